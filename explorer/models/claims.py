"""What the data allow one to claim: the best level or recipe, its lead, and what matters most."""

import math
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Bools, Floats, Ints, norm, some_cells
from explorer.core.intervals import COVERAGE, NORMAL
from explorer.core.region import Slab
from explorer.core.tuning import models as tuning
from explorer.core.tuning.gp import SAMPLES
from explorer.core.validation.contenders import beaten, t_radius
from explorer.models.interface import Completer
from explorer.models.roles import choices, conditions


@dataclass(frozen=True)
class Estimate:
    """A value, with the range that holds it nine times in ten."""

    value: float
    lower: float
    upper: float

    @classmethod
    def about(cls, value: float, radius: float) -> "Estimate":
        return cls(float(value), float(value - radius), float(value + radius))

    @property
    def excludes_zero(self) -> bool:
        return self.lower > 0 or self.upper < 0


@dataclass(frozen=True)
class BestLevel:
    """The first of a factor's levels.

    Attributes:
        rival: the next level that could be the best, or the runner-up if none could.
        lead: the leader's mean less the rival's. The rival is the luckiest of `tied` levels that
            are about as good, so the range reaches further in the leader's favour.
        clear: whether the leader is clearly better than every other level.
        ranked: how many levels the data say something of.
        contenders: how many of those could be the best.
        at_stake: the most by which the best level beats the leader, nine times in ten.
        over_check: the lead on the check, with a range that allows for the leader being picked.
        tangled: a factor whose differences cannot be told from those of the levels.
    """

    axis: int
    leader: int
    mean: float
    rival: int
    lead: Estimate
    tied: int
    clear: bool
    ranked: int
    contenders: int
    at_stake: float
    check: int | None
    over_check: Estimate | None
    tangled: int | None


@dataclass(frozen=True)
class BestRecipe:
    """The best combination of the factors that can be chosen.

    Attributes:
        averaged: the other factors. The levels that `cell` and `rival` have for them mean nothing.
        top_run: the cell with the best measured value.
        expected: what a run would give or, if some factors are averaged, the mean over them.
        rival: the runner-up or, with quantities, the best run. None if that is the recipe itself.
        lead: the recipe's expected value less the rival's.
        clear: whether it beats all other recipes or, with quantities, the best run.
        at_stake: the most by which the best recipe beats it, nine times in ten. NaN if the
            recipes are too many to tell.
        tangled: a factor to choose, and a condition whose differences cannot be told from its own.
    """

    cell: Ints
    averaged: list[int]
    measured: bool
    top_run: Ints
    expected: Estimate
    rival: Ints | None
    lead: Estimate | None
    clear: bool
    at_stake: float
    tangled: tuple[int, int] | None


@dataclass(frozen=True)
class MainFactors:
    """The factor with the largest total Sobol index, and then all that are not clearly behind."""

    axes: list[int]
    share: float  # of the first; NaN if the model gives no indices with typical ranges


def _splits(best: Completer, axis: int) -> dict[int, Ints]:
    """What leaves a factor's levels in unlinked groups, with each level's group.

    That is a condition, or any factor that is nested in this one.
    """
    gaps, found = best.survey.gaps, {}
    for other in [*conditions(best), *(a for a, outer in gaps.nested() if outer == axis)]:
        if pair := gaps.blocks.get((min(axis, other), max(axis, other))):
            found[other] = pair[axis > other]
    return found


def _widening(freedom: Floats, comparisons: int, risk: float) -> Floats:
    """What Bonferroni's rule makes of a typical radius, for this risk on one side."""
    from scipy.special import stdtrit

    freedom = np.clip(freedom, 1, 1e9)
    ratio = stdtrit(freedom, 1 - risk / comparisons) / stdtrit(freedom, (1 + COVERAGE) / 2)
    return np.maximum(ratio, 1)


class _Modelled:
    """The means of a factor's levels as the model has them, and NaN for a mere guess."""

    def __init__(self, best: Completer, axis: int) -> None:
        self._best, self._axis, count = best, axis, best.grid.shape[axis]
        line = np.tile(best.seen.cells[0], (count, 1))
        line[:, axis] = np.arange(count)
        known = (best.survey.gaps.counts[axis] > 0) | best.founded(line)  # as by descriptors
        self.means = np.where(known, best.by_level(axis)["estimate"], np.nan)

    def against(self, leader: int, *, lowest: bool) -> tuple[Floats, Floats, Floats, Bools]:
        """The lead on each level, its radius and degrees of freedom, and the contenders."""
        best, axis = self._best, self._axis
        table = best.by_level(axis, leader)
        radii = (table["typical_upper"] - table["typical_lower"]).to_numpy() / 2
        leads = -table["estimate"].to_numpy()
        return leads, radii, best.freedom(axis, leader), best.contenders(axis, lowest)


