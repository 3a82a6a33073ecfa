"""Batch Bayesian optimization in a space: among its cells or candidates, or over its ranges."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from explorer.answers.filling import filling_batch, squared_distances
from explorer.answers.inquiry import Inquiry
from explorer.answers.search import maximize
from explorer.core.acquisition import stopping
from explorer.core.acquisition.batch import TieBreaker, greedy_batch
from explorer.core.acquisition.believer import KrigingBeliever
from explorer.core.acquisition.optimization import Past, next_batch, observed_merits, steered
from explorer.core.acquisition.pareto import pareto_front, thinned
from explorer.core.acquisition.search import Scope, shortlist
from explorer.core.acquisition.space_filling import space_filling
from explorer.core.acquisition.surrogate import Surrogate
from explorer.core.arrays import (
    Bools,
    CellIndex,
    Floats,
    Points,
    Shape,
    blocks,
    cell_keys,
    some_rows,
)
from explorer.core.caching import cached_property
from explorer.core.region import Region, Test
from explorer.core.tuning import acquisition as tuning
from explorer.data.measurements import Measurements
from explorer.data.sorting import Sorting
from explorer.data.space import Space

_MOST_DONE = 10 * tuning.MOST_RUNS  # of more, a sample and the surrogates' own runs are weighed


def _in_order(points: Points, shape: Shape) -> Points:
    return points[np.unique(cell_keys(points, shape), return_index=True)[1]]


@dataclass(frozen=True, eq=False)
class Search:
    """A search looks for the points of a space that are worth running, and have not been run.

    Attributes:
        guides: the objectives and then the constraints. Without any, a batch fills the space.
        past: the runs that it steers by. Like the guides, they are in sorted levels.
        measured: tables of points that are taken too, since the `past` may be a sample.
        admits: a further test that its points must pass, which may be slow.
    """

    space: Space
    guides: Sequence[Surrogate]
    past: Past
    measured: Sequence[Measurements]
    seed: int
    admits: Test | None = None

    @classmethod
    def of(cls, inquiry: Inquiry, space: Space, guides: Sequence[Surrogate], seed: int) -> "Search":
        """Search this part of the space of an inquiry's runs."""
        runs, sorting, steering = inquiry.runs, Sorting(space), inquiry.question.steering
        measured = [seen for name in steering if (seen := inquiry.measured(name)) is not None]
        known = np.any(
            [~runs.done, *(runs.results[x].known for x in steering if x in runs.results)], 0
        )
        done = [
            sorting.forth(runs.points[~known]),
            *(seen.sorted.points[some_rows(len(seen), _MOST_DONE)] for seen in measured),
            *(one.posterior.cells for one in guides),
        ]
        others = (sorting.forth(runs.points[rows]) for rows in (runs.under_way, runs.failed))
        past = Past(*(_in_order(x, space.shape) for x in (np.concatenate(done), *others)))
        return cls(space, guides, past, measured, seed)

    @cached_property
    def _sorting(self) -> Sorting:
        return Sorting(self.space)

    @cached_property
    def _taken(self) -> CellIndex:
        shape = self.space.shape
        return CellIndex(_in_order(self._sorting.back(self.past.cells), shape), shape)

    def _is_new(self, points: Points) -> Bools:
        new = self._taken.find(points) < 0
        for seen in (seen for seen in self.measured if len(seen) > _MOST_DONE):
            new &= seen.find(points) < 0
        return new

    @cached_property
    def _steering(self) -> Past:
        """The past without the results that are ruled out, which are no best to improve on."""
        allowed = ~self.space.rules_out(self._sorting.back(self.past.done))
        return replace(self.past, done=self.past.done[allowed]) if allowed.any() else self.past

    def after(self, points: Points) -> "Search":
        """Return the search with these points under way too."""
        under_way = np.r_[self.past.under_way, self._sorting.forth(points)]
        return replace(self, past=replace(self.past, under_way=under_way))

    def without_pending(self) -> "Search":
        """Return the search as if no run were under way."""
        return replace(self, past=replace(self.past, under_way=self.past.under_way[:0]))

    def batch(self, count: int, same: list[int]) -> Points:
        """Choose `count` points, or as many as it finds. All share their settings on `same`."""
        space, past, back = self.space, self.past, self._sorting.back
        if not space.continuous:
            if not self.guides:
                return back(space_filling(self.scope, count, past.cells, same, self.seed))
            scope = self.scope if self.admits is None else self._admitted(self.admits, count)
            return back(next_batch(self.guides, self._steering, scope, count, same, self.seed))
        rng = np.random.default_rng([self.seed, len(past.cells)])
        if not self.guides:
            return filling_batch(space, count, same, back(past.cells), self._is_new, rng)
        return self._over_ranges(count, same, rng)

    def lead(self, value: float) -> float:
        """Give `stopping.lead`. Over ranges it is at the best candidates and at random ones."""
        if not self.space.continuous:
            return stopping.lead(self.guides, self.scope, value, self.seed)
        pool, worth = self._pool(self.space, 0, rng := np.random.default_rng(self.seed))
        if not len(pool):
            return -np.inf
        half = tuning.RANGE_CONTENDERS // 2
        top = np.argsort(-worth, kind="stable")[: 4 * half]
        rows = np.union1d(top[:: 4 if len(top) > half else 1], some_rows(len(pool), half))
        return stopping.latent_lead(self.guides, self._sorting.forth(pool[rows]), value, rng)

    # Among cells

    @cached_property
    def scope(self) -> Scope:
        """The cells or candidates that are left, in sorted levels."""
        space, ranks = self.space, self._sorting.ranks
        levels = {j: np.unique(ranks[j][at]) for j, at in space.fixed.items() if j in space.choices}
        return Scope(space.shape, self._sorting.region(space.region.where(self._is_new)), levels)

    def _admitted(self, admits: Test, count: int) -> Scope:
        """List those of the best candidates, and of some random ones, that pass a slow test."""
        acquisition, first = steered(self.guides, self._steering), self.guides[0]
        best = np.argsort(-first.merit(first.posterior.y), kind="stable")[: tuning.BEST_STARTS]
        pool = self.scope.pool(acquisition, first.posterior.cells[best], self.seed)
        pool = _shortlisted(pool, acquisition(pool), count)
        return Scope(
            self.space.shape, Region.of(pool[admits(self._sorting.back(pool))], self.space.shape)
        )

    # Over ranges

    def _success(self, points: Floats) -> Floats:
        """Give about 0 near failed runs, by inverse distance weighting, as in SMT's `IDW`."""
        out, past = np.ones(len(points)), self.past
        for rows in blocks(len(points) * bool(len(past.failed)), len(past.cells)):
            gaps = (
                squared_distances(self.space, points[rows], x) for x in (past.done, past.failed)
            )
            good, bad = (np.sum((own + 1e-12) ** -tuning.NEARNESS, axis=1) for own in gaps)
            out[rows] = (good / (good + bad)) ** tuning.CAUTION
        return out

    def _acquisition(self) -> KrigingBeliever:
        """Make a new one each time, since it remembers what it has believed."""
        acquisition = steered(self.guides, self._steering)
        acquisition.feasibility = self._success
        return acquisition

    def _worth(self, points: Floats) -> Floats:
        """Weigh points with the runs under way believed, so that the search looks elsewhere."""
        worth, usable = np.full(len(points), -np.inf), self._is_new(points)
        if self.admits is not None:
            usable &= self.admits(points)
        if usable.any():
            worth[usable] = next(self._acquisition().rounds(self._sorting.forth(points[usable]), 0))
        return worth

    @cached_property
    def _leaders(self) -> Floats:
        merits = observed_merits(self.guides, done := self._steering.done)
        if merits.shape[1] == 1:
            rows = np.argsort(-merits[:, 0], kind="stable")[: tuning.CLOUDS]
        else:
            rows = thinned(pareto_front(merits), tuning.CLOUDS * merits.shape[1])
        return self._sorting.back(done[rows])

    def _pool(self, space: Space, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        pool, worth = maximize(space, self._worth, self._leaders, rng, more=2 * count)
        return pool[worth > -np.inf], worth[worth > -np.inf]

    def _over_ranges(self, count: int, same: list[int], rng: np.random.Generator) -> Floats:
        pool, worth = self._pool(self.space, count, rng)
        if same and len(pool):
            ranked, pool = pool[np.argsort(-worth, kind="stable")], pool[:0]
            firsts = np.sort(np.unique(ranked[:, same], axis=0, return_index=True)[1])
            for point in ranked[firsts[: tuning.SAME_TRIES]]:
                found = self._pool(self.space.fixed_at(point, same), count, rng)
                pool, worth = max((pool, worth), found, key=lambda pair: len(pair[0]))
                if len(pool) >= count:
                    break
        if not len(pool):
            return pool
        pool = self._sorting.forth(_shortlisted(pool, worth, count))
        ties = TieBreaker(pool, pool[:0], self.space.shape)
        return self._sorting.back(greedy_batch(self._acquisition(), pool, count, ties))


def _shortlisted(pool: Points, worth: Floats, count: int) -> Points:
    best = tuning.SHORTLIST + tuning.SHORTLIST_PER_CELL * count
    return pool[shortlist(worth, best, tuning.SHORTLIST_OTHERS)]
