"""The mean over each level of a factor, less nothing, the grand mean or one level's mean."""

import math

import numpy as np

from explorer.core.arrays import Floats, blocks, row_squares
from explorer.core.intervals import COVERAGE, Baseline, Intervals, relative
from explorer.core.paper.basis import transform
from explorer.core.paper.least_squares import LeastSquares
from explorer.core.paper.leverage import SKETCH_FLOOR
from explorer.core.paper.worst_case import WorstCase


def level_means(core: LeastSquares, case: WorstCase, axis: int, less: Baseline) -> Intervals:
    """The least-squares means. Their typical range is Student's, as in an analysis of variance."""
    from scipy.special import stdtrit

    space, leverage, n = core.space, core.leverage, core.space.shape[axis]
    fitted = (axis,) in space.terms

    def by_level(coefficients: Floats) -> Floats:
        means = np.zeros((n, coefficients.shape[1]))
        if fitted:
            means[1:] = coefficients[space.terms[axis,]]
            means = math.sqrt(n) * transform(means, (n,), means.shape[1])
        return relative(means + coefficients[0] * (less is None), less)

    # The squared norm of each functional, over the cells.
    own = np.full(
        n, (n if less is None else n - 1 if less == "mean" else 2 * n) / float(space.size)
    )
    if isinstance(less, int):
        own[less] = 0
    if leverage.even:
        usual, gains = own * (float(space.size) / core.design.m), own / core.c
    else:
        parts = blocks(leverage.root.shape[1], n)
        usual = np.sum([row_squares(by_level(leverage.root[:, p])) for p in parts], axis=0)
        gains = usual if leverage.exact else usual / SKETCH_FLOOR
    if fitted or n == 1:
        radius = case.part_errors(np.sqrt(np.maximum(gains - own, 0)), np.sqrt(gains))[0]
    else:  # the model has no such term, so all of ε may lie in it
        radius = case.part_errors(np.sqrt(gains + own), np.sqrt(gains))[1]
        usual = usual + own * (float(space.size) / n)
    freedom = core.design.m - core.solver.rank
    typical = np.full(n, np.inf)
    if freedom > 0 and not core.uninformed:
        typical = stdtrit(freedom, (1 + COVERAGE) / 2) * core.delta * np.sqrt(usual / freedom)
    determined = np.full(n, core.solver.converged)
    if leverage.solver.singular:
        determined &= leverage.vanishes(by_level(leverage.solver.probes))
    radius = np.where(own > 0, np.where(determined, radius, np.inf), 0)
    estimate = by_level(core.coefficients[:, None])[:, 0]
    return Intervals.about(estimate, determined, radius, np.where(determined, typical, np.inf))
