"""Two models side by side: what differs, and what that does to their results."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from . import _native
from ._core import Core
from ._criteria import Criteria, limits_of
from ._errors import UsageError, tell
from ._ids import as_csv
from ._options import (
    Outcome,
    Progress,
    Solving,
    Time,
    Watch,
    id_list,
    instant_text,
    number,
    seconds_if_given,
    solving_of,
)
from ._pictures import Page, Picture

if TYPE_CHECKING:
    from typing_extensions import Unpack

Table: TypeAlias = "Mapping[Any, float] | pd.Series[float] | pd.DataFrame | str | os.PathLike[str]"

_DATA_FORMATS = ["json", "csv", "geojson"]


class Comparison:
    """What `Network.compare` found, in the first model's units. It prints as a summary.

    The tables are the lists in the JSON of `hullflow compare`. A change is after less before.
    """

    def __init__(self, compared: _native.Compared, title: str | None) -> None:
        self._compared, self._title, self._summary = compared, title, compared.summary()
        self._files = {"json": compared.export("json")}
        details = json.loads(self._files["json"])
        self.details: dict[str, Any] = details
        """The whole JSON."""
        self.outcome: Outcome = details["outcome"]
        """That of the second model, unless the first did not converge."""
        self.identical: bool = details["identical"]
        self.warnings: list[str] = details["warnings"]
        changes = [
            (change["change"], change["kind"], change["id"], name, values["before"], values["after"])
            for change in details["changes"]
            for name, values in change["properties"].items()
        ]
        self.changes = pd.DataFrame(changes, columns=["change", "kind", "id", "property", "before", "after"])
        """A row for each property that differs."""
        fates = ["cured", "new", "remains", "untested"]
        counts = [
            (
                one["name"],
                one["limit"],
                one["unit"],
                one["before"]["failed"],
                one["failed"],
                *(len(one[fate]) for fate in fates),
            )
            for one in details["criteria"]
        ]
        columns = ["criterion", "limit", "unit", "failed_before", "failed_after", *fates]
        self.criteria = pd.DataFrame(counts, columns=columns).set_index("criterion")
        """How many elements fail each criterion, and what became of them."""
        self.failures = self._table(
            "failures", "criterion", "id", "state", "reason", *_columns([], ["limit", "worst", "duration"])
        )
        """A row for each element that fails a criterion in either model."""
        self.totals = self._table("totals", "name", "unit", "before", "after", "change").set_index("name")
        self.pipework = self._table("pipework", "work", "diameter", "pipes", "length", "cost")
        """The pipe that is added, resized and removed, by diameter."""
        self.junctions = self._elements(
            "junctions",
            ["pressure", "lowest", "highest", "shortfall", "quality", "hours_cut_off"],
            ["customer", "cut_off"],
        )
        """`pressure` is that at the `time` of the greatest change, as are a tank's `level` and a link's `flow`."""
        self.tanks = self._elements("tanks", ["level", "lowest", "highest", "final"], ["empty"])
        self.links = self._elements(
            "links", ["flow", "peak_flow", "hours_closed", "hours_active", "switches"], ["status"]
        )
        self.fire_flow = self._elements(
            "fire_flow", ["available_flow"], ["required_flow", "passes", "limited_by", "limit_dropped"]
        ).drop(columns="time")

    def _table(self, key: str, *columns: str) -> pd.DataFrame:
        table = pd.DataFrame(self.details[key], columns=columns)
        # A column of numbers that are all absent would otherwise hold None.
        words = ("state", "reason", "passes", "limited_by", "limit_dropped")
        absent = [
            name for name in columns if len(table) and table[name].isna().all() and not name.startswith(words)
        ]
        return table.astype(dict.fromkeys(absent, float))

    def _elements(self, key: str, numbers: list[str], others: list[str]) -> pd.DataFrame:
        return self._table(key, "id", "kind", "state", "time", *_columns(numbers, others)).set_index("id")

    def plot(self) -> Picture:
        """A map of the changes to the model, over each junction's change of lowest pressure."""
        return self._picture

    def report(self) -> Page:
        """Before against after, on one page."""
        return self._page

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes what the command's `-o` does for this extension, whole or not at all."""
        match Path(path).suffix.lower().removeprefix("."):
            case "svg" | "png":
                self.plot().save(path)
            case "html" | "htm":
                self.report().save(path)
            case extension if extension in _DATA_FORMATS:
                _native.save(path, self._file(extension))
            case _:
                raise UsageError("the name must end in .json, .csv, .geojson, .svg, .png or .html")

    def _file(self, extension: str) -> bytes:
        return self._files.get(extension) or self._compared.export(extension)

    @cached_property
    def _picture(self) -> Picture:
        return Picture(self._compared.picture(), self.outcome)

    @cached_property
    def _page(self) -> Page:
        return Page(self._compared.page(self._title), self.outcome)

    def __getstate__(self) -> dict[str, Any]:
        # The native comparison stays behind, so all that is made from it is made now.
        files = {extension: self._file(extension) for extension in _DATA_FORMATS}
        made = {"_files": files, "_picture": self._picture, "_page": self._page}
        return {**self.__dict__, **made, "_compared": None}

    def __repr__(self) -> str:
        return self._summary + "".join(f"\nwarning: {warning}" for warning in self.warnings)


