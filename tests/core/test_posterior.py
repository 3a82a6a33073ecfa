"""The posterior, against the textbook's formulas on one row for each run."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from explorer.core import limits
from explorer.core.arrays import all_cells
from explorer.core.gp.kernel import FactorKernel, Kernel
from explorer.core.gp.posterior import Posterior
from explorer.core.tuning import gp as tuning
from tests import reference

NUGGET = 0.3


class Runs:
    """Half of the cells, each run up to three times if some of the nugget is `noise`."""

    def __init__(self, seed, shape=(4, 3, 2), noise=0.0):
        self.rng = rng = np.random.default_rng(seed)
        roots = [rng.standard_normal((n, n)) for n in shape]
        factors = [1 + root @ root.T / len(root) for root in roots]
        axes = [
            FactorKernel(np.c_[np.ones(len(r)), r / len(r) ** 0.5], np.zeros(len(r))) for r in roots
        ]
        self.kernel, self.every = Kernel(axes, 0.4, NUGGET, noise), all_cells(shape)
        size = len(self.every)
        self.at, self.others = np.split(rng.permutation(size), [max(1, size // 2)])
        self.counts = rng.integers(1, 4 if noise else 2, len(self.at))
        rows = np.repeat(np.arange(len(self.at)), self.counts)
        runs, where, noise = rng.standard_normal(len(rows)), self.at[rows], noise or NUGGET
        self.y = np.bincount(rows, runs) / self.counts
        prior = 0.4 * reduce(np.kron, factors) + (NUGGET - noise) * np.eye(size)
        gain = prior[:, where] @ np.linalg.inv(
            prior[np.ix_(where, where)] + noise * np.eye(len(rows))
        )
        self.mean, self.covariance = gain @ runs, prior - gain @ prior[where] + noise * np.eye(size)

    def posterior(self, **options):
        return Posterior(self.kernel, self.every[self.at], self.y, self.counts, **options)


@given(reference.shapes, reference.seeds, st.sampled_from([0, 0.1, NUGGET]), st.booleans())
def test_the_moments_are_those_of_the_textbook(shape, seed, noise, by_grid):
    runs = Runs(seed, shape, noise)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "GRID_PASS_COST", -np.inf if by_grid else np.inf)
        found = runs.posterior()
        expected = runs.mean, runs.covariance.diagonal()
        assert_allclose(found.moments(runs.every), expected, atol=1e-9)
        assert_allclose(found.mean(runs.every), runs.mean, atol=1e-9)
        assert_allclose(found.covariance(runs.every), runs.covariance, atol=1e-9)
        assert_allclose(found.tensor.ravel(), runs.mean, atol=1e-9)


@given(reference.seeds, st.sampled_from([0, 0.1]), st.integers(0, 4))
def test_conditioning_at_once_or_in_turn_equals_a_refit(seed, noise, at_once):
    runs = Runs(seed, noise=noise)
    new, rest = np.split(runs.every[runs.others], [4])
    values, asked = runs.rng.standard_normal(4), np.r_[rest, new[at_once:]]
    found = runs.posterior().condition(new[:at_once], values[:at_once], at=asked, room=4)
    for row, value in enumerate(values[at_once:], len(rest)):
        found.condition(np.array([row]), np.array([value]))
    cells, counts = np.r_[runs.every[runs.at], new], np.r_[runs.counts, [1] * 4]
    refit = Posterior(runs.kernel, cells, np.r_[runs.y, values], counts)
    assert_allclose(np.array([found.mean, found.variance])[:, :8], refit.moments(rest), atol=1e-9)
    latent = found.latent_covariance(np.arange(8))[:, :8]
    assert_allclose(latent + NUGGET * np.eye(8), refit.covariance(rest), atol=1e-9)


@pytest.mark.parametrize(("noise", "noisy"), [(0, False), (0.1, False), (0.1, True)])
def test_samples_have_the_mean_and_the_covariance_of_the_posterior(noise, noisy):
    runs = Runs(4, noise=noise)
    samples = np.hstack([runs.posterior(seed=s).sample(runs.every, noisy=noisy) for s in range(60)])
    expected = runs.covariance - (0 if noisy else noise or NUGGET) * np.eye(24)
    sizes = np.sqrt(expected.diagonal())
    assert_allclose((samples.mean(axis=1) - runs.mean) / sizes, 0, atol=0.06)
    assert_allclose((np.cov(samples) - expected) / np.outer(sizes, sizes), 0, atol=0.06)


def test_exact_data_are_kept_and_leave_no_doubt():
    runs = Runs(0)
    found, cells = runs.posterior(exact=True), runs.every[runs.at]
    assert_allclose(found.moments(cells), [runs.y, 0 * runs.y])
    assert not np.ptp(found.sample(cells), axis=1).any()


@pytest.mark.parametrize("route", ["grid", "subset"])
def test_a_smaller_basis_only_raises_the_variance(route, monkeypatch):
    monkeypatch.setattr(limits, "KERNEL_CELLS", 5)
    monkeypatch.setattr(tuning, "GRID_BASIS", 5)
    monkeypatch.setattr(limits, "KERNEL_GRID", 100 if route == "grid" else 0)
    runs = Runs(1)
    found = runs.posterior()
    assert (found.route, len(found.basis)) == (route, 5)
    assert (found.variance(runs.every) >= runs.covariance.diagonal() - 1e-9).all()
    if route == "grid":
        assert_allclose(found.moments(runs.every)[0], runs.mean, atol=1e-6)
