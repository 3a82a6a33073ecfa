"""A result that is entered anywhere counts everywhere, and nothing that was entered is lost."""

import runpy
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest

import explorer as ex
from explorer.campaign.beginning import Wishes, begin
from explorer.campaign.files import write_workbook
from explorer.core.handles import inner
from explorer.io.loading import inspect
from explorer.io.reading.options import Options
from explorer.ui.state import link, rereading, steps
from explorer.ui.state.holding import Holder
from explorer.ui.state.keeping import Keep
from explorer.ui.state.session import Session
from explorer.ui.state.settings import Settings
from explorer.ui.state.table import Table, Upload
from explorer.ui.tabs.campaign_tab import CampaignTab
from explorer.ui.tabs.downloads import AnswerDownloads
from explorer.ui.view import AnswerView

LEVELS = {"base": ["KOH", "CsF", "TEA"], "ligand": list("pqrs"), "heat": [20, 60, 90]}
WHOLE = pd.DataFrame(product(*LEVELS.values()), columns=[*LEVELS])
_rng = np.random.default_rng(0)
WHOLE["cost"] = (9 + WHOLE.heat / 30 + _rng.random(36)).round(2)
WHOLE["yield"] = (20 + 5 * pd.factorize(WHOLE.ligand)[0] + WHOLE.heat / 9 + _rng.random(36)).round(
    2
)
WHOLE = WHOLE.sample(frac=1, random_state=1)
FIRST, LATER = WHOLE[:18], WHOLE[18:21]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def csv(rows):
    return rows.to_csv(index=False).encode()


def read(factors=(*LEVELS,), rows=FIRST):
    Path("runs.csv").write_bytes(content := csv(rows))
    found = inspect("runs.csv", content, Options("yield", factors), None)
    return Table.of_file(Upload(found.name, found.options, content), found.runs)


def opened(**given):
    session = Session(Settings(), None, Keep().shelf("browser"), dataset="barley")
    session.open(read(**given))
    return session


def second_tab(session):
    return Session(Settings(), None, session.holder.shelf, session.slot, model="auto")


def add(session, rows, name="more.csv"):
    session.take(session.add_results(name, csv(rows))())


def start(session):
    session.take(session.start_campaign()())


def entering(row, text, response="yield"):
    return lambda table: steps.with_state(table, table.campaign.enter(row, response, text), "it")


def enter(session, *entry):
    session.apply(entering(*entry))


def reread(session, factors):
    session.submit(lambda old: rereading.in_other_roles(old, read(factors)))


def results(session, response="yield"):
    own = session.whole.outcome.runs.source.runs.results[response]
    return sorted(own.values[own.known].round(9))


def inquiry_of(session):
    with AnswerView(session).asking(session.whole)() as inquiry:
        return inquiry


def lines_agree(session):
    source = session.whole.outcome.runs.source
    coded = inner(eval(source.code, {"ex": ex}))  # noqa: S307
    assert coded.response == session.response
    for name in source.runs.responses:
        one, other = (runs.means(name).to_pandas().astype(str) for runs in (coded, source.runs))
        assert sorted(map(tuple, one[other.columns].values)) == sorted(map(tuple, other.values))
    if session.table and (state := session.table.campaign):
        Path("campaign.xlsx").write_bytes(write_workbook(state, None).content)
    view = AnswerDownloads(session)
    Path("lines.py").write_text(view.script(view.snapshot))
    best, page = runpy.run_path("lines.py")["best"], inquiry_of(session).model
    labels = page.space.frame(page.seen.points)
    np.testing.assert_allclose(
        best.predict(labels)["estimate"], page.at_settings(labels)["estimate"]
    )


