"""The optimal completion for given bounds ε and η."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Ints, distinct_cells
from explorer.core.caching import cached_property
from explorer.core.choice.by_leverage import suggest_cells
from explorer.core.choice.forecast import describe, forecast
from explorer.core.choice.search import Allowed
from explorer.core.errors import InputError
from explorer.core.paper.cell_intervals import Intervals, cell_intervals
from explorer.core.paper.model_space import Term
from explorer.core.paper.part_errors import (
    PartError,
    effect_radii,
    set_error,
    term_error,
    unmeasured_error,
)
from explorer.core.paper.sobol_ranges import bounded_indices, pair_shares
from explorer.core.paper.worst_case import WorstCase
from explorer.data.cell_sets import slice_cells
from explorer.models.completion import Completion
from explorer.models.fixed_order.bounds import NO_RESIDUAL, ORIGIN_TEXT, Bound
from explorer.models.fixed_order.reasons import NOT_CONVERGED, why_undetermined
from explorer.plots import term_charts, theory_charts
from explorer.plots.as_holoviews import plot_one
from explorer.plots.notebook import html_repr
from explorer.text.numbers import number

if TYPE_CHECKING:
    import xarray

    from explorer.models.fixed_order.fit import Fit


class Recovery(Completion):
    """The completion with the least worst-case error, and that error. Made by `Fit.recover`.

    Errors are Euclidean norms over all cells, and hold provided that ε and η do.

    Attributes:
        fit: the fit that it came from.
        eps, eta: the bounds in use.
        eps_source, eta_source: "typed", "true", "replicates", "estimated" or "unknown".
        tau: τ♯, the share of the residual that the completion keeps.
        local_error: the least error that can be promised for these values; inf if unbounded.
        global_error: the least that can be promised for these cells, whatever their values.
    """

    def __init__(self, fit: "Fit", eps: Bound, eta: Bound) -> None:
        self.fit, self._core, self._grid = fit, fit._core, fit._grid
        self.observations = fit.observations
        self.eps, self.eps_source = eps.value, eps.origin
        self.eta, self.eta_source = eta.value, eta.origin
        room = self.eps + self.eta
        delta = room if room < fit.delta <= room + self._core.resolution else fit.delta
        self._case = WorstCase(fit.c if fit.converged else 0.0, delta, self.eps, self.eta)
        self.tau = self._case.tau
        self.local_error, self.global_error = self._case.local_error, self._case.global_error

    @property
    def reason(self) -> str | None:
        """Why the errors are infinite. None if they are finite."""
        return None if self._case.bounded else self.fit.reason or NO_RESIDUAL

    def _tensor(self) -> Floats:
        return self._core.tensor(self.tau)

    def witnesses(self) -> "tuple[Floats | xarray.DataArray, Floats | xarray.DataArray]":
        """Two tensors that meet the model and the data, each `local_error` from the completion.

        They lie on opposite sides of it, which proves that no method can promise less.
        """
        if self.reason:
            raise InputError(f"There are no witnesses, since the error is unbounded. {self.reason}")
        centre = self._core.tensor(self.tau)
        step = self._core.witness_step(*self._case.central_room)
        return self._grid.wrap(centre + step), self._grid.wrap(centre - step)

    def _estimate(self, cells: Ints) -> Floats:
        return self._core.estimate(cells, self.tau)

    def _term_table(self, term: Term) -> Floats:
        """A term of the fit over its own factors: zero above the order."""
        space = self._core.space
        if term not in space.terms:
            return np.zeros(space.lengths(term))
        return space.term_table(self._core.coefficients, term)

    def _pair_shares(self) -> Floats:
        return pair_shares(self.fit)

    def _intervals(self, cells: Ints) -> Intervals:
        return cell_intervals(self._core, self._case, cells)

    def _reasons(self, cells: Ints, found: Intervals) -> list[str]:
        general = NO_RESIDUAL if self.fit.converged else NOT_CONVERGED
        reasons = np.where(np.isinf(found.upper), np.array(general, dtype=object), "")
        if self.fit.converged:
            unknown = ~found.determined
            reasons[unknown] = why_undetermined(self._core, self._grid, cells[unknown])
        return reasons.tolist()

    def _suggest(self, count: int, allowed: Allowed) -> Ints:
        return suggest_cells(self._core.leverage, count, allowed)

    def _outlook(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        now, later = (forecast(self._core, some, self.eps, self.eta) for some in (cells[:0], cells))
        return describe(now, later), vars(later)

    def _settings(self) -> dict[str, Any]:
        of_fit = {name: getattr(self.fit, name) for name in ("order", "dimension", "c", "delta")}
        own = ("eps", "eps_source", "eta", "eta_source", "tau", "local_error", "global_error")
        return {"model": "anova", **of_fit, **{name: getattr(self, name) for name in own}}

    def error(self, cells: Any) -> PartError:
        """The local and the global error on a set of cells.

        `cells` is "unmeasured", a slice such as `{"site": "Morris"}`, or cells as in `predict`.
        """
        if isinstance(cells, str) and cells == "unmeasured":
            return unmeasured_error(self._case)
        grid = self._grid
        at = slice_cells(grid, cells) if isinstance(cells, Mapping) else grid.locate(cells)
        return set_error(self._core, self._case, distinct_cells(at, grid.shape))

    def term_error(self, factors: Any) -> PartError:
        """The local and the global error of the ANOVA term of these factors."""
        return term_error(self._core, self._case, self._grid.term(factors))

    def error_after(self, cells: Any) -> float:
        """The global error once these cells are measured too, if they are as noisy as the rest."""
        return forecast(self._core, self._grid.locate(cells), self.eps, self.eta).global_error

    @cached_property
    def sobol(self) -> pd.DataFrame:
        """Estimates of the `first` and `total` Sobol indices, each with its guaranteed range."""
        return bounded_indices(self.fit, self._case)

    def main_effect(self, factor: Any) -> pd.DataFrame:
        """For each level of a factor, its distance from the mean, with the guaranteed range."""
        axis = self._grid.axis(factor)
        effect, radius = self._term_table((axis,)), effect_radii(self._core, self._case, axis)
        index = self._grid.factors[axis].labels.rename(self._grid.names[axis])
        ends = {"lower": effect - radius, "upper": effect + radius}
        return pd.DataFrame({"estimate": effect, **ends}, index)

    def plot(self, name: str = "errors", factors: Any = ()) -> Any:
        """A HoloViews plot: "errors", "roots", "sextic", "eigenvalue", "sobol", "pairs" or "term".

        "term" is the main effect or the interaction of one or two `factors`.
        """
        case, centre = self._case, self.eps or self.eta or 1.0
        charts = {
            "errors": lambda: theory_charts.error_chart(
                case.c, case.delta, self.eps, self.eta, centre=centre
            ),
            "roots": lambda: theory_charts.root_chart(case),
            "sextic": lambda: theory_charts.root_chart(case, sextic=True),
            "eigenvalue": lambda: theory_charts.eigenvalue_chart(case.c, self.tau),
        }
        return plot_one(
            charts | term_charts.charts_of(self, self._grid, factors, estimated=True), name
        )

    def _repr_html_(self) -> str:
        names = ("eps", "eta", "tau", "local_error", "global_error")
        table = pd.DataFrame([{name: number(getattr(self, name)) for name in names}])
        origins = f"ε: {ORIGIN_TEXT[self.eps_source]}. η: {ORIGIN_TEXT[self.eta_source]}."
        notes = [self.reason, f"The errors hold provided that ε and η do. {origins}"]
        return html_repr(f"Recovery at order {self.fit.order}", table, notes)

    def __repr__(self) -> str:
        return (
            f"Recovery(order={self.fit.order}, eps={self.eps:.4g}, eta={self.eta:.4g}, "
            f"tau={self.tau:.4g}, local_error={self.local_error:.4g}, "
            f"global_error={self.global_error:.4g})"
        )
