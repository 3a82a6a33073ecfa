"""Completions of tables whose factors can be set to any number."""

import copy

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import explorer as ex
from explorer.core.handles import held
from explorer.data.grid import Factor, Grid
from explorer.data.measurements import Measurements
from explorer.data.quantities import Mixture, Range
from explorer.data.runs import Runs
from tests.fitting import model_of

ENDS = ["typical_lower", "estimate", "typical_upper"]
SPANS = {"heat": Range(60, 120, step=1), "time": Range(0, 2)}


def observed(runs, values, spans, mixtures=()):
    """With these ranges, whatever `load` would guess."""
    factors = [Factor(n, pd.Index(runs[n].unique()), range=spans.get(n)) for n in runs]
    grid = Grid(tuple(factors), "y", mixtures=mixtures)
    return held(
        ex.Observations, Runs.of(Measurements(grid, grid.locate(runs), np.asarray(values, float)))
    )


def reaction(runs):
    """Highest with ligand B at 93 degrees and 1.3 hours."""
    gain = runs.ligand.map({"A": 0, "B": 6, "C": 2}).to_numpy(float)
    return 50 + gain - ((runs.heat - 93) / 10) ** 2 - 8 * (runs.time - 1.3) ** 2


def reactions(count, seed):
    rng = np.random.default_rng(seed)
    columns = {"heat": rng.integers(60, 121, count), "time": rng.uniform(0, 2, count)}
    runs = pd.DataFrame(columns | {"ligand": rng.choice(list("ABC"), count)})
    runs.loc[:1, ["heat", "time"]] = [[60, 0], [120, 2]]
    return runs


@pytest.fixture(scope="module")
def seen():
    runs = reactions(60, 0)
    return observed(runs, reaction(runs) + np.random.default_rng(1).normal(0, 0.1, 60), SPANS)


@pytest.fixture(scope="module")
def done(seen):
    return ex.complete(seen)


@pytest.fixture(scope="module")
def blends():
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], 50) * 100
    runs = pd.DataFrame(np.r_[shares, 100 * np.eye(3)], columns=["oil", "water", "soap"])
    values = -((runs.oil - 20) ** 2) - (runs.water - 50) ** 2
    spans = dict.fromkeys(runs, Range(0, 100))
    return observed(runs, values, spans, (Mixture(tuple(runs), 100),))


@pytest.mark.parametrize("model", [ex.complete, ex.fit_weighted])
def test_any_number_is_predicted_and_nothing_is_guaranteed(seen, model):
    best, new = model(seen), reactions(300, 5).iloc[2:]
    found, truth = best.predict(new), reaction(new)
    assert found.index.equals(new.index)
    assert np.sqrt(np.mean((found.estimate - truth) ** 2)) < 0.06 * truth.std()
    assert np.mean((found.typical_lower <= truth) & (truth <= found.typical_upper)) > 0.8
    assert (found.lower == -np.inf).all() and (found.upper == np.inf).all()
    assert found.reason.str.contains("no guarantee").all()


def test_a_prediction_does_not_depend_on_what_else_is_asked(done):
    new, shape = reactions(30, 6), done.observations.shape
    together = done.predict(new)[ENDS]
    assert done.predict(new.iloc[[17]])[ENDS].to_numpy() == approx(together.iloc[[17]].to_numpy())
    assert model_of(done).at_settings(new)[ENDS].to_numpy() == approx(together.to_numpy())
    assert done.observations.shape == shape


def test_the_order_of_the_rows_and_the_units_do_not_matter():
    runs, new = reactions(30, 2), reactions(20, 3)
    first = ex.complete(observed(runs, reaction(runs), SPANS)).predict(new)
    other = runs.iloc[::-1].assign(time=runs.time * 3600)
    spans = SPANS | {"time": Range(0, 7200)}
    second = ex.complete(observed(other, reaction(runs)[::-1], spans))
    found = second.predict(new.assign(time=new.time * 3600))
    assert found[ENDS].to_numpy() == approx(first[ENDS].to_numpy(), rel=1e-5)


def test_outside_the_runs_it_says_so_and_the_range_widens(done):
    found = done.predict({"heat": [120, 125, 140, 200], "time": 1.0, "ligand": "B"})
    assert found.determined.tolist() == [True, False, False, False]
    assert found.reason[1:].str.contains("heat is outside the measured range, 60 to 120").all()
    assert (np.diff(found.typical_upper - found.typical_lower) > 0).all()


