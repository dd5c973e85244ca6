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


INPUTS = "tests/inputs/studies/"


def test_a_fire_stops_at_a_vacuum_or_the_system_pressure():
    net = hullflow.read(INPUTS + "fire_vacuum.inp")
    for floor, flow in [(None, 58.23), (0, 34.53)]:
        fire = net.study_fireflow(14, nodes=["Hyd"], system_pressure=floor).iloc[0]
        end = net.study_hydrants(["Hyd"], system_pressure=floor).iloc[-1]
        assert [fire["available_flow"], end["flow"]] == pytest.approx([flow, flow], abs=0.03)
        assert fire["limited_by"] == end["limited_by"] == "Suction"


@pytest.mark.parametrize(
    ("name", "node", "flow", "limit"),
    [
        ("idle_customer", "Hyd", 52.58, "School"),
        ("fcv_loop", "hydrant", 6, "fcv"),
        ("psv_zone", "j10", 13.773, "v0"),
    ],
)
def test_a_fire_names_its_limit(name, node, flow, limit):
    row = hullflow.read(f"{INPUTS}fire_{name}.inp").study_fireflow(14).loc[node]
    assert (row["outcome"], row["limited_by"]) == ("solved", limit)
    assert row["available_flow"] == pytest.approx(flow, abs=0.01)


def test_what_is_short_already_is_told_once():
    net = hullflow.read(INPUTS + "fireflow_stray_demand.inp")
    with pytest.warns(hullflow.Notice, match="stray1 needs") as told:
        table = net.study_fireflow(14)
    assert len(told) == len(table.attrs["diagnosis"]) == 1 and told[0].filename == __file__
    assert set(table["outcome"]) == {"solved"} and set(table["diagnosis"]) == {""}
    page = net.report_study(table)
    assert page.html.count("stray1 needs") == 1 and page.outcome == "infeasible"


def test_an_outage_that_lasts_gives_its_worst():
    row = (
        hullflow.read(INPUTS + "outage_that_lasts.inp").study_outage(links=["supply"], duration="8h").iloc[0]
    )
    assert (row["junctions_below"], row["worst_junctions_below"]) == (0, 3)


@pytest.mark.parametrize(
    ("name", "losses"),
    [("closed_pipe", [24, 28, 30, 31]), ("valve_status", [7, 9, 12, 15]), ("shut_valve", [4, 6, 7])],
)
def test_what_is_shut_bounds_a_segment(name, losses):
    net, path = hullflow.read(f"{INPUTS}segment_{name}.inp"), f"{INPUTS}segment_{name}.csv"
    for valves in [None] if name == "shut_valve" else [path, pd.read_csv(path)]:
        table = net.study_segments(valves)
        assert sorted(table["demand_lost"]) == pytest.approx(losses, abs=1e-3)
        assert table["already_shut"].map(len).sum() == 2


def test_a_table_converts_its_units_and_notes_its_other_columns(town):
    net = hullflow.read(INPUTS + "fire_fcv_loop.inp")
    frame = pd.DataFrame({"node": ["b"], "required": [80], "unit": ["gpm"], "owner": ["city"]})
    with pytest.warns(hullflow.Notice, match="not read: owner"):
        table = net.study_fireflow(14, hydrants=frame)
    assert table.equals(net.study_fireflow(14, hydrants=INPUTS + "hydrants_unit.csv"))
    assert table.loc["b", "required_flow"] == pytest.approx(5.047, abs=1e-3)

    change = pd.DataFrame({"scenario": ["x"], "change": "head", "id": "Spring", "value": 91.44})
    with pytest.warns(hullflow.Notice, match="not read: owner"):
        stated = town.study_scenarios(change.assign(value=300, unit="ft", owner="city"))
    assert stated.equals(town.study_scenarios(change))


@pytest.mark.filterwarnings("ignore::hullflow.Notice")
def test_readings_are_read_in_the_models_encoding():
    net, path = hullflow.read(INPUTS + "cp1251.inp"), INPUTS + "cp1251-readings.csv"
    assert net.calibrate(path).gauges.equals(net.calibrate(path, encoding="cp1251").gauges)


def test_demand_that_pressure_holds_back_already_is_told_once(town):
    valves = pd.DataFrame({"link": ["P21"], "node": "Gate", "status": "closed"})
    with pytest.warns(hullflow.Notice, match="holds back 15.12 of the 61.73 L/s") as told:
        table = town.study_segments(valves, at="7h")
    assert len(told) == len(table.attrs["warnings"]) == 1 and told[0].filename == __file__
    page = town.report_study(table)
    assert page.html.count("holds back") == 1 and 'class="verdict short"' in page.html


def test_a_percentage_with_a_sign_is_a_change(town):
    changes = pd.DataFrame({"scenario": ["a", "b"], "change": "demand", "id": "", "value": ["+20%", "-10%"]})
    assert list(town.study_scenarios(changes)["peak_demand"]) == pytest.approx([1.2 * 12.3, 0.9 * 12.3])


def test_a_study_without_rows_has_its_usual_columns(town):
    changes = pd.DataFrame({"scenario": ["a"], "change": "demand", "id": "", "value": 2})
    for study in [
        lambda count: town.study_fireflow(14, nodes=["Mill"][:count]),
        lambda count: town.study_hydrants(["Mill"][:count]),
        lambda count: town.study_outage(links=["P6"][:count], duration="1h"),
        lambda count: town.study_valves(links=["CV1"][:count]),
        lambda count: town.study_scenarios(changes[:count], duration="1h", quality="age"),
    ]:
        assert study(0).empty and list(study(0).columns) == list(study(1).columns)


def test_a_frame_of_scenarios_notes_a_unit_that_only_some_rows_state(town):
    changes = pd.DataFrame({"scenario": ["a", "b"], "change": "head", "id": "Spring", "value": [300, 91.44]})
    with pytest.warns(hullflow.Notice, match="without a unit is read in m, though others are in ft"):
        table = town.study_scenarios(changes.assign(Units=["ft", None]))
    assert table.loc["a"].equals(table.loc["b"])
