"""Results as tables. Their fields, and all their details, are those of the commands' JSON."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _criteria, _native, _si
from ._appraisal import failures_by_variant
from ._errors import UsageError, tell
from ._held import Held
from ._ids import Ids
from ._options import Outcome, Part, Time, id_list, time_at
from ._pictures import InstantView, Look, Page, Picture, View, look_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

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
        known = [*_native.field_names(), "quality"]
        for name in self.fields or ():
            if name not in known:
                raise UsageError(f'unknown field "{name}"; the choices are {", ".join(known)}')
        self.nodes = self.links = None
        if nodes is not None or links is not None:
            self.nodes = ids["node"].find(id_list(() if nodes is None else nodes))
            self.links = ids["link"].find(id_list(() if links is None else links))

    def tables(
        self, ids: Mapping[Part, Ids], arrays: "Arrays | tuple[_Recorded, _Recorded]", rows: "pd.Index[Any]"
    ) -> tuple["Tables", "Tables"]:
        def of(part: Part, columns: Columns | _Recorded, chosen: list[int] | None) -> Tables:
            index = ids[part].index
            return Tables(part, columns, rows, index if chosen is None else index.take(chosen))

        return of("node", arrays[0], self.nodes), of("link", arrays[1], self.links)


class _Recorded(Mapping[str, bytearray]):
    """The fields of a native run's nodes or links. Each is copied out of it when it is asked for."""

    def __init__(self, held: Held[_native.KeptRun], part: Part, names: list[str]) -> None:
        self._held, self._part, self._names = held, part, names

    def __getitem__(self, name: str) -> bytearray:
        if name not in self._names:
            raise KeyError(name)
        return self._held.native.table(self._part, name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class Tables(Mapping[str, pd.DataFrame]):
    """A table for each field, with a column for each id. Each is made when it is first asked for."""

    def __init__(
        self, part: Part, columns: Columns | _Recorded, rows: "pd.Index[Any]", ids: "pd.Index[str]"
    ) -> None:
        self._part, self._rows, self._ids = part, rows, ids
        self._data = columns if isinstance(columns, _Recorded) else dict(columns)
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

    @cached_property
    def _json(self) -> bytes:
        raise NotImplementedError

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

    @property
    def customer_pressure(self) -> dict[str, dict[str, Any]] | None:
        """Customers' `lowest` and `highest`, each with its `node`, `time` and `value`. None without customers."""
        extremes = self.details["customer_pressure"]
        return None if extremes is None else {end: dict(extreme) for end, extreme in extremes.items()}

    @property
    def criteria(self) -> pd.DataFrame:
        """For each criterion: its `limit`, how many were `tested` and `failed`, and the `extreme` value."""
        return _criteria.overview(self._assessments())

    @property
    def failures(self) -> pd.DataFrame:
        """Each element that fails a criterion, with its `worst` value, the `time` of that, and the `duration`."""
        return _criteria.failures(self._assessments())

    def _assessments(self) -> list[dict[str, Any]]:
        # An empty table would pass for a pass.
        if not self.details.get("criteria"):
            raise UsageError(
                "no criteria were tested: give `criteria`, and ask a whole run, not one of its steps"
            )
        return list(self.details["criteria"])

    def __repr__(self) -> str:
        causes = "".join(f"\n  {cause['message']}" for cause in self.diagnosis[:5])
        failed = [one for one in self.details.get("criteria", ()) if one["failed"]]
        causes += "".join(f"\n  {one['name']}: {one['failed']} of {one['tested']} fail" for one in failed)
        return f"<hullflow.{type(self).__name__}: {self.outcome}{causes}>"


class State(Result):
    """One checked instant."""

    def __init__(self, ids: Mapping[Part, Ids], held: Held[_native.KeptState], source: str | None) -> None:
        self._ids, self._held, self._source = ids, held, source

    @cached_property
    def _json(self) -> bytes:
        return self._held.native.details()

    @cached_property
    def _data(self) -> dict[Part, dict[str, bytearray]]:
        nodes, links = self._held.native.arrays(None)
        return {"node": dict(nodes), "link": dict(links)}

    def __getstate__(self) -> dict[str, Any]:
        # With these, whoever unpickles it can read it without reading its network.
        return {**vars(self), "_json": self._json, "_data": self._data}

    @property
    def time(self) -> int:
        """The seconds since the start."""
        return int(self.details["time"]) if "_json" in vars(self) else self._held.native.time()

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """`head`, `pressure`, `demand` and the rest, by id."""
        return self._table("node")

    @cached_property
    def links(self) -> pd.DataFrame:
        """`flow`, `velocity`, `headloss`, `status` and the rest, by id."""
        return self._table("link")

    def to_si(self) -> _si.SI[pd.DataFrame]:
        """Its `nodes` and `links` in SI."""
        return _si.of_columns(self.nodes, self.links, self._held.native.si_sizes())

    def array(self, field: str) -> NDArray[Any]:
        """One field of all nodes or links, in the network's order, without the cost of a table."""
        if "_data" not in vars(self):
            for columns in self._held.native.arrays(field):
                if columns:
                    return decode(*columns[0])
        for data in self._data.values():
            if field in data:
                return decode(field, data[field])
        known = [name for data in self._data.values() for name in data]
        raise UsageError(f'unknown field "{field}"; the choices are {", ".join(known)}')

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        nodes: Iterable[str] = (),
        links: Iterable[str] = (),
        bom: bool = False,
    ) -> None:
        """Writes the `.json`, `.csv`, `.geojson` or `.out` of `hullflow solve -o`, whole or not at all."""
        tell(self._held.native.write(_request(path, nodes, links, bom, short_names=False)))

    def plot(self, view: InstantView = "map", *, title: str | None = None, **look: "Unpack[Look]") -> Picture:
        """Draws it, and solves nothing. The keywords are the flags of `hullflow plot`."""
        drawing, outcome, _ = self._held.native.plot((title, self._source), look_of(view, look))
        return Picture(drawing, outcome)

    def report(self, *, title: str | None = None) -> Page:
        """The page of `hullflow report` about it. It solves nothing."""
        text, outcome, _ = self._held.native.report((title, self._source))
        return Page(text, outcome)

    def _table(self, part: Part) -> pd.DataFrame:
        columns = {name: decode(name, data) for name, data in self._data[part].items()}
        return pd.DataFrame(columns, index=self._ids[part].index)


