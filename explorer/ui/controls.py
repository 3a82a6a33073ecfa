"""The groups of controls: data, model and sampling, and the user's question."""

import math
from collections.abc import Callable
from typing import Any

import panel as pn

from explorer.core.limits import describe_count
from explorer.models.blocks import block_names
from explorer.models.fixed_order.bounds import ORIGIN_TEXT
from explorer.models.registry import MODELS, PAPER
from explorer.models.roles import nested_blocks
from explorer.text import markup
from explorer.text.labels import shorten
from explorer.text.numbers import counted, number, percent
from explorer.text.paper_words import BOUND_LABELS, REFERENCES, say
from explorer.ui.inputs import Button, Choices, NumberField, Select, Slider, Switch, TextField
from explorer.ui.state import catalogue
from explorer.ui.state.session import Session
from explorer.ui.state.settings import DETAILS, Guard
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.widgets import column, html, when_shown

GOALS = {"the highest": "max", "the lowest": "min"}
_ASIDE = "aside"
_WIDE = {"sizing_mode": "stretch_width", "styles": {"min-width": "0"}, "width": None}


def _group(title: str) -> Any:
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


def data_controls(session: Session, upload: Any) -> pn.Column:
    """Choose a generator or a sample. `upload` is the way to the user's own file."""
    choice = Select("Table", **_WIDE)
    knobs = {
        "d": NumberField("Factors d", start=1, width=74, margin=(4, 0, 4, 10)),
        "n": NumberField("Levels n", start=1, width=70, margin=(4, 0, 4, 10)),
        "a": TextField("Damping a", **_WIDE),
    }
    energy = when_shown(lambda: [linked(session, "energy", TextField("Energy per order", **_WIDE))])
    about, kept, guard = html(), html(), Guard()
    forget = when_shown(lambda: [Button("Forget my data", session.forget, align="start")])

    def tell() -> None:
        kept.object, forget.visible = markup.hint(session.keeping), bool(session.keeping)

    def offer() -> None:
        options = {entry.title: key for key, entry in catalogue.ENTRIES.items()}
        if session.own is not None:
            options[f"Yours: {shorten(session.own.title, 26)}"] = catalogue.OWN
        if session.aside is not None:
            options[f"Yours: {shorten(session.aside.title, 26)}"] = _ASIDE
        guard.write(choice, options=options, value=session.settings.dataset)
        entry = catalogue.ENTRIES.get(session.settings.dataset)
        for name, widget in (knobs | {"energy": energy}).items():
            widget.visible = entry is not None and name in entry.knobs

    def choose(name: str) -> None:
        if name == _ASIDE:
            session.swap()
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

    session.follow(offer, "own", "aside", "dataset")
    session.follow(tell, "keeping")
    guard.watch(choice, choose)
    for name, widget in knobs.items():
        linked(session, name, widget)
    _on_result(session, describe)
    return column(
        _group("Data"), choice, _row(*knobs.values()), energy, about, upload, kept, forget
    )


def sampling_controls(session: Session) -> pn.Column:
    rate = Slider("Sampling rate", start=0.01, step=0.01, reading=percent, **_WIDE)
    count = NumberField("Measured cells", start=1, visible=False, **_WIDE)
    title = _group("Sampling")
    widgets = {
        "rate": rate,
        "count": count,
        "noise": Slider("Added noise", end=0.2, step=0.005, reading=percent, **_WIDE),
        "design": Select("Cells", options={"Random": "random", "Minimal": "minimal"}, **_WIDE),
        "seed": NumberField("Seed", **_WIDE),
    }

    def follow(snapshot: Snapshot) -> None:
        trial = snapshot.outcome.trial
        source = trial.source
        count.visible = source.boundless
        rate.visible = not count.visible
        rate.disabled = count.disabled = trial.minimal is not None
        of = "measured cells" if source.available < source.grid.size else "cells"
        rate.hint = f"{len(trial.seen):,} of {source.available:,} {of}"
        title.object = (
            markup.heading("What if", "For the Overview alone. All else uses your whole table.")
            if source.is_table
            else markup.heading("Sampling")
        )

    _on_result(session, follow)
    for name, widget in widgets.items():
        linked(session, name, widget)
    return column(title, rate, count, widgets["noise"], _row(widgets["design"], widgets["seed"]))


