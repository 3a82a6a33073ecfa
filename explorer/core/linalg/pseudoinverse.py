"""The pseudo-inverse of a dense positive semidefinite matrix, by Cholesky with pivoting."""

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.linalg import lapack
from explorer.core.progress import report

# Pivots below this share of the largest count as zero. Rounding leaves about size × 1e-16, and a
# direction taken for zero only ever turns a bound infinite, so the margin errs on the safe side.
_RANK_TOLERANCE = 1e-10


class PseudoInverse:
    """M⁺ = P·M₁₁⁻¹·P, with M₁₁ the block of the pivots and P the projector onto the range.

    The matrix is overwritten.
    """

    def __init__(self, matrix: Floats) -> None:
        report("Factorizing")
        self.size = len(matrix)
        factor = matrix.T
        pivots, rank = lapack.pivoted_cholesky(factor, _RANK_TOLERANCE * matrix.diagonal().max())
        self.rank, self._kept, dropped = rank, pivots[:rank], pivots[rank:]
        beside = factor[rank:, :rank].T.copy(order="F")
        # The factor moves up within the matrix's own memory, column by column.
        flat = matrix.reshape(-1)
        for column in range(1, rank if len(dropped) else 0):
            flat[column * (rank + 1) : (column + 1) * rank] = factor[column:rank, column]
        self._lower = flat[: rank * rank].reshape(rank, rank).T
        self.null = np.zeros((self.size, len(dropped)))
        if len(dropped):
            report("Finding the undetermined directions")
            self.null[self._kept] = -self._solve(beside, transposed=True)
            self.null[dropped, np.arange(len(dropped))] = 1
            self.null = np.linalg.qr(self.null)[0]

    def _solve(self, x: Floats, *, transposed: bool) -> Floats:
        return lapack.solve_triangle(self._lower, x, transposed=transposed)

    def _project(self, x: Floats) -> Floats:
        return x - self.null @ (self.null.T @ x) if self.null.size else x

    def apply(self, x: Floats) -> Floats:
        """M⁺·x."""
        out = np.zeros(x.shape)
        half = self._solve(self._project(x)[self._kept], transposed=False)
        out[self._kept] = self._solve(half, transposed=True)
        return self._project(out)

    def root(self) -> Floats:
        """A matrix W with W·Wᵀ = M⁺."""
        report("Inverting the normal equations")
        inverse = self._lower.copy(order="F")
        lapack.invert_triangle(inverse)
        out = np.zeros((self.size, self.rank))
        for row, kept in enumerate(self._kept):
            out[kept, row:] = inverse[row:, row]
        return self._project(out)
