"""Tables of elements from a network's GeoJSON, and GeoJSON from the tables that users give."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from . import _native
from ._errors import EditError
from ._ids import is_absent
from ._options import Part, to_json

Elements: TypeAlias = pd.DataFrame | Mapping[str, Mapping[str, Any]]
"""GeoJSON properties by id."""
Feature: TypeAlias = dict[str, Any]


class Document:
    """A network as its GeoJSON."""

    def __init__(self, model: _native.Model) -> None:
        content = json.loads(_native.to_text(model, "geojson"))
        self.settings: dict[str, Any] = content["hullflow"]
        self.crs: str | None = content.get("crs", {}).get("properties", {}).get("name")
        self._features: list[Feature] = content["features"]

    def features(self, part: Part) -> list[Feature]:
        kinds = _native.kinds(part)
        return [feature for feature in self._features if feature["properties"]["kind"] in kinds]

    def table(self, part: Part) -> pd.DataFrame:
        rows = [
            {**feature["properties"], **_position(feature["geometry"])} for feature in self.features(part)
        ]
        return pd.DataFrame(rows).set_index("id")


def amendment(
    nodes: Elements | None, links: Elements | None, settings: Mapping[str, Any], crs: str | None
) -> str:
    """Elements and settings as the library adds them to a network whose CRS is `crs`."""
    features = [*_features("node", nodes), *_features("link", links)]
    name = _crs_of([nodes, links], settings.get("crs", crs))
    stated = name and {"type": "name", "properties": {"name": name}}
    return to_json({"crs": stated, "hullflow": dict(settings), "features": features})


def _features(part: Part, elements: Elements | None) -> Iterable[Feature]:
    if isinstance(elements, pd.DataFrame):
        table = elements.set_index("id") if "id" in elements else elements
        rows: Iterable[tuple[object, Mapping[Any, Any]]] = zip(table.index, table.to_dict("records"))
    else:
        rows = (elements or {}).items()
    usual_kind, known = _native.kinds(part)[0], set[tuple[object, ...]]()
    for name, row in rows:
        given = {key: value for key, value in row.items() if not is_absent(value)}
        kind, shape = str(given.pop("kind", usual_kind)), given.pop("geometry", None)
        if (kind, *given) not in known:
            _native.require_properties(part, kind, str(name), [str(key) for key in given])
            known.add((kind, *given))
        geometry = getattr(shape, "__geo_interface__", shape)
        if "x" in given or "y" in given:
            known_point = {"x": 0.0, "y": 0.0, **_position(geometry)}
            geometry = {"type": "Point", "coordinates": [given.pop(axis, known_point[axis]) for axis in "xy"]}
        yield {
            "type": "Feature",
            "geometry": geometry,
            "properties": {"kind": kind, "id": str(name), **given},
        }


def _crs_of(tables: Iterable[object], own: object) -> str | None:
    """The name of the one system that GeoDataFrames are in. If that is `own`, it is spelled so."""
    frames = [table for table in tables if hasattr(type(table), "crs")]
    systems = [crs for frame in frames if (crs := getattr(frame, "crs", None)) is not None]
    if not systems:
        return None
    first: Any = systems[0]
    if not first.equals(systems[-1], ignore_axis_order=True):
        raise EditError(
            f"the nodes are in {first.to_string()}, but the links in {systems[-1].to_string()}; reproject one with to_crs"
        )
    return (
        own if isinstance(own, str) and first.equals(own, ignore_axis_order=True) else str(first.to_string())
    )


def _position(geometry: Any) -> dict[str, Any]:
    is_point = isinstance(geometry, Mapping) and geometry.get("type") == "Point"
    return dict(zip("xy", geometry["coordinates"])) if is_point else {}
