"""The model that chooses for the user."""

import math
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import CellIndex, Floats, Ints, norm
from explorer.core.caching import cached_property
from explorer.core.intervals import NORMAL, Baseline, Intervals
from explorer.core.measured import Measured
from explorer.core.paper.cell_intervals import level_means as least_squares_means
from explorer.core.region import WHOLE, Region
from explorer.core.tuning.models import REACH, TERM_SCAN
from explorer.core.validation.contenders import t_radius
from explorer.data.lattice import on_lattice
from explorer.data.measurements import Measurements
from explorer.data.response_limits import likely_limits, response_limits
from explorer.models.blocks import Pooled, how_to_block, likely_blocks, pooled
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.interface import Figure
from explorer.models.learned import paper_bound
from explorer.models.learned.blocked import Blocked
from explorer.models.learned.common import Learning
from explorer.models.learned.drawn_terms import DrawnTerms, SampledTerms
from explorer.models.learned.level_means import Compared
from explorer.models.learned.over_ranges import OverRanges
from explorer.models.learned.predictors import FixedOrder
from explorer.models.learned.scales import to_learn
from explorer.models.learned.selection import Selection, select, tamed
from explorer.models.roles import conditions
from explorer.models.survey import survey_of
from explorer.models.terms import Terms
from explorer.text.advice import typed
from explorer.text.numbers import bound_text, number
from explorer.text.result_tables import index_table


