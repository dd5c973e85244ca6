"""WNTR's controls and rules, as lines for the library to read."""

import re
from typing import Any

from wntr.epanet.util import HydParam
from wntr.network import LinkStatus
from wntr.network import controls as wntr

from .crossing import Crossing, Members, setting_quantity
from .premises import DAY, is_link, measured_quantity
from .remarks import Refusal, about
from .settings import foreign_pressure_unit, whole_seconds

_TIMERS = (wntr.SimTimeCondition, wntr.TimeOfDayCondition)
_VALUES = (wntr.ValueCondition, wntr.TankLevelCondition)
_SIDES = {">": "ABOVE", ">=": "ABOVE", "<": "BELOW", "<=": "BELOW"}
# Multiplying out the brackets of a condition can double its length for each of them.
_MOST_GROUPS = 1000


def read_operations(crossing: Crossing) -> Members:
    controls, rules = [], []
    for name, control in crossing.model.controls():
        with about(f'control "{name}"'):
            if not isinstance(control, wntr.Rule):
                raise Refusal(f"a {type(control).__name__} is not supported")
            if isinstance(control, wntr.Control):
                controls.append((control.priority, _control(crossing, name, control)))
            else:
                rules.append(_rule(crossing, control.name or name, control))
    # Of controls that fire together the last one holds, and in WNTR the one of the highest priority.
    return {"controls": [line for _, line in sorted(controls, key=lambda pair: pair[0])], "rules": rules}


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _control(crossing: Crossing, name: str, control: Any) -> str:
    if len(control._then_actions) != 1 or control._else_actions:
        raise Refusal("a Control has one action here; make it a Rule")
    (action,) = control._then_actions
    link, _, value = _action(crossing, action)
    if value == "ACTIVE":
        value = _only_setting(crossing, action.target()[0])
    # WNTR's reader numbers the controls. Any other name is someone's own.
    comment = "" if re.fullmatch(r"control \d+", name) else f" ;{name}"
    return f"LINK {link} {value} {_trigger(crossing, name, control.condition)}{comment}"


def _only_setting(crossing: Crossing, valve: Any) -> str:
    """A control makes a valve active by giving it a setting, which is known only if nothing changes it."""
    targets = (action.target() for _, control in crossing.model.controls() for action in control.actions())
    if any(target is valve and attribute == "setting" for target, attribute in targets):
        raise Refusal(f"it makes {valve.name} active at a setting that varies; give it the setting instead")
    if valve.valve_type == "GPV":
        return "OPEN"
    return repr(crossing.ours(valve.initial_setting, setting_quantity(valve)))


def _trigger(crossing: Crossing, name: str, condition: Any) -> str:
    if type(condition) not in _TIMERS + _VALUES:
        raise Refusal(f"a Control with a condition of the class {type(condition).__name__} is not supported")
    relation = condition._relation.symbol
    if type(condition) in _TIMERS:
        if relation != "=":
            raise Refusal(
                f"a Control acts at one time here, and not while the time is {relation} it; make it a Rule"
            )
        return "AT {} {}".format(*_timer(crossing, name, condition))
    node, attribute, threshold = condition._source_obj, condition._source_attr, condition._threshold
    kind = getattr(node, "node_type", None)
    if kind not in ("Tank", "Junction") or attribute not in ("level", "pressure", "head"):
        raise Refusal(f"a Control cannot watch the {attribute} of {node.name} here; make it a Rule")
    if relation not in _SIDES:
        raise Refusal(f"a Control cannot test {relation} here; make it a Rule")
    options = crossing.model.options.hydraulic
    if attribute == "head":
        if kind == "Junction" and (options.specific_gravity != 1 or foreign_pressure_unit(crossing.model)):
            raise Refusal(
                "with this specific gravity or pressure unit, give it a pressure in place of a head"
            )
        threshold -= node.elevation
    value = crossing.ours(threshold, HydParam.Length if kind == "Tank" else HydParam.Pressure)
    return f"IF NODE {_quoted(node.name)} {_SIDES[relation]} {value!r}"


