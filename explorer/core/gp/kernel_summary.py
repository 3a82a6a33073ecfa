"""What a fitted kernel says about the table: its functional ANOVA, and which levels are alike."""

from functools import reduce

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.gp.kernel import Kernel
from explorer.core.paper.model_space import dimensions_by_order


def _traces(kernel: Kernel) -> Floats:
    """For each factor, the trace of Kⱼ on the constants, and on what is orthogonal to them."""
    each = map(kernel.of_levels, range(len(kernel.axes)))
    pairs = [(f.means.sum(), f.diagonal.sum() - f.means.sum()) for f in each]
    return np.maximum(pairs, 0)


def factor_weights(kernel: Kernel) -> Floats:
    """For each factor, the prior variance that varies with it over the part that does not."""
    constant, varying = _traces(kernel).T
    return varying / constant


def expected_energy(kernel: Kernel) -> Floats:
    """The prior's expected sum of squares in each ANOVA order, which is the trace of K there."""
    dimensions = np.array(dimensions_by_order(kernel.shape, len(kernel.shape)), dtype=float)
    return kernel.scale * reduce(np.convolve, _traces(kernel)) + kernel.nugget * dimensions


def clustered_levels(kernel: Kernel, axis: int) -> tuple[Floats, Ints]:
    """The correlations in Kⱼ, and the order of the levels in them, by average linkage."""
    from scipy.cluster import hierarchy

    factor = kernel.of_levels(axis).matrix
    deviations = np.sqrt(factor.diagonal())
    matrix, order = factor / np.outer(deviations, deviations), np.arange(len(factor))
    distances = np.maximum(1 - matrix[np.triu_indices(len(factor), 1)], 0)
    if len(distances) > 1 and np.ptp(distances) > 1e-12:
        tree = hierarchy.linkage(distances, "average", optimal_ordering=len(factor) <= 300)
        order = hierarchy.leaves_list(tree).astype(np.intp)
    return matrix[np.ix_(order, order)], order
