"""Where networks come from."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import pandas as pd

from . import _native, _wntr
from ._document import Document, Elements
from ._errors import tell
from ._network import Network, problems

if TYPE_CHECKING:
    from typing_extensions import Unpack
    from wntr.network import WaterNetworkModel

# A flawed file can have a notice for every line.
_NOTICES_SHOWN = 10


class Reading(TypedDict, total=False):
    """The commands' flags for reading a network."""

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


def _arguments(paths: Iterable[str | os.PathLike[str]], options: Reading) -> list[str]:
    arguments = []
    for name, value in options.items():
        if name not in Reading.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
        flag = "--" + name.replace("_", "-")
        if isinstance(value, Mapping):
            arguments += [f"{flag}={key}={item}" for key, item in value.items()]
        elif isinstance(value, Iterable) and not isinstance(value, str):
            arguments += [f"{flag}={item}" for item in value]
        elif value is not None and value is not False:
            arguments.append(flag if value is True else f"{flag}={value}")
    return [*arguments, "--", *(os.fspath(path) for path in paths)]


def _notices(model: _native.Model) -> list[str]:
    notices = model.notices()
    rest = len(notices) - _NOTICES_SHOWN
    return notices[:_NOTICES_SHOWN] + [f"and {rest} more, which hullflow.check lists"] * (rest > 0)


def read(path: str | os.PathLike[str], *more: str | os.PathLike[str], **options: Unpack[Reading]) -> Network:
    """Reads an EPANET `.inp` file, or GeoJSON: one file, several layers, or a folder of them."""
    model = _native.read(_arguments([path, *more], options))
    tell(_notices(model))
    return Network(model, os.fsencode(Path(path).name).decode(errors="replace"))


def check(
    path: str | os.PathLike[str], *more: str | os.PathLike[str], **options: Unpack[Reading]
) -> pd.DataFrame:
    """Every problem in the files that `read` takes, with its severity and place."""
    return problems(_native.check_files(_arguments([path, *more], options)))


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
    """WNTR's model, in the flow unit of its `.inp` file or in this one."""
    own = _native.from_text("inp", _wntr.to_inp(model, units))
    tell(_notices(own))
    return Network(own)


def build(nodes: Elements, links: Elements, *, units: str | Mapping[str, str], **settings: Any) -> Network:
    """A network from GeoJSON properties by id, with `kind` a junction or a pipe unless stated.

    `units` is the flow unit, which sets the others. `settings` are what `Network.configure` takes.
    """
    header = {"format": 1, "units": {"flow": units} if isinstance(units, str) else dict(units)}
    document = Document({"type": "FeatureCollection", "hullflow": header, "features": []})
    document.add("node", nodes)
    document.add("link", links)
    document.configure(settings)
    return Network(document.to_model())
