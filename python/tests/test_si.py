"""Results in SI. WNTR's metrics take them, and must give what they give for WNTR's own results."""

import pickle

import numpy as np
import pytest
import wntr
from conftest import TOWN

import hullflow


@pytest.fixture(params=["GPM", "CMH"])
def both(request, tmp_path, monkeypatch):
    """The town, short of pressure and in these units: ours, WNTR's model, and WNTR's results."""
    net = hullflow.read(TOWN)
    options = {"demand_model": "PDA", "minimum_pressure": 0, "required_pressure": 40}
    net.configure(options=options, times={"duration": 6 * 3600})
    net.set_links("efficiency_curve", {"PU1": None})  # which `pump_power` cannot take
    monkeypatch.chdir(tmp_path)
    net.to_units(request.param).write("town.inp")
    model = wntr.network.WaterNetworkModel("town.inp")
    model.options.hydraulic.accuracy = 1e-6
    model.options.quality.parameter = "AGE"
    return hullflow.read("town.inp"), model, wntr.sim.EpanetSimulator(model).run_sim()


def metrics(model, nodes, flow):
    head, pressure, demand = (nodes[name] for name in ("head", "pressure", "demand"))
    expected = wntr.metrics.expected_demand(model).sum(axis=1)
    return [
        wntr.metrics.todini_index(head, pressure, demand, flow, model, 20),
        # While the pump is off, its outlet is cut off, and has no head.
        wntr.metrics.pump_power(flow[model.pump_name_list], head, model).fillna(0),
        wntr.metrics.water_service_availability(expected, demand[model.junction_name_list].sum(axis=1)),
        wntr.metrics.tank_capacity(pressure[model.tank_name_list], model),
    ]


def test_wntrs_metrics_agree_on_a_run(both):
    net, model, theirs = both
    si = net.simulate(like_epanet=True, quality="age").to_si()
    found, wanted = (
        metrics(model, si.nodes, si.links["flow"]),
        metrics(model, theirs.node, theirs.link["flowrate"]),
    )
    for ours, own in zip(found, wanted, strict=True):
        np.testing.assert_allclose(ours.to_numpy(float), own.to_numpy(float), rtol=1e-3)
    assert found[1].max().item() > 30_000 and found[2].min() < 0.99
    for ours, own in [("velocity", "velocity"), ("gradient", "headloss")]:
        np.testing.assert_allclose(si.links[ours]["P1"], theirs.link[own]["P1"], rtol=2e-3, atol=1e-6)
    np.testing.assert_allclose(si.nodes["quality"]["Tower"], theirs.node["quality"]["Tower"], rtol=0.02)
    assert (si.units["pressure"], si.units["flow"], si.units["quality"]) == ("m", "m³/s", "s")


def test_a_state_and_variants_have_the_runs_values(both):
    net = both[0]
    run, state = net.simulate().to_si(), pickle.loads(pickle.dumps(net.solve())).to_si()
    few = net.simulate(fields=["head", "margin"]).to_si()
    same = {"roughness": net.links.loc[["P1"], ["roughness"]].T}
    variants = net.simulate_many(set_links=same).to_si()
    for name in ["head", "pressure", "demand", "deficit", "level"]:
        np.testing.assert_allclose(state.nodes[name], run.nodes[name].iloc[0], rtol=1e-4, atol=1e-8)
        np.testing.assert_allclose(variants.nodes[name], run.nodes[name], rtol=1e-4, atol=1e-8)
    assert few.nodes["head"].equals(run.nodes["head"]) and "margin" not in few.links
    assert state.links["status"].equals(net.solve().links["status"])


def test_a_margin_is_a_head_or_a_flow(town):
    links, metric = town.to_units("GPM").solve().to_si().links, town.solve().links
    assert links.loc["CV2", "margin"] == pytest.approx(metric.loc["CV2", "margin"], rel=1e-3)
    assert links.loc["PU1", "margin"] == pytest.approx(metric.loc["PU1", "margin"] / 1000, rel=1e-3)


def test_a_pressure_is_the_head_above_the_ground_in_any_liquid(town):
    net = town.to_units("GPM")
    net.configure(options={"specific_gravity": 1.2})
    market = net.solve().to_si().nodes.loc["Market"]
    assert market["head"] - market["pressure"] == pytest.approx(town.nodes.loc["Market", "elevation"])
