"""The kernel over coordinates and its fit, against formulas and finite differences."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.special import gamma, kv
from scipy.stats import multivariate_normal

from explorer.core.gp.fitting import Learner
from explorer.core.gp.hyperparameters import Hyperparameters, loose_prior
from explorer.core.gp.learning import _Folds, held_out_moments
from explorer.core.gp.marginal_likelihood import Batch, gradient
from explorer.core.linalg import lapack
from explorer.core.measured import InputScale, Measured
from explorer.core.tuning import gp as tuning


def measured(shape, cells, values, coordinates, ordered=None):
    ordered, m = ordered or (False,) * len(shape), len(values)
    return Measured(shape, ordered, cells, values, np.ones(m, int), np.zeros(m), coordinates)


def mixed(seed, levels, m=30):
    """Labels, ranks, a quantity and descriptors, with hyperparameters drawn about the prior."""
    rng, shape = np.random.default_rng(seed), (3, 4, levels, levels)
    coordinates = {2: rng.uniform(20, 90, (levels, 1)), 3: rng.standard_normal((levels, 3))}
    cells = np.unique(rng.integers(0, shape, (m, 4)), axis=0)
    values, ordered = rng.standard_normal(len(cells)), (False, True, False, False)
    data = measured(shape, cells, values, coordinates, ordered)
    layout = Hyperparameters(data, 1, loose_prior(4))
    return data, layout, layout.mean + 0.3 * rng.standard_normal(layout.mean.shape)


def bessel_matern(points, length):
    r = np.sqrt(5) * np.linalg.norm(points[:, None] - points, axis=2) / length + 1e-12
    return 2**-1.5 / gamma(2.5) * r**2.5 * kv(2.5, r)


@pytest.mark.parametrize("levels", [2, 7, 600])
def test_the_kernel_is_the_product_of_its_formulas(levels):
    data, layout, theta = mixed(0, levels)
    expected = np.exp(theta[0, 0])
    for j, at in enumerate(data.cells.T):
        logs, loadings, own = (part[0] for part in layout.split(theta, j))
        weight, height, length = np.exp(logs)
        factor = loadings[at] @ loadings[at].T if len(own) else 1
        if j != 2:
            factor += weight * np.equal.outer(at, at) * (np.exp(own[at]) if len(own) else 1)
        if j in layout.described:
            points, (size, length, *each) = (
                data.coordinates[j],
                np.exp(theta[0, layout.described[j]]),
            )
            typical = np.sqrt(np.mean(np.sum((points[:, None] - points) ** 2, axis=2)))
            factor += size * bessel_matern(points[at] / each, length * typical)
        elif j:
            points = data.coordinates.get(j, np.arange(4.0)[:, None])
            extent = np.linalg.norm(np.ptp(points, axis=0))
            factor += height * bessel_matern(points[at], length * extent)
        expected = expected * factor
    (kernel,) = layout.kernels(theta)
    assert_allclose(kernel.between(data.cells, data.cells), expected, rtol=1e-9)
    assert_allclose(kernel.diagonal(data.cells), expected.diagonal() + kernel.nugget)
    assert_allclose(kernel.axes[3].means, kernel.factors[3].mean(axis=0))


def test_a_block_of_many_strips_is_the_transpose_of_its_mirror():
    data, layout, theta = mixed(0, 600, m=5000)
    (kernel,) = layout.kernels(theta)
    few = data.cells[::200]
    assert_allclose(kernel.between(few, data.cells), kernel.between(data.cells, few).T)


@pytest.mark.parametrize("levels", [1, 2, 7, 600])
@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_against_finite_differences(seed, levels):
    data, layout, theta = mixed(seed, levels)

    def loss(theta):
        (kernel,) = layout.kernels(theta)
        matrix = kernel.between(data.cells, data.cells) + kernel.nugget * np.eye(len(data))
        return -multivariate_normal(cov=matrix).logpdf(data.values)

    found = gradient(layout, theta, [Batch(data, layout)])[0]
    steps = 1e-5 * np.eye(theta.size)[~layout.of_levels | (np.arange(theta.size) % 7 == seed)]
    expected = [(loss(theta + step) - loss(theta - step)) / 2e-5 for step in steps]
    assert_allclose(steps @ found / 1e-5, expected, rtol=1e-5, atol=1e-6)


def runs(count, settings):
    points = np.random.default_rng(0).random((count, settings))
    cells = np.tile(np.arange(count)[:, None], settings)
    coordinates = {j: points[:, [j]] for j in range(settings)}
    return measured((count,) * settings, cells, np.sin(6 * points[:, 0]), coordinates)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_curve_is_found_between_the_runs_in_any_unit(unit):
    data, new = runs(40, 2), np.linspace(0.05, 0.95, 9)
    numbers = {j: unit * at[:, 0] for j, at in data.coordinates.items()}
    data = replace(data, numbers=numbers).rescaled(dict.fromkeys(numbers, InputScale(0, unit)))
    (kernel,) = Learner([data], np.random.default_rng(0)).factor_weights()
    asked = np.c_[unit * new, numbers[1][:9]]
    matrix = kernel.between(data.points, data.points) + kernel.nugget * np.eye(40)
    found = kernel.between(asked, data.points) @ np.linalg.solve(matrix, data.values)
    assert found == approx(np.sin(6 * new), abs=0.02)


@pytest.mark.slow
def test_as_many_levels_as_runs_need_no_square_matrix():
    data = runs(10_000, 2)
    tracemalloc.start()
    (kernel,) = Learner([data], np.random.default_rng(0)).factor_weights()
    kernel.between(data.cells[:100], data.cells), kernel.diagonal(data.cells)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 10_000**2 / 10


@pytest.mark.parametrize("nugget", [1e-9, 0.1])
def test_folds_that_share_a_factorization_against_one_solve_for_each(nugget):
    data, layout, theta = mixed(2, 7, m=60)
    data = replace(data, counts=1 + np.arange(len(data)) % 3)
    kernel = replace(layout.kernels(theta)[0], nugget=nugget, noise=nugget / 2)
    folds = np.split(np.random.default_rng(0).permutation(len(data))[:20], [1, 9])
    for fold, (mean, variance) in zip(folds, held_out_moments(kernel, data, folds), strict=True):
        rest, cells = data.without(fold), data.cells[fold]
        matrix = kernel.between(rest.cells, rest.cells) + np.diag(kernel.nuggets(rest.counts))
        cross = kernel.between(rest.cells, cells)
        gain = np.linalg.solve(matrix, cross)
        assert_allclose(mean, rest.values @ gain, atol=1e-8)
        assert_allclose(variance, kernel.diagonal(cells) - np.sum(gain * cross, axis=0))


@pytest.mark.parametrize("levels", [7, 60])
@pytest.mark.parametrize(("log_nugget", "single"), [(-2, True), (-5, True), (-15, False)])
def test_single_precision_is_used_only_where_it_keeps_the_gradient(
    monkeypatch, levels, log_nugget, single
):
    data, layout, theta = mixed(0, levels, m=300)
    theta[0, 1] = log_nugget
    found = gradient(layout, theta, [Batch(data, layout)])
    monkeypatch.setattr(tuning, "SINGLE_RATIO", 0)
    exact = gradient(layout, theta, [Batch(data, layout)])
    error = np.linalg.norm(found - exact) / np.linalg.norm(exact)
    assert error < 1e-3
    assert (error > 1e-12) == single


@pytest.mark.parametrize("size", [1, 104, 105, 230])
def test_the_inverse_by_halves(size):
    root = np.random.default_rng(size).standard_normal((size, size))
    matrix = root @ root.T + np.eye(size)
    found = lapack.small_inverse(matrix.copy(order="F"))
    assert_allclose(found, np.tril(np.linalg.inv(matrix)), atol=1e-12)
    assert lapack.small_inverse(-matrix) is None


@pytest.mark.parametrize("shape", [(2, 3, 2, 4), (30, 2, 25, 3), (60, 5, 9, 40)])
def test_each_row_has_the_slope_of_its_own_cells_and_coordinates(shape):
    rng = np.random.default_rng(0)
    cells = np.unique(rng.integers(0, shape, (100, 4)), axis=0)
    numbers, ordered = {3: rng.random((shape[3], 1))}, (False, True, False, False)
    data = measured(shape, cells, rng.standard_normal(len(cells)), numbers, ordered)
    sets, layout = (
        [data, data.take(np.arange(0, len(data), 3))],
        Hyperparameters(data, 2, loose_prior(4)),
    )
    batches = [Batch(one, layout) for one in sets]
    layout.place(0, rng.random((2, shape[0], 1)))
    theta = layout.mean + 0.3 * rng.standard_normal(layout.mean.shape)

    def losses(theta):
        for kernel, one in zip(layout.kernels(theta), sets, strict=True):
            matrix = kernel.between(one.cells, one.cells) + kernel.nugget * np.eye(len(one))
            yield -multivariate_normal(cov=matrix).logpdf(one.values)

    found = gradient(layout, theta, batches)
    assert not found[:, layout.logs(2)[1:]].any()  # Adam would magnify the least slope
    for step in 1e-6 * rng.standard_normal((3, *theta.shape)):
        expected = np.subtract(list(losses(theta + step)), list(losses(theta - step))) / 2
        assert_allclose(np.sum(found * step, axis=1), expected, rtol=1e-5)


def test_each_column_takes_its_own_mean_square_as_prior_variance():
    layout = Hyperparameters(mixed(0, 7)[0], 2, loose_prior(4))
    squares = np.random.default_rng(0).random(layout.mean.shape)
    spread = layout.fitted_spread(squares)
    assert_allclose(spread[:, ~layout.of_levels], layout.spread[:, ~layout.of_levels])
    for j in (0, 1, 3):
        parts = layout.split(spread, j)[1:], layout.split(squares, j)[1:], tuning.PSEUDO_SQUARES
        for found, given, pseudo in zip(*parts, strict=True):
            expected = np.insert(given, 0, pseudo, axis=1).mean(axis=1, keepdims=True)
            assert_allclose(found**2, np.broadcast_to(expected, found.shape))


def test_leaving_out_the_last_steps_hardly_moves_a_fit(monkeypatch):
    data = runs(tuning.COSTLY_FROM + 1, 2)
    data = replace(data, values=data.values + np.random.default_rng(1).normal(0, 0.2, len(data)))

    def loss():
        (kernel,) = Learner([data], np.random.default_rng(0)).factor_weights()
        matrix = kernel.between(data.cells, data.cells) + kernel.nugget * np.eye(len(data))
        return -multivariate_normal(cov=matrix).logpdf(data.values)

    short = loss()
    monkeypatch.setattr(tuning, "LEAST_RATE", 0)
    assert 0 < abs(short - loss()) < 0.5


@pytest.mark.parametrize(("count", "kernels"), [(2, 2), (3, 2), (400, 3), (4000, 1), (7000, 1)])
def test_folds_share_as_few_kernels_as_leave_each_some_cells(count, kernels):
    without = _Folds(runs(count, 1)).without
    assert len(without) == kernels
    assert all(0 < len(rows) < count for rows in without)


def test_the_first_fit_to_a_long_catalogue_sees_the_stretched_descriptors():
    rng = np.random.default_rng(0)
    traits, cells = rng.random((450, 3)), np.arange(60)[:, None]
    data = measured((450,), cells, np.sin(6 * traits[:60, 0]), {0: traits})
    first, renewed = (Learner([data], np.random.default_rng(0)) for _ in range(2))
    renewed.use([data])
    (one,), (other,) = first.factor_weights(), renewed.factor_weights()
    assert one.between(cells, cells) == pytest.approx(other.between(cells, cells))
