"""Samples of a Gaussian process's prior, which can be read at any cells of a vast grid."""

import math

import numpy as np

from explorer.core import limits
from explorer.core.arrays import Floats, Ints, row_squares, some_rows, square_root
from explorer.core.gp.kernel import FactorKernel, Kernel, distances, matern
from explorer.core.tuning.gp import ANCHORS, FEATURES, SAMPLES


def _features(axis: FactorKernel, rng: np.random.Generator) -> Floats:
    """Random columns with one factor's covariance.

    A quantity, or a factor too long to decompose, takes its Matérn term from evenly chosen anchors
    by the Nyström method, as in scikit-learn's `Nystroem`. Each level's variance is made up by a
    part of its own.
    """

    def signs(rows: int) -> Floats:  # a product of many Gaussians would have very heavy tails
        return rng.choice([-1.0, 1.0], (rows, FEATURES))

    if len(axis) <= (limits.KERNEL_LEVELS if axis.own.any() else ANCHORS):
        return square_root(axis.matrix) @ signs(len(axis))
    root = axis.loadings
    if (at := axis.coordinates) is not None:
        anchors = at[some_rows(len(at), ANCHORS)]
        if at.shape[1] == 1:
            anchors = np.linspace(at.min(axis=0), at.max(axis=0), ANCHORS)
        values, vectors = np.linalg.eigh(matern(distances(anchors, anchors), axis.length)[0])
        kept = values > 1e-12 * values[-1]
        whitening = (vectors[:, kept] * np.sqrt(axis.height / values[kept])) @ vectors[:, kept].T
        root = np.c_[root, matern(distances(at, anchors), axis.length)[0] @ whitening]
    rest = np.sqrt(np.maximum(axis.diagonal - row_squares(root), 0))
    return root @ signs(root.shape[1]) + rest[:, None] * signs(len(axis))


class PriorSamples:
    """These are random features for the product part of K, without the nugget.

    A product of one random vector for each factor has that covariance, and a mix of many such
    products is nearly Gaussian.
    """

    def __init__(self, kernel: Kernel, rng: np.random.Generator) -> None:
        sizes = [axis.diagonal.mean() for axis in kernel.axes]
        self._vectors = [
            _features(axis, rng) / math.sqrt(size)
            for axis, size in zip(kernel.axes, sizes, strict=True)
        ]
        mixing = np.linalg.qr(rng.standard_normal((FEATURES, SAMPLES)))[0]
        self._mixing = math.sqrt(kernel.scale * math.prod(sizes)) * mixing

    def at(self, cells: Ints) -> Floats:
        """A column for each sample."""
        product = self._vectors[0][cells[:, 0]]
        for vectors, at in zip(self._vectors[1:], cells.T[1:], strict=True):
            product *= vectors[at]
        return product @ self._mixing
