"""The runs to make next, for the library, a campaign, the command line, the page and the report."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from explorer.answers import forecasts, motives
from explorer.answers.batches import Search
from explorer.answers.forecasts import Forecast
from explorer.answers.inquiry import Inquiry
from explorer.answers.motives import Method
from explorer.answers.surrogates import guides
from explorer.core.arrays import Points
from explorer.core.tuning.acquisition import RANGE_START
from explorer.data.runs import WHY
from explorer.data.space import Space


@dataclass(frozen=True, eq=False)
class NextRuns:
    """Next runs are points in the space of an inquiry's runs, each with a reason."""

    forecast: Forecast
    method: Method
    reasons: list[str]

    @property
    def inquiry(self) -> Inquiry:
        return self.forecast.inquiry

    @property
    def points(self) -> Points:
        return self.forecast.points

    def __len__(self) -> int:
        return len(self.points)

    def _labels(self, *, split: bool) -> pd.DataFrame:
        runs = self.inquiry.runs
        why = {forecasts.own_column(runs, WHY): pd.array(self.reasons, "str")}
        return runs.space.frame(self.points, split=split).join(pd.DataFrame(why))

    def table(self, *, split: bool = False) -> pd.DataFrame:
        """Give the labels, why, and each steering response's estimate with its typical range."""
        titles = list(forecasts.columns(self.inquiry.runs, self.inquiry.question))
        return self._labels(split=split).join(pd.DataFrame(self.forecast.rows, columns=titles))

    def readable(self, *, split: bool = False) -> pd.DataFrame:
        """Give the `table` with each estimate and its range as one column of text."""
        return self._labels(split=split).assign(**self.forecast.readable())


def _method(search: Search) -> Method:
    objectives = [one for one in search.guides if one.threshold is None]
    if not objectives or objectives[0].aim == "learn":
        return Method(motives.VARIANCE if objectives else motives.SPACE_FILLING)
    name = motives.HYPERVOLUME if len(objectives) > 1 else motives.IMPROVEMENT
    return Method(name, len(objectives) < len(search.guides))


def _within_thresholds(inquiry: Inquiry, search: Search, count: int, same: list[int]) -> Points:
    """Choose a batch in which runs that the shown model all but rules out come last, if at all.

    The acquisition function alone would take them. Its surrogate is less sure than that model, and
    once the picks are believed, a faint chance of a great gain outweighs all that is left.
    """
    could_meet = partial(motives.could_meet, inquiry)
    if could_meet(first := search.batch(count, same)).all():
        return first
    if not len(points := replace(search, admits=could_meet).batch(count, same)):
        return first
    if len(points) == count:
        return points
    rest = replace(search.after(points), space=search.space.fixed_at(points[0], same))
    return np.r_[points, rest.batch(count - len(points), [])]


def next_runs(
    inquiry: Inquiry,
    count: int,
    *,
    space: Space | None = None,
    same: Any = (),
    seed: int | None = None,
) -> NextRuns:
    """Choose up to `count` runs that are neither done, under way nor failed.

    They fill the space until the results say enough, and then come from Bayesian optimization.

    Args:
        space: the part of the runs' space that they may take.
        same: the factors that keep one setting, which is chosen too, for the whole batch.
        seed: fixes the choice. By default it is the inquiry's.
    """
    space = inquiry.runs.space if space is None else space
    seed, axes = inquiry.seed if seed is None else seed, list(space.term(same))
    search = Search.of(inquiry, space, guides(inquiry, inquiry.question.sought, seed), seed)
    if space.continuous and len(search.past.done) < min(RANGE_START, 2 * len(space.factors) + 2):
        search = replace(search, guides=[])
    if not count:
        return NextRuns(Forecast(inquiry, inquiry.runs.points[:0]), _method(search), [])
    if not search.guides:
        points = search.batch(count, axes)
        covers = motives.COVERS_RANGES if space.continuous else motives.COVERS_LEVELS
        return NextRuns(Forecast(inquiry, points), _method(search), [covers] * len(points))
    forecast = Forecast(inquiry, _within_thresholds(inquiry, search, count, axes))
    return NextRuns(forecast, method := _method(search), motives.motives(forecast, method))
