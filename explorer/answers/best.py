"""What is best: the settings with the best estimates, and the runs with the best results."""

from typing import Any

import numpy as np
import pandas as pd

from explorer.answers.averaging import Averaging
from explorer.answers.inquiry import Inquiry
from explorer.answers.search import Score, maximize
from explorer.core.acquisition.objectives import Aim, merit
from explorer.core.acquisition.search import candidates, spaced
from explorer.core.arrays import Bools, CellIndex, Floats, Ints, Points, blocks, distinct_cells
from explorer.core.tuning import models as tuning
from explorer.core.tuning.acquisition import BEST_STARTS, CLOUDS, RANGE_DRAWS
from explorer.data.measurements import Measurements
from explorer.data.reported import as_written
from explorer.data.space import Space
from explorer.models import tables
from explorer.text.labels import in_words, unique_names

FIGURES = ("estimate", "typical_lower", "typical_upper")
_BARRED = -1e150  # no value is below -1e100, so what scores this or less is no answer


def result_merits(aim: Aim, values: Floats, sides: Ints) -> Floats:
    """Rank results, so that higher is better. A bound counts for what it is known to reach.

    So ">90" is just ahead of 90 in a search for the highest, and "<5" is behind every number.
    """
    merits = merit(aim, values)
    if not sides.any():
        return merits
    toward = -np.abs(sides) if not isinstance(aim, str) else sides * (-1 if aim == "min" else 1)
    known = merits[~np.isnan(merits)]
    behind = merits - 2 * np.ptp(known) - np.abs(known).max() * 1e-9 - 1e-300
    return np.select([toward > 0, toward < 0], [np.nextafter(merits, np.inf), behind], merits)


def met_as_measured(inquiry: Inquiry, points: Points) -> Bools:
    """Tell at which points the mean results are known to meet all thresholds."""
    met = np.ones(len(points), dtype=bool)
    for name, threshold in inquiry.thresholds.items():
        if (seen := inquiry.measured(name)) is None:
            return ~met
        row = seen.find(inquiry.as_run(points, seen.space))
        met &= (row >= 0) & threshold.holds(seen.values[row], seen.censored[row])
    return met


def best_runs(inquiry: Inquiry, count: int) -> Ints:
    """Give the rows of the best measured cells that meet the thresholds and are not ruled out.

    They are rows of `inquiry.front`, the best first. Of two that tie, the better estimate leads.
    """
    if (seen := inquiry.front) is None:
        return np.zeros(0, dtype=np.intp)
    counted = ~inquiry.space.rules_out(seen.points) & met_as_measured(inquiry, seen.points)
    rows = np.flatnonzero(counted)
    merits = result_merits(inquiry.aim, seen.values, seen.censored)[rows]
    if len(rows) > count > 0:
        leading = merits >= np.partition(merits, -count)[-count]
        rows, merits = rows[leading], merits[leading]
    keys = [*seen.sorting.forth(seen.points[rows]).T[::-1]]
    if len(np.unique(merits)) < len(merits) and inquiry.knows():
        keys.append(-merit(inquiry.aim, inquiry.model.estimate(seen.points[rows])))
    return rows[np.lexsort([*keys, -merits])[:count]]


def _score(
    inquiry: Inquiry, over: Averaging, space: Space, taken: Points | None, *, founded: bool
) -> Score:
    """Score recipes by their estimates. Those that miss a threshold lead a search towards it."""
    model, index = inquiry.model, None if taken is None else CellIndex(taken, space.shape)

    def score(recipes: Points) -> Floats:
        slab = over.slab(recipes, space) if over.axes else None
        out, missed = np.full(len(recipes), _BARRED), np.zeros(len(recipes))
        if slab is None:
            counted = model.founded(recipes) == founded
        else:
            counted = slab.any(model.founded(slab.cells)) == founded
            counted &= slab.counts > 0
        counted &= True if index is None else index.find(recipes) < 0
        missed[~counted] = 1e6
        for one in inquiry.requirements:
            if slab is None:
                at = inquiry.as_run(recipes, one.model.space)
                met = one.holds(at, values := one.model.estimate(at))
            else:
                met = one.threshold.holds(values := over.estimates(one.model, slab))
            missed += np.nan_to_num(-one.threshold.room(values)).clip(0) / (one.model.spread or 1)
            counted &= met
        if counted.any():
            own = model.estimate(recipes[counted]) if slab is None else over.estimates(model, slab)
            out[counted] = merit(inquiry.aim, own if slab is None else own[counted])
        return np.where(counted, out, _BARRED * (1 + missed))

    width = 8 * over.count
    return lambda at: np.concatenate([[], *(score(at[part]) for part in blocks(len(at), width))])


