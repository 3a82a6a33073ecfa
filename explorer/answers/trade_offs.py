"""The settings that no other beats on two responses at once: their Pareto front."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from explorer.answers.best import best_points
from explorer.answers.inquiry import Inquiry
from explorer.core.acquisition.objectives import Aim, merit
from explorer.core.acquisition.pareto import pareto_front
from explorer.core.arrays import Floats, Ints, Points, distinct_cells

_ENDS, _GRID_ENDS = 10, 200  # of the best settings for each response alone, among the candidates
_SETTINGS, _RUNS = 8000, 2000  # candidates over ranges: even settings, and runs
_ALL_CELLS, _SOME_CELLS = 50_000, 20_000  # a grid that is taken whole, and the sample of a larger


class TradeOffs(NamedTuple):
    """The candidates, both `values` of each, and the rows on the `front`.

    The values are `measured` if both tables are complete, and else estimates.
    """

    points: Points
    values: Floats
    front: Ints
    measured: bool


def trade_offs(inquiry: Inquiry, other: str, aim: Aim) -> TradeOffs:
    """Weigh the response in front against another, among what meets all thresholds."""
    models, space = (inquiry.model, inquiry.model_of(other)), inquiry.space
    measured = all(model.is_complete for model in models)
    question = replace(inquiry.question, conditions=None)
    second = question.with_goal(replace(question.goal(other), aim=aim, threshold=None))
    both = inquiry.asking(question), inquiry.asking(second, other)
    if space.continuous:
        runs = space.rounded(models[0].seen.points[:_RUNS])
        parts = [space.lattice.sample(_SETTINGS), runs, *(best_points(x, _ENDS) for x in both)]
    elif measured or space.region.extent(space.shape) <= _ALL_CELLS:
        parts = [space.region.cells(space.shape)]
    else:
        parts = [space.region.some(space.shape, _SOME_CELLS)]
        parts += [model.seen.points[:_SOME_CELLS] for model in models]
        parts += [best_points(one, _GRID_ENDS) for one in both]
    points = distinct_cells(np.concatenate(parts), space.shape)
    points = points[space.allows(points) & models[0].founded(points) & models[1].founded(points)]
    points = points[inquiry.meets(points)]
    values = [x.seen.at_points(points) if measured else x.estimate(points) for x in models]
    merits = np.stack(list(map(merit, (inquiry.aim, aim), values)), axis=1)
    front = pareto_front(merits) if len(points) else np.zeros(0, dtype=np.intp)
    return TradeOffs(points, np.stack(values, axis=1), front, measured)
