"""The labelled fit of one order."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from explorer.analysis.bounds import MARGIN, NO_RESIDUAL, UNKNOWN, Bound, reference_bounds
from explorer.analysis.reasons import why_unbounded
from explorer.analysis.recovery import Recovery
from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.least_squares import LeastSquares
from explorer.core.space import dimensions_by_order
from explorer.core.worst_case import least_eigenvalue
from explorer.data.checks import real_array, real_number, whole_number
from explorer.data.inputs import as_observations
from explorer.data.observations import Observations

if TYPE_CHECKING:
    import xarray


def fit(data: Any, order: int) -> "Fit":
    """Fit the ANOVA terms of at most `order` factors to the measured cells.

    Args:
        data: `Observations`, an array with NaN, a masked array, a DataArray or a DataFrame.
        order: s, from 0 to the number of factors.
    """
    seen = as_observations(data)
    return Fit(seen, whole_number("The order", order, 0, len(seen.shape)))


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
    def _references(self) -> tuple[Bound, Bound]:
        return reference_bounds(self._core, self.observations)

    def e(self, tau: ArrayLike) -> Floats:
        """e(τ), the least eigenvalue of (1 − τ)·P + τ·Λ*Λ, where P projects off the model."""
        taus = real_array("tau", tau)
        if not np.all((taus >= 0) & (taus <= 1)):
            raise InputError("tau must lie between 0 and 1.")
        return least_eigenvalue(self.c, taus)[()]

    def regularizer(self, tau: float) -> "Floats | xarray.DataArray":
        """f_τ: the model's fit at τ = 0, and the same through every measured value at τ = 1."""
        return self._grid.wrap(self._core.tensor(real_number("tau", tau, 0, 1)))

    def recover(self, eps: float | None = None, eta: float | None = None) -> Recovery:
        """The completion with the least worst-case error. Nothing is refitted.

        Args:
            eps: a bound on the norm of the true tensor's terms above the order.
            eta: a bound on the norm of the noise over the measured cells.

        A bound that is left out is estimated, and the guarantees hold only if the estimate does.
        """
        model, noise = (
            reference.times(MARGIN) if typed is None else Bound(real_number(name, typed), "typed")
            for name, typed, reference in zip(
                ("eps", "eta"), (eps, eta), self._references, strict=True
            )
        )
        # With c = 0 the errors are infinite whatever the bounds, so there is nothing to ask for.
        if self.c > 0 and UNKNOWN in (model, noise):
            raise InputError(NO_RESIDUAL)
        return Recovery(self, model, noise)

    def __repr__(self) -> str:
        return (
            f"Fit(order={self.order}, dimension={self.dimension}, measured="
            f"{len(self.observations)}, c={self.c:.4g}, delta={self.delta:.4g})"
        )
