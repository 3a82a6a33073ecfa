"""A part of the page that follows the session's results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import pandas as pd
import panel as pn

from explorer.answers.inquiry import Inquiry
from explorer.answers.question import Question
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.data.grid import Grid
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.interface import Completer
from explorer.plots.spec import Chart, empty
from explorer.text import markup
from explorer.ui.panes import ChartPane
from explorer.ui.state.jobs import Worker
from explorer.ui.state.session import Session
from explorer.ui.state.settings import Guard
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.study import Trial
from explorer.ui.transfer import Download, Plan
from explorer.ui.widgets import column, flow, html

Content = Sequence[Chart | str]  # for each output pane, a chart or HTML
Asking = Callable[[], AbstractContextManager[Inquiry]]
_NO_RESULT = "There is no result for these settings."


def need_recovery(snapshot: Snapshot) -> Optimum:
    """The snapshot's recovery, for a view that can show nothing without one."""
    if snapshot.recovery is None:
        raise InputError("No tensor meets both ε and η. Raise one of them.")
    return snapshot.recovery


def need_completion(snapshot: Snapshot | None) -> Completer:
    """What predicts the cells, whichever model is chosen."""
    if snapshot is None:
        raise InputError(_NO_RESULT)
    return snapshot.completion or need_recovery(snapshot)


def cell_rows(best: Completer, table: pd.DataFrame, *, measured: bool = True) -> str:
    """A table of predictions as HTML, with the guaranteed ranges only if they say something."""
    return markup.predictions(table, measured=measured, guaranteed=not best.uninformative)


class Part(pn.viewable.Viewer):
    """A part of a tab."""

    leads_trials = False  # whether it moves up to the verdict where the table is a trial
    plots: tuple[str, ...] = ()  # names for the first outputs, by which each can be shown alone
    layout: Any

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._guard = session, Guard()

    @cached_property
    def message(self) -> pn.pane.HTML:
        """The line of its layout that says why an action of the user's failed."""
        return html()

    def refuse(self, problem: str) -> None:
        self.message.object = markup.notice("error", problem)

    def worker(self, on_result: Callable[[Any], None]) -> Worker:
        """For an action of the user's."""
        return Worker(self.session.activity, on_result, self.refuse)

    def download(self, label: str, plan: Plan) -> Download:
        return Download(label, plan, self.session.activity, self.refuse)

    def display(self, shown: bool) -> None:
        """Told whenever one more place shows it, or one fewer."""

    def __panel__(self) -> Any:
        self.display(True)
        return self.layout


