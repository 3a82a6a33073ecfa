"""The search for a high score over a space with quantities, for best settings and next runs alike.

It draws random points and clouds round some leaders, and then ever narrower clouds round the best.
"""

from collections.abc import Callable

import numpy as np

from explorer.core.acquisition.search import spaced
from explorer.core.arrays import CellIndex, Floats, Points, distinct_cells
from explorer.core.progress import report
from explorer.core.tuning import acquisition as tuning
from explorer.data.quantities import from_unit
from explorer.data.space import Space

Score = Callable[[Points], Floats]


def others_than(points: Points, taken: Points, space: Space) -> Points:
    """Leave out of some points those that are taken."""
    if not len(taken) or not len(points):
        return points
    return points[CellIndex(distinct_cells(taken, space.shape), space.shape).find(points) < 0]


def _around(space: Space, centres: Floats, widths: Floats, rng: np.random.Generator) -> Floats:
    """Draw a point near each centre, by a Gaussian step of such a width. Some factors jump."""
    units, points = space.units(centres), centres.copy()
    for axis, span in space.ranges.items():
        moved = units[:, axis] + widths * rng.standard_normal(len(widths))
        points[:, axis] = from_unit(span, moved.clip(0, 1))
    jumps = rng.random(points.shape) < tuning.JUMPS / points.shape[1]
    for axis, levels in space.choices.items():
        jumps[:, axis] |= ~np.isin(points[:, axis], levels)
    return np.where(jumps, space.random(len(points), rng), points)


def _lines(space: Space, climbers: Floats, axis: int) -> Floats:
    """Give each climber at each round setting of one factor, with its mixtures made up."""
    settings = space.choices[axis] if axis in space.choices else space.lattice.fine[axis]
    spread = settings[:: -(-len(settings) // tuning.STEP_LEVELS)].astype(float)
    points = space.lattice.crossed(climbers, [axis], [spread])[0]
    for simplex in (one for one in space.simplexes if axis in one.axes):
        points = simplex.rounded(points)
    return points


def _climbed(space: Space, score: Score, pool: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Change one factor at a time from the best few points, for as long as that gains."""
    rows = spaced(space.units(pool), scores, tuning.RANGE_CLIMBERS)
    climbers, heights, visited = pool[rows], scores[rows], [(pool, scores)]
    axes = [j for j in range(pool.shape[1]) if j not in space.fixed]
    for sweep in range(tuning.SWEEPS):
        report("Searching the settings", sweep / tuning.SWEEPS)
        before = heights.copy()
        for axis in axes if len(climbers) else ():
            steps = _lines(space, climbers, axis)
            allowed, flat = space.allows(steps), np.full(len(steps), -np.inf)
            flat[allowed] = score(steps[allowed])
            visited.append((steps[allowed], flat[allowed]))
            steps = steps.reshape(len(climbers), -1, pool.shape[1])
            found = flat.reshape(len(climbers), -1)
            gains = np.flatnonzero(found.max(axis=1) > heights)
            best = found[gains].argmax(axis=1)
            climbers[gains], heights[gains] = steps[gains, best], found[gains, best]
        rows = np.unique(climbers, axis=0, return_index=True)[1]
        rows = rows[heights[rows] > before[rows]]
        climbers, heights = climbers[rows], heights[rows]
    points, scores = (np.concatenate(part) for part in zip(*visited, strict=True))
    points, rows = np.unique(points, axis=0, return_index=True)
    return points, scores[rows]


def maximize(
    space: Space,
    score: Score,
    leaders: Floats,
    rng: np.random.Generator,
    *,
    taken: Points | None = None,
    more: int = 0,
    climb: bool = False,
) -> tuple[Floats, Floats]:
    """Search a space, and give the distinct points that it came by, with their scores.

    All can be run and dialled in. The highest score of the space may be missed.

    Args:
        leaders: the points, such as the best runs, round which it looks closely.
        taken: points that it passes over.
        more: how many further points it draws at first, for a long list.
        climb: whether it ends by coordinate ascent, which finds each setting to about 1%.
    """
    taken, count = leaders[:0] if taken is None else taken, tuning.RANGE_DRAWS + more
    pool = space.sample(count, rng)
    if len(leaders):
        widths = rng.choice(tuning.CLOUD_WIDTHS, count)
        pool = np.r_[pool, space.settled(_around(space, rng.choice(leaders, count), widths, rng))]
    if not len(pool := others_than(distinct_cells(pool, space.shape), taken, space)):
        return pool, np.zeros(0)
    scores = score(pool)
    for step, width in enumerate(tuning.REFINEMENTS):
        report("Searching the ranges", step / len(tuning.REFINEMENTS))
        top = pool[np.argsort(-scores, kind="stable")[: tuning.CLIMBERS // 4]]
        centres = rng.choice(top, tuning.RANGE_DRAWS // 3)
        near = space.settled(_around(space, centres, np.full(len(centres), width), rng))
        if len(new := others_than(near, np.r_[taken, pool], space)):
            pool, scores = np.r_[pool, new], np.r_[scores, score(new)]
    return _climbed(space, score, pool, scores) if climb else (pool, scores)
