"""Results as laboratories write them, and levels that scatter, from the file to the ranges."""

import copy
import itertools

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import explorer as ex
from benchmarks import noise
from explorer.cli import main
from explorer.data.reported import bound_text, reported
from tests.campaign.typing_in import begun, go_on, put, workbook
from tests.fitting import means

GRID = pd.DataFrame(itertools.product("abcde", "pqrs", "xyz"), columns=["soil", "crop", "feed"])


def column(*entries, **options):
    rows = GRID.head(len(entries)).assign(y=pd.Series(entries, dtype=object))
    return ex.load(rows, "y", list(GRID), **options)


@pytest.fixture(scope="module")
def assay():
    """The truth, and its table with a third of the results below 2."""
    rng = np.random.default_rng(3)
    effects = (rng.normal(0, 0.6, 5)[pd.factorize(GRID[name])[0]] for name in GRID)
    y = np.exp(sum(effects) + rng.normal(0, 0.05, len(GRID)))
    y *= 2 / np.quantile(y, 0.33)
    return y, GRID.assign(lead=np.where(y < 2, "<2", y.round(4).astype(str)))


@pytest.mark.parametrize(
    ("text", "limit", "side"),
    [
        ("<0.5", 0.5, -1),
        ("> 100", 100, 1),
        ("≤0,5", 0.5, -1),
        (">=1e3", 1000, 1),
        ("< LOD 0.5", 0.5, -1),
        ("<LOQ (0.25)", 0.25, -1),
        ("<0.5 (LOD)", 0.5, -1),
        ("<−3", -3, -1),
    ],
)
def test_a_bound_is_read_alike_everywhere(text, limit, side):
    for seen in (column(7, text), column(7, None).extend([[0, 0, 1]], [text])):
        assert (seen.values.tolist(), seen.censored.tolist()) == ([7, limit], [0, side])
    campaign = begun()
    campaign.tell(campaign.runs.head(1).assign(**{"yield": text}))
    assert campaign.runs["yield"][0] == bound_text(limit, side)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([-1, 1]))
def test_a_bound_is_written_so_that_it_reads_back(limit, side):
    found = reported(bound_text(limit, side))
    assert (found, found.side) == (limit, side)


def test_a_bound_needs_its_limit_and_may_still_be_called_missing():
    with pytest.raises(ex.InputError, match="limit as a number"):
        column(1.5, "<LOD", 2.5)
    with pytest.raises(ex.InputError, match="limit as a number"):
        column(1.5).extend([[0, 0, 0]], ["< LOD"])
    assert len(column(1.5, "<0.5", 2.5, missing="<0.5")) == 2


def test_repeats_stay_a_bound_unless_most_are_numbers():
    seen = column("<1", 5).extend([[0, 0, 0]], [2])
    assert seen.to_pandas()["y"].tolist() == ["<1.5", 5]
    assert copy.deepcopy(seen).censored.tolist() == [-1, 0]
    assert seen.extend([[0, 0, 0]], [3]).censored.tolist() == [0, 0]
    assert seen.without([[0, 0, 1]]).censored.tolist() == [-1]


def test_a_column_that_is_mostly_bounds_is_found_in_a_file(tmp_path):
    entries = [f"{1.13 + i / 7:.2f}".replace(".", ",") if i % 3 == 0 else "<0,5" for i in range(60)]
    GRID.assign(lead=entries).to_csv(path := tmp_path / "lab.csv", sep=";", index=False)
    seen = ex.load(path)
    assert seen.factors == list(GRID)
    assert seen.values[seen.censored < 0].tolist() == [0.5] * 40


@pytest.mark.parametrize("blocks", [None, "day"])
def test_the_chance_of_a_pass_stays_a_chance_and_no_pass_is_suspected(blocks):
    runs = pd.DataFrame(itertools.product("abcde", "uvwx", "pqr"), columns=["f", "g", "day"])
    runs["ok"] = np.where((runs.f < "c") | (runs.g == "u"), "pass", "fail")  # either will do
    done = ex.complete(runs.sample(35, random_state=0), blocks=blocks)
    table = done.to_pandas()[["estimate", "typical_lower", "typical_upper"]]
    assert 0 <= table.min(axis=None) < 0.2
    assert 0.8 < table.max(axis=None) <= 1
    assert not [w for w in done.warnings if "far out" in w or "limits" in w]


@pytest.mark.parametrize(
    ("results", "binary"),
    [([0, 1, 1, 1], True), ([0, 1, 0, 0], True), ([0.5, 0.5, 1, 1], False), ([1, 1, 1, 1], False),
     ([0, 1, 2, 2], False), ([1e-12, 1e-12, 0, 0], False)],
)  # fmt: skip
def test_averaged_repeats_of_passes_and_fails_are_told_from_shares(results, binary):
    seen = ex.load(pd.DataFrame({"a": list("ppqq"), "y": results}), "y", ["a"])
    assert means(seen).binary == binary


@pytest.mark.parametrize("words", [("pass", "Fail"), (True, False), ("TRUE", "FALSE")])
def test_passes_and_fails_are_results(words, tmp_path):
    ones = np.random.default_rng(0).random(60) < 0.5
    rows = GRID.assign(feed=[10, 20, 40] * 20, seal=np.where(ones, *words))
    rows.to_csv(path := tmp_path / "seals.csv", index=False)
    for source in (rows, path):
        assert ex.load(source).values.tolist() == ones.tolist()


