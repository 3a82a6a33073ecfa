"""The groups of controls: data, model and sampling."""

import math
from collections.abc import Callable
from typing import Any

import panel as pn

from explorer.core.limits import MAGNITUDE, describe_count
from explorer.models.fixed_order.bounds import ORIGIN_TEXT
from explorer.models.registry import MODELS, PAPER
from explorer.text import markup
from explorer.text.labels import shorten, unique_names
from explorer.text.numbers import counted, number, percent
from explorer.text.paper_words import BOUND_LABELS, REFERENCES, say
from explorer.text.typed_numbers import typed_number, which_number
from explorer.ui.inputs import NumberField, Select, Slider, Switch, TextField
from explorer.ui.state import catalogue
from explorer.ui.state.session import Session
from explorer.ui.state.settings import DETAILS, Guard
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.widgets import column, html, when_shown

_KEPT = "kept:"  # before the slot of another of the browser's tables
WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "styles": {"min-width": "0"}, "width": None}


def group(title: str) -> Any:
    return html(markup.heading(title), css_classes=["group"])


def _row(*parts: Any) -> pn.Row:
    return pn.Row(*parts, sizing_mode="stretch_width")


def linked(session: Session, name: str, widget: Any, *, tooltip: bool = True) -> Any:
    """Keep a widget and a setting equal. A value that the setting refuses is taken back."""
    guard = Guard()

    def show() -> None:
        guard.write(widget, value=getattr(session.settings, name))

    def take(value: Any) -> None:
        try:
            setattr(session.settings, name, value)
        except ValueError:
            show()

    if tooltip:
        widget.meaning = session.settings.param[name].doc
    session.follow(show, name)
    guard.watch(widget, take)
    return widget


def _on_result(session: Session, show: Callable[[Snapshot], None], *settings: str) -> None:
    session.follow(lambda: show(now) if (now := session.snapshot) else None, "snapshot", *settings)


def _on_no_result(session: Session, clear: Callable[[str], None], *settings: str) -> None:
    """Call `clear` while there is no result, with the line that takes the place of its figures."""

    def check() -> None:
        if session.snapshot is None:
            clear(say("no_result") if session.problem else "\N{NO-BREAK SPACE}")

    session.follow(check, "snapshot", "problem", *settings)


def data_controls(session: Session, upload: Any) -> pn.Column:
    """Choose a generator or a sample. `upload` is the way to the user's own file."""
    choice = Select("Table", **WIDE)
    knobs = {
        "d": NumberField("Factors d", start=1, width=74, margin=(4, 0, 4, 10)),
        "n": NumberField("Levels n", start=1, width=70, margin=(4, 0, 4, 10)),
        "a": TextField("Damping a", **WIDE),
    }
    energy = when_shown(lambda: [linked(session, "energy", TextField("Energy per order", **WIDE))])
    about, guard = html(), Guard()

    def offer() -> None:
        options = {entry.title: key for key, entry in catalogue.ENTRIES.items()}
        titles = {catalogue.OWN: session.own.title} if session.own else {}
        titles |= {_KEPT + slot: title for slot, title in reversed(session.titles.items())}
        names = unique_names(f"Yours: {shorten(title, 26)}" for title in titles.values())
        options |= zip(names, titles, strict=True)
        guard.write(choice, options=options, value=session.settings.dataset)
        entry = catalogue.ENTRIES.get(session.settings.dataset)
        for name, widget in (knobs | {"energy": energy}).items():
            widget.visible = entry is not None and name in entry.knobs

    def choose(name: str) -> None:
        if name.startswith(_KEPT):
            session.turn_to(name.removeprefix(_KEPT))
        else:
            session.settings.dataset = name

    def describe(snapshot: Snapshot) -> None:
        source = snapshot.outcome.runs.source
        grid = source.grid
        if grid.ranges:
            runs = counted(int(snapshot.outcome.runs.seen.counts.sum()), "run")
            factors = f"{counted(len(grid.shape), 'factor')}, {len(grid.ranges)} of them numeric"
            about.object = markup.hint(f"{runs} of {factors}. {source.credit}")
            return
        shape = shorten(" × ".join(map(str, grid.shape)), 44)
        if len(grid.shape) > 4 and len(set(grid.shape)) == 1:
            shape = f"{len(grid.shape)} factors of {grid.shape[0]:,} levels"
        known = "" if source.available == grid.size else f", {source.available:,} measured"
        about.object = markup.hint(
            f"{shape} = {describe_count(grid.size)} cells{known}. {source.credit}"
        )

    session.follow(offer, "own", "titles", "dataset")
    session.watch(lambda: about.param.update(visible=not session.problem), "problem")
    guard.watch(choice, choose)
    for name, widget in knobs.items():
        linked(session, name, widget)
    _on_result(session, describe)
    return column(group("Data"), choice, _row(*knobs.values()), energy, about, upload)


