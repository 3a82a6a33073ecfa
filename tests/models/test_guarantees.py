"""Bounds on cells, sets and terms, against cone and semidefinite programs."""

import numpy as np
import pytest
from hypothesis import given
from pytest import approx

import explorer as ex
from explorer import theory
from explorer.core.arrays import all_cells
from explorer.core.paper import leverage
from explorer.core.paper.least_squares import LeastSquares
from explorer.core.paper.solvers import IterativeSolver
from tests import reference
from tests.reference import problem, term_projector, well_posed_problem

# Level 0 of the first factor never meets level 0 of the second.
HOLED = [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 17, 18, 19, 20, 21, 23, 24, 25, 26]
CASES = {
    "well posed": lambda: well_posed_problem(1),
    "order 0": lambda: problem(2, (3, 3), 0, 4),
    "ill posed": lambda: problem(3, (3, 3, 3), 2, at=HOLED),
    "unseen level": lambda: problem(4, (3, 4), 1, at=[0, 1, 2, 4, 5, 6, 8, 9]),
    "no residual": lambda: problem(5, (3, 3), 1, at=[0, 1, 2, 3, 6]),
    "complete": lambda: problem(6, (3, 3), 1, 9),
}


@pytest.fixture(params=CASES)
def p(request):
    return CASES[request.param]()


def test_cell_intervals_equal_cone_programs(p):
    table = p.recover().predict(all_cells(p.shape))
    for row, direction in zip(table.itertuples(), np.eye(p.truth.size), strict=True):
        lower, upper = reference.extent(p, direction)
        assert (row.lower, row.upper) == approx((lower, upper), rel=1e-5, abs=1e-6)
        assert row.determined == np.isfinite(upper) == (row.reason == "")


def test_main_effects_equal_cone_programs(p):
    rows = term_projector(p.shape, (1,))[:: p.shape[2] if len(p.shape) > 2 else 1]
    for row, direction in zip(p.recover().main_effect(1).itertuples(), rows, strict=False):
        lower, upper = reference.extent(p, direction)
        if p.order:
            assert (row.lower, row.upper) == approx((lower, upper), rel=1e-5, abs=1e-6)
        else:  # the model has no main effects, and ε alone bounds them
            assert row.lower <= lower < upper <= row.upper


def general(p):
    return p.off_model / p.eps, np.eye(len(p.at)) / p.eta, p.observe


def expect_programs(p, ours, gamma):
    try:
        overall = theory.optimal_sigma(*general(p), gamma).error
    except ex.InputError:
        assert ours.global_error == ours.local_error == np.inf
        return
    assert ours.global_error == approx(overall, rel=1e-5)
    assert ours.local_error == approx(theory.candidate_center(*general(p), p.y, gamma).radius, 1e-5)


def test_unmeasured_sets_and_terms_equal_semidefinite_programs(p):
    best, cells, eye = p.recover(), all_cells(p.shape), np.eye(p.truth.size)
    free = np.delete(np.arange(p.truth.size), p.at)
    if len(free):
        expect_programs(p, best.error("unmeasured"), eye[free])
        for rows in (free, free[-2:], free[:1]):
            expect_programs(p, best.error(cells[rows]), eye[rows])
    for term in [(), (0,), (1,), (0, 2)][: (1, 3, 4)[p.order]]:
        expect_programs(p, best.term_error(term), term_projector(p.shape, term))


@pytest.mark.parametrize("seed", range(3))
def test_a_slice_with_measured_cells(seed):
    p = well_posed_problem(seed)
    best, gamma = p.recover(), np.eye(18)[6:12]
    ours = best.error({"x1": 1})
    sigma = theory.sigma_from_tau(best.tau, p.eps, p.eta)
    delta = gamma @ theory.regularization_map(*general(p), sigma)
    assert ours.global_error == approx(theory.noisy_global_error(*general(p), delta, gamma), 1e-5)
    least = theory.candidate_center(*general(p), p.y, gamma).radius
    assert least * (1 - 1e-5) <= ours.local_error <= min(ours.global_error, 1.25 * least)
    assert not ours.exact
    whole = best.error({})
    assert (whole.local_error, whole.global_error) == approx((best.local_error, best.global_error))


@given(reference.problems())
def test_a_truth_that_meets_the_bounds_lies_within_every_guarantee(p):
    best, truth = p.recover(), p.truth.reshape(p.shape)
    table, slack = best.predict(all_cells(p.shape)), 1e-7
    assert np.all((table.lower - slack <= p.truth) & (p.truth <= table.upper + slack))
    assert np.all((table.lower <= table.typical_lower) & (table.typical_upper <= table.upper))
    assert np.linalg.norm((best.tensor() - truth)[0]) <= best.error({0: 0}).local_error + slack
    true, ours = ex.decompose(truth).sobol, best.sobol
    for index in ("first", "total"):
        assert not (true[index] < ours[f"{index}_lower"] - slack).any()
        assert not (true[index] > ours[f"{index}_upper"] + slack).any()


def test_sobol_ranges_close_in_as_the_bounds_shrink():
    x = ex.random_tensor((4, 5, 3), [1, 1, 1e-8])
    ours = ex.fit(ex.sample(x, 0.7), order=1).recover(2e-4, 0).sobol
    assert (ours.total_upper - ours.first_lower).max() < 2e-3


def test_many_cells_get_the_same_intervals_as_few():
    best = ex.fit(ex.sample(ex.sobol_g(), 0.2, noise=0.01), order=2).recover()
    cells = all_cells((3,) * 8)
    many, few = best.predict(cells).iloc[:50], best.predict(cells[:50])
    np.testing.assert_allclose(many.upper, few.upper, rtol=1e-7)
    np.testing.assert_allclose(many.typical_lower, few.typical_lower, rtol=1e-7)


@pytest.mark.parametrize(("rate", "hole"), [(0.1, False), (0.1, True), (0.7, False)])
def test_without_a_factorization_the_guarantees_only_widen(monkeypatch, rate, hole):
    x = ex.friedman(n=5)
    if hole:
        x[0, 0] = np.nan
    seen, cells = ex.sample(x, rate), all_cells(x.shape)
    exact = ex.fit(seen, order=2).recover()
    want = exact.predict(cells)
    monkeypatch.setattr(leverage, "_WORTH_FACTORIZING", 0)
    monkeypatch.setattr(LeastSquares.__init__, "__defaults__", (IterativeSolver,))
    best = ex.fit(seen, order=2).recover(exact.eps, exact.eta)
    got = best.predict(cells)
    assert best.fit.solver == "iterative"
    assert got.determined.equals(want.determined)
    assert np.all((got.lower <= want.lower + 1e-6) & (got.upper >= want.upper - 1e-6))
    widths = [(t.typical_upper - t.estimate)[t.determined].mean() for t in (got, want)]
    assert widths[0] == approx(widths[1], rel=0.05)
    assert best.term_error(3).local_error == approx(exact.term_error(3).local_error, rel=1e-6)
    assert np.all(best.main_effect(3).upper >= exact.main_effect(3).upper - 1e-9)
    assert len(best.suggest(3).drop_duplicates()) == 3