def test_a_fail_is_never_a_zero_among_measurements_and_failed_is_no_result():
    with pytest.raises(ex.InputError, match="missing marker"):
        column(12.5, "fail", 14)
    with pytest.raises(ex.InputError, match="gave no result"):
        column("pass", "fail", "failed")
    assert len(column("pass", "fail", "failed", missing="failed")) == 2
    campaign = begun()
    with pytest.raises(ex.InputError, match="cannot be mixed"):
        campaign.tell(campaign.runs.head(2).assign(**{"yield": [45, "fail"]}))
    campaign.tell(campaign.runs.head(3).assign(**{"yield": [True, "fail", "failed"]}))
    assert campaign.runs["status"].tolist()[:3] == ["done", "done", "failed"]
    assert campaign.runs["yield"].tolist()[:2] == [1, 0]


def test_the_workbook_keeps_a_bound_as_typed(tmp_path):
    go_on(path := workbook(tmp_path, put(E3="< LOD 0.5")))
    campaign = ex.Campaign.open(path)
    campaign.tell(campaign.runs.iloc[[6]].assign(**{"yield": "≥ 95%"}))
    campaign.save(path)
    sheet = openpyxl.load_workbook(path)["runs"]
    assert (sheet["E3"].value, sheet["E8"].value) == ("< LOD 0.5", "≥ 95%")
    assert sorted(ex.Campaign.open(path).completion("yield").observations.censored)[::4] == [-1, 1]


def test_a_campaign_from_a_table_keeps_its_bounds(assay):
    runs = ex.Campaign(ex.load(assay[1]), "max").runs
    assert (runs["lead"] == "<2").sum() == np.sum(assay[0] < 2)


@pytest.mark.parametrize("model", [ex.complete, ex.fit_weighted, lambda x: ex.fit(x, 1).recover()])
def test_no_guarantee_is_false_beyond_a_limit(assay, model):
    y, rows = assay
    done = model(ex.load(rows.sample(45, random_state=0)))
    found = done.predict(GRID)
    assert np.all((found.lower <= y + 1e-4) & (y - 1e-4 <= found.upper))
    assert np.isinf(found.lower[y < 2]).all()
    assert np.isfinite(found.upper).all()
    assert found.reason[y < 2].str.contains("beyond a limit").all()
    assert np.isinf(done.means("soil").lower).all()
    assert any("beyond a limit" in text for text in done.warnings)


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".parquet"])
def test_a_result_file_keeps_its_bounds(assay, ending, tmp_path):
    assay[1].to_csv(source := tmp_path / "lab.csv", index=False)
    out = tmp_path / f"out{ending}"
    said = CliRunner().invoke(main, ["complete", str(source), "--order", "1", "-o", str(out)])
    assert "takes each limit for the result" in " ".join(said.output.split())
    assert ex.load(out, "measured").censored.tolist() == (-1 * (assay[0] < 2)).tolist()


def test_bounds_leave_the_range_of_a_difference_narrow_and_true(assay):
    y, rows = assay
    means = pd.Series(y).groupby(GRID.crop).mean()
    found = ex.complete(ex.load(rows), limits=(0, None)).differences("crop", "p")
    assert np.all(found.typical_upper - found.typical_lower < 0.3 * y.mean())
    assert found.estimate.tolist() == pytest.approx(
        (means - means["p"]).tolist(), abs=0.1 * y.mean()
    )


def test_bounds_at_numeric_settings_are_estimated_beyond_their_limit():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.uniform(0, 1, (60, 2)), columns=["heat", "time"])
    y = 60 * rows.heat + 70 * rows.time + rng.normal(0, 1, 60)
    seen = ex.load(rows.assign(y=np.where(y > 90, ">90", y.astype(object))), "y", list(rows))
    found = ex.complete(seen).predict(pd.DataFrame({"heat": [0.85], "time": [0.85]}))
    assert found.estimate[0] == pytest.approx(110.5, abs=8)


@pytest.mark.slow
def test_results_below_a_limit_are_estimated_there():
    above, held, error = np.mean([noise.below_limit(seed, 0.3) for seed in range(4)], axis=0)
    assert (above < 0.1, held > 0.8, error < 0.6) == (True, True, True)


@pytest.mark.slow
def test_a_noisy_level_gets_a_wider_range_and_a_warning():
    loud, quiet, warned = np.mean([noise.noisy_level(seed, 6) for seed in range(8)], axis=0)
    assert (loud >= 0.8, quiet >= 0.8, warned >= 0.7) == (True, True, True)


@pytest.mark.slow
def test_the_range_holds_at_a_peak_beyond_all_measured_values():
    table = ex.sobol_g()
    seen = ex.sample(table, rate=0.3, noise=0.01)
    peak = ex.complete(seen).predict([[0] * 8]).iloc[0]
    assert seen.values.max() < peak.typical_lower < table.max() < peak.typical_upper < 18


def test_many_fails_are_not_taken_for_unmeasured_cells():
    runs = pd.DataFrame(itertools.product("abcdefgh", "ijklmnop"), columns=["row", "kind"])
    notes = ex.load(runs.assign(passed=np.arange(64) % 3 > 0), value="passed").notes
    assert not any("missing marker" in note for note in notes)
