"""A network as its GeoJSON, for tables of elements and for edits that change its structure."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from . import _native
from ._errors import EditError
from ._options import Part, to_json

Elements: TypeAlias = pd.DataFrame | Mapping[str, Mapping[str, Any]]
"""GeoJSON properties by id."""
Feature: TypeAlias = dict[str, Any]

_OF_NODES = "tag comment x y initial_quality source_type source_strength source_pattern"
_OF_LINKS = "tag comment from to status"
_OF_PIPES = "check_valve leak_area leak_expansion bulk_reaction wall_reaction"
_OF_TANKS = "min_volume curve overflow mixing_model mixing_fraction bulk_reaction"
_PROPERTIES: dict[Part, dict[str, list[str]]] = {
    "node": {
        "junction": f"elevation demand pattern category emitter {_OF_NODES}".split(),
        "reservoir": f"head pattern {_OF_NODES}".split(),
        "tank": f"elevation level min_level max_level diameter {_OF_TANKS} {_OF_NODES}".split(),
    },
    "link": {
        "pipe": f"length diameter roughness resistance minor_loss {_OF_PIPES} {_OF_LINKS}".split(),
        "pump": f"curve power speed pattern efficiency_curve price price_pattern {_OF_LINKS}".split(),
        "valve": f"valve_type diameter setting minor_loss curve {_OF_LINKS}".split(),
    },
}
_LATER_DEMAND = re.compile(r"(demand|pattern|category)_\d+")


def _is_absent(value: object) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


class Document:
    def __init__(self, content: dict[str, Any]) -> None:
        self.content = content
        self.settings: dict[str, Any] = content["hullflow"]
        self.features: dict[Part, list[Feature]] = {
            part: [feature for feature in content["features"] if feature["properties"]["kind"] in kinds]
            for part, kinds in _PROPERTIES.items()
        }

    @classmethod
    def of(cls, model: _native.Model) -> "Document":
        return cls(json.loads(_native.to_text(model, "geojson")))

    @property
    def crs(self) -> str | None:
        name: str | None = self.content.get("crs", {}).get("properties", {}).get("name")
        return name

    def to_model(self) -> _native.Model:
        features = self.features["node"] + self.features["link"]
        return _native.from_text("draft", to_json({**self.content, "features": features}))

    def table(self, part: Part) -> pd.DataFrame:
        rows = [{**feature["properties"], **_position(feature)} for feature in self.features[part]]
        return pd.DataFrame(rows).set_index("id")

    def set(self, part: Part, feature: Feature, name: str, value: object) -> None:
        properties = feature["properties"]
        kind, known = properties["kind"], _PROPERTIES[part][properties["kind"]]
        if name not in known and not (kind == "junction" and _LATER_DEMAND.fullmatch(name)):
            raise EditError(f'{kind} {properties["id"]}: it has no "{name}", only {", ".join(known)}')
        if name not in ("x", "y"):
            properties[name] = None if _is_absent(value) else value
        elif _is_absent(value):
            feature["geometry"] = None
        else:
            point = {"x": 0.0, "y": 0.0, **_position(feature), name: value}
            feature["geometry"] = {"type": "Point", "coordinates": [point["x"], point["y"]]}

    def add(self, part: Part, elements: Elements) -> None:
        if isinstance(elements, pd.DataFrame):
            table = elements.set_index("id") if "id" in elements else elements
            rows: Iterable[tuple[object, Mapping[Any, Any]]] = zip(table.index, table.to_dict("records"))
        else:
            rows = elements.items()
        for name, row in rows:
            given = {key: value for key, value in row.items() if not _is_absent(value)}
            kinds = list(_PROPERTIES[part])
            kind, shape = given.pop("kind", kinds[0]), given.pop("geometry", None)
            if kind not in kinds:
                raise EditError(f'{part} {name}: unknown kind "{kind}"; the choices are {", ".join(kinds)}')
            geometry = getattr(shape, "__geo_interface__", shape)
            feature = {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, "id": str(name)}}
            for key, value in given.items():
                self.set(part, feature, key, value)
            self.features[part].append(feature)

    def remove(self, part: Part, positions: Iterable[int]) -> None:
        gone = set(positions)
        self.features[part] = [feature for at, feature in enumerate(self.features[part]) if at not in gone]

    def configure(self, members: Mapping[str, Any]) -> None:
        for name, value in members.items():
            if name in ("patterns", "curves") and isinstance(value, Mapping):
                field = "factors" if name == "patterns" else "points"
                by_id = {item["id"]: item for item in self.settings.get(name, [])}
                for key, numbers in value.items():
                    by_id[key] = {**by_id.get(key, {}), "id": key, field: numbers}
                self.settings[name] = [item for item in by_id.values() if item[field] is not None]
            elif name == "crs":
                self.content["crs"] = value and {"type": "name", "properties": {"name": value}}
            elif isinstance(value, Mapping):
                self.settings[name] = {**self.settings.get(name, {}), **value}
            else:
                self.settings[name] = value


def _position(feature: Feature) -> dict[str, Any]:
    geometry = feature["geometry"]
    return dict(zip("xy", geometry["coordinates"])) if geometry and geometry["type"] == "Point" else {}
