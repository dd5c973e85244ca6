"""Segments, hydrants, outages that last, and the pictures of studies."""

import json

import pandas as pd
import pytest
import wntr
from conftest import TOWN, command_json
from distributed import Client, LocalCluster

import hullflow

VALVES = "networks/town-valves.csv"
SCENARIOS = "networks/town-scenarios.csv"
STUDIES = {
    "segments": lambda net, **how: net.study_segments(VALVES, at="7h", duration="30h", **how),
    "valves": lambda net, **how: net.study_segments(pd.read_csv(VALVES), rank="valves", **how),
    "outage": lambda net, **how: net.study_outage(duration="12h", level_tolerance=0.01, **how),
    "stuck": lambda net, **how: net.study_valves(at="5h", duration="6h", like_epanet=True, **how),
    "curves": lambda net, **how: net.study_hydrants(["Marsh", "Market"], demand_factor=1.3, **how),
    "fire": lambda net, **how: net.study_fireflow(
        14, hydrants={"Marsh": 20, "Mill": 5}, max_velocity=2, **how
    ),
    "scenarios": lambda net, **how: net.study_scenarios(SCENARIOS, at="18h", **how),
}


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize("name", STUDIES)
def test_a_cluster_gives_the_same_rows_picture_and_page(town, client, name):
    here, there = STUDIES[name](town), STUDIES[name](town, client=client)
    assert len(here) > 1 and there.equals(here) and there.attrs == here.attrs
    assert town.plot_study(there).to_svg() == town.plot_study(here).to_svg()
    assert town.report_study(there).html.count("data-path=") == len(here)


@pytest.mark.parametrize("name", STUDIES)
def test_a_table_is_saved_as_parquet_and_still_drawn(town, name, tmp_path):
    table = STUDIES[name](town)
    assert json.loads(json.dumps(table.attrs, allow_nan=False)) == table.attrs
    pytest.importorskip("pyarrow")
    table.to_parquet(tmp_path / "rows.parquet")
    saved = pd.read_parquet(tmp_path / "rows.parquet")
    if tuple(map(int, pd.__version__.split(".")[:2])) < (2, 1):
        saved.attrs = table.attrs  # Older versions do not save them.
    assert town.plot_study(saved).to_svg() == town.plot_study(table).to_svg()
    assert town.report_study(saved).html == town.report_study(table).html


def test_rows_come_in_the_order_asked_for_however_an_id_is_composed(town):
    net = hullflow.from_inp(town.to_inp().replace("Market", "March\u00e9"))
    assert list(net.study_fireflow(14, nodes=["Marche\u0301", "Marsh"]).index) == ["March\u00e9", "Marsh"]
    assert town.study_fireflow(14, hydrants={}).empty


def test_segments_need_valves(town):
    with pytest.raises(hullflow.UsageError, match="no TCVs .* give valves=FILE"):
        town.study_segments()
    with pytest.raises(hullflow.UsageError, match="no isolation valves"):
        town.study_segments(pd.read_csv(VALVES).head(0))


def test_segments_are_the_commands(town):
    table = STUDIES["segments"](town)
    rows = command_json("study", "segments", TOWN, "--valves", VALVES, "--at", "7h", "--duration", "30h")[
        "rows"
    ]
    for name in ("volume_lost", "links", "valves", "empty_tanks"):
        assert table[name].to_dict() == {row["id"]: row[name] for row in rows}


@pytest.mark.parametrize("count", [5, 20, 45])
def test_segments_are_wntrs(town, count):
    model = wntr.network.WaterNetworkModel(TOWN)
    layer = wntr.network.generate_valve_layer(model, "random", count, seed=count)
    nodes, links, sizes = wntr.metrics.valve_segments(model.to_graph(), layer)
    expected = [(sorted(nodes.index[nodes == one]), sorted(links.index[links == one])) for one in sizes.index]
    table = town.study_segments(layer)
    assert sorted(zip(table["nodes"].map(sorted), table["links"].map(sorted))) == sorted(expected)


def test_two_scenarios_are_compared(town):
    table = town.study_scenarios(SCENARIOS)
    assert "Heatwave minus As built" in town.plot_study(table, compare=("As built", "Heatwave")).to_svg()
    with pytest.raises(hullflow.UsageError, match="Frost"):
        town.report_study(table, compare=("As built", "Frost"))


def test_a_valve_off_its_link_is_refused(town):
    with pytest.raises(hullflow.UsageError, match='"Quay" is not an end of pipe P1'):
        town.study_segments(pd.DataFrame({"link": ["P1"], "node": ["Quay"]}))
