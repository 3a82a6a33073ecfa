"""The optimal completion for given bounds ε and η."""

import math
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.acquisition.leverage import Forecast, forecast
from explorer.core.arrays import Bools, Floats, Ints
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.intervals import Baseline, Intervals
from explorer.core.paper import sobol_ranges
from explorer.core.paper.cell_intervals import cell_intervals, level_means
from explorer.core.paper.model_space import Term
from explorer.core.paper.part_errors import PartError, set_error, unmeasured_error
from explorer.core.paper.worst_case import WorstCase
from explorer.core.region import Region
from explorer.core.validation.extrapolation import Extrapolation
from explorer.data.conditions import slice_cells
from explorer.data.measurements import Measurements
from explorer.data.space import Space
from explorer.models.cautions import cautions
from explorer.models.fixed_order.bounds import ALL_ALIKE, NO_RESIDUAL, ORIGIN_TEXT, Bound
from explorer.models.fixed_order.order_fit import OrderFit, order_trial
from explorer.models.fixed_order.reasons import NOT_CONVERGED, why_undetermined
from explorer.models.interface import Completer, Figure, forecast_of, in_parts
from explorer.models.terms import Terms
from explorer.text.advice import AUTOMATIC_MODEL
from explorer.text.numbers import bound_text, counted, number, percent, rounded_up
from explorer.text.result_tables import order_errors

_RANGES = ["first_lower", "first_upper", "total_lower", "total_upper"]
_GOOD_SHARE = 0.5


