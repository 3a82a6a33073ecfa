"""The paper's view in an exported file: the pictures and the four plots, with live ε and η.

A stored fit has all that the browser needs to follow ε and η. Words, colours and legends are taken
from the served page's own views, at three settings: bounds that work, bounds that are not known,
and bounds that no tensor meets. `web/export/` then fills in the numbers of those forms.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from explorer.core.arrays import norm
from explorer.core.limits import MAGNITUDE
from explorer.models.fixed_order.bounds import ORIGIN_TEXT, UNKNOWN, Bound
from explorer.models.fixed_order.pictures import FitPictures
from explorer.plots.pictures import Pictures, packed_sparsely, pictures_data
from explorer.plots.spec import Chart, chart_data, to_json
from explorer.text.advice import for_page
from explorer.text.numbers import Notice
from explorer.text.paper_words import BOUND_LABELS, REFERENCES, WORDS, without_pointers
from explorer.ui.export.shell import live
from explorer.ui.state.outcome import Outcome
from explorer.ui.state.overview import charts, fit_pictures, pictures_at, strongest
from explorer.ui.state.settings import Settings
from explorer.ui.state.snapshot import Snapshot

Keep = Callable[[Any], int]  # stores a value that several fits may share, and gives its place
_SHEETS = ("controls.css", "text.css", "chart.css", "pictures.css", "export/paper_view.css")


def bound_data(bound: Bound) -> dict[str, Any]:
    """JSON has no infinity, so None stands for it."""
    return {"value": bound.value if bound.value < math.inf else None, "origin": bound.origin}


def _notices(notices: list[Notice]) -> list[dict[str, str]]:
    return [{"level": x.level, "text": without_pointers(for_page(x.text))} for x in notices]


def _form(chart: Chart) -> dict[str, Any]:
    """Without the curves, which the browser computes."""
    data = chart_data(chart)
    for layer in data["layers"]:
        if layer["kind"] == "line" and len(layer["x"]) > 2:
            layer |= {"x": [], "y": []}
    return data


def _numbers(usual: Snapshot) -> dict[str, Any]:
    outcome, fit, best = usual.outcome, usual.outcome.fit, usual.recovery
    assert best is not None
    good = best.has_good_part
    return {
        "order": fit.order,
        "dimension": fit.dimension,
        "measured": len(outcome.trial.seen),
        "converged": fit.converged,
        "c": best.case.c,
        "part_c": best.case.part,
        "shown_c": fit.shown_c,
        "restricted": fit.restricted,
        "delta": fit.delta,
        "resolution": fit.core.resolution,
        "count": best.count,
        "good_part": {"size": fit.part.size, "subject": usual.part_subject} if good else None,
        "size": outcome.size,
        "truths": {"eps": outcome.true_eps, "eta": outcome.trial.true_eta},
        "actual_parts": outcome.actual_parts,
        "held_back_error": outcome.held_back_error,
        "test": outcome.test and asdict(outcome.test),
        "units": {name: bound_data(outcome.unit(name)) for name in ("eps", "eta")},
        "defaults": {name: bound_data(outcome.reference(name).default) for name in ("eps", "eta")},
    }


def _pictures(made: FitPictures, states: dict[str, Snapshot], keep: Keep) -> dict[str, Any]:
    sums = made.ingredients()

    def form(shown: Pictures) -> dict[str, Any]:
        """A picture with `terms` is their sum. Any other keeps its values."""
        blank = [replace(x, values=None, note=without_pointers(x.note)) for x in shown.pictures]
        data = pictures_data(replace(shown, pictures=blank))
        for entry, picture, terms in zip(data["pictures"], shown.pictures, sums, strict=True):
            if picture.values is not None:
                arrays = terms or {"one": picture.values}
                entry["terms"] = {name: keep(packed_sparsely(x)) for name, x in arrays.items()}
        shared = {name: keep(data.pop(name)) for name in sorted(set(data) - {"pictures"})}
        return {"pictures": data["pictures"], "shared": shared}

    way = made.direction
    return {
        "reach": made.reach,
        "faintest": made.faintest,
        "direction": way and {"inside": norm(way.seen), "outside": way.outside},
        "forms": {name: form(pictures_at(made, state)) for name, state in states.items()},
    }


def stored_fit(outcome: Outcome, made: FitPictures, keep: Keep) -> dict[str, Any]:
    wide = Bound(max(outcome.fit.delta, outcome.unit("eps").value), "typed")
    bounds = {"usual": wide, "unknown": UNKNOWN, "inconsistent": Bound(0.0, "typed")}
    states = {name: Snapshot(outcome, bound, bound) for name, bound in bounds.items()}
    usual, unknown, inconsistent = states.values()
    energy, roots, eigenvalue, errors = charts(usual)
    unknown_charts = charts(unknown)
    forms = {
        "energy": chart_data(energy),
        "roots": _form(roots) if outcome.fit.shown_c else chart_data(roots),
        "sextic": _form(charts(usual, sextic=True)[1]),
        "eigenvalue": chart_data(eigenvalue),
        "errors": _form(errors),
        "unknown_roots": _form(unknown_charts[1]),
        "unknown_errors": _form(unknown_charts[3]),
        "no_roots": _form(charts(inconsistent)[1]),
        "no_sextic": _form(charts(inconsistent, sextic=True)[1]),
    }
    return _numbers(usual) | {
        "words": {
            "subject": usual.subject,
            "unbounded": usual.unbounded,
            "unconverged": None if outcome.fit.converged else usual.sentence,
            "inconsistent": inconsistent.sentence,
            "reason": _notices(unknown.notices[:1]),
            "remarks": _notices(usual.remarks),
            "figures": keep([list(figure) for figure in usual.key_numbers]),
            "no_figures": keep([list(figure) for figure in inconsistent.key_numbers]),
        },
        "charts": {name: keep(form) for name, form in forms.items()},
        "pictures": _pictures(made, states, keep),
    }


class Store:
    """Fits to one source. What several of them have in common is kept once."""

    def __init__(self, first: Outcome) -> None:
        self._order = strongest(first.trial)
        self._made: FitPictures | None = None
        self._places: dict[str, int] = {}
        self.shared: list[Any] = []
        self.size = 0  # in bytes

    def _keep(self, value: Any) -> int:
        text = to_json(value)
        if text not in self._places:
            self._places[text] = len(self.shared)
            self.shared.append(value)
            self.size += len(text) + 1
        return self._places[text]

    def add(self, outcome: Outcome, warnings: Sequence[str] = ()) -> dict[str, Any]:
        """Store a fit, with the `warnings` that are shown whatever ε and η are."""
        self._made = fit_pictures(outcome, self._order, self._made)
        fit = stored_fit(outcome, self._made, self._keep)
        fit["warnings"] = self._keep(_notices([Notice("warning", text) for text in warnings]))
        self.size += len(to_json(fit))
        return fit


def stepped_view(
    store: Store,
    samples: Sequence[Mapping[str, Any]],
    orders: Sequence[int],
    opening: Mapping[str, Any],
) -> str:
    """HTML for a view whose sliders step through stored fits.

    Each of the `samples` has a `label` for its slider, its `reading`, what its cells are `among`,
    and `fits`, one for each of the `orders`. A fit that could not be made is its `problem`.
    `opening` has the places of a `sample` and an `order`, and may have "eps" and "eta", each as a
    `bound` or a `multiple`.
    """
    words = {
        "phrases": WORDS,
        "bounds": BOUND_LABELS,
        "references": REFERENCES,
        "origins": ORIGIN_TEXT,
        "order": Settings.param.order.doc,
        "largest": MAGNITUDE,
        "rate": Settings.param.rate.doc,
    }
    data = {"samples": samples, "orders": orders, "opening": opening, "words": words}
    return live("paper-view", "export/paper_view.js", data | {"shared": store.shared}, _SHEETS)


def paper_view(snapshot: Snapshot) -> str:
    """HTML for the view of one fit, which opens at the snapshot's ε and η."""
    store = Store(snapshot.outcome)
    fit = store.add(snapshot.outcome)
    opening = {name: {"bound": bound_data(getattr(snapshot, name))} for name in BOUND_LABELS}
    return stepped_view(
        store, [{"fits": [fit]}], [fit["order"]], {"sample": 0, "order": 0} | opening
    )
