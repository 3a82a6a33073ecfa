"""The weighted model's numerics, against N×N matrices and cone programs."""

from functools import reduce

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy.stats import multivariate_normal

import explorer as ex
from explorer.core import limits
from explorer.core.acquisition.variance import error_ratio, suggest_cells
from explorer.core.arrays import all_cells
from explorer.core.gp import kernel_summary
from explorer.core.gp.guarantee import NoisyBounds, exact_data_reach, mean_powers
from explorer.core.gp.hyperparameters import Hyperparameters, loose_prior
from explorer.core.gp.marginal_likelihood import Batch, gradient
from explorer.core.gp.posterior import Posterior
from explorer.core.gp.transforms import candidate_warpings
from explorer.core.handles import inner
from explorer.core.intervals import relative
from explorer.core.measured import Measured
from explorer.core.region import WHOLE
from explorer.core.tuning import gp as tuning
from tests import reference


class Case:
    def __init__(self, seed, shape=(4, 3, 2), share=0.5, repeats=1):
        self.rng = rng = np.random.default_rng(seed)
        self.parameters = Hyperparameters(
            Measured(shape, (True,) * len(shape), *np.ones((4, 1))), 1, loose_prior(len(shape))
        )
        self.theta = self.parameters.mean + 0.4 * rng.standard_normal(self.parameters.mean.shape)
        self.kernel, self.every = self.parameters.kernels(self.theta)[0], all_cells(shape)
        self.matrix = self.kernel.scale * reduce(np.kron, self.kernel.factors)
        self.matrix += self.kernel.nugget * np.eye(len(self.every))
        self.at = rng.permutation(len(self.every))[: max(1, int(share * len(self.every)))]
        self.cells, self.y = self.every[self.at], rng.standard_normal(len(self.at))
        self.counts = rng.integers(1, repeats + 1, len(self.at))
        self.matrix[self.at, self.at] -= self.kernel.noise * (1 - 1 / self.counts)

    def interpolant(self):
        return Posterior(self.kernel, self.cells, self.y, self.counts, exact=True)

    def posterior(self, at):
        gain = np.linalg.solve(self.matrix[np.ix_(at, at)], self.matrix[at]).T
        return gain, (self.matrix - gain @ self.matrix[at]).diagonal().clip(0)

    def extents(self, rho, eta):
        u, direction = cp.Variable(len(self.every)), cp.Parameter(len(self.every))
        f = np.linalg.cholesky(self.matrix) @ u
        data = cp.norm(f[self.at] - self.y) <= eta if eta else f[self.at] == self.y
        program, ends = cp.Problem(cp.Maximize(direction @ f), [cp.norm(u) <= rho, data]), []
        for row in np.r_[-np.eye(len(self.every)), np.eye(len(self.every))]:
            direction.value = row
            ends.append(row.sum() * program.solve(solver="CLARABEL"))
        return np.reshape(ends, (2, -1))


