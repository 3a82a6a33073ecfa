"""A table and the campaign that goes on from it have the same runs, and give the same answers."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import explorer as ex
from explorer.answers.question import Question
from explorer.campaign.beginning import from_runs
from explorer.campaign.workbook import read_workbook
from explorer.campaign.writing import write_workbook
from explorer.core.handles import inner
from explorer.data.runs import SOURCE
from tests.answers.test_goals import GOAL, reaction
from tests.campaign.test_campaign import FACTORS, LEVELS, WHOLE
from tests.campaign.typing_in import edit, put

NAMES = ["base", "heat", "hours"]
SHARES = ["oil", "water", "soap"]


def reopened(state, origin=None):
    return read_workbook("c.xlsx", write_workbook(state, origin).content)[0]


def test_a_campaign_changes_no_estimate(tmp_path):
    table = reaction().drop(columns="impurity")
    at, seen = table.head(20).assign(heat=np.linspace(50, 110, 20))[NAMES], ex.load(table)
    expected = ex.complete(seen).predict(at).estimate
    (loaded := ex.Campaign(seen, "max")).save(path := tmp_path / "c.xlsx")
    for campaign in (loaded, ex.Campaign(table, {"yield": "max"}), ex.Campaign.open(path)):
        assert len(campaign.runs) == 60
        np.testing.assert_allclose(campaign.completion().predict(at).estimate, expected, atol=1e-6)


def test_a_campaign_gives_the_librarys_verdict_under_a_threshold():
    seen = ex.load(table := reaction(), "yield", NAMES)
    verdict = ex.complete(seen, goal=GOAL).verdict
    for source in (table, seen):
        assert ex.Campaign(source, GOAL).completion("yield").verdict == verdict


def test_only_the_goals_responses_get_a_column():
    table = reaction().assign(impurity=lambda t: t.impurity.where(t.index > 9))
    campaign = ex.Campaign(ex.load(table, "yield", NAMES), {"Impurity": "min", "cost": "learn"})
    assert list(campaign.runs)[:6] == [*NAMES, "Impurity", "cost", "status"]
    assert campaign.runs.status.tolist() == ["done"] * 50


def test_the_best_cells_of_a_minimizing_campaign_are_low():
    c = ex.Campaign({"a": list("uvw"), "b": list("xyz")}, {"cost": "min"})
    c.tell({"a": list("uuuvvvww"), "b": list("xyzxyzxy"), "cost": [1, 2, 3, 3, 4, 5.1, 5, 6]})
    done = c.completion("cost")
    assert "a = u and b = x" in done.verdict
    assert done.best_cells(1)[["a", "b"]].values.tolist() == [["u", "x"]]


def test_a_mixture_with_a_listed_share_keeps_its_sum():
    c = ex.Campaign({"soap": [0, 10, 20]}, {"y": "max"}, mixture={tuple(SHARES): 100})
    c.tell((b := c.ask(12)).assign(y=0.05 * b.oil + 0.03 * b.water + 0.08 * b.soap))
    done = c.completion("y")
    shown = pd.concat([done.best_cells(5), done.suggest(3), c.ask(3)])[SHARES]
    np.testing.assert_allclose(shown.sum(axis=1), [100] * 11)


def test_a_campaign_sees_the_mixture_of_a_lattice():
    blends = [w for w in itertools.product((0, 50, 100), repeat=3) if sum(w) == 100]
    table = pd.DataFrame(blends * 2, columns=SHARES)
    table["y"] = [8.0, 5.5, 3.0, 8.8, 4.0, 5.0, 8.1, 5.4, 3.1, 8.7, 4.1, 4.9]
    batch = ex.Campaign(table, {"y": "max"}).ask(3)
    np.testing.assert_allclose(batch[SHARES].sum(axis=1), [100] * 3)


def test_a_result_below_a_limit_is_not_the_highest():
    c = ex.Campaign({"a": list("uvwx")}, {"y": "max"})
    c.tell({"a": list("uvw"), "y": ["<5", 4.2, 3.1]})
    assert c.best(1)["a"].tolist() == ["v"]
    assert "The best y so far is 4.2" in c.summary


def test_a_table_goes_on_with_its_own_runs_and_keeps_its_other_columns():
    table = reaction().head(12).assign(who=list("abc") * 4)
    runs = inner(ex.load(table, "yield", NAMES, quantities={"heat": True, "hours": True}))
    state = from_runs(runs, Question.of(runs, "max"))
    assert state.runs is runs
    batch = (state := state.ask(2)).table(slice(12, None), results=False)
    content = batch[NAMES].assign(**{"yield": [1, 2]}).to_csv(index=False).encode()
    state = state.tell_list("more.csv", content).enter(0, "impurity", "0,5").adjust(1, 1, 77)
    assert state.runs.left_out["who"].tolist()[:12] == table.who.tolist()
    assert state.runs.logged(SOURCE, "").tolist() == [""] * 12 + ["more.csv"] * 2
    assert reopened(state).runs.results["impurity"].values[:2].tolist() == [0.5, table.impurity[1]]


def test_the_workbook_rules_out_what_a_nested_factor_never_met():
    table = pd.DataFrame(itertools.product(range(6), "uvwxyz"), columns=["lot", "kind"])
    table = table.assign(lot="L" + table.lot.astype(str), site=np.where(table.lot < 3, "p", "q"))
    table = table.assign(y=np.arange(36.0) ** 1.5)
    runs = inner(ex.load(table[1:], "y", ["site", "lot", "kind"])).excluding("nested")
    state = from_runs(runs, Question.of(runs, "max"))
    for own in (state, reopened(state)):
        assert own.ask(9).table(slice(35, None)).values[:, :3].tolist() == [["p", "L0", "u"]]


def test_bins_and_blank_labels_go_through_the_workbook():
    table = reaction().assign(base=lambda t: t.base.replace("DBU", ""))
    runs = inner(ex.load(table, "yield", ["base", "heat"], bins={"heat": 3}))
    state = from_runs(runs.excluding({"base": ""}), Question.of(runs, "max"))
    assert reopened(state).space.exclusions_text == "base=(blank)"
    pd.testing.assert_frame_equal(reopened(state).table(), state.table())


def test_two_kinds_of_block_are_refused():
    runs = inner(ex.load(WHOLE, "y", FACTORS)).in_blocks(["base", "dose"])
    with pytest.raises(ex.InputError, match="one column of blocks"):
        from_runs(runs, Question.of(runs, "max"))


def test_a_row_that_is_a_mean_counts_for_all_its_runs(tmp_path):
    campaign = ex.Campaign(LEVELS, {"y": "max"})
    campaign.tell(WHOLE[:2])
    campaign.save(path := tmp_path / "c.xlsx")
    opened = ex.Campaign.open(edit(path, put(F2="mean of 3 runs")))
    assert (opened._state.numbers, sorted(opened.best().runs)) == ([1, 4], [1, 3])
    unexplained = replace(opened._state.runs, log=pd.DataFrame())
    assert reopened(replace(opened._state, runs=unexplained)).runs.counts.tolist() == [3, 1]
