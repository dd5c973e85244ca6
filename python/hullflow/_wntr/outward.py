"""A network as WNTR's model."""

from collections.abc import Iterable
from typing import Any

from wntr.epanet.util import FlowUnits
from wntr.network import WaterNetworkModel

from .. import _native
from .._document import Document
from . import settings
from .controls_out import add_controls, add_rules
from .crossing import Crossing, Members, refuse_the_rest
from .kept import set_kept
from .links import add_link
from .nodes import add_node
from .quality import check_reactions, set_quality
from .remarks import Remarks, about
from .series import add_series


def to_wntr(network: _native.Model, name: str | None) -> tuple[WaterNetworkModel, list[str]]:
    remarks, stated = Remarks(), Document(network)
    _remark_on_losses(stated, remarks)
    document = Document(_as_epanet_holds_it(_in_wntrs_units(network, stated, remarks), remarks))
    # The text of an `.inp` file shortens long titles, and names a chemical only while it is followed.
    document.settings["title"] = stated.settings["title"]
    if quality := stated.settings.get("quality"):
        names = {name: quality[name] for name in ("chemical", "unit")}
        document.settings["quality"] = document.settings.get("quality", quality) | names
    for curve in document.settings["curves"][len(stated.settings["curves"]) :]:
        remarks.add("a curve has one use in WNTR, so these copies were made", curve["id"])
    crossing = Crossing(WaterNetworkModel(), document.settings.pop("units")["flow"])
    crossing.model.name = name
    _fill(crossing, document)
    # Before version 1.4, WNTRSimulator sees a valve's initial setting only after this.
    crossing.model.reset_initial_values()
    settings.remark_on_gravity(crossing)
    return crossing.model, [*remarks, *crossing.remarks]


def _in_wntrs_units(network: _native.Model, stated: Document, remarks: Remarks) -> _native.Model:
    """With a flow unit that WNTR knows, and that unit's own pressures: metres or psi."""
    flow, pressure = (stated.settings["units"][name] for name in ("flow", "pressure"))
    if flow not in FlowUnits.__members__:
        remarks.add(f"WNTR has no {flow}, so the files that it writes will be in LPS")
        flow = "LPS"
    usual, other_system = ("METERS", "GPM") if FlowUnits[flow].is_metric else ("PSI", "LPS")
    if pressure != usual:
        remarks.add(
            f"pressures were converted from {pressure}, and the files that WNTR writes will be in {usual}"
        )
        # The library changes the pressure unit only together with the system of units.
        network = network.to_units(other_system)
    # This also gives each use of a curve its own, even if the unit stays.
    return network.to_units(flow)


def _as_epanet_holds_it(network: _native.Model, remarks: Remarks) -> _native.Model:
    """WNTR has EPANET's limits on names and pipes, which the library's writer knows how to meet."""
    # What follows the end would restore the true names.
    text, _, trailer = _native.to_text(network, "inp").rpartition("\n[END]\n")
    for line in trailer.split("\n"):
        if line.startswith("NAME "):
            _, alias, name = line.split(" ", 2)
            remarks.add("names that WNTR would refuse were replaced", f'"{name}" by {alias}')
    return _native.from_text("inp", text)


def _remark_on_losses(stated: Document, remarks: Remarks) -> None:
    nodes, links = stated.features("node"), stated.features("link")
    members = stated.settings
    commented = [
        *(feature["properties"] for feature in nodes + links),
        *members["patterns"],
        *members["curves"],
    ]
    lines = [*members["controls"], *(rule[0] for rule in members["rules"])]
    if any("comment" in one for one in commented) or any(" ;" in line for line in lines):
        remarks.add("WNTR has no place for these, so they were left out", "comments")
    if stated.crs:
        remarks.add("WNTR has no place for these, so they were left out", f"the CRS {stated.crs}")
    unplaced = [node["properties"]["id"] for node in nodes if not node["geometry"]]
    if 0 < len(unplaced) < len(nodes):
        remarks.add("nodes without a position are at (0, 0) in WNTR", *unplaced)
    for link in (feature["properties"] for feature in links):
        if "resistance" in link:
            remarks.add("a resistance became a roughness or minor loss with the same head loss", link["id"])
        if link["status"] == "closed" and link.get("speed", 0) not in (0, 1):
            remarks.add("closed pumps lost the speed that they have once an edit opens them", link["id"])


def _fill(crossing: Crossing, document: Document) -> None:
    members, nodes, links = document.settings, document.features("node"), document.features("link")
    elements = [feature["properties"] for feature in nodes + links]
    crossing.model.title = members.pop("title")
    with about("the options"):
        patterns = {pattern["id"] for pattern in members["patterns"]}
        has_emitters = any(element.get("emitter") for element in elements)
        settings.set_options(crossing, members.pop("options"), patterns, has_emitters)
        settings.set_times(crossing, members.pop("times"))
        settings.set_energy(crossing, members.pop("energy"))
        if "quality" in members:
            set_quality(crossing, members.pop("quality"))
        set_kept(crossing, members.pop("kept"))
        add_series(crossing, members, elements)
    for features, add, shape in ((nodes, add_node, _position), (links, add_link, _vertices)):
        for feature in features:
            element = feature["properties"]
            with about(f"{element['kind']} {element['id']}"):
                add(crossing, _without(element, ["comment"]), shape(feature["geometry"]))
    add_controls(crossing, members.pop("controls"))
    add_rules(crossing, members.pop("rules"))
    with about("the network"):
        check_reactions(crossing)
        refuse_the_rest(_without(members, ["format", "link_order"]))


def _without(members: Members, names: Iterable[str]) -> Members:
    return {name: value for name, value in members.items() if name not in names}


def _position(geometry: Members | None) -> Any:
    return geometry and geometry["coordinates"]


def _vertices(geometry: Members | None) -> Any:
    points = geometry["coordinates"] if geometry else []
    return points[1:-1] if geometry and geometry["type"] == "LineString" else points
