import math
from decimal import Decimal, getcontext

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import explorer as ex
from explorer.core.paper.worst_case import WorstCase
from tests import reference
from tests.fitting import model_of
from tests.reference import problems, seeds, well_posed_problem


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("order", "measured"), [(0, 5), (1, 6), (1, 12), (2, 16), (1, 18), (3, 18)]
)
def test_both_errors_equal_the_semidefinite_programs(seed, order, measured):
    p = well_posed_problem(seed, order=order, measured=measured)
    p.eps = p.eps if order < 3 else 1.0
    best = p.recover()
    assert best.global_error == pytest.approx(reference.global_error(p), rel=1e-5)
    assert best.local_error == pytest.approx(reference.local_error(p), rel=1e-5)


def check_witnesses(p, best):
    centre = best.tensor().ravel()
    up, down = (w.ravel() for w in best.witnesses())
    for witness in (up, down):
        assert np.linalg.norm(p.off_model @ witness) <= best.eps + 1e-7
        assert np.linalg.norm(witness[p.at] - p.y) <= best.eta + 1e-7
        assert np.linalg.norm(witness - centre) == pytest.approx(best.local_error, rel=1e-7)
    np.testing.assert_allclose((up + down) / 2, centre, atol=1e-9)


@given(problems())
def test_the_truth_and_both_witnesses_lie_in_the_chebyshev_ball(p):
    best = p.recover()
    assert best.local_error <= best.global_error
    assert np.linalg.norm(best.tensor().ravel() - p.truth) <= best.local_error + 1e-9
    if best.reason is None:
        check_witnesses(p, best)


@given(problems(), st.floats(0.01, 0.99))
def test_e_and_the_regularizer_follow_their_definitions(p, tau):
    fit = p.fit()
    operator = (1 - tau) * p.off_model + tau * p.observe.T @ p.observe
    assert fit.e(tau) == pytest.approx(np.linalg.eigvalsh(operator)[0], abs=1e-9)
    np.testing.assert_allclose(
        operator @ fit.regularizer(tau).ravel(), tau * p.observe.T @ p.y, atol=1e-9
    )


@given(problems(), seeds)
def test_reordering_rows_levels_and_axes_changes_nothing(p, seed):
    rng = np.random.default_rng(seed)
    rows, axes = rng.permutation(len(p.y)), rng.permutation(len(p.shape))
    levels = [rng.permutation(n) for n in p.shape]
    cells = np.stack([levels[j][p.cells[rows, j]] for j in axes], axis=1)
    seen = ex.Observations(cells, p.y[rows], [p.shape[j] for j in axes])
    best, moved = p.recover(), ex.fit(seen, order=p.order).recover(p.eps, p.eta)
    assert moved.local_error == pytest.approx(best.local_error, rel=1e-7)
    assert moved.tau == pytest.approx(best.tau, abs=1e-7)
    back = moved.tensor().transpose(np.argsort(axes))[np.ix_(*levels)]
    np.testing.assert_allclose(back, best.tensor(), atol=1e-7)


@pytest.mark.parametrize(("scale", "shift"), [(1e12, 0), (1e-12, 0), (1, 1e9), (1e-200, 0)])
@given(p=problems())
def test_scaling_and_shifting_change_only_the_scale(scale, shift, p):
    p.y = np.round(p.y * 2**20) / 2**20  # so that adding 1e9 is exact
    p.eta += 1e-4
    seen = ex.Observations(p.cells, p.y * scale + shift, p.shape)
    best, moved = p.recover(), ex.fit(seen, order=p.order).recover(p.eps * scale, p.eta * scale)
    assert moved.local_error / scale == pytest.approx(best.local_error, rel=1e-7)
    assert moved.tau == pytest.approx(best.tau, abs=1e-7)
    np.testing.assert_allclose((moved.tensor() - shift) / scale, best.tensor(), atol=1e-6)


