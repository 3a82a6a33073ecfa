"""The Design tab: what is undetermined and why, what to measure next, and what more would bring."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import panel_material_ui as mui

from explorer.core.arrays import Ints
from explorer.core.errors import InputError
from explorer.data.cell_sets import allowing
from explorer.data.grid import Grid
from explorer.io.loading import read_results
from explorer.io.writing import FORMATS
from explorer.models.fixed_order.reasons import undetermined_summary
from explorer.plots import check_charts
from explorer.plots.cell_charts import sweep_chart
from explorer.plots.spec import empty
from explorer.text import markup
from explorer.ui.chart_pane import ChartPane
from explorer.ui.state.jobs import Worker
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.sweep import is_quick, sweep
from explorer.ui.transfer import chooser, download, show_error
from explorer.ui.view import Content, View, cell_rows, need_completion
from explorer.ui.widgets import FactorPair, button, column, flow, html, select, side

_SHOWN = 12


class Coverage(View):
    uses_bounds = False
    plots = ("coverage",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._pair = FactorPair("Rows", "Columns")
        self.follow(*self._pair.widgets)
        self.controls = {"coverage": self._pair.widgets}
        self.outputs = [ChartPane(340), side()]
        self.layout = column(
            self.attribution("Undetermined cells belong to"),
            flow(*self._pair.widgets),
            flow(*self.outputs),
        )

    def use(self, grid: Grid) -> None:
        self._pair.use(grid)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        fit, axes = snapshot.outcome.fit, self._pair.axes

        def work() -> Content:
            sentence, reasons = undetermined_summary(fit.core, fit.grid)
            rows = (
                markup.table(pd.DataFrame(reasons, columns=["cells", "because"])) if reasons else ""
            )
            text = markup.heading("What is undetermined", sentence) + rows
            factors = [fit.grid.factors[axis] for axis in axes]
            return [check_charts.coverage_chart(factors, fit.seen.cells[:, axes]), text]

        return work


class Suggestions(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        field: dict[str, Any] = {"size": "small", "margin": (10, 10, 4, 10)}
        self._count = mui.IntInput(
            label="How many", value=10, start=1, end=2000, width=140, **field
        )
        self._exclude = mui.TextInput(
            label="Cannot be run", placeholder="factor=level, factor=level; …", width=330, **field
        )
        self._format = select("List format", {FORMATS[e]: e for e in (".csv", ".xlsx")}, width=120)
        self.follow(self._count, self._exclude)
        self._message, self.outputs = html(), [html()]
        self._chosen: tuple[Any, Ints] | None = None
        self._adder = Worker(session.activity, session.add, lambda t: show_error(self._message, t))
        about = markup.heading(
            "What to measure next",
            "Undetermined cells come first, then those that the data pin down least. Download the "
            "list, fill in its last column, and add it here.",
        )
        buttons = (
            download("Download the list", self._list, self._message),
            chooser("Add the new results", self._add),
        )
        self.layout = column(
            html(about),
            flow(self._count, self._exclude),
            *self.outputs,
            flow(self._format, *buttons),
            self._message,
        )

    def use(self, grid: Grid) -> None:
        self._exclude.value, self._message.object = "", ""

    def _cells(self, snapshot: Snapshot) -> Callable[[], Ints]:
        """The work of choosing, which ε and η do not change and so do not repeat."""
        count, rules = min(max(self._count.value or 1, 1), self._count.end), self._exclude.value
        key = (snapshot.outcome, count, rules)

        def work() -> Ints:
            if (chosen := self._chosen) is None or chosen[0] != key:
                best = need_completion(snapshot)
                chosen = self._chosen = (
                    key,
                    best.suggest(count, allowing(best.grid, rules, best.region)),
                )
            return chosen[1]

        return work

    def _list(self) -> tuple[str, Callable[[], bytes]]:
        best, ending = need_completion(self.session.snapshot), self._format.value
        cells = self._cells(self.session.snapshot)
        return f"measure-next{ending}", lambda: best.export_list(cells(), ending)

    def _add(self, name: str, content: bytes) -> None:
        snapshot, self._message.object = self.session.snapshot, ""

        def work() -> Any:
            if snapshot is None:
                raise InputError("There is no table to add the results to.")
            trial = snapshot.outcome.trial
            return trial.extended(*read_results(name, content, trial.source.grid))

        self._adder.submit(work)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        choose = self._cells(snapshot)

        def work() -> Content:
            best, cells = need_completion(snapshot), choose()
            text = best.forecast(cells)[0]
            more = f" The first {_SHOWN} are shown." if len(cells) > _SHOWN else ""
            rows = best.table(cells[:_SHOWN], split=False)
            return [
                markup.sentence(text + more, small=True) + cell_rows(best, rows, measured=False)
            ]

        return work


class Sweep(View):
    uses_bounds = False
    plots = ("sweep",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outputs = [ChartPane(360)]
        self._wanted: Any = None
        self._start = button("Run the ten fits", self._run, visible=False)
        self.controls = {"sweep": [self._start]}
        about = markup.heading(
            "How much to measure",
            "The same order, noise and seed at ten sampling rates, each with its default ε and η.",
        )
        self.layout = column(
            html(about),
            self.attribution("These errors belong to"),
            self._start,
            flow(*self.outputs),
        )

    def _run(self) -> None:
        self._wanted = self._basis()
        self.refresh()

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        trial, fit = snapshot.outcome.trial, snapshot.outcome.fit
        self._start.visible = not is_quick(trial, fit) and self._wanted is not snapshot.outcome
        if self._start.visible:
            return lambda: [
                empty("Error against sampling rate", "This takes a while, so it waits for you.")
            ]
        of = None if trial.source.boundless else trial.source.available
        actual = "actual" if trial.source.parts else "on held-back cells"
        return lambda: [sweep_chart(sweep(trial, fit.order), len(trial.seen), of, actual)]
