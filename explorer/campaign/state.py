"""A campaign at one moment. Asking and telling each give the next one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.answers import best, forecasts
from explorer.answers.forecasts import Forecast
from explorer.answers.goals import Goal
from explorer.answers.inquiry import Inquiry
from explorer.answers.motives import CONFIRMS, CONTROL
from explorer.answers.next_runs import next_runs
from explorer.answers.question import Question
from explorer.campaign.drift import moved
from explorer.campaign.plan import Plan, without_doubts
from explorer.campaign.telling import listed_results, require_no_slip, settle_percentages, told_runs
from explorer.core import limits
from explorer.core.arguments import tensor_shape, whole_number
from explorer.core.arrays import Points
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.data.descriptors import described
from explorer.data.entries import result_of, setting_of
from explorer.data.merging import merged, with_list
from explorer.data.results import Results
from explorer.data.runs import BATCH, WHY, Runs
from explorer.data.space import Space
from explorer.text.labels import label_text, listing
from explorer.text.numbers import counted

ALL = slice(None)


@dataclass(frozen=True, eq=False)
class State:
    """A campaign is some runs and a question. `notes` say what its last step noticed.

    The log of the runs has each one's batch, why it was proposed, and what was then estimated.
    """

    runs: Runs
    question: Question
    plan: Plan = field(default_factory=Plan)
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        space, blocks = self.runs.space, self.runs.block_names
        names = [*space.names, *self.responses]
        if not all(names) or len({name.casefold() for name in names}) < len(names):
            raise InputError(f"Give each factor and response a name of its own: {listing(names)}.")
        if len(blocks) > 1:
            raise InputError(
                f"A campaign takes one column of blocks, and here are {listing(blocks)}. Join "
                "them, or keep one of them."
            )
        if blocks and blocks[0].casefold() in map(str.casefold, names):
            raise InputError(
                f"'{blocks[0]}' cannot tell the blocks and be a factor or a response too. "
                "A block is nothing to choose, so take it out of those."
            )
        if not space.factors:
            raise InputError("A campaign needs at least one factor. Give each with its levels.")
        what, most = "A factor of the campaign has {} levels", max(tensor_shape(space.shape))
        limits.require(what, most, limits.KERNEL_LEVELS, "Use fewer, or bin them.")
        object.__setattr__(self, "runs", self.runs.with_responses(self.question.responses))

    @property
    def space(self) -> Space:
        return self.runs.space

    @property
    def responses(self) -> list[str]:
        """Those that the question names, and then any others that the runs record."""
        return list(dict.fromkeys([*self.question.responses, *self.runs.responses]))

    @property
    def goals(self) -> list[Goal]:
        return list(map(self.question.goal, self.responses))

    @property
    def descriptors(self) -> dict[str, pd.DataFrame]:
        """The table of each factor that has descriptors: the user's own, if the plan has it."""
        return {
            factor.name: self.plan.descriptors.get(factor.name, factor.properties)
            for factor in self.space.factors
            if factor.properties is not None
        }

    @cached_property
    def inquiry(self) -> Inquiry:
        """The source of every estimate that it shows. The plan's seed has no say in those."""
        return Inquiry(self.runs, self.question)

    @property
    def pick(self) -> Points | None:
        """The model's best setting; None with several objectives, or while too little is known."""
        inquiry, sought = self.inquiry, self.question.sought
        if len(sought) > 1 or inquiry.goal.aim == "learn" or not inquiry.knows():
            return None
        point = best.pick(inquiry)
        if point is not None and (own := inquiry.goal.threshold):
            return point if own.holds(inquiry.model.estimate(point[None]))[0] else None
        return point

    @cached_property
    def numbers(self) -> list[int]:
        """The number by which each run is known. A mean uses up one for each of its runs."""
        return (np.cumsum(self.runs.repeats) - self.runs.repeats + 1).tolist()

    @property
    def last_batch(self) -> int:
        return int(self.runs.logged(BATCH, 0).max(initial=0))

    def column(self, name: str) -> str:
        """Name a column of our own, which gives way to a factor, a response or the blocks."""
        return forecasts.own_column(self.runs, name)

    @property
    def forecast_columns(self) -> dict[str, str]:
        """The title of each column of forecasts, with its name in the log."""
        return forecasts.columns(self.runs, self.question)

    def _pending(self, runs: Runs, notes: Sequence[str]) -> "State":
        """Return the state for runs with the same results, whose models are the same too."""
        state = replace(self, runs=runs, notes=notes)
        vars(state)["inquiry"] = self.inquiry.with_pending(runs)
        return state

    def noting(self, notes: Sequence[str]) -> "State":
        """Return the same campaign with other notes."""
        return self._pending(self.runs, notes)

    # Asking

    def _under_way(
        self,
        forecast: Forecast,
        whys: Sequence[str],
        batch: int,
        notes: Sequence[str] = (),
    ) -> "State":
        points, log = forecast.points, pd.DataFrame({BATCH: batch, WHY: list(whys)})
        log[list(self.forecast_columns.values())] = forecast.rows
        results = dict.fromkeys(self.runs.responses, Results.blank(len(points)))
        blocks = pd.DataFrame({name: [""] * len(points) for name in self.runs.block_names})
        new = Runs(self.space, points, results, blocks=blocks, log=log)
        return self._pending(self.runs.joined(new), notes)

    def _repeating(self, count: int, confirm: int) -> "State":
        """Add the part of a batch that is not sought: the controls, and repeats of the pick."""
        points: list[Any] = list(self.plan.controls)
        if count < len(points) + max(confirm, 1):
            parts = [counted(len(points), "control")] * bool(points)
            parts.append(
                f"{counted(confirm, 'run')} to confirm the pick" if confirm else "a new run"
            )
            raise InputError(
                f"A batch of {count} has no room for {' and '.join(parts)}. Ask for at least "
                f"{len(points) + max(confirm, 1)} runs."
            )
        if confirm and self.pick is None:
            raise InputError(
                "The model has no pick to confirm. It needs one response to optimize, five "
                "cells with results that differ, and a cell that seems to meet any thresholds."
            )
        whys = [CONTROL] * len(points) + [CONFIRMS] * confirm
        if not (points := points + [self.pick for _ in range(confirm)]):
            return self
        forecast = Forecast(self.inquiry, np.array(points, self.space.dtype))
        return self._under_way(forecast, whys, self.last_batch + 1)

    def ask(self, n: int, fixed: Any = None, same: Any = None, confirm: int = 0) -> "State":
        """Put a further batch under way. To ask for a level that was in doubt confirms it.

        The `n` runs include the controls, and so many runs of the model's pick as `confirm` says.
        """
        given = without_doubts(self.space, {}).keeping(fixed).fixed
        doubts = {
            (j, at): x for (j, at), x in self.plan.doubts.items() if at not in given.get(j, ())
        }
        if doubts != self.plan.doubts:
            runs = self.runs.within(without_doubts(self.space, doubts))
            sure = State(runs, self.question, replace(self.plan, doubts=doubts))
            return sure.ask(n, fixed, same, confirm)
        count = whole_number("n", n, 0, limits.BATCH)
        confirm = whole_number("confirm", int(confirm) if isinstance(confirm, bool) else confirm)
        axes = self.space.term(() if same is None else same)
        if not count and not confirm:
            return self.noting(())
        state = self._repeating(count, confirm)
        if not (count := count - len(state.runs) + len(self.runs)):
            return state
        space, notes = self.space.keeping(fixed), []
        found = next_runs(state.inquiry, count, space=space, same=axes, seed=self.plan.seed)
        if (size := len(found.points)) < count:
            among = " with these levels" if given or axes else ""
            left = f"Only {counted(size, 'cell is', 'cells are')}" if size else "No cell is"
            more = "Widen a range, take finer steps" if space.continuous else "Add a level"
            notes.append(f"{left} left to run{among}. {more}, or rule out less, to go on.")
        if not size:  # a control alone is no batch
            return (state if confirm else self).noting(notes)
        return state._under_way(found.forecast, found.reasons, self.last_batch + 1, notes)  # noqa: SLF001

    # Telling

    def tell(self, results: Any, source: str | None = None) -> "State":
        """Add a table of results. The rows of a list with a `source` may be known already."""
        told, asked, doubts, notes = told_runs(self.runs, self.goals, results)
        plan, space = replace(self.plan, doubts={**self.plan.doubts, **doubts}), told.space
        if space is not self.space:
            space = without_doubts(described(space, self.descriptors)[0], plan.doubts)
        told = replace(told, space=space, log=pd.DataFrame({BATCH: [self.last_batch] * len(told)}))
        runs, said = moved(self.runs, told, asked)
        runs, known = (merged(runs, told), []) if source is None else with_list(runs, told, source)
        require_no_slip(runs, told.points, doubts)
        runs.require_one_kind()
        return State(runs, self.question, plan, [*notes, *said, *known])

    def tell_list(self, name: str, content: bytes) -> "State":
        """Add a file of results. Rows that were added before count once."""
        table, notes = listed_results(name, content, self.goals, self.runs)
        state = self.tell(table, name)
        return replace(state, notes=[*notes, *state.notes])

    def enter(self, row: int, response: str, entry: Any) -> "State":
        """Set or correct one result of one run."""
        typed, others = [result_of(entry)], np.delete(self.runs.results[response].values, row)
        name = f"Run {self.numbers[row]}"
        notes = settle_percentages(self.question.goal(response), typed, others, lambda _: name)
        (runs := self.runs.with_result(row, response, typed[0])).require_one_kind()
        return replace(self, runs=runs, notes=notes)

    def adjust(self, row: int, axis: int, entry: Any) -> "State":
        """Change one run's setting of a range to what it really was."""
        if axis not in self.space.ranges:
            raise InputError("Only the setting of a range can be changed here.")
        point = self.runs.points[row].copy()
        point[axis] = setting_of(self.space.factors[axis], entry)
        return replace(self, runs=self.runs.with_point(row, point), notes=())

    def assign_block(self, row: int, entry: Any) -> "State":
        """Set or correct the block of one run."""
        runs = self.runs.with_block(row, self.runs.block_names[0], label_text(entry).strip())
        return replace(self, runs=runs, notes=())

    # Showing

    def _entered(self, runs: Runs, *, failures: bool) -> dict[str, Any]:
        results = {x: runs.results[x].written(failures=failures) for x in self.responses}
        blocks = {x: pd.array(list(map(label_text, runs.blocks[x])), "str") for x in runs.blocks}
        return results | blocks

    def table(self, rows: Any = ALL, *, results: bool = True) -> pd.DataFrame:
        """Give some runs: the factors, the `results` if wanted, and why each was chosen."""
        runs, columns = self.runs.take(rows), dict[str, Any]()
        if results:
            columns = self._entered(runs, failures=False)
            columns[self.column("status")] = pd.array(runs.status, "str")
            columns[self.column(BATCH)] = runs.logged(BATCH, 0)
        columns[self.column(WHY)] = pd.array(runs.logged(WHY, ""), "str")
        columns |= {x: runs.logged(key, np.nan) for x, key in self.forecast_columns.items()}
        return self.space.frame(runs.points).join(pd.DataFrame(columns))

    def readable(self, rows: Any = ALL, *, results: bool = True) -> pd.DataFrame:
        """Give some runs with "failed" as a result, and each present estimate as one column."""
        runs = self.runs.take(rows)
        columns = self._entered(runs, failures=True) if results else {}
        columns[self.column(WHY)] = pd.array(runs.logged(WHY, ""), "str")
        columns |= Forecast(self.inquiry, runs.points).readable()
        return self.space.frame(runs.points).join(pd.DataFrame(columns))
