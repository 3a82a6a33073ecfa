"""The Completion tab: slices of the completed tensor, and the completed table."""

from collections.abc import Callable

import numpy as np
import panel_material_ui as mui

from explorer.analysis.charts import completion
from explorer.analysis.snapshot import Snapshot
from explorer.core.arrays import cells_at
from explorer.core.limits import describe_count
from explorer.data.grid import Grid
from explorer.ui import markup
from explorer.ui.chart_pane import ChartPane
from explorer.ui.session import Session
from explorer.ui.view import Content, View, need_recovery
from explorer.ui.widgets import CellPicker, column, flow, html, numbered, select

_PAGE_ROWS = 12


class Slices(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._down, self._across = select("Rows"), select("Columns")
        self._picker = CellPicker(self.refresh)
        self.follow(self._down, self._across)
        self.outputs = [ChartPane(330) for _ in range(4)]
        about = markup.heading(
            "Slices", "Two factors vary, and the others stay at the chosen levels."
        )
        self.layout = column(
            html(about),
            flow(self._down, self._across),
            self._picker.layout,
            flow(*self.outputs[:2]),
            flow(*self.outputs[2:]),
        )

    def use(self, grid: Grid) -> None:
        options = numbered(grid.names)
        self._down.param.update(options=options, value=0)
        self._across.param.update(options=options, value=min(1, len(options) - 1))
        self._picker.use(grid)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        down, across, cell = self._down.value, self._across.value, self._picker.cell
        trial = snapshot.outcome.trial
        self._picker.disable({down, across})

        def work() -> Content:
            estimate = need_recovery(snapshot)._estimate
            slices = completion.slice_charts(trial, estimate, cell, down, across)
            return [*slices, completion.parity_chart(trial, estimate)]

        return work


class Table(View):
    """The completed table, of which only the page on display is computed."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._page = mui.IntInput(label="Page", value=1, start=1, size="small", width=150)
        self.follow(self._page)
        self.outputs = [html()]
        self.layout = column(*self.outputs, self._page)

    def use(self, grid: Grid) -> None:
        self._page.param.update(value=1, end=min(-(-grid.size // _PAGE_ROWS), 10**15))

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        grid = snapshot.outcome.trial.source.grid
        start = (min(max(self._page.value or 1, 1), self._page.end) - 1) * _PAGE_ROWS
        stop = min(start + _PAGE_ROWS, grid.size)

        def work() -> Content:
            cells = cells_at(np.arange(start, stop), grid.shape)
            rows = need_recovery(snapshot)._table(cells)
            about = f"Cells {start + 1:,} to {stop:,} of {describe_count(grid.size)}."
            labels = grid.frame(cells, split=True).shape[1]
            return [markup.heading("The completed table", about) + markup.table(rows, labels)]

        return work
