"""Where a campaign stands: its best cells, how far to trust them, and whether to go on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.campaign.mixtures import adds_up, sums
from explorer.campaign.ranges import in_bins, range_text
from explorer.campaign.runs import DONE, mean_of
from explorer.campaign.state import State
from explorer.core.acquisition import stopping
from explorer.core.acquisition.objectives import merit
from explorer.core.acquisition.pareto import pareto_front, thinned
from explorer.core.arguments import real_number
from explorer.core.arrays import Bools, Floats, Ints
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.tuning.acquisition import CONFIRMED, MARGIN, SAID_SHIFTS
from explorer.data.reported import as_written, bound_text
from explorer.models.blocks import Pooled
from explorer.plots import campaign_charts
from explorer.plots.spec import Chart, Charts, empty
from explorer.text.labels import listing
from explorer.text.numbers import counted, number
from explorer.text.result_tables import with_range


@dataclass(frozen=True, eq=False)
class Outlook:
    """For the goal `k`, whose best measured `cell` has this mean `value`, or bound on this `side`.

    `results` are the means of all cells that meet the thresholds.
    """

    state: State
    k: int
    cell: Ints
    value: float
    side: int
    results: Floats
    margin: float

    def _merit(self, value: float) -> float:
        return float(merit(self.state.plan.goals[self.k].aim, np.array(value)))

    def _runs_of(self, cell: Ints) -> int:
        log = self.state.log
        rows = (log.cells == cell).all(axis=1) & ~np.isnan(log.values[:, self.k])
        return int(log.repeats[rows].sum())

    @cached_property
    def noisy(self) -> bool:
        """Whether results are known to scatter: by blocks, by repeats, or as pass and fail."""
        seen = self.state.estimates.measurements(self.k)
        assert seen is not None
        binary = self.state.estimates.is_binary(self.k)
        return binary or bool(seen.scatter.any()) or isinstance(seen, Pooled)

    @cached_property
    def _expected(self) -> float:
        """What a repeat of the best cell is estimated to give."""
        estimates = self.state.estimates
        if not estimates.knows(self.k):
            return self.value
        return float(estimates.completer(self.k).estimate(self.cell[None])[0])

    @cached_property
    def _rivals(self) -> Floats:
        """The merits to beat. The best of noisy results are lucky, so their estimates count."""
        estimates, values = self.state.estimates, self.results
        if self.noisy and estimates.knows(self.k):
            best = estimates.completer(self.k)
            met = estimates.meets(cells := best.seen.cells) | (cells == self.cell).all(axis=1)
            values = best.estimate(cells[met])
        return merit(self.state.plan.goals[self.k].aim, values)

    @property
    def _no_room(self) -> bool:
        """Whether a limit, or the target, lies within the margin."""
        goal = self.state.plan.goals[self.k]
        end = goal.span[goal.aim == "max"] if isinstance(goal.aim, str) else goal.aim
        return bool(self._rivals.max() + self.margin >= self._merit(end))

    @cached_property
    def lead(self) -> float:
        """See `stopping.lead`. NaN while the results say too little."""
        state, aim = self.state, self.state.plan.goals[self.k].aim
        if not (guides := state.guides([self.k])):
            return np.nan
        if self._no_room and not self.noisy:
            return -np.inf
        level = self._rivals.max() + self.margin
        value = (level if aim == "max" else -level) if isinstance(aim, str) else aim + min(level, 0)
        past = replace(state.past, under_way=state.past.under_way[:0])
        if state.plan.continuous:
            return state.search(guides, past).lead(value, np.random.default_rng(state.plan.seed))
        return stopping.lead(guides, state.scope(past.cells), value, state.plan.seed)

    @property
    def signs(self) -> Floats:
        """See `stopping.signs`."""
        state, left = self.state, 1.0
        if not state.plan.continuous:
            run = np.concatenate([state.past.done, state.past.failed])
            count = len(state.scope(run).pool(None, run[:0], state.plan.seed))
            left = count / (count + len(run))
        return stopping.signs(self.lead, self._rivals, self.margin, left)

    @property
    def chance(self) -> float:
        if not np.isfinite(self.lead):
            return np.nan if np.isnan(self.lead) else 0.0
        return float(stopping.chance(self.signs, continuous=self.state.plan.continuous))

    @cached_property
    def _pick(self) -> tuple[str, int] | None:
        """The model's pick in words and its runs so far, if the best result may be luck."""
        estimates = self.state.estimates
        if self.state.plan.sought != [self.k] or not estimates.knows(self.k):
            return None
        lucky = self._merit(self.value) - self._merit(self._expected) > self.margin
        if not (self.noisy or lucky) or (labels := estimates.pick) is None:
            return None
        best, cells = estimates.completer(self.k).reaching(labels)
        row = best.seen.index.find(cells)[0]
        return best.grid.describe_each(cells)[0], int(best.seen.counts[row]) if row >= 0 else 0

    @property
    def unconfirmed(self) -> bool:
        return self._pick is not None and self._pick[1] < CONFIRMED

    def _best_words(self) -> str:
        plan, runs = self.state.plan, self._runs_of(self.cell)
        value = bound_text(self.value, self.side) if self.side else number(self.value)
        averaged = f", the {mean_of(runs)}" if runs > 1 else ""
        within = (
            " within the threshold" + "s" * (len(plan.thresholds) > 1) if plan.thresholds else ""
        )
        return f"The best {plan.goals[self.k].name} so far{within} is {value}{averaged}."

    def _pick_words(self) -> str:
        plan, estimates = self.state.plan, self.state.estimates
        if self._pick is None or estimates.pick is None:
            return "Results scatter, so that may be luck." * self.noisy
        (name, runs), shifts = self._pick, estimates.shifts(self.k)
        cause, where = "A single result can be lucky.", ""
        if len(shifts):
            cause = (
                f"Results shift with the {plan.blocks}, by an estimated "
                f"{number(np.ptp(shifts), 2)} from the lowest to the highest."
            )
            if np.ptp(shifts) < SAID_SHIFTS * self.margin:
                cause = f"No shift with the {plan.blocks} shows so far, but a result can be lucky."
            where = f" for the average {plan.blocks}"
        figures = " and its ".join(
            f"{plan.goals[k].name} at {with_range(*estimates.at(k, estimates.pick)[:, 0])}"
            for k in filter(estimates.knows, plan.steering)
        )
        rest = f"That cell has had {counted(runs, 'run')}"
        rest += ": confirm it by a repeat." if self.unconfirmed else "."
        if not runs:
            rest = "That cell has not been run: confirm it by a run and a repeat."
        weak = " So far the model does no better than the mean, so that is a guess."
        weak *= bool(estimates.completer(self.k).no_skill)
        return (
            f"{cause} The model's pick is {name}. It puts its {figures}{where}, with a run's "
            f"typical range in brackets.{weak} {rest}"
        )

    def _chance_words(self) -> str:
        plan, margin = self.state.plan, number(self.margin)
        if np.isnan(chance := self.chance):
            return "The results are too few or too alike to judge what is left."
        if not chance:
            end = "its limit" if isinstance(plan.goals[self.k].aim, str) else "the target"
            said = f"That is within {margin} of {end}."
            if self.noisy or not self._no_room:
                said = "Every cell has been run."
            if self._pick is not None:
                return said
            return f"{said} If results scatter, only repeats can tell which cell is best."
        other = "untried setting" if plan.continuous else "unmeasured cell"
        best = "the best measured one" + " on average" * self.noisy
        claim = f"that an {other} beats {best} by more than {margin}"
        odds = f"{10 * int(np.clip(round(10 * chance), 1, 9))}%"
        odds += " or less" if chance < 0.1 else " or more" if chance > 0.9 else ""
        return f"The chance {claim} is estimated at roughly {odds}."

    @property
    def words(self) -> str:
        return " ".join(
            filter(None, [self._best_words(), self._pick_words(), self._chance_words()])
        )


