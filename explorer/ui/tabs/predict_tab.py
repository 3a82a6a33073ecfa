"""The Predict tab: the best cells, and the profiler of what changing one factor would do."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from explorer.answers.best import best_table
from explorer.core.errors import InputError
from explorer.models.interface import averaged
from explorer.plots.spec import to_json
from explorer.text import markup
from explorer.ui.answers import best_title, how_found, prediction_rows
from explorer.ui.inputs import Switch
from explorer.ui.panes import ProfilerPane
from explorer.ui.profiles import ABOUT, Profile, cautions
from explorer.ui.state.jobs import Worker
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.tabs.direction import Direction
from explorer.ui.tabs.downloads import best_download
from explorer.ui.view import AnswerView, Content, View
from explorer.ui.widgets import column, flow, html

_RANGES = (
    "The typical range holds the value about nine times in ten, and is no guarantee. The "
    "guaranteed range holds it whenever the model's bounds do."
)
_AVERAGED = "A measured value is the mean of the cell's repeats."


class Best(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._goal = Direction("Best is", session, lambda: session.response)
        self._new = Switch("Unmeasured cells only")
        self.follow(self._new, "question")
        self.outputs = [html(css_classes=["best"])]
        about = html(markup.heading("The best cells", _RANGES))
        buttons = flow(self._goal.widget, self._new, best_download(self, self._new))
        self.layout = column(about, buttons, self.message, *self.outputs)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        asking, unmeasured = self.asking(snapshot), self._new.value
        self._goal.show()

        def work() -> Content:
            with asking() as inquiry:
                model, table = inquiry.model, best_table(inquiry, 30, unmeasured=unmeasured)
                if not len(table) and inquiry.required:
                    return [markup.hint(f"No cell is estimated to have {inquiry.required}.")]
                above = (model.no_skill, f"{best_title(inquiry)}." * bool(inquiry.required))
                below = (_AVERAGED * averaged(model.seen), model.uninformative, how_found(inquiry))
                rows = prediction_rows(inquiry, table, detailed=True)
                return ["".join([*map(markup.hint, above), rows, *map(markup.hint, below)])]

        return work


def _rows(sent: Any) -> Any:
    try:
        return json.loads(sent)
    except (TypeError, ValueError, RecursionError):
        raise InputError("These settings cannot be read. Reload the page.") from None


class Profiler(View):
    """The browser keeps the settings, and asks for the predictions along its curves."""

    title = "Profiler"
    plots: tuple[str, ...] = ("profiler",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._pane, self._doubt = ProfilerPane(self._hear), html()
        self._profiled: tuple[Snapshot, Profile] | None = None
        self._turn, self._question = 0, ""
        self._predictor = Worker(
            session.activity,
            lambda results: self._pane.answer(self._question, results),
            lambda problem: self._pane.answer(self._question, problem=problem),
            lambda: self._pane.answer(self._question, problem="Cancelled. Move a setting."),
        )
        self._predictor.quiet = True
        self.follow("question")
        self.layout = column(html(markup.heading(self.title, ABOUT)), self._doubt, self._pane)

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        asking = self.asking(snapshot)

        def work() -> Any:
            with asking() as inquiry:
                profile = Profile(inquiry)
                return snapshot, profile, profile.space(), " ".join(cautions(inquiry))

        return work

    def _fill(self, content: Sequence[Any]) -> None:
        snapshot, profile, space, caution = content
        self._profiled, self._doubt.object = (snapshot, profile), markup.hint(caution)
        self._turn += 1
        self._pane.show(self._turn, space, "")

    def _blank(self, why: str) -> None:
        self._profiled, self._doubt.object = None, ""
        self._turn += 1
        self._pane.show(self._turn, None, why)

    def alone(self, plot: str) -> Any:
        return self.__panel__()

    def _hear(self, question: str, turn: Any, rows: Any) -> None:
        if turn != self._turn or self._profiled is None:
            return  # the browser drops its question when the newer space arrives
        if question == self._question and self._predictor.job is not None:
            return
        (snapshot, profile), self._question = self._profiled, question

        def work() -> str:
            with self.completion(snapshot):
                return to_json(profile.predict(_rows(rows)))

        self._predictor.submit(work)


class Dials(Profiler, AnswerView):
    title, plots = "Try other settings", ()

    def wanted(self, snapshot: Snapshot) -> bool:
        return bool(snapshot.outcome.learned.source.grid.ranges)
