"""The campaign that a visitor has open, and the table that its results count in.

That is the table that it was started from, or else its own.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from explorer.campaign.goals import checked
from explorer.campaign.ranges import Condition, condition
from explorer.campaign.state import State
from explorer.campaign.workbook import (
    Origin,
    entries_of,
    is_campaign,
    read_workbook,
    results_in,
    with_plain_results,
)
from explorer.core.errors import InputError
from explorer.core.intervals import ANY_VALUE
from explorer.core.tuning.models import LEAST_CELLS
from explorer.data.cell_sets import NESTED, combinations
from explorer.data.response_limits import limits_text, typed_limits
from explorer.io.loading import read_columns
from explorer.text.labels import BLANK
from explorer.text.numbers import counted
from explorer.ui.state.changes import rebuilt, with_all_columns
from explorer.ui.state.study import Change, Source
from explorer.ui.state.thresholds import thresholds_text, typed_thresholds

Result = tuple[tuple[str, ...], str, Any]  # the labels, the response, and a number or a bound


def results_of(state: State) -> Counter[Result]:
    """In the runs' order, with any block as the last label. A mean counts for all its runs."""
    found = Counter[Result]()
    for run, labels in zip(state.runs, state.labels, strict=True):
        labels += (run.block_or_batch,) * len(state.plan.block_columns)
        for name, entry in zip(state.plan.responses, entries_of(run), strict=True):
            if entry is not None and not run.failed:
                found[labels, name, entry] += run.repeats
    return found


def _columns(state: State) -> list[str]:
    return [*state.plan.grid.names, *state.plan.block_columns]


def same_results(state: State, table: Source) -> bool:
    """Whether a model learns exactly the same from a campaign as from a table."""
    if state.plan.blocks or table.grid.ranges or table.grid.shape != state.plan.grid.shape:
        return False
    for name, part in table.responses.items():
        if (seen := state.estimates.measurements(state.plan.responses.index(name))) is None:
            return False
        one, other = seen.sorted, part.measurements.sorted
        fields = ("ordered", "cells", "values", "counts", "scatter", "censored")
        if not all(np.array_equal(getattr(one, x), getattr(other, x)) for x in fields):
            return False
    return True


@dataclass(frozen=True, eq=False)
class Link:
    """From a campaign to the table with this `key`, whose results it took as `founding`."""

    key: object
    factors: list[str]
    responses: list[str]
    founding: Counter[Result]

    @classmethod
    def of(cls, table: Source, state: State) -> "Link":
        return cls(table.key, _columns(state), state.plan.responses, results_of(state))

    def fits(self, state: State) -> bool:
        """Whether a campaign that was opened from a file is a later state of this one."""
        same = (_columns(state), state.plan.responses) == (self.factors, self.responses)
        cells = {labels for labels, _, _ in self.founding}
        held = cells & {labels for labels, _, _ in results_of(state)}
        return same and 2 * len(held) > len(cells)

    def in_step(self, table: Source) -> bool:
        """Whether the table's columns still have the roles that the campaign took from them."""
        same = set(self.factors) == set(table.grid.names)
        return same and set(self.responses) == set(table.responses)


def _rows(factors: list[str], results: Counter[Result]) -> pd.DataFrame:
    """A row for each run, with its responses side by side."""
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    turns = Counter[tuple[Any, ...]]()
    for labels, name, entry in results.elements():
        turns[labels, name] += 1
        own = dict(zip(factors, ("" if x == BLANK else x for x in labels), strict=True))
        rows.setdefault((labels, turns[labels, name]), own)[name] = entry
    return pd.DataFrame(list(rows.values()), dtype=object)


def _following(table: Source, state: State, link: Link) -> Source:
    """The table with all that the campaign has added to it, or corrected in it."""
    now, changes = results_of(state), []
    corrected = {(labels, name) for labels, name, _ in link.founding - now}
    for name in link.responses:
        if cells := sorted(labels for labels, own in corrected if own == name):
            rows = pd.DataFrame(cells, columns=link.factors).replace(BLANK, "")
            changes.append(Change(rows, name, link))
    kept = Counter({key: n for key, n in link.founding.items() if key[:2] not in corrected})
    if added := now - kept:
        rows = _rows(link.factors, added)
        rows = with_all_columns(table.grid, rows) if link.in_step(table) else rows
        changes.append(Change(rows, by=link))
    past = table.past
    mine = [change for change in past.changes if change.by is link]
    if len(mine) == len(changes) and all(
        a.gone == b.gone and a.rows.equals(b.rows) for a, b in zip(mine, changes, strict=True)
    ):
        return table
    others = (change for change in past.changes if change.by is not link)
    return rebuilt(replace(past, changes=(*others, *changes)))


def table_of(state: State, name: str, key: object) -> Source | None:
    """The runs of a campaign that is saved under this name, once there are enough to answer for."""
    found = (state.estimates.measurements(k) for k in range(len(state.plan.goals)))
    tables = {seen.grid.value: seen for seen in found if seen and len(seen) >= LEAST_CELLS}
    sought = [state.plan.responses[k] for k in state.plan.sought]
    parts = [
        Source(
            "the campaign's runs",
            tables[response],
            f"ex.Campaign.open({name!r}).completion({response!r}).observations",
            key=key,
            campaign=state,
        )
        for response in sorted(tables, key=lambda response: response not in sought)
    ]
    return replace(parts[0], siblings=tuple(parts[1:])) if parts else None