def test_what_is_typed_corrected_and_undone_in_a_campaign_reaches_the_table():
    start(session := opened())
    first = sorted(FIRST["yield"])
    for text, more in (("99", [99]), ("98", [98]), ("failed", []), ("97", [97])):
        enter(session, 18, text)
        assert results(session) == first + more
    enter(session, 19, "50", "cost")
    assert results(session, "cost") == [*sorted(FIRST.cost), 50]
    enter(session, 0, "1")
    assert results(session) == sorted({*first, 1, 97} - {FIRST["yield"].iloc[0]})
    lines_agree(session)
    session.undo()
    assert results(session) == [*first, 97]
    assert session.settings.tab == "campaign"
    assert len(session.earlier.means()) == 18


def test_what_is_added_or_left_out_on_answers_reaches_the_campaign():
    start(session := opened())
    batch = session.table.campaign.table([18, 19])[[*LEVELS]].merge(WHOLE)
    add(session, batch)
    assert list(session.table.campaign.runs.status[18:]) == ["done"] * 2 + ["under way"] * 3
    assert results(session, "cost") == sorted([*FIRST.cost, *batch.cost])
    session.submit(lambda table: steps.without(table, table.runs.points[:1]))
    assert len(session.table.campaign.inquiry.measured()) == len(results(session)) == 19
    assert len(results(session, "cost")) == 20
    lines_agree(session)


@pytest.mark.parametrize("by_campaign", [False, True])
def test_added_results_outlive_other_roles(by_campaign):
    session = opened()
    add(session, LATER)
    if by_campaign:
        start(session)
        enter(session, 0, "1")
    every = sorted([1 if by_campaign else WHOLE["yield"].iloc[0], *WHOLE["yield"][1:21]])
    for factors in (["base+ligand", "heat"], ["ligand", "heat"], ["base", "ligand"], [*LEVELS]):
        reread(session, factors)
        assert len(session.table.runs.space.names) == len(factors)
        assert results(session) == every
        assert not session.table.problems
        assert session.table.runs.responses == ["yield", "cost"]
        assert session.table.added.sum() == 3
        lines_agree(session)
    assert (session.table.campaign is not None) == by_campaign
    assert session.table.runs.under_way.sum() == 5 * by_campaign


def test_results_that_lack_a_new_factor_wait_and_say_so():
    add(session := opened(factors=["ligand", "heat"]), LATER.drop(columns="base"))
    add(session, WHOLE[21:23], "later.csv")  # with a column that has no role yet
    reread(session, [*LEVELS])
    assert len(results(session)) == 20
    assert "3 added runs do not count" in session.table.problems[0]
    reread(session, ["ligand", "heat"])
    assert len(results(session)) == 23


def test_leaving_out_a_column_keeps_what_still_applies_and_says_what_does_not():
    settings = (session := opened()).settings
    settings.param.update(exclude="base=TEA, ligand=p; heat=90", threshold="cost < 11", limits="0,")
    session.compare("ligand", "q")
    reread(session, ["base", "ligand"])
    assert (settings.exclude, settings.threshold) == ("base=TEA, ligand=p", "cost < 11")
    assert session.question.goal("yield").span == (0, np.inf)
    assert (session.question.factor, session.question.check) == ("ligand", "q")
    (problem,) = session.table.problems
    assert "“Cannot exist” no longer has 'heat=90'" in problem
    session.undo()
    assert settings.exclude == "base=TEA, ligand=p; heat=90"


def test_a_bad_file_of_results_changes_nothing():
    table = (session := opened()).table
    for rows, said in (
        (LATER.assign(cost="dear"), "dear"),
        (LATER[[*LEVELS]], "yield"),
        (LATER.drop(columns="heat"), "heat"),
    ):
        with pytest.raises(ex.InputError, match=said):
            add(session, rows)
    assert session.table is table


def test_a_list_that_is_added_again_counts_once_and_says_so():
    add(session := opened(), LATER[:2])
    add(session, LATER)
    assert len(results(session)) == 21
    assert "2 rows were in the table already" in session.table.notes[0]


