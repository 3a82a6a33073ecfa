"""The top of the Answers tab: the verdict, what matters, the best cells and the whole table."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from explorer.core.arrays import Ints
from explorer.core.errors import InputError
from explorer.data.response_limits import likely_limits, typed_limits
from explorer.models.interface import Completer
from explorer.models.pictures import completion_pictures, importance
from explorer.plots import spec
from explorer.plots.pictures import Mark
from explorer.text import markup
from explorer.text.result_tables import span
from explorer.ui import answers
from explorer.ui.findings import Question, asked, best_mark, conclusion
from explorer.ui.inputs import Button
from explorer.ui.picture_view import Lines, PictureView, cell_ranges, square_count
from explorer.ui.state.outcome import Outcome
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.status import Offer, offers
from explorer.ui.tabs.downloads import best_download
from explorer.ui.view import AnswerView
from explorer.ui.widgets import column, flow, html, share

_BEST = 50
_MARKED = 200  # of the suggested cells
_ABOUT = (
    "Each square is a combination of levels. Point at one for its levels and its typical range."
)


def _changes(outcome: Outcome, best: Completer, question: Question) -> str:
    source = outcome.runs.source
    said = markup.notice("warning", *source.past.problems)
    with suppress(InputError):  # such as too few cells before
        if source.before is not None and (old := outcome.of_earlier(source.before)) is not None:
            said += markup.notice("info", answers.what_changed(old, best, lowest=question.lowest))
    return said


class Verdict(AnswerView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.follow("goal", "threshold", "compared", "remark")
        self._offers, self.outputs = flow(), [html()]
        self.layout = column(*self.outputs, self._offers)

    def apology(self) -> str:
        return self.session.problem or "Working…"

    def _blank(self, why: str) -> None:
        self._fill([markup.notice("error" if self.session.problem else "info", why)])

    def _fill(self, content: Sequence[Any]) -> None:
        super()._fill(content[:1])
        self._offers[:] = [Button(*offer, margin=(4, 10)) for offer in content[1:]]

    def _limits(self, best: Completer, *, lowest: bool) -> tuple[str, list[Offer]]:
        if not (likely := likely_limits(best.grid.value, best.given.values)):
            return "", []
        (kind, ends), said = likely, ""
        low, high = typed_limits(ends)
        if not low <= (top := best.leaders(1, lowest=lowest)["estimate"].iloc[0]) <= high:
            text = f"The values look like {kind}, but one estimate is {top:.3g}."
            said = markup.notice("warning", f"{text} If they are, set their limits.")
        label = f"These are {kind}: keep estimates " + (
            "at 0 or above" if ends == "0," else f"from {ends.replace(',', ' to ')}"
        )
        return said, [(label, lambda: self.session.settings.param.update(limits=ends))]

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        session, outcome, ask = self.session, snapshot.outcome, asked(self.session, snapshot)
        remarks = markup.notice("info", *session.remarks)

        def work() -> list[Any]:
            with self.completion(snapshot) as best:
                question = ask()
                said = remarks + _changes(outcome, best, question)
                said += markup.notice("warning", *best.further_warnings, best.reason)
                advice, buttons = offers(session, outcome.runs, best)
                said += markup.notice("info", advice)
                if not np.isfinite(best.span).any():
                    more, limiting = self._limits(best, lowest=question.lowest)
                    said, buttons = said + more, buttons + limiting
                return [answers.opening(best, conclusion(best, question)) + said, *buttons]

        return work


class BestCells(AnswerView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.follow("goal", "threshold")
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
        ask = asked(self.session, snapshot)

        def work() -> list[str]:
            with self.completion(snapshot) as best:
                return [answers.what_matters(best), answers.best_for(best, _BEST, ask())]

        return work


class TablePicture(PictureView, AnswerView):
    """With the best and the suggested cells marked."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.layout = column(html(markup.heading("The whole table", _ABOUT)), self.pane)
        self.follow("goal", "threshold")
        session.watch(self._mark_suggested, "suggested")

    def wanted(self, snapshot: Snapshot) -> bool:
        """The profiler is the picture of a table with quantities."""
        return not snapshot.outcome.learned.source.grid.ranges

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        source = snapshot.outcome.learned.source
        ask = asked(self.session, snapshot)

        def work() -> Any:
            with self.completion(snapshot) as best:
                pictures = completion_pictures(best, self.order(source, lambda: importance(best)))
                return snapshot, pictures.marked(best_mark(best, pictures, ask()))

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
            with self.completion(snapshot) as best:
                if stacking.one_to_one:
                    return cell_ranges(best, cells, guaranteed=False), ""
                if not len(some := cells[best.region.holds(cells)]):
                    return [], ""
                low, high = np.quantile(best.estimate(some), [0.05, 0.95])
                spread = ("most of their estimates", span(low, high, 3))
                return [*square_count(best, stacking, square, size), spread], ""

        return work
