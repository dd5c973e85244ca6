"""One model on its way across, and its numbers between a file's units and WNTR's."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import wntr
from wntr.epanet.util import FlowUnits, HydParam, MassUnits, QualParam, to_si
from wntr.network import WaterNetworkModel

from .remarks import Refusal, Remarks

Members: TypeAlias = dict[str, Any]
"""The properties of a feature, or an object of the `hullflow` member."""
Quantity: TypeAlias = Any
"""One of WNTR's `HydParam` or `QualParam`, or None for a number that is the same on both sides."""

IS_BEFORE_1_4 = wntr.__version__.split(".")[:2] in [["1", minor] for minor in "0123"]
"""Until then a pump held its efficiency curve itself, and a GPV's curve was in thousands of the file's unit."""


class Number(NamedTuple):
    """A number by our name and by WNTR's."""

    member: str
    attribute: str
    quantity: Quantity = None


class Crossing:
    """Converts by WNTR's own factors, so that the `.inp` file which it writes for EPANET has our numbers.

    Some factors depend on the model's options, which must be set before the numbers that they bear on.
    """

    def __init__(self, model: WaterNetworkModel, flow_unit: str) -> None:
        self.model, self.flow_unit = model, FlowUnits[flow_unit]
        self.remarks = Remarks()
        self._sizes: dict[Quantity, float] = {None: 1.0}

    @property
    def mass_unit(self) -> MassUnits:
        return MassUnits.ug if "ug" in self.model.options.quality.inpfile_units.lower() else MassUnits.mg

    @property
    def analysis(self) -> str:
        """WNTR takes any other word for the name of a chemical."""
        word = str(self.model.options.quality.parameter).lower()
        return word if word in ("none", "age", "trace") else "chemical"

    def _size(self, quantity: Quantity) -> float:
        """One of the file's units in WNTR's."""
        if quantity not in self._sizes:
            options, is_wall = self.model.options, quantity is QualParam.WallReactionCoeff
            size = to_si(
                self.flow_unit,
                1.0,
                quantity,
                self.mass_unit,
                darcy_weisbach=options.hydraulic.headloss == "D-W",
                reaction_order=options.reaction.wall_order if is_wall else options.reaction.bulk_order,
            )
            # WNTR's only energies are prices, which are per joule.
            self._sizes[quantity] = float(1 / size if quantity is HydParam.Energy else size)
        return self._sizes[quantity]

    def theirs(self, value: float, quantity: Quantity) -> float:
        return value * self._size(quantity)

    def ours(self, value: Any, quantity: Quantity = None) -> float:
        try:
            number, size = float(value), self._size(quantity)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise Refusal(f"{value!r} is no finite number")
        # The last digits are the noise of converting there and back.
        return number if size == 1 else float(f"{number / size:.14g}")

    def read(self, source: object, numbers: Iterable[Number]) -> Members:
        """Those of these numbers that one of WNTR's objects has."""
        values = ((number, getattr(source, number.attribute)) for number in numbers)
        return {one.member: self.ours(value, one.quantity) for one, value in values if value is not None}

    def take(self, members: Members, numbers: Iterable[Number]) -> dict[str, float]:
        """Takes these numbers out of `members`, and gives them by WNTR's names."""
        stated = (number for number in numbers if number.member in members)
        return {one.attribute: self.theirs(members.pop(one.member), one.quantity) for one in stated}

    def move(self, members: Members, numbers: Iterable[Number], target: object) -> None:
        """Takes these numbers out of `members`, and sets them on one of WNTR's objects."""
        for attribute, value in self.take(members, numbers).items():
            setattr(target, attribute, value)

    def pattern(self, name: object, user: str) -> str | None:
        """The name of a pattern that WNTR's model has. It takes any other for a constant 1."""
        if name and self.model.get_pattern(str(name)) is None:
            self.remarks.add("patterns that do not exist were left out", f'"{name}" of {user}')
            return None
        return str(name) if name else None


def setting_quantity(link: Any) -> Quantity:
    kind = getattr(link, "valve_type", None)
    return HydParam.Pressure if kind in ("PRV", "PSV", "PBV") else HydParam.Flow if kind == "FCV" else None


def refuse_the_rest(members: Members) -> None:
    """So that a property which nothing has taken is never lost."""
    if members:
        raise Refusal(f"WNTR has nothing for its {' or '.join(members)}")