class Automatic(Learning):
    model, title = "auto", "the automatic model"
    call: tuple[str, dict[str, Any]] | None = None  # the code of its table, and what `complete` got
    treatment = "The model was learned with the suggested value in its place."
    condition = (
        "The guaranteed ranges and the local error are the paper's, and hold only if its bounds ε "
        "and η do, which are estimated from the measured cells."
    )

    def __init__(
        self,
        seen: Measurements,
        limits: Any = None,
        eta: float | None = None,
        seed: int = 0,
        region: Region = WHOLE,
    ) -> None:
        super().__init__(seen, region)
        self.span, self._seed = response_limits(limits), whole_number("seed", seed)
        self._eta = None if eta is None else real_number("eta", eta)
        self.selection, self.noiseless = self._selected(seen), self._eta == 0
        self.predictor = self.selection.predictor(self.span, exact=self._eta == 0)
        self.converged, self.models_bounds = self.predictor.converged, bool(self.selection.learned)
        low, high = self.selection.data.values.min(), self.selection.data.values.max()
        far = np.clip([low - REACH * (high - low), high + REACH * (high - low)], *self.span)
        self.reach = (float(far[0]), float(far[1]))
        # Beside the measured values, a repeat's: no further from them than the noise bound allows.
        expected = np.clip(self.predictor.estimate(seen.sorted.cells), *self.reach)
        beyond = seen.sorted.censored * (expected - seen.sorted.values) > 0
        self._measured = np.where(beyond, expected, seen.sorted.values)
        moved = norm(expected - self._measured)
        if self._eta is not None and moved > self._eta:
            expected = self._measured + (expected - self._measured) * (self._eta / moved)
        self._repeats, self._index = (
            np.clip(expected, *self.span),
            CellIndex(seen.sorted.cells, seen.shape),
        )

    def _selected(self, seen: Measurements) -> Selection:
        return selection(seen, self._seed)

    def of_other(self, seen: Measurements) -> "Automatic":
        return automatic(seen, limits=self.span, eta=self._eta, seed=self._seed)

    @property
    def summary(self) -> str:
        return f"Cross-validation chose {self.selection.words}." if self.seen.spread else ""

    @property
    def learned_from(self) -> Measured:
        """Without the suspect values."""
        return self.selection.data

    def _sorted_estimate(self, cells: Ints) -> Floats:
        row = self._index.find(cells)
        return np.where(
            row >= 0, self._repeats[row], np.clip(self.predictor.estimate(cells), *self.reach)
        )

    def estimate(self, cells: Ints) -> Floats:
        return self._sorted_estimate(self.sorting.forth(cells))

    def tensor(self) -> Floats:
        out = np.clip(self.predictor.tensor(), *self.reach)
        out[tuple(self.seen.sorted.cells.T)] = self._repeats
        return self.sorting.restored(out)

    @cached_property
    def paper(self) -> Optimum:
        order = self.selection.order
        return paper_bound.reference(self.survey, 1 if order is None else order, self._eta)

    @cached_property
    def local_error(self) -> float:
        reach = min(self.reach[0], self._repeats.min()), max(self.reach[1], self._repeats.max())
        return paper_bound.local_error(self.paper, self.estimate, reach)

    @property
    def local_error_per_cell(self) -> float:
        return self.local_error / math.sqrt(self.paper.fit.part.size)

    def _guaranteed(self, cells: Ints) -> Floats:
        sure = self.paper.intervals(cells)
        return np.array([sure.lower, sure.upper])

    def intervals(self, cells: Ints) -> Intervals:
        at, determined = self.sorting.forth(cells), self.determined(cells)
        lower, upper = np.where(determined, self._guaranteed(cells), [[-np.inf], [np.inf]])
        doubt = self.doubt(cells, self.predictor.unexplained)
        estimate, usual = self._sorted_estimate(at), np.array(self.predictor.typical(at, doubt))
        if self._eta == 0:
            row = self._index.find(at)
            usual = np.where((row >= 0) & (self.seen.sorted.censored[row] == 0), estimate, usual)
        return Intervals(estimate, determined, lower, upper, *usual).enclosing()

    def reasons(self, cells: Ints, found: Intervals) -> list[str]:
        reasons, left = np.array(self.survey.reasons(cells), dtype=object), np.isinf(found.upper)
        if (left := left & (reasons == "")).any():
            reasons[left] = self.paper.reasons(cells[left], self.paper.intervals(cells[left]))
        return reasons.tolist()

    def draws(self, cells: Ints) -> Floats:
        return np.clip(self.predictor.draws(cells), *self.reach)

    @cached_property
    def terms(self) -> SampledTerms:
        noise, most = self.predictor.noise, max(self.scan, TERM_SCAN)
        estimate, draws = self._sorted_estimate, self.draws
        terms = DrawnTerms(self.seen, self.region, estimate, draws, noise, most, self.no_skill)
        return terms.comparing(self.compared)

    def estimated_terms(self) -> Terms:
        return self.terms

    def drawn_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        return self.terms.level_means(axis, less)

    def compared(self, axis: int, less: Baseline) -> Compared:
        """A fixed order shrinks nothing, and has the ranges of an analysis of variance."""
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
        (estimate, usual, _), gaps = self.compared(axis, less), self.survey.gaps
        if self.region.whole:
            sure = self.paper.level_means(axis, less)
            ends = np.where(
                gaps.touches(axis, less), [[-np.inf], [np.inf]], [sure.lower, sure.upper]
            )
        else:
            ends = estimate + np.outer([-1, 1], self._mean_errors(axis, less))
        if isinstance(less, int):
            usual[less] = ends[0, less] = ends[1, less] = 0
        known = np.isfinite(ends[1])
        return Intervals(
            estimate, known, ends[0], ends[1], estimate - usual, estimate + usual
        ).enclosing()

    def _mean_errors(self, axis: int, less: Baseline) -> Floats:
        """A mean over n cells is off by at most the local error over √n."""
        n = self.grid.shape[axis]
        if not self.paper.fit.part.listable:
            return np.full(n, np.inf)
        cells = self.region.cells(self.grid.shape)
        counts = np.bincount(cells[:, axis], minlength=n)
        open_levels = np.bincount(cells[~self.paper.fit.part.holds(cells), axis], minlength=n) > 0
        errors = np.where(open_levels, np.inf, self.local_error / np.sqrt(np.maximum(counts, 1)))
        return (
            errors if less is None else errors + (errors.max() if less == "mean" else errors[less])
        )

    def own_warnings(self) -> list[str]:
        (low, high), values = self.span, self.given.values
        if not (outside := (values < low) | (values > high)).any():
            return super().own_warnings()
        kind = "mean" if self.seen.counts[outside][0] > 1 else "value"
        return [
            f"{self.survey.naming(outside)} has the {kind} {number(values[outside][0], 6)}, "
            f"outside the limits {low:g} to {high:g}. Its estimate stays within them. Correct the "
            "value, or widen the limits.",
            *super().own_warnings(),
        ]

    def offers(self) -> list[str]:
        return [*self._block_offer(), *self._limits_offer()]

    def _block_offer(self) -> list[str]:
        """A nested one has a warning instead."""
        nested = {self.grid.names[inner] for inner, _ in self.survey.gaps.nested()}
        likely = [name for name in likely_blocks(self.given) if name not in nested]
        offers = [
            f"If {name} only shifts the results and is nothing to choose, make it a block"
            f"{how_to_block([*self.blocks, name])}."
            for name in likely[:2]
        ]
        places = [self.grid.names[axis] for axis in conditions(self)]
        places = [name for name in places if name not in likely and "+" not in name]
        if len(likely) == 1 and places:
            joined = "+".join([*places, *likely])
            offers.append(
                f"If {likely[0]} is numbered anew in each {' and '.join(places)}, the block is "
                f"{joined}{how_to_block([*self.blocks, joined])}."
            )
        return offers

    def _limits_offer(self) -> list[str]:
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

    def _bounds(self) -> dict[str, Any]:
        paper, names = self.paper, ("eps", "eps_source", "eta", "eta_source")
        return {"order": paper.fit.order, **{name: getattr(paper, name) for name in names}}

    def settings(self) -> dict[str, Any]:
        return {
            "chosen": self.selection.words,
            "held_out_rmse": self.held_out_rmse,
            "spread": self.spread,
            "limits": self.span,
            "local_error": self.local_error,
            **self._bounds(),
            "seed": self._seed,
        }

    def figures(self) -> list[Figure]:
        each = bound_text(self.local_error_per_cell)
        norm_text = f"RMS; {bound_text(self.local_error)} as a norm"
        meaning = (
            "The paper's guarantee over all determined cells, if the estimates of ε and η hold."
        )
        return [self.held_out_figure, Figure("worst case per cell", each, norm_text, meaning)]

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        sobol, title = self.terms.shares(), "Each factor's share of the variance (estimated)"
        shown = pd.DataFrame() if self.no_skill else index_table(sobol)
        return {"sobol": (title, shown, sobol.to_dict("list"))}


