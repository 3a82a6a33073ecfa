"""The paper's guarantee for any completion g: the local error of f_τ♯, plus ‖g − f_τ♯‖."""

import math
from typing import Any

import numpy as np

from explorer.core.arrays import Floats, Ints, blocks, norm
from explorer.core.caching import cached_property
from explorer.core.intervals import Baseline, Intervals, Span
from explorer.core.paper.model_space import dimension
from explorer.core.tuning.models import FORECAST_CELLS, REFERENCE_FREEDOM, REFERENCE_TERMS
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.interface import Completer, Figure
from explorer.text.numbers import bound_text

CONDITION = (
    "The guaranteed ranges and the local error are the paper's, and hold only if its bounds ε "
    "and η do, which are estimated from the measured cells."
)


def _reference(model: Completer, order: int, eta: float | None) -> Optimum:
    """Fit this order, or a lower one if it leaves too little residual or further cells open."""
    seen, space, gaps = model.seen, model.space, model.survey.gaps
    within = gaps.determined if gaps.any else None
    region = space.region if within is None else space.region.where(within)
    some = region.some(seen.shape, FORECAST_CELLS)
    for lower in range(order, -1, -1):
        if lower and dimension(seen.shape, lower) > REFERENCE_TERMS:
            continue
        fit = OrderFit(seen, lower, space, within=within)
        if not lower or (
            len(seen) >= fit.rank + REFERENCE_FREEDOM
            and fit.converged
            and fit.part.holds(some).all()
        ):
            break
    return Optimum(fit, *fit.bounds(None, eta))


class PaperBound:
    """The part of a model that bounds its errors, through a fit of the paper's at some order.

    Args:
        model: a completion of a grid, all of whose estimates lie within `reach`.
        order: the highest order to try.
        eta: a bound on the norm of the noise, or None to estimate it.
    """

    def __init__(self, model: Completer, order: int, eta: float | None, reach: Span) -> None:
        self._model, self._order, self._eta, self._reach = model, order, eta, reach

    @cached_property
    def optimum(self) -> Optimum:
        return _reference(self._model, self._order, self._eta)

    @cached_property
    def local_error(self) -> float:
        """The worst-case error of the model, as a norm over the cells of the optimum's part."""
        paper, estimate, reach = self.optimum, self._model.estimate, self._reach
        part, error = paper.fit.part, paper.determined_error().local_error
        if error == math.inf:
            return error
        if part.listable:
            cells = part.cells
            gaps = (estimate(cells[p]) - paper.estimate(cells[p]) for p in blocks(len(cells), 8))
            return error + norm(np.array(list(map(norm, gaps))))
        # Too many cells to visit: both tables are measured from the middle of the reach.
        middle, b = sum(reach) / 2, paper.core.coefficients
        each = reach[1] - middle + math.hypot(b[0] - middle, norm(b[1:]))
        return error + math.sqrt(paper.grid.size) * each + paper.tau * paper.fit.delta

    @property
    def local_error_per_cell(self) -> float:
        return self.local_error / math.sqrt(self.optimum.fit.part.size)

    def ends(self, cells: Ints) -> Floats:
        """Return the lower and the upper ends of the cells' guaranteed ranges."""
        sure = self.optimum.intervals(cells)
        return np.array([sure.lower, sure.upper])

    def reasons(self, cells: Ints) -> list[str]:
        return self.optimum.reasons(cells, self.optimum.intervals(cells))

    def level_means(self, axis: int, less: Baseline, estimate: Floats, usual: Floats) -> Intervals:
        """Put guaranteed ranges about the model's level means, which have these typical radii."""
        if self._model.region.whole:
            sure, gaps = self.optimum.level_means(axis, less), self._model.survey.gaps
            ends = np.where(
                gaps.touches(axis, less), [[-np.inf], [np.inf]], [sure.lower, sure.upper]
            )
        else:
            ends = estimate + np.outer([-1, 1], self._mean_errors(axis, less))
        if isinstance(less, int):
            usual[less] = ends[0, less] = ends[1, less] = 0
        known = np.isfinite(ends[1])
        return Intervals(
            estimate, known, ends[0], ends[1], estimate - usual, estimate + usual
        ).enclosing()

    def _mean_errors(self, axis: int, less: Baseline) -> Floats:
        """A mean over n cells is off by at most the local error over √n."""
        shape, part = self._model.grid.shape, self.optimum.fit.part
        if not part.listable:
            return np.full(shape[axis], np.inf)
        cells = self._model.region.cells(shape)
        counts = np.bincount(cells[:, axis], minlength=shape[axis])
        open_levels = np.bincount(cells[~part.holds(cells), axis], minlength=shape[axis]) > 0
        errors = np.where(open_levels, np.inf, self.local_error / np.sqrt(np.maximum(counts, 1)))
        if less is None:
            return errors
        return errors + (errors.max() if less == "mean" else errors[int(less)])

    def settings(self) -> dict[str, Any]:
        paper, names = self.optimum, ("eps", "eps_source", "eta", "eta_source")
        return {"order": paper.fit.order, **{name: getattr(paper, name) for name in names}}

    @property
    def figure(self) -> Figure:
        each = bound_text(self.local_error_per_cell)
        norm_text = f"RMS; {bound_text(self.local_error)} as a norm"
        meaning = (
            "The paper's guarantee over all determined cells, if the estimates of ε and η hold."
        )
        return Figure("worst case per cell", each, norm_text, meaning)