def _request(
    path: str | os.PathLike[str], nodes: Iterable[str], links: Iterable[str], bom: bool, short_names: bool
) -> dict[str, Any]:
    """What `python/src/kept.rs` takes."""
    return {
        "path": path,
        "nodes": id_list(nodes),
        "links": id_list(links),
        "bom": bom,
        "short_names": short_names,
    }


class Totals(Result):
    """What a run came to."""

    def __init__(self, details: bytes) -> None:
        self._json = details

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
        """The balance of water over the run, with the demand that was `not_delivered`."""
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

    _held: Held[_native.KeptRun] | None = None
    _ids: Mapping[Part, Ids]
    _source: str | None = None
    _sizes: _si.Sizes

    @classmethod
    def _recorded(
        cls,
        kept: _native.KeptRun,
        details: bytes,
        ids: Mapping[Part, Ids],
        selection: Selection,
        source: str | None,
    ) -> "Run":
        held, (at_nodes, in_links) = Held(kept), kept.table_names()
        arrays = _Recorded(held, "node", at_nodes), _Recorded(held, "link", in_links)
        run = cls(*selection.tables(ids, arrays, pd.Index(kept.times(), name="time")), details)
        run._held, run._ids, run._source = held, ids, source
        run._sizes = kept.si_sizes()
        return run

    def _whole(self, purpose: str) -> Held[_native.KeptRun]:
        if self._held is None:
            raise UsageError(
                f"{purpose} needs every field, and this run kept only some; simulate without `fields`"
            )
        return self._held

    def to_si(self) -> _si.SI[dict[str, pd.DataFrame]]:
        """Its `nodes` and `links` in SI, as WNTR's metrics need them."""
        return _si.of_tables(self.nodes, self.links, self._sizes)

    def state(self, at: Time) -> State:
        """The instant of one of its steps. It solves nothing."""
        held = self._whole("the state of an instant")
        return State(self._ids, Held(held.native.state(time_at(held.native, at)), held.origin), self._source)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        nodes: Iterable[str] = (),
        links: Iterable[str] = (),
        bom: bool = False,
        short_names: bool = False,
    ) -> None:
        """Writes the `.json`, `.csv`, `.geojson` or `.out` of `hullflow simulate -o`, whole or not at all."""
        tell(self._whole("a file").native.write(_request(path, nodes, links, bom, short_names)))

    def plot(
        self,
        view: View = "series",
        *,
        at: Time | None = None,
        title: str | None = None,
        **look: "Unpack[Look]",
    ) -> Picture:
        """Draws the run, or its step `at`, and solves nothing. The keywords are the flags of `hullflow plot`."""
        kept, caption = self._whole("a picture").native, (title, self._source)
        drawing, outcome, notes = kept.plot(
            caption, look_of(view, look), None if at is None else time_at(kept, at)
        )
        tell(notes)
        return Picture(drawing, outcome)

    def report(self, *, title: str | None = None) -> Page:
        """The page of `hullflow report` about it. It solves nothing."""
        text, outcome, notes = self._whole("a report").native.report((title, self._source))
        tell(notes)
        return Page(text, outcome)


@dataclass(frozen=True)
class Verdict:
    """What the laws say of a saved result."""

    outcome: Outcome
    """The outcome that the result claims."""
    residuals: dict[str, Any]
    """The worst violations, however small: `head` and `flow`, and their places `head_at` and `flow_at`."""
    violations: list[str]
    """All that does not hold, in words."""

    @property
    def holds(self) -> bool:
        """Whether the result is what it claims to be."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.holds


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
    summary: pd.DataFrame = field(default_factory=pd.DataFrame)
    """By variant: its leakage, energy and final storage, and for each criterion how many fail, and the worst."""
    _assessments: list[list[dict[str, Any]]] = field(default_factory=list)
    _sizes: _si.Sizes = field(default_factory=dict)

    def to_si(self) -> _si.SI[dict[str, pd.DataFrame]]:
        """Its `nodes` and `links` in SI, as WNTR's metrics need them."""
        return _si.of_tables(self.nodes, self.links, self._sizes)

    @property
    def failures(self) -> pd.DataFrame:
        """A row for each element that fails a criterion, under its variant."""
        if not self._assessments:
            raise UsageError("no criteria were tested: give `criteria`")
        return failures_by_variant(self._assessments, self.outcome.index)

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {name}" for name, count in self.outcome.value_counts().items())
        return f"<hullflow.Variants: {counts}>"
