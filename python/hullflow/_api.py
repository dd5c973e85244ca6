"""Every public name."""

from ._calibration import Calibration
from ._comparison import Comparison
from ._equations import Equations, solve_equations
from ._errors import (
    EditError,
    FileError,
    HullflowError,
    InternalError,
    ModelError,
    Notice,
    UnknownIdError,
    UnsolvedError,
    UsageError,
)
from ._network import Network
from ._pictures import Page, Picture
from ._reading import build, check, from_geojson, from_inp, from_wntr, read
from ._results import Run, State, Variants, Verdict
from ._si import SI
from ._steps import Step, Steps

__all__ = [
    "SI",
    "Calibration",
    "Comparison",
    "EditError",
    "Equations",
    "FileError",
    "HullflowError",
    "InternalError",
    "ModelError",
    "Network",
    "Notice",
    "Page",
    "Picture",
    "Run",
    "State",
    "Step",
    "Steps",
    "UnknownIdError",
    "UnsolvedError",
    "UsageError",
    "Variants",
    "Verdict",
    "build",
    "check",
    "from_geojson",
    "from_inp",
    "from_wntr",
    "read",
    "solve_equations",
]
