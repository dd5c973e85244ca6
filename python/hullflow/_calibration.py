"""Comparing a model with field readings, fitting it to them, and looking for a leak or a shut valve."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd

from . import _native
from ._core import Core
from ._errors import UsageError, tell
from ._options import Outcome, Solving, Time, Watch, id_list, number, seconds_if_given, solving_of
from ._pictures import Page, Picture

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._network import Network

Table: TypeAlias = "pd.DataFrame | pd.Series[Any] | str | os.PathLike[str]"
Tables: TypeAlias = "Table | Iterable[Table]"

# The tables that can be empty, in which case the JSON does not name their columns.
_PARAMETERS = ["kind", "group", "members", "factor", "low", "high", "determined", "at_bound"]
_CANDIDATES = ["rank", "id", "flow", "misfit", "explained"]


class Calibration:
    """What `Network.calibrate` found. The tables are the lists in the JSON of `hullflow calibrate`.

    An error is computed less observed, and is that of the fitted model if there is one. It prints as a summary.
    """

    def __init__(self, findings: _native.Findings, fitted: Network | None, source: str | None) -> None:
        self._findings, self._source, self._summary = findings, source, findings.summary()
        self._json = findings.export("json")
        self.details: dict[str, Any] = json.loads(self._json)
        """The whole JSON."""
        self.outcome: Outcome = self.details["outcome"]
        self.misfit: float = float("nan") if self.details["misfit"] is None else self.details["misfit"]
        """The RMS of all errors, each in its gauge's standard deviations."""
        self.warnings: list[str] = self.details["warnings"]
        self.network = fitted
        """The fitted model, if there was a fit."""
        self.parameters = _frame(self.details["parameters"], _PARAMETERS)
        """The `factor` of each `kind` and `group`, with its 95% interval from `low` to `high`."""
        self.candidates = _frame(self.details["candidates"], _CANDIDATES)
        """The likeliest places of a leak or a shut link, the best first."""
        self.quantities = _frame(self.details["quantities"])
        self.gauges = _frame(self.details["gauges"])
        """The errors of each gauge, the worst first."""
        self.readings = _frame(self.details["readings"])

    def plot(self) -> Picture:
        """Observed against computed for each quantity, and the worst gauges over time."""
        return self._picture

    def report(self) -> Page:
        """The warnings, tables and charts in one page."""
        return self._page

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes what the command's `-o` does for this extension, whole or not at all."""
        match Path(path).suffix.lower():
            case ".json":
                _native.save(path, self._json)
            case ".csv":
                _native.save(path, self._csv)
            case ".svg" | ".png":
                self.plot().save(path)
            case ".html" | ".htm":
                self.report().save(path)
            case ".inp" | ".geojson" if self.network is not None:
                tell(_native.write(self.network._model, path))
            case ".inp" | ".geojson":
                raise UsageError("an .inp or .geojson file is the fitted model, which needs fit=[...]")
            case _:
                raise UsageError("the name must end in .json, .csv, .svg, .png, .html, .inp or .geojson")

    @cached_property
    def _csv(self) -> bytes:
        return self._findings.export("csv")

    @cached_property
    def _picture(self) -> Picture:
        return Picture(self._findings.picture(self._source), self.outcome)

    @cached_property
    def _page(self) -> Page:
        return Page(self._findings.page(self._source), self.outcome)

    def __getstate__(self) -> dict[str, Any]:
        # The native findings stay behind, so all that is made from them is made now.
        made = {"_csv": self._csv, "_picture": self._picture, "_page": self._page}
        return {**self.__dict__, **made, "_findings": None}

    def __repr__(self) -> str:
        return self._summary + "".join(f"\nwarning: {warning}" for warning in self.warnings)


