"""Cells that are held out of a fit, and what its errors on them show."""

import math

import numpy as np

from explorer.core.arrays import Floats, Ints, norm


def held_out_folds(cells: Ints, values: Floats) -> list[Ints]:
    """Cut the rows into tenths, and take as many of those as hold 600 rows.

    Each takes one row at random from every ten of neighbouring value. So it spans the range of
    the values, and does not depend on the order of the rows.
    """
    m, parts, enough = len(values), 10, 600
    ranked = np.lexsort((*cells.T, values))
    rng = np.random.default_rng(0)
    fold = rng.random((-(-m // parts), parts)).argsort(axis=1).ravel()[:m]
    count = min(parts, math.ceil(enough * parts / m))
    return [rows for f in range(count) if 0 < len(rows := ranked[fold == f]) < m]


def rmse(misses: Floats) -> float:
    return norm(misses) / math.sqrt(len(misses)) if len(misses) else math.nan


def clearly_worse(misses: Floats, rival: Floats) -> bool:
    """Whether the mean squared error is above the rival's by more than one standard error."""
    if len(misses) != len(rival):  # one of them could not be tried
        return False
    scale = max(norm(misses), norm(rival)) or 1.0
    excess = (misses / scale) ** 2 - (rival / scale) ** 2
    return len(excess) > 1 and bool(excess.mean() > excess.std() / math.sqrt(len(excess)))
