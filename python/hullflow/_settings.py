"""Copies of a network's settings, which refuse a change that nobody could ever see.

`net.settings["times"]["duration"] = 3600` changes a copy that is gone at once. A copy that has a name or an
owner can be changed like any other. The count of references tells the two apart.
"""

import sys
from collections.abc import Callable
from typing import Any

from ._errors import EditError

Method = Callable[..., Any]


def _counted(change: Method, on_count: Callable[[object, int], None]) -> Method:
    def method(self: Any, *args: Any, **keywords: Any) -> Any:
        count = sys.getrefcount(self)
        on_count(self, count)
        return change(self, *args, **keywords)

    return method


def _unowned_counts() -> list[int]:
    """The references to a nameless object in an assignment and in a call. They differ between interpreters."""
    counts: list[int] = []
    note = _counted(lambda *_: None, lambda _, count: counts.append(count))
    probe = type("Probe", (), {"__setitem__": note, "call": note})
    probe()[0] = 0
    probe().call(0)
    return counts


_IN_ASSIGNMENT, _IN_CALL = _unowned_counts()


def _guarded(base: type, names: str) -> type:
    def guard(name: str) -> Method:
        unowned = _IN_ASSIGNMENT if name.startswith("__") else _IN_CALL

        def refuse_if_lost(copy: object, count: int) -> None:
            # Since Python 3.14 a local name need not add to the count.
            if count <= unowned and not any(value is copy for value in sys._getframe(2).f_locals.values()):
                raise EditError(
                    "settings is a copy, so this would change nothing; use configure or add, "
                    'as in net.configure(times={"duration": 3600})'
                )

        return _counted(getattr(base, name), refuse_if_lost)

    members = {name: guard(name) for name in f"__setitem__ __delitem__ clear {names}".split()}
    # Pickles and deep copies are plain.
    return type(base.__name__, (base,), {**members, "__reduce_ex__": lambda self, _: (base, (base(self),))})


_Members, _Items = _guarded(dict, "update"), _guarded(list, "append extend insert remove reverse sort")


def guarded_copy(value: Any) -> Any:
    if isinstance(value, dict):
        return _Members({key: guarded_copy(member) for key, member in value.items()})
    return _Items(map(guarded_copy, value)) if isinstance(value, list) else value
