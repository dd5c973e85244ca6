"""Demand factors, the peak of demand, and times of day, against the commands."""

import pytest
from conftest import TOWN, command_json

import hullflow


def test_the_peak_hour_is_the_commands(town):
    state = town.solve("peak", demand_factor=1.3)
    wanted = command_json("solve", TOWN, "--at", "peak", "--demand-factor", 1.3)
    drawn = town.simulate().nodes["demand"][town.nodes.query("kind == 'junction'").index].sum(axis=1)
    assert state.time == wanted["time"] == drawn.round(6).idxmax()
    assert state.customer_pressure == wanted["customer_pressure"]
    assert state.nodes.loc["Tower", "level"] == pytest.approx(town.solve("peak").nodes.loc["Tower", "level"])


def test_a_factor_is_for_one_call(town):
    demands = [town.solve(demand_factor=factor).nodes.loc["Market", "demand"] for factor in (1, 2, 1)]
    assert demands == pytest.approx([0.7, 1.4, 0.7])
    for factor in (-1, float("nan"), "much"):
        with pytest.raises(hullflow.UsageError):
            town.solve(demand_factor=factor)
    assert town.solve().nodes.loc["Market", "demand"] == pytest.approx(0.7)


def test_runs_have_the_factor_from_the_start(town, tmp_path):
    run = town.simulate("6h", demand_factor=1.2)
    assert run.volumes["demand"] == pytest.approx(1.2 * town.simulate("6h").volumes["demand"])
    assert run.customer_pressure["lowest"]["node"] == "Weir" and run.volumes["not_delivered"] == 0
    assert next(town.steps(demand_factor=1.2)).nodes.loc["Market", "demand"] == pytest.approx(0.84)
    run.state(0).write(tmp_path / "a.json")
    assert town.verify(tmp_path / "a.json") and not town.verify(tmp_path / "a.json", demand_factor=2)


def test_every_at_takes_a_time_of_day(town):
    town.configure(times={"start_clock": 7 * 3600})
    run = town.simulate("12h")
    assert town.solve("9 AM").time == run.state("9am").time == 7200
    assert "at 2:00 (9 AM), demand × 2" in town.plot(at="9 AM", demand_factor=2).to_svg()
    assert "at 2:00 (9 AM)" in run.plot("map", at="9 AM").to_svg()
    assert town.sensitivity("head", "demand", at="9 AM").equals(town.sensitivity("head", "demand", at="2h"))
    assert town.study_outage(at="9 AM").equals(town.study_outage(at="2h"))
    with pytest.raises(hullflow.UsageError, match="from 1 to 12"):
        town.solve("13 PM")
    with pytest.raises(hullflow.UsageError, match="invalid time"):
        town.simulate("6 PM")


def test_the_peak_of_a_run_is_within_it(town):
    assert town.simulate("3h").state("peak").time <= 3 * 3600 < town.solve("peak").time


def test_variants_are_each_run_to_the_peak(town):
    table = town.links.loc[["P1"], ["roughness"]].T
    variants = town.solve_many("peak", demand_factor=1.3, set_links={"roughness": table})
    alone = town.solve("peak", demand_factor=1.3).nodes["head"]
    assert variants.nodes["head"].iloc[0].tolist() == pytest.approx(alone.tolist(), abs=1e-3, nan_ok=True)
