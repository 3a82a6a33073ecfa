"""A space-filling batch over ranges: a maximin Latin hypercube that extends the runs so far."""

import numpy as np

from explorer.answers.search import others_than
from explorer.core.arrays import Floats, Ints, some_rows
from explorer.core.region import Test
from explorer.core.tuning import acquisition as tuning
from explorer.data.space import Space


def squared_distances(space: Space, left: Floats, right: Floats) -> Floats:
    """Measure from each point in `left` to each in `right`. A whole range has the length 1."""
    out = np.zeros((len(left), len(right)))
    a, b = space.units(left), space.units(right)
    for axis in range(a.shape[1]):
        gaps = a[:, [axis]] - b[:, axis]
        out += gaps**2 if axis in space.ranges else tuning.LABEL_GAP**2 * (gaps != 0)
    return out


def _least_used(counts: Ints, count: int, rng: np.random.Generator) -> Ints:
    turns = (counts + rng.random(len(counts)))[:, None] + np.arange(count)
    return np.argsort(turns, axis=None)[:count] // count


def _column(space: Space, axis: int, count: int, used: Floats, rng: np.random.Generator) -> Floats:
    """Give the levels that were used least, or a setting in each of a range's emptiest strata."""
    if (levels := space.choices.get(axis)) is not None:
        counts = np.sum(used[:, axis] == levels[:, None], axis=1)
        return levels[_least_used(counts, count, rng)].astype(float)
    at = space.units(used)[: None if space.dials[axis].whole else 0, axis]
    counts = np.histogram(at, strata := len(at) + count, (0, 1))[0]
    chosen = np.argsort(counts + rng.random(strata))[:count]
    return space.quantiles(axis, (chosen + rng.random(count)) / strata)


def _farthest(space: Space, pool: Floats, used: Floats, count: int) -> Floats:
    """Pick points of the pool, each as far as can be from the `used` ones and the earlier picks."""
    gaps, rows = squared_distances(space, pool, used).min(axis=1, initial=np.inf), []
    for _ in range(min(count, len(pool))):
        rows.append(row := int(gaps.argmax()))
        gaps = np.minimum(gaps, squared_distances(space, pool, pool[[row]])[:, 0])
        gaps[row] = -1
    return pool[rows]


def _hypercube(space: Space, count: int, used: Floats, rng: np.random.Generator) -> Floats:
    """Find, of many ways to pair the columns, the one whose points keep furthest apart.

    The criterion is a sum of inverse distances to the fourth power, after Morris and Mitchell
    (1995), as in the R package SFDesign. The shares of a mixture stay together, and are spread over
    the mixture alone.
    """
    points = np.zeros((count, used.shape[1]))
    groups = [[axis] for axis in range(used.shape[1])]
    for (axis,) in groups:
        points[:, axis] = _column(space, axis, count, used, rng)
    for axes in (simplex.axes for simplex in space.simplexes):
        if not len(pool := space.sample(tuning.MIXTURE_DRAWS * count, rng)):
            return pool
        inside = np.isin(np.arange(used.shape[1]), axes)
        blends, before = (np.where(inside, x, pool[0]) for x in (pool, used))
        shares = _farthest(space, blends, before, count)
        points[:, axes] = shares[np.arange(count) % len(shares)][:, axes]
        groups = [*(group for group in groups if group[0] not in axes), axes]

    def crowding(design: Floats) -> tuple[int, float]:
        gaps = squared_distances(space, design, np.r_[design, used])
        np.fill_diagonal(gaps, np.inf)
        return int(np.sum(~space.region.holds(design))), float(np.sum((gaps + 1e-12) ** -2))

    designs = []
    for _ in range(max(1, min(tuning.PAIRINGS, tuning.PAIRING_WORK // count**2))):
        designs.append(design := points.copy())
        for group in groups:
            design[:, group] = points[rng.permutation(count)][:, group]
    return space.settled(min(designs, key=crowding))


def filling_batch(
    space: Space, count: int, same: list[int], past: Floats, is_new: Test, rng: np.random.Generator
) -> Floats:
    """Spread new points among the `past` ones. All share their settings on the axes `same`.

    Points that are ruled out give way to those that are furthest from all others.
    """
    used = past[some_rows(len(past), tuning.RECENT_RUNS)]
    pool = space.sample(tuning.RANGE_DRAWS + 4 * count, rng)
    if not len(pool := pool[is_new(pool)]):
        return pool
    if same:
        inside, options = np.isin(np.arange(pool.shape[1]), same), pool[: tuning.SAME_OPTIONS]
        projected = (np.where(inside, points, pool[0]) for points in (options, used))
        gaps = squared_distances(space, *projected).min(axis=1, initial=np.inf)
        best = pool[:0]
        for row in np.argsort(-gaps, kind="stable")[: tuning.SAME_TRIES]:
            found = filling_batch(space.fixed_at(options[row], same), count, [], past, is_new, rng)
            if len(best := max(best, found, key=len)) == count:
                break
        return best
    design = _hypercube(space, count, used, rng)
    spare = others_than(pool, design := design[is_new(design)], space)
    return np.r_[design, _farthest(space, spare, np.r_[used, design], count - len(design))]