class _Repeats:
    """The same by a one-way analysis of variance."""

    def __init__(self, best: Completer, axis: int) -> None:
        seen, count = best.seen, best.grid.shape[axis]
        self._freedom = np.full(count, float(seen.counts.sum() - len(seen)))
        self.means, self._errors = np.full((2, count), np.nan)
        self.means[seen.cells[:, axis]] = seen.values
        self._errors[seen.cells[:, axis]] = norm(seen.scatter) / np.sqrt(
            self._freedom[0] * seen.counts
        )

    def against(self, leader: int, *, lowest: bool) -> tuple[Floats, Floats, Floats, Bools]:
        leads = self.means[leader] - self.means
        errors = np.hypot(self._errors, self._errors[leader])
        could = ~beaten(-leads if lowest else leads, errors, self._freedom, self._errors)
        return leads, t_radius(errors, self._freedom), self._freedom, could


def by_repeats(best: Completer) -> bool:
    """Whether only repeats can speak: with one factor, a level that is held out is a mere guess."""
    single = sum(n > 1 for n in best.grid.shape) == 1 and not best.grid.ranges
    plain = not best.blocks and not best.seen.censored.any()
    return single and plain and bool(best.no_skill and best.seen.scatter.any())


def best_level(best: Completer, axis: int, check: int | None, *, lowest: bool) -> BestLevel | None:
    """None if fewer than two levels can be ranked.

    A lead is clear if no other level is a contender, and the range of no difference holds 0. The
    second is the stricter test among few levels, since contenders are ruled out on one side only.
    """
    source = _Repeats(best, axis) if by_repeats(best) else _Modelled(best, axis)
    sign, means = -1 if lowest else 1, source.means
    if len(levels := np.flatnonzero(~np.isnan(means))) < 2:
        return None
    ranked = levels[np.lexsort((best.grid.factors[axis].ranks[levels], -sign * means[levels]))]
    leader, others = int(ranked[0]), ranked[1:]
    leads, radii, freedom, could = source.against(leader, lowest=lowest)
    rounding = 1e-9 * best.spread
    apart = sign * leads[others] > radii[others] + rounding
    could = could[others] & ~(apart & (radii[others] <= rounding))
    close = could | ~apart
    rival, over_check = int(others[close.argmax()]), None
    if check is not None and check in others:
        wider = _widening(freedom, len(others), (1 - COVERAGE) / 2) * radii
        over_check = Estimate.about(leads[check], wider[check])
    tied = 1 + int(np.sum((abs(leads - leads[rival]) < radii)[others[others != rival]]))
    far = _widening(freedom, tied, (1 - COVERAGE) / 2)[rival]
    ends = leads[rival] + sign * radii[rival] * np.array([-1, far])
    behind = _widening(freedom, len(others), 1 - COVERAGE) * radii - sign * leads
    splits = _splits(best, axis)
    compared = [rival] if check is None or over_check is None else [rival, check]
    tangled = (a for a, group in splits.items() if (group[compared] != group[leader]).any())
    return BestLevel(
        axis,
        leader,
        float(means[leader]),
        rival,
        Estimate(float(leads[rival]), *sorted(map(float, ends))),
        tied,
        not close.any() and not splits,
        len(ranked),
        1 + int(could.sum()),
        max(float(behind[others].max()), 0),
        check,
        over_check,
        next(tangled, None),
    )


def _deviations(best: Completer, cells: Ints) -> Floats:
    """Random errors of the estimates, a column for each draw.

    A model that cannot draw gets independent errors of the size of its typical ranges. One that can
    shrinks a weak factor to nothing, and is then too sure that its levels are alike. So each
    level's effect is also given the standard error that a plain mean of its cells would have.
    """
    rng, at = np.random.default_rng(0), best.seen.sorting.forth(cells)
    if (off := best.draws(at)) is None:
        found = best.intervals(cells)
        sizes = (found.typical_upper - found.typical_lower) / (2 * NORMAL)
        return sizes[:, None] * rng.standard_normal((len(cells), SAMPLES))
    off = off - off.mean(axis=1, keepdims=True)
    if best.keeps_noise:
        measured = best.seen.index.find(cells) >= 0
        off[measured] += best.held_out_rmse * rng.standard_normal((measured.sum(), SAMPLES))
    for axis, counts in enumerate(best.survey.gaps.counts):
        if axis not in best.grid.ranges:
            effects = rng.standard_normal((len(counts), SAMPLES))[at[:, axis]]
            errors = best.held_out_rmse / np.sqrt(np.maximum(counts[cells[:, axis]], 1))
            off += errors[:, None] * effects
    return off


def _over_conditions(best: Completer, recipes: Ints, averaged: list[int]) -> Slab:
    """Each recipe under all conditions, or under a fixed random choice of them."""
    levels = [best.listed_levels(axis) for axis in averaged]
    picks = some_cells(tuple(map(len, levels)) or (1,), tuning.CONDITIONS)[:, : len(levels)]
    cells = np.tile(recipes, (len(picks), 1))
    for axis, own, at in zip(averaged, levels, picks.T, strict=True):
        cells[:, axis] = np.repeat(own[at], len(recipes))
    inside = best.region.holds(cells)
    return Slab.of(cells, inside, (len(recipes),), complete=True)


