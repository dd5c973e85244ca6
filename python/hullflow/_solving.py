"""One instant, a run, and tables of variants of either."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._appraisal import Verdicts, appraise
from ._cluster import spread
from ._core import Core
from ._criteria import Criteria, limits_of, remarks
from ._errors import UsageError, tell
from ._held import Held
from ._ids import as_array, encode
from ._options import (
    How,
    Part,
    Progress,
    Solving,
    Time,
    Watch,
    seconds,
    seconds_if_given,
    solving_of,
    time_at,
)
from ._results import Arrays, Columns, Run, Selection, State, Variants, Verdict, decode
from ._steps import Steps

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack


class Solves(Core):
    def solve(
        self,
        at: Time = 0,
        *,
        quality: str = "none",
        criteria: Criteria | None = None,
        **solving: Unpack[Solving],
    ) -> State:
        """The steady state at time 0, or the state after running until `at`, which may be "peak" or "6 PM".

        With a `quality` of "age", "trace:NODE" or "shares", also that of the water if these flows held for ever.
        """
        limits = limits_of(criteria, self._model)
        kept = _native.solve(self._model, solving_of(solving), time_at(self._model, at), quality, limits)
        state = State(self._ids, Held(kept), self._source)
        tell(remarks(state.details["criteria"]) if limits else ())
        return state

    def solve_array(self, field: str, **solving: Unpack[Solving]) -> NDArray[Any]:
        """One field of time 0 in the network's order, for tight loops. Raises `UnsolvedError` unless solved."""
        data = _native.solve_field(self._model, solving_of(solving), field)
        return decode(field, data)

    def simulate(
        self,
        duration: Time | None = None,
        *,
        quality: str | None = None,
        criteria: Criteria | None = None,
        fields: Iterable[str] | None = None,
        nodes: Iterable[str] | None = None,
        links: Iterable[str] | None = None,
        keep_all: bool = False,
        progress: Progress = False,
        **solving: Unpack[Solving],
    ) -> Run:
        """Runs over the model's duration, or this one. `fields`, `nodes` and `links` limit what is kept.

        `quality` is "age", "trace:NODE", "chemical", "shares" or "none", and by default what the model asks for.
        `criteria`, such as `{"min_pressure": 20}`, are tested at every step: see `Run.failures`.
        For charts it also keeps the steps between report times, up to 32 MB of them unless `keep_all`.
        """
        selection, watch = Selection(self._ids, fields, nodes, links, quality), Watch(progress)
        how, length = solving_of(solving), seconds_if_given(duration)
        limits = limits_of(criteria, self._model)
        if fields is None:
            kept, details = _native.simulate(self._model, how, length, selection, keep_all, limits, watch)
            run = Run._recorded(kept, details, self._ids, selection, self._source)
        else:
            times, arrays, details = _native.simulate_fields(
                self._model, how, length, selection, limits, watch
            )
            run = Run(*selection.tables(self._ids, arrays, pd.Index(times, name="time")), details)
            run._sizes = _native.si_sizes(self._model, selection)
        tell(remarks(run.details["criteria"]) if limits else ())
        return run

    def steps(
        self,
        duration: Time | None = None,
        *,
        quality: str | None = None,
        criteria: Criteria | None = None,
        keep_all: bool = False,
        **solving: Unpack[Solving],
    ) -> Steps:
        """A run to step through and steer. Neither it nor the network sees the other's edits.

        It keeps its steps for `Steps.run`, up to 128 MB of them unless `keep_all`.
        """
        stepper = _native.Stepper(
            self._model,
            solving_of(solving),
            seconds_if_given(duration),
            quality,
            keep_all,
            limits_of(criteria, self._model),
        )
        return Steps(stepper, self._ids, self._source)

    def verify(
        self, result: str | os.PathLike[str], *, like_epanet: bool = False, demand_factor: float = 1
    ) -> Verdict:
        """Holds the `.json` of a state at time 0 against the laws, as `hullflow verify` does. It solves nothing.

        Without a `demand_factor` it takes the one that the result states.
        """
        outcome, (head, flow), violations = _native.verify(
            self._model, solving_of({"like_epanet": like_epanet, "demand_factor": demand_factor}), result
        )
        residuals = {"head": head[0], "head_at": head[1], "flow": flow[0], "flow_at": flow[1]}
        return Verdict(outcome, residuals, violations)

    def solve_many(
        self,
        at: Time = 0,
        *,
        set_nodes: Mapping[str, pd.DataFrame] | None = None,
        set_links: Mapping[str, pd.DataFrame] | None = None,
        criteria: Criteria | None = None,
        fields: Iterable[str] | None = None,
        nodes: Iterable[str] | None = None,
        links: Iterable[str] | None = None,
        client: Client | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **solving: Unpack[Solving],
    ) -> Variants:
        """Solves each variant at time 0, or after running it until `at`, on all cores or on a Dask cluster.

        `set_nodes` and `set_links` have a table for each property, of variants by id. A gap is no change.
        The `summary` of the result has each variant's totals, and how it fares by the `criteria`.
        """
        selection, watch = Selection(self._ids, fields, nodes, links), Watch(progress, threads)
        period = time_at(self._model, at), None
        return self._many((set_nodes, set_links), period, criteria, selection, client, watch, solving)

    def simulate_many(
        self,
        duration: Time | None = None,
        *,
        quality: str | None = None,
        set_nodes: Mapping[str, pd.DataFrame] | None = None,
        set_links: Mapping[str, pd.DataFrame] | None = None,
        criteria: Criteria | None = None,
        fields: Iterable[str] | None = None,
        nodes: Iterable[str] | None = None,
        links: Iterable[str] | None = None,
        client: Client | None = None,
        threads: int | None = None,
        progress: Progress = False,
        **solving: Unpack[Solving],
    ) -> Variants:
        """As `solve_many`, but each variant is run over the model's duration, or this one."""
        selection, watch = Selection(self._ids, fields, nodes, links, quality), Watch(progress, threads)
        length = self._model.duration() if duration is None else seconds(duration)
        if duration is None:
            tell(_native.duration_notices(self._model))
        return self._many((set_nodes, set_links), (0, length), criteria, selection, client, watch, solving)

    def _many(
        self,
        given: tuple[Mapping[str, pd.DataFrame] | None, Mapping[str, pd.DataFrame] | None],
        period: tuple[int, int | None],
        criteria: Criteria | None,
        selection: Selection,
        client: Client | None,
        watch: Watch,
        solving: Solving,
    ) -> Variants:
        parts: tuple[Part, Part] = ("node", "link")
        frames = [
            (part, name, pd.DataFrame(table))
            for part, by_name in zip(parts, given)
            for name, table in (by_name or {}).items()
        ]
        if not frames:
            raise UsageError("give at least one table, in set_nodes or set_links")
        index = frames[0][2].index
        tables: list[tuple[Part, str, list[int], NDArray[Any]]] = []
        for part, name, frame in frames:
            if not frame.index.equals(index):
                raise UsageError("all tables must have the same variants, in the same order")
            values = as_array(part, name, frame.to_numpy())
            tables.append((part, name, self._ids[part].find(frame.columns), values))

        limits = limits_of(criteria, self._model)

        def cut(rows: slice) -> object:
            names = [str(name) for name in index[rows].tolist()]
            return names, [(*table[:3], encode(table[3][rows])) for table in tables], limits

        task = partial(_run_variants, solving_of(solving), period, selection)
        pieces = spread(self, task, len(index), cut, client, watch)
        outcome = pd.Series([text for piece in pieces for text in piece[0][0]], index, name="outcome")
        diagnosis = pd.Series([text for piece in pieces for text in piece[0][1]], index, name="diagnosis")
        rows = index if period[1] is None else _over_time(index, pieces[0][1])
        arrays = _join([piece[2][0] for piece in pieces]), _join([piece[2][1] for piece in pieces])
        summary, assessments, notices = appraise([piece[0] for piece in pieces], index)
        tell(notices, depth=2)
        sizes = _native.si_sizes(self._model, selection)
        return Variants(
            outcome, diagnosis, *selection.tables(self._ids, arrays, rows), summary, assessments, sizes
        )


def _run_variants(
    solving: How,
    period: tuple[int, int | None],
    selection: Selection,
    model: _native.Model,
    variants: Any,
    watch: Watch,
) -> tuple[Verdicts, list[int], Arrays]:
    return _native.run_variants(model, solving, period, variants, selection, watch)


def _over_time(variants: pd.Index[Any], times: list[int]) -> pd.MultiIndex:
    levels = [variants.get_level_values(level).repeat(len(times)) for level in range(variants.nlevels)]
    names = [name or "variant" for name in variants.names]
    return pd.MultiIndex.from_arrays([*levels, times * len(variants)], names=[*names, "time"])


def _join(pieces: list[Columns]) -> Columns:
    if len(pieces) == 1:
        return pieces[0]
    return [(parts[0][0], bytearray().join(data for _, data in parts)) for parts in zip(*pieces)]
