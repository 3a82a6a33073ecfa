"""The labelled fit of one order, and each order's held-out error, which is computed once."""

from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from explorer.core.acquisition.leverage import suggest_cells
from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import Floats, Ints
from explorer.core.caching import cached_property
from explorer.core.paper.cell_intervals import scaled_residuals
from explorer.core.paper.design_operator import Design
from explorer.core.paper.determined_part import Part
from explorer.core.paper.least_squares import LeastSquares, refit_order
from explorer.core.paper.leverage import Leverage
from explorer.core.paper.model_space import dimensions_by_order
from explorer.core.paper.order_choice import (
    OrderTrial,
    chosen_order,
    plainly_better_than_lower,
    try_order,
    try_orders,
)
from explorer.core.paper.part_errors import term_gain
from explorer.core.paper.solvers import DenseSolver
from explorer.core.region import Region, Test
from explorer.core.validation.cross_validation import clearly_worse, rmse
from explorer.core.validation.extrapolation import Extrapolation
from explorer.data.bins import in_bins
from explorer.data.measurements import Measurements
from explorer.data.space import Space
from explorer.models.fixed_order.bounds import Bound, reference_bounds
from explorer.models.fixed_order.reasons import why_unbounded
from explorer.models.interface import Entrant
from explorer.models.skill import lack_of_skill
from explorer.models.survey import survey_of
from explorer.models.tables import beside
from explorer.plots import check_charts
from explorer.plots.spec import Chart
from explorer.text.numbers import number


def order_trial(seen: Measurements, order: int) -> OrderTrial:
    trial = partial(try_order, seen.cells, seen.values, seen.shape, order, seen.folds)
    return seen.once(("order", order), trial)


def order_trials(seen: Measurements, also: int | None = None) -> list[OrderTrial]:
    """The orders that the automatic choice tries, and `also` one that it may pass over."""
    trials = {t.order: t for t in try_orders(lambda s: order_trial(seen, s), seen.shape, len(seen))}
    if also is not None:
        trials[also] = order_trial(seen, also)
    return [trials[order] for order in sorted(trials)]


def automatic_order(seen: Measurements) -> int:
    return chosen_order(order_trials(seen))


def order_table(trials: list[OrderTrial], chosen: int) -> pd.DataFrame:
    rows = [
        (
            t.order,
            t.dimension,
            rmse(t.misses),
            ", ".join(filter(None, ["in use" if t.order == chosen else "", t.flaw])),
        )
        for t in trials
    ]
    return pd.DataFrame(rows, columns=["order", "dimension", "held_out_rmse", "remark"])


def lower_order_warning(seen: Measurements, core: LeastSquares) -> str | None:
    """What to say if a lower order predicts clearly better than this fit's."""
    order = core.space.order
    if order == 0 or plainly_better_than_lower(core):
        return None
    *lower, own = (order_trial(seen, s) for s in range(order + 1))
    best = min(lower, key=lambda trial: rmse(trial.misses))
    if not clearly_worse(own.misses, best.misses):
        return None
    return (
        f"Order {order} predicts held-out cells worse than order {best.order}: a typical error of "
        f"{number(rmse(own.misses), 3)} against {number(rmse(best.misses), 3)}."
    )


def _run_misses(seen: Measurements, order: int) -> Floats:
    """The errors of a fit to the bins on held-out runs, which the learned models are tested on."""
    (grid, cells), parts = in_bins(seen.grid, seen.cells), []
    for rows in seen.folds:
        rest = Measurements(grid, np.delete(cells, rows, axis=0), np.delete(seen.values, rows))
        fit = LeastSquares(rest.cells, rest.values, grid.shape, order)
        parts.append(fit.estimate(cells[rows], 0) - seen.values[rows])
    return np.concatenate([[], *parts])


def order_contest(seen: Measurements, _seed: int) -> tuple[list[Entrant], Entrant]:
    trials, named = order_trials(seen.binned), []
    for t in trials:
        misses, remark, name = t.misses, t.flaw, f"order {t.order}"
        if seen.grid.ranges and len(misses):
            misses = _run_misses(seen, t.order)
            remark = ", ".join(filter(None, ["on bins", remark]))
        named.append(Entrant(name, t.order, name, misses, remark))
    return named, named[chosen_order(trials)]