def test_any_added_run_can_be_taken_back_and_the_undo_keeps_a_later_question():
    add(session := opened(), LATER)
    session.apply(lambda table: steps.taken_back(table, 19))
    assert results(session) == sorted(WHOLE["yield"].iloc[[*range(19), 20]])
    assert f"taking back yield {LATER['yield'].iloc[1]}" in session.holder.undoes
    session.settings.param.update(goal="min", exclude="base=TEA", threshold="cost < 11")
    for count, next_step in ((21, "Undoes adding more.csv."), (18, "")):
        session.undo()
        assert (len(results(session)), session.holder.undoes) == (count, next_step)
        assert session.question.wanted == "the lowest yield with cost under 11"
        assert session.settings.exclude == "base=TEA"


def test_taking_back_a_further_response_leaves_the_run_of_the_file():
    session = opened(rows=FIRST.assign(cost=[np.nan, *FIRST.cost[1:]]))
    add(session, FIRST[:1].drop(columns="yield"))
    assert np.flatnonzero(session.table.added).tolist() == [0]
    session.apply(lambda table: steps.taken_back(table, 0))
    assert (len(results(session)), len(results(session, "cost"))) == (18, 17)


def test_results_added_to_an_example_make_a_table_with_its_question():
    session = Session(Settings(), dataset="barley", goal="min", factor="variety", check="Trebi")
    add(session, ex.load_sample("barley").to_pandas()[:1].assign(**{"yield": 1.5}))
    assert (len(session.table.runs), len(session.earlier)) == (85, 84)
    assert (session.settings.goal, session.question.check) == ("min", "Trebi")
    lines_agree(session)
    session.undo()
    assert len(session.table.runs) == 84


def test_a_campaign_of_its_own_has_answers_and_the_file_stays():
    add(session := opened(), LATER)
    file = session.slot
    state = begin(LEVELS, Wishes({"cost": "max"}, {"cost": (0, 50)}, "base=TEA, heat=90"))
    session.open(steps.of_campaign(state))
    assert "No run has a result for 'cost'" in session.problem
    add(session, WHOLE[:8])
    assert results(session, "cost") == sorted(WHOLE.cost[:8])
    settings = session.settings
    assert (settings.goal, settings.limits, settings.tab) == ("max", "0, 50", "campaign")
    assert settings.exclude == "base=TEA, heat=90"
    settings.param.update(goal="min", limits="0, 20")
    assert (goal := session.table.campaign.goals[0]).aim == "min"
    assert goal.span == (0, 20)
    add(session, LATER, "later.csv")
    assert len(session.table.campaign.runs) == len(results(session, "cost")) == 11
    session.turn_to(file)
    assert len(results(session)) == 21
    other = second_tab(session)
    session.forget()
    for tab in (session, other):
        assert (tab.own, tab.titles, tab.slot, tab.settings.dataset) == (None, {}, "", "sobol")
    assert not session.holder.shelf.places


def test_a_workbook_that_comes_back_is_the_same_table():
    start(session := opened())
    slot, later = session.slot, session.table.campaign.enter(18, "yield", "77")
    session.take(session.add_results("c.xlsx", write_workbook(later, None).content)())
    assert results(session) == [*sorted(FIRST["yield"]), 77]
    assert (session.slot, session.table.upload.name) == (slot, "runs.csv")
    lines_agree(session)


def test_a_promised_undo_lasts_through_many_steps_and_a_reload():
    start(session := opened())
    stale = write_workbook(session.table.campaign, None).content
    enter(session, 18, "77")
    session.take(session.add_results("old.xlsx", stale)())
    assert "lacks 1 result of the campaign that was open. Undo" in session.table.notes[-1]
    for value in range(60):
        session.holder.apply(entering(19, str(value)))
    holder = Holder(None, session.holder.shelf, session.slot, session.settle)
    while holder.undo():
        pass
    session = second_tab(session)
    assert session.holder.undoes == "Goes back to runs.csv."
    session.undo()
    assert results(session)[-1] == 77


