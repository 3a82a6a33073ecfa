"""Why a run is proposed, in words that are true of the figures beside it, and by which method."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from explorer.answers import forecasts
from explorer.answers.best import met_as_measured
from explorer.answers.inquiry import Inquiry
from explorer.answers.question import Question
from explorer.core.acquisition.objectives import Aim, Threshold, merit
from explorer.core.arrays import Bools, Floats, Points
from explorer.core.tuning.acquisition import PROMISING

SPACE_FILLING, VARIANCE = "space-filling", "variance"
IMPROVEMENT, HYPERVOLUME = "expected improvement", "hypervolume"

CONTROL, CONFIRMS = "the control", "confirms the model's pick"
COVERS_LEVELS, COVERS_RANGES = "covers the levels", "covers the ranges"
_LEAST_KNOWN, _UNKNOWN = "least known cell", "little known, and could surprise"
# By whether the estimate gains; else by whether the range does, and whether the estimate is good.
_GAINS = {
    IMPROVEMENT: (
        "expected to beat the best so far",
        "promising, and could beat the best",
        _UNKNOWN,
        "promising, but unlikely to beat the best",
        "explores, and is unlikely to beat the best",
    ),
    HYPERVOLUME: (
        "expected to be a new best trade-off",
        "promising, and could be a best trade-off",
        "little known, and could be a best trade-off",
        "promising, but unlikely to be a best trade-off",
        "explores, and is unlikely to be a best trade-off",
    ),
}
_MEETS, _MAY_MEET = "expected to meet the threshold", "could meet the threshold"
_MISSES = "unlikely to meet the threshold"


class Method(NamedTuple):
    """A method chooses runs. If it is `constrained`, it weighs the chance to meet thresholds."""

    name: str
    constrained: bool = False


def method_of(why: str, question: Question) -> Method | None:
    """Tell from a run's reason which method chose it. None for a repeat, or a run of the user's.

    The question tells what the reason leaves open.
    """
    if why in (COVERS_LEVELS, COVERS_RANGES, _LEAST_KNOWN):
        return Method(VARIANCE if why == _LEAST_KNOWN else SPACE_FILLING)
    usual = HYPERVOLUME if len(question.sought) > 1 else IMPROVEMENT
    if why.removesuffix("s") in (_MEETS, _MAY_MEET, _MISSES):
        return Method(usual, constrained=True)
    name = next((name for name, words in _GAINS.items() if why in words), None)
    return (
        None
        if name is None
        else Method(usual if why == _UNKNOWN else name, bool(question.thresholds))
    )


def _reaches(threshold: Threshold, figures: Floats) -> Bools:
    return threshold.holds(figures[1 if threshold.under else 2])


def _judged(inquiry: Inquiry) -> dict[str, Threshold]:
    return {name: x for name, x in inquiry.question.thresholds.items() if inquiry.knows(name)}


def could_meet(inquiry: Inquiry, points: Points) -> Bools:
    """Tell at which points each threshold is met by some of the typical range that is shown."""
    could = np.ones(len(points), dtype=bool)
    for name, threshold in _judged(inquiry).items():
        estimates = inquiry.model_of(name).estimate(forecasts.for_model(inquiry, name, points))
        rows = np.flatnonzero(could & ~threshold.holds(estimates))
        could[rows] = _reaches(threshold, forecasts.of_response(inquiry, name, points[rows]))
    return could


def _rivals(inquiry: Inquiry, aims: Mapping[str, Aim]) -> tuple[Floats, Bools]:
    """Give the merits of the measured cells that can exist, and which meet the thresholds."""
    tables = {name: seen for name in aims if (seen := inquiry.measured(name)) is not None}
    points = np.concatenate([seen.points for seen in tables.values()])
    points = points[inquiry.runs.space.region.holds(points)]
    merits, met = [], met_as_measured(inquiry.facing(next(iter(aims))), points)
    for name, seen in tables.items():
        lacking = np.isnan(values := seen.at_points(points))
        values[lacking] = inquiry.model_of(name).estimate(
            forecasts.for_model(inquiry, name, points[lacking])
        )
        merits.append(merit(aims[name], values))
        if threshold := inquiry.question.thresholds.get(name):
            met = met & threshold.holds(values)
    return np.stack(merits, axis=1), met


def _hoped(aim: Aim, figures: Floats) -> Floats:
    """Give the best merit within each typical range."""
    if isinstance(aim, str):
        return merit(aim, figures[1 if aim == "min" else 2])
    return merit(aim, np.clip(aim, figures[1], figures[2]))


def motives(forecast: forecasts.Forecast, method: Method) -> list[str]:
    """Say why a method that rests on a model has chosen each point."""
    inquiry, points = forecast.inquiry, forecast.points
    question = inquiry.question
    aims = {name: question.goal(name).aim for name in question.sought if inquiry.knows(name)}
    if method.name == VARIANCE or not aims or not len(points):
        return [_LEAST_KNOWN if method.name == VARIANCE else _UNKNOWN] * len(points)
    thresholds, plural = _judged(inquiry), "s" * (len(question.thresholds) > 1)
    figures = forecast.figures
    expected = np.stack([merit(aim, figures[x][0]) for x, aim in aims.items()], axis=1)
    hoped = np.stack([_hoped(aim, figures[x]) for x, aim in aims.items()], axis=1)
    merits, met = _rivals(inquiry, aims)
    rivals = merits[met]
    good = np.quantile(rivals if met.any() else merits, PROMISING, axis=0)

    def gains(own: Floats) -> bool:
        return bool(np.all(own >= merits.min(axis=0)) and not np.all(rivals >= own, axis=1).any())

    def motive(row: int) -> str:
        if not all(_reaches(x, figures[name][:, row]) for name, x in thresholds.items()):
            return _MISSES + plural
        meets = all(x.holds(figures[name][0, row]) for name, x in thresholds.items())
        if not meets or (thresholds and not met.any()):
            return (_MEETS if meets and thresholds == question.thresholds else _MAY_MEET) + plural
        words = _GAINS[method.name]
        if gains(expected[row]):
            return words[0]
        return words[(1 if gains(hoped[row]) else 3) + (not np.any(expected[row] >= good))]

    return list(map(motive, range(len(points))))
