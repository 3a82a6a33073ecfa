"""The grid of cell means of one response, which is the view of a table that models fit."""

import copy
import math
import sys
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import real_array, require_moderate, tensor_shape
from explorer.core.arrays import (
    CellIndex,
    Floats,
    Ints,
    Points,
    Shape,
    cell_keys,
    cells_at,
    deviation,
    norm,
)
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.measured import Measured
from explorer.core.validation.cross_validation import stratified_folds
from explorer.data.annotations import Annotations
from explorer.data.bins import bins_note, in_bins
from explorer.data.grid import Factor, Grid
from explorer.data.quantities import input_scale
from explorer.data.reported import as_written
from explorer.data.sorting import Sorting
from explorer.data.space import Space
from explorer.text.labels import shorten, unique_names
from explorer.text.numbers import counted, percent

_MOST_KNOWN = 32  # results that one table remembers, such as those of a loop over seeds


class Measurements:
    """Distinct `cells`, with the mean of each one's measurements and their `counts`.

    A measurement whose `sides` entry is -1 or +1 is a bound: the result lies below or above it.
    One may be the mean of several runs, whose `counts` and `scatter` are then given.

    Attributes:
        bounds: for each cell, how many of its measurements are bounds of those two kinds. Each
            enters the mean at its limit.
    """

    paths: tuple[Path, ...] = ()  # the files that it was read from
    blocked = False  # whether the columns of some blocks were taken out

    def __init__(
        self,
        grid: Grid,
        cells: Ints,
        values: Floats,
        notes: Sequence[str] = (),
        sides: Ints | None = None,
        counts: Ints | None = None,
        scatter: Floats | None = None,
    ) -> None:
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
        groups = pd.factorize(keys if keys.dtype.kind == "i" else keys.astype(object))[0]
        first = np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))
        offsets = values - values[first][groups]
        self.grid = grid
        self.cells = cells.view() if len(first) == len(cells) else cells[first]
        self.counts = np.bincount(groups, counts).astype(np.intp, copy=False)
        weights = 1 if counts is None else counts
        shifts = np.bincount(groups, weights * offsets) / self.counts
        self.values = values[first] + shifts
        self.notes = tuple(notes)
        # Per cell, the norm of its measurements about their mean.
        squares = weights * (offsets - shifts[groups]) ** 2
        self.scatter = np.sqrt(
            np.bincount(groups, squares if scatter is None else squares + scatter**2)
        )
        self.bounds = np.zeros((len(first), 2), dtype=np.int32)
        if sides is not None and len(rows := np.flatnonzero(sides)):
            each = 1 if counts is None else counts[rows]
            np.add.at(self.bounds, (groups[rows], (sides[rows] + 1) // 2), each)
        for array in (self.cells, self.counts, self.values):
            array.flags.writeable = False

    @cached_property
    def censored(self) -> Ints:
        """For each cell, -1 if its mean lies below its value, +1 if above, and else 0.

        Where most of a cell's repeats are plain numbers, they say more than a bound would.
        """
        below, above = self.bounds.T
        sides = np.sign(above).astype(np.intp) - np.sign(below)
        sides[2 * (below + above) < self.counts] = 0
        sides.flags.writeable = False
        return sides

    def subset(self, rows: Ints, values: Floats | None = None) -> "Measurements":
        """Some of the cells, with their repeats, and with other values if given."""
        part = Measurements(
            self.grid, self.cells[rows], self.values[rows] if values is None else values
        )
        part.counts, part.scatter = self.counts[rows], self.scatter[rows]
        part.bounds, part.paths = self.bounds[rows], self.paths
        return part

    def __getstate__(self) -> dict[str, Any]:
        """Copies and pickles leave out every result that was computed from the measurements."""
        names = ("grid", "cells", "counts", "values", "notes", "scatter", "bounds", "paths")
        return {name: getattr(self, name) for name in names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for array in (self.cells, self.counts, self.values):
            array.flags.writeable = False

    def bare(self) -> "Measurements":
        """The same, without any result that was computed from them."""
        return copy.copy(self)

    def on(self, grid: Grid, cells: Ints) -> "Measurements":
        """The same values, where these are their cells on another grid."""
        moved = self.bare()
        moved.grid, moved.cells, moved.binary = grid, cells, self.binary
        return moved

    def extend(self, cells: Ints, values: Floats) -> "Measurements":
        """Return the table with a further measurement of each of these cells."""
        both = Measurements(
            self.grid,
            np.r_[self.cells, cells],
            np.r_[self.values, values],
            self.notes,
            counts=np.r_[self.counts, np.ones(len(cells), dtype=np.intp)],
            scatter=np.r_[self.scatter, np.zeros(len(cells))],
        )
        both.bounds[: len(self)], both.paths = self.bounds, self.paths
        return both

    def once(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """A result that follows from these measurements. The latest ones live as long as they."""
        known = vars(self).setdefault("_known", {})
        with suppress(KeyError):
            return known[key]
        result = known.setdefault(key, compute())
        for stale in list(known)[:-_MOST_KNOWN]:
            known.pop(stale, None)
        return result

    @cached_property
    def sorting(self) -> Sorting:
        return Sorting(self.grid)

    @cached_property
    def space(self) -> Space:
        """The space of its grid, in which everything can exist."""
        return Space.of(self.grid)

    @cached_property
    def points(self) -> Points:
        """The measured cells, with each quantity's number in place of its level."""
        return self.grid.points(self.cells)

    def _sorted_cells(self) -> tuple[Ints, dict[int, Floats]]:
        """Give the cells in sorted levels, and each quantity's levels: its measured numbers."""
        cells, numbers = self.sorting.forth(self.cells), {}
        for axis in self.grid.ranges:
            numbers[axis], cells[:, axis] = np.unique(self.points[:, axis], return_inverse=True)
        return cells, numbers

    @cached_property
    def sorted_rows(self) -> Ints:
        return np.argsort(cell_keys(self._sorted_cells()[0], self.shape))

    @cached_property
    def sorted(self) -> Measured:
        """The same whatever the order of the rows and of the levels."""
        (cells, numbers), factors = self._sorted_cells(), self.grid.factors
        scales = {axis: input_scale(span) for axis, span in self.grid.ranges.items()}
        at = {axis: scales[axis](own)[:, None] for axis, own in numbers.items()}
        at |= {
            axis: factor.descriptors[self.sorting.levels[axis]]
            for axis, factor in enumerate(factors)
            if factor.descriptors is not None
        }
        shape = tuple(len(numbers.get(axis, factor)) for axis, factor in enumerate(factors))
        ordered, own = tuple(f.ordered for f in factors), (self.values, self.counts, self.scatter)
        data = Measured(shape, ordered, cells, *own, dict(sorted(at.items())), self.censored)
        return replace(data, numbers=numbers, scales=scales).take(self.sorted_rows)

    @property
    def binned(self) -> "Measurements":
        """As the paper's model sees them: each quantity in a few bins. Without one, themselves."""
        return self.once("binned", self._in_bins) if self.grid.ranges else self

    def _in_bins(self) -> "Measurements":
        grid, cells = in_bins(self.grid, self.cells)
        return Measurements.pooling(self, grid, cells, (*self.notes, bins_note(grid)))

    @classmethod
    def pooling(cls, seen: "Measurements", grid: Grid, cells: Ints, notes: Sequence[str]) -> Self:
        """Those `seen`, at these cells of a coarser grid. What falls together counts as repeats."""
        out = cls(grid, cells, seen.values, notes, counts=seen.counts, scatter=seen.scatter)
        rows, out.paths = out.index.find(cells), seen.paths
        np.add.at(out.bounds, rows, seen.bounds)
        return out

    @cached_property
    def folds(self) -> list[Ints]:
        """The held-out rows, on which every model is tested."""
        return stratified_folds(self._sorted_cells()[0], self.values)

    @cached_property
    def spread(self) -> float:
        return deviation(self.values)

    @cached_property
    def binary(self) -> bool:
        """Whether the runs are passes and fails: ones and zeros, and some of each.

        Only such runs have a sum of squares that equals their sum, in every cell.
        """
        shares = self.values
        if self.censored.any() or not (0 <= shares.min() < shares.max() <= 1):
            return False
        variances = self.scatter**2 / self.counts
        return bool(np.allclose(variances, shares * (1 - shares), rtol=1e-9, atol=0))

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

    @cached_property
    def _point_index(self) -> CellIndex:
        return CellIndex(self.points, self.shape) if self.grid.ranges else self.index

    def find(self, points: Points) -> Ints:
        """Give the row of the cell at each point, or -1 where none was measured."""
        return self._point_index.find(points)

    def at_points(self, points: Points) -> Floats:
        """Give the values at some points, with NaN where none was measured."""
        row = self.find(points)
        return np.where(row >= 0, self.values[row], np.nan)

    def tensor(self) -> Floats:
        limits.require_tensor(self.shape, "Use to_pandas(), which lists the measured cells only.")
        tensor = np.full(self.shape, np.nan)
        tensor[tuple(self.cells.T)] = self.values
        return tensor

    def to_pandas(self) -> pd.DataFrame:
        """A long table: a column for each factor, and the value. A bound is text: "<0.5"."""
        table = self.grid.frame(self.cells)
        (name,) = unique_names([self.grid.value], table.columns)
        table[name] = as_written(self.values, self.censored)
        return table

    @property
    def summary(self) -> str:
        grid = self.grid
        shape = " × ".join(map(_extent, grid.factors[:12]))
        more = f" × {len(grid.factors) - 12} more factors" if len(grid.factors) > 12 else ""
        if grid.ranges:
            runs = counted(int(self.counts.sum()), "run")
            distinct = f" at {counted(len(self), 'setting')}" * bool(self.counts.max() > 1)
            return f"{shorten(grid.value, 40)} over {shape}{more}: {runs}{distinct}."
        return (
            f"{shorten(grid.value, 40)} over {shape}{more}: {len(self):,} of "
            f"{limits.describe_count(grid.size)} cells measured ({percent(len(self) / grid.size)})."
        )

    def __repr__(self) -> str:
        if self.grid.ranges:
            factors = ", ".join(map(_extent, self.grid.factors))
            return f"Observations({counted(len(self), 'setting')} of {shorten(factors, 200)})"
        size = limits.describe_count(self.grid.size)
        return f"Observations({len(self):,} of {size} cells, shape={self.shape})"


def _extent(factor: Factor) -> str:
    """A factor's name with the number of its levels, or with the range of a quantity."""
    name, span = shorten(factor.name, 30), factor.range
    return f"{name} {span.low:.4g} to {span.high:.4g}" if span else f"{name} {len(factor):,}"


def is_instance(data: Any, module: str, name: str) -> bool:
    """`isinstance` for a class of a module that is slow to import, without importing it."""
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], name))


def grid_of(data: Any) -> Grid:
    """The grid of an array or a DataArray."""
    if not data.shape:
        raise InputError("A single number is no table. Give an array with one or more axes.")
    shape = tensor_shape(data.shape)
    if not is_instance(data, "xarray", "DataArray"):
        return Grid.build(shape)
    levels = {str(dim): data.get_index(dim).to_flat_index() for dim in data.dims}
    grid = Grid.build(shape, levels, "value" if data.name is None else str(data.name))
    labels = {factor.name: factor.labels for factor in grid.factors}
    return replace(grid, annotations=Annotations.of(data, labels))


def labelled_array(data: Any) -> tuple[Floats, Grid]:
    """An array, a masked array or a DataArray as floats with NaN for holes, and its grid."""
    array = real_array("The tensor", data)
    return array, grid_of(data if is_instance(data, "xarray", "DataArray") else array)


def observe(array: Floats, grid: Grid, notes: tuple[str, ...] = ()) -> Measurements:
    """The cells of an array that are not NaN."""
    flat = array.ravel()
    at = np.flatnonzero(~np.isnan(flat))
    return Measurements(grid, cells_at(at, grid.shape), flat[at], notes)
