"""Scenarios that add and remove things, and the criteria and totals of scenarios and variants."""

import pandas as pd
import pytest
from conftest import TOWN, command

import hullflow

PLANS = "networks/town-plans.csv"
TOTALS = ["leakage", "emitter_flow", "kwh_per_day", "cost_per_day", "final_storage"]


def frame(*rows):
    return pd.DataFrame(rows, columns=["scenario", "change", "id", "value"])


def test_a_file_a_frame_and_a_network_give_the_same_row(town):
    from_file = town.study_scenarios(PLANS, over_time=True, min_pressure=20)
    assert town.study_scenarios(pd.read_csv(PLANS), over_time=True, min_pressure=20).equals(from_file)
    after = town.with_scenario(PLANS, "reinforced")
    assert {"Main", "PRV2"} <= set(after.link_ids) and "P10" not in after.link_ids
    with pytest.warns(hullflow.Notice, match="scenario US: the model is in gpm and psi, and is converted"):
        whole = town.study_scenarios({"SI": after, "US": after.to_units("GPM")}, over_time=True)
    for name in ["lowest_pressure", *TOTALS]:
        assert list(whole[name]) == pytest.approx([from_file.loc["Reinforced", name]] * 2, rel=1e-4)


def test_later_rows_build_on_a_network_or_its_file(town, tmp_path):
    after = town.with_scenario(PLANS, "Reinforced")
    after.write(tmp_path / "b.inp")
    rows = [("a", "model", None, after), ("b", "Model", None, tmp_path / "b.inp")]
    table = town.study_scenarios(frame(*rows, *[(name, "diameter", "Main", 50) for name in "ab"]))
    after.set_links("diameter", {"Main": 50})
    assert list(table["lowest_pressure"]) == pytest.approx([after.solve().nodes["pressure"]["Estate"]] * 2)
    with pytest.raises(hullflow.UsageError, match="a network or its file"):
        town.study_scenarios({"a": 3})
    with pytest.raises(hullflow.UsageError, match='no scenario "Other", only As built'):
        town.with_scenario(PLANS, "Other")


def test_a_scenario_has_the_criteria_of_its_model(town):
    criteria = {"min_pressure": {"*": 20, "Estate": 10}, "max_velocity": 1}
    table = town.study_scenarios(PLANS, over_time=True, criteria=criteria)
    run = town.with_scenario(PLANS, "Estate").simulate(criteria=criteria)
    row = table.loc["Estate"]
    assert [row["min_pressure_failed"], row["max_velocity_failed"]] == list(run.criteria["failed"])
    assert [one["id"] for own in row["criteria"] for one in own["failures"]] == list(run.failures["id"])
    assert (row["min_pressure_at"], table.loc["Reinforced", "min_pressure_failed"]) == ("Estate", 0)
    assert "Criteria and totals" in town.report_study(table)._repr_html_()


def test_variants_have_the_rows_of_the_same_scenarios(town):
    areas = pd.DataFrame({"P22": [0.0, 300.0]}, ["sound", "leaky"])
    changes = frame(*[(name, "leak area", "P22", area) for name, area in areas["P22"].items()])
    criteria = {"min_pressure": 30, "max_velocity": 0.7}
    for variants, table in [
        (
            town.solve_many(set_links={"leak_area": areas}, criteria=criteria),
            town.study_scenarios(changes, criteria=criteria),
        ),
        (
            town.simulate_many("6h", set_links={"leak_area": areas}, criteria=criteria),
            town.study_scenarios(changes, duration="6h", criteria=criteria),
        ),
    ]:
        summary = variants.summary
        assert summary.loc["sound", "leakage"] == 0 < summary.loc["leaky", "leakage"]
        pd.testing.assert_frame_equal(summary, table[summary.columns], check_names=False, rtol=1e-6)
        counts = summary["min_pressure_failed"] + summary["max_velocity_failed"]
        assert variants.failures.index.value_counts().to_dict() == counts.to_dict()
    plain = town.solve_many(set_links={"leak_area": areas})
    assert list(plain.summary.columns) == TOTALS


def test_reinforcements_cross_to_other_processes(town, tmp_path):
    distributed = pytest.importorskip("distributed")
    town.with_scenario(PLANS, "Estate").write(tmp_path / "b.inp")
    plans = pd.concat([pd.read_csv(PLANS), frame(("File", "model", None, "b.inp"))])
    plans.to_csv(tmp_path / "t.csv", index=False)
    areas = {"leak_area": pd.DataFrame({"P22": [0.0, 100.0, 300.0]})}
    how = {"criteria": {"min_pressure": 30}}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with distributed.Client(n_workers=1, threads_per_worker=1, **options) as client:
        there = town.study_scenarios(tmp_path / "t.csv", client=client, **how)
        variants = town.solve_many(set_links=areas, client=client, **how)
    here = town.study_scenarios(tmp_path / "t.csv", **how)
    assert there.equals(here) and there.attrs == here.attrs
    assert variants.summary.equals(town.solve_many(set_links=areas, **how).summary)


def test_maps_are_the_commands(town, tmp_path):
    table, pair = town.study_scenarios(PLANS), ("Estate", "Reinforced")
    for flags, compare in [([], None), (["--compare", *pair], pair)]:
        command("study", "scenarios", TOWN, "--table", PLANS, *flags, "-o", tmp_path / "a.svg")
        picture = town.plot_study(table, compare=compare).to_svg()
        assert "pipe Main" in picture and "pipe P10" in picture
        assert sorted(picture.splitlines()) == sorted((tmp_path / "a.svg").read_text("utf-8").splitlines())
