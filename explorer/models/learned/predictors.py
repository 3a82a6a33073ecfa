"""What a fit says of each cell, in the units of the values: by a posterior, or a fixed order."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from explorer.core import limits
from explorer.core.acquisition import leverage, variance
from explorer.core.arrays import Floats, Ints, Points
from explorer.core.gp.descriptor_term import described_axes, unexplained_share
from explorer.core.gp.learning import Learned
from explorer.core.gp.posterior import Posterior
from explorer.core.gp.uneven_noise import standing_out
from explorer.core.intervals import ANY_VALUE, NORMAL, Span, typical_quantile
from explorer.core.measured import Measured
from explorer.core.paper.cell_intervals import scaled_residuals
from explorer.core.paper.least_squares import LeastSquares, refit_order
from explorer.core.region import Region
from explorer.core.tuning.gp import SAMPLES
from explorer.core.tuning.models import FORECAST_CELLS
from explorer.core.validation.cross_validation import rmse
from explorer.core.validation.widths import Widths


class Scattered(NamedTuple):
    """Levels of one factor that scatter clearly more, and their typical range over the others'."""

    axis: int
    levels: Ints
    ratio: float


class Predictor(ABC):
    """Estimates, typical ranges and random draws.

    Attributes:
        misses: its errors on the held-out rows.
        used: how many measured cells it rests on.
        noise: the variance of a repeat about its cell's estimate, on average over the cells.
        unexplained: for each factor whose descriptors speak for unmeasured levels, the share of a
            level's effect that they leave open.
    """

    misses: Floats
    noise: float
    used: int
    converged = True
    unexplained: Mapping[int, float] = MappingProxyType({})

    @abstractmethod
    def estimate(self, cells: Points) -> Floats:
        """What a new measurement would be expected to give."""

    @abstractmethod
    def tensor(self) -> Floats: ...

    @abstractmethod
    def typical(self, cells: Points, doubt: Floats) -> tuple[Floats, Floats]:
        """Its range nine times in ten, with `doubt` times the values' variance added."""

    def scattered(self) -> Scattered | None:
        return None

    @abstractmethod
    def draws(self, cells: Points) -> Floats:
        """Columns of expected values that the data allow."""

    @abstractmethod
    def refit(self, data: Measured, cells: Points) -> Floats: ...

    @abstractmethod
    def suggest(self, count: int, region: Region) -> Points: ...

    @abstractmethod
    def error_ratio(self, cells: Points, region: Region) -> float:
        """The RMS error on the unmeasured cells once these are measured too, over today's."""


