"""Sobol indices, means and interactions of a completion, with ranges from posterior samples."""

from abc import abstractmethod
from collections.abc import Callable
from itertools import combinations
from typing import Self

import numpy as np
import pandas as pd

from explorer.core.arrays import CellIndex, Floats, Ints
from explorer.core.caching import cached_property
from explorer.core.intervals import COVERAGE, NORMAL, Baseline, relative
from explorer.core.paper.model_space import Term
from explorer.core.region import Region, Slab
from explorer.core.tuning.models import SAMPLED_CELLS
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements
from explorer.models.terms import Terms


class SampledTerms(Terms):
    """Terms from samples of the posterior. No factor explains the variance `noise`."""

    sampled = True

    def __init__(self, grid: Grid, noise: float, no_skill: str) -> None:
        self.grid, self._noise, self._no_skill = grid, noise, no_skill
        self._known: dict[int, Floats] = {}

    @property
    def no_skill(self) -> str:
        return self._no_skill

    @abstractmethod
    def level_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        """The estimates and their typical radii."""

    @abstractmethod
    def term_radii(self, term: Term) -> Floats:
        """The typical radius of each entry of `term_table`."""

    @abstractmethod
    def _variances(self, axis: int) -> Floats:
        """`Slab.variances` along one factor, for each draw."""

    @abstractmethod
    def _pair_term(self, pair: Term) -> Floats:
        """An interaction, at levels that all count alike."""

    def _shares(self, axis: int) -> Floats:
        if axis not in self._known:
            self._known[axis] = self._variances(axis)
        return self._known[axis]

    def comparing(self, means: Callable[[int, Baseline], tuple[Floats, ...]]) -> Self:
        """With its main effects from these `means`, which are those of the model's tables."""
        self._compared = means
        return self

    def main_effect(self, axis: int) -> tuple[Floats, ...]:
        """The estimates, and then their typical radii."""
        return self._compared(axis, "mean")

    def effect_range(self, axis: int) -> tuple[Floats, str]:
        return self.main_effect(axis)[1], "typical"

    def _variance(self, axis: int) -> Floats:
        total = self._shares(axis)[0] + self._noise
        return np.where(total > 0, total, np.nan)

    def sobol(self) -> pd.DataFrame:
        """Noise cannot be told from terms of high order, so it widens the range of each total."""
        rows, levels = [], [0.5, (1 - COVERAGE) / 2, (1 + COVERAGE) / 2]
        for axis, n in enumerate(self.grid.shape):
            variance = self._variance(axis)
            first, total = np.quantile(self._shares(axis)[1:] / variance, levels, axis=1).T
            first, total = np.clip([first, np.maximum(first, total)], 0, 1)
            total[2] = min(total[2] + (1 - 1 / n) * self._noise / np.median(variance), 1)
            rows.append([first[0], total[0], *first[1:], *total[1:]])
        ends = [
            f"{kind}_typical_{end}" for kind in ("first", "total") for end in ("lower", "upper")
        ]
        index = pd.Index(self.grid.names, name="factor")
        return pd.DataFrame(rows, index, ["first", "total", *ends])

    def pair_shares(self) -> Floats:
        d, variance = len(self.grid.shape), np.median(self._variance(0))
        shares = np.where(np.eye(d), np.nan, 0.0)
        for pair in combinations(range(d), 2):
            shares[pair] = shares[pair[::-1]] = np.nanmean(self._pair_term(pair) ** 2) / variance
        return shares


class DrawnTerms(SampledTerms):
    """`estimate` and `draws` take sorted levels."""

    def __init__(
        self,
        seen: Measurements,
        region: Region,
        estimate: Callable[[Ints], Floats],
        draws: Callable[[Ints], Floats],
        noise: float,
        scan: int,
        no_skill: str,
    ) -> None:
        super().__init__(seen.grid, noise, no_skill)
        self._sorting, self._region = seen.sorting, seen.sorting.region(region)
        self._estimate, self._draw, self._scan = estimate, draws, scan
        self._summaries: dict[int, tuple[Floats, Floats]] = {}

    @cached_property
    def _all_draws(self) -> tuple[CellIndex, Floats]:
        cells = self._region.cells(self.grid.shape)
        return CellIndex(cells, self.grid.shape), self._draw(cells)

    def _drawn(self, term: Term) -> tuple[Slab, Floats]:
        shape = self.grid.shape
        if self._region.extent(shape) <= SAMPLED_CELLS:
            slab, (index, draws) = (
                Slab(shape, term, self._region, 20 * SAMPLED_CELLS),
                self._all_draws,
            )
            return slab, draws[index.find(slab.cells)]
        slab = Slab(shape, term, self._region, SAMPLED_CELLS // len(shape))
        return slab, self._draw(slab.cells)

    def _estimated(self, term: Term, most: int) -> tuple[Slab, Floats]:
        slab = Slab(self.grid.shape, term, self._region, most)
        return slab, self._estimate(slab.cells)[:, None]

    def _summary(self, axis: int) -> tuple[Floats, Floats]:
        """For each draw, the level means and the `variances`."""
        if axis not in self._summaries:
            slab, draws = self._drawn((axis,))
            means = slab.means(draws)
            draws -= draws[0].copy()  # the offset's rounding would pass for variance
            self._summaries[axis] = means, slab.variances(draws)
        return self._summaries[axis]

    def _restored(self, term: Term, table: Floats) -> Floats:
        return table[np.ix_(*(self._sorting.ranks[axis] for axis in term))]

    def level_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        ranks, (slab, values) = self._sorting.ranks[axis], self._estimated((axis,), self._scan)
        sampling = slab.sampling_error(values, less)[ranks]
        if isinstance(less, int):
            sampling[less] = 0
        spread = relative(self._summary(axis)[0][ranks], less).std(axis=1)
        estimate = relative(slab.means(values)[ranks, 0], less)
        return estimate, NORMAL * np.hypot(spread, sampling)

    def term_table(self, term: Term) -> Floats:
        if len(term) == 1:
            return self.main_effect(term[0])[0]
        slab, values = self._estimated(term, self._scan)
        return self._restored(term, slab.term(values)[..., 0])

    def term_radii(self, term: Term) -> Floats:
        slab, draws = self._drawn(term)
        return self._restored(term, NORMAL * slab.term(draws).std(axis=-1))

    def _variances(self, axis: int) -> Floats:
        return self._summary(axis)[1]

    def _pair_term(self, pair: Term) -> Floats:
        most = min(self._scan, 4 * SAMPLED_CELLS // len(self.grid.shape) ** 2)
        slab, values = self._estimated(pair, most)
        return slab.term(values)
