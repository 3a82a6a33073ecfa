"""The cells to measure next: for the goal if one was stated, and else to learn the table."""

from typing import Any, NamedTuple

import pandas as pd

from explorer.answers.best import named_conditions
from explorer.answers.inquiry import Inquiry
from explorer.answers.lists import settings_to_run
from explorer.answers.next_runs import NextRuns, next_runs
from explorer.core import limits
from explorer.core.arguments import whole_number
from explorer.core.arrays import Points
from explorer.models.registry import AUTOMATIC


class Suggestions(NamedTuple):
    """Some points with their `labels`, and the search that `sought` them for a goal, or None."""

    points: Points
    labels: pd.DataFrame
    sought: NextRuns | None


def suggestions(inquiry: Inquiry, count: Any, exclude: Any = None) -> Suggestions:
    """Choose up to `count` cells. Conditions that the user named are left open in their labels."""
    count, space = whole_number("n", count, 0, limits.SUGGESTIONS), inquiry.space.excluding(exclude)
    question, sought = inquiry.question, None
    stated = question.thresholds or not (question.assumed or inquiry.goal.aim == "learn")
    if stated and inquiry.model.model == AUTOMATIC.name:
        limits.require("A batch would have {} runs", count, limits.BATCH, "Ask for fewer.")
        sought = next_runs(inquiry, count, space=space)
    points = inquiry.model.suggest(count, space.region) if sought is None else sought.points
    return Suggestions(points, settings_to_run(inquiry, points, named_conditions(inquiry)), sought)
