"""Runs hullflow, and EPANET through its toolkit."""

import json
import os
import subprocess
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from epanet import toolkit as en

Project = Any


def hullflow(binary: str, *arguments: str) -> Any:
    done = subprocess.run([binary, *arguments, "-o", "-"], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3, 5):
        raise RuntimeError(f"{arguments} ended with {done.returncode}: {done.stderr}")
    return json.loads(done.stdout)


@contextmanager
def opened(path: str, output: str = "") -> Iterator[Project]:
    """A project, with EPANET's accuracy tightened enough to be a reference."""
    project = en.createproject()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            en.open(project, path, os.devnull, output)
            en.setstatusreport(project, en.NO_REPORT)
            en.setoption(project, en.ACCURACY, 1e-6)
            en.setoption(project, en.TRIALS, 200)
            yield project
    finally:
        en.deleteproject(project)


def junctions(project: Project) -> range:
    return range(1, en.getcount(project, en.NODECOUNT) - en.getcount(project, en.TANKCOUNT) + 1)


def solve(project: Project, *codes: int) -> list[dict[int, float]]:
    """Solves time 0, and gives each of these values by junction."""
    en.openH(project)
    en.initH(project, en.INITFLOW)
    en.runH(project)
    values = [{i: en.getnodevalue(project, i, code) for i in junctions(project)} for code in codes]
    en.closeH(project)
    return values