class GaussianProcess(Predictor):
    """The preset of `complete` and, with `exact` data, of the weighted model.

    It takes the posterior of the scores back to the units of the values, and sizes its ranges by
    the cross-validated errors.
    """

    def __init__(
        self, learned: Learned, data: Measured, *, exact: bool, span: Span = ANY_VALUE
    ) -> None:
        self.learned, self.scale, self.misses = learned, learned.warping, learned.misses(data)
        self._scored = scored = self.scale.applied(data)
        self.posterior = fit = Posterior.of(learned.kernel, scored, exact=exact)
        self.widths = Widths.of(scored, learned.tested, learned.foreseen, learned.scores)
        self.converged, self.used, self._stretch = fit.converged, fit.used, rmse(learned.scores)
        step = self._stretch * math.sqrt(fit.noise)
        self.unseen = learned.unseen_warping(span)
        self._repeated = self.scale.smeared(step, span)
        rise = self.scale.back(fit.fitted + step) - self.scale.back(fit.fitted - step)
        self.noise = rmse(rise / 2) ** 2
        self.unexplained = {
            j: unexplained_share(data, j, fit.kernel.level_means(j, fit.cells) @ fit.alpha)
            for j in described_axes(data)
        }

    def deviation_ratios(self, cells: Points) -> Floats:
        """The predictive deviation of each cell, over the RMS one of the held-out cells."""
        return np.sqrt(self.posterior.variance(cells)) / rmse(self.learned.deviations)

    def estimate(self, cells: Points) -> Floats:
        scores, measured = self.posterior.mean(cells), self.posterior.index.find(cells) >= 0
        out = self.unseen.back(scores)
        out[measured] = self._repeated.back(scores[measured])
        return out

    def tensor(self) -> Floats:
        out = self.unseen.back(self.posterior.tensor)
        out[tuple(self.posterior.cells.T)] = self._repeated.back(self.posterior.fitted)
        return out

    def typical(self, cells: Points, doubt: Floats) -> tuple[Floats, Floats]:
        mean, squares = self.posterior.moments(cells)
        radius = self.widths.radius(cells, mean, np.sqrt(squares))
        radius = np.hypot(radius, NORMAL * np.sqrt(doubt))
        return self.scale.back(mean - radius), self.scale.back(mean + radius)

    def scattered(self) -> Scattered | None:
        learned, held = self.learned, self._scored.take(self.learned.tested)
        errors = learned.scores * learned.deviations
        noisy = {axis: extra > 0 for axis, extra in learned.kernel.uneven.items()}
        radii = self.widths.radius(held.cells, learned.foreseen, learned.deviations)
        plain = np.flatnonzero(held.censored == 0)
        noisy = noisy or {**standing_out(held.take(plain), errors[plain] ** 2, np.ones(len(plain)))}
        for axis, loud in noisy.items():
            if (inside := loud[held.cells[:, axis]]).any() and not inside.all():
                ratio = float(np.median(radii[inside]) / np.median(radii[~inside]))
                return Scattered(axis, np.flatnonzero(loud), ratio)
        return None

    def draws(self, cells: Points) -> Floats:
        return self._repeated.back(self.posterior.sample(cells, stretch=self._stretch))

    def refit(self, data: Measured, cells: Points) -> Floats:
        scored = self.scale.applied(data)
        centre, kernel = scored.values.mean(), self.learned.kernel
        fit = Posterior.of(kernel, replace(scored, values=scored.values - centre), exact=True)
        return self.unseen.back(centre + fit.mean(cells))

    def suggest(self, count: int, region: Region) -> Points:
        what = "A learned model was asked for {} suggestions"
        limits.require(what, count, limits.KERNEL_SUGGESTIONS, "Ask for fewer at a time.")
        return variance.suggest_cells(self.posterior, count, region)

    def error_ratio(self, cells: Points, region: Region) -> float:
        return variance.error_ratio(self.posterior, cells, region)


class FixedOrder(Predictor):
    """Least squares, with its residual taken for noise."""

    def __init__(self, order: int, data: Measured, misses: Floats) -> None:
        self.core = core = LeastSquares(data.cells, data.values, data.shape, order)
        self.misses, self.converged, self.used = misses, core.solver.converged, len(data)
        self.noise = core.delta**2 / max(len(data) - core.solver.rank, 1)

    def estimate(self, cells: Points) -> Floats:
        return self.core.estimate(cells, 0)

    def tensor(self) -> Floats:
        return self.core.tensor(0)

    def typical(self, cells: Points, doubt: Floats) -> tuple[Floats, Floats]:
        core, scores = self.core, scaled_residuals(self.core)
        usual = np.sqrt(1 + core.leverage.estimate(cells)) * typical_quantile(
            scores[~np.isnan(scores)]
        )
        radius = np.hypot(usual, NORMAL * np.sqrt(doubt) * core.values.std())
        radius = np.full(len(cells), np.inf) if core.uninformed else radius
        return self.estimate(cells) - radius, self.estimate(cells) + radius

    def draws(self, cells: Points) -> Floats:
        core, root = self.core, self.core.leverage.root
        off = root @ np.random.default_rng(0).standard_normal((root.shape[1], SAMPLES))
        return core.space.evaluate(core.coefficients[:, None] + math.sqrt(self.noise) * off, cells)

    def refit(self, data: Measured, cells: Points) -> Floats:
        return refit_order(self.core.space.order, data, cells)

    def suggest(self, count: int, region: Region) -> Points:
        return leverage.suggest_cells(self.core.leverage, count, region)

    def error_ratio(self, cells: Points, region: Region) -> float:
        core, some = self.core, region.some(self.core.space.shape, FORECAST_CELLS)
        both = core.leverage, leverage.extended(core.design, cells)
        now, later = (math.sqrt(1 + one.estimate(some).mean()) for one in both)
        return later / now
