"""The sidebar's controls for a user's own table: its question, its undo and its keeping."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn

from explorer.answers.roles import likely_conditions, nested_blocks
from explorer.core.errors import InputError
from explorer.data.blocks import block_names
from explorer.text import markup
from explorer.text.advice import for_page
from explorer.text.labels import in_words, label_text, shorten, unique_names
from explorer.text.typed_numbers import typed_number, which_number
from explorer.ui.controls import WIDE, group, linked
from explorer.ui.inputs import Button, Choices, Control, Select, TextField
from explorer.ui.state import steps
from explorer.ui.state.fields import LABELS, NONE
from explorer.ui.state.session import Session
from explorer.ui.state.settings import Guard
from explorer.ui.state.table import Table, blocked
from explorer.ui.widgets import column, flow, html, when_shown

_TARGET = "target"
_GOALS = {"the highest": "max", "the lowest": "min", "a target value": _TARGET}
_LISTED = 200  # of the added runs, that can be chosen to take back


def _marked(
    session: Session, name: str, widget: Control, hint: Callable[[Table], str] = lambda _: ""
) -> Control:
    """Show beside a field why its text cannot be read, and otherwise its hint."""

    def show() -> None:
        if (table := session.front) is not None:
            unread = table.unread.get(name)
            text = for_page(unread.error) if unread else hint(table)
            widget.param.update(invalid=unread is not None, hint=text)

    session.follow(show, "table", "question", "whole", "problem")
    return widget


def _text_field(session: Session, name: str, example: str = "") -> Any:
    field = TextField(LABELS[name], placeholder=example, **WIDE)
    return _marked(session, name, linked(session, name, field))


def _goal_controls(session: Session) -> list[Control]:
    settings, guard = session.settings, Guard()
    aim, target = Select(LABELS["goal"], options=_GOALS, **WIDE), TextField("Target", **WIDE)

    def show() -> None:
        number = not isinstance(settings.goal, str)
        guard.write(aim, value=_TARGET if number else settings.goal)
        guard.write(target, value=label_text(settings.goal) if number else "", visible=number)

    def choose(value: str) -> None:
        target.visible = value == _TARGET
        if value != _TARGET:
            settings.param.update(goal=value)

    def typed(text: str) -> None:
        try:
            settings.param.update(goal=typed_number(text))
        except ValueError:
            target.param.update(
                invalid=True, hint=which_number(text) or "Give a plain number, such as 7."
            )
        else:
            target.invalid = session.front is not None and "goal" in session.front.unread
            target.hint = target.hint if target.invalid else ""

    session.follow(show, "goal", "response")
    guard.watch(aim, choose)
    guard.watch(target, typed)
    return [aim, _marked(session, "goal", target)]


def _blocks_control(session: Session) -> Control:
    settings, guard = session.settings, Guard()
    blocks = Choices(LABELS["blocks"], meaning=settings.param.blocks.doc, **WIDE)

    def follow() -> None:
        if (table := session.front) is None:
            return
        space = table.unblocked.space
        chosen = block_names(settings.blocks, space.names)
        options = dict.fromkeys([*space.names, *nested_blocks(space), *chosen])
        guard.write(blocks, options=list(options), value=chosen, disabled=table.original is None)
        blocks.visible = bool(chosen) or (len(space.names) > 1 and table.original is not None)

    def hint(table: Table) -> str:
        return "The automatic model allows for them." if table.blocks else "Such as plate or day."

    session.follow(follow, "table", "whole", "blocks")
    guard.watch(blocks, lambda names: settings.param.update(blocks=",".join(names)))
    return _marked(session, "blocks", blocks, hint)


def _conditions_control(session: Session) -> Control:
    """The guess shows as chips like any choice, so removing the last of them says "none"."""
    settings, guard = session.settings, Guard()
    meaning = "Factors such as site or year, which nobody chooses. Answers hold on their average."
    conditions = Choices(LABELS["conditions"], meaning=meaning, **WIDE)

    def guessed(table: Table) -> list[str]:
        space = blocked(table.runs, table.blocks).space
        return [space.names[axis] for axis in likely_conditions(space)]

    def follow() -> None:
        if (table := session.front) is None:
            return
        names, text = blocked(table.runs, table.blocks).space.names, settings.conditions
        chosen = block_names(text, names) if text.strip() else guessed(table)
        chosen = [name for name in chosen if name in names or "conditions" in table.unread]
        options = list(dict.fromkeys([*names, *chosen]))
        guard.write(conditions, options=options, value=chosen, visible=len(options) > 1)
        conditions.visible &= settings.tab != "overview"  # on which it does not act

    def choose(names: list[str]) -> None:
        usual = session.front is not None and names == guessed(session.front)
        settings.conditions = "" if usual else ",".join(names) or NONE

    def hint(table: Table) -> str:
        if not (guess := guessed(table)):
            return ""
        named = table.question.conditions is not None
        return f"The guess was {in_words(guess)}." if named else "Guessed from their names."

    session.follow(follow, "table", "whole", "conditions", "tab")
    guard.watch(conditions, choose)
    return _marked(session, "conditions", conditions, hint)


def _question_fields(session: Session) -> list[Any]:
    settings, guard = session.settings, Guard()
    response, threshold = Select("Response", **WIDE), _text_field(session, "threshold")

    def follow() -> None:
        if (table := session.front) is None:
            return
        names = sorted(table.runs.results)
        guard.write(response, options=names, value=table.response, visible=len(names) > 1)
        others = [name for name in table.runs.results if name != table.response]
        threshold.placeholder = f"such as {shorten(others[0], 20)} < 2" if others else ""
        threshold.visible = bool(others or settings.threshold)

    session.follow(follow, "table", "whole", "response", "threshold")
    guard.watch(response, lambda name: settings.param.update(response=name))
    return [
        group("Your question"),
        response,
        *_goal_controls(session),
        _text_field(session, "limits", "such as 0, 100"),
        _text_field(session, "exclude", "factor=level, factor=level; …"),
        threshold,
        _blocks_control(session),
        _conditions_control(session),
    ]


def question_controls(session: Session) -> pn.Column:
    """Make the fields for what a researcher knows of their table, and wants from it."""
    settings, box = session.settings, when_shown(lambda: _question_fields(session))

    def show() -> None:
        own = session.table is not None or settings.tab == "answers"
        own = own or bool(session.front and len(session.front.runs.results) > 1)
        box.visible = own and settings.tab not in ("campaign", "learn")

    session.follow(show, "table", "tab", "whole")
    return box


def _taking_back(session: Session) -> list[Any]:
    guard, said = Guard(), html()
    choice = Select("Take back an added run", **WIDE)

    def take_back() -> None:
        row, shown = choice.value, session.own
        try:
            session.apply(lambda table: steps.taken_back(table, steps.same_row(shown, table, row)))
        except InputError as error:
            said.object = markup.notice("error", str(error))

    button = Button("Take it back", take_back, visible=False, align="start")

    def show() -> None:
        if (table := session.own) is None:
            return
        rows = np.flatnonzero(table.added)[::-1][:_LISTED].tolist()
        titles = unique_names(shorten(x, 90) for x in steps.describe_runs(table.runs, rows))
        options = {"choose one…": -1} | dict(zip(titles, rows, strict=True))
        if options != choice.options:
            guard.write(choice, options=options, value=-1)
            button.visible, said.object = False, ""

    session.follow(show, "own")
    guard.watch(choice, lambda row: button.param.update(visible=row >= 0))
    return [choice, button, said]


def undo_controls(session: Session) -> pn.Column:
    """Make the Undo, which says what it undoes, and the way to take back any one added run."""
    about = html(align="center", margin=(0, 10, 0, 0), styles={"min-width": "0"})
    row = {"sizing_mode": "stretch_width"}
    undo = when_shown(lambda: [pn.Row(Button("Undo", session.undo, align="center"), about, **row)])
    added = when_shown(lambda: _taking_back(session))

    def show() -> None:
        own = session.table or (session.own if session.settings.tab == "campaign" else None)
        words = session.holder.undoes if own is not None else ""
        about.object, undo.visible = markup.hint(words), bool(words)
        added.visible = own is not None and bool(own.added.any())

    session.follow(show, "own", "table", "titles", "tab")
    return column(undo, added)


def _forgetting(session: Session, said: pn.pane.HTML) -> list[Any]:
    def ask(asking: bool) -> None:
        said.visible, start.visible, question.visible = not asking, not asking, asking

    def forget() -> None:
        ask(False)
        session.forget()

    warning = "Forget all your tables and results for good, in every tab?"
    start = Button("Forget my data", lambda: ask(True), align="start")
    question = when_shown(
        lambda: [
            html(markup.notice("warning", warning)),
            flow(Button("Keep them", lambda: ask(False)), Button("Yes, forget", forget)),
        ]
    )
    return [start, question]


def keeping_controls(session: Session) -> pn.Column:
    """Say where the user's data are kept, and offer to forget them once they have confirmed it."""
    holder, said = session.holder, html()
    box = when_shown(lambda: [group("Your data"), said, *_forgetting(session, said)])

    def show() -> None:
        words = "The server does not keep your data, so a reload loses them."
        if session.slot or (holder.shelf.places and not holder.has_own):
            words = (
                "Your data stay in the server's memory, for this browser alone, until "
                f"{holder.shelf.keep.hours:g} hours after your last change or until the server "
                "stops."
            )
        said.object, box.visible = markup.hint(words), holder.is_kept and holder.is_stored

    session.follow(show, "own", "slot", "titles")
    return box
