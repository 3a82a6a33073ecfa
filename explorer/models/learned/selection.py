"""The choice between a Gaussian process and a fixed order, by cross-validation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from explorer.core import limits
from explorer.core.arrays import Floats, alike
from explorer.core.gp.descriptor_term import described_axes
from explorer.core.gp.kernel import FactorKernel
from explorer.core.gp.learning import SIMILARITY, Learned, learn
from explorer.core.gp.transforms import candidate_warpings
from explorer.core.intervals import Span
from explorer.core.measured import Measured
from explorer.core.paper.least_squares import LeastSquares
from explorer.core.paper.model_space import dimension
from explorer.core.paper.order_choice import try_order
from explorer.core.tuning.models import (
    ORDER_ENTRIES,
    ORDER_LEAD,
    ORDER_SHARE,
    ORDER_TERMS,
    UNEVEN_ORDER_LEAD,
)
from explorer.core.validation.cross_validation import clearly_worse, rmse, stratified_folds
from explorer.core.validation.outliers import Outlier
from explorer.models.learned.predictors import FixedOrder, GaussianProcess, Predictor


@dataclass(frozen=True, eq=False)
class Selection:
    """What was learned from `data`. `order` is None unless a fixed one was chosen."""

    data: Measured
    learned: Learned | None
    order: int | None
    misses: Floats

    def predictor(self, span: Span, *, exact: bool) -> Predictor:
        if self.order is None and self.learned is not None:
            return GaussianProcess(self.learned, self.data, exact=exact, span=span)
        return FixedOrder(self.order or 0, self.data, self.misses)

    @property
    def words(self) -> str:
        if self.order is not None or self.learned is None:
            names = {0: "the mean alone", 1: "a sum of main effects"}
            return names.get(self.order or 0, f"the terms of up to {self.order} factors")
        labels = any(isinstance(x, FactorKernel) and x.own.any() for x in self.learned.kernel.axes)
        alike = " and which levels are alike" * (self.learned.form == SIMILARITY and labels)
        return (
            f"a model that learns how much each factor matters{alike}, with the values "
            f"{self.learned.warping.name}"
        )


def tamed(data: Measured, suspects: list[Outlier]) -> Measured:
    """With each suspect value replaced by what the other cells suggest."""
    values, scatter = data.values.copy(), data.scatter.copy()
    for suspect in suspects:
        values[suspect.row], scatter[suspect.row] = suspect.expected, 0
    return replace(data, values=values, scatter=scatter)


def _learn(data: Measured, seed: int) -> Learned:
    return learn(data, candidate_warpings(data.values, data.censored), seed, uneven=True)


def select(data: Measured, seed: int, *, continuous: bool = False) -> Selection:
    """An order must be clearly better, which it is where the table has no higher terms.

    No order is tried on a `continuous` table, since it would know only the measured settings.
    """
    folds, m = stratified_folds(data.cells, data.values), len(data)

    def misses_of(order: int) -> Floats:
        return try_order(data.cells, data.values, data.shape, order, folds).misses

    if continuous:
        values = np.full(m, data.values[0]) if alike(data.values) else data.values
        learned = _learn(data := replace(data, values=values), seed)
        return Selection(data, learned, None, learned.misses(data))
    if not alike(data.values) and max(data.shape) <= limits.KERNEL_LEVELS:
        learned = _learn(data, seed)
        best = Selection(data, learned, None, learned.misses(data))
    else:
        best = Selection(data, None, 0, misses_of(0))
    if best.learned is not None and (described_axes(data) or data.censored.any()):
        return best  # an order knows nothing of those
    lead = UNEVEN_ORDER_LEAD if best.learned and best.learned.kernel.uneven else ORDER_LEAD
    for order in range(1, len(data.shape)):
        k = dimension(data.shape, order)
        slow = order > 1 or best.learned is not None
        if not best.misses.any() or (
            slow and (k > min(ORDER_SHARE * m, ORDER_TERMS) or m * k > ORDER_ENTRIES)
        ):
            break
        fit = LeastSquares(data.cells, data.values, data.shape, order)
        hopeless = fit.delta > lead * rmse(best.misses) * math.sqrt(max(m - fit.solver.rank, 0))
        if not hopeless and (fit.c > 0 or not slow):
            misses = misses_of(order)
            if clearly_worse(best.misses, misses) and rmse(misses) < lead * rmse(best.misses):
                best = replace(best, order=order, misses=misses)
    return best
