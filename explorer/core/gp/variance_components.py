"""The scale of K and the variances of blocks, by restricted maximum likelihood (REML).

The model is y = Xβ + Zb + N(0, σ²K), where the shifts b of the blocks of kind k are N(0, σ²γₖ).
Given K, the data enter only through ZᵀPZ, ZᵀPy and yᵀPy, so the work grows with the blocks alone.
The likelihood is profiled over σ², as in statsmodels' `MixedLM`.
"""

from collections.abc import Sequence

import numpy as np

from explorer.core.arrays import Floats, row_squares
from explorer.core.tuning.models import RATIO_SPAN


class VarianceComponents:
    """From `information` ZᵀPZ, `sums` ZᵀPy and `squares` yᵀPy, with `sizes` blocks of each kind.

    Attributes:
        scale: σ².
        ratios: each γₖ.
        shifts: the best linear unbiased prediction of b.
        errors: the covariance of its errors.
    """

    def __init__(
        self, information: Floats, sums: Floats, squares: float, freedom: int, sizes: Sequence[int]
    ) -> None:
        self.kinds = np.repeat(np.eye(len(sizes)), np.array(sizes, dtype=np.intp), axis=0)
        values, vectors = np.linalg.eigh(information)
        kept = values > max(1e-9 * values.max(initial=0), 1e-7)
        # In these coordinates the data are N(0, σ²(I + RΓRᵀ)), and the others are N(0, σ²I).
        self._root = (vectors[:, kept] * np.sqrt(values[kept])).T
        self._data = (sums @ vectors[:, kept]) / np.sqrt(values[kept])
        self._rest = max(squares - self._data @ self._data, 1e-12 * squares, 1e-300)
        self.freedom = freedom
        self.units = np.full(len(sizes), 1 / values[kept].mean() if kept.any() else 1.0)
        self.ratios = self.units * np.exp(self._best() if kept.any() else 0.0)

        inverse, each = self._inverse(self.ratios), self.kinds @ self.ratios
        self.scale = (self._rest + self._data @ inverse @ self._data) / max(freedom, 1)
        self.shifts = each * (self._data @ inverse @ self._root)
        scaled = self._root * np.sqrt(each)
        relative = np.linalg.inv(np.eye(len(each)) + scaled.T @ scaled)
        self.errors = self.scale * relative * np.sqrt(np.outer(each, each))
        self.unsure = self._covariance(inverse)

    def _inverse(self, ratios: Floats) -> Floats:
        return np.asarray(np.linalg.inv(self._matrix(ratios)), float)

    def _matrix(self, ratios: Floats) -> Floats:
        return np.eye(len(self._data)) + (self._root * (self.kinds @ ratios)) @ self._root.T

    def _deviance(self, logs: Floats) -> tuple[float, Floats]:
        """−2 log L with σ² profiled out, and its gradient."""
        matrix = self._matrix(ratios := self.units * np.exp(logs))
        solved = np.linalg.solve(matrix, np.c_[self._data, self._root])
        squares = self._rest + self._data @ solved[:, 0]
        slope = np.sum(self._root * solved[:, 1:], axis=0)
        slope -= self.freedom * (solved[:, 0] @ self._root) ** 2 / squares
        value = np.linalg.slogdet(matrix)[1] + self.freedom * np.log(squares)
        return float(value), ratios * (slope @ self.kinds)

    def _best(self) -> Floats:
        from scipy.optimize import minimize

        rank = len(self._data)
        lead = (self._data @ self._data / rank) / (self._rest / max(self.freedom - rank, 1))
        start = np.full(len(self.units), min(np.log(max(lead - 1, 1)), RATIO_SPAN))
        bounds = [(-RATIO_SPAN, RATIO_SPAN)] * len(start)
        return minimize(self._deviance, start, jac=True, method="L-BFGS-B", bounds=bounds).x

    def _covariance(self, inverse: Floats) -> Floats:
        """Of the estimated variances, each in its unit: the inverse of the expected information."""
        whitened = inverse @ self._root
        units = self.kinds * np.maximum(self.ratios, self.units)
        information = np.empty((len(self.ratios) + 1,) * 2)
        information[0, 0] = np.sum(inverse**2) + self.freedom - len(inverse)
        information[0, 1:] = information[1:, 0] = row_squares(whitened.T) @ units
        information[1:, 1:] = units.T @ (self._root.T @ whitened) ** 2 @ units
        information = information / 2 + 1e-9 * np.eye(len(information))
        return np.asarray(np.linalg.inv(information), float)

    def variances(self, own: Floats, loadings: Floats) -> tuple[Floats, Floats]:
        """Of some estimates' errors, with the degrees of freedom of each by Satterthwaite's rule.

        The rule is that of the R package lmerTest, but with the expected information.

        Args:
            own: their variances over σ², were the shifts known.
            loadings: for each, the weight that it gives each block.
        """
        spread = loadings @ self.errors
        total = self.scale * own + np.maximum(np.sum(spread * loadings, axis=1), 0)
        by_kind = (spread / (self.kinds @ self.ratios)) ** 2 @ self.kinds / self.scale
        slopes = np.c_[total - by_kind @ self.ratios, by_kind * np.maximum(self.ratios, self.units)]
        slopes /= np.where(total > 0, total, np.inf)[:, None]
        doubt = np.sum((slopes @ self.unsure) * slopes, axis=1)
        return total, np.minimum(2 / np.maximum(doubt, 1e-300), self.freedom)
