"""Cases in which a result could say something untrue, or keep silent where it should warn."""

import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pytest import approx

import explorer as ex
from benchmarks.honesty import true_rho
from explorer.cli import main
from explorer.core.arrays import all_cells
from explorer.core.paper import solvers
from explorer.core.paper.least_squares import LeastSquares
from explorer.models.registry import MODELS
from tests.fitting import completed
from tests.release import library
from tests.ui import reports


@pytest.fixture(params=list(MODELS))
def model(request):
    return MODELS[request.param]


@pytest.fixture
def finish(model):
    return lambda data: completed(model, ex.load(data))


def additive(shape, noise, seed=0, size=3):
    """A long table with text labels, and its values without noise."""
    rng, cells = np.random.default_rng(seed), all_cells(shape)
    truth = 20 + sum(
        size * rng.standard_normal(n)[at] for n, at in zip(shape, cells.T, strict=True)
    )
    table = pd.DataFrame(
        {name: [f"{name}{i}" for i in at] for name, at in zip("abcdef", cells.T, strict=False)}
    )
    return table.assign(y=truth + noise * rng.standard_normal(len(truth))), truth


def covered(table, values, kind="typical_"):
    return np.mean((table[f"{kind}lower"] <= values) & (values <= table[f"{kind}upper"]))


def test_a_term_above_the_order_holds_what_the_residual_puts_there():
    term = np.outer([1, -1, 0, 0], [1, -1, 0, 0]) / 2
    data = 5 * term
    data[3, 3] = np.nan
    best = ex.fit(data, 1).recover(1, 6)
    off = np.linalg.norm(ex.decompose(best.tensor() + term).component([0, 1]))
    assert off == approx(1.80, abs=0.01)
    assert best.term_error([0, 1]).local_error == approx(off)


def test_a_sobol_estimate_lies_in_its_range():
    fit = ex.fit(ex.sample(ex.load_sample("barley"), 0.7), 1)
    sobol = fit.recover(0, 1.01 * fit.delta).sobol
    assert sobol["first"].between(sobol.first_lower, sobol.first_upper).all()
    assert sobol["first"].sum() == approx(1)


def test_values_that_are_all_alike_promise_nothing(finish):
    done = finish(np.where(np.indices((4, 4)).sum(0) % 4 < 2, 0.0, np.nan))
    rest = done.to_pandas().query("measured != measured")
    assert (rest.estimate == 0).all()
    assert np.isinf(rest[["lower", "upper", "typical_lower", "typical_upper"]]).all(axis=None)
    assert rest.reason.str.contains("all alike").all()
    assert "all alike" in done.reason
    assert "every value is 0" in done.warnings[0]


@pytest.mark.slow
def test_the_estimated_bounds_hold_on_barley():
    whole, holds = ex.load_sample("barley"), []
    for seed in range(20):
        seen = ex.sample(whole, 0.7, seed=seed)
        best, model = ex.fit(seen, 1).recover(), ex.fit_weighted(seen)
        holds.append(
            [best.eps >= ex.decompose(whole).distance(1), model.rho >= true_rho(model, whole)]
        )
    assert (np.sum(holds, axis=0) >= 19).all()


@pytest.mark.parametrize("gap", ["level", "blocks"])
def test_a_gap_in_the_design_has_a_reason_a_wide_range_and_no_best_cell(finish, gap):
    table, truth = additive((8, 8), 0.1)
    low = table[["a", "b"]].map(lambda label: int(label[1]) < 4)
    inside = (table.a != "a7") if gap == "level" else low.a == low.b
    done = finish(table.assign(y=table.y.where(inside)))
    found = done.predict(table[~inside])
    assert not found.determined.any()
    assert np.isinf(found.upper).all()
    assert found.reason.str.contains("a a7 was never" if gap == "level" else "share no").all()
    assert covered(found, truth[~inside]) >= 0.85
    for lowest in (False, True):
        assert done.best_cells(64, lowest=lowest).determined.tolist() == sorted(
            inside, reverse=True
        )


def test_a_solver_that_gives_up_hands_over_or_promises_nothing(monkeypatch):
    band = np.argwhere(np.abs(np.subtract.outer(range(30), range(30))) < 2)
    y = np.random.default_rng(0).standard_normal(len(band))
    dense = LeastSquares(band, y, (30, 30), 1)

    def after_its_trial(design):
        solver = solvers.IterativeSolver(design, may_factorize=True)
        assert solver.weakest is not None
        solver._max_iterations = 3
        return solver

    quick = LeastSquares(band, y, (30, 30), 1, after_its_trial)
    assert (quick.solver.name, quick.solver.converged) == ("dense", True)
    assert_allclose(quick.coefficients, dense.coefficients, atol=1e-10)

    monkeypatch.setattr(
        LeastSquares.__init__, "__defaults__", (lambda d: solvers.IterativeSolver(d, 3),)
    )
    best = ex.fit(ex.Observations(band, y, (30, 30)), 1).recover(50, 50)
    errors = (
        best,
        best.error([[0, 5]]),
        best.error("determined"),
        best.term_error(0),
        best.term_error([0, 1]),
    )
    assert "did not converge" in best.reason
    assert [error.local_error for error in errors] == [np.inf] * 5
    assert np.isinf(best.means(0).upper).all()


