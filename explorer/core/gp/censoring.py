"""Values that are known only to lie beyond a limit, as in a Tobit model.

Expectation propagation, as in GPy's `EP`, replaces each such bound by a Gaussian
pseudo-observation, so that the rest of the Gaussian process works as it does on plain values.
"""

import math
from dataclasses import replace

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.gp.kernel import Kernel, factorize, inverse_root
from explorer.core.linalg import lapack
from explorer.core.measured import Measured
from explorer.core.tuning import gp as tuning


def truncated_moments(
    mean: Floats, variance: Floats, limits: Floats, sides: Ints
) -> tuple[Floats, Floats]:
    """The mean and the variance of Gaussians, given that each lies on its side of its limit."""
    from scipy.special import erfcx

    deviation = np.sqrt(variance)
    z = np.minimum(sides * (mean - limits) / deviation, tuning.SURE_BOUND)
    hazard = math.sqrt(2 / math.pi) / erfcx(-z / math.sqrt(2))
    left = np.clip(1 - hazard * (hazard + z), tuning.LEAST_LEFT, None)
    return mean + sides * deviation * hazard, variance * left


def _propagate(matrix: Floats, mean: Floats, limits: Floats, sides: Ints) -> Floats:
    """For a Gaussian vector: pseudo-observations, their variances, and the expected entries.

    All sites are updated at once, with damping. The cavities are leave-one-out predictions.
    """
    pseudo, slack = limits.copy(), matrix.diagonal().copy()
    expected, damping = limits, tuning.SITE_DAMPING
    for _ in range(tuning.SITE_SWEEPS):
        root = inverse_root(matrix, slack)
        total = 1 / np.sum(root**2, axis=0)
        cavity = pseudo - total * ((root @ (pseudo - mean)) @ root)
        variance = np.maximum(total - slack, 1e-9 * total)
        before, (expected, left) = expected, truncated_moments(cavity, variance, limits, sides)
        precision = 1 / left - 1 / variance
        shift = precision * cavity + (expected - cavity) / left
        precision = damping * precision + (1 - damping) / slack
        pseudo, slack = (
            (damping * shift + (1 - damping) * pseudo / slack) / precision,
            1 / precision,
        )
        if np.max((expected - before) ** 2 / variance) < tuning.SITE_TOLERANCE**2:
            break
    return np.array([pseudo, slack, expected])


def _sites(kernel: Kernel, data: Measured) -> Floats:
    """For the bounds among these cells, once the plain values have been conditioned on."""
    data = data.take(np.argsort(data.censored != 0, kind="stable"))
    plain = len(data) - np.count_nonzero(data.censored)
    lower = factorize(kernel.between(data.points, data.points), kernel.nuggets_of(data))
    whitened, tail = lapack.solve_triangle(lower, data.values), np.tril(lower[plain:, plain:])
    mean = lower[plain:, :plain] @ whitened[:plain]
    return _propagate(tail @ tail.T, mean, data.values[plain:], data.censored[plain:])


def uncensored(kernel: Kernel, data: Measured, *, expected: bool = False) -> Measured:
    """With a pseudo-observation in the place of each bound, whose variance is its `slack`.

    If `expected`, a bound becomes its expected value instead, which gives the same posterior mean
    with no slack. A large table is taken in random parts.
    """
    if not data.censored.any():
        return data
    values, slack = data.values.copy(), data.slack.copy()
    order = np.random.default_rng(0).permutation(len(data))
    for part in np.array_split(order, math.ceil(len(data) / tuning.PILOT_CELLS)):
        if len(rows := part[data.censored[part] != 0]):
            pseudo, variances, means = _sites(kernel, data.take(part))
            values[rows] = means if expected else pseudo
            slack[rows] += 0 if expected else variances
    return replace(data, values=values, slack=slack, censored=np.zeros_like(data.censored))


def completed_scores(scores: Floats, sides: Ints) -> Floats:
    """Standardized errors, where those of bounds were taken to their limits.

    Each of those is replaced by a quantile of what it may be, given the size of all errors.
    """
    if not len(rows := np.flatnonzero(sides)):
        return scores
    from scipy.special import log_ndtr, ndtri_exp

    shares = np.random.default_rng(0).permutation(len(rows)) + 0.5
    out, size = scores.copy(), 1.0
    for _ in range(tuning.SITE_SWEEPS):
        reach = log_ndtr(sides[rows] * scores[rows] / size) + np.log(shares / len(rows))
        out[rows] = sides[rows] * size * ndtri_exp(reach)
        size = math.sqrt(np.mean(out**2))
    return out
