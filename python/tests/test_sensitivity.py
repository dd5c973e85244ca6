import numpy as np
import pytest

import hullflow


def test_a_column_is_the_slope_of_two_solves(town):
    table = town.sensitivity("head", "roughness", nodes=["Market", "Dairy"])
    heads = []
    for roughness in (129, 131):
        trial = town.copy()
        trial.set_links("roughness", {"P2": roughness})
        heads.append(trial.solve().nodes["head"][table.index])
    assert np.allclose(table["P2"], (heads[1] - heads[0]) / 2, rtol=1e-2)
    assert table.loc["Market", "P2"] < 0 < table.loc["Dairy", "P2"]


def test_a_valve_passes_all_the_demand_behind_it(town):
    table = town.sensitivity("flow", "demand", links=["PRV1"], columns=["Quay", "Market"], at="6:00")
    assert np.allclose(table.loc["PRV1"], [1, 0])
    assert "PRV1" not in table.attrs["near_switch"]


def test_wrong_names_are_refused(town):
    with pytest.raises(hullflow.UnknownIdError):
        town.sensitivity("head", "demand", nodes=["Nowhere"])
    with pytest.raises(hullflow.UsageError):
        town.sensitivity("head", "colour")
    with pytest.raises(hullflow.UsageError):
        town.sensitivity("flow", "demand", nodes=["Market"])
