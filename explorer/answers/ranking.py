"""The levels of one factor from best to worst, such as the varieties of a trial."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.answers import roles
from explorer.answers.contenders import contenders
from explorer.answers.inquiry import Inquiry
from explorer.answers.question import NO_CHECK
from explorer.core import limits
from explorer.core.acquisition.objectives import merit
from explorer.core.arrays import Bools, Ints
from explorer.core.errors import InputError
from explorer.data.grid import Factor, Factors
from explorer.text.labels import display, in_words, shorten


def named_factor(table: Factors, factor: Any, check: Any) -> int | None:
    """Give the axis that a user's `factor` or `check` names, if either does. It needs no model."""
    check = None if check is NO_CHECK else check
    if factor is None:
        if check is None:
            return None
        having = [
            a for a, f in enumerate(table.factors) if not f.range and f.match([check])[0] >= 0
        ]
        if not having:
            raise InputError(f"No factor has the level '{display(check)}'. Give the check's label.")
        return having[0] if len(having) == 1 else None
    if (axis := table.axis(factor)) in table.ranges:
        raise InputError(
            f"'{table.names[axis]}' can be any number, so it has no levels to rank. Name another "
            "factor, or none."
        )
    what = "The factor to rank has {} levels"
    limits.require(what, len(table.factors[axis]), limits.KERNEL_LEVELS, "Rank another.")
    if check is not None:
        table.factors[axis].find([check])
    return axis


def _check_level(factor: Factor, check: Any) -> int | None:
    if check is NO_CHECK:
        return None
    return roles.likely_check(factor) if check is None else int(factor.find([check])[0])


def comparison(inquiry: Inquiry) -> tuple[int | None, int | None]:
    """Give the axis whose levels the verdict compares and the level of its check, if there are."""
    space, question = inquiry.space, inquiry.question
    if (axis := named_factor(space, question.factor, question.check)) is None:
        axis = inquiry.entries
    if axis is None or space.shape[axis] > limits.KERNEL_LEVELS:
        if question.check is not None and question.check is not NO_CHECK:
            raise InputError(
                f"Several factors have the level '{display(question.check)}'. Name the factor to "
                "rank."
            )
        return None, None
    return axis, _check_level(space.factors[axis], question.check)


def usual_factor(inquiry: Inquiry) -> int | None:
    """Give a trial's entries, or else the factor to choose with the most levels that have names."""
    if (axis := inquiry.entries) is not None:
        return axis
    factors, met = inquiry.space.factors, inquiry.conditions
    return max(
        (axis for axis, factor in enumerate(factors) if factor.range is None),
        default=None,
        key=lambda j: (
            j not in met,
            bool(factors[j].names) or not factors[j].ordered,
            len(factors[j]),
        ),
    )


def ranked_factor(inquiry: Inquiry) -> int | None:
    """Give the axis of a ranking: the one that the verdict compares, or else the usual one."""
    axis = comparison(inquiry)[0]
    return usual_factor(inquiry) if axis is None else axis


def levels_meeting(inquiry: Inquiry, axis: int) -> Bools:
    """Tell which levels of a factor have estimated means that meet the thresholds."""
    met, name = (
        np.ones(len(inquiry.model.listed_levels(axis)), dtype=bool),
        inquiry.space.names[axis],
    )
    for one in inquiry.requirements:
        met &= one.threshold.holds(one.model.by_level(name)["estimate"].to_numpy())
    return met


class Ranking:
    """A ranking orders the levels of the `ranked_factor` by their estimated means.

    Attributes:
        axis, check: the factor, and the level that the others are compared with, or None.
        judged: whether the thresholds play a part. They do not where the verdict is about whole
            combinations, since one can meet a threshold that the mean of none of its levels does.
        table: a row for each level, the best first. It has the `mean`; the `estimate` of that or
            of its lead on the check, with its typical range; its `cells`; whether it
            `could_be_best`; and, if judged, whether it `meets` the thresholds.
        levels: the level of each row.
    """

    def __init__(self, inquiry: Inquiry) -> None:
        model, axis = inquiry.model, ranked_factor(inquiry)
        if axis is None:
            raise InputError("All factors are numbers, with no levels to rank.")
        factor = inquiry.space.factors[axis]
        what = "This factor has {} levels"
        limits.require(what, len(factor), limits.KERNEL_LEVELS, "Rank another.")
        self.axis, self.check = axis, _check_level(factor, inquiry.question.check)
        self.judged = bool(inquiry.requirements) and comparison(inquiry)[0] is not None
        table = model.by_level(axis, self.check)[["estimate", "typical_lower", "typical_upper"]]
        table.insert(0, "mean", (table if self.check is None else model.by_level(axis))["estimate"])
        table["cells"] = np.bincount(model.seen.cells[:, axis], minlength=len(table))
        met = levels_meeting(inquiry, axis) if self.judged else np.ones(len(table), dtype=bool)
        table["could_be_best"] = met
        if (met & (table["cells"] > 0)).sum() > 1 and not model.no_skill:
            table["could_be_best"] = contenders(model, axis, inquiry.aim, met)
        if self.judged:
            table["meets"] = met
        if factor.names:
            table.index = pd.Index(factor.titles, name=factor.name)
        order = np.lexsort((factor.ranks, -merit(inquiry.aim, table["mean"].to_numpy())))
        self.levels: Ints = order[table["estimate"].notna().to_numpy()[order]]
        self.table: pd.DataFrame = table.iloc[self.levels]


def retested_factor(inquiry: Inquiry) -> int | None:
    """Give the entries of a trial in which nothing else can be chosen, and else None."""
    return inquiry.entries if inquiry.conditions and len(inquiry.choices) == 1 else None


def still_in_the_running(inquiry: Inquiry) -> Ints:
    """Give the levels of the `retested_factor` that could be the best, with the leader first."""
    question = replace(inquiry.question, factor=None, check=NO_CHECK)
    ranking = Ranking(inquiry.asking(question))
    return ranking.levels[ranking.table["could_be_best"].to_numpy()]


def further_trial(inquiry: Inquiry, most: int) -> str:
    """Say which entries of a trial to test again, of which at `most` so many are named."""
    axis, levels = retested_factor(inquiry), still_in_the_running(inquiry)
    assert axis is not None
    factor = inquiry.space.factors[axis]
    if len(levels) < 2:
        return f"No further trial is needed to name the best {factor.name}." * len(levels)
    names = in_words([shorten(factor.titles[i], 40) for i in levels], most)
    return f"A further trial should hold all that could still be the best: {names}."
