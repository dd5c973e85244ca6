"""Pipes, pumps and valves, in both directions."""

from typing import Any

from wntr.epanet.util import HydParam, QualParam
from wntr.network import LinkStatus

from .crossing import IS_BEFORE_1_4, Crossing, Members, Number, refuse_the_rest, setting_quantity
from .remarks import Refusal

_BORE = [Number("diameter", "diameter", HydParam.PipeDiameter), Number("minor_loss", "minor_loss")]
_NUMBERS = {
    "pipe": [
        *_BORE,
        Number("length", "length", HydParam.Length),
        Number("roughness", "roughness", HydParam.RoughnessCoeff),
        Number("bulk_reaction", "bulk_coeff", QualParam.BulkReactionCoeff),
        Number("wall_reaction", "wall_coeff", QualParam.WallReactionCoeff),
    ],
    "pump": [Number("speed", "base_speed"), Number("price", "energy_price", HydParam.Energy)],
    "valve": _BORE,
}


def add_link(crossing: Crossing, link: Members, vertices: list[list[float]]) -> None:
    model, kind, name = crossing.model, link.pop("kind"), link.pop("id")
    place = name, link.pop("from"), link.pop("to")
    status = link.pop("status").upper()
    if kind == "pipe":
        model.add_pipe(*place, initial_status=status, check_valve=link.pop("check_valve"))
    elif kind == "pump":
        _add_pump(crossing, link, place, status)
    else:
        _add_valve(crossing, link, place, status)
    added = model.get_link(name)
    crossing.move(link, _NUMBERS[kind], added)
    added.tag, added.vertices = link.pop("tag", None), [(x, y) for x, y in vertices]
    refuse_the_rest(link)


def _add_pump(crossing: Crossing, link: Members, place: tuple[str, str, str], status: str) -> None:
    model, curve = crossing.model, link.pop("curve", None)
    drive = ("HEAD", curve) if curve else ("POWER", crossing.theirs(link.pop("power"), HydParam.Power))
    model.add_pump(*place, *drive, pattern=link.pop("pattern", None), initial_status=status)
    pump = model.get_link(place[0])
    pump.energy_pattern = link.pop("price_pattern", None)
    if status == "CLOSED":
        # A speed of 0 is our mark of a closed pump, and WNTR would keep it when the pump is opened.
        link.pop("speed", None)
    if efficiency := link.pop("efficiency_curve", None):
        if IS_BEFORE_1_4:
            pump.efficiency = model.get_curve(efficiency)
        else:
            pump.efficiency_curve_name = efficiency


def _add_valve(crossing: Crossing, link: Members, place: tuple[str, str, str], status: str) -> None:
    model, kind = crossing.model, link.pop("valve_type").upper()
    if kind == "PCV":
        raise Refusal("WNTR has no PCV")
    curve = {"initial_setting": link.pop("curve")} if kind == "GPV" else {}
    model.add_valve(*place, valve_type=kind, initial_status=status, **curve)
    valve = model.get_link(place[0])
    crossing.move(link, _setting(valve), valve)


def _setting(valve: Any) -> list[Number]:
    return [Number("setting", "initial_setting", setting_quantity(valve))]


def efficiency_curve(pump: Any) -> str | None:
    if IS_BEFORE_1_4:
        return None if pump.efficiency is None else str(pump.efficiency.name)
    return pump.efficiency_curve_name or None


def read_link(crossing: Crossing, link: Any) -> Members:
    kind, status = link.link_type.lower(), link.initial_status
    members = {"kind": kind, "from": link.start_node_name, "to": link.end_node_name}
    members |= crossing.read(link, _NUMBERS[kind])
    if status == LinkStatus.Closed:
        members["status"] = "closed"
    if link.vertices:
        points = [[crossing.ours(x), crossing.ours(y)] for x, y in link.vertices]
        members["geometry"] = {"type": "MultiPoint", "coordinates": points}
    if getattr(link, "initial_quality", None):
        crossing.remarks.add("links' initial qualities, which WNTR does not use, were left out", link.name)
    if kind == "pipe":
        members["check_valve"] = link.check_valve or status == LinkStatus.CV
    elif kind == "pump":
        members |= _read_pump(crossing, link)
    elif link.valve_type == "GPV":
        members |= {"valve_type": "GPV", "curve": link.headloss_curve_name}
    else:
        members |= {"valve_type": link.valve_type, **crossing.read(link, _setting(link))}
        if status == LinkStatus.Open:
            members["status"] = "open"
    return members


def _read_pump(crossing: Crossing, pump: Any) -> Members:
    members: Members = {
        "pattern": crossing.pattern(pump.speed_pattern_name, f"pump {pump.name}"),
        "price_pattern": crossing.pattern(pump.energy_pattern, f"pump {pump.name}"),
        "efficiency_curve": efficiency_curve(pump),
    }
    # This is where WNTR holds a speed from [STATUS], which overrides the pump's own.
    if pump.initial_setting is not None:
        members["speed"] = crossing.ours(pump.initial_setting)
    if pump.pump_type == "HEAD":
        return members | {"curve": pump.pump_curve_name}
    return members | {"power": crossing.ours(pump.power, HydParam.Power)}
