"""A space-filling batch, which uses the levels evenly while the results give nothing to go by."""

import numpy as np

from explorer.core.acquisition.batch import Rounds, TieBreaker, greedy_batch
from explorer.core.acquisition.search import Scope, groups
from explorer.core.arrays import Floats, Ints, Points, distinct_cells
from explorer.core.region import Region
from explorer.core.tuning.acquisition import FILLING_POOL, RECENT_RUNS


class RareLevels:
    """A cell is worth more the less its levels were used. A pool's first `favoured` cells lead."""

    def __init__(self, counts: list[Ints], favoured: int = 0) -> None:
        self._counts, self._favoured = counts, favoured

    def __call__(self, cells: Ints) -> Floats:
        return -1.0 - np.sum([own[at] for own, at in zip(self._counts, cells.T, strict=True)], 0)

    def rounds(self, pool: Ints, count: int) -> Rounds:
        while True:
            row = yield np.where(np.arange(len(pool)) < self._favoured, 0, self(pool))
            for own, level in zip(self._counts, pool[row], strict=True):
                own[level] += 1


def _balanced(scope: Scope, count: int, used: Ints, rng: np.random.Generator) -> Ints:
    """Each column takes its least used levels in turn, whatever the other columns do."""
    columns = []
    for levels, past, n in zip(scope.choices, used.T, scope.shape, strict=True):
        counts, column = np.bincount(past, minlength=n)[levels] + rng.random(len(levels)), []
        for _ in range(count):
            counts[at := counts.argmin()] += 1
            column.append(levels[at])
        columns.append(rng.permutation(column))
    cells = distinct_cells(np.stack(columns, axis=1), scope.shape)
    return cells[scope.holds(cells)]


def _among_numbers(pool: Points, count: int, used: Points, same: list[int], seed: int) -> Points:
    """Fill from listed points, with each distinct number of a quantity as a level."""
    if not len(pool):
        return pool
    found = [np.unique(column, return_inverse=True) for column in np.r_[pool, used].T]
    cells, shape = np.stack([at for _, at in found], axis=1), tuple(len(own) for own, _ in found)
    scope = Scope(shape, Region.of(cells[: len(pool)], shape))
    picks = space_filling(scope, count, cells[len(pool) :], same, seed)
    return np.stack([own[at] for (own, _), at in zip(found, picks.T, strict=True)], axis=1)


def space_filling(scope: Scope, count: int, used: Points, same: list[int], seed: int) -> Points:
    """Each cell in turn has the levels that were `used` least, and then the fewest old pairs."""
    if (listed := scope.region.listed) is not None and listed.dtype.kind == "f":
        return _among_numbers(scope.pool(None, used[:0], seed), count, used, same, seed)
    rng = np.random.default_rng(seed)
    counts = [np.bincount(at, minlength=n) for at, n in zip(used.T, scope.shape, strict=True)]
    pool = rng.permutation(scope.pool(None, used[:0], seed))
    if same and len(pool):
        group = groups(pool, same)
        room = np.minimum(np.bincount(group), count)[group]
        rarity = RareLevels([counts[axis] for axis in same])(pool[:, same])
        first = np.lexsort((-rarity, -room))[0]
        return space_filling(scope.like(pool[first], same), count, used, [], seed)
    fixed = used[:0]
    if scope.searched or len(pool) > FILLING_POOL:  # a sample seldom holds the most even batch
        fixed = _balanced(scope, count, used, rng)
        pool = distinct_cells(np.concatenate([fixed, pool[:FILLING_POOL]]), scope.shape)
    ties = TieBreaker(pool, used[:0], scope.shape, seed)
    for cell in used[-RECENT_RUNS:]:
        ties.note(cell)
    return greedy_batch(RareLevels(counts, len(fixed)), pool, count, ties)
