"""Systems of disjunctive equations."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from . import _native
from ._options import Outcome, to_json


@dataclass(frozen=True, eq=False)
class Equations:
    """A solution of a system of disjunctive equations, or the nearest point to one."""

    outcome: Outcome
    variables: dict[str, float]
    terms: dict[str, str]
    """The term that holds in each disjunction."""
    solutions: pd.DataFrame = field(repr=False)
    """With `all`, a row for each consistent choice of terms, with its variables."""
    details: dict[str, Any] = field(repr=False)
    """The JSON of `hullflow equations`."""


def solve_equations(
    text: str, *, all: bool = False, formulation: Literal["hull", "big-m"] = "hull", **settings: float
) -> Equations:
    """Solves the text of a model. `settings` are the command's flags, such as `tolerance` and `max_nodes`."""
    details = json.loads(
        _native.solve_equations(text, to_json({"formulation": formulation, **settings}), all)
    )
    solutions = [{**point["terms"], **point["variables"]} for point in details.get("solutions", [])]
    return Equations(
        details["outcome"], details["variables"], details["terms"], pd.DataFrame(solutions), details
    )
