"""Candidates for a high score: by a scan of a small grid, by coordinate ascent on a large one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from explorer.core.arrays import Bools, Floats, Ints, Points, Shape, distinct_cells, some_rows
from explorer.core.progress import report
from explorer.core.region import Region
from explorer.core.tuning import acquisition as tuning

Score = Callable[[Points], Floats]


def candidates(
    shape: Shape, score: Score, region: Region, *, scan: int, starts: Points, seed: int = 0
) -> Points:
    """All cells of the region if they are listed, or at most `scan`.

    Else those that a search comes by. It takes `starts` and random cells, and from the best of
    them changes one factor at a time for as long as that gains. It may miss the global maximum.
    """
    if math.prod(shape) <= scan or region.listed is not None:
        return region.cells(shape)
    rng = np.random.default_rng(seed)
    drawn = (rng.random((min(tuning.RANDOM_STARTS, scan), len(shape))) * shape).astype(np.intp)
    pool = distinct_cells(np.concatenate([starts, drawn]), shape)
    usable = region.holds(pool)
    given = np.count_nonzero(usable[: len(distinct_cells(starts, shape))])
    pool = pool[usable]
    if not len(pool):
        return pool
    # Half set out from random cells: the best of `starts` may be lone spikes that lead nowhere.
    first, rest = np.split(np.argsort(-score(pool), kind="stable"), [tuning.CLIMBERS // 2])
    climbers = pool[
        np.concatenate([first, rest[rest >= given], rest[rest < given]])[: tuning.CLIMBERS]
    ]
    most = tuning.STEP_LEVELS
    for sweep in range(tuning.SWEEPS):
        report("Searching the cells", sweep / tuning.SWEEPS)
        before, around = climbers, []
        for axis, n in enumerate(shape):
            levels = np.arange(n) if n <= most else rng.choice(n, most, replace=False)
            steps = np.repeat(climbers[:, None], len(levels) + 1, axis=1)
            steps[:, 1:, axis] = levels
            flat = steps.reshape(-1, len(shape))
            usable = region.holds(flat)
            scores = np.where(usable, score(flat), -np.inf).reshape(len(climbers), -1)
            climbers = steps[np.arange(len(climbers)), scores.argmax(axis=1)]
            around.append(flat[usable])
        if np.array_equal(before, climbers):
            break
    return distinct_cells(np.concatenate([pool, *around]), shape)


@dataclass(frozen=True, eq=False)
class Scope:
    """The cells that a batch may take: a region, with only some `levels` of some factors.

    With quantities the region must be listed, and the `levels` of a quantity are its numbers.
    """

    shape: Shape
    region: Region
    levels: dict[int, Ints] = field(default_factory=dict)

    @property
    def choices(self) -> list[Ints]:
        return [self.levels.get(axis, np.arange(n)) for axis, n in enumerate(self.shape)]

    @property
    def searched(self) -> bool:
        return self.region.listed is None and math.prod(map(len, self.choices)) > tuning.SCAN

    def holds(self, cells: Points) -> Bools:
        inside = self.region.holds(cells)
        for axis, levels in self.levels.items():
            inside &= np.isin(cells[:, axis], levels)
        return inside

    def like(self, cell: Points, axes: list[int]) -> "Scope":
        """With the levels of `cell` on these axes."""
        return replace(self, levels=self.levels | {axis: cell[[axis]] for axis in axes})

    def pool(self, score: Score | None, starts: Points, seed: int) -> Points:
        """All its cells, or those that a search comes by: for a high `score`, or for none."""
        if self.region.listed is not None:
            return self.region.listed[self.holds(self.region.listed)]
        choices, starts = self.choices, starts.copy()

        def lifted(cells: Ints) -> Ints:
            return np.stack([own[at] for own, at in zip(choices, cells.T, strict=True)], axis=1)

        def scored(cells: Ints) -> np.ndarray:
            return np.zeros(len(cells)) if score is None else score(lifted(cells))

        for axis, levels in self.levels.items():
            starts[:, axis] = np.searchsorted(levels, starts[:, axis]).clip(max=len(levels) - 1)
        region = Region((lambda cells: self.region.holds(lifted(cells)),))
        shape = tuple(map(len, choices))
        return lifted(candidates(shape, scored, region, scan=tuning.SCAN, starts=starts, seed=seed))


def shortlist(scores: np.ndarray, best: int, others: int) -> Ints:
    """The rows of the highest scores, and a random choice of the rest.

    Thousands of cells may tie. They keep their order, whatever the rounding of their scores.
    """
    order = np.argsort(-scores, kind="stable")
    falling = scores[order]
    steps = -np.diff(falling, prepend=falling[:1]) > tuning.TIE * np.abs(falling)
    top, rest = np.split(order[np.lexsort((order, np.cumsum(steps)))], [best])
    return np.sort(np.r_[top, rest[some_rows(len(rest), others)]])


def groups(cells: Points, axes: list[int]) -> Ints:
    """For each cell, a number that it shares with those that have its levels on these axes."""
    return np.unique(cells[:, axes], axis=0, return_inverse=True)[1].ravel()


def spaced(places: Floats, scores: Floats, count: int) -> Ints:
    """The rows of the highest scores, each apart from those before it in some coordinate.

    If there are too few such rows, the best of the others follow.
    """
    order = np.argsort(-scores, kind="stable")
    left = order = order[scores[order] > -np.inf]
    picks: list[int] = []
    while len(left) and len(picks) < count:
        picks.append(left[0])
        left = left[np.abs(places[left] - places[left[0]]).max(axis=1) >= tuning.APART]
    return np.r_[picks, order[~np.isin(order, picks)]][:count].astype(np.intp)
