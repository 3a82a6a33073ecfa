"""Measuring and hiding cells in the pictures, with the messages that a browser sends."""

import json
import runpy
from types import SimpleNamespace
from urllib.parse import parse_qs

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import explorer as ex
from explorer.models.inputs import as_pool
from explorer.models.registry import PAPER
from explorer.ui.export.script import page_lines
from explorer.ui.state import link
from explorer.ui.state.session import Session
from explorer.ui.state.settings import Settings
from explorer.ui.state.study import Source
from explorer.ui.state.table import Table
from explorer.ui.tabs.overview_tab import TensorView

SMALL = {"d": 4, "order": 1, "rate": 0.5}


class Hand:
    def __init__(self, own=None, **settings):
        self.session = Session(
            Settings(), own and Table.of_example(Source("table", as_pool(own))), **settings
        )
        self.view = TensorView(self.session)
        self.view.display(True)

    @property
    def state(self):
        return json.loads(self.view.pane.drawn)

    @property
    def trial(self):
        return self.session.snapshot.outcome.trial

    def send(self, name, value=None, late=0):
        self.view.pane._handle_msg(
            {"name": name, "value": value, "turn": self.state["turn"] - late}
        )

    def click(self, cell):
        self.send("pick", int(self.view.pictures.layout.stacking.squares(np.array([cell]))[0]))


def test_a_click_changes_one_cell_and_a_second_takes_it_back():
    hand = Hand(**SMALL)
    first = hand.trial
    hidden, added = first.seen.cells[3], first.held_back.cells[0]
    hand.click(hidden)
    hand.click(added)
    seen = hand.trial.seen
    assert_array_equal(
        seen.at(first.seen.cells), np.where(np.arange(40) == 3, np.nan, first.seen.values)
    )
    assert 0 < abs(seen.at(added[None])[0] - first.held_back.values[0]) < 0.2
    noise = seen.values - first.source.pool.at(seen.cells)
    assert hand.trial.true_eta == pytest.approx(np.linalg.norm(noise))
    assert Hand(**SMALL).trial is first  # other visitors get the sample as it was drawn
    hand.click(added)
    hand.click(hidden)
    assert hand.trial is first


@pytest.mark.parametrize("given", [SMALL, {"dataset": "barley"}, SMALL | {"design": "minimal"}])
def test_the_python_lines_and_the_link_give_the_edited_sample(given, tmp_path):
    hand = Hand(**given)
    hand.click(hand.trial.seen.cells[0])
    hand.send("help")
    hand.send("help")
    hand.session.settings.order = 2
    seen, snapshot = hand.trial.seen, hand.session.snapshot
    assert len(hand.trial.by_hand.hidden) + len(hand.trial.by_hand.added) > 0
    lines = page_lines(snapshot, hand.session.question, PAPER, None)
    (tmp_path / "lines.py").write_text(lines, encoding="utf-8")
    names = runpy.run_path(str(tmp_path / "lines.py"))
    assert names["best"].local_error == pytest.approx(snapshot.recovery.local_error)
    assert names["seen"].to_pandas().equals(seen.to_pandas())
    query = {k: [v[0].encode()] for k, v in parse_qs(link.query(hand.session)[1:]).items()}
    assert (
        Hand(**link.read(query, has_own=False)[0]).trial.seen.to_pandas().equals(seen.to_pandas())
    )


@pytest.mark.parametrize("cells", ["m9.9.9.9", "m1", "m-1.0.0.0", f"m{10**30}.0.0.0"])
def test_a_link_with_cells_of_another_table_says_so_and_can_start_again(cells):
    hand = Hand(**SMALL, **link.read({"cells": [cells.encode()]}, has_own=False)[0])
    assert "Start again" in hand.session.problem
    hand.send("reset")
    assert len(hand.trial.seen) == 40


def test_the_helpful_cells_are_the_suggested_ones_and_starting_again_drops_them():
    hand = Hand(**SMALL | {"d": 6})
    outcome = hand.session.snapshot.outcome
    hand.send("help")
    assert_array_equal(hand.trial.by_hand.added, outcome.fit.suggest(11, outcome.fit.region))
    assert hand.session.snapshot.outcome.fit.c > outcome.fit.c
    hand.send("reset")
    assert hand.session.snapshot.outcome is outcome


