"""The parameters of K, their prior, and the gradient of the evidence with respect to them."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from explorer.core.arrays import Floats, Ints, Shape
from explorer.core.learned.kernel import Kernel
from explorer.core.linalg import lapack

RANK = 4
_LEAST_NUGGET = 1e-10  # of the mean diagonal: it keeps K far enough from singular


class Parameters:
    """A flat vector θ, and how K follows from it. The data have mean 0 and variance 1.

    Kⱼ = LLᵀ + γ·diag(exp d) + β·S. With factor weights alone, L is a column of ones and d = 0. With
    level similarity, L has `RANK` columns and both are learned. S is a Gaussian of the distance
    between two levels' `positions`, and is there only for a factor whose levels have an order.

    Attributes:
        mean, spread: of the Gaussian prior on θ.
        of_levels: which entries of θ belong to L and d.
    """

    def __init__(self, shape: Shape, positions: Sequence[Floats | None]) -> None:
        self.shape = shape
        self._gaps = [None if p is None else np.subtract.outer(p, p) ** 2 for p in positions]
        self._starts = np.cumsum([2, *(3 + n * (RANK + 1) for n in shape)])
        self.mean, self.spread = np.zeros((2, self._starts[-1]))
        self.of_levels = np.zeros(len(self.mean), dtype=bool)
        self.mean[:2], self.spread[:2] = (-1, -3), (3, 4)  # log σ² and log ν
        weight = math.log(min(0.3, 1 / len(shape)))
        for j in range(len(shape)):
            logs, loadings, _ = self.split(self.mean, j)
            logs[:], loadings[:, 0] = (weight, weight - 1, -1), 1
            logs, loadings, own = self.split(self.spread, j)
            logs[:], loadings[:], own[:] = (3, 3, 1), min(0.5, 2 / math.sqrt(len(shape) * 3)), 1
            self.of_levels[self._starts[j] + 3 : self._starts[j + 1]] = True

    def split(self, theta: Floats, j: int) -> tuple[Floats, Floats, Floats]:
        """Views of factor j's (log γ, log β, log length), L and d."""
        own, n = theta[self._starts[j] : self._starts[j + 1]], self.shape[j]
        return own[:3], own[3:-n].reshape(n, RANK), own[-n:]

    def _parts(self, theta: Floats, j: int) -> tuple[Floats, Floats, Floats, Floats]:
        """L, the diagonal, β·S, and the squared distances in S."""
        logs, loadings, own = self.split(theta, j)
        smooth = distance = np.zeros((1, 1))
        if (gaps := self._gaps[j]) is not None:
            distance = gaps * math.exp(-2 * logs[2])
            smooth = np.exp(logs[1] - np.minimum(distance / 2, 40))
        return loadings, np.exp(logs[0] + own), smooth, distance

    def kernel(self, theta: Floats, doubt: Floats | None = None) -> Kernel:
        """K at θ, or its mean if the entries of L have the standard deviations in `doubt`."""
        factors = []
        for j, n in enumerate(self.shape):
            loadings, own, smooth, _ = self._parts(theta, j)
            matrix = loadings @ loadings.T + smooth
            matrix.flat[:: n + 1] += own
            if doubt is not None:
                matrix.flat[:: n + 1] += np.sum(self.split(doubt, j)[1] ** 2, axis=1)
            factors.append(matrix if n > 1 else np.ones((1, 1)))
        scale = math.exp(theta[0])
        floor = _LEAST_NUGGET * scale * math.prod(f.trace() / len(f) for f in factors)
        return Kernel(factors, scale, math.exp(theta[1]) + floor)

    def evidence(self, theta: Floats, cells: Ints, y: Floats) -> tuple[float, Floats]:
        """−log p(y) up to a constant, and its gradient.

        The derivative by K is W = (K⁻¹ − ααᵀ)/2, with α = K⁻¹y. Summing W∘K over the cells of each
        pair of levels, and dividing by Kⱼ, gives the derivative by Kⱼ.
        """
        kernel, m = self.kernel(theta), len(cells)
        product = kernel.between(cells, cells)
        lower = kernel.cholesky(product.copy())
        half = lapack.solve_triangle(lower, y)
        alpha = lapack.solve_triangle(lower, half, transposed=True)
        value = float(half @ half / 2 + np.log(lower.diagonal()).sum())
        lapack.invert_from_cholesky(lower)
        # One triangle of 2W∘K, with half of the diagonal: adding the transpose completes each sum.
        w = lower.T
        w -= np.outer(alpha, alpha)
        by_nugget = w.trace() / 2
        w *= product
        w[np.tri(m, k=-1, dtype=bool)] = 0
        w.flat[:: m + 1] /= 2

        gradient = np.zeros(len(theta))
        floor = kernel.nugget - math.exp(theta[1])
        gradient[:2] = w.sum() + by_nugget * floor, by_nugget * math.exp(theta[1])
        for j in np.flatnonzero(np.array(self.shape) > 1).tolist():
            n, factor = self.shape[j], kernel.factors[j]
            gather = sparse.csc_array((np.ones(m), cells[:, j], np.arange(m + 1)), shape=(n, m))
            sums = gather @ (gather @ w).T
            by_factor = np.divide(sums + sums.T, 2 * factor, where=factor != 0, out=0 * factor)
            by_factor.flat[:: n + 1] += by_nugget * floor / factor.trace()
            loadings, own, smooth, distance = self._parts(theta, j)
            by_logs, by_loadings, by_own = self.split(gradient, j)
            by_loadings[:], by_own[:] = 2 * by_factor @ loadings, by_factor.diagonal() * own
            by_smooth = by_factor * smooth
            by_logs[:] = by_own.sum(), by_smooth.sum(), np.sum(by_smooth * distance)
        return value, gradient
