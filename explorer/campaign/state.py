"""A campaign at one moment. Asking and telling each give the next one."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import getitem
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.campaign.estimates import CONFIRMS, CONTROL, Estimates, motives
from explorer.campaign.goals import Goal
from explorer.campaign.percentages import Percent, is_percent_bound, on_scale
from explorer.campaign.plan import Doubts, Plan
from explorer.campaign.range_search import RangeSearch, Space, filling_batch
from explorer.campaign.ranges import Condition, as_levels, cells_of, condition, setting_of
from explorer.campaign.runs import (
    FAILED,
    UNDER_WAY,
    Log,
    Run,
    faults_error,
    merged,
    moved,
    outcome,
    result_of,
)
from explorer.campaign.spelling import spelled
from explorer.core import limits
from explorer.core.acquisition.objectives import Aim
from explorer.core.acquisition.optimization import Past, next_batch
from explorer.core.acquisition.search import Scope
from explorer.core.acquisition.space_filling import space_filling
from explorer.core.acquisition.surrogate import Surrogate, informs
from explorer.core.arguments import whole_number
from explorer.core.arrays import CellIndex, Ints, cell_keys
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.measured import Measured
from explorer.core.region import Region
from explorer.core.tuning.acquisition import RANGE_START
from explorer.data.cell_sets import parse_rule
from explorer.data.descriptors import described
from explorer.data.grid import Sorting, label_table
from explorer.data.measurements import Measurements
from explorer.data.reported import Reported, as_written, require_outcomes_alone
from explorer.text.labels import label_text, listing
from explorer.text.numbers import counted
from explorer.text.result_tables import with_range


def settle_percentages(
    goal: Goal, results: list[Any], others: Sequence[float], where: Callable[[int], str]
) -> list[str]:
    """Put each `Percent` among the results on the scale of the response, and say so."""
    bounds = [row for row, result in enumerate(results) if is_percent_bound(result)]
    for row in bounds if bounds and goal.in_fractions([*results, *others]) else ():
        results[row] = Reported(results[row] / 100, results[row].side, results[row].text)
    rows = [row for row, result in enumerate(results) if isinstance(result, Percent)]
    if not rows:
        return []
    fractions, typed = goal.in_fractions([*results, *others]), results[rows[0]].text
    for row in rows:
        results[row] = on_scale(results[row], fractions, goal.span[1])
    more = f", and {len(rows) - 1:,} more likewise" if len(rows) > 1 else ""
    return [f"{where(rows[0])}: {typed} is read as {results[rows[0]]:g}{more}."]


class _Batch(NamedTuple):
    """The `cells` of a plan that has their settings, and whether a model has `chosen` them."""

    plan: Plan
    cells: Ints
    chosen: bool


@dataclass(frozen=True, eq=False)
class State:
    """`notes` say what the last step noticed."""

    plan: Plan
    runs: Sequence[Run] = ()
    notes: Sequence[str] = ()

    @cached_property
    def log(self) -> Log:
        return Log(self.runs, len(self.plan.grid.shape), len(self.plan.goals))

    @cached_property
    def sorting(self) -> Sorting:
        return Sorting(self.plan.grid)

    @property
    def labels(self) -> list[tuple[str, ...]]:
        """Of each run, as text."""
        texts = [list(map(label_text, factor.labels)) for factor in self.plan.grid.factors]
        return [tuple(map(getitem, texts, run.cell)) for run in self.runs]

    @cached_property
    def numbers(self) -> list[int]:
        """By which each run is known. A mean of repeats uses up a number for each of them."""
        return (np.cumsum(self.log.repeats) - self.log.repeats + 1).tolist()

    @property
    def last_batch(self) -> int:
        return max((run.batch for run in self.runs), default=0)

    @cached_property
    def estimates(self) -> Estimates:
        return Estimates(self.plan, self.runs)

    def _surrogate(self, k: int, data: Measured) -> Surrogate:
        """Over ranges, and for a threshold, the values stay as they are if they fit better so."""
        plan, smooth = self.plan, bool(self.plan.grid.ranges)
        kind = {"smooth": smooth, "binary": self.estimates.is_binary(k)}
        fitted = partial(Surrogate, data, plan.goals[k].aim, plan.seed, **kind)
        if smooth or k in plan.thresholds:
            return max(fitted(), fitted(plain=True), key=Surrogate.evidence)
        return fitted()

    @cached_property
    def surrogates(self) -> dict[int, Surrogate]:
        """In sorted levels, for each goal that steers and whose results say something."""
        estimates = self.estimates
        if estimates.plan.grid.shape != self.plan.grid.shape:  # a batch has added settings since
            estimates = Estimates(self.plan, self.runs)
        return {
            k: self._surrogate(k, data)
            for k in self.plan.steering
            if (data := estimates.to_search(k)) is not None
        }

    def guides(self, objectives: Sequence[int]) -> list[Surrogate]:
        """The surrogates of these goals, and then the constraints. Empty without an objective."""
        known, thresholds = self.surrogates, self.plan.thresholds
        first = [known[k] for k in objectives if k in known]
        return first and first + [
            known[k].constraint(x) for k, x in thresholds.items() if k in known
        ]

    def _sorted(self, rows: np.ndarray) -> Ints:
        cells = self.sorting.forth(self.log.cells[rows])
        return cells[np.unique(cell_keys(cells, self.plan.grid.shape), return_index=True)[1]]

    def _fixed(self, fixed: Any) -> Condition:
        grid = self.plan.grid
        fixed = parse_rule(grid, fixed) if isinstance(fixed, str) and fixed.strip() else fixed or {}
        if not isinstance(fixed, Mapping):
            raise InputError('fixed must give factors their levels, such as {"base": "KOH"}.')
        if not all(map(len, (found := condition(grid, fixed)).values())):
            raise InputError("fixed leaves a factor with no level. Give it at least one.")
        return found

    def scope(self, taken: Ints, fixed: Any = None) -> Scope:
        """The candidates less some cells, all in sorted levels."""
        grid, region = self.plan.grid, self.sorting.region(self.plan.region)
        if len(taken):
            index = CellIndex(taken, grid.shape)
            region = region.where(lambda cells: index.find(cells) < 0)
        own = as_levels(grid, self._fixed(fixed))
        levels = {axis: np.unique(self.sorting.ranks[axis][at]) for axis, at in own.items()}
        return Scope(grid.shape, region, levels)

    def search(self, surrogates: Sequence[Surrogate], past: Past, fixed: Any = None) -> RangeSearch:
        """What `scope` is for a grid, for a plan that is `continuous`."""
        taken = self.plan.grid.points(self.sorting.back(past.cells))
        space = Space(self.plan, self._fixed(fixed), taken)
        return RangeSearch(space, self.sorting, surrogates, past)

    def among_cells(self, count: int, fixed: Any, same: list[int]) -> _Batch:
        past, seed, scope = self.past, self.plan.seed, self.scope(self.past.cells, fixed)
        if guides := self.guides(self.plan.sought):
            cells = next_batch(guides, past, scope, count, same, seed)
        else:
            cells = space_filling(scope, count, past.cells, same, seed)
        return _Batch(self.plan, self.sorting.back(cells), bool(guides))

    def over_ranges(self, count: int, fixed: Any, same: list[int]) -> _Batch:
        plan, past = self.plan, self.past
        started = len(past.done) >= min(RANGE_START, 2 * len(plan.grid.factors) + 2)
        search = self.search(self.guides(plan.sought) if started else [], past, fixed)
        rng = np.random.default_rng([plan.seed, len(past.cells)])
        if search.surrogates:
            points = search.batch(count, same, rng)
        else:
            points = filling_batch(search.space, count, same, rng)
        grid, cells = cells_of(plan.grid, points)
        return _Batch(replace(plan, grid=grid), cells, bool(search.surrogates))

    @cached_property
    def past(self) -> Past:
        log = self.log
        return Past(*map(self._sorted, (log.done, log.under_way, log.failed)))

    def under_way(
        self, plan: Plan, cells: Ints, whys: Sequence[str], batch: int, notes: Sequence[str] = ()
    ) -> "State":
        """With these cells under way. The results are the same, and so are the estimates."""
        blank = (math.nan,) * len(plan.goals)
        forecasts = self.estimates.forecasts(plan.frame(cells))
        rows = zip(cells.tolist(), whys, forecasts.tolist(), strict=True)
        new = [Run(tuple(cell), blank, False, batch, why, tuple(own)) for cell, why, own in rows]
        state = State(plan, [*self.runs, *new], notes)
        vars(state)["estimates"] = self.estimates
        return state

    def _repeating(self, count: int, confirm: int) -> "State":
        """With the part of a batch that is not sought: the controls, and repeats of the pick."""
        plan, cells = self.plan, list(self.plan.controls)
        if count < len(cells) + max(confirm, 1):
            parts = [counted(len(cells), "control")] * bool(cells)
            parts.append(
                f"{counted(confirm, 'run')} to confirm the pick" if confirm else "a new run"
            )
            raise InputError(
                f"A batch of {count} has no room for {' and '.join(parts)}. Ask for at least "
                f"{len(cells) + max(confirm, 1)} runs."
            )
        if confirm:
            if (pick := self.estimates.pick) is None:
                raise InputError(
                    "The model has no pick to confirm. It needs one response to optimize, five "
                    "cells with results that differ, and a cell that seems to meet any thresholds."
                )
            point = [
                pick[f.name].iloc[0] if f.range else f.match(pick[f.name].to_numpy(object))[0]
                for f in plan.grid.factors
            ]
            grid, found = cells_of(plan.grid, np.array([point], dtype=float))
            plan, cells = replace(plan, grid=grid), cells + [tuple(found[0])] * confirm
        whys = [CONTROL] * len(plan.controls) + [CONFIRMS] * confirm
        return self.under_way(plan, np.array(cells), whys, self.last_batch + 1) if cells else self

    def ask(self, n: int, fixed: Any = None, same: Any = None, confirm: int = 0) -> "State":
        """With a further batch under way. To ask for a level that was in doubt confirms it.

        The `n` runs include the controls, and so many runs of the model's pick as `confirm` says.
        """
        given = as_levels(self.plan.grid, self._fixed(fixed))
        named = {(axis, int(at)) for axis, own in given.items() for at in own}
        if named & set(self.plan.doubts):
            doubts = {key: meant for key, meant in self.plan.doubts.items() if key not in named}
            return State(replace(self.plan, doubts=doubts), self.runs).ask(n, fixed, same, confirm)
        count = whole_number("n", n, 0, limits.BATCH)
        confirm = whole_number("confirm", int(confirm) if isinstance(confirm, bool) else confirm)
        axes = list(self.plan.grid.term(() if same is None else same))
        if not count and not confirm:
            return replace(self, notes=())
        state = self._repeating(count, confirm)
        if not (count := count - len(state.runs) + len(self.runs)):
            return state
        choose = state.over_ranges if self.plan.continuous else state.among_cells
        plan, cells, chosen = choose(count, fixed, axes)
        covers = "covers the ranges" if plan.continuous else "covers the levels"
        whys = motives(self.estimates, plan.frame(cells)) if chosen else [covers] * len(cells)
        notes = []
        if len(cells) < count:
            among = " with these levels" if given or axes else ""
            some = counted(len(cells), "cell is", "cells are")
            left = f"Only {some}" if len(cells) else "No cell is"
            more = "Widen a range, take finer steps" if plan.continuous else "Add a level"
            notes.append(f"{left} left to run{among}. {more}, or rule out less, to go on.")
        if not (len(cells) or confirm):  # a control alone is no batch
            return State(self.plan, self.runs, notes)
        return state.under_way(plan, cells, whys, self.last_batch + 1, notes)

    def tell(self, results: Any) -> "State":
        plan = self.plan
        table = label_table(results.to_frame().T if isinstance(results, pd.Series) else results)
        if table is None or not table.columns.is_unique:
            raise InputError("Give the results as a DataFrame, with one column for each name.")
        status = table.get(plan.column("status"))
        if status is None and not any(name in table for name in plan.responses):
            raise InputError(
                f"The results have no column {listing(plan.responses)}. Theirs are "
                f"{listing(table.columns)}."
            )
        found = spelled(plan.grid, table, lambda row, _: f"Row {row + 1}")
        grid, notes, told, faults = found.grid, found.notes, [], []

        def where(row: int) -> str:
            return f"At {grid.describe_each(np.array([found.cells[row]]))[0]}"

        columns: list[list[float | None]] = [[] for _ in plan.goals]
        for row, entries in enumerate(table.reindex(columns=plan.responses).to_numpy(object)):
            for column, entry in zip(columns, entries, strict=True):
                try:
                    column.append(result_of(entry))
                except InputError as error:
                    faults.append(f"{where(row)}: {error}")
        if faults:
            raise faults_error(faults)
        for goal, column, others in zip(plan.goals, columns, self.log.values.T, strict=True):
            notes += settle_percentages(goal, column, others.tolist(), where)
        blocks = _blocks_in(plan, table)
        for row, cell in enumerate(found.cells):
            values, failed = outcome([column[row] for column in columns])
            if status is not None and str(status.iloc[row]).strip().casefold() == FAILED:
                values, failed = (math.nan,) * len(values), True
            told.append(Run(tuple(cell), values, failed, self.last_batch, block=blocks[row]))
        if blank := sum(run.status == UNDER_WAY for run in told):
            notes.append(
                f"Under way, for want of a result: {counted(blank, 'row')}. The result "
                f'"{FAILED}" records a run that gave none.'
            )
        if grid is not plan.grid:
            grid = described(grid, plan.descriptors)[0]
            plan = replace(plan, grid=grid, doubts={**plan.doubts, **found.doubts})
        whys = {run.why for run in self.runs if run.status == UNDER_WAY} - {""}
        asked = table.reindex(columns=[plan.column("why")]).iloc[:, 0].isin(whys).tolist()
        runs, said = moved(grid, self.runs, told, asked)
        state = State(plan, merged(runs, told), [*notes, *said])
        _require_no_slip(state, found.cells, found.doubts)
        state.require_one_kind()
        return state

    def enter(self, row: int, goal: int, entry: Any) -> "State":
        """With one result of one run set, or corrected."""
        run, runs = self.runs[row], list(self.runs)
        results: list[float | None] = list(run.values)
        typed, others = [result_of(entry)], np.delete(self.log.values[:, goal], row).tolist()
        name = f"Run {self.numbers[row]}"
        notes = settle_percentages(self.plan.goals[goal], typed, others, lambda _: name)
        results[goal] = typed[0]
        values, failed = outcome(results)
        runs[row] = replace(run, values=values, failed=failed)
        (state := State(self.plan, runs, notes)).require_one_kind()
        return state

    def require_one_kind(self) -> None:
        """No response may mix passes and fails with measurements."""
        for k, goal in enumerate(self.plan.goals):
            require_outcomes_alone([run.values[k] for run in self.runs], listing([goal.name]))

    def adjust(self, row: int, axis: int, entry: Any) -> "State":
        """With the setting of one range in one run changed to what it really was."""
        plan, runs = self.plan, list(self.runs)
        if axis not in plan.grid.ranges:
            raise InputError("Only the setting of a range can be changed here.")
        point = plan.grid.points(np.array([runs[row].cell]))
        point[0, axis] = setting_of(plan.grid.factors[axis], entry)
        grid, cells = cells_of(plan.grid, point)
        runs[row] = replace(runs[row], cell=tuple(cells[0].tolist()))
        return State(replace(plan, grid=grid), runs)

    def assign_block(self, row: int, entry: Any) -> "State":
        """With the block of one run set, or corrected."""
        runs = list(self.runs)
        runs[row] = replace(runs[row], block=label_text(entry).strip())
        return State(self.plan, runs)

    def table(self, runs: Sequence[Run], *, results: bool = True) -> pd.DataFrame:
        """The factors; then the `results`, if wanted; then why each run was chosen."""
        plan = self.plan
        log = Log(runs, len(plan.grid.shape), len(plan.goals))
        table, names = plan.frame(log.cells), plan.forecast_columns()
        if results:
            for name, values, sides in zip(plan.responses, log.values.T, log.sides.T, strict=True):
                table[name] = as_written(values, sides)
            for name in plan.block_columns:
                table[name] = pd.Series([run.block for run in runs], dtype="str")
            table[plan.column("status")] = pd.Series([run.status for run in runs], dtype="str")
            table[plan.column("batch")] = np.array([run.batch for run in runs], dtype=int)
        table[plan.column("why")] = pd.Series([run.why for run in runs], dtype="str")
        forecasts = [run.forecast or (math.nan,) * len(names) for run in runs]
        table[names] = np.array(forecasts, dtype=float).reshape(-1, len(names))
        return table

    def readable(self, runs: Sequence[Run], *, results: bool = True) -> pd.DataFrame:
        """As `table`, but with each present estimate and its range as one column."""
        plan, table = self.plan, self.table(runs)
        entered = [*plan.responses, *plan.block_columns] if results else []
        out = table[[*plan.grid.names, *entered, plan.column("why")]].copy()
        for k in plan.steering:
            if not np.isnan(rows := self.estimates.at(k, table[plan.grid.names]).T).all():
                title = plan.column(f"estimated {plan.goals[k].name} (typical range)")
                out[title] = [with_range(*row) for row in rows]
        return out


def _blocks_in(plan: Plan, table: pd.DataFrame) -> list[str]:
    """The block of each row, or ""."""
    if plan.blocks is None or plan.blocks not in table:
        return [""] * len(table)
    return [label_text(entry).strip() for entry in table[plan.blocks]]


def _require_no_slip(state: State, cells: Sequence[tuple[int, ...]], doubts: Doubts) -> None:
    """A label in doubt is refused if, but for it, its row is a run that still awaits a result."""
    waiting, faults = {run.cell for run in state.runs if run.status == UNDER_WAY}, []
    for row, cell in enumerate(cells if doubts else ()):
        meant = tuple(doubts.get(key, key[1]) for key in enumerate(cell))
        for factor, typed, level in zip(state.plan.grid.factors, cell, meant, strict=True):
            if typed != level and meant in waiting:
                faults.append(
                    f"Row {row + 1}: is {listing([factor.labels[typed]])} a misspelling of "
                    f"{listing([factor.labels[level]])}? That run is under way. Correct the label, "
                    f"or if it is a new level of '{factor.name}', tell that run's result first."
                )
    if faults:
        raise faults_error(faults)


def promising(
    seen: Measurements, aim: Aim, region: Region, levels: dict[int, Ints], count: int
) -> Ints | None:
    """A campaign's next batch for these results, or None if they give nothing to go by."""
    if not informs(seen.sorted) or max(seen.shape) > limits.KERNEL_LEVELS:
        return None
    sorting, done = seen.sorting, seen.sorted.cells
    region = sorting.region(region.where(lambda cells: seen.index.find(cells) < 0))
    scope = Scope(
        seen.shape, region, {a: np.sort(sorting.ranks[a][at]) for a, at in levels.items()}
    )
    surrogate = seen.once(("surrogate", aim), lambda: Surrogate(seen.sorted, aim, 0))
    return sorting.back(
        next_batch([surrogate], Past(done, done[:0], done[:0]), scope, count, [], 0)
    )
