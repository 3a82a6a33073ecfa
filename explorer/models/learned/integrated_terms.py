"""Sobol indices, means and interactions that integrate over the ranges of quantities.

The measure is uniform on each range's own scale, and on the blends of a mixture. A share of a
uniform blend is independent of the proportions of the other shares, so with those held fixed its
first and total index are Sobol's. The shares' indices need not add up, since they overlap.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from explorer.core.arrays import Floats, Points
from explorer.core.intervals import NORMAL, Baseline
from explorer.core.paper.model_space import Term
from explorer.core.region import Region, Slab
from explorer.core.tuning.models import BACKFITS, INTEGRAL_BASES, INTEGRAL_CELLS
from explorer.data.grid import Grid
from explorer.data.lattice import Lattice
from explorer.models.learned.drawn_terms import SampledTerms


class IntegratedTerms(SampledTerms):
    """Its `grid` has the settings that are shown. The `bases` lie evenly over `region`."""

    def __init__(
        self,
        grid: Grid,
        lattice: Lattice,
        region: Region,
        bases: Points,
        estimate: Callable[[Points], Floats],
        draws: Callable[[Points], Floats],
        noise: float,
        no_skill: str,
    ) -> None:
        super().__init__(lattice.grid_of(lattice.shown, grid), noise, no_skill)
        self._lattice, self._region, self._bases = lattice, region, bases
        self._estimate, self._draw = estimate, draws
        self._known_nodes: dict[int, Floats] = {}

    def _slab(self, term: Term, levels: Sequence[Points], most: int) -> Slab:
        lengths = tuple(map(len, levels))
        count = int(np.clip(most // np.prod(lengths), 8, INTEGRAL_BASES * most // INTEGRAL_CELLS))
        cells, possible = self._lattice.crossed(self._bases[:count], term, levels)
        if self._region.listed is None:
            self._round_blends(cells, term)
        inside = possible & self._region.holds(cells)
        if self._region.listed is not None and not inside.any():
            inside = possible  # no listed point has these round settings, so any may stand in
        return Slab.of(cells, inside, lengths, complete=len(term) == len(self.grid.shape))

    def _round_blends(self, points: Points, term: Term) -> None:
        """Put the shares outside a term on round settings, in place, and keep their sum.

        A kernel is far quicker on a few distinct numbers.
        """
        for simplex in self._lattice.simplexes:
            others, left = [axis for axis in simplex.free if axis not in term], np.zeros(1)
            digits = 11 - math.floor(math.log10(simplex.total))
            for axis in others:
                wanted = points[:, axis] + left
                points[:, axis] = (
                    self._nearest(axis, wanted) if axis != others[-1] else wanted.round(digits)
                )
                left = wanted - points[:, axis]

    def _nearest(self, axis: int, numbers: Floats) -> Floats:
        rising = self._lattice.fine[axis]
        return rising[np.searchsorted((rising[1:] + rising[:-1]) / 2, numbers)]

    def _nodes(self, axis: int) -> Floats:
        if axis not in self._known_nodes:
            self._known_nodes[axis] = self._nearest(axis, self._lattice.nodes(axis))
        return self._known_nodes[axis]

    def _shown(self, term: Term, most: int) -> Slab:
        return self._slab(term, [self._lattice.shown[axis] for axis in term], most)

    def across(self, axis: int, levels: Points) -> Slab:
        """These levels of one factor, at many settings of the others."""
        return self._slab((axis,), [levels], 4 * INTEGRAL_CELLS)

    def _variances(self, axis: int) -> Floats:
        slab = self._slab((axis,), [self._nodes(axis)], INTEGRAL_CELLS)
        draws = self._draw(slab.cells)
        return slab.variances(draws - draws[0])

    def _means(
        self, axis: int, less: Baseline, table: Callable[[Points], Floats], most: int
    ) -> tuple[Floats, Floats]:
        """For each version of the table; and the error of the first that comes of sampling."""
        levels = self._lattice.shown[axis]
        base = self._nodes(axis) if less == "mean" else [] if less is None else [less]
        slab = self._slab((axis,), [np.r_[levels, base]], most)
        values = table(slab.cells)
        means, own = slab.means(values), slice(len(levels))
        if less is not None:
            weights = slab.counts[len(levels) :]
            means = means - weights @ np.nan_to_num(means[len(levels) :]) / (
                weights.sum() or np.nan
            )
        return means[own], slab.sampling_error(values[:, :1], less)[own]

    def level_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        """Return the means at the settings that are shown, and their typical radii."""
        estimate, sampling = self._means(axis, less, self._estimated, 4 * INTEGRAL_CELLS)
        spread = self._means(axis, less, self._draw, INTEGRAL_CELLS // 2)[0].std(axis=1)
        if isinstance(less, int | float):
            sampling[self._lattice.shown[axis] == less] = 0
        return estimate[:, 0], NORMAL * np.hypot(spread, sampling)

    def _estimated(self, cells: Points) -> Floats:
        return self._estimate(cells)[:, None]

    def term_table(self, term: Term) -> Floats:
        if len(term) == 1:
            return self.main_effect(term[0])[0]
        slab = self._shown(term, 4 * INTEGRAL_CELLS)
        return slab.term(self._estimated(slab.cells), BACKFITS)[..., 0]

    def term_radii(self, term: Term) -> Floats:
        slab = self._shown(term, INTEGRAL_CELLS)
        return NORMAL * slab.term(self._draw(slab.cells), BACKFITS).std(axis=-1)

    def _pair_term(self, pair: Term) -> Floats:
        slab = self._slab(pair, list(map(self._nodes, pair)), 2 * INTEGRAL_CELLS)
        return slab.term(self._estimated(slab.cells), BACKFITS)
