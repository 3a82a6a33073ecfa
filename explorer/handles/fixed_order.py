"""The paper's model as a user holds it: a fit, and its recovery for given bounds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.answers.inquiry import Inquiry
from explorer.core import limits
from explorer.core.acquisition.leverage import forecast
from explorer.core.arguments import real_array, real_number, whole_number
from explorer.core.arrays import Floats, distinct_cells
from explorer.core.errors import InputError
from explorer.core.handles import Handle, forwarded, held
from explorer.core.paper.part_errors import PartError, set_error, term_error, unmeasured_error
from explorer.core.paper.worst_case import least_eigenvalue
from explorer.data.bins import bins_note, to_run
from explorer.data.conditions import slice_cells
from explorer.data.runs import Runs
from explorer.handles.completion import Completion, of_model
from explorer.models.fixed_order.bounds import ORIGIN_TEXT, Origin
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.fixed_order.pictures import recovery_pictures
from explorer.models.inputs import as_runs
from explorer.models.observations import Observations
from explorer.models.skill import flagged
from explorer.plots import check_charts, theory_charts
from explorer.plots.as_holoviews import plot_one
from explorer.text.markup import html_repr
from explorer.text.numbers import number

if TYPE_CHECKING:
    import xarray


def fit(data: Any, order: int | Literal["auto"] = "auto", *, exclude: Any = None) -> "Fit":
    """Fit the ANOVA terms of at most `order` factors to the measured cells.

    It sees a quantity in a few bins, and `observations.notes` says so.

    Args:
        data: `Observations`, an array with NaN, a masked array, a DataArray, a DataFrame or a path.
        order: s, from 0 to the number of factors. "auto" chooses it on held-out cells.
        exclude: combinations that cannot exist, as in `complete`. They are left out of lists
            of cells and of the local and global error, and are NaN in the completed tensor. Means,
            terms and the errors of parts are still over the whole grid.

    Returns:
        The fit, from which `recover` gives the completion.

    Examples:
        >>> fit = ex.fit([[1, 2], [3, np.nan]], order=1)
        >>> fit.dimension, round(fit.c, 6)
        (3, 0.25)
    """
    runs = as_runs(data).excluding(exclude)
    return held(Fit, OrderFit(runs.means(), order, runs.space))


class Fit(Handle[OrderFit]):
    """All that does not depend on ε and η. Made by `fit`.

    Attributes:
        order: s.
        dimension: k, the number of coefficients.
        c: how well the measured cells pin the model down, from 0 (not at all) to m/N.
        delta: δ, the distance from the measured values to the model.
        rank: how many coefficients the measured cells determine. An estimate if the solver is
            iterative and c = 0.
        solver: "dense" or "iterative".
        converged: False if an iterative solver gave up. No finite error is promised then.
        reason: why c = 0, in the table's labels. None if the design is well posed.
        orders: the RMS error on held-out cells of this order, and of each that "auto" tries.
    """

    order: int = forwarded()
    dimension: int = forwarded()
    c: float = forwarded()
    delta: float = forwarded()
    rank: int = forwarded()
    solver: str = forwarded()
    converged: bool = forwarded()
    reason: str | None = forwarded()
    orders: pd.DataFrame = forwarded()

    @property
    def observations(self) -> Observations:
        """The measured cells."""
        return held(Observations, Runs.of(self._inner.seen))

    def suggest(self, n: int = 10, *, exclude: Any = None) -> pd.DataFrame:
        """The `n` cells to measure next: undetermined ones first, then those of most leverage.

        Args:
            n: how many cells. There are fewer rows if no more are left.
            exclude: combinations that cannot be run, such as `[{"base": "KOH", "dose": 10}]`.

        Returns:
            A column of labels for each factor.

        Examples:
            >>> fit = ex.fit([[1, 2], [3, np.nan]], order=1)
            >>> fit.suggest(1)
               x1  x2
            0   1   1
        """
        count = whole_number("n", n, 0, limits.SUGGESTIONS)
        region = self._inner.space.excluding(exclude).region
        return to_run(self._inner.grid, self._inner.suggest(count, region))

    def to_pandas(self) -> pd.DataFrame:
        """The measured cells with their `fitted` value and `residual`.

        `score` is the residual in standard errors of the other cells. An `outlier` has a score that
        Gaussian noise would give to any cell in fewer than one table in twenty.

        Returns:
            The labels, then `measured`, `fitted`, `residual`, `score` and `outlier`.

        Examples:
            >>> ex.fit([1, 2, 6], order=0).to_pandas()["residual"].round(6).tolist()
            [-2.0, -1.0, 3.0]
        """
        return self._inner.residuals()

    def recover(self, eps: float | None = None, eta: float | None = None) -> "Recovery":
        """The completion with the least worst-case error. Nothing is refitted.

        A bound that is left out is estimated, and the guarantees hold only if the estimate does.

        Args:
            eps: a bound on the norm of the true tensor's terms above the order.
            eta: a bound on the norm of the noise over the measured cells.

        Returns:
            The completion, with its errors.

        Examples:
            >>> fit = ex.fit([[1, 2], [3, np.nan]], order=1)
            >>> round(fit.recover(eps=0.5, eta=0).local_error, 6)
            1.0
        """
        best = Optimum(self._inner, *self._inner.bounds(eps, eta))
        best.require_bounds()
        return held(Recovery, Inquiry.of_model(best))

    def e(self, tau: ArrayLike) -> Floats:
        """e(τ), the least eigenvalue of (1 − τ)·P + τ·Λ*Λ, where P projects off the model.

        Args:
            tau: one value or many, from 0 to 1.

        Returns:
            An eigenvalue for each.

        Examples:
            >>> fit = ex.fit([[1, 2], [3, np.nan]], order=1)
            >>> print(fit.e(0.5).round(4))
            0.067
        """
        taus = real_array("tau", tau)
        if not np.all((taus >= 0) & (taus <= 1)):
            raise InputError("tau must lie between 0 and 1.")
        return least_eigenvalue(self.c, taus)[()]

    def regularizer(self, tau: float) -> "Floats | xarray.DataArray":
        """f_τ: the model's fit at τ = 0, and the same through every measured value at τ = 1.

        Args:
            tau: from 0 to 1.

        Returns:
            A bare array if the input was one, else a labelled DataArray.

        Examples:
            >>> ex.fit([1, 3], order=0).regularizer(0.5).round(6).tolist()
            [1.5, 2.5]
        """
        return self._inner.grid.wrap(self._inner.core.tensor(real_number("tau", tau, 0, 1)))

    def plot(self, name: str = "energy") -> Any:
        """A HoloViews plot: "energy", "eigenvalue", "orders" or "residuals".

        Args:
            name: which plot.

        Returns:
            A HoloViews object.

        Examples:
            >>> fit = ex.fit([[1, 2], [3, np.nan]], order=1)
            >>> figure = fit.plot("eigenvalue")
        """
        charts = {
            "energy": lambda: theory_charts.energy_chart(
                self._inner.energy, self.order, estimated=True, lumped=True
            ),
            "eigenvalue": lambda: theory_charts.eigenvalue_chart(self.c, None),
            "orders": lambda: check_charts.order_chart(self.orders, self.order),
            "residuals": lambda: self._inner.residual_chart(self.to_pandas()),
        }
        return plot_one(charts, name)

    def _repr_html_(self) -> str:
        names = ("order", "dimension", "rank", "c", "delta", "solver")
        table = pd.DataFrame([{name: getattr(self, name) for name in names}])
        title = f"Fit to {self.observations!r}"
        return html_repr(
            title, table, [self.reason, bins_note(self._inner.grid)], lead=self._inner.no_skill
        )

    def __repr__(self) -> str:
        return flagged(
            self._inner.no_skill,
            f"Fit(order={self.order}, dimension={self.dimension}, measured="
            f"{len(self.observations)}, c={self.c:.4g}, delta={self.delta:.4g})",
        )


class Recovery(Completion[Optimum]):
    """The completion with the least worst-case error, and that error. Made by `Fit.recover`.

    Errors are Euclidean norms over all cells that can exist, and hold provided that ε and η do.

    Attributes:
        eps: the model bound in use.
        eta: the noise bound in use.
        eps_source: "typed", "true", "estimated" or "unknown".
        eta_source: the same, or "replicates".
        tau: τ♯, the share of the residual that the completion keeps.
        local_error: the least error that can be promised for these values; inf if unbounded.
        global_error: the least that can be promised for these cells, whatever their values.
        local_error_per_cell: the local error as a root mean square, in the units of the values.
        global_error_per_cell: the same of the global error.
    """

    eps: float = of_model()
    eta: float = of_model()
    eps_source: Origin = of_model()
    eta_source: Origin = of_model()
    tau: float = of_model()
    local_error: float = of_model()
    global_error: float = of_model()
    local_error_per_cell: float = of_model()
    global_error_per_cell: float = of_model()

    @property
    def fit(self) -> Fit:
        """The fit that it came from."""
        return held(Fit, self._model.fit)

    def witnesses(self) -> "tuple[Floats | xarray.DataArray, Floats | xarray.DataArray]":
        """Two tensors that meet the model and the data, each `local_error` from the completion.

        They lie on opposite sides of it, which proves that no method can promise less.

        Returns:
            The two tensors, as `tensor` gives them.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> sorted(round(float(w[1, 1]), 6) for w in best.witnesses())
            [3.0, 5.0]
        """
        if self.reason:
            raise InputError(f"There are no witnesses, since the error is unbounded. {self.reason}")
        if not self._model.region.whole:
            raise InputError("Witnesses are for the whole table. Fit it without exclude.")
        centre = self._model.core.tensor(self.tau)
        step = self._model.core.witness_step(*self._model.case.central_room)
        return self._model.grid.wrap(centre + step), self._model.grid.wrap(centre - step)

    def error(self, cells: Any) -> PartError:
        """The local and the global error on a set of cells.

        Args:
            cells: "unmeasured", "determined" (with the measured ones), a slice such as
                `{"site": "Morris"}`, or cells as in `predict`.

        Returns:
            `local_error`, `global_error`, and whether both are `exact` and not just bounds.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> round(best.error("unmeasured").local_error, 6)
            1.0
        """
        if isinstance(cells, str) and cells == "unmeasured":
            return unmeasured_error(self._model.case)
        if isinstance(cells, str) and cells == "determined":
            return self._model.determined_error()
        grid = self._model.grid
        at = slice_cells(grid, cells) if isinstance(cells, Mapping) else grid.locate(cells)
        return set_error(self._model.core, self._model.case, distinct_cells(at, grid.shape))

    def term_error(self, factors: Any) -> PartError:
        """The local and the global error of the ANOVA term of these factors.

        Args:
            factors: the names or positions of the term's factors.

        Returns:
            `local_error`, `global_error`, and whether both are `exact` and not just bounds.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> round(best.term_error("x1").global_error, 6)
            0.5
        """
        return term_error(self._model.core, self._model.case, self._model.grid.term(factors))

    def error_after(self, cells: Any) -> float:
        """The global error once these cells are measured too, if they are as noisy as the rest.

        Args:
            cells: rows of level indices, or a DataFrame or dict of labels.

        Returns:
            A norm over all cells; inf if the design stays ill posed.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.error_after([[1, 1]])
            0.0
        """
        return forecast(
            self._model.core, self._model.grid.locate(cells), self.eps, self.eta
        ).global_error

    @property
    def sobol(self) -> pd.DataFrame:
        """Estimates of the `first` and `total` Sobol indices, each with its guaranteed range.

        The estimates are NaN if the fit does no better than the mean, and all is NaN if the values
        do not vary.
        """
        return self._model.shares()

    def main_effect(self, factor: Any) -> pd.DataFrame:
        """For each level of a factor, its distance from the mean, with the guaranteed range.

        Args:
            factor: a factor's name or position.

        Returns:
            The columns of `means`, indexed by the levels.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.main_effect("x1").round(6)["estimate"].tolist()
            [-1.0, 1.0]
        """
        return self._model.by_level(factor, "mean")

    def plot(self, name: str = "errors", factors: Any = ()) -> Any:
        """A HoloViews plot: "errors", "roots", "sextic", "eigenvalue", "sobol", "pairs" or "term".

        "term" is the main effect or the interaction of one or two `factors`. "tensor" draws the
        measured cells, the completion and the worst that could be hidden.

        Args:
            name: which plot.
            factors: for "term", the names or positions of the term's factors. For "tensor",
                those to draw outermost; by default those that matter most.

        Returns:
            A HoloViews object.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> figure = best.plot("roots")
        """
        case, centre = self._model.shown, self.eps or self.eta or 1.0
        charts: dict[str, Any] = {
            "tensor": lambda: recovery_pictures(self._model, factors),
            "errors": lambda: theory_charts.error_chart(
                case.c, case.delta, self.eps, self.eta, centre=centre
            ),
            "roots": lambda: theory_charts.root_chart(case),
            "sextic": lambda: theory_charts.root_chart(case, sextic=True),
            "eigenvalue": lambda: theory_charts.eigenvalue_chart(case.c, self.tau),
        }
        return plot_one(charts | self._model.term_charts(factors), name)

    def _repr_html_(self) -> str:
        names = ("eps", "eta", "tau", "local_error", "global_error")
        table = pd.DataFrame([{name: number(getattr(self, name)) for name in names}])
        origins = f"ε: {ORIGIN_TEXT[self.eps_source]}. η: {ORIGIN_TEXT[self.eta_source]}."
        notes = [self.reason, f"The errors hold provided that ε and η do. {origins}"]
        if self.reason or self._model.uninformative:
            notes.append("On a sparse table, `ex.complete` usually predicts better.")
        notes += self._model.further_warnings
        title = f"Recovery at order {self.fit.order}"
        return html_repr(title, table, notes, lead=self._model.no_skill)

    def __repr__(self) -> str:
        return flagged(
            self._model.fit.no_skill,
            f"Recovery(order={self.fit.order}, eps={self.eps:.4g}, eta={self.eta:.4g}, "
            f"tau={self.tau:.4g}, local_error={self.local_error:.4g}, "
            f"global_error={self.global_error:.4g})",
        )
