"""A Zarr store several times the memory of the Dask cluster that decomposes it."""

import math
import tempfile
import threading
import time
from pathlib import Path

import dask.array as da
import numpy as np
import psutil
from dask.distributed import Client, LocalCluster

import explorer as ex
from benchmarks.measuring import print_table

_WORKERS, _LIMIT = 2, 500e6


def planted(shape: tuple[int, ...], chunks: tuple[int, ...]) -> tuple[da.Array, np.ndarray]:
    """A product of one vector for each axis, whose energies have a closed form."""
    rng, x, energy = np.random.default_rng(0), da.ones(()), np.ones(1)
    for axis, n in enumerate(shape):
        vector = rng.random(n) + 0.5
        lengths = [n if j == axis else 1 for j in range(len(shape))]
        x = x * da.from_array(vector, chunks[axis]).reshape(lengths)
        energy = np.convolve(energy, [n * vector.mean() ** 2, n * vector.var()])
    return x, energy


def main() -> None:
    x, energy = planted((840, 840, 840), (120, 120, 120))
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with tempfile.TemporaryDirectory() as folder:
        x.to_zarr(store := Path(folder) / "x.zarr")
        with (
            LocalCluster(n_workers=_WORKERS, memory_limit=_LIMIT, **local) as cluster,
            Client(cluster),
        ):
            workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
            peaks, done = [0], threading.Event()

            def sample() -> None:
                while not done.wait(0.05):
                    peaks.append(max(worker.memory_info().rss for worker in workers))

            threading.Thread(target=sample).start()
            start = time.perf_counter()
            try:
                da.from_zarr(store).sum().compute()
                read = time.perf_counter() - start
                np.testing.assert_allclose(ex.decompose(store).energy, energy, rtol=1e-9)
            finally:
                done.set()
            seconds = time.perf_counter() - start - read
    size = 8 * math.prod(x.shape)
    print_table(
        "Larger than memory",
        ("tensor, GB", "times all workers' memory", "s", "times one sum", "peak of a worker, MB"),
        [(size / 1e9, size / (_WORKERS * _LIMIT), seconds, seconds / read, max(peaks) / 1e6)],
    )
