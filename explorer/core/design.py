"""The model space seen through the measured cells."""

from functools import cached_property

import numpy as np

from explorer.core.arrays import Floats, Ints, blocks
from explorer.core.progress import report
from explorer.core.space import ModelSpace


class Design:
    """The operator A: the rows of Φ = √N·Q at distinct measured cells. So AᵀA = N·G."""

    def __init__(self, space: ModelSpace, cells: Ints) -> None:
        self.space, self.cells = space, cells
        self.m, self.k = len(cells), space.dimension
        self.lookup = space.lookup(cells)
        self._lookup_t = self.lookup.T

    def forward(self, coefficients: Floats) -> Floats:
        """A·b, for a vector or each column of a matrix."""
        values = self.lookup @ self.space.to_tables(coefficients.reshape(self.k, -1))
        return values.reshape(self.m, *coefficients.shape[1:])

    def adjoint(self, values: Floats) -> Floats:
        """Aᵀ·y, for a vector or each column of a matrix."""
        coefficients = self.space.from_tables(self._lookup_t @ values.reshape(self.m, -1))
        return coefficients.reshape(self.k, *values.shape[1:])

    def normal(self, coefficients: Floats) -> Floats:
        """AᵀA·b."""
        return self.adjoint(self.forward(coefficients))

    @cached_property
    def counts(self) -> Floats:
        """How many measured cells fall on each table entry."""
        return self._lookup_t @ np.ones(self.m)

    @property
    def plainly_singular(self) -> bool:
        """Whether counting shows c = 0: too few cells, or a combination of levels with none."""
        return self.m < self.k or not self.counts.all()

    def gram(self) -> Floats:
        """AᵀA as a dense matrix.

        Multiplying the rows out costs m·k² fast operations. Counting the cells that each two table
        entries share costs m·(tables)² slow ones, and wins when the tables are large.
        """
        space, gram = self.space, np.zeros((self.k, self.k))
        if self.k < 20 * len(space.tables):
            for rows in blocks(self.m, self.k, entries=16_000_000):
                report("Building the normal equations", rows.start / self.m)
                columns = space.columns(self.cells[rows])
                gram += columns @ columns.T
            return gram
        shared = (self._lookup_t @ self.lookup).tocsc()
        half = np.empty((space.entries, self.k))
        for part in blocks(space.entries, space.entries, entries=500_000):
            report("Building the normal equations", part.start / space.entries / 2)
            half[part] = space.from_tables(shared[:, part].toarray(order="C")).T
        for part in blocks(self.k, space.entries, entries=500_000):
            report("Building the normal equations", 0.5 + part.start / self.k / 2)
            gram[part] = space.from_tables(half[:, part]).T
        return gram
