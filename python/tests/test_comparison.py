"""Comparing two networks."""

import json
import pickle
from pathlib import Path

import pytest

import hullflow

TOWN = Path(__file__).parents[2] / "networks" / "town.inp"
MAIN = " New Works Orchard 900 200 140 0 Open\n"


@pytest.fixture(scope="module")
def models() -> tuple[hullflow.Network, hullflow.Network]:
    text = TOWN.read_text()
    return hullflow.from_inp(text), hullflow.from_inp(text.replace("[PIPES]\n", "[PIPES]\n" + MAIN))


def test_the_tables_are_those_of_each_model_alone(models: tuple[hullflow.Network, hullflow.Network]) -> None:
    town, plan = models
    found = town.compare(
        plan, at="7 AM", demand_factor=1.5, sizes={200: 150}, hydrants={"Market": 40}, fire_pressure=14
    )
    assert not found.identical and set(found.changes.id) == {"New"}
    assert found.changes.set_index("property").after["diameter"] == 200
    assert list(found.pipework.iloc[0]) == ["added", 200, 1, 900, 135_000]
    assert found.links.state["New"] == "added"
    for side, net in [("before", town), ("after", plan)]:
        fire = net.study_fireflow(14, nodes=["Market"], at="7:00", demand_factor=1.5)
        assert list(found.fire_flow[f"available_flow_{side}"]) == pytest.approx(list(fire.available_flow))
        market = found.junctions[f"pressure_{side}"]["Market"]
        assert market == pytest.approx(fire.static_pressure.iloc[0], abs=1e-4)
    for key in ["junctions", "tanks", "links"]:
        assert ["id", *getattr(found, key)] == list(found.details[key][0])
    assert {"id", "time", *found.fire_flow} == set(found.details["fire_flow"][0])


def test_criteria_say_what_is_cured(models: tuple[hullflow.Network, hullflow.Network]) -> None:
    town, plan = models
    found = town.compare(plan, criteria={"max_velocity": 0.7}, fire_flow=False)
    before, after = (set(net.simulate(criteria={"max_velocity": 0.7}).failures.id) for net in models)
    by_state = found.failures.groupby("state").id.agg(set)
    assert by_state["cured"] == before - after != set()
    assert found.criteria.failed_after["max_velocity"] == len(after)
    assert found.fire_flow.empty and "available_flow_change" in found.fire_flow
    assert "fire_flow=True" in repr(found) and "A" not in repr(found).splitlines()
    assert list(found.failures) == list(found.details["failures"][0])


def test_it_writes_every_format_even_after_pickling(
    models: tuple[hullflow.Network, hullflow.Network], tmp_path: Path
) -> None:
    found = pickle.loads(pickle.dumps(models[0].compare(models[1], duration="6h", title="Plan <1>")))
    for extension in ["json", "csv", "geojson", "svg", "png", "html"]:
        found.write(tmp_path / f"plan.{extension}")
    assert json.loads((tmp_path / "plan.json").read_text()) == found.details
    assert "Plan &lt;1&gt;" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "new pipe New" in (tmp_path / "plan.svg").read_text(encoding="utf-8")
    with pytest.raises(hullflow.UsageError, match="must end in"):
        found.write(tmp_path / "plan.inp")


def test_other_units_are_no_difference(models: tuple[hullflow.Network, hullflow.Network]) -> None:
    with pytest.warns(hullflow.Notice, match="converted from gpm"):
        found = models[0].compare(models[0].to_units("GPM"), duration=0)
    assert found.identical and found.changes.empty
    assert repr(found) == "The models do not differ."


def test_wrong_arguments_are_refused(models: tuple[hullflow.Network, hullflow.Network]) -> None:
    town, plan = models
    with pytest.raises(hullflow.UsageError, match="not both"):
        town.compare(plan, at="peak", duration="1h")
    with pytest.raises(hullflow.UsageError, match="required cannot be used"):
        town.compare(plan, fire_flow=False, required=10)
    for required in [{"Dairy": 15}, "15 L/s"]:
        with pytest.raises(hullflow.UsageError, match=r"one number .* hydrants="):
            town.compare(plan, required=required)  # type: ignore[arg-type]
    with pytest.raises(hullflow.UnknownIdError, match="Nowhere"):
        town.compare(plan, fire_nodes=["Nowhere"])
