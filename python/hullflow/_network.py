"""The network. Each of its bases brings one family of methods."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING

import pandas as pd

from . import _native
from ._calibration import Calibrating
from ._comparison import Comparing
from ._editing import Editing
from ._errors import tell
from ._graph import Graphs
from ._options import to_json
from ._pictures import Pictures
from ._sensitivity import Sensitivities
from ._solving import Solves
from ._studies import Studies

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel

    from ._studies import Scenarios


class Network(Editing, Solves, Sensitivities, Calibrating, Comparing, Studies, Pictures, Graphs):
    """A valid pipe network. All values, given or returned, are in the units of its file."""

    def copy(self) -> Network:
        """A network that is edited apart from this one, and that starts its first solve afresh."""
        return Network(self._model.copy(), self._source)

    def to_units(self, flow: str) -> Network:
        """A copy that is the same physical model, with this flow unit and the other units that it sets."""
        model = self._model.to_units(flow)
        tell(model.notices())
        return Network(model, self._source)

    def with_scenario(self, table: Scenarios, name: str, *, encoding: str | None = None) -> Network:
        """A copy with the changes of one scenario of a table, as `study_scenarios` takes it."""
        subjects = to_json(self._subjects(table, encoding))
        return Network(_native.scenario_model(self._model, subjects, name), self._source)

    def check(self) -> pd.DataFrame:
        """What is doubtful in the network, as `hullflow.check` lists it."""
        return problems(_native.check_model(self._model))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes `.inp` or `.geojson`, by the extension, whole or not at all."""
        tell(_native.write(self._model, path))

    def to_inp(self) -> str:
        """The text of an `.inp` file that EPANET 2.3 opens."""
        return _native.to_text(self._model, "inp")

    def to_geojson(self) -> str:
        """The text of a self-contained GeoJSON file."""
        return _native.to_text(self._model, "geojson")

    def to_wntr(self) -> WaterNetworkModel:
        """The network as WNTR's model. Raises `ModelError` for what WNTR cannot hold."""
        from . import _wntr

        model, notices = _wntr.to_wntr(self._model, self._source)
        tell(notices)
        return model

    def __repr__(self) -> str:
        name = f" {self._source}" if self._source else ""
        return f"<hullflow.Network{name}: {len(self.node_ids)} nodes, {len(self.link_ids)} links>"


def problems(document: bytes) -> pd.DataFrame:
    columns = ["severity", "file", "line", "section", "message", "hint"]
    return pd.DataFrame(json.loads(document)["problems"], columns=columns).astype({"line": "Int64"})
