"""Sobol indices, means and interactions that integrate over the ranges of quantities.

The measure is uniform on each range's own scale, and on the blends of a mixture. A share of a
uniform blend is independent of the proportions of the other shares, so with those held fixed its
first and total index are Sobol's. The shares' indices need not add up, since they overlap.
"""

from collections.abc import Callable, Sequence

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.intervals import NORMAL, Baseline
from explorer.core.paper.model_space import Term
from explorer.core.region import Region, Slab
from explorer.core.tuning.models import BACKFITS, INTEGRAL_BASES, INTEGRAL_CELLS
from explorer.data.lattice import Lattice
from explorer.models.learned.drawn_terms import SampledTerms


class IntegratedTerms(SampledTerms):
    """Its `grid` has the settings that are shown. `bases` are cells spread evenly over `region`."""

    def __init__(
        self,
        lattice: Lattice,
        region: Region,
        bases: Ints,
        estimate: Callable[[Ints], Floats],
        draws: Callable[[Ints], Floats],
        noise: float,
        no_skill: str,
    ) -> None:
        super().__init__(lattice.part(lattice.shown), noise, no_skill)
        self._lattice, self._region, self._bases = lattice, region, bases
        self._estimate, self._draw = estimate, draws

    def _slab(self, term: Term, levels: Sequence[Ints], most: int) -> Slab:
        lengths = tuple(map(len, levels))
        count = int(np.clip(most // np.prod(lengths), 8, INTEGRAL_BASES * most // INTEGRAL_CELLS))
        cells, possible = self._lattice.crossed(self._bases[:count], term, levels)
        inside = possible & self._region.holds(cells)
        return Slab.of(cells, inside, lengths, complete=len(term) == len(self.grid.shape))

    def _shown(self, term: Term, most: int) -> Slab:
        return self._slab(term, [self._lattice.shown[axis] for axis in term], most)

    def across(self, axis: int, levels: Ints) -> Slab:
        """These levels of one factor, at many settings of the others."""
        return self._slab((axis,), [levels], 4 * INTEGRAL_CELLS)

    def _variances(self, axis: int) -> Floats:
        slab = self._slab((axis,), [self._lattice.nodes(axis)], INTEGRAL_CELLS)
        draws = self._draw(slab.cells)
        return slab.variances(draws - draws[0])

    def _means(
        self, axis: int, less: Baseline, table: Callable[[Ints], Floats], most: int
    ) -> tuple[Floats, Floats]:
        """For each version of the table; and the error of the first that comes of sampling."""
        levels = self._lattice.shown[axis]
        base = [less] if isinstance(less, int) else self._lattice.nodes(axis) if less else []
        slab = self._slab((axis,), [np.r_[levels, base].astype(np.intp)], most)
        values = table(slab.cells)
        means, own = slab.means(values), slice(len(levels))
        if less is not None:
            weights = slab.counts[len(levels) :]
            means = means - weights @ np.nan_to_num(means[len(levels) :]) / (
                weights.sum() or np.nan
            )
        return means[own], slab.sampling_error(values[:, :1], less)[own]

    def level_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        """At the settings that are shown. A baseline is a level of the lattice's grid."""
        estimate, sampling = self._means(axis, less, self._estimated, 4 * INTEGRAL_CELLS)
        spread = self._means(axis, less, self._draw, INTEGRAL_CELLS // 2)[0].std(axis=1)
        if isinstance(less, int):
            sampling[self._lattice.shown[axis] == less] = 0
        return estimate[:, 0], NORMAL * np.hypot(spread, sampling)

    def _estimated(self, cells: Ints) -> Floats:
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
        slab = self._slab(pair, list(map(self._lattice.nodes, pair)), 2 * INTEGRAL_CELLS)
        return slab.term(self._estimated(slab.cells), BACKFITS)
