import json
import shutil

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from dask.distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import explorer as ex
from benchmarks.larger_than_memory import planted
from explorer.cli import main
from explorer.core.paper import chunked
from explorer.io import stores
from tests import reference


@given(reference.shapes, reference.seeds, st.sampled_from([1, 10**6]))
def test_any_chunking_gives_the_dense_answer(shape, seed, small):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(shape) + 1e4
    chunks = tuple(int(rng.integers(1, n + 1)) for n in shape)
    whole, parts = ex.decompose(x), ex.decompose(da.from_array(x, chunks))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunked, "_SMALL", small)
        assert_allclose(parts.to_pandas().energy, whole.to_pandas().energy, 1e-12, 1e-9)
    order = int(rng.integers(len(shape) + 1))
    assert isinstance(parts.project(order), da.Array)
    expected = reference.projector(shape, order) @ x.ravel()
    assert_allclose(np.ravel(parts.project(order).compute()), expected, rtol=1e-12)
    term = np.flatnonzero(rng.random(len(shape)) < 0.5).tolist()
    assert_allclose(parts.component(term), whole.component(term), atol=1e-9)


def test_stores_keep_their_labels(tmp_path, monkeypatch):
    monkeypatch.setattr(stores, "_IN_MEMORY", 10)
    monkeypatch.setattr(stores, "_CHUNK", 30)
    x = ex.load_sample("barley").to_xarray()
    x = x.assign_coords({name: x[name].values.astype(object) for name in ("variety", "site")})
    x.to_netcdf(tmp_path / "x.nc")
    x.chunk(site=2).to_zarr(tmp_path / "x.zarr", consolidated=False)
    for name in ("x.nc", "x.zarr"):
        parts = ex.decompose(tmp_path / name)
        assert_allclose(parts.sobol.loc[list(x.dims)], ex.decompose(x).sobol)
        assert isinstance(parts.project(1).data, da.Array)
        xr.testing.assert_allclose(parts.project(1).compute(), ex.decompose(x).project(1))
    da.from_array(x.values, 3).to_zarr(tmp_path / "bare.zarr")
    said = CliRunner().invoke(main, ["decompose", str(tmp_path / "bare.zarr"), "--json"])
    assert_allclose(json.loads(said.stdout)["energy"], ex.decompose(x).energy)


def test_a_constant_and_a_hole():
    assert ex.decompose(da.full((4, 6), 0.1, chunks=2)).energy[1:].tolist() == [0, 0]
    holed = da.ma.masked_equal(da.arange(24, chunks=6).reshape(4, 6), 7)
    with pytest.raises(ex.InputError, match="needs every cell"):
        _ = ex.decompose(holed).energy


@pytest.mark.slow
def test_a_store_four_times_the_memory_of_a_cluster(tmp_path):
    """Runs of equal values pack well, which spares the disk."""
    x, energy = planted((10, 640, 640), (1, 160, 160))
    x, energy = x.map_blocks(np.repeat, 64, axis=0, chunks=(64, 160, 160)), 64 * energy
    x.to_zarr(store := tmp_path / "x.zarr")
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, memory_limit="500MB", **local) as cluster,
        Client(cluster),
    ):
        assert x.nbytes > 4 * 500e6
        assert_allclose(ex.decompose(store).energy, energy, rtol=1e-9)
    shutil.rmtree(store)
