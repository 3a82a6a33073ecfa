"""What every completed table offers, whichever model made it."""

import os
from abc import ABC, abstractmethod
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import whole_number
from explorer.core.arrays import Bools, Floats, Ints, all_cells, blocks
from explorer.core.choice.search import Allowed, candidates
from explorer.core.paper.cell_intervals import Intervals
from explorer.data.cell_sets import allowing, one_cell
from explorer.data.grid import Grid
from explorer.data.measurements import Observations
from explorer.io import writing
from explorer.io.loading import result_column
from explorer.text.labels import unique_names

if TYPE_CHECKING:
    import xarray


def beside(labels: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    """Labels and figures in one table. A factor with the name of a figure gives way."""
    labels = labels.set_axis(unique_names(labels.columns, figures.columns), axis=1)
    return pd.concat([labels, figures.set_axis(labels.index)], axis=1)


class Completion(ABC):
    """The interface that `Recovery` and `WeightedFit` share."""

    observations: Observations
    _grid: Grid
    _scan = 3_000_000  # the most cells that are worth estimating one by one

    @abstractmethod
    def _estimate(self, cells: Ints) -> Floats: ...

    @abstractmethod
    def _tensor(self) -> Floats: ...

    @abstractmethod
    def _intervals(self, cells: Ints) -> Intervals: ...

    @abstractmethod
    def _suggest(self, count: int, allowed: Allowed) -> Ints: ...

    @abstractmethod
    def _outlook(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        """What measuring these cells would bring: the end of a sentence, and its figures."""

    @property
    @abstractmethod
    def reason(self) -> str | None:
        """What the user should be warned of, or None."""

    @abstractmethod
    def _settings(self) -> dict[str, Any]:
        """The model's own choices and results."""

    def _reasons(self, cells: Ints, found: Intervals) -> list[str] | str:
        """Why each cell has no finite bounds, or "" if it has."""
        return ""

    def tensor(self) -> "Floats | xarray.DataArray":
        """The completed tensor: a bare array if the input was one, else a labelled DataArray."""
        return self._grid.wrap(self._tensor())

    def to_xarray(self) -> "xarray.DataArray":
        """The completed tensor, with labels."""
        return self._grid.data_array(self._tensor())

    def _predict(self, cells: Ints) -> pd.DataFrame:
        found = self._intervals(cells)
        reasons = pd.Series(self._reasons(cells, found), range(len(cells)), dtype="str")
        return pd.DataFrame({**vars(found), "reason": reasons})

    def predict(self, cells: Any) -> pd.DataFrame:
        """A row for each of `cells`, which are rows of level indices or a DataFrame of labels.

        `lower` and `upper` are guaranteed, provided that the model's bounds hold. The `typical_`
        pair holds the value about nine times in ten, and is no guarantee. A cell that is not
        `determined` has infinite bounds, and `reason` says why.
        """
        table = self._predict(self._grid.locate(cells))
        return table.set_axis(cells.index) if isinstance(cells, pd.DataFrame) else table

    def _table(self, cells: Ints, *, split: bool = True) -> pd.DataFrame:
        figures = self._predict(cells)
        figures.insert(0, "measured", self.observations._at(cells))
        return beside(self._grid.frame(cells, split=split), figures)

    def _named(self, cells: Any) -> Ints:
        if cells is not None:
            return self._grid.locate(cells)
        way_out = "Name the cells that you need."
        limits.require("The table has {} cells", self._grid.size, limits.ROWS, way_out)
        return all_cells(self._grid.shape)

    def to_pandas(self, cells: Any = None) -> pd.DataFrame:
        """Labels, the measured value and the columns of `predict`, for some cells or for all."""
        return self._table(self._named(cells))

    def _best(self, count: int, lowest: bool, allowed: Allowed) -> Ints:
        shape, sign, seen = self._grid.shape, -1 if lowest else 1, self.observations

        def score(cells: Ints) -> Floats:
            parts = (self._estimate(cells[part]) for part in blocks(len(cells), 8))
            return sign * np.concatenate([[], *parts])

        starts = seen.cells[np.argsort(-sign * seen.values)[: count + 100]]
        pool = candidates(shape, score, allowed, scan=self._scan, starts=starts)
        return pool[np.argsort(-score(pool), kind="stable")[:count]]

    def best_cells(
        self, n: int = 10, *, lowest: bool = False, unmeasured: bool = False, exclude: Any = None
    ) -> pd.DataFrame:
        """The `n` cells with the highest estimates, or the lowest, with their intervals.

        `unmeasured` leaves the measured cells out, and `exclude` is as in `suggest`. A grid of
        many millions of cells is searched, not scanned, so its very best cell may be missed.
        """
        usable = allowing(self._grid, exclude)

        def allowed(cells: Ints) -> Bools:
            new = self.observations._index.find(cells) < 0 if unmeasured else True
            return usable(cells) & new

        return self._table(self._best(whole_number("n", n), lowest, allowed), split=False)

    def profile(self, cell: Any) -> pd.DataFrame:
        """The predictions along every factor in turn, with the others fixed as in `cell`."""
        centre, grid = one_cell(self._grid, cell), self._grid
        axes = np.repeat(np.arange(len(centre)), grid.shape)
        cells = np.tile(centre, (len(axes), 1))
        cells[np.arange(len(axes)), axes] = np.concatenate([np.arange(n) for n in grid.shape])
        levels = [label for factor in grid.factors for label in factor.labels]
        names = pd.DataFrame(
            {"factor": np.array(grid.names)[axes], "level": pd.Series(levels, dtype=object)}
        )
        return beside(names, self._predict(cells))

    def suggest(self, n: int = 10, *, exclude: Any = None) -> pd.DataFrame:
        """The `n` cells to measure next, the most useful first; fewer if no more are left.

        `exclude` lists combinations that cannot be run, such as `[{"base": "KOH", "dose": 10}]`.
        """
        return self._grid.frame(self._suggest(suggestion_count(n), allowing(self._grid, exclude)))

    def _forecast(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        if not len(cells):
            return "No cell is left to measure.", {}
        end, figures = self._outlook(cells)
        these = "this cell" if len(cells) == 1 else f"these {len(cells):,} cells"
        return f"With {these}, {end}", figures

    def _about(self) -> dict[str, Any]:
        """All that made this result."""
        grid = self._grid
        return {
            "response": grid.value,
            "shape": grid.shape,
            "factors": grid.names,
            "observed": len(self.observations),
            **self._settings(),
            "version": version("anova-explorer"),
        }

    def _export(self, cells: Any, ending: str) -> bytes:
        at = self._named(cells)
        if ending == ".npy":  # it holds the estimates alone, so no interval is computed
            figures = pd.DataFrame({"measured": np.nan, "estimate": self._estimate(at)})
            table, labels = figures, 0
        else:
            table = self._table(at)
            labels = table.columns.get_loc("measured")
        whole = self._grid if cells is None else None
        return writing.encode(writing.Export(table, labels, self._about(), whole), ending)

    def _export_list(self, cells: Ints, ending: str) -> bytes:
        """Cells to measure, with an empty column for their results."""
        labels = self._grid.frame(cells, split=True)
        table = labels.assign(**{result_column(self._grid): np.nan})
        return writing.encode(writing.Export(table, labels.shape[1], {}), ending)

    def save(self, path: str | os.PathLike[str], cells: Any = None) -> None:
        """Write `to_pandas(cells)` with the settings, as .csv, .xlsx, .parquet, .nc or .npy.

        The file is written whole or not at all, and never over the one that the data came from.
        """
        target, inputs = Path(path).expanduser(), self.observations._paths
        ending = writing.format_of(target)
        writing.require_writable(target, inputs)
        writing.write_whole(target, self._export(cells, ending), inputs)


def suggestion_count(n: int) -> int:
    return whole_number("n", n, 0, limits.SUGGESTIONS)
