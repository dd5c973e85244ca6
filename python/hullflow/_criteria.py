"""Design criteria: the ways to give them, and their results as tables."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any, TypeAlias, Union

import pandas as pd

from . import _native
from ._errors import ModelError, UsageError, tell
from ._ids import as_csv, as_text

Criteria: TypeAlias = Union[Mapping[str, Any], "pd.Series[Any]", pd.DataFrame, str, os.PathLike[str]]
"""A table of criteria, its path, or limits by name. A limit may be a mapping or Series by id, where "*" is all."""

Limits: TypeAlias = list[tuple[str, str | None, str | None, float | None]]
"""What `python/src/criteria.rs` takes."""

_FAILURE = ["id", "worst", "limit", "time", "start", "duration", "lacks_supply"]


def limits_of(criteria: Criteria | None, *models: _native.Model) -> Limits:
    """In the first model's units. An id or tag may be that of any of the models."""
    if criteria is None:
        return []
    if isinstance(criteria, str | os.PathLike):
        limits, notices = _native.read_criteria(list(models), (criteria, None))
    elif isinstance(criteria, pd.DataFrame):
        is_named = any(name not in [None, *criteria] for name in criteria.index.names)
        limits, notices = _read(criteria.reset_index() if is_named else criteria, models)
    elif isinstance(criteria, Mapping | pd.Series):
        try:
            limits, notices = _read(
                pd.DataFrame(_rows(criteria), columns=["criterion", "id", "limit"]), models
            )
        except UsageError as error:
            # The lines are those of a table that the user never saw.
            raise UsageError(re.sub(r"^criteria[,:] ?(line )?\d+: ", "criteria: ", str(error))) from None
    else:
        raise UsageError("criteria must be a mapping of limits by name, a DataFrame or the path of a table")
    tell(notices, depth=2)
    return limits


def _rows(criteria: "Mapping[str, Any] | pd.Series[Any]") -> Iterator[list[str | None]]:
    for name, given in criteria.items():
        for key, limit in given.items() if isinstance(given, Mapping | pd.Series) else [("*", given)]:
            text = f"{limit / timedelta(hours=1)} h" if isinstance(limit, timedelta) else as_text(limit)
            yield [str(name), as_text(key), "none" if limit is None else text]


def _read(table: pd.DataFrame, models: Sequence[_native.Model]) -> tuple[Limits, list[str]]:
    if table.empty:
        return [], []
    try:
        return _native.read_criteria(list(models), ("criteria", as_csv(table)))
    except ModelError as error:
        raise UsageError(str(error)) from None


def remarks(assessments: Sequence[Mapping[str, Any]]) -> list[str]:
    """What was not tested, or proves less than it seems to."""
    told = [one for one in assessments if one["remark"]]
    return [f"{one['name']}{'' if one['tested'] else ' was not tested'}: {one['remark']}" for one in told]


def overview(assessments: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each item of the JSON's `criteria`."""
    extreme = {"value": float("nan"), "id": None, "time": None}
    rows = [{**one, **(one["extreme"] or extreme)} for one in assessments]
    columns = ["name", "limit", "unit", "tested", "failed", "value", "id", "time", "remark"]
    table = pd.DataFrame(rows, columns=columns).rename(columns={"name": "criterion", "value": "extreme"})
    return table.astype({"limit": float, "time": "Int64"}).set_index("criterion")


def failures(assessments: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each failure in the JSON's `criteria`."""
    rows = [{"criterion": one["name"], **failure} for one in assessments for failure in one["failures"]]
    return pd.DataFrame(rows, columns=["criterion", *_FAILURE])
