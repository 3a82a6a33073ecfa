"""The course: the Overview through stored fits, and then the lessons."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from explorer.core.arguments import real_number
from explorer.core.errors import InputError, NotConvergedError
from explorer.core.limits import describe_count
from explorer.core.paper.model_space import dimensions_by_order
from explorer.core.progress import step_of
from explorer.core.tuning.export import MOST_COEFFICIENTS, MOST_ORDERS, MOST_WORK, RATES
from explorer.data.sampling import Edits, count_at
from explorer.models.fixed_order.bounds import Bound
from explorer.models.registry import PAPER
from explorer.text import markup
from explorer.text.advice import for_page
from explorer.text.labels import listing, shorten
from explorer.text.lessons import lesson_data
from explorer.text.numbers import counted, percent
from explorer.ui.export.paper_view import Store, bound_data, stepped_view
from explorer.ui.export.shell import MOST_BYTES, document, live
from explorer.ui.state import catalogue
from explorer.ui.state.outcome import Outcome
from explorer.ui.state.session import Session
from explorer.ui.state.settings import DEFAULTS, GENERATOR, values_of
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.stages import Stages, compute, source_of
from explorer.ui.state.study import Source
from explorer.ui.state.table import Table

_FIT_BYTES = MOST_BYTES - 500_000  # the rest is for the code and the lessons
_STAGE = "Fitting each order and sampling rate"
_LESSON_SHEETS = ("controls.css", "chart.css", "lessons/lessons.css")


def _orders(first: Outcome) -> list[int]:
    """The opening order, and those nearest to it that are quick to fit."""
    shape, opening = first.fit.seen.shape, first.fit.order
    quick = []
    for order in range(len(shape) + 1):
        if sum(dimensions_by_order(shape, order)) > MOST_COEFFICIENTS:
            break
        quick.append(order)
    return sorted(sorted({opening, *quick}, key=lambda s: abs(s - opening))[:MOST_ORDERS])


def _amounts(settings: Mapping[str, Any], source: Source) -> dict[int, dict[str, Any]]:
    """For each number of measured cells, the setting that gives it. The opening one is first."""
    if source.boundless:
        counts = (max(settings["count"] * rate // 100, 1) for rate in RATES)
        return {count: {"count": count} for count in counts}
    amounts: dict[int, dict[str, Any]] = {}
    for rate in (settings["rate"], *(x / 100 for x in RATES)):
        amounts.setdefault(count_at(rate, source.available), {"rate": rate})
    return amounts


def _sample(source: Source, amount: Mapping[str, Any], fits: list[Any]) -> dict[str, Any]:
    kind = "measured cells" if source.available < source.grid.size else "cells"
    by_rate = "rate" in amount
    return {
        "label": "Sampling rate" if by_rate else "Measured cells",
        "reading": percent(amount["rate"]) if by_rate else f"{amount['count']:,}",
        "among": f"{describe_count(source.available)} {kind}",
        "fits": fits,
    }


def _opening_bounds(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: {"multiple": settings[f"{name}_multiple"]}
        if settings[name] is None
        else {"bound": bound_data(Bound(float(settings[name]), "typed"))}
        for name in ("eps", "eta")
    }


def _overview(first: Stages, settings: dict[str, Any]) -> tuple[str, str]:
    """The view, and a sentence on which fits it holds."""
    source, opening = first.outcome.trial.source, first.outcome.fit.order
    store = Store(first.outcome)
    orders = _orders(first.outcome)
    amounts = _amounts(settings, source)
    if settings["design"] == "minimal":
        amounts = dict(list(amounts.items())[:1])
    samples: dict[int, dict[str, Any]] = {}
    last, work = first, 0
    for done, (count, amount) in enumerate(amounts.items()):
        if samples and work + count * len(orders) > MOST_WORK:
            continue
        fits, kept = [], len(store.shared)
        for at, order in enumerate(orders):
            share = (done + at / len(orders)) / len(amounts)
            try:
                with step_of(_STAGE, share):
                    is_first = not samples and order == opening
                    changed = settings | amount | {"order": order}
                    last = first if is_first else compute(changed, first.own, last, first.edits)
                    warnings = Snapshot(last.outcome, *last.outcome.estimates).warnings()
                    fits.append(store.add(last.outcome, warnings))
            except (InputError, NotConvergedError) as error:
                fits.append({"problem": for_page(str(error))})
        if samples and store.size > _FIT_BYTES:
            del store.shared[kept:]
            break
        samples[count] = _sample(source, amount, fits)
        work += count * len(orders)
    counts = sorted(samples)
    start = {"sample": counts.index(next(iter(samples))), "order": orders.index(opening)}
    view = stepped_view(
        store, [samples[n] for n in counts], orders, start | _opening_bounds(settings)
    )
    said = (
        f"This file holds {counted(len(samples) * len(orders), 'fit')}: "
        f"{counted(len(orders), 'order')} for each of {counted(len(samples), 'sample')}. "
        "All that follows ε and η is computed as you move them."
    )
    if len(samples) < len(amounts):
        said += " The tensor is large, so fewer sampling rates than usual are stored."
    if len(orders) <= len(source.grid.shape):
        said += " For other orders, run ANOVA Explorer itself."
    return view, said


def _about(outcome: Outcome) -> str:
    trial, grid = outcome.trial, outcome.fit.grid
    shape = shorten(" × ".join(map(str, grid.shape)), 60)
    cells = (
        "the fewest that determine the model" if trial.minimal is not None else "drawn at random"
    )
    noise = f"{percent(trial.noise)} of noise is added" if trial.noise else "no noise is added"
    return (
        f"The tensor has {shape} = {describe_count(grid.size)} cells. The measured ones are "
        f"{cells}, and {noise} (seed {trial.seed}). {trial.source.credit}"
    )


def course(settings: Mapping[str, Any], own: Table | None = None, edits: Edits = ()) -> bytes:
    """The file, which opens at these settings of the page. `own` is the user's table, if in use."""
    settings = {**settings, "model": PAPER.name}
    first = compute(settings, own, None, edits)
    view, stored = _overview(first, settings)
    outcome, title = first.outcome, first.outcome.trial.source.title
    # The Learn tab's default suits a visitor who has seen the app. A class starts at the start.
    chosen = settings["tab"] == "learn" or settings["lesson"] != DEFAULTS["lesson"]
    lessons = {"lessons": lesson_data(), "current": settings["lesson"] if chosen else 0}
    body = [
        '<section id="overview">',
        markup.heading(f"Overview: {shorten(title, 80)}"),
        markup.lead(Snapshot(outcome, *outcome.estimates).problem),
        view,
        markup.hint(_about(outcome)) + markup.hint(stored),
        '</section><section id="lessons">',
        markup.heading("Lessons"),
        live("lesson-view", "export/lessons.js", lessons, _LESSON_SHEETS),
        "</section>",
    ]
    links = {"overview": "Overview", "lessons": "Lessons"}
    return document(
        f"ANOVA Explorer: {title}", "".join(body), links=links, sheets=["export/course.css"]
    )


