"""WNTR's controls and rules do here what they do in its own simulator, or are refused."""

import numpy as np
import pytest
import wntr
from wntr.network import controls as c

import hullflow

HOUR = 3600
CLOSED, OPEN, ACTIVE = range(3)

pytestmark = pytest.mark.filterwarnings("error::hullflow.Notice")


@pytest.fixture
def model():
    """A pump fills a tower, and a valve feeds a street below the town."""
    model = wntr.network.WaterNetworkModel()
    model.options.time.duration, model.options.time.start_clocktime = 30 * HOUR, 20 * HOUR
    model.options.time.hydraulic_timestep = model.options.time.rule_timestep = 900
    model.add_reservoir("Well", base_head=10)
    model.add_junction("Town", base_demand=0.006, elevation=8)
    model.add_junction("Street", base_demand=0.002, elevation=2)
    model.add_tank("Tower", elevation=40, init_level=3, min_level=0, max_level=15, diameter=14)
    model.add_curve("lift", "HEAD", [(0.02, 45)])
    model.add_pump("Pump", "Well", "Town", "HEAD", "lift")
    model.add_valve("Valve", "Town", "Street", initial_setting=20)
    for name in ("inlet", "twin"):
        model.add_pipe(name, "Town", "Tower", length=300, diameter=0.1, roughness=110)
    return model


def shut(model, status=CLOSED, link="twin"):
    return c.ControlAction(model.get_link(link), "status", status)


def value(model, name, *test):
    return c.ValueCondition(model.get_node(name) if name in model.nodes else model.get_link(name), *test)


def time(model, relation, hours, **more):
    return c.SimTimeCondition(model, relation, hours * HOUR, **more)


def by_head(model):
    return [
        c.Control(value(model, "Tower", "head", ">", 45), shut(model, CLOSED, "Pump")),
        c.Control(value(model, "Tower", "head", "<", 44), shut(model, OPEN, "Pump")),
    ]


def by_flow(model):
    # WNTR has no flow to test at time 0.
    return [
        c.Rule(
            c.AndCondition(time(model, ">", 0.1), value(model, "Pump", "flow", "<", 0.0238)), [shut(model)]
        )
    ]


def by_priority(model):
    return [c.Control(time(model, "=", 2), shut(model, status), 5 - status) for status in (CLOSED, OPEN)]


def once_by_the_clock(model):
    once = c.TimeOfDayCondition(model, "=", 1.5 * HOUR, repeat=False)
    return [
        c.Control(once, shut(model, OPEN)),
        *(c.Control(time(model, "=", t), shut(model)) for t in (2.5, 26.5)),
    ]


def and_within_or(model):
    between = c.AndCondition(value(model, "Tower", "level", ">", 13), value(model, "Tower", "level", "<", 14))
    return [c.Rule(c.OrCondition(between, time(model, ">=", 3)), [shut(model)])]


def ands_within_or(model):
    early, late = (c.AndCondition(time(model, ">", t - 0.1), time(model, "<", t + 1.1)) for t in (2, 9))
    return [c.Rule(c.OrCondition(early, late), [shut(model)], [shut(model, OPEN)])]


def active_again(model):
    return [
        c.Control(time(model, "=", 2 + status), shut(model, status, "Valve")) for status in (OPEN, ACTIVE)
    ]


def pump_outage(model):
    model.get_link("Pump").add_outage(model, 2.1 * HOUR, 5.1 * HOUR, add_after_outage_rule=True)
    return []


@pytest.mark.parametrize("units", ["LPS", "GPM"])
@pytest.mark.parametrize(
    "controls",
    [
        by_head,
        lambda model: [c.Control(value(model, "Town", "head", ">", 48), shut(model))],
        lambda model: [c.Control(value(model, "Tower", "pressure", ">=", 4), shut(model))],
        by_flow,
        by_priority,
        once_by_the_clock,
        and_within_or,
        ands_within_or,
        active_again,
        pump_outage,
    ],
)
def test_controls_do_what_they_do_in_wntr(model, controls, units):
    uncontrolled = hullflow.from_wntr(model).simulate().nodes["head"]
    for number, control in enumerate(controls(model)):
        model.add_control(f"step {number}", control)
    assert not np.allclose(hullflow.from_wntr(model).simulate().nodes["head"], uncontrolled, atol=0.5)
    heads = hullflow.from_wntr(model, units).simulate().nodes["head"] * (0.3048 if units == "GPM" else 1)
    assert np.allclose(heads, wntr.sim.WNTRSimulator(model).run_sim().node["head"][heads.columns], atol=0.03)


