"""Calibration gives what the command does, from files and from DataFrames."""

import datetime
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest
from conftest import TOWN, command, command_json

import hullflow

READINGS = "networks/town-readings.csv"


@pytest.mark.filterwarnings("ignore::hullflow.Notice")
@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        ({"fit": ["roughness"]}, "--fit roughness"),
        ({"fit": {"demand": (0.9, 1.1)}, "like_epanet": True}, "--fit demand=0.9:1.1 --like-epanet"),
        ({"locate": "shut", "top": 2, "duration": "2h"}, "--locate shut --top 2 --duration 2h"),
        ({"sigma": {"flow": "5%", "level": 1}, "ignore": "Ferry"}, "--sigma flow=5%,level=1 --ignore Ferry"),
    ],
)
def test_the_findings_are_the_commands(town, keywords, flags):
    found = town.calibrate(READINGS, **keywords)
    expected = command_json("calibrate", TOWN, "--readings", READINGS, *flags.split())
    assert found.details == expected and found.misfit == expected["misfit"]
    for name in ("parameters", "candidates", "gauges", "quantities", "readings"):
        table = getattr(found, name)
        assert len(table) == len(expected[name])
        assert all(list(row) == list(table) for row in expected[name])


@pytest.mark.filterwarnings("ignore::hullflow.Notice")
def test_every_file_is_the_commands(town, tmp_path):
    names = [f"fit.{end}" for end in ("json", "csv", "svg", "png", "html", "inp", "geojson")]
    outputs = [f"--output={tmp_path / name}" for name in names]
    run = command("calibrate", TOWN, "--readings", READINGS, "--fit", "roughness", *outputs)
    found = town.calibrate(READINGS, fit="roughness")
    for name in names:
        found.write(tmp_path / f"our-{name}")
        assert (tmp_path / f"our-{name}").read_bytes() == (tmp_path / name).read_bytes()
    assert str(found) == run.stdout


def test_findings_are_pickled_with_their_picture_and_page(town):
    found = town.calibrate(READINGS, fit="roughness")
    again = pickle.loads(pickle.dumps(found))
    assert again.parameters.equals(found.parameters) and again.network.to_inp() == found.network.to_inp()
    assert again.plot().to_svg() == found.plot().to_svg() and again.report() == found.report()


def test_a_fit_gives_a_new_network(town, tmp_path):
    before = town.to_inp()
    found = town.calibrate(READINGS, fit=["roughness"])
    (factor,) = found.parameters["factor"]
    assert factor == pytest.approx(0.8, abs=0.01) and town.to_inp() == before
    assert found.network.links["roughness"]["P1"] == pytest.approx(factor * town.links["roughness"]["P1"])

    compared = found.network.calibrate(READINGS)
    assert compared.misfit == found.misfit and compared.network is None
    assert compared.parameters["factor"].empty and compared.gauges["rms_before"].dtype == float
    with pytest.raises(hullflow.UsageError, match="needs fit"):
        compared.write(tmp_path / "fitted.inp")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore::hullflow.Notice")
def test_a_dataframe_reads_as_its_file_does(town):
    log, expected = pd.read_csv(READINGS), town.calibrate(READINGS)
    values, hours = log.drop(columns="time"), pd.to_timedelta(range(len(log)), unit="h")
    long = expected.readings[["id", "quantity", "time", "observed"]].rename(columns={"time": "time (s)"})
    for table in [
        log,
        log.set_index("time"),
        log.sample(frac=1, random_state=1),
        values.set_axis(hours),
        values.set_axis(pd.Timestamp("2024-03-01", tz="UTC") + hours),
        [log.head(3), log.iloc[3:]],
        long,
    ]:
        assert town.calibrate(table).details == expected.details
    dated = values.set_axis(pd.Timestamp("2024-03-01") + hours)
    later = town.calibrate(dated, start=datetime.date(2024, 2, 29))
    assert later.readings["time"].min() == 24 * 3600


@pytest.mark.filterwarnings("ignore::hullflow.Notice")
def test_a_run_serves_as_readings(town):
    run = town.simulate("6h")
    tables = {"head": run.nodes["head"][["Market", "Dairy"]], "flow": run.links["flow"]["P1"]}
    for readings in (tables, pd.concat(tables | {"flow": tables["flow"].to_frame()}, axis=1)):
        found = town.calibrate(readings)
        assert found.misfit < 1e-3 and list(found.quantities["readings"]) == [14, 7]


def test_groups_may_be_a_mapping_or_a_dataframe(town):
    groups = {"P1": "main", "P22": "harbour, east"}
    for given in (
        groups,
        pd.Series(groups),
        pd.DataFrame({"id": list(groups), "group": list(groups.values())}),
    ):
        with pytest.warns(hullflow.Notice, match="in no group"):
            found = town.calibrate(pd.read_csv(READINGS).head(1), fit="roughness", groups=given)
        assert list(found.parameters["group"]) == ["harbour, east", "main"]


def one_reading(time, value=50):
    return pd.DataFrame({"time": [time], "Market": [value]})


@pytest.mark.parametrize(
    ("readings", "keywords", "error", "words"),
    [
        ("absent.csv", {}, hullflow.FileError, "absent.csv"),
        ([], {}, hullflow.UsageError, "needs readings"),
        ({"colour": READINGS}, {}, hullflow.UsageError, 'unknown quantity "colour"'),
        (one_reading(0, "high"), {}, hullflow.ModelError, 'DataFrame:2: the value "high"'),
        (one_reading("01/02/2024 0:00"), {}, hullflow.ModelError, 'give dates="dmy" or dates="mdy"'),
        (one_reading("90:00"), {}, hullflow.ModelError, 'give duration="..."'),
        (READINGS, {"fit": "length"}, hullflow.UsageError, "roughness, demand, leakage"),
        (READINGS, {"fit": {"demand": (2, 1)}}, hullflow.UsageError, "must rise"),
        (READINGS, {"fit": {"demand": 2}}, hullflow.UsageError, "two numbers"),
        (READINGS, {"groups": {"P1": "main"}}, hullflow.UsageError, "needs fit=[...]"),
        (READINGS, {"sigma": {"flow": 0}}, hullflow.UsageError, "above 0"),
        (READINGS, {"locate": "leak", "top": -1}, hullflow.UsageError, "1 or more"),
        (READINGS, {"start": "soon"}, hullflow.UsageError, "give a date"),
        (READINGS, {"ignore": "--ignore"}, hullflow.UsageError, 'ignore=[...] names "--ignore"'),
    ],
)
def test_bad_input_is_refused_in_pythons_words(town, readings, keywords, error, words):
    with pytest.raises(error, match=re.escape(words)):
        town.calibrate(readings, **keywords)


def test_the_examples_of_the_manual_run(town):
    blocks = re.findall(r"```python\n(.*?)```", Path("docs/calibration.md").read_text(), re.DOTALL)
    assert blocks
    for block in blocks:
        exec(block, {"net": town})  # noqa: S102