class OrderFit:
    """All that does not depend on ε and η. It sees each quantity in a few bins.

    Its `region` is that of the space, less any cells that fail the test `within`.
    """

    def __init__(
        self,
        seen: Measurements,
        order: int | Literal["auto"] = "auto",
        space: Space | None = None,
        *,
        within: Test | None = None,
    ) -> None:
        space = seen.space if space is None else space
        if seen.grid.ranges:
            seen, space = seen.binned, space.binned(seen.binned.grid)
        self.automatic = isinstance(order, str) and order == "auto"
        chosen = automatic_order(seen) if self.automatic else order
        self.order = whole_number('The order, unless "auto",', chosen, 0, len(seen.shape))
        self.seen, self.grid, self.space = seen, seen.grid, space
        self.region = space.region if within is None else space.region.where(within)
        self.core = LeastSquares(seen.cells, seen.values, seen.shape, self.order)
        self.dimension = self.core.design.k
        self.c, self.delta = self.core.c, self.core.delta

    @property
    def rank(self) -> int:
        return self.core.solver.rank

    @property
    def solver(self) -> str:
        return self.core.solver.name

    @property
    def converged(self) -> bool:
        return self.core.solver.converged

    @cached_property
    def reason(self) -> str | None:
        """Why c = 0, in the table's labels. None if the design is well posed."""
        return why_unbounded(self.core, self.grid)

    @cached_property
    def no_skill(self) -> str:
        """As `Completer.no_skill`. A fit that plainly has skill is spared the refits."""
        seen, k = self.seen, self.dimension
        if self.c and len(seen) >= k + 30:
            # No cell's leverage is above k/(cN), which bounds how much a fit inflates its residual.
            usual = self.delta**2 / (len(seen) - k) * (1 + k / (self.c * self.grid.size))
            if usual < (0.5 * seen.spread) ** 2:
                return ""
        close = self.delta < 0.5 * seen.spread * len(seen) ** 0.5
        if close and not self.core.cheap and len(seen) >= 5 * self.dimension:
            return ""
        misses = order_trial(seen, self.order).misses if seen.spread else np.empty(0)
        return lack_of_skill(
            seen.sorted, misses, complete=self.region.all_among(seen.cells, seen.shape)
        )

    @cached_property
    def part(self) -> Part:
        return Part(self.core, self.region)

    @property
    def on_part(self) -> bool:
        """Whether τ♯ is the best for a part of the table, and not for the whole grid."""
        return not self.part.whole and self.part.quick

    @property
    def restricted(self) -> bool:
        """Whether some cells cannot exist, and the errors are those of all the others."""
        return self.on_part and not self.region.whole and self.part.reach == 1

    @property
    def shown_c(self) -> float:
        """The c of all cells that can exist, which is 0 if any of them is undetermined."""
        return self.part.c if self.restricted else self.c * self.converged

    @cached_property
    def stretch(self) -> Extrapolation | None:
        return survey_of(self.seen, self.region).remoteness.stretch(
            partial(refit_order, self.order)
        )

    def suggest(self, count: int, region: Region) -> Ints:
        """In sorted levels, so that the rows' order does not matter, unless a refit is slow."""
        if not self.core.cheap:
            return suggest_cells(self.core.leverage, count, region)
        sorting, design = self.seen.sorting, Design(self.core.space, self.seen.sorted.cells)
        leverage = Leverage(DenseSolver(design))
        return sorting.back(suggest_cells(leverage, count, sorting.region(region)))

    @cached_property
    def energy(self) -> Floats:
        """Estimates of the energy of orders 0 to s, and then of all higher orders together."""
        space, b = self.core.space, self.core.coefficients
        ends = np.cumsum(dimensions_by_order(space.shape, self.order))
        fitted = [float(space.size) * part @ part for part in np.split(b, ends[:-1])]
        return np.array([*fitted, self.references[0].value ** 2])

    @cached_property
    def term_gains(self) -> Floats:
        """ν of each term but the mean."""
        terms = list(self.core.space.terms)[1:]
        return np.array([term_gain(self.core, term, exactly=False) for term in terms])

    @cached_property
    def references(self) -> tuple[Bound, Bound]:
        return reference_bounds(self.core, self.seen, self.stretch)

    @cached_property
    def order_warning(self) -> str | None:
        return lower_order_warning(self.seen, self.core)

    @cached_property
    def orders(self) -> pd.DataFrame:
        """The RMS error on held-out cells of this order, and of each that "auto" tries."""
        return order_table(order_trials(self.seen, self.order), self.order)

    def residuals(self) -> pd.DataFrame:
        from scipy.special import stdtrit

        core, seen = self.core, self.seen
        score, freedom = np.full(len(seen), np.nan), len(seen) - self.rank - 1
        if core.delta and freedom > 0:
            share = scaled_residuals(core) / core.delta
            score = share * np.sqrt(freedom / np.maximum(1 - share**2, 1e-12))
        figures = {
            "measured": seen.values,
            "fitted": seen.values - core.residual,
            "residual": core.residual,
            "score": score,
            "outlier": np.abs(score) > -stdtrit(max(freedom, 1), 0.025 / len(seen)),
        }
        return beside(self.grid.frame(seen.cells), pd.DataFrame(figures))

    def bounds(self, eps: float | None, eta: float | None) -> tuple[Bound, Bound]:
        def bound(at: int, name: str, typed: float | None) -> Bound:
            if typed is None:
                return self.references[at].default
            return Bound(real_number(name, typed), "typed")

        return bound(0, "eps", eps), bound(1, "eta", eta)

    def residual_chart(self, table: pd.DataFrame) -> Chart:
        cells = self.seen.cells
        return check_charts.residual_chart(table, lambda rows: self.grid.describe_each(cells[rows]))