@pytest.mark.parametrize("setting", ["hot", np.nan, np.inf, None])
def test_a_setting_must_be_a_number(done, setting):
    with pytest.raises(ex.InputError, match="'heat' takes numbers"):
        done.predict({"heat": [setting], "time": [1.0], "ligand": ["B"]})


@pytest.mark.parametrize("truly_log", [True, False])
def test_the_scale_that_fits_better_replaces_a_wrong_guess(truly_log):
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"rate": 10 ** rng.uniform(-3, 0, 70), "other": rng.random(70)})
    runs.loc[:29, "rate"] = rng.uniform(0.1, 1, 30)
    values = np.sin(3 * np.log10(runs.rate) if truly_log else 12 * runs.rate) + runs.other
    spans = {"rate": Range(1e-3, 1, log=not truly_log), "other": Range(0, 1)}
    summary = ex.complete(observed(runs, values, spans)).summary
    assert ("'rate' on a logarithmic scale" in summary) == truly_log


def test_a_quick_turn_is_not_taken_for_noise():
    runs = pd.DataFrame(np.random.default_rng(0).random((260, 2)), columns=["a", "b"])
    values = np.sin(25 * runs.a) + runs.b
    done = ex.complete(observed(runs[:60], values[:60], dict.fromkeys(runs, Range(0, 1))))
    assert (done.predict(runs[60:]).estimate - values[60:]).std() < 0.2 * values.std()


def test_the_best_cells_lie_between_the_runs_and_can_be_dialled_in(done):
    best = done.best_cells(5)
    assert (best.heat[0], best.time[0]) == (approx(93, abs=2), approx(1.3, abs=0.07))
    assert best.ligand[0] == "B"
    assert best.estimate[0] >= done.predict(reactions(2000, 7)).estimate.max() - 0.01
    assert best.estimate.is_monotonic_decreasing
    for table in (best, done.best_cells(5, lowest=True), done.suggest(8)):
        assert table.heat.dtype.kind == "i" and table.heat.between(60, 120).all()
        assert table.time.between(0, 2).all() and (table.time == table.time.round(2)).all()
        assert not table.duplicated(["heat", "time", "ligand"]).any()


def test_a_stretch_of_a_quantity_can_be_ruled_out(seen, done):
    assert done.best_cells(1, exclude={"heat": ">80"}).heat[0] == 80
    assert not done.suggest(10, exclude=["time=0.5 to 2"]).time.ge(0.5).any()
    part = ex.complete(seen, exclude={"heat": ">80", "ligand": "B"})
    found = part.predict({"heat": [79.5, 80.5], "time": 1.0, "ligand": "B"})
    assert found.estimate.isna().tolist() == [False, True]
    with pytest.raises(ex.InputError, match="a stretch such as"):
        done.best_cells(exclude={"heat": "hot"})


def test_suggestions_go_where_no_run_is():
    runs = pd.DataFrame(np.random.default_rng(0).random((80, 2)), columns=["a", "b"])
    runs = runs[(runs.a < 0.5) | (runs.b < 0.5)]
    spans = dict.fromkeys(runs, Range(0, 1))
    first = ex.complete(observed(runs, np.sin(5 * runs.a) * np.cos(4 * runs.b), spans)).suggest(1)
    assert min(first.a[0], first.b[0]) > 0.7


def test_shares_and_means_integrate_over_the_ranges_wherever_the_runs_crowd():
    rng = np.random.default_rng(0)
    crowd = np.c_[rng.uniform(0.9, 1, 60), rng.random(60)]
    runs = pd.DataFrame(np.r_[rng.random((40, 2)), crowd, np.eye(2)], columns=["a", "b"])
    values = 2 * runs.a + runs.b + 3 * (runs.a - 0.5) * (runs.b - 0.5)
    done = ex.complete(observed(runs, values, dict.fromkeys(runs, Range(0, 1))))
    parts = np.array([4 / 12, 1 / 12, 9 / 144])  # of a, b and both, under the uniform measure
    assert done.sobol["first"].to_numpy() == approx(parts[:2] / parts.sum(), abs=0.02)
    assert done.sobol["total"].to_numpy() == approx((parts[:2] + parts[2]) / parts.sum(), abs=0.02)
    means, effect = done.means("b"), done.main_effect("a")
    assert means.estimate.to_numpy() == approx(1 + means.index.to_numpy(), abs=0.03)
    assert effect.estimate.to_numpy() == approx(2 * effect.index.to_numpy() - 1, abs=0.03)
    steps = done.differences("a", 0.333)
    assert steps.estimate.to_numpy() == approx(2 * (steps.index.to_numpy() - 0.333), abs=0.03)
    both = done.interaction("b", "a").reset_index()
    assert both.estimate.to_numpy() == approx(3 * (both.a - 0.5) * (both.b - 0.5), abs=0.08)