class Calibrating(Core):
    def calibrate(
        self,
        readings: Tables | Mapping[str, Tables],
        *,
        fit: Iterable[str] | Mapping[str, tuple[float, float] | None] = (),
        groups: Table | Mapping[str, str] | None = None,
        locate: Literal["leak", "shut"] | None = None,
        top: int | None = None,
        sigma: Mapping[str, float | str] | None = None,
        ignore: Iterable[str] = (),
        dates: Literal["dmy", "mdy"] | None = None,
        start: str | date | None = None,
        duration: Time | None = None,
        encoding: str | None = None,
        threads: int | None = None,
        **solving: Unpack[Solving],
    ) -> Calibration:
        """Compares the network with `readings`, fits factors to them, or locates a fault. The network stays as it is.

        `readings` is a file or a DataFrame with a file's columns, a list of them, or a mapping from their quantity
        to them. `fit` names `roughness`, `demand` or `leakage`, or maps them to bounds on their factors. The other
        keywords are the flags of `hullflow calibrate`.
        """
        from ._network import Network

        by_quantity: Any = readings.items() if isinstance(readings, Mapping) else [(None, readings)]
        kinds = fit.items() if isinstance(fit, Mapping) else [(kind, None) for kind in id_list(fit)]
        if not isinstance(sigma, Mapping | None):
            raise UsageError('sigma is given by quantity, as in {"pressure": 0.5}')
        request = {
            "readings": [(_readings(one), name) for name, tables in by_quantity for one in _each(tables)],
            "fit": [(kind, _bounds(bounds)) for kind, bounds in kinds],
            "groups": None if groups is None else _groups(groups),
            "locate": locate,
            "top": None if top is None else max(top, 0),
            "sigma": [(name, str(size)) for name, size in (sigma or {}).items()],
            "ignore": id_list(ignore),
            "dates": dates,
            "start": None if start is None else str(start),
            "duration": seconds_if_given(duration),
            "encoding": encoding,
            "solving": solving_of(solving),
        }
        findings, notices = _native.calibrate(self._model, request, Watch(threads=threads))
        tell(notices)
        fitted = findings.fitted()
        return Calibration(findings, None if fitted is None else Network(fitted, self._source), self._source)


def _each(tables: Tables) -> Iterable[Table]:
    return [tables] if isinstance(tables, str | os.PathLike | pd.DataFrame | pd.Series) else tables


def _bounds(bounds: Any) -> list[float] | None:
    if bounds is not None and (
        isinstance(bounds, str) or not isinstance(bounds, Iterable) or len([*bounds]) != 2
    ):
        raise UsageError(f"the bounds on a factor are two numbers, such as (0.8, 1.2), not {bounds!r}")
    return None if bounds is None else [number(bound) for bound in bounds]


def _readings(table: Table) -> tuple[str | os.PathLike[str], str | None]:
    """A path, or a name and CSV text."""
    if not isinstance(table, pd.DataFrame | pd.Series):
        return table, None
    frame = pd.DataFrame(table)
    if isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex) and "time" not in frame:
        frame = frame.rename_axis("time")
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, parts)).strip() for parts in frame.columns], axis=1)
    return "DataFrame", _to_csv(frame)


def _groups(table: Table | Mapping[str, str]) -> tuple[str | os.PathLike[str], str | None]:
    if isinstance(table, Mapping | pd.Series):
        table = pd.DataFrame(list(table.items()), columns=["id", "group"])
    return ("groups", _to_csv(table)) if isinstance(table, pd.DataFrame) else (table, None)


def _to_csv(frame: pd.DataFrame) -> str:
    # An index without a name only numbers the rows. The format loses no digit, and writes the id 7.0 as 7.
    is_named = any(name is not None for name in frame.index.names)
    return frame.to_csv(index=is_named, float_format="%.17g")


def _frame(rows: list[dict[str, Any]], columns: list[str] | None = None) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    # A column of numbers that are all absent would otherwise hold None.
    absent = [name for name in table if name != "suspect" and len(table) and table[name].isna().all()]
    return table.astype(dict.fromkeys(absent, float))
