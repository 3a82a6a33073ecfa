"""What the weighted and the automatic model share."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arrays import Bools, Floats, Points
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.gp.blocks import BlockedResults
from explorer.core.intervals import NORMAL, Baseline, Intervals
from explorer.core.measured import Measured
from explorer.core.region import WHOLE, Region, Slab
from explorer.core.tuning import models as tuning
from explorer.core.tuning.gp import ASKED_SETTINGS
from explorer.core.tuning.validation import SAID_WIDTH, WEAK_DESCRIPTORS
from explorer.core.validation.cross_validation import rmse
from explorer.core.validation.extrapolation import Extrapolation
from explorer.data.grid import label_table
from explorer.data.measurements import Measurements
from explorer.data.set_levels import as_quantities, at_levels
from explorer.data.space import Space
from explorer.models.cautions import AS_IT_STANDS, cautions
from explorer.models.interface import (
    CANNOT_EXIST,
    Completer,
    Figure,
    averaged,
    forecast_of,
    in_parts,
    tensor_points,
)
from explorer.models.learned.integrated_terms import IntegratedTerms
from explorer.models.learned.level_means import (
    Compared,
    ErrorModel,
    LevelMeans,
    compared,
    error_model,
)
from explorer.models.learned.predictors import GaussianProcess, Predictor
from explorer.models.learned.ranges import UNGUARANTEED, Ranges
from explorer.models.terms import Terms
from explorer.text.labels import listing
from explorer.text.numbers import number, percent
from explorer.text.result_tables import NO_GUARANTEE

_HELD_OUT = "The error on measured cells that were left out while the model was learned."


def require_cells(seen: Measurements, title: str) -> None:
    """With blocks, two treatments will do if they have enough results."""
    if len(seen) < tuning.LEAST_CELLS and not (
        seen.blocked and 1 < len(seen) < seen.counts.sum() >= tuning.LEAST_CELLS
    ):
        raise InputError(
            f"{title.capitalize()} needs at least {tuning.LEAST_CELLS} measured cells to learn "
            f"from, and there are {len(seen)}. Measure more, or use a fixed order."
        )


class Learning(Completer):
    """A model that learns its structure from the data.

    Attributes:
        predictor: works in sorted levels, so that the order of the rows does not matter.
        ranges: what it knows of its quantities, or None if it has none.
    """

    predictor: Predictor
    noiseless = False  # whether the user said that the values have no noise
    treatment = AS_IT_STANDS  # of a suspect value
    models_bounds = False  # whether it takes "<0.5" for a bound, and not for 0.5

    def __init__(self, seen: Measurements, space: Space | None) -> None:
        require_cells(seen, self.title)
        super().__init__(seen, space)
        self.sorting, space = seen.sorting, self.space
        self.ranges = Ranges(seen, space) if space.ranges else None
        self._means: dict[int, LevelMeans] = {}
        if math.prod(space.shape) * ASKED_SETTINGS ** len(space.ranges) > limits.KERNEL_GRID:
            self.scan = tuning.VAST_SCAN

    @abstractmethod
    def of_other(self, seen: Measurements) -> "Learning":
        """The same model of other measurements."""

    @cached_property
    def _continuous(self) -> "Learning":
        """The model that answers for numbers between set levels."""
        return self.of_other(self.given.on(as_quantities(self.given.grid), self.given.cells))

    def by_rows(self, ask: Callable[[Completer, Any], pd.DataFrame], cells: Any) -> pd.DataFrame:
        """Ask for a table of some cells, which may have numbers between a factor's set levels.

        Such a row exists if the one at the nearest levels does.
        """
        if (labels := label_table(cells)) is None:
            return ask(self, cells)
        nearest, remarks = at_levels(self.grid, labels)
        if not (off := remarks != "").any():
            return ask(self, labels)
        exists = self.region.holds(self.space.encode(nearest[off]))
        found = ask(self._continuous, labels[off])
        reasons = found["reason"].where(found["reason"] != NO_GUARANTEE, remarks[off])
        found["reason"] = reasons.where(exists, CANNOT_EXIST)
        found.loc[~exists, found.loc[:, "estimate":].columns.drop(["determined", "reason"])] = (
            np.nan
        )
        found["determined"] &= exists
        parts = [found.set_axis(np.flatnonzero(off))]
        if not off.all():
            parts.insert(0, ask(self, labels[~off]).set_axis(np.flatnonzero(~off)))
        return pd.concat(parts).sort_index().reset_index(drop=True)

    @property
    def misses(self) -> Floats:
        return self.predictor.misses

    @abstractmethod
    def _estimate(self, points: Points) -> Floats:
        """Estimate a bounded number of points."""

    def estimate(self, points: Points) -> Floats:
        return in_parts(self._estimate, points)

    @abstractmethod
    def _grid_tensor(self) -> Floats:
        """Estimate every cell of a table without quantities."""

    def tensor(self) -> Floats:
        if self.ranges is None:
            return self._grid_tensor()
        return self.estimate(tensor_points(self)).reshape(self.tensor_grid.shape)

    def doubt(self, points: Points, shares: Mapping[int, float] | None = None) -> Floats:
        """Return what to add to each point's variance, as a share of the values'.

        It is 0 where a point is determined.
        """
        doubt = self.survey.gaps.doubt(points, shares)
        return doubt if self.ranges is None else doubt + self.ranges.doubt(points)

    def determined(self, points: Points) -> Bools:
        return self.doubt(points) == 0

    @abstractmethod
    def _why_unbounded(self, points: Points) -> list[str] | str:
        """Say why these determined points of a table without quantities have no finite bounds."""

    def reasons(self, points: Points, found: Intervals) -> list[str]:
        said = self.survey.reasons(points)
        said = said if self.ranges is None else self.ranges.reasons(points, said)
        reasons = np.array(said, dtype=object)
        if (left := np.isinf(found.upper) & (reasons == "")).any():
            reasons[left] = NO_GUARANTEE if self.ranges else self._why_unbounded(points[left])
        return reasons.tolist()

    @cached_property
    def uninformative(self) -> str:
        if self.ranges is None:
            return super().uninformative
        bounded = np.isfinite(self.intervals(self.space.lattice.sample(20)).upper).any()
        return "" if bounded else UNGUARANTEED

    def _sorted_draws(self, points: Points) -> Floats:
        return self.predictor.draws(points)

    def draws(self, points: Points) -> Floats:
        return self._sorted_draws(self.sorting.forth(points))

    @cached_property
    def _integrals(self) -> IntegratedTerms:
        """The terms of a table with quantities."""
        assert self.ranges is not None
        if not len(bases := self.ranges.spread_over(self.region, 4 * tuning.INTEGRAL_BASES)):
            raise InputError("Hardly any setting is left to average over. Rule out fewer.")
        lattice, noise = self.space.lattice, self.predictor.noise
        terms = IntegratedTerms(
            self.grid, lattice, self.region, bases, self.estimate, self.draws, noise, self.no_skill
        )
        return terms.comparing(self.compared)

    def estimated_terms(self) -> Terms | None:
        return None if self.ranges is None else self._integrals

    @abstractmethod
    def drawn_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        """Return the posterior's own means of the `listed_levels`, and their typical radii."""

    @property
    def fitted_to(self) -> Measured:
        """What the predictor was given."""
        return self.learned_from

    def by_block(self) -> tuple[BlockedResults, Floats]:
        """The results behind `fitted_to`, and the shifts of blocks that were taken off them."""
        return BlockedResults.of(self.fitted_to), np.empty(0)

    @property
    def averages_all(self) -> bool:
        """Whether a level's mean is over all cells of the grid."""
        return self.region.whole and self.ranges is None

    def slab(self, axis: int) -> Slab:
        """The cells that the means of a factor's levels are over, in sorted levels."""
        if self.ranges is not None:
            slab = self._integrals.across(axis, self.sorting.levels[axis])
            slab.cells = self.sorting.forth(slab.cells)
            return slab
        shape, most = self.grid.shape, min(tuning.MEAN_CELLS, self.scan)
        if self.averages_all:
            return Slab(shape, (axis,), WHOLE, most)
        return Slab(
            shape, (axis,), self.sorting.region(self.region), tuning.MEAN_BASES * shape[axis]
        )

    @cached_property
    def _error_model(self) -> ErrorModel:
        assert isinstance(self.predictor, GaussianProcess)
        return error_model(self.predictor, self.fitted_to)

    def compared(self, axis: int, less: Baseline) -> Compared:
        """The means of the `listed_levels`, with typical ranges that hold for a comparison."""

        def drawn(less: Baseline) -> Compared:
            estimate, radius = self.drawn_means(axis, less)
            if axis not in self.grid.ranges:
                share = self.predictor.unexplained.get(axis, 1.0)
                doubt = share * self.survey.gaps.mean_doubt(axis, less)
                radius = np.hypot(radius, NORMAL * self.spread * np.sqrt(doubt))
            endless = np.full(len(radius), np.inf)
            return Compared(estimate, radius if self.seen.spread else endless, endless)

        process = self.predictor
        if not isinstance(process, GaussianProcess) or process.posterior.route == "grid":
            return drawn(less)
        if axis in self.grid.ranges or not self.seen.spread:
            return drawn(less)
        if axis not in self._means:
            runs, taken = self.by_block()
            self._means[axis] = LevelMeans(
                process,
                self._error_model,
                self.fitted_to,
                axis,
                self.slab(axis),
                whole=self.averages_all,
                runs=runs,
                taken=taken,
                exact=self.noiseless,
            )
        return compared(self._means[axis], self.sorting.levels[axis], less, drawn)

    def freedom(self, axis: int, less: Baseline) -> Floats:
        return self.compared(axis, less).freedom

    def founded(self, points: Points) -> Bools:
        """Descriptors speak for a level that was never measured, though they guarantee nothing."""
        return self.determined(points) | (self.doubt(points, self._vouched) == 0)

    @property
    def _vouched(self) -> dict[int, float]:
        return dict.fromkeys(self.predictor.unexplained, 0.0)

    @cached_property
    def stretch(self) -> Extrapolation | None:
        return self.survey.remoteness.stretch(self.predictor.refit)

    @property
    def reason(self) -> str | None:
        if not self.predictor.converged:
            return (
                "The solver did not converge, so the estimates are rough. The guaranteed ranges "
                "allow for that."
            )
        if self.predictor.used < len(self.seen):
            return (
                f"The table is too large for all its cells to be used: the estimates rest on "
                f"{self.predictor.used:,} of the {len(self.seen):,} measured ones."
            )
        if not self.seen.spread and not self.is_complete:
            return "The measured values are all alike, so no bound on the others can be estimated."
        some = self.seen.points[:0]
        if self.survey.gaps.any and self.ranges is None:
            some = self.region.some(self.grid.shape, tuning.FORECAST_CELLS)
        elif self.survey.gaps.any and self.ranges is not None:
            some = self.ranges.spread_over(self.region, tuning.FORECAST_CELLS)
        if len(open_cells := some[self.survey.gaps.doubt(some, self._vouched) > 0]):
            return (
                f"About {percent(len(open_cells) / len(some))} of the cells are undetermined, and "
                f"their estimates are guesses: {self.survey.reasons(open_cells[:1])[0]}. Measure "
                "the suggested cells."
            )
        return " ".join(map(self._unmeasured_levels, self.predictor.unexplained)) or None

    @cached_property
    def further_warnings(self) -> list[str]:
        own = self._own_warnings()
        if self.ranges is not None and not self.no_skill:
            assert isinstance(self.predictor, GaussianProcess)
            own += self.ranges.crowding(self.predictor)
        return cautions(self, own, treatment=self.treatment, models_bounds=self.models_bounds)

    @property
    def summary(self) -> str:
        return "" if self.ranges is None else self.ranges.summary

    def about(self) -> dict[str, Any]:
        return super().about() | ({} if self.ranges is None else self.ranges.about())

    def _own_warnings(self) -> list[str]:
        found = self.predictor.scattered() if self.seen.spread else None
        if found is None or found.ratio < SAID_WIDTH:
            return []
        factor = self.grid.factors[found.axis]
        labels = factor.labels[np.sort(self.sorting.levels[found.axis][found.levels])]
        return [
            f"The results for {factor.name} {listing(labels, 4)} scatter more about their "
            f"estimates than the others do, so their typical ranges are wider, by a factor of "
            f"about {number(found.ratio, 2)}. Repeats help most there."
        ]

    def _unmeasured_levels(self, axis: int) -> str:
        factor, counts = self.grid.factors[axis], self.survey.gaps.counts[axis]
        weak = self.predictor.unexplained[axis] > WEAK_DESCRIPTORS
        return (
            f"For {factor.name} {listing(factor.labels[counts == 0], 3)}, never measured, the "
            "estimates rest on the descriptors, and have no guarantee."
        ) + " The measured levels do not show that the descriptors foresee much." * weak

    def suggest(self, count: int, region: Region) -> Points:
        if self.ranges is not None and region.listed is None:
            region = self.ranges.listed(region, tuning.RANGE_POOL + 2 * count)
        return self.sorting.back(self.predictor.suggest(count, self.sorting.region(region)))

    def forecast(self, points: Points) -> tuple[str, dict[str, Any]]:
        return forecast_of(points, self._outlook)

    def _outlook(self, points: Points) -> tuple[str, dict[str, Any]]:
        region, where = self.region, "on the cells that are unmeasured now"
        if self.ranges is not None:
            region, where = self.ranges.listed(region, tuning.FORECAST_CELLS), "over the ranges"
        ratio = self.predictor.error_ratio(self.sorting.forth(points), self.sorting.region(region))
        now = rmse(self.misses)
        later = now * ratio
        return (
            f"the RMS error {where} goes from about {number(now, 3)} to {number(later, 3)}. That "
            "is an estimate."
        ), {"rmse": later}

    @property
    def held_out_figure(self) -> Figure:
        what = "means" if averaged(self.seen) else "values"
        beside = f"RMS; the {what} spread by {number(self.spread, 3)}"
        return Figure("held-out error", number(self.held_out_rmse, 3), beside, _HELD_OUT)
