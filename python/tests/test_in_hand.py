"""Files, pictures and pickles of results that are in hand, and of steered runs."""

import copy
import json
import pickle

import pytest
from conftest import TOWN, command, grid

import hullflow

pytestmark = pytest.mark.filterwarnings("ignore::hullflow.Notice")

FILES = ["a.json", "a.csv", "a.geojson", "a.out"]
RUNS_DRY = "tests/cases/over-time/tanks_twin_run_dry.inp"
HOUR = 3600


def sent(value):
    return pickle.loads(pickle.dumps(value))


def written(result, path, **keywords):
    result.write(path, **keywords)
    return path.read_bytes()


def commands(folder, names, *args):
    """What a command writes to each of these files."""
    command(*args, *[word for name in names for word in ("-o", folder / f"their-{name}")])
    return [(folder / f"their-{name}").read_bytes() for name in names]


def stepped(net, **keywords):
    steps = net.steps(**keywords)
    for _ in steps:
        pass
    return steps.run()


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [({}, []), ({"at": "18:00", "quality": "age"}, ["--at", "18:00", "--quality", "age"])],
)
def test_a_state_writes_the_commands_files(town, tmp_path, keywords, flags):
    expected, state = commands(tmp_path, FILES, "solve", TOWN, *flags), town.solve(**keywords)
    for result in (state, sent(state)):
        assert [written(result, tmp_path / name) for name in FILES] == expected


@pytest.mark.parametrize(("path", "quality"), [(TOWN, "none"), (TOWN, "trace:Well"), (RUNS_DRY, "none")])
def test_a_run_writes_the_commands_files(tmp_path, path, quality):
    net, expected = hullflow.read(path), commands(tmp_path, FILES, "simulate", path, "--quality", quality)
    run = net.simulate(quality=quality)
    for result in (run, sent(run), stepped(net, quality=quality)):
        assert [written(result, tmp_path / name) for name in FILES] == expected


def test_a_part_is_written_as_the_command_writes_it(town, tmp_path):
    names, chosen = FILES[:3], {"nodes": ["Tower", "Mill"], "links": "PU1"}
    flags = ["--nodes", "Tower,Mill", "--links", "PU1", "--bom", "--short-names", "--quality", "shares"]
    expected, how = commands(tmp_path, names, "simulate", TOWN, *flags), {"bom": True, "short_names": True}
    whole, part = town.simulate(quality="shares"), town.simulate(quality="shares", **chosen)
    assert [written(whole, tmp_path / name, **chosen, **how) for name in names] == expected
    assert [written(part, tmp_path / name, **how) for name in names] == expected


def test_a_steered_run_is_that_of_the_model_with_the_same_control(town, tmp_path):
    steps = town.steps("12h")
    for step in steps:
        if step.time == 2 * HOUR:
            step.set_links("status", {"P3": "closed"})
            assert step.solve().links.loc["P3", "flow"] == 0 != step.links.loc["P3", "flow"]
    run = steps.run()
    timed = hullflow.from_inp(town.to_inp().replace("[CONTROLS]", "[CONTROLS]\nLINK P3 CLOSED AT TIME 2"))
    expected = timed.simulate("12h")
    assert (run.links["flow"] - expected.links["flow"]).abs().max().max() < 1e-3
    assert run.events[["time", "id", "change"]].equals(expected.events[["time", "id", "change"]])
    assert run.details == steps.totals().details
    file = json.loads(written(run, tmp_path / "a.json"))
    assert (
        file["links"]["P3"]["status"][1:3] == ["open", "closed"] and file["events"] == run.details["events"]
    )
    assert "P3" in run.plot("timeline").to_svg() and "a run of 12 h" in run.report().html
    with pytest.raises(hullflow.EditError, match="present step"):
        step.solve()


def test_a_run_so_far_stays_as_it_was(town):
    steps = town.steps()
    with pytest.raises(hullflow.UsageError, match="no step"):
        steps.run()
    early = next(steps.run() for step in steps if step.time == 3 * HOUR)
    next(steps)
    assert early.nodes["head"].equals(town.simulate("3h").nodes["head"])
    assert "a run of 3 h" in early.report().html


@pytest.mark.parametrize("path", [TOWN, RUNS_DRY])
def test_pictures_in_hand_are_those_of_a_new_solve(path):
    net = hullflow.read(path)
    state, run, node = net.copy().solve("1h"), net.simulate(), net.node_ids[-1]
    for view in ["map", "valves", "profile", "convergence"]:
        assert (
            sent(state).plot(view).to_svg()
            == run.plot(view, at="1h").to_svg()
            == net.plot(view, at="1h").to_svg()
        )
    for view, look in [("timeline", {}), ("series", {}), ("series", {"nodes": node, "node_value": "head"})]:
        assert sent(run).plot(view, **look).to_svg() == net.plot(view, **look).to_svg()
    assert state.report().html == net.report(at="1h").html
    assert sent(run).report(title="Week").html == net.report(title="Week").html
    assert run.state("1h").links.equals(state.links) and run.plot().outcome == run.outcome


