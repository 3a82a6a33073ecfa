"""The measured cells of a table."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core import limits
from explorer.core.arguments import real_array, require_moderate
from explorer.core.arrays import CellIndex, Floats, Ints, Shape, cell_keys, norm
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.data.grid import Grid
from explorer.text.labels import shorten, unique_names
from explorer.text.numbers import percent


class Measurements:
    """Distinct `cells`, with the mean of each one's measurements and their `counts`."""

    paths: tuple[Path, ...] = ()  # the files that it was read from

    def __init__(self, grid: Grid, cells: Ints, values: Floats, notes: Sequence[str] = ()) -> None:
        if values.shape != (len(cells),):
            raise InputError(
                f"There are {len(cells):,} cells but the values have the shape {values.shape}. "
                "Give one value for each cell."
            )
        if not len(cells):
            raise InputError("No cell is measured. At least one value is needed.")
        if not np.isfinite(values).all():
            row = int(np.argmin(np.isfinite(values)))
            raise InputError(
                f"The value at {grid.describe_each(cells[[row]])[0]} is {values[row]}. Values must "
                "be finite: correct it, or leave that cell out."
            )
        require_moderate(values)
        keys = cell_keys(cells, grid.shape)
        groups, distinct = pd.factorize(keys if keys.dtype.kind == "i" else keys.astype(object))
        first = np.empty(len(distinct), dtype=np.intp)
        first[groups[::-1]] = np.arange(len(groups))[::-1]
        offsets = values - values[first][groups]
        self.grid = grid
        self.cells = cells[first]
        self.counts = np.bincount(groups)
        shifts = np.bincount(groups, offsets) / self.counts
        self.values = values[first] + shifts
        self.notes = tuple(notes)
        # Per cell, the norm of its measurements about their mean.
        self.scatter = np.sqrt(np.bincount(groups, (offsets - shifts[groups]) ** 2))
        for array in (self.cells, self.counts, self.values):
            array.flags.writeable = False

    def subset(self, rows: Ints, values: Floats | None = None) -> "Measurements":
        """Some of the cells, with their repeats, and with other values if given."""
        part = Measurements(
            self.grid, self.cells[rows], self.values[rows] if values is None else values
        )
        part.counts, part.scatter = self.counts[rows], self.scatter[rows]
        part.paths = self.paths
        return part

    def extend(self, cells: Any, values: ArrayLike) -> "Measurements":
        at, new = self.grid.locate(cells), real_array("values", values).ravel()
        if len(at) != len(new):
            raise InputError(f"There are {len(at):,} cells but {len(new):,} values. Give one each.")
        at, new = at[~np.isnan(new)], new[~np.isnan(new)]
        both = Measurements(
            self.grid,
            np.concatenate([np.repeat(self.cells, self.counts, axis=0), at]),
            np.concatenate([np.repeat(self.values, self.counts), new]),
            self.notes,
        )
        both.scatter[: len(self)] = np.hypot(both.scatter[: len(self)], self.scatter)
        both.paths = self.paths
        return both

    def __len__(self) -> int:
        return len(self.values)

    @property
    def shape(self) -> Shape:
        return self.grid.shape

    @property
    def replicate_noise(self) -> float | None:
        """The norm of the noise in `values`, estimated from repeats. None if no repeats differ."""
        scatter = norm(self.scatter)
        if scatter == 0:
            return None
        return scatter * math.sqrt(np.sum(1 / self.counts) / (self.counts.sum() - len(self)))

    @cached_property
    def index(self) -> CellIndex:
        return CellIndex(self.cells, self.shape)

    def at(self, cells: Ints) -> Floats:
        """The values at some cells, with NaN where none was measured."""
        row = self.index.find(cells)
        return np.where(row >= 0, self.values[row], np.nan)

    def tensor(self) -> Floats:
        limits.require_tensor(self.shape, "Use to_pandas(), which lists the measured cells only.")
        tensor = np.full(self.shape, np.nan)
        tensor[tuple(self.cells.T)] = self.values
        return tensor

    def to_pandas(self) -> pd.DataFrame:
        """A long table: a column for each factor, and the value."""
        table = self.grid.frame(self.cells)
        table[unique_names([self.grid.value], table.columns)[0]] = self.values
        return table

    @property
    def summary(self) -> str:
        grid = self.grid
        shape = " × ".join(f"{shorten(f.name, 30)} {len(f):,}" for f in grid.factors[:12])
        more = f" × {len(grid.factors) - 12} more factors" if len(grid.factors) > 12 else ""
        return (
            f"{shorten(grid.value, 40)} over {shape}{more}: {len(self):,} of "
            f"{limits.describe_count(grid.size)} cells measured ({percent(len(self) / grid.size)})."
        )

    def __repr__(self) -> str:
        size = limits.describe_count(self.grid.size)
        return f"Observations({len(self):,} of {size} cells, shape={self.shape})"
