"""Times `hullflow study outage` beside the same loop through EPANET's toolkit, with the project kept open.

    outage.py BINARY NETWORK.inp

EPANET runs at the file's own accuracy, starts each case from the last one's flows or afresh, whichever
is quicker, and only solves: reading its results is not timed. It skips check valves, which its toolkit
cannot close. hullflow is timed as a whole process, with every row worked out and ranked.
"""

import os
import statistics
import subprocess
import sys
import time
import warnings

from epanet import toolkit as en

ROUNDS = 3
MINIMUM_PRESSURE = 20.0


def time_epanet(path: str, start_from: int) -> float:
    start = time.perf_counter()
    project = en.createproject()
    en.open(project, path, os.devnull, "")
    en.setstatusreport(project, en.NO_REPORT)
    en.setdemandmodel(project, en.PDA, 0.0, MINIMUM_PRESSURE, 0.5)
    en.openH(project)
    for link in range(1, en.getcount(project, en.LINKCOUNT) + 1):
        if en.getlinktype(project, link) == en.PIPE:
            status = en.getlinkvalue(project, link, en.INITSTATUS)
            en.setlinkvalue(project, link, en.INITSTATUS, en.CLOSED)
            en.initH(project, start_from)
            en.runH(project)
            en.setlinkvalue(project, link, en.INITSTATUS, status)
    en.deleteproject(project)
    return time.perf_counter() - start


def time_hullflow(binary: str, path: str, threads: int) -> float:
    command = [binary, "study", "outage", path, "--min-pressure", str(MINIMUM_PRESSURE)]
    start = time.perf_counter()
    done = subprocess.run(
        command, env={**os.environ, "RAYON_NUM_THREADS": str(threads)}, capture_output=True, check=False
    )
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stdout + done.stderr)
    return time.perf_counter() - start


def main() -> None:
    binary, path = sys.argv[1:]
    warnings.simplefilter("ignore")
    rounds = [
        (
            time_epanet(path, en.NOSAVE),
            time_epanet(path, en.INITFLOW),
            time_hullflow(binary, path, 1),
            time_hullflow(binary, path, 2),
        )
        for _ in range(ROUNDS)
    ]
    warm, cold, one, two = (statistics.median(times) for times in zip(*rounds))
    print(f"EPANET    {warm:.2f} s from the last flows, {cold:.2f} s afresh")
    print(f"hullflow  {one:.2f} s on one thread, {two:.2f} s on two")
    print(
        f"{min(warm, cold) / two:.1f} times as fast as EPANET, and {one / two:.2f} times as fast on two threads as on one"
    )


if __name__ == "__main__":
    main()
