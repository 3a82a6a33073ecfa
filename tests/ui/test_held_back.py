"""What the Overview says when held-back cells refute its promise, or a setting is refused."""

import json
import math

import numpy as np
import pytest
from pytest import approx

import explorer as ex
from explorer.models.fixed_order.bounds import Bound
from explorer.ui.controls import model_controls, sampling_controls
from explorer.ui.inputs import ControlPane
from explorer.ui.state.session import Session
from explorer.ui.state.settings import Settings
from explorer.ui.state.snapshot import Snapshot


def at(outcome, eps, eta):
    return Snapshot(outcome, Bound(eps, "typed"), Bound(eta, "typed"))


def said(snapshot):
    return " ".join([snapshot.sentence, *(notice.text for notice in snapshot.notices)])


@pytest.fixture(scope="module")
def il2():
    return Session(Settings(), dataset="il2").snapshot


def test_the_least_bounds_promise_no_error_and_that_is_void(il2):
    least = at(il2.outcome, *at(il2.outcome, 0.1, 0.1).least_bounds())
    assert least.recovery.local_error == approx(0, abs=1e-5)
    assert "but the held-back cells show a larger error" in least.sentence
    assert "void, unless held-back cells are noisier" in said(least)
    assert "held-back" not in said(il2)


def test_an_error_that_the_cells_own_noise_could_explain_is_a_doubt_and_no_proof(il2):
    outcome = il2.outcome
    held = outcome.held_back
    error = np.linalg.norm(held.values - il2.recovery.estimate(held.cells))
    enough = error * math.sqrt(len(outcome.trial.seen) / len(held))  # the η that explains it all
    outcomes = set()
    for eta in outcome.fit.delta * np.array([0.2, 0.6, 0.9, 0.999, 1.0001, 1.05, 1.3, 3]):
        page = at(outcome, max(outcome.fit.delta - eta, 0) + 1e-9, eta)
        best = page.recovery
        void = error > best.local_error + error * eta / enough
        doubt = not void and error / math.sqrt(len(held)) > best.local_error_per_cell
        assert ("is void" in said(page), "casts doubt" in said(page)) == (void, doubt)
        assert ("provided that" in page.sentence) != void
        outcomes.add((void, doubt))
    assert len(outcomes) == 3


def test_a_formula_has_no_noise_on_its_held_back_cells():
    outcome = Session(Settings(), d=16, order=1, count=200).snapshot.outcome
    eta = 1.01 * outcome.trial.true_eta
    text = said(at(outcome, outcome.fit.delta - eta + 1e-12, eta))
    assert "The guarantee is void: it allows" in text
    assert "noisier" not in text


@pytest.mark.parametrize("seed", range(4))
def test_bounds_that_hold_are_never_called_void(seed):
    truth = ex.random_tensor([5] * 3, [100, 50, 0.01], seed=seed)
    table = ex.sample(truth, count=110, noise=0.2, seed=seed)
    outcome = ex.Explorer(table, order=1, rate=0.7, seed=seed)._session.snapshot.outcome
    seen = outcome.trial.seen
    eta = np.linalg.norm(seen.values - np.asarray(truth)[tuple(seen.cells.T)])
    page = at(outcome, 0.1001, eta)
    assert outcome.test.count == 33
    assert "provided that" in page.sentence


def test_after_a_refused_setting_the_sidebar_keeps_no_old_figure():
    session = Session(Settings(), d=4, order=1)
    panes = [
        pane
        for make in (model_controls, sampling_controls)
        for pane in make(session).select(ControlPane)
    ]

    def figures():
        specs = {spec["label"]: spec for spec in (json.loads(pane.spec) for pane in panes)}
        sliders = ("Order s", "Model bound ε", "Noise bound η", "Sampling rate")
        return [specs[x]["hint"] for x in sliders] + [specs[x]["value"] for x in "εη"]

    first = figures()
    session.settings.a = "no number"
    assert figures() == ["no result for these settings"] * 4 + ["", ""]
    session.settings.a = "0, 0, 3"
    assert figures() == first
