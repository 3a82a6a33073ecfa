"""Output warping: a rising map from the values to scores of mean 0 and variance 1.

The Gaussian process models the scores, as in GPy's `WarpedGP` (Snelson et al. 2004). Here the map
is a blend of a few fixed ones, weighted by cross-validation.
"""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from explorer.core.arrays import Bools, Floats, Ints, norm, some_rows
from explorer.core.gp.censoring import completed_scores, uncensored
from explorer.core.gp.kernel import Kernel, inverse_root
from explorer.core.intervals import ANY_VALUE, Span
from explorer.core.measured import Measured
from explorer.core.tuning import gp as tuning

PLAIN, RANKS = "as they are", "drawn towards their ranks"
_LEVELS = (np.arange(tuning.QUANTILES) + 0.5) / tuning.QUANTILES
_ndtri = np.vectorize(NormalDist().inv_cdf)  # scipy.special would slow the page's start
_QUANTILES = _ndtri(_LEVELS) / np.std(_ndtri(_LEVELS))


def _through(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """The broken line through some points, continued at both ends."""
    below = np.minimum(x - xs[0], 0) * ((ys[1] - ys[0]) / (xs[1] - xs[0]))
    above = np.maximum(x - xs[-1], 0) * ((ys[-1] - ys[-2]) / (xs[-1] - xs[-2]))
    return np.interp(x, xs, ys) + below + above


@dataclass(frozen=True, eq=False)
class Warping:
    """A piecewise linear warping through the `knots`. Its `name` completes "the values …"."""

    name: str
    knots: Floats
    scores: Floats

    def forth(self, values: Floats) -> Floats:
        return _through(values, self.knots, self.scores)

    def back(self, scores: Floats) -> Floats:
        return _through(scores, self.scores, self.knots)

    def standardized(self, values: Floats) -> "Warping":
        scores = self.forth(values)
        return replace(self, scores=(self.scores - scores.mean()) / (scores.std() or 1.0))

    def applied(self, data: Measured) -> Measured:
        """Warp the data. Repeats that all agree tell nothing of the noise, and count once."""
        if not data.scatter.any():
            return replace(data, values=self.forth(data.values), counts=np.ones_like(data.counts))
        step = data.scatter / np.sqrt(data.counts)
        rise = (self.forth(data.values + step) - self.forth(data.values - step)) / 2
        return replace(data, values=self.forth(data.values), scatter=rise * np.sqrt(data.counts))

    def smeared(self, deviation: float, span: Span = ANY_VALUE) -> "Warping":
        """Correct the bias of the back-transformation, for a score with such a Gaussian error.

        The result's `back` gives the mean value, within a span, and not the median.
        """
        if len(self.knots) == 2 and span == ANY_VALUE:
            return self
        ends = min(self.scores[0], -8) - 3 * deviation, max(self.scores[-1], 8) + 3 * deviation
        limits = self.forth(np.array([end for end in span if math.isfinite(end)]))
        scores: Floats = np.unique(np.round(np.r_[self.scores, limits, np.linspace(*ends, 500)], 9))
        values = self.back(scores[:, None] + deviation * _QUANTILES)
        return Warping(self.name, np.clip(values, *span).mean(axis=1), scores)


def standardization(values: Floats) -> Warping:
    """Standardize the values, and leave their shape alone."""
    centre = float(values[0] + np.mean(values - values[0]))
    spread = norm(values - centre) / len(values) ** 0.5 or abs(centre) or 1.0
    spread = max(spread, 4 * np.spacing(abs(centre)))
    return Warping(PLAIN, np.array([centre, centre + spread]), np.array([0.0, 1.0]))


def continued(name: str, knots: Floats, scores: Floats, values: Floats) -> Warping:
    """Beyond its knots a warping goes on as it did on average over its last stretch."""
    warping = Warping(name, knots, scores).standardized(values)
    ends, inward = warping.scores[[0, -1]], np.array([tuning.TAIL, -tuning.TAIL])
    low, high = 2 * knots[[0, -1]] - warping.back(ends + inward)
    least, most = ends - inward
    return Warping(name, np.r_[low, knots, high], np.r_[least, warping.scores, most])


def normal_scores(values: Floats, censored: Ints | None = None) -> Warping:
    """The rank-based inverse normal transformation, of values that are not all alike.

    It is that of the R package RNOmni, with the offset 1/2. The values that lie beyond a limit rank
    beyond it, and not level with it.
    """
    middles = np.quantile(values, np.linspace(0, 1, tuning.RANK_KNOTS), method="nearest")
    middles = middles[np.r_[True, np.diff(middles) > 1e-9 * np.ptp(values)]]
    ranked = np.sort(values if censored is None else values + 1e-10 * np.ptp(values) * censored)
    ranks = 1.0 * np.searchsorted(ranked, middles) + np.searchsorted(ranked, middles, "right")
    if censored is not None and censored.any():  # two limits may have no value between them
        ranks = (ranks + 1 + np.linspace(0, 1, len(middles))) * len(values) / (len(values) + 1.5)
    return Warping("", middles, _ndtri(ranks / (2 * len(values)))).standardized(values)


def candidate_warpings(values: Floats, censored: Ints | None = None) -> list[Warping]:
    """The identity, square root, logarithm, logit, and a map halfway to normal scores.

    The last is the one to start from: it suits most tables, and tames a wild value.
    """
    plain, (low, high) = standardization(values), (values.min(), values.max())
    width, distinct = high - low, np.unique(values)
    if len(distinct) < 4 or width < 1e-7 * max(-low, high):
        return [plain]
    floor = low if low <= 0 else 0.0
    shift = floor - (tuning.LOG_SHIFT * (values.mean() - low) if low <= 0 else 0.0)
    wide = np.unique(np.r_[low, (shift + np.geomspace(low - shift, high + width - shift, 400))[1:]])
    if low > 0 and censored is not None and censored.min() < 0:  # the scale goes on below a limit
        wide = np.r_[low * np.geomspace(tuning.BELOW_LIMIT, 1, 100)[:-1], wide]
    share = np.linspace(0, 1, 65)
    logit = np.log((share + tuning.LOGIT_MARGIN) / (1 + tuning.LOGIT_MARGIN - share))
    normal = normal_scores(values, censored)
    curves = [
        ("as square roots", wide, np.sqrt((wide - floor) / width)),
        ("as logarithms", wide, np.log((wide - shift) / width)),
        ("stretched at both ends", low + width * share, logit),
        (RANKS, normal.knots, normal.scores + plain.forth(normal.knots)),
    ]
    return [plain, *(continued(*curve, values) for curve in curves)]


def _reportable(data: Measured) -> tuple[Floats, Floats]:
    """For each cell, the limits beyond which its result would have been a bound."""

    def floor(values: Floats, below: Bools) -> Floats:
        least = values[below].min() if below.any() else -np.inf
        return np.where(below, values, np.minimum(values, least))

    return floor(data.values, data.censored < 0), -floor(-data.values, data.censored > 0)


def best_warping(warpings: list[Warping], kernel: Kernel, data: Measured) -> Warping:
    """Blend the warpings by their leave-one-out loss, which one inverse of K gives for all cells.

    The loss is the continuous ranked probability score, in the units of the values. The left-out
    predictions are Dubrule's (1983), as in hetGP's `LOO_preds`.
    """
    part = data.take(some_rows(len(data), tuning.PILOT_CELLS))
    matrix, sides, losses = kernel.between(part.points, part.points), part.censored, []
    lowest, highest = _reportable(part)
    for k, warping in enumerate(warpings):
        scored = uncensored(kernel, replace(part, values=warping.forth(part.values)))
        if not k or sides.any():
            inverse = inverse_root(matrix, kernel.nuggets_of(scored))
            total = 1 / np.sum(inverse**2, axis=0)
        foreseen = scored.values - total * ((inverse @ scored.values) @ inverse)
        power = np.sqrt(np.maximum(total - scored.slack, 1e-9 * total))
        errors = completed_scores((foreseen - warping.forth(part.values)) / power, sides)
        quantiles = warping.back(foreseen[:, None] + (power * errors.std())[:, None] * _QUANTILES)
        off = part.values[:, None] - quantiles.clip(lowest[:, None], highest[:, None])
        losses.append(np.maximum(_LEVELS * off, (_LEVELS - 1) * off).mean() + 1e-300)
    sharpness = tuning.QUANTITY_BLEND_POWER if data.quantities else tuning.BLEND_POWER
    weights = (min(losses) / np.array(losses)) ** sharpness
    kept = [(weights[i], warpings[i]) for i in np.flatnonzero(weights > tuning.LEAST_BLEND_WEIGHT)]
    if len(kept) == 1:
        return kept[0][1]
    knots = np.unique(np.concatenate([warping.knots for _, warping in kept]))
    width = np.ptp(data.values)
    knots = knots[np.r_[True, np.diff(knots) > 1e-9 * width]]
    knots = np.r_[knots[0] - width, knots, knots[-1] + width]
    scores = np.sum([w * warping.forth(knots) for w, warping in kept], axis=0)
    name = f"on a blend of scales, mostly {warpings[weights.argmax()].name}"
    return Warping(name, knots, scores).standardized(data.values)
