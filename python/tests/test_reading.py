"""The keywords of `read` and `check`, and the advice that names them."""

import re
import shutil

import pytest
from conftest import TOWN, command

import hullflow

LAYERS = "tests/inputs/bare_feature"


@pytest.mark.filterwarnings("ignore::hullflow.Notice")
def test_keywords_are_the_commands_flags(tmp_path):
    words = {"units": "gpm", "headloss": "d-w", "diameter_unit": "MM", "dialect": "gis", "coordinates": "ft"}
    words |= {"crs": "EPSG:2263", "encoding": "cp1251", "snap": 0.5}
    flags = [f"--{name.replace('_', '-')}={word}" for name, word in words.items()]
    more = ["--default=tag=old", "--default=roughness=0.5", "--skip=roughness", "--ignore-missing-patterns"]
    assert command("convert", LAYERS, tmp_path / "a.inp", *flags, *more).returncode == 0
    defaults = {"tag": "old", "roughness": 0.5}
    net = hullflow.read(LAYERS, default=defaults, skip="roughness", ignore_missing_patterns=True, **words)
    assert net.to_inp() == (tmp_path / "a.inp").read_text()
    unset = hullflow.read(TOWN, units=None, field={}, ignore_missing_patterns=False)
    assert unset.to_inp() == hullflow.read(TOWN).to_inp()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"dialect": "qgis"}, "the choices are wntr, gusnet"),
        ({"encoding": "runes"}, "unknown encoding"),
        ({"snap": -1}, "0 or more"),
        ({"snap": "near"}, "no number"),
        ({"field": {"diameter": ""}}, "blank"),
    ],
)
def test_a_bad_value_is_refused(keywords, words):
    for call in (hullflow.read, hullflow.check):
        with pytest.raises(hullflow.UsageError, match=words):
            call(LAYERS, **keywords)


def test_advice_names_keywords_and_the_command_keeps_its_flags(tmp_path):
    advice = 'with companion="...", or give units="..." (or dialect="wntr" for base SI units)'
    with pytest.raises(hullflow.ModelError, match=re.escape(advice)):
        hullflow.read(LAYERS)
    assert any(advice in hint for hint in hullflow.check(LAYERS)["hint"].dropna())
    assert "with --companion, or give --units (or --dialect wntr" in command("solve", LAYERS).stderr
    with pytest.warns(hullflow.Notice, match=re.escape('crs="..." names one')):
        hullflow.read(TOWN).write(tmp_path / "town.geojson")


def test_a_name_that_looks_like_a_flag_stays_as_it_is(tmp_path):
    path = shutil.copy("tests/inputs/windows_1251.inp", tmp_path / "--encoding.inp")
    with pytest.warns(hullflow.Notice, match=r'--encoding\.inp: .* give encoding="\.\.\."$'):
        hullflow.read(path)
