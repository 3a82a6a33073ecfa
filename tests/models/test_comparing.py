"""Means and differences of levels against statsmodels, and the levels that could be the best."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from statsmodels.formula.api import ols

import explorer as ex

ENDS = ["typical_lower", "typical_upper"]


def grid(**sizes):
    levels = ([f"{name}{i:02d}" for i in range(n)] for name, n in sizes.items())
    return pd.DataFrame(itertools.product(*levels), columns=list(sizes))


def effect(column, rng, spread):
    codes, levels = pd.factorize(column)
    return rng.normal(0, spread, len(levels))[codes]


def load(rows, **named):
    return ex.load(rows, value="y", factors=list(rows.columns.drop("y")), **named)


def lone_winner(seed, entries=20, sites=4, gain=3):
    rng, t = np.random.default_rng(seed), grid(entry=entries, site=sites)
    y = 30 + effect(t.site, rng, 3) + gain * (t.entry == "entry02") + rng.normal(size=len(t))
    return t.assign(y=y)


def against(found, fit, name="entry"):
    """How far the estimates are from those of a fit, in its radii; and the ratio of the widths."""
    theirs, ours = fit.conf_int(0.1).filter(regex=rf"^{name}\[[^:]*$", axis=0), found.iloc[1:]
    theirs = theirs.to_numpy()
    widths = np.ptp(theirs, axis=1)
    off = np.abs(ours.estimate - theirs.mean(axis=1)) / (widths / 2)
    return off.max(), np.mean(np.ptp(ours[ENDS].to_numpy(), axis=1) / widths)


@pytest.mark.parametrize("model", [ex.complete, ex.fit_weighted])
@pytest.mark.parametrize("seed", range(3))
def test_a_lone_winner_keeps_its_gain_and_the_range_of_least_squares(model, seed):
    rows = lone_winner(seed)
    done = model(load(rows))
    off, width = against(done.differences("entry", "entry00"), ols("y ~ entry + site", rows).fit())
    assert off < 0.1
    assert 0.9 < width < 1.15
    assert_allclose(done.means("entry").estimate, rows.groupby("entry").y.mean(), atol=0.1)


@pytest.mark.parametrize("seed", range(2))
def test_an_unbalanced_trial_is_adjusted_as_by_least_squares(seed):
    rows = lone_winner(seed, 12, 7).sample(55, random_state=seed).sort_index()
    found = ex.complete(load(rows)).differences("entry", "entry00")
    off, width = against(found, ols("y ~ entry + site", rows).fit())
    assert off < 0.3
    assert 0.85 < width < 1.2


def test_one_factor_with_repeats_is_a_one_way_analysis_of_variance():
    rows = lone_winner(0, 6, 3).drop(columns="site").iloc[1:]
    found = ex.fit_weighted(load(rows)).differences("entry", "entry00")
    assert against(found, ols("y ~ entry", rows).fit()) == approx((0, 1), abs=1e-6)


def test_one_factor_without_repeats_says_nothing_of_the_noise():
    done = ex.complete(load(lone_winner(0, 8, 1).drop(columns="site")))
    assert np.isinf(done.differences("entry", "entry00").typical_upper[1:]).all()
    assert len(done.contenders("entry")) == 8


def test_repeats_tell_an_interaction_from_noise():
    rng, t = np.random.default_rng(0), grid(entry=6, site=3, rep=3)
    rows = t.assign(y=effect(t.entry + t.site, rng, 3) + rng.normal(size=54)).drop(columns="rep")
    found = ex.complete(load(rows)).differences("entry", "entry00")
    off, width = against(found, ols("y ~ entry * C(site, Sum)", rows).fit())
    assert off < 0.05
    assert width == approx(1, abs=0.15)


def test_without_noise_a_complete_table_has_exact_means():
    rows = lone_winner(0, 5, 4)
    means = ex.complete(load(rows), eta=0).means("entry")
    for name in ("estimate", *ENDS):
        assert_allclose(means[name], rows.groupby("entry").y.mean(), atol=1e-6)


def test_a_lone_winner_beside_a_quantity():
    rng = np.random.default_rng(0)
    rows = grid(entry=6, run=8).drop(columns="run").assign(heat=rng.uniform(20, 80, 48))
    rows["y"] = rows.heat / 5 + 3 * (rows.entry == "entry02") + rng.normal(size=48)
    done = ex.complete(load(rows, quantities={"heat": True}))
    off, width = against(done.differences("entry", "entry00"), ols("y ~ entry + heat", rows).fit())
    assert off < 0.4
    assert 0.85 < width < 1.3
    assert done.contenders("entry") == ["entry02"]
    assert min(done.contenders("heat")) > 60


def test_an_unmeasured_level_could_always_be_the_best():
    table = lone_winner(0, 6, 4, gain=1.5).pivot(index="entry", columns="site").to_numpy(copy=True)
    table[4] = np.nan
    done = ex.complete(table)
    widths = np.ptp(done.means(0)[ENDS].to_numpy(), axis=1)
    assert widths.argmax() == 4
    assert 4 in done.contenders(0)


@pytest.mark.slow
def least_dunnett_p_value(others, control):
    """For groups of one size. SciPy's `dunnett` would integrate once for each of them."""
    k, n, every = len(others), len(control), np.array([*others, control])
    error = np.sqrt(2 * every.var(axis=1, ddof=1).mean() / n)
    lead = (np.mean(others, axis=1).max() - control.mean()) / error
    ratios = stats.multivariate_t(shape=(1 + np.eye(k)) / 2, df=(k + 1) * (n - 1))
    return 1 - ratios.cdf(np.full(k, lead), random_state=0)


def test_that_reference_agrees_with_scipy():
    control, *others = np.random.default_rng(0).normal([[0], [0], [1], [1]], size=(4, 5))
    whole = stats.dunnett(*others, control=control, alternative="greater", random_state=0)
    assert least_dunnett_p_value(others, control) == approx(whole.pvalue.min(), abs=1e-3)


def test_contenders_are_those_that_dunnett_keeps():
    rng, t = np.random.default_rng(0), grid(entry=30, rep=5)
    rows = t.assign(y=effect(t.entry, rng, 1) + rng.normal(size=150)).drop(columns="rep")
    best, groups = ex.fit_weighted(load(rows)), dict(list(rows.groupby("entry").y))
    for lowest, sign in ((False, 1), (True, -1)):
        found = best.contenders("entry", lowest=lowest)
        ranked = rows.groupby("entry").y.mean().sort_values(ascending=lowest).index
        assert found == list(ranked[: len(found)])
        for name, kept in ((found[-1], True), (ranked[len(found)], False)):
            others = [sign * y for other, y in groups.items() if other != name]
            assert (least_dunnett_p_value(others, sign * groups[name]) > 0.1) == kept
