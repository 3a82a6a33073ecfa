"""The Design tab: what more measurements would bring."""

from collections.abc import Callable

from explorer.analysis.charts.completion import sweep_chart
from explorer.analysis.snapshot import Snapshot
from explorer.analysis.sweep import sweep
from explorer.ui import markup
from explorer.ui.chart_pane import ChartPane
from explorer.ui.session import Session
from explorer.ui.view import Content, View
from explorer.ui.widgets import column, flow, html


class Sweep(View):
    uses_bounds = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outputs = [ChartPane(360)]
        about = markup.heading(
            "How much to measure",
            "The same order, noise and seed at ten sampling rates, each with its default ε and η.",
        )
        self.layout = column(html(about), flow(*self.outputs))

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        trial, order = snapshot.outcome.trial, snapshot.outcome.fit.order
        return lambda: [sweep_chart(sweep(trial, order), trial)]