def _timer(crossing: Crossing, name: str, condition: Any) -> tuple[str, str]:
    """The clock's keyword, and the time in hours."""
    clock, time = "TIME", condition._threshold
    if type(condition) is wntr.SimTimeCondition:
        # WNTR's simulators disagree on both: one drops them, and the other repeats at other times than are stated.
        if condition._repeat or condition._first_time:
            raise Refusal("a time with repeat or first_time is not supported; give a control for each time")
    elif condition._repeat and not condition._first_day:
        clock = "CLOCKTIME"
    else:
        time += condition._first_day * DAY - crossing.model.options.time.start_clocktime
        if condition._repeat or condition._relation.symbol != "=" or time < 0:
            raise Refusal("a time of day that holds on some days only is not supported")
    # The library cuts hours down to whole seconds, so the middle of the second is safe.
    return clock, repr((whole_seconds(crossing, time, name) + 0.5) / 3600)


def _action(crossing: Crossing, action: Any) -> tuple[str, str, str]:
    """The link, the attribute and its value."""
    if type(action) is not wntr.ControlAction:
        raise Refusal(f"an action of the class {type(action).__name__} is not supported")
    link, attribute = action.target()
    if is_link(link) and attribute == "status":
        status = _status(action._value)
        return (
            _quoted(link.name),
            "STATUS",
            "OPEN" if status == "ACTIVE" and link.link_type != "Valve" else status,
        )
    if is_link(link) and attribute in ("setting", "base_speed"):
        return _quoted(link.name), "SETTING", repr(crossing.ours(action._value, setting_quantity(link)))
    raise Refusal(f"an action on the {attribute} of {link.name} is not supported")


def _status(value: Any) -> str:
    for name in ("CLOSED", "OPEN", "ACTIVE"):
        if value == int(LinkStatus[name]):
            return name
    raise Refusal(f"{value!r} is no status of open, closed or active")


def _rule(crossing: Crossing, name: str, rule: Any) -> list[str]:
    lines = [f"RULE {_quoted(name)}"]
    for number, (first, *others) in enumerate(_groups(crossing, name, rule.condition)):
        lines += [f"{'AND' if number else 'IF'} {first}", *(f"OR {other}" for other in others)]
    for part, actions in (("THEN", rule._then_actions), ("ELSE", rule._else_actions)):
        for number, action in enumerate(actions):
            lines.append("{} LINK {} {} IS {}".format("AND" if number else part, *_action(crossing, action)))
    return [*lines, f"PRIORITY {crossing.ours(rule.priority or 0)!r}"]


def _groups(crossing: Crossing, name: str, condition: Any) -> list[list[str]]:
    """The condition as groups that must all hold, each of premises of which one must, as OR binds tighter."""
    if type(condition) not in (wntr.AndCondition, wntr.OrCondition):
        return [[_premise(crossing, name, condition)]]
    left, right = (_groups(crossing, name, part) for part in (condition._condition_1, condition._condition_2))
    if type(condition) is wntr.AndCondition:
        return left + right
    if len(left) * len(right) > _MOST_GROUPS:
        raise Refusal("its condition has too many ANDs within ORs; split it into several rules")
    # (A and B) or C is (A or C) and (B or C).
    return [one + other for one in left for other in right]


def _premise(crossing: Crossing, name: str, condition: Any) -> str:
    if condition is None:
        raise Refusal("a premise is missing, as it is where WNTR has read SYSTEM DEMAND; use hullflow.read")
    if type(condition) not in _TIMERS + _VALUES:
        raise Refusal(f"a condition of the class {type(condition).__name__} is not supported")
    relation = condition._relation.symbol
    if type(condition) in _TIMERS:
        clock, hours = _timer(crossing, name, condition)
        if clock == "CLOCKTIME" and 24 <= float(hours) < 25:
            crossing.remarks.add(
                "WNTR holds 12 PM in these rules as 24:00; it is noon here, as in its EPANET", name
            )
            hours = repr(float(hours) - 12)
        return f"SYSTEM {clock} {relation} {hours}"
    element, attribute, threshold = condition._source_obj, condition._source_attr, condition._threshold
    subject = f"{'LINK' if is_link(element) else 'NODE'} {_quoted(element.name)}"
    if is_link(element) and attribute == "status":
        return f"{subject} STATUS {relation} {_status(threshold)}"
    if attribute == "flow" and (threshold < 0 or threshold == 0 and relation == "<"):
        raise Refusal(
            f"a rule tests the size of a flow here, so it cannot test that of {element.name} for a sign"
        )
    attribute = "setting" if attribute == "base_speed" else attribute
    value = crossing.ours(threshold, measured_quantity(crossing, element, attribute))
    return f"{subject} {attribute.upper()} {relation} {value!r}"
