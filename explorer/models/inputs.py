"""Whatever a public function is given, as measurements, a pool to sample or a tensor."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.handles import held, inner
from explorer.data.bins import bins_of
from explorer.data.generators import Computed, Formula
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements, labelled_array, observe
from explorer.data.runs import Runs
from explorer.data.sampling import Pool, count_at, draw, pool_size
from explorer.io.loading import read
from explorer.io.reading.options import Options
from explorer.models.observations import Observations

_TABLES = (Observations, Runs, Measurements, pd.DataFrame, pd.Series, str, os.PathLike)


def as_runs(data: Any, options: Options | None = None, responses: Sequence[str] = ()) -> Runs:
    """Give the runs of an array with NaN, a masked array, a DataArray, a DataFrame or a path."""
    if isinstance(data, Observations | Runs):
        return inner(data) if isinstance(data, Observations) else data
    if isinstance(data, Measurements):
        return Runs.of(data)
    if isinstance(data, _TABLES):
        return read(data, options or Options(), responses)
    return Runs.of(observe(*labelled_array(data)))


def as_measurements(data: Any) -> Measurements:
    """Give the cell means of anything that `as_runs` takes."""
    return data if isinstance(data, Measurements) else as_runs(data).means()


def _is_complete(array: Floats) -> bool:
    """One fast pass that rules out NaN, infinities and overflow."""
    flat = array.ravel(order="K")
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(flat @ flat < 1e200)


def as_pool(data: Any) -> Pool:
    """Something to sample cells from."""
    if isinstance(data, Formula):
        return inner(data)
    if isinstance(data, _TABLES):
        return as_measurements(data)
    array, grid = labelled_array(data)
    return Computed(grid, lambda *at: array[at]) if _is_complete(array) else observe(array, grid)


def as_complete_tensor(data: Any) -> tuple[Floats, Grid]:
    """A tensor with no holes, and its grid. An array of floats is not copied."""
    if not isinstance(data, _TABLES):
        array, grid = labelled_array(data)
        if _is_complete(array):
            return array, grid
        data = observe(array, grid)
    seen = as_measurements(data)
    if len(seen) < seen.grid.size:
        seen = seen.binned
    if len(seen) < seen.grid.size:
        cells = "cell, with each quantity in a few bins" if bins_of(seen.grid) else "cell"
        raise InputError(
            f"The decomposition needs every {cells}, but {seen.grid.size - len(seen):,} of "
            f"{seen.grid.size:,} are unmeasured. For a table with holes, `complete` estimates "
            "the same indices."
        )
    return seen.tensor(), seen.grid


def _sampled(runs: Runs | None, seen: Measurements) -> Observations:
    """Wrap a sample. That of a table keeps its cells' runs, each with the noise of its cell."""
    if runs is None:
        return held(Observations, Runs.of(seen))
    own = runs.results[runs.response]
    rows = np.where(own.known, seen.find(runs.points), -1)
    order = np.argsort(rows, kind="stable")[np.count_nonzero(rows < 0) :]
    noise = (seen.values - runs.means().at(seen.cells))[rows[order]]
    part = runs.take(order)
    own = replace(own.take(order), values=own.values[order] + noise)
    part = replace(part, results={**part.results, runs.response: own}, notes=())
    return held(Observations, part.viewed_as(seen))


def sample(
    data: Any,
    rate: float | None = None,
    noise: float = 0.0,
    seed: int = 0,
    *,
    count: int | None = None,
    cells: Any = None,
) -> Observations:
    """Measure a random share of the cells.

    With the same seed, a higher rate keeps the cells of a lower one.

    Args:
        data: a tensor, a `Formula`, or a table with holes, whose measured cells are sampled.
        rate: the share of the cells to keep.
        noise: adds Gaussian noise whose norm is this share of the norm of the kept values.
        seed: fixes the cells and the noise.
        count: the number of cells to keep, in place of `rate`.
        cells: the very cells to keep, in place of `rate`. Holes among them are passed over.

    Returns:
        The measured cells.

    Examples:
        >>> ex.sample(ex.load_sample("barley"), rate=0.5)
        Observations(60 of 120 cells, shape=(10, 6, 2))
    """
    runs = as_runs(data) if isinstance(data, _TABLES) else None
    pool = as_pool(data if runs is None else runs)
    available = pool_size(pool)
    if sum(given is not None for given in (rate, count, cells)) != 1:
        raise InputError("Give either rate, the share of cells to measure, or count, or cells.")
    if cells is not None:
        return _sampled(runs, draw(pool, pool.grid.locate(cells), noise, seed).seen)
    if count is None:
        if real_number("rate", rate, 0, 1) == 0:
            raise InputError("A rate of 0 measures nothing. Give a rate above 0 and up to 1.")
        count = count_at(real_number("rate", rate), available)
    count = whole_number("count", count, 1, available)
    return _sampled(runs, draw(pool, count, noise, seed).seen)
