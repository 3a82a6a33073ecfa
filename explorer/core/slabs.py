"""Means over the other factors, and the ANOVA terms that follow, on a region of any size."""

import math

import numpy as np
from scipy import sparse

from explorer.core.arrays import (
    Floats,
    Ints,
    Shape,
    all_cells,
    distinct_cells,
    some_cells,
    some_rows,
)
from explorer.core.intervals import Baseline
from explorer.core.region import Region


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
            bases = distinct_cells(region.listed * (np.array(rest) > 1), rest)
            bases, self.complete = bases[some_rows(len(bases), count)], len(bases) <= count
        cells = np.repeat(bases, size, axis=0)
        cells[:, axes] = np.tile(all_cells(self.lengths), (len(bases), 1))
        inside = region.holds(cells)
        self.cells = cells[inside]
        self._line, self._level = np.divmod(np.flatnonzero(inside), size)
        self.counts = np.bincount(self._level, minlength=size)

    @staticmethod
    def _group_means(groups: Ints, values: Floats, size: int) -> Floats:
        sums = (
            sparse.csc_array(
                (np.ones(len(groups)), groups, np.arange(len(groups) + 1)),
                shape=(size, len(groups)),
            )
            @ values
        )
        counts = np.bincount(groups, minlength=size)
        return sums / np.where(counts > 0, counts, np.nan)[:, None]

    def means(self, values: Floats) -> Floats:
        """A row for each combination of levels; NaN where no such cell exists."""
        return self._group_means(self._level, values, len(self.counts))

    def term(self, values: Floats) -> Floats:
        """The means, less all that fewer of the factors explain."""
        table = self.means(values).reshape(*self.lengths, -1)
        for axis in range(len(self.lengths)):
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
        return np.array(
            [values.var(axis=0), between, (values - self._line_means(values)).var(axis=0)]
        )
