"""The labelled ANOVA decomposition of a complete tensor."""

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from explorer.core.arguments import whole_number
from explorer.core.arrays import Floats, Shape
from explorer.core.caching import cached_property
from explorer.core.paper import whole_tensor as core
from explorer.core.paper.model_space import Term
from explorer.data.grid import Grid
from explorer.io.stores import as_chunked
from explorer.models.inputs import as_complete_tensor
from explorer.plots import term_charts
from explorer.plots.as_holoviews import plot_one
from explorer.plots.notebook import html_repr
from explorer.plots.theory_charts import energy_chart
from explorer.text.result_tables import index_table

if TYPE_CHECKING:
    import xarray


def decompose(data: Any) -> "Decomposition":
    """The ANOVA decomposition of a table in which every cell is measured.

    Each result is computed when it is first asked for. An array of floats is not copied, so do not
    change it while the decomposition is in use. A Dask array, a Zarr store or a large NetCDF file
    is read chunk by chunk, and its projections are Dask arrays.
    """
    if chunks := as_chunked(data):
        return ChunkedDecomposition(*chunks)
    return Decomposition(*as_complete_tensor(data))


class Decomposition:
    """A tensor as a sum of orthogonal terms, one for each set of factors. Made by `decompose`.

    Tensors come back as bare arrays if the input was one, else as labelled DataArrays.
    """

    def __init__(self, tensor: Floats, grid: Grid) -> None:
        self._tensor, self._grid = tensor, grid

    @property
    def shape(self) -> Shape:
        return self._grid.shape

    @property
    def factors(self) -> list[str]:
        return self._grid.names

    @cached_property
    def _terms(self) -> Floats:
        return core.term_energies(self._tensor)

    @cached_property
    def _energy(self) -> Floats:
        return core.order_energies(self._terms)

    @property
    def energy(self) -> Floats:
        """The squared norm of each order from 0 to d. They sum to ‖X‖²."""
        return self._energy.copy()

    @property
    def sobol(self) -> pd.DataFrame:
        """Each factor's share of the variance, alone (`first`) and in all its terms (`total`).

        NaN for a constant tensor, where the shares are undefined.
        """
        first, total = core.sobol_indices(self._terms)
        return pd.DataFrame({"first": first, "total": total}, pd.Index(self.factors, name="factor"))

    def _pair_shares(self) -> Floats:
        """The share of the variance in each pair's interaction; NaN on the diagonal."""
        d, terms = len(self.shape), self._terms
        shares = np.where(np.eye(d), np.nan, 0.0)
        for pair in combinations([j for j in range(d) if self.shape[j] > 1], 2):
            shares[pair] = shares[pair[::-1]] = terms[tuple(int(j in pair) for j in range(d))]
        return shares / (terms.ravel()[1:].sum() or np.nan)

    def _order(self, order: int) -> int:
        return whole_number("The order", order, 0, len(self.shape))

    def project(self, order: int) -> "Floats | xarray.DataArray":
        """The sum of the terms that involve at most `order` factors."""
        return self._grid.wrap(core.project(self._tensor, self._order(order)))

    def distance(self, order: int) -> float:
        """‖X − project(order)‖: the least ε for which the model of that order holds."""
        return float(np.sqrt(self.energy[self._order(order) + 1 :].sum()))

    def _term_table(self, term: Term) -> Floats:
        return core.component(self._tensor, term).reshape([self.shape[axis] for axis in term])

    def component(self, factors: Any) -> "Floats | xarray.DataArray":
        """The term of these factors (names or positions), as a read-only tensor of full shape."""
        term = self._grid.term(factors)
        lengths = [n if axis in term else 1 for axis, n in enumerate(self.shape)]
        return self._grid.wrap(np.broadcast_to(self._term_table(term).reshape(lengths), self.shape))

    def to_pandas(self) -> pd.DataFrame:
        """Each term's order and energy, by rising order."""
        cells = np.argwhere(np.ones(self._terms.shape, dtype=bool))
        rows = [(self._grid.term_name(tuple(np.flatnonzero(c))), c.sum()) for c in cells]
        table = pd.DataFrame(rows, columns=["term", "order"]).assign(energy=self._terms.ravel())
        return table[::-1].sort_values("order", kind="stable", ignore_index=True)

    def to_xarray(self) -> "xarray.DataArray":
        """The tensor, with labels."""
        return self._grid.data_array(self._tensor)

    def plot(self, name: str = "energy", factors: Any = ()) -> Any:
        """A HoloViews plot: "energy", "sobol", "pairs", or the "term" of one or two `factors`."""
        charts = term_charts.charts_of(self, self._grid, factors, estimated=False)
        return plot_one({"energy": lambda: energy_chart(self._energy, None), **charts}, name)

    def _repr_html_(self) -> str:
        energy = pd.DataFrame({"order": range(len(self._energy)), "energy": self._energy})
        return html_repr(repr(self), energy) + html_repr("Sobol indices", index_table(self.sobol))

    def __repr__(self) -> str:
        return f"Decomposition(shape={self.shape})"


class ChunkedDecomposition(Decomposition):
    """The same for a Dask array. Dask is an extra, so `chunked` is imported on demand."""

    @cached_property
    def _terms(self) -> Floats:
        from explorer.core.paper import chunked

        return chunked.term_energies(self._tensor)

    def project(self, order: int) -> Any:
        from explorer.core.paper import chunked

        return self._grid.wrap(chunked.project(self._tensor, self._order(order)))

    def _term_table(self, term: Term) -> Floats:
        from explorer.core.paper import chunked

        (mean,) = chunked.marginals(self._tensor, [term])
        return core.component(mean, term).reshape([self.shape[axis] for axis in term])
