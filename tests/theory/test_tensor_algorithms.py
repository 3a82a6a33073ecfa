"""Each printed algorithm against the core, and against dense linear algebra."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import explorer as ex
from explorer import theory
from tests import reference
from tests.reference import projector, seeds, shapes, term_projector, well_posed_problem


def on_tensors(p):
    return theory.TensorProblem(p.shape, p.order, p.cells)


def dense_operator(p, tau):
    return (1 - tau) * p.off_model + tau * p.observe.T @ p.observe


@given(shapes, seeds, st.booleans())
def test_recursive_and_fft_decompositions(shape, seed, is_complex):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if is_complex else 0)
    for term, part in theory.recursive_components(x).items():
        dense = (term_projector(shape, term) @ x.ravel()).reshape(shape)
        assert_allclose(np.broadcast_to(part, shape), dense, atol=1e-12)
        assert_allclose(theory.fft_component(x, term), dense, atol=1e-12)
        assert_allclose(ex.decompose(x.real).component(term), dense.real, atol=1e-12)
    for order in range(len(shape) + 1):
        dense = (projector(shape, order) @ x.ravel()).reshape(shape)
        assert_allclose(theory.recursive_projection(x, order), dense, atol=1e-12)
        assert_allclose(theory.fft_projection(x, order), dense, atol=1e-12)


@given(shapes, st.integers(0, 4))
def test_masks_dimension_and_the_minimal_design(shape, order):
    order = min(order, len(shape))
    terms = [t for r in range(order + 1) for t in combinations(range(len(shape)), r)]
    mask = theory.order_mask(shape, order)
    assert np.array_equal(mask, sum(theory.term_mask(shape, term) for term in terms))
    k, cells = theory.dimension(shape, order), theory.minimal_design(shape, order)
    assert k == round(np.trace(projector(shape, order))) == len(cells)
    assert sorted(cells.tolist()) == np.argwhere(mask).tolist()
    assert np.linalg.matrix_rank(projector(shape, order)[mask.ravel()]) == k
    assert ex.fit(ex.Observations(cells, np.ones(k), shape), order=order).c > 0


@given(st.integers(1, 30), st.integers(2, 40), st.integers(0, 30))
def test_the_dimension_lies_between_its_estimates(d, n, order):
    low, high = theory.dimension_estimates(d, n, order := min(order, d))
    assert low * (1 - 1e-12) <= theory.dimension([n] * d, order) <= high


@pytest.mark.parametrize("seed", range(4))
def test_gramian_formula_conjugate_gradient_and_interpolant(seed):
    p = well_posed_problem(seed)
    problem, fit = on_tensors(p), p.fit()
    for tau in (0.1, 0.5, 0.93):
        dense = np.linalg.solve(dense_operator(p, tau), tau * p.observe.T @ p.y).reshape(p.shape)
        assert_allclose(problem.regularizer(p.y, tau), dense, atol=1e-9)
        assert_allclose(problem.gramian_formula(p.y, tau), dense, atol=1e-9)
        assert_allclose(fit.regularizer(tau), dense, atol=1e-9)
    spline = theory.spline(p.off_model, p.observe, p.y).reshape(p.shape)
    for ours in (problem.interpolant(p.y), problem.gramian_formula(p.y), fit.regularizer(1)):
        assert_allclose(ours, spline, atol=1e-9)
    assert problem.delta(p.y) == pytest.approx(fit.delta)


@pytest.mark.parametrize("sigma", [0, 0.2, 0.9, 1])
def test_sigma_and_tau_give_the_same_regularizer(sigma):
    p = well_posed_problem(1)
    tau = theory.tau_from_sigma(sigma, p.eps, p.eta)
    delta = theory.regularization_map(p.off_model / p.eps, np.eye(12) / p.eta, p.observe, sigma)
    assert_allclose(delta @ p.y, p.fit().regularizer(tau).ravel(), atol=1e-9)
    assert theory.sigma_from_tau(tau, p.eps, p.eta) == pytest.approx(sigma)


@pytest.mark.parametrize("seed", range(8))
def test_the_sextic_and_newton_find_the_chebyshev_center(seed):
    p = well_posed_problem(seed)
    p.eta *= 30 if seed % 2 else 1
    problem, best = on_tensors(p), p.recover()
    bounds = best.fit.delta, p.eps, p.eta
    assert theory.sextic_tau(best.fit.c, *bounds) == pytest.approx(best.tau, abs=1e-7)
    tau = theory.newton_tau(problem, *bounds)
    assert tau == pytest.approx(best.tau, abs=1e-9)
    radius = theory.chebyshev_radius(tau, problem.least_eigenvalue(tau), *bounds)
    assert radius == pytest.approx(reference.local_error(p), rel=1e-5)
    tau = theory.sextic_tau(best.fit.c, 0, p.eps, p.eta)
    overall = theory.chebyshev_radius(tau, problem.least_eigenvalue(tau), 0, p.eps, p.eta)
    assert overall == pytest.approx(best.global_error)


@given(reference.problems(), st.floats(0, 1))
def test_the_eigenvalue_identity_against_true_eigenvalues(p, tau):
    true, fit = np.linalg.eigvalsh(dense_operator(p, tau))[0], p.fit()
    assert true * (1 - true) == pytest.approx(fit.c * tau * (1 - tau), abs=1e-9)
    assert fit.e(tau) == pytest.approx(true, abs=1e-9)
    assert on_tensors(p).least_eigenvalue(tau) == pytest.approx(true, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_power_method(seed):
    p = well_posed_problem(seed)
    problem, fit = on_tensors(p), p.fit()
    c = theory.power_c(problem)
    assert c.converged
    assert c.value == pytest.approx(fit.c, rel=1e-8)
    early = theory.power_c(problem, max_iterations=3)
    assert not early.converged
    assert early.value > fit.c
    eps = 2 * fit.delta
    radius = theory.power_radius(problem, p.y, eps).value
    assert radius == pytest.approx(fit.recover(eps, 0).local_error)
    assert radius == pytest.approx(theory.spline_radius(p.off_model / eps, p.observe, p.y))


def test_the_randomized_estimator_holds_its_promise():
    values = np.linspace(0, 3, 40)
    for seed in range(20):
        bounds = theory.randomized_eigenvalue(lambda x: values * x, 40, 0.1, 0.05, seed)
        assert bounds.lower <= 3 <= bounds.upper
    assert (bounds.vectors, bounds.steps) == (93, 62)


def test_a_vacuous_randomized_bound_says_so():
    p = well_posed_problem(0, measured=15)
    problem, c = on_tensors(p), p.fit().c
    least = 2 * problem.least_eigenvalue(0.5)
    sharp = theory.randomized_c(problem, 0.9 * least / (2 - least), 0.5)
    assert 0 < sharp.lower <= c <= sharp.upper
    blunt = theory.randomized_c(problem, 1.0, 0.5)
    assert blunt.vacuous
    assert str(blunt).startswith("vacuous")


def test_designs_outside_the_papers_assumptions():
    problem = theory.TensorProblem((3, 3), 1, [[0, 0], [1, 1]])
    assert theory.power_radius(problem, [1, 2], 1).value == np.inf
    for call, message in (
        (lambda: problem.gramian_formula([1, 2]), "vanishes on every measured cell"),
        (lambda: theory.newton_tau(problem, 0, 1, 2), "vanishes on every measured cell"),
        (lambda: problem.regularizer([1], 0.5), "one finite value for each"),
        (lambda: theory.TensorProblem((3, 3), 1, [[0, 0], [0, 0]]), "distinct"),
        (lambda: theory.sextic_tau(1, 0, 1, 2), "every cell is measured"),
        (lambda: theory.sextic_tau(0.1, 4, 1, 2), "No tensor meets both"),
        (lambda: theory.fft_projection([[1, np.nan]], 1), "must be complete"),
    ):
        with pytest.raises(ex.InputError, match=message):
            call()