def test_tabs_share_a_table_and_do_no_harm_to_another():
    start(one := opened())
    other, third = second_tab(one), second_tab(one)
    third.open(read(rows=WHOLE))
    slow = other.add_results("more.csv", csv(WHOLE[:1].assign(**{"yield": 5})))()
    enter(one, 18, "98")
    enter(other, 19, "99")
    other.take(slow)  # which began before both entries
    other.settings.param.update(tab="answers", goal="min")
    for tab in (one, other, second_tab(one)):
        assert results(tab) == [5, *sorted(FIRST["yield"]), 98, 99]
        assert tab.question.wanted == "the lowest yield"
    assert (len(results(third)), third.settings.goal) == (36, "max")


def test_entries_from_many_threads_all_count():
    session = opened()
    start(session)
    shelf, slot = session.holder.shelf, session.slot
    shelf._listeners.clear()

    def type_in(row):
        Holder(None, shelf, slot, list).apply(entering(row, str(100 + row)))

    with ThreadPoolExecutor(5) as threads:
        list(threads.map(type_in, range(18, 23)))
    assert list(shelf.find(slot).table.runs.results["yield"].values[18:]) == [*range(118, 123)]


def test_tabs_on_the_servers_table_share_what_is_added_but_other_browsers_do_not():
    keep, served = Keep(), read()
    one, other, stranger = (Session(Settings(), served, keep.shelf(x)) for x in "aab")
    add(one, LATER[:1])
    add(other, LATER[1:], "later.csv")
    assert [len(results(tab)) for tab in (one, other, stranger)] == [21, 21, 18]
    one.forget()
    assert len(results(other)) == 18


def test_each_response_has_its_own_direction_and_limits():
    settings = (session := opened()).settings
    settings.param.update(goal=30.0, limits="0, 100", threshold="cost < 11")
    settings.response = "cost"
    assert (settings.goal, settings.limits, session.question.wanted) == (
        "min",
        "",
        "the lowest cost",
    )
    lines_agree(session)
    settings.goal = "max"
    settings.response = "yield"
    assert (settings.goal, settings.limits, session.direction("cost")) == (30, "0, 100", "max")
    assert session.question.wanted == "yield near 30 with cost under 11"


def test_a_campaign_with_a_target_has_answers_for_it_whichever_response_is_looked_at():
    session = opened()
    state = begin(LEVELS, Wishes({"yield": 30, "cost": "learn"})).tell(FIRST)
    session.open(steps.of_campaign(state))
    assert session.settings.goal == inquiry_of(session).aim == 30
    session.settings.response = "cost"
    assert inquiry_of(session).aim == "min"
    assert session.table.campaign.question == state.question


def test_a_question_refits_nothing_and_one_that_stays_keeps_its_inquiry():
    first = inquiry_of(session := opened())
    session.settings.param.update(rate=0.5, order=1)
    assert inquiry_of(session) is first
    whole = session.whole
    for change in ({"goal": "min"}, {"conditions": "base"}, {"threshold": "cost < 11"}):
        session.settings.param.update(change)
        assert session.whole is whole
        assert inquiry_of(session).model is first.model
    assert session.question.conditions == ("base",)
    session.settings.conditions = "none"
    assert session.question.conditions == ()


@pytest.mark.parametrize("name", ["limits", "exclude", "threshold", "blocks", "conditions"])
def test_text_that_cannot_be_read_stays_with_its_error(name):
    (session := opened()).settings.param.update({name: "nonsense"})
    for tab in (session, second_tab(session)):
        assert getattr(tab.settings, name) == "nonsense"
        with pytest.raises(ex.InputError, match="nonsense"):
            inquiry_of(tab)
    session.settings.param.update({name: ""})
    assert inquiry_of(session).question.wanted == "the highest yield"


