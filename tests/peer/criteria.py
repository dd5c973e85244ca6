"""Works out the failures of every hydraulic criterion from EPANET 2.3.5's steps, and compares them with hullflow's.

criteria.py BINARY NETWORK.inp... [--share X] [--seconds N]

A model without a duration is run for two days. Each limit is put where about half of the elements fail it.
The same elements must fail. Their values may differ by a share, and their times and durations by some seconds.
"""

import argparse
import math
import statistics
import sys
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from epanet import toolkit as en
from programs import Project, hullflow, junctions, opened

HOUR, DAY = 3600, 86400

Reader = Callable[[int], float]
Series = dict[str, list[float]]
"""By id, the value at each of some times."""


def read_steps(project: Project, duration: int) -> tuple[list[int], dict[str, Series]]:
    def base_demands(node: int) -> Iterator[float]:
        return (en.getbasedemand(project, node, k + 1) for k in range(en.getnumdemands(project, node)))

    def gradient(link: int) -> float:
        first, second = (en.getnodevalue(project, end, en.HEAD) for end in en.getlinknodes(project, link))
        is_open = en.getlinkvalue(project, link, en.STATUS)
        return float(1000 * is_open * abs(first - second) / en.getlinkvalue(project, link, en.LENGTH))

    def level(node: int) -> float:
        return float(en.getnodevalue(project, node, en.HEAD) - en.getnodevalue(project, node, en.ELEVATION))

    def of_nodes(nodes: list[int], read: Reader) -> dict[str, tuple[Reader, int]]:
        return {en.getnodeid(project, node): (read, node) for node in nodes}

    def of_links(links: list[int], read: Reader) -> dict[str, tuple[Reader, int]]:
        return {en.getlinkid(project, link): (read, link) for link in links}

    nodes, links = (range(1, en.getcount(project, code) + 1) for code in (en.NODECOUNT, en.LINKCOUNT))
    customers = [node for node in junctions(project) if any(base > 0 for base in base_demands(node))]
    tanks = [node for node in nodes if en.getnodetype(project, node) == en.TANK]
    pipes = [link for link in links if en.getlinktype(project, link) in (en.PIPE, en.CVPIPE)]
    pumps = [link for link in links if en.getlinktype(project, link) == en.PUMP]
    readers = {
        "pressure": of_nodes(customers, lambda node: en.getnodevalue(project, node, en.PRESSURE)),
        "level": of_nodes(tanks, level),
        "volume": of_nodes(tanks, lambda node: en.getnodevalue(project, node, en.TANKVOLUME)),
        "full": of_nodes(tanks, lambda node: en.getnodevalue(project, node, en.MAXVOLUME)),
        "velocity": of_links(pipes, lambda link: en.getlinkvalue(project, link, en.VELOCITY)),
        "gradient": of_links(pipes, gradient),
        "running": of_links(pumps, lambda link: en.getlinkvalue(project, link, en.STATUS)),
    }
    times: list[int] = []
    values: dict[str, Series] = {name: {id_: [] for id_ in by_id} for name, by_id in readers.items()}
    # Undamped, EPANET leaves steps of Richmond unbalanced, with heads of minus a million metres.
    for option, value in (en.ACCURACY, 1e-5), (en.DAMPLIMIT, 0.1), (en.CHECKFREQ, 5), (en.MAXCHECK, 100):
        en.setoption(project, option, value)
    en.settimeparam(project, en.DURATION, duration)
    en.openH(project)
    en.initH(project, en.NOSAVE)
    while not times or en.nextH(project) > 0:
        times.append(en.runH(project))
        for name, by_id in readers.items():
            for id_, (read, index) in by_id.items():
                values[name][id_].append(read(index))
    return times, values


