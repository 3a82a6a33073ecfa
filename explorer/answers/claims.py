"""What the data allow one to claim: the best level or recipe, its lead, and what matters most."""

import math
from dataclasses import dataclass

import numpy as np

from explorer.answers.averaging import Averaging
from explorer.answers.best import best_recipes, best_runs
from explorer.answers.contenders import contenders, widening
from explorer.answers.inquiry import Inquiry
from explorer.answers.roles import varies
from explorer.core.acquisition.objectives import merit
from explorer.core.arrays import Bools, Floats, Ints, Points, norm
from explorer.core.intervals import COVERAGE, NORMAL
from explorer.core.region import Slab
from explorer.core.tuning import models as tuning
from explorer.core.validation.contenders import beaten, t_radius
from explorer.models.interface import Completer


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
        top_run: the recipe of the best measured cell, or None if none meets the thresholds.
        expected: what a run would give or, if some factors are averaged, the mean over them.
        rival: the runner-up or, with quantities, the best run. None if that is the recipe itself.
        lead: the recipe's expected value less the rival's. For a target, their distances from it.
        clear: whether it beats all other recipes or, with quantities, the best run.
        at_stake: the most by which the best recipe beats it, nine times in ten. NaN if the
            recipes are too many to tell.
        tangled: a factor to choose, and a condition whose differences cannot be told from its own.
    """

    cell: Points
    averaged: list[int]
    measured: bool
    top_run: Points | None
    expected: Estimate
    rival: Points | None
    lead: Estimate | None
    clear: bool
    at_stake: float
    tangled: tuple[int, int] | None


@dataclass(frozen=True)
class MainFactors:
    """The factor with the largest total Sobol index, and then all that are not clearly behind."""

    axes: list[int]
    share: float  # of the first; NaN if the model gives no indices with typical ranges


def _splits(inquiry: Inquiry, axis: int) -> dict[int, Ints]:
    """What leaves a factor's levels in unlinked groups, with each level's group.

    That is a condition, or any factor that is nested in this one.
    """
    gaps, found = inquiry.model.survey.gaps, {}
    for other in [*inquiry.conditions, *(a for a, outer in gaps.nested() if outer == axis)]:
        if pair := gaps.blocks.get((min(axis, other), max(axis, other))):
            found[other] = pair[axis > other]
    return found


class _Modelled:
    """The means of a factor's levels as the model has them, and NaN for a mere guess."""

    def __init__(self, model: Completer, axis: int, among: Bools) -> None:
        self._model, self._axis, self._among, count = model, axis, among, len(among)
        line = np.tile(model.seen.points[0], (count, 1))
        line[:, axis] = np.arange(count)
        known = (model.survey.gaps.counts[axis] > 0) | model.founded(line)  # as by descriptors
        self.means = np.where(known & among, model.by_level(axis)["estimate"], np.nan)

    def against(self, leader: int, *, lowest: bool) -> tuple[Floats, Floats, Floats, Bools]:
        """The lead on each level, its radius and degrees of freedom, and the contenders."""
        model, axis = self._model, self._axis
        table = model.by_level(axis, leader)
        radii = (table["typical_upper"] - table["typical_lower"]).to_numpy() / 2
        leads = -table["estimate"].to_numpy()
        could = contenders(model, axis, "min" if lowest else "max", self._among)
        return leads, radii, model.freedom(axis, leader), could


class _Repeats:
    """The same by a one-way analysis of variance."""

    def __init__(self, model: Completer, axis: int, among: Bools) -> None:
        seen, count = model.seen, model.grid.shape[axis]
        self._freedom = np.full(count, float(seen.counts.sum() - len(seen)))
        self.means, self._errors = np.full((2, count), np.nan)
        self.means[seen.cells[:, axis]] = seen.values
        self._errors[seen.cells[:, axis]] = norm(seen.scatter) / np.sqrt(
            self._freedom[0] * seen.counts
        )
        self.means[~among] = self._errors[~among] = np.nan

    def against(self, leader: int, *, lowest: bool) -> tuple[Floats, Floats, Floats, Bools]:
        leads = self.means[leader] - self.means
        errors = np.hypot(self._errors, self._errors[leader])
        could = ~beaten(-leads if lowest else leads, errors, self._freedom, self._errors)
        return leads, t_radius(errors, self._freedom), self._freedom, could