_DECADES = 2


def _bound_control(session: Session, name: str) -> pn.Row:
    """A slider of multiples of the reference, beside the value itself, which can be typed."""
    label, meaning = BOUND_LABELS[name]
    slider = Slider(
        label, meaning=meaning, value=0.0, start=-_DECADES, end=_DECADES, step=0.02,
        show_reading=False, **_WIDE,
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

    def typed(text: str) -> None:
        try:
            value = float(text.replace(",", ".")) if text.strip() else None
            session.settings.param.update({name: value, f"{name}_multiple": None})
        except ValueError:
            field.invalid = True
            slider.hint = say("not_a_bound")

    guard.watch(
        slider,
        lambda power: session.settings.param.update({name: None, f"{name}_multiple": 10**power}),
    )
    guard.watch(field, typed)
    _on_result(session, show, "tab")
    return _row(slider, field)


def model_controls(session: Session, *, by_tab: bool = False) -> pn.Column:
    order = Slider("Order s", meaning=session.settings.param.order.doc, value=0, end=8, **_WIDE)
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
    guard.watch(order, lambda s: session.settings.param.update(order=s))
    guard.watch(auto, lambda on: session.settings.param.update(order="auto" if on else order.value))
    bounds = (_bound_control(session, name) for name in BOUND_LABELS)
    models = {model.label: name for name, model in MODELS.items()}
    choice = linked(session, "model", Select("Model", options=models, **_WIDE))
    paper = column(order, auto, *bounds)

    def offer() -> None:
        settings = session.settings
        paper.visible = not by_tab or settings.tab == "overview" or settings.model == PAPER.name
        choice.visible = not (by_tab and session.has_table and settings.tab == "overview")

    session.follow(offer, "tab", "model", "dataset")
    return column(_group("Model"), choice, paper)


def _further_questions(session: Session) -> list[Any]:
    """Thresholds where there are other responses, and blocks where a factor could be one."""
    settings, guard = session.settings, Guard()
    threshold = linked(session, "threshold", TextField("Must meet", **_WIDE))
    blocks = Choices("Blocks", meaning=settings.param.blocks.doc, **_WIDE)

    def follow() -> None:
        if (source := session.source) is None:
            return
        others = [name for name in source.responses if name != session.response]
        threshold.placeholder = f"such as {shorten(others[0], 20)} < 2" if others else ""
        threshold.visible = bool(others or settings.threshold)
        names, chosen = source.grid.names, block_names(settings.blocks, source.grid.names)
        options = dict.fromkeys([*names, *nested_blocks(source.grid), *chosen])
        guard.write(blocks, options=list(options), value=chosen)
        blocks.visible = bool(chosen) or (len(names) > 1 and source.campaign is None)
        blocks.hint = "The automatic model allows for them." if chosen else "Such as plate or day."

    session.follow(follow, "own", "whole", "blocks", "response")
    guard.watch(blocks, lambda names: settings.param.update(blocks=",".join(names)))
    return [threshold, blocks]


def question_controls(session: Session) -> pn.Column:
    """What a researcher knows of their table, and wants from it."""
    settings, guard = session.settings, Guard()

    def make() -> list[Any]:
        response = Select("Response", **_WIDE)

        def follow() -> None:
            names = sorted(session.source.responses) if session.source else []
            chosen = session.response if names else None
            guard.write(response, options=names, value=chosen, visible=len(names) > 1)

        session.follow(follow, "own", "whole", "dataset", "response")
        guard.watch(response, lambda name: settings.param.update(response=name))
        goal = Select("Look for", options=GOALS, **_WIDE)
        fields = (
            linked(session, name, TextField(label, placeholder=example, **_WIDE))
            for name, label, example in (
                ("limits", "Limits of the values", "such as 0, 100"),
                ("exclude", "Cannot exist", "factor=level, factor=level; …"),
            )
        )
        return [
            _group("Your question"),
            response,
            linked(session, "goal", goal, tooltip=False),
            *fields,
            *_further_questions(session),
        ]

    box = when_shown(make)

    def show() -> None:
        own = settings.dataset == catalogue.OWN or settings.tab == "answers"
        own = own or bool(session.source and session.source.siblings)
        box.visible = own and settings.tab not in ("campaign", "learn")

    session.follow(show, "dataset", "tab", "whole")
    return box
