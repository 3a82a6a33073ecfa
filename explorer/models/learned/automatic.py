"""The model that chooses for the user."""

import math
import weakref
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import CellIndex, Floats, Points, norm
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.gp.blocks import BlockedResults
from explorer.core.intervals import NORMAL, Baseline, Intervals
from explorer.core.measured import Measured
from explorer.core.paper.cell_intervals import level_means as least_squares_means
from explorer.core.region import WHOLE
from explorer.core.tuning.models import REACH, TERM_SCAN
from explorer.core.validation.contenders import t_radius
from explorer.data.blocks import Pooled
from explorer.data.measurements import Measurements
from explorer.data.response_limits import likely_limits, response_limits
from explorer.data.space import Space
from explorer.models.interface import Entrant, Figure
from explorer.models.learned.common import Learning, require_cells
from explorer.models.learned.drawn_terms import DrawnTerms, SampledTerms
from explorer.models.learned.level_means import Compared
from explorer.models.learned.paper_bound import CONDITION, PaperBound
from explorer.models.learned.predictors import FixedOrder, GaussianProcess
from explorer.models.learned.scales import to_learn
from explorer.models.learned.selection import Selection, select, tamed
from explorer.models.learned.shifts import NO_GUARANTEE, BlockShifts, without_shifts
from explorer.models.survey import survey_of
from explorer.text.advice import AUTOMATIC_MODEL, typed
from explorer.text.numbers import number
from explorer.text.result_tables import index_table


