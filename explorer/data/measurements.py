"""The measured cells of a table."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core import limits
from explorer.core.arguments import level_indices, real_array, require_moderate, tensor_shape
from explorer.core.arrays import CellIndex, Floats, Ints, Shape, cell_keys, norm
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.data.grid import Grid
from explorer.plots.notebook import holoviews, html_repr
from explorer.text.labels import display, listing, plain, unique_names

if TYPE_CHECKING:
    import xarray


class Observations:
    """Values measured at some cells of a table. Repeats of a cell are averaged and counted.

    Args:
        cells: an (m, d) array of level indices.
        values: the m measured values.
        shape: the number of levels of each factor.
        levels: each factor's name with its labels; by default x1, x2, … with 0, 1, 2, …

    Attributes:
        cells: the distinct cells, in order of first appearance.
        values: the mean of each cell's measurements.
        counts: how many measurements each cell has.
        notes: what was guessed, dropped or merged while reading.
    """

    _paths: tuple[Path, ...] = ()  # the files that it was read from

    def __init__(
        self,
        cells: ArrayLike,
        values: ArrayLike,
        shape: Sequence[int],
        levels: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        grid = Grid.build(tensor_shape(shape), levels)
        self._fill(grid, level_indices(cells, grid.shape), real_array("values", values))

    @classmethod
    def _on(
        cls, grid: Grid, cells: Ints, values: Floats, notes: Sequence[str] = ()
    ) -> "Observations":
        """Observations on a grid that exists already, from checked cells."""
        seen = cls.__new__(cls)
        seen._fill(grid, cells, values)
        seen.notes = tuple(notes)
        return seen

    def _fill(self, grid: Grid, cells: Ints, values: Floats) -> None:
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
        self._grid = grid
        self.cells = cells[first]
        self.counts = np.bincount(groups)
        shifts = np.bincount(groups, offsets) / self.counts
        self.values = values[first] + shifts
        self.notes: tuple[str, ...] = ()
        # Per cell, the norm of its measurements about their mean.
        self._scatter = np.sqrt(np.bincount(groups, (offsets - shifts[groups]) ** 2))
        for array in (self.cells, self.counts, self.values):
            array.flags.writeable = False

    def _subset(self, rows: Ints, values: Floats | None = None) -> "Observations":
        """Some of the cells, with their repeats, and with other values if given."""
        part = self._on(
            self._grid, self.cells[rows], self.values[rows] if values is None else values
        )
        part.counts, part._scatter = self.counts[rows], self._scatter[rows]
        part._paths = self._paths
        return part

    def extend(self, cells: Any, values: ArrayLike) -> "Observations":
        """These observations and some new results, as a new object. NaN values are passed over.

        `cells` are rows of level indices or a DataFrame of labels. A repeat joins its cell's mean.
        """
        at, new = self._grid.locate(cells), real_array("values", values).ravel()
        if len(at) != len(new):
            raise InputError(f"There are {len(at):,} cells but {len(new):,} values. Give one each.")
        at, new = at[~np.isnan(new)], new[~np.isnan(new)]
        both = self._on(
            self._grid,
            np.concatenate([np.repeat(self.cells, self.counts, axis=0), at]),
            np.concatenate([np.repeat(self.values, self.counts), new]),
            self.notes,
        )
        both._scatter[: len(self)] = np.hypot(both._scatter[: len(self)], self._scatter)
        both._paths = self._paths
        return both

    def __len__(self) -> int:
        return len(self.values)

    @property
    def shape(self) -> Shape:
        return self._grid.shape

    @property
    def factors(self) -> list[str]:
        """The names of the factors."""
        return self._grid.names

    @property
    def levels(self) -> dict[str, list[Any]]:
        """The labels of each factor."""
        return {factor.name: factor.labels.tolist() for factor in self._grid.factors}

    @property
    def replicate_noise(self) -> float | None:
        """The norm of the noise in `values`, estimated from repeats. None if no repeats differ."""
        scatter = norm(self._scatter)
        if scatter == 0:
            return None
        return scatter * math.sqrt(np.sum(1 / self.counts) / (self.counts.sum() - len(self)))

    @cached_property
    def _index(self) -> CellIndex:
        return CellIndex(self.cells, self.shape)

    def _at(self, cells: Ints) -> Floats:
        """The values at some cells, with NaN where none was measured."""
        row = self._index.find(cells)
        return np.where(row >= 0, self.values[row], np.nan)

    def _tensor(self) -> Floats:
        limits.require_tensor(self.shape, "Use to_pandas(), which lists the measured cells only.")
        tensor = np.full(self.shape, np.nan)
        tensor[tuple(self.cells.T)] = self.values
        return tensor

    def to_pandas(self) -> pd.DataFrame:
        """A long table: a column for each factor, and the value."""
        table = self._grid.frame(self.cells)
        table[unique_names([self._grid.value], table.columns)[0]] = self.values
        return table

    def to_xarray(self) -> "xarray.DataArray":
        """The whole table, with NaN in the unmeasured cells."""
        return self._grid.data_array(self._tensor())

    def plot(self, rows: Any = 0, columns: Any = -1) -> Any:
        """The measured cells at each pair of levels of two factors, as a HoloViews HeatMap."""
        hv, grid = holoviews(), self._grid
        axes = [len(self.shape) - 1 if f == -1 else grid.axis(f) for f in (columns, rows)]
        pairs, counts = np.unique(self.cells[:, axes], axis=0, return_counts=True)
        factors = [grid.factors[axis] for axis in axes]
        names = [np.array([plain(display(label)) for label in f.labels]) for f in factors]
        dims = [
            hv.Dimension(key, label=plain(factor.name), values=list(labels))
            for key, factor, labels in zip("xy", factors, names, strict=True)
        ]
        data = (names[0][pairs[:, 0]], names[1][pairs[:, 1]], counts)
        look = {"cmap": "cividis", "colorbar": True, "tools": ["hover"], "xrotation": 45}
        return hv.HeatMap(data, dims, "cells").opts(width=560, height=380, **look)

    def _repr_html_(self) -> str:
        rows = [(f.name, len(f), listing(f.labels, 5)) for f in self._grid.factors]
        table = pd.DataFrame(rows, columns=["factor", "levels", "labels"])
        return html_repr(f"{self!r} of {self._grid.value}", table, self.notes)

    def __repr__(self) -> str:
        size = limits.describe_count(self._grid.size)
        return f"Observations({len(self):,} of {size} cells, shape={self.shape})"
