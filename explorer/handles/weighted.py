"""The weighted model as a user holds it."""

from typing import Any

import pandas as pd

from explorer.answers.inquiry import Inquiry
from explorer.core.arrays import Floats
from explorer.core.handles import held
from explorer.handles.completion import Completion, of_model
from explorer.models.inputs import as_runs
from explorer.models.learned.weighted import Weighted, weighted
from explorer.models.pictures import tensor_pictures
from explorer.models.skill import flagged
from explorer.plots.as_holoviews import plot_one
from explorer.text.markup import html_repr


def fit_weighted(
    data: Any, *, rho: float | None = None, eta: float = 0.0, seed: int = 0, exclude: Any = None
) -> "WeightedFit":
    """Complete a table with a model that damps each ANOVA term by a learned weight.

    Args:
        data: anything that `fit` takes.
        rho: the bound on ‖T(f − mean)‖. Estimated if left out.
        eta: a bound on the norm of the noise. With 0, the intervals are for what a measurement
            would give, since T allows for scatter of its own.
        seed: fixes the result.
        exclude: combinations that cannot exist, as in `complete`. They are left out of lists
            of cells, and are NaN in a tensor. Means and energies are still over the whole grid.

    Returns:
        The completion.

    Examples:
        >>> model = ex.fit_weighted(ex.sample(ex.friedman(n=2), count=20))
        >>> model.solver, model.rho_source
        ('dense', 'estimated')
    """
    runs = as_runs(data)
    space = runs.excluding(exclude).space.having(runs.means().grid.factors)
    model = weighted(runs.means(), rho=rho, eta=eta, seed=seed, space=space)
    return held(WeightedFit, Inquiry.of_model(model, runs))


class WeightedFit(Completion[Weighted]):
    """The completion under the weighted model. Made by `fit_weighted`.

    Attributes:
        form: "factor weights" or "level similarity", as chosen on held-out cells.
        rho: the bound on the table's norm.
        rho_source: "typed", "estimated", or "unknown" where the values are all alike or a factor
            is a quantity.
        eta: the bound on the noise.
        solver: "dense", "grid" or "subset". Past "dense" the guaranteed ranges are wider than
            need be.
        converged: False if the grid solver gave up. The guaranteed ranges allow for that.
        weights: for each factor, the energy expected of a term with it, over the same term without.
            They say nothing of the table if `warnings` says that the model does no better than the
            mean.
    """

    form: str = of_model()
    rho: float = of_model()
    rho_source: str = of_model()
    eta: float = of_model()
    solver: str = of_model()
    converged: bool = of_model()
    weights: pd.Series = of_model()

    def similarity(self, factor: Any) -> pd.DataFrame:
        """The correlation between the levels of a factor, with like levels next to each other.

        Args:
            factor: a factor's name or position.

        Returns:
            A square table, with the labels on both sides.

        Examples:
            >>> model = ex.fit_weighted(ex.sample(ex.friedman(n=2), count=20))
            >>> model.similarity("x1").shape
            (2, 2)
        """
        return self._model.similarity(factor)

    @property
    def energy(self) -> Floats:
        """An estimate of the squared norm of each order from 0 to d.

        It is that of the completed tensor or, on a grid too large for that, what the model expects.
        """
        return self._model.energy.copy()

    def plot(self, name: str = "weights", factor: Any = 0) -> Any:
        """A HoloViews plot: "tensor", "weights", "energy", or a factor's level "similarity".

        Args:
            name: which plot.
            factor: for "similarity", a factor's name or position. For "tensor", a list of the
                factors to draw outermost; by default those that matter most.

        Returns:
            A HoloViews object.

        Examples:
            >>> model = ex.fit_weighted(ex.sample(ex.friedman(n=2), count=20))
            >>> figure = model.plot("similarity", "x1")
        """
        charts = self._model.insights(0 if name == "tensor" else factor)
        outer = () if isinstance(factor, int) and not factor else factor
        return plot_one({"tensor": lambda: tensor_pictures(self._model, outer), **charts}, name)

    def _repr_html_(self) -> str:
        table = pd.DataFrame([self._model.settings()])
        return html_repr(
            f"Weighted fit to {self.observations!r}",
            table,
            [self.reason, self._model.condition, *self._model.further_warnings],
            lead=self._model.no_skill,
        )

    def __repr__(self) -> str:
        return flagged(
            self._model.no_skill,
            f"WeightedFit(form={self.form!r}, measured={len(self.observations)}, "
            f"held_out_rmse={self.held_out_rmse:.4g}, rho={self.rho:.4g}, eta={self.eta:.4g})",
        )
