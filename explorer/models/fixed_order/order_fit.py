"""The labelled fit of one order."""

from typing import Literal

import numpy as np
import pandas as pd

from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import Floats
from explorer.core.caching import cached_property
from explorer.core.paper.cell_intervals import scaled_residuals
from explorer.core.paper.least_squares import LeastSquares
from explorer.core.paper.model_space import dimensions_by_order
from explorer.core.paper.part_errors import term_gain
from explorer.data.measurements import Measurements
from explorer.models.fixed_order.bounds import MARGIN, Bound, reference_bounds
from explorer.models.fixed_order.orders import (
    automatic_order,
    lower_order_warning,
    order_table,
    order_trials,
)
from explorer.models.fixed_order.reasons import why_unbounded
from explorer.models.interface import beside
from explorer.plots import check_charts
from explorer.plots.spec import Chart


class OrderFit:
    """All that does not depend on ε and η."""

    def __init__(self, seen: Measurements, order: int | Literal["auto"] = "auto") -> None:
        self.automatic = isinstance(order, str) and order == "auto"
        chosen = automatic_order(seen) if self.automatic else order
        self.order = whole_number('The order, unless "auto",', chosen, 0, len(seen.shape))
        self.seen, self.grid = seen, seen.grid
        self.core = LeastSquares(seen.cells, seen.values, seen.shape, self.order)
        self.dimension = self.core.design.k
        self.c, self.delta = self.core.c, self.core.delta

    @property
    def rank(self) -> int:
        return self.core.solver.rank

    @property
    def solver(self) -> str:
        return self.core.solver.name

    @property
    def converged(self) -> bool:
        return self.core.solver.converged

    @cached_property
    def reason(self) -> str | None:
        """Why c = 0, in the table's labels. None if the design is well posed."""
        return why_unbounded(self.core, self.grid)

    @cached_property
    def energy(self) -> Floats:
        """Estimates of the energy of orders 0 to s, and then of all higher orders together."""
        space, b = self.core.space, self.core.coefficients
        ends = np.cumsum(dimensions_by_order(space.shape, self.order))
        fitted = [float(space.size) * part @ part for part in np.split(b, ends[:-1])]
        return np.array([*fitted, self.references[0].value ** 2])

    @cached_property
    def term_gains(self) -> Floats:
        """ν of each term but the mean."""
        terms = list(self.core.space.terms)[1:]
        return np.array([term_gain(self.core, term, exactly=False) for term in terms])

    @cached_property
    def references(self) -> tuple[Bound, Bound]:
        return reference_bounds(self.core, self.seen)

    @cached_property
    def order_warning(self) -> str | None:
        return lower_order_warning(self.seen, self.core)

    @cached_property
    def orders(self) -> pd.DataFrame:
        """The RMS error on held-out cells of this order, and of each that "auto" tries."""
        return order_table(order_trials(self.seen, self.order), self.order)

    def residuals(self) -> pd.DataFrame:
        from scipy.special import stdtrit

        core, seen = self.core, self.seen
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
        return beside(self.grid.frame(seen.cells), pd.DataFrame(figures))

    def bounds(self, eps: float | None, eta: float | None) -> tuple[Bound, Bound]:
        model, noise = (
            reference.times(MARGIN) if typed is None else Bound(real_number(name, typed), "typed")
            for name, typed, reference in zip(
                ("eps", "eta"), (eps, eta), self.references, strict=True
            )
        )
        return model, noise

    def residual_chart(self, table: pd.DataFrame) -> Chart:
        cells = self.seen.cells
        return check_charts.residual_chart(table, lambda rows: self.grid.describe_each(cells[rows]))
