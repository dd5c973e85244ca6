"""Times re-solves of a network with changed roughness from Python: hullflow, owa-epanet and WNTR.

    python benches/python_loop.py Net3.inp

Each solve gives every pipe its own roughness times a random factor from 0.8 to 1.2, solves time 0, and reads
every node's pressure. Times are the best of several rounds. WNTR does fewer solves, and is scaled up.
"""

import argparse
import os
import tempfile
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
import wntr
from epanet import toolkit
from numpy.typing import NDArray

import hullflow

Floats = NDArray[np.float64]


def epanet_loop(path: str, table: pd.DataFrame, nodes: list[str]) -> Floats:
    """The toolkit's quickest loop: the solver stays open, and starts from its last flows."""
    project = toolkit.createproject()
    toolkit.open(project, path, os.devnull, "")
    toolkit.setstatusreport(project, toolkit.NO_REPORT)
    pipes = [toolkit.getlinkindex(project, pipe) for pipe in table.columns]
    places = [toolkit.getnodeindex(project, node) for node in nodes]
    set_value, get_value = toolkit.setlinkvalue, toolkit.getnodevalue
    pressures = np.empty((len(table), len(nodes)))
    toolkit.openH(project)
    for row, values in enumerate(table.to_numpy().tolist()):
        for pipe, value in zip(pipes, values):
            set_value(project, pipe, toolkit.ROUGHNESS, value)
        toolkit.initH(project, toolkit.NOSAVE)
        toolkit.runH(project)
        pressures[row] = [get_value(project, place, toolkit.PRESSURE) for place in places]
    toolkit.closeH(project)
    toolkit.close(project)
    toolkit.deleteproject(project)
    return pressures


def hullflow_loop(path: str, table: pd.DataFrame, solve: Callable[[hullflow.Network], Floats]) -> Floats:
    network, pipes = hullflow.read(path), table.columns
    pressures = np.empty((len(table), len(network.node_ids)))
    for row, values in enumerate(table.to_numpy()):
        network.set_links("roughness", values, pipes)
        pressures[row] = solve(network)
    return pressures


def hullflow_table(path: str, table: pd.DataFrame, threads: int | None) -> Floats:
    variants = hullflow.read(path).solve_many(
        set_links={"roughness": table}, fields="pressure", threads=threads
    )
    assert (variants.outcome == "solved").all()
    return variants.nodes["pressure"].to_numpy()


def wntr_loop(path: str, table: pd.DataFrame) -> None:
    model = wntr.network.WaterNetworkModel(path)
    model.options.time.duration = 0
    model.options.quality.parameter = "NONE"
    with tempfile.TemporaryDirectory() as folder:
        for values in table.to_numpy():
            for pipe, value in zip(table.columns, values):
                model.get_link(pipe).roughness = value
            wntr.sim.EpanetSimulator(model).run_sim(os.path.join(folder, "run")).node["pressure"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network")
    parser.add_argument("--solves", type=int, default=10_000)
    parser.add_argument("--wntr-solves", type=int, default=50)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    warnings.simplefilter("ignore")

    path, network = args.network, hullflow.read(args.network)
    roughness = network.links["roughness"].dropna()
    factors = np.random.default_rng(1).uniform(0.8, 1.2, (args.solves, len(roughness)))
    table = pd.DataFrame(factors * roughness.to_numpy(dtype=float), columns=roughness.index)
    ways: dict[str, Callable[[], Floats]] = {
        "owa-epanet": lambda: epanet_loop(path, table, list(network.node_ids)),
        "solve_array": lambda: hullflow_loop(path, table, lambda net: net.solve_array("pressure")),
        "solve().array": lambda: hullflow_loop(path, table, lambda net: net.solve().array("pressure")),
        "solve_many": lambda: hullflow_table(path, table, None),
        "solve_many, 1 thread": lambda: hullflow_table(path, table, 1),
    }
    best, answers = dict.fromkeys(ways, np.inf), {}
    for _ in range(args.rounds):
        for name, way in ways.items():
            start = time.perf_counter()
            answers[name] = way()
            best[name] = min(best[name], time.perf_counter() - start)
    for name, took in best.items():
        gap = np.nanmax(np.abs(answers[name] - answers["owa-epanet"]))
        print(f"{name:22}{took:8.3f} s{took / best['owa-epanet']:8.2f} x   pressures within {gap:.2g}")

    start = time.perf_counter()
    wntr_loop(path, table.head(args.wntr_solves))
    took = (time.perf_counter() - start) * args.solves / args.wntr_solves
    print(f"{'WNTR, scaled':22}{took:8.0f} s{took / best['owa-epanet']:8.0f} x")


if __name__ == "__main__":
    main()
