"""What to measure next, as a list to fill in, and the way to add its results."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Ints
from explorer.core.errors import InputError
from explorer.data.bins import to_run
from explorer.data.cell_sets import allowing, has_level
from explorer.data.grid import Grid
from explorer.io.writing import FORMATS
from explorer.models.interface import Completer
from explorer.models.roles import conditions
from explorer.text import markup
from explorer.text.labels import in_words
from explorer.text.numbers import counted
from explorer.ui.answers import SEEKING, next_rows, retested_factor, to_choose
from explorer.ui.findings import asked, further_trial, still_in_the_running
from explorer.ui.inputs import Button, NumberField, TextField
from explorer.ui.state.entering import adding
from explorer.ui.state.new_campaign import Cells, from_table, to_find_the_best
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.transfer import Chooser
from explorer.ui.view import AnswerView, Content, View, cell_rows
from explorer.ui.widgets import LevelLimits, column, flow, html, select

_SHOWN = 12
_HOW = "Download the list, fill in its empty columns, and add it here."
_UNDER_WAY = "These runs are under way in your campaign. Their results can be entered there too."


class Suggestions(View):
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
        self.follow(self._count, self._exclude, self._seeks, "goal", "threshold")
        self.outputs = [html()]
        self._chosen: tuple[Any, Cells, bool] | None = None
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

    @property
    def threshold(self) -> str:
        return ""

    def waiting(self) -> tuple[Any, pd.DataFrame] | None:
        """A campaign's state and the labels of its runs under way, if those are to be listed."""
        return None

    def use(self, grid: Grid) -> None:
        self.message.object = ""
        self._exclude.placeholder = "factor=level, factor=" + (
            ">80; …" if grid.ranges else "level; …"
        )
        if not self._levels.use(grid):
            self._exclude.value = ""

    def _cells(self, snapshot: Snapshot) -> Callable[[Completer], tuple[Completer, Ints, bool]]:
        """The work of choosing, which ε and η do not change and so do not repeat.

        It gives the completion on a grid that has the cells, and whether those seek the best.
        """
        count, rules = min(max(self._count.value or 1, 1), self._count.end), self._exclude.value
        levels, aim = self._levels.levels, self._seeks.value and self.session.settings.goal
        threshold, waiting = self.threshold, None if rules or levels or not aim else self.waiting()
        limited = {axis: at.tolist() for axis, at in levels.items()}
        key = (snapshot.outcome, count, rules, aim, limited, threshold, waiting and waiting[0])

        def work(best: Completer) -> tuple[Completer, Ints, bool]:
            if (chosen := self._chosen) is None or chosen[0] != key:
                if not all(map(len, levels.values())):
                    raise InputError("A factor has no level left. Rule out fewer.")
                region = allowing(best.grid, rules, best.region)
                sought: Cells | None = waiting[1] if waiting else None
                if aim and sought is None:
                    sought = to_find_the_best(
                        snapshot.outcome, best, aim, count, rules, levels, threshold
                    )
                region = region.where(*(partial(has_level, *item) for item in levels.items()))
                cells = best.suggest(count, region) if sought is None else sought
                chosen = self._chosen = key, cells, sought is not None
            cells = chosen[1]
            best, at = (best, cells) if isinstance(cells, np.ndarray) else best.reaching(cells)
            return best, at, chosen[2]

        return work

    def _list(self) -> tuple[str, Callable[[], bytes]]:
        snapshot, ending = self.snapshot, self._format.value
        if snapshot is None:
            raise InputError("There is no table to suggest cells for.")
        choose = self._cells(snapshot)

        def work() -> bytes:
            with self.completion(snapshot) as best:
                wider, cells, _ = choose(best)
                return self.listed(wider, cells, snapshot.outcome.block_columns, ending)

        return f"measure-next{ending}", work

    def listed(self, best: Completer, cells: Ints, blocks: list[str], ending: str) -> bytes:
        return best.export_list(to_run(best.grid, cells, split=True), ending, blocks)

    def _add(self, name: str, content: bytes) -> None:
        self.message.object = ""
        self._adder.submit(adding(self.session, name, content))

    def rows(self, best: Completer, cells: Ints) -> str:
        return cell_rows(best, best.table(cells, split=False), measured=False)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        choose, trial = self._cells(snapshot), snapshot.outcome.runs
        before = trial.source.before
        if before is not None and (added := int(trial.seen.counts.sum() - before.counts.sum())) > 0:
            self.message.object = markup.hint(
                f"{counted(added, 'result')} added. The top of Answers says what changed."
            )

        def work() -> Content:
            with self.completion(snapshot) as own:
                best, cells, seeking = choose(own)
                text = SEEKING if seeking and len(cells) else best.forecast(cells)[0]
                text = _UNDER_WAY if self._chosen and self._chosen[0][-1] else text
                more = f" The first {_SHOWN} are shown." if len(cells) > _SHOWN else ""
                rows = self.rows(best, cells[:_SHOWN]) if len(cells) else ""
                return [markup.sentence(text + more, small=True) + rows]

        return work


