"""Above the tabs: the plain sentence, the key numbers, notices, and the progress of long work."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel as pn

from explorer.core.arrays import Points
from explorer.core.intervals import ANY_VALUE
from explorer.core.tuning.models import LEAST_CELLS
from explorer.data.conditions import NESTED
from explorer.models.block_advice import likely_blocks, looks_like_block
from explorer.models.comparison import better_model
from explorer.models.interface import Completer
from explorer.models.registry import AUTOMATIC
from explorer.text import markup
from explorer.text.labels import listing, shorten
from explorer.text.numbers import number
from explorer.text.paper_words import say
from explorer.ui.inputs import Button
from explorer.ui.state import rereading, steps
from explorer.ui.state.session import Session
from explorer.ui.state.settings import DETAILS
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.study import Trial
from explorer.ui.state.table import Table
from explorer.ui.view import View
from explorer.ui.widgets import column, flow, html, when_shown

Offer = tuple[str, Callable[[], None]]  # a button's label, and what it does


def _ignored(table: Table | None, snapshot: Snapshot) -> str:
    """Say what the user has told of the table that the model on show does not allow for."""
    model = snapshot.completion
    if table is None or model is None or model.model == AUTOMATIC.name:
        return ""
    limited = table.question.goal(table.response).span != ANY_VALUE
    said = ["ignores your limits"] * limited
    said += [f"takes {listing(table.blocks)} for a factor, and not for a block"] * bool(
        table.blocks
    )
    return f"This model {', and '.join(said)}. The automatic model allows for that." * bool(said)


def summary(session: Session, *, by_tab: bool = False) -> tuple[pn.pane.HTML, pn.Column]:
    """The headline with its numbers, and the notices.

    `by_tab`, the Overview's subject is the paper's model, and the details' the chosen one.
    """

    def subject() -> Snapshot | None:
        if session.snapshot is None:
            return None
        if by_tab:
            return session.whole if session.settings.tab in DETAILS else session.snapshot.paper
        return session.snapshot if session.whole.outcome.chosen is None else session.whole

    def use_least_bounds() -> None:
        if snapshot := subject():
            eps, eta = snapshot.least_bounds()
            session.settings.param.update(eps=eps, eta=eta)

    headline, text, look = html(), html(), {"margin": (0, 10, 4, 10), "align": "start"}
    offer = when_shown(lambda: [Button(say("cover_misfit"), use_least_bounds, **look)])

    def show() -> None:
        if by_tab and session.settings.tab not in ("overview", *DETAILS):
            headline.object = text.object = ""
            return
        snapshot = subject()
        remarks = markup.notice("info", *session.remarks)
        if snapshot is None:
            why = markup.notice("error", session.problem) or markup.notice("info", "Working…")
            headline.object, text.object = remarks + why, ""
        else:
            overview = by_tab and session.settings.tab == "overview"
            head = markup.lead(snapshot.problem) if overview else ""
            head += markup.summary(
                snapshot.sentence, snapshot.key_numbers[: 4 if overview else None]
            )
            headline.object, text.object = head, remarks + markup.notices(snapshot.notices)
            if not overview:
                text.object += markup.notice("warning", _ignored(session.front, snapshot))
        offer.visible = snapshot is not None and snapshot.completion is None

    session.follow(show, "snapshot", "problem", "remark", "link_remark")
    advice = Advice(session, subject)
    advice.display(True)
    if by_tab:
        session.watch(show, "tab")
        session.watch(advice.refresh, "tab")
    return headline, column(text, offer, advice.layout)


def _leave_out(session: Session, points: Points) -> None:
    session.submit(lambda table: steps.without(table, points))


def _take_as_block(session: Session, name: str) -> None:
    if (table := session.front) is None:
        return
    readable = table.upload is not None and table.upload.content is not None
    if name in table.runs.space.names and not (readable and rereading.carried_by(table.runs, name)):
        session.settings.param.update(blocks=",".join([*table.blocks, name]), model=AUTOMATIC.name)
    else:
        session.submit(lambda table: rereading.with_block(table, name))


def _likely_blocks(table: Table | None, best: Completer) -> list[str]:
    """List those among the factors, and among the file's columns that have no role."""
    if table is None or table.plan is not None or best.model != AUTOMATIC.name:
        return []
    readable = table.upload is not None and table.upload.content is not None
    unused = table.original.left_out if readable and table.original is not None else ()
    return [*likely_blocks(best.given), *filter(looks_like_block, unused)]


