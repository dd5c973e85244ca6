"""The network as a NetworkX graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from ._core import Core
from ._document import Document
from ._errors import UsageError
from ._results import State

if TYPE_CHECKING:
    import networkx


class Graphs(Core):
    def to_networkx(self, flows: State | None = None) -> networkx.MultiGraph:
        """A `MultiGraph` of the nodes and links with their GeoJSON properties. An edge's key is its link's id.

        With a state as `flows` it is a `MultiDiGraph` whose edges point where the water goes, so links without
        flow are left out. Nodes and edges then have the state's results too, and `flow` is above 0.
        """
        import networkx

        if flows is not None and not isinstance(flows, State):
            raise UsageError("flows must be the state of one instant, such as run.state(at) gives")
        document = Document(self._model)
        nodes, links = (
            {feature["properties"]["id"]: dict(feature["properties"]) for feature in document.features(part)}
            for part in ("node", "link")
        )
        for feature in document.features("node"):
            if feature["geometry"]:
                nodes[feature["properties"]["id"]]["pos"] = tuple(feature["geometry"]["coordinates"][:2])
        if flows is not None:
            _add_results(nodes, flows.nodes)
            _add_results(links, flows.links)
        graph = networkx.MultiGraph() if flows is None else networkx.MultiDiGraph()
        graph.add_nodes_from(nodes.items())
        for key, link in links.items():
            flow = link.get("flow")
            if flow is None or flow > 0:
                graph.add_edges_from([(link["from"], link["to"], key, link)])
            elif flow < 0:
                graph.add_edges_from([(link["to"], link["from"], key, {**link, "flow": -flow})])
        return graph


def _add_results(elements: dict[str, dict[str, Any]], results: pd.DataFrame) -> None:
    """A result takes the place of a property of its name, such as `demand` or `status`."""
    if set(results.index) != set(elements):
        raise UsageError("the state is of another network, whose ids differ")
    for name, row in zip(results.index, results.to_dict("records")):
        elements[name].update({str(field): value for field, value in row.items() if not pd.isna(value)})
