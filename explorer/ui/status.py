"""Above the tabs: the plain sentence, the key numbers, notices, and the progress of long work."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.data.cell_sets import NESTED
from explorer.models.comparison import better_model
from explorer.models.interface import Completer
from explorer.models.learned.completed import AUTOMATIC
from explorer.text import markup
from explorer.text.numbers import Notice
from explorer.ui.state.catalogue import OWN
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.view import View
from explorer.ui.widgets import button, column, flow, html


def summary(session: Session) -> pn.Column:
    def use_least_bounds() -> None:
        eps, eta = session.snapshot.least_bounds()
        session.settings.param.update(eps=eps, eta=eta)

    text = html()
    offer = column()  # its button is made when first needed, so that the page opens sooner

    def show(*_: Any) -> None:
        snapshot = session.snapshot
        notices = [Notice("info", text) for text in (session.link_remark, session.remark) if text]
        if snapshot is None:
            notices.append(
                Notice("error", session.problem) if session.problem else Notice("info", "Working…")
            )
            text.object = markup.notices(notices)
        else:
            head = markup.summary(snapshot.sentence, snapshot.key_numbers)
            text.object = head + markup.notices(notices + snapshot.notices)
        offer.visible = snapshot is not None and snapshot.completion is None
        if offer.visible and not len(offer):
            look = {"margin": (0, 10, 4, 10), "align": "start"}
            offer.append(button("Use the least bounds that work", use_least_bounds, **look))

    show()
    session.param.watch(show, ["snapshot", "problem", "remark", "link_remark"])
    return column(text, offer, Advice(session).__panel__())


class Advice(View):
    """Warnings, and what would predict better. It starts work once the sliders rest."""

    uses_bounds = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._worker.quiet, self._worker.delay = True, 0.6
        self.outputs, self._offers = [html()], flow()
        self.layout = column(*self.outputs, self._offers)

    def _blank(self, why: str) -> None:
        self._fill([""])

    def _fill(self, content: Sequence[Any]) -> None:
        self.outputs[0].object, *offers = content
        self._offers[:] = [button(*offer, margin=(0, 10, 4, 10)) for offer in offers]

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        session, trial, fit = self.session, snapshot.outcome.trial, snapshot.outcome.fit
        self._blank("")

        def change(**settings: str) -> Callable[[], None]:
            return lambda: session.settings.param.update(**settings)

        def work() -> list[Any]:
            if snapshot.completion is None:
                return [""]
            best: Completer = snapshot.completion
            warnings, remarks, offers = list(best.warnings), best.offers(), []
            if len(rows := best.survey.suspect_rows):
                label = "Go on without " + ("it" if len(rows) == 1 else "them")
                offers.append((label, lambda: session.add(trial.without(best.seen.cells[rows]))))
            if best.region.whole and best.survey.gaps.nested():
                offers.append(("Rule out the other combinations", change(exclude=NESTED)))
            if best is snapshot.recovery and not fit.automatic and fit.order_warning:
                warnings.append(fit.order_warning)
            if session.settings.dataset == OWN and (better := better_model(best)):
                remarks.append(better)
                offers.append(("Use the automatic model", change(model=AUTOMATIC.name)))
            said = [Notice("warning", text) for text in warnings]
            return [markup.notices(said + [Notice("info", text) for text in remarks]), *offers]

        return work


def progress(session: Session) -> pn.Row:
    """A bar that floats over the page while there is something to wait for."""
    activity = session.activity
    row = pn.Row(
        visible=False,
        styles={
            "position": "fixed", "right": "20px", "bottom": "16px", "z-index": "2000",
            "background": "var(--mui-palette-background-paper, Canvas)", "border-radius": "6px",
            "border": "1px solid #80808080", "box-shadow": "0 2px 10px #0004",
        },
    )  # fmt: skip

    def show(*_: Any) -> None:
        row.visible = bool(activity.stage)
        if not row.visible:
            return
        if not len(row):
            row[:] = [
                html(width=240, sizing_mode=None, align="center"),
                mui.LinearProgress(width=160, align="center"),
                button("Cancel", activity.cancel),
            ]
        stage, bar, _cancel = row
        stage.object = markup.hint(f"{activity.stage}…")
        known = activity.fraction is not None
        bar.param.update(
            variant="determinate" if known else "indeterminate",
            value=round(100 * min(activity.fraction, 1)) if known else -1,
        )

    activity.param.watch(show, ["stage", "fraction"])
    return row