class View(Part):
    """Fills its `outputs` with what `plan` computes, but only while it is on display.

    Subclasses set `layout` and `outputs`, and pass their own widgets to `follow`.
    """

    quick = False  # whether the work is light enough for the page's own thread
    what_if = False  # whether the sampling of a user's table matters
    uses_bounds = True  # whether ε and η matter
    unwanted = ""  # what its plot says of a table that it is not `wanted` for
    outputs: Sequence[Any]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._worker = Worker(session.activity, self._fill, self._blank, self._cancelled)
        self._displays, self._shown = 0, None
        self._grid: Grid | None = None
        self.controls: Mapping[str, Sequence[Any]] = {}  # the widgets that go with each plot
        session.watch(self._on_snapshot, "snapshot", "problem")

    @property
    def snapshot(self) -> Snapshot | None:
        return self.session.snapshot if self.what_if else self.session.whole

    def completion(self, snapshot: Snapshot | None) -> AbstractContextManager[Completer]:
        """Hand out the model alone, for work that asks it no question."""
        return nullcontext(need_completion(snapshot))

    def asking(self, snapshot: Snapshot | None) -> Asking:
        """Read the question now. Return what hands out its inquiry later, on any thread."""
        question, unread = self.session.question, self.session.unread

        def inquiry() -> AbstractContextManager[Inquiry]:
            if snapshot is None or question is None or unread:
                raise InputError(unread or _NO_RESULT)
            return self._inquiry(snapshot, question)

        return inquiry

    def _inquiry(self, snapshot: Snapshot, question: Question) -> AbstractContextManager[Inquiry]:
        need_completion(snapshot)
        return nullcontext(snapshot.inquiry(question))

    def trial(self, snapshot: Snapshot) -> Trial:
        """The measurements that it shows. Those of the paper's model have quantities in bins."""
        return snapshot.trial

    def wanted(self, snapshot: Snapshot) -> bool:
        """Whether it has anything to say of this table."""
        return True

    def use(self, grid: Grid) -> None:
        """Adapt the view's widgets to a new table."""

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        """Read the widgets, and return the work, which may run on another thread."""
        raise NotImplementedError

    def attribution(self, what: str) -> Any:
        """A line for what follows the paper's model, which shows while another is chosen."""
        note = html()

        def show() -> None:
            text = self.snapshot.attribution(what) if self.snapshot else ""
            note.param.update(object=markup.notice("info", text), visible=bool(text))

        self.session.follow(show, "snapshot")
        return note

    def follow(self, *causes: Any) -> None:
        """Compute again when the user moves these widgets, or what has these names changes."""
        self.session.watch(self.renew, *(name for name in causes if isinstance(name, str)))
        for widget in (cause for cause in causes if not isinstance(cause, str)):
            self._guard.watch(widget, lambda _: self.refresh())

    def renew(self) -> None:
        """Compute again, now or when it is next on display."""
        self._shown = None
        self._on_snapshot()

    def display(self, shown: bool) -> None:
        """Count the places where the view can be seen."""
        self._displays += 1 if shown else -1
        if self._displays:
            self._on_snapshot()
        elif self._worker.stop():
            self._shown = None

    def _basis(self) -> Any:
        snapshot = self.snapshot
        return snapshot if self.uses_bounds or snapshot is None else snapshot.outcome

    def _on_snapshot(self) -> None:
        if self._displays and (self._shown is None or self._shown is not self._basis()):
            self.refresh()

    def refresh(self) -> None:
        snapshot, self._shown = self.snapshot, self._basis()
        if snapshot is None:
            self._worker.drop()
            self._blank(self.apology())
            return
        grid = self.trial(snapshot).source.grid
        if grid is not self._grid:
            self._grid = grid
            with self._guard.writing():
                self.use(grid)
        if self.wanted(snapshot):
            self._worker.submit(self.plan(snapshot), wait=self.quick or self.session.drawing)
        else:
            self._worker.stop()
            self._blank(self.unwanted)

    def apology(self) -> str:
        return _NO_RESULT if self.session.problem else ""

    def _fill(self, content: Content) -> None:
        for pane, item in zip(self.outputs, content, strict=True):
            pane.object = item

    def _blank(self, why: str) -> None:
        def blank(pane: Any) -> Chart | str:
            is_chart = isinstance(pane, ChartPane)
            return empty(pane.object.title, why) if is_chart else markup.notice("info", why)

        self._fill(list(map(blank, self.outputs)))

    def _cancelled(self) -> None:
        self._shown = None
        self._blank("Cancelled. Open this tab again to retry.")

    def alone(self, plot: str) -> Any:
        """One plot, with the widgets that steer it."""
        self.display(True)
        pane = self.outputs[self.plots.index(plot)]
        return column(flow(pane), flow(*self.controls.get(plot, ())))


def arranged(session: Session, views: Sequence[Part]) -> pn.Column:
    """The views one below the other. A trial has its ranking second, after the verdict."""
    page = column(*(view.layout for view in views))

    def arrange() -> None:
        if session.whole is not None and session.question is not None:
            trial = session.whole.outcome.inquiries.of(session.question).entries is not None
            rest = sorted(views[1:], key=lambda view: not (trial and view.leads_trials))
            if (parts := [view.layout for view in (views[0], *rest)]) != list(page):
                page[:] = parts

    if any(view.leads_trials for view in views):
        session.follow(arrange, "whole", "question")
    return page


class AnswerView(View):
    """A part of the Answers tab, where the automatic model answers whichever one is chosen."""

    uses_bounds = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._unread = session.unread
        session.watch(self._on_question, "question")

    def _on_question(self) -> None:
        if self._unread != self.session.unread:
            self._unread = self.session.unread
            self.renew()

    @contextmanager
    def completion(self, snapshot: Snapshot | None) -> Iterator[Completer]:
        with self.asking(snapshot)() as inquiry:
            yield inquiry.model

    def _inquiry(self, snapshot: Snapshot, question: Question) -> AbstractContextManager[Inquiry]:
        return snapshot.outcome.inquiries.answering(question)

    def trial(self, snapshot: Snapshot) -> Trial:
        return snapshot.outcome.learned

    def apology(self) -> str:
        return ""

    def refresh(self) -> None:
        """It hides while there is nothing to answer, unless it is the one that says why."""
        if unread := self.session.unread:
            self._worker.stop()
            self._shown, self.layout.visible = None, bool(self.apology())
            self._blank(unread)
            return
        self.layout.visible = self.wanted(self.snapshot) if self.snapshot else bool(self.apology())
        super().refresh()