def test_a_controls_time_is_kept_to_the_second_and_its_name_as_a_comment(model):
    model.add_control("night shift", c.Control(c.SimTimeCondition(model, "=", 3900), shut(model)))
    network = hullflow.from_wntr(model)
    assert 3900 in [step.time for step in network.steps("2h")]
    assert network.settings["controls"][0].endswith(";night shift")
    with pytest.warns(hullflow.Notice, match="comments"):
        assert network.to_wntr().get_control("control 1").condition._threshold == 3900


def test_a_rule_on_a_flow_that_may_reverse_gets_a_notice(model):
    model.add_control("a", c.Rule(value(model, "inlet", "flow", ">", 0.005), [shut(model)]))
    with pytest.warns(hullflow.Notice, match="sign counts: inlet"):
        assert hullflow.from_wntr(model, "LPS").settings["rules"][0][1] == "IF PIPE inlet FLOW > 5"


def test_noon_in_a_rule_is_noon(model):
    model.add_control("a", c.Rule(c.TimeOfDayCondition(model, ">=", "12:30 PM"), [shut(model)]))
    with pytest.warns(hullflow.Notice, match="noon"):
        network = hullflow.from_wntr(model)
    assert network.settings["rules"][0][1] == "IF SYSTEM CLOCKTIME >= 12:30"
    assert network.to_wntr().get_control("a").condition._threshold == 12.5 * HOUR


def test_rules_keep_their_rank_and_get_names_of_their_own(model):
    network = hullflow.from_wntr(model)
    rule = "RULE a\nIF SYSTEM TIME >= 1\nTHEN PIPE twin STATUS IS {}\nPRIORITY {}\n"
    network.add(rules=rule.format("OPEN", 1.2) + rule.format("CLOSED", 1.7))
    with pytest.warns(hullflow.Notice) as caught:
        crossed = network.to_wntr()
    assert len(caught) == 2 and {name: rule.priority for name, rule in crossed.controls()} == {
        "a": 0,
        "a~": 1,
    }


@pytest.mark.parametrize(
    ("kind", "condition", "words"),
    [
        (c.Control, lambda model: time(model, "=", 1, repeat=4 * HOUR), "repeat"),
        (c.Control, lambda model: time(model, ">", 1), "make it a Rule"),
        (c.Control, lambda model: value(model, "inlet", "flow", ">", 0.01), "flow of inlet"),
        (c.Control, lambda model: value(model, "Well", "head", ">", 9), "head of Well"),
        (c.Control, lambda model: value(model, "Town", "pressure", "=", 9), "make it a Rule"),
        (c.Control, lambda model: c.AndCondition(time(model, ">", 1), time(model, "<", 2)), "AndCondition"),
        (c.Rule, lambda model: c.TimeOfDayCondition(model, ">", HOUR, first_day=2), "some days"),
        (c.Rule, lambda model: value(model, "inlet", "flow", "<", -0.01), "inlet for a sign"),
        (c.Rule, lambda model: value(model, "inlet", "flow", "<", 0), "inlet for a sign"),
        (c.Rule, lambda model: value(model, "inlet", "velocity", ">", 1), "velocity of inlet"),
        (c.Rule, lambda model: c.FunctionCondition(lambda: True), "FunctionCondition"),
        (
            c.Rule,
            lambda model: c.RelativeCondition(model.nodes["Town"], "head", ">", model.nodes["Tower"], "head"),
            "RelativeCondition",
        ),
    ],
)
def test_a_condition_that_cannot_cross_is_named(model, kind, condition, words):
    model.add_control("odd", kind(condition(model), shut(model)))
    with pytest.raises(hullflow.ModelError, match=f'control "odd": .*{words}'):
        hullflow.from_wntr(model)


@pytest.mark.parametrize(
    ("part", "name", "attribute"), [("links", "twin", "roughness"), ("nodes", "Town", "leak_status")]
)
def test_an_action_that_cannot_cross_is_named(model, part, name, attribute):
    action = c.ControlAction(getattr(model, part)[name], attribute, 1)
    model.add_control("odd", c.Control(time(model, "=", 1), action))
    with pytest.raises(hullflow.ModelError, match=f"{attribute} of {name}"):
        hullflow.from_wntr(model)
