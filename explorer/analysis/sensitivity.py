"""Sobol indices of a table with holes."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.space import Term

if TYPE_CHECKING:
    from explorer.analysis.fit import Fit


def _shares(fit: "Fit") -> dict[Term, float]:
    """Each fitted term's share of the variance, which includes the estimated higher orders."""
    space, b, energy = fit._core.space, fit._core.coefficients, fit._energy[1:]
    variance = energy[np.isfinite(energy)].sum() or np.nan
    return {t: space.size * float(b[at] @ b[at]) / variance for t, at in space.terms.items()}


def pair_shares(fit: "Fit") -> Floats:
    """The share of the variance in each pair's interaction; NaN on the diagonal."""
    shares = np.where(np.eye(len(fit._grid.shape)), np.nan, 0.0)
    for term, share in _shares(fit).items():
        if len(term) == 2:
            shares[term] = shares[term[::-1]] = share
    return shares


def estimated_indices(fit: "Fit") -> pd.DataFrame:
    """First-order and total indices from the fitted terms."""
    shares = _shares(fit)
    first, total = np.zeros((2, len(fit._grid.shape))) * shares[()]
    for term, share in shares.items():
        total[list(term)] += share
        first[list(term)] += share * (len(term) == 1)
    return pd.DataFrame({"first": first, "total": total}, pd.Index(fit._grid.names, name="factor"))