def series_of(times: list[int], values: dict[str, Series]) -> dict[str, tuple[list[int], Series]]:
    """For each criterion, the times that bound its periods, and each element's value in each period."""
    days = [
        [at for at, time in enumerate(times) if day <= time <= day + DAY] for day in range(0, times[-1], DAY)
    ]

    def swings(pressures: list[float]) -> list[float]:
        return [max(pressures[at] for at in day) - min(pressures[at] for at in day) for day in days]

    def turnover(volumes: list[float], day: list[int]) -> float:
        given = sum(max(volumes[a] - volumes[b], 0) for a, b in pairwise(day))
        return (
            100
            * given
            * DAY
            / sum((volumes[a] + volumes[b]) / 2 * (times[b] - times[a]) for a, b in pairwise(day))
        )

    def starts(running: list[float]) -> list[float]:
        began = [time for time, (was, now) in zip(times[1:], pairwise(running)) if now and not was]
        return [sum(time - HOUR < start <= time for start in began) for time in times]

    steps, daily, volumes = [*times, times[-1]], [*range(0, times[-1], DAY), times[-1]], values["volume"]
    fills = {id_: [100 * now / values["full"][id_][0] for now in own] for id_, own in volumes.items()}
    return {
        "min_pressure": (steps, values["pressure"]),
        "max_pressure": (steps, values["pressure"]),
        "max_swing": (daily, {id_: swings(own) for id_, own in values["pressure"].items()}),
        "max_velocity": (steps, values["velocity"]),
        "max_gradient": (steps, values["gradient"]),
        "min_turnover": (
            daily,
            {id_: [turnover(own, day) for day in days[: times[-1] // DAY]] for id_, own in volumes.items()},
        ),
        "min_level": (steps, values["level"]),
        "min_fill": (steps, fills),
        "max_starts": (steps, {id_: starts(own) for id_, own in values["running"].items()}),
    }


def sign_of(name: str) -> int:
    return -1 if name.startswith("min") else 1


def limit_of(name: str, series: Series) -> float:
    """In the widest gap near the middle of the elements' worst values, so that no verdict turns on rounding."""
    sign = sign_of(name)
    worst = sorted({float(f"{sign * max(sign * value for value in own):.4g}") for own in series.values()})
    if name == "max_starts" or len(worst) < 2:
        return 0.5
    middle = worst[len(worst) // 3 : 2 * len(worst) // 3 + 2]
    return statistics.mean(max(pairwise(middle), key=lambda pair: pair[1] - pair[0]))


def faults(
    name: str, limit: float, bounds: list[int], series: Series, found: list[Any], share: float, seconds: int
) -> Iterator[str]:
    sign, ours, slack = sign_of(name), {failure["id"]: failure for failure in found}, share * abs(limit)
    for id_, own in series.items():
        worst = sign * max(sign * value for value in own)
        if (sign * worst > sign * limit) != (id_ in ours):
            yield f"{id_} is at {worst:.6g} in EPANET, and {'fails' if id_ in ours else 'passes'} here"
        elif failure := ours.get(id_):
            periods = [
                (end - start, sign * (value - limit)) for (start, end), value in zip(pairwise(bounds), own)
            ]
            least, most = (
                sum(length for length, excess in periods if excess > gap) for gap in (slack, -slack)
            )
            near = [value for time, value in zip(bounds, own) if abs(time - failure["time"]) <= seconds]
            then = sign * max((sign * value for value in near), default=-math.inf)
            if max(abs(failure["worst"] - worst), abs(then - worst)) > share * max(abs(worst), abs(limit)):
                yield f"{failure}, but EPANET's worst is {worst:.6g}, and its value then {then:.6g}"
            if not least - seconds <= failure["duration"] <= most + seconds:
                yield f"{failure}, but EPANET fails for {least} to {most} s"


def compare(binary: str, path: str, share: float, seconds: int) -> bool:
    with opened(path) as project:
        duration = en.gettimeparam(project, en.DURATION) or 2 * DAY
        criteria = series_of(*read_steps(project, duration))
    limits = {name: limit_of(name, series) for name, (_, series) in criteria.items()}
    flags = [f"--{name.replace('_', '-')}={limit}" for name, limit in limits.items()]
    result = hullflow(binary, "simulate", path, "--like-epanet", "--duration", f"{duration}s", *flags)
    found = {one["name"]: one["failures"] for one in result["criteria"]}
    wrong = [
        f"{name}: {fault}"
        for name in limits
        for fault in faults(name, limits[name], *criteria[name], found[name], share, seconds)
    ]
    for fault in wrong[:20]:
        print(f"  {fault}")
    print(
        f"{Path(path).name}: {sum(map(len, found.values()))} failures, and {len(wrong)} differences from EPANET's"
    )
    return not wrong


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("binary")
    parser.add_argument("networks", nargs="+")
    parser.add_argument("--share", type=float, default=1e-3)
    parser.add_argument("--seconds", type=int, default=10)
    args = parser.parse_args()
    results = [compare(args.binary, path, args.share, args.seconds) for path in args.networks]
    sys.exit(not all(results))
