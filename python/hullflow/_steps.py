"""A run that is stepped and steered."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from . import _native
from ._errors import EditError, UsageError
from ._ids import Ids, Values, require_direct
from ._options import Part
from ._results import Arrays, State, Totals


class Step(State):
    """One instant of a run, through which the run can be steered."""

    is_report_time: bool
    """False for a step that falls between report times, where something changes."""

    def __init__(self, steps: "Steps", instant: tuple[Arrays, bytes], is_report_time: bool) -> None:
        super().__init__(steps._ids, *instant)
        self._steps: Steps | None = steps
        self._number = steps._count
        self.is_report_time = is_report_time

    def set_nodes(self, name: str, values: Values, ids: Iterable[str] | None = None) -> None:
        """Sets a number of some nodes from the next step on, in this run only. A `level` is the present one."""
        self._set("node", name, values, ids)

    def set_links(self, name: str, values: Values, ids: Iterable[str] | None = None) -> None:
        """Sets a number or the `status` of some links from the next step on, in this run only.

        Controls and rules may change a status again, unless it is `out_of_service`.
        """
        self._set("link", name, values, ids)

    def _set(self, part: Part, name: str, values: Values, ids: Iterable[str] | None) -> None:
        if self._steps is None or self._steps._count != self._number:
            raise EditError("only the present step of a run can steer it")
        require_direct(part, name)
        self._steps._stepper.set(part, name, *self._ids[part].changes(name, values, ids))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_steps": None}


class Steps(Iterator[Step]):
    """The steps of a run. Each is solved as it is asked for."""

    def __init__(self, stepper: _native.Stepper, ids: Mapping[Part, Ids]) -> None:
        self._stepper, self._ids, self._count = stepper, ids, 0

    def __next__(self) -> Step:
        self._count += 1
        step = self._stepper.advance()
        if step is None:
            raise StopIteration
        return Step(self, *step)

    def totals(self) -> Totals:
        """The outcome, events, energy and volumes of the steps so far."""
        if self._count == 0:
            raise UsageError("the run has taken no step yet")
        return Totals(self._stepper.totals())
