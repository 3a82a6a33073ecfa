"""The top of the Answers tab: the verdict, what matters, the best cells and the whole table."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from explorer.answers.best import best_table
from explorer.answers.inquiry import Inquiry
from explorer.core.arrays import Ints
from explorer.core.errors import InputError
from explorer.data.response_limits import likely_limits, typed_limits
from explorer.data.runs import Runs
from explorer.models.pictures import completion_pictures, importance
from explorer.plots import spec
from explorer.plots.pictures import Mark
from explorer.text import markup
from explorer.text.result_tables import span
from explorer.ui import answers
from explorer.ui.inputs import Button
from explorer.ui.picture_view import Lines, PictureView, cell_ranges, square_count
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.status import Offer, offers
from explorer.ui.tabs.downloads import best_download
from explorer.ui.view import AnswerView
from explorer.ui.what_changed import what_changed
from explorer.ui.widgets import column, flow, html, share

_BEST = 50
_MARKED = 200  # of the suggested cells
_ABOUT = (
    "Each square is a combination of levels. Point at one for its levels and its typical range."
)


def _changes(earlier: Runs | None, now: Inquiry) -> str:
    with suppress(InputError):  # such as too few cells before
        if earlier is not None:
            return what_changed(Inquiry(earlier, now.question, now.response), now)
    return ""


class Verdict(AnswerView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.follow("question", "remark")
        self._offers, self.outputs = flow(), [html()]
        self.layout = column(*self.outputs, self._offers)

    def apology(self) -> str:
        return self.session.problem or "Working…"

    def _blank(self, why: str) -> None:
        self._fill([markup.notice("error" if self.session.problem else "info", why)])

    def _fill(self, content: Sequence[Any]) -> None:
        super()._fill(content[:1])
        self._offers[:] = [Button(*offer, margin=(4, 10)) for offer in content[1:]]

    def _limits(self, inquiry: Inquiry) -> tuple[str, list[Offer]]:
        if not (likely := likely_limits(inquiry.response, inquiry.model.given.values)):
            return "", []
        (kind, ends), said = likely, ""
        low, high = typed_limits(ends)
        for top in (x for x in best_table(inquiry, 1)["estimate"] if not low <= x <= high):
            text = f"The values look like {kind}, but one estimate is {top:.3g}."
            said = markup.notice("warning", f"{text} If they are, set their limits.")
        label = f"These are {kind}: keep estimates " + (
            "at 0 or above" if ends == "0," else f"from {ends.replace(',', ' to ')}"
        )
        return said, [(label, lambda: self.session.settings.param.update(limits=ends))]

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        session, asking, earlier = self.session, self.asking(snapshot), self.session.earlier
        remarks = markup.notice("info", *session.remarks)
        remarks += markup.notice("warning", *(session.table.problems if session.table else ()))

        def work() -> list[Any]:
            with asking() as inquiry:
                model = inquiry.model
                said = remarks + markup.notice("info", _changes(earlier, inquiry))
                said += markup.notice("warning", *model.further_warnings, model.reason)
                advice, buttons = offers(session, snapshot.outcome.runs, model)
                said += markup.notice("info", advice)
                if not np.isfinite(model.span).any():
                    more, limiting = self._limits(inquiry)
                    said, buttons = said + more, buttons + limiting
                return [answers.opening(inquiry) + said, *buttons]

        return work


class BestCells(AnswerView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.follow("question")
        self.outputs = [html(styles=share(300)), html(css_classes=["best"])]
        best = column(
            self.outputs[1], flow(best_download(self)), self.message, styles=share(560, 3)
        )
        self._parts = flow(self.outputs[0], best, visible=False)
        self.layout = column(self._parts)

    def _blank(self, why: str) -> None:
        """The verdict's place has said why."""
        self._fill(["", ""])

    def _fill(self, content: Sequence[Any]) -> None:
        super()._fill(content)
        self._parts.visible = bool(content[1])

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        asking = self.asking(snapshot)

        def work() -> list[str]:
            with asking() as inquiry:
                return [answers.what_matters(inquiry.model), answers.best_for(inquiry, _BEST)]

        return work


class TablePicture(PictureView, AnswerView):
    """With the best and the suggested cells marked."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.layout = column(html(markup.heading("The whole table", _ABOUT)), self.pane)
        self.follow("question")
        session.watch(self._mark_suggested, "suggested")

    def wanted(self, snapshot: Snapshot) -> bool:
        """The profiler is the picture of a table with quantities."""
        return not snapshot.outcome.learned.source.grid.ranges

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        source, asking = snapshot.outcome.learned.source, self.asking(snapshot)

        def work() -> Any:
            with asking() as inquiry:
                order = self.order(source, lambda: importance(inquiry.model))
                return snapshot, answers.ringed(inquiry, completion_pictures(inquiry.model, order))

        return work

    def _fill(self, content: Sequence[Any]) -> None:
        snapshot, pictures = content
        marks = [mark for mark in pictures.marks if mark.shape == "ring"]
        if (suggested := self.session.suggested) and suggested[0] is snapshot.outcome:
            squares = pictures.layout.stacking.squares(suggested[1][:_MARKED])
            marks.append(Mark("to measure next", "diamond", spec.LOCAL, squares))
        super()._fill((snapshot, pictures.marked(*marks)))

    def _mark_suggested(self) -> None:
        if self.pictures is not None:
            self._fill((self._pictured, self.pictures))

    def lines(self, snapshot: Snapshot, square: int) -> Callable[[], tuple[Lines, str]]:
        assert self.pictures is not None
        stacking, size = self.pictures.layout.stacking, self.pictures.sizes[square]
        cells: Ints = stacking.some_cells(np.array([square]), 1 if stacking.one_to_one else 200)

        def work() -> tuple[Lines, str]:
            with self.completion(snapshot) as model:
                if stacking.one_to_one:
                    return cell_ranges(model, cells, guaranteed=False), ""
                if not len(some := cells[model.region.holds(cells)]):
                    return [], ""
                low, high = np.quantile(model.estimate(some), [0.05, 0.95])
                spread = ("most of their estimates", span(low, high, 3))
                return [*square_count(model, stacking, square, size), spread], ""

        return work