def opening_settings(given: Mapping[str, Any], own: Table | None = None) -> dict[str, Any]:
    """All settings of the page: those given, and else those that the tensor opens on."""
    dataset = catalogue.OWN if own else given.get("dataset", DEFAULTS["dataset"])
    knobs = {} if own else catalogue.ENTRIES[dataset].knobs
    if idle := [name for name in GENERATOR[1:] if name in given and name not in knobs]:
        takes = f"It takes {listing(knobs)}." if knobs else "Leave that out."
        raise InputError(f"This tensor has no setting {listing(idle)}. {takes}")
    for name in {"rate", "noise", "eps", "eta"} & set(given):
        real_number(name, given[name])
    lesson = {"tab": "learn"} if "lesson" in given else {}
    settings = DEFAULTS | catalogue.preset(dataset, own) | {"dataset": dataset, **lesson, **given}
    if amounts := {"rate", "count"} & set(given):
        source = source_of(own) if own else catalogue.source(*(settings[x] for x in GENERATOR))
        used = "count" if source.boundless else "rate"
        if settings["design"] == "minimal":
            raise InputError("A minimal design sets its own cells. Leave out the rate or count.")
        if amounts != {used}:
            raise InputError(
                f"A tensor of {describe_count(source.grid.size)} cells is sampled by {used}. "
                f"Give a {used} alone."
            )
    return settings


def course_work(session: Session) -> Callable[[], bytes]:
    """The work of making the course for the present settings, which any thread may do."""
    return partial(course, values_of(session.settings), session.table, session.edits)
