"""The values that a cell can have, among tensors with fᵀK⁻¹f ≤ ρ² and ‖Λf − y‖ ≤ η.

These are the worst-case bounds of kernel interpolation. They take a posterior of exact data, whose
standard deviation is the power function P. For η = 0 the bound is derived in Bindel's lecture notes
for Cornell's CS 6241, Many Interpretations of Kernels (2025).
"""

import math

import numpy as np

from explorer.core import limits
from explorer.core.arrays import Floats, Points, blocks, some_rows
from explorer.core.gp.posterior import Posterior
from explorer.core.intervals import Baseline, relative
from explorer.core.paper.worst_case import concave_maximum
from explorer.core.progress import report


def exact_data_reach(posterior: Posterior, rho: float) -> float:
    """The radius of a cell's interval over its P, for η = 0."""
    gap = posterior.gap
    return math.sqrt(max(rho**2 - posterior.energy + gap**2, 0)) + gap


class NoisyBounds:
    """For η > 0.

    Any λ > 0 adds the two constraints up to one ellipsoid about the regularizer μ_λ, in which a
    cell reaches μ_λ + P_λ·√(ρ² + η²/λ − yᵀ(K + λ)⁻¹y). By duality the least of these is attained.
    With many measured cells only some are used, which widens the interval.
    """

    def __init__(self, posterior: Posterior, rho: float, eta: float) -> None:
        report("Finding the kernel's eigenvectors")
        self._whole, self._rho, self._eta = posterior, rho, eta
        rows = some_rows(len(posterior.y), limits.KERNEL_SPECTRUM)
        self._kernel, self._cells = posterior.kernel, posterior.cells[rows]
        self._places = np.full(len(posterior.y) + 1, -1)  # of each measured cell among the rows
        self._places[rows] = np.arange(len(rows))
        matrix, nuggets = self._kernel.between(self._cells, self._cells), posterior.nuggets[rows]
        values, self._vectors = np.linalg.eigh(matrix + np.diag(nuggets))
        self._values = np.maximum(values, nuggets.min())
        self._z = posterior.y[rows] @ self._vectors

    def ends(self, cells: Points) -> tuple[Floats, Floats]:
        out = np.empty((2, len(cells)))
        for rows in blocks(len(cells), len(self._z), 200_000):
            report("Computing the intervals", rows.start / len(cells))
            out[:, rows] = self._ends(cells[rows])
        row = self._whole.index.find(cells)
        measured = np.where(row >= 0, self._whole.y[row], np.nan)
        return np.fmax(out[0], measured - self._eta), np.fmin(out[1], measured + self._eta)

    def _ends(self, cells: Points) -> tuple[Floats, Floats]:
        values, z, place = self._values, self._z, self._places[self._whole.index.find(cells)]
        w = self._kernel.between(cells, self._cells) @ self._vectors
        w[place >= 0] = self._vectors[place[place >= 0]] * values
        explained, along = w**2 / values, w * z
        left = self._kernel.diagonal(cells) - explained.sum(axis=1)
        left = np.maximum(left, self._kernel.nugget) * (place < 0)

        def end(sign: int) -> Floats:
            def negated(logs: Floats) -> Floats:
                weight = np.exp(logs)
                inverse = 1 / (values + weight[:, None])
                power = left + weight * np.einsum("ij,ij->i", explained, inverse)
                room = np.maximum(self._rho**2 + self._eta**2 / weight - inverse @ z**2, 0)
                return -sign * np.einsum("ij,ij->i", along, inverse) - np.sqrt(power * room)

            middle = 2 * math.log(self._eta / (self._rho or 1.0))
            low = min(middle, math.log(values[0])) - 25
            high = max(middle, math.log(values[-1])) + 25
            return -sign * concave_maximum(negated, low, high, (len(cells),))

        return end(-1), end(1)


def mean_powers(posterior: Posterior, axis: int, less: Baseline) -> tuple[Floats, Floats]:
    """For the mean over each level: P, and the weights that it gives the cells of the basis."""
    kernel, rows = posterior.kernel, posterior.basis
    cells, nuggets = posterior.cells[rows], posterior.nuggets[rows]
    n, level = kernel.shape[axis], cells[:, axis]
    share = n / math.prod(map(float, kernel.shape))
    others = math.prod(f.mean() for j, f in enumerate(kernel.factors) if j != axis)
    spared = np.bincount(level, kernel.nugget - nuggets, n)
    prior = kernel.scale * others * kernel.factors[axis]
    prior = prior + np.diag(share * kernel.nugget - share**2 * spared)
    cross = kernel.level_means(axis, cells)
    cross[level, np.arange(len(level))] += share * nuggets
    cross, prior = relative(cross, less), relative(relative(prior, less).T, less)
    weights = posterior.solve(cross.T).T
    squares = np.maximum(prior.diagonal() - np.sum(weights * cross, axis=1), 0)
    return np.sqrt(squares), weights
