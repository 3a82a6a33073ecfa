"""The general results against the core, closed forms and brute force."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import explorer as ex
from explorer import theory
from tests.reference import well_posed_problem


def general(seed, size=6, rows=4):
    """T with a kernel, U, Λ, Γ, and exact data from the model set."""
    rng = np.random.default_rng(seed)
    t, u, lam, gamma = map(
        rng.standard_normal, [(size - 1, size), (rows, rows), (rows, size), (3, size)]
    )
    f = rng.standard_normal(size)
    return t, u, lam, gamma, lam @ f * 0.8 / np.linalg.norm(t @ f)


def in_general_terms(p):
    return p.off_model / p.eps, np.eye(len(p.at)) / p.eta, p.observe


@pytest.mark.parametrize("seed", range(4))
def test_exact_data_programs_agree_with_the_spline(seed):
    t, _, lam, gamma, y = general(seed)
    f, radius = theory.spline(t, lam, y), theory.spline_radius(t, lam, y, gamma)
    system = np.block([[t.T @ t, lam.T], [lam, np.zeros((4, 4))]])
    assert_allclose(f, np.linalg.solve(system, np.r_[np.zeros(6), y])[:6], atol=1e-10)
    ball = theory.exact_center(t, lam, y, gamma)
    assert ball.radius == approx(radius, rel=1e-5)
    assert_allclose(ball.center, gamma @ f, atol=1e-3 * radius)
    best = theory.exact_optimal_map(t, lam, gamma)
    assert best.error == approx(theory.spline_radius(t, lam, 0 * y, gamma), rel=1e-5)
    assert theory.exact_global_error(t, lam, best.matrix, gamma) == approx(best.error, rel=1e-5)
    assert theory.exact_global_error(t, lam, 2 * best.matrix, gamma) == np.inf


def test_the_local_error_of_any_estimate_against_brute_force():
    t, _, lam, gamma, y = general(7)
    f, kernel = theory.spline(t, lam, y), np.linalg.svd(lam)[2][4:].T
    angles = np.linspace(0, 2 * np.pi, 20_000)
    h = kernel @ np.array([np.cos(angles), np.sin(angles)])
    rim = f[:, None] + h * np.sqrt(1 - np.sum((t @ f) ** 2)) / np.linalg.norm(t @ h, axis=0)
    g = gamma @ f + [0.3, -1, 0.5]
    farthest = np.linalg.norm(gamma @ rim - g[:, None], axis=0).max()
    assert theory.exact_local_error(t, lam, y, g, gamma) == approx(farthest, rel=1e-5)


def test_with_invertible_t_the_global_error_is_a_singular_value():
    rng = np.random.default_rng(0)
    t, lam, delta = map(rng.standard_normal, [(5, 5), (2, 5), (5, 2)])
    expected = np.linalg.norm((np.eye(5) - delta @ lam) @ np.linalg.inv(t), 2)
    assert theory.exact_global_error(t, lam, delta) == approx(expected, rel=1e-5)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_programs_agree_with_the_core(scale):
    p = well_posed_problem(3)
    p.y, p.eps, p.eta = (scale * x for x in (p.y, p.eps, p.eta))
    best, (t, u, lam) = p.recover(), in_general_terms(p)
    assert theory.optimal_sigma(t, u, lam).error == approx(best.global_error, rel=1e-5)
    candidate = theory.candidate_center(t, u, lam, p.y)
    assert candidate.radius == approx(best.local_error, rel=1e-5)
    assert theory.tau_from_sigma(candidate.sigma, p.eps, p.eta) == approx(best.tau, abs=1e-3)
    assert_allclose(candidate.center, best.tensor().ravel(), atol=1e-3 * best.local_error)
    assert candidate.is_center
    assert candidate.orthogonality < 1e-6
    exact = best.fit.recover(p.eps + p.eta, 0)
    t = p.off_model / exact.eps
    assert theory.exact_center(t, lam, p.y).radius == approx(exact.local_error, rel=1e-5)
    assert theory.exact_optimal_map(t, lam).error == approx(exact.global_error, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_optimal_sigma_attains_its_error_and_no_other_beats_it(seed):
    t, u, lam, gamma, _ = general(seed)
    best = theory.optimal_sigma(t, u, lam, gamma)

    def error(sigma):
        delta = gamma @ theory.regularization_map(t, u, lam, sigma)
        return theory.noisy_global_error(t, u, lam, delta, gamma)

    assert error(best.sigma) == approx(best.error, rel=1e-4)
    assert min(map(error, (0.05, 0.5, 0.95))) >= best.error * (1 - 1e-6)


def test_the_global_error_of_a_functional_is_a_sum_of_two_norms():
    rng = np.random.default_rng(1)
    t, u, lam, gamma, delta = map(rng.standard_normal, [(4, 4), (2, 2), (2, 4), (1, 4), (1, 2)])
    parts = (gamma - delta @ lam) @ np.linalg.inv(t), delta @ np.linalg.inv(u)
    error = theory.noisy_global_error(t, u, lam, delta, gamma)
    assert error == approx(sum(map(np.linalg.norm, parts)), rel=1e-5)


def test_every_sigma_is_globally_optimal_for_the_identity_and_for_unmeasured_cells():
    p = well_posed_problem(0)
    t, u, lam = in_general_terms(p)

    def errors(gamma):
        maps = (gamma @ theory.regularization_map(t, u, lam, s) for s in (0.02, 0.5, 0.98))
        return [theory.noisy_global_error(t, u, lam, delta, gamma) for delta in maps]

    unmeasured = np.delete(np.eye(18), p.at, axis=0)
    for gamma in (np.eye(18), unmeasured, unmeasured[:2]):
        assert_allclose(errors(gamma), theory.optimal_sigma(t, u, lam, gamma).error, rtol=1e-5)
    at_a_measured_cell = errors(lam[:1])
    assert max(at_a_measured_cell) > 1.1 * min(at_a_measured_cell)


def test_the_orthogonality_test_tells_a_true_center_from_a_false_one():
    """In the plane, the smallest ball around the consistent set is found by brute force."""
    from scipy.optimize import minimize

    angles = np.linspace(0, 2 * np.pi, 20_000)
    circle, verdicts = np.array([np.cos(angles), np.sin(angles)]), set()
    for seed in range(8):
        rng = np.random.default_rng(seed)
        t, lam = rng.standard_normal((2, 2, 2))
        if seed % 4 == 0:
            t, lam = np.eye(2), np.eye(2)
        y = lam @ np.linalg.solve(t, [0.9, 0]) + [0.8, 0.3]
        rim = np.c_[np.linalg.solve(t, circle), np.linalg.solve(lam, y[:, None] + circle)]
        misfit = np.maximum(*(np.linalg.norm(r, axis=0) for r in (t @ rim, lam @ rim - y[:, None])))
        rim = rim[:, misfit <= 1 + 1e-12]

        def reach(g, rim=rim):
            return np.linalg.norm(rim - g[:, None], axis=0).max()

        candidate = theory.candidate_center(t, np.eye(2), lam, y)
        least = minimize(reach, candidate.center, method="Nelder-Mead").fun
        assert reach(candidate.center) <= candidate.radius * (1 + 1e-5)
        assert candidate.is_center == (least > candidate.radius * (1 - 1e-3))
        verdicts.add(candidate.is_center)
    assert verdicts == {True, False}


def test_refusals(monkeypatch):
    eye = np.eye(2)
    for call, message in (
        (lambda: theory.optimal_sigma(np.eye(500), [[1]], np.ones((1, 500))), "limit is 150"),
        (lambda: theory.optimal_sigma([[1, 0]], [[1]], [[1, 0]]), "infinite error"),
        (lambda: theory.candidate_center(eye, eye, eye, [3, 0]), "by at least 1.5"),
        (lambda: theory.spline_radius(eye, eye, [3, 0]), "least ‖Tf‖ is 3"),
        (lambda: theory.spline(eye, np.eye(3), [3, 0]), "Lambda must be"),
    ):
        with pytest.raises(ex.InputError, match=message):
            call()
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(ImportError, match="pip install cvxpy"):
        theory.optimal_sigma(eye, eye, eye)
    assert theory.spline_radius(eye, eye[:1], [0.6]) == approx(0.8)
