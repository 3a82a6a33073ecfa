"""Each view gives the one answer to the page's question, and says what it cannot allow for."""

import io
import re
import runpy
from html import unescape
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import explorer as ex
from explorer.answers.best import best_table
from explorer.answers.question import typed_thresholds
from explorer.answers.ranking import Ranking as Levels
from explorer.ui import status
from explorer.ui.tabs.answers_tab import BestCells, TablePicture, Verdict
from explorer.ui.tabs.downloads import AnswerDownloads, best_download
from explorer.ui.tabs.next_runs import NextRuns, Suggestions
from explorer.ui.tabs.predict_tab import Best, Profiler
from explorer.ui.tabs.ranking import Ranking
from explorer.ui.tabs.trade_offs import TradeOffs
from tests.ui import reports
from tests.ui.test_one_table import (  # noqa: F401
    FIRST,
    LEVELS,
    WHOLE,
    add,
    folder,
    inquiry_of,
    opened,
    start,
)


def shown(session, kind):
    view = kind(session)
    view.display(True)
    return view


def words(view):
    texts = (pane.object for pane in view.outputs if isinstance(pane.object, str))
    return " ".join(unescape(re.sub("<[^>]+>", " ", " ".join(texts))).split())


def said(session, kind=Verdict):
    return words(shown(session, kind))


def rows(html):
    """The cells of the first table in some HTML, by its titles."""
    head, *body = (
        [unescape(re.sub("<[^>]+>", "", cell)) for cell in re.findall(r"<t[dh]\b.*?</t[dh]>", row)]
        for row in re.findall("<tr.*?</tr>", html.partition("</table>")[0])
    )
    return pd.DataFrame(body, columns=head)


def sheet(plan):
    return pd.read_excel(io.BytesIO(plan[1]()), engine="calamine")


def leaders(session):
    return best_table(inquiry_of(session), 50)


def named_by_each_view(session):
    """The best cell of the verdict, after it is checked to be that of all other views."""
    verdict = said(session)
    top = [re.search(rf"{name} = (\w+)", verdict)[1] for name in LEVELS]
    tables = [rows(shown(session, kind).outputs[-1].object) for kind in (BestCells, Best)]
    lines = AnswerDownloads(session).script(session.whole)
    Path("lines.py").write_text(lines, encoding="utf-8")
    names = runpy.run_path("lines.py")
    assert verdict.startswith(names["best"].verdict)
    tables += [names["cells"], sheet(best_download(BestCells(session))._plan())]
    page = reports.of_page(session)
    assert reports.section(page, "verdict").startswith(names["best"].verdict)
    tables.append(rows(page.partition('<section id="best">')[2]))
    for table in tables:
        assert table[[*LEVELS]].iloc[0].astype(str).tolist() == top
    for space in (
        shown(session, Profiler)._profiled[1].space(),
        reports.data_of(page, "profiler")["space"],
    ):
        opening = zip(space["factors"], space["best"], strict=True)
        assert [factor["labels"][int(at)] for factor, at in opening] == top
    pictures, inquiry = shown(session, TablePicture).pictures, inquiry_of(session)
    ring = next(mark for mark in pictures.marks if mark.shape == "ring")
    cell = inquiry.space.encode(dict(zip(LEVELS, top, strict=True)))
    assert ring.squares.tolist() == pictures.layout.stacking.squares(cell).tolist()
    return dict(zip(LEVELS, top, strict=True))


@pytest.mark.parametrize("table", [FIRST, WHOLE], ids=["with holes", "complete"])
def test_every_view_keeps_to_a_threshold_and_names_the_same_best(table):
    session = opened(rows=table)
    assert named_by_each_view(session)["heat"] == "90"
    session.settings.threshold = "cost < 11"
    assert named_by_each_view(session)["heat"] == "20"
    assert "Looking for the highest yield with cost under 11" in said(session)
    assert "Looking for the highest yield with" in reports.section(
        reports.of_page(session), "verdict"
    )
    front = sheet(shown(session, TradeOffs)._file())
    assert set(front["heat"]) == {20}
    assert "with cost under 11" in said(session, TradeOffs)


