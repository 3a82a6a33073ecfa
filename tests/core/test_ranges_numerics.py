"""The numerics under a completion over ranges."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from explorer.core.acquisition.search import spaced
from explorer.core.gp.kernel import FactorKernel, Kernel
from explorer.core.gp.sampling import PriorSamples
from explorer.data.grid import Factor
from explorer.data.lattice import halton
from explorer.data.quantities import Mixture, Range
from explorer.data.space import Space


def test_halton_points_fill_every_box_once():
    points = halton(8 * 9 * 5, 3, np.random.default_rng(0))
    assert len(np.unique(np.floor(points * [8, 9, 5]), axis=0)) == len(points)


def test_samples_along_a_long_quantity_have_the_kernels_covariance():
    at = np.random.default_rng(0).random((3000, 1))
    kernel = Kernel([FactorKernel(np.ones((3000, 1)), np.zeros(3000), at, 2.0, 0.2)], 1.0, 0.0)
    cells = np.arange(12)[:, None]
    draws = np.hstack([PriorSamples(kernel, np.random.default_rng(s)).at(cells) for s in range(12)])
    assert draws @ draws.T / draws.shape[1] == approx(kernel.between(cells, cells), abs=0.3)


def test_best_rows_keep_apart_while_they_can():
    places, scores = np.array([[0.5], [0.51], [0.9], [0.1]]), np.array([4, 3, 2, -np.inf])
    assert spaced(places, scores, 2).tolist() == [0, 2]
    assert spaced(places, scores, 9).tolist() == [0, 2, 1]


def shares(spans, total):
    factors = tuple(Factor(f"x{j}", pd.Index([]), range=span) for j, span in enumerate(spans))
    return Space(factors, (Mixture(tuple(factor.name for factor in factors), total),))


@pytest.mark.parametrize("seed", range(8))
def test_dialled_blends_keep_their_sum_and_their_ranges(seed):
    rng = np.random.default_rng(seed)
    total, size = rng.choice([1, 100, 250]), rng.integers(2, 7)
    centre = total * rng.dirichlet(np.full(size, 5))
    low, high = centre * rng.uniform(0, 0.8, size), centre * rng.uniform(1.2, 2, size)
    blends = shares(list(map(Range, low, high)), total).sample(100, rng)
    assert len(blends) > 10
    assert blends.sum(axis=1) == approx(total, rel=1e-9)
    assert np.all((low - 1e-9 <= blends) & (blends <= high + 1e-9))


def test_random_blends_are_uniform():
    """A share of three then follows Beta(1, 2)."""
    blends = shares([Range(0, 1)] * 3, 1).random(4000, np.random.default_rng(0))
    assert np.mean(blends > 0.5, axis=0) == approx(0.25, abs=0.025)


@pytest.mark.parametrize("levels", [5, 3000])
def test_samples_do_not_follow_the_signs_of_eigenvectors(levels, monkeypatch):
    at = np.random.default_rng(0).random((levels, 1))
    axis = FactorKernel(np.ones((levels, 1)), np.zeros(levels), at, 2.0, 0.2)

    def samples():
        prior = PriorSamples(Kernel([axis], 1.0, 0.0), np.random.default_rng(0))
        return prior.at(np.arange(5)[:, None])

    def with_other_signs(matrix):
        values, vectors = eigh(matrix)
        return values, vectors * (-1) ** np.arange(len(values))

    usual, eigh = samples(), np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", with_other_signs)
    assert samples() == approx(usual)