class Unguaranteed(Automatic):
    """The paper's guarantee is for values as they were measured, on a grid."""

    condition = ""

    @cached_property
    def local_error(self) -> float:
        return math.inf

    @property
    def local_error_per_cell(self) -> float:
        return math.inf

    def _guaranteed(self, cells: Ints) -> Floats:
        return np.outer([-np.inf, np.inf], np.ones(len(cells)))

    def _bounds(self) -> dict[str, Any]:
        return {}

    def figures(self) -> list[Figure]:
        return [self.held_out_figure]


class AutomaticOverRanges(OverRanges, Unguaranteed):
    def follow_grid(self) -> None:
        self._index = self.predictor.posterior.index


class AutomaticInBlocks(Blocked, Unguaranteed):
    def _selected(self, seen: Measurements) -> Selection:
        """No fixed order, since the blocks' variance is added to a kernel."""
        return selection(seen, self._seed, orders=False)


class AutomaticInBlocksOverRanges(Blocked, AutomaticOverRanges):
    pass


def automatic(seen: Measurements, blocks: Any = None, **options: Any) -> Automatic:
    """With `blocks`, its grid and any `region` are those of `pooled(seen, blocks)`."""
    if seen.binary and not np.isfinite(response_limits(options.get("limits"))).any():
        options["limits"] = 0, 1
    if isinstance(seen := pooled(seen, blocks), Pooled):
        kind = AutomaticInBlocksOverRanges if seen.grid.ranges else AutomaticInBlocks
        return kind(seen, **options)
    return (AutomaticOverRanges if seen.grid.ranges else Automatic)(seen, **options)


def selection(seen: Measurements, seed: int, *, orders: bool = True) -> Selection:
    seen, orders = on_lattice(seen), orders and not seen.grid.ranges

    def selected() -> Selection:
        data = tamed(to_learn(seen), survey_of(seen, WHOLE).suspects)
        return select(data, seed, continuous=not orders)

    return seen.once(("auto", seed, orders), selected)