def _search(
    inquiry: Inquiry, over: Averaging, space: Space, score: Score, count: int
) -> tuple[Points, Floats]:
    """Give candidates for the best recipes with their scores: all, or those that a search finds."""
    model, space = inquiry.model, over.space_of_recipes(space)
    merits = merit(inquiry.aim, model.seen.values)
    runs = model.seen.points[np.argsort(-merits, kind="stable")[:BEST_STARTS]]
    runs = distinct_cells(over.recipes(runs), space.shape)
    if not space.continuous:
        shape = tuple(1 if axis in over.axes else n for axis, n in enumerate(space.shape))
        pool = candidates(shape, score, space.region, scan=model.scan // over.count, starts=runs)
        return pool, score(pool)
    leaders = runs[np.argsort(-score(runs), kind="stable")[:CLOUDS]]
    more, rng = 2 * count * (count > RANGE_DRAWS // 2), np.random.default_rng(0)
    pool, scores = maximize(space, score, leaders, rng, more=more, climb=True)
    units = space.units(runs)[:, list(space.ranges)]
    runs = runs[space.allows(runs) & (np.abs(units - 0.5) <= 0.5 + 1e-9).all(axis=1)]
    runs = runs[CellIndex(pool, space.shape).find(runs) < 0] if len(pool) else runs
    return np.r_[pool, runs], np.r_[scores, score(runs)]


def _leading(
    inquiry: Inquiry,
    count: int,
    axes: list[int],
    space: Space | None = None,
    *,
    unmeasured: bool = False,
    founded: bool = True,
) -> Points:
    """Give the best recipes over these axes. The first few are the same for any `count`."""
    most, own = max(count, tuning.RIVALS), space or inquiry.space

    def search() -> tuple[Points, Floats]:
        some = tuning.SEARCHED_CONDITIONS if own.continuous else tuning.CONDITIONS
        over, whole = Averaging(inquiry, axes, some), Averaging(inquiry, axes)
        seen = inquiry.model.seen.points
        taken = distinct_cells(over.recipes(seen), own.shape) if unmeasured else None
        score = _score(inquiry, over, own, taken, founded=founded)
        pool, scores = _search(inquiry, over, own, score, count)
        if over.count < whole.count:
            pool = pool[spaced(own.units(pool), scores, max(count, tuning.AVERAGED_RIVALS))]
            scores = _score(inquiry, whole, own, taken, founded=founded)(pool)
        rows = np.argsort(-scores, kind="stable")[: None if own.continuous else most]
        rows = rows[scores[rows] > _BARRED]
        return pool[rows], scores[rows]

    key = ("leading", *axes, unmeasured, founded, count if count > RANGE_DRAWS // 2 else 0)
    pool, scores = inquiry.once(key, search) if space is None else search()
    return pool[spaced(own.units(pool), scores, count)] if own.continuous else pool[:count]


def best_recipes(inquiry: Inquiry, count: int) -> Points:
    """Give the best settings on average over the conditions, among those that are no mere guess."""
    return _leading(inquiry, count, inquiry.conditions)


def pick(inquiry: Inquiry) -> Points | None:
    """Give the setting that the verdict names, or None if none is estimated to meet the thresholds.

    Its conditions, which are nothing to choose, are set as is best among those that can exist.
    """
    if not len(found := best_recipes(inquiry, 1)):
        return None
    points = Averaging(inquiry, inquiry.conditions).slab(found).cells
    return points[np.argmax(merit(inquiry.aim, inquiry.model.estimate(points)))]


def named_conditions(inquiry: Inquiry) -> list[int]:
    """Give the axes that a list of the best averages over. A guessed condition stays listed."""
    return [] if inquiry.question.conditions is None else inquiry.conditions


def best_points(
    inquiry: Inquiry, count: int, *, unmeasured: bool = False, exclude: Any = None
) -> Points:
    """Give the points with the best estimates that meet the thresholds. Mere guesses come last.

    Over ranges they are settings that can be dialled in, or runs, and no near copies of each other.
    """
    space = inquiry.space.excluding(exclude)
    asked = named_conditions(inquiry), None if space is inquiry.space else space
    points = _leading(inquiry, count, *asked, unmeasured=unmeasured)
    if len(points) < count:
        guesses = _leading(inquiry, count, *asked, unmeasured=unmeasured, founded=False)
        points = np.concatenate([points, guesses])[:count]
    return points


def _as_measured(seen: Measurements, points: Points) -> np.ndarray:
    row = seen.find(points)
    values = np.where(row >= 0, seen.values[row], np.nan)
    return as_written(values, seen.censored[row] * (row >= 0))


def table_at(inquiry: Inquiry, points: Points) -> pd.DataFrame:
    """Give the labels and the predictions of some points, and those of each threshold's response.

    Conditions that the user named have no column, and the figures are then means over them.
    """
    model, over = inquiry.model, Averaging(inquiry, named_conditions(inquiry))
    if over.axes:
        names = [inquiry.space.names[axis] for axis in over.axes]
        estimate, lower, upper = over.figures(model, points).T
        slab = over.slab(points)
        figures = {
            "measured": np.nan,
            "estimate": estimate,
            "determined": (slab.counts > 0) & ~slab.any(~model.determined(slab.cells)),
            "lower": model.span[0],
            "upper": model.span[1],
            "typical_lower": lower,
            "typical_upper": upper,
            "reason": f"it is a mean over {in_words(names)}, for which no range is guaranteed",
        }
        table = tables.beside(
            inquiry.space.frame(points).drop(columns=names), pd.DataFrame(figures)
        )
    else:
        table = tables.table(model, points, split=False)
    for one in inquiry.requirements:
        at = inquiry.as_run(points, one.model.space)
        measured = np.nan if over.axes else _as_measured(one.model.given, at)
        titles = unique_names((f"{one.name}_{kind}" for kind in ("measured", *FIGURES)), table)
        table[titles[0]], table[titles[1:]] = measured, over.figures(one.model, points)
    return table


def best_table(
    inquiry: Inquiry, count: int, *, unmeasured: bool = False, exclude: Any = None
) -> pd.DataFrame:
    """Give the table of the `best_points`."""
    return table_at(inquiry, best_points(inquiry, count, unmeasured=unmeasured, exclude=exclude))
