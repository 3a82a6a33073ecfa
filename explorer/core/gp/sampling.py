"""Samples of a Gaussian process's prior, which can be read at any points."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from explorer.core import limits
from explorer.core.arrays import Floats, Points, row_squares, some_rows, square_root
from explorer.core.gp.kernel import FactorKernel, Kernel, QuantityKernel, distances, matern
from explorer.core.tuning.gp import ANCHORS, FEATURES, SAMPLES

_TABLED = 2048  # numbers of one quantity whose features are held at once: 4 MB


def _signs(rows: int, rng: np.random.Generator) -> Floats:
    """Draw rows of ±1, since a product of many Gaussians would have very heavy tails."""
    return rng.choice([-1.0, 1.0], (rows, FEATURES))


def _whitening(anchors: Floats, height: float, length: float) -> tuple[Floats, Floats]:
    """Return two factors of √height·C^(-1/2), for the Matérn correlation C between anchors."""
    values, vectors = np.linalg.eigh(matern(distances(anchors, anchors), length)[0])
    kept = values > 1e-12 * values[-1]
    return vectors[:, kept] * np.sqrt(height / values[kept]), vectors[:, kept].T


def _features(axis: FactorKernel, rng: np.random.Generator) -> Floats:
    """Draw random columns with one factor's covariance.

    A factor too long to decompose takes its Matérn term from evenly chosen anchors by the Nyström
    method, as in scikit-learn's `Nystroem`. Each level's variance is made up by a part of its own.
    """
    if len(axis) <= (limits.KERNEL_LEVELS if axis.own.any() else ANCHORS):
        return square_root(axis.matrix) @ _signs(len(axis), rng)
    root = axis.loadings
    if (at := axis.coordinates) is not None:
        anchors = at[some_rows(len(at), ANCHORS)]
        if at.shape[1] == 1:
            anchors = np.linspace(at.min(axis=0), at.max(axis=0), ANCHORS)
        whitening = np.matmul(*_whitening(anchors, axis.height, axis.length))
        root = np.c_[root, matern(distances(at, anchors), axis.length)[0] @ whitening]
    rest = np.sqrt(np.maximum(axis.diagonal - row_squares(root), 0))
    return root @ _signs(root.shape[1], rng) + rest[:, None] * _signs(len(axis), rng)


class _Curves:
    """Random functions of a quantity's number, which have its kernel's covariance over `size`.

    The Matérn term comes from even anchors by the Nyström method. The variance that they leave, as
    they do beyond the range, is made up by a random Fourier feature (Rahimi and Recht 2007), whose
    frequency has Student's t distribution. Those alone would too seldom hold the quick turns on
    which a posterior's variance rests.
    """

    def __init__(self, axis: QuantityKernel, size: float, rng: np.random.Generator) -> None:
        self._axis, self._unit = axis, 1 / math.sqrt(size)
        self._anchors = np.linspace(*axis.ends, ANCHORS)[:, None]
        self._half, back = _whitening(self._anchors, axis.height, axis.length)
        self._constant, self._weights = _signs(1, rng), back @ _signs(ANCHORS, rng)
        self._frequencies = rng.standard_t(5, FEATURES) / axis.length
        self._phases = rng.uniform(0, 2 * math.pi, FEATURES)
        self._latest = np.empty(0), np.empty((0, FEATURES))

    def table(self, numbers: Floats) -> Floats:
        """Return the rows of some rising numbers. An integral asks for the same ones many times."""
        known, rows = self._latest
        if len(new := np.setdiff1d(numbers, known, assume_unique=True)):
            known, rows = np.r_[known, new], np.r_[rows, self[new]]
            order = np.argsort(known)
            known, rows = known[order], rows[order]
            if len(known) <= _TABLED:
                self._latest = known, rows
        return rows[np.searchsorted(known, numbers)]

    def __getitem__(self, numbers: Floats) -> Floats:
        axis, at = self._axis, self._axis.scale(numbers)[:, None]
        root = matern(distances(at, self._anchors), axis.length)[0] @ self._half
        out, rest = self._constant + root @ self._weights, axis.height - row_squares(root)
        rows = np.flatnonzero(rest > 1e-10 * axis.height)  # less is rounding
        waves = np.cos(at[rows] * self._frequencies + self._phases)
        out[rows] += np.sqrt(2 * rest[rows, None]) * waves
        return self._unit * out


class PriorSamples:
    """These are random features for the product part of K, without the nugget.

    A product of one random vector for each factor has that covariance, and a mix of many such
    products is nearly Gaussian.
    """

    def __init__(self, kernel: Kernel, rng: np.random.Generator) -> None:
        sizes = [axis.diagonal.mean() for axis in kernel.axes]
        self._kernel = kernel
        self._vectors = [
            _Curves(axis, size, rng)
            if isinstance(axis, QuantityKernel)
            else _features(axis, rng) / math.sqrt(size)
            for axis, size in zip(kernel.axes, sizes, strict=True)
        ]
        mixing = np.linalg.qr(rng.standard_normal((FEATURES, SAMPLES)))[0]
        self._mixing = math.sqrt(kernel.scale * math.prod(sizes)) * mixing

    def at(self, points: Points) -> Floats:
        """Return a column for each sample. A point has the same values in every call."""
        return next(self.in_parts(points, [slice(None)]))

    def in_parts(self, points: Points, parts: Iterable[slice]) -> Iterator[Floats]:
        """Yield the samples at one slice of the points after another."""
        tables = []
        for j, vectors in enumerate(self._vectors):
            at = self._kernel.column(points, j)
            if isinstance(vectors, _Curves):
                numbers, which = np.unique(at, return_inverse=True)
                if len(numbers) <= _TABLED:
                    vectors, at = vectors.table(numbers), which
            tables.append((vectors, at))
        for part in parts:
            each = (vectors[at[part]] for vectors, at in tables)
            product = next(each)
            for factor in each:
                product *= factor
            yield product @ self._mixing
