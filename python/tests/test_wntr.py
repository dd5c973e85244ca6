"""Models cross to WNTR and from it. WNTR's own simulators judge what they mean there."""

import warnings

import numpy as np
import pytest
import wntr
from conftest import ROOT

import hullflow
from hullflow import ModelError, Notice

INPUTS = ROOT / "tests/inputs/wntr"
HOUR = 3600

pytestmark = pytest.mark.filterwarnings("error::hullflow.Notice")


@pytest.fixture
def epanet(tmp_path, monkeypatch):
    """Runs WNTR's EpanetSimulator, which writes to the working folder."""
    monkeypatch.chdir(tmp_path)
    return lambda model: wntr.sim.EpanetSimulator(model).run_sim()


def ours(name):
    return hullflow.read(INPUTS / f"{name}.inp")


def theirs(name):
    return wntr.network.WaterNetworkModel(str(INPUTS / f"{name}.inp"))


def told(words, call, *args):
    """The result of a call that gives just one notice, with these words."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*args)
    (notice,) = [one for one in caught if one.category is Notice]
    assert words in str(notice.message) and notice.filename == __file__
    return result


def village():
    model = wntr.network.WaterNetworkModel()
    model.options.hydraulic.inpfile_units = "LPS"
    model.options.time.duration = 6 * HOUR
    model.add_reservoir("Spring", base_head=60)
    model.add_junction("Town", base_demand=0.010, elevation=10)
    model.add_pipe("main", "Spring", "Town", length=900, diameter=0.15, roughness=120)
    return model


def everything():
    network = ours("everything")
    return network, told("at (0, 0)", network.to_wntr)


def test_all_that_both_hold_comes_back_as_it_was():
    network, model = everything()
    again = hullflow.from_wntr(model)
    for before, after in zip(network.to_geopandas(), again.to_geopandas()):
        assert before.to_json() == after[before.columns].to_json() and len(before.columns) == len(
            after.columns
        )
    before, after = network.settings, again.settings
    assert [curve["points"] for curve in before["curves"]] == [curve["points"] for curve in after["curves"]]
    assert [name for name in before if before[name] != after[name]] == ["curves", "kept"]
    words = [
        {section: sorted(" ".join(lines).upper().split()) for section, lines in settings["kept"].items()}
        for settings in (before, after)
    ]
    assert all(words[0][section] == words[1][section] for section in ("LABELS", "BACKDROP"))
    assert after["kept"]["TIMES"] == ["QUALITY TIMESTEP 60 SEC"]
    assert after["kept"]["OPTIONS"] == [
        "TRIALS 80",
        "ACCURACY 1e-05",
        "UNBALANCED CONTINUE 10",
        "TOLERANCE 0.001",
    ]
    assert after["kept"]["REPORT"] == [
        "PAGE 40",
        "NODES Farm Low",
        "LINKS ALL",
        "ELEVATION YES",
        "PRESSURE BELOW 20",
    ]


def test_wntr_gives_what_epanet_gives_for_the_file(epanet):
    found = epanet(everything()[1])
    wntr.epanet.toolkit.runepanet(str(INPUTS / "everything.inp"), "file.rpt", "file.bin")
    expected = wntr.epanet.io.BinFile().read("file.bin")
    for name in ("head", "demand", "quality"):
        assert np.allclose(found.node[name], expected.node[name], rtol=1e-4, atol=1e-9)
    assert np.allclose(found.link["flowrate"], expected.link["flowrate"], rtol=1e-4, atol=1e-7)


def test_numbers_are_in_si():
    _, model = everything()
    assert model.get_link("up").roughness == pytest.approx(0.4e-3 * 0.3048)
    assert model.get_link("Boost").power == pytest.approx(4 * 745.7, rel=1e-5)
    assert model.options.energy.global_price == pytest.approx(0.12 / 3.6e6)
    assert model.get_node("Well").initial_quality == pytest.approx(40e-6)
    assert model.get_curve("shape").points[1] == pytest.approx((3.048, 6000 * 0.3048**3))


@pytest.mark.parametrize("units", ["CFS", "lps", "CMD", "CMS"])
def test_another_flow_unit_gives_the_same_physical_model(units):
    network, model = everything()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "EPANET has a constant-power pump")
        run = hullflow.from_wntr(model, units).simulate()
    expected = network.simulate()
    assert np.allclose(
        run.nodes["head"] / (1 if units == "CFS" else 0.3048), expected.nodes["head"], atol=1e-3
    )
    assert np.allclose(run.nodes["quality"], expected.nodes["quality"], rtol=1e-3)


def test_a_model_in_si_keeps_its_digits():
    model = village()
    model.options.hydraulic.inpfile_units = "GPM"
    model.add_pattern("1", [0.123456789])
    network = hullflow.from_wntr(model, "LPS")
    assert network.nodes.loc["Town", "demand"] == 10 and network.links.loc["main", "diameter"] == 150
    assert network.settings["patterns"][0]["factors"] == [0.123456789]


def test_micrograms_stay_micrograms(epanet):
    network = hullflow.from_wntr(theirs("micrograms"))
    assert network.settings["quality"]["unit"] == "ug/L"
    assert network.simulate().nodes["quality"]["Lane"].iloc[-1] == pytest.approx(35)
    assert epanet(network.to_wntr()).node["quality"]["Lane"].iloc[-1] == pytest.approx(35e-6)


def test_a_chemical_keeps_its_name_and_unit(epanet):
    network = ours("micrograms")
    network.configure(quality={"analysis": "age"})
    assert hullflow.from_wntr(network.to_wntr()).settings["quality"] == network.settings["quality"]
    network.configure(quality={"analysis": "chemical", "chemical": "total THM", "unit": "µg/L"})
    model = told('"total THM" by total_THM, "µg/L" by ug/L', network.to_wntr)
    assert epanet(model).node["quality"]["Lane"].iloc[-1] == pytest.approx(35e-6)


def test_a_mass_source_keeps_its_strength(epanet):
    model = ours("mass_source").to_wntr()
    assert model.get_source("INP1").strength_timeseries.base_value == pytest.approx(5e-6)
    assert epanet(model).node["quality"]["Tap"].iloc[-1] == pytest.approx(1e-3, rel=1e-4)
    assert hullflow.from_wntr(model).simulate().nodes["quality"]["Tap"].iloc[-1] == pytest.approx(1, rel=1e-4)


def test_a_mass_source_that_wntr_misread_has_the_files_strength():
    model = theirs("mass_source")
    assert told("60,000", hullflow.from_wntr, model).nodes.loc["Dose", "source_strength"] == 300
    model.get_source("INP1").strength_timeseries.base_value = 1e-5
    assert hullflow.from_wntr(model).nodes.loc["Dose", "source_strength"] == 600


def test_noon_and_minutes_are_kept(epanet):
    model = ours("noon_start").to_wntr()
    assert (model.options.time.start_clocktime, model.options.time.quality_timestep) == (12 * HOUR, 300)
    assert (epanet(model).link["flowrate"]["Spare"] > 1e-4).tolist() == [False] * 2 + [True] * 5


def test_disabled_controls_do_not_act_and_system_demand_is_refused(epanet):
    network = ours("dropped_words")
    with pytest.raises(ModelError, match="rule peak: .*SYSTEM DEMAND"):
        network.to_wntr()
    network.configure(rules=network.settings["rules"][:1], quality={"bulk_order": 1})
    model = told("left out: control 1, rule off", network.to_wntr)
    assert (epanet(model).link["flowrate"] > 1e-3).all(axis=None)


def test_an_order_that_is_no_whole_number_comes_from_wntr_but_does_not_go_there():
    with pytest.raises(ModelError, match="bulk_order of 1.5"):
        ours("reaction_order").to_wntr()
    model = theirs("reaction_order")
    model.options.reaction.bulk_order, model.options.reaction.bulk_coeff = 1.5, -1
    quality = hullflow.from_wntr(model).simulate().nodes["quality"]
    assert quality["Tap"].iloc[-1] == pytest.approx(1.384, abs=1e-3)


def test_kilopascals_are_converted(epanet):
    head = 300 / 9.80185
    model = told("converted from KPA", ours("kilopascals").to_wntr)
    assert model.get_link("V").initial_setting == pytest.approx(head, rel=1e-4)
    for results in (epanet(model), wntr.sim.WNTRSimulator(model).run_sim()):
        assert results.node["head"].loc[0, "B"] == pytest.approx(head, rel=1e-4)
    for units, length in ((None, 1), ("GPM", 0.3048)):
        network = told("KPA", hullflow.from_wntr, theirs("kilopascals"), units)
        assert network.solve().nodes.loc["B", "head"] * length == pytest.approx(head, rel=1e-4)


def test_unstated_settings_are_epanets_defaults(epanet):
    network = ours("minimum_pressure")
    network.configure(times={"hydraulic_step": 600})
    model = told("10.11 would do", network.to_wntr)
    assert model.options.hydraulic.required_pressure == pytest.approx(10.1)
    assert (model.options.time.rule_timestep, model.options.time.quality_timestep) == (60, 60)
    assert wntr.sim.WNTRSimulator(model).run_sim().node["demand"].loc[0, "A"] == pytest.approx(0.005)
    with pytest.raises(wntr.epanet.exceptions.EpanetException):
        epanet(model)
    model.options.hydraulic.required_pressure = 10.11
    assert epanet(model).node["demand"].loc[0, "A"] == pytest.approx(0.005, rel=1e-4)
    again = told("minimum + 0.1", hullflow.from_wntr, theirs("minimum_pressure"))
    assert again.settings["options"]["required_pressure"] == pytest.approx(10.1)


def test_names_that_wntr_refuses_are_replaced_with_a_notice():
    network = hullflow.build(
        {"old mill": {"kind": "reservoir", "head": 50}, "farm": {"elevation": 0, "demand": 5}},
        {"a;b": {"from": "old mill", "to": "farm", "length": 80, "diameter": 100, "roughness": 120}},
        units="LPS",
        controls=['LINK "a;b" CLOSED AT TIME 3'],
    )
    model = told('"old mill" by old_mill~1, "a;b" by a_b~2', network.to_wntr)
    assert model.get_control("control 1").actions()[0].target()[0].start_node_name == "old_mill~1"


def without_wrap(model):
    model.add_pattern("once", wntr.network.Pattern("once", [1, 2], wrap=False))
    model.get_node("Town").add_demand(0.004, "once")
    model.options.time.pattern_start = HOUR


def fire(model):
    model.get_node("Town").add_fire_fighting_demand(model, 0.02, 4 * HOUR, 6 * HOUR)


def constant_beside_a_default(model):
    model.add_pattern("1", [0.5, 1.5])
    model.get_node("Town").add_demand(0.004, "1")
    model.get_node("Town").demand_timeseries_list[1].pattern_name = None


def empty_pattern(model):
    model.add_pattern("none", [])
    model.get_node("Town").add_demand(0.004, "none")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (without_wrap, "wrap=False"),
        (fire, "Town_fire"),
        (constant_beside_a_default, "stay constant"),
        (empty_pattern, "empty patterns"),
        (lambda model: model.get_node("Town").add_demand(0.004, "typo"), '"typo" of junction Town'),
        (lambda model: setattr(model.options.time, "report_timestep", "ALL"), "ALL"),
        (lambda model: setattr(model.options.time, "duration", 6 * HOUR + 0.2), "whole seconds: duration"),
        (lambda model: setattr(model.options.hydraulic, "specific_gravity", 1.2), "specific gravity"),
        (
            lambda model: setattr(model.options.hydraulic, "inpfile_pressure_units", "psi"),
            "ignored, as in WNTR",
        ),
        (lambda model: setattr(model.options.user, "owner", "us"), "options.user"),
        (lambda model: setattr(model.get_node("Town"), "required_pressure", 20), "unused under DDA"),
        (lambda model: setattr(model.get_link("main"), "material", "PVC"), "material"),
        (lambda model: model.add_source("dose", "Town", "SETPOINT", 0.001), "dose"),
    ],
)
def test_a_change_from_wntr_gets_one_notice_and_keeps_the_results(change, words):
    model = village()
    change(model)
    run = told(words, hullflow.from_wntr, model).simulate()
    expected = wntr.sim.WNTRSimulator(model).run_sim().node
    assert np.allclose(run.nodes["demand"]["Town"], 1000 * expected["demand"]["Town"])
    assert np.allclose(run.nodes["head"]["Town"], expected["head"]["Town"], atol=0.01)


def interpolated(model):
    model.add_pattern("day", [0.5, 1.5, 1.0])
    model.options.time.pattern_interpolation = True


def two_sources(model):
    for name in ("one", "two"):
        model.add_source(name, "Town", "SETPOINT", 0.001)


def own_limit(model):
    model.options.hydraulic.demand_model = "PDD"
    model.get_node("Town").required_pressure = 20


def own_step(model):
    model.add_pattern("day", [0.5, 1.5])
    model.get_pattern("day").time_options = wntr.network.options.TimeOptions(pattern_timestep=60)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (interpolated, "pattern day: pattern_interpolation"),
        (own_step, "pattern day: its own pattern_timestep"),
        (two_sources, "source two: node Town has a source"),
        (own_limit, "junction Town: its own required_pressure"),
        (lambda model: model.add_source("dose", "Town", "1.0", 1), "source dose: .* no type"),
        (lambda model: model.get_node("Town").add_leak(model, 0.01), "junction Town: .*leaks"),
        (lambda model: setattr(model.get_node("Town"), "elevation", np.nan), "junction Town: nan"),
        (lambda model: setattr(model.get_node("Town"), "initial_quality", [1, 2]), "junction Town"),
        (lambda model: setattr(model.get_link("main"), "length", 0), "main.*length"),
    ],
)
def test_what_cannot_come_from_wntr_is_named(change, words):
    model = village()
    change(model)
    with pytest.raises(ModelError, match=words):
        hullflow.from_wntr(model)


ENDS = {"from": "Spring", "to": "Town"}
PIPE = {**ENDS, "length": 500, "diameter": 100}
VALVE = {**ENDS, "kind": "valve", "diameter": 100, "setting": 20}
PUMP = {**ENDS, "kind": "pump", "curve": "lift"}
LIFT = {"lift": [[5, 10], [10, 9], [20, 6], [30, 1]]}


@pytest.mark.parametrize(
    ("addition", "words"),
    [
        ({"links": {"new": {**PIPE, "resistance": 0.1}}}, "same head loss: new"),
        ({"links": {"new": {**PIPE, "roughness": 90, "comment": "relined"}}}, "comments"),
        ({"links": {"new": {**PUMP, "speed": 0.8, "status": "closed"}}, "curves": LIFT}, "speed"),
        ({"links": {"new": {**PUMP, "efficiency_curve": "lift"}}, "curves": LIFT}, "copies"),
        ({"crs": "EPSG:32632"}, "EPSG:32632"),
        ({"options": {"emitter_backflow": False}}, "backflow"),
        ({"kept": {"OPTIONS": ["HTOL 0.001"]}}, "[OPTIONS] HTOL 0.001"),
        ({"quality": {"analysis": "chemical", "unit": "ppb"}}, "ppb"),
        ({"quality": {"tank_order": 0.5}}, "tank_order"),
        ({"quality": {"analysis": "chemical", "wall_reaction": -0.00004}}, "4 decimals"),
    ],
)
def test_a_change_to_wntr_gets_one_notice_and_keeps_the_results(epanet, addition, words):
    network = hullflow.from_wntr(village())
    network.add(**addition)
    found = epanet(told(words, network.to_wntr))
    assert np.allclose(found.node["head"]["Town"], network.simulate().nodes["head"]["Town"], atol=1e-3)


def test_cubic_metres_a_second_become_litres():
    model = told("no CMS", hullflow.from_wntr(village(), "CMS").to_wntr)
    assert model.get_node("Town").base_demand == pytest.approx(0.010)


@pytest.mark.parametrize(
    ("addition", "words"),
    [
        ({"links": {"new": {**PIPE, "roughness": 90, "leak_area": 2}}}, "pipe new: .*leak_area"),
        ({"links": {"new": {**VALVE, "valve_type": "PCV"}}}, "valve new: WNTR has no PCV"),
        ({"links": {"new": {**VALVE, "valve_type": "PRV"}}}, "valve new .*reservoir"),
        ({"controls": ["LINK main CLOSED IF NODE Spring ABOVE 70"]}, "NODE Spring.*fixed head"),
        (
            {
                "nodes": {"Jet": {"elevation": 0, "emitter": 1}},
                "links": {"new": {**PIPE, "to": "Jet", "roughness": 90}},
                "options": {"emitter_backflow": False},
            },
            "backflow",
        ),
    ],
)
def test_what_cannot_go_to_wntr_is_named(addition, words):
    network = hullflow.from_wntr(village())
    network.add(**addition)
    with pytest.raises(ModelError, match=words):
        network.to_wntr()
