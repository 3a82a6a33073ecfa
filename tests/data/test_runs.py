"""Runs keep every run and every response, and the grid of means is a view of them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import explorer as ex
from explorer.core.handles import inner
from explorer.data.entries import result_of
from explorer.data.merging import taken_back, with_list
from explorer.io.loading import read_results

ROWS = pd.DataFrame(
    {
        "base": ["KOH", "KOH", "CsF", "CsF", "DBU", "DBU", "KOH"],
        "heat": [60, 60, 60, 90, 90, 60, 90],
        "yield": [10.5, 12.5, 30.1, 44.0, np.nan, 25.2, 19.9],
        "impurity": ["0.4", "<0.1", "1.5", "2.5", "3.5", "", "0.9"],
        "who": list("uvwxyzu"),
    }
)


@pytest.fixture
def runs():
    return inner(ex.load(ROWS, "yield", ["base", "heat"]))


def added(runs, rows, name="next.csv", head="base,heat,yield,impurity"):
    content = "\n".join([head, *rows]).encode()
    return with_list(runs, read_results(name, content, runs), name)


def test_every_run_and_column_is_kept(runs):
    table = runs.frame()
    assert table["yield"].tolist() == approx(ROWS["yield"].tolist(), nan_ok=True)
    assert table["impurity"].tolist()[:3] == [0.4, "<0.1", 1.5]
    assert table["who"].tolist() == ROWS["who"].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_the_means_are_those_of_a_groupby(seed):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame({"a": rng.choice(list("xyz"), 60), "t": rng.choice([0.5, 1.25, 7.0], 60)})
    rows[["y", "z"]] = np.where(rng.random((60, 2)) < 0.2, np.nan, rng.normal(size=(60, 2)))
    first = ex.load(rows[:40], "y", ["a", "t"], quantities={"t": bool(seed % 2)})
    runs = inner(first.extend(rows[40:][["a", "t"]], {name: rows[name][40:] for name in "yz"}))
    for name in "yz":
        seen, groups = runs.means(name), rows.dropna(subset=name).groupby(["a", "t"])[name]
        at = pd.MultiIndex.from_frame(seen.grid.frame(seen.cells))
        assert seen.values == approx(groups.mean()[at].to_numpy())
        assert seen.counts.tolist() == groups.size()[at].tolist()
        assert seen.scatter**2 == approx((groups.var(ddof=0) * groups.size())[at].to_numpy())


def test_leaving_a_cell_out_keeps_its_other_responses(runs):
    rest = runs.without(runs.space.encode({"base": "CsF", "heat": 90}))
    assert (len(rest.means("yield")), len(rest.means("impurity"))) == (4, 5)


def test_a_sample_keeps_the_runs_of_its_cells():
    part = ex.sample(ex.load(ROWS, "yield", ["base", "heat"]), cells={"base": "KOH", "heat": 60})
    assert inner(part).frame()["who"].tolist() == ["u", "v"]


def test_a_column_that_cannot_be_a_response_says_why(runs):
    for name, words in (("who", "'u' is no result"), ("heat", "as a factor"), ("x", "no response")):
        with pytest.raises(ex.InputError, match=words):
            runs.facing(name)


def test_blocks_leave_the_space_and_come_back(runs):
    blocked = runs.in_blocks("heat")
    assert blocked.space.names == ["base"] and blocked.means().counts.tolist() == [3, 2, 1]
    back = blocked.with_blocks_as_factors()
    pd.testing.assert_frame_equal(back.means().to_pandas(), runs.means().to_pandas())


def test_a_list_that_is_added_again_counts_its_rows_once(runs):
    once, _ = added(runs, ["DBU,75,33.3,1.1", "KOH,75,,"])
    twice, notes = added(once, ["DBU,75,33.3,1.1", "KOH,75,21.7,0.3"], "next (1).csv")
    assert (len(once), len(twice)) == (8, 9) and "1 row was in the table already" in notes[0]
    assert twice.frame()["yield"].tolist()[-2:] == [33.3, 21.7]


def test_a_list_that_is_added_again_fills_and_corrects_its_rows(runs):
    once, _ = added(runs, ["DBU,75,33.3,", "KOH,75,217,0.3"])
    twice, notes = added(once, ["DBU,75,33.3,1.1", "KOH,75,21.7,0.3"])
    assert twice.frame()[["yield", "impurity"]][7:].to_numpy().tolist() == [
        [33.3, 1.1],
        [21.7, 0.3],
    ]
    assert "Corrected the results of 1 run." in notes


def test_a_row_that_completes_a_run_keeps_its_other_columns(runs):
    more, _ = added(runs, ["DBU,90,51.5,stirred"], head="base,heat,yield,remark")
    assert more.frame().loc[4, ["yield", "impurity", "remark"]].tolist() == [51.5, 3.5, "stirred"]


def test_a_repeat_with_another_result_is_a_further_run(runs):
    again, notes = added(runs, ["CsF,60,31.0,1.4"])
    assert (len(again), notes) == (8, [])


def test_repeats_of_passes_and_fails_are_not_taken_for_the_same_list():
    rows = pd.DataFrame({"lot": list("abcd"), "works": ["pass", "fail", "pass", "fail"]})
    runs = inner(ex.load(rows, "works", ["lot"]))
    assert len(added(runs, ["a,pass", "b,pass", "c,pass"], head="lot,works")[0]) == 7


def test_a_list_takes_failed_for_one_response_or_for_all(runs):
    more, _ = added(runs, ["DBU,75,failed,", "KOH,75,21.7,Failed"])
    assert more.status[7:].tolist() == ["failed", "done"]
    assert more.frame()["impurity"].iloc[-1] == "failed"


def test_an_added_run_can_be_taken_back(runs):
    more, _ = added(runs, ["DBU,75,33.3,1.1", "KOH,75,21.7,0.3"])
    assert taken_back(more, np.arange(9) == 7).frame()["yield"].tolist()[7:] == [21.7]


@pytest.mark.parametrize(("typed", "value"), [("92,1", 92.1), ("−0,125", -0.125), ("1e3", 1000)])
def test_a_decimal_comma_is_a_number(typed, value):
    assert result_of(typed) == value


@pytest.mark.parametrize(("typed", "words"), [("8o.1", "no result"), ("1,234", "1.234 or 1234")])
def test_an_unclear_result_is_refused(typed, words):
    with pytest.raises(ex.InputError, match=words):
        result_of(typed)
