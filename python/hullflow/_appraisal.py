"""The totals and criteria of variants, as tables."""

import json
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._criteria import failures, remarks

Verdicts: TypeAlias = tuple[list[str], list[str], bytes, bytes]
"""What `python/src/variants.rs` gives for a slice: outcomes, diagnoses, totals, and with criteria its JSON."""

_TOTALS = ["leakage", "emitter_flow", "kwh_per_day", "cost_per_day", "final_storage"]
_OTHERS = {"name", "outcome", "diagnosis", "criteria", "nodes", "links", *_TOTALS}


def appraise(
    slices: Sequence[Verdicts], index: "pd.Index[Any]"
) -> tuple[pd.DataFrame, list[list[dict[str, Any]]], list[str]]:
    """A row for each variant, the assessments of each if there are criteria, and remarks on those."""
    totals = np.frombuffer(bytearray().join(own[2] for own in slices)).reshape(-1, len(_TOTALS))
    summary = pd.DataFrame(totals, index, _TOTALS)
    rows = [row for own in slices if own[3] for row in json.loads(own[3])["variants"]]
    for name in [name for name in rows[0] if name not in _OTHERS] if rows else []:
        summary[name] = [row[name] for row in rows]
    assessments = [row["criteria"] for row in rows]
    return summary, assessments, list(dict.fromkeys(remarks([one for own in assessments for one in own])))


def failures_by_variant(assessments: Sequence[list[dict[str, Any]]], index: "pd.Index[Any]") -> pd.DataFrame:
    """A row for each failure, under its variant."""
    counts = [sum(one["failed"] for one in own) for own in assessments]
    table = failures([one for own in assessments for one in own])
    return table.set_axis(index.repeat(counts))
