"""Cross-validation: cells are held out of a fit, and its errors on them show how far to trust it.

See scikit-learn's guide to cross-validation, which cites Hastie, Tibshirani and Friedman (2009).
"""

import math

import numpy as np

from explorer.core.arrays import Floats, Ints, norm
from explorer.core.measured import Measured
from explorer.core.tuning import validation as tuning


def stratified_folds(cells: Ints, values: Floats) -> list[Ints]:
    """These are the folds of a k-fold cross-validation that is stratified by value.

    Each takes one row at random from every k of neighbouring value. So it spans the range of the
    values, and does not depend on the order of the rows. A large table gets only the first folds.
    """
    m, parts, enough = len(values), tuning.FOLDS, tuning.ENOUGH_HELD_OUT
    ranked = np.lexsort((*cells.T, values))
    rng = np.random.default_rng(0)
    fold = rng.random((-(-m // parts), parts)).argsort(axis=1).ravel()[:m]
    count = min(parts, math.ceil(enough * parts / m))
    return [rows for f in range(count) if 0 < len(rows := ranked[fold == f]) < m]


def mean_misses(cells: Ints, values: Floats) -> Floats:
    """These are the cross-validated errors of the null model, which is the mean of the others."""
    y = values - values[0]
    parts = (np.delete(y, rows).mean() - y[rows] for rows in stratified_folds(cells, values))
    return np.concatenate([[], *parts])


def repeats_tell_apart(data: Measured) -> bool:
    """A one-way F test tells whether cells, most of them repeated, differ more than repeats do."""
    if 2 * np.count_nonzero(data.counts > 1) <= len(data):
        return False
    from scipy.special import fdtri

    y, between, within = data.values - data.values[0], len(data) - 1, data.counts.sum() - len(data)
    apart = norm(np.sqrt(data.counts) * (y - np.average(y, weights=data.counts)))
    critical = fdtri(between, within, 1 - tuning.REPEATS_RISK)
    return apart > norm(data.scatter) * math.sqrt(critical * between / within)


def rmse(misses: Floats) -> float:
    return norm(misses) / math.sqrt(len(misses)) if len(misses) else math.nan


def clearly_worse(misses: Floats, rival: Floats) -> bool:
    """A paired form of the one-standard-error rule (caret's `oneSE`) tells if the rival wins."""
    if len(misses) != len(rival):  # one of them could not be tried
        return False
    scale = max(norm(misses), norm(rival)) or 1.0
    excess = (misses / scale) ** 2 - (rival / scale) ** 2
    return len(excess) > 1 and bool(excess.mean() > excess.std() / math.sqrt(len(excess)))
