"""The cells that are best on two responses of one file."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.arrays import some_rows
from explorer.data.grid import Grid
from explorer.data.response_limits import likely_goal
from explorer.io import writing
from explorer.models.interface import beside
from explorer.models.skill import headline
from explorer.plots.campaign_charts import trade_off_chart
from explorer.plots.spec import Chart
from explorer.text import markup
from explorer.text.labels import shorten
from explorer.text.numbers import counted
from explorer.text.result_tables import rounded_to
from explorer.ui import answers
from explorer.ui.controls import GOALS
from explorer.ui.panes import ChartPane
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.view import AnswerView, Content
from explorer.ui.widgets import column, flow, html, select, share

_SHOWN = 100


class TradeOffs(AnswerView):
    plots = ("tradeoffs",)
    unwanted = "This table has one response."

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._other = select("Together with")
        self._goal = select("Its best is", GOALS)
        self.follow(self._other, "goal")
        self._guard.watch(self._goal, self._wish)
        self.controls = {"tradeoffs": [self._other, self._goal]}
        self.outputs = [ChartPane(340), html(css_classes=["best"], styles=share(480, 2))]
        about = markup.heading(
            "Best on two responses", "No other cell beats one of these on both responses at once."
        )
        self.layout = column(
            html(about),
            flow(self._other, self._goal, self.download("Download the trade-offs", self._file)),
            self.message,
            flow(self.outputs[1], self.outputs[0]),
            visible=False,
        )

    def use(self, grid: Grid) -> None:
        siblings = self.snapshot.outcome.runs.source.siblings if self.snapshot else ()
        self._other.options = [sibling.grid.value for sibling in siblings]

    def wanted(self, snapshot: Snapshot) -> bool:
        return bool(snapshot.outcome.runs.source.siblings)

    def _wished(self) -> dict[str, str]:
        """Unless the user or its name says otherwise, it is wanted in the same direction."""
        goal = likely_goal(self._other.value or "", self.session.settings.goal)
        return {"goal": goal, "limits": ""} | self.session.wishes.get(self._other.value, {})

    def _wish(self, goal: str) -> None:
        self.session.wishes[self._other.value] = self._wished() | {"goal": goal}
        self.refresh()

    def _front(self, snapshot: Snapshot | None) -> Callable[[], tuple[Chart, str, writing.Export]]:
        name, wish = self._other.value, self._wished()
        signs = np.where([self.session.lowest, wish["goal"] == "min"], -1.0, 1.0)

        def work() -> tuple[Chart, str, writing.Export]:
            with self.completion(snapshot) as best:
                assert snapshot is not None
                both, grid = (best, snapshot.outcome.of_sibling(name, wish["limits"])), best.grid
                cells, values, front, measured = answers.trade_offs(both, signs)
            names = (grid.value, name)
            labels = answers.unfolded(grid, grid.frame(cells[front]), brief=True)
            chart = trade_off_chart(
                names,
                values,
                front,
                lambda at: grid.describe_each(cells[at]),
                estimated=not measured,
            )
            table = pd.DataFrame(
                values[front], columns=[n if measured else f"estimated {n}" for n in names]
            )
            shown = table.copy()
            for title, own in zip(table.columns, () if measured else both, strict=False):
                shown[title] = [rounded_to(x, 3 * own.held_out_rmse) for x in table[title]]
            wanted = (
                f"{'high' if sign > 0 else 'low'} {shorten(n, 30)}"
                for sign, n in zip(signs, names, strict=True)
            )
            how = "as measured" if measured else "by estimate"
            how += ", among some thousands of settings within the ranges" * bool(grid.ranges)
            if measured and any(own.averaged for own in both):
                how += ", with repeats averaged"
            doubts = [
                f"{headline(own.no_skill)} for {shorten(own.grid.value, 30)}. "
                for own in both
                if own.no_skill and not (measured and own.seen.spread)
            ]
            said = "".join(doubts)
            said += f"For {' and '.join(wanted)}: {counted(len(front), 'cell')}, {how}."
            chart = replace(chart, title="".join(doubts[:1]) + chart.title)
            about = {"no_skill": "".join(doubts).strip()} if doubts else {}
            some = some_rows(len(front), _SHOWN) if grid.ranges else slice(_SHOWN)
            rows = markup.table(beside(shown, labels).iloc[some], labels.shape[1], 2)
            export = writing.Export(beside(labels, table), labels.shape[1], about)
            return chart, markup.sentence(said, small=True) + rows, export

        return work

    def _file(self) -> tuple[str, Callable[[], bytes]]:
        front = self._front(self.snapshot)
        return "trade-offs.xlsx", lambda: writing.encode(front()[2], ".xlsx")

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        self._guard.write(self._goal, value=self._wished()["goal"])
        front = self._front(snapshot)
        return lambda: front()[:2]
