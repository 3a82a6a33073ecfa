"""What to measure next, as a list to fill in, and the way to add its results."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.answers.best import table_at
from explorer.answers.inquiry import Inquiry
from explorer.answers.lists import list_to_fill
from explorer.answers.next_runs import NextRuns as Sought
from explorer.answers.next_runs import next_runs
from explorer.answers.ranking import further_trial, retested_factor, still_in_the_running
from explorer.core import limits
from explorer.core.arrays import Points
from explorer.core.errors import InputError
from explorer.data.grid import Grid
from explorer.io.writing import FORMATS
from explorer.text import markup
from explorer.text.numbers import counted
from explorer.ui.answers import prediction_rows
from explorer.ui.inputs import Button, NumberField, TextField
from explorer.ui.proposals import how_chosen, left_open, run_rows, under_way
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.transfer import Chooser
from explorer.ui.view import AnswerView, Content, View
from explorer.ui.widgets import LevelLimits, column, flow, html, select

_SHOWN = 12
_HOW = (
    "Download the list, which has an empty column for each response. Fill them in, with “failed” "
    "for a run that gave no result, and add the list here."
)
_UNDER_WAY = "These runs are under way in your campaign. Their results can be entered there too."
_AS_IN_ANSWERS = "As under Answers, they rest on the automatic model."


@dataclass(frozen=True, eq=False)
class _Listed:
    """The points of a list, the inquiry whose space they are in, and the HTML that shows them."""

    inquiry: Inquiry
    points: Points
    shown: str


def _shown(said: str, count: int, rows: str) -> str:
    more = f" The first {_SHOWN} are shown." * (count > _SHOWN)
    return markup.sentence(said + more, small=True) + rows


def _sought(found: Sought, said: str) -> _Listed:
    return _Listed(found.inquiry, found.points, _shown(said, len(found), run_rows(found, _SHOWN)))


def _retested(inquiry: Inquiry) -> _Listed:
    levels = still_in_the_running(inquiry)
    points = np.tile(inquiry.model.seen.points[0], (len(levels), 1))
    points[:, retested_factor(inquiry)] = levels
    said = further_trial(inquiry, _SHOWN)
    return _Listed(inquiry, points, markup.sentence(said, small=True) if said else "")


class Suggestions(View):
    """The runs that teach the chosen model most, or else those that seek the best."""

    seeks, count, ending = False, 10, ".csv"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._count = NumberField("How many", value=self.count, start=1, end=2000, width=130)
        self._seeks = select(
            "In order to", {"find the best": True, "learn the table": False}, value=self.seeks
        )
        self._exclude = TextField(
            "Leave out of this list", placeholder="factor=level, factor=level; …", width=250
        )
        self._levels = LevelLimits(self.refresh)
        self._format = select(
            "List format", {FORMATS[e]: e for e in (".csv", ".xlsx")}, value=self.ending, width=120
        )
        self.follow(self._count, self._exclude, self._seeks, "question")
        self.outputs = [html()]
        self._chosen: tuple[Any, Points | Sought] | None = None
        self._adder = self.worker(session.take)
        self._actions = flow(
            self._format,
            self.download("Download the list", self._list),
            Chooser("Add the new results", self._add),
        )
        self._heading = html(markup.heading("What to measure next", _HOW))
        self._choices = flow(self._count, self._seeks, self._exclude, *self._levels.widgets)
        self.layout = column(
            self._heading,
            self._choices,
            self._levels.said,
            *self.outputs,
            self._actions,
            self.message,
        )

    def use(self, grid: Grid) -> None:
        self.message.object = ""
        self._exclude.placeholder = "factor=level, factor=" + (
            ">80; …" if grid.ranges else "level; …"
        )
        if not self._levels.use(grid):
            self._exclude.value = ""

    def _choosing(self, snapshot: Snapshot) -> Callable[[], _Listed]:
        """Return the work of choosing, which ε and η do not change and so do not repeat."""
        count, rules = min(max(self._count.value or 1, 1), self._count.end), self._exclude.value
        factors, seeks = self.trial(snapshot).source.grid.factors, self._seeks.value
        kept = {
            factors[j].name: list(factors[j].labels[at]) for j, at in self._levels.levels.items()
        }
        question, answers = self.session.question, isinstance(self, AnswerView)
        key = (snapshot.outcome, seeks and question, count, rules, kept)
        asking = self.asking(snapshot)

        def chosen(inquiry: Inquiry) -> Any:
            if (known := self._chosen) is None or known[0] != key:
                if not all(kept.values()):
                    raise InputError("A factor has no level left. Rule out fewer.")
                fixed = {name: x for name, x in kept.items() if name in inquiry.space.names}
                space = inquiry.space.excluding(rules).keeping(fixed)
                if seeks:
                    limits.require(
                        "A batch would have {} runs", count, limits.BATCH, "Ask for fewer."
                    )
                    known = key, next_runs(inquiry, count, space=space)
                else:
                    known = key, inquiry.model.suggest(count, space.region)
                self._chosen = known
            return known[1]

        def work() -> _Listed:
            with asking() as inquiry:
                if not seeks:
                    points = chosen(inquiry)
                    table = table_at(inquiry, points[:_SHOWN]) if len(points) else None
                    rows = (
                        ""
                        if table is None
                        else prediction_rows(inquiry, table, detailed=not answers)
                    )
                    said = inquiry.model.forecast(points)[0]
                    return _Listed(inquiry, points, _shown(said, len(points), rows))
            with snapshot.outcome.inquiries.answering(question) as automatic:
                other = f" {_AS_IN_ANSWERS}" * (automatic is not inquiry)
                return _sought(found := chosen(automatic), how_chosen(found) + other)

        return work

    def _list(self) -> tuple[str, Callable[[], bytes]]:
        snapshot, ending = self.snapshot, self._format.value
        if snapshot is None:
            raise InputError("There is no table to suggest cells for.")
        choose = self._choosing(snapshot)
        open_axes = None if isinstance(self, AnswerView) or self._seeks.value else list[int]()

        def work() -> bytes:
            listed = choose()
            return list_to_fill(listed.inquiry, listed.points, ending, open_axes)

        return f"measure-next{ending}", work

    def _add(self, name: str, content: bytes) -> None:
        self.message.object = ""
        self._adder.submit(self.session.add_results(name, content))

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        choose, now = self._choosing(snapshot), snapshot.outcome.inquiries.runs
        if (before := self.session.earlier) is not None:
            new, old = (int(runs.repeats[runs.done].sum()) for runs in (now, before))
            said = f"{counted(new - old, 'result')} added. The top of Answers says what changed."
            self.message.object = markup.hint(said if new > old else "")
        return lambda: [(listed := choose()).shown, snapshot, listed]

    def _fill(self, content: Content) -> None:
        super()._fill(content[:1])


class NextRuns(Suggestions, AnswerView):
    """Also a campaign's runs under way, or the entries of a trial to test again."""

    seeks, count, ending = True, 5, ".xlsx"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._starter = self.worker(session.take)
        self._go_on = Button("", self._start)
        self._actions.append(self._go_on)
        session.follow(self._name_button, "table")

    @property
    def _is_campaign(self) -> bool:
        return self.session.table is not None and self.session.table.plan is not None

    def _name_button(self) -> None:
        self._go_on.label = "Go to the campaign" if self._is_campaign else "Go on as a campaign"

    def _start(self) -> None:
        if self._is_campaign:
            self.session.settings.tab = "campaign"
        else:
            self._starter.submit(self.session.start_campaign())

    def _unfitted(self, snapshot: Snapshot) -> Inquiry:
        return snapshot.outcome.inquiries.of(self.session.question)

    def _choosing(self, snapshot: Snapshot) -> Callable[[], _Listed]:
        inquiry, asking = self._unfitted(snapshot), self.asking(snapshot)
        usual = self._seeks.value and not self._exclude.value and not self._levels.levels
        waits = usual and self._is_campaign and inquiry.runs.under_way.any()
        if not waits and retested_factor(inquiry) is None:
            return super()._choosing(snapshot)

        own = self.session.table.question if waits else None  # which their reasons refer to

        def work() -> _Listed:
            with asking() as inquiry:
                if own is None:
                    return _retested(inquiry)
                return _sought(under_way(inquiry.asking(own, own.sought[0])), _UNDER_WAY)

        return work

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        inquiry = self._unfitted(snapshot)
        self._choices.visible = self._go_on.visible = free = retested_factor(inquiry) is None
        title = "What to measure next" if free else "What to test again"
        self._heading.object = markup.heading(title, f"{_HOW} {left_open(inquiry)}".strip())
        return super().plan(snapshot)

    def wanted(self, snapshot: Snapshot) -> bool:
        seen = self.trial(snapshot).seen
        open_ended = seen.grid.ranges or self._is_campaign or len(seen) < seen.grid.size
        return bool(open_ended) or retested_factor(self._unfitted(snapshot)) is not None

    def _fill(self, content: Any) -> None:
        """The picture of the table marks the suggested cells."""
        super()._fill(content)
        self.session.suggested = None
        if len(content) > 1:
            _, snapshot, listed = content
            if not listed.inquiry.conditions and not listed.inquiry.space.ranges:
                self.session.suggested = snapshot.outcome, listed.points
