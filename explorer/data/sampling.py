"""Measuring some cells of a known tensor, or holding some measured cells back."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import Floats, Ints, Shape, cells_at, distinct_cells, norm
from explorer.core.errors import InputError, TooLargeError
from explorer.core.limits import describe_count
from explorer.data.generators import Formula
from explorer.data.measurements import Observations
from explorer.models.inputs import as_pool

MOST_CELLS = 20_000_000  # in one sample of a formula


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
    """
    pool = as_pool(data)
    available = pool_size(pool)
    if sum(given is not None for given in (rate, count, cells)) != 1:
        raise InputError("Give either rate, the share of cells to measure, or count, or cells.")
    if cells is not None:
        return draw(pool, pool._grid.locate(cells), noise, seed).seen
    if count is None:
        if real_number("rate", rate, 0, 1) == 0:
            raise InputError("A rate of 0 measures nothing. Give a rate above 0 and up to 1.")
        count = count_at(real_number("rate", rate), available)
    return draw(pool, whole_number("count", count, 1, available), noise, seed).seen


def pool_size(pool: Observations | Formula) -> int:
    """How many cells there are to sample from."""
    return pool._grid.size if isinstance(pool, Formula) else len(pool)


def count_at(rate: float, available: int) -> int:
    """How many cells a sampling rate keeps: at least one."""
    return min(available, max(1, round(rate * available)))


@dataclass(frozen=True)
class Draw:
    """A sample, the norm of the noise that was added to it, and some cells that it left out."""

    seen: Observations
    noise: float
    rest: Observations | None


def draw(
    pool: Observations | Formula, which: int | Ints, noise: float, seed: int, spare: int = 0
) -> Draw:
    """Sample some cells, or that many, and keep up to `spare` others without noise for testing."""
    noise, shape = real_number("noise", noise), pool.shape
    for_cells, for_noise = np.random.default_rng(whole_number("seed", seed)).spawn(2)
    given = None if isinstance(which, int) else distinct_cells(which, shape)
    count = which if isinstance(which, int) else len(which)
    if isinstance(pool, Formula):
        cells = _random_cells(shape, min(count + spare, math.prod(shape)), for_cells)
        cells = cells if given is None else distinct_cells(np.concatenate([given, cells]), shape)
        pool = Observations._on(pool._grid, cells, pool._at(cells))
        order = np.arange(len(pool))
    else:
        order = for_cells.permutation(len(pool))
    if given is not None:
        rows = pool._index.find(given)
        count = int(np.sum(rows >= 0))
        order = np.concatenate([rows[rows >= 0], order[~np.isin(order, rows)]])
    kept, left = order[:count], order[count : count + spare]
    if not count:
        raise InputError("None of these cells has a value. Choose other cells.")
    error = _noise(pool.values[kept], noise, for_noise)
    seen = pool._subset(kept, pool.values[kept] + error)
    return Draw(seen, norm(error), pool._subset(left) if len(left) else None)


def _noise(values: Floats, level: float, rng: np.random.Generator) -> Floats:
    direction = rng.standard_normal(len(values))
    return direction * (level * norm(values) / norm(direction))


def _random_cells(shape: Shape, count: int, rng: np.random.Generator) -> Ints:
    if count > MOST_CELLS:
        raise TooLargeError(
            f"The sample would have {describe_count(count)} cells, and the limit is "
            f"{MOST_CELLS:,}. Give a lower rate, or a count."
        )
    if math.prod(shape) <= 2 * MOST_CELLS:
        return cells_at(rng.permutation(math.prod(shape))[:count], shape)
    cells = np.empty((0, len(shape)), dtype=np.intp)
    while len(cells) < count:
        more = (rng.random((count, len(shape))) * shape).astype(np.intp)
        cells = distinct_cells(np.concatenate([cells, more]), shape)
    return cells[:count]
