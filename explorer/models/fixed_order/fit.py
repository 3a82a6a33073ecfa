"""The labelled fit of one order."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.arguments import real_array, real_number, whole_number
from explorer.core.arrays import Floats
from explorer.core.caching import cached_property
from explorer.core.choice.by_leverage import suggest_cells
from explorer.core.errors import InputError
from explorer.core.paper.cell_intervals import scaled_residuals
from explorer.core.paper.least_squares import LeastSquares
from explorer.core.paper.model_space import dimensions_by_order
from explorer.core.paper.part_errors import term_gain
from explorer.core.paper.worst_case import least_eigenvalue
from explorer.data.cell_sets import allowing
from explorer.data.measurements import Observations
from explorer.models.completion import beside, suggestion_count
from explorer.models.fixed_order.bounds import MARGIN, NO_RESIDUAL, UNKNOWN, Bound, reference_bounds
from explorer.models.fixed_order.orders import (
    automatic_order,
    lower_order_warning,
    order_table,
    order_trials,
)
from explorer.models.fixed_order.reasons import why_unbounded
from explorer.models.fixed_order.recovery import Recovery
from explorer.models.inputs import as_observations
from explorer.plots import check_charts, theory_charts
from explorer.plots.as_holoviews import plot_one
from explorer.plots.notebook import html_repr

if TYPE_CHECKING:
    import xarray


def fit(data: Any, order: int | Literal["auto"] = "auto") -> "Fit":
    """Fit the ANOVA terms of at most `order` factors to the measured cells.

    Args:
        data: `Observations`, an array with NaN, a masked array, a DataArray, a DataFrame or a path.
        order: s, from 0 to the number of factors. "auto" chooses it on held-out cells.
    """
    seen = as_observations(data)
    if isinstance(order, str) and order == "auto":
        return Fit(seen, automatic_order(seen))
    return Fit(seen, whole_number('The order, unless "auto",', order, 0, len(seen.shape)))


class Fit:
    """All that does not depend on ε and η. Made by `fit`.

    Attributes:
        observations: the measured cells.
        order: s.
        dimension: k, the number of coefficients.
        c: how well the measured cells pin the model down, from 0 (not at all) to m/N.
        delta: δ, the distance from the measured values to the model.
    """

    def __init__(self, seen: Observations, order: int) -> None:
        self.observations, self.order = seen, order
        self._grid = seen._grid
        self._core = LeastSquares(seen.cells, seen.values, seen.shape, order)
        self.dimension = self._core.design.k
        self.c, self.delta = self._core.c, self._core.delta

    @property
    def rank(self) -> int:
        """How many of the coefficients the measured cells determine.

        An estimate if the solver is iterative and c = 0.
        """
        return self._core.solver.rank

    @property
    def solver(self) -> str:
        """Which solver ran: "dense" or "iterative"."""
        return self._core.solver.name

    @property
    def converged(self) -> bool:
        """False if an iterative solver gave up. No finite error is promised then."""
        return self._core.solver.converged

    @cached_property
    def reason(self) -> str | None:
        """Why c = 0, in the table's labels. None if the design is well posed."""
        return why_unbounded(self._core, self._grid)

    @cached_property
    def _energy(self) -> Floats:
        """Estimates of the energy of orders 0 to s, and then of all higher orders together."""
        space, b = self._core.space, self._core.coefficients
        ends = np.cumsum(dimensions_by_order(space.shape, self.order))
        fitted = [float(space.size) * part @ part for part in np.split(b, ends[:-1])]
        return np.array([*fitted, self._references[0].value ** 2])

    @cached_property
    def _term_gains(self) -> Floats:
        """ν of each term but the mean."""
        terms = list(self._core.space.terms)[1:]
        return np.array([term_gain(self._core, term, exactly=False) for term in terms])

    @cached_property
    def _references(self) -> tuple[Bound, Bound]:
        return reference_bounds(self._core, self.observations)

    @cached_property
    def _order_warning(self) -> str | None:
        return lower_order_warning(self.observations, self._core)

    @cached_property
    def orders(self) -> pd.DataFrame:
        """The RMS error on held-out cells of this order, and of each that "auto" tries."""
        return order_table(order_trials(self.observations, self.order), self.order)

    def suggest(self, n: int = 10, *, exclude: Any = None) -> pd.DataFrame:
        """The `n` cells to measure next: undetermined ones first, then those of most leverage.

        `exclude` lists combinations that cannot be run, such as `[{"base": "KOH", "dose": 10}]`.
        There are fewer rows if no more cells are left.
        """
        count, allowed = suggestion_count(n), allowing(self._grid, exclude)
        return self._grid.frame(suggest_cells(self._core.leverage, count, allowed))

    def to_pandas(self) -> pd.DataFrame:
        """The measured cells with their `fitted` value and `residual`.

        `score` is the residual in standard errors of the other cells. An `outlier` has a score that
        Gaussian noise would give to any cell in fewer than one table in twenty.
        """
        from scipy.special import stdtrit

        core, seen = self._core, self.observations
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
        return beside(self._grid.frame(seen.cells), pd.DataFrame(figures))

    def e(self, tau: ArrayLike) -> Floats:
        """e(τ), the least eigenvalue of (1 − τ)·P + τ·Λ*Λ, where P projects off the model."""
        taus = real_array("tau", tau)
        if not np.all((taus >= 0) & (taus <= 1)):
            raise InputError("tau must lie between 0 and 1.")
        return least_eigenvalue(self.c, taus)[()]

    def regularizer(self, tau: float) -> "Floats | xarray.DataArray":
        """f_τ: the model's fit at τ = 0, and the same through every measured value at τ = 1."""
        return self._grid.wrap(self._core.tensor(real_number("tau", tau, 0, 1)))

    def _bounds(self, eps: float | None, eta: float | None) -> tuple[Bound, Bound]:
        model, noise = (
            reference.times(MARGIN) if typed is None else Bound(real_number(name, typed), "typed")
            for name, typed, reference in zip(
                ("eps", "eta"), (eps, eta), self._references, strict=True
            )
        )
        return model, noise

    def recover(self, eps: float | None = None, eta: float | None = None) -> Recovery:
        """The completion with the least worst-case error. Nothing is refitted.

        Args:
            eps: a bound on the norm of the true tensor's terms above the order.
            eta: a bound on the norm of the noise over the measured cells.

        A bound that is left out is estimated, and the guarantees hold only if the estimate does.
        """
        model, noise = self._bounds(eps, eta)
        # With c = 0 the errors are infinite whatever the bounds, so there is nothing to ask for.
        if self.c > 0 and UNKNOWN in (model, noise):
            raise InputError(NO_RESIDUAL)
        return Recovery(self, model, noise)

    def plot(self, name: str = "energy") -> Any:
        """A HoloViews plot: "energy", "eigenvalue", "orders" or "residuals"."""
        charts = {
            "energy": lambda: theory_charts.energy_chart(self._energy, self.order, estimated=True),
            "eigenvalue": lambda: theory_charts.eigenvalue_chart(self.c, None),
            "orders": lambda: check_charts.order_chart(self.orders, self.order),
            "residuals": lambda: check_charts.residual_chart(self.observations, self.to_pandas()),
        }
        return plot_one(charts, name)

    def _repr_html_(self) -> str:
        names = ("order", "dimension", "rank", "c", "delta", "solver")
        table = pd.DataFrame([{name: getattr(self, name) for name in names}])
        return html_repr(f"Fit to {self.observations!r}", table, [self.reason])

    def __repr__(self) -> str:
        return (
            f"Fit(order={self.order}, dimension={self.dimension}, measured="
            f"{len(self.observations)}, c={self.c:.4g}, delta={self.delta:.4g})"
        )