def test_quality_is_drawn_if_it_was_followed(town):
    look = {"nodes": "Market", "node_value": "quality"}
    expected = town.plot("series", quality="trace:Well", **look).to_svg()
    assert town.simulate(quality="trace:Well").plot(**look).to_svg() == expected
    assert "Water age" in town.solve(quality="age").plot(**look).to_svg()


def test_later_edits_reach_no_result(town, tmp_path):
    results = [town.solve(), town.simulate("3h"), next(town.steps())]
    before = [(written(result, tmp_path / "a.out"), result.plot().to_svg()) for result in results]
    town.set_links("diameter", {"P1": 50})
    town.set_nodes("elevation", {"Market": 0})
    town.solve()
    results[1].nodes["head"].iloc[:] = 0
    assert [(written(result, tmp_path / "a.out"), result.plot().to_svg()) for result in results] == before


@pytest.mark.parametrize(
    ("keywords", "call", "words"),
    [
        ({"fields": "flow"}, lambda run, out: run.write(out / "a.csv"), "every field"),
        ({"fields": "flow"}, lambda run, out: run.plot(), "every field"),
        ({"nodes": "Tower"}, lambda run, out: run.write(out / "a.out"), "kept only some"),
        ({"nodes": "Tower"}, lambda run, out: run.write(out / "a.csv", links="P1"), 'not keep link "P1"'),
        ({"nodes": "Tower"}, lambda run, out: run.plot("map"), "kept only some"),
        ({"nodes": "Tower"}, lambda run, out: run.report(), "kept only some"),
        ({}, lambda run, out: run.write(out / "a.xlsx"), "must end in"),
        ({}, lambda run, out: run.write(out / "a.out", nodes="Tower"), "every node and link"),
        ({}, lambda run, out: run.plot(at="1h"), "no time"),
        ({}, lambda run, out: run.plot("map", at="0:10"), "no step at 0:10"),
        ({}, lambda run, out: run.plot(nodes="Mill", node_value="quality"), "lacks the water quality"),
        ({}, lambda run, out: run.state(0).plot("series"), "shows a run"),
    ],
)
def test_what_a_run_cannot_give_is_refused(town, tmp_path, keywords, call, words):
    with pytest.raises(hullflow.UsageError, match=words):
        call(town.simulate("2h", **keywords), tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_bad_path_or_id_has_its_own_error(town, tmp_path):
    with pytest.raises(hullflow.FileError, match="absent"):
        town.solve().write(tmp_path / "absent" / "a.csv")
    with pytest.raises(hullflow.UnknownIdError, match="Nowhere"):
        town.solve().write(tmp_path / "a.csv", nodes="Nowhere")


def test_a_long_loop_lets_its_steps_go_unless_told_to_keep_them():
    net = grid(30)
    with pytest.raises(hullflow.UsageError, match="keep_all"):
        stepped(net, duration="90d")
    assert len(stepped(net, duration="90d", keep_all=True).nodes["head"]) == 90 * 24 + 1


def test_the_steps_of_a_run_pickle_their_network_once(town):
    steps = list(town.steps("6h"))
    assert pickle.dumps(steps).count(b"FeatureCollection") == 1
    assert sent(sent(steps))[-1].plot().to_svg() == steps[-1].plot().to_svg()


def test_pictures_and_pages_are_pickled_and_copied(town):
    page, run = town.report(at=0), town.simulate("2h")
    for clone in (sent, copy.copy, copy.deepcopy):
        for picture in (town.plot(), town.plot_study(town.study_outage())):
            twin = clone(picture)
            assert (twin.to_svg(), twin.to_png(), twin.outcome) == (
                picture.to_svg(),
                picture.to_png(),
                picture.outcome,
            )
        assert clone(page) == page
        assert clone(run).plot().to_svg() == run.plot().to_svg()


def test_a_saved_state_is_verified_as_by_the_command(town, tmp_path):
    path = tmp_path / "now.json"
    result = json.loads(written(town.solve(), path))
    verdict = town.verify(path)
    assert verdict.holds and verdict.outcome == "solved" and verdict.residuals["head"] < 1e-3
    result["links"]["P1"]["flow"] += 5
    path.write_text(json.dumps(result))
    verdict, said = town.verify(path), command("verify", TOWN, path)
    assert not verdict and said.returncode == 4
    assert verdict.violations == [line[2:] for line in said.stdout.splitlines() if line.startswith("- ")]
    town.simulate("1h").write(path)
    with pytest.raises(hullflow.ModelError, match="result of a run"):
        town.verify(path)
