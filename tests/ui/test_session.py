import asyncio
import subprocess
import sys
import threading

import numpy as np
import pytest

import explorer as ex
from explorer.core.handles import inner
from explorer.core.paper.least_squares import LeastSquares
from explorer.ui.state.jobs import Activity, Worker
from explorer.ui.state.stages import EXAMPLES
from tests.ui import reports


def test_importing_the_library_does_not_import_panel():
    code = "import sys, explorer; assert not {'panel', 'bokeh', 'holoviews'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_moving_eps_or_eta_refits_nothing(monkeypatch):
    EXAMPLES.clear()
    app = ex.Explorer()
    app._bench.page()
    fits, build = [], LeastSquares.__init__
    monkeypatch.setattr(
        LeastSquares, "__init__", lambda *a: fits.append((len(a[1]), a[4])) or build(*a)
    )
    errors = [app.recovery.local_error]
    for change in ({"eps": 9}, {"eta": 3}, {"eps_multiple": 5}, {"eta_multiple": 0.9}):
        app.param.update(change)
        errors.append(app.recovery.local_error)
    assert len(set(errors)) == 5
    assert fits == []
    seen = inner(app.fit).seen
    app.order = 2
    assert fits == [(len(seen), 2), (len(seen), 1)]  # the second is for the warning on the order
    assert inner(app.fit).seen is seen


@pytest.mark.parametrize("tau", [0, 0.4, 1])
def test_the_actual_error_is_the_distance_to_the_truth(tau):
    outcome = ex.Explorer()._session.snapshot.outcome
    distance = np.linalg.norm(outcome.fit.core.tensor(tau) - ex.sobol_g())
    assert outcome.actual_error(tau) == pytest.approx(distance)


def test_with_holes_the_actual_error_is_measured_on_held_back_cells():
    x = ex.friedman(n=3)
    x[0, 0] = np.nan
    app = ex.Explorer(x, rate=0.5, order=1)
    miss = app.recovery.tensor() - x
    miss[tuple(app.fit.observations.cells.T)] = 0
    assert app._session.snapshot.actual_error == pytest.approx(np.sqrt(np.nansum(miss**2)))
    assert "estimates of ε and η" in app._session.snapshot.sentence
    app.eps_multiple = 50
    assert "ε and η (η is an estimate) hold" in app._session.snapshot.sentence
    app.eta_multiple = 50
    assert "provided that ε and η hold" in app._session.snapshot.sentence


def test_a_generator_that_is_too_large_is_refused_and_the_page_recovers():
    app = ex.Explorer(dataset="random")
    app.d = 40
    with pytest.raises(ex.InputError, match="limit is 5,000,000"):
        _ = app.fit
    app.d = 4
    assert app.fit.observations.shape == (5,) * 4


def test_a_stale_result_never_replaces_a_newer_one():
    shown, started, release = [], threading.Event(), threading.Event()

    def slow():
        started.set()
        release.wait(30)
        return "stale"

    async def scenario():
        worker = Worker(Activity(), shown.append, shown.append)
        worker.submit(slow)
        await asyncio.to_thread(started.wait, 30)
        worker.submit(lambda: "newest")
        release.set()
        await asyncio.gather(*worker._tasks)

    asyncio.run(scenario())
    assert shown == ["newest"]


@pytest.mark.parametrize(
    "settings", [{"d": 4}, {"dataset": "barley", "model": "weighted"}], ids=str
)
def test_the_report_names_its_settings(settings):
    app = ex.Explorer(**settings)
    assert "Sought high values" in reports.section(reports.of_page(app._session), "settings")


def test_the_overview_says_first_that_a_model_has_no_skill():
    noise = np.random.default_rng(0).standard_normal((6, 6, 6))
    said = ex.Explorer(noise, order=1)._session.snapshot.sentence
    assert said.startswith("The model does no better than the mean. ")
    assert ex.Explorer(np.ones((4, 4)), eps=1)._session.snapshot.sentence.startswith(
        "The values do not vary"
    )
    assert ex.Explorer()._session.snapshot.sentence.startswith("From 1,968")


def test_the_page_warns_of_an_order_that_predicts_worse():
    assert "worse than order 1" in inner(ex.Explorer(dataset="barley", order=2).fit).order_warning
    assert inner(ex.Explorer().fit).order_warning is None


def test_the_overlay_of_true_eigenvalues_lies_on_the_curve():
    app = ex.Explorer(dataset="barley")
    plot, (switch,) = app.part("eigenvalue")
    switch.control.value = True
    dots = plot[0].object.layers[1].data
    assert len(dots["x"]) == 7
    np.testing.assert_allclose(dots["y"], app.fit.e(dots["x"]), rtol=1e-6)
