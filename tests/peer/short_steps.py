"""Shows that default tank levels are nearer than EPANET's own to those of EPANET with 20 s steps.

short_steps.py BINARY NETWORK.inp...
"""

import math
import sys

from epanet import toolkit as en
from programs import hullflow, opened

Heads = dict[str, list[float]]


def epanet_heads(path: str, step: int | None) -> Heads:
    """Each tank's head at the report times."""
    with opened(path) as project:
        nodes = range(1, en.getcount(project, en.NODECOUNT) + 1)
        tanks = {en.getnodeid(project, i): i for i in nodes if en.getnodetype(project, i) == en.TANK}
        start, every = en.gettimeparam(project, en.REPORTSTART), en.gettimeparam(project, en.REPORTSTEP)
        if step:
            en.settimeparam(project, en.HYDSTEP, step)
        heads: Heads = {name: [] for name in tanks}
        en.openH(project)
        en.initH(project, en.NOSAVE)
        while True:
            time = en.runH(project)
            if time >= start and (time - start) % every == 0:
                for name, i in tanks.items():
                    heads[name].append(en.getnodevalue(project, i, en.HEAD))
            if en.nextH(project) <= 0:
                en.closeH(project)
                return heads


def distance(heads: Heads, reference: Heads) -> tuple[float, float]:
    """The root of the mean square of the differences, and the largest."""
    errors = [abs(a - b) for name in reference for a, b in zip(heads[name], reference[name], strict=True)]
    return math.sqrt(sum(error**2 for error in errors) / len(errors)), max(errors)


def main(binary: str, paths: list[str]) -> int:
    failed = 0
    for path in paths:
        reference = epanet_heads(path, 20)
        nodes = hullflow(binary, "simulate", path, "--nodes", ",".join(reference))["nodes"]
        ours = distance({name: nodes[name]["head"] for name in reference}, reference)
        theirs = distance(epanet_heads(path, None), reference)
        print(f"{path}: hullflow is {ours[0]:.3f} off (at most {ours[1]:.3f}),", end=" ")
        print(f"EPANET {theirs[0]:.3f} (at most {theirs[1]:.3f})")
        failed += ours[0] >= theirs[0]
    print(f"{len(paths) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]))
