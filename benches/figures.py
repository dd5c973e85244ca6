"""Prints the tables of docs/performance.md.

    pip install -r benches/requirements.txt
    python benches/figures.py target/release/hullflow [--only PART] [NETWORK.inp ...]

Without networks it takes three that come with WNTR. It needs a Unix.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from epanet import toolkit as en

DEFAULT_NETWORKS = ["Net3", "ky4", "Net6"]
ROUNDS = 5
MIN_PRESSURE = 20
# The cases of a study that EPANET is timed on.
SAMPLE = 40

Row = list[str]


def hullflow(binary: Path, *words: str | Path) -> tuple[float, float, float]:
    """The seconds, CPU seconds and peak megabytes of one command."""
    start = time.perf_counter()
    process = subprocess.Popen([binary, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3, 5):
        raise RuntimeError(f"{process.args!r} ended with {process.returncode}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


@contextmanager
def project(path: Path, output: str = "") -> Iterator[Any]:
    handle = en.createproject()
    try:
        en.open(handle, str(path), os.devnull, output)
        en.setstatusreport(handle, en.NO_REPORT)
        yield handle
    finally:
        en.deleteproject(handle)


def solve_again(handle: Any) -> None:
    en.initH(handle, en.NOSAVE)
    en.runH(handle)


def epanet_run(path: Path, is_saved: bool) -> float:
    start = time.perf_counter()
    with project(path, "epanet.out" if is_saved else "") as handle:
        if is_saved:
            en.solveH(handle)
            en.saveH(handle)
        else:
            en.openH(handle)
            solve_again(handle)
            while en.nextH(handle) > 0:
                en.runH(handle)
    return time.perf_counter() - start


def time_sample(cases: list[int], solve: Callable[[int], None]) -> float:
    sample, start = cases[:: max(len(cases) // SAMPLE, 1)], time.perf_counter()
    for case in sample:
        solve(case)
    return (time.perf_counter() - start) * len(cases) / len(sample)


def epanet_outages(path: Path) -> float:
    with project(path) as handle:

        def close(link: int) -> None:
            status = en.getlinkvalue(handle, link, en.INITSTATUS)
            en.setlinkvalue(handle, link, en.INITSTATUS, en.CLOSED)
            solve_again(handle)
            en.setlinkvalue(handle, link, en.INITSTATUS, status)

        en.setdemandmodel(handle, en.PDA, 0, MIN_PRESSURE, 0.5)
        en.openH(handle)
        links = range(1, en.getcount(handle, en.LINKCOUNT) + 1)
        return time_sample([link for link in links if en.getlinktype(handle, link) == en.PIPE], close)


def epanet_fire_flows(path: Path) -> float:
    with project(path) as handle:

        def halve(node: int) -> None:
            en.adddemand(handle, node, 0, "flat", "fire")
            low, high, category = 0.0, 10_000.0, en.getnumdemands(handle, node)
            for _ in range(10):
                flow = (low + high) / 2
                en.setbasedemand(handle, node, category, flow)
                solve_again(handle)
                is_allowed = en.getnodevalue(handle, node, en.PRESSURE) >= MIN_PRESSURE
                low, high = (flow, high) if is_allowed else (low, flow)
            en.deletedemand(handle, node, category)

        en.addpattern(handle, "flat")
        en.openH(handle)
        nodes = range(1, en.getcount(handle, en.NODECOUNT) + 1)
        return time_sample([node for node in nodes if en.getnodetype(handle, node) == en.JUNCTION], halve)


def race(binary: Path, epanet: Callable[[], float], commands: list[list[str | Path]]) -> Row:
    """EPANET's seconds, and each command's share of them."""
    rounds = [[epanet(), *(hullflow(binary, *words)[0] for words in commands)] for _ in range(ROUNDS)]
    shares = (statistics.median(times[at] / times[0] for times in rounds) for at in range(1, len(rounds[0])))
    return [f"{statistics.median(times[0] for times in rounds):.3f} s", *(f"{share:.3f}" for share in shares)]


def runs(binary: Path, networks: list[Path]) -> Iterator[Row]:
    yield ["Network", "EPANET", "Nothing written", "EPANET, saving", "`.out`", "`.csv`", "`.json`"]
    for path in networks:
        saving: list[list[str | Path]] = [
            ["simulate", path, "--quality", "none", "-o", f"a.{end}"] for end in ("out", "csv", "json")
        ]
        unsaved = race(binary, partial(epanet_run, path, False), [["simulate", path, "--quality", "none"]])
        yield [path.stem, *unsaved, *race(binary, partial(epanet_run, path, True), saving)]


def studies(binary: Path, networks: list[Path]) -> Iterator[Row]:
    yield ["Network", "EPANET", "Outages", "EPANET", "Fire flow"]
    for path in networks:
        row = [path.stem]
        for kind, epanet in ("outage", epanet_outages), ("fireflow", epanet_fire_flows):
            words: list[str | Path] = ["study", kind, path, "--min-pressure", str(MIN_PRESSURE)]
            row += race(binary, partial(epanet, path), [words])
        yield row


def criteria(binary: Path, networks: list[Path]) -> Iterator[Row]:
    """Limits are put where a good share of the elements fail them, in US units."""
    limits = "min-pressure=55 max-pressure=90 max-swing=8 max-velocity=1 max-gradient=1 min-turnover=20 min-level=10"
    flags = [f"--{limit}" for limit in f"{limits} min-fill=50 max-starts=1".split()]

    def share(plain: list[str | Path], more: list[str]) -> str:
        rounds = (hullflow(binary, *plain, *more)[0] / hullflow(binary, *plain)[0] for _ in range(5 * ROUNDS))
        return f"{statistics.median(rounds):.2f}"

    yield [
        "Network",
        "Hydraulic criteria",
        "With age too",
        "The same, if the run follows age",
        "4 days",
        "40 days",
    ]
    for path in networks:
        plain, aged = (["simulate", path, "--duration", "4d", "--quality", name] for name in ("none", "age"))
        with_age = [*flags, "--max-age=48"]
        memory = (hullflow(binary, "simulate", path, "--duration", days, *flags)[2] for days in ("4d", "40d"))
        shares = [share([*plain], flags), share([*plain], with_age), share([*aged], with_age)]
        yield [path.stem, *shares, *(f"{megabytes:.0f} MB" for megabytes in memory)]


def solution(binary: Path, path: Path) -> Any:
    hullflow(binary, "solve", path, "-o", "a.json")
    return json.loads(Path("a.json").read_text(encoding="utf-8"))


def answers(binary: Path, networks: list[Path]) -> Iterator[Row]:
    yield ["Network", "Nodes", "Largest difference in head", "The same through GeoJSON"]
    for path in networks:
        ours = solution(binary, path)
        with project(path) as handle:
            en.setoption(handle, en.ACCURACY, 1e-7)
            en.setoption(handle, en.TRIALS, 1000)
            en.openH(handle)
            solve_again(handle)
            nodes = range(1, en.getcount(handle, en.NODECOUNT) + 1)
            pairs = [
                (ours["nodes"][en.getnodeid(handle, i)], en.getnodevalue(handle, i, en.HEAD)) for i in nodes
            ]
        worst = max(abs(node["head"] - head) for node, head in pairs if node["head_is_unique"])
        hullflow(binary, "convert", path, "there.geojson")
        hullflow(binary, "convert", "there.geojson", "back.inp")
        is_same = solution(binary, Path("back.inp")) == ours
        yield [
            path.stem,
            f"{len(pairs):,}",
            f"{worst:.0e} {ours['units']['head']}",
            "yes" if is_same else "no",
        ]


def grid(side: int, houses: int, check_valves: int) -> Iterator[str]:
    """The lines of a square of streets, with `houses` nodes along each and a reservoir at every 50th corner."""
    corners = range(side * side)
    yield "[OPTIONS]\nUnits LPS\n[TIMES]\nDuration 24\n[JUNCTIONS]"
    yield from (f"N{i} {i * 7 % 10} {0.002 * (1 + i * 13 % 7):.3f}" for i in corners)
    streets = [
        (i, i + step)
        for i in corners
        for step in (1, side)
        if i + step in corners and (i + step) % side >= i % side
    ]
    yield from (f"H{k}_{house} 5 0.004" for k in range(len(streets)) for house in range(houses))
    fed = [i for i in corners if i % side % 50 == 25 and i // side % 50 == 25]
    yield "[RESERVOIRS]"
    yield from (f"R{i} {70 + i % 11 / 10}" for i in fed)
    yield "[PIPES]"
    yield from (f"F{i} R{i} N{i} 50 400 120" for i in fed)
    valved = (
        set(range(0, len(streets), len(streets) // check_valves)[:check_valves]) if check_valves else set()
    )
    for k, (start, end) in enumerate(streets):
        stops = [f"N{start}", *(f"H{k}_{house}" for house in range(houses)), f"N{end}"]
        for part in range(houses + 1):
            status = "CV" if k in valved and part == 0 else "Open"
            yield f"P{k}_{part} {stops[part]} {stops[part + 1]} 100 {100 + 50 * (k * 11 % 3)} 120 0 {status}"


def write_grid(side: int, houses: int = 0, check_valves: int = 0) -> None:
    with open("grid.inp", "w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in grid(side, houses, check_valves))


def sizes(binary: Path, _: list[Path]) -> Iterator[Row]:
    def row(name: str, *words: str) -> Row:
        seconds, cpu, megabytes = hullflow(binary, *words)
        return [name, f"{seconds:.2f} s", f"{cpu:.2f} s", f"{megabytes:.0f} MB"]

    yield ["Run", "Time", "CPU", "Memory"]
    write_grid(30, 3)
    for end in "out", "csv", "json":
        for days in 3, 30:
            words = "simulate", "grid.inp", "--duration", f"{days}d", "-o", f"a.{end}"
            yield row(f"6,000 nodes for {days} days, as `.{end}`", *words)
    for name, shape in [
        ("A million nodes, with three along each street", (378, 3, 0)),
        ("A million nodes, each at a crossing", (1000, 0, 0)),
        ("The same with 20,000 check valves", (1000, 0, 20_000)),
    ]:
        # A child's peak memory starts from its parent's, so this process must stay small.
        if (child := os.fork()) == 0:
            write_grid(*shape)
            os._exit(0)
        os.waitpid(child, 0)
        yield row(name, "solve", "grid.inp")


def print_table(rows: Iterable[Row]) -> None:
    for index, row in enumerate(rows):
        print(f"| {' | '.join(row)} |" + ("" if index else f"\n{'|---' * len(row)}|"), flush=True)
    print()


def main() -> None:
    parts = {part.__name__: part for part in (sizes, answers, runs, studies, criteria)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("networks", type=Path, nargs="*")
    parser.add_argument("--only", choices=parts, action="append")
    args = parser.parse_intermixed_args()
    binary, networks = args.binary.resolve(), [path.resolve() for path in args.networks]
    if not networks:
        library = Path(str(distribution("wntr").locate_file("wntr/library/networks")))
        networks = [library / f"{name}.inp" for name in DEFAULT_NETWORKS]
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in args.only or parts:
            print_table(parts[name](binary, networks))


if __name__ == "__main__":
    main()
