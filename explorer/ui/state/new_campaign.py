"""From the table on the page to a campaign, or to the runs with which one would go on."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from explorer.campaign.beginning import Wishes, from_results
from explorer.campaign.ranges import Condition, condition
from explorer.campaign.state import State, promising
from explorer.core import limits
from explorer.core.acquisition.objectives import Aim
from explorer.core.acquisition.surrogate import informs
from explorer.core.arrays import Ints
from explorer.core.errors import InputError
from explorer.core.tuning.acquisition import RANGE_START
from explorer.core.validation.gaps import Connectivity
from explorer.data.cell_sets import NESTED, allowing, combinations, existing
from explorer.data.measurements import Measurements
from explorer.data.response_limits import typed_limits
from explorer.models.interface import Completer
from explorer.text.labels import listing
from explorer.ui.state.catalogue import OWN
from explorer.ui.state.desk import Desk, Link
from explorer.ui.state.outcome import Outcome
from explorer.ui.state.session import Session
from explorer.ui.state.thresholds import typed_thresholds

Cells: TypeAlias = Ints | pd.DataFrame  # labels, where settings may lie between those of the grid


def _nesting_rules(seen: Measurements) -> list[Condition]:
    """Candidates over ranges cannot be listed, so the pairs that never met are ruled out."""
    nested = Connectivity(seen.cells, seen.shape, seen.grid.ranges).nested()
    return [
        {inner: np.flatnonzero((partner >= 0) & (partner != level)), outer: np.array([level])}
        for (inner, outer), partner in nested.items()
        for level in range(seen.shape[outer])
    ]


def state_of(outcome: Outcome, goal: Aim, rules: str = "", threshold: str = "") -> State:
    """With the response in front as its goal, and these `rules` beside the table's own."""
    source = outcome.runs.source
    aims: dict[str, Any] = dict.fromkeys(source.responses, "learn")  # which records the others
    aims |= {name: own.text for name, own in typed_thresholds(threshold, source).items()}
    aims[source.grid.value] = goal
    if (own := source.campaign) is not None:
        plan = own.plan
        goals = [one.aimed(aims.get(one.name, "learn")) for one in plan.goals]
        more = [condition(plan.grid, one) for one in combinations(plan.grid, rules)]
        return State(replace(plan, goals=goals, rules=[*plan.rules, *more], controls=()), own.runs)
    span, exclude = outcome.facts.limits, f"{outcome.facts.exclude};{rules}"
    seen, learned = outcome.runs.seen, outcome.learned.seen
    tables = [seen, *(other.measurements for other in source.siblings)]
    ends = {seen.grid.value: typed_limits(span)} if span.strip() else None
    nested = NESTED in (part.strip() for part in exclude.split(";"))
    others = ";".join(part for part in exclude.split(";") if part.strip() != NESTED)
    blocks = outcome.block_names
    if not outcome.fits_a_campaign:
        raise InputError(
            f"A campaign takes one column of blocks, and here are {listing(blocks)}. Join them "
            "under “Change the columns' roles”, or keep one of them."
        )
    state = from_results(tables, Wishes(aims, ends, others, blocks=blocks))
    if lost := [name for name in learned.grid.names if name not in state.plan.grid.names]:
        raise InputError(
            f"{listing(lost)} is joined with the block. Make it a factor of its own under “Change "
            "the columns' roles”."
        )
    if nested and state.plan.continuous:
        barred = [*state.plan.rules, *_nesting_rules(learned)]
        state = State(replace(state.plan, rules=barred), state.runs)
    elif nested:
        limits.require(
            "The table has {} cells", learned.grid.size, limits.ROWS, "Join the nested factors."
        )
        only = existing(learned, NESTED).cells(learned.shape)
        state = State(replace(state.plan, only=only), state.runs)
    return state


def from_table(session: Session) -> Callable[[], Desk]:
    """The work of starting it, with a first batch."""
    snapshot, before, settings = session.whole, session.desk, session.settings
    goal, threshold, wishes = settings.goal, settings.threshold, dict(session.wishes)
    table = session.own if settings.dataset == OWN else None

    def work() -> Desk:
        if snapshot is None:
            raise InputError("There is no table to start from. Open one, or type the levels.")
        state = state_of(snapshot.outcome, goal, "", threshold)
        spans = {
            n: typed_limits(x["limits"]) for n, x in wishes.items() if x.get("limits", "").strip()
        }
        goals = [replace(one, span=spans.get(one.name, one.span)) for one in state.plan.goals]
        state = State(replace(state.plan, goals=goals), state.runs) if table else state
        link = Link.of(table, state) if table and table.is_table and not table.campaign else None
        return Desk(state.ask(5), link=link).replacing(before)

    return work


def to_find_the_best(
    outcome: Outcome,
    best: Completer,
    aim: Aim,
    count: int,
    rules: str = "",
    levels: dict[int, Ints] | None = None,
    threshold: str = "",
) -> Cells | None:
    """Outside the `rules`, and at these `levels`. None if the results give too little to go by."""
    grid, levels = best.grid, levels or {}
    if not (grid.ranges or threshold.strip()):
        return promising(best.seen, aim, allowing(grid, rules, best.region), levels, count)
    if (grid.ranges and len(best.given) < RANGE_START) or not informs(best.given.sorted):
        return None
    fixed = {grid.names[axis]: list(grid.factors[axis].labels[at]) for axis, at in levels.items()}
    if not outcome.fits_a_campaign:
        return None
    before = state_of(outcome, aim, rules, threshold)
    after = before.ask(count, fixed)
    return after.table(after.runs[len(before.runs) :], results=False)[grid.names]