def by_repeats(model: Completer) -> bool:
    """Whether only repeats can speak: with one factor, a level that is held out is a mere guess."""
    single = sum(n > 1 for n in model.grid.shape) == 1 and not model.grid.ranges
    plain = not model.blocks and not model.seen.censored.any()
    return single and plain and bool(model.no_skill and model.seen.scatter.any())


def best_level(inquiry: Inquiry, axis: int, check: int | None, among: Bools) -> BestLevel | None:
    """Find the highest or lowest level `among` some, or None if fewer than two can be ranked.

    A lead is clear if no other level is a contender, and the range of no difference holds 0. The
    second is the stricter test among few levels, since contenders are ruled out on one side only.
    """
    model, lowest = inquiry.model, inquiry.lowest
    source = (_Repeats if by_repeats(model) else _Modelled)(model, axis, among)
    sign, means = -1 if lowest else 1, source.means
    if len(levels := np.flatnonzero(~np.isnan(means))) < 2:
        return None
    ranked = levels[np.lexsort((model.grid.factors[axis].ranks[levels], -sign * means[levels]))]
    leader, others = int(ranked[0]), ranked[1:]
    leads, radii, freedom, could = source.against(leader, lowest=lowest)
    rounding = 1e-9 * model.spread
    apart = sign * leads[others] > radii[others] + rounding
    could = could[others] & ~(apart & (radii[others] <= rounding))
    close = could | ~apart
    rival, over_check = int(others[close.argmax()]), None
    if check is not None and check in others:
        wider = widening(freedom, len(others), (1 - COVERAGE) / 2) * radii
        over_check = Estimate.about(leads[check], wider[check])
    tied = 1 + int(np.sum((abs(leads - leads[rival]) < radii)[others[others != rival]]))
    far = widening(freedom, tied, (1 - COVERAGE) / 2)[rival]
    ends = leads[rival] + sign * radii[rival] * np.array([-1, far])
    behind = widening(freedom, len(others), 1 - COVERAGE) * radii - sign * leads
    splits = _splits(inquiry, axis)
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


def best_recipe(inquiry: Inquiry) -> BestRecipe | None:
    """Weigh the best settings against their rivals. None if nothing meets the thresholds."""
    model, space, averaged = inquiry.model, inquiry.space, inquiry.conditions
    over, sign = Averaging(inquiry, averaged), 1 if inquiry.aim == "max" else -1
    searched = any(axis not in averaged for axis in space.ranges)
    scanned = not space.ranges and model.region.extent(space.shape) <= model.scan
    most = tuning.AVERAGED_RIVALS if averaged else tuning.RIVALS
    if not len(pool := best_recipes(inquiry, most if scanned else tuning.SEARCHED_RIVALS)):
        return None
    runs, rows = over.recipes(model.seen.points), best_runs(inquiry, 1)
    top_run, rival = runs[rows[0]] if len(rows) else None, min(1, len(pool) - 1)
    if searched:
        pool = (
            pool[:1]
            if top_run is None or (top_run == pool[0]).all()
            else np.r_[pool[:1], [top_run]]
        )
        rival = len(pool) - 1
    measured, slab = bool((runs == pool[0]).all(axis=1).any()), over.slab(pool)
    expected = Estimate(*over.figures(model, pool[:1])[0].tolist())
    splits = ((b, a) for b in inquiry.choices for a in _splits(inquiry, b) if a in averaged)
    found = pool[0], averaged, measured, top_run, expected
    tangled = next(splits, None)
    if not rival or not slab.counts[rival]:
        return BestRecipe(*found, None, None, False, math.nan, tangled)
    values = over.estimates(model, slab)
    with np.errstate(invalid="ignore"):  # unbounded errors give NaN, and then no range
        drawn = merit(inquiry.aim, values[:, None] + over.errors(model, slab))
        gains = drawn - drawn[0]  # of each recipe on the first
        radii = np.nan_to_num(NORMAL * gains.std(axis=1), nan=np.inf)
    # A smooth model flattens a peak between the runs, by about as much as it misses a run.
    far = math.hypot(radii[rival], NORMAL * model.held_out_rmse if searched else 0)
    ahead = float(np.subtract(*merit(inquiry.aim, values[[0, rival]])))
    lead = Estimate(
        sign * ahead, *sorted([sign * (ahead - float(radii[rival])), sign * (ahead + far)])
    )
    wins = float(np.mean(np.all(gains[1:] < 0, axis=0)))
    clear = ahead > radii[rival] and tangled is None and (searched or wins >= tuning.CLEAR_CHANCE)
    at_stake = float(np.quantile(gains.max(axis=0), COVERAGE)) if scanned else math.nan
    return BestRecipe(*found, pool[rival], lead, bool(clear), at_stake, tangled)


