"""The settings that a batch may take where some factors are ranges, and the search among them.

A point is a row of floats: the setting of each range, and the level index of each other factor.

At first a batch is space-filling: a maximin Latin hypercube that extends the runs so far. Then it
comes from Bayesian optimization, in which each set of candidates becomes further levels of the
model.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from explorer.campaign.mixtures import adds_up, onto_sum
from explorer.campaign.plan import Plan
from explorer.campaign.ranges import Condition, cells_of, meets, range_text
from explorer.core.acquisition import stopping
from explorer.core.acquisition.batch import TieBreaker, greedy_batch
from explorer.core.acquisition.believer import KrigingBeliever
from explorer.core.acquisition.optimization import Past, observed_merits, steered
from explorer.core.acquisition.pareto import pareto_front, thinned
from explorer.core.acquisition.search import shortlist
from explorer.core.acquisition.surrogate import Surrogate
from explorer.core.arrays import Bools, CellIndex, Floats, Ints, blocks, some_rows
from explorer.core.errors import InputError
from explorer.core.progress import report
from explorer.core.tuning import acquisition as tuning
from explorer.data.grid import Sorting
from explorer.data.quantities import Mixture, Stretch, dialled, from_unit, to_unit


def _without(ends: Floats, cut: Stretch) -> Floats:
    """What is left of some stretches, so that draws are not wasted on a part that is ruled out."""
    left = []
    for low, high in ends:
        if cut.low == cut.high or cut.high < low or cut.low > high:
            left.append((low, high))
        else:
            left += [(a, b) for a, b in ((low, cut.low), (cut.high, high)) if a < b]
    return np.array(left) if left else ends


class Space:
    """The points that the plan allows, that are as `fixed` says, and that are not `taken`.

    Attributes:
        choices: for each factor of labels, the levels that it may take, in sorted order.
        ends: for each range, a row with the least and the greatest setting of each stretch.
        mixtures: each one with the axes of those of its shares that can move freely.
    """

    def __init__(self, plan: Plan, fixed: Condition, taken: Floats) -> None:
        self.plan, self.fixed, self.taken = plan, fixed, taken
        self.grid, self.ranges = plan.grid, plan.grid.ranges
        self.choices: dict[int, Ints] = {}
        self.ends: dict[int, Floats] = {}
        for axis, factor in enumerate(self.grid.factors):
            if (span := factor.range) is None:
                levels = np.argsort(factor.ranks)
                levels = levels[np.isin(levels, fixed.get(axis, levels))]
                self.choices[axis] = levels[[(axis, at) not in plan.doubts for at in levels]]
                continue
            stretches = fixed.get(axis, [Stretch(span.low, span.high)])
            if outside := [x for x in stretches if x.high < span.low or x.low > span.high]:
                raise InputError(
                    f"'{factor.name}' is fixed to {outside[0].entry}, outside its range, "
                    f"{range_text(span)}. Choose a setting within it, or widen the range."
                )
            ends = np.clip([x[:2] for x in stretches], span.low, span.high)
            cuts = [x for rule in plan.rules if list(rule) == [axis] for x in rule[axis]]
            self.ends[axis] = reduce(_without, cuts, ends)
        free = [axis for axis, ends in self.ends.items() if np.ptp(ends, axis=1).any()]
        self.mixtures = [
            (mixture, [axis for axis in map(self.grid.axis, mixture.names) if axis in free])
            for mixture in self.grid.mixtures
        ]

    def like(self, point: Floats, axes: list[int]) -> "Space":
        """With the settings of `point` on these axes."""
        held = {
            j: [Stretch(point[j], point[j])] if j in self.ranges else point[[j]].astype(np.intp)
            for j in axes
        }
        return Space(self.plan, self.fixed | held, self.taken)

    def is_whole(self, axis: int) -> bool:
        """Whether all of this range may be used."""
        return self.ends[axis].tolist() == [[self.ranges[axis].low, self.ranges[axis].high]]

    def squared_distances(self, left: Floats, right: Floats) -> Floats:
        """From each point in `left` to each in `right`. A whole range has the length 1."""
        out = np.zeros((len(left), len(right)))
        a, b = self.grid.units(left), self.grid.units(right)
        for axis in range(a.shape[1]):
            gaps = a[:, [axis]] - b[:, axis]
            out += gaps**2 if axis in self.ranges else tuning.LABEL_GAP**2 * (gaps != 0)
        return out

    def spread(self, axis: int, shares: Floats) -> Floats:
        """What a factor takes at these shares, from 0 to below 1, of all that it may take."""
        if axis in self.choices:
            levels = self.choices[axis]
            return levels[(shares * len(levels)).astype(np.intp)].astype(float)
        span, ends = self.ranges[axis], self.ends[axis]
        lengths = np.ones(len(ends)) if axis in self.fixed else np.ptp(to_unit(span, ends), axis=1)
        places = np.interp(shares * lengths.sum(), np.r_[0, lengths.cumsum()], range(len(ends) + 1))
        which, along = np.divmod(places.clip(max=len(ends) - 1e-12), 1)
        low, high = ends[which.astype(np.intp)].T
        if span.step and not span.log:  # so that both ends get a whole step's share
            low, high = low - span.step / 2, high + span.step / 2
        values = from_unit(span, to_unit(span, low) * (1 - along) + to_unit(span, high) * along)
        return np.clip(values, *ends[which.astype(np.intp)].T)

    def random(self, count: int, rng: np.random.Generator) -> Floats:
        """Uniform points, which are not yet `settled`."""
        axes = range(len(self.grid.factors))
        points = np.stack([self.spread(j, rng.random(count)) for j in axes], axis=1).astype(float)
        for mixture, free in self.mixtures:
            if free:
                # From whichever corner is nearer, so that few fall outside the other bounds.
                (low, high), left = self._bounds(free), self._left(mixture, free, points)[:, None]
                corner = np.where(left - low.sum() <= high.sum() - left, low, high)
                shares = rng.dirichlet(np.ones(len(free)), count)
                points[:, free] = corner + (left - corner.sum(axis=1, keepdims=True)) * shares
        return points

    def around(self, centres: Floats, widths: Floats, rng: np.random.Generator) -> Floats:
        """A point near each centre, by a Gaussian step of such a width. Some factors jump."""
        units, points = self.grid.units(centres), centres.copy()
        for axis, span in self.ranges.items():
            moved = units[:, axis] + widths * rng.standard_normal(len(widths))
            points[:, axis] = from_unit(span, moved.clip(0, 1))
        jumps = rng.random(points.shape) < tuning.JUMPS / points.shape[1]
        for axis, levels in self.choices.items():
            jumps[:, axis] |= ~np.isin(points[:, axis], levels)
        return np.where(jumps, self.random(len(points), rng), points)

    def settled(self, points: Floats) -> Floats:
        """The nearest points that can be dialled in, less repeats and those not allowed."""
        points = points.copy()
        for axis in self.ranges:
            points[:, axis] = self._dialled(axis, points[:, axis])
        for mixture, free in self.mixtures:
            points = self._mixed(mixture, free, points)
        points = points[~self.barred(points)] + 0.0
        again = pd.DataFrame(np.r_[self.taken, points]).duplicated().to_numpy()
        return points[~again[len(self.taken) :]]

    def barred(self, points: Floats) -> Bools:
        out = ~meets(self.fixed, points)
        for rule in self.plan.rules:
            out |= meets(rule, points)
        return out

    def _dialled(self, axis: int, values: Floats) -> Floats:
        """Within the nearest stretch. A single number that was asked for stays as it is."""
        low, high = self.ends[axis].T
        nearest = np.maximum(low - values[:, None], values[:, None] - high).argmin(axis=1)
        low, high = low[nearest], high[nearest]
        return np.where(low == high, low, dialled(self.ranges[axis], values.clip(low, high)))

    def _bounds(self, axes: list[int]) -> Floats:
        return np.array([(self.ends[j].min(), self.ends[j].max()) for j in axes]).T

    def _left(self, mixture: Mixture, free: list[int], points: Floats) -> Floats:
        """What the other shares leave to the `free` ones."""
        left = np.full(len(points), float(mixture.total))
        for axis in map(self.grid.axis, mixture.names):
            if axis in self.choices:
                left -= self.grid.factors[axis].numbers[points[:, axis].astype(int)]
            elif axis not in free:
                left -= points[:, axis]
        return left

    def _mixed(self, mixture: Mixture, free: list[int], points: Floats) -> Floats:
        """The shares are rounded, and the first one that can takes up what the rounding left."""
        left, slack = self._left(mixture, free, points), 1e-9 * mixture.total
        if not free:
            if any(name in mixture.names for name in (self.grid.names[j] for j in self.ranges)):
                return points[np.abs(left) <= slack]
            grid, cells = cells_of(self.grid, points)
            return points[adds_up(grid, mixture, cells)]
        low, high = self._bounds(free)
        shares = onto_sum(points[:, free], low, high, left)
        shares = np.stack([self._dialled(j, x) for j, x in zip(free, shares.T, strict=True)], 1)
        digits = 11 - int(np.floor(np.log10(mixture.total)))
        for at in np.argsort([self.ranges[j].step or 0 for j in free], kind="stable"):
            span, rest = self.ranges[free[at]], left - shares.sum(axis=1)
            wanted = np.round(shares[:, at] + rest, digits)
            near = dialled(span, wanted) if span.step else wanted.clip(span.low, span.high)
            takes = (np.abs(rest) > slack) & (np.abs(near - wanted) <= slack)
            shares[takes, at] = near[takes]
        points[:, free] = shares
        return points[np.abs(left - shares.sum(axis=1)) <= slack]

    def some(self, count: int, rng: np.random.Generator) -> Floats:
        """Distinct random points. Where few are allowed it draws more, and may still find fewer."""
        found = self.settled(self.random(count, rng))
        if len(found) < count / 10:
            found = self.settled(np.r_[found, self.random(10 * count, rng)])
        return found[:count]


def _least_used(counts: Ints, count: int, rng: np.random.Generator) -> Ints:
    turns = (counts + rng.random(len(counts)))[:, None] + np.arange(count)
    return np.argsort(turns, axis=None)[:count] // count


def _column(space: Space, axis: int, count: int, used: Floats, rng: np.random.Generator) -> Floats:
    """The levels that were used least, or a setting in each of the emptiest strata of a range."""
    if (levels := space.choices.get(axis)) is not None:
        counts = np.sum(used[:, axis] == levels[:, None], axis=1)
        return levels[_least_used(counts, count, rng)].astype(float)
    at = space.grid.units(used)[: None if space.is_whole(axis) else 0, axis]
    counts = np.histogram(at, strata := len(at) + count, (0, 1))[0]
    chosen = np.argsort(counts + rng.random(strata))[:count]
    return space.spread(axis, (chosen + rng.random(count)) / strata)


def _farthest(space: Space, pool: Floats, used: Floats, count: int) -> Floats:
    """Points of the pool, each as far as can be from the `used` ones and from those before it."""
    gaps, rows = space.squared_distances(pool, used).min(axis=1, initial=np.inf), []
    for _ in range(min(count, len(pool))):
        rows.append(row := int(gaps.argmax()))
        gaps = np.minimum(gaps, space.squared_distances(pool, pool[[row]])[:, 0])
        gaps[row] = -1
    return pool[rows]


def _hypercube(space: Space, count: int, used: Floats, rng: np.random.Generator) -> Floats:
    """Of many ways to pair the columns, the one whose points keep furthest apart.

    The criterion is a sum of inverse distances to the fourth power, after Morris and Mitchell
    (1995), as in the R package SFDesign. The shares of a mixture stay together, and are spread over
    the mixture alone.
    """
    points = np.zeros((count, used.shape[1]))
    blocks = [[axis] for axis in range(used.shape[1])]
    for (axis,) in blocks:
        points[:, axis] = _column(space, axis, count, used, rng)
    for mixture, _ in space.mixtures:
        axes = list(map(space.grid.axis, mixture.names))
        if not len(pool := space.some(tuning.MIXTURE_DRAWS * count, rng)):
            return pool
        inside = np.isin(np.arange(used.shape[1]), axes)
        blends, before = (np.where(inside, x, pool[0]) for x in (pool, used))
        shares = _farthest(space, blends, before, count)
        points[:, axes] = shares[np.arange(count) % len(shares)][:, axes]
        blocks = [*(block for block in blocks if block[0] not in axes), axes]

    def crowding(design: Floats) -> tuple[int, float]:
        gaps = space.squared_distances(design, np.r_[design, used])
        np.fill_diagonal(gaps, np.inf)
        return int(space.barred(design).sum()), float(np.sum((gaps + 1e-12) ** -2))

    designs = []
    for _ in range(max(1, min(tuning.PAIRINGS, tuning.PAIRING_WORK // count**2))):
        designs.append(design := points.copy())
        for block in blocks:
            design[:, block] = points[rng.permutation(count)][:, block]
    return space.settled(min(designs, key=crowding))


def filling_batch(space: Space, count: int, same: list[int], rng: np.random.Generator) -> Floats:
    """Points that the rules bar give way to those that are furthest from all others."""
    used = space.taken[some_rows(len(space.taken), tuning.RECENT_RUNS)]
    pool = space.some(tuning.RANGE_DRAWS + 4 * count, rng)
    if same and len(pool):
        inside, options = np.isin(np.arange(pool.shape[1]), same), pool[: tuning.SAME_OPTIONS]
        projected = (np.where(inside, points, pool[0]) for points in (options, used))
        gaps = space.squared_distances(*projected).min(axis=1, initial=np.inf)
        best = pool[:0]
        for row in np.argsort(-gaps, kind="stable")[: tuning.SAME_TRIES]:
            found = filling_batch(space.like(options[row], same), count, [], rng)
            if len(best := max(best, found, key=len)) == count:
                break
        return best
    if not len(pool):
        return pool
    design = _hypercube(space, count, used, rng)
    spare = space.settled(np.r_[design, pool])[len(design) :]
    return np.r_[design, _farthest(space, spare, np.r_[used, design], count - len(design))]


@dataclass(frozen=True, eq=False)
class RangeSearch:
    """The surrogates and the `past` are in the sorted levels of the space's grid."""

    space: Space
    sorting: Sorting
    surrogates: Sequence[Surrogate]
    past: Past

    def at(self, points: Floats) -> tuple[list[Surrogate], Ints]:
        """The surrogates with the points' settings as further levels, and the points as cells."""
        old, surrogates = self.space.grid, list(self.surrogates)
        grid, cells = cells_of(old, points)
        for axis, (ranks, factor) in enumerate(zip(self.sorting.ranks, grid.factors, strict=True)):
            cells[:, axis] = np.r_[ranks, np.arange(len(ranks), len(factor))][cells[:, axis]]
            if factor.range is not None and len(new := factor.labels[len(ranks) :]):
                surrogates = [one.extended(axis, to_unit(factor.range, new)) for one in surrogates]
        return surrogates, cells

    def _points(self, cells: Ints) -> Floats:
        return self.space.grid.points(self.sorting.back(cells))

    def _success(self, points: Floats) -> Floats:
        """Near 0 where the nearest runs failed, by inverse distance weighting (SMT's `IDW`)."""
        out, power = np.ones(len(points)), tuning.NEARNESS
        if not len(self.past.failed):
            return out
        sides = [self._points(cells) for cells in (self.past.done, self.past.failed)]
        for rows in blocks(len(points), sum(map(len, sides))):
            good, bad = (
                np.sum((self.space.squared_distances(points[rows], runs) + 1e-12) ** -power, axis=1)
                for runs in sides
            )
            out[rows] = (good / (good + bad)) ** tuning.CAUTION
        return out

    def _acquisition(self, points: Floats) -> tuple[KrigingBeliever, Ints]:
        surrogates, cells = self.at(points)
        acquisition, chance = steered(surrogates, self.past), self._success(points)
        acquisition.feasibility = lambda _: chance  # it is only ever asked about these cells
        return acquisition, cells

    def _worth(self, points: Floats) -> Floats:
        """With the runs under way believed, so that the search looks away from them too."""
        acquisition, cells = self._acquisition(points)
        return next(acquisition.rounds(cells, 0))

    def _leaders(self) -> Floats:
        merits = observed_merits(self.surrogates, self.past.done)
        if merits.shape[1] == 1:
            rows = np.argsort(-merits[:, 0], kind="stable")[: tuning.CLOUDS]
        else:
            rows = thinned(pareto_front(merits), tuning.CLOUDS * merits.shape[1])
        return self._points(self.past.done[rows])

    def _scattered(self, space: Space, count: int, rng: np.random.Generator) -> Floats:
        """Random points, and clouds of several widths round the best runs."""
        centres = rng.choice(self._leaders(), count)
        clouds = space.around(centres, rng.choice(tuning.CLOUD_WIDTHS, count), rng)
        return space.settled(np.r_[space.some(count, rng), clouds])

    def _pool(self, space: Space, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Candidates and their worth, after ever narrower clouds round the best of them."""
        pool = self._scattered(space, tuning.RANGE_DRAWS + 2 * count, rng)
        if not len(pool):
            return pool, np.zeros(0)
        worth = self._worth(pool)
        for step, width in enumerate(tuning.REFINEMENTS):
            report("Searching the ranges", step / len(tuning.REFINEMENTS))
            top = pool[np.argsort(-worth, kind="stable")[: tuning.CLIMBERS // 4]]
            centres = rng.choice(top, tuning.RANGE_DRAWS // 3)
            near = space.around(centres, np.full(len(centres), width), rng)
            if len(new := space.settled(np.r_[pool, near])[len(pool) :]):
                pool, worth = np.r_[pool, new], np.r_[worth, self._worth(new)]
        return pool, worth

    def batch(self, count: int, same: list[int], rng: np.random.Generator) -> Floats:
        """Fewer than `count` points if no more are found. All share their settings on `same`."""
        pool, worth = self._pool(self.space, count, rng)
        if same and len(pool):
            ranked, pool = pool[np.argsort(-worth, kind="stable")], pool[:0]
            firsts = np.sort(np.unique(ranked[:, same], axis=0, return_index=True)[1])
            for point in ranked[firsts[: tuning.SAME_TRIES]]:
                found = self._pool(self.space.like(point, same), count, rng)
                pool, worth = max((pool, worth), found, key=lambda pair: len(pair[0]))
                if len(pool) >= count:
                    break
        if not len(pool):
            return pool
        best = tuning.SHORTLIST + tuning.SHORTLIST_PER_CELL * count
        pool = pool[shortlist(worth, best, tuning.SHORTLIST_OTHERS)]
        acquisition, cells = self._acquisition(pool)
        shape = acquisition.posteriors[0].kernel.shape
        picks = greedy_batch(acquisition, cells, count, TieBreaker(cells, cells[:0], shape))
        return pool[CellIndex(cells, shape).find(picks)]

    def lead(self, value: float, rng: np.random.Generator) -> float:
        """As `stopping.lead`, at the best candidates and at random ones."""
        pool, worth = self._pool(self.space, 0, rng)
        if not len(pool):
            return -np.inf
        half = tuning.RANGE_CONTENDERS // 2
        top = np.argsort(-worth, kind="stable")[: 4 * half]
        rows = np.union1d(top[:: 4 if len(top) > half else 1], some_rows(len(pool), half))
        return stopping.latent_lead(*self.at(pool[rows]), value, rng)
