"""The covariance function of the Gaussian process: a product of one kernel for each factor."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from explorer.core.arrays import Floats, Ints, Shape, blocks, cell_keys, row_squares
from explorer.core.caching import cached_property
from explorer.core.errors import NotConvergedError
from explorer.core.linalg import lapack
from explorer.core.measured import Measured

SINGULAR = "The weighted model's kernel is singular. Use a fixed order."
_GROUP = 128  # neighbouring short factors are looked up together, in a matrix of up to this size
_TABLE = 512  # a factor with more levels is computed for the pairs that are asked for
_COLUMNS = 4096  # of K at a time, which bounds the memory of the lookups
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
        """The covariance of each level in `left` with each in `right`."""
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

    def extended(self, coordinates: Floats) -> "FactorKernel":
        """With a further level for each row of `coordinates`, or for each of some numbers.

        On a line, a new level's loadings lie between those of its neighbours. Elsewhere they are
        unknown: it takes their mean, and their variance is added to its own.
        """
        old, count = self.coordinates, len(coordinates)
        traits = np.c_[self.loadings, self.own]
        added = np.tile(traits.mean(axis=0), (count, 1))
        added[:, -1] += self.loadings.var(axis=0).sum()
        if old is not None:
            if self.labels:
                coordinates = np.tile(old.mean(axis=0), (count, 1))
            elif old.shape[1] == 1:
                order, at = np.argsort(old[:, 0]), np.ravel(coordinates)
                added = np.column_stack([np.interp(at, old[order, 0], t) for t in traits[order].T])
            old = np.r_[old, np.reshape(coordinates, (count, old.shape[1]))]
        traits = np.r_[traits, added]
        return replace(self, loadings=traits[:, :-1], own=traits[:, -1], coordinates=old)


@dataclass(frozen=True, eq=False)
class Kernel:
    """The product kernel K = scale·⊗Kⱼ + nugget·I, on cells that are rows of level indices.

    Attributes:
        axes: Kⱼ, for each factor.
        noise: the part of the nugget that repeats average.
        uneven: for some axes, the further noise of a run at each level.
    """

    axes: Sequence[FactorKernel]
    scale: float
    nugget: float
    noise: float = 0.0
    uneven: Mapping[int, Floats] = field(default_factory=dict)

    @cached_property
    def shape(self) -> Shape:
        return tuple(map(len, self.axes))

    @property
    def factors(self) -> list[Floats]:
        """Each Kⱼ as a whole matrix, for work on the grid. No method here needs a large one."""
        return [axis.matrix for axis in self.axes]

    def extended(self, axis: int, coordinates: Floats) -> "Kernel":
        """The same kernel, with further levels of one factor after those that it has.

        The coordinates are in the units of `Measured.coordinates`, or are ranks, which may have
        fractions. For labels only their count matters. A new level is never one of the old ones.
        """
        axes = list(self.axes)
        axes[axis] = axes[axis].extended(coordinates)
        uneven = {j: np.pad(x, (0, len(axes[j]) - len(x))) for j, x in self.uneven.items()}
        return replace(self, axes=axes, uneven=uneven)

    @cached_property
    def _groups(self) -> list[tuple[list[int], Floats]]:
        runs: list[list[int]] = []
        for axis, n in enumerate(shape := self.shape):
            if runs and n * math.prod(shape[j] for j in runs[-1]) <= _GROUP:
                runs[-1].append(axis)
            elif n <= _TABLE:
                runs.append([axis])
        return [(run, reduce(_kron, [self.axes[j].matrix for j in run])) for run in runs]

    def between(self, left: Ints, right: Ints) -> Floats:
        """The block of K between two lists of cells, without the nugget."""
        out, shape = np.empty((len(left), len(right))), self.shape
        long = [j for j, n in enumerate(shape) if n > _TABLE]
        keys = [
            [cell_keys(cells[:, run], tuple(shape[j] for j in run)) for cells in (left, right)]
            for run, _ in self._groups
        ]
        distinct = {j: np.unique(left[:, j], return_inverse=True) for j in long}
        few = {j: used for j, used in distinct.items() if len(used[0]) <= _TABLE}
        for columns in blocks(len(right), 1, _COLUMNS):
            wide = [
                (matrix.take(across[columns], axis=1), down)
                for (_, matrix), (down, across) in zip(self._groups, keys, strict=True)
            ]
            wide += [
                (self.axes[j].between(levels, right[columns, j]), down)
                for j, (levels, down) in few.items()
            ]
            for rows in blocks(len(left), columns.stop - columns.start, STRIP):
                strip = out[rows, columns]
                strip[:] = self.scale
                for matrix, down in wide:
                    strip *= matrix[down[rows]]
                for j in distinct.keys() - few.keys():
                    strip *= self.axes[j].between(left[rows, j], right[columns, j])
        return out

    def diagonal(self, cells: Ints) -> Floats:
        """The prior variance of each cell, with the nugget."""
        parts = (axis.diagonal[at] for axis, at in zip(self.axes, cells.T, strict=True))
        return self.scale * reduce(np.multiply, parts) + self.nugget

    def level_means(self, axis: int, cells: Ints) -> Floats:
        """K from the mean over each level of one factor to some cells, without the nugget."""
        levels, at = np.unique(cells[:, axis], return_inverse=True)
        out = self.scale * self.axes[axis].between(np.arange(self.shape[axis]), levels)[:, at]
        for j, other in enumerate(self.axes):
            if j != axis:
                out *= other.means[cells[:, j]]
        return out

    def nuggets(self, counts: Ints) -> Floats:
        """The nugget of cells that were measured so many times."""
        return (self.nugget - self.noise) + self.noise / counts

    def extra_noise(self, cells: Ints) -> Floats:
        """What `uneven` adds to the variance of one run of each cell."""
        return sum((x[cells[:, j]] for j, x in self.uneven.items()), np.zeros(len(cells)))

    def nuggets_of(self, data: Measured) -> Floats:
        """All that each measured value has beside the product part of K."""
        return self.nuggets(data.counts) + self.extra_noise(data.cells) / data.counts + data.slack


def _kron(left: Floats, right: Floats) -> Floats:
    """As numpy's, which takes several times as long on small squares."""
    return (left[:, None, :, None] * right[:, None]).reshape(len(left) * len(right), -1)


def kronecker_apply(factors: Sequence[Floats], x: Floats) -> Floats:
    """(⊗ factors)·x for a tensor. Each product moves the first axis to the back.

    So a further last axis, which lists several tensors, comes first in the flat result.
    """
    for factor in factors:
        x = x.reshape(len(factor), -1).T @ factor.T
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
