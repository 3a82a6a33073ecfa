"""A campaign's surrogate model of one response: a transform, a prior, and their posterior."""

import copy
import math
from dataclasses import replace

import numpy as np
from scipy.special import boxcox1p, ndtr

from explorer.core.acquisition.objectives import Aim, Threshold, merit
from explorer.core.arrays import Bools, Floats, some_rows
from explorer.core.gp.fitting import Learner
from explorer.core.gp.hyperparameters import Prior
from explorer.core.gp.kernel import factorize
from explorer.core.gp.posterior import Posterior
from explorer.core.gp.transforms import Warping, continued, normal_scores, standardization
from explorer.core.measured import Measured
from explorer.core.tuning import acquisition as tuning
from explorer.core.tuning.models import LEAST_CELLS


def informs(data: Measured | None) -> bool:
    """Whether there is anything to learn from these results."""
    if data is None or len(data) < LEAST_CELLS:
        return False
    return bool(np.ptp(data.values) > 1e-12 * np.abs(data.values).max())


def _excess(mean: Floats, deviation: Floats, levels: Floats) -> Floats:
    """E (Y − level)₊ for a Gaussian Y: a row for each Y, and a column for each level."""
    z = np.clip((mean[:, None] - levels) / deviation[:, None], -30, None)
    return deviation[:, None] * (z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi))


def _scale(aim: Aim, values: Floats) -> Warping:
    """Normal scores keep a few great values, or many zeros, from hiding all other differences.

    They are bent to give more room to the good end.
    """
    if aim not in ("max", "min"):
        return standardization(values)
    normal, bend = normal_scores(values), tuning.BEND if aim == "max" else -tuning.BEND
    return continued("", normal.knots, np.expm1(bend * normal.scores) / bend, values)


def _yeo_johnson(values: Floats) -> Warping:
    """The power transformation under which the values look most Gaussian.

    Unlike ranks it keeps a smooth peak smooth. It is that of Yeo and Johnson (2000), as in SciPy's
    `yeojohnson`, with a power from 0 to 2.
    """
    knots = np.unique(values)
    knots = knots[np.r_[True, np.diff(knots) > 1e-13 * np.ptp(knots)]]
    centre = np.median(knots)
    spread = np.mean(np.abs(knots - centre).clip(max=3 * np.median(np.abs(knots - centre))))
    z, powers = (knots - centre) / spread, np.linspace(*tuning.POWERS)[:, None]
    scores = np.sign(z) * boxcox1p(np.abs(z), np.where(z < 0, 2 - powers, powers))
    slopes = (powers[:, 0] - 1) * np.mean(np.sign(z) * np.log1p(np.abs(z)))
    scores = scores[np.argmax(slopes - np.log(scores.std(axis=1)))]
    rising = np.r_[True, np.diff(scores) > 1e-12 * np.ptp(scores)]
    return continued("", knots[rising], scores[rising], values)


def _smooth_prior(factors: int) -> Prior:
    weight = math.log(min(1.0, tuning.PRIOR_WEIGHT / factors))
    ordered = (weight + tuning.PRIOR_ROUGH, weight + tuning.RANGE_HEIGHT, tuning.RANGE_LENGTH)
    return _prior(factors)._replace(ordered=ordered, nugget_spread=tuning.RANGE_NUGGET_SPREAD)


def _prior(factors: int) -> Prior:
    weight, length = math.log(min(1.0, tuning.PRIOR_WEIGHT / factors)), tuning.PRIOR_LENGTH
    ordered = (weight + tuning.PRIOR_ROUGH, weight + tuning.PRIOR_SMOOTH, length)
    return Prior((weight, weight, length), ordered, tuning.PRIOR_SPREAD, tuning.PRIOR_SPREAD)


class Surrogate:
    """The campaign's preset of the Gaussian process, with a merit that says what is sought.

    From many results it keeps the best, and a random choice of the others.
    If `plain`, the values are only standardized. It is `smooth` where some factors are ranges.
    It is `binary` for passes and fails, which a kernel fitted to a few would take for exact.
    With a `threshold`, which is in scores, it is a constraint and no objective.
    """

    threshold: Threshold | None = None

    def __init__(
        self,
        data: Measured,
        aim: Aim,
        seed: int,
        *,
        plain: bool = False,
        smooth: bool = False,
        binary: bool = False,
    ) -> None:
        self.aim, self.smooth, self.binary = aim, smooth, binary
        if smooth and not plain and aim in ("max", "min"):
            self.scale = _yeo_johnson(data.values)
        else:
            self.scale = _scale("learn" if plain else aim, data.values)
        self._aim = aim if isinstance(aim, str) else float(self.scale.forth(np.array(aim)))
        best, rest = np.split(
            np.argsort(-merit(aim, data.values), kind="stable"), [tuning.BEST_RUNS]
        )
        rest = rest[some_rows(len(rest), tuning.MOST_RUNS - tuning.BEST_RUNS)]
        self._fitted = data.take(np.sort(np.r_[best, rest]))
        data = self.scale.applied(self._fitted)
        prior = (_smooth_prior if smooth else _prior)(len(data.shape))
        learner = Learner([data], np.random.default_rng(seed), prior)
        (kernel,) = learner.factor_weights()
        if binary:
            kernel = replace(kernel, nugget=max(kernel.nugget, tuning.CHANCE_NUGGET))
        self.posterior = Posterior.of(kernel, data, seed=seed)

    def evidence(self) -> float:
        """The log marginal likelihood of the values in their own units, up to a constant."""
        fit, values = self.posterior, self._fitted.values
        lower = factorize(fit.kernel.between(fit.cells, fit.cells), fit.nuggets)
        step = max(1e-6 * np.ptp(values), 4 * np.spacing(np.abs(values).max()))
        slopes = (self.scale.forth(values + step) - self.scale.forth(values - step)) / (2 * step)
        return float(np.sum(np.log(slopes / lower.diagonal())) - fit.energy / 2)

    def merit(self, scores: Floats) -> Floats:
        return merit(self._aim, scores)

    def excess(self, mean: Floats, variance: Floats, levels: Floats) -> Floats:
        """E (merit − level)₊: a row for each cell, and a column for each level."""
        deviation, aim = np.sqrt(variance), self._aim
        if isinstance(aim, str):
            return _excess(self.merit(mean), deviation, levels)
        # About a target the gain is a triangle, which three hinges make.
        reach = np.maximum(-levels, 0)
        sides = _excess(mean, deviation, aim - reach) + _excess(mean, deviation, aim + reach)
        return np.maximum(sides - 2 * _excess(mean, deviation, np.array([aim])), 0)

    def constraint(self, threshold: Threshold) -> "Surrogate":
        """The same posterior, for a response that must meet this threshold."""
        bound = copy.copy(self)
        bound.threshold = replace(
            threshold, value=float(self.scale.forth(np.array(threshold.value)))
        )
        return bound

    def meets(self, scores: Floats) -> Bools:
        assert self.threshold is not None
        return self.threshold.holds(scores)

    def chance_to_meet(self, mean: Floats, variance: Floats) -> Floats:
        assert self.threshold is not None
        z = self.threshold.room(mean) / np.sqrt(variance)
        return ndtr(np.maximum(z, -5 - np.log1p(np.abs(z))))  # far off, it would underflow to a tie
