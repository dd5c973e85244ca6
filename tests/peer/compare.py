"""Compares pump energy, and a sample of each study's rows, with EPANET 2.3.5 on the same modified network.

compare.py BINARY NETWORK.inp...
"""

import random
import struct
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from epanet import toolkit as en
from programs import Project, hullflow, junctions, opened, solve

SAMPLE = 12
# What is compared, our value, EPANET's, and the difference that is allowed.
Comparison = tuple[str, float, float, float]


def sample(ids: list[str]) -> str:
    return ",".join(random.Random(1).sample(ids, min(SAMPLE, len(ids))))


def link_ids(project: Project, *kinds: int) -> list[str]:
    links = range(1, en.getcount(project, en.LINKCOUNT) + 1)
    return [en.getlinkid(project, i) for i in links if en.getlinktype(project, i) in kinds]


def minimum_pressure(project: Project) -> float:
    return 20.0 if en.getflowunits(project) < en.LPS else 14.0


def energy(binary: str, path: str) -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "results.bin")
        with opened(path, str(output)) as project:
            pumps = link_ids(project, en.PUMP)
            en.solveH(project)
            en.saveH(project)
            en.close(project)
        data = output.read_bytes()
    nodes, tanks, links = struct.unpack_from("3i", data, 8)
    start = 884 + 36 * nodes + 52 * links + 8 * tanks
    ours = hullflow(binary, "simulate", path)["energy"]["pumps"]
    names = ("utilization", "efficiency", "kwh_per_volume", "mean_kw", "peak_kw", "cost_per_day")
    for k, pump in enumerate(pumps):
        for name, value in zip(names, struct.unpack_from("6f", data, start + 28 * k + 4)):
            yield f"{name} of {pump}", ours[pump][name], value, 1e-3 * value + 1e-6


def is_customer(project: Project, node: int) -> bool:
    categories = range(1, en.getnumdemands(project, node) + 1)
    return any(en.getbasedemand(project, node, category) > 0 for category in categories)


def epanet_fire_flow(path: str, junction: str) -> float:
    with opened(path) as project:
        node, floor = en.getnodeindex(project, junction), minimum_pressure(project)
        (pressure,) = solve(project, en.PRESSURE)
        vacuum = -14.685 if en.getflowunits(project) < en.LPS else -10.33
        floors = {i: vacuum for i in junctions(project) if pressure[i] >= vacuum}
        floors |= {i: floor for i in floors if is_customer(project, i) and pressure[i] >= floor}
        floors[node] = floor
        en.addpattern(project, "constant")
        en.adddemand(project, node, 0.0, "constant", "fire")
        multiplier = en.getoption(project, en.DEMANDMULT)

        def holds(flow: float) -> bool:
            en.setbasedemand(project, node, en.getnumdemands(project, node), flow / multiplier)
            (pressure,) = solve(project, en.PRESSURE)
            return all(pressure[i] >= least for i, least in floors.items())

        low, high = 0.0, 1.0
        while holds(high):
            low, high = high, 4 * high
        while high - low > 1e-4 * max(low, 1):
            middle = (low + high) / 2
            low, high = (middle, high) if holds(middle) else (low, middle)
        return low


def fire_flows(binary: str, path: str) -> Iterator[Comparison]:
    with opened(path) as project:
        ids, floor = [en.getnodeid(project, i) for i in junctions(project)], minimum_pressure(project)
    arguments = ("--min-pressure", str(floor), "--nodes", sample(ids))
    for row in hullflow(binary, "study", "fireflow", path, *arguments)["rows"]:
        theirs = epanet_fire_flow(path, row["id"])
        yield f"fire flow at {row['id']}", row["available_flow"], theirs, 0.01 * theirs + 1e-3


def hold(project: Project, link: str, status: int) -> None:
    """Fixes a link open or closed, out of the reach of controls."""
    index = en.getlinkindex(project, link)
    for control in range(en.getcount(project, en.CONTROLCOUNT), 0, -1):
        if en.getcontrol(project, control)[1] == index:
            en.deletecontrol(project, control)
    if en.getlinktype(project, index) == en.CVPIPE:
        index = en.setlinktype(project, index, en.PIPE, en.UNCONDITIONAL)
    en.setlinkvalue(project, index, en.INITSTATUS, status)


