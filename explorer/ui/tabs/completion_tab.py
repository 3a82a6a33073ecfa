"""The Completion tab: slices of the completed tensor, and the completed table."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from explorer.core.arrays import Ints, cells_at
from explorer.core.limits import describe_count
from explorer.core.paper.part_errors import PartError
from explorer.data.grid import Grid
from explorer.models import tables
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.interface import Completer
from explorer.models.pictures import estimates_on
from explorer.plots.check_charts import parity_chart, slice_charts
from explorer.plots.spec import MOST_POINTS, Chart, Shown, some_levels
from explorer.text import markup
from explorer.text.labels import Levels
from explorer.text.numbers import bound_text
from explorer.ui.inputs import NumberField
from explorer.ui.panes import ChartPane
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.study import Trial
from explorer.ui.view import Content, View, cell_rows, need_completion
from explorer.ui.widgets import CellPicker, FactorPair, column, flow, html

_PAGE_ROWS = 12
_MIDDLES = (
    "The slices have numeric factors in bins: the mean of the runs in each, and the estimate at "
    "its middle. The profiler under Predict draws the numbers themselves."
)


def _part_errors(parts: dict[str, PartError]) -> str:
    said = (
        f"On {name}: local {bound_text(e.local_error)}, global {bound_text(e.global_error)}."
        for name, e in parts.items()
    )
    return markup.hint(f"Worst-case error, as a norm. {' '.join(said)}") if parts else ""


def _slices(trial: Trial, model: Completer, cell: Ints, down: int, across: int) -> list[Chart]:
    """Over two factors of the trial, which has any quantities in bins."""
    grid, known = trial.source.grid, trial.source.pool.at
    columns = (grid.factors[across], some_levels(grid.factors[across]))
    rows: Shown = (grid.factors[down], some_levels(grid.factors[down]))
    if down == across:
        rows = (Levels("", pd.Index([grid.value])), np.zeros(1, dtype=np.intp))
    cells = np.tile(cell, (len(rows[1]), len(columns[1]), 1))
    cells[..., down] = rows[1][:, None]
    cells[..., across] = columns[1]
    measured, completed, true = (
        values(cells.reshape(-1, len(cell))).reshape(cells.shape[:2])
        for values in (trial.seen.at, partial(estimates_on, model, grid), known)
    )
    return slice_charts(measured, completed, true, rows, columns)


def _parity(trial: Trial, model: Completer) -> Chart:
    """The estimates of cells that the fit did not see, if any."""
    grid, known = trial.source.grid, trial.source.pool.at
    tested, unseen = (trial.held_back or trial.seen).cells[:MOST_POINTS], bool(trial.held_back)
    names = grid.describe_each(tested)
    return parity_chart(
        grid.value, names, known(tested), model.estimate(grid.points(tested)), unseen
    )


class Slices(View):
    plots = ("measured", "completed", "missed", "parity")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._pair = FactorPair("Rows", "Columns")
        self._picker = CellPicker(self.refresh)
        self.follow(*self._pair.widgets)
        self.controls = dict.fromkeys(self.plots[:3], (*self._pair.widgets, self._picker.layout))
        self.outputs = [*(ChartPane(330) for _ in range(4)), html()]
        about = markup.heading(
            "Slices", "Two factors vary, and the others stay at the chosen levels."
        )
        self.layout = column(
            html(about),
            flow(*self._pair.widgets),
            self._picker.layout,
            flow(*self.outputs[:2]),
            flow(*self.outputs[2:4]),
            self.outputs[4],
        )

    def trial(self, snapshot: Snapshot) -> Trial:
        if snapshot.completion is not None and snapshot.completion.blocks:
            return snapshot.outcome.learned.binned
        return snapshot.outcome.trial

    def use(self, grid: Grid) -> None:
        self._pair.use(grid)
        self._picker.use(grid)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        (down, across), cell = self._pair.axes, self._picker.cell
        trial = self.trial(snapshot)
        self._picker.disable({down, across})

        def work() -> Content:
            model = need_completion(snapshot)
            said = markup.hint(_MIDDLES) if model.grid.ranges else ""
            if isinstance(model, Optimum):
                said = _part_errors(model.part_errors({down, across}, cell))
            return [
                *_slices(trial, model, cell, down, across),
                _parity(snapshot.trial, model),
                said,
            ]

        return work


class Table(View):
    """The completed table, of which only the page on display is computed."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._page = NumberField("Page", value=1, start=1, width=150)
        self.follow(self._page)
        self.outputs = [html()]
        self.layout = column(*self.outputs, self._page)

    def use(self, grid: Grid) -> None:
        self._page.value = 1

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        seen = snapshot.trial.seen
        grid, size = seen.grid, len(seen) if seen.grid.ranges else seen.grid.size
        self._guard.write(self._page, end=min(-(-size // _PAGE_ROWS), 10**15))
        start = (min(max(self._page.value or 1, 1), self._page.end) - 1) * _PAGE_ROWS
        stop = min(start + _PAGE_ROWS, size)

        def work() -> Content:
            at = np.arange(start, stop)
            points = seen.points[at] if grid.ranges else cells_at(at, grid.shape)
            model = need_completion(snapshot)
            rows = tables.table(model, points, split=False)
            about = f"Cells {start + 1:,} to {stop:,} of {describe_count(size)}."
            about += " These are the runs. The download has other settings too." * bool(grid.ranges)
            return [markup.heading("The completed table", about) + cell_rows(model, rows)]

        return work
