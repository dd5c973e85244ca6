"""Flows, pressures and valve states of water pipe networks. Start from `read` or `build`."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import VERSION as _VERSION

__version__ = _VERSION

if TYPE_CHECKING:
    from ._api import *
else:
    # The `hullflow` command is in this package too, and should not wait for pandas to load.
    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_") and name in __getattr__("__all__"):
            return getattr(import_module("._api", __name__), name)
        raise AttributeError(f"module 'hullflow' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
