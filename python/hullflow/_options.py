"""Arguments that many calls share."""

import datetime
import json
import numbers
import sys
from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import UsageError

Floats: TypeAlias = NDArray[np.float64]
Part: TypeAlias = Literal["node", "link"]
Outcome: TypeAlias = Literal["solved", "infeasible", "not_converged"]
Time: TypeAlias = float | str | timedelta | datetime.time
"""Seconds, a `timedelta`, or text as the commands take it: `"6:30"`, `"36h"`, `"7d"`.

An instant `at` can also be a time of day, such as `"6 PM"`, or `"peak"` for that of the greatest demand.
"""
Progress: TypeAlias = bool | Callable[[int, int], object]
"""True for a line on standard error, or a function of the work done and its total."""


class Solving(TypedDict, total=False):
    """The keywords of every call that solves, which are the commands' flags of the same names."""

    method: Literal["auto", "hull"]
    like_epanet: bool
    level_tolerance: float | None
    demand_factor: float
    """Multiplies every demand, from the time of any `at` on."""


How: TypeAlias = tuple[str, bool, float | None, float]
"""`Solving`, as `python/src/settings.rs` takes it."""


def solving_of(given: Solving) -> How:
    for name in given:
        if name not in Solving.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
    method, factor = given.get("method", "auto"), number(given.get("demand_factor", 1))
    return method, given.get("like_epanet", False), given.get("level_tolerance"), factor


def seconds(time: Time) -> int:
    if time == 0:
        return 0
    if isinstance(time, timedelta):
        time = time.total_seconds()
    if not isinstance(time, str) and not hasattr(time, "__float__"):
        raise UsageError(f'{time!r} is no time: give seconds, a timedelta, or text such as "6:30"')
    return _native.parse_time(time if isinstance(time, str) else f"{time:f}s")


def instant_text(at: Time) -> str:
    """As `--at` takes it."""
    if isinstance(at, datetime.time):
        return f"{at.hour % 12 or 12}:{at:%M:%S} {'AM' if at.hour < 12 else 'PM'}"
    return at if isinstance(at, str) else f"{seconds(at)}s"


def time_at(owner: "_native.Model | _native.KeptRun", at: Time) -> int:
    """The seconds since the start, of an instant of a model or of a run."""
    if not isinstance(at, str | datetime.time):
        return seconds(at)
    at = instant_text(at)
    return _native.time_at(owner, at) if isinstance(owner, _native.Model) else owner.time_at(at)


def seconds_if_given(time: Time | None) -> int | None:
    return None if time is None else seconds(time)


def id_list(ids: Iterable[str]) -> list[str]:
    """The ids as text, each once. One id may stand alone."""
    return list(dict.fromkeys(map(str, [ids] if isinstance(ids, str | numbers.Integral) else ids)))


def number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise UsageError(f'the value "{value}" is no number') from None


def to_json(value: object) -> str:
    def plain(other: Any) -> object:
        if isinstance(other, timedelta):
            return other.total_seconds()
        if hasattr(other, "tolist"):
            return other.tolist()
        raise UsageError(f"{other!r} is no number, text or list")

    try:
        return json.dumps(value, allow_nan=False, default=plain)
    except UsageError:
        raise
    except ValueError:
        raise UsageError("numbers must be finite") from None


class Watch:
    """How long work is to be done. `python/src/work.rs` reads the attributes."""

    def __init__(self, progress: Progress = False, threads: int | None = None) -> None:
        if threads is not None and not 1 <= threads <= 1024:
            raise UsageError(f"threads must be from 1 to 1024, not {threads}")
        self.threads = threads
        self.progress = self._show if progress is True else progress or None
        self._shown = -1

    def _show(self, done: int, total: int) -> None:
        percent = 100 * done // total
        if percent != self._shown:
            self._shown = percent
            print(f"\r{percent:3}%", end="\n" if done == total else "", file=sys.stderr, flush=True)