def _some_points(model: Completer, count: int) -> Points:
    if not model.space.ranges:
        return model.region.some(model.space.shape, count)
    points = model.space.lattice.sample(count)
    return points[model.region.holds(points)]


def _along(model: Completer, axis: int) -> Slab:
    """Give all settings of one factor, at many settings of the others."""
    if not (space := model.space).ranges:
        return Slab(space.shape, (axis,), model.region, tuning.SHARE_CELLS)
    nodes = space.lattice.nodes(axis)
    bases = _some_points(model, max(tuning.SHARE_CELLS // len(nodes), 8))
    points, possible = space.lattice.crossed(bases, [axis], [nodes])
    return Slab.of(points, possible & model.region.holds(points), (len(nodes),), complete=False)


def _total_shares(model: Completer) -> Floats:
    """Give the total Sobol indices of the estimates, where the held-out error counts as noise."""
    shares = []
    for axis in range(len(model.grid.shape)):
        slab = _along(model, axis)
        whole, _, along = slab.variances(model.estimate(slab.cells)[:, None])[:, 0]
        shares.append(along / (whole + model.held_out_rmse**2))
    return np.array(shares)


def main_factors(model: Completer) -> MainFactors | None:
    """None if there is one factor, or if the data cannot tell the factors' effects apart.

    A sum of squares S with f degrees of freedom has the variance 4σ²S + 2fσ⁴ under noise of
    variance σ². The held-out error stands for σ, so it counts what the model fails to learn too.
    """
    grid, terms = model.grid, model.estimated_terms()
    varied = [axis for axis, factor in enumerate(grid.factors) if varies(factor)]
    if len(varied) < 2 or model.survey.gaps.blocks or not len(model.misses):
        return None
    drawn = False
    if terms is not None and (drawn := terms.sampled):
        shares = terms.shares()["total"].to_numpy()
    elif model.determined(_some_points(model, tuning.RIVALS)).all():
        shares = _total_shares(model)
    else:
        return None
    if not np.isfinite(shares).all():
        return None
    noise = (model.held_out_rmse / model.spread) ** 2 / len(model.seen)
    freedom = np.array([len(model.listed_levels(axis)) - 1 for axis in range(len(grid.shape))])
    variances = 4 * noise * shares + 2 * freedom * noise**2
    first, *others = sorted(varied, key=lambda axis: -shares[axis])
    margins = tuning.SHARE_ERRORS * np.sqrt(variances + variances[first])
    margins = np.maximum(margins, tuning.LEAST_SHARE_GAP)
    close = [axis for axis in others if shares[first] - shares[axis] <= margins[axis]]
    return MainFactors([first, *close], float(shares[first]) if drawn else math.nan)
