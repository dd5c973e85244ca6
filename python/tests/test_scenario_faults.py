"""Slips in scenarios and variants that must not pass silently, and figures that must agree with `solve`'s."""

import numpy as np
import pandas as pd
import pytest
from conftest import TOWN

import hullflow

AS_IT_IS = {"diameter": pd.DataFrame({"P5": [np.nan]})}


def frame(*rows):
    return pd.DataFrame(rows, columns=["scenario", "change", "id", "value"])


def town_with(folder, sections):
    with open(TOWN, encoding="utf-8") as town:
        (folder / "b.inp").write_text(f"{town.read().replace('[END]', '')}\n{sections}\n", "utf-8")
    return hullflow.read(folder / "b.inp")


def test_slips_in_a_frame_of_numbers_are_noted(town):
    with pytest.warns(hullflow.Notice, match="scenario A: pipe P5: diameter 2 mm is implausible"):
        town.study_scenarios(frame(("A", "diameter", "P5", 2.0)))
    with pytest.warns(hullflow.Notice, match="scenario A: pipe P5: diameter 2 mm is implausible"):
        town.with_scenario(frame(("A", "model", None, town), ("A", "diameter", "P5", 2.0)), "A")
    with pytest.warns(hullflow.Notice, match="base demand"):
        town.study_scenarios(frame(("A", "demand", "Works", 25)))
    with pytest.raises(hullflow.UsageError, match="without a plus sign"):
        town.study_scenarios(frame(("A", "diameter", "P5", "+50")))


@pytest.mark.filterwarnings("ignore:.*as old as the run")
def test_age_at_an_instant_is_that_of_solve(town):
    solved = town.solve("56h", criteria={"max_age": 12}).criteria.loc["max_age"]
    row = town.study_scenarios({"a": town}, at="56h", criteria={"max_age": 12}).loc["a"]
    variant = town.solve_many("56h", set_links=AS_IT_IS, criteria={"max_age": 12}).summary.iloc[0]
    for own in (row, variant):
        assert own["max_age_failed"] == solved["failed"] > 0
        assert own["max_age_worst"] == pytest.approx(solved["extreme"], rel=1e-4)


def test_the_minimum_pressure_follows_the_criteria(town):
    table = town.study_scenarios({"a": town}, criteria={"min_pressure": 30})
    assert table.attrs["study"]["min_pressure"] == 30
    assert table.loc["a", "junctions_below"] == table.loc["a", "min_pressure_failed"] > 0


def test_another_clock_and_no_duration_are_noted(town, tmp_path):
    other = town_with(tmp_path, "[TIMES]\nDURATION 0\nSTART CLOCKTIME 7 AM")
    with pytest.warns(hullflow.Notice, match="scenario b: the model starts at 7 AM"):
        town.study_scenarios({"b": other}, at="6 PM")
    with pytest.warns(hullflow.Notice, match="only one instant is solved; duration="):
        other.study_scenarios({"b": other}, over_time=True)
    with pytest.warns(hullflow.Notice, match="only one instant is solved; duration="):
        other.simulate_many(set_links=AS_IT_IS)


@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_factors_and_points_may_be_lists(town, kind):
    def plan(factors, points):
        rows = ("A", "replace pattern", "Homes", factors), ("A", "replace curve", "WellPump", points)
        return town.study_scenarios(frame(*rows), over_time=True)

    listed = plan(kind([0.5, 1.25, 1]), kind([(0, 80), (50, 64.5), (80, 40)]))
    assert listed.equals(plan("0.5 1.25 1", "(0, 80) (50, 64.5) (80, 40)"))
