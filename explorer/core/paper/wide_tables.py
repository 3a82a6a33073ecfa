"""Fewer lookups for each cell, in wider tables that each hold the sum of several small ones."""

import math
from itertools import combinations

import numpy as np
from scipy import sparse

from explorer.core.arrays import Ints, all_cells
from explorer.core.paper.model_space import ModelSpace, Term

_ENTRIES = 4096  # of one wide table: together they must stay in the cache


def cover(space: ModelSpace, most: int) -> dict[Term, list[Term]]:
    """Sets of factors with up to `most` combinations, each with the terms that it stands for."""
    left, found = dict.fromkeys(space.tables), {}
    while left:
        del left[first := next(iter(left))]
        axes, terms = first, [first]
        while True:
            gains = {
                axis: [
                    t
                    for rest in combinations(axes, len(first) - 1)
                    if (t := tuple(sorted((*rest, axis)))) in left
                ]
                for axis, n in enumerate(space.shape)
                if axis not in axes and n * math.prod(space.lengths(axes)) <= most
            }
            if not any(gains.values()):
                break
            axis = max(gains, key=lambda axis: len(gains[axis]))
            axes, terms = tuple(sorted((*axes, axis))), terms + gains[axis]
            for term in gains[axis]:
                del left[term]
        found[axes] = terms
    return found


class WideTables:
    """`lookup(cells) @ fill` is the space's own lookup. `fill` is None where they are the same."""

    def __init__(self, space: ModelSpace, cells: int) -> None:
        self._space, self.tables, self.entries = space, space.tables, space.entries
        self.fill: sparse.csr_array | None = None
        if not 1 < len(space.tables) <= 5000 or cells * len(space.tables) < 1_000_000:
            return
        if len(sets := cover(space, min(_ENTRIES, cells // 16))) > 0.7 * len(space.tables):
            return
        self.tables, self.entries, parts = {}, 0, []
        for axes, terms in sets.items():
            inside = np.zeros((math.prod(space.lengths(axes)), len(space.shape)), dtype=np.intp)
            inside[:, axes] = all_cells(space.lengths(axes))
            parts.append(space.lookup(inside, {term: space.tables[term] for term in terms}))
            self.tables[axes] = slice(self.entries, self.entries + len(inside))
            self.entries += len(inside)
        self.fill = sparse.vstack(parts, format="csr")

    def lookup(self, cells: Ints) -> sparse.csr_array:
        return self._space.lookup(cells, self.tables, self.entries)
