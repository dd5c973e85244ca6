"""Measures sensitivities, fitting and leak ranking, with readings that EPANET makes from altered models.

    calibration.py BINARY FOLDER [speed] [recovery] [coverage] [leaks]

FOLDER holds the public networks Net3.inp, Net6.inp, ky4.inp and L-TOWN.inp. It needs owa-epanet.
"""

import heapq
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from epanet import toolkit as en

Reading = tuple[str, str, int, float]
Gauge = tuple[str, str]
HOUR = 3600
GROUPS = 4
LISTED = 50


class Bench:
    def __init__(self, binary: str, folder: Path, scratch: Path) -> None:
        self.binary, self.folder, self.scratch = binary, folder, scratch

    @contextmanager
    def opened(self, name: str) -> Iterator[Any]:
        project = en.createproject()
        en.open(project, str(self.folder / f"{name}.inp"), os.devnull, "")
        en.setoption(project, en.ACCURACY, 1e-6)
        en.setoption(project, en.TRIALS, 200)
        yield project
        en.deleteproject(project)

    def calibrate(self, name: str, readings: list[Reading], *flags: str) -> Any:
        table = self.scratch / "readings.csv"
        rows = "".join(f"{gauge},{quantity},{at},{value:.5f}\n" for gauge, quantity, at, value in readings)
        table.write_text("id,quantity,time (s),value\n" + rows)
        command = [self.binary, "calibrate", str(self.folder / f"{name}.inp"), "--readings", str(table)]
        done = subprocess.run([*command, *flags, "-o", "-"], capture_output=True, text=True, check=False)
        if not done.stdout:
            sys.exit(done.stderr)
        return json.loads(done.stdout)

    def altered(self, name: str, hours: int, rng: random.Random) -> tuple[list[Reading], dict[str, float]]:
        """Readings of a model whose pipes, in quarters by diameter, have their roughness multiplied."""
        with self.opened(name) as project:
            pipes = [link for link in links(project) if en.getlinktype(project, link) <= en.PIPE]
            pipes.sort(key=lambda pipe: en.getlinkvalue(project, pipe, en.DIAMETER))
            truth = {f"g{group}": rng.uniform(0.7, 1.15) for group in range(GROUPS)}
            rows = "id,group\n"
            for place, pipe in enumerate(pipes):
                group = f"g{place * GROUPS // len(pipes)}"
                roughness = en.getlinkvalue(project, pipe, en.ROUGHNESS)
                en.setlinkvalue(project, pipe, en.ROUGHNESS, roughness * truth[group])
                rows += f"{en.getlinkid(project, pipe)},{group}\n"
            (self.scratch / "groups.csv").write_text(rows)
            gauges = [(en.getnodeid(project, node), "pressure") for node in rng.sample(nodes(project), 30)]
            gauges += [(en.getlinkid(project, pipe), "flow") for pipe in rng.sample(pipes, 5)]
            gauges += [(en.getnodeid(project, node), "level") for node in nodes(project, en.TANK) if hours]
            return observe(project, gauges, hours), truth

    def fit(self, name: str, readings: list[Reading], *flags: str) -> Any:
        groups = str(self.scratch / "groups.csv")
        return self.calibrate(name, readings, "--fit", "roughness", "--groups", groups, *flags)["parameters"]

    def speed(self) -> None:
        seconds = []
        for _ in range(3):
            start = time.perf_counter()
            command = [self.binary, "sensitivity", str(self.folder / "Net6.inp")]
            done = subprocess.run(command, capture_output=True, text=True, check=True)
            seconds.append(time.perf_counter() - start)
        print(f"Net6: {statistics.median(seconds):.2f} s. {done.stdout.splitlines()[0]}")

    def recovery(self) -> None:
        for name, hours in [("ky4", 0), ("Net3", 24)]:
            errors = []
            for seed in range(60):
                readings, truth = self.altered(name, hours, random.Random(seed))
                found = self.fit(name, readings)
                errors.append(max(abs(row["factor"] / truth[row["group"]] - 1) for row in found))
            within = sum(error < 0.02 for error in errors)
            print(
                f"{name}: all factors within 2% in {within} of {len(errors)} trials; worst {max(errors):.3%}"
            )

    def coverage(self) -> None:
        sigmas = {"pressure": 0.15, "level": 0.1, "flow": 2.0}
        flag = ",".join(f"{quantity}={sigma}" for quantity, sigma in sigmas.items())
        for name, hours, trials in [("ky4", 0, 200), ("Net3", 24, 100)]:
            covers: dict[bool, list[bool]] = {True: [], False: []}
            for seed in range(trials):
                rng = random.Random(seed)
                readings, truth = self.altered(name, hours, rng)
                for row in self.fit(name, noisy(readings, sigmas, rng), "--sigma", flag):
                    is_covered = row["low"] is None or row["low"] <= truth[row["group"]] <= row["high"]
                    covers[row["determined"]].append(is_covered)
            sure, unsure = covers[True], covers[False]
            print(
                f"{name}: {sum(sure)} of {len(sure)} intervals of determined factors cover the truth "
                f"({sum(sure) / len(sure):.1%}), and {sum(unsure)} of {len(unsure)} others"
            )

    def leaks(self) -> None:
        for hours, sigma in [(0, 0.0), (0, 0.02), (6, 0.02)]:
            ranks, distances = [], []
            for seed in range(100):
                rank, distance = self.find_leak(hours, sigma, random.Random(seed))
                ranks.append(rank)
                distances.append(distance)
            distances.sort()
            first, ten, listed = (sum(rank <= most for rank in ranks) for most in (1, 10, LISTED))
            print(
                f"L-TOWN, {hours} h, noise {sigma} m: first {first}, in the first ten {ten}, "
                f"not in the first {LISTED} {100 - listed}; median rank {statistics.median(ranks):g}; "
                f"distance: median {statistics.median(distances):.0f} m, "
                f"90th {distances[89]:.0f} m, worst {distances[-1]:.0f} m"
            )

    def find_leak(self, hours: int, sigma: float, rng: random.Random) -> tuple[float, float]:
        """The true junction's rank, and its distance along the pipes from the first. A miss is infinite."""
        with self.opened("L-TOWN") as project:
            junctions = nodes(project)
            gauges = [
                (en.getnodeid(project, node), "pressure") for node in random.Random(0).sample(junctions, 30)
            ]
            leak, flow = rng.choice(junctions), rng.uniform(5, 20)
            pressure = observe(project, [(en.getnodeid(project, leak), "pressure")], 0)[0][3]
            en.setnodevalue(project, leak, en.EMITTER, flow / pressure**0.5)
            readings = noisy(observe(project, gauges, hours), {"pressure": sigma}, rng)
            flags = ["--locate", "leak", "--top", str(LISTED)]
            found = [
                en.getnodeindex(project, row["id"])
                for row in self.calibrate("L-TOWN", readings, *flags)["candidates"]
            ]
            distance = along_pipes(project, leak, found[0]) if found else float("inf")
            return found.index(leak) + 1 if leak in found else float("inf"), distance


