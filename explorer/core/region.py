"""The cells of a grid that count, and the means and ANOVA terms over them, on a grid of any size.

A region is all cells, those that pass a test, or those on a list. With quantities it holds
points, and can name its own only if they are listed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from explorer.core.arrays import (
    Bools,
    CellIndex,
    Floats,
    Ints,
    Points,
    Shape,
    all_cells,
    cell_keys,
    distinct_cells,
    some_cells,
    some_rows,
)
from explorer.core.intervals import Baseline

Test = Callable[[Points], Bools]


def _among(index: CellIndex, cells: Points) -> Bools:
    return index.find(cells) >= 0


@dataclass(frozen=True, eq=False)
class Region:
    """`listed` holds at least its cells, so that a vast grid need not be searched for them."""

    tests: tuple[Test, ...] = ()
    listed: Points | None = None

    @classmethod
    def of(cls, cells: Points, shape: Shape) -> "Region":
        cells = cells[np.unique(cell_keys(cells, shape), return_index=True)[1]]
        return cls((partial(_among, CellIndex(cells, shape)),), cells)

    @property
    def whole(self) -> bool:
        return not self.tests

    def holds(self, cells: Points) -> Bools:
        inside = np.ones(len(cells), dtype=bool)
        for test in self.tests:
            inside &= test(cells)
        return inside

    def where(self, *tests: Test) -> "Region":
        return Region((*self.tests, *tests), self.listed)

    def relabelled(
        self, forth: Callable[[Points], Points], back: Callable[[Points], Points]
    ) -> "Region":
        """The same cells under other level indices."""
        if self.whole:
            return self
        listed = None if self.listed is None else forth(self.listed)
        listed = None if listed is None else listed[np.lexsort(listed.T[::-1])]
        return Region((lambda cells: self.holds(back(cells)),), listed)

    def extent(self, shape: Shape) -> int:
        """How many cells must be tested to list it."""
        return math.prod(shape) if self.listed is None else len(self.listed)

    def cells(self, shape: Shape) -> Points:
        cells = all_cells(shape) if self.listed is None else self.listed
        return cells if self.whole else cells[self.holds(cells)]

    def all_among(self, cells: Points, shape: Shape) -> bool:
        """Whether these distinct cells are all of its own. False where that is slow to tell."""
        if self.listed is None and cells.dtype.kind == "f":  # a range has settings without end
            return False
        if self.whole:
            return len(cells) == math.prod(shape)
        if self.extent(shape) > 20 * len(cells):
            return False
        return bool(np.count_nonzero(self.holds(cells)) == len(self.cells(shape)))

    def some(self, shape: Shape, most: int) -> Points:
        """A fixed random choice of up to `most` of its cells."""
        cells = some_cells(shape, 20 * most) if self.listed is None else self.listed
        cells = cells[self.holds(cells)]
        return cells[some_rows(len(cells), most)]


WHOLE = Region()


class Slab:
    """All levels of some factors, at every setting of the others or at a random choice of them.

    Values on its `cells` come as a row for each, with a column for each version of the table.
    """

    def __init__(self, shape: Shape, axes: tuple[int, ...], region: Region, most: int) -> None:
        self.lengths = tuple(shape[axis] for axis in axes)
        rest = tuple(1 if axis in axes else n for axis, n in enumerate(shape))
        size = math.prod(self.lengths)
        count = max(most // size, 8)
        if region.listed is None:
            bases, self.complete = some_cells(rest, count), math.prod(rest) <= count
        else:
            bases = distinct_cells(region.listed * ~np.isin(range(len(shape)), axes), rest)
            bases, self.complete = bases[some_rows(len(bases), count)], len(bases) <= count
        cells = np.repeat(bases, size, axis=0)
        cells[:, axes] = np.tile(all_cells(self.lengths), (len(bases), 1))
        self.keep(cells, region.holds(cells))

    @classmethod
    def of(cls, cells: Points, inside: Bools, lengths: Shape, *, complete: bool) -> "Slab":
        """From cells that run through all levels at one setting after another."""
        slab = cls.__new__(cls)
        slab.lengths, slab.complete = lengths, complete
        slab.keep(cells, inside)
        return slab

    def keep(self, cells: Points, inside: Bools) -> None:
        size = math.prod(self.lengths)
        self.cells = cells[inside]
        self._line, self._level = np.divmod(np.flatnonzero(inside), size)
        self.counts = np.bincount(self._level, minlength=size)

    @staticmethod
    def _group_means(groups: Ints, values: Floats, size: int) -> Floats:
        count = len(groups)
        members = sparse.csc_array((np.ones(count), groups, np.arange(count + 1)), (size, count))
        counts = np.bincount(groups, minlength=size)
        return members @ values / np.where(counts > 0, counts, np.nan)[:, None]

    def means(self, values: Floats) -> Floats:
        """A row for each combination of levels; NaN where no such cell exists."""
        return self._group_means(self._level, values, len(self.counts))

    def any(self, marked: Bools) -> Bools:
        """Tell for each combination of levels whether one of its cells is marked."""
        return np.bincount(self._level[marked], minlength=len(self.counts)) > 0

    def term(self, values: Floats, rounds: int = 1) -> Floats:
        """The means, less all that fewer of the factors explain. Holes need more `rounds`."""
        table = self.means(values).reshape(*self.lengths, -1)
        for axis in [*range(len(self.lengths))] * rounds:
            known = np.sum(~np.isnan(table), axis=axis, keepdims=True)
            table = table - np.nansum(table, axis=axis, keepdims=True) / np.maximum(known, 1)
        return table

    def sampling_error(self, values: Floats, less: Baseline) -> Floats:
        """The standard error of `means` of one column that comes of leaving settings out."""
        if self.complete:
            return np.zeros(len(self.counts))
        if less is not None:  # what a setting does to all levels alike cancels
            values = math.sqrt(2) * (values - self._line_means(values))
        squares = self.means((values - self.means(values)[self._level]) ** 2)[:, 0]
        return np.sqrt(squares / np.maximum(self.counts, 1))

    def _line_means(self, values: Floats) -> Floats:
        return self._group_means(self._line, values, self._line.max(initial=0) + 1)[self._line]

    def variances(self, values: Floats) -> Floats:
        """For each column: of the table, of the means, and with the other factors fixed."""
        between = self.means(values)[self._level].var(axis=0)
        total, deviations = values.var(axis=0), self._line_means(values)
        deviations -= values  # in place, since the draws of a large table set the peak of memory
        return np.array([total, between, deviations.var(axis=0)])