@given(reference.shapes, reference.seeds)
def test_the_gradient_is_that_of_the_density_of_every_single_measurement(shape, seed):
    case = Case(seed, shape, repeats=3)
    rows = np.repeat(np.arange(len(case.y)), case.counts)
    y = case.rng.standard_normal(len(rows))
    data = inner(ex.Observations(case.cells[rows], y, shape)).means().sorted

    def evidence(theta):
        kernel, cells = case.parameters.kernels(theta)[0], case.cells[rows]
        matrix = kernel.between(cells, cells) + kernel.noise * np.eye(len(rows))
        matrix += (kernel.nugget - kernel.noise) * np.equal.outer(rows, rows)
        return -multivariate_normal(cov=matrix).logpdf(y)

    step = 1e-6 * case.rng.standard_normal(case.theta.shape)
    slope = (
        np.sum(gradient(case.parameters, case.theta, [Batch(data, case.parameters)]) * step) / 1e-6
    )
    change = evidence(case.theta + step) - evidence(case.theta - step)
    assert change / 2e-6 == approx(slope, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("less", [None, "mean", 2])
def test_the_mean_over_a_level_against_the_whole_matrix(less):
    case = Case(3, repeats=3)
    means = relative(np.equal.outer(np.arange(3), case.every[:, 1]) / 8, less)
    gain, _ = case.posterior(case.at)
    covariance = case.matrix - gain @ case.matrix[case.at]
    power, weights = mean_powers(case.interpolant(), 1, less)
    assert_allclose(weights, means @ gain, atol=1e-10)
    assert_allclose(power**2, np.diag(means @ covariance @ means.T), atol=1e-10)


@given(reference.seeds, st.sampled_from([0, 0.5, 3]), st.sampled_from([-5, 0, 1]))
def test_every_scale_rises_and_can_be_undone(seed, skew, shift):
    rng = np.random.default_rng(seed)
    values = np.maximum(np.expm1(skew * rng.standard_normal(30)) + rng.random(30), 0) + shift
    wider = np.linspace(values.min() - 9, 3 * values.max() + 30, 50)
    for scale in candidate_warpings(values):
        assert (scale.forth(values).mean(), scale.forth(values).std()) == approx((0, 1))
        assert (np.diff(scale.forth(wider)) > 0).all()
        assert_allclose(scale.back(scale.forth(wider)), wider, rtol=1e-6, atol=1e-6)


@given(reference.shapes, reference.seeds)
def test_every_route_gives_the_dense_answer(shape, seed):
    case = Case(seed, shape)
    gain, variance = case.posterior(case.at)
    for by_grid in (False, True):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(tuning, "GRID_PASS_COST", -np.inf if by_grid else np.inf)
            assert_allclose(case.interpolant().mean(case.every), gain @ case.y, atol=1e-9)
            assert_allclose(case.interpolant().variance(case.every), variance, atol=1e-9)
    dense = case.interpolant()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "KERNEL_CELLS", 0)
        grid = case.interpolant()
    assert (grid.route, grid.converged) == ("grid", True)
    assert_allclose(grid.mean(case.every), gain @ case.y, atol=1e-6)
    assert grid.energy == approx(dense.energy)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("eta", [0, 1e-3, 0.3, 5, 100])
def test_the_guaranteed_interval_equals_cone_programs(seed, eta):
    case = Case(seed, repeats=1 + seed)
    core = case.interpolant()
    rho = 1.3 * np.sqrt(core.energy)
    radius = np.sqrt(core.variance(case.every)) * exact_data_reach(core, rho)
    exact = core.mean(case.every) + np.outer([-1, 1], radius)
    found = NoisyBounds(core, rho, eta).ends(case.every) if eta else exact
    assert_allclose(found, case.extents(rho, eta), rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("route", ["grid", "subset"])
def test_large_routes_only_widen_the_interval(route, monkeypatch):
    case = Case(0)
    rho = 1.3 * np.sqrt(case.interpolant().energy)
    for module, name in ((limits, "KERNEL_CELLS"), (limits, "KERNEL_SPECTRUM")):
        monkeypatch.setattr(module, name, 5)
    monkeypatch.setattr(tuning, "GRID_BASIS", 5)
    monkeypatch.setattr(limits, "KERNEL_GRID", 100 if route == "grid" else 0)
    core = case.interpolant()
    assert core.route == route
    radius = np.sqrt(core.variance(case.every)) * exact_data_reach(core, rho)
    exact = core.mean(case.every) + np.outer([-1, 1], radius)
    for eta, found in ((0, exact), (0.3, NoisyBounds(core, rho, 0.3).ends(case.every))):
        lower, upper = case.extents(rho, eta)
        assert (found[0] <= lower + 1e-6).all()
        assert (found[1] >= upper - 1e-6).all()


def test_suggestions_take_the_greatest_variance_in_turn():
    case = Case(1)
    core, at = case.interpolant(), list(case.at)
    cells = suggest_cells(core, 5, WHOLE)
    before = np.delete(case.posterior(at)[1], case.at)
    for cell in cells:
        variance = case.posterior(at)[1]
        at.append(np.ravel_multi_index(cell, case.kernel.shape))
        assert variance[at[-1]] == approx(variance.max())
    after = np.delete(case.posterior(at)[1], case.at)
    assert error_ratio(core, cells, WHOLE) == approx(np.sqrt(after.mean() / before.mean()))


def test_expected_energy_and_weights_are_traces():
    case = Case(2)
    shape = case.kernel.shape
    traces = [np.trace(reference.projector(shape, s) @ case.matrix) for s in range(4)]
    assert_allclose(np.cumsum(kernel_summary.expected_energy(case.kernel)), traces)
    product = reduce(np.kron, case.kernel.factors)
    of = [np.trace(reference.term_projector(shape, t) @ product) for t in ((1,), (0, 1))]
    assert kernel_summary.factor_weights(case.kernel)[0] == approx(of[1] / of[0])
