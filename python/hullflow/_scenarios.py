"""A DataFrame of scenarios, as the rows that the library reads."""

import os
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd

from . import _native
from ._core import Core
from ._errors import UsageError
from ._ids import as_text

SCENARIO_COLUMNS = ["scenario", "change", "id", "value", "unit"]
_MODEL = re.compile(r"\s*(model|model[ _-]file|network)\s*", re.IGNORECASE)


def with_lists_as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A pattern's list of factors, or a curve's list of points, is spelt as in a file."""
    if "value" not in table or not any(map(pd.api.types.is_list_like, table["value"])):
        return table
    return table.assign(value=pd.Series([_spelt(cell) for cell in table["value"]], table.index, object))


def _spelt(cell: Any) -> Any:
    if isinstance(cell, Core) or not pd.api.types.is_list_like(cell):
        return cell
    if isinstance(cell, (Mapping, set, frozenset)):
        raise UsageError(
            f"a scenario's value is a number, text, or a list of factors or points, not {cell!r}"
        )
    items = cell.to_numpy() if isinstance(cell, pd.DataFrame) else cell
    return " ".join(f"({_spelt(item)})" if pd.api.types.is_list_like(item) else str(item) for item in items)


def subjects_of(table: pd.DataFrame, encoding: str | None) -> list[dict[str, Any]]:
    """Each scenario's name and its changes."""
    if not set(SCENARIO_COLUMNS[:4]) <= set(table.columns):
        raise UsageError(f"a table of scenarios needs the columns {', '.join(SCENARIO_COLUMNS[:4])}")
    changes: dict[str, list[object]] = {}
    current = None
    units = [name for name in table.columns if str(name).lower() in ("unit", "units")]
    table = table.assign(unit=table[units[0]]) if units else table
    for row in table.reindex(columns=SCENARIO_COLUMNS).itertuples(index=False):
        name, change, target, value, unit = (None if pd.isna(cell) or cell == "" else cell for cell in row)
        current = current if name is None else changes.setdefault(str(name), [])
        if current is None:
            raise UsageError("the first scenario has no name")
        if _MODEL.fullmatch(str(change)):
            current.append({"model": _geojson(target if value is None else value, encoding)})
        elif (change, target, value) != (None, None, None):
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            given = value if is_number else as_text(value)
            current.append([str(change or ""), as_text(target), given, as_text(unit), False])
    return [{"id": name, "changes": own} for name, own in changes.items()]


def _geojson(model: object, encoding: str | None) -> str:
    # The reader makes a `Network`, which is itself built on this module.
    from ._reading import read

    if isinstance(model, (str, os.PathLike)):
        model = read(model, encoding=encoding)
    if not isinstance(model, Core):
        raise UsageError(f"a scenario's model is a network or its file, not {model!r}")
    return _native.to_text(model._model, "geojson")
