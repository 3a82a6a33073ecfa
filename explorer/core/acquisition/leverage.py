"""The choice under a fixed order: undetermined cells, and then those of the highest leverage."""

import math
from dataclasses import dataclass

import numpy as np

from explorer.core import limits
from explorer.core.acquisition.batch import Rounds, TieBreaker, greedy_batch
from explorer.core.acquisition.search import candidates
from explorer.core.arrays import CellIndex, Floats, Ints, blocks, distinct_cells, row_squares
from explorer.core.paper.design_operator import Design
from explorer.core.paper.least_squares import LeastSquares
from explorer.core.paper.leverage import Leverage
from explorer.core.paper.model_space import ModelSpace, minimal_cells
from explorer.core.paper.solvers import choose_solver
from explorer.core.paper.worst_case import WorstCase
from explorer.core.region import Region
from explorer.core.tuning import acquisition as tuning


class HighestLeverage:
    """A cell is worth the squared length of its row of Φ·root, and a pick shrinks that direction.

    For root·rootᵀ = (AᵀA)⁺ that is its leverage, and the batch extends the design by Dykstra's
    (1971) sequential D-optimal search, as in pyDOE. If a pick `exhausts` its direction, as one of
    the null space does, that is projected out.
    """

    def __init__(self, space: ModelSpace, root: Floats, *, exhausts: bool) -> None:
        self._space, self._tables, self._exhausts = space, space.to_tables(root), exhausts
        self.cost = len(space.tables) * root.shape[1]

    def __call__(self, cells: Ints) -> Floats:
        space, tables = self._space, self._tables
        parts = blocks(len(cells), max(tables.shape[1], len(space.tables)))
        return np.concatenate([[], *(row_squares(space.lookup(cells[p]) @ tables) for p in parts)])

    def rounds(self, pool: Ints, count: int) -> Rounds:
        scores, lookup, tables = self(pool), self._space.lookup(pool), self._tables
        taken, exhausts = np.empty((count, tables.shape[1])), self._exhausts
        for step in range(count + 1):
            row = (lookup[[(yield scores)]] @ tables)[0]
            direction = row - (taken[:step] @ row) @ taken[:step]
            if exhausts:
                direction -= (taken[:step] @ direction) @ taken[:step]
            length = float(direction @ (direction if exhausts else row))
            if exhausts and length < 1e-9 * (1 + row @ row):
                return
            taken[step] = direction / np.sqrt(length if exhausts else 1 + length)
            scores -= (lookup @ (tables @ taken[step])) ** 2


class RareCombinations:
    """Where leverages are too even to compute, a cell of rare combinations is worth more."""

    def __init__(self, design: Design) -> None:
        self._space, self._counts = design.space, design.counts.copy()
        self.cost = 100 * len(design.space.tables)

    def __call__(self, cells: Ints) -> Floats:
        return self._space.lookup(cells) @ (1 / self._counts)

    def rounds(self, pool: Ints, count: int) -> Rounds:
        lookup = self._space.lookup(pool)
        while True:
            row = yield lookup @ (1 / self._counts)
            self._counts[lookup[[row]].indices] += 1


def extended(design: Design, cells: Ints) -> Leverage:
    """The design with further cells. What it determines does not depend on their values."""
    return Leverage(choose_solver(Design(design.space, np.concatenate([design.cells, cells]))))


def suggest_cells(leverage: Leverage, count: int, region: Region) -> Ints:
    """Up to `count` allowed, unmeasured cells, in the order of their worth."""
    chosen = np.empty((0, len(leverage.space.shape)), dtype=np.intp)
    while len(chosen) < count and leverage.solver.singular:
        # Random null vectors stand for the null space: each pick removes one of its dimensions.
        design, wanted = leverage.design, count - len(chosen)
        width = (
            min(wanted, design.k - leverage.solver.rank, tuning.NULL_VECTORS) + tuning.SPARE_VECTORS
        )
        width = min(width, max(4, limits.DENSE_ENTRIES // 8 // design.space.entries))
        unknown = HighestLeverage(design.space, leverage.solver.null_vectors(width), exhausts=True)
        more = _batch(design, unknown, min(wanted, width), region)
        chosen = np.concatenate([chosen, more])
        if not len(more) or len(chosen) == count:
            break
        leverage = extended(design, more)
    if wanted := count - len(chosen):
        acquisition = (
            RareCombinations(leverage.design)
            if leverage.even
            else HighestLeverage(leverage.space, leverage.root, exhausts=False)
        )
        chosen = np.concatenate([chosen, _batch(leverage.design, acquisition, wanted, region)])
    return chosen


def _batch(
    design: Design, score: HighestLeverage | RareCombinations, count: int, region: Region
) -> Ints:
    space, index = design.space, CellIndex(design.cells, design.space.shape)
    most = tuning.LEVERAGE_SCAN
    least = max(2 * design.m if space.size <= most else 0, tuning.LEAST_SCAN)
    scan = max(min(most, tuning.LEVERAGE_BUDGET // score.cost), least)
    # The minimal design spans V, so whatever is undetermined shows at one of its cells.
    starts = minimal_cells(space.shape, space.order) if space.size > scan else design.cells[:0]
    if len(starts) > 2 * scan and not design.plainly_singular:
        starts = starts[:0]
    spare = np.random.default_rng(1).random((2 * count, len(space.shape))) * space.shape
    starts = np.concatenate([starts, spare.astype(np.intp)])
    region = region.where(lambda cells: index.find(cells) < 0)
    pool = candidates(space.shape, score, region, scan=scan, starts=starts)
    return greedy_batch(score, pool, count, TieBreaker(pool, design.cells, space.shape))


@dataclass(frozen=True)
class Forecast:
    """`lacking` is k − rank: how many more cells a well-posed design needs."""

    c: float
    lacking: int
    global_error: float


def forecast(core: LeastSquares, cells: Ints, eps: float, eta: float) -> Forecast:
    """What these cells would bring. ε stays, and η grows as if they were as noisy as the old."""
    new = distinct_cells(cells[core.index.find(cells) < 0], core.space.shape)
    solver = extended(core.design, new).fitted if len(new) else core.solver
    grown = eta * math.sqrt(solver.design.m / core.design.m)
    error = WorstCase(solver.c, 0.0, eps, grown).global_error
    return Forecast(solver.c, solver.design.k - solver.rank, error)
