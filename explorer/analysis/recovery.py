"""The optimal completion for given bounds ε and η."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from explorer.analysis.bounds import NO_RESIDUAL, Bound
from explorer.analysis.sensitivity import estimated_indices, pair_shares
from explorer.core.arrays import Floats, Ints
from explorer.core.errors import InputError
from explorer.core.space import Term
from explorer.core.worst_case import WorstCase

if TYPE_CHECKING:
    import xarray

    from explorer.analysis.fit import Fit


class Recovery:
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

    def tensor(self) -> "Floats | xarray.DataArray":
        """The completed tensor: a bare array if the input was one, else a labelled DataArray."""
        return self._grid.wrap(self._core.tensor(self.tau))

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

    @cached_property
    def sobol(self) -> pd.DataFrame:
        """Estimates of each factor's share of the variance, alone and in all its fitted terms."""
        return estimated_indices(self.fit)

    def _table(self, cells: Ints) -> pd.DataFrame:
        table = self._grid.frame(cells, split=True)
        return table.assign(
            measured=self.fit.observations._at(cells), estimate=self._estimate(cells)
        )

    def __repr__(self) -> str:
        return (
            f"Recovery(order={self.fit.order}, eps={self.eps:.4g}, eta={self.eta:.4g}, "
            f"tau={self.tau:.4g}, local_error={self.local_error:.4g}, "
            f"global_error={self.global_error:.4g})"
        )
