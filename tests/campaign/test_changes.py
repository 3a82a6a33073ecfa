"""What is entered, added again, taken back or asked anew reaches the workbook, and only once."""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import explorer as ex
from explorer.campaign.workbook import read_workbook
from explorer.campaign.writing import write_workbook
from explorer.data.merging import taken_back
from tests.campaign.test_campaign import FACTORS, LEVELS, WHOLE
from tests.campaign.typing_in import put, workbook


def opened(folder, **options):
    """With four results, four runs under way, and a remark of the user's own."""
    return read_workbook("c.xlsx", workbook(folder, put(M3="mine"), **options).read_bytes())


def saved(state, origin):
    written = write_workbook(state, origin)
    book = openpyxl.load_workbook(io.BytesIO(written.content))
    return read_workbook("c.xlsx", written.content)[0], book, written


def test_a_failure_is_kept_for_its_response_alone_and_a_comma_is_a_decimal_mark():
    state = ex.Campaign(LEVELS, {"y": "max", "cost": "min"})._state.ask(2)
    state = state.enter(0, "y", "failed").enter(0, "cost", "92,1").enter(1, "cost", "failed")
    for own in (state, saved(state, None)[0]):
        shown = own.readable()
        assert (shown.y[0], shown.cost.tolist()) == ("failed", [92.1, "failed"])
        assert np.isnan(shown.y[1])
        assert own.table().status.tolist() == ["done", "failed"]


def test_a_list_that_is_added_again_counts_its_earlier_rows_once():
    batch = (campaign := ex.Campaign(LEVELS, {"y": "max"})).ask(3)[FACTORS]
    state = campaign._state
    for results in (
        [1.5, None, None],
        [1.5, "failed", None],
        [1.5, "failed", 7],
        [1.5, "failed", 7],
    ):
        listed = batch.assign(y=results).to_csv(index=False).encode()
        state = saved(state.tell_list("list.csv", listed), None)[0]
    assert state.table().status.tolist() == ["done", "failed", "done"]


def test_other_goals_and_limits_are_written_into_the_same_workbook(tmp_path):
    state, origin = opened(tmp_path)
    goal = replace(state.goals[0].aimed("<50"), span=(-np.inf, 90), margin=2)
    again, book, written = saved(replace(state, question=state.question.with_goal(goal)), origin)
    assert again.goals == [goal]
    assert (book["runs"]["M3"].value, book["about"]["B2"].value, written.notes) == ("mine", 2, [])


def test_a_further_response_gets_its_column_and_its_goal():
    runs = ex.Campaign(ex.load(WHOLE[::9], "y", FACTORS), "max")._state
    origin, goal = write_workbook(runs, None), replace(runs.goals[0], name="cost").aimed("<30")
    again = saved(replace(runs, question=runs.question.with_goal(goal)), origin)[0]
    assert again.question.wanted == "the highest y with cost under 30"
    assert again.table().cost.tolist() == WHOLE.cost[::9].tolist()


@pytest.mark.parametrize("rules", ["", "base=CsF", "base=KOH; heat=60; ligand=dppf, dose=0.5"])
def test_other_exclusions_are_written_into_the_same_workbook(tmp_path, rules):
    state, origin = opened(tmp_path, exclude="base=KOH; heat=60")
    space = replace(state.space, exclusions=()).excluding(rules)
    again, book, _ = saved(replace(state, runs=state.runs.within(space)), origin)
    assert again.space.exclusions_text == space.exclusions_text
    assert book["runs"]["M3"].value == "mine"


def test_a_run_that_is_taken_back_leaves_the_workbook_and_moves_no_other(tmp_path):
    state, origin = opened(tmp_path)
    own = {"base": "NaOH", "heat": [60, 80], "ligand": "dppf", "dose": 0.1, "yield": [1, 2]}
    origin = write_workbook(state := state.tell(own), origin)
    state = replace(state, runs=taken_back(state.runs, np.isin(np.arange(10), [0, 8]))).ask(1)
    again, book, _ = saved(state, origin)
    pd.testing.assert_frame_equal(again.table(), state.table())
    assert [book["runs"][at].value for at in ("E2", "A10", "E11")] == [None, None, 2]


def test_a_change_that_the_workbook_cannot_take_gives_a_new_one_with_a_warning(tmp_path):
    state, origin = opened(tmp_path)
    again, _, written = saved(replace(state, plan=replace(state.plan, seed=7)), origin)
    assert (again.plan.seed, len(again.runs)) == (7, 8)
    assert "new workbook" in written.notes[0]