def best_recipe(best: Completer, *, lowest: bool) -> BestRecipe:
    grid, seen, averaged = best.grid, best.seen, conditions(best)
    sign, chosen = -1 if lowest else 1, ~np.isin(np.arange(len(grid.shape)), averaged)
    searched = any(chosen[axis] for axis in grid.ranges)
    scanned = not grid.ranges and best.region.extent(grid.shape) <= best.scan
    rows = np.flatnonzero(best.region.holds(seen.cells))
    top_run = seen.cells[rows[np.argmax(sign * seen.values[rows])]] * chosen
    pool = best.leading_cells(tuning.RIVALS if scanned else tuning.SEARCHED_RIVALS, lowest=lowest)
    pool = pool[best.founded(pool)] * chosen
    pool = pool[np.sort(np.unique(pool, axis=0, return_index=True)[1])]
    pool = pool[: tuning.AVERAGED_RIVALS if averaged else None]
    if not (pool == top_run).all(axis=1).any():
        pool = np.r_[pool, top_run[None]]

    slab = _over_conditions(best, pool, averaged)
    values = slab.means(best.estimate(slab.cells)[:, None])[:, 0]
    order = np.argsort(-sign * values, kind="stable")[: np.count_nonzero(slab.counts)]
    with np.errstate(invalid="ignore"):  # unbounded errors give NaN, and then no range
        pool = pool[order]
        values = values[order]
        off = slab.means(_deviations(best, slab.cells))[order]
        gains = sign * (values[:, None] + off - values[0] - off[0])  # of each recipe on the first
        radii = np.nan_to_num(NORMAL * gains.std(axis=1), nan=np.inf)
        expected = Estimate.about(values[0], np.nan_to_num(NORMAL * off[0].std(), nan=np.inf))
    if not averaged:
        run = best.predict(pool[:1]).iloc[0]
        expected = Estimate(run["estimate"], run["typical_lower"], run["typical_upper"])
    measured = bool((seen.cells * chosen == pool[0]).all(axis=1).any())
    rival = int((pool == top_run).all(axis=1).argmax()) if searched else min(1, len(pool) - 1)
    tangled = next(((b, a) for b in choices(best) for a in _splits(best, b) if a in averaged), None)
    if not rival:
        return BestRecipe(
            pool[0], averaged, measured, top_run, expected, None, None, False, math.nan, tangled
        )
    # A smooth model flattens a peak between the runs, by about as much as it misses a run.
    far = math.hypot(radii[rival], NORMAL * best.held_out_rmse if searched else 0)
    gap = float(values[0] - values[rival])
    lead = Estimate(gap, *sorted([gap - sign * float(radii[rival]), gap + sign * far]))
    wins = float(np.mean(np.all(gains[1:] < 0, axis=0)))
    clear = lead.excludes_zero and tangled is None and (searched or wins >= tuning.CLEAR_CHANCE)
    at_stake = float(np.quantile(gains.max(axis=0), COVERAGE)) if scanned else math.nan
    return BestRecipe(
        pool[0], averaged, measured, top_run, expected, pool[rival], lead, clear, at_stake, tangled
    )


def _total_shares(best: Completer) -> Floats:
    """Total Sobol indices of the estimates, where the held-out error counts as noise."""
    shares = []
    for axis in range(len(best.grid.shape)):
        slab = Slab(best.grid.shape, (axis,), best.region, tuning.SHARE_CELLS)
        whole, _, along = slab.variances(best.estimate(slab.cells)[:, None])[:, 0]
        shares.append(along / (whole + best.held_out_rmse**2))
    return np.array(shares)


def main_factors(best: Completer) -> MainFactors | None:
    """None if there is one factor, or if the data cannot tell the factors' effects apart.

    A sum of squares S with f degrees of freedom has the variance 4σ²S + 2fσ⁴ under noise of
    variance σ². The held-out error stands for σ, so it counts what the model fails to learn too.
    """
    grid, terms = best.grid, best.estimated_terms()
    varied = [axis for axis, n in enumerate(grid.shape) if n > 1]
    if len(varied) < 2 or best.survey.gaps.blocks or not len(best.misses):
        return None
    drawn = False
    if terms is not None and (drawn := terms.sampled):
        shares = terms.shares()["total"].to_numpy()
    elif best.determined(best.region.some(grid.shape, tuning.RIVALS)).all():
        shares = _total_shares(best)
    else:
        return None
    if not np.isfinite(shares).all():
        return None
    noise = (best.held_out_rmse / best.spread) ** 2 / len(best.seen)
    freedom = np.array([len(best.listed_levels(axis)) - 1 for axis in range(len(grid.shape))])
    variances = 4 * noise * shares + 2 * freedom * noise**2
    first, *others = sorted(varied, key=lambda axis: -shares[axis])
    margins = tuning.SHARE_ERRORS * np.sqrt(variances + variances[first])
    margins = np.maximum(margins, tuning.LEAST_SHARE_GAP)
    close = [axis for axis in others if shares[first] - shares[axis] <= margins[axis]]
    return MainFactors([first, *close], float(shares[first]) if drawn else math.nan)
