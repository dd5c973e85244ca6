"""Compares segments with WNTR's on random valve layers, and a sample of their losses with EPANET 2.3.5's.

segments.py BINARY NETWORK.inp...
"""

import random
import sys
import tempfile
from pathlib import Path
from typing import Any

import wntr
from compare import SAMPLE, hold, minimum_pressure
from epanet import toolkit as en
from programs import hullflow, opened, solve

# Valves for each link.
DENSITIES = (0.1, 0.5, 1.2)


def agrees_with_epanet(path: str, row: Any) -> bool:
    with opened(path) as project:
        en.setdemandmodel(project, en.PDA, 0.0, minimum_pressure(project), 0.5)
        before, demand = solve(project, en.DEMANDFLOW, en.FULLDEMAND)
        for link in {*row["links"], *(valve.rpartition("@")[0] for valve in row["valves"])}:
            hold(project, link, en.CLOSED)
        (after,) = solve(project, en.DEMANDFLOW)
    lost = sum(before[i] - after[i] for i in demand if demand[i] > 0)
    agrees = abs(row["demand_lost"] - lost) <= 0.01 * abs(lost) + 1e-5 * sum(map(abs, demand.values()))
    if not agrees:
        print(f"  {row['id']} loses {row['demand_lost']:.6g}, EPANET has {lost:.6g}")
    return bool(agrees)


def without_shut_links(model: wntr.network.WaterNetworkModel) -> wntr.network.WaterNetworkModel:
    """WNTR's segments run through closed pipes, so those that nothing opens are taken out."""
    actions = [action for _, control in model.controls() for action in control.actions()]
    moved = {action.target()[0].name for action in actions}
    for name, link in list(model.links()):
        if link.link_type != "Pump" and link.initial_status.name == "Closed" and name not in moved:
            model.remove_link(name)
    return model


def compare(binary: str, path: str, density: float) -> bool:
    model = without_shut_links(wntr.network.WaterNetworkModel(path))
    layer = wntr.network.generate_valve_layer(model, "random", int(density * model.num_pipes), seed=1)
    nodes, links, sizes = wntr.metrics.valve_segments(model.to_graph(), layer)
    theirs = [(sorted(nodes.index[nodes == one]), sorted(links.index[links == one])) for one in sizes.index]
    with opened(path) as project, tempfile.TemporaryDirectory() as folder:
        table, floor = str(Path(folder, "valves.csv")), str(minimum_pressure(project))
        layer.to_csv(table)
        rows = hullflow(binary, "study", "segments", path, "--valves", table, "--min-pressure", floor)["rows"]
    is_equal = sorted((sorted(row["nodes"]), sorted(row["links"])) for row in rows) == sorted(theirs)
    sample = rows[:3] + random.Random(1).sample(rows[3:], min(SAMPLE, len(rows[3:])))
    agreed = sum(agrees_with_epanet(path, row) for row in sample)
    print(
        f"{Path(path).name}, {len(layer)} valves: {len(rows)} segments {'equal' if is_equal else 'differ from'}"
        f" WNTR's, and {agreed} of {len(sample)} losses agree with EPANET"
    )
    return is_equal and agreed == len(sample)


if __name__ == "__main__":
    results = [compare(sys.argv[1], path, density) for path in sys.argv[2:] for density in DENSITIES]
    sys.exit(not all(results))
