"""Junctions, reservoirs and tanks, with their demands and sources, in both directions."""

import math
from itertools import count
from typing import Any

from wntr.epanet.util import HydParam, MixType, QualParam

from .crossing import Crossing, Members, Number, Quantity, refuse_the_rest
from .remarks import Refusal

_ELEVATION = Number("elevation", "elevation", HydParam.Elevation)
_SHAPE = {
    "junction": [_ELEVATION],
    "reservoir": [Number("head", "base_head", HydParam.HydraulicHead)],
    "tank": [
        _ELEVATION,
        Number("level", "init_level", HydParam.Length),
        Number("min_level", "min_level", HydParam.Length),
        Number("max_level", "max_level", HydParam.Length),
        Number("diameter", "diameter", HydParam.TankDiameter),
        Number("min_volume", "min_vol", HydParam.Volume),
    ],
}
# WNTR's calls that add a node do not take these.
_EXTRAS = {
    "junction": [Number("emitter", "emitter_coefficient", HydParam.EmitterCoeff)],
    "reservoir": [],
    "tank": [
        Number("bulk_reaction", "bulk_coeff", QualParam.BulkReactionCoeff),
        Number("mixing_fraction", "mixing_fraction"),
    ],
}
_MIXING = {MixType.Mixed: "MIXED", MixType.TwoComp: "2COMP", MixType.FIFO: "FIFO", MixType.LIFO: "LIFO"}


def _initial_quality(crossing: Crossing) -> list[Number]:
    quantity = {"chemical": QualParam.Concentration, "age": QualParam.WaterAge}.get(crossing.analysis)
    return [Number("initial_quality", "initial_quality", quantity)]


def _strength_quantity(source_type: str) -> Quantity:
    return QualParam.SourceMassInject if source_type.upper() == "MASS" else QualParam.Concentration


def _suffix(number: int) -> str:
    return "" if number == 1 else f"_{number}"


def add_node(crossing: Crossing, node: Members, position: list[float] | None) -> None:
    model, kind, name = crossing.model, node.pop("kind"), node.pop("id")
    shape = crossing.take(node, _SHAPE[kind])
    if kind == "junction":
        model.add_junction(name, **shape)
        _add_demands(crossing, node, model.get_node(name))
    elif kind == "reservoir":
        model.add_reservoir(name, **shape, head_pattern=node.pop("pattern", None))
    else:
        model.add_tank(name, **shape, vol_curve=node.pop("curve", None), overflow=node.pop("overflow", False))
        if "mixing_model" in node:
            model.get_node(name).mixing_model = node.pop("mixing_model")
    added = model.get_node(name)
    crossing.move(node, _EXTRAS[kind] + _initial_quality(crossing), added)
    added.tag = node.pop("tag", None)
    if position:
        added.coordinates = position
    if source_type := node.pop("source_type", None):
        strength = crossing.theirs(node.pop("source_strength", 0.0), _strength_quantity(source_type))
        number = model.num_sources + 1
        model.add_source(
            f"INP{number}", name, source_type.upper(), strength, node.pop("source_pattern", None)
        )
    refuse_the_rest(node)


def _add_demands(crossing: Crossing, node: Members, junction: Any) -> None:
    junction.demand_timeseries_list.clear()
    for suffix in map(_suffix, count(1)):
        if f"demand{suffix}" not in node:
            return
        base = crossing.theirs(node.pop(f"demand{suffix}"), HydParam.Demand)
        junction.add_demand(base, node.pop(f"pattern{suffix}", None), node.pop(f"category{suffix}", None))


