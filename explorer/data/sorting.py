"""Level indices that follow from the labels alone, so that no result depends on their order."""

import numpy as np

from explorer.core.arrays import Floats, Ints, Points
from explorer.core.region import Region
from explorer.data.grid import Factors


class Sorting:
    """A sorting renumbers the levels of points. A quantity's number passes through.

    Attributes:
        ranks: for each factor, the sorted index of each of its levels.
        levels: the reverse.
    """

    def __init__(self, table: Factors) -> None:
        self.ranks = [np.arange(1) if f.range else f.ranks for f in table.factors]
        self.levels = [np.argsort(ranks) for ranks in self.ranks]
        self._axes = [axis for axis, factor in enumerate(table.factors) if factor.range is None]

    def _renumbered(self, tables: list[Ints], points: Points) -> Points:
        out = points.copy()
        for axis in self._axes:
            out[:, axis] = tables[axis][points[:, axis].astype(np.intp, copy=False)]
        return out

    def forth(self, points: Points) -> Points:
        return self._renumbered(self.ranks, points)

    def back(self, points: Points) -> Points:
        return self._renumbered(self.levels, points)

    def region(self, region: Region) -> Region:
        return region.relabelled(self.forth, self.back)

    def restored(self, tensor: Floats) -> Floats:
        """Give a new array, with the levels in the grid's own order."""
        return tensor[np.ix_(*self.ranks)]
