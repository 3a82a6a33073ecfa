"""Covariate shift: whether the unmeasured cells are unlike the measured ones, and what that costs.

A cell is far if its dissimilarity passes that of most measured cells, as for the area of
applicability in the R package CAST, but by a kernel density and not by the nearest distance.
Blocked cross-validation then tests the model on cells as dissimilar as those it must predict, which
is the aim of nearest neighbour distance matching (Milà et al. 2022, in CAST).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import CellIndex, Floats, Ints, blocks, some_rows
from explorer.core.intervals import typical_quantile
from explorer.core.measured import Measured
from explorer.core.progress import step_of
from explorer.core.tuning import validation as tuning
from explorer.core.tuning.validation import SHIFT_SAMPLE
from explorer.core.validation.cross_validation import rmse

Refit = Callable[[Measured, Ints], Floats]  # from some measured cells, the estimates of others


def _log_kernel(data: Measured, left: Ints, right: Ints) -> np.ndarray:
    """Each differing factor lowers the density's kernel, whose mean is the same for all `left`."""
    out = np.zeros((len(left), len(right)), dtype=np.float32)
    for n, ordered, a, b in zip(data.shape, data.ordered, left.T, right.T, strict=True):
        if ordered and n > 2:
            rate = tuning.ORDERED_DECAY * tuning.DENSITY_DECAY / (n + 1)
            out -= rate * np.abs(a.astype(np.float32)[:, None] - b.astype(np.float32))
            total = 1 + math.exp(-rate) - np.exp(-rate * (a + 1)) - np.exp(-rate * (n - a))
            out -= np.log(total, dtype=np.float32)[:, None]
        else:
            out -= np.float32(tuning.DENSITY_DECAY) * (a[:, None] != b)
    return out


def _sample(data: Measured) -> Measured:
    return data.take(some_rows(len(data), SHIFT_SAMPLE))


def _dissimilarity(data: Measured, cells: Ints) -> Floats:
    """This is −log of the leave-one-out kernel density of the measured cells at each cell."""
    known, out = _sample(data).cells, np.empty(len(cells))
    index = CellIndex(known, data.shape)
    for part in blocks(len(cells), len(known), 200_000):
        logs, row = _log_kernel(data, cells[part], known), index.find(cells[part])
        logs[row >= 0, row[row >= 0]] = -1e4
        top = logs.max(axis=1)
        out[part] = -top - np.log(np.exp(logs - top[:, None]).sum(axis=1))
    return out


class CovariateShift:
    """Under random sampling a measured cell is as remote from the others as an unmeasured one.

    Attributes:
        far: those of the `unmeasured` cells that are more remote than nine in ten measured ones.
        share: their share, which is a tenth in a fair sample.
    """

    def __init__(self, data: Measured, unmeasured: Ints) -> None:
        self.data, self.unmeasured = data, unmeasured
        self.far, self.share, self.unfair = unmeasured[:0], 0.0, False
        if len(data) < 4 or not len(unmeasured):
            return
        known = _sample(data)
        own, others = _dissimilarity(known, known.cells), _dissimilarity(known, unmeasured)
        self.usual, edge = np.quantile(own, [tuning.USUAL_QUANTILE, tuning.FAR_QUANTILE])
        beyond = others > edge + tuning.FAR_SLACK
        self.far = unmeasured[np.argsort(-others, kind="stable")[: beyond.sum()]]
        self.share = float(beyond.mean())
        variance = tuning.FAR_QUANTILE * (1 - tuning.FAR_QUANTILE)
        chance = math.sqrt(variance / len(own) + variance / len(others))
        self.unfair = self.share > tuning.UNFAIR_SHARE + tuning.UNFAIR_ERRORS * chance

    def stretch(self, refit: Refit) -> "Extrapolation | None":
        """Blocked cross-validation holds out the half nearest a far cell, and tests its far end."""
        if not self.unfair:
            return None
        data, rng = self.data, np.random.default_rng(0)
        count = tuning.BLOCKS if len(data) <= tuning.LARGE_TABLE else tuning.BLOCKS_IF_LARGE
        anchors = self.far[some_rows(len(self.far), count)]
        misses, reached = [], []
        for done, likeness in enumerate(_log_kernel(data, anchors, data.cells)):
            nearest = np.argsort(-likeness + 1e-3 * rng.random(len(data)))
            kept, rows = data.without(nearest[: len(data) // 2]), nearest[: len(data) // 2]
            rows = rows[some_rows(len(rows), 3 * SHIFT_SAMPLE)]
            remote = _dissimilarity(kept, data.cells[rows])
            farthest = np.argsort(-remote, kind="stable")[: max(2, len(rows) // 3)]
            with step_of("Testing on far cells", done / len(anchors)):
                found = refit(kept, data.cells[rows[farthest]])
            misses.append(found - data.values[rows[farthest]])
            reached.append(
                remote[farthest]
                - math.log(min(len(data), SHIFT_SAMPLE) / min(len(kept), SHIFT_SAMPLE))
            )
        reach = max(float(np.median(np.concatenate(reached))) - self.usual, tuning.LEAST_REACH)
        return Extrapolation(self, np.concatenate(misses), reach)


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """`misses` are the errors on held-out cells that were more remote than usual by `reach`."""

    shift: CovariateShift
    misses: Floats
    reach: float

    def growth(self, cells: Ints) -> Floats:
        """Each cell's error over theirs, if its variance grows with the dissimilarity."""
        data = self.shift.data
        beyond = (_dissimilarity(data, cells) - self.shift.usual) / self.reach
        return np.sqrt(np.clip(beyond, 0, max(tuning.MOST_GROWTH, len(data.shape))))

    def radius(self, cells: Ints) -> Floats:
        return typical_quantile(self.misses) * self.growth(cells)

    @property
    def rmse(self) -> float:
        """Of all unmeasured cells."""
        return rmse(self.misses) * rmse(self.growth(self.shift.unmeasured))
