"""WNTR's model as a network."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

from wntr.epanet.util import FlowUnits
from wntr.network import WaterNetworkModel

from .. import _native
from .._document import amendment
from .._errors import EditError, ModelError
from . import settings
from .controls_in import read_operations
from .crossing import IS_BEFORE_1_4, Crossing, Members
from .kept import read_kept
from .links import read_link
from .nodes import read_node, read_source
from .quality import read_quality
from .remarks import about
from .series import read_series

# Up to these limits EPANET takes a viscosity and a diffusivity for areas per second, and not for ratios.
_ABSOLUTE_VISCOSITY, _ABSOLUTE_DIFFUSIVITY = 1e-3, 1e-4


def from_wntr(model: WaterNetworkModel, units: str | None) -> tuple[_native.Model, list[str]]:
    own = _flow_unit(model)
    wanted = str(units or own).upper()
    is_direct = wanted in FlowUnits.__members__ and wanted != "SI" and not _is_tied_to_its_units(model)
    crossing = Crossing(model, wanted if is_direct else own)
    try:
        network = _native.Model.build(_read(crossing))
        notices = [*crossing.remarks, *network.notices()]
        if wanted != crossing.flow_unit.name:
            network = network.to_units(wanted)
            notices += network.notices()
    except EditError as error:
        raise ModelError(str(error)) from None
    return network, notices


def _flow_unit(model: WaterNetworkModel) -> str:
    return str(model.options.hydraulic.inpfile_units or "GPM").upper()


def _is_tied_to_its_units(model: WaterNetworkModel) -> bool:
    """Whether WNTR holds a number that is not truly in SI, so that the library has to convert it."""
    options = model.options
    return bool(
        settings.foreign_pressure_unit(model)
        or options.hydraulic.specific_gravity != 1
        or options.hydraulic.emitter_exponent != 0.5
        or options.hydraulic.viscosity <= _ABSOLUTE_VISCOSITY
        or 0 < options.quality.diffusivity <= _ABSOLUTE_DIFFUSIVITY
        or options.reaction.wall_order == 0
        or options.reaction.roughness_correl
        or model.curves.untyped_curve_names
        or (IS_BEFORE_1_4 and model.curves.headloss_curve_names)
    )


def _read(crossing: Crossing) -> str:
    model = crossing.model
    default_pattern = settings.read_default_pattern(crossing)
    with about("the options"):
        members = {
            "title": list(getattr(model, "title", [])),
            "units": _units(crossing),
            "options": settings.read_options(crossing, default_pattern),
            "times": settings.read_times(crossing),
            "energy": settings.read_energy(crossing),
            "quality": read_quality(crossing),
            "kept": read_kept(crossing),
        }
    all_nodes = chain(model.junctions(), model.reservoirs(), model.tanks())
    nodes = _elements(crossing, "node", all_nodes, partial(read_node, default_pattern=default_pattern))
    links = _elements(crossing, "link", chain(model.pipes(), model.pumps(), model.valves()), read_link)
    for name, source in model.sources():
        with about(f"source {name}"):
            read_source(crossing, source, nodes)
    members |= read_series(crossing) | read_operations(crossing)
    _remark_on_losses(crossing)
    settings.remark_on_gravity(crossing)
    return amendment(nodes, links, members, None)


def _units(crossing: Crossing) -> Members:
    options, units = crossing.model.options.hydraulic, {"flow": crossing.flow_unit.name}
    if pressure := settings.foreign_pressure_unit(crossing.model):
        crossing.remarks.add(
            f"inpfile_pressure_units is {pressure}, which WNTR does not convert, so pressures were taken in that "
            "unit, as in the file; set it to None if they are in metres"
        )
        return units | {"pressure": pressure}
    stated, is_metric = options.inpfile_pressure_units, FlowUnits[_flow_unit(crossing.model)].is_metric
    if stated and stated.startswith("PSI") == is_metric:
        crossing.remarks.add(
            f"inpfile_pressure_units is {stated}, which does not go with the flow unit; it is ignored, as in WNTR"
        )
    return units


def _elements(
    crossing: Crossing,
    part: str,
    elements: "chain[tuple[str, Any]]",
    read: Callable[[Crossing, Any], Members],
) -> dict[str, Members]:
    found = {}
    for name, element in elements:
        with about(f"{getattr(element, f'{part}_type').lower()} {name}"):
            found[name] = read(crossing, element) | {"tag": element.tag and str(element.tag)}
        for attribute in vars(element):
            if not attribute.startswith("_") and attribute not in ("diameter", "minor_loss"):
                crossing.remarks.add("attributes that are not WNTR's own were left out", attribute)
    return found


def _remark_on_losses(crossing: Crossing) -> None:
    model = crossing.model
    extras = {
        "the multi-species model": getattr(model, "_msx", None) is not None,
        "options.user": vars(model.options.user),
        "references": getattr(model, "_references", None),
        "the state in which WNTRSimulator stopped": model.sim_time,
    }
    for name in filter(extras.get, extras):
        crossing.remarks.add("a network has no place for these, so they were left out", name)