def sampling_controls(session: Session) -> pn.Column:
    rate = Slider("Sampling rate", start=0.01, step=0.01, reading=percent, **WIDE)
    count = NumberField("Measured cells", start=1, visible=False, **WIDE)
    title = group("Sampling")
    widgets = {
        "rate": rate,
        "count": count,
        "noise": Slider("Added noise", end=0.2, step=0.005, reading=percent, **WIDE),
        "design": Select("Cells", options={"Random": "random", "Minimal": "minimal"}, **WIDE),
        "seed": NumberField("Seed", **WIDE),
    }

    def follow(snapshot: Snapshot) -> None:
        trial = snapshot.outcome.trial
        source = trial.source
        count.visible = source.boundless
        rate.visible = not count.visible
        of = "measured cells" if source.available < source.grid.size else "cells"
        rate.hint = f"{len(trial.seen):,} of {source.available:,} {of}"
        title.object = (
            markup.heading("What if", "For the Overview alone. All else uses your whole table.")
            if source.is_table
            else markup.heading("Sampling")
        )

    def allow() -> None:
        rate.disabled = count.disabled = session.settings.design == "minimal"

    session.follow(allow, "design")
    _on_result(session, follow)
    _on_no_result(session, lambda hint: rate.param.update(hint=hint))
    for name, widget in widgets.items():
        linked(session, name, widget)
    return column(title, rate, count, widgets["noise"], _row(widgets["design"], widgets["seed"]))


_DECADES = 2


def _bound_control(session: Session, name: str) -> pn.Row:
    """A slider of multiples of the reference, beside the value itself, which can be typed."""
    label, meaning = BOUND_LABELS[name]
    slider = Slider(
        label, meaning=meaning, value=0.0, start=-_DECADES, end=_DECADES, step=0.02,
        show_reading=False, **WIDE,
    )  # fmt: skip
    field, guard = TextField(label[-1], width=84, margin=(2, 10, 0, 0), align="start"), Guard()

    def show(snapshot: Snapshot) -> None:
        snapshot = session.whole if session.settings.tab in DETAILS else snapshot
        bound, unit = getattr(snapshot, name), snapshot.outcome.unit(name)
        multiple = bound.value / unit.value
        text = ORIGIN_TEXT[bound.origin]
        if bound.origin in REFERENCES and bound.value:
            text = f"{number(multiple, 3)} × the {REFERENCES[bound.origin]}"
        digits = 6 if bound.origin == "typed" else 4
        shown = f"{bound.value:.{digits}g}" if bound.value < math.inf else ""
        guard.write(field, value=shown, invalid=False)
        if getattr(session.settings, name) is not None or not math.isclose(
            multiple, 10**slider.value
        ):
            guard.write(slider, value=math.log10(min(max(multiple, 10**-_DECADES), 10**_DECADES)))
        slider.param.update(hint=text, reading=lambda _: number(bound.value))

    def clear(hint: str) -> None:
        value = getattr(session.settings, name)
        guard.write(field, value="" if value is None else f"{value:.6g}", invalid=False)
        slider.param.update(hint=hint, reading=lambda _: number(value))

    def typed(text: str) -> None:
        value = typed_number(text)
        if text.strip() and (value is None or not 0 <= value <= MAGNITUDE):
            field.invalid = True
            slider.hint = which_number(text) or say("not_a_bound")
            return
        session.settings.param.update({name: value, f"{name}_multiple": None})
        if session.snapshot is not None:  # which is the same one if the setting is
            show(session.snapshot)
        field.invalid = False

    guard.watch(
        slider,
        lambda power: session.settings.param.update({name: None, f"{name}_multiple": 10**power}),
    )
    guard.watch(field, typed)
    _on_result(session, show, "tab")
    _on_no_result(session, clear, name, f"{name}_multiple")
    return _row(slider, field)


def model_controls(session: Session, *, by_tab: bool = False) -> pn.Column:
    order = Slider("Order s", meaning=session.settings.param.order.doc, value=0, end=8, **WIDE)
    auto = Switch("Choose s on held-out cells", margin=(0, 10), align="start")
    guard = Guard()

    def show() -> None:
        snapshot, is_auto = session.snapshot, session.settings.order == "auto"
        with guard.writing():
            if snapshot is not None:
                fit = snapshot.outcome.fit
                order.end = min(len(fit.seen.shape), max(10, fit.order))
                order.hint = counted(fit.dimension, "coefficient")
            if not is_auto:
                order.value = min(session.settings.order, order.end)
            elif snapshot is not None:
                order.value = snapshot.outcome.fit.order
            auto.value = is_auto

    session.follow(show, "snapshot", "order")
    _on_no_result(session, lambda hint: order.param.update(hint=hint))
    guard.watch(order, lambda s: session.settings.param.update(order=s))
    guard.watch(auto, lambda on: session.settings.param.update(order="auto" if on else order.value))
    bounds = (_bound_control(session, name) for name in BOUND_LABELS)
    models = {model.label: name for name, model in MODELS.items()}
    choice = linked(session, "model", Select("Model", options=models, **WIDE))
    paper = column(order, auto, *bounds)

    def offer() -> None:
        settings = session.settings
        paper.visible = not by_tab or settings.tab == "overview" or settings.model == PAPER.name
        choice.visible = not (by_tab and session.has_table and settings.tab == "overview")

    session.follow(offer, "tab", "model", "dataset")
    return column(group("Model"), choice, paper)