def offers(session: Session, trial: Trial, best: Completer) -> tuple[str, list[Offer]]:
    """What the user could say of the table, and a button for each warning that has a way out."""
    text, found = "", list[Offer]()
    blocked = session.front is not None and bool(session.front.blocks)
    suspects = len(rows := best.survey.suspect_rows)
    if suspects and not (trial.what_if or trial.source.unbinned or blocked):
        label = "Go on without " + ("it" if len(rows) == 1 else "them")
        found.append((label, partial(_leave_out, session, best.seen.points[rows])))
    if blocks := _likely_blocks(session.front, best):
        text = (
            f"If {' or '.join(listing([name]) for name in blocks)} only shifts the results and is "
            "nothing to choose, make it a block. Until then, comparisons may look surer than they "
            "are."
        )
        found += [
            (f"Make {shorten(name, 30)} a block", partial(_take_as_block, session, name))
            for name in blocks
        ]
    nested = {best.grid.names[axis] for pair in best.survey.gaps.nested() for axis in pair}
    if best.region.whole and nested and not any(map(looks_like_block, nested)):
        rule_out = partial(session.settings.param.update, exclude=NESTED)
        found.append(("Rule out the other combinations", rule_out))
    return text, found


def _against_answers(session: Session, best: Completer) -> str:
    """A sentence if the model behind Answers does clearly better than this one."""
    outcome = session.whole and session.whole.outcome
    if best.model == AUTOMATIC.name or not outcome or len(outcome.learned.seen) < LEAST_CELLS:
        return ""
    if not best.no_skill:
        return better_model(best)
    with outcome.inquiries.answering(session.question) as inquiry:
        if (automatic := inquiry.model).no_skill:
            return ""
        error, spread = number(automatic.held_out_rmse, 3), number(automatic.spread, 3)
    cells = "all your cells" if best.given is not automatic.given else "the same cells"
    return (
        f"That is a limit of {best.title} here, and not of your data. From {cells}, the automatic "
        f"model does learn how {best.grid.value} varies: it misses held-out cells by {error}, "
        f"where the values spread by {spread}. Answers uses that model."
    )


class Advice(View):
    """Warnings, and what would predict better. It starts work once the sliders rest."""

    uses_bounds = False

    def __init__(self, session: Session, subject: Callable[[], Snapshot | None]) -> None:
        super().__init__(session)
        self._subject = subject
        self._worker.quiet = self._worker.background = True
        self.outputs, self._offers = [html()], flow()
        self.layout = column(*self.outputs, self._offers)

    @property
    def snapshot(self) -> Snapshot | None:
        return self._subject()

    def _blank(self, why: str) -> None:
        self._fill([""])

    def _fill(self, content: Sequence[Any]) -> None:
        self.outputs[0].object, *offers = content
        if offers or len(self._offers):  # any change of a layout makes Bokeh walk the whole page
            self._offers[:] = [Button(*offer, margin=(0, 10, 4, 10)) for offer in offers]

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        session, trial = self.session, snapshot.trial
        wanted = session.settings.tab in ("overview", *DETAILS)
        own = session.table is not None
        self._blank("")

        def work() -> list[Any]:
            if not wanted:
                return [""]
            best, warnings = snapshot.any_completion, snapshot.warnings()
            buttons = offers(session, snapshot.outcome.runs if best.blocks else trial, best)[1]
            if better := _against_answers(session, best) if own else "":
                if best.no_skill and not best.survey.suspects:  # its advice blames the data
                    warnings = warnings[1:]
                see = partial(session.settings.param.update, model=AUTOMATIC.name, tab="answers")
                buttons.append(("See its answers", see))
            return [markup.notice("warning", *warnings) + markup.notice("info", better), *buttons]

        return work


def progress(session: Session) -> pn.Row:
    """A bar that floats over the page while there is something to wait for."""
    activity = session.activity
    row = pn.Row(
        visible=False,
        styles={
            "position": "fixed", "right": "20px", "bottom": "16px", "z-index": "2000",
            "background": "var(--page-paper, var(--jp-layout-color0, Canvas))",
            "border-radius": "6px",
            "flex-wrap": "wrap", "max-width": "calc(100vw - 50px)",
            "border": "1px solid #80808080", "box-shadow": "0 2px 10px #0004",
        },
    )  # fmt: skip

    def show(*_: Any) -> None:
        row.visible = bool(activity.stage)
        if not row.visible:
            return
        if not len(row):
            row[:] = [
                html(width=260, sizing_mode=None, align="center"),
                Button("Cancel", activity.cancel),
            ]
        row[0].object = markup.progress(activity.stage, activity.fraction)

    activity.param.watch(show, ["stage", "fraction"])
    return row
