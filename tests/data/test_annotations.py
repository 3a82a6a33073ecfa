import numpy as np
import pandas as pd
import pytest
import xarray as xr

import explorer as ex


def field():
    values = np.add.outer([3.0, 1, 2, 7], [0, 10, 30]) + np.arange(12).reshape(4, 3) ** 2 / 50
    coords = {
        "site": ("site", ["d", "b", "c", "a"], {"long_name": "Station"}),
        "depth": ("depth", [5, 1, 3], {"units": "m"}),
        "height": ("site", [40.0, 20, 30, 10], {"units": "m"}),
        "area": (("site", "depth"), np.arange(12.0).reshape(4, 3)),
        "year": 1999,
    }
    attrs = {"units": "K", "history": ["made"]}
    return xr.DataArray(values, coords, ("site", "depth"), "heat", attrs)


def from_a_file(data, folder):
    data.assign_attrs(history="made").to_netcdf(folder / "heat.nc")
    return ex.load(folder / "heat.nc").to_xarray().assign_attrs(history=["made"])


ROUTES = {
    "load": lambda x, _: ex.load(x).to_xarray(),
    "file": from_a_file,
    "sample": lambda x, _: ex.sample(x, 0.8).to_xarray(),
    "sample of a table": lambda x, _: ex.sample(ex.load(x), 0.8, noise=0.1).to_xarray(),
    "project": lambda x, _: ex.decompose(x).project(1),
    "component": lambda x, _: ex.decompose(ex.load(x)).component("site"),
    "chunks": lambda x, _: ex.decompose(x.chunk()).project(1),
    "regularizer": lambda x, _: ex.fit(x, 1).regularizer(0.5),
    "recovery": lambda x, _: ex.fit(ex.sample(x, 0.9), 1).recover().tensor(),
    "witness": lambda x, _: ex.fit(x, 1).recover(eps=9, eta=1).witnesses()[0],
    "complete": lambda x, _: ex.complete(x.where(x.area != 4)).tensor(),
    "weighted": lambda x, _: ex.fit_weighted(x).to_xarray(),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_data_array_comes_back_with_its_attributes_and_coordinates(route, tmp_path):
    back = ROUTES[route](field(), tmp_path)
    xr.testing.assert_identical(back.copy(data=field().values), field())


def test_a_new_level_has_no_other_coordinates():
    more = ex.load(field()).extend(pd.DataFrame({"site": ["e"], "depth": [1]}), [4.0])
    for back in (more.to_xarray(), ex.complete(more).tensor()):
        assert back.attrs == field().attrs
        np.testing.assert_array_equal(back.height, [40, 20, 30, 10, np.nan])
        assert back.height.attrs == {"units": "m"}
        assert back.area.sel(site="b", depth=3) == 5


def test_the_levels_of_a_stacked_dimension_come_back():
    stacked = field().drop_vars("area").expand_dims(run=2).stack(place=["site", "depth"])
    back = ex.decompose(stacked).project(1)
    assert back.site.values.tolist() == stacked.site.values.tolist()


def test_results_share_no_annotations_with_the_input_or_each_other():
    given = field()
    seen = ex.load(given)
    for array in (given, seen.to_xarray()):
        array.attrs["history"].append("changed")
        array.height.values[0] = -1
    xr.testing.assert_identical(seen.to_xarray(), field())
