"""The means of a factor's levels under a Gaussian process, with ranges for comparing them.

A prior that pulls the levels together is right for estimating cells, but it pulls a lone winner in
and is too sure of the result. So the compared factor has a flat prior here, as in a mixed model.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from explorer.core.arrays import Floats, Ints, Points, blocks, levels_at
from explorer.core.gp.blocks import BlockedResults, components, fixed_effects
from explorer.core.gp.fitting import Learner
from explorer.core.gp.flat_prior import FlatPrior
from explorer.core.gp.kernel import Kernel
from explorer.core.gp.learning import SIMILARITY
from explorer.core.gp.posterior import Posterior
from explorer.core.intervals import Baseline, Intervals, relative
from explorer.core.measured import Measured
from explorer.core.region import Slab
from explorer.core.tuning.gp import SIMILARITY_SURE
from explorer.core.tuning.models import SIMILARITY_LEAD, TRUSTED_REPEATS
from explorer.core.validation.contenders import t_radius
from explorer.core.validation.cross_validation import rmse
from explorer.models.learned.predictors import GaussianProcess


def _over_the_grid(kernel: Kernel, axis: int, cells: Points) -> tuple[Floats, Floats]:
    """K from the mean over each level to some cells, and between those means."""
    rest = (kernel.of_levels(j) for j in range(len(kernel.axes)) if j != axis)
    others = math.prod(own.means.mean() for own in rest)
    return kernel.level_means(axis, cells), kernel.scale * others * kernel.of_levels(axis).matrix


def _over_some(kernel: Kernel, axis: int, cells: Points, some: Points) -> tuple[Floats, Floats]:
    """The same for means over `some` cells. The other factors' part of K is computed only once."""
    own, others = kernel.of_levels(axis).matrix, np.arange(len(kernel.axes)) != axis
    bases, which = np.unique(some * others, axis=0, return_inverse=True)
    levels = levels_at(some, axis)
    shares = 1 / np.bincount(levels)[levels]
    means = sparse.csr_array((shares, (levels, which.ravel())), (len(own), len(bases)))

    def rest(right: Points) -> Floats:
        parts = (kernel.between(bases, right[p] * others) for p in blocks(len(right), len(bases)))
        return np.hstack([means @ part for part in parts]) / own[0, 0]

    return rest(cells) * own[:, levels_at(cells, axis)], (means @ rest(bases).T) * own


class ErrorModel(NamedTuple):
    """The K that comparisons rest on, and the least multiple of it that the errors can have."""

    posterior: Posterior
    least_scale: float = 0.0


def error_model(process: GaussianProcess, data: Measured) -> ErrorModel:
    """Level similarity has so many hyperparameters that it fits some of the noise.

    That does little harm to estimates of cells, but its residuals are too small. So factor weights
    stand in for it, unless it foresees cells far better. Then its held-out errors set the scale.
    """
    learned, scored = process.learned, process.scale.applied(data)
    if learned.form != SIMILARITY:
        return ErrorModel(process.posterior)
    if len(data) <= SIMILARITY_SURE:
        learner = Learner([scored], np.random.default_rng(0))
        learner.use([scored], {j: extra > 0 for j, extra in learned.kernel.uneven.items()})
        plain = Posterior.of(learner.factor_weights()[0], scored)
        left_out = plain.alpha / plain.solve(np.eye(len(data))).diagonal()
        own = rmse(learned.scores * learned.deviations)
        if own > SIMILARITY_LEAD * rmse(left_out[learned.tested]):
            return ErrorModel(plain)
    return ErrorModel(process.posterior, rmse(learned.scores) ** 2)


