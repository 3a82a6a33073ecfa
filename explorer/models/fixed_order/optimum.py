"""The optimal completion for given bounds ε and η."""

import math
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Ints
from explorer.core.choice.by_leverage import suggest_cells
from explorer.core.choice.forecast import Forecast, forecast
from explorer.core.choice.search import Allowed
from explorer.core.errors import InputError
from explorer.core.held_out import rmse
from explorer.core.intervals import Intervals
from explorer.core.paper import sobol_ranges
from explorer.core.paper.cell_intervals import cell_intervals
from explorer.core.paper.model_space import Term
from explorer.core.paper.part_errors import PartError, effect_radii, set_error, unmeasured_error
from explorer.core.paper.worst_case import WorstCase
from explorer.data.cell_sets import slice_cells
from explorer.data.measurements import Measurements
from explorer.models.fixed_order.bounds import NO_RESIDUAL, ORIGIN_TEXT, Bound
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.fixed_order.orders import order_trial
from explorer.models.fixed_order.reasons import NOT_CONVERGED, why_undetermined
from explorer.models.interface import Completer, Figure
from explorer.models.terms import Terms
from explorer.text.numbers import number, rounded_up
from explorer.text.result_tables import order_errors

_RANGES = ["first_lower", "first_upper", "total_lower", "total_upper"]


class Optimum(Completer, Terms):
    model = "anova"

    def __init__(self, fit: OrderFit, eps: Bound, eta: Bound) -> None:
        super().__init__(fit.seen)
        self.fit, self.core, self.converged = fit, fit.core, fit.converged
        self.title = f"order {fit.order}"
        self.eps, self.eps_source = eps.value, eps.origin
        self.eta, self.eta_source = eta.value, eta.origin
        room = self.eps + self.eta
        delta = room if room < fit.delta <= room + self.core.resolution else fit.delta
        self.case = WorstCase(fit.c if fit.converged else 0.0, delta, self.eps, self.eta)
        self.tau = self.case.tau
        self.local_error, self.global_error = self.case.local_error, self.case.global_error

    @property
    def reason(self) -> str | None:
        return None if self.case.bounded else self.fit.reason or NO_RESIDUAL

    @property
    def held_out_rmse(self) -> float:
        return rmse(order_trial(self.seen, self.fit.order).misses)

    def require_bounds(self) -> None:
        # With c = 0 the errors are infinite whatever the bounds, so there is nothing to ask for.
        if self.fit.c > 0 and "unknown" in (self.eps_source, self.eta_source):
            raise InputError(NO_RESIDUAL)

    def tensor(self) -> Floats:
        return self.core.tensor(self.tau)

    def estimate(self, cells: Ints) -> Floats:
        return self.core.estimate(cells, self.tau)

    def intervals(self, cells: Ints) -> Intervals:
        return cell_intervals(self.core, self.case, cells)

    def reasons(self, cells: Ints, found: Intervals) -> list[str]:
        general = NO_RESIDUAL if self.fit.converged else NOT_CONVERGED
        reasons = np.where(np.isinf(found.upper), np.array(general, dtype=object), "")
        if self.fit.converged:
            unknown = ~found.determined
            reasons[unknown] = why_undetermined(self.core, self.grid, cells[unknown])
        return reasons.tolist()

    def suggest(self, count: int, allowed: Allowed) -> Ints:
        return suggest_cells(self.core.leverage, count, allowed)

    def outlook(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        now, later = (forecast(self.core, some, self.eps, self.eta) for some in (cells[:0], cells))
        return _describe(now, later), vars(later)

    def settings(self) -> dict[str, Any]:
        of_fit = {name: getattr(self.fit, name) for name in ("order", "dimension", "c", "delta")}
        own = ("eps", "eps_source", "eta", "eta_source", "tau", "local_error", "global_error")
        return of_fit | {name: getattr(self, name) for name in own}

    def figures(self) -> list[Figure]:
        fit = self.fit
        local, overall = (number(rounded_up(e, 4)) for e in (self.local_error, self.global_error))
        return [
            Figure("order s", str(fit.order), f"{fit.dimension:,} coefficients"),
            Figure("coverage c", number(fit.c), "ill posed if 0"),
            Figure("misfit δ", number(fit.delta), "data to model"),
            Figure("model bound ε", number(self.eps), ORIGIN_TEXT[self.eps_source]),
            Figure("noise bound η", number(self.eta), ORIGIN_TEXT[self.eta_source]),
            Figure("data weight τ♯", number(self.tau), "0 smooths, 1 interpolates"),
            Figure("local error", local, "norm over all cells, if ε and η hold"),
            Figure("global error", overall, "the same, whatever the measured values"),
        ]

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        if not self.fit.automatic:
            return {}
        title, orders = "The orders that were tried", self.fit.orders
        return {"orders": (title, order_errors(orders), orders.to_dict("records"))}

    def part_errors(self, free: set[int], cell: Ints) -> dict[str, PartError]:
        grid, parts = self.grid, {"all unmeasured cells": unmeasured_error(self.case)}
        if math.prod(grid.shape[axis] for axis in free) <= 500 and self.core.leverage.exact:
            fixed = {a: [f.labels[cell[a]]] for a, f in enumerate(grid.factors) if a not in free}
            parts["this slice"] = set_error(self.core, self.case, slice_cells(grid, fixed))
        return parts

    def term_table(self, term: Term) -> Floats:
        """Zero above the order."""
        space = self.core.space
        if term not in space.terms:
            return np.zeros(space.lengths(term))
        return space.term_table(self.core.coefficients, term)

    @property
    def _variance(self) -> float:
        energy = self.fit.energy[1:]
        return energy[np.isfinite(energy)].sum() or math.nan

    def pair_shares(self) -> Floats:
        return sobol_ranges.pair_shares(self.core, self._variance)

    def sobol(self) -> pd.DataFrame:
        estimates = sobol_ranges.estimated_indices(self.core, self._variance)
        ranges = sobol_ranges.index_ranges(self.core, self.fit.term_gains, self.case)
        index = pd.Index(self.grid.names, name="factor")
        table = pd.DataFrame(np.hstack([estimates, ranges]), index, ["first", "total", *_RANGES])
        return table.where(table["total"].notna(), axis=0)

    def effect_radii(self, axis: int) -> Floats:
        return effect_radii(self.core, self.case, axis)


def optimum(
    seen: Measurements, order: Any = "auto", eps: float | None = None, eta: float | None = None
) -> Optimum:
    fit = OrderFit(seen, order)
    return Optimum(fit, *fit.bounds(eps, eta))


def _describe(now: Forecast, later: Forecast) -> str:
    if later.lacking:
        return (
            "the error of the whole tensor stays unbounded: the design lacks "
            f"{now.lacking:,} independent cells now, and {later.lacking:,} afterwards."
        )
    return (
        f"c goes from {number(now.c, 3)} to {number(later.c, 3)}, and the global worst-case error "
        f"from {number(now.global_error, 3)} to {number(later.global_error, 3)}, if the new values "
        "are as noisy as the others."
    )
