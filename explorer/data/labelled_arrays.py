"""Arrays that users pass in, with their labels."""

import sys
from typing import Any

import numpy as np

from explorer.core.arguments import real_array, tensor_shape
from explorer.core.arrays import Floats, cells_at
from explorer.core.errors import InputError
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements


def is_instance(data: Any, module: str, name: str) -> bool:
    """`isinstance` for a class of a module that is slow to import, without importing it."""
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], name))


def grid_of(data: Any) -> Grid:
    """The grid of an array or a DataArray."""
    if not data.shape:
        raise InputError("A single number is no table. Give an array with one or more axes.")
    shape = tensor_shape(data.shape)
    if not is_instance(data, "xarray", "DataArray"):
        return Grid.build(shape)
    levels = {str(dim): data.get_index(dim).to_flat_index() for dim in data.dims}
    return Grid.build(shape, levels, "value" if data.name is None else str(data.name))


def labelled_array(data: Any) -> tuple[Floats, Grid]:
    """An array, a masked array or a DataArray as floats with NaN for holes, and its grid."""
    array = real_array("The tensor", data)
    return array, grid_of(data if is_instance(data, "xarray", "DataArray") else array)


def observe(array: Floats, grid: Grid, notes: tuple[str, ...] = ()) -> Measurements:
    """The cells of an array that are not NaN."""
    flat = array.ravel()
    at = np.flatnonzero(~np.isnan(flat))
    return Measurements(grid, cells_at(at, grid.shape), flat[at], notes)
