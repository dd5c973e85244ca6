"""Takes each network that WNTR opens to WNTR and from it, and compares the results before and after.

wntr_bridge.py FOLDER [--hours H] [--largest BYTES]

The judge is the EPANET that WNTR's EpanetSimulator runs, so the solver is the same on both sides of a crossing:

- `to_wntr`: the file itself, against the model as WNTR hands it to EPANET.
- `from_wntr`: WNTR's own reading of the file as it hands that to EPANET, against the network as hullflow writes it.

There and back, hullflow compares its own results. A refusal must be a `ModelError`, and is printed.
"""

import argparse
import logging
import os
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import wntr
from wntr.epanet.exceptions import EpanetException
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

import hullflow

Results = dict[str, pd.DataFrame]
# Shares of a field's largest value. WNTR writes some numbers with only 6 digits.
BY_EPANET, BY_HULLFLOW = 1e-3, 1e-6


class NoJudge(Exception):
    """The results before the crossing cannot be had."""


def epanet(path: Path, hours: float) -> Results:
    engine = ENepanet(version=2.2)
    engine.ENopen(str(path), "run.rpt", "run.bin")
    try:
        engine.ENsettimeparam(EN.STATISTIC, 0)
        engine.ENsettimeparam(EN.DURATION, int(min(engine.ENgettimeparam(EN.DURATION), 3600 * hours)))
        engine.ENsolveH()
        engine.ENsolveQ()
    finally:
        engine.ENclose()
    results = wntr.epanet.io.BinFile().read("run.bin")
    return {name: results.node[name] for name in ("head", "demand", "quality")} | {
        "flow": results.link["flowrate"]
    }


def epanet_before(path: Path, hours: float) -> Results:
    try:
        return epanet(path, hours)
    except (EpanetException, UnicodeError) as error:
        raise NoJudge(f"WNTR's EPANET cannot run it: {error}") from error


def written_by_wntr(model: Any) -> Path:
    wntr.network.write_inpfile(model, "model.inp")
    return Path("model.inp")


def own(network: hullflow.Network, hours: float) -> Results:
    run = network.simulate(min(network.settings["times"]["duration"], 3600 * hours))
    return {name: run.nodes[name] for name in ("head", "demand", "quality") if name in run.nodes} | {
        "flow": run.links["flow"]
    }


def difference(before: Results, after: Results, tolerance: float) -> str | None:
    for name, table in before.items():
        other = after.get(name)
        if other is None or set(other.columns) != set(table.columns) or not other.index.equals(table.index):
            return f"{name} has other ids or times"
        old, new = table.to_numpy(float), other[table.columns].to_numpy(float)
        scale = np.nanmax(abs(old), initial=0)
        if not np.allclose(old, new, rtol=0, atol=tolerance * scale + 1e-9, equal_nan=True):
            return f"{name} differs by {np.nanmax(abs(old - new)):.3g} of {scale:.3g}"
    return None


def compare(path: Path, theirs: Any, hours: float) -> dict[str, Callable[[], str | None]]:
    @cache
    def expected() -> Results:
        return own(hullflow.read(path), hours)

    def by_epanet(before: Results, after: Results) -> str | None:
        # A node that closed links cut off has no head, and EPANET gives it rounding errors.
        cut_off = expected()["head"].isna().reindex_like(before["head"]).eq(True)
        before["head"], after["head"] = before["head"].mask(cut_off, 0), after["head"].mask(cut_off, 0)
        return difference(before, after, BY_EPANET)

    def to_wntr() -> str | None:
        model = hullflow.read(path).to_wntr()
        return by_epanet(epanet_before(path, hours), epanet(written_by_wntr(model), hours))

    def from_wntr() -> str | None:
        hullflow.from_wntr(theirs).write("network.inp")
        before = epanet_before(written_by_wntr(theirs), hours)
        return by_epanet(before, epanet(Path("network.inp"), hours))

    def there_and_back() -> str | None:
        again = hullflow.from_wntr(hullflow.read(path).to_wntr())
        return difference(expected(), own(again, hours), BY_HULLFLOW)

    return {"to_wntr": to_wntr, "from_wntr": from_wntr, "there and back": there_and_back}


def verdict(crossing: Callable[[], str | None]) -> tuple[str, str | None]:
    try:
        found = crossing()
    except hullflow.ModelError as error:
        return "refused", str(error).splitlines()[0]
    except NoJudge as error:
        return "not judged", str(error)
    return ("DIFFERENT" if found else "same"), found


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="searched for .inp files, with the folders in it")
    parser.add_argument("--hours", type=float, default=24, help="the most that a run lasts")
    parser.add_argument("--largest", type=float, default=np.inf, help="leaves out files of more bytes")
    args = parser.parse_args()
    paths = [
        path for path in sorted(args.folder.resolve().rglob("*.inp")) if path.stat().st_size <= args.largest
    ]
    warnings.simplefilter("ignore")
    logging.disable()
    counts: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        # EPANET leaves files of its own in the working folder.
        os.chdir(scratch)
        for path in paths:
            try:
                theirs = wntr.network.WaterNetworkModel(str(path))
            except Exception:  # noqa: BLE001, S112  WNTR's reader fails with errors of any class.
                continue
            for way, crossing in compare(path, theirs, args.hours).items():
                outcome, reason = verdict(crossing)
                counts.setdefault(way, Counter())[outcome] += 1
                if reason:
                    print(f"{path.name}, {way}: {outcome}: {reason}", flush=True)
        os.chdir(Path(scratch).parent)
    for way, count in counts.items():
        tally = ", ".join(f"{number} {outcome}" for outcome, number in count.most_common())
        print(f"{way}: of the {count.total()} that WNTR opens among {len(paths)}, {tally}")
    return bool(counts) and not any(count["DIFFERENT"] for count in counts.values())


if __name__ == "__main__":
    sys.exit(not main())