@pytest.mark.parametrize(
    "moved",
    [{"order": 2}, {"rate": 0.9}, {"eps": 5.0}, {"eta_multiple": 3.0}, {"noise": 0.1}, {"seed": 4}],
    ids=str,
)
def test_starting_again_puts_each_control_back_and_is_then_disabled(moved):
    hand = Hand(**SMALL)
    first = hand.session.snapshot.sentence
    assert hand.state["controls"]["reset"]["disabled"]
    hand.session.settings.param.update(moved)
    assert hand.session.snapshot.sentence != first
    assert not hand.state["controls"]["reset"]["disabled"]
    hand.send("reset")
    assert hand.session.snapshot.sentence == first
    assert hand.state["controls"]["reset"]["disabled"]


def test_another_table_starts_again_as_it_opens():
    hand = Hand(**SMALL)
    hand.session.settings.dataset = "barley"
    assert hand.state["controls"]["reset"]["disabled"]
    hand.session.settings.rate = 0.9
    hand.send("reset")
    assert (hand.session.settings.dataset, hand.session.settings.rate) == ("barley", 0.7)


def test_cells_that_the_address_cannot_hold_are_never_dropped_in_silence():
    hand, location = Hand(order=1), SimpleNamespace(search="")
    link.follow(hand.session, location)
    held = []
    for _ in range(3):
        hand.send("help")
        held.append("cells=" in location.search)
        assert held[-1] != ("too many for the page's address" in hand.session.link_remark)
    assert held == [True, True, False]
    hand.session.settings.order = 0
    assert "too many" in hand.session.link_remark
    hand.send("reset")
    assert not hand.session.link_remark


def test_in_a_users_table_a_hole_stays_one_and_the_answers_keep_every_cell():
    table = ex.sample(ex.friedman(n=2), count=20)
    hand = Hand(table, order=1)
    seen = hand.trial.seen
    hand.click(np.argwhere(np.isnan(seen.tensor()))[0])
    assert hand.trial.seen is seen
    assert hand.state["controls"]["help"]["disabled"]
    hand.click(seen.cells[0])
    assert (len(hand.trial.seen), len(hand.session.whole.outcome.trial.seen)) == (19, 20)
    error = hand.view.pictures.pictures[2].values
    assert np.abs(error[np.isfinite(error)]) == pytest.approx([hand.session.snapshot.actual_error])
    hand.send("help")
    assert_array_equal(hand.trial.seen.values, seen.values)


def test_a_play_runs_to_every_cell_by_steps_that_are_asked_for():
    hand, counts, outer = Hand(**SMALL), [], set()
    hand.send("play")
    hand.send("step", late=1)
    while hand.state["playing"]:
        counts.append(len(hand.trial.seen))
        outer.add(hand.view.pictures.layout.stacking.shown)
        hand.send("step")
    assert (counts[0], counts[-1], counts == sorted(counts), len(outer)) == (1, 81, True, 1)
    hand.send("reset")
    assert hand.session.settings.rate == 0.5
    hand.send("play")
    hand.session.settings.rate = 0.7
    assert not hand.state["playing"]


def test_a_browser_that_has_missed_a_step_of_a_play_gets_the_pictures_again():
    hand = Hand(**SMALL)
    hand.send("play")
    turn, rate = hand.state["turn"], hand.session.settings.rate
    hand.send("step", False, late=1)
    assert hand.state["turn"] == turn
    hand.send("step", True, late=1)
    assert (hand.state["turn"], hand.session.settings.rate) == (turn + 1, rate)


def test_the_chosen_factors_stay_outermost_and_swap_sides():
    hand = Hand(**SMALL, a="9, 3, 0, 1")
    assert hand.view.pictures.layout.stacking.shown == (2, 1, 3, 0)
    hand.send("rows", 0)
    hand.session.settings.rate = 0.6
    hand.send("columns", 0)
    layout = hand.view.pictures.layout.stacking
    assert (layout.rows[0], layout.columns[0]) == (3, 0)


def test_messages_that_no_control_sends_change_nothing():
    hand = Hand(**SMALL)
    state = hand.state
    for name in ("pick", "point", "rows", "other", ["rows"]):
        for value in (-1, 10**9, "0", None, 1.5, [0]):
            hand.send(name, value)
    assert hand.state == state


def test_a_click_on_an_averaged_square_measures_one_more_of_its_cells():
    hand = Hand(d=20, n=10, order=1, count=1000)
    hand.send("pick", 77)
    assert hand.view.pictures.layout.stacking.squares(hand.trial.by_hand.added).tolist() == [77]
    assert "averaged over the weakest 16 factors" in hand.state["pictures"]["caption"]
    assert len(hand.view.pane.drawn) < 150_000


def test_the_part_in_a_notebook_steers_the_app():
    app = ex.Explorer(**SMALL)
    app.part("tensor")._handle_msg({"name": "help"})
    assert len(app.fit.observations) == 41
