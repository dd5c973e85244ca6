"""Work in slices, here or on the workers of a Dask cluster."""

import pickle
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from . import _native
from ._core import Core
from ._options import Watch

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

# Each slice solves the unchanged network first, so more slices cost more. Fewer would balance the load badly.
_SLICES_PER_THREAD = 8
_LEAST_SLICES = 16


def _work(task: Callable[[_native.Model, Any, Watch], T], network: Core, piece: bytes) -> T:
    # Dask gives each of a worker's threads a task of its own.
    return task(network._model, pickle.loads(piece), Watch(threads=1))


def spread(
    network: Core,
    task: Callable[[_native.Model, Any, Watch], T],
    count: int,
    cut: Callable[[slice], Any],
    client: "Client | None",
    watch: Watch,
) -> list[T]:
    """The results of `task` on consecutive slices of `count` cases, whose data `cut` gives."""
    if client is None or count == 0:
        return [task(network._model, cut(slice(0, count)), watch)]
    from distributed import as_completed

    size = -(-count // max(_LEAST_SLICES, _SLICES_PER_THREAD * sum(client.nthreads().values())))
    slices = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    # As a task and not as scattered data, the network outlives any worker that holds it.
    sent = client.submit(pickle.loads, pickle.dumps(network), pure=False)
    # Dask would search a bare list or tuple for tasks and keys.
    futures = [client.submit(_work, task, sent, pickle.dumps(cut(part)), pure=False) for part in slices]
    try:
        sizes = {future.key: part.stop - part.start for future, part in zip(futures, slices)}
        results, done = {}, 0
        for future in as_completed(futures, loop=client.loop):
            results[future.key] = future.result()
            done += sizes[future.key]
            if watch.progress:
                watch.progress(done, count)
        return [results[future.key] for future in futures]
    finally:
        client.cancel([*futures, sent])
