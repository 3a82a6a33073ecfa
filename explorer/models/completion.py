"""A completed table, as a user holds it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from explorer.core.arguments import whole_number
from explorer.core.arrays import Floats
from explorer.core.handles import Handle, forwarded, held
from explorer.data.cell_sets import allowing, one_cell, suggestion_count
from explorer.io import writing
from explorer.models.interface import Completer, beside
from explorer.models.observations import Observations

if TYPE_CHECKING:
    import xarray


Made = TypeVar("Made", bound=Completer)


class Completion(Handle[Made]):
    """What every completed table offers, whichever model made it.

    Attributes:
        reason: what falls short in this result, such as why its errors are infinite; else None.
    """

    reason: str | None = forwarded()

    @property
    def observations(self) -> Observations:
        """The measured cells."""
        return held(Observations, self._inner.seen)

    def tensor(self) -> "Floats | xarray.DataArray":
        """The completed tensor: a bare array if the input was one, else a labelled DataArray."""
        return self._inner.grid.wrap(self._inner.tensor())

    def to_xarray(self) -> "xarray.DataArray":
        """The completed tensor, with labels."""
        return self._inner.grid.data_array(self._inner.tensor())

    def predict(self, cells: Any) -> pd.DataFrame:
        """A row for each of `cells`, which are rows of level indices or a DataFrame of labels.

        `lower` and `upper` are guaranteed, provided that the model's bounds hold. The `typical_`
        pair holds the value about nine times in ten, and is no guarantee. A cell that is not
        `determined` has infinite bounds, and `reason` says why.
        """
        table = self._inner.predict(self._inner.grid.locate(cells))
        return table.set_axis(cells.index) if isinstance(cells, pd.DataFrame) else table

    def to_pandas(self, cells: Any = None) -> pd.DataFrame:
        """Labels, the measured value and the columns of `predict`, for some cells or for all."""
        return self._inner.table(self._inner.named(cells))

    def best_cells(
        self, n: int = 10, *, lowest: bool = False, unmeasured: bool = False, exclude: Any = None
    ) -> pd.DataFrame:
        """The `n` cells with the highest estimates, or the lowest, with their intervals.

        `unmeasured` leaves the measured cells out, and `exclude` is as in `suggest`. A grid of
        many millions of cells is searched, not scanned, so its very best cell may be missed.
        """
        count = whole_number("n", n)
        return self._inner.leaders(count, lowest=lowest, unmeasured=unmeasured, exclude=exclude)

    def profile(self, cell: Any) -> pd.DataFrame:
        """The predictions along every factor in turn, with the others fixed as in `cell`."""
        centre, grid = one_cell(self._inner.grid, cell), self._inner.grid
        axes = np.repeat(np.arange(len(centre)), grid.shape)
        cells = np.tile(centre, (len(axes), 1))
        cells[np.arange(len(axes)), axes] = np.concatenate([np.arange(n) for n in grid.shape])
        levels = [label for factor in grid.factors for label in factor.labels]
        names = pd.DataFrame(
            {"factor": np.array(grid.names)[axes], "level": pd.Series(levels, dtype=object)}
        )
        return beside(names, self._inner.predict(cells))

    def suggest(self, n: int = 10, *, exclude: Any = None) -> pd.DataFrame:
        """The `n` cells to measure next, the most useful first; fewer if no more are left.

        `exclude` lists combinations that cannot be run, such as `[{"base": "KOH", "dose": 10}]`.
        """
        return self._inner.grid.frame(
            self._inner.suggest(suggestion_count(n), allowing(self._inner.grid, exclude))
        )

    def save(self, path: str | os.PathLike[str], cells: Any = None) -> None:
        """Write `to_pandas(cells)` with the settings, as .csv, .xlsx, .parquet, .nc or .npy.

        The file is written whole or not at all, and never over the one that the data came from.
        """
        target, inputs = Path(path).expanduser(), self._inner.seen.paths
        ending = writing.format_of(target)
        writing.require_writable(target, inputs)
        writing.write_whole(target, self._inner.export(cells, ending), inputs)