def test_every_view_takes_a_target():
    session = opened()
    session.settings.goal = 32.5
    top = named_by_each_view(session)
    cell = WHOLE.astype({"heat": str}).set_index([*LEVELS]).loc[tuple(top.values())]
    assert abs(cell["yield"] - 32.5) < 1
    for kind in (Verdict, BestCells, Ranking, TradeOffs):
        assert "32.5" in (text := said(session, kind)) and "highest" not in text
    assert shown(session, Best)._goal.widget.value == 32.5
    page = reports.of_page(session)
    assert "values near 32.5" in reports.section(page, "settings")
    assert "distance from the target" in reports.section(page, "methods")
    means = rows(page.partition('<section id="ranking">')[2])["mean yield"]
    gaps = [abs(float(text.split()[0]) - 32.5) for text in means]
    assert gaps == sorted(gaps)


def test_named_conditions_are_averaged_over_in_every_view():
    session = opened()
    session.settings.param.update(conditions="base", threshold="cost < 11")
    for kind in (BestCells, Best):
        table = rows((view := shown(session, kind)).outputs[-1].object)
        assert "base" not in table and table[["ligand", "heat"]].iloc[0].tolist() == ["s", "20"]
        assert "Each is a mean over base" in words(view)
    assert len(shown(session, TablePicture).pictures.marks[0].squares) == 3
    assert "(at base " in words(view := shown(session, NextRuns))
    assert sheet(view._list())["base"].isna().all()
    assert "conditions=['base']" in reports.python_lines(reports.of_page(session))


def test_the_note_of_changes_keeps_to_a_threshold():
    session = opened()
    session.settings.threshold = "cost < 11"
    add(session, WHOLE[18:].query("heat == 90"))
    top = FIRST.query("cost < 11")["yield"].max()
    assert f"The best measured yield with cost under 11 is still {top:g}." in said(session)
    assert "heat 90" not in said(session)


@pytest.mark.parametrize("factor", ["", "heat"])
def test_the_page_and_the_report_rank_alike(factor):
    session = opened()
    session.settings.param.update(threshold="cost < 11", factor=factor)
    table = rows(shown(session, Ranking).outputs[1].object)
    assert table.equals(rows(reports.of_page(session).partition('<section id="ranking">')[2]))
    assert table.loc[table["could be the best"] == "yes"].iloc[:, 0].tolist() == [
        "20" if factor else "s"
    ]


def test_the_ranking_s_controls_change_the_question_and_follow_it():
    session = opened(rows=FIRST.replace({"ligand": {"p": "control"}}))
    view = shown(session, Ranking)
    assert "difference from control" in words(view)
    view._check.value = -1
    assert "difference from" not in words(view) and view._check.value == -1
    assert "difference from" not in reports.section(reports.of_page(session), "ranking")
    view._check.value = view._check.options["q"]
    assert (session.question.factor, session.question.check) == ("ligand", "q")
    session.compare("base", "TEA")
    again = shown(session, Ranking)
    for own in (view, again):
        assert (own._factor.value, own._check.value) == (0, own._check.options["TEA"])


def test_a_suggestion_has_its_reason_and_each_estimate_and_its_list_takes_failures():
    session = opened()
    session.settings.threshold = "cost < 11"
    view = shown(session, NextRuns)
    table = rows(view.outputs[0].object)
    assert table.equals(rows(reports.of_page(session).partition('<section id="next">')[2]))
    assert table["why"].all() and table["estimated yield (typical range)"].all()
    lows = table["estimated cost (typical range)"].str.extract(r"\((\S+) to")[0].astype(float)
    assert ((lows > 11) <= (table["why"] == "unlikely to meet the threshold")).all()
    listed = sheet(view._list())
    assert listed[[*LEVELS]].astype(str).equals(table[[*LEVELS]])
    assert listed.columns.tolist() == [*LEVELS, "cost", "yield"]
    assert "“failed”" in view._heading.object
    add(session, listed[:1].assign(cost="failed", **{"yield": "failed"}))
    assert not len(sheet(view._list()).merge(listed[:1], on=[*LEVELS]))
    assert "estimated cost" in rows(shown(session, Suggestions).outputs[0].object)