def thresholds_of(state: State, table: Source) -> str:
    """Those on the responses that the table has enough results for."""
    found = {state.plan.responses[k]: own for k, own in state.plan.thresholds.items()}
    return thresholds_text({name: x for name, x in found.items() if name in table.responses})


def _rules(state: State, text: str) -> list[Condition]:
    grid, parts = state.plan.grid, [x for x in text.split(";") if x.strip() != NESTED]
    return [condition(grid, one) for one in combinations(grid, ";".join(parts))]


@dataclass(frozen=True, eq=False)
class Desk:
    """`origin` is the workbook that it came from, and `before` what an undo brings back.

    It has a `link` if it was started from the user's table.
    """

    state: State
    origin: Origin | None = None
    name: str = "campaign.xlsx"
    before: "Desk | None" = None
    link: Link | None = None

    def then(self, state: State) -> "Desk":
        return replace(self, state=state).after(self)

    def is_linked_to(self, table: Source | None) -> bool:
        return self.link is not None and table is not None and self.link.key is table.key

    def _in_step(self, table: Source) -> bool:
        return self.link is not None and self.link.key is table.key and self.link.in_step(table)

    def feeds(self, table: Source, blocks: str) -> bool:
        """Whether it has the same results and roles as the table with these blocks."""
        same = self._in_step(table) and blocks == (self.state.plan.blocks or "")
        return same or table.campaign is not None

    def question_for(self, table: Source) -> dict[str, str]:
        """The settings that it has decided, if it feeds this table."""
        if not (linked := self._in_step(table)) and table.campaign is None:
            return {}
        blocks = (self.state.plan.blocks or "") if linked else ""
        return {"threshold": thresholds_of(self.state, table), "blocks": blocks}

    def wishes_for(self, table: Source) -> dict[str, dict[str, str]]:
        """Each response's direction and limits, as the page's controls have them."""
        if table.campaign is None and not self.is_linked_to(table):
            return {}
        return {
            goal.name: {"limits": limits_text(goal.span)}
            | ({"goal": str(goal.aim)} if goal.aim in ("max", "min") else {})
            for goal in self.state.plan.goals
        }

    def table(self, filed: Source | None, runs: Source | None) -> Source | None:
        """Where its results count: in the `filed` table, or else in a new state of its `runs`."""
        if self.link is not None and filed is not None and self.is_linked_to(filed):
            return _following(filed, self.state, self.link)
        same = runs is not None and runs.grid.names == self.state.plan.grid.names
        return table_of(self.state, self.name, runs.key if runs and same else object())

    def with_question(self, table: Source, now: Any, was: dict[str, Any]) -> "Desk":
        """After the settings in `was` have changed to what they are `now`."""
        state, plan = self.state, self.state.plan
        goals, rules, k = list(plan.goals), plan.rules, plan.responses.index(table.grid.value)
        if "goal" in was and goals[k].entry in ("max", "min"):
            goals[k] = goals[k].aimed(now.goal)
        if "limits" in was:
            span = typed_limits(now.limits) if now.limits.strip() else ANY_VALUE
            goals[k] = replace(goals[k], span=span)
        if "threshold" in was:
            wanted = typed_thresholds(now.threshold, table)
            for j, goal in enumerate(goals):
                if goal.name in wanted:
                    goals[j] = goal.aimed(wanted[goal.name].text)
                elif goal.threshold and j != k and goal.name in table.responses:
                    goals[j] = goal.aimed("learn")
        if "exclude" in was:
            new, old = _rules(state, now.exclude), set()
            with suppress(InputError):
                old = set(map(repr, _rules(state, was["exclude"])))
            rules = [*(rule for rule in rules if repr(rule) not in old), *new]
        if goals == plan.goals and rules is plan.rules:
            return self
        return self.then(State(replace(plan, goals=checked(goals), rules=rules), state.runs))

    def as_estimated(self, table: Source) -> Source:
        """The table, or the campaign's own runs wherever those would give other estimates."""
        if table.campaign is not None or same_results(self.state, table):
            return table
        own = table_of(self.state, self.name, table.key)
        if own is None or table.grid.value not in own.responses:
            return table
        return replace(own.facing(table.grid.value), title=table.title, before=table.before)

    def bare(self) -> "Desk":
        """Without an undo, and without all that was computed."""
        return replace(self, state=State(self.state.plan, self.state.runs), before=None)

    def after(self, other: "Desk | None") -> "Desk":
        return replace(self, before=other and replace(other, before=None))

    def replacing(self, other: "Desk | None") -> "Desk":
        """As another campaign, which warns of the results that it lacks."""
        state = self.state
        if other is not None and (lost := results_in(other.state) - results_in(state)):
            count = counted(lost.total(), "result")
            note = (
                f"Warning: it lacks {count} of the campaign that was open. Undo brings that back."
            )
            state = replace(state, notes=[*state.notes, note])
        return replace(self, state=state).after(other)


def with_file(desk: Desk | None, name: str, content: bytes) -> Desk:
    """A campaign's workbook is opened, and any other table is told as results."""
    if not is_campaign(name, content):
        if desk is None:
            raise InputError(f"'{name}' is no campaign's workbook. Start a campaign first.")
        content, notes = with_plain_results(name, content, desk.state.plan.goals, desk.state.runs)
        state = desk.state.tell(read_columns(name, content, desk.state.plan.responses))
        return desk.then(replace(state, notes=[*notes, *state.notes]))
    state, origin = read_workbook(name, content)
    link = desk.link if desk and desk.link and desk.link.fits(state) else None
    return Desk(state, origin, f"{PurePath(name).stem}.xlsx", link=link).replacing(desk)
