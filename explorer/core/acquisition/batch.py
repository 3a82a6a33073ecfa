"""The protocol of acquisition functions, and the greedy loop that makes a batch of any of them."""

from collections.abc import Generator
from typing import Protocol

import numpy as np

from explorer.core.arrays import Floats, Points, Shape, occurrences
from explorer.core.progress import report
from explorer.core.tuning.acquisition import TIE

Rounds = Generator[Floats, int, None]


class Acquisition(Protocol):
    """An acquisition function says how much a run of a cell is worth. Higher is better."""

    def __call__(self, cells: Points) -> Floats:
        """The worth of each cell on its own, by which a vast grid is searched for candidates."""

    def rounds(self, pool: Points, count: int) -> Rounds:
        """Yield the worth of the pool's cells, receive the row that was picked, and so on.

        There are at most `count` picks. To return says that the last is of no use, nor any other.
        """


class TieBreaker:
    """Among rows of `pool` that tie, it picks the one that shares the fewest levels with its picks.

    Levels that are rare among the `measured` cells come first. Each number of a quantity counts as
    a level.
    """

    def __init__(self, pool: Points, measured: Points, shape: Shape, seed: int = 0) -> None:
        self._levels = np.ascontiguousarray(pool.T)
        self._crowding = 1e-4 * np.random.default_rng(seed).random(len(pool))
        for at, seen in zip(self._levels, measured.T, strict=True):
            most = occurrences(seen, seen).max(initial=0)
            self._crowding += occurrences(at, seen) / (most + 1) / len(shape)

    def note(self, cell: Points) -> None:
        """Shared levels count first, and then shared pairs of them."""
        shared = np.sum(self._levels == cell[:, None], axis=0)
        self._crowding += shared + (shared / len(cell)) ** 2 / 4

    def pick(self, scores: Floats) -> int:
        top = scores.max()
        tied = np.flatnonzero(scores >= top - TIE * abs(top))
        best = int(tied[self._crowding[tied].argmin()])
        self.note(self._levels[:, best])
        return best


def greedy_batch(acquisition: Acquisition, pool: Points, count: int, ties: TieBreaker) -> Points:
    """Up to `count` distinct cells of the pool, each the best one given those before it."""
    if not (count := min(count, len(pool))):
        return pool[:0]
    rounds, free = acquisition.rounds(pool, count), np.ones(len(pool), dtype=bool)
    scores, picks = next(rounds), []
    for step in range(count):
        report("Choosing cells", step / count)
        row = ties.pick(np.where(free, scores, -np.inf))
        try:
            scores = rounds.send(row)
        except StopIteration:
            break
        picks.append(row)
        free[row] = False
    return pool[picks]
