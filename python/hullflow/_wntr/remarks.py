"""What a crossing has to say."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import ModelError

_NAMES_SHOWN = 5


class Remarks:
    """Each remark is made once, with the names of all that it concerns."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}

    def add(self, remark: str, *subjects: str) -> None:
        self._subjects.setdefault(remark, {}).update(dict.fromkeys(subjects))

    def __iter__(self) -> Iterator[str]:
        for remark, subjects in self._subjects.items():
            rest = len(subjects) - _NAMES_SHOWN
            shown = ", ".join(list(subjects)[:_NAMES_SHOWN]) + f" and {rest} more" * (rest > 0)
            yield f"{remark}: {shown}" if shown else remark


class Refusal(Exception):
    """Why something cannot cross. `about` adds its name."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Names the subject in a refusal: one of ours, or one of the errors by which WNTR refuses a value."""
    try:
        yield
    except Refusal as refusal:
        raise ModelError(f"{subject}: {refusal}") from None
    except (ValueError, RuntimeError, AssertionError) as error:
        raise ModelError(f"{subject} cannot cross to or from WNTR: {error}") from error
