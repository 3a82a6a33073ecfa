"""A learned model of a table with quantities, which can be set to any number."""

import copy
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from explorer.core import limits
from explorer.core.acquisition.search import Score, distinct_best
from explorer.core.arrays import Bools, Floats, Ints, distinct_cells, some_rows
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.intervals import Baseline, Intervals
from explorer.core.region import WHOLE, Region, Slab
from explorer.core.tuning import models as tuning
from explorer.core.tuning.acquisition import STEP_LEVELS
from explorer.core.tuning.validation import CROWDED, OUTSIDE_VARIANCE
from explorer.data.cell_sets import carried
from explorer.data.grid import Grid, label_table
from explorer.data.lattice import Lattice, combinations, numbers_at, on_lattice, with_settings
from explorer.data.measurements import Measurements
from explorer.data.quantities import positions
from explorer.models.learned.common import Learning
from explorer.models.learned.integrated_terms import IntegratedTerms
from explorer.models.learned.predictors import GaussianProcess
from explorer.models.learned.scales import fitted_scales
from explorer.text.labels import listing
from explorer.text.numbers import number
from explorer.text.result_tables import NO_GUARANTEE


class OverRanges(Learning):
    """It comes before a model among the bases of that model's class for tables with quantities.

    Its `grid` has the measured numbers and then a lattice. `reaching` adds any other numbers.
    """

    predictor: GaussianProcess

    def __init__(self, seen: Measurements, *, region: Region = WHOLE, **named: Any) -> None:
        working = on_lattice(seen)
        self.lattice, self._scales = Lattice(working.grid), fitted_scales(working)
        super().__init__(working, region=carried(region, seen.grid, working.grid), **named)
        self.given = seen

    @abstractmethod
    def follow_grid(self) -> None:
        """Bring what the model itself keeps up to date with a wider grid."""

    def reaching(self, cells: Any) -> tuple[Self, Ints]:
        seen = with_settings(self.seen, label_table(cells))
        if seen is self.seen:
            return self, self.grid.locate(cells)
        wider, grid = copy.copy(self), seen.grid
        vars(wider).pop("terms", None)
        vars(seen)["sorting"] = wider.sorting = self.sorting.appended(grid.shape)
        wider.seen, wider.grid = seen, grid
        wider.region = carried(self.region, self.grid, grid)
        wider.lattice = copy.copy(self.lattice)
        wider.lattice.grid = grid
        for axis, span in self._scales.items():
            if len(new := grid.factors[axis].numbers[self.grid.shape[axis] :]):
                wider.predictor = wider.predictor.extended(axis, positions(span, new)[:, None])
        wider.follow_grid()
        return wider, grid.locate(cells)

    def _strays(self, cells: Ints) -> list[tuple[Floats, str]]:
        """For each range and mixture: how far each cell lies beyond the runs, and what to say."""
        found, grid, runs = [], self.grid, self.seen.cells
        for axis, span in self._scales.items():
            measured, at = (numbers_at(grid, some, [axis])[:, 0] for some in (runs, cells))
            low, high = measured.min(), measured.max()
            beyond = np.abs(positions(span, at) - positions(span, np.clip(at, low, high)))
            words = f"{grid.names[axis]} is outside the measured range, {low:.4g} to {high:.4g}"
            found.append((beyond, words))
        for simplex in self.lattice.simplexes:
            usual, off = (
                np.abs(numbers_at(grid, some, simplex.axes).sum(axis=1) / simplex.total - 1)
                for some in (runs, cells)
            )
            names = listing(grid.names[axis] for axis in simplex.axes)
            words = f"{names} do not add up to {simplex.total:g}, as they did in the runs"
            found.append((np.where(off > usual.max() + 1e-6, off, 0), words))
        return found

    def doubt(self, cells: Ints, shares: Mapping[int, float] | None = None) -> Floats:
        """Beyond the runs the variance grows with the square of the distance, as for a slope."""
        beyond = sum(np.minimum(far, OUTSIDE_VARIANCE) ** 2 for far, _ in self._strays(cells))
        return super().doubt(cells, shares) + np.minimum(beyond, OUTSIDE_VARIANCE)

    def reasons(self, cells: Ints, found: Intervals) -> list[str]:
        said = np.array(self.survey.reasons(cells), dtype=object)
        for far, words in self._strays(cells):
            said[far > 0] = [f"{other}; {words}" if other else words for other in said[far > 0]]
        said[(said == "") & np.isinf(found.upper)] = NO_GUARANTEE
        return said.tolist()

    def spread_over(self, region: Region, count: int) -> Ints:
        """Up to `count` cells that lie evenly over the ranges, or on the region's list."""
        if region.listed is not None:
            return np.random.default_rng(0).permutation(region.cells(self.grid.shape))[:count]
        cells = self.lattice.sample(count)
        if not (inside := region.holds(cells)).all():
            inside = region.holds(cells := self.lattice.sample(10 * count))
        return cells[inside][:count]

    @cached_property
    def terms(self) -> IntegratedTerms:
        if not len(bases := self.spread_over(self.region, 4 * tuning.INTEGRAL_BASES)):
            raise InputError("Hardly any setting is left to average over. Rule out fewer.")
        noise = self.predictor.noise
        terms = IntegratedTerms(
            self.lattice, self.region, bases, self.estimate, self._drawn, noise, self.no_skill
        )
        return terms.comparing(self.compared)

    def _drawn(self, cells: Ints) -> Floats:
        return self.draws(self.sorting.forth(cells))

    def estimated_terms(self) -> IntegratedTerms:
        return self.terms

    def listed_levels(self, axis: int) -> Ints:
        return self.lattice.shown[axis]

    def level_means(self, axis: int, less: Baseline) -> Intervals:
        """For the levels in `listed_levels`."""
        return self.compared(axis, less).unguaranteed()

    def drawn_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        return self.terms.level_means(axis, less)

    @property
    def averages_all(self) -> bool:
        return False

    def slab(self, axis: int) -> Slab:
        slab = self.terms.across(axis, self.sorting.levels[axis])
        slab.cells = self.sorting.forth(slab.cells)
        return slab

    def lines(self, cell: Ints) -> list[Ints]:
        along = (
            self.lattice.crossed(cell[None], [a], [at]) for a, at in enumerate(self.lattice.shown)
        )
        return [cells[possible] for cells, possible in along]

    def best_among(self, region: Region, score: Score, count: int, starts: Ints) -> Ints:
        if region.listed is not None:
            return super().best_among(region, score, count, starts)
        lattice = self.lattice

        def allowed(cells: Ints) -> Floats:
            inside, out = region.holds(cells) & self.exists(cells), np.full(len(cells), -np.inf)
            out[inside] = score(cells[inside])
            return out

        def lines(cells: Ints, axis: int) -> Ints:
            levels = lattice.fine[axis][some_rows(len(lattice.fine[axis]), STEP_LEVELS)]
            return lattice.crossed(cells, [axis], [levels])[0].reshape(len(cells), len(levels), -1)

        pool = np.r_[lattice.snapped(starts), self.spread_over(region, tuning.RANGE_POOL + count)]
        return distinct_best(pool, allowed, lines, lattice.places, count)

    def exists(self, cells: Ints) -> Bools:
        """The shares of each mixture must also add up."""
        right = self.region.holds(cells)
        for simplex in self.lattice.simplexes:
            sums = numbers_at(self.grid, cells, simplex.axes).sum(axis=1)
            right &= np.abs(sums - simplex.total) < simplex.step / 2
        return right

    def _candidates(self, region: Region, count: int) -> Region:
        return Region.of(self.spread_over(region, count), self.grid.shape)

    def suggest(self, count: int, region: Region) -> Ints:
        if region.listed is None:
            region = self._candidates(region, tuning.RANGE_POOL + 2 * count)
        return super().suggest(count, region)

    def _forecast_region(self) -> tuple[Region, str]:
        return self._candidates(self.region, tuning.FORECAST_CELLS), "over the ranges"

    @property
    def tensor_grid(self) -> Grid:
        return self.lattice.part(self.lattice.coarse)

    def tensor_cells(self) -> Ints:
        limits.require_tensor(self.tensor_grid.shape, "Name the settings you need.", limits.ROWS)
        return combinations(self.lattice.coarse)

    def tensor(self) -> Floats:
        return self.estimate(self.tensor_cells()).reshape(self.tensor_grid.shape)

    def existing_tensor(self) -> Floats:
        cells, out = self.tensor_cells(), self.tensor()
        return np.where(self.exists(cells).reshape(out.shape), out, np.nan)

    def whole_table(self) -> Ints:
        """The runs, and then all combinations of some round settings."""
        if self.region.listed is not None:
            return super().whole_table()
        runs, cells = self.seen.cells, self.tensor_cells()
        both = np.r_[runs[self.region.holds(runs)], cells[self.exists(cells)]]
        return distinct_cells(both, self.grid.shape)

    @cached_property
    def uninformative(self) -> str:
        if np.isfinite(self.intervals(self.lattice.sample(20)).upper).any():
            return ""
        return (
            "No range is guaranteed: between two measured settings, the response could do "
            "anything. The typical ranges are estimates, which take it to be smooth."
        )

    @property
    def _logarithmic(self) -> list[str]:
        return [self.grid.names[axis] for axis, span in self._scales.items() if span.log]

    @property
    def summary(self) -> str:
        logs = self._logarithmic
        said = f" It sees {listing(logs)} on a logarithmic scale." if logs else ""
        return (super().summary + said).strip()

    def own_warnings(self) -> list[str]:
        """Runs that an optimizer chose have close neighbours, which flatter the held-out error."""
        said, cells = super().own_warnings(), self.spread_over(self.region, tuning.CROWDING_CELLS)
        if self.no_skill or not len(cells):
            return said
        ratios = self.predictor.deviation_ratios(self.sorting.forth(cells))
        if (ratio := float(np.median(ratios))) > CROWDED:
            (example,) = self.grid.describe_each(cells[[ratios.argmax()]])
            said.append(
                f"The runs crowd into a part of the ranges. At a usual setting, expect about "
                f"{number(ratio, 2)} times the held-out error, and most at {example}. The typical "
                "ranges allow for that. Measure the suggested settings."
            )
        return said

    def about(self) -> dict[str, Any]:
        ranges = {self.grid.names[a]: (r.low, r.high) for a, r in self.grid.ranges.items()}
        own = {"shape": self.tensor_grid.shape, "ranges": ranges, "logarithmic": self._logarithmic}
        return super().about() | own
