"""What rules can test, for both directions."""

from typing import Any

from wntr.epanet.util import HydParam

from .crossing import Crossing, Quantity, setting_quantity
from .remarks import Refusal

DAY = 86400
_OF_NODES = {
    "demand": HydParam.Demand,
    "head": HydParam.HydraulicHead,
    "level": HydParam.Length,
    "pressure": HydParam.Pressure,
    "filltime": None,
    "draintime": None,
}


def is_link(element: Any) -> bool:
    return hasattr(element, "link_type")


def measured_quantity(crossing: Crossing, element: Any, attribute: str) -> Quantity:
    """That of an attribute which a premise compares with a number."""
    if not is_link(element) and attribute in _OF_NODES:
        return _OF_NODES[attribute]
    if is_link(element) and attribute == "setting":
        return setting_quantity(element)
    if is_link(element) and attribute == "flow":
        if element.link_type != "Pump" and not getattr(element, "check_valve", False):
            remark = "rules test the size of these links' flows, as in EPANET, but in WNTRSimulator the sign counts"
            crossing.remarks.add(remark, element.name)
        return HydParam.Flow
    raise Refusal(f"a condition on the {attribute} of {element.name} is not supported")