def test_no_edit_of_a_result_changes_a_later_one():
    for name, example in library.examples().items():
        for member in library.members(example) if name != "Explorer" else ():

            def read(member=member, example=example):
                value = getattr(example, member)
                return value() if member in ("tensor", "to_pandas", "to_xarray") else value

            value = read()
            if isinstance(value, list | np.ndarray | pd.Series | pd.DataFrame) or hasattr(
                value, "dims"
            ):
                before = repr(value)
                with suppress(ValueError):  # it is read-only
                    if isinstance(value, list):
                        value.append("edit")
                    else:
                        getattr(value, "iloc", value)[0] = getattr(value, "iloc", value)[-1]
                assert repr(read()) == before, f"{name}.{member}"


def test_a_slip_of_the_decimal_point_is_named_and_kept_until_asked(finish, model, tmp_path):
    table = additive((6, 5, 4), 0.3)[0].sample(80, random_state=0)
    assert finish(table).warnings == []
    table.iloc[7, -1] *= 10
    done, cell = finish(table), table.iloc[7]
    (warning,) = done.warnings
    assert f"a {cell.a}, b {cell.b}, c {cell.c}" in warning
    assert "Divided by 10" in warning
    assert done.to_pandas(table).measured.iloc[7] == cell.y
    assert finish(done.observations.without(table.iloc[[7]])).held_out_rmse < 0.45

    table.to_csv(file := tmp_path / "runs.csv", index=False)
    words = ["complete", str(file), "--model", model.name, "--json"]
    said = CliRunner().invoke(main, words)
    assert json.loads(said.stdout)["warnings"] == [warning]
    assert warning in said.stderr
    said = CliRunner().invoke(main, [*words, "--without", f"a={cell.a},b={cell.b},c={cell.c}"])
    assert (json.loads(said.stdout)["warnings"], json.loads(said.stdout)["observed"]) == ([], 79)

    app = ex.Explorer(table, model=model.name)
    assert "stands far out" in reports.section(reports.of_page(app._session), "verdict")
    text, offers = app.part("summary")[1][-1]
    assert "stands far out" in text.object
    offers[0].control.action()
    assert len(app.completion.observations) == 79


@pytest.mark.parametrize("design", ["one at a time", "corner"])
def test_an_unfair_sample_is_noticed_and_gets_ranges_to_match(finish, design):
    x = ex.friedman(n=5)
    cells = all_cells(x.shape)
    near = np.sum(cells != 0, axis=1) <= 1 if design == "one at a time" else cells.sum(1) <= 4
    done = finish(ex.Observations(cells[near], x.ravel()[near], x.shape))
    assert any("no fair sample" in warning for warning in done.warnings)
    found, values = done.predict(cells[~near]), x.ravel()[~near]
    assert covered(found, values, "") == 1
    assert covered(found, values) > 0.6


def test_too_few_cells_are_called_so(finish):
    table = additive((5, 4, 4), 1, size=0)[0].sample(14, random_state=1)
    said = (done := finish(table)).warnings[0]
    if isinstance(done, ex.Recovery):  # an order cannot speak for the other models
        assert "order 0, which gives every cell the mean" in said and "too few" not in said
    else:
        assert "too few to learn how y depends on 'a'" in said


@pytest.mark.parametrize("name", ["barley", "heating", "il2"])
def test_clean_random_samples_are_left_in_peace(name):
    whole = ex.load_sample(name)
    said = [
        ex.fit(ex.sample(whole, count=90, seed=seed), 1).recover().warnings for seed in range(20)
    ]
    assert sum(map(bool, said)) <= 1


@pytest.mark.parametrize("make", [ex.fit_weighted, ex.complete])
def test_a_learned_model_trusts_a_cell_the_more_the_oftener_it_was_measured(make):
    table, truth = additive((6, 5, 4), 0)
    rng = np.random.default_rng(0)
    order = rng.permutation(120)
    rows = table.iloc[np.r_[np.repeat(order[:35], 20), order[35:70]]]
    seen = ex.load(rows.assign(y=rows.y + 4 * rng.standard_normal(len(rows))), "y", "a,b,c")
    errors = [
        np.std(make(data).predict(table.iloc[order[70:]]).estimate - truth[order[70:]])
        for data in (seen, seen.to_pandas())
    ]
    assert errors[0] < 0.65 * errors[1]


@pytest.mark.parametrize("count", [9, 25, 70])
def test_suggestions_ignore_the_order_of_the_rows_and_spread_out(finish, count):
    table = additive((4, 6, 4, 3), 1)[0]
    table["y"] = table.y.round().where(np.random.default_rng(0).permutation(288) < count)
    one, other = (finish(table.sample(frac=1, random_state=seed)).suggest(10) for seed in (1, 2))
    assert_frame_equal(one, other)
    assert one.value_counts(["a", "b"]).max() <= 4


def test_ties_are_broken_by_spreading_over_the_levels():
    table = additive((4, 6, 4, 3), 1)[0].sample(25, random_state=0)
    chosen = ex.fit(table, 0).suggest(12)
    assert all(np.ptp(chosen[name].value_counts()) <= 1 for name in chosen)
    assert chosen.value_counts(["a", "b"]).max() == 1
