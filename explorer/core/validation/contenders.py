"""Which of several estimated means could be the greatest, allowing for the number of comparisons.

A level is ruled out if another beats it by Dunnett's one-sided test (as in SciPy's `dunnett`) with
that level as the control. That keeps the true best nine times in ten where the means are
independent, and about as often otherwise.
"""

import numpy as np

from explorer.core.arrays import Bools, Floats, blocks
from explorer.core.intervals import COVERAGE
from explorer.core.tuning import models as tuning


def t_radius(errors: Floats, freedom: Floats | float) -> Floats:
    """The radius of a typical range. It is infinite where next to nothing is known of the error."""
    from scipy.special import stdtrit

    enough = np.asarray(freedom) >= tuning.LEAST_FREEDOM
    quantile = stdtrit(np.clip(freedom, tuning.LEAST_FREEDOM, 1e9), (1 + COVERAGE) / 2)
    return np.where(enough, quantile * errors, np.inf)


def dunnett_chance(ratios: Floats, freedom: Floats, own: Floats, every: Floats) -> Floats:
    """For each control, the chance that no other level leads it by this t ratio, if all are equal.

    `own` are the controls' standard errors, and `every` those of all levels. Given the control's
    error and the estimated scale, the comparisons are independent, which leaves a double integral.
    """
    from scipy.special import chdtri, log_ndtr, ndtr

    groups = min(tuning.RIVAL_GROUPS, len(every))
    rivals = np.quantile(every, (np.arange(groups) + 0.5) / groups)
    normal, weights = np.polynomial.hermite_e.hermegauss(tuning.NORMAL_NODES)
    # Evenly spaced normal scores, since with few degrees of freedom the tail decides.
    scores = np.linspace(-5, 5, tuning.SCALE_NODES)
    density, out = np.exp(-(scores**2) / 2), np.empty(len(ratios))
    for part in blocks(len(ratios), groups * len(normal) * len(scores)):
        df = np.clip(freedom[part, None], tuning.LEAST_FREEDOM, 1e6)
        limit = ratios[part, None] * np.sqrt(chdtri(df, ndtr(scores)) / df)
        slope = (own[part, None] / rivals)[:, None, None, :]
        below = limit[:, :, None, None] * np.hypot(1, slope) + slope * normal[:, None]
        chances = np.exp(log_ndtr(below).mean(axis=3) * (len(every) - 1))
        out[part] = chances @ weights @ density / (weights.sum() * density.sum())
    return out


def beaten(gaps: Floats, errors: Floats, freedom: Floats, own: Floats) -> Bools:
    """Whether each level is ruled out by a rival that leads it by these `gaps`.

    `errors` are the standard errors of the gaps, and `own` those of each level alone.
    """
    out = np.zeros(len(gaps), dtype=bool)
    some = (gaps > 0) & np.isfinite(errors) & (freedom >= tuning.LEAST_FREEDOM)
    if some.any():
        usual = own[np.isfinite(own) & (own > 0)]
        low, high = (usual.min(), usual.max()) if len(usual) else (1.0, 1.0)
        own = np.clip(np.nan_to_num(own, nan=high), max(low, 1e-6 * high), high)
        ratios = gaps[some] / np.maximum(errors[some], 1e-12 * gaps[some])
        out[some] = dunnett_chance(ratios, freedom[some], own[some], own) > COVERAGE
    return out
