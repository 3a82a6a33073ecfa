"""The Checks tab: how well each model and each order predicts, and what the fit leaves over."""

from collections.abc import Callable
from typing import Any

from explorer.models.comparison import Contest
from explorer.plots import check_charts
from explorer.plots.spec import empty
from explorer.text import markup, result_tables
from explorer.text.advice import for_page
from explorer.text.numbers import counted
from explorer.ui.inputs import Button
from explorer.ui.panes import ChartPane
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.view import Content, View
from explorer.ui.widgets import column, flow, html, side


class Comparison(View):
    uses_bounds = False
    plots = ("comparison",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outputs = [ChartPane(280), side()]
        self._wanted: Any = None
        self._start = Button("Compare the models", self._run, align="start")
        self.controls = {"comparison": [self._start]}
        self._results = flow(*self.outputs, visible=False)
        about = markup.heading(
            "Which model to use",
            "Each order and each learned model is tested on the same held-out cells. That takes "
            "from seconds to minutes.",
        )
        self.layout = column(html(about), self._start, self._results)

    def _run(self) -> None:
        self._wanted = self.snapshot and self.snapshot.outcome.runs
        self.refresh()

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        trial = snapshot.outcome.runs
        wanted = snapshot.completion is not snapshot.recovery or self._wanted is trial
        self._start.visible, self._results.visible = not wanted, wanted
        if not wanted:
            return lambda: [empty("Error on held-out cells", ""), ""]

        def work() -> Content:
            found = Contest(trial.seen)
            rows = markup.table(result_tables.order_errors(found.table()), 1)
            said = markup.sentence(for_page(found.recommendation), small=True)
            return [found.chart(), said + rows]

        return work


class Orders(View):
    uses_bounds = False
    plots = ("orders",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outputs = [ChartPane(280), side()]
        about = markup.heading(
            "Which order predicts best",
            "Each order is fitted without a tenth of the measured cells, and tested on those.",
        )
        self.layout = column(html(about), flow(*self.outputs))

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        fit = snapshot.outcome.fit

        def work() -> Content:
            chart = check_charts.order_chart(fit.orders, fit.order)
            return [chart, markup.table(result_tables.order_errors(fit.orders))]

        return work


class Residuals(View):
    uses_bounds = False
    plots = ("residuals",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outputs = [ChartPane(320), side()]
        self.layout = column(self.attribution("The residuals belong to"), flow(*self.outputs))

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        fit = snapshot.outcome.fit

        def work() -> Content:
            table = fit.residuals()
            outliers = table[table["outlier"]].sort_values("score", key=abs, ascending=False)
            about = (
                f"{counted(len(outliers), 'measured cell lies', 'measured cells lie')} further "
                f"from the order-{fit.order} fit than "
                "Gaussian noise would put any: a typing error, or an interaction that it lacks."
            )
            rows = markup.table(outliers.head(8).iloc[:, :-1], len(fit.grid.shape))
            listed = markup.heading("Outliers", about) + rows
            none = markup.heading("Outliers", "No measured cell stands out.")
            return [
                fit.residual_chart(table),
                listed if len(outliers) else none,
            ]

        return work
