"""Uncertainty sampling, which measures the cells that the posterior is least sure of."""

import math
from collections.abc import Sequence

import numpy as np

from explorer.core.acquisition.batch import TieBreaker, greedy_batch
from explorer.core.acquisition.believer import KrigingBeliever
from explorer.core.acquisition.search import candidates
from explorer.core.arrays import CellIndex, Floats, Points, distinct_cells, some_rows
from explorer.core.gp.posterior import Moments, Posterior
from explorer.core.region import Region
from explorer.core.tuning.acquisition import VARIANCE_ENTRIES, VARIANCE_SCAN
from explorer.core.tuning.models import FORECAST_CELLS


class Variance(KrigingBeliever):
    """A cell is worth its posterior variance, summed over the responses.

    For one response without noise this is the P-greedy algorithm, as in VKOGA's `PGreedy`.
    """

    def worth(self, moments: Sequence[Moments]) -> Floats:
        return np.sum([variance for _, variance in moments], axis=0)


def _unmeasured(posterior: Posterior, region: Region, most: int) -> Points:
    kernel, none = posterior.kernel, posterior.cells[:0]
    assert region.listed is not None or not kernel.quantities, "a range cannot be scanned"
    region = region.where(lambda cells: posterior.index.find(cells) < 0)
    pool = candidates(kernel.shape, kernel.diagonal, region, scan=VARIANCE_SCAN, starts=none)
    return pool[some_rows(len(pool), most)]


def suggest_cells(posterior: Posterior, count: int, region: Region) -> Points:
    """Up to `count` allowed, unmeasured cells, in the order of their worth."""
    most = max(count, VARIANCE_ENTRIES // (len(posterior.basis) + count))
    pool = _unmeasured(posterior, region, most)
    ties = TieBreaker(pool, posterior.cells, posterior.kernel.shape)
    return greedy_batch(Variance([posterior]), pool, count, ties)


def error_ratio(posterior: Posterior, new: Points, region: Region) -> float:
    """The RMS deviation of the unmeasured cells once the `new` ones are measured, over today's."""
    pool, shape = _unmeasured(posterior, region, FORECAST_CELLS), posterior.kernel.shape
    if not len(new := distinct_cells(new[posterior.index.find(new) < 0], shape)):
        return 1.0
    later = posterior.condition(new, at=pool).variance[: len(pool)]
    left = CellIndex(new, shape).find(pool) < 0
    return math.sqrt(later[left].sum() / posterior.variance(pool).sum())
