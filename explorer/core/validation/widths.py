"""Locally adaptive ranges: where the held-out errors were larger than the model expected.

This follows normalized conformal prediction, as in MAPIE's `ResidualNormalisedScore`, but has no
separate calibration set and so no guarantee of coverage. The size of a standardized error is
modelled as a product of one multiple for its estimate and one for each of its levels, and the
quantile is taken of the errors over that size.
"""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats, Ints, Points, levels_at
from explorer.core.intervals import Span, typical_quantile
from explorer.core.measured import Measured
from explorer.core.tuning import validation as tuning


def _shares(knots: Floats, estimates: Floats) -> Floats:
    """For each estimate, the weight of each knot in a broken line through them."""
    return np.array([np.interp(estimates, knots, unit) for unit in np.eye(len(knots))]).T


def _credible(shares: Floats, sizes: Floats, least: float) -> tuple[Floats, Floats]:
    """Each group's mean size, shrunk to 1; and each row's multiple as found without that row.

    The shrinkage is Bühlmann–Straub credibility, as in `cm` of the R package actuar, with a more
    cautious estimate of how much the groups differ.
    """
    sizes = sizes / sizes.mean()
    counts, sums, within = shares.sum(axis=0), sizes @ shares, sizes.var()
    used = counts > 0
    apart = np.sum((sums - counts)[used] ** 2 / counts[used])
    chance = within * (np.sum((shares**2).sum(axis=0)[used] / counts[used]) - 1)
    between = (apart - tuning.WIDTH_DOUBT * chance) / max(len(sizes) - counts.max(), 1)
    if between <= 0 or within <= 0:
        return np.ones(len(counts)), np.ones(len(sizes))
    prior = max(within / between, least)
    others = (sums - shares * sizes[:, None] + prior) / (counts - shares + prior)
    return (sums + prior) / (counts + prior), np.sum(shares * others, axis=1)


@dataclass(frozen=True, eq=False)
class Widths:
    """The radius of a typical range, on the scale on which the model works.

    Attributes:
        quantile: the radius in predictive deviations, where all multiples are 1.
        knots, along: the multiple at some estimates.
        levels: for some axes, the multiple of each level.
        measured: the least and the greatest measured value.
    """

    quantile: float
    knots: Floats
    along: Floats
    levels: dict[int, Floats]
    measured: Span

    @classmethod
    def of(cls, data: Measured, rows: Ints, estimates: Floats, scores: Floats) -> "Widths":
        """From the estimates of held-out rows, and their standardized errors."""
        knots = np.unique(np.quantile(estimates, tuning.WIDTH_KNOTS))
        sizes, span = np.abs(scores), (data.values.min(), data.values.max())
        if len(rows) < tuning.LEAST_FOR_WIDTHS or not sizes.any():
            return cls(typical_quantile(scores), knots, np.ones(len(knots)), {}, span)
        along, fair = _credible(_shares(knots, estimates), sizes, tuning.WIDTH_PSEUDO_CELLS)
        along[-1] *= tuning.TOP_WIDTH
        levels = {}
        for axis, n in enumerate(data.shape):
            if axis not in data.quantities:
                used, at = np.unique(data.cells[rows, axis], return_inverse=True)
                shares = (at[:, None] == np.arange(len(used))).astype(float)
                found, own = _credible(shares, sizes / fair, tuning.WIDTH_PSEUDO_CELLS)
                levels[axis], fair = np.ones(n), fair * own
                levels[axis][used] = found
        return cls(typical_quantile(scores / fair), knots, along, levels, span)

    def radius(self, cells: Points, estimates: Floats, deviations: Floats) -> Floats:
        """An estimate beyond all measured values is an extrapolation, which nothing has tested."""
        out = deviations * self.quantile * np.interp(estimates, self.knots, self.along)
        for axis, multiples in self.levels.items():
            out *= multiples[levels_at(cells, axis)]
        return np.hypot(out, tuning.BEYOND_WIDTH * (estimates - estimates.clip(*self.measured)))
