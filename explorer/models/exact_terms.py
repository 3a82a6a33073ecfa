"""The terms of a tensor in which every cell is known."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.caching import cached_property
from explorer.core.paper import whole_tensor
from explorer.core.paper.model_space import Term
from explorer.data.grid import Grid
from explorer.models.terms import Terms


class ExactTerms(Terms):
    estimated = False

    def __init__(self, tensor: Floats, grid: Grid) -> None:
        self.tensor, self.grid = tensor, grid

    @cached_property
    def energies(self) -> Floats:
        return whole_tensor.term_energies(self.tensor)

    @cached_property
    def energy(self) -> Floats:
        return whole_tensor.order_energies(self.energies)

    def distance(self, order: int) -> float:
        return float(np.sqrt(self.energy[order + 1 :].sum()))

    def project(self, order: int) -> Floats:
        return whole_tensor.project(self.tensor, order)

    def sobol(self) -> pd.DataFrame:
        first, total = whole_tensor.sobol_indices(self.energies)
        index = pd.Index(self.grid.names, name="factor")
        return pd.DataFrame({"first": first, "total": total}, index)

    def pair_shares(self) -> Floats:
        d, terms = len(self.grid.shape), self.energies
        shares = np.where(np.eye(d), np.nan, 0.0)
        for pair in combinations([j for j in range(d) if self.grid.shape[j] > 1], 2):
            shares[pair] = shares[pair[::-1]] = terms[tuple(int(j in pair) for j in range(d))]
        return shares / (terms.ravel()[1:].sum() or np.nan)

    def _reduced(self, term: Term) -> Floats:
        """An array with the same term as the tensor."""
        return self.tensor

    def term_table(self, term: Term) -> Floats:
        table = whole_tensor.component(self._reduced(term), term)
        return table.reshape([self.grid.shape[axis] for axis in term])


class ChunkedTerms(ExactTerms):
    """The same for a Dask array. Dask is an extra, so `chunked` is imported on demand."""

    @cached_property
    def energies(self) -> Floats:
        from explorer.core.paper import chunked

        return chunked.term_energies(self.tensor)

    def project(self, order: int) -> Any:
        from explorer.core.paper import chunked

        return chunked.project(self.tensor, order)

    def _reduced(self, term: Term) -> Floats:
        from explorer.core.paper import chunked

        return chunked.marginals(self.tensor, [term])[0]
