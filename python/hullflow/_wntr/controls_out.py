"""Our controls and rules as WNTR's.

They come as the library words them, with one spelling for each thing and no name that needs quotes.
"""

from functools import reduce
from typing import Any

from wntr.epanet.util import HydParam
from wntr.network import LinkStatus
from wntr.network import controls as wntr

from .crossing import Crossing, setting_quantity
from .premises import DAY, measured_quantity
from .remarks import Refusal, about

Words = list[str]
_DISABLED = "WNTR cannot disable controls or rules, so these were left out"


def _words(line: str) -> Words:
    return line.partition(";")[0].split()


def _seconds(text: str) -> int:
    """A control's time is cut down to whole seconds from decimal hours, as in EPANET."""
    return int(3600 * sum(float(part) / 60**place for place, part in enumerate(text.split(":"))))


def add_controls(crossing: Crossing, lines: list[str]) -> None:
    for number, words in enumerate(map(_words, lines), 1):
        if words[-1] == "DISABLED":
            crossing.remarks.add(_DISABLED, f"control {number}")
            continue
        with about(f'control "{" ".join(words)}"'):
            action = _action(crossing, words[1], words[2], speed="base_speed")
            control = wntr.Control(_trigger(crossing, words[4:]), action)
            crossing.model.add_control(f"control {number}", control)


def _trigger(crossing: Crossing, words: Words) -> Any:
    model = crossing.model
    if words[0] != "NODE":
        return _timer(model, words[0], "=", words[1])
    _, name, side, value = words
    node = model.get_node(name)
    if node.node_type == "Reservoir" or node.node_type == "Tank" and not (node.diameter or node.vol_curve):
        raise Refusal("it always fires, as its node is a fixed head, and WNTR has no such control")
    is_tank = node.node_type == "Tank"
    threshold = crossing.theirs(float(value), HydParam.Length if is_tank else HydParam.Pressure)
    return wntr.ValueCondition(node, "level" if is_tank else "pressure", side, threshold)


def _timer(model: Any, clock: str, relation: str, text: str) -> Any:
    time = _seconds(text)
    if clock == "TIME":
        return wntr.SimTimeCondition(model, relation, time)
    if time >= DAY and relation not in ("=", "<>"):
        # The clock never comes to such a time, and WNTR would write it as another.
        return wntr.SimTimeCondition(model, ">=" if relation[0] == "<" else "<", 0)
    return wntr.TimeOfDayCondition(model, relation, time % DAY)


def _action(crossing: Crossing, name: str, value: str, speed: str) -> Any:
    """WNTR's name for a pump's `speed` differs between controls and rules."""
    link = crossing.model.get_link(name)
    if value in ("OPEN", "CLOSED", "ACTIVE"):
        return wntr.ControlAction(link, "status", LinkStatus[value])
    if link.link_type == "Pipe":
        return wntr.ControlAction(link, "status", LinkStatus.Open if float(value) else LinkStatus.Closed)
    attribute = speed if link.link_type == "Pump" else "setting"
    return wntr.ControlAction(link, attribute, crossing.theirs(float(value), setting_quantity(link)))


def add_rules(crossing: Crossing, rules: list[list[str]]) -> None:
    enabled = []
    for clauses in ([_words(line) for line in rule] for rule in rules):
        if clauses[-1] == ["DISABLED"]:
            crossing.remarks.add(_DISABLED, f"rule {clauses[0][1]}")
        else:
            enabled.append(clauses)
    for ((_, name), *clauses), priority in zip(enabled, _priorities(crossing, enabled)):
        key = name
        while key in crossing.model.control_name_list:
            key += "~"
            crossing.remarks.add("WNTR needs a name for each rule, so repeats of these end in ~", name)
        with about(f"rule {name}"):
            crossing.model.add_control(key, _rule(crossing, clauses, priority, key))


def _priorities(crossing: Crossing, rules: list[list[Words]]) -> list[int]:
    stated = [float(last[1]) if last[0] == "PRIORITY" else 0.0 for *_, last in rules]
    if all(priority >= 0 and priority.is_integer() for priority in stated):
        return list(map(int, stated))
    crossing.remarks.add(
        "WNTR's priorities are whole numbers from 0, so the rules' priorities became their ranks"
    )
    return list(map(sorted(set(stated)).index, stated))


def _rule(crossing: Crossing, clauses: list[Words], priority: int, name: str) -> Any:
    groups: list[list[Any]] = []
    actions: dict[str, list[Any]] = {"THEN": [], "ELSE": []}
    part = "IF"
    for joiner, *words in clauses:
        part = part if joiner in ("AND", "OR") else joiner
        if joiner == "OR":
            groups[-1].append(_premise(crossing, words))
        elif part == "IF":
            groups.append([_premise(crossing, words)])
        elif part in actions:
            actions[part].append(_action(crossing, words[1], words[-1], speed="setting"))
    # OR binds tighter than AND.
    condition = reduce(wntr.AndCondition, (reduce(wntr.OrCondition, group) for group in groups))
    return wntr.Rule(condition, actions["THEN"], actions["ELSE"], priority, name)


def _premise(crossing: Crossing, words: Words) -> Any:
    model = crossing.model
    if words[:2] == ["SYSTEM", "DEMAND"]:
        raise Refusal("WNTR has no condition on SYSTEM DEMAND")
    if words[0] == "SYSTEM":
        return _timer(model, *words[1:])
    kind, name, attribute, relation, value = words
    element = model.get_link(name) if kind in ("PIPE", "PUMP", "VALVE") else model.get_node(name)
    if attribute == "STATUS":
        return wntr.ValueCondition(element, "status", relation, value)
    if (kind, attribute) == ("PIPE", "SETTING"):
        raise Refusal(f"pipe {name} has no SETTING here, and in WNTR's EPANET that is its roughness")
    threshold = crossing.theirs(float(value), measured_quantity(crossing, element, attribute.lower()))
    return wntr.ValueCondition(element, attribute.lower(), relation, threshold)