def test_shares_of_a_mixture_keep_their_sum(blends):
    done = ex.complete(blends)
    best, paper = done.best_cells(5), ex.fit(blends, 1).suggest(4)
    assert best.iloc[0, :3].tolist() == approx([20, 50, 30], abs=3)
    for table in (best, done.suggest(6), done.to_pandas(), paper):
        assert table[["oil", "water", "soap"]].sum(axis=1).to_numpy() == approx(100)
    off = done.predict({"oil": [20, 20], "water": 50, "soap": [30, 60]})
    assert off.reason.str.contains("do not add up to 100").tolist() == [False, True]


def test_the_papers_model_sees_bins_and_says_so(seen):
    fit = ex.fit(seen, 1)
    assert "in a few bins" in fit.observations.notes[-1]
    assert fit.observations.levels["heat"][0].startswith("60 to ")
    runs = seen.to_pandas()
    cells = fit.observations.to_pandas().set_index(["heat", "time", "ligand"]).y
    named = fit.recover().to_pandas(runs).set_index(["heat", "time", "ligand"])
    assert runs.y.groupby(named.index).mean().to_dict() == approx(cells.to_dict())
    assert fit.suggest(3).heat.between(60, 120).all()
    with pytest.raises(ex.InputError, match="no bin for heat 130, which is outside"):
        fit.recover().predict(runs.assign(heat=130))


def test_tables_profiles_and_copies(done, tmp_path):
    tensor, table = done.to_xarray(), done.to_pandas()
    assert table.measured.notna().sum() == len(done.observations)
    at = {"heat": 90, "time": 1.0, "ligand": "C"}
    assert float(tensor.sel(at)) == approx(done.predict(at).estimate[0])
    line = done.profile(at | {"heat": 90.5}).query("factor == 'time'")
    along = done.predict({"heat": 90.5, "time": line.level.tolist(), "ligand": "C"})
    assert line.estimate.tolist() == approx(along.estimate.tolist())
    done.save(tmp_path / "out.npy")
    assert np.load(tmp_path / "out.npy") == approx(tensor.values)
    pd.testing.assert_frame_equal(copy.deepcopy(done).predict(at), done.predict(at), rtol=1e-9)


@pytest.mark.parametrize("model", [ex.complete, ex.fit_weighted])
def test_set_levels_are_kept_and_numbers_between_them_are_still_predicted(model):
    levels = {"heat": [60, 70, 85, 100, 120], "time": [0, 0.5, 1, 2], "ligand": list("ABC")}
    runs = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    done = model(runs.assign(y=reaction(runs))[1:], exclude={"ligand": "C", "heat": 60})
    assert set(done.best_cells(20).heat) <= set(levels["heat"])
    asked = pd.DataFrame({"heat": [93, 85, 150, 62], "time": 1, "ligand": list("BBBC")})
    found = done.to_pandas(asked)
    assert found.heat.tolist() == asked.heat.tolist()
    assert found.estimate[0] == approx(reaction(asked)[0], abs=0.2)
    assert np.isfinite(found.upper).tolist() == [False, True, False, False]
    assert found.estimate[1] == done.predict(asked[1:2]).estimate[1]
    assert "heat 93 is no set level" in found.reason[0]
    assert "outside the measured range" in found.reason[2]
    assert np.isnan(found.estimate[3]) and "cannot exist" in found.reason[3]
    assert done.predict(asked).equals(found.loc[:, "estimate":])
    with pytest.raises(ex.InputError, match="no level 'hot'"):
        done.predict(asked.assign(heat="hot"))
