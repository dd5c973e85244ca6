"""Many solves of one network. Each study's columns are the fields of the command's JSON."""

from __future__ import annotations

import json
import os
import warnings
from array import array
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd

from . import _native
from ._cluster import spread
from ._core import Core
from ._criteria import Criteria, limits_of, remarks
from ._errors import ModelError, Notice, UsageError, tell
from ._ids import as_csv, as_text
from ._options import (
    How,
    Outcome,
    Progress,
    Solving,
    Time,
    Watch,
    id_list,
    number,
    seconds_if_given,
    solving_of,
    time_at,
    to_json,
)
from ._pictures import Page, Picture
from ._scenarios import SCENARIO_COLUMNS, subjects_of, with_lists_as_text

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack

    Table: TypeAlias = pd.DataFrame | str | os.PathLike[str]
    Scenarios: TypeAlias = Table | Mapping[str, Core | str | os.PathLike[str]]

    class Studying(Solving, total=False):
        """The keywords of every study."""

        at: Time
        client: Client | None
        threads: int | None
        progress: Progress


class Studies(Core):
    def study_fireflow(
        self,
        min_pressure: float,
        *,
        nodes: Iterable[str] | None = None,
        required: float | None = None,
        hydrants: Mapping[str, float] | pd.Series[float] | Table | None = None,
        system_pressure: float | None = None,
        max_velocity: float | None = None,
        encoding: str | None = None,
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """The largest extra flow at each junction that keeps pressures up, and whether it is `required`.

        `hydrants` gives junctions their own required flows, by id or in a table or CSV file with the columns node,
        required and perhaps unit. Only they are studied, unless `nodes` is given. Customers keep `min_pressure`,
        and all junctions keep `system_pressure`, which is by default a vacuum.
        """
        if isinstance(hydrants, (str, os.PathLike, pd.DataFrame)):
            own = _told(*self._read_table(_native.read_hydrants, hydrants, encoding))
        else:
            own = [] if hydrants is None else [(_id(node), _number(flow)) for node, flow in hydrants.items()]
        if nodes is None and hydrants is not None and not own:
            nodes = []
        pressures = {"min_pressure": min_pressure, "system_pressure": system_pressure}
        options = {"required_flow": required, "max_velocity": max_velocity, "hydrants": own}
        return self._study("fireflow", nodes, {**pressures, **options}, **how)

    def study_hydrants(
        self,
        nodes: Iterable[str],
        *,
        min_pressure: float = 0,
        system_pressure: float | None = None,
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """A row for each point of each junction's curve of `pressure` against `flow`, down to `min_pressure`.

        A curve ends sooner where any junction falls to `system_pressure`, which is by default a vacuum.
        """
        pressures = {"min_pressure": min_pressure, "system_pressure": system_pressure}
        return self._study("hydrants", nodes, pressures, **how)

    def study_segments(
        self,
        valves: Table | None = None,
        *,
        rank: Literal["segments", "valves"] = "segments",
        min_pressure: float | None = None,
        service_pressure: float | None = None,
        duration: Time | None = None,
        encoding: str | None = None,
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """What is lost while each segment is shut off, or what each valve adds by failing to close.

        `valves` has the columns link, node and perhaps id and status, as a table, a CSV file or a GeoJSON layer.
        By default they are the model's TCVs.
        """
        if rank not in ("segments", "valves"):
            raise UsageError(f'rank is "segments" or "valves", not {rank!r}')
        layer = None if valves is None else _told(*self._read_table(_native.read_valves, valves, encoding))
        kind = "segments" if rank == "segments" else "isolation_valves"
        options = {**_failing(min_pressure, service_pressure, duration), "valves": layer}
        return self._study(kind, None, options, **how)

    def study_outage(
        self,
        *,
        links: Iterable[str] | None = None,
        min_pressure: float | None = None,
        service_pressure: float | None = None,
        duration: Time | None = None,
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """What is lost while each pipe, or each of `links`, is out of service."""
        options = _failing(min_pressure, service_pressure, duration)
        return self._study("outage", links, options, **how)

    def study_valves(
        self,
        *,
        links: Iterable[str] | None = None,
        min_pressure: float | None = None,
        service_pressure: float | None = None,
        duration: Time | None = None,
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """Two rows for each check valve and control valve: `stuck` open, and shut."""
        options = _failing(min_pressure, service_pressure, duration)
        return self._study("valves", links, options, **how)

    def study_scenarios(
        self,
        table: Scenarios,
        *,
        min_pressure: float | None = None,
        criteria: Criteria | None = None,
        over_time: bool = False,
        duration: Time | None = None,
        quality: str | None = None,
        encoding: str | None = None,
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """Compares the variants in a table or CSV file with the columns scenario, change, id and value.

        A column `unit` gives the unit of each value. The value of the change `model` is a file or a `Network`.
        In place of a table, a mapping gives each scenario's name and its network.
        Each is held to the `criteria`, and to `min_pressure` if that is given. If not, `junctions_below` goes by
        the criteria's `min_pressure`.
        """
        subjects = self._subjects(table, encoding)
        if over_time and duration is None:
            tell(_native.duration_notices(self._model))
        length = {"over_time": bool(over_time), "duration": seconds_if_given(duration)}
        others = [] if criteria is None else _native.scenario_alternatives(self._model, to_json(subjects))
        limits = limits_of(criteria, self._model, *others)
        options = {"min_pressure": min_pressure, "quality": quality, "criteria": limits, **length}
        return self._study("scenarios", subjects, options, **how)

    def plot_study(self, table: pd.DataFrame, *, compare: tuple[str, str] | None = None) -> Picture:
        """Draws the rows of a study: a map, hydrants' curves, or two scenarios to `compare`. It solves nothing."""
        return Picture(_native.study_picture(self._model, _shown(table, compare)), _worst(table))

    def report_study(
        self, table: pd.DataFrame, *, compare: tuple[str, str] | None = None, title: str | None = None
    ) -> Page:
        """The rows of a study as a page, with their ranking linked to their map. It solves nothing."""
        return Page(
            _native.study_page(self._model, _shown(table, compare), title, self._source), _worst(table)
        )

    def _subjects(self, table: Scenarios, encoding: str | None) -> list[dict[str, Any]]:
        """Each scenario's name and rows, which can be sent to another machine."""
        if isinstance(table, Mapping):
            rows = [(name, "model", None, network) for name, network in table.items()]
            table = pd.DataFrame(rows, columns=SCENARIO_COLUMNS[:4])
        if not isinstance(table, pd.DataFrame):
            return list(_told(*self._read_table(_native.read_scenarios, table, encoding)))
        table = with_lists_as_text(table)
        subjects = subjects_of(table, encoding)
        if any(isinstance(change, dict) for subject in subjects for change in subject["changes"]):
            tell(_native.scenario_notices(self._model, to_json(subjects)), depth=2)
        else:
            # The reader of files also has notes on other columns and on units. The study itself names any fault.
            with suppress(UsageError):
                tell(self._read_table(_native.read_scenarios, table, None)[1], depth=2)
        return subjects

    def _read_table(
        self, read: Callable[..., tuple[str, list[str]]], table: Table, encoding: str | None
    ) -> tuple[str, list[str]]:
        """A DataFrame goes to the reader of files, as the text that a file would hold."""
        if not isinstance(table, pd.DataFrame):
            return read(self._model, (table, None), encoding)
        if table.empty:
            return "[]", []
        try:
            return read(self._model, ("DataFrame", as_csv(table)), None)
        except ModelError as error:
            raise UsageError(str(error)) from None

    def _study(
        self,
        kind: str,
        chosen: Iterable[Any] | None,
        options: dict[str, Any],
        *,
        at: Time = 0,
        client: Client | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **solving: Unpack[Solving],
    ) -> pd.DataFrame:
        """Runs the `chosen` scenarios or ids, or else the study's usual ones."""
        asked = to_json(
            {**options, "at": time_at(self._model, at), "demand_factor": solving.get("demand_factor", 1)}
        )
        task, watch = partial(_run, kind, asked, solving_of(solving)), Watch(progress, threads)
        if chosen is None:
            chosen = _native.study_cases(self._model, kind, asked)
        subjects = list(chosen) if kind == "scenarios" else id_list(chosen)
        pieces = spread(self, task, len(subjects), lambda part: to_json(subjects[part]), client, watch)
        documents = [json.loads(text) for text, _, _ in pieces]
        rows = [row for document in documents for row in document["rows"]]
        # Each slice comes ranked by itself, so only the order of the cases is the same however they are cut.
        lowest = {name: (values, own) for _, pressures, _ in pieces for name, values, own in pressures}
        places = {name: place for place, name in enumerate(lowest)}
        rows.sort(key=lambda row: (places[row["id"]], row.get("stuck", "")))
        for row in rows:
            row["diagnosis"] = " ".join(cause["message"] for cause in row["diagnosis"])
        table = pd.DataFrame(rows or {field: [] for field in pieces[0][2]}).set_index("id")
        table.attrs = {"units": documents[0]["units"], "study": documents[0]["study"]}
        sound: list[Any] = next(
            (document["diagnosis"] for document in documents if document["diagnosis"]), []
        )
        table.attrs["diagnosis"] = [cause["message"] for cause in sound]
        if sound:
            warnings.warn(f"short in the network as it is: {_first(table.attrs['diagnosis'])}", Notice, 3)
        table.attrs["warnings"] = [warning["message"] for warning in documents[0]["warnings"]]
        for message in table.attrs["warnings"]:
            warnings.warn(f"in the network as it is: {message}", Notice, 3)
        for remark in dict.fromkeys(remarks([one for row in rows for one in row.get("criteria", [])])):
            warnings.warn(remark, Notice, 3)
        if kind == "scenarios":
            table.attrs["pressures"] = {name: _packed(values) for name, (values, _) in lowest.items()}
            table.attrs["layouts"] = {name: geojson for name, (_, geojson) in lowest.items() if geojson}
        return table


def _run(
    kind: str,
    options: str,
    solving: How,
    model: _native.Model,
    subjects: str,
    watch: Watch,
) -> tuple[bytes, list[tuple[str, list[float], str | None]], list[str]]:
    return _native.study(model, kind, subjects, options, solving, watch)


def _packed(values: list[float]) -> str:
    """pandas copies attrs at every step, which costs nothing for text, and saves them as JSON."""
    return b64encode(array("d", values)).decode()


def _unpacked(text: str) -> list[float]:
    return array("d", b64decode(text)).tolist()


def _told(text: str, notices: list[str]) -> Any:
    tell(notices)
    return json.loads(text)


def _failing(
    min_pressure: float | None, service_pressure: float | None, duration: Time | None
) -> dict[str, Any]:
    pressures = {"min_pressure": min_pressure, "service_pressure": service_pressure}
    return {**pressures, "outage_duration": seconds_if_given(duration)}


def _shown(table: pd.DataFrame, compare: tuple[str, str] | None) -> dict[str, Any]:
    if not isinstance(table, pd.DataFrame) or "study" not in table.attrs or "outcome" not in table:
        raise UsageError("give the table that a study returned, or some of its rows")
    if compare is not None and (isinstance(compare, str) or len(compare) != 2):
        raise UsageError("compare takes the names of two scenarios")
    kept, layouts = table.attrs.get("pressures", {}).items(), table.attrs.get("layouts", {})
    rows = table.reset_index().to_json(orient="records", double_precision=15)
    short, amiss = (
        to_json([{"message": message} for message in table.attrs.get(name, [])])
        for name in ("diagnosis", "warnings")
    )
    study = to_json(table.attrs["study"])
    return {
        "json": f'{{"study": {study}, "diagnosis": {short}, "warnings": {amiss}, "rows": {rows}}}',
        "pressures": [
            (name, _unpacked(text), layouts.get(name)) for name, text in kept if name in table.index
        ],
        "compare": compare,
    }


def _worst(table: pd.DataFrame) -> Outcome:
    faults: tuple[Outcome, ...] = ("not_converged", "infeasible")
    sound: Outcome = "infeasible" if table.attrs.get("diagnosis") else "solved"
    return next((outcome for outcome in faults if (table["outcome"] == outcome).any()), sound)


def _first(messages: list[str]) -> str:
    more = f' attrs["diagnosis"] has {len(messages) - 1} more.' if len(messages) > 1 else ""
    return messages[0] + more


def _id(cell: object) -> str | None:
    return None if cell == "*" else as_text(cell)


def _number(cell: Any) -> float | None:
    return None if cell is None else number(cell)
