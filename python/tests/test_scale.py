"""Tables of variants, threads, Ctrl-C and Dask."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from conftest import grid
from distributed import Client, LocalCluster

import hullflow

NAMES = ["as built", "old", "cut", "big"]
SET_LINKS = {
    "roughness": pd.DataFrame({"P1": [None, 60, None, 70]}, index=NAMES),
    "diameter": pd.DataFrame({"P1": [None, None, None, 400]}, index=NAMES),
    "status": pd.DataFrame({"P21": [None, None, "closed", None]}, index=NAMES),
}


def test_each_variant_is_the_edited_network(town):
    states, runs = town.solve_many(set_links=SET_LINKS), town.simulate_many("6h", set_links=SET_LINKS)
    assert list(states.outcome) == list(runs.outcome) == ["solved", "solved", "infeasible", "solved"]
    assert "P21" in states.diagnosis["cut"]
    for name in NAMES:
        net = town.copy()
        for field, table in SET_LINKS.items():
            net.set_links(field, table.loc[name].dropna())
        assert np.allclose(states.links["flow"].loc[name], net.solve().links["flow"], atol=1e-3)
        expected = net.simulate("6h").nodes["head"]
        assert np.allclose(runs.nodes["head"].loc[name], expected, rtol=0, atol=1e-3, equal_nan=True)


def demands(count):
    return {
        "demand": pd.DataFrame(np.random.default_rng(1).uniform(0, 9, (count, 2)), columns=["Mill", "Quay"])
    }


@pytest.mark.parametrize(
    ("part", "name", "ids", "limits"),
    [
        ("set_nodes", "demand", ["Mill", "Quay"], (0, 90)),
        ("set_links", "roughness", ["P1", "P21", "CV1"], (2, 150)),
        ("set_links", "diameter", ["P6", "P21", "PRV1"], (20, 300)),
    ],
)
def test_a_variant_depends_on_no_other_and_on_no_earlier_solve(town, part, name, ids, limits):
    table = pd.DataFrame(np.random.default_rng(1).uniform(*limits, (1000, len(ids))), columns=ids)
    forwards = town.solve_many(**{part: {name: table}}, threads=3)
    assert len(forwards.links["status"].drop_duplicates()) > 1
    town.solve()
    backwards = town.solve_many(**{part: {name: table[::-1]}}, fields="head", threads=1)
    assert forwards.nodes["head"].equals(backwards.nodes["head"][::-1])
    assert town.solve_many(**{part: {name: table[:0]}}).nodes["head"].empty


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda net: net.solve_many(set_links={"length": pd.DataFrame({"P1": [5, -5]})}), "variant 1"),
        (lambda net: net.solve_many(set_links={"tag": pd.DataFrame({"P1": ["a"]})}), "tag"),
        (lambda net: net.solve_many(set_nodes=demands(3), set_links=SET_LINKS), "same variants"),
        (lambda net: net.solve(method="magic"), "auto, hull"),
        (lambda net: net.solve(-1), "time"),
        (lambda net: net.solve_array("presure"), "pressure"),
        (lambda net: net.simulate(like_epanet=True, level_tolerance=1), "like_epanet"),
        (lambda net: net.simulate(nodes=["Nowhere"]), "Nowhere"),
        (lambda net: net.study_outage(links=["P99"]), "P99"),
        (lambda net: net.study_fireflow(np.nan), "finite"),
        (lambda net: net.plot(size=(1, 1)), "200"),
    ],
)
def test_bad_arguments_are_refused(town, call, words):
    with pytest.raises(hullflow.HullflowError, match=words):
        call(town)


def test_progress_reaches_its_total(town):
    seen = []
    rows = town.study_outage(progress=lambda done, total: seen.append((done, total)))
    assert seen[-1] == (len(rows), len(rows))


@pytest.fixture
def ctrl_c():
    """A background job starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_from_another_thread_stops_a_run(town, ctrl_c):
    """That thread can only act while the GIL is released."""
    seen, has_started = [], threading.Event()

    def note(done, total):
        seen.append(done / total)
        has_started.set()

    threading.Thread(target=lambda: has_started.wait(60) and os.kill(os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        town.simulate("30000d", fields="head", nodes="Tower", progress=note)
    assert seen[-1] < 1
    assert town.solve().outcome == "solved"


def test_threads_and_forks_give_the_same_rows(town):
    expected = town.study_outage()
    with ThreadPoolExecutor(4) as pool:
        assert all(rows.equals(expected) for rows in pool.map(hullflow.Network.study_outage, [town] * 8))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(hullflow.Network.study_outage, [town]).get(60).equals(expected)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_the_local_rows(town, client):
    town.set_links("roughness", {"P1": 100 / 3})
    assert town.study_valves(client=client).equals(town.study_valves())
    assert town.study_fireflow(14, client=client).equals(town.study_fireflow(14))
    path = "networks/town-scenarios.csv"
    assert town.study_scenarios(path, client=client).equals(town.study_scenarios(path))
    for many in (town.solve_many, town.simulate_many):
        there, here = many(set_nodes=demands(50), client=client), many(set_nodes=demands(50))
        assert there.outcome.equals(here.outcome) and there.links["flow"].equals(here.links["flow"])
    with pytest.raises(hullflow.UnknownIdError, match="P99"):
        town.study_outage(links=["P1", "P99"], client=client)


def test_a_study_outlives_a_killed_worker(client):
    net, victims, seen = grid(30), list(client.run(os.getpid).values())[:1], []

    def kill(done, total):
        if victims:
            seen.append(done / total)
            os.kill(victims.pop(), signal.SIGKILL)

    assert net.study_outage(client=client, progress=kill).equals(net.study_outage())
    assert seen[0] < 1
