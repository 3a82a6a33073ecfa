"""Whatever a public function is given, as observations or as a tensor."""

import os
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.data.generators import Formula
from explorer.data.grid import Grid
from explorer.data.labelled_arrays import labelled_array, observe
from explorer.data.measurements import Observations
from explorer.io.loading import load

_TABLES = (Observations, pd.DataFrame, pd.Series, str, os.PathLike)


def as_observations(data: Any) -> Observations:
    """Observations from an array with NaN, a masked array, a DataArray, a DataFrame or a path."""
    if isinstance(data, Observations):
        return data
    return load(data) if isinstance(data, _TABLES) else observe(*labelled_array(data))


def _is_complete(array: Floats) -> bool:
    """One fast pass that rules out NaN, infinities and overflow."""
    flat = array.ravel(order="K")
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(flat @ flat < 1e200)


def as_pool(data: Any) -> Observations | Formula:
    """Something to sample cells from."""
    if isinstance(data, Formula):
        return data
    if isinstance(data, _TABLES):
        return as_observations(data)
    array, grid = labelled_array(data)
    return Formula._of(array, grid) if _is_complete(array) else observe(array, grid)


def as_complete_tensor(data: Any) -> tuple[Floats, Grid]:
    """A tensor with no holes, and its grid. An array of floats is not copied."""
    if not isinstance(data, _TABLES):
        array, grid = labelled_array(data)
        if _is_complete(array):
            return array, grid
        data = observe(array, grid)
    seen = as_observations(data)
    if len(seen) < seen._grid.size:
        raise InputError(
            f"The decomposition needs every cell, but {seen._grid.size - len(seen):,} of "
            f"{seen._grid.size:,} are unmeasured. For a table with holes use `complete`, or "
            "fit(data).recover().sobol in Python."
        )
    return seen._tensor(), seen._grid
