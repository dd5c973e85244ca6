"""An edit means the same on a network, in a step, in a variant and in a scenario."""

import copy
import os
import pickle
import signal
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import hullflow

SLOW_PUMP = """
[RESERVOIRS]
Well 10
Top 40
[JUNCTIONS]
Out 10 0
[PIPES]
Main Out Top 500 150 120
[PUMPS]
Pump Well Out HEAD lift SPEED 0.85
[CURVES]
lift 20 45
[OPTIONS]
Units LPS
"""

SHUT_VALVE = """
[RESERVOIRS]
Lake 80
Pond 10
[JUNCTIONS]
Hill 20 0
Quay 0 2
[PIPES]
Main Lake Hill 500 150 120
Spur Pond Quay 900 50 120
[VALVES]
PRV Hill Quay 100 PRV 20
[STATUS]
PRV Closed
[OPTIONS]
Units LPS
"""

NUMBERS = {
    "junction": ["elevation", "demand", "demand_2", "demand_3", "emitter"],
    "reservoir": ["head"],
    "tank": ["elevation", "level", "min_level", "max_level", "diameter"],
    "pipe": ["length", "diameter", "roughness", "minor_loss", "leak_area"],
    "pump": ["speed", "price"],
    "valve": ["diameter", "setting", "minor_loss"],
}


def random_edit(rng, net):
    """A part, a property, an id and a value."""
    kind = str(rng.choice(list(NUMBERS)))
    part = "nodes" if kind in ("junction", "reservoir", "tank") else "links"
    table = getattr(net, part)
    key = str(rng.choice(table.index[table["kind"] == kind]))
    if rng.random() < 0.6:
        name = str(rng.choice(NUMBERS[kind]))
        old = table.loc[key].get(name)
        value = rng.random() if pd.isna(old) or old == 0 else old * rng.uniform(0.8, 1.2)
        return part, name, key, 0.0 if rng.random() < 0.15 else float(value)
    if part == "nodes":
        return part, "pattern", key, str(rng.choice([one["id"] for one in net.settings["patterns"]]))
    if rng.random() < 0.2:
        return part, "to", key, str(rng.choice(net.node_ids))
    return part, "status", key, str(rng.choice(["open", "closed", "active"]))


def scenario(edits):
    rows = [("it", f"{part[:-1]} {name}", key, value) for part, name, key, value in edits]
    return pd.DataFrame([("it", None, None, None), *rows], columns=["scenario", "change", "id", "value"])


def assert_alike(state, expected):
    assert state.outcome == expected.outcome
    assert np.allclose(state.links["flow"][expected.links.index], expected.links["flow"], rtol=0, atol=0.01)
    heads = expected.nodes["head"][expected.nodes["head_is_unique"]]
    assert np.allclose(state.nodes["head"][heads.index], heads, rtol=1e-6, atol=1e-3, equal_nan=True)


@pytest.mark.filterwarnings("ignore::hullflow.Notice")
@pytest.mark.parametrize("seed", range(40))
def test_random_edits_give_what_the_saved_model_gives(town, tmp_path, seed):
    # Without controls, the present state of a run at time 0 is what the model states.
    town.configure(controls=[], rules=[])
    rng, net, edits = np.random.default_rng(seed), town.copy(), []
    steps = town.steps("1h")
    step = next(steps)
    for _ in range(10):
        part, name, key, value = edit = random_edit(rng, net)
        before = net.to_geojson()
        try:
            getattr(net, f"set_{part}")(name, {key: value})
        except hullflow.EditError:
            assert net.to_geojson() == before
            continue
        edits.append(edit)
        if rng.random() < 0.3:
            net.solve()
        if rng.random() < 0.2:
            net.configure(title=["Edited"])

    for name in ("saved.geojson", "saved.inp"):
        net.write(tmp_path / name)
        saved = hullflow.read(tmp_path / name)
        assert_alike(net.solve(), saved.solve())
    expected = saved.solve()

    row, expected_row = town.study_scenarios(scenario(edits)), saved.study_scenarios(scenario([]))
    columns = ["lowest_pressure", "highest_pressure", "peak_demand", "peak_shortfall", "cost_per_day"]
    assert row["outcome"].equals(expected_row["outcome"])
    assert np.allclose(row[columns].astype(float), expected_row[columns].astype(float), 1e-4, 0.01, True)

    # A run judges a tank's limits by the level that the model starts it at.
    if not {"level", "min_level"} <= {edit[1] for edit in edits} and "max_level" not in {
        edit[1] for edit in edits
    }:
        for part, name, key, value in edits:
            getattr(step, f"set_{part}")(name, {key: value})
        assert_alike(step.solve(), expected)

    part, name, key, value = edits[0]
    variant = town.solve_many(**{f"set_{part}": {name: pd.DataFrame({key: [value]})}})
    getattr(town, f"set_{part}")(name, {key: value})
    assert np.allclose(variant.links["flow"].iloc[0], town.copy().solve().links["flow"], rtol=0, atol=0.01)

    new = {
        "from": key if part == "nodes" else "Mill",
        "to": "new",
        "length": 90,
        "diameter": 80,
        "roughness": 130,
    }
    net.add(nodes={"new": {"elevation": 9, "demand": 1}}, links={"spur": new})
    net.remove(links=[str(rng.choice(net.link_ids[:20]))])
    assert_alike(net.solve(), hullflow.from_geojson(net.to_geojson()).solve())


