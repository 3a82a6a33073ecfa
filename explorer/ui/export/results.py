"""`ex.export`: the report of what a Python program holds."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from explorer.answers.goals import threshold_of
from explorer.answers.inquiry import Inquiry
from explorer.campaign.handle import Campaign, saved_state
from explorer.core.errors import InputError
from explorer.core.handles import inner
from explorer.data.space import Space
from explorer.handles.completed import Completed
from explorer.text.advice import HOLDS_DATA
from explorer.ui.export.report import report
from explorer.ui.export.shell import destination, save
from explorer.ui.export.subject import Subject, comparing, of_campaign, of_table

_EXAMPLE = 'as in thresholds={ex.complete(cost): "<2"}'


def say_what_it_holds() -> None:
    logging.getLogger("explorer").warning(HOLDS_DATA)


def _same_points(one: Space, other: Space) -> bool:
    pairs = zip(one.factors, other.factors, strict=False)
    alike = (
        (a.range and b.range) or (a.range == b.range and a.labels.equals(b.labels))
        for a, b in pairs
    )
    return one.names == other.names and all(alike)


def _with_threshold(inquiry: Inquiry, other: Inquiry, text: Any) -> Inquiry:
    """Return the inquiry with a threshold that the other's model judges."""
    name = other.response
    if name == inquiry.response:
        raise InputError(f"A threshold is for another response than '{name}'. Complete that one.")
    if not _same_points(other.space, inquiry.space):
        raise InputError(
            f"'{name}' has other factors or levels than '{inquiry.response}'. Load both from one "
            "table with the same factors, and complete both with the same blocks."
        )
    values = other.model.given.values
    if threshold_of(text) is None:
        raise InputError(f"{text!r} is no threshold. Write a sign and a number, {_EXAMPLE}.")
    goal = other.goal.aimed(text, [values.min(), values.max()])
    return inquiry.using(other.model).asking(inquiry.question.with_goal(goal))


def _is_column(inquiry: Inquiry, other: Inquiry) -> bool:
    """Tell whether `complete` would fit the other's model to a column of this table."""
    own, theirs = inquiry.runs.results.get(other.response), other.runs.results[other.response]
    plain = (other.eta, other.seed) == (None, inquiry.seed)
    return plain and own is not None and np.array_equal(own.values, theirs.values, equal_nan=True)


def _of_completion(inquiry: Inquiry, thresholds: Any) -> Subject:
    if not isinstance(thresholds, Mapping):
        raise InputError('Give thresholds as a dict, such as {ex.complete(cost): "<2"}.')
    apart: dict[str, Inquiry] = {}
    for completion, text in thresholds.items():
        if not isinstance(completion, Completed):
            raise InputError(
                f"Give each threshold under the completion of its response, {_EXAMPLE}."
            )
        other = inner(completion)
        apart |= {} if _is_column(inquiry, other) else {other.response: other}
        inquiry = _with_threshold(inquiry, other, text)
    return replace(of_table(inquiry, inquiry.table.code), apart=apart)


def export(
    result: Completed | Campaign,
    path: str | os.PathLike[str],
    *,
    lowest: bool | None = None,
    factor: Any = None,
    check: Any = None,
    thresholds: Mapping[Completed, str] | None = None,
    response: str | None = None,
    title: str = "",
) -> None:
    """Write a report as one HTML file, which opens without Python and without a network.

    It answers the question that the completion or the campaign was given.
    The file contains your data, and a message says so before it is saved. It replaces an earlier
    export of the same name, but no other file.

    Args:
        result: what `complete` gave, or a `Campaign`.
        path: a name that ends in .html.
        lowest: whether low values are the good ones. By default the goal decides.
        factor: the name or position of the factor to rank. By default a trial's entries.
        check: the label of the level to compare with, as in `verdict_for`.
        thresholds: for the completions of other responses of the same table, what each must meet,
            such as `{cost: "<2"}`. They count beside those of the goal. A campaign takes none.
        response: which of a campaign's responses; by default the first that is sought.
        title: the report's heading. By default it names the response and the source.

    Examples:
        >>> ex.export(ex.complete(ex.load_sample("barley")), "barley.html", check="Velvet")
    """
    asked = {"lowest": lowest, "factor": factor, "check": check, "response": response}
    inputs: tuple[Path, ...]
    if isinstance(result, Campaign):
        if thresholds:
            raise InputError("A campaign has its thresholds among its goals. Leave out thresholds.")
        state, file = saved_state(result)
        destination(path, inputs := (file,) if file else ())
        name = file.name if file else "campaign.xlsx"
        subject = of_campaign(state, name, asked)
    elif isinstance(result, Completed):
        inquiry = inner(result)
        if response not in (None, inquiry.response):
            raise InputError(f"This completion is of '{inquiry.response}'. Leave out response.")
        destination(path, inputs := inquiry.runs.paths)
        subject = _of_completion(
            comparing(inquiry.seeking(lowest), factor, check), thresholds or {}
        )
    else:
        raise InputError(
            f"ex.export takes the result of ex.complete or a Campaign, not a "
            f"{type(result).__name__}. For a table, give ex.complete(table). For the course, use "
            "ex.Explorer().export(path)."
        )
    content = report(subject, str(title))
    say_what_it_holds()
    save(path, content, inputs)