class TestCases:
    p = well_posed_problem(1)
    fit = p.fit()

    def test_bounds_below_delta_say_how_large_they_must_be(self):
        with pytest.raises(ValueError, match=f"at least {self.fit.delta:.6g}"):
            self.fit.recover(self.fit.delta / 3, self.fit.delta / 3)

    def test_bounds_that_just_reach_delta_leave_one_tensor(self):
        best = self.fit.recover(self.fit.delta * 0.25, self.fit.delta * 0.75)
        assert best.tau == pytest.approx(0.25)
        assert best.local_error == pytest.approx(0, abs=1e-6)

    def test_equal_bounds(self):
        assert self.fit.recover(3, 3).tau == 0.5

    @pytest.mark.parametrize(("eps", "eta", "tau"), [(3, 0, 1), (0, 3, 0)])
    def test_one_bound_zero(self, eps, eta, tau):
        best = self.fit.recover(eps, eta)
        assert best.tau == tau
        assert best.local_error == pytest.approx(math.sqrt((9 - self.fit.delta**2) / self.fit.c))
        check_witnesses(self.p, best)

    def test_exact_data_of_low_order_pass_with_both_bounds_zero(self):
        seen = ex.sample(ex.random_tensor((5, 6, 4), [1e6, 1, 1]), 0.9)
        assert ex.fit(seen, order=2).recover(0, 0).local_error == 0

    @pytest.mark.parametrize("share", [0.5, 2])
    def test_every_cell_measured(self, share):
        p = well_posed_problem(2, measured=18)
        fit = p.fit()
        best = fit.recover(share * fit.delta, fit.delta)
        assert (fit.c, fit.e(0.8), best.global_error) == (1, 0.8, fit.delta)
        assert best.tau == min(1, share)
        assert best.local_error == pytest.approx(fit.delta * math.sqrt(1 - max(1 - share, 0) ** 2))
        check_witnesses(p, best)

    @pytest.mark.parametrize(
        ("at", "reason"),
        [([0, 1, 2], "at least 6, and 3 are"), (range(12), "x1 2 was never measured")],
    )
    def test_an_ill_posed_design_is_unbounded_with_a_reason(self, at, reason):
        fit = reference.problem(0, at=at).fit()
        best = fit.recover(30, 10)
        assert fit.c == 0
        assert best.local_error == best.global_error == fit.recover().local_error == math.inf
        assert reason in best.reason
        assert np.isfinite(best.tensor()).all()
        with pytest.raises(ValueError, match="unbounded"):
            best.witnesses()

    @pytest.mark.parametrize("bad", [-1, math.nan, math.inf, "1"])
    def test_a_bad_bound_is_refused(self, bad):
        with pytest.raises(ex.InputError, match="eps must be"):
            self.fit.recover(eps=bad)


@given(st.floats(-10, -0.1), st.floats(-4, 4), st.floats(0, 0.999))
def test_tau_is_the_root_of_the_sextic_in_60_digit_arithmetic(log_c, log_ratio, share):
    assume(abs(log_ratio) > 1e-3)
    case = WorstCase(10**log_c, share * (1 + 10**log_ratio), 10**log_ratio, 1.0)
    getcontext().prec = 60
    c, delta, eps = (Decimal(x) for x in (case.c, case.delta, case.eps))

    def sextic(t):
        square = ((1 - t) * eps**2 - t + (1 - t) * t * (1 - 2 * t) * delta**2) ** 2
        return c * square - (eps**2 - 1 + (1 - 2 * t) * delta**2) * ((1 - t) ** 2 * eps**2 - t**2)

    low, high = Decimal("0.5"), eps / (eps + 1)
    for _ in range(190):
        middle = (low + high) / 2
        low, high = (middle, high) if sextic(middle) < 0 else (low, middle)
    e = (1 - (1 - 4 * c * low * (1 - low)).sqrt()) / 2
    error = (((1 - low) * eps**2 + low - (1 - low) * low * delta**2) / e).sqrt()
    assert case.tau == pytest.approx(float(low), abs=1e-14)
    assert case.local_error == pytest.approx(float(error), rel=1e-9)


def test_the_ratio_is_broken_at_its_pole_and_meets_e_at_tau():
    fit = TestCases.fit
    case = model_of(fit.recover(3, 1)).case
    assert np.isnan(case.ratio(np.linspace(0, 1, 200))).sum() == 2
    assert case.ratio(np.array([case.tau]))[0] == pytest.approx(fit.e(case.tau))
    assert case.sextic()(case.tau) == pytest.approx(0, abs=1e-14)
