"""Connectedness of a design, and what it leaves open: unmeasured levels, unlinked blocks, nesting.

Two levels can be compared only within one connected component of the graph of levels. Each pair of
factors is tested on its own, as by `compfactor` in the R package lfe.
"""

import math
from collections.abc import Collection, Mapping
from itertools import combinations

import numpy as np
from scipy import sparse

from explorer.core.arrays import Bools, Floats, Ints, Points, Shape
from explorer.core.intervals import Baseline
from explorer.core.tuning import validation as tuning


def connected_components(cells: Ints, shape: Shape, a: int, b: int) -> tuple[Ints, Ints]:
    """This gives the component of each level of two factors, where a cell links its two levels."""
    rows, size = shape[a], shape[a] + shape[b]
    links = sparse.coo_array((np.ones(len(cells)), (cells[:, a], rows + cells[:, b])), (size, size))
    groups = sparse.csgraph.connected_components(links, directed=False)[1]
    return groups[:rows], groups[rows:]


class Connectivity:
    """Cells that rest on no measured level, or on no link between two blocks, are undetermined.

    Attributes:
        counts: for each factor, the measured cells of each level.
        blocks: for each pair of factors whose measured levels fall apart, their components.
    """

    def __init__(self, cells: Ints, shape: Shape, quantities: Collection[int] = ()) -> None:
        self._labels = np.array([axis not in quantities for axis in range(len(shape))])
        self._cells = cells = self.of_labels(cells)
        shape = tuple(n if label else 1 for n, label in zip(shape, self._labels, strict=True))
        self.counts = [np.bincount(at, minlength=n) for at, n in zip(cells.T, shape, strict=True)]
        self.blocks: dict[tuple[int, int], tuple[Ints, Ints]] = {}
        used = [np.count_nonzero(count) for count in self.counts]
        hubs = [
            np.flatnonzero(at == n.argmax())[: tuning.HUB_CELLS]
            for at, n in zip(cells.T, self.counts, strict=True)
        ]
        for a, b in combinations(range(len(shape)), 2):
            # One level that meets all of the other factor's links them.
            if np.count_nonzero(np.bincount(cells[hubs[a], b])) < used[b]:
                groups = connected_components(cells, shape, a, b)
                if np.ptp(groups[0][self.counts[a] > 0]):
                    self.blocks[a, b] = groups

    def of_labels(self, cells: Points) -> Ints:
        """With all settings of a quantity as one level, since the distances link them."""
        return cells if self._labels.all() else np.where(self._labels, cells, 0).astype(np.intp)

    def level_doubt(self, axis: int) -> Floats:
        """Many measured levels tell how far a further one may lie; a few do not."""
        counts = self.counts[axis]
        share = tuning.NEW_LEVEL_SCALE / np.count_nonzero(counts)
        return (counts == 0) * min(tuning.NEW_LEVEL_VARIANCE, share)

    def doubt(self, cells: Points, shares: Mapping[int, float] | None = None) -> Floats:
        """What to add to each cell's variance, as a share of the values'. 0 if it is determined.

        For some factors, only these `shares` of the doubt about an unmeasured level count.
        """
        cells = self.of_labels(cells)
        left = [(shares or {}).get(j, 1.0) * self.level_doubt(j) for j in range(len(self.counts))]
        out = np.sum([doubt[at] for doubt, at in zip(left, cells.T, strict=True)], axis=0)
        for (a, b), (of_a, of_b) in self.blocks.items():
            sizes = np.bincount(of_a[self._cells[:, a]], minlength=len(of_a) + len(of_b))
            one, other = of_a[cells[:, a]], of_b[cells[:, b]]
            smaller = np.minimum(sizes[one], sizes[other]) / len(self._cells)
            out = np.maximum(out, tuning.UNLINKED_VARIANCE * smaller * (one != other))
        return out

    def mean_doubt(self, axis: int, less: Baseline) -> Floats:
        """The same for the mean over each level of a factor."""
        doubt = self.level_doubt(axis)
        if isinstance(less, int):
            doubt = np.where(np.arange(len(doubt)) == less, 0, doubt + doubt[less])
        return doubt

    def touches(self, axis: int, less: Baseline) -> Bools:
        """Whether each such mean takes in an undetermined cell."""
        absent = [
            not counts.all() for j, counts in enumerate(self.counts) if j != axis or less == "mean"
        ]
        touched = (self.mean_doubt(axis, less) > 0) | bool(self.blocks) | any(absent)
        return touched & (np.arange(len(touched)) != (less if isinstance(less, int) else -1))

    def determined(self, cells: Points) -> Bools:
        return self.doubt(cells) == 0

    @property
    def any(self) -> bool:
        return bool(self.blocks) or not all(count.all() for count in self.counts)

    def nested(self) -> dict[tuple[int, int], Ints]:
        """Pairs in which each level of the first met one of the second, beyond chance: that one."""
        found: dict[tuple[int, int], Ints] = {}
        cells = self._cells
        for a, b in (pair for both in self.blocks for pair in (both, both[::-1])):
            partner = np.full(len(self.counts[a]), -1)
            partner[cells[:, a]] = cells[:, b]
            agree = float(np.sum((self.counts[b] / len(cells)) ** 2))
            surprise = -(len(cells) - np.count_nonzero(self.counts[a])) * math.log(agree)
            new = surprise > tuning.NESTING_SURPRISE and (b, a) not in found
            if new and (partner[cells[:, a]] == cells[:, b]).all():
                found[a, b] = partner
        return found
