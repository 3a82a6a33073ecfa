"""Every bound that any result offers, against truths that lie at the very edge of the bounds."""

import gc
import weakref
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy.linalg import null_space

import explorer as ex
from explorer.core.arrays import all_cells
from tests import reference
from tests.fitting import model_of


def nasty_truths(p, rng, count=25):
    """Each goes as far as it may along a direction that hides from the data or from the model."""
    off, seen, size = p.off_model, p.observe, p.truth.size
    hidden = null_space(np.vstack([off, seen]))
    for _ in range(count):
        weight = 10 ** rng.uniform(-3, 3)
        f, aim = p.truth, rng.standard_normal(size) * (rng.random(size) < rng.random())
        for _ in range(4):
            step = np.linalg.pinv(off + weight * seen.T @ seen, 1e-9, hermitian=True) @ aim
            rooms = []
            for now, move, bound in (
                (off @ f, off @ step, p.eps),
                (seen @ f - p.y, seen @ step, p.eta),
            ):
                a, b, c = move @ move, now @ move, min(now @ now - bound**2, 0)
                rooms += [(np.sqrt(b * b - a * c) - b) / a] if a > 1e-18 else []
            f, weight = f + min(rooms, default=0) * step, 10 ** rng.uniform(-3, 3)
        yield f + hidden @ rng.standard_normal(hidden.shape[1]) * 100


def check_ranges(table, truth, slack):
    lower, estimate, upper = (table[name].to_numpy() for name in ("lower", "estimate", "upper"))
    assert (lower - slack <= truth).all()
    assert (truth <= upper + slack).all()
    assert ((lower <= estimate) & (estimate <= upper)).all()


def level_checks(best, shape):
    for axis in range(len(shape)):
        others = tuple(j for j in range(len(shape)) if j != axis)
        yield best.means(axis), lambda f, o=others: f.mean(o)
        yield best.differences(axis, 0), lambda f, o=others: f.mean(o) - f.mean(o)[0]
        if hasattr(best, "main_effect"):
            yield best.main_effect(axis), lambda f, o=others: f.mean(o) - f.mean()


@pytest.mark.slow
@settings(max_examples=80)
@given(reference.problems(), reference.seeds)
def test_every_bound_of_a_recovery(p, seed):
    rng, best, cells = np.random.default_rng(seed), p.recover(), all_cells(p.shape)
    table, sobol, size = best.predict(cells), best.sobol, p.truth.size
    estimate, some = best.tensor().ravel(), rng.random(size) < 0.5
    unmeasured = ~np.isin(np.arange(size), p.at)
    parts = [
        (np.eye(size), best),
        (np.diag(unmeasured), best.error("unmeasured")),
        (np.diag(table.determined), best.error("determined")),
        (np.diag(some), best.error(cells[some])),
        (np.diag(cells[:, 0] == 0), best.error({"x1": 0})),
    ]
    for count in range(len(p.shape) + 1):
        terms = combinations(range(len(p.shape)), count)
        parts += [(reference.term_projector(p.shape, t), best.term_error(t)) for t in terms]
    levels = list(level_checks(best, p.shape))
    assert all(error.local_error <= error.global_error for _, error in parts)
    for truth in nasty_truths(p, rng):
        slack = 1e-6 * (1 + np.abs(truth).max())
        check_ranges(table, truth, slack)
        for part, error in parts:
            assert np.linalg.norm(part @ (truth - estimate)) <= error.local_error + slack
        for found, functional in levels:
            check_ranges(found, functional(truth.reshape(p.shape)), slack)
        for kind, true in ex.decompose(truth.reshape(p.shape)).sobol.items():
            for values in (true, sobol[kind]):
                assert not (values < sobol[f"{kind}_lower"] - 1e-6).any()
                assert not (values > sobol[f"{kind}_upper"] + 1e-6).any()


