"""The settings that stand for the ranges of quantities in tables, curves and integrals."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Floats, combinations
from explorer.core.caching import cached_property
from explorer.data.dials import Dial
from explorer.data.grid import Factor, Factors, Grid
from explorer.data.mixing import Simplex
from explorer.data.quantities import round_settings

_FINE = 125  # the most steps across a range in a sample, which keeps each within 0.4% of it
_COARSE = (20, 10, 5, 2, 1)  # steps in a table of all combinations: the first that is small enough
_TABLE_CELLS = 20_000
_NODES = 20  # of the midpoint rule, which gives the variance of a line to 0.25%


class Lattice:
    """A lattice lists round settings of each quantity, and all levels of each other factor.

    It covers the whole ranges, whatever is ruled out. Each list is a column of points.

    Attributes:
        fine: for each factor, the rising settings that a sample takes.
        shown: those of a curve or a table of means.
        coarse: those of a table of all combinations.
    """

    def __init__(self, table: Factors) -> None:
        self._factors = table.factors
        self._dials = {axis: Dial(span) for axis, span in table.ranges.items()}
        self.simplexes = [one for one in Simplex.each(table, self._dials) if one.free]
        self.fine, *sets = map(self._settings, (_FINE, *_COARSE))
        small = (one for one in sets if math.prod(map(len, one)) <= _TABLE_CELLS)
        self.shown, self.coarse = sets[0], next(small, sets[-1])

    def _settings(self, count: int) -> list[Floats]:
        found = [
            round_settings(f.range, count) if f.range else np.arange(len(f), dtype=float)
            for f in self._factors
        ]
        for simplex in self.simplexes:
            for axis in simplex.free:
                found[axis] = simplex.settings(axis, count)
        return found

    def grid_of(self, settings: Sequence[Floats], like: Grid) -> Grid:
        """Make a grid like another, whose quantities have these settings as their levels."""
        factors = (
            Factor(f.name, pd.Index(f.as_labels(at)), range=f.range) if f.range else f
            for f, at in zip(self._factors, settings, strict=True)
        )
        return replace(like, factors=tuple(factors))

    def _quantiles(self, axis: int, shares: Floats) -> Floats:
        """Give the fine settings at these quantiles of a factor that is spread evenly."""
        rising = self.fine[axis]
        if axis not in self._dials:
            return np.floor(shares * len(rising))
        numbers = self._dials[axis].quantiles(shares)
        return rising[np.searchsorted((rising[1:] + rising[:-1]) / 2, numbers)]

    def sample(self, count: int) -> Floats:
        """Give fixed points that lie evenly, as do the first few, with uniform random blends."""
        rng = np.random.default_rng(0)
        columns = halton(count, len(self.fine), rng).T
        points = np.stack([self._quantiles(axis, at) for axis, at in enumerate(columns)], axis=1)
        for simplex in self.simplexes:
            points = simplex.rounded(simplex.sample(points, rng))
        return points

    @cached_property
    def _blends(self) -> Floats:
        """Many uniform blends, whose quantiles are the nodes of each share."""
        points, rng = np.zeros((200 * _NODES, len(self.fine))), np.random.default_rng(0)
        for simplex in self.simplexes:
            points = simplex.sample(points, rng)
        return points

    def nodes(self, axis: int) -> Floats:
        """Give settings whose plain mean is the integral over a factor. One may occur twice."""
        span, settings = self._factors[axis].range, self.fine[axis]
        if any(axis in simplex.free for simplex in self.simplexes):
            return np.sort(self._blends[:, axis]).reshape(_NODES, -1).mean(axis=1)
        if span is None or (len(settings) <= 2 * _NODES and span.step and not span.log):
            return settings
        return self._quantiles(axis, (np.arange(_NODES) + 0.5) / _NODES)

    def crossed(
        self, bases: Floats, axes: Sequence[int], settings: Sequence[Floats]
    ) -> tuple[Floats, Bools]:
        """Put each base at each combination of these settings, and tell which can be mixed.

        The other shares of a mixture make up its total.
        """
        each = combinations(settings)
        points = np.repeat(bases, len(each), axis=0)
        points[:, axes] = np.tile(each, (len(bases), 1))
        return self.mixed(points, axes)

    def mixed(self, points: Floats, axes: Sequence[int]) -> tuple[Floats, Bools]:
        """Make up each mixture after these axes were set, and tell where that was possible."""
        possible = np.ones(len(points), dtype=bool)
        for simplex in (one for one in self.simplexes if set(one.axes) & set(axes)):
            points = simplex.moved(points, axes)
            possible &= simplex.adds_up(points)
        return points, possible


def halton(size: int, dimension: int, rng: np.random.Generator) -> Floats:
    """The Halton sequence in [0, 1), with each digit scrambled by a random permutation.

    `scipy.stats.qmc` has the same, but importing it takes longer than fitting a small table.
    """
    primes = (n for n in itertools.count(2) if all(n % k for k in range(2, math.isqrt(n) + 1)))
    points = np.zeros((size, dimension))
    for column, base in zip(points.T, itertools.islice(primes, dimension), strict=True):
        rest = np.arange(size)
        for place in range(1, int(30 / math.log2(base)) + 1):
            rest, digit = np.divmod(rest, base)
            column[:] += rng.permutation(base)[digit] / base**place
    return points
