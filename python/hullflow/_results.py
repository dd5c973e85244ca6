"""Results as tables. Their fields, and all their details, are those of the commands' JSON."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._errors import UsageError
from ._ids import Ids
from ._options import Outcome, Part, id_list

Columns: TypeAlias = list[tuple[str, bytearray]]
Arrays: TypeAlias = tuple[Columns, Columns]
"""The bytes of each field of the nodes, and of the links."""


@cache
def _meanings(name: str) -> NDArray[Any] | None:
    """What a field's codes stand for. An absent word comes last."""
    meanings = _native.meanings(name)
    if meanings is None:
        return None
    return np.array(meanings) if isinstance(meanings[0], bool) else np.array([*meanings, None], dtype=object)


def decode(name: str, data: bytearray) -> NDArray[Any]:
    """A field's numbers, or the words or flags that they stand for."""
    codes, meanings = np.frombuffer(data), _meanings(name)
    return codes if meanings is None else meanings[np.fmin(codes, len(meanings) - 1).astype(np.intp)]


class Selection:
    """What to keep of many instants. `python/src/columns.rs` reads the attributes."""

    def __init__(
        self,
        ids: Mapping[Part, Ids],
        fields: Iterable[str] | None,
        nodes: Iterable[str] | None,
        links: Iterable[str] | None,
        quality: str | None = None,
    ) -> None:
        self.quality = quality
        self.fields = None if fields is None else id_list(fields)
        known = _native.field_names("node") + _native.field_names("link") + ["quality"]
        for name in self.fields or ():
            if name not in known:
                raise UsageError(f'unknown field "{name}"; the choices are {", ".join(known)}')
        self.nodes = self.links = None
        if nodes is not None or links is not None:
            self.nodes = ids["node"].find(id_list(() if nodes is None else nodes))
            self.links = ids["link"].find(id_list(() if links is None else links))

    def tables(
        self, ids: Mapping[Part, Ids], arrays: Arrays, rows: "pd.Index[Any]"
    ) -> tuple["Tables", "Tables"]:
        def of(part: Part, columns: Columns, chosen: list[int] | None) -> Tables:
            index = ids[part].index
            return Tables(part, columns, rows, index if chosen is None else index.take(chosen))

        return of("node", arrays[0], self.nodes), of("link", arrays[1], self.links)


class Tables(Mapping[str, pd.DataFrame]):
    """A table for each field, with a column for each id. Each is made when it is first asked for."""

    def __init__(self, part: Part, columns: Columns, rows: "pd.Index[Any]", ids: "pd.Index[str]") -> None:
        self._part, self._data, self._rows, self._ids = part, dict(columns), rows, ids
        self._made: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._made:
            values = decode(name, self._data[name]).reshape(len(self._rows), len(self._ids))
            self._made[name] = pd.DataFrame(values, index=self._rows, columns=self._ids, copy=False)
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)

    def __repr__(self) -> str:
        return f"<tables of {len(self._rows)} rows and {len(self._ids)} {self._part}s: {', '.join(self)}>"


class Result:
    """What the result of an instant and of a run share."""

    def __init__(self, details: bytes) -> None:
        self._json = details

    @cached_property
    def details(self) -> dict[str, Any]:
        """The command's JSON, such as `solver` and `residuals`, without the nodes and links."""
        details: dict[str, Any] = json.loads(self._json)
        if details.pop("times", None) is not None:
            del details["solver"]["errors"]
        del details["nodes"], details["links"]
        return details

    @property
    def outcome(self) -> Outcome:
        """The verdict of the check against the laws. Of a run, the worst of its steps."""
        outcome: Outcome = self.details["outcome"]
        return outcome

    @property
    def units(self) -> dict[str, str]:
        """The units of flow, head, pressure, velocity and volume."""
        return dict(self.details["units"])

    @property
    def diagnosis(self) -> list[dict[str, Any]]:
        """Who goes short and why: each has `nodes`, `links`, `shortfall` and `message`."""
        return list(self.details["diagnosis"])

    @property
    def warnings(self) -> list[dict[str, Any]]:
        """What deserves a second look: each has `kind` and `message`."""
        return list(self.details["warnings"])

    def __repr__(self) -> str:
        causes = "".join(f"\n  {cause['message']}" for cause in self.diagnosis[:5])
        return f"<hullflow.{type(self).__name__}: {self.outcome}{causes}>"


class State(Result):
    """One checked instant."""

    def __init__(self, ids: Mapping[Part, Ids], arrays: Arrays, details: bytes) -> None:
        super().__init__(details)
        self._ids = ids
        self._data: dict[Part, dict[str, bytearray]] = {"node": dict(arrays[0]), "link": dict(arrays[1])}

    @property
    def time(self) -> int:
        """The seconds since the start."""
        return int(self.details["time"])

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """`head`, `pressure`, `demand` and the rest, by id."""
        return self._table("node")

    @cached_property
    def links(self) -> pd.DataFrame:
        """`flow`, `velocity`, `headloss`, `status` and the rest, by id."""
        return self._table("link")

    def array(self, field: str) -> NDArray[Any]:
        """One field of all nodes or links, in the network's order, without the cost of a table."""
        for data in self._data.values():
            if field in data:
                return decode(field, data[field])
        known = [name for data in self._data.values() for name in data]
        raise UsageError(f'unknown field "{field}"; the choices are {", ".join(known)}')

    def _table(self, part: Part) -> pd.DataFrame:
        columns = {name: decode(name, data) for name, data in self._data[part].items()}
        return pd.DataFrame(columns, index=self._ids[part].index)


class Totals(Result):
    """What a run came to."""

    @property
    def events(self) -> pd.DataFrame:
        """Every change of a valve, pump or tank, with its cause."""
        return pd.DataFrame(self.details["events"], columns=["time", "id", "change", "setting", "cause"])

    @property
    def energy(self) -> pd.DataFrame:
        """Each pump's use of energy, and its cost."""
        return pd.DataFrame.from_dict(self.details["energy"]["pumps"], orient="index").rename_axis("id")

    @property
    def volumes(self) -> dict[str, float]:
        """The balance of water over the run."""
        return dict(self.details["volumes"])

    @property
    def mass(self) -> dict[str, float] | None:
        """The mass balance of a run with water quality."""
        return dict(self.details["quality"]["mass"]) if "quality" in self.details else None


class Run(Totals):
    """A network run over time. `nodes` and `links` have a table for each field, of seconds by id."""

    def __init__(self, nodes: Tables, links: Tables, details: bytes) -> None:
        super().__init__(details)
        self.nodes, self.links = nodes, links


@dataclass(frozen=True, eq=False, repr=False)
class Variants:
    """The results of a table of variants."""

    outcome: "pd.Series[str]"
    """By variant."""
    diagnosis: "pd.Series[str]"
    """By variant, in words. Empty unless it is infeasible."""
    nodes: Tables
    """A table for each field, of variants by id. Over time, a row is a variant and its seconds."""
    links: Tables

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {name}" for name, count in self.outcome.value_counts().items())
        return f"<hullflow.Variants: {counts}>"