def test_the_link_to_an_example_has_its_whole_question():
    session = Session(Settings(), dataset="barley", goal=30.0, conditions="year")
    session.compare("variety", "Trebi")
    query = {k: [v[0].encode()] for k, v in parse_qs(link.query(session)[1:]).items()}
    assert Session(Settings(), **link.read(query, has_own=False)[0]).question == session.question


def test_refused_entries_stay_until_they_are_corrected():
    start(session := opened())
    tab = CampaignTab(session)
    for row, text in enumerate(("93.4", "92,1", "8o.1", "90.4"), 18):
        tab._enter(f"{row}:0", text)
    assert results(session)[-3:] == [90.4, 92.1, 93.4]
    assert 'value="8o.1"' in tab._table.object
    tab._enter("20:0", "80.1")
    assert "aria-invalid" not in tab._table.object


@pytest.mark.slow
def test_the_flow_sample_has_both_of_its_responses():
    session = ex.Explorer(dataset="flow_suzuki", response="turnover")._session
    assert session.response == "turnover"
    assert set(session.front.runs.responses) == {"yield", "turnover"}
    lines_agree(session)
    with pytest.raises(ex.InputError, match="'yield', 'turnover'"):
        ex.load_sample("flow_suzuki", "cost")


KINDS = {
    "plain": ({}, ""),
    "repeats": ({"rows": pd.concat([FIRST, FIRST[:6].assign(**{"yield": 30.0})])}, ""),
    "blocks": ({"rows": FIRST.assign(day=[1, 2, 3] * 6), "factors": [*LEVELS, "day"]}, "day"),
    "ranges": ({"rows": FIRST.assign(heat=FIRST.heat + np.arange(18) * 1.37)}, ""),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_cell_has_one_estimate(kind):
    given, blocks = KINDS[kind]
    session = opened(**given)
    session.settings.param.update(blocks=blocks, limits="0, 100")
    lines_agree(session)
    start(session)
    enter(session, len(session.table.runs) - 1, "<25")
    state = session.table.campaign
    lines_agree(session)
    labels, best = state.table(slice(-5, None))[[*LEVELS]], inquiry_of(session).model
    assert best.given.bounds.sum() == 1
    found = best.at_settings(labels).to_numpy()
    np.testing.assert_allclose(found, state.inquiry.model.at_settings(labels))
    saved = ex.Campaign.open("campaign.xlsx").completion("yield").predict(labels)
    np.testing.assert_allclose(found[:, 0], saved["estimate"])


def test_a_campaign_takes_other_blocks_with_its_runs():
    start(session := opened(**KINDS["blocks"][0]))
    enter(session, 18, "40")
    for blocks in ("day", ""):
        session.settings.blocks = blocks
        assert session.table.campaign.runs.block_names == [blocks] * bool(blocks)
        assert (len(results(session)), session.table.runs.under_way.sum()) == (19, 4)
    session.undo()
    assert (session.settings.blocks, len(results(session))) == ("day", 19)


def test_other_roles_keep_a_campaigns_workbook_and_the_controls_that_fit():
    start(session := opened())
    state = session.table.campaign
    control = dict(FIRST.iloc[0][[*LEVELS]])
    plan = replace(state.plan, controls=(tuple(state.space.point(control).tolist()),))
    content = write_workbook(replace(state, plan=plan), None).content
    session.submit(lambda old: steps.continued(old, steps.of_workbook("mine.xlsx", content)))

    reread(session, ["ligand", "base"])
    state = session.table.campaign
    kept = state.space.frame(np.array(state.plan.controls)).to_dict("records")
    assert kept == [{"ligand": control["ligand"], "base": control["base"]}]
    assert session.table.origin.content == content

    reread(session, [*LEVELS])
    assert not session.table.plan.controls
    assert any("no controls" in said for said in session.table.problems)
    session.undo()
    assert len(session.table.plan.controls) == 1
