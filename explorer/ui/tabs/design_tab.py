"""The Design tab: what is undetermined and why, and what more cells would bring."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.progress import step_of
from explorer.data.grid import Grid
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.fixed_order.reasons import undetermined_summary
from explorer.plots import check_charts
from explorer.plots.check_charts import sweep_chart
from explorer.plots.spec import empty
from explorer.text import markup
from explorer.ui.inputs import Button
from explorer.ui.panes import ChartPane
from explorer.ui.state.outcome import Outcome
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot, snapshot_at
from explorer.ui.state.study import Trial
from explorer.ui.view import Content, View
from explorer.ui.widgets import FactorPair, column, flow, html, side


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

    def trial(self, snapshot: Snapshot) -> Trial:
        return snapshot.outcome.trial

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


class Sweep(View):
    uses_bounds, what_if = False, True
    plots = ("sweep",)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outputs = [ChartPane(360)]
        self._wanted: Any = None
        self._start = Button("Run the ten fits", self._run, visible=False)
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


def is_quick(trial: Trial, fit: OrderFit) -> bool:
    """Whether a sweep takes a few seconds at most."""
    most = 2 * len(trial.seen) if trial.source.boundless else trial.source.available
    return fit.dimension <= 1500 and most * len(fit.core.space.tables) <= 2_000_000


def sweep(trial: Trial, order: int, steps: int = 10) -> pd.DataFrame:
    """Repeat a trial on nested samples, with ε and η at their defaults for each."""
    source, rows = trial.source, []
    most = min(source.available, 2 * len(trial.seen)) if source.boundless else source.available
    counts = np.unique(np.maximum(1, np.round(np.linspace(0, most, steps + 1)[1:]))).astype(int)
    for done, count in enumerate(counts):
        with step_of("Sweeping the sampling rate", done / len(counts)):
            step = Trial(source, int(count), trial.noise, trial.seed)
            outcome = Outcome(step, OrderFit(step.seen, order))
        view = snapshot_at(outcome, {})
        model = view.recovery
        errors = (model.local_error, model.global_error) if model else (None, None)
        rows.append((count, outcome.fit.c, *errors, view.actual_error))
    table = pd.DataFrame(rows, columns=["measured", "c", "local", "global", "actual"], dtype=float)
    return table.astype({"measured": int})
