import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import explorer as ex
from explorer.core import limits
from explorer.io.loading import inspect
from explorer.io.reading.options import Options
from tests.io.test_layouts import SAVED

X = np.where(np.arange(24) == 5, np.nan, np.arange(24) ** 1.5).reshape(2, 3, 4)


def test_every_format_of_an_array(tmp_path):
    np.save(tmp_path / "x.npy", np.asfortranarray(X))
    np.savez_compressed(tmp_path / "x.npz", x=X)
    scipy.io.savemat(tmp_path / "x.mat", {"x": X})
    xr.DataArray(X, name="x").to_netcdf(tmp_path / "x.nc")
    xr.DataArray(X, name="x").to_netcdf(tmp_path / "classic.nc", engine="scipy")
    known = np.argwhere(~np.isnan(X))
    lines = (f"{i + 1} {j + 1} {k + 1} {X[i, j, k]:.17g}\n" for i, j, k in known)
    (tmp_path / "x.tns").write_text("".join(lines))
    for path in tmp_path.iterdir():
        assert_array_equal(ex.load(path).to_xarray(), X, err_msg=path.name)


def test_labels_after_an_array_need_no_list_of_dates(tmp_path):
    with (tmp_path / "x.npy").open("wb") as file:
        np.save(file, np.array([1.0, 2.0]))
        file.write(b'\nANOVA-EXPLORER {"levels": {"base": ["KOH", "TEA"]}, "settings": {}}')
    assert ex.load(tmp_path / "x.npy").levels == {"base": ["KOH", "TEA"]}


def test_what_lies_under_a_mask_never_counts():
    masked = np.ma.array(np.nan_to_num(X, nan=np.inf), mask=np.isnan(X))
    assert_array_equal(ex.fit(masked, 1).recover().tensor(), ex.fit(X, 1).recover().tensor())


def test_a_pickle_is_never_opened(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "x.npy", np.array([Trap()]), allow_pickle=True)
    with pytest.raises(ex.InputError):
        ex.load(tmp_path / "x.npy")
    assert not (tmp_path / "sprung").exists()


def test_small_files_that_unpack_to_huge_ones_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    monkeypatch.setattr(limits, "FILE_ENTRIES", 100_000)
    zeros = np.zeros((500, 500))
    np.savez_compressed(tmp_path / "x.npz", x=zeros)
    scipy.io.savemat(tmp_path / "x.mat", {"x": zeros}, do_compression=True)
    xr.DataArray(zeros, name="x").to_netcdf(tmp_path / "x.nc", encoding={"x": {"zlib": True}})
    pd.DataFrame({"a": zeros.ravel(), "y": 1.0}).to_parquet(tmp_path / "x.parquet")
    (tmp_path / "x.csv.gz").write_bytes(gzip.compress(b"a,1\n" * 100_000))
    with zipfile.ZipFile(tmp_path / "x.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", " " * 500_000)
    for path in tmp_path.iterdir():
        assert path.stat().st_size < 100_000
        with pytest.raises(ex.InputError, match=r"limit (is|of) 100,000"):
            ex.load(path)


def test_a_header_that_claims_a_huge_array_is_refused(tmp_path):
    head = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        head, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    )
    (tmp_path / "x.npy").write_bytes(head.getvalue())
    with pytest.raises(ex.InputError, match="limit"):
        ex.load(tmp_path / "x.npy")


def test_a_grid_past_any_memory_is_read_from_its_rows():
    cells = np.random.default_rng(0).integers(0, 10, (300, 25))
    table = pd.DataFrame(cells).add_prefix("f").assign(y=np.sqrt(np.arange(300)))
    assert ex.load(table).shape == (10,) * 25


WORDS = ["", " ", "a", "A", "b", "1", "2", "2.5", "1,5", "1,234", "NA", "-", "Total", "mean", "inf",
         '"', '"x', "1e999", "2024-01-02", "=1+1", "é", "\0", "5%", "0", "True"]  # fmt: skip


def result_or_own_error(name, content):
    found = inspect(name, content, Options(), None)  # lets any other error through
    assert (found.runs is None) == bool(found.problem)
    assert found.runs is None or np.isfinite(found.runs.means().values).all()


@settings(max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=9), st.sampled_from(",;\t |")
)
@pytest.mark.slow
def test_fuzzing_with_odd_tables(rows, separator):
    result_or_own_error("t.csv", "\n".join(map(separator.join, rows)).encode())


@pytest.mark.parametrize("kind", SAVED)
@pytest.mark.slow
def test_fuzzing_with_damaged_files(kind):
    rng, whole = np.random.default_rng(len(kind)), SAVED[kind]
    for _ in range(15):
        content = bytearray(whole.encode() if isinstance(whole, str) else whole)
        for at in rng.integers(len(content), size=rng.integers(1, 6)):
            content[at : at + rng.integers(8)] = rng.choice([*WORDS, ",", "\n", ";"]).encode()
        result_or_own_error("t.csv", bytes(content))