@pytest.mark.parametrize("seed", range(6))
def test_every_bound_of_the_automatic_model(seed):
    p = reference.problem(seed, (4, 3, 3), 1, measured=(8, 20, 30)[seed % 3])
    done = ex.complete(
        ex.Observations(p.cells, p.y, p.shape), exclude=[{"x1": 0, "x2": 0}][: seed // 3]
    )
    paper, cells = model_of(done).guarantee.optimum, all_cells(p.shape)
    p.order, p.eps, p.eta, p.truth = paper.fit.order, paper.eps, paper.eta, paper.tensor().ravel()
    table = done.predict(cells)
    counted, exists = table.determined.to_numpy(), table.estimate.notna().to_numpy()
    means = done.means(0)
    for truth in nasty_truths(p, np.random.default_rng(seed)):
        check_ranges(table[exists], truth[exists], 1e-6)
        assert np.linalg.norm((truth - table.estimate)[counted]) <= done.local_error
        check_ranges(means, np.nanmean(np.where(exists, truth, np.nan).reshape(4, -1), 1), 1e-6)


@pytest.mark.parametrize("eta", [0, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_every_bound_of_the_weighted_model(seed, eta):
    rng, shape = np.random.default_rng(seed), (4, 3, 3)
    cells = all_cells(shape)
    at = np.sort(rng.permutation(36)[: (9, 20, 30)[seed]])
    rows = np.r_[at, at[:4]]
    seen = ex.Observations(cells[rows], cells[rows].sum(1) + rng.standard_normal(len(rows)), shape)
    model = ex.fit_weighted(seen, eta=eta)
    core, scale = model_of(model).predictor.posterior, model_of(model).predictor.scale
    nuggets = np.full(36, core.kernel.nugget)
    nuggets[at] = core.nuggets
    matrix = core.kernel.between(cells, cells) + np.diag(nuggets)
    gain = np.linalg.solve(matrix[np.ix_(at, at)], matrix[at]).T
    table, levels = model.predict(cells), list(level_checks(model, shape))
    for aim in [*np.eye(36), *np.equal.outer(np.arange(4), cells[:, 0])]:
        noise = gain.T @ aim
        centre = gain @ scale.forth(seen.values + eta * noise / np.linalg.norm(noise))
        step = (matrix - gain @ matrix[at]) @ aim
        room = model.rho**2 - centre @ np.linalg.solve(matrix, centre)
        if room > 0 and aim @ step > 1e-9:
            truth = scale.back(centre + step * np.sqrt(room / (aim @ step)))
            check_ranges(table, truth, 1e-6)
            for found, functional in levels:
                check_ranges(found, functional(truth.reshape(shape)), 1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_error_on_the_determined_cells_equals_the_semidefinite_programs(seed):
    rng = np.random.default_rng(seed)
    p = reference.problem(seed, at=rng.permutation(12)[:9])  # one level of x1 is never measured
    best = p.recover()
    known = best.predict(all_cells(p.shape)).determined.to_numpy()
    found, basis = best.error("determined"), reference.projector(p.shape, 1)[known]
    # On those cells alone the model is the same distance, from the restricted space.
    on_part = SimpleNamespace(
        truth=p.truth[known],
        y=p.y,
        eps=p.eps,
        eta=p.eta,
        observe=p.observe[:, known],
        off_model=np.eye(known.sum()) - basis @ np.linalg.pinv(basis, 1e-9),
    )
    assert (best.local_error, found.exact) == (np.inf, True)
    assert found.local_error == approx(reference.local_error(on_part), rel=1e-5)
    assert found.global_error == approx(reference.global_error(on_part), rel=1e-5)


def test_a_model_that_is_dropped_is_freed_without_the_garbage_collector():
    done = ex.complete(np.where(np.eye(5), np.nan, np.add.outer(range(5), np.sqrt(range(5)))))
    assert np.isfinite(done.local_error)
    model = weakref.ref(model_of(done))
    gc.disable()
    try:
        del done
        assert model() is None
    finally:
        gc.enable()
