"""Files as their authors published them."""

import numpy as np
import pytest

import explorer as ex
from benchmarks import tables

pytestmark = pytest.mark.skipif(
    tables.FOLDER is None, reason="ANOVA_EXPLORER_TABLES names no folder of real tables"
)

FILES = [
    ("ENB2012_data.xlsx", {"value": "Y1"}, (12, 4, 16), 768),
    ("ENB2012_semicolon_decimal_comma.csv", {"value": "Y1"}, (12, 4, 16), 768),
    ("buchwald_data_table.csv", {}, (3, 4, 16, 24), 4599),
    ("Dreher_and_Doyle_input_data.xlsx", {}, (4, 22, 3, 15), 3955),
    ("minnesota.barley.yield.txt", {}, (235, 6, 49), 2083),
    ("elpasolite.csv", {}, (39,) * 4, 10_590),
    ("gb1.pq", {}, (20,) * 4, 149_361),
    ("acorsi.grayleafspot.xlsx", {}, (36, 9), 324),
    ("linder.wheat.xlsx", {}, (7, 4, 9), 252),
    ("birmingham_v5.mat", {"missing": 0}, (30, 77, 18), 35_389),
    ("RA Tensor DataSet.nc", {}, (4, 6, 51, 7), 8568),
]


@pytest.mark.parametrize(("name", "options", "shape", "rows"), FILES, ids=[f[0] for f in FILES])
def test_each_file_gives_its_shape_and_count(name, options, shape, rows):
    seen = ex.load(tables.FOLDER / name, **options)
    assert (sorted(seen.shape), seen.counts.sum()) == (sorted(shape), rows)


def test_matlabs_axes_are_turned_back():
    import h5py

    path = tables.FOLDER / "mat73_testfile14.mat"
    with h5py.File(path) as file:
        (stored,) = (file[name][()] for name in file if not name.startswith("#"))
    np.testing.assert_array_equal(ex.load(path).to_xarray(), stored.T)


def test_coordinates_from_zero_and_from_one_agree():
    one, zero = (ex.load(tables.FOLDER / f"splatt_small4{end}.tns") for end in ("", "_zeroidx"))
    assert one.shape == (2, 2, 3, 3)
    np.testing.assert_array_equal(one.to_xarray(), zero.to_xarray())


@pytest.mark.parametrize("name", ["IL-2", "Minnesota barley", "GB1", "elpasolites"])
@pytest.mark.slow
def test_ill_posed_tables_complete_with_default_options(name):
    fit = ex.fit(tables.table(name))
    assert np.isfinite(fit.recover().tensor()).all()
    assert fit.converged
    assert name != "elpasolites" or fit.order == 1


@pytest.mark.parametrize("name", ["heating load", "IL-2", "Buchwald-Hartwig", "Minnesota barley"])
@pytest.mark.slow
def test_typical_intervals_cover_nine_in_ten(name):
    covered = []
    for seed in range(3):
        seen, rest = tables.split(name, 0.7, seed)
        table = ex.fit(seen).recover().predict(rest.cells).assign(y=rest.values)
        covered += table[table.determined].eval("typical_lower <= y <= typical_upper").tolist()
    assert 0.85 <= np.mean(covered) <= 0.95
