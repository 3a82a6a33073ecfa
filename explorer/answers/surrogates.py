"""The surrogate models that guide the search for next runs, one for each response."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from explorer.answers.forecasts import for_model
from explorer.answers.inquiry import Inquiry
from explorer.core import limits
from explorer.core.acquisition.surrogate import Surrogate, informs
from explorer.core.tuning.acquisition import BEYOND_BOUND
from explorer.data.blocks import Pooled
from explorer.models.learned.shifts import without_shifts


def _surrogate(inquiry: Inquiry, response: str, seed: int) -> Surrogate | None:
    """Fit the results less their blocks' shifts, with estimates for bounds; None if too few.

    Over ranges, and for a threshold, the values stay as they are if they fit better so.
    """
    seen, goal = inquiry.measured(response), inquiry.question.goal(response)
    if seen is None or not informs(seen.sorted) or max(seen.space.shape) > limits.KERNEL_LEVELS:
        return None
    model = inquiry.model_of(response) if seen.censored.any() and inquiry.knows(response) else None
    smooth = bool(seen.grid.ranges)

    def fit() -> Surrogate | None:
        table = without_shifts(seen, inquiry.seed)[0] if isinstance(seen, Pooled) else seen
        data, sides = table.sorted, seen.censored[seen.sorted_rows]
        if model is not None:
            points = for_model(inquiry, response, seen.points[seen.sorted_rows])
            least, beyond = BEYOND_BOUND * data.values.std(), model.estimate(points) - data.values
            data = replace(data, values=data.values + sides * np.maximum(sides * beyond, least))
        if not informs(data):
            return None
        fitted = partial(Surrogate, data, goal.aim, seed, smooth=smooth, binary=table.binary)
        if smooth or goal.threshold:
            return max(fitted(), fitted(plain=True), key=Surrogate.evidence)
        return fitted()

    key = ("surrogate", goal.aim, bool(goal.threshold), seed, inquiry.seed, model)
    return seen.once(key, fit)


def guides(inquiry: Inquiry, objectives: Sequence[str], seed: int) -> list[Surrogate]:
    """List the surrogates of some objectives, and then the constraints, all in sorted levels.

    A response whose results say too little has none. Without an objective the list is empty.
    """
    first = [one for name in objectives if (one := _surrogate(inquiry, name, seed))]
    return first and first + [
        one.constraint(threshold)
        for name, threshold in inquiry.question.thresholds.items()
        if (one := _surrogate(inquiry, name, seed))
    ]