class Optimum(Completer, Terms):
    model = "anova"

    def __init__(self, fit: OrderFit, eps: Bound, eta: Bound) -> None:
        super().__init__(fit.seen, fit.space, fit.region)
        self.fit, self.core, self.converged = fit, fit.core, fit.converged
        self.title = f"order {fit.order}"
        self.eps, self.eps_source = eps.value, eps.origin
        self.eta, self.eta_source = eta.value, eta.origin
        room = self.eps + self.eta
        delta = room if room < fit.delta <= room + self.core.resolution else fit.delta
        part = fit.part.c if fit.on_part else None
        self.case = WorstCase(fit.c if fit.converged else 0.0, delta, self.eps, self.eta, part)
        self.tau = self.case.tau
        # What the errors and the plots are for: the problem on all cells that can exist.
        self.shown = self.case.on(fit.shown_c) if fit.restricted else self.case
        self.local_error, self.global_error = self.shown.local_error, self.shown.global_error
        self.count = fit.part.size if fit.restricted else float(self.grid.size)

    @property
    def local_error_per_cell(self) -> float:
        return self.local_error / math.sqrt(self.count)

    @property
    def global_error_per_cell(self) -> float:
        return self.global_error / math.sqrt(self.count)

    def determined_error(self) -> PartError:
        """On all cells that are measured, or that are determined and can exist."""
        part = self.fit.part
        case = self.case.on(part.c)
        astray = abs(case.tau - self.tau) * self.fit.delta
        local = min(case.local_error + astray, case.global_error)
        return PartError(local, case.global_error, part.exact and not astray)

    @property
    def where_determined(self) -> float | None:
        """The local error on the determined part of a table whose own error is unbounded.

        None unless that part holds a good share of the unmeasured cells: an error on little more
        than the measured cells says nothing about completing a table.
        """
        if self.local_error < math.inf or not self.has_good_part:
            return None
        error = self.case.on(self.fit.part.c).local_error
        return error if error < math.inf else None

    @property
    def has_good_part(self) -> bool:
        return self.fit.on_part and self.fit.part.reach >= _GOOD_SHARE

    @property
    def _no_bounds(self) -> str:
        return ALL_ALIKE if self.core.uninformed else NO_RESIDUAL

    @property
    def reason(self) -> str | None:
        return None if self.local_error < math.inf else self.fit.reason or self._no_bounds

    @property
    def no_skill(self) -> str:
        return self.fit.no_skill

    @property
    def misses(self) -> Floats:
        return order_trial(self.seen, self.fit.order).misses

    @property
    def stretch(self) -> Extrapolation | None:
        return self.fit.stretch

    @cached_property
    def further_warnings(self) -> list[str]:
        return cautions(self, shortfall=self._shortfall)

    @property
    def _shortfall(self) -> str:
        """Why the order would have no skill. Another model may learn much from the same cells."""
        fit = self.fit
        if fit.order:
            return (
                f"Order {fit.order} fits {counted(fit.dimension, 'coefficient')} to "
                f"{counted(len(self.seen), 'cell')}. Try another order or the {AUTOMATIC_MODEL}, "
                "or measure more cells."
            )
        if not fit.automatic:
            return "Order 0 gives every cell the mean. Raise the order to let the factors count."
        return (
            "No higher order predicts held-out cells better than order 0, which gives every cell "
            f"the mean. The {AUTOMATIC_MODEL} may find more in them. If it does not, measure more."
        )

    def determined(self, cells: Ints) -> Bools:
        measured = self.core.index.find(cells) >= 0
        return measured | (self.converged and self.core.leverage.determined(cells))

    def level_means(self, axis: int, less: Baseline) -> Intervals:
        return level_means(self.core, self.case, axis, less)

    def freedom(self, axis: int, less: Baseline) -> Floats:
        return np.full(self.grid.shape[axis], float(self.core.design.m - self.core.solver.rank))

    def require_bounds(self) -> None:
        """Refuse a result that would be bounded, were the user to give its bounds."""
        # With c = 0 the errors are infinite whatever the bounds, so there is nothing to ask for.
        unknown = "unknown" in (self.eps_source, self.eta_source)
        if self.fit.c > 0 and unknown and not self.core.uninformed:
            raise InputError(NO_RESIDUAL)

    def tensor(self) -> Floats:
        return self.core.tensor(self.tau)

    def estimate(self, cells: Ints) -> Floats:
        return in_parts(lambda some: self.core.estimate(some, self.tau), cells)

    def intervals(self, cells: Ints) -> Intervals:
        return cell_intervals(self.core, self.case, cells)

    def reasons(self, cells: Ints, found: Intervals) -> list[str]:
        general = self._no_bounds if self.fit.converged else NOT_CONVERGED
        reasons = np.where(np.isinf(found.upper), np.array(general, dtype=object), "")
        if self.fit.converged:
            unknown = ~found.determined
            reasons[unknown] = why_undetermined(self.core, self.grid, cells[unknown])
        return reasons.tolist()

    def suggest(self, count: int, region: Region) -> Ints:
        return self.fit.suggest(count, region)

    def forecast(self, points: Ints) -> tuple[str, dict[str, Any]]:
        return forecast_of(points, self._outlook)

    def _outlook(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        now, later = (forecast(self.core, some, self.eps, self.eta) for some in (cells[:0], cells))
        return _describe(now, later), vars(later)

    def settings(self) -> dict[str, Any]:
        of_fit = {name: getattr(self.fit, name) for name in ("order", "dimension", "c", "delta")}
        own = ("eps", "eps_source", "eta", "eta_source", "tau", "local_error", "global_error")
        return of_fit | {name: getattr(self, name) for name in own}

    def figures(self) -> list[Figure]:
        fit = self.fit
        local, overall = (number(rounded_up(e, 4)) for e in (self.local_error, self.global_error))
        each = (
            f"; {bound_text(e)} per cell (RMS)" if e < math.inf else ""
            for e in (self.local_error_per_cell, self.global_error_per_cell)
        )
        figures = [
            Figure("order s", str(fit.order), counted(fit.dimension, "coefficient")),
            Figure("coverage c", number(fit.c), "ill posed if 0"),
            Figure("misfit δ", number(fit.delta), "data to model"),
            Figure("model bound ε", number(self.eps), ORIGIN_TEXT[self.eps_source]),
            Figure("noise bound η", number(self.eta), ORIGIN_TEXT[self.eta_source]),
            Figure("data weight τ♯", number(self.tau), "0 smooths, 1 interpolates"),
            Figure("local error", local, f"as a norm, if ε and η hold{next(each)}"),
            Figure("global error", overall, f"whatever the measured values{next(each)}"),
        ]
        if self.where_determined is not None:
            error = rounded_up(self.where_determined, 4)
            where = (
                f"on the measured cells and {percent(fit.part.reach)} of the others; "
                f"{bound_text(error / math.sqrt(fit.part.size))} per cell"
            )
            figures.append(Figure("local error where determined", number(error), where))
        return figures

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        if not self.fit.automatic:
            return {}
        title, orders = "The orders that were tried", self.fit.orders
        return {"orders": (title, order_errors(orders), orders.to_dict("records"))}

    def part_errors(self, free: set[int], cell: Ints) -> dict[str, PartError]:
        """Return worst-case errors by name, with the slice through `cell` along the `free` axes."""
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
        """The energy above the order is an estimate, and is kept to what the bounds allow."""
        *fitted, rest = self.fit.energy[1:]
        least = max(self.case.delta - self.eta, 0) ** 2
        return (
            sum(fitted) + min(max(rest if rest < math.inf else 0, least), self.eps**2) or math.nan
        )

    def pair_shares(self) -> Floats:
        return sobol_ranges.pair_shares(self.core, self._variance)

    def sobol(self) -> pd.DataFrame:
        ranges = sobol_ranges.index_ranges(self.core, self.fit.term_gains, self.case)
        estimates = sobol_ranges.estimated_indices(self.core, self._variance, ranges)
        index = pd.Index(self.grid.names, name="factor")
        table = pd.DataFrame(np.hstack([estimates, ranges]), index, ["first", "total", *_RANGES])
        return table.where(table["total"].notna(), axis=0)

    def estimated_terms(self) -> Terms:
        return self

    def effect_range(self, axis: int) -> tuple[Floats, str]:
        found = self.level_means(axis, "mean")
        if self.uninformative:
            return found.typical_upper - found.estimate, "typical"
        return found.upper - found.estimate, "guaranteed"


def optimum(
    seen: Measurements,
    order: Any = "auto",
    eps: float | None = None,
    eta: float | None = None,
    space: Space | None = None,
) -> Optimum:
    fit = OrderFit(seen, order, space)
    return Optimum(fit, *fit.bounds(eps, eta))


def _describe(now: Forecast, later: Forecast) -> str:
    if later.lacking:
        return (
            "the error of the whole tensor stays unbounded: the design lacks "
            f"{counted(now.lacking, 'independent cell')} now, and {later.lacking:,} afterwards."
        )
    return (
        f"c goes from {number(now.c, 3)} to {number(later.c, 3)}, and the global worst-case error "
        f"from {number(now.global_error, 3)} to {number(later.global_error, 3)}, if the new values "
        "are as noisy as the others."
    )
