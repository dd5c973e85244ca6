"""Patterns and curves, in both directions."""

from collections.abc import Iterator
from typing import Any

from wntr.epanet.util import HydParam

from .crossing import IS_BEFORE_1_4, Crossing, Members, Quantity
from .links import efficiency_curve
from .remarks import Refusal, about

# By our name of a curve's purpose: WNTR's name, and the quantities of x and y.
_PURPOSES: dict[str | None, tuple[str | None, Quantity, Quantity]] = {
    "pump": ("HEAD", HydParam.Flow, HydParam.HydraulicHead),
    "headloss": ("HEADLOSS", HydParam.Flow, HydParam.HeadLoss if IS_BEFORE_1_4 else HydParam.HydraulicHead),
    "efficiency": ("EFFICIENCY", HydParam.Flow, None),
    "volume": ("VOLUME", HydParam.Length, HydParam.Volume),
    None: (None, None, None),
}
_USES = {
    ("pump", "curve"): "pump",
    ("valve", "curve"): "headloss",
    ("pump", "efficiency_curve"): "efficiency",
    ("tank", "curve"): "volume",
}


def add_series(crossing: Crossing, settings: Members, elements: list[Members]) -> None:
    for pattern in settings.pop("patterns"):
        crossing.model.add_pattern(pattern["id"], pattern["factors"])
    uses = {
        element[member]: purpose
        for (kind, member), purpose in _USES.items()
        for element in elements
        if element["kind"] == kind and member in element
    }
    for curve in settings.pop("curves"):
        name, purpose = curve["id"], uses.get(curve["id"], curve.get("purpose"))
        if purpose not in _PURPOSES:
            crossing.remarks.add("WNTR has no type for these unused curves, so they have none", name)
        curve_type, of_x, of_y = _PURPOSES.get(purpose, _PURPOSES[None])
        points = [(crossing.theirs(x, of_x), crossing.theirs(y, of_y)) for x, y in curve["points"]]
        crossing.model.add_curve(name, curve_type, points)


def read_series(crossing: Crossing) -> Members:
    patterns, curves, uses = [], [], dict[str, list[str]]()
    for name, pattern in crossing.model.patterns():
        with about(f"pattern {name}"):
            patterns.append({"id": name, "factors": _read_factors(crossing, name, pattern)})
    for name, purpose in _curve_uses(crossing.model):
        uses.setdefault(name, []).append(purpose)
    for name, curve in crossing.model.curves():
        with about(f"curve {name}"):
            curves.append({"id": name, **_read_curve(crossing, curve, uses.get(name, []))})
    return {"patterns": patterns, "curves": curves}


def _read_factors(crossing: Crossing, name: str, pattern: Any) -> list[float]:
    times, factors = crossing.model.options.time, list(map(crossing.ours, pattern.multipliers))
    if not factors:
        crossing.remarks.add("empty patterns got the one factor 1", name)
    # WNTR takes a single factor for a constant, whatever else the pattern says.
    if len(factors) < 2:
        return factors or [1.0]
    own = pattern.time_options or times
    if own.pattern_timestep != times.pattern_timestep:
        raise Refusal("its own pattern_timestep is not supported")
    if pattern.wrap:
        if own.pattern_interpolation and len(set(factors)) > 1:
            raise Refusal("pattern_interpolation is not supported; give the factors at a shorter step")
        return factors
    crossing.remarks.add(
        "patterns with wrap=False were filled with zeros to the end of the duration, and repeat in a longer run",
        name,
    )
    needed = int(times.pattern_start + times.duration) // times.pattern_timestep + 1
    return factors + [0.0] * (needed - len(factors))


def _curve_uses(model: Any) -> Iterator[tuple[str, str]]:
    yield from ((pump.pump_curve_name, "pump") for _, pump in model.head_pumps())
    yield from ((valve.headloss_curve_name, "headloss") for _, valve in model.gpvs())
    yield from ((name, "efficiency") for _, pump in model.pumps() if (name := efficiency_curve(pump)))
    yield from ((tank.vol_curve_name, "volume") for _, tank in model.tanks())


def _read_curve(crossing: Crossing, curve: Any, uses: list[str]) -> Members:
    stated = (purpose for purpose, row in _PURPOSES.items() if row[0] == str(curve.curve_type).upper())
    purpose = uses[0] if uses else next(stated, None)
    _, of_x, of_y = _PURPOSES[purpose]
    points = [[crossing.ours(x, of_x), crossing.ours(y, of_y)] for x, y in curve.points]
    for other in set(uses):
        _, of_x, of_y = _PURPOSES[other]
        if points != [[crossing.ours(x, of_x), crossing.ours(y, of_y)] for x, y in curve.points]:
            raise Refusal(
                f"it is both a {purpose} and a {other} curve, whose units differ; give each its own"
            )
    return {"purpose": purpose, "points": points}
