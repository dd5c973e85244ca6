"""Many solves of one network. Each study's columns are the fields of the command's JSON."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import _native
from ._cluster import spread
from ._core import Core
from ._errors import UsageError, tell
from ._options import Progress, Solving, Time, Watch, id_list, seconds, solving_of, to_json

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack

    class Studying(Solving, total=False):
        """The keywords of every study."""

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
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """The largest extra flow at each junction that keeps pressures up, and whether it is `required`."""
        options = {"min_pressure": min_pressure, "required_flow": required}
        return self._study("fireflow", self._subjects("fireflow", nodes), options, **how)

    def study_outage(
        self,
        *,
        links: Iterable[str] | None = None,
        min_pressure: float | None = None,
        service_pressure: float | None = None,
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """What is lost while each pipe, or each of `links`, is out of service."""
        options = {"min_pressure": min_pressure, "service_pressure": service_pressure}
        return self._study("outage", self._subjects("outage", links), options, **how)

    def study_valves(
        self,
        *,
        links: Iterable[str] | None = None,
        min_pressure: float | None = None,
        service_pressure: float | None = None,
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """Two rows for each check valve and control valve: `stuck` open, and shut."""
        options = {"min_pressure": min_pressure, "service_pressure": service_pressure}
        return self._study("valves", self._subjects("valves", links), options, **how)

    def study_scenarios(
        self,
        table: pd.DataFrame | str | os.PathLike[str],
        *,
        min_pressure: float | None = None,
        over_time: bool = False,
        duration: Time | None = None,
        encoding: str | None = None,
        **how: Unpack[Studying],
    ) -> pd.DataFrame:
        """Compares the variants in a table or CSV file with the columns scenario, change, id and value."""
        if isinstance(table, pd.DataFrame):
            subjects = _scenarios(table)
        else:
            text, notices = _native.read_scenarios(self._model, table, encoding)
            subjects = json.loads(text)
            tell(notices)
        length = seconds(duration) if duration is not None else self._model.duration() if over_time else 0
        return self._study("scenarios", subjects, {"min_pressure": min_pressure, "duration": length}, **how)

    def _subjects(self, kind: str, ids: Iterable[str] | None) -> list[dict[str, Any]]:
        chosen = _native.study_cases(self._model, kind) if ids is None else id_list(ids)
        return [{"id": name} for name in chosen]

    def _study(
        self,
        kind: str,
        subjects: list[dict[str, Any]],
        options: dict[str, Any],
        *,
        client: Client | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **solving: Unpack[Solving],
    ) -> pd.DataFrame:
        task, watch = partial(_run, kind, to_json(options), solving_of(solving)), Watch(progress, threads)
        pieces = spread(self, task, len(subjects), lambda part: to_json(subjects[part]), client, watch)
        documents = [json.loads(piece) for piece in pieces]
        rows = [row for document in documents for row in document["rows"]]
        # Each slice comes ranked by itself, so only the order of the cases is the same however they are cut.
        places = {subject["id"]: place for place, subject in enumerate(subjects)}
        rows.sort(key=lambda row: (places[row["id"]], row.get("stuck", "")))
        for row in rows:
            row["diagnosis"] = " ".join(cause["message"] for cause in row["diagnosis"])
        table = pd.DataFrame(rows or {"id": [], "outcome": [], "diagnosis": []}).set_index("id")
        table.attrs = {"units": documents[0]["units"], "study": documents[0]["study"]}
        return table


def _run(
    kind: str,
    options: str,
    solving: tuple[str, bool, float | None],
    model: _native.Model,
    subjects: str,
    watch: Watch,
) -> bytes:
    return _native.study(model, kind, subjects, options, solving, watch)


def _scenarios(table: pd.DataFrame) -> list[dict[str, Any]]:
    columns = ["scenario", "change", "id", "value"]
    if not set(columns) <= set(table.columns):
        raise UsageError(f"a table of scenarios needs the columns {', '.join(columns)}")
    changes: dict[str, list[object]] = {}
    current = None
    for row in table[columns].itertuples(index=False):
        name, change, target, value = (None if pd.isna(cell) or cell == "" else cell for cell in row)
        current = current if name is None else changes.setdefault(str(name), [])
        if current is None:
            raise UsageError("the first scenario has no name")
        if (change, target, value) != (None, None, None):
            word = "_".join(str(change).lower().replace("-", " ").split())
            current.append({word: [_id(target), value if word == "status" else _number(value)]})
    return [{"id": name, "changes": own} for name, own in changes.items()]


def _id(cell: object) -> str | None:
    # pandas reads a column of whole numbers with gaps as floats.
    is_whole = isinstance(cell, float) and cell.is_integer()
    return None if cell in (None, "*") else f"{cell:.0f}" if is_whole else str(cell)


def _number(cell: Any) -> float | None:
    try:
        return None if cell is None else float(cell)
    except (TypeError, ValueError):
        raise UsageError(f'the value "{cell}" is no number') from None
