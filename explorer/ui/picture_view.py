"""What the views with pictures share: the choice of the outermost factors, and the tips."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from explorer.core.arrays import Ints
from explorer.core.limits import describe_count
from explorer.core.stacking import Stacking
from explorer.data.grid import Grid
from explorer.data.reported import bound_text
from explorer.models.interface import Completer
from explorer.plots.pictures import Pictures, pictures_data
from explorer.text.labels import shorten_apart
from explorer.text.result_tables import GUARANTEED, TYPICAL, span
from explorer.ui.panes import PicturePane
from explorer.ui.state.jobs import Worker
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.study import Source
from explorer.ui.view import View

Lines = list[tuple[str, str]]
_SIDES = {"rows": "Rows", "columns": "Columns"}


def cell_ranges(model: Completer, cell: Ints, *, guaranteed: bool) -> Lines:
    if not model.region.holds(cell)[0]:
        return []
    row = model.predict(cell).iloc[0]
    lines = [(TYPICAL, span(row["typical_lower"], row["typical_upper"], 3))]
    if (at := model.seen.index.find(cell)[0]) >= 0 and (side := model.seen.censored[at]):
        lines.append(("measured as a bound", bound_text(model.seen.values[at], side)))
    return lines + [(GUARANTEED, span(row["lower"], row["upper"], 3, outward=True))] * guaranteed


def square_count(model: Completer, stacking: Stacking, square: int, size: float) -> Lines:
    """For a square that is a mean."""
    measured = np.count_nonzero(stacking.squares(model.seen.cells) == square)
    return [("mean of", f"{describe_count(round(size))} cells, {measured:,} measured")]


class PictureView(View):
    """Its work gives `Pictures`. It keeps the order of the factors for as long as the table."""

    editable = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.pane = PicturePane(self._hear)
        self.outputs = [self.pane]
        self.pictures: Pictures | None = None
        self._outer: list[int] = []
        self._ranked: tuple[Source, list[int]] | None = None
        self._pictured: Snapshot | None = None
        self._turn, self._message = 0, ""
        self._explainer = Worker(session.activity, lambda x: self.pane.explain(*x), lambda _: None)
        self._explainer.quiet = True
        self._send()

    def use(self, grid: Grid) -> None:
        old = self.pictures.layout.factors if self.pictures else ()
        if [factor.name for factor in old] != grid.names:
            self._outer = []

    def order(self, source: Source, rank: Callable[[], list[int]]) -> list[int]:
        """The user's choice, then the others as `rank` gave them for the first sample."""
        if (ranked := self._ranked) is None or ranked[0] is not source:
            ranked = self._ranked = source, rank()
        return list(dict.fromkeys([*self._outer, *ranked[1]]))

    def lines(self, snapshot: Snapshot, square: int) -> Callable[[], tuple[Lines, str]]:
        """The work of finding a square's ranges, and what a click on it would do."""
        raise NotImplementedError

    def buttons(self) -> dict[str, dict[str, Any]]:
        return {}

    def extras(self) -> dict[str, Any]:
        return {}

    def act(self, name: Any, value: Any, *, fresh: bool) -> None:
        """A message that is `fresh` answers the newest pictures."""

    def holds(self, square: Any) -> bool:
        size = self.pictures.layout.stacking.size if self.pictures else 0
        return isinstance(square, int) and 0 <= square < size

    def _choices(self) -> list[int]:
        shape = self.pictures.layout.stacking.shape if self.pictures else ()
        return [axis for axis, n in enumerate(shape) if n > 1]

    def _outermost(self) -> list[int]:
        stacking = self.pictures.layout.stacking if self.pictures else None
        return [stacking.rows[0], stacking.columns[0]] if stacking and stacking.rows else []

    def _hear(self, name: Any, value: Any, turn: Any) -> None:
        if name == "point" and self.holds(value) and self._pictured is not None:
            work = self.lines(self._pictured, value)
            self._explainer.submit(lambda: (value, *work()))
        elif name in tuple(_SIDES) and (outer := self._outermost()):
            if isinstance(value, int) and 0 <= value < len(self._choices()):
                side, axis = list(_SIDES).index(name), self._choices()[value]
                if axis == outer[1 - side]:
                    outer.reverse()
                outer[side] = axis
                self._outer = outer
                self.refresh()
        else:
            self.act(name, value, fresh=turn == self._turn)

    def _selects(self) -> dict[str, dict[str, Any]]:
        axes, outer = self._choices(), self._outermost()
        factors = self.pictures.layout.factors if self.pictures else ()
        names = shorten_apart([factors[axis].name for axis in axes], 30)
        return {
            name: {
                "kind": "select",
                "label": label,
                "options": names,
                "value": axes.index(outer[side]) if outer else None,
                "disabled": not outer,
            }
            for side, (name, label) in enumerate(_SIDES.items())
        }

    def _send(self) -> None:
        self._turn += 1
        self.pane.show(
            {
                "turn": self._turn,
                "controls": self.buttons() | self._selects(),
                "pictures": self.pictures and pictures_data(self.pictures),
                "message": self._message,
                "editable": self.editable,
                **self.extras(),
            }
        )

    def _fill(self, content: Sequence[Any]) -> None:
        self._pictured, self.pictures = content
        self._message = ""
        self._send()

    def _blank(self, why: str) -> None:
        self._pictured, self.pictures, self._message = None, None, why
        self._send()

    def alone(self, plot: str) -> Any:
        return self.__panel__()
