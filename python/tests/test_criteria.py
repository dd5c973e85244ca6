import json
import pickle
import subprocess
import sys
from datetime import time, timedelta
from pathlib import Path

import pandas as pd
import pytest

import hullflow

NETWORKS = Path(__file__).parents[2] / "networks"
TOWN, TABLE = NETWORKS / "town.inp", NETWORKS / "town-criteria.csv"


@pytest.fixture
def net():
    return hullflow.read(TOWN)


def test_a_run_has_the_commands_failures_and_files(net, tmp_path):
    words = ["simulate", TOWN, "--criteria", TABLE, "-o", tmp_path / "a.csv", "-o", "-"]
    done = subprocess.run([sys.executable, "-m", "hullflow", *words], capture_output=True, check=False)
    run = pickle.loads(pickle.dumps(net.simulate(criteria=TABLE)))
    assert done.returncode == 5
    assert run.details["criteria"] == json.loads(done.stdout)["criteria"]
    assert run.failures["id"].tolist() == ["School", "P5"]
    assert run.criteria.loc["min_pressure", ["limit", "tested", "failed"]].tolist() == [22, 19, 1]
    run.write(tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    assert "1 of 19 customers fails" in run.report().html


def test_every_way_to_give_limits_is_the_same(net):
    limits = {"min_pressure": {"*": "22 m", "School": "35 m"}, "max_pressure": "6 bar", "max_velocity": 1.5}
    limits |= {"max_age": "2 days", "min_turnover": "20%"}
    expected = net.simulate(criteria=TABLE).details["criteria"]
    for given in limits, pd.read_csv(TABLE), pd.read_csv(TABLE, index_col="criterion"):
        assert net.simulate(criteria=given, fields=["flow"]).details["criteria"] == expected
    steps = net.steps(criteria=limits)
    assert len(list(steps)) > 48
    assert steps.totals().details["criteria"] == expected


def test_an_instant_is_held_to_a_series_of_limits(net):
    pressures = net.solve("7h").nodes["pressure"][["Market", "School", "Weir"]]
    state = net.solve(
        "7h", criteria={"min_pressure": pressures + pd.Series({"Market": 1, "School": -1, "Weir": 2})}
    )
    assert state.failures["id"].tolist() == ["Weir", "Market"]
    assert state.failures["worst"].tolist() == pytest.approx(pressures[["Weir", "Market"]].tolist())
    assert "min_pressure: 2 of 3 fail" in repr(state)
    assert "Node that fails" in state.plot().to_svg()


def test_what_was_not_tested_never_looks_like_a_pass(net):
    with pytest.warns(hullflow.Notice, match="max_swing was not tested"):
        assert net.solve(criteria={"max_swing": 1}).criteria["tested"].tolist() == [0]
    variants = net.solve_many(set_links={"roughness": pd.DataFrame({"P1": [100]})})
    for result in net.solve(), net.simulate(criteria={"min_pressure": 99}).state(0), variants:
        with pytest.raises(hullflow.UsageError, match="no criteria were tested"):
            _ = result.failures


@pytest.mark.parametrize(
    ("criteria", "cause"),
    [
        ({"min_presure": 1}, '^criteria: unknown criterion "min_presure"'),
        ({"min_pressure": {"Nowhere": 1}}, 'no junction "Nowhere"'),
        ({"max_velocity": "2 psi"}, "no known unit"),
        ({"max_velocity": float("nan")}, "no limit"),
        (pd.DataFrame({"name": ["min_pressure"], "limit": [1]}), "columns criterion, limit"),
        (20, "must be a mapping"),
    ],
)
def test_bad_criteria_are_refused(net, criteria, cause):
    with pytest.raises(hullflow.UsageError, match=cause):
        net.solve(criteria=criteria)


def test_limits_and_times_may_be_of_pythons_own_types(net):
    state = net.solve(time(18, 30), criteria=pd.Series({"min_pressure": 20, "min_level": 1}))
    assert (state.time, state.criteria["limit"].tolist()) == (66600, [20, 1])
    assert net.compare(net, at=time(18, 30), fire_flow=False).details["after"]["time"] == 66600
    with pytest.warns(hullflow.Notice) as notices:
        run = net.simulate("20h", criteria={"max_age": timedelta(days=2), "max_swing": 50})
    assert "whole day's swing" in str(notices[0].message)
    assert run.criteria.loc["max_age", "limit"] == 48
    with pytest.raises(hullflow.UsageError, match="these are results"):
        net.solve(criteria=state.criteria)
    with pytest.raises(hullflow.UsageError, match="is no time"):
        net.simulate(time(18))
    with pytest.raises(hullflow.UsageError, match="one instant"):
        net.to_networkx(run)
