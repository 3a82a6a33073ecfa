"""Generalized least squares, REML and Dunnett's chance, against independent computations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import minimize

from explorer.core.arrays import all_cells
from explorer.core.gp.flat_prior import FlatPrior
from explorer.core.gp.kernel import FactorKernel, Kernel
from explorer.core.gp.posterior import Posterior
from explorer.core.gp.variance_components import VarianceComponents
from explorer.core.validation.contenders import dunnett_chance


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_a_flat_prior_is_the_limit_of_a_wide_one(seed):
    rng, cells = np.random.default_rng(seed), all_cells((3, 5))
    axes = [FactorKernel(rng.normal(size=(n, 2)), rng.random(n)) for n in (3, 5)]
    kernel, rows = Kernel(axes, 1.0, 0.3), np.sort(rng.permutation(15)[:11])
    design, prior = 1.0 * (cells[:, [0]] == np.arange(3)), kernel.between(cells, cells)
    fit = FlatPrior(Posterior(kernel, cells[rows], rng.normal(size=11)), design[rows])
    weights, errors = fit.predict(prior[:, rows], prior, design)
    wide = prior + 1e7 * design @ design.T
    expected = np.linalg.solve(wide[np.ix_(rows, rows)] + 0.3 * np.eye(11), wide[rows]).T
    assert_allclose(weights, expected, atol=1e-4)
    assert_allclose(errors, wide - expected @ wide[rows], atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_two_kinds_of_block_have_the_variances_of_a_direct_search(seed):
    rng, m = np.random.default_rng(seed), 60
    x = np.c_[np.ones(m), rng.normal(size=m)]
    kinds = [np.eye(q)[rng.integers(q, size=m)] for q in (6, 9)]
    z = np.hstack(kinds)
    y = z @ rng.normal(0, 2, 15) + rng.normal(size=m)

    def parts(logs):
        v = np.exp(logs[0]) * np.eye(m) + sum(
            np.exp(a) * k @ k.T for a, k in zip(logs[1:], kinds, strict=True)
        )
        solved = np.linalg.solve(v, x)
        return v, solved, np.linalg.inv(v) - solved @ np.linalg.solve(x.T @ solved, solved.T)

    def deviance(logs):
        v, solved, p = parts(logs)
        return np.linalg.slogdet(v)[1] + np.linalg.slogdet(x.T @ solved)[1] + y @ p @ y

    logs, p = minimize(deviance, np.zeros(3)).x, np.eye(m) - x @ np.linalg.pinv(x)
    found = VarianceComponents(z.T @ p @ z, z.T @ p @ y, y @ p @ y, m - 2, (6, 9))
    assert found.scale * np.r_[1, found.ratios] == approx(np.exp(logs), rel=5e-3)
    each = np.repeat(np.exp(logs[1:]), (6, 9))
    assert found.shifts == approx(each * (z.T @ parts(logs)[2] @ y), abs=5e-3)


@pytest.mark.parametrize("freedom", [3, 40])
def test_the_chance_of_a_lead_with_unequal_errors_is_that_of_a_simulation(freedom):
    rng, errors = np.random.default_rng(0), np.linspace(1, 2, 40)
    draws = errors * rng.standard_normal((40_000, 40))
    scale = np.sqrt(rng.chisquare(freedom, 40_000) / freedom)
    for own in (0, 39):
        leads = np.delete((draws - draws[:, [own]]) / np.hypot(errors, errors[own]), own, axis=1)
        found = dunnett_chance(np.array([2.7]), np.array([freedom]), errors[[own]], errors)
        assert found[0] == approx(np.mean(leads.max(axis=1) / scale < 2.7), abs=0.008)
