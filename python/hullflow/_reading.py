"""Where networks come from."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import pandas as pd

from . import _native
from ._document import Elements, amendment
from ._errors import tell
from ._network import Network, problems
from ._options import id_list, number

if TYPE_CHECKING:
    from typing_extensions import Unpack
    from wntr.network import WaterNetworkModel

# A flawed file can have many notices. There is room for warnings after all the notes on how layers were read.
_NOTICES_SHOWN = 20


class Reading(TypedDict, total=False):
    """The keywords for reading a network, which are the commands' flags of the same names."""

    encoding: str | None
    crs: str | None
    companion: str | os.PathLike[str] | None
    units: str | None
    headloss: str | None
    field: Mapping[str, str]
    default: Mapping[str, object]
    skip: Iterable[str]
    diameter_unit: str | None
    dialect: str | None
    coordinates: str | None
    snap: float | None
    ignore_missing_patterns: bool


def _keywords(options: Reading) -> dict[str, Any]:
    """Every keyword, in the types that `python/src/files.rs` takes."""
    for name in options:
        if name not in Reading.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not False}
    skip, snap = given.get("skip"), given.get("snap")
    return {
        **dict.fromkeys(Reading.__annotations__),
        **{name: str(value) for name, value in given.items() if value is not None},
        "companion": given.get("companion"),
        "field": _pairs(given.get("field")),
        "default": _pairs(given.get("default")),
        "skip": skip.split(",") if isinstance(skip, str) else [] if skip is None else id_list(skip),
        "snap": None if snap is None else number(snap),
        "ignore_missing_patterns": bool(given.get("ignore_missing_patterns")),
    }


def _pairs(given: Mapping[str, object] | Iterable[str] | None) -> list[tuple[str, str]]:
    """From a mapping, or from texts such as `"diameter=DN"`."""
    if given is None:
        return []
    pairs = (
        given.items() if isinstance(given, Mapping) else (one.partition("=")[::2] for one in id_list(given))
    )
    return [(str(name).strip(), str(value).strip()) for name, value in pairs]


def _notices(model: _native.Model) -> list[str]:
    notices = model.notices()
    rest = len(notices) - _NOTICES_SHOWN
    return notices[:_NOTICES_SHOWN] + [f"and {rest} more, which hullflow.check lists"] * (rest > 0)


def read(path: str | os.PathLike[str], *more: str | os.PathLike[str], **options: Unpack[Reading]) -> Network:
    """Reads an EPANET `.inp` file, or GeoJSON: one file, several layers, or a folder of them."""
    model = _native.read([path, *more], _keywords(options))
    tell(_notices(model))
    return Network(model, os.fsencode(Path(path).name).decode(errors="replace"))


def check(
    path: str | os.PathLike[str], *more: str | os.PathLike[str], **options: Unpack[Reading]
) -> pd.DataFrame:
    """Every problem in the files that `read` takes, with its severity and place."""
    return problems(_native.check_files([path, *more], _keywords(options)))


def from_inp(text: str) -> Network:
    """Reads the text of an `.inp` file."""
    model = _native.from_text("inp", text)
    tell(_notices(model))
    return Network(model)


def from_geojson(text: str) -> Network:
    """Reads the text of one of hullflow's GeoJSON files."""
    model = _native.from_text("geojson", text)
    tell(_notices(model))
    return Network(model)


def from_wntr(model: WaterNetworkModel, units: str | None = None) -> Network:
    """WNTR's model, in its `inpfile_units` or this flow unit. Raises `ModelError` for what cannot cross."""
    from . import _wntr

    own, notices = _wntr.from_wntr(model, units)
    tell(notices)
    return Network(own)


def build(nodes: Elements, links: Elements, *, units: str | Mapping[str, str], **settings: Any) -> Network:
    """A network from GeoJSON properties by id, with `kind` a junction or a pipe unless stated.

    `units` is the flow unit, which sets the others. `settings` are what `Network.configure` takes.
    """
    settings["units"] = {"flow": units} if isinstance(units, str) else dict(units)
    model = _native.Model.build(amendment(nodes, links, settings, None))
    tell(_notices(model))
    return Network(model)
