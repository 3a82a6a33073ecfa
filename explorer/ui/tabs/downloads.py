"""The completed table, the report and the Python lines."""

from collections.abc import Callable

import pandas as pd

from explorer.answers.best import best_table
from explorer.answers.framing import question_text
from explorer.core import limits
from explorer.core.errors import InputError
from explorer.data.grid import Grid
from explorer.data.space import Space
from explorer.io.loading import read_labels
from explorer.io.writing import FORMATS, Export, encode
from explorer.models import tables
from explorer.models.interface import Model
from explorer.models.registry import AUTOMATIC, MODELS, PAPER
from explorer.text import markup
from explorer.text.numbers import counted
from explorer.ui.answers import listed_factors, unfolded
from explorer.ui.export.script import page_lines
from explorer.ui.inputs import Button, Switch
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.tabs.exporting import report_button
from explorer.ui.transfer import Chooser, Download
from explorer.ui.view import AnswerView, Content, View
from explorer.ui.widgets import column, flow, html, select

_MOST_ROWS = 500_000  # a download crosses the connection in one message


def best_download(view: View, only_new: Switch | None = None) -> Download:
    def plan() -> tuple[str, Callable[[], bytes]]:
        asking, unmeasured = view.asking(view.snapshot), bool(only_new and only_new.value)

        def work() -> bytes:
            with asking() as inquiry:
                table = best_table(inquiry, 200, unmeasured=unmeasured)
                table = unfolded(listed_factors(inquiry), table)
                about = inquiry.model.about() | {"question": question_text(inquiry)}
                return encode(Export(table, table.columns.get_loc("measured"), about), ".xlsx")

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
        self.follow(self._code, "question")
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
            Space.of(grid).encode(labels)  # which refuses a label that the table lacks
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
            with self.completion(snapshot) as model:
                limits.require(
                    "The download would have {} cells",
                    model.tensor_grid.size if cells is None else len(cells),
                    limits.ROWS if ending == ".npy" else _MOST_ROWS,
                    "Choose a file that lists the cells that you need, or use the command line.",
                )
                return tables.export(model, cells, ending)

        return f"completed{ending}", work

    def model(self, snapshot: Snapshot) -> Model:
        chosen = snapshot.outcome.chosen
        return PAPER if chosen is None else MODELS[chosen.model]

    def script(self, snapshot: Snapshot) -> str:
        """Write the Python lines, which takes no fit."""
        session = self.session
        if session.unread:
            raise InputError(session.unread)
        return page_lines(snapshot, session.question, self.model(snapshot), session.table)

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
