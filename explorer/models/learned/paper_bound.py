"""The paper's guarantee for any completion g: the local error of f_τ♯, plus ‖g − f_τ♯‖."""

import math
from collections.abc import Callable

import numpy as np

from explorer.core.arrays import Floats, Ints, blocks, norm
from explorer.core.paper.model_space import dimension
from explorer.core.tuning.models import FORECAST_CELLS, REFERENCE_FREEDOM, REFERENCE_TERMS
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.survey import Survey


def reference(survey: Survey, order: int, eta: float | None) -> Optimum:
    """At this order, or a lower one if it leaves too little residual or further cells open."""
    seen, region = survey.seen, survey.region
    region = region.where(survey.gaps.determined) if survey.gaps.any else region
    some = region.some(seen.shape, FORECAST_CELLS)
    for lower in range(order, -1, -1):
        if lower and dimension(seen.shape, lower) > REFERENCE_TERMS:
            continue
        fit = OrderFit(seen, lower, region)
        if not lower or (
            len(seen) >= fit.rank + REFERENCE_FREEDOM
            and fit.converged
            and fit.part.holds(some).all()
        ):
            break
    return Optimum(fit, *fit.bounds(None, eta))


def local_error(
    best: Optimum, estimate: Callable[[Ints], Floats], reach: tuple[float, float]
) -> float:
    """Over the cells of `best`'s part. All estimates lie within `reach`."""
    part, error = best.fit.part, best.determined_error().local_error
    if error == math.inf:
        return error
    if part.listable:
        cells = part.cells
        gaps = (estimate(cells[p]) - best.estimate(cells[p]) for p in blocks(len(cells), 8))
        return error + norm(np.array(list(map(norm, gaps))))
    # Too many cells to visit: both tables are measured from the middle of the reach.
    middle, b = sum(reach) / 2, best.core.coefficients
    each = reach[1] - middle + math.hypot(b[0] - middle, norm(b[1:]))
    return error + math.sqrt(best.grid.size) * each + best.tau * best.fit.delta
