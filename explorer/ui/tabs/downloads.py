"""The completed table, the report and the Python lines."""

from collections.abc import Callable

import pandas as pd

from explorer.core import limits
from explorer.data.grid import Grid
from explorer.data.growing import reaching
from explorer.io.loading import read_labels
from explorer.io.writing import FORMATS, Export, encode
from explorer.models.interface import Model
from explorer.models.learned.completed import AUTOMATIC
from explorer.models.registry import MODELS, PAPER
from explorer.text import markup
from explorer.text.numbers import counted
from explorer.ui.answers import unfolded
from explorer.ui.findings import asked, best_table, other_responses, within
from explorer.ui.inputs import Button, Switch
from explorer.ui.state.script import script
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.tabs.exporting import report_button
from explorer.ui.transfer import Chooser, Download
from explorer.ui.view import AnswerView, Content, View
from explorer.ui.widgets import column, flow, html, select

_MOST_ROWS = 500_000  # a download crosses the connection in one message


def best_download(view: View, only_new: Switch | None = None) -> Download:
    def plan() -> tuple[str, Callable[[], bytes]]:
        snapshot, unmeasured = view.snapshot, bool(only_new and only_new.value)
        ask = asked(view.session, snapshot if isinstance(view, AnswerView) else None)

        def work() -> bytes:
            with view.completion(snapshot) as best:
                question = ask()
                table = best_table(
                    within(best, question), 200, lowest=question.lowest, unmeasured=unmeasured
                )
                others = other_responses(best, table, question)
                table = pd.concat([unfolded(best.grid, table), others], axis=1)
                labels = table.columns.get_loc("measured")
                return encode(Export(table, labels, best.about()), ".xlsx")

        return "best-cells.xlsx", work

    return view.download("Download the best 200", plan)


class Downloads(View):
    quick = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._format = select("Format", {name: end for end, name in FORMATS.items()}, width=120)
        self._cells: pd.DataFrame | None = None
        self._reader = self.worker(self._use_cells)
        self._all = Button("All cells", lambda: self._use_cells(None), visible=False)
        self._code = Switch("Show the Python lines")
        self.follow(self._code, "goal", "threshold")
        self.outputs = [html()]
        row = flow(
            self._format,
            self.download("Download the table", self._table),
            Chooser("Limit it to a list of cells", self._read_cells),
            self._all,
            self._code,
        )
        self.layout = column(row, report_button(self), self.message, *self.outputs)

    def use(self, grid: Grid) -> None:
        self._reader.drop()
        self._use_cells(None)

    def _read_cells(self, name: str, content: bytes) -> None:
        def work(grid: Grid) -> pd.DataFrame:
            labels = read_labels(name, content, grid)
            reaching(grid, labels).locate(labels)  # which refuses a label that the table lacks
            return labels

        if (grid := self._grid) is not None:
            self._reader.submit(lambda: work(grid))

    def _use_cells(self, cells: pd.DataFrame | None) -> None:
        self._cells, self._all.visible = cells, cells is not None
        text = "" if cells is None else f"The download holds your {counted(len(cells), 'cell')}."
        self.message.object = markup.hint(text)

    def _table(self) -> tuple[str, Callable[[], bytes]]:
        snapshot, cells, ending = self.snapshot, self._cells, self._format.value

        def work() -> bytes:
            with self.completion(snapshot) as best:
                limits.require(
                    "The download would have {} cells",
                    best.tensor_grid.size if cells is None else len(cells),
                    limits.ROWS if ending == ".npy" else _MOST_ROWS,
                    "Choose a file that lists the cells that you need, or use the command line.",
                )
                return best.export(cells, ending)

        return f"completed{ending}", work

    def model(self, snapshot: Snapshot) -> Model:
        chosen = snapshot.outcome.chosen
        return PAPER if chosen is None else MODELS[chosen.model]

    def script(self, snapshot: Snapshot) -> str:
        lowest = self.session.lowest
        lines = script(snapshot.outcome, snapshot.recovery, self.model(snapshot), lowest=lowest)
        if self.session.settings.threshold.strip():
            lines += "\n# These lines rank all cells, whether or not they meet your thresholds."
        return lines

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        return lambda: [markup.code(self.script(snapshot)) if self._code.value else ""]


class AnswerDownloads(Downloads, AnswerView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._heading = html()
        self.layout.insert(0, self._heading)

    def use(self, grid: Grid) -> None:
        super().use(grid)
        about = "The table has every cell, with its estimate and ranges."
        if grid.ranges:
            about = (
                "The table has your runs and a grid of round settings, with their estimates and "
                "ranges. A list of your own may have any numbers."
            )
        self._heading.object = markup.heading("Take it with you", about)

    def model(self, snapshot: Snapshot) -> Model:
        return AUTOMATIC
