"""Derivatives of heads and flows."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from . import _native
from ._core import Core
from ._errors import UsageError
from ._options import Solving, Time, id_list, solving_of, time_at

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Sensitivities(Core):
    def sensitivity(
        self,
        of: str,
        to: str,
        *,
        nodes: Iterable[str] | None = None,
        links: Iterable[str] | None = None,
        columns: Iterable[str] | None = None,
        at: Time = 0,
        **solving: Unpack[Solving],
    ) -> pd.DataFrame:
        """The derivatives of `head`, `pressure` or `flow` by `demand`, `roughness`, `diameter` or `setting`.

        The rows are `nodes`, or `links` for a flow, and `columns` are the junctions or links to change. Both are
        all by default. `attrs["near_switch"]` lists the devices that are about to switch.
        """
        rows, misplaced = (links, nodes) if of == "flow" else (nodes, links)
        if misplaced is not None:
            raise UsageError(
                "the rows of a flow are named by links, and those of a head or pressure by nodes"
            )
        ids = (None if rows is None else id_list(rows), None if columns is None else id_list(columns))
        index, header, data, near = _native.sensitivity(
            self._model, solving_of(solving), time_at(self._model, at), (of, to), ids
        )
        values = np.frombuffer(data).reshape(len(index), len(header))
        table = pd.DataFrame(values, index=pd.Index(index, name="id"), columns=header, copy=False)
        table.attrs["near_switch"] = near
        return table
