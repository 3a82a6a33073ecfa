"""The automatic model, and the means and differences of every model."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from pytest import approx

import explorer as ex
from benchmarks.tables import split
from explorer.cli import main
from explorer.text.numbers import bound_text
from explorer.ui.tabs import overview_tab
from tests.models.test_no_false_promise import additive, covered

RANGES = ["lower", "typical_lower", "estimate", "typical_upper", "upper"]


def error(done, table, truth):
    return np.sqrt(np.mean((done.predict(table).estimate - truth) ** 2))


@pytest.fixture(scope="module")
def noisy():
    table, truth = additive((8, 6, 5), 1.5)
    return table, truth, ex.complete(table.sample(120, random_state=0))


def test_it_beats_the_default_on_a_sparse_real_table_and_knows_how_well():
    seen, rest = split("IL-2", 150, seed=11)
    done = ex.complete(seen, limits=(0, None))
    actual = error(done, rest.cells, rest.values)
    assert actual < 0.8 * error(ex.fit(seen).recover(), rest.cells, rest.values)
    assert done.held_out_rmse == approx(actual, rel=0.3)
    assert 0.84 < covered(done.predict(rest.cells), rest.values) < 0.96
    assert actual * len(rest) ** 0.5 < done.local_error < np.inf
    assert done.summary.startswith(
        f"Estimates of response are off by about {done.held_out_rmse:.3g}"
    )


def test_an_exact_order_is_chosen_and_a_product_gets_logarithms():
    x = ex.random_tensor((5, 4, 4, 3), [1, 1, 1])
    done = ex.complete(ex.sample(x, 0.8))
    assert "up to 2 factors" in done.summary
    assert_allclose(done.tensor(), x, atol=1e-9)
    table, truth = additive((8, 6, 5), 0.01, size=0.7)
    done = ex.complete(table.assign(y=np.exp(table.y - 20)).sample(80, random_state=0))
    assert "logarithms" in done.summary
    assert np.median(np.abs(np.log(done.predict(table).estimate) - truth + 20)) < 0.02


@pytest.mark.parametrize("wild", [1e3, -999, 1e9])
def test_one_wild_value_does_not_ruin_it(noisy, wild):
    table, truth, clean = noisy
    rows = table.sample(120, random_state=0)
    rows.iloc[5, -1] = wild
    done = ex.complete(ex.load(rows, "y"))
    assert error(done, table, truth) < 1.15 * error(clean, table, truth)
    assert "stands far out" in done.warnings[0]


def test_a_huge_slip_does_not_mask_a_smaller_one(noisy):
    table, truth, clean = noisy
    rows = table.sample(120, random_state=0)
    rows.iloc[[5, 50], -1] *= [1000, 10]
    done = ex.complete(ex.load(rows, "y"))
    assert sum("stands far out" in warning for warning in done.warnings) == 2
    assert error(done, table, truth) < 1.15 * error(clean, table, truth)


def test_a_measured_cell_gets_what_a_repeat_would_give_unless_the_data_are_exact(noisy):
    table, truth, done = noisy
    found = done.to_pandas(table).assign(truth=truth).dropna()
    assert np.std(found.estimate - found.truth) < 0.6 * np.std(found.measured - found.truth)
    assert covered(found, found.truth + 1.5 * np.random.default_rng(1).standard_normal(120)) > 0.8
    for eta in (0, 2):
        found = ex.complete(done.observations, eta=eta).to_pandas().dropna()
        assert np.linalg.norm(found.estimate - found.measured) == approx(eta, abs=1e-9)


def test_nothing_leaves_the_limits_and_they_are_offered():
    table = additive((8, 6, 5), 3, size=25)[0].sample(70, random_state=0)
    table["y"] = (table.y + 30).clip(0, 100)
    assert "limits=(0, 100)" in ex.complete(table).summary
    table.iloc[0, -1] = 104
    done = ex.complete(table, limits=(0, 100))
    for found in (done.to_pandas(), done.means("a")):
        assert ((found[RANGES] >= 0) & (found[RANGES] <= 100)).all(axis=None)
        assert (np.diff(found[RANGES], axis=1) >= 0).all()
    assert 0 <= done.tensor().min() <= done.tensor().max() <= 100
    assert "has the value 104, outside the limits 0 to 100" in done.warnings[0]
    for wrong in ((5, 1), (0,), "01", (0, "a")):
        with pytest.raises(ex.InputError, match="limit"):
            ex.complete(table, limits=wrong)


@pytest.mark.parametrize("how", ["exclude", "only"])
def test_impossible_cells_leave_every_result(how, tmp_path):
    table = additive((6, 5, 4), 0.5)[0]
    top = table.groupby("b").y.mean().idxmax()
    possible = table[~(table.a.isin(["a0", "a1"]) & (table.b == top))]
    given = {"exclude": [{"a": ["a0", "a1"], "b": top}], "only": possible}[how]
    done = ex.complete(possible.sample(70, random_state=0), **{how: given})
    done.save(tmp_path / "done.csv")
    for rows in (done.to_pandas(), done.best_cells(200), pd.read_csv(tmp_path / "done.csv")):
        assert len(rows) == len(rows.merge(possible, on=["a", "b", "c"])) == 112
    assert len(done.suggest(200)) == 42
    assert np.isnan(done.tensor()).sum() == 8
    assert (
        done.predict({"a": "a0", "b": top, "c": "c0"}).reason[0] == "this combination cannot exist"
    )
    # The means of levels are not shrunk, as cells are. They are over the cells that exist.
    means, every = done.means("a"), ex.complete(done.observations).means("a").estimate
    off = (means.estimate - done.tensor().mean(["b", "c"]).values).abs()
    assert (off < (means.typical_upper - means.estimate) / 1.645).all()  # a standard error
    assert ((every - means.estimate)[["a0", "a1"]] > 5 * off.max()).all()
    for ending in ("nc", "npy"):
        done.save(tmp_path / f"done.{ending}")
        assert len(ex.load(tmp_path / f"done.{ending}")) == 112


def test_a_nested_factor_is_noticed():
    table = additive((9, 3, 5), 0.5)[0]
    table = table[table.a.str[1].astype(int) % 3 == table.b.str[1].astype(int)]
    seen = ex.load(table.sample(36, random_state=0), "y", "a,b,c")
    assert any(
        "Each a was measured with one b only" in w and '"nested"' in w
        for w in ex.complete(seen).warnings
    )
    done = ex.complete(seen, exclude="nested")
    assert (len(done.to_pandas()), done.warnings, done.reason) == (45, [], None)
    assert done.local_error < np.inf


def test_sobol_indices_effects_and_interactions_have_ranges_that_hold():
    x = ex.friedman(n=4)
    done, parts = ex.complete(ex.sample(x, count=120), eta=0), ex.decompose(x)
    assert_allclose(done.sobol[["first", "total"]], parts.sobol, atol=0.02)
    assert (done.sobol.first_typical_lower <= done.sobol["first"]).all()
    pair, true = done.interaction("x2", "x1"), parts.component([0, 1])[:, :, 0, 0, 0].T.ravel()
    assert np.std(pair.estimate - true) < 0.2 * np.std(true)
    assert covered(pair, true) >= 0.75
    assert_allclose(done.main_effect("x4").estimate, parts.component(3)[0, 0, 0, :, 0], atol=0.15)


@pytest.mark.slow
def test_it_works_from_five_cells_to_a_vast_grid():
    with pytest.raises(ex.InputError, match="at least 5"):
        ex.complete([[1, 2], [3, 4]])
    assert np.isfinite(ex.complete([[1, 2, 3], [2, 4, np.nan]]).tensor()).all()
    vast = ex.complete(ex.sample(ex.Formula.friedman(n=10, d=20), count=200))
    assert set(vast.sobol.total.nlargest(5).index) == {"x1", "x2", "x3", "x4", "x5"}
    assert covered(vast.differences("x4", 0)[1:], np.arange(1, 10)) > 0.6
    assert len(vast.best_cells(3)) == len(vast.suggest(3)) == 3
    assert vast.local_error < np.inf
    many = np.add.outer(np.random.default_rng(0).random(2100), [0, 1, 5])
    assert "main effects" in ex.complete(ex.sample(many, 0.9)).summary


def test_means_and_differences_at_order_1_are_those_of_statsmodels():
    from statsmodels.formula.api import ols

    seen = ex.sample(ex.load_sample("barley"), 0.6)
    best, rows = ex.fit(seen, 1).recover(), seen.to_pandas().rename(columns={"yield": "y"})
    theirs = ols("y ~ 0 + C(variety) + C(site, Sum) + C(year, Sum)", rows).fit()
    pick = np.array(
        [[f"[{v}]" in name for name in theirs.params.index] for v in seen.levels["variety"]], float
    )
    check = seen.levels["variety"].index("Manchuria")
    for ours, contrasts in (
        (best.means("variety"), pick),
        (best.differences("variety", "Manchuria"), pick - pick[check]),
    ):
        test = theirs.t_test(contrasts)
        assert_allclose(ours.estimate, test.effect, atol=1e-9)
        assert_allclose(ours[["typical_lower", "typical_upper"]], test.conf_int(0.1), atol=1e-8)
    with pytest.raises(ex.InputError, match="no level 'Manchester'"):
        best.differences("variety", "Manchester")


def test_a_model_has_one_held_out_figure(noisy):
    seen = noisy[2].observations
    listed = ex.compare(seen).to_pandas().set_index("model").held_out_rmse
    assert listed["auto"] == noisy[2].held_out_rmse
    assert listed["weighted"] == ex.fit_weighted(seen).held_out_rmse
    assert (
        listed["order 1"]
        == ex.fit(seen, 1).recover().held_out_rmse
        == ex.fit(seen).orders.held_out_rmse[1]
    )


def test_the_command_leads_with_the_verdict_and_points_to_the_better_model(tmp_path):
    split("IL-2", 150, seed=11)[0].to_pandas().to_csv(file := tmp_path / "runs.csv", index=False)
    said = CliRunner().invoke(main, ["complete", str(file)])
    lines = said.stdout.splitlines()
    assert lines[0] == ex.fit(file).recover().verdict
    assert lines[2].startswith("Looking for the highest response, by choosing ligand")
    assert lines[4].startswith("Estimates of response are off by about")
    assert "--model auto" in said.stderr
    assert said.stdout.count("uninformative") == 1
    assert "guaranteed range " not in said.stdout
    said = CliRunner().invoke(
        main, ["complete", str(file), "--model", "auto", "--limits", "0,", "--json"]
    )
    found = json.loads(said.stdout)
    assert (found["limits"], found["best"][0]["lower"]) == ([0, None], 0)
    assert found["held_out_rmse"] == ex.complete(file, (0, None)).held_out_rmse


def test_the_page_draws_the_paper_for_the_cells_that_can_exist():
    x = ex.random_tensor((4, 5, 3), [1, 5, 1])
    x[0, 0, 0] = x[1, 2, 1] = np.nan
    x[3] = np.nan
    assert "is unbounded" in ex.Explorer(x, order=1)._session.snapshot.sentence
    app = ex.Explorer(x, order=1, exclude="x1=3")
    snapshot = app._session.snapshot
    assert "on the 75% of its cells that can exist" in snapshot.sentence
    assert snapshot.key_numbers[0].value == bound_text(app.recovery.error("determined").local_error)
    for chart in overview_tab.charts(snapshot):
        assert chart.title.endswith("on 75% of the cells")
        assert chart.layers


def test_an_exact_sum_is_not_taken_for_uneven_noise():
    whole = np.tensordot([1.0, 9, 5, 2.5], np.indices((4,) * 4), 1)
    cells = pd.DataFrame(np.indices(whole.shape).reshape(4, -1).T).map("level {}".format)
    runs = cells.set_axis(list("abcd"), axis=1).assign(y=whole.ravel())
    done = ex.complete(runs.sample(90, random_state=0))
    np.testing.assert_allclose(done.predict(runs[list("abcd")]).estimate, runs.y, atol=1e-9)


def test_a_table_so_large_that_one_fold_is_enough_is_completed(monkeypatch):
    monkeypatch.setattr("explorer.core.tuning.validation.ENOUGH_HELD_OUT", 10)
    seen = ex.sample(ex.load_sample("heating"), count=120)
    assert ex.complete(seen).held_out_rmse < seen.values.std() / 2
