import json

import numpy as np
import pandas as pd
import pytest

import hullflow

EDITS = [
    ("nodes", "elevation", "Mill", 30),
    ("nodes", "demand", "Works", 6),
    ("nodes", "demand_2", "Mill", 6),
    ("nodes", "emitter", "Quay", 0.5),
    ("nodes", "head", "Spring", 99),
    ("nodes", "level", "Tower", 5.2),
    ("nodes", "pattern", "Dairy", "Shops"),
    ("links", "roughness", "P1", 60),
    ("links", "diameter", "P2", 90),
    ("links", "length", "P3", 9000),
    ("links", "minor_loss", "P4", 80),
    ("links", "leak_area", "P4", 80),
    ("links", "status", "P7", "closed"),
    ("links", "status", "PU1", "closed"),
    ("links", "status", "PRV1", "open"),
    ("links", "speed", "PU1", 0.9),
    ("links", "setting", "PRV1", 15),
    ("links", "to", "P10", "Manor"),
]


@pytest.mark.parametrize(("part", "name", "key", "value"), EDITS)
def test_an_edit_is_that_of_the_file(town, part, name, key, value):
    document, before = json.loads(town.to_geojson()), town.solve_array("head")
    next(f for f in document["features"] if f["properties"]["id"] == key)["properties"][name] = value
    getattr(town, f"set_{part}")(name, {key: value})
    assert getattr(town, part).loc[key, name] == value
    expected = hullflow.from_geojson(json.dumps(document)).solve().nodes
    assert np.allclose(town.solve_array("head"), expected["head"], rtol=0, atol=1e-4, equal_nan=True)
    assert name == "elevation" or not np.allclose(before, expected["head"], rtol=0, atol=1e-4, equal_nan=True)


def test_a_solve_forgets_what_controls_did_before(town):
    before = town.solve_array("flow")
    town.set_nodes("level", {"Tower": 5.2})
    assert town.solve().links.loc["PU1", "status"] == "closed"
    town.set_nodes("level", {"Tower": 3})
    assert np.allclose(town.solve_array("flow"), before, atol=1e-3)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda net: net.set_links("roughness", {"P1": 90, "P2": -1}), "P2"),
        (lambda net: net.set_links("roughness", {"P1": 90, "P2": np.nan}), "P2"),
        (lambda net: net.set_links("roughness", {"P1": 90, "P2": 1e300}), "P2"),
        (lambda net: net.set_links("roughness", {"P1": 90, "P99": 1}), 'no link "P99"'),
        (lambda net: net.set_links("roughness", {"P1": 90, "PU1": 1}), "no roughness"),
        (lambda net: net.set_links("roughness", [90, 80], ["P1"]), "1 ids"),
        (lambda net: net.set_links("diameter", {"P1": "wide"}), "number"),
        (lambda net: net.set_links("diameter", {"P1": np.inf}), "P1"),
        (lambda net: net.set_links("roughnes", {"P1": 90}), "roughness"),
        (lambda net: net.set_links("status", {"P1": "closed", "CV1": "closed"}), "check valve"),
        (lambda net: net.set_links("status", {"P1": "ajar"}), "ajar"),
        (lambda net: net.set_nodes("level", {"Tower": 50}), "Tower"),
        (lambda net: net.set_nodes("pattern", {"Mill": "Absent"}), "Absent"),
        (lambda net: net.add(nodes={"Mill": {"elevation": 1}}), "Mill"),
        (lambda net: net.remove(nodes=["Mill"]), "Mill"),
        (lambda net: net.remove(links=["PU1"]), "PU1"),
        (lambda net: net.configure(times={"durration": 5}), "durration"),
    ],
)
def test_a_refused_edit_changes_nothing(town, edit, words):
    before = town.to_geojson()
    with pytest.raises(hullflow.HullflowError, match=words):
        edit(town)
    assert town.to_geojson() == before


def test_a_network_is_built_from_its_own_tables(town):
    again = hullflow.build(town.nodes, town.links, **town.settings)
    assert again.nodes.equals(town.nodes)
    assert again.simulate().nodes["head"].equals(town.simulate().nodes["head"])
    assert hullflow.build(*town.to_geopandas(), **town.settings).to_geojson() == town.to_geojson()


def test_a_written_network_is_read_back(town, tmp_path):
    town.set_links("roughness", pd.Series({"P1": 77.5}))
    town.write(tmp_path / "edited.inp")
    assert hullflow.read(tmp_path / "edited.inp").links.equals(town.links)
    with pytest.raises(hullflow.FileError):
        town.write(tmp_path / "absent" / "edited.inp")


def test_geometry_has_its_crs(town):
    town.configure(crs="EPSG:32632")
    nodes, links = town.to_geopandas()
    assert nodes.crs.to_epsg() == 32632
    assert links.geometry["P1"].coords[0] == nodes.geometry["Bridge"].coords[0]


def test_wntr_there_and_back(town):
    model = town.to_wntr()
    assert model.get_link("P1").diameter == pytest.approx(0.25)
    heads = hullflow.from_wntr(model).simulate().nodes["head"]
    assert np.allclose(heads[town.node_ids], town.simulate().nodes["head"], rtol=0, atol=1e-3, equal_nan=True)
    model.get_node("Mill").add_leak(model, area=0.01)
    with pytest.raises(hullflow.ModelError, match="Mill"):
        hullflow.from_wntr(model)
    town.set_links("leak_area", {"P1": 5})
    with pytest.raises(hullflow.ModelError, match="WNTR"):
        town.to_wntr()


def test_unsteered_steps_are_the_run(town):
    steps, run = town.steps(), town.simulate()
    heads = [step.array("head") for step in steps if step.is_report_time]
    assert np.array_equal(heads, run.nodes["head"], equal_nan=True)
    assert steps.totals().details == run.details


def test_a_step_steers_its_own_run_from_the_next_step(town):
    before, flows = town.to_geojson(), []
    for step in town.steps("24h"):
        flows.append(step.links.loc["PU1", "flow"])
        if step.time == 0:
            step.set_links("status", {"PU1": "out_of_service"})
            first = step
    assert flows[0] > 0 and set(flows[1:]) == {0}
    assert town.to_geojson() == before
    with pytest.raises(hullflow.EditError, match="present step"):
        first.set_links("status", {"PU1": "open"})


def test_edits_of_one_pipe_in_one_step_add_up(town):
    steps = town.steps()
    step = next(steps)
    step.set_links("roughness", {"P21": 60})
    with pytest.raises(hullflow.EditError):
        step.set_links("length", {"P21": 5, "P1": -1})
    step.set_links("diameter", {"P21": 80})
    step = next(steps)
    town.set_links("roughness", {"P21": 60})
    town.set_links("diameter", {"P21": 80})
    expected = town.solve(step.time).links.loc["P21", "headloss"]
    assert step.links.loc["P21", "headloss"] == pytest.approx(expected, rel=1e-4)
