"""A network's elements and settings, and edits of them. A refused edit changes nothing."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._core import Core
from ._document import Document, Elements, amendment
from ._errors import tell
from ._ids import Values
from ._options import Part, id_list
from ._settings import guarded_copy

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
        return Document(self._model).table("node")

    @property
    def links(self) -> pd.DataFrame:
        """A copy of the links' GeoJSON properties, by id. Edit with `set_links`."""
        return Document(self._model).table("link")

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of the GeoJSON's `hullflow` member: units, options, times and so on. Edit with `configure`."""
        settings: dict[str, Any] = guarded_copy(Document(self._model).settings)
        return settings

    def to_geopandas(self) -> tuple["geopandas.GeoDataFrame", "geopandas.GeoDataFrame"]:
        """The nodes and the links with their geometry, by id, so that results can be joined to them."""
        from geopandas import GeoDataFrame

        document = Document(self._model)
        nodes, links = (
            GeoDataFrame.from_features(features, crs=document.crs).set_index("id")
            for features in (document.features("node"), document.features("link"))
        )
        return nodes, links

    def set_nodes(self, name: str, values: Values, ids: Iterable[str] | None = None) -> None:
        """Sets a GeoJSON property, from values by id, or from an array or one value for `ids`."""
        self._set("node", name, values, ids)

    def set_links(self, name: str, values: Values, ids: Iterable[str] | None = None) -> None:
        """Sets a GeoJSON property, from values by id, or from an array or one value for `ids`."""
        self._set("link", name, values, ids)

    def _set(self, part: Part, name: str, values: Values, ids: Iterable[str] | None) -> None:
        with self._editing:
            self._model.set(part, name, *self._ids[part].changes(name, values, ids))

    def add(self, nodes: Elements | None = None, links: Elements | None = None, **settings: Any) -> None:
        """Adds elements, as `hullflow.build` takes them, and settings, as `configure` does.

        Lists of `controls`, `rules`, `patterns` and `curves` come after the model's own.
        """
        tell(self._amend(nodes, links, settings, appends=True))

    def configure(self, **settings: Any) -> None:
        """Changes members of `settings`, or the `crs`. A mapping is merged in, and a list replaces.

        `patterns` and `curves` also take their numbers by id, and None to remove one.
        """
        tell(self._amend(settings.pop("nodes", None), settings.pop("links", None), settings, appends=False))

    def _amend(
        self, nodes: Elements | None, links: Elements | None, settings: dict[str, Any], appends: bool
    ) -> list[str]:
        with self._editing:
            notices = self._model.amend(amendment(nodes, links, settings, self._model.crs()), appends)
            self._read_ids()
        return notices

    def remove(self, nodes: Iterable[str] = (), links: Iterable[str] = ()) -> None:
        """Removes elements. It is refused while a link, control or rule that stays still names one."""
        with self._editing:
            self._model.remove(id_list(nodes), id_list(links))
            self._read_ids()
