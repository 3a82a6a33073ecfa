"""A constant response, and a model that does no better than the mean, on every surface."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import explorer as ex
from explorer.cli import main
from explorer.core.arrays import all_cells
from explorer.core.handles import inner
from explorer.core.validation.cross_validation import mean_misses
from explorer.models.registry import MODELS
from explorer.models.skill import CONSTANT, NO_BETTER
from explorer.ui import answers
from explorer.ui.ranked import Ranked
from explorer.ui.tabs import structure_tab
from explorer.ui.what_changed import what_changed
from tests.fitting import completed, model_of
from tests.ui import reports

SHAPE = (4, 3, 3)
CELLS = all_cells(SHAPE)
SOME = np.random.default_rng(0).permutation(len(CELLS))[:28]
NOISE = np.random.default_rng(1).normal(size=len(CELLS))
ULPS = np.finfo(float).eps * CELLS.sum(axis=1)  # rounding that follows the factors
TABLES = {
    "noise": (NO_BETTER, 10 + NOISE),
    "constant": (CONSTANT, np.full(len(CELLS), 0.1)),
    "rounding": (CONSTANT, -7e12 * (1 + ULPS)),
}
every_model = pytest.mark.parametrize("model", MODELS)


def finish(model, values, rows=SOME, **options):
    return completed(MODELS[model], ex.Observations(CELLS[rows], values[rows], SHAPE), **options)


def words(html):
    return re.sub(r"<[^>]*>", "", html)


@every_model
@pytest.mark.parametrize("table", TABLES)
def test_it_is_said_first_and_no_share_is_claimed(model, table, tmp_path):
    start, values = TABLES[table]
    done = finish(model, values)
    best, opening = model_of(done), answers.opening(inner(done))
    firsts = [done.warnings[0], best.trust, words(done._repr_html_()), words(opening)]
    firsts += [
        repr(done).removeprefix("Completed(")[model == "auto" :],
        Ranked(inner(done)).chart().title,
    ]
    assert [text for text in firsts if not text.startswith(start)] == []
    assert answers.what_matters(best) == ""
    charts = best.insights(0)
    if terms := best.estimated_terms():
        assert done.sobol[["first", "total"]].isna().all(axis=None)
        assert list(done.sobol) == list(terms.sobol())
        charts = terms.term_charts([0])
        assert charts.pop("term")().title.startswith(start)
    for chart in charts.values():
        assert (chart().layers, chart().note[: len(start)]) == ([], start)
    done.save(tmp_path / "done.csv")
    assert set(pd.read_csv(tmp_path / "done.csv").no_skill) == {start}
    assert len(ex.load(tmp_path / "done.csv")) == len(CELLS)


@every_model
@pytest.mark.parametrize("table", ["noise", "rounding"])
def test_the_command_line_says_it_first(model, table, tmp_path):
    start, values = TABLES[table]
    ex.Observations(CELLS[SOME], values[SOME], SHAPE).to_pandas().to_csv(
        file := tmp_path / "runs.csv", index=False
    )
    line = [str(file), "--value", "value", "--factors", "x1,x2,x3", "--model", model]
    text = CliRunner().invoke(main, ["complete", *line], catch_exceptions=False).stdout
    assert text.startswith(start)
    assert not re.search("share of the variance|Weight of", text)
    for command in ("suggest", "complete"):
        found = json.loads(CliRunner().invoke(main, [command, *line, "--json"]).stdout)
        assert next(iter(found.items())) == ("no_skill", start)
        assert found["warnings"][0].startswith(start)
    assert not any(found.get("weights", [])) and not any(found.get("sobol", {}).get("total", []))


@pytest.mark.parametrize("level", [0.0, 0.3, -1e-30, 1e9, 1e90])
@pytest.mark.parametrize("rounding", [0, 1])
def test_a_constant_has_no_shares_at_any_scale(level, rounding):
    values = level * (1 + rounding * ULPS)
    parts = ex.decompose(values.reshape(SHAPE))
    assert parts.sobol.isna().all(axis=None)
    assert parts.energy[1:].tolist() == [0, 0, 0]
    assert words(parts._repr_html_()).startswith(CONSTANT)
    for rows in (SOME, slice(None)):
        for model in ("anova", "auto"):
            done = finish(model, values, rows)
            assert done.sobol.isna().all(axis=None)
            assert len(done.warnings) == 1
            assert_allclose(done.tensor(), level, rtol=1e-13)


def test_a_chunked_constant_has_no_shares():
    array = pytest.importorskip("dask.array").from_array((0.3 * (1 + ULPS)).reshape(SHAPE), 2)
    assert ex.decompose(array).sobol.isna().all(axis=None)


@pytest.mark.parametrize("offset", [0, 1e9, 1e13])
def test_small_effects_on_a_large_offset_keep_their_shares(offset):
    values = offset + 2.0 * CELLS[:, 0] + 3.0 * CELLS[:, 1]  # variances 5 and 6
    for found in (
        ex.decompose(values.reshape(SHAPE)),
        finish("anova", values),
        finish("auto", values),
    ):
        assert_allclose(found.sobol["total"], [5 / 11, 6 / 11, 0], atol=0.01)


def test_the_baseline_is_the_fit_of_order_zero():
    best = model_of(finish("anova", NOISE, order=0))
    data = best.seen.sorted
    assert_allclose(mean_misses(data.cells, data.values), best.misses)


def test_an_order_that_overfits_claims_no_shares_but_keeps_its_guarantees():
    done = finish("anova", NOISE, order=1, eps=10, eta=0)
    assert repr(done.fit).startswith(NO_BETTER)
    truth, found = ex.decompose(NOISE.reshape(SHAPE)).sobol["total"], done.sobol
    assert found["total"].isna().all()
    assert ((found.total_lower <= truth) & (truth <= found.total_upper)).all()


@every_model
def test_a_real_effect_under_noise_is_not_denied(model):
    done = finish(model, 1.5 * CELLS[:, 0] + NOISE)
    assert model_of(done).no_skill == ""
    assert "no_skill" not in model_of(done).about()


@pytest.mark.slow
def test_the_verdict_tells_noise_from_a_weak_effect():
    cells, fired = all_cells((6, 5, 5, 4)), {0: 0, 0.25: 0}
    for seed in range(20):
        rng = np.random.default_rng(seed)
        some = rng.permutation(cells)[:300]
        for slope in fired:  # the effect has 15% of the variance
            seen = ex.Observations(some, slope * some[:, 0] + rng.normal(size=300), (6, 5, 5, 4))
            fired[slope] += repr(ex.fit(seen, order=1)).startswith(NO_BETTER)
    assert fired[0] >= 18
    assert fired[0.25] <= 4


def test_compare_recommends_no_model_for_noise():
    found = ex.compare(ex.Observations(CELLS[SOME], NOISE[SOME], SHAPE))
    assert found.recommendation.startswith("No model does better than the mean")


def test_repeats_can_show_that_the_levels_of_one_factor_differ():
    groups, noise = np.repeat(list("abcdef"), 6), NOISE
    apart = np.repeat([5, 0, 9, 1, 8, 2], 6)
    real, none = (ex.complete(pd.DataFrame({"g": groups, "y": y})) for y in (apart + noise, noise))
    assert real.sobol["total"].iloc[0] > 0.5
    assert none.summary.startswith(NO_BETTER)


@pytest.mark.slow
def test_the_page_claims_no_share_for_runs_that_were_read_as_one_factor():
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"run": [f"r{i}" for i in range(100)], "y": rng.normal(size=100)})
    app = ex.Explorer(ex.load(runs, "y", "run"), model="auto")
    snapshot = app._session.whole
    assert snapshot.sentence.startswith(NO_BETTER)
    assert "single factor" in snapshot.completion.warnings[0]
    *charts, about, _ = structure_tab._content(snapshot, app._session.question, None)
    assert NO_BETTER in about and not any(chart.layers for chart in charts)
    page = reports.of_page(app._session)
    assert reports.section(page, "verdict").startswith(NO_BETTER)
    assert "Which factors matter" not in page


def test_a_mean_of_repeats_is_not_called_a_measurement():
    values = 10.0 + CELLS[SOME].sum(axis=1)
    once = ex.Observations(CELLS[SOME], values, SHAPE)
    twice = once.extend(CELLS[SOME][[values.argmin()]], [values.min() - 1])
    before, now = (inner(ex.complete(seen, goal="min")) for seen in (once, twice))
    low = values.min()
    assert f"lowest that you measured is {low:g}." in answers.best_for(before, 1)
    assert f"mean of a measured cell is {low - 0.5:g}." in answers.best_for(now, 1)
    opening = answers.opening(now)
    assert "28 of 36 cells are measured, in 29 runs" in opening
    assert "best mean value of a measured cell" in what_changed(before, now)
