"""A run that is stepped and steered."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from . import _native
from ._errors import EditError, UsageError
from ._held import Held
from ._ids import Ids, Values
from ._options import Part
from ._results import Run, Selection, State, Totals


class Step(State):
    """One instant of a run, through which the run can be steered."""

    is_report_time: bool
    """False for a step that falls between report times, where something changes."""

    def __init__(self, steps: "Steps", held: Held[_native.KeptState], is_report_time: bool) -> None:
        super().__init__(steps._ids, held, steps._source)
        self._steps: Steps | None = steps
        self._number = steps._count
        self.is_report_time = is_report_time

    def solve(self) -> "Step":
        """Solves the same instant again, with the edits made so far. The run goes on from that answer."""
        steps = self._present()
        return steps._step(*steps._stepper.solve())

    def _present(self) -> "Steps":
        if self._steps is None or self._steps._count != self._number:
            raise EditError("only the present step of a run can steer it")
        return self._steps

    def set_nodes(self, name: str, values: Values, ids: Iterable[str] | None = None) -> None:
        """Sets a property of some nodes from the next step on, in this run only. A `level` is the present one."""
        self._set("node", name, values, ids)

    def set_links(self, name: str, values: Values, ids: Iterable[str] | None = None) -> None:
        """Sets a property of some links from the next step on, in this run only.

        Controls and rules may change a status again, unless it is `out_of_service`.
        """
        self._set("link", name, values, ids)

    def _set(self, part: Part, name: str, values: Values, ids: Iterable[str] | None) -> None:
        if self._steps is None or self._steps._count != self._number:
            raise EditError("only the present step of a run can steer it")
        self._steps._stepper.set(part, name, *self._ids[part].changes(name, values, ids))

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_steps": None}


class Steps(Iterator[Step]):
    """The steps of a run. Each is solved as it is asked for."""

    def __init__(self, stepper: _native.Stepper, ids: Mapping[Part, Ids], source: str | None) -> None:
        self._stepper, self._ids, self._source, self._count = stepper, ids, source, 0
        self._last: Held[_native.KeptState] | None = None

    def __next__(self) -> Step:
        self._count += 1
        step = self._stepper.advance()
        if step is None:
            raise StopIteration
        return self._step(*step)

    def _step(self, kept: _native.KeptState, is_report_time: bool) -> Step:
        last = self._last
        self._last = Held(kept, last.origin if last and kept.shares_network(last.native) else None)
        return Step(self, self._last, is_report_time)

    def totals(self) -> Totals:
        """The outcome, events, energy and volumes of the steps so far."""
        self._require_a_step()
        return Totals(self._stepper.totals())

    def run(self) -> Run:
        """The steps so far as a `Run`, to read, write or draw. It takes no further step."""
        self._require_a_step()
        return Run._recorded(
            *self._stepper.run(), self._ids, Selection(self._ids, None, None, None), self._source
        )

    def _require_a_step(self) -> None:
        if self._count == 0:
            raise UsageError("the run has taken no step yet")
