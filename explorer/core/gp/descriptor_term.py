"""The term that descriptors add to a factor's kernel, with a relevance for each descriptor.

It is a Matérn covariance under automatic relevance determination, as in Optuna's `GPSampler`. It
stands beside the terms that the factor has without descriptors, so as its height falls to 0 the
model is the one without them. Leaving out whole levels shows how far it speaks for a level that was
never measured.
"""

import math

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.gp.kernel import distances, matern
from explorer.core.measured import Measured
from explorer.core.tuning import gp as tuning
from explorer.core.tuning import validation


def descriptor_prior(weight: float, spread: float, count: int) -> tuple[Floats, Floats]:
    """The means and deviations of the logs of the height, ℓ, and each descriptor's stretch."""
    return (
        np.r_[weight + tuning.DESCRIPTOR_HEIGHT, tuning.DESCRIPTOR_LENGTH, np.zeros(count)],
        np.r_[spread, tuning.LENGTH_SPREAD, np.full(count, tuning.RELEVANCE_SPREAD)],
    )


def typical_distance(descriptors: Floats) -> float:
    """The root mean square of the distance between two levels."""
    return math.sqrt(2 * descriptors.var(axis=0).sum()) or 1.0


def stretched(descriptors: Floats, logs: Floats) -> Floats:
    """In units of their lengths, for the logs that `descriptor_prior` lists."""
    return descriptors * np.exp(-logs[1] - logs[2:]) / typical_distance(descriptors)


class DescriptorTerm:
    """The covariance `matrix` between levels, for the logs that `descriptor_prior` lists."""

    def __init__(self, descriptors: Floats, logs: Floats) -> None:
        self._at = stretched(descriptors, logs)
        self._gaps = distances(self._at, self._at)
        self.matrix, self._by_length = (math.exp(logs[0]) * x for x in matern(self._gaps, 1.0))

    def chain(self, by_matrix: Floats) -> Floats:
        """From a matrix whose symmetric part is the derivative by ours to those by the logs."""
        at, weights = self._at, by_matrix * self._by_length / (self._gaps**2 + 1e-300)
        # Σᵢⱼ wᵢⱼ(xᵢ − xⱼ)² for each descriptor, with no array of all the differences.
        each = (weights + weights.T).sum(axis=1) @ at**2 - 2 * np.sum(at * (weights @ at), axis=0)
        return np.r_[np.sum(by_matrix * self.matrix), each.sum(), each]


def described_axes(data: Measured) -> list[int]:
    """The factors that have descriptors, and levels that were never measured."""
    return [
        j
        for j, at in data.coordinates.items()
        if at.shape[1] > 1 and len(np.unique(data.cells[:, j])) < data.shape[j]
    ]


def unexplained_share(data: Measured, axis: int, effects: Floats) -> float:
    """The squared error of each level's effect, foreseen from the others', over their variance.

    Only measured levels count, and it is at most 1. The errors of leaving one out follow from the
    inverse of the covariance, with no refit.
    """
    levels = np.unique(data.cells[:, axis])
    descriptors, effects = data.coordinates[axis][levels], effects[levels]
    if len(effects) < validation.LEAST_DESCRIBED or not effects.var():
        return 1.0
    logs = np.r_[0, tuning.DESCRIPTOR_LENGTH, np.zeros(descriptors.shape[1])]
    matrix = DescriptorTerm(descriptors, logs).matrix + 1
    inverse = np.linalg.inv(matrix + validation.DESCRIBED_NUGGET * np.eye(len(effects)))
    misses = inverse @ (effects - effects.mean()) / inverse.diagonal()
    return min(1.0, float(np.mean(misses**2) / effects.var()))