class NextRuns(Suggestions, AnswerView):
    seeks, count, ending = True, 5, ".xlsx"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._starter = self.worker(self._started)
        self._go_on = Button("", self._start)
        self._actions.append(self._go_on)
        session.follow(self._name_button, "desk", "whole")
        session.watch(self._on_desk, "desk")

    def _name_button(self) -> None:
        self._go_on.label = "Go to the campaign" if self.session.feeding else "Go on as a campaign"

    def _on_desk(self) -> None:
        if not self.session.busy:
            self.renew()

    def _start(self) -> None:
        if self.session.feeding:
            self.session.settings.tab = "campaign"
        else:
            self._starter.submit(from_table(self.session))

    def _started(self, desk: Any) -> None:
        self.session.settings.tab = "campaign"
        self.session.desk = desk

    @property
    def threshold(self) -> str:
        return str(self.session.settings.threshold)

    def waiting(self) -> tuple[Any, pd.DataFrame] | None:
        if (desk := self.session.feeding) is None or not desk.state.log.under_way.any():
            return None
        state = desk.state
        return state, state.plan.frame(state.log.cells[state.log.under_way])

    def _cells(self, snapshot: Snapshot) -> Callable[[Completer], tuple[Completer, Ints, bool]]:
        """Of a trial, the levels that could be the best."""
        if (axis := self._entries(snapshot)) is None:
            return super()._cells(snapshot)
        ask, self._chosen = asked(self.session, snapshot), None

        def work(best: Completer) -> tuple[Completer, Ints, bool]:
            levels = still_in_the_running(best, axis, ask())
            cells = np.tile(best.seen.cells[0], (len(levels), 1))
            cells[:, axis] = levels
            return best, cells, True

        return work

    def _entries(self, snapshot: Snapshot) -> int | None:
        return retested_factor(self.trial(snapshot).seen)

    def rows(self, best: Completer, cells: Ints) -> str:
        return next_rows(best, cells)

    def listed(self, best: Completer, cells: Ints, blocks: list[str], ending: str) -> bytes:
        if not (met := conditions(best)):
            return super().listed(best, cells, blocks, ending)
        blank = [name for axis in met for name in best.grid.names[axis].split("+")]
        return best.export_list(to_choose(best, cells), ending, [*blank, *blocks])

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        seen, axis = self.trial(snapshot).seen, self._entries(snapshot)
        self._choices.visible = self._go_on.visible = axis is None
        title = "What to measure next" if axis is None else "What to test again"
        about = _HOW
        if met := [seen.grid.names[axis] for axis in conditions(seen)]:
            about += f" It leaves {in_words(met)} open, as nothing to choose."
        self._heading.object, usual = markup.heading(title, about), super().plan(snapshot)
        if axis is None:
            return usual
        choose = self._cells(snapshot)

        def work() -> Content:
            with self.completion(snapshot) as best:
                said = further_trial(best, axis, choose(best)[1][:, axis], _SHOWN)
            return [markup.sentence(said, small=True) if said else ""]

        return work

    def wanted(self, snapshot: Snapshot) -> bool:
        seen = self.trial(snapshot).seen
        open_ended = seen.grid.ranges or self.session.feeding or self._entries(snapshot) is not None
        return len(seen) < seen.grid.size or bool(open_ended)

    def _fill(self, content: Content) -> None:
        """The picture of the table marks the suggested cells."""
        super()._fill(content)
        self.session.suggested = None
        if self._chosen and not conditions(seen := self._chosen[0][0].learned.seen):
            outcome, cells = self._chosen[0][0], self._chosen[1]
            if not seen.grid.ranges:
                self.session.suggested = outcome, seen.grid.locate(cells)

    def _blank(self, why: str) -> None:
        self._chosen = None
        super()._blank(why)
