"""Runs that were made at other settings than asked for, and which of them a result answers."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from explorer.core.arrays import Bools, Floats, Ints, Points
from explorer.core.tuning.acquisition import ANSWER_REACH
from explorer.data.runs import Runs
from explorer.data.space import Space
from explorer.text.labels import label_text
from explorer.text.numbers import counted


def _gaps(space: Space, left: Points, right: Points) -> Floats:
    """Give the greatest difference in any setting, over its range; infinite for other labels."""
    a, b = space.units(left), space.units(right)
    out = np.zeros((len(a), len(b)))
    for axis, factor in enumerate(space.factors):
        gaps = np.abs(a[:, [axis]] - b[:, axis])
        out = np.maximum(out, gaps if factor.range else np.where(gaps, np.inf, 0))
    return out


def _pairs(space: Space, told: Points, waiting: Points, reach: Floats) -> tuple[Ints, Ints]:
    """Pair results with runs within their `reach`: as many, and then as near, as can be."""
    from scipy.optimize import linear_sum_assignment

    gaps = _gaps(space, told, waiting)
    near = gaps <= reach + 1e-9
    new, old = linear_sum_assignment(np.where(near, np.minimum(gaps, 2) ** 2, 4 * len(told) + 1))
    return new[near[new, old]], old[near[new, old]]


def answered_below(runs: Runs, typed: Bools) -> list[tuple[int, int]]:
    """Pair each result in a row that a person `typed` into a sheet with a run above it."""
    told, waiting = np.flatnonzero(typed & ~runs.under_way), np.flatnonzero(~typed & runs.under_way)
    if not (len(told) and len(waiting) and runs.space.ranges):
        return []
    reach = np.where(np.greater.outer(told, waiting), ANSWER_REACH, -1)
    new, old = _pairs(runs.space, runs.points[told], runs.points[waiting], reach)
    return list(zip(told[new].tolist(), waiting[old].tolist(), strict=True))


def _is_again(told: Runs, new: int, runs: Runs, old: int) -> bool:
    """Tell whether a row is a run at its point: that run's result, told again or told in part."""
    values = ((own.values[new], runs.results[x].values[old]) for x, own in told.results.items())
    blocks = ((told.blocks[x].iloc[new], runs.blocks[x].iloc[old]) for x in runs.blocks)
    return (
        told.failed[new] == runs.failed[old]
        and all(np.isnan(a) or np.isnan(b) or a == b for a, b in values)
        and all(label_text(a) == label_text(b) for a, b in blocks)
    )


def moved(runs: Runs, told: Runs, asked: Bools) -> tuple[Runs, list[str]]:
    """Move the runs that are answered to the settings that were told, and say so.

    A row that shows that it was `asked` for answers a run however far its settings are off.
    """
    if not runs.space.ranges:
        return runs, []
    exact, under_way, places = runs.at(told.points), runs.under_way, defaultdict(list)
    for row in np.flatnonzero(exact).tolist():
        places[tuple(runs.points[row].tolist())].append(row)
    waiting = np.flatnonzero(under_way & ~exact)
    rows = [
        new
        for new, point in enumerate(map(tuple, told.points.tolist() if len(waiting) else ()))
        if not any(under_way[old] or _is_again(told, new, runs, old) for old in places[point])
    ]
    if not rows:
        return runs, []
    reach = np.where(asked[rows], 1e100, ANSWER_REACH)[:, None]
    new, old = _pairs(told.space, told.points[rows], runs.points[waiting], reach)
    if not len(new):
        return runs, []
    points = runs.points.copy()
    points[waiting[old]] = told.points[rows][new]
    was, now = told.space.describe_each(
        np.array([x[waiting[old[0]]] for x in (runs.points, points)])
    )
    return replace(runs, points=points), [
        f"{counted(len(new), 'run was', 'runs were')} made at other settings than asked for, "
        f"which now stand in their place: {'for one, ' * (len(new) > 1)}{now} answers {was}."
    ]
