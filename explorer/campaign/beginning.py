"""How a campaign begins: from levels and ranges, from candidates, or from results."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.answers.goals import goals_of
from explorer.answers.question import Question
from explorer.campaign.factors import mixtures_of, plain_factor, quantity, space_of, with_mixtures
from explorer.campaign.plan import Plan
from explorer.campaign.state import State
from explorer.campaign.telling import told_runs
from explorer.core.arguments import whole_number
from explorer.core.errors import InputError
from explorer.core.tuning.acquisition import LISTED_LEVELS
from explorer.data.conditions import column_names, condition, stated
from explorer.data.descriptors import axis_of, described
from explorer.data.grid import label_table
from explorer.data.results import Results
from explorer.data.runs import Runs
from explorer.data.space import Space
from explorer.io.descriptor_files import descriptor_tables
from explorer.io.loading import read
from explorer.io.reading.options import Options
from explorer.text.labels import listing, unique_names
from explorer.text.numbers import counted, number


@dataclass(frozen=True)
class Wishes:
    """The arguments of `Campaign` after its factors, as they were given."""

    goal: Any
    limits: Any = None
    exclude: Any = None
    seed: int = 0
    mixture: Any = None
    descriptors: Any = None
    blocks: Any = None
    control: Any = None

    @property
    def block_name(self) -> str | None:
        names = self.blocks if isinstance(self.blocks, list | tuple) else [self.blocks]
        if len(names := [name for name in names if name is not None]) > 1:
            raise InputError(
                "A campaign takes one column of blocks. Join yours, as in 'day 1, plate 2'."
            )
        if names and not (isinstance(names[0], str) and names[0].strip()):
            raise InputError('blocks must name a column of the results, as in blocks="day".')
        return names[0].strip() if names else None


def _controls(space: Space, given: Any) -> tuple[tuple[float, ...], ...]:
    points, given = [], given.to_dict() if isinstance(given, pd.Series) else given
    several = given if isinstance(given, list | tuple) else [] if given is None else [given]
    if not all(isinstance(one, str | Mapping | pd.DataFrame) for one in several):
        raise InputError(
            'control must give each factor a level, as in {"base": "KOH", "heat": 20}.'
        )
    for one in (cell for part in several for cell in stated(space, part)):
        found, point = condition(space, one), []
        for axis, factor in enumerate(space.factors):
            own = found.get(axis, ())
            if len(own) != 1 or (factor.range and own[0].low != own[0].high):
                raise InputError(
                    f"A control is one cell, so give it exactly one {factor.name}. It needs a "
                    f"level for each of {listing(space.names)}."
                )
            point.append(float(own[0].low if factor.range else own[0]))
        points.append(tuple(point))
    return tuple(points)


def _descriptors(space: Space, wishes: Wishes) -> dict[str, pd.DataFrame]:
    """Give the tables by the names of their factors."""
    found = {}
    for name, table in descriptor_tables(wishes.descriptors).items():
        axis = space.axis(name) if (own := axis_of(space, name)) is None else own
        found[space.names[axis]] = table
    return found


def _require_shares(space: Space, wishes: Wishes) -> None:
    shares = (name for mixture in mixtures_of(wishes.mixture) for name in mixture.names)
    if absent := [name for name in shares if name not in space.names]:
        raise InputError(
            f"The table has no factor {listing(absent)}. Name shares among {listing(space.names)}."
        )


def _ranges_note(space: Space) -> list[str]:
    """Say what was guessed from a table."""
    if not space.continuous:
        return []
    spans = (
        f"{listing([space.names[axis]])} from {number(x.low, 4)} to {number(x.high, 4)}"
        + " (logarithmic)" * x.log
        for axis, x in space.ranges.items()
    )
    sums = (f" {listing(x.names)} keep their sum of {x.total:g}." for x in space.mixtures)
    return [f"Any setting may be proposed for {', '.join(spans)}.{''.join(sums)}"]


def from_runs(runs: Runs, question: Question, seed: int = 0) -> State:
    """Let a table go on as a campaign, with the same runs and so the same estimates."""
    space = runs.space
    if (plain := space.having(map(plain_factor, space.factors))) is not space:
        runs = runs.within(replace(plain, exclusions=()).excluding_rules(space.rules))
    return State(runs, question, Plan(whole_number("seed", seed)), _ranges_note(space))


def _of_responses(runs: Runs, names: list[str]) -> Runs:
    """Return the table with just these responses, as they are spelled here. Some may be new."""
    known = {name.casefold(): name for name in (*runs.left_out, *runs.results)}
    if not (own := {x: known[x.casefold()] for x in names if x.casefold() in known}):
        raise InputError(f"The results are of {listing(runs.responses)}. Name that in the goal.")
    runs = runs.with_responses(list(own.values()))
    if set(names) == set(runs.responses):
        return runs
    results = {x: runs.results[own[x]] if x in own else Results.blank(len(runs)) for x in names}
    others = {x: r.written(failures=True) for x, r in runs.results.items() if x not in own.values()}
    fewer = replace(runs, results=results, left_out=runs.left_out.assign(**others))
    return fewer.take(~fewer.under_way | runs.under_way)


def _in_blocks(runs: Runs, name: str | None) -> Runs:
    """Return the table with this column as its blocks. It may be one that has yet to be told."""
    if name is None or name in runs.block_names:
        return runs
    known = set(column_names(runs.space))
    if name in known or known.issuperset(name.split("+")):
        return runs.in_blocks([name])
    blocks = runs.blocks.assign(**{name: runs.left_out.get(name, [""] * len(runs))})
    return replace(runs, blocks=blocks, left_out=runs.left_out.drop(columns=name, errors="ignore"))


def from_results(runs: Runs, wishes: Wishes) -> State:
    """Begin with a table that was loaded, and with the responses that the goal names."""
    question = Question(tuple(goals_of(wishes.goal, wishes.limits, runs.response)))
    runs = _in_blocks(_of_responses(runs, question.responses), wishes.block_name)
    _require_shares(runs.space, wishes)
    runs, before = runs.within(with_mixtures(runs.space, mixtures_of(wishes.mixture))), runs.notes
    if tables := _descriptors(runs.space, wishes):
        runs = runs.described(tables)
    state = from_runs(runs, question, wishes.seed)
    plan = replace(state.plan, descriptors=tables, controls=_controls(state.space, wishes.control))
    notes = [*state.notes, *runs.notes[len(before) :]]
    return State(state.runs.excluding(wishes.exclude), question, plan, notes)


def _without_runs(
    space: Space, question: Question, wishes: Wishes, candidates: pd.DataFrame | None = None
) -> State:
    space = with_mixtures(space, mixtures_of(wishes.mixture))
    tables = _descriptors(space, wishes)
    space, notes = described(space, tables) if tables else (space, [])
    if candidates is not None:
        space = replace(space, candidates=space.encode(candidates))
    blocks = [] if wishes.block_name is None else [wishes.block_name]
    runs = Runs.none(space.excluding(wishes.exclude), question.responses, blocks)
    plan = Plan(whole_number("seed", wishes.seed), {}, tables, _controls(space, wishes.control))
    return State(runs, question, plan, notes)


def _with_ranges(space: Space, table: pd.DataFrame, wishes: Wishes, least: int) -> Space:
    """Give the ranges and mixtures that `load` sees, if a range has more than `least` numbers."""
    numeric = [f for f in space.factors if f.labels.dtype.kind in "iuf"]
    if not any(len(factor) > least for factor in numeric):
        return space
    (value,), named = unique_names(["value"], table), list(table)
    with suppress(InputError):
        rows = table.assign(**{value: np.sqrt(np.arange(len(table)))})
        found = read(rows, Options(value=value, factors=named)).space
        spans = {f.name: f.range for f in found.factors if f.range}
        spans = {f.name: spans[f.name] for f in numeric if f.name in spans}
        if any(len(f) > least for f in numeric if f.name in spans):
            for name in spans.keys() & _descriptors(space, wishes):  # whose numbers are labels
                del spans[name]
            factors = (
                quantity(f.name, spans[f.name]) if f.name in spans else f for f in space.factors
            )
            return Space(
                tuple(factors), tuple(x for x in found.mixtures if spans.keys() >= set(x.names))
            )
    return space


def _from_table(table: pd.DataFrame, question: Question, wishes: Wishes) -> State:
    """Begin with a table whose rows are results, or candidates, or some of each."""
    if not table.columns.is_unique:
        raise InputError(f"Give each column a name of its own: {listing(table.columns)}.")
    given = [name for name in question.responses if name in table]
    filled, settings = table[given].replace("", None).notna().any(axis=1), table.drop(columns=given)
    if not (names := [name for name in settings if name != wishes.block_name]):
        raise InputError("A campaign needs at least one factor. Give each a column.")
    parts = {name: pd.factorize(table[name], use_na_sentinel=False) for name in names}
    space = space_of({name: labels for name, (_, labels) in parts.items()})
    _require_shares(space, wishes)
    table = table.assign(**{f.name: f.labels.array.take(parts[f.name][0]) for f in space.factors})
    if filled.all():
        state = _without_runs(_with_ranges(space, settings, wishes, 1), question, wishes)
        among = "all combinations of the levels" + " and settings" * state.space.continuous
    else:  # what is listed can be run, whatever it adds up to
        space = replace(_with_ranges(space, table[names], wishes, LISTED_LEVELS), mixtures=())
        state, among = _without_runs(space, question, wishes, table), "the rows that have none"
    if not filled.any():
        return state
    (runs := told_runs(state.runs, state.goals, table[filled]).runs).require_one_kind()
    note = f"Took {counted(int(filled.sum()), 'result')}. The candidates are {among}."
    return State(runs, question, state.plan, [note, *_ranges_note(state.space), *state.notes])


def begin(factors: Any, wishes: Wishes) -> State:
    """Begin with levels and ranges, with a table of candidates or results, or with loaded runs."""
    if isinstance(factors, Runs):
        return from_results(factors, wishes)
    question = Question(tuple(goals_of(wishes.goal, wishes.limits)))
    if isinstance(factors, Mapping):
        space = space_of(factors)
        named = wishes.descriptors if isinstance(wishes.descriptors, Mapping) else {}
        for factor in space.factors:
            if factor.range and factor.name in named:
                raise InputError(
                    f"'{factor.name}' is a range, so it has no levels to describe. List its "
                    "levels, or leave out its descriptors."
                )
        return _without_runs(space, question, wishes)
    if not isinstance(factors, pd.DataFrame):
        raise InputError(
            "factors must be a dict of levels and ranges, a DataFrame of candidates or results, "
            f"or Observations, not this {type(factors).__name__}."
        )
    table: Any = label_table(factors)
    return _from_table(table, question, wishes)
