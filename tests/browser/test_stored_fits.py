"""All that an exported file computes from a stored fit equals what the served page is sent."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from explorer import web
from explorer.models.fixed_order.bounds import UNKNOWN, Bound
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.inputs import as_runs
from explorer.plots.pictures import pictures_data
from explorer.plots.spec import chart_data, to_json
from explorer.text.advice import for_page
from explorer.text.paper_words import WORDS, without_pointers
from explorer.ui.export.course import opening_settings
from explorer.ui.export.paper_view import Store, bound_data
from explorer.ui.state.fields import with_fields
from explorer.ui.state.overview import charts, fit_pictures, pictures_at, strongest
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.stages import EXAMPLES, compute
from explorer.ui.state.table import Table

_EVALUATE = """window.evaluated = (text) => {
  const { fit, choices, ...data } = JSON.parse(text)
  const plain = (_, x) => x instanceof Float64Array ? [...x] : x
  return JSON.stringify(choices.map(([eps, eta], at) => {
    const bounds = { eps: boundOf(fit, "eps", eps), eta: boundOf(fit, "eta", eta) }
    const best = new Recovery(fit, bounds, data)
    const { sentence, notices, keyNumbers, tau, localError, globalError, actualError } = best
    return { sentence, notices, keyNumbers, numbers: [tau, localError, globalError, actualError],
      charts: paperCharts(best, at % 2), pictures: paperPictures(best) }
  }), plain)
}"""


@pytest.fixture(scope="module")
def evaluated(browser):
    page = browser.new_page()
    page.add_script_tag(content=f"{web.script('export/paper_view.js')}\n{_EVALUATE}", type="module")
    page.wait_for_function("'evaluated' in window")
    yield lambda data: json.loads(page.evaluate("text => evaluated(text)", to_json(data)))
    page.close()


def table(keep, scale=1.0, signal=1.0):
    rng = np.random.default_rng(0)
    rows = [
        (f"a{i}", f"b{j}", f"c{k}", scale * (signal * (i + j * j / 3 - k) + rng.normal(0, 0.3)))
        for i, j, k in np.ndindex(5, 4, 3)
        if keep(i, j, k)
    ]
    return Table.of("mine", as_runs(pd.DataFrame(rows, columns=["p", "q", "r", "y"])))


SMALL = {"d": 4, "n": 3}
IL2 = {"dataset": "il2", "order": 1, "rate": 0.8, "noise": 0}
# The settings, any table of a user's, and words that show that the state is the one meant.
CASES = {
    "well posed": (SMALL | {"order": 2, "rate": 0.7}, None, "% of the truth, provided"),
    "ill posed": (SMALL | {"order": 3, "rate": 0.2}, None, "Too few cells"),
    "all measured": (SMALL | {"order": 1, "rate": 1.0}, None, "Every cell is measured"),
    "exact": (SMALL | {"order": 1, "rate": 1.0, "noise": 0}, None, "Every cell is measured"),
    "full order": (SMALL | {"order": 4, "rate": 1.0}, None, "Every cell is measured"),
    "minimal": (SMALL | {"order": 2, "design": "minimal"}, None, "From 33 of 81"),
    "a formula": ({"d": 16, "n": 3, "order": 1, "count": 200}, None, "estimate"),
    "holes": ({"order": 1, "rate": 0.8}, table(lambda i, j, k: (i + j + k) % 4), "What if"),
    "refuted": (IL2, None, "void, unless held-back cells are noisier"),
    "doubted": (IL2, None, "casts doubt"),
    "refuted for certain": ({"d": 16, "order": 1, "count": 200}, None, "void: it allows"),
    "tiny": ({"order": 1}, table(lambda i, j, k: (i + j + k) % 4, 1e-30), "e-3"),
    "no skill": ({"order": 1}, table(lambda i, j, k: (i + j + k) % 4, signal=0), "no better"),
    "no residual": (
        {"order": 1}, table(lambda *at: sum(map(bool, at)) < 2), "cannot be estimated",
    ),
    "a determined part": (
        {"order": 2},
        table(lambda i, j, k: (i, j) != (0, 0) and (3 * i + 2 * j + k) % 7),
        "On the measured cells and",
    ),
    "cells that cannot exist": (
        {"order": 2, "exclude": "p=a0, q=b0"},
        table(lambda i, j, k: (i, j) != (0, 0) and (3 * i + 2 * j + k) % 7),
        "of its cells that can exist",
    ),
}  # fmt: skip


def choices(outcome):
    """Each as the browser takes it, and as the bound that the page makes of it."""
    delta = outcome.fit.delta

    def default(name):
        return {}, outcome.reference(name).default

    def times(name, multiple):
        return {"multiple": multiple}, outcome.unit(name).times(multiple)

    def given(bound):
        bound = bound if isinstance(bound, Bound) else Bound(bound, "typed")
        return {"bound": bound_data(bound)}, bound

    multiples = [(1.3, 1.7), (0.011, 0.013), (97, 0.017), (0.019, 93), (0.61, 7.3), (23, 1.9)]
    typed = [(0.0, 2.1 * delta), (1.7 * delta, 0.0), (0.0, 0.0), (1.3 * delta, 1.3 * delta)]
    typed += [(0.31 * delta, 0.691 * delta), (UNKNOWN, delta), (delta, UNKNOWN)]
    typed += [(0.013 * delta, 1.05 * delta), (0.0, delta)]
    return [
        (default("eps"), default("eta")),
        (times("eps", 2.3), given(1.1 * delta)),
        *((times("eps", x), times("eta", y)) for x, y in multiples),
        *((given(x), given(y)) for x, y in typed),
    ]


def floats(column):
    return np.array(column, dtype=float)


def assert_same_chart(found, wanted):
    numeric = {"x", "y", "left", "right", "bottom", "top"}
    assert (found["title"], found["note"]) == (wanted["title"], wanted["note"])
    for name in "xy":
        axis = wanted[name]
        span = 0 if axis["log"] else 1e-7 * (axis["high"] - axis["low"])
        ends = {end: approx(axis[end], rel=1e-6, abs=span) for end in ("low", "high")}
        ticks = axis["ticks"] if axis["ticks"] is None else list(axis["ticks"])
        assert found[name] == axis | ends | {"ticks": ticks}
    for mine, layer in zip(found["layers"], wanted["layers"], strict=True):
        for name, column in layer.items():
            if name in numeric:
                height = wanted["y"]["high"] - wanted["y"]["low"]
                floor = 1e-6 * height if name == "y" else 0
                np.testing.assert_allclose(floats(mine[name]), floats(column), 1e-6, floor)
            else:
                assert mine[name] == (list(column) if isinstance(column, tuple) else column)


def assert_same_pictures(found, shown):
    wanted = pictures_data(shown)
    assert found | {"pictures": 0} == wanted | {"pictures": 0}
    for mine, entry, true in zip(
        found["pictures"], wanted["pictures"], shown.pictures, strict=True
    ):
        for name in ("title", "name", "figure", "about", "guesses"):
            assert mine[name] == entry[name]
        assert mine["note"] == without_pointers(true.note)
        assert mine["scale"]["high"] == approx(true.scale.high, rel=1e-12, abs=0)
        assert (mine["values"] is None) == (true.values is None)
        if true.values is not None:
            lost = mine["values"]["step"] / 2 + 1e-12 * abs(true.scale.high)
            assert lost < 1e-4 * max(np.nanmax(np.abs(true.values)), true.scale.high)
            np.testing.assert_allclose(floats(mine["values"]["unpacked"]), true.values, 1e-9, lost)


def compared(evaluated, outcome):
    """Holds the browser to Python at every choice of the bounds, and gives all that was said."""
    store, chosen = Store(outcome), choices(outcome)
    data = {"fit": store.add(outcome), "shared": store.shared, "words": {"phrases": WORDS}}
    results = evaluated(data | {"choices": [[eps[0], eta[0]] for eps, eta in chosen]})
    made, said = fit_pictures(outcome, strongest(outcome.trial), None), []
    for at, (found, (eps, eta)) in enumerate(zip(results, chosen, strict=True)):
        page = Snapshot(outcome, eps[1], eta[1])
        assert found["sentence"] == page.sentence
        notices = [
            {"level": n.level, "text": without_pointers(for_page(n.text))} for n in page.notices
        ]
        assert found["notices"] == notices
        assert found["keyNumbers"] == [list(figure) for figure in page.key_numbers]
        if (best := page.recovery) is not None:
            numbers = best.tau, best.local_error, best.global_error, page.actual_error
            finite = [None if x == math.inf else x for x in numbers]
            np.testing.assert_allclose(floats(found["numbers"]), floats(finite), rtol=1e-11)
        for mine, chart in zip(found["charts"], charts(page, bool(at % 2)), strict=True):
            assert_same_chart(mine, chart_data(chart))
        assert_same_pictures(found["pictures"], pictures_at(made, page))
        said += [page.sentence, *(notice.text for notice in page.notices)]
    return " ".join(said)


def outcome_of(given, own=None):
    own = own and with_fields(own, given)
    return compute(opening_settings({}, own) | given, own, None).outcome


@pytest.mark.parametrize("case", CASES)
def test_words_numbers_plots_and_pictures(evaluated, case):
    given, own, sign = CASES[case]
    assert sign in compared(evaluated, outcome_of(given, own))


def test_a_solver_that_has_not_converged(evaluated, monkeypatch):
    monkeypatch.setattr(OrderFit, "converged", False)
    monkeypatch.setattr(EXAMPLES, "_known", {})
    assert "did not converge" in compared(evaluated, outcome_of(CASES["well posed"][0]))