def test_a_setting_frees_a_fixed_valve():
    net = hullflow.from_inp(SHUT_VALVE)
    step = next(net.steps("1h"))
    step.set_links("setting", {"PRV": 35})
    pressures = [
        step.solve().nodes.loc["Quay", "pressure"],
        net.study_scenarios(scenario([("links", "setting", "PRV", 35)]))["lowest_pressure"].iloc[0],
        net.solve_many(set_links={"setting": pd.DataFrame({"PRV": [35]})}).nodes["pressure"]["Quay"].iloc[0],
    ]
    net.set_links("setting", {"PRV": 35})
    assert [*pressures, net.solve().nodes.loc["Quay", "pressure"]] == pytest.approx([35] * 4)


def test_a_pump_that_is_opened_keeps_its_speed():
    net = hullflow.from_inp(SLOW_PUMP)
    flow, step = net.solve().links.loc["Pump", "flow"], next(net.steps("1h"))
    flows = [
        net.solve_many(set_links={"status": pd.DataFrame({"Pump": ["open"]})}).links["flow"]["Pump"].iloc[0]
    ]
    for edited in (net, step):
        edited.set_links("status", {"Pump": "closed"})
    for edited in (step, pickle.loads(pickle.dumps(net)), net):
        edited.set_links("status", {"Pump": "open"})
        flows.append(edited.solve().links.loc["Pump", "flow"])
    assert flow > 1 and flows == pytest.approx([flow] * 4)


def test_demands_keep_their_numbers():
    net = hullflow.from_inp(SHUT_VALVE)
    net.set_nodes("demand_2", {"Quay": 1})
    net.set_nodes("demand", {"Quay": 0})
    net.configure(times={"duration": 7200})
    net = pickle.loads(pickle.dumps(net))
    net.set_nodes("demand", {"Quay": 0.5})
    assert net.solve().nodes.loc["Quay", "demand"] == pytest.approx(1.5)


def test_edits_from_many_threads_are_all_kept(town):
    def edit(key):
        town.set_links("tag", {key: "surveyed"})
        town.add(nodes={f"by {key}": {"elevation": 1}})

    count = len(town.node_ids) + len(town.link_ids)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(edit, town.link_ids))
    assert (town.links["tag"] == "surveyed").all() and len(town.node_ids) == len(town.nodes) == count


def test_add_appends_and_configure_replaces(town):
    own, more = list(town.settings["controls"]), ["LINK P10 CLOSED AT TIME 3"]
    town.add(controls=more, patterns=[{"id": "flat", "factors": [1]}])
    assert own and town.settings["controls"][:-1] == own and len(town.settings["patterns"]) > 1
    town.configure(controls=more)
    assert len(town.settings["controls"]) == 1
    with pytest.raises(hullflow.EditError, match="pattern Shops cannot be removed"):
        town.configure(patterns={"Shops": None})


def test_a_change_of_settings_that_would_be_lost_is_refused(town):
    for _ in range(100):
        with pytest.raises(hullflow.EditError, match="configure"):
            town.settings["times"]["duration"] = 3600
        with pytest.raises(hullflow.EditError, match="configure"):
            town.settings["title"] = ["Mine"]
        with pytest.raises(hullflow.EditError, match="configure"):
            town.settings["controls"].append("LINK P10 CLOSED AT TIME 3")
        settings, controls = town.settings, town.settings["controls"]
        settings["times"]["duration"] = 3600
        controls.append("LINK P10 CLOSED AT TIME 3")
    town.configure(times=settings["times"], controls=controls)
    assert (town.settings["times"]["duration"], len(town.settings["controls"])) == (3600, len(controls))
    assert type(copy.deepcopy(settings)["times"]) is dict and pickle.loads(pickle.dumps(settings)) == settings