class Standing:
    """Repeats count by their mean."""

    def __init__(self, state: State) -> None:
        self.state, self.plan = state, state.plan
        self.cells, self.values, self.counts = state.log.means()
        self.sides = np.zeros(self.values.shape, dtype=np.intp)
        for k in np.flatnonzero(state.log.sides.any(axis=0)).tolist():
            if (seen := state.estimates.measurements(k)) is not None:
                rows = seen.index.find(self.cells)
                self.sides[:, k] = seen.censored[rows] * (rows >= 0)

    def _merits(self, values: Floats) -> Floats:
        goals = self.plan.goals
        return np.stack([merit(goals[k].aim, values[:, k]) for k in self.plan.sought], axis=1)

    def _rooms(self, values: Floats, sides: Ints) -> Floats:
        """For each threshold: 0 where it is met, and else less by the miss, in deviations."""
        out = np.zeros((len(values), len(self.plan.thresholds)))
        for at, (k, threshold) in enumerate(self.plan.thresholds.items()):
            known = self.values[~np.isnan(self.values[:, k]), k]
            unit = (known.std() if len(known) else 0) or 1
            miss = np.minimum(threshold.room(values[:, k]) / unit, -np.finfo(float).tiny)
            out[:, at] = np.where(threshold.holds(values[:, k], sides[:, k]), 0, miss)
        return out

    @cached_property
    def _misses(self) -> Floats:
        return self._rooms(self.values, self.sides)

    @cached_property
    def _met(self) -> Bools:
        """Whether each cell is known to meet all thresholds."""
        return np.all(self._misses >= 0, axis=1)

    def _in_order(self, wanted: Bools) -> Ints:
        rows = np.flatnonzero(wanted)
        return rows[np.lexsort(self.state.sorting.forth(self.cells[rows]).T[::-1])]

    def _ranked(self, k: int, rows: Ints, most: int) -> Ints:
        """The best of these rows on one goal. Ties go to the better estimate."""
        aim, estimates = self.plan.goals[k].aim, self.state.estimates
        merits = merit(aim, self.values[rows, k])
        order = np.argsort(-merits, kind="stable")
        if not np.diff(merits[order[: most + 1]]).all() and estimates.knows(k):
            expected = merit(aim, estimates.completer(k).estimate(self.cells[rows]))
            order = np.lexsort((-expected, -merits))
        return rows[order[:most]]

    def _leaders(self, most: int | None) -> Ints:
        merits, few = self._merits(self.values), 5 if most is None else most
        whole: Bools = np.isnan(self.values[:, self.plan.steering]).sum(axis=1) == 0
        if not len(rows := self._in_order(whole & self._met)):
            rows = self._in_order(whole)
            return rows[np.argsort(-self._misses[rows].sum(axis=1), kind="stable")[:few]]
        if merits.shape[1] == 1:
            return self._ranked(self.plan.sought[0], rows, few)
        return thinned(rows[pareto_front(merits[rows])], len(rows) if most is None else most)

    def _incomplete(self) -> tuple[Ints, Ints]:
        """The cells that lack a response that steers, and those of them that no other beats."""
        rooms = self._misses
        merits = np.c_[self._merits(self.values), rooms]
        known = ~np.isnan(merits) & ~(rooms < 0).any(axis=1, keepdims=True)
        rows = self._in_order(known[:, : len(self.plan.sought)].any(axis=1) & ~known.all(axis=1))
        leading = np.zeros(len(merits), dtype=bool)
        for has in np.unique(known[rows], axis=0):
            rivals = np.flatnonzero(known[:, has].all(axis=1))
            front = rivals[pareto_front(merits[rivals][:, has])]
            leading[front[(known[front] == has).all(axis=1)]] = True
        return rows, rows[leading[rows]]

    def best(self, most: int | None) -> pd.DataFrame:
        rows = np.concatenate([self._leaders(most), self._incomplete()[1]])[:most]
        table = self.plan.frame(self.cells[rows])
        for k, name in enumerate(self.plan.responses):
            table[name] = as_written(self.values[rows, k], self.sides[rows, k])
        table[self.plan.column("runs")] = self.counts[rows]
        return table

    @property
    def title(self) -> str:
        if self.plan.thresholds and not self._met.any():
            return "The nearest so far"
        return "The best trade-offs so far" if len(self.plan.sought) > 1 else "The best so far"

    def goal(self, response: Any) -> int:
        if response is None:
            return self.plan.sought[0]
        if response not in self.plan.responses:
            raise InputError(
                f"There is no response {response!r}. Name one of {listing(self.plan.responses)}."
            )
        return self.plan.responses.index(response)

    def margin(self, k: int, given: float | None) -> float:
        given = self.plan.goals[k].margin if given is None else real_number("margin", given)
        if given is not None:
            return given
        known = self.values[~np.isnan(self.values[:, k]), k]
        return float(f"{MARGIN * np.ptp(known):.2g}") if len(known) else 0.0

    def outlook(self, k: int, margin: float | None = None) -> Outlook | None:
        """None while no cell that meets the thresholds has this result."""
        rows = self._in_order(self._met & ~np.isnan(self.values[:, k]))
        if self.plan.goals[k].aim == "learn" or not len(rows):
            return None
        (top,) = self._ranked(k, rows, 1)
        best = self.cells[top], self.values[top, k], self.sides[top, k]
        return Outlook(self.state, k, *best, self.values[rows, k], self.margin(k, margin))

    def chance(self, k: int, margin: float | None = None) -> float:
        outlook = self.outlook(k, self.margin(k, margin))
        return outlook.chance if outlook and k in self.plan.sought else np.nan

    @property
    def doubtful(self) -> bool:
        """Whether the summary offers to confirm the model's pick."""
        outlook = self.outlook(self.plan.sought[0])
        return outlook is not None and outlook.unconfirmed

    def pick(self) -> pd.DataFrame:
        """The model's pick with its estimates, as one row, or none."""
        estimates, names = self.state.estimates, self.plan.forecast_columns()
        labels = self.plan.frame(self.cells[:0]) if estimates.pick is None else estimates.pick
        return labels.join(pd.DataFrame(estimates.forecasts(labels), columns=names))

    def _unmet(self) -> str:
        known = ~np.isnan(self._misses).any(axis=1)
        if self._met.any() or not known.any():
            return ""
        wanted = " and ".join(self.plan.goals[k].words for k in self.plan.thresholds)
        return f"No cell so far has {wanted}, so the search goes on for one."

    @property
    def tally(self) -> dict[str, int]:
        log = self.state.log
        kinds = ("done", "under_way", "failed")
        return {name: int(log.repeats[getattr(log, name)].sum()) for name in kinds}

    def summary(self, margin: float | None = None) -> str:
        (done, under_way, failed), plan = self.tally.values(), self.plan
        cells = f" at {counted(len(self.cells), 'cell')}" if done > len(self.cells) else ""
        head = (
            f"Looking for {plan.wanted}: {counted(done, 'run')} done{cells}, "
            f"{under_way:,} under way" + (f", {failed:,} failed." if failed else ".")
        )
        outlooks = filter(None, (self.outlook(k, margin) for k in plan.sought))
        return " ".join(filter(None, [head, self._unmet(), *(one.words for one in outlooks)]))

    @property
    def warnings(self) -> list[str]:
        log, said = self.state.log, []
        for goal, values in zip(self.plan.goals, log.values.T, strict=True):
            if (outside := (values < goal.span[0]) | (values > goal.span[1])).any():
                (name,) = self.plan.grid.describe_each(log.cells[outside][:1])
                said.append(
                    f"The {goal.name} at {name} is {number(values[outside][0], 6)}, outside its "
                    f"limits {goal.span[0]:g} to {goal.span[1]:g}. Correct it, or widen the limits."
                )
        for (axis, level), meant in self.plan.doubts.items():
            factor = self.plan.grid.factors[axis]
            said.append(
                f"Warning: is the {factor.name} {listing([factor.labels[level]])} a misspelling of "
                f"{listing([factor.labels[meant]])}? Then correct it. It is not proposed until you "
                "add it to the sheet 'levels', or ask for a batch that is fixed to it."
            )
        return said + self._off_plan() + self._lacking() + self._unblocked()

    def _unblocked(self) -> list[str]:
        """Blocks that were not told, or that nothing ties together."""
        if (name := self.plan.blocks) is None:
            return []
        done, said = [run for run in self.state.runs if run.status == DONE], []
        if blank := sum(not run.block for run in done):
            said.append(
                f"{counted(blank, 'result has', 'results have')} no {name}, so those of each batch "
                "count as a block of their own."
            )
        pairs = {(run.cell, run.block_or_batch) for run in done}
        if len({block for _, block in pairs}) > 1 and len(pairs) == len(self.cells):
            said.append(
                f"No cell was run in more than one {name}, so their offsets are hard to tell "
                "from real gains. Repeat a control in each."
            )
        return said

    def _off_plan(self) -> list[str]:
        """Runs outside a range, or off a mixture's sum, which may be slips."""
        grid, cells, said = self.plan.grid, self.state.log.cells, []
        points = grid.points(cells)
        for axis, span in grid.ranges.items():
            at = points[:, axis]
            if len(outside := at[(at < span.low) | (at > span.high)]):
                said.append(
                    f"Warning: {counted(len(outside), 'run has', 'runs have')} a "
                    f"{grid.names[axis]} outside its range of {range_text(span)}, such as "
                    f"{number(outside[0], 6)}. It counts as it is, so correct it if it is a slip."
                )
        for mixture in grid.mixtures:
            if len(off := sums(grid, mixture, cells)[~adds_up(grid, mixture, cells)]):
                said.append(
                    f"Warning: in {counted(len(off), 'run')}, {listing(mixture.names)} do not add "
                    f"up to {mixture.total:g}; in one, to {number(off[0], 6)}. It counts as it is, "
                    "so correct it if it is a slip."
                )
        return said

    def _lacking(self) -> list[str]:
        sought, values = self.plan.steering, self.values
        rows = np.flatnonzero(np.isnan(values[:, sought]).any(axis=1))
        if not len(rows):
            return []
        names = [self.plan.responses[k] for k in sought if np.isnan(values[rows, k]).any()]
        listed = len(self._incomplete()[1])
        return [
            f"{counted(len(rows), 'measured cell lacks', 'measured cells lack')} a result for "
            f"{listing(names)}, such as {self.plan.grid.describe_each(self.cells[rows[:1]])[0]}. "
            f"The best leave out {len(rows) - listed:,} of them"
            + (f", and end with {listed:,} that no cell beats so far." if listed else ".")
        ]

    def _progress(self, k: int) -> Chart:
        goal, log = self.plan.goals[k], self.state.log
        rows = np.argsort([run.batch for run in self.state.runs], kind="stable")
        rows = rows[~np.isnan(log.values[rows, k])]
        values = log.values[rows, k]
        met = np.all(self._rooms(log.values[rows], log.sides[rows]) >= 0, axis=1) | (
            k in self.plan.thresholds
        )
        return campaign_charts.progress_chart(
            goal.name,
            values,
            np.where(met, merit(goal.aim, values), np.nan),
            lambda at: self.plan.grid.describe_each(log.cells[rows[at]]),
        )

    def _trade_offs(self, k: int) -> Chart:
        other = next((j for j in (*self.plan.sought, *self.plan.thresholds) if j != k), None)
        if other is None or k not in self.plan.steering:
            return empty("Trade-offs", "One response is sought,\nso there is nothing to trade off.")
        names = self.plan.responses[k], self.plan.responses[other]
        return campaign_charts.trade_off_chart(
            names,
            self.values[:, [k, other]],
            self._leaders(None),
            lambda at: self.plan.grid.describe_each(self.cells[at]),
        )

    def _levels(self, k: int) -> Chart:
        goal, values = self.plan.goals[k], self.values[:, k]
        known = ~np.isnan(values)
        return campaign_charts.level_chart(
            goal.name,
            *in_bins(self.plan.grid, self.cells[known]),
            values[known],
            merit(goal.aim, values[known]),
        )

    def charts(self, response: Any = None) -> Charts:
        k = self.goal(response)
        return {
            "progress": lambda: self._progress(k),
            "tradeoffs": lambda: self._trade_offs(k),
            "levels": lambda: self._levels(k),
        }
