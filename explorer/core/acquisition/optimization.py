"""Bayesian optimization: a campaign's next batch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from explorer.core.acquisition.batch import Acquisition, TieBreaker, greedy_batch
from explorer.core.acquisition.believer import KrigingBeliever
from explorer.core.acquisition.constrained import Constrained
from explorer.core.acquisition.hypervolume import ExpectedHypervolumeImprovement
from explorer.core.acquisition.improvement import ExpectedImprovement
from explorer.core.acquisition.search import Scope, groups, shortlist
from explorer.core.acquisition.surrogate import Surrogate
from explorer.core.acquisition.variance import Variance
from explorer.core.arrays import Floats, Points, occurrences, some_rows
from explorer.core.tuning import acquisition as tuning


@dataclass(frozen=True, eq=False)
class Past:
    """Distinct cells that are `done`, under way or failed, each list in sorted order."""

    done: Points
    under_way: Points
    failed: Points

    @property
    def cells(self) -> Points:
        return np.concatenate([self.done, self.under_way, self.failed])

    def success(self, cells: Points, shape: Sequence[int]) -> Floats:
        """Lower for each level at which runs have failed."""
        out = np.ones(len(cells))
        for axis in range(len(shape) if len(self.failed) else 0):
            good, bad = (occurrences(cells[:, axis], c[:, axis]) for c in (self.done, self.failed))
            out *= (good + 1) / (good + bad + 1)
        return out


def _observed(one: Surrogate, done: Points) -> Floats:
    row = one.posterior.index.find(done)
    scores = (one.posterior.fitted if one.smooth or one.binary else one.posterior.y)[row]
    scores[row < 0] = one.posterior.mean(done[row < 0])
    return scores


def observed_merits(surrogates: Sequence[Surrogate], done: Points) -> Floats:
    """A row for each cell that has a result, and a column for each objective.

    Where a cell lacks a response, the mean stands in. It always does over ranges, where a lucky run
    would else be chased by its neighbours, and for passes and fails. A cell that misses a threshold
    counts as the worst.
    """
    objectives = [one for one in surrogates if one.threshold is None]
    merits = np.stack([one.merit(_observed(one, done)) for one in objectives], axis=1)
    for one in surrogates[len(objectives) :]:
        merits[~one.meets(_observed(one, done))] = merits.min(axis=0)
    return merits


def acquisition_for(surrogates: Sequence[Surrogate], done: Points) -> KrigingBeliever:
    """The acquisition function that suits the goals. Constraints come after the objectives."""
    if surrogates[0].aim == "learn":
        return Variance([one.posterior for one in surrogates])
    merits = observed_merits(surrogates, done)
    objectives, constraints = surrogates[: merits.shape[1]], surrogates[merits.shape[1] :]
    gain = (
        ExpectedImprovement(objectives[0], merits.max())
        if len(objectives) == 1
        else ExpectedHypervolumeImprovement(objectives, merits)
    )
    return Constrained(gain, constraints) if constraints else gain


def steered(surrogates: Sequence[Surrogate], past: Past) -> KrigingBeliever:
    """The same, kept away from the runs that are under way or have failed."""
    acquisition = acquisition_for(surrogates, past.done)
    acquisition.pending = past.under_way[some_rows(len(past.under_way), tuning.PENDING)]
    acquisition.failed = past.failed[some_rows(len(past.failed), tuning.PENDING)]
    acquisition.latent = surrogates[0].smooth
    return acquisition


def _best_group(pool: Points, scores: Floats, same: list[int], count: int) -> Points:
    """A cell of the group whose `count` best cells gain most. One that fills the batch wins."""
    group = groups(pool, same)
    order = np.lexsort((-scores, group))
    place = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    totals = np.bincount(group[order], scores[order] * (place < count))
    best = np.lexsort((-totals, -np.minimum(np.bincount(group), count)))[0]
    return pool[np.argmax(group == best)]


def _pool(
    score: Acquisition, starts: Points, scope: Scope, count: int, same: list[int], seed: int
) -> Points:
    pool = scope.pool(score, starts, seed)
    if same and len(pool):
        scores = score(pool)
        if not scope.searched:
            scope = scope.like(_best_group(pool, scores, same, count), same)
        else:
            scope = scope.like(pool[scores.argmax()], same)
        pool = scope.pool(score, starts, seed)
    best, others = tuning.SHORTLIST + tuning.SHORTLIST_PER_CELL * count, tuning.SHORTLIST_OTHERS
    return pool if len(pool) <= best + others else pool[shortlist(score(pool), best, others)]


def next_batch(
    surrogates: Sequence[Surrogate],
    past: Past,
    scope: Scope,
    count: int,
    same: list[int],
    seed: int,
) -> Points:
    """Fewer than `count` cells if no more are left. All share their levels on the axes `same`."""
    acquisition, first = steered(surrogates, past), surrogates[0]
    acquisition.feasibility = lambda cells: past.success(cells, scope.shape)
    best = np.argsort(-first.merit(first.posterior.y), kind="stable")[: tuning.BEST_STARTS]
    pool = _pool(acquisition, first.posterior.cells[best], scope, count, same, seed)
    return greedy_batch(acquisition, pool, count, TieBreaker(pool, past.cells, scope.shape, seed))
