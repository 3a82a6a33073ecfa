"""Outliers: values that stand far out from all others, such as a slip of the decimal point gives.

The score is the externally studentized residual, as in statsmodels' `OLSInfluence`, of an additive
ridge regression. The worst values are removed in turn, as in Rosner's test (`rosnerTest` in the R
package EnvStats), so that one cannot mask another. The thresholds are not Rosner's, which assume
Gaussian tails.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from explorer.core.arrays import Floats, Ints, Shape, alike
from explorer.core.tuning import validation as tuning


@dataclass(frozen=True)
class Outlier:
    """`power` is that of ten by which the value would fit if it were divided, or 0."""

    row: int
    expected: float
    deviation: float
    power: int


class _AdditiveRidge:
    """A ridge regression on main effects can predict every cell from the others."""

    def __init__(self, cells: Ints, shape: Shape) -> None:
        m, axes = len(cells), np.argsort(shape, kind="stable")
        codes = [np.unique(cells[:, j], return_inverse=True)[1] for j in axes]
        starts = np.cumsum([1, *(code.max() + 1 for code in codes)])
        count = int(np.sum(starts[1:] <= tuning.OUTLIER_LEVELS))
        at = np.stack([np.zeros(m, np.intp), *map(np.add, codes[:count], starts)], axis=1)
        entries = np.tile([tuning.MEAN_SCALE, *[1.0] * count], m)
        self._rows = sparse.csr_array((entries, at.ravel(), np.arange(m + 1) * (count + 1)))
        gram = (self._rows.T @ self._rows).toarray()
        self._values, self._vectors = np.linalg.eigh(gram)
        self._squares = (self._rows @ self._vectors) ** 2 if m * len(gram) <= 2e7 else None

    def worst(self, y: Floats) -> tuple[int, Floats, Floats]:
        """The row that fits least; and each row's miss and deviation, were that one absent."""
        along, tried = (self._rows.T @ y) @ self._vectors, []
        for ridge in tuning.OUTLIER_RIDGES:
            inverse = 1 / (np.maximum(self._values, 0) + ridge)
            residual = y - self._rows @ (self._vectors @ (inverse * along))
            free = np.ones(len(y)) if self._squares is None else 1 - self._squares @ inverse
            free = np.maximum(free, 1e-9)
            row = int(np.argmax(residual**2 / free))
            rest = max(y @ residual - residual[row] ** 2 / free[row], 1e-20) / (len(y) - 2)
            cost = (len(y) - 2) * math.log(rest) - np.sum(np.log(ridge * inverse))
            tried.append((cost + math.log(free[row]), row, residual / free, np.sqrt(rest / free)))
        _, row, misses, deviations = min(tried, key=lambda one: one[0])
        return row, misses, deviations


def _power_of_ten(value: float, expected: float, deviation: float) -> int:
    fits = {p: abs(value / 10.0**p - expected) for p in tuning.SLIP_POWERS}
    power = min(fits, key=fits.__getitem__)
    band = tuning.SLIP_DEVIATIONS * deviation
    return power if fits[power] < band < tuning.SLIP_SHARPNESS * abs(expected) else 0


def find_outliers(cells: Ints, values: Floats, shape: Shape) -> list[Outlier]:
    """This finds the few values whose residuals are huge, and several times any other's.

    Real tables have heavy tails, so that gap must be the wider the more skewed the rest are.
    """
    rows, scores = np.arange(len(values)), []
    peeled: list[Outlier] = []
    most = min(tuning.MOST_OUTLIERS, len(values) - tuning.OUTLIER_LEAST_CELLS)
    while len(peeled) <= most and not alike(values[rows]):
        width = np.ptp(values[rows])
        y = (values[rows] - np.median(values[rows])) / width
        at, misses, deviations = _AdditiveRidge(cells[rows], shape).worst(y)
        value, miss, deviation = values[rows[at]], width * misses[at], width * deviations[at]
        power = _power_of_ten(value, value - miss, deviation)
        peeled.append(Outlier(int(rows[at]), value - miss, deviation, power))
        rows, rest = np.delete(rows, at), np.delete(y, at)
        skew = abs(np.mean(((rest - rest.mean()) / rest.std()) ** 3)) if np.ptp(rest) else math.inf
        scores.append((abs(miss) / deviation if abs(miss) > 1e-7 * width else 0.0, skew))
    for k, ((score, skew), (after, _)) in reversed(list(enumerate(itertools.pairwise(scores)))):
        stricter = 1 + k * tuning.FURTHER_OUTLIER
        least = (tuning.OUTLIER_SCORE + tuning.SMALL_TABLE_SCORE / len(values)) * stricter
        gap = (tuning.OUTLIER_GAP + max(skew - tuning.USUAL_SKEW, 0)) * stricter
        if score >= least and score / gap >= after:
            return peeled[: k + 1]
    return []