class Comparing(Core):
    def compare(
        self,
        other: Core,
        *,
        duration: Time | None = None,
        at: Time | None = None,
        quality: str | None = None,
        criteria: Criteria | None = None,
        sizes: Table | None = None,
        fire_flow: bool | None = None,
        fire_pressure: float | None = None,
        system_pressure: float | None = None,
        fire_velocity: float | None = None,
        fire_at: Time | None = None,
        required: float | None = None,
        hydrants: Table | None = None,
        fire_nodes: Iterable[str] | None = None,
        title: str | None = None,
        encoding: str | None = None,
        progress: Progress = False,
        threads: int | None = None,
        **solving: Unpack[Solving],
    ) -> Comparison:
        """What differs in `other`, and what that does to pressures, flows, criteria, fire flow and cost.

        The keywords are the flags of `hullflow compare`. `sizes` gives the cost of a unit of length by diameter,
        and `hydrants` the required flow by id, each as a mapping, a table or a file. Fire flow is compared up to
        2,000 junctions, or if any keyword asks for it.
        """
        if not isinstance(other, Core):
            raise TypeError("a network is compared with another, such as hullflow.read gives")
        fire = {
            "fire_pressure": _amount("fire_pressure", fire_pressure),
            "system_pressure": _amount("system_pressure", system_pressure),
            "fire_velocity": _amount("fire_velocity", fire_velocity),
            "fire_at": _instant(fire_at),
            "required": _amount("required", required, "; hydrants= takes flows by id, or a table with units"),
            "hydrants": _source(hydrants, "hydrants", ["node", "required"]),
            "fire_nodes": None if fire_nodes is None else id_list(fire_nodes),
        }
        asked = [name for name, value in fire.items() if value is not None]
        if asked and fire_flow is False:
            raise UsageError(f"{asked[0]} cannot be used with fire_flow=False")
        if at is not None and fire_at is not None:
            raise UsageError("fire_at cannot be used with at")
        request = {
            **fire,
            "fire_flow": True if asked else fire_flow,
            "names": [self._source, other._source] if self._source != other._source else [None, None],
            "duration": seconds_if_given(duration),
            "at": _instant(at),
            "quality": quality,
            "criteria": limits_of(criteria, self._model, other._model),
            "sizes": _source(sizes, "sizes", ["diameter", "cost"]),
            "encoding": encoding,
            "solving": solving_of(solving),
        }
        compared, notices = _native.compare(self._model, other._model, request, Watch(progress, threads))
        tell(notices)
        return Comparison(compared, title)


def _columns(numbers: list[str], others: list[str]) -> list[str]:
    ends = {
        **dict.fromkeys(numbers, ("before", "after", "change")),
        **dict.fromkeys(others, ("before", "after")),
    }
    return [f"{name}_{end}" for name in ends for end in ends[name]]


def _amount(name: str, value: Any, hint: str = "") -> float | None:
    try:
        return None if value is None else number(value)
    except UsageError:
        raise UsageError(f"{name} must be one number in the first model's units{hint}") from None


def _instant(time: Time | None) -> str | None:
    return None if time is None else instant_text(time)


def _source(
    table: Table | None, name: str, columns: list[str]
) -> tuple[str | os.PathLike[str], str | None] | None:
    """A path, or a name and the text that a file would hold."""
    if isinstance(table, Mapping | pd.Series):
        table = pd.DataFrame(list(table.items()), columns=columns)
    if not isinstance(table, pd.DataFrame):
        return None if table is None else (table, None)
    return name, as_csv(table)
