"""Exceptions and warnings. `python/src/error.rs` raises these by name."""

import warnings
from collections.abc import Iterable

from . import _native

# The `hullflow` command is in this package too. It does not import this module, and so keeps its flags.
_native.adopt_keywords()


class HullflowError(Exception):
    """The base of all of hullflow's exceptions."""


class FileError(HullflowError, OSError):
    """A file could not be read or written."""


class ModelError(HullflowError, ValueError):
    """A network, a table of scenarios or a system of equations is invalid."""


class EditError(HullflowError, ValueError):
    """An edit was refused, and nothing was changed."""


class UnknownIdError(HullflowError, KeyError, ValueError):
    """An id names nothing in the network."""

    def __str__(self) -> str:
        # A KeyError would put the message in quotes.
        return Exception.__str__(self)


class UsageError(HullflowError, ValueError):
    """An argument is out of range, or does not go with another."""


class UnsolvedError(HullflowError):
    """A call that gives bare numbers met an outcome other than `solved`."""


class InternalError(HullflowError, RuntimeError):
    """A fault in hullflow itself."""


class Notice(UserWarning):
    """A remark on how something was read or written."""


def tell(notices: Iterable[str], depth: int = 1) -> None:
    """Warns on behalf of the public function that is this many calls above."""
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=2 + depth)