class Automatic(Learning):
    """The model and the scale that predict a table's held-out cells best.

    Attributes:
        shifts: the blocks of a `Pooled` table, or None. `seen` then has their shifts taken off.
    """

    model, title = "auto", "the automatic model"
    treatment = "The model was learned with the suggested value in its place."

    def __init__(
        self,
        seen: Measurements,
        limits: Any = None,
        eta: float | None = None,
        seed: int = 0,
        space: Space | None = None,
    ) -> None:
        given, self._seed = seen, whole_number("seed", seed)
        if isinstance(given, Pooled):
            if eta is not None:
                raise InputError("eta bounds noise that no block shares. Leave out eta or blocks.")
            require_cells(given, self.title)
            seen = without_shifts(given, self._seed)[0]
        super().__init__(seen, space)
        self.given, self.span = given, response_limits(limits)
        self._eta = None if eta is None else real_number("eta", eta)
        # No fixed order with blocks, since their variance is added to a kernel.
        self.selection = selection(seen, self._seed, orders=seen is given)
        self.noiseless = self._eta == 0
        self.predictor = self.selection.predictor(self.span, exact=self.noiseless)
        self.converged, self.models_bounds = self.predictor.converged, bool(self.selection.learned)
        low, high = self.selection.data.values.min(), self.selection.data.values.max()
        far = np.clip([low - REACH * (high - low), high + REACH * (high - low)], *self.span)
        self.reach = (float(far[0]), float(far[1]))
        # Beside the measured values, a repeat's: no further from them than the noise bound allows.
        expected = np.clip(self.predictor.estimate(seen.sorted.points), *self.reach)
        beyond = seen.sorted.censored * (expected - seen.sorted.values) > 0
        self._measured = np.where(beyond, expected, seen.sorted.values)
        moved = norm(expected - self._measured)
        if self._eta is not None and moved > self._eta:
            expected = self._measured + (expected - self._measured) * (self._eta / moved)
        self._repeats = np.clip(expected, *self.span)
        self._index = CellIndex(seen.sorted.points, self.space.shape)

        self.shifts: BlockShifts | None = None
        if isinstance(given, Pooled):
            assert isinstance(self.predictor, GaussianProcess)
            self.shifts = BlockShifts(given, self._seed, self.predictor.posterior)
            self.blocks = given.names
        elif self.ranges is None:
            self.condition = CONDITION

    @cached_property
    def guarantee(self) -> PaperBound | None:
        """The paper's bound on its errors, or None with blocks or quantities.

        The bound is for values as they were measured, on a grid. It refers to the model weakly, so
        that a model which is dropped frees its memory at once.
        """
        if self.shifts is not None or self.ranges is not None:
            return None
        order = 1 if self.selection.order is None else self.selection.order
        reach = min(self.reach[0], self._repeats.min()), max(self.reach[1], self._repeats.max())
        return PaperBound(weakref.proxy(self), order, self._eta, reach)

    def of_other(self, seen: Measurements) -> "Automatic":
        return automatic(seen, limits=self.span, eta=self._eta, seed=self._seed)

    @property
    def summary(self) -> str:
        shifts = "" if self.shifts is None else self.shifts.summary(self.spread)
        chosen = f"Cross-validation chose {self.selection.words}." if self.seen.spread else ""
        return " ".join(filter(None, [shifts, chosen, super().summary]))

    @property
    def learned_from(self) -> Measured:
        """Without the suspect values."""
        return self.selection.data

    def _sorted_estimate(self, cells: Points) -> Floats:
        row = self._index.find(cells)
        return np.where(
            row >= 0, self._repeats[row], np.clip(self.predictor.estimate(cells), *self.reach)
        )

    def _estimate(self, points: Points) -> Floats:
        return self._sorted_estimate(self.sorting.forth(points))

    def _grid_tensor(self) -> Floats:
        out = np.clip(self.predictor.tensor(), *self.reach)
        out[tuple(self.seen.sorted.cells.T)] = self._repeats
        return self.sorting.restored(out)

    @property
    def local_error(self) -> float:
        return math.inf if self.guarantee is None else self.guarantee.local_error

    @property
    def local_error_per_cell(self) -> float:
        return math.inf if self.guarantee is None else self.guarantee.local_error_per_cell

    def intervals(self, points: Points) -> Intervals:
        at, determined = self.sorting.forth(points), self.determined(points)
        ends = np.outer([-np.inf, np.inf], np.ones(len(points)))
        if self.guarantee is not None:
            ends = np.where(determined, self.guarantee.ends(points), ends)
        doubt = self.doubt(points, self.predictor.unexplained)
        estimate, usual = self._sorted_estimate(at), np.array(self.predictor.typical(at, doubt))
        if self.noiseless:
            row = self._index.find(at)
            usual = np.where((row >= 0) & (self.seen.sorted.censored[row] == 0), estimate, usual)
        found = Intervals(estimate, determined, *ends, *usual).enclosing()
        return found if self.shifts is None else self.shifts.widened(found, at)

    def _why_unbounded(self, points: Points) -> list[str] | str:
        return NO_GUARANTEE if self.guarantee is None else self.guarantee.reasons(points)

    @cached_property
    def uninformative(self) -> str:
        return super().uninformative if self.shifts is None else self.shifts.uninformative

    def _sorted_draws(self, points: Points) -> Floats:
        draws = np.clip(self.predictor.draws(points), *self.reach)
        if self.shifts is not None:
            self.shifts.add_errors(draws, points)
        return draws

    @cached_property
    def terms(self) -> SampledTerms:
        if self.ranges is not None:
            return self._integrals
        noise, most = self.predictor.noise, max(self.scan, TERM_SCAN)
        estimate, draws = self._sorted_estimate, self._sorted_draws
        terms = DrawnTerms(self.seen, self.region, estimate, draws, noise, most, self.no_skill)
        return terms.comparing(self.compared)

    def estimated_terms(self) -> SampledTerms:
        return self.terms

    def by_block(self) -> tuple[BlockedResults, Floats]:
        if self.shifts is None:
            return super().by_block()
        return self.shifts.results, self.shifts.values

    def drawn_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        return self.terms.level_means(axis, less)

    def compared(self, axis: int, less: Baseline) -> Compared:
        """A fixed order shrinks nothing, and has the ranges of an analysis of variance."""
        if self.shifts is not None and axis in self.grid.ranges and axis in self.shifts.confounded:
            means = super().compared(axis, less)
            return means._replace(radius=np.where(means.radius > 0, np.inf, 0))
        if not isinstance(self.predictor, FixedOrder) or not self.seen.spread:
            return super().compared(axis, less)
        core, ranks = self.predictor.core, self.sorting.ranks[axis]
        freedom = np.full(len(ranks), float(len(self.seen) - core.solver.rank))
        if self.region.whole and core.space.order and not core.solver.singular:
            base = int(ranks[less]) if isinstance(less, int) else less
            found = least_squares_means(core, None, axis, base)
            radius = found.typical_upper - found.estimate
            return Compared(found.estimate[ranks], radius[ranks], freedom)
        estimate, radius, _ = super().compared(axis, less)
        return Compared(estimate, t_radius(radius / NORMAL, freedom), freedom)

    def level_means(self, axis: int, less: Baseline) -> Intervals:
        found = self.compared(axis, less)
        if self.guarantee is None:
            return found.unguaranteed()
        return self.guarantee.level_means(axis, less, found.estimate, found.radius)

    def _own_warnings(self) -> list[str]:
        shifts = [] if self.shifts is None else self.shifts.warnings()
        return [*shifts, *self._outside_limits(), *super()._own_warnings()]

    def _outside_limits(self) -> list[str]:
        (low, high), values = self.span, self.given.values
        if not (outside := (values < low) | (values > high)).any():
            return []
        kind = "mean" if self.seen.counts[outside][0] > 1 else "value"
        return [
            f"{self.survey.naming(outside)} has the {kind} {number(values[outside][0], 6)}, "
            f"outside the limits {low:g} to {high:g}. Its estimate stays within them. Correct the "
            "value, or widen the limits."
        ]

    def offers(self) -> list[str]:
        if np.isfinite(self.span).any() or not (
            likely := likely_limits(self.grid.value, self.seen.values)
        ):
            return []
        kind, ends = likely
        pair = ", ".join(end or "None" for end in ends.split(","))
        return [
            f"The values look like {kind}. If they are, keep all estimates and ranges within the "
            f"limits{typed(f'limits=({pair})', f'--limits {ends}')}."
        ]

    def settings(self) -> dict[str, Any]:
        return {
            "chosen": self.selection.words,
            "held_out_rmse": self.held_out_rmse,
            "spread": self.spread,
            "limits": self.span,
            "local_error": self.local_error,
            **({} if self.guarantee is None else self.guarantee.settings()),
            "seed": self._seed,
            **({} if self.shifts is None else self.shifts.settings()),
        }

    def figures(self) -> list[Figure]:
        return [self.held_out_figure, *([] if self.guarantee is None else [self.guarantee.figure])]

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        sobol, title = self.terms.shares(), "Each factor's share of the variance (estimated)"
        shown = pd.DataFrame() if self.no_skill else index_table(sobol)
        shifts = {} if self.shifts is None else self.shifts.findings()
        return {"sobol": (title, shown, sobol.to_dict("list")), **shifts}


def automatic(
    seen: Measurements,
    limits: Any = None,
    eta: float | None = None,
    seed: int = 0,
    space: Space | None = None,
) -> Automatic:
    """Fit the automatic model. Passes and fails get the limits 0 and 1, unless others are given."""
    binary = (seen.source if isinstance(seen, Pooled) else seen).binary
    if binary and not np.isfinite(response_limits(limits)).any():
        limits = 0, 1
    return Automatic(seen, limits, eta, seed, space)


def automatic_contest(seen: Measurements, seed: int) -> tuple[list[Entrant], None]:
    """List the automatic model in a comparison. It chooses among the others, so it cannot win."""
    require_cells(seen, Automatic.title)
    misses, remark = selection(seen, seed).misses, "chooses the model and the scale"
    return [Entrant("auto", "auto", f"the {AUTOMATIC_MODEL}", misses, remark)], None


def selection(seen: Measurements, seed: int, *, orders: bool = True) -> Selection:
    orders = orders and not seen.grid.ranges

    def selected() -> Selection:
        data = tamed(to_learn(seen), survey_of(seen, WHOLE).suspects)
        return select(data, seed, continuous=not orders)

    return seen.once(("auto", seed, orders), selected)
