"""What a model must offer, and what the package builds on that for all models."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arrays import Bools, Floats, Ints, all_cells, blocks
from explorer.core.choice.search import Allowed, candidates
from explorer.core.handles import Handle
from explorer.core.intervals import Intervals
from explorer.core.paper.part_errors import PartError
from explorer.data.cell_sets import allowing
from explorer.data.measurements import Measurements
from explorer.io import writing
from explorer.io.loading import result_column
from explorer.plots.spec import Charts
from explorer.text.labels import unique_names


class Figure(NamedTuple):
    """A key number, in words."""

    name: str
    value: str
    remark: str
    meaning: str = ""


def beside(labels: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    """Labels and figures in one table. A factor with the name of a figure gives way."""
    labels = labels.set_axis(unique_names(labels.columns, figures.columns), axis=1)
    return pd.concat([labels, figures.set_axis(labels.index)], axis=1)


class Completer(ABC):
    """A table as one model completes it. Cells are rows of level indices."""

    model: ClassVar[str]  # its name in the list of models
    title: str  # as in "Measure next, for the weighted model"
    condition = ""  # what its guarantees rest on, beyond what `figures` says
    converged = True
    scan = 3_000_000  # the most cells that are worth estimating one by one

    def __init__(self, seen: Measurements) -> None:
        self.seen, self.grid = seen, seen.grid

    @abstractmethod
    def estimate(self, cells: Ints) -> Floats: ...

    @abstractmethod
    def tensor(self) -> Floats: ...

    @abstractmethod
    def intervals(self, cells: Ints) -> Intervals: ...

    @abstractmethod
    def suggest(self, count: int, allowed: Allowed) -> Ints: ...

    @abstractmethod
    def outlook(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        """What measuring these cells would bring: the end of a sentence, and its figures."""

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The model's own choices and results, for files and JSON."""

    @abstractmethod
    def figures(self) -> list[Figure]:
        """Its key numbers, the most telling first."""

    @property
    @abstractmethod
    def held_out_rmse(self) -> float: ...

    @property
    def reason(self) -> str | None:
        """What falls short in this result, or None."""
        return None

    def reasons(self, cells: Ints, found: Intervals) -> list[str] | str:
        """Why each cell has no finite bounds, or "" if it has."""
        return ""

    def require_bounds(self) -> None:  # noqa: B027 (most models can always estimate theirs)
        """Refuse a result that would be bounded, were the user to give its bounds."""

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        """What else it learned. Under a key for JSON: a title, a table, and the same for JSON."""
        return {}

    def insights(self, factor: Any) -> Charts:
        """Charts of what it learned; the last is about this factor."""
        return {}

    def part_errors(self, free: set[int], cell: Ints) -> dict[str, PartError]:
        """Worst-case errors by name, with the slice through `cell` along the `free` axes."""
        return {}

    def predict(self, cells: Ints) -> pd.DataFrame:
        found = self.intervals(cells)
        reasons = pd.Series(self.reasons(cells, found), range(len(cells)), dtype="str")
        return pd.DataFrame({**vars(found), "reason": reasons})

    def table(self, cells: Ints, *, split: bool = True) -> pd.DataFrame:
        figures = self.predict(cells)
        figures.insert(0, "measured", self.seen.at(cells))
        return beside(self.grid.frame(cells, split=split), figures)

    def named(self, cells: Any) -> Ints:
        if cells is not None:
            return self.grid.locate(cells)
        way_out = "Name the cells that you need."
        limits.require("The table has {} cells", self.grid.size, limits.ROWS, way_out)
        return all_cells(self.grid.shape)

    def leaders(
        self, count: int, *, lowest: bool = False, unmeasured: bool = False, exclude: Any = None
    ) -> pd.DataFrame:
        """The table of the best cells."""
        sign, seen, usable = -1 if lowest else 1, self.seen, allowing(self.grid, exclude)

        def allowed(cells: Ints) -> Bools:
            return usable(cells) & (seen.index.find(cells) < 0 if unmeasured else True)

        def score(cells: Ints) -> Floats:
            parts = (self.estimate(cells[part]) for part in blocks(len(cells), 8))
            return sign * np.concatenate([[], *parts])

        starts = seen.cells[np.argsort(-sign * seen.values)[: count + 100]]
        pool = candidates(seen.shape, score, allowed, scan=self.scan, starts=starts)
        return self.table(pool[np.argsort(-score(pool), kind="stable")[:count]], split=False)

    def forecast(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        if not len(cells):
            return "No cell is left to measure.", {}
        end, figures = self.outlook(cells)
        these = "this cell" if len(cells) == 1 else f"these {len(cells):,} cells"
        return f"With {these}, {end}", figures

    def about(self) -> dict[str, Any]:
        """All that made this result."""
        grid = self.grid
        return {
            "response": grid.value,
            "shape": grid.shape,
            "factors": grid.names,
            "observed": len(self.seen),
            "model": self.model,
            **self.settings(),
            "version": version("anova-explorer"),
        }

    def export(self, cells: Any, ending: str) -> bytes:
        at = self.named(cells)
        if ending == ".npy":  # it holds the estimates alone, so no interval is computed
            figures = pd.DataFrame({"measured": np.nan, "estimate": self.estimate(at)})
            table, labels = figures, 0
        else:
            table = self.table(at)
            labels = table.columns.get_loc("measured")
        whole = self.grid if cells is None else None
        return writing.encode(writing.Export(table, labels, self.about(), whole), ending)

    def export_list(self, cells: Ints, ending: str) -> bytes:
        """Cells to measure, with an empty column for their results."""
        labels = self.grid.frame(cells, split=True)
        table = labels.assign(**{result_column(self.grid): np.nan})
        return writing.encode(writing.Export(table, labels.shape[1], {}), ending)


@dataclass(frozen=True)
class Entrant:
    """A model, or one setting of it, on held-out cells. `key` is what `Comparison.best` gives."""

    name: str
    key: str | int
    title: str
    misses: Floats
    remark: str = ""


@dataclass(frozen=True)
class Model:
    """An entry in the list of models.

    Attributes:
        label: its line in the page's menu.
        complete: takes the measurements, and by keyword those of its `options` that were given.
        call: the Python expression that does the same with `seen`.
        result: the handle that users get.
        contest: from the measurements, held-out folds and a seed, its entrants for `compare` and
            the one that it puts forward. By default it is refitted without each fold.
    """

    name: str
    label: str
    complete: Callable[..., Completer]
    call: str
    result: type[Handle[Any]]
    options: tuple[str, ...] = ()
    contest: Callable[[Measurements, list[Ints], int], tuple[list[Entrant], Entrant]] | None = None
