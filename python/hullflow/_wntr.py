"""To and from WNTR, as `.inp` text. WNTR only opens files, so it is given one end of a pipe."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING

from ._errors import ModelError

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel


def _refuse_what_inp_drops(model: WaterNetworkModel) -> None:
    is_pressure_driven = model.options.hydraulic.demand_model in ("PDA", "PDD")
    for name, node in model.nodes():
        if getattr(node, "_leak", False):
            raise ModelError(f"node {name}: WNTR's leaks at nodes are not supported; use an emitter")
        for limit in ("minimum_pressure", "required_pressure", "pressure_exponent"):
            own = getattr(node, limit, None)
            if is_pressure_driven and own not in (None, getattr(model.options.hydraulic, limit)):
                raise ModelError(f"junction {name}: its own {limit} is not supported")


def to_inp(model: WaterNetworkModel, units: str | None) -> str:
    from wntr.epanet import InpFile

    _refuse_what_inp_drops(model)
    source, sink = os.pipe()
    with open(source, "rb") as stream, ThreadPoolExecutor(1) as pool:
        text = pool.submit(stream.read)
        try:
            units = units or model.options.hydraulic.inpfile_units
            InpFile().write(os.dup(sink), model, units=units, force_coordinates=True)
        finally:
            os.close(sink)
        return text.result().decode()


def parse(text: str, name: str | None) -> WaterNetworkModel:
    from wntr.epanet import InpFile

    source, sink = os.pipe()

    def send() -> None:
        with suppress(OSError), open(sink, "wb") as stream:
            stream.write(text.encode())

    with ThreadPoolExecutor(1) as pool:
        pool.submit(send)
        try:
            model = InpFile().read(os.dup(source))
        except Exception as error:
            raise ModelError(f"WNTR cannot read the network: {error.__cause__ or error}") from error
        finally:
            os.close(source)
    model.name = name
    return model
