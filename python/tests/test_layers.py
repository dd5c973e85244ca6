"""What reading layers says and converts reaches Python."""

import warnings
from pathlib import Path

import pytest

import hullflow

LAYERS = Path(__file__).parents[2] / "tests/inputs/layers"


def read(name, **options):
    """The network, and all that was said of it."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        network = hullflow.read(LAYERS / name, **options)
    return network, "\n".join(str(notice.message) for notice in said)


def test_a_default_can_be_for_one_kind():
    companion = LAYERS / "default_pattern_on_head.inp"
    net, said = read(
        "default_pattern_on_head.geojson", companion=companion, default={"junction.pattern": "day"}
    )
    assert net.solve().nodes["pressure"]["Farm"] == pytest.approx(49.92, abs=0.005)
    assert "junction.pattern=day (1 junction)" in said


def test_further_demands_come_from_any_column():
    field = {"demand": "Demand1", "demand_2": "Demand2"}
    net, _ = read("second_demand_column.geojson", units="LPS", headloss="H-W", field=field)
    assert net.solve().nodes["demand"]["Square"] == pytest.approx(7)


def test_a_junction_on_a_main_is_named():
    _, said = read("tee_on_main.geojson", units="LPS", headloss="H-W")
    assert said.count("junction Tee: it lies on pipe main") == 1
