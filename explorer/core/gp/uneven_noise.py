"""Heteroscedastic noise: the few levels whose runs scatter clearly more, and by how much."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from explorer.core.arrays import Bools, Floats, Ints, some_rows
from explorer.core.gp.censoring import uncensored
from explorer.core.gp.kernel import Kernel, inverse_root
from explorer.core.measured import Measured
from explorer.core.tuning import gp as tuning

Noisy = Mapping[int, Bools]  # for some axes, which levels have noise of their own


def _inverse(matrix: Floats, kernel: Kernel, data: Measured) -> tuple[Floats, Floats]:
    """K⁻¹y and the diagonal of K⁻¹, from the product part of K."""
    root = inverse_root(matrix, kernel.nuggets_of(data))
    return (root @ data.values) @ root, np.sum(root**2, axis=0)


def _best_split(levels: Ints, squares: Floats, freedom: Floats, n: int) -> tuple[float, Bools]:
    """The levels that stand out most, and the log odds that they do so by more than chance.

    The likelihood ratio of two variances against one is discounted for the residuals' kurtosis, and
    for the number of such sets that could have been chosen.
    """
    weights, sums = np.bincount(levels, freedom, n), np.bincount(levels, squares, n)
    able = np.flatnonzero(weights >= tuning.LEAST_NOISY_RUNS)
    order = able[np.argsort(-sums[able] / weights[able], kind="stable")]
    best, chosen, total = -math.inf, np.zeros(n, dtype=bool), weights.sum()
    for count in range(1, min(len(order), tuning.MOST_NOISY_LEVELS) + 1):
        loud = np.isin(np.arange(n), order[:count])
        inside, outside = weights[loud].sum(), weights[~loud].sum()
        if outside < tuning.LEAST_QUIET_SHARE * total or not sums[~loud].any():
            break
        high, low = sums[loud].sum() / inside, sums[~loud].sum() / outside
        if high < tuning.NOISY_RATIO * low:
            continue
        gain = total * math.log(sums.sum() / total) - inside * math.log(high)
        gain = (gain - outside * math.log(low)) / 2
        ratios = squares / np.where(loud[levels], high, low)
        tails = max(1.0, np.sum((ratios - freedom) ** 2) / (2 * total))
        if (odds := gain / tails - math.log(math.comb(len(able), count))) > best:
            best, chosen = odds, loud
    return best, chosen


def noisy_levels(kernel: Kernel, data: Measured) -> Noisy:
    """Those of one factor, by the leave-one-out residuals and the scatter of repeats."""
    data = data.take(some_rows(len(data), tuning.PILOT_CELLS))
    plain, data = data.censored == 0, uncensored(kernel, data)
    alpha, diagonal = _inverse(kernel.between(data.points, data.points), kernel, data)
    squares, freedom = alpha**2 / diagonal, np.ones(len(data))
    if kernel.noise:
        squares, freedom = squares + data.scatter**2 / kernel.noise, data.counts.astype(float)
    return standing_out(data.take(np.flatnonzero(plain)), squares[plain], freedom[plain])


def standing_out(data: Measured, squares: Floats, freedom: Floats) -> Noisy:
    """The levels of one factor at which these sums of squares are clearly the largest, if any."""
    found = {
        j: _best_split(data.cells[:, j], squares, freedom, n)
        for j, n in enumerate(data.shape)
        if j not in data.quantities and n > 1
    }
    if not found:
        return {}
    axis = max(found, key=lambda j: found[j][0])
    odds, levels = found[axis]
    return {axis: levels} if odds > tuning.NOISY_ODDS + math.log(len(found)) else {}


def with_own_noise(kernel: Kernel, data: Measured, noisy: Noisy) -> Kernel:
    """The kernel with the most likely further noise of each of these levels.

    MacKay's fixed point, as in scikit-learn's `BayesianRidge`, multiplies a variance by what its
    cells show of it over what they should. It starts from the kernel's `uneven`, if it has one.
    """
    if not noisy:
        return kernel
    data = data.take(some_rows(len(data), tuning.PILOT_CELLS))
    matrix, usual = kernel.between(data.points, data.points), kernel.noise or kernel.nugget
    ((axis, loud),), at = noisy.items(), data.cells[:, next(iter(noisy))]
    extra = kernel.uneven.get(axis, np.where(loud, usual * tuning.NOISY_RATIO, 0.0))
    repeats = (data.counts - 1) * bool(kernel.noise)
    for _ in range(tuning.NOISE_SWEEPS):
        alpha, diagonal = _inverse(matrix, replace(kernel, uneven={axis: extra}), data)
        each = (usual + extra)[at]
        shown = np.bincount(at, each * alpha**2 / data.counts + data.scatter**2 / each, len(loud))
        due = np.bincount(at, each * diagonal / data.counts + repeats, len(loud))
        ratio = (shown + tuning.NOISE_PSEUDO_RUNS) / (due + tuning.NOISE_PSEUDO_RUNS)
        extra = np.where(loud, np.maximum((usual + extra) * ratio - usual, 0), 0.0)
    return replace(kernel, uneven={axis: extra})


def evened(kernel: Kernel, data: Measured) -> Measured:
    """With the kernel's uneven noise as slack, so that an even kernel can be fitted to the rest."""
    if not kernel.uneven:
        return data
    extra, usual = kernel.extra_noise(data.cells), kernel.noise or kernel.nugget
    scatter = data.scatter * np.sqrt(usual / (usual + extra))
    return replace(data, slack=data.slack + extra / data.counts, scatter=scatter)