def read_node(crossing: Crossing, node: Any, default_pattern: str) -> Members:
    if node._leak or node.leak_status:
        raise Refusal("WNTR's leaks at nodes are not supported; use an emitter")
    kind = node.node_type.lower()
    members = {"kind": kind, **crossing.read(node, _SHAPE[kind] + _EXTRAS[kind])}
    if node.initial_quality:
        members |= crossing.read(node, _initial_quality(crossing))
    # WNTR's mark for no position is this list. A position that was set is a tuple.
    if node.coordinates != [0, 0]:
        members |= zip("xy", map(crossing.ours, node.coordinates))
    if kind == "junction":
        _check_pressure_limits(crossing, node)
        members |= _read_demands(crossing, node, default_pattern)
    elif kind == "reservoir":
        members["pattern"] = crossing.pattern(node.head_pattern_name, f"reservoir {node.name}")
    else:
        curve = None if node.vol_curve_name == "*" else node.vol_curve_name
        members |= {"curve": curve, "overflow": node.overflow, "mixing_model": _MIXING.get(node.mixing_model)}
        if curve and not node.diameter:
            remark = (
                "a tank of diameter 0 is a fixed head, as in EPANET, though WNTRSimulator follows its curve"
            )
            crossing.remarks.add(remark, node.name)
        if node.mixing_model is not MixType.TwoComp and members.pop("mixing_fraction", None):
            crossing.remarks.add(
                "only a 2COMP tank has a mixing fraction, so others were left out", node.name
            )
    return members


def _check_pressure_limits(crossing: Crossing, junction: Any) -> None:
    options = crossing.model.options.hydraulic
    for limit in ("minimum_pressure", "required_pressure", "pressure_exponent"):
        if getattr(junction, limit) in (None, getattr(options, limit)):
            continue
        if options.demand_model == "PDA":
            raise Refusal(f"its own {limit} is not supported")
        crossing.remarks.add("junctions' own pressure limits, unused under DDA, were left out", junction.name)


def _read_demands(crossing: Crossing, junction: Any, default_pattern: str) -> Members:
    members: Members = {}
    for number, demand in enumerate(junction.demand_timeseries_list, 1):
        pattern, suffix = demand.pattern_name, _suffix(number)
        is_implied = isinstance(demand._pattern, crossing.model.patterns.DefaultPattern)
        if is_implied and (pattern == default_pattern or demand.pattern is None):
            pattern = None
        members[f"demand{suffix}"] = crossing.ours(demand.base_value, HydParam.Demand)
        members[f"pattern{suffix}"] = crossing.pattern(pattern, f"junction {junction.name}")
        members[f"category{suffix}"] = demand.category and str(demand.category)
    return members


def read_source(crossing: Crossing, source: Any, nodes: dict[str, Members]) -> None:
    """Gives the source to its node."""
    node, series = nodes.get(source.node_name), source.strength_timeseries
    if node is None:
        raise Refusal(f"there is no node {source.node_name}")
    if "source_type" in node:
        raise Refusal(f"node {source.node_name} has a source already, and can have only one")
    if source.source_type.upper() not in ("CONCEN", "MASS", "FLOWPACED", "SETPOINT"):
        raise Refusal(f'"{source.source_type}" at node {source.node_name} is no type of source')
    strength = _misread_mass(crossing, source)
    if strength is None:
        strength = crossing.ours(series.base_value, _strength_quantity(source.source_type))
    node["source_type"], node["source_strength"] = source.source_type, strength
    node["source_pattern"] = crossing.pattern(series.pattern_name, f"source {source.name}")
    if not source.name.startswith("INP"):
        crossing.remarks.add("a source is a property of its node, so these names were left out", source.name)


def _misread_mass(crossing: Crossing, source: Any) -> float | None:
    """The strength in the model's file, if WNTR's reader took this mass a minute for a concentration."""
    file = crossing.model._inpfile
    if file is None or source.source_type.upper() != "MASS":
        return None
    for _, line in file.sections["[SOURCES]"]:
        match line.partition(";")[0].split():
            case [source.node_name, kind, text, *_] if kind.upper() == "MASS" and float(text):
                as_read = crossing.theirs(float(text), QualParam.Concentration)
                if math.isclose(source.strength_timeseries.base_value, as_read):
                    crossing.remarks.add(
                        "WNTR read these nodes' MASS sources as concentrations, which makes them 60,000 times too "
                        "strong there; they have the file's strength here",
                        source.node_name,
                    )
                    return float(text)
    return None