def failure(path: str, row: Any) -> Iterator[Comparison]:
    with opened(path) as project:
        floor = minimum_pressure(project)
        en.setdemandmodel(project, en.PDA, 0.0, floor, 0.5)
        before, served_before, demand = solve(project, en.PRESSURE, en.DEMANDFLOW, en.FULLDEMAND)
        hold(project, row["id"], en.OPEN if row.get("stuck") == "open" else en.CLOSED)
        after, served = solve(project, en.PRESSURE, en.DEMANDFLOW)
        backflow = max(-en.getlinkvalue(project, en.getlinkindex(project, row["id"]), en.FLOW), 0)
        customers = [i for i in junctions(project) if is_customer(project, i)]
        node = row["drop_at"] and en.getnodeindex(project, row["drop_at"])
    name, consumers = f"{row['id']} {row.get('stuck', 'out')}", [i for i in demand if demand[i] > 0]
    lost, least = sum(served_before[i] - served[i] for i in consumers), 1e-5 * sum(map(abs, demand.values()))
    yield f"demand lost with {name}", row["demand_lost"], lost, 0.01 * abs(lost) + least
    yield (
        f"low junctions with {name}",
        row["junctions_below"],
        sum(after[i] < floor <= before[i] for i in customers),
        0,
    )
    if node:
        yield f"pressure drop with {name}", row["pressure_drop"], before[node] - after[node], 0.01
    if "backflow" in row:
        yield f"backflow with {name}", row["backflow"], backflow, 0.01 * backflow + least


def failures(binary: str, path: str) -> Iterator[Comparison]:
    with opened(path) as project:
        floor, pipes = str(minimum_pressure(project)), link_ids(project, en.PIPE, en.CVPIPE)
        valves = link_ids(project, en.CVPIPE, en.PRV, en.PSV, en.FCV, en.TCV, en.PBV)
    for kind, ids in (("outage", pipes), ("valves", valves)):
        if ids:
            arguments = ("--min-pressure", floor, "--links", sample(ids))
            for row in hullflow(binary, "study", kind, path, *arguments)["rows"]:
                yield from failure(path, row)


def scenario(binary: str, path: str) -> Iterator[Comparison]:
    with opened(path) as project, tempfile.TemporaryDirectory() as folder:
        pipes = link_ids(project, en.PIPE, en.CVPIPE)
        for index in (en.getlinkindex(project, pipe) for pipe in pipes):
            en.setlinkvalue(project, index, en.ROUGHNESS, 0.9 * en.getlinkvalue(project, index, en.ROUGHNESS))
        sources = range(len(junctions(project)) + 1, en.getcount(project, en.NODECOUNT) + 1)
        source = next(i for i in sources if en.getnodetype(project, i) == en.RESERVOIR)
        head = en.getnodevalue(project, source, en.ELEVATION) - 2
        en.setnodevalue(project, source, en.ELEVATION, head)
        for i in junctions(project):
            for k in range(1, en.getnumdemands(project, i) + 1):
                en.setbasedemand(project, i, k, 1.3 * en.getbasedemand(project, i, k))
        (pressure,) = solve(project, en.PRESSURE)
        lowest = min(pressure[i] for i in junctions(project) if is_customer(project, i))
        table = Path(folder, "table.csv")
        table.write_text(
            "scenario,change,id,value\nhard,demand,,1.3\nhard,roughness factor,,0.9\n"
            f"hard,head,{en.getnodeid(project, source)},{head}\n"
        )
        (row,) = hullflow(binary, "study", "scenarios", path, "--table", str(table))["rows"]
    yield "lowest pressure", row["lowest_pressure"], lowest, 0.01
    yield "highest pressure", row["highest_pressure"], max(pressure.values()), 0.01


def main() -> int:
    binary, *paths = sys.argv[1:]
    passed = failed = 0
    for path in paths:
        for check in (energy, fire_flows, failures, scenario):
            comparisons = list(check(binary, path))
            faults = [entry for entry in comparisons if not abs(entry[1] - entry[2]) <= entry[3]]
            worst = max(
                (abs(ours - theirs) / allowed for _, ours, theirs, allowed in comparisons if allowed),
                default=0,
            )
            print(
                f"{Path(path).name} {check.__name__}: {len(comparisons)} values, at most {worst:.3f} of the tolerance"
            )
            for name, ours, theirs, _ in faults:
                print(f"  {name} is {ours:.6g}, EPANET has {theirs:.6g}")
            passed, failed = passed + len(comparisons) - len(faults), failed + len(faults)
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
