"""Level indices that follow from the labels alone, so that no result depends on the rows' order."""

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.region import Region
from explorer.data.grid import Grid


class Sorting:
    """`levels` are each factor's level indices in sorted order, and `ranks` the reverse."""

    def __init__(self, grid: Grid) -> None:
        self.ranks = [factor.ranks for factor in grid.factors]
        self.levels = [np.argsort(ranks) for ranks in self.ranks]

    def forth(self, cells: Ints) -> Ints:
        return np.stack([ranks[at] for ranks, at in zip(self.ranks, cells.T, strict=True)], axis=1)

    def back(self, cells: Ints) -> Ints:
        return np.stack([own[at] for own, at in zip(self.levels, cells.T, strict=True)], axis=1)

    def region(self, region: Region) -> Region:
        return region.relabelled(self.forth, self.back)

    def restored(self, tensor: Floats) -> Floats:
        """A new array, with the levels in the grid's own order."""
        return tensor[np.ix_(*self.ranks)]
