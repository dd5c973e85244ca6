"""The network as a NetworkX graph."""

import networkx
import pytest
from conftest import grid

import hullflow


@pytest.fixture
def net():
    """Two parallel mains, of which one is drawn against its flow, and a shut pipe."""
    pipe = {"length": 100, "diameter": 200, "roughness": 120}
    nodes = {"R": {"kind": "reservoir", "head": 60}, "J": {"elevation": 5, "demand": 8, "x": 1, "y": 2}}
    links = {
        "A": {"from": "R", "to": "J", **pipe},
        "B": {"from": "J", "to": "R", **pipe},
        "C": {"from": "R", "to": "J", **pipe, "status": "closed"},
    }
    return hullflow.build(nodes, links, units="LPS")


def test_a_graph_has_every_element_with_its_properties(net, town):
    graph = net.to_networkx()
    assert not graph.is_directed() and list(graph["J"]["R"]) == ["A", "B", "C"]
    assert (graph.nodes["J"]["elevation"], graph.nodes["J"]["pos"]) == (5, (1, 2))
    assert (graph.edges["R", "J", "B"]["from"], graph.edges["R", "J", "B"]["diameter"]) == ("J", 200)
    graph = town.to_networkx()
    assert (len(graph), graph.number_of_edges()) == (25, 32) and networkx.is_connected(graph)


def test_flows_direct_it(net):
    graph = net.to_networkx(net.solve())
    assert list(graph.edges(keys=True)) == [("R", "J", "A"), ("R", "J", "B")]
    assert [flow for *_, flow in graph.edges(data="flow")] == pytest.approx([4, 4])
    assert graph.nodes["J"]["pressure"] == net.solve().nodes.loc["J", "pressure"]
    assert "level" not in graph.nodes["J"]


def test_a_state_of_another_network_is_refused(net):
    with pytest.raises(hullflow.UsageError, match="another network"):
        net.to_networkx(grid(2).solve())
