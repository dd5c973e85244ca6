from pathlib import Path

import pandas as pd
import pytest

import hullflow

ROOT = Path(__file__).parents[2]


@pytest.fixture
def dosed():
    return hullflow.read(ROOT / "tests/inputs/chlorine.inp")


def test_a_run_follows_what_the_model_asks_for(dosed):
    run = dosed.simulate()
    assert run.nodes["quality"].loc[0, "T"] == 0.4 and run.links["quality"].shape == (13, 3)
    assert run.mass["relative_error"] < 1e-9 and run.details["quality"]["unit"] == "mg/L"
    last = list(dosed.steps())[-1]
    assert last.nodes["quality"].tolist() == run.nodes["quality"].iloc[-1].tolist()
    assert "quality" not in dosed.simulate(quality="none").nodes
    assert dosed.simulate(fields=["head"]).mass is None


def test_shares_and_the_steady_age(dosed):
    run = dosed.simulate(quality="shares", nodes=["K"])
    assert (run.nodes["share:R"] + run.nodes["quality"])["K"].tolist() == pytest.approx([100] * 13, abs=0.1)
    ages = hullflow.read(ROOT / "tests/cases/quality/age_plug_flow.inp").solve(quality="age").nodes["quality"]
    assert ages["n2"] == pytest.approx(2.94524, abs=1e-4)
    for name in "chemical", "trace:ghost", "taste":
        with pytest.raises(hullflow.UsageError):
            dosed.solve(quality=name)


def test_quality_is_edited_like_all_else(dosed):
    dosed.set_nodes("source_type", {"K": "SETPOINT"})
    dosed.set_nodes("source_strength", {"K": 3})
    assert dosed.simulate().nodes["quality"]["K"].iloc[-1] == pytest.approx(3)
    doses = dosed.simulate_many(set_nodes={"source_strength": pd.DataFrame({"K": [4, 5]})}, nodes=["K"])
    assert doses.nodes["quality"]["K"].unstack()[3600].tolist() == pytest.approx([4, 5])
    for edit in (
        lambda: dosed.set_nodes("mixing_model", {"T": "stirred"}),
        lambda: dosed.set_nodes("initial_quality", {"T": -1}),
        lambda: dosed.configure(quality={"wall_order": 2}),
    ):
        with pytest.raises(hullflow.EditError):
            edit()
    dosed.configure(quality={"analysis": "age"})
    assert dosed.simulate().details["quality"]["analysis"] == "age"


def test_pictures_show_quality(dosed):
    assert "Chlorine" in dosed.plot(at="6h", node_value="quality").to_svg()
    assert "Water age" in dosed.report(quality="age").html