def test_units_are_relabelled_with_a_notice_or_converted(town):
    heads = town.solve().nodes["head"]
    assert np.allclose(town.to_units("GPM").solve().nodes["head"] * 0.3048, heads, equal_nan=True)
    with pytest.warns(hullflow.Notice, match="to_units"):
        town.configure(units={"flow": "GPM"})
    assert town.links.loc["P1", "diameter"] == 250


def test_a_crs_is_kept_and_another_is_refused(town):
    town.configure(crs="urn:ogc:def:crs:EPSG::32632")
    nodes, links = town.to_geopandas()
    assert hullflow.build(nodes, links, **town.settings).to_geopandas()[0].crs.to_epsg() == 32632
    with pytest.raises(hullflow.EditError, match="links in EPSG:4326"):
        hullflow.build(nodes, links.to_crs(4326), **town.settings)
    new = nodes.loc[["Mill"]].rename(index={"Mill": "Annex"})
    with pytest.raises(hullflow.EditError, match="EPSG:4326"):
        town.add(nodes=new.to_crs(4326))
    town.add(nodes=new)
    assert town.nodes.loc["Annex", "x"] == town.nodes.loc["Mill", "x"]


@pytest.mark.parametrize("dtype", ["int64", "Int64", "float32", "object"])
def test_variants_take_any_table_of_numbers(town, dtype):
    table = pd.DataFrame({"P1": [90, 140]})
    expected = town.solve_many(set_links={"roughness": table.astype(float)}).nodes["head"]
    assert town.solve_many(set_links={"roughness": table.astype(dtype)}).nodes["head"].equals(expected)


def test_a_gap_of_any_kind_is_no_change(town):
    tables = {
        "roughness": pd.DataFrame({"P1": [pd.NA]}, dtype="Int64"),
        "status": pd.DataFrame({"P7": [None]}),
    }
    assert np.allclose(
        town.solve_many(set_links=tables).links["flow"].iloc[0], town.solve_array("flow"), atol=1e-3
    )


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_forked_process_can_do_what_its_parent_did(town):
    list(town.steps("2h", quality="shares"))
    with warnings.catch_warnings():
        # Other tests leave threads behind.
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child == 0:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(120)
        try:
            list(town.steps("2h", quality="shares"))
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def test_a_column_of_a_table_can_be_set_again(town):
    town.set_links("status", {"PU1": "closed"})
    before = town.to_geojson()
    for part in ("nodes", "links"):
        table = getattr(town, part)
        for name in table.columns.drop("kind"):
            getattr(town, f"set_{part}")(name, table[name])
    assert town.to_geojson() == before


def test_settings_take_their_natural_forms(town):
    count, rule = (
        len(town.settings["rules"]),
        ["RULE a", "IF SYSTEM TIME > 4", "THEN PIPE P7 STATUS IS CLOSED"],
    )
    town.add(rules="\n".join(rule), controls="LINK P1 CLOSED AT TIME 3")
    town.add(rules=["RULE b", *rule[1:], "rule c", *rule[1:]])
    town.configure(times={"duration": "6h", "report_step": timedelta(minutes=30)}, units="LPS")
    settings = town.settings
    assert (len(settings["rules"]), settings["times"]["duration"], settings["times"]["report_step"]) == (
        count + 3,
        21600,
        1800,
    )
    with pytest.raises(hullflow.EditError, match="LINK P3 CLOSED AT 4"):
        town.add(controls=["LINK P1 CLOSED AT TIME 3", "LINK P3 CLOSED AT 4"])
    with pytest.raises(hullflow.EditError, match="duration"):
        town.configure(times={"duration": "soon"})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda net: net.configure(patterns={"Homes": None}), "now constant"),
        (lambda net: net.configure(options={"default_pattern": "homes"}), "now constant"),
        (lambda net: net.add(patterns={"Homes": [1, 2]}), "replaced: Homes"),
    ],
)
def test_a_change_that_may_not_be_meant_gets_a_notice(town, change, words):
    with pytest.warns(hullflow.Notice, match=words):
        change(town)


@pytest.mark.filterwarnings("ignore::hullflow.Notice")
def test_lines_are_measured_in_the_stated_unit():
    nodes = {"a": {"kind": "reservoir", "head": 9, "x": 0, "y": 0}, "b": {"elevation": 0, "x": 300, "y": 400}}
    line = {"type": "LineString", "coordinates": [[0, 0], [300, 400]]}
    links = {"p": {"geometry": line, "diameter": 100, "roughness": 120}}
    assert hullflow.build(nodes, links, units="LPS", coordinates="ft").links.loc[
        "p", "length"
    ] == pytest.approx(152.4)
