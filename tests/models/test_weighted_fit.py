import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pytest import approx

import explorer as ex
from benchmarks.tables import split
from explorer.core import progress
from explorer.core.arrays import all_cells
from tests.fitting import means


@pytest.fixture(scope="module")
def barley():
    return ex.sample(ex.load_sample("barley"), 0.7)


def rmse(model, rest):
    return np.sqrt(np.mean((model.predict(rest.cells).estimate - rest.values) ** 2))


@pytest.mark.slow
def test_it_beats_every_order_on_a_real_table_and_says_so():
    seen, rest = split("IL-2", 0.3, seed=7)
    model = ex.fit_weighted(seen)
    assert rmse(model, rest) < 0.7 * min(rmse(ex.fit(seen, s).recover(), rest) for s in (1, 2))
    table = model.predict(rest.cells)
    assert (
        0.85
        < np.mean((table.typical_lower <= rest.values) & (rest.values <= table.typical_upper))
        < 0.95
    )
    assert ((table.lower <= rest.values) & (rest.values <= table.upper)).all()
    assert model.held_out_rmse == approx(rmse(model, rest), rel=0.35)
    found = ex.compare(seen)
    assert found.best == "weighted"
    assert found.to_pandas().held_out_rmse.iloc[-1] == model.held_out_rmse


def test_an_exactly_additive_table_gets_its_order_recommended():
    found = ex.compare(ex.sample(ex.random_tensor((5, 4, 4), [1, 1]), 0.6))
    assert found.best == 1
    assert found.recommendation.startswith("Use order 1.")


def test_like_levels_are_found_and_drawn_together():
    rng, kind = np.random.default_rng(0), np.arange(12) % 2
    x = rng.standard_normal((2, 6, 5))[kind] + 0.05 * rng.standard_normal((12, 6, 5))
    levels = {
        "a": [f"{k}-{i}" for i, k in enumerate(kind)],
        "b": list("uvwxyz"),
        "c": list("pqrst"),
    }
    seen = ex.sample(ex.Observations(all_cells(x.shape), x.ravel(), x.shape, levels), 0.6)
    model = ex.fit_weighted(seen)
    assert model.form == "level similarity"
    assert "".join(name[0] for name in model.similarity("a").index) in (
        "0" * 6 + "1" * 6,
        "1" * 6 + "0" * 6,
    )
    assert np.std(model.tensor().values - x) < 0.15


def test_the_order_of_numeric_levels_fills_a_level_that_was_never_measured():
    dose = np.random.default_rng(0).permutation(12)
    x = np.outer(np.sin(dose / 3), [1, 2, 3, 5]) + np.arange(4)
    cells = all_cells(x.shape)[np.repeat(dose != 5, 4)]
    levels = {"dose": 10.0**dose, "drug": list("abcd")}
    model = ex.fit_weighted(ex.Observations(cells, x[tuple(cells.T)], x.shape, levels))
    assert_allclose(model.tensor(), x, atol=0.05)


@pytest.mark.slow
def test_a_seed_fixes_the_result_and_units_do_not_matter(barley):
    first = ex.fit_weighted(barley).to_pandas()
    again = ex.sample(ex.load_sample("barley"), 0.7)
    assert_frame_equal(ex.fit_weighted(again).to_pandas(), first)
    scaled = ex.fit_weighted(means(barley).subset(np.arange(len(barley)), barley.values * 2.0**-40))
    assert_allclose(scaled.to_pandas().upper * 2.0**40, first.upper)


def test_it_shares_the_interface_of_the_papers_model(barley, tmp_path):
    model, paper = ex.fit_weighted(barley), ex.fit(barley, 1).recover()
    table = model.to_pandas()
    assert table.dtypes.equals(paper.to_pandas().dtypes)
    assert_allclose(table.estimate, np.ravel(model.tensor()))
    assert model.best_cells(2).estimate.tolist() == approx(table.estimate.nlargest(2).tolist())
    assert len(model.profile([0, 0, 0])) == 18
    cells = model.suggest(500, exclude=[{"year": 1931}])
    assert len(cells) == (table.measured.isna() & (table.year == 1932)).sum()
    assert model.energy.sum() == approx(np.sum(table.estimate**2))
    model.save(tmp_path / "out.parquet")
    assert_allclose(
        ex.load(tmp_path / "out.parquet", "estimate", barley.factors).values, table.estimate
    )


def test_typed_bounds(barley):
    model = ex.fit_weighted(barley)
    wider = ex.fit_weighted(barley, rho=2 * model.rho, eta=3)
    assert (model.rho_source, wider.rho_source) == ("estimated", "typed")
    assert (wider.to_pandas().upper > model.to_pandas().upper).all()
    assert wider.predict(barley.cells).upper.to_numpy() == approx(barley.values + 3, abs=0.5)
    with pytest.raises(ex.InputError, match="Give at least"):
        ex.fit_weighted(barley, rho=0.1)


@pytest.mark.slow
def test_the_smallest_and_the_largest_inputs():
    with pytest.raises(ex.InputError, match="at least 5 measured cells"):
        ex.fit_weighted([[1, 2], [3, np.nan]])
    constant = np.full((3, 1, 3), 0.1)
    constant[0, 0, 0] = np.nan
    assert ex.fit_weighted(constant).tensor() == approx(0.1)
    assert ex.fit_weighted([1, 2, 3, np.nan, 5, 6, 7]).tensor()[3] == approx(4, abs=0.1)
    vast = ex.fit_weighted(ex.sample(ex.Formula.friedman(n=10, d=20), count=150))
    assert set(vast.weights.nlargest(3).index) < {"x1", "x2", "x3", "x4", "x5"}
    assert len(vast.suggest(3)) == len(vast.best_cells(3)) == 3
    assert np.isfinite(vast.energy).all()


def test_learning_can_be_cancelled():
    def cancel(stage, fraction):
        raise progress.Cancelled

    with pytest.raises(progress.Cancelled), progress.listening(cancel):
        ex.fit_weighted(ex.load_sample("il2"))
