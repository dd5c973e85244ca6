"""Results in SI units, as WNTR has them. The library gives every factor."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
import pandas as pd

Sizes: TypeAlias = Mapping[str, tuple[float, str]]
"""By field: one of the model's units in SI, and the symbol of that."""
Frames = TypeVar("Frames")


@dataclass(frozen=True, eq=False, repr=False)
class SI(Generic[Frames]):
    """A copy of a result's `nodes` and `links` in SI. A pressure is in metres of head, and an age in seconds."""

    nodes: Frames
    links: Frames
    units: dict[str, str]
    """By field. That of `margin` is that of the head or flow which `margin_of` names."""

    def __repr__(self) -> str:
        return f"<hullflow.SI: {', '.join(f'{name} in {unit}' for name, unit in self.units.items())}>"


def _converted(fields: Mapping[str, Any], sizes: Sizes) -> dict[str, Any]:
    converted = {}
    for name, values in fields.items():
        if name != "margin":
            converted[name] = values * sizes[name][0] if name in sizes else values.copy()
        elif "margin_of" in fields:
            is_flow = fields["margin_of"].isin(["flow"])
            converted[name] = values * np.where(is_flow, sizes["flow"][0], sizes["head"][0])
    return converted


def of_tables(
    nodes: Mapping[str, pd.DataFrame], links: Mapping[str, pd.DataFrame], sizes: Sizes
) -> SI[dict[str, pd.DataFrame]]:
    """Of a table for each field. A `margin` without its `margin_of` has no known unit, and is left out."""
    return SI(_converted(nodes, sizes), _converted(links, sizes), _units([*nodes, *links], sizes))


def of_columns(nodes: pd.DataFrame, links: pd.DataFrame, sizes: Sizes) -> SI[pd.DataFrame]:
    """Of a column for each field."""
    at_nodes, in_links = (
        pd.DataFrame(_converted({name: table[name] for name in table.columns}, sizes))
        for table in (nodes, links)
    )
    return SI(at_nodes, in_links, _units([*nodes.columns, *links.columns], sizes))


def _units(names: list[str], sizes: Sizes) -> dict[str, str]:
    return {name: sizes[name][1] for name in names if name in sizes}