def along_pipes(project: Any, start: int, end: int) -> float:
    ways: dict[int, list[tuple[float, int]]] = {}
    for link in links(project):
        (a, b), length = en.getlinknodes(project, link), en.getlinkvalue(project, link, en.LENGTH)
        ways.setdefault(a, []).append((length, b))
        ways.setdefault(b, []).append((length, a))
    nearest = [(0.0, start)]
    while nearest[0][1] != end:
        distance, node = heapq.heappop(nearest)
        for length, other in ways.pop(node, []):
            heapq.heappush(nearest, (distance + length, other))
    return nearest[0][0]


def links(project: Any) -> range:
    return range(1, en.getcount(project, en.LINKCOUNT) + 1)


def nodes(project: Any, kind: int = en.JUNCTION) -> list[int]:
    return [
        node
        for node in range(1, en.getcount(project, en.NODECOUNT) + 1)
        if en.getnodetype(project, node) == kind
    ]


def observe(project: Any, gauges: list[Gauge], hours: int) -> list[Reading]:
    """What the gauges show on each hour."""

    def read(gauge: str, quantity: str) -> float:
        if quantity == "flow":
            return float(en.getlinkvalue(project, en.getlinkindex(project, gauge), en.FLOW))
        node = en.getnodeindex(project, gauge)
        if quantity == "level":
            return float(
                en.getnodevalue(project, node, en.HEAD) - en.getnodevalue(project, node, en.ELEVATION)
            )
        return float(en.getnodevalue(project, node, en.PRESSURE))

    en.settimeparam(project, en.DURATION, hours * HOUR)
    en.openH(project)
    en.initH(project, 0)
    readings = []
    while True:
        now = en.runH(project)
        if now % HOUR == 0:
            readings += [(gauge, quantity, now, read(gauge, quantity)) for gauge, quantity in gauges]
        if en.nextH(project) == 0:
            en.closeH(project)
            return readings


def noisy(readings: list[Reading], sigmas: dict[str, float], rng: random.Random) -> list[Reading]:
    return [
        (gauge, quantity, at, rng.gauss(value, sigmas[quantity])) for gauge, quantity, at, value in readings
    ]


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(sys.argv[1], Path(sys.argv[2]), Path(scratch))
        for experiment in sys.argv[3:] or ["speed", "recovery", "coverage", "leaks"]:
            getattr(bench, experiment)()


if __name__ == "__main__":
    main()
