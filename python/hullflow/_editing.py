"""A network's elements and settings, and edits of them. A refused edit changes nothing."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _native
from ._core import Core
from ._document import Document, Elements
from ._ids import Values, fit
from ._options import Part, id_list

if TYPE_CHECKING:
    import geopandas


class Editing(Core):
    @property
    def node_ids(self) -> "pd.Index[str]":
        """The ids of all junctions, tanks and reservoirs, in the order of all results."""
        return self._ids["node"].index

    @property
    def link_ids(self) -> "pd.Index[str]":
        """The ids of all pipes, pumps and valves, in the order of all results."""
        return self._ids["link"].index

    @property
    def nodes(self) -> pd.DataFrame:
        """A copy of the nodes' GeoJSON properties, with `x` and `y`, by id. Edit with `set_nodes`."""
        return Document.of(self._model).table("node")

    @property
    def links(self) -> pd.DataFrame:
        """A copy of the links' GeoJSON properties, by id. Edit with `set_links`."""
        return Document.of(self._model).table("link")

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of the GeoJSON's `hullflow` member: units, options, times and so on. Edit with `configure`."""
        return Document.of(self._model).settings

    def to_geopandas(self) -> tuple["geopandas.GeoDataFrame", "geopandas.GeoDataFrame"]:
        """The nodes and the links with their geometry, by id, so that results can be joined to them."""
        from geopandas import GeoDataFrame

        document = Document.of(self._model)
        nodes, links = (
            GeoDataFrame.from_features(features, crs=document.crs).set_index("id")
            for features in document.features.values()
        )
        return nodes, links

    def set_nodes(self, name: str, values: Values, ids: Iterable[str] | None = None) -> None:
        """Sets a GeoJSON property, from values by id, or from an array or one value for `ids`."""
        self._set("node", name, values, ids)

    def set_links(self, name: str, values: Values, ids: Iterable[str] | None = None) -> None:
        """Sets a GeoJSON property, from values by id, or from an array or one value for `ids`."""
        self._set("link", name, values, ids)

    def _set(self, part: Part, name: str, values: Values, ids: Iterable[str] | None) -> None:
        known = self._ids[part]
        if _native.is_direct(part, name):
            return self._model.set(part, name, *known.changes(name, values, ids))
        chosen, given = known.pair(values, ids)
        document, positions = Document.of(self._model), known.find(chosen)
        for at, value in zip(positions, fit(np.asarray(given, dtype=object), len(positions))):
            document.set(part, document.features[part][at], name, value)
        self._adopt(document.to_model())

    def add(self, nodes: Elements | None = None, links: Elements | None = None, **settings: Any) -> None:
        """Adds elements, as `hullflow.build` takes them, and any settings that they need."""
        document = Document.of(self._model)
        document.add("node", {} if nodes is None else nodes)
        document.add("link", {} if links is None else links)
        document.configure(settings)
        self._adopt(document.to_model())

    def remove(self, nodes: Iterable[str] = (), links: Iterable[str] = ()) -> None:
        """Removes elements. It is refused while a link, control or rule that stays still names one."""
        document = Document.of(self._model)
        document.remove("node", self._ids["node"].find(id_list(nodes)))
        document.remove("link", self._ids["link"].find(id_list(links)))
        self._adopt(document.to_model())

    def configure(self, **settings: Any) -> None:
        """Changes members of `settings`, or the `crs`. A mapping is merged in, and a list replaces.

        `patterns` and `curves` also take their numbers by id, and None to remove one.
        """
        self.add(**settings)