class LevelMeans:
    """For each level, the mean of what its cells are expected to give.

    The best unbiased weights W are found on the scores. They then correct the mean of the estimates
    by the residuals in the units of the values, so a complete table gets its plain means on any
    scale.

    Args:
        data: what the process learned from.
        slab: the cells to average over, or a sample of them.
        whole: whether they are those of the whole grid.
        runs: the results behind `data`, by block.
        taken: the shifts that were taken off them.
        exact: whether the values are free of noise.

    Attributes:
        known: the levels that were measured and have cells. All other arrays are for these.
    """

    def __init__(
        self,
        process: GaussianProcess,
        model: ErrorModel,
        data: Measured,
        axis: int,
        slab: Slab,
        *,
        whole: bool,
        runs: BlockedResults,
        taken: Floats,
        exact: bool,
    ) -> None:
        posterior, scale = model.posterior, process.scale
        rows, kernel, step = posterior.basis, posterior.kernel, rmse(process.learned.deviations)
        cells, counts = posterior.cells[rows], scale.applied(data).counts
        measured = np.unique(levels_at(cells, axis))
        self.known = known = measured[slab.counts[measured] > 0]

        def means(values: Floats) -> Floats:
            return slab.means(values.reshape(len(values), -1))[known]

        def slopes(scores: Floats) -> Floats:
            return (scale.back(scores + step) - scale.back(scores - step)) / (2 * step)

        design, target = 1.0 * (cells[:, [axis]] == measured), 1.0 * (known[:, None] == measured)
        if others := [j for j in runs.between(data) if j != axis]:
            wider = np.c_[design, fixed_effects(data, others, cells)]
            if np.linalg.matrix_rank(wider) == wider.shape[1]:
                every = fixed_effects(data, others, slab.cells)
                design, target = wider, np.c_[target, means(every)]
        fit, local = FlatPrior(posterior, design), slopes(posterior.fitted)
        unit = float(local.mean())
        self._components = components(fit, runs, taken / unit, local)

        cross, prior = (
            _over_the_grid(kernel, axis, cells)
            if whole
            else _over_some(kernel, axis, cells, slab.cells)
        )
        cross, prior = cross[known], prior[np.ix_(known, known)]
        sizes = slab.counts[known] * 1.0 if slab.complete else np.full(len(known), np.inf)
        if whole:
            sizes[:] = math.prod(map(float, kernel.shape)) / kernel.shape[axis]
        share = (cells[:, axis] == known[:, None]) / sizes[:, None]
        if not whole:
            inside = np.zeros(len(posterior.y) + 1)
            inside[posterior.index.find(slab.cells)] = 1
            share *= inside[rows]

        # The part of the nugget that is no noise belongs to the cell, and so to the mean.
        repeats = int(counts.sum()) - len(counts)
        trusted = repeats >= max(1, min(TRUSTED_REPEATS, fit.freedom))
        nuggets = (posterior.nuggets - posterior.slack)[rows]
        own = nuggets if exact else np.minimum(kernel.nugget - kernel.noise, nuggets) * trusted
        unmeasured = np.maximum(1 - share.sum(axis=1), 0) / sizes
        prior = prior + np.diag(share**2 @ own + unmeasured * own.mean())
        weights, errors = fit.predict(cross + share * own, prior, target)
        if not (exact or trusted):
            errors += np.diag(share**2 @ nuggets) * (fit.noise_ratio() - 1)
        self._most = repeats if trusted and not exact else math.inf
        self._exact = exact and not unmeasured.any() and not runs.sizes

        scores, values = process.posterior.mean(slab.cells), process.estimate(slab.cells)
        rise = np.sqrt(means(slopes(scores) ** 2)[:, 0])
        self._errors = (
            errors * np.outer(rise, rise) * max(1, model.least_scale / self._components.scale)
        )
        self._loadings = unit * weights @ runs.shares[rows]
        residuals = scale.back(posterior.y[rows]) - process.estimate(cells)
        pull = weights @ process.posterior.fitted[rows] - means(scores)[:, 0]
        self.estimate = means(values)[:, 0] + weights @ residuals + rise * pull
        self.estimate += self._loadings @ (taken / unit - self._components.shifts)

        if whole:  # the weights are for the whole grid, so only a curved scale feels the sample
            each = np.zeros(len(slab.counts))
            each[known] = rise
            values = values - each[slab.cells[:, axis]] * scores
        self._sampling = {
            less: slab.sampling_error(values[:, None], less)[known] for less in (None, 0)
        }

    def errors(self, less: Baseline) -> tuple[Floats, Floats]:
        """The standard errors and their degrees of freedom. A baseline is a place in `known`."""
        own = np.maximum(relative(relative(self._errors, less).T, less).diagonal(), 0)
        if self._exact:
            return 0 * own, np.full(len(own), np.inf)
        variances, freedom = self._components.variances(own, relative(self._loadings, less))
        sampling = self._sampling[None if less is None else 0]
        return np.sqrt(variances + sampling**2), np.minimum(freedom, self._most)


class Compared(NamedTuple):
    """For each level: its mean less a baseline, the typical radius, and its degrees of freedom."""

    estimate: Floats
    radius: Floats
    freedom: Floats

    def unguaranteed(self) -> Intervals:
        endless = np.full(len(self.radius), np.inf)
        return Intervals.about(self.estimate, endless < 0, endless, self.radius)


def compared(
    means: LevelMeans, levels: Ints, less: Baseline, drawn: Callable[[Baseline], Compared]
) -> Compared:
    """`levels` are those of the sorted ones. Only the prior speaks for one that was never measured.

    Such a level has the estimate and the range of the posterior's own draws.
    """
    known, n = levels[means.known], len(levels)
    estimate, radius, freedom = np.zeros(n), np.zeros(n), np.full(n, np.inf)
    if len(known) < n:
        estimate, radius = drawn(None).estimate.copy(), drawn(less).radius.copy()
    estimate[known] = means.estimate
    if not isinstance(less, int) or less in known:
        base = int(np.argmax(known == less)) if isinstance(less, int) else less
        errors, freedom[known] = means.errors(base)
        radius[known] = t_radius(errors, freedom[known])
    if isinstance(less, int):
        radius[less] = 0
    return Compared(relative(estimate, less), radius, freedom)
