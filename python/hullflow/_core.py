"""What every part of `Network` stands on."""

from threading import Lock
from typing import Any

from . import _native
from ._ids import Ids
from ._options import Part


class Core:
    """A native model and its ids. It is pickled as its GeoJSON, which loses nothing."""

    def __init__(self, model: _native.Model, source: str | None = None) -> None:
        if not isinstance(model, _native.Model):
            raise TypeError("a network comes from hullflow.read, hullflow.build or hullflow.from_wntr")
        self._source, self._model = source, model
        # An edit finds its positions here, so no other may move them until it is made.
        self._editing = Lock()
        self._read_ids()

    def _read_ids(self) -> None:
        parts: tuple[Part, Part] = ("node", "link")
        self._ids = {part: Ids(part, self._model.ids(part)) for part in parts}

    def __getstate__(self) -> dict[str, Any]:
        return {"geojson": _native.to_text(self._model, "geojson"), "source": self._source}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Core.__init__(self, _native.from_text("geojson", state["geojson"]), state["source"])
