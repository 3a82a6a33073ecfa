"""The covariance function of the Gaussian process: a product of one kernel for each factor."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.core.arrays import (
    Floats,
    Ints,
    Points,
    Shape,
    blocks,
    cell_keys,
    levels_at,
    row_squares,
)
from explorer.core.caching import cached_property
from explorer.core.errors import NotConvergedError
from explorer.core.linalg import lapack
from explorer.core.measured import InputScale, Measured

SINGULAR = "The weighted model's kernel is singular. Use a fixed order."
_GROUP = 128  # neighbouring short factors are looked up together, in a matrix of up to this size
_TABLE = 512  # a factor with more levels is computed for the pairs that are asked for
_COLUMNS = 4096  # of K at a time, which bounds the memory of the lookups
_NODES = 64  # of the midpoint rule, for a mean over a range
STRIP = 50_000  # entries of a temporary array that stays in the processor's cache


def distances(left: Floats, right: Floats) -> Floats:
    """The Euclidean distance from each row of `left` to each row of `right`."""
    if left.shape[1] == 1:
        return np.abs(left - right.T)
    from scipy.spatial.distance import cdist

    return cdist(left, right)


def matern(gaps: Floats, length: Floats | float) -> tuple[Floats, Floats]:
    """The Matérn correlation of smoothness 5/2, and its derivative by the log of the length scale.

    See Rasmussen and Williams, Gaussian Processes for Machine Learning (2006), section 4.2, as
    stated for scikit-learn's `gaussian_process.kernels.Matern`.
    """
    r = gaps * (math.sqrt(5) / length)
    np.minimum(r, 60, out=r)  # further out, products would underflow
    value, slope = np.negative(r), np.square(r)
    np.exp(value, out=value)
    slope *= value
    slope *= 1 / 3
    r += 1
    value *= r
    value += slope
    slope *= r
    return value, slope


@dataclass(frozen=True, eq=False)
class FactorKernel:
    """The covariance between the levels of one factor: LLᵀ + diag(own) + height·Matérn.

    The first two terms are the intrinsic coregionalization model (Bonilla, Chai and Williams 2007),
    as in BoTorch's `MultiTaskGP`.

    Attributes:
        loadings: L, with a row for each level.
        coordinates: a row for each level, or None if there is no Matérn term.
        length: the length scale, in the units of the coordinates.
        labels: whether the levels came without coordinates. The fit may have given them some.
    """

    loadings: Floats
    own: Floats
    coordinates: Floats | None = None
    height: float = 0.0
    length: float = 1.0
    labels: bool = False

    def __len__(self) -> int:
        return len(self.own)

    def between(self, left: Ints, right: Ints) -> Floats:
        """Return the covariance of each level in `left` with each in `right`."""
        out = self.loadings[left] @ self.loadings[right].T
        if self.own.any():
            out += (left[:, None] == right) * self.own[right]
        if (at := self.coordinates) is not None:
            out += self.height * matern(distances(at[left], at[right]), self.length)[0]
        return out

    @cached_property
    def matrix(self) -> Floats:
        return self.between(np.arange(len(self)), np.arange(len(self)))

    @cached_property
    def diagonal(self) -> Floats:
        return row_squares(self.loadings) + self.own + self.height

    @cached_property
    def means(self) -> Floats:
        """The covariance of each level with the mean over all levels."""
        every = np.arange(n := len(self))
        strips = (self.between(every[rows], every) for rows in blocks(n, n, STRIP))
        return np.concatenate([strip.mean(axis=1) for strip in strips])

    def at(self, levels: Ints) -> "FactorKernel":
        """Between some of its levels."""
        places = None if self.coordinates is None else self.coordinates[levels]
        return replace(
            self, loadings=self.loadings[levels], own=self.own[levels], coordinates=places
        )

    def variances(self, levels: Ints) -> Floats:
        return self.diagonal[levels]

    def with_mean(self, levels: Ints) -> Floats:
        """Return the covariance of each of these levels with the mean over all levels."""
        return self.means[levels]


@dataclass(frozen=True, eq=False)
class QuantityKernel:
    """The covariance between any numbers of one quantity: 1 + height·Matérn of their positions.

    A quantity has no levels, and counts as 1 in a shape.

    Attributes:
        scale: the map from a number to its position.
        length: the length scale, in positions.
        ends: the least and the greatest position of the range and of the runs.
    """

    scale: InputScale
    height: float
    length: float
    ends: tuple[float, float] = (0.0, 1.0)

    def __len__(self) -> int:
        return 1

    def between(self, left: Floats, right: Floats) -> Floats:
        """Return the covariance of each number in `left` with each in `right`."""
        return self.between_positions(self.scale(left), self.scale(right))

    def between_positions(self, left: Floats, right: Floats) -> Floats:
        # As `matern`, without its slope.
        r = np.abs(left[:, None] - right)
        r *= math.sqrt(5) / self.length
        np.minimum(r, 60, out=r)
        out = r * (self.height / 3)
        out += self.height
        out *= r
        out += self.height
        out *= np.exp(np.negative(r, out=r), out=r)
        out += 1
        return out

    @property
    def diagonal(self) -> Floats:
        return np.array([1 + self.height])

    def variances(self, numbers: Floats) -> Floats:
        return np.full(len(numbers), 1 + self.height)

    def with_mean(self, numbers: Floats) -> Floats:
        """Return the covariance of each of these numbers with the mean over the range."""
        distinct, which = np.unique(numbers, return_inverse=True)
        nodes = (np.arange(_NODES) + 0.5) / _NODES
        return self.between_positions(self.scale(distinct), nodes).mean(axis=1)[which]

    def at(self, numbers: Floats) -> FactorKernel:
        """Return the kernel of a factor whose levels are these numbers."""
        count, places = len(numbers), self.scale(numbers)[:, None]
        return FactorKernel(np.ones((count, 1)), np.zeros(count), places, self.height, self.length)


@dataclass(frozen=True, eq=False)
class Kernel:
    """The product kernel K = scale·⊗Kⱼ + nugget·I, between points.

    Attributes:
        axes: Kⱼ, for each factor.
        noise: the part of the nugget that repeats average.
        uneven: for some axes, the further noise of a run at each level.
    """

    axes: Sequence[FactorKernel | QuantityKernel]
    scale: float
    nugget: float
    noise: float = 0.0
    uneven: Mapping[int, Floats] = field(default_factory=dict)

    @cached_property
    def shape(self) -> Shape:
        return tuple(map(len, self.axes))

    @cached_property
    def quantities(self) -> list[int]:
        """The axes on which a point has a number."""
        return [j for j, axis in enumerate(self.axes) if isinstance(axis, QuantityKernel)]

    def of_levels(self, axis: int) -> FactorKernel:
        """Return the kernel of a factor that is no quantity."""
        found = self.axes[axis]
        assert isinstance(found, FactorKernel)
        return found

    @property
    def factors(self) -> list[Floats]:
        """Each Kⱼ as a whole matrix, for work on a grid without quantities."""
        return [self.of_levels(j).matrix for j in range(len(self.axes))]

    def column(self, points: Points, axis: int) -> NDArray[Any]:
        """Return what one factor's kernel takes of some points: numbers, or level indices."""
        if axis not in self.quantities:
            return levels_at(points, axis)
        assert points.dtype.kind == "f" or not len(points), "a quantity takes numbers, not levels"
        return points[:, axis]

    def on_grid(self, points: Points) -> tuple[Ints, Shape, dict[int, Floats]]:
        """Place points on the grid in which each quantity's levels are its distinct numbers.

        Returns:
            Their cells, the grid's shape, and the rising numbers of each quantity.
        """
        if not self.quantities:
            return points, self.shape, {}
        cells, numbers = np.empty(points.shape, dtype=np.intp), {}
        for j in range(len(self.axes)):
            if j in self.quantities:
                numbers[j], cells[:, j] = _distinct(self.column(points, j))
            else:
                cells[:, j] = points[:, j]
        shape = tuple(len(numbers.get(j, axis)) for j, axis in enumerate(self.axes))
        return cells, shape, numbers

    def factors_between(
        self, left: Mapping[int, Floats], right: Mapping[int, Floats]
    ) -> list[Floats]:
        """Return each Kⱼ between two grids, which have these numbers of the quantities."""
        return [
            axis.between(left[j], right[j]) if isinstance(axis, QuantityKernel) else axis.matrix
            for j, axis in enumerate(self.axes)
        ]

    @cached_property
    def _groups(self) -> list[tuple[list[int], Floats]]:
        runs: list[list[int]] = []
        for axis, n in enumerate(shape := self.shape):
            if axis in self.quantities:
                continue
            if runs and n * math.prod(shape[j] for j in runs[-1]) <= _GROUP:
                runs[-1].append(axis)
            elif n <= _TABLE:
                runs.append([axis])
        return [(run, reduce(_kron, [self.of_levels(j).matrix for j in run])) for run in runs]

    def between(self, left: Points, right: Points) -> Floats:
        """Return the block of K between two lists of points, without the nugget."""
        out, shape = np.empty((len(left), len(right))), self.shape
        keys = [
            [
                cell_keys(at[:, run].astype(np.intp, copy=False), tuple(shape[j] for j in run))
                for at in (left, right)
            ]
            for run, _ in self._groups
        ]
        computed = {
            j: (self.column(left, j), self.column(right, j))
            for j, n in enumerate(shape)
            if n > _TABLE or j in self.quantities
        }
        distinct = {j: _distinct(down) for j, (down, _) in computed.items()}
        few = {j: used for j, used in distinct.items() if len(used[0]) <= _TABLE}
        for columns in blocks(len(right), 1, _COLUMNS):
            wide = [
                (matrix.take(across[columns], axis=1), down)
                for (_, matrix), (down, across) in zip(self._groups, keys, strict=True)
            ]
            wide += [
                (self.axes[j].between(settings, computed[j][1][columns]), down)
                for j, (settings, down) in few.items()
            ]
            many = [self._rows_of(j, *computed[j], columns) for j in computed.keys() - few.keys()]
            for rows in blocks(len(left), columns.stop - columns.start, STRIP):
                strip = out[rows, columns]
                strip[:] = self.scale
                for matrix, down in wide:
                    strip *= matrix[down[rows]]
                for rows_of in many:
                    strip *= rows_of(rows)
        return out

    def _rows_of(
        self, axis: int, left: NDArray[Any], right: NDArray[Any], columns: slice
    ) -> Callable[[slice], Floats]:
        """Return a function that computes some rows of Kⱼ between two lists of its settings."""
        own, right = self.axes[axis], right[columns]
        if axis in self.quantities:
            numbers, across = np.unique(right, return_inverse=True)
            if 2 * len(numbers) <= len(right):
                return lambda rows: own.between(left[rows], numbers).take(across, axis=1)
        return lambda rows: own.between(left[rows], right)

    def diagonal(self, points: Points) -> Floats:
        """Return the prior variance of each point, with the nugget."""
        parts = (axis.variances(self.column(points, j)) for j, axis in enumerate(self.axes))
        return self.scale * reduce(np.multiply, parts) + self.nugget

    def level_means(self, axis: int, points: Points) -> Floats:
        """Return K from the mean over each level of a factor to some points, without the nugget."""
        levels, at = np.unique(levels_at(points, axis), return_inverse=True)
        out = self.scale * self.of_levels(axis).between(np.arange(self.shape[axis]), levels)[:, at]
        for j, other in enumerate(self.axes):
            if j != axis:
                out *= other.with_mean(self.column(points, j))
        return out

    def nuggets(self, counts: Ints) -> Floats:
        """The nugget of cells that were measured so many times."""
        return (self.nugget - self.noise) + self.noise / counts

    def extra_noise(self, points: Points) -> Floats:
        """What `uneven` adds to the variance of one run of each cell."""
        each = (x[levels_at(points, j)] for j, x in self.uneven.items())
        return sum(each, np.zeros(len(points)))

    def nuggets_of(self, data: Measured) -> Floats:
        """All that each measured value has beside the product part of K."""
        return self.nuggets(data.counts) + self.extra_noise(data.cells) / data.counts + data.slack


