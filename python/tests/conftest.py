import json
import subprocess
import sys
from pathlib import Path

import pytest

import hullflow

ROOT = Path(__file__).parents[2]
TOWN = "networks/town.inp"


@pytest.fixture(autouse=True)
def at_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture
def town():
    return hullflow.read(ROOT / TOWN)


def command(*args):
    return subprocess.run(
        [sys.executable, "-m", "hullflow", *map(str, args)], capture_output=True, text=True, check=False
    )


def command_json(*args):
    return json.loads(command(*args, "-o", "-").stdout)


def grid(size):
    """A square of streets, fed at one corner."""
    nodes = {f"{x},{y}": {"elevation": 0, "demand": 0.02} for x in range(size) for y in range(size)}
    pipe = {"length": 100, "diameter": 200, "roughness": 120}
    ends = [("R", "0,0")]
    for a in range(size):
        for b in range(size - 1):
            ends += [(f"{a},{b}", f"{a},{b + 1}"), (f"{b},{a}", f"{b + 1},{a}")]
    links = {f"P{number}": {"from": a, "to": b, **pipe} for number, (a, b) in enumerate(ends)}
    return hullflow.build({**nodes, "R": {"kind": "reservoir", "head": 60}}, links, units="LPS")