def test_runs_under_way_keep_the_estimates_that_their_reasons_refer_to():
    start(session := opened())
    first = rows(shown(session, NextRuns).outputs[0].object)
    session.settings.response = "cost"
    assert rows(shown(session, NextRuns).outputs[0].object).equals(first)
    assert "estimated yield (typical range)" in first


@pytest.mark.parametrize("model", ["anova", "weighted", "auto"])
def test_details_says_where_a_model_ignores_the_limits_or_the_blocks(model):
    session = opened()
    session.settings.param.update(limits="0,100", blocks="base", model=model, tab="predict")
    text = status.summary(session, by_tab=True)[1][0].object
    assert ("ignores your limits" in text, "not for a block" in text) == (model != "auto",) * 2


def test_a_threshold_on_a_complete_table_is_a_plain_filter():
    session = opened(rows=WHOLE)
    session.settings.threshold = "cost < 11"
    expected = WHOLE.query("cost < 11")["yield"].sort_values(ascending=False)
    assert sorted(leaders(session)["measured"], reverse=True) == expected.tolist()
    assert "The highest yield with cost under 11" in said(session, BestCells)
    assert "heat = 20" in said(session)
    assert "with cost under 11" in reports.section(reports.of_page(session), "best")
    session.settings.threshold = "cost < 1"
    assert "Nor is any other estimated to" in said(session)
    assert "No cell is estimated" in said(session, BestCells)


def test_a_threshold_steers_the_best_cells_and_a_campaign():
    session = opened()
    assert leaders(session)["heat"].iloc[0] == 90
    session.settings.threshold = "Cost under 11"
    assert set(leaders(session)["heat"]) == {20}
    assert "The leader's cost is estimated at" in said(session)
    start(session)
    assert session.table.campaign.question.wanted == "the highest yield with cost under 11"
    session.settings.threshold = "cost <= 12"
    assert session.table.campaign.question.wanted == "the highest yield with cost at most 12"
    session.settings.param.update(threshold="", exclude="base=KOH")
    assert session.table.campaign.question.wanted == "the highest yield"
    assert len(session.table.campaign.space.rules) == 1


@pytest.mark.parametrize("text", ["price < 2", "cost", "cost < two", "cost < 2, cost > 1"])
def test_a_malformed_threshold_is_explained(text):
    with pytest.raises(ex.InputError, match=r"cost|threshold"):
        typed_thresholds(text, opened().own.runs)


def test_a_trial_under_a_threshold_ranks_the_entries_that_meet_it():
    rows = pd.DataFrame(product(range(6), "ABCD"), columns=["merit", "site"])
    noise = np.random.default_rng(0).normal(0, 0.1, (2, 24))
    rows = rows.assign(variety="G" + rows.merit.astype(str), cost=rows.merit + noise[0])
    rows["yield"] = 3 * rows.pop("merit") + noise[1]
    session = opened(rows=rows, factors=["variety", "site"])
    assert "G5 ranks first" in said(session)
    session.settings.threshold = "cost < 3.5"
    assert "G3 ranks first" in said(session)
    table = Levels(inquiry_of(session)).table
    assert table.index[table["could_be_best"]].tolist() == ["G3"]


def test_a_bound_is_shown_as_one():
    written = FIRST["yield"].map(lambda x: ">40" if x > 40 else str(x))
    text = said(opened(rows=FIRST.assign(**{"yield": written})), BestCells)
    assert "that you measured is >40." in text
    assert text.count(">40") == 1 + (written == ">40").sum()


def test_the_overview_does_not_blame_data_that_answers_can_learn_from():
    cells = np.indices((6, 6, 6))
    values = np.sin(cells[0] + cells[1]) + 0.01 * np.random.default_rng(0).normal(size=(6, 6, 6))
    values[0, 0, 0] = np.nan
    session = ex.Explorer(values, order=0)._session
    advice = status.Advice(session, lambda: session.snapshot.paper)
    advice.refresh()
    assert session.snapshot.sentence.startswith("At order 0, the paper's model does no better")
    text = advice.outputs[0].object
    assert "the automatic model does learn" in text
    assert "too few" not in text
    assert "--model" not in text
