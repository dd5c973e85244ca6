"""Python gives what the commands give."""

import pickle
import re
from pathlib import Path

import pandas as pd
import pytest
from conftest import TOWN, command, command_json

import hullflow


def same(ours, theirs):
    if isinstance(theirs, str | bool):
        return ours == theirs
    return pd.isna(ours) if theirs is None else ours == pytest.approx(theirs, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("at", ["0", "18:00"])
def test_a_state_is_the_commands(town, at):
    state, expected = town.solve(at), command_json("solve", TOWN, "--at", at)
    for part, table in [("nodes", state.nodes), ("links", state.links)]:
        rows = expected.pop(part)
        assert list(table.index) == list(rows)
        assert all(same(table.loc[key, name], value) for key in rows for name, value in rows[key].items())
    assert state.details == expected


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, []),
        ({"like_epanet": True}, ["--like-epanet"]),
        ({"level_tolerance": 0.001}, ["--level-tolerance", 0.001]),
        ({"method": "hull", "duration": 7200}, ["--method", "hull", "--duration", "2h"]),
    ],
)
def test_a_run_is_the_commands(town, keywords, flags):
    run, expected = town.simulate(**keywords), command_json("simulate", TOWN, *flags)
    assert list(run.nodes["head"].index) == expected.pop("times")
    for part, tables in [("nodes", run.nodes), ("links", run.links)]:
        for key, fields in expected.pop(part).items():
            assert all(all(map(same, tables[name][key], values)) for name, values in fields.items())
    del expected["solver"]["errors"]
    assert run.details == expected
    assert len(run.events) == len(expected["events"])


def test_a_selection_keeps_the_same_values(town):
    part = town.simulate(fields=["pressure", "flow"], nodes=["Tower", "Mill"])
    assert list(part.nodes) == ["pressure"] and part.links["flow"].shape == (49, 0)
    assert part.nodes["pressure"].equals(town.simulate().nodes["pressure"][["Tower", "Mill"]])


SCENARIOS = "networks/town-scenarios.csv"


@pytest.mark.parametrize(
    ("kind", "keywords", "flags"),
    [
        ("fireflow", {"min_pressure": 14, "required": 15}, ["--min-pressure", 14, "--required", 15]),
        ("outage", {}, []),
        ("valves", {"service_pressure": 25}, ["--service-pressure", 25]),
        ("scenarios", {"table": SCENARIOS, "over_time": True}, ["--table", SCENARIOS, "--over-time"]),
    ],
)
def test_a_study_is_the_commands(town, kind, keywords, flags):
    table, expected = getattr(town, f"study_{kind}")(**keywords), command_json("study", kind, TOWN, *flags)
    ours = {(row["id"], row.get("stuck")): row for row in table.reset_index().to_dict("records")}
    assert len(ours) == len(expected["rows"]) > 0
    for row in expected["rows"]:
        row["diagnosis"] = " ".join(cause["message"] for cause in row["diagnosis"])
        assert all(same(ours[row["id"], row.get("stuck")][name], value) for name, value in row.items())


def test_scenarios_may_be_a_dataframe(town):
    assert town.study_scenarios(pd.read_csv(SCENARIOS)).equals(town.study_scenarios(SCENARIOS))


def test_an_infeasible_network_says_why():
    net = hullflow.read("tests/cases/fcv_below_demand.inp")
    state = net.solve()
    assert state.outcome == "infeasible" and state.nodes["unserved"].sum() == pytest.approx(5)
    with pytest.raises(hullflow.UnsolvedError, match=re.escape(state.diagnosis[0]["message"])):
        net.solve_array("pressure")


def test_pictures_and_pages_are_the_commands(town, tmp_path):
    for name, ours, args in [
        ("map.png", town.plot(at="6h", labels="values"), ["plot", "--at", "6h", "--labels", "values"]),
        ("day.svg", town.plot("series", nodes="Tower"), ["plot", "--view", "series", "--nodes", "Tower"]),
        ("town.html", town.report(), ["report"]),
    ]:
        ours.save(tmp_path / f"our-{name}")
        assert command(*args, TOWN, "-o", tmp_path / name).returncode == 0
        assert (tmp_path / f"our-{name}").read_bytes() == (tmp_path / name).read_bytes()
    assert town.plot()._repr_png_().startswith(b"\x89PNG")
    assert town.report(at=0)._repr_html_().count("<") == 2


def test_a_bad_file_has_the_commands_message():
    path = "tests/cases/inp_status_unknown_link.inp"
    for bad, error in [(path, hullflow.ModelError), ("absent.inp", hullflow.FileError)]:
        with pytest.raises(error) as raised:
            hullflow.read(bad)
        assert command("solve", bad).stderr == f"error: {raised.value}\n"
    assert "error" in set(hullflow.check(path)["severity"])


def test_layers_take_the_commands_flags():
    with pytest.warns(hullflow.Notice):
        net = hullflow.read(
            "tests/inputs/bare_feature", units="GPM", headloss="H-W", default={"roughness": 99}
        )
    assert net.solve().units["flow"] == "GPM"
    with pytest.raises(hullflow.UsageError, match="furlongs"):
        hullflow.read("tests/inputs/bare_feature", units="furlongs")


def test_equations_are_the_commands():
    found = hullflow.solve_equations(Path("assets/models/example-4.model").read_text(), max_iterations=40)
    assert found.details == command_json("equations", "example-4", "--max-iterations", 40)
    with pytest.raises(hullflow.ModelError):
        hullflow.solve_equations("var x in")


def test_networks_and_results_are_pickled(town):
    net, state, run, step = pickle.loads(
        pickle.dumps((town, town.solve(), town.simulate(), next(town.steps())))
    )
    assert net.to_inp() == town.to_inp()
    assert state.links.equals(net.solve().links) and step.nodes.equals(state.nodes)
    assert run.links["status"].equals(net.simulate().links["status"])


def test_the_examples_of_the_manual_run():
    for page in ["README.md", "docs/python.md", "docs/wntr.md"]:
        blocks, names = re.findall(r"```python\n(.*?)```", Path(page).read_text(), re.DOTALL), {}
        assert blocks
        for block in blocks:
            exec(block, names)  # noqa: S102