def _distinct(settings: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """As `np.unique` with its inverse, which is slower where the settings are few."""
    rising = np.unique(settings)
    return rising, np.searchsorted(rising, settings)


def _kron(left: Floats, right: Floats) -> Floats:
    """As numpy's, which takes several times as long on small squares."""
    return (left[:, None, :, None] * right[:, None]).reshape(len(left) * len(right), -1)


def kronecker_apply(factors: Sequence[Floats], x: Floats) -> Floats:
    """(⊗ factors)·x for a tensor. Each product moves the first axis to the back.

    So a further last axis, which lists several tensors, comes first in the flat result.
    """
    for factor in factors:
        x = x.reshape(factor.shape[1], -1).T @ factor.T
    return x.ravel()


def factorize(matrix: Floats, diagonal: Floats | float) -> Floats:
    """Add a diagonal, and take the lower Cholesky factor in place."""
    matrix.flat[:: len(matrix) + 1] += diagonal
    if not lapack.cholesky(matrix.T):
        raise NotConvergedError(SINGULAR)
    return matrix.T


def inverse_root(matrix: Floats, diagonal: Floats) -> Floats:
    """L⁻¹, for the Cholesky factor L of the matrix plus a diagonal."""
    lapack.invert_triangle(lower := factorize(matrix.copy(), diagonal))
    return np.triu(lower.T).T
