"""Where a campaign stands: its best cells, how far to trust them, and whether to go on."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from explorer.answers import forecasts
from explorer.answers.best import best_runs, met_as_measured, result_merits
from explorer.campaign.outlook import Outlook
from explorer.campaign.slips import loose_blocks, unlikely_entries
from explorer.campaign.state import State
from explorer.core.acquisition.pareto import pareto_front, thinned
from explorer.core.arguments import real_number
from explorer.core.arrays import Bools, CellIndex, Floats, Ints, Points, cell_keys
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.tuning.acquisition import MARGIN
from explorer.data.quantities import round_settings
from explorer.data.reported import as_written
from explorer.data.runs import BATCH
from explorer.data.sorting import Sorting
from explorer.data.space import Space
from explorer.plots import campaign_charts
from explorer.plots.spec import Chart, Charts, empty
from explorer.text.labels import Levels, label_text, listing
from explorer.text.numbers import counted

_BINS = 4  # of a range, in a chart of levels


def _in_bins(space: Space, points: Points) -> tuple[list[Levels], Ints]:
    """Cut each range into a few stretches with round ends, and give each point's levels."""
    factors, cells = list[Levels](space.factors), points.copy()
    for axis, span in space.ranges.items():
        edges = round_settings(span, _BINS)
        texts = [f"{label_text(a)} to {label_text(b)}" for a, b in pairwise(edges)]
        factors[axis] = Levels(space.names[axis], pd.Index(texts))
        cells[:, axis] = np.searchsorted(edges[1:-1], points[:, axis], side="right")
    return factors, cells.astype(np.intp)


class Standing:
    """A standing judges the cells that have a result. Repeats count by their mean.

    Attributes:
        points: those cells, in an order that follows from their labels.
        values: by response, the mean at each of them, or NaN.
        sides: by response, -1 or +1 where that mean is a bound, and else 0.
        counts: the runs of each.
    """

    def __init__(self, state: State) -> None:
        self.state, self.question, self.space = state, state.question, state.space
        runs, done = state.runs, state.runs.points[state.runs.done]
        keys = cell_keys(Sorting(self.space).forth(done), self.space.shape)
        _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
        self.points, self.counts = (
            done[first],
            np.bincount(groups, runs.repeats[runs.done]).astype(np.intp),
        )
        self.values = {name: np.full(len(first), np.nan) for name in state.responses}
        self.sides = {name: np.zeros(len(first), dtype=np.intp) for name in state.responses}
        for name in state.responses:
            if (seen := state.inquiry.measured(name)) is not None:
                rows = self._index.find(seen.points)
                self.values[name][rows], self.sides[name][rows] = seen.values, seen.censored

    @cached_property
    def _index(self) -> CellIndex:
        return CellIndex(self.points, self.space.shape)

    def _merit(self, name: str) -> Floats:
        return result_merits(self.question.goal(name).aim, self.values[name], self.sides[name])

    @cached_property
    def _merits(self) -> Floats:
        return np.stack(list(map(self._merit, self.question.sought)), axis=1)

    @cached_property
    def _misses(self) -> Floats:
        """For each threshold: 0 where it is met, and else less by the miss, in deviations."""
        out = np.zeros((len(self.points), len(self.question.thresholds)))
        for at, (name, threshold) in enumerate(self.question.thresholds.items()):
            known = (values := self.values[name])[~np.isnan(values)]
            unit = (known.std() if len(known) else 0) or 1
            miss = np.minimum(threshold.room(values) / unit, -np.finfo(float).tiny)
            out[:, at] = np.where(threshold.holds(values, self.sides[name]), 0, miss)
        return out

    @cached_property
    def _possible(self) -> Bools:
        return ~self.space.rules_out(self.points)

    @cached_property
    def _met(self) -> Bools:
        """Which cells are known to meet all thresholds, even one that is the objective."""
        inquiry = self.state.inquiry
        met, name = met_as_measured(inquiry, self.points), inquiry.response
        own = inquiry.goal.threshold
        return met & own.holds(self.values[name], self.sides[name]) if own else met

    @property
    def _counted(self) -> Bools:
        return self._met & self._possible

    def _ranked(self, name: str, most: int) -> Ints:
        """Give the rows of the best cells for one response."""
        inquiry = self.state.inquiry.facing(name)
        if (seen := inquiry.measured()) is None:
            return np.zeros(0, dtype=np.intp)
        rows = self._index.find(seen.points[best_runs(inquiry, most)])
        return rows[self._met[rows]]

    def _lacks(self) -> Bools:
        values = np.stack([self.values[name] for name in self.question.steering])
        return np.isnan(values).sum(axis=0) > 0

    def _leaders(self, most: int | None) -> Ints:
        whole, few = ~self._lacks() & self._possible, 5 if most is None else most
        if not len(rows := np.flatnonzero(whole & self._met)):
            rows = np.flatnonzero(whole)
            return rows[np.argsort(-self._misses[rows].sum(axis=1), kind="stable")[:few]]
        if len(self.question.sought) == 1:
            return self._ranked(self.question.sought[0], few)
        return thinned(rows[pareto_front(self._merits[rows])], len(rows) if most is None else most)

    def _incomplete(self) -> Ints:
        """Give the cells that lack a response that steers, and that no other beats."""
        merits, missing = np.c_[self._merits, self._misses], (self._misses < 0).any(axis=1)
        known = ~np.isnan(merits) & (self._possible & ~missing)[:, None]
        rows = np.flatnonzero(known[:, : self._merits.shape[1]].any(axis=1) & ~known.all(axis=1))
        leading = np.zeros(len(merits), dtype=bool)
        for has in np.unique(known[rows], axis=0):
            rivals = np.flatnonzero(known[:, has].all(axis=1))
            front = rivals[pareto_front(merits[rivals][:, has])]
            leading[front[(known[front] == has).all(axis=1)]] = True
        return rows[leading[rows]]

    def best(self, most: int | None) -> pd.DataFrame:
        """Give the best cells or trade-offs or, if none meets the thresholds, the nearest."""
        rows = np.concatenate([self._leaders(most), self._incomplete()])[:most]
        table = self.space.frame(self.points[rows])
        for name, values in self.values.items():
            table[name] = as_written(values[rows], self.sides[name][rows])
        table[self.state.column("runs")] = self.counts[rows]
        return table

    @property
    def title(self) -> str:
        if self.question.thresholds and not self._counted.any():
            return "The nearest so far"
        return "The best trade-offs so far" if len(self.question.sought) > 1 else "The best so far"

    def goal(self, response: Any) -> str:
        """Check the name of a response. None stands for the first that is sought."""
        if response is None:
            return self.question.sought[0]
        if response not in (known := self.state.responses):
            raise InputError(f"There is no response {response!r}. Name one of {listing(known)}.")
        return str(response)

    def margin(self, name: str, given: float | None) -> float:
        """Give the least gain that matters: as given, as in the goal, or from the results."""
        given = self.question.goal(name).margin if given is None else real_number("margin", given)
        if given is not None:
            return given
        known = self.values[name][~np.isnan(self.values[name])]
        return float(f"{MARGIN * np.ptp(known):.2g}") if len(known) else 0.0

    def outlook(self, name: str, margin: float | None = None) -> Outlook | None:
        """Judge a response's best result. None while no cell that counts has one."""
        inquiry, values = self.state.inquiry.facing(name), self.values[name]
        seen = inquiry.measured()
        if seen is None or inquiry.goal.aim == "learn" or not len(rows := self._ranked(name, 1)):
            return None
        top, results = (
            int(seen.find(self.points[rows])[0]),
            values[self._counted & ~np.isnan(values)],
        )
        return Outlook(self.state, inquiry, seen, top, results, self.margin(name, margin))

    def chance(self, name: str, margin: float | None = None) -> float:
        """Estimate how likely a better cell is left. NaN unless the response is an objective."""
        margin = self.margin(name, margin)
        outlook = self.outlook(name, margin) if name in self.question.sought else None
        return outlook.chance if outlook else np.nan

    @property
    def doubtful(self) -> bool:
        """Whether the summary offers to confirm the model's pick."""
        outlook = self.outlook(self.question.sought[0])
        return outlook is not None and outlook.unconfirmed

    def pick(self) -> pd.DataFrame:
        """Give the model's pick with its estimates, as one row, or none."""
        points = self.points[:0] if (pick := self.state.pick) is None else pick[None]
        figures = forecasts.Forecast(self.state.inquiry, points).rows
        titles = list(self.state.forecast_columns)
        return self.space.frame(points).join(pd.DataFrame(figures, columns=titles))

    def _unmet(self) -> str:
        thresholds, known = self.question.thresholds, ~np.isnan(self._misses).any(axis=1)
        if not thresholds or self._counted.any() or not known.any():
            return ""
        wanted = " and ".join(self.question.goal(name).words for name in thresholds)
        which = "Only cells that are ruled out have" if self._met.any() else "No cell so far has"
        return f"{which} {wanted}, so the search goes on for one."

    @property
    def tally(self) -> dict[str, int]:
        runs, kinds = self.state.runs, ("done", "under_way", "failed")
        return {name: int(runs.repeats[getattr(runs, name)].sum()) for name in kinds}

    def summary(self, margin: float | None = None) -> str:
        done, under_way, failed = self.tally.values()
        cells = f" at {counted(len(self.points), 'cell')}" if done > len(self.points) else ""
        head = (
            f"Looking for {self.question.wanted}: {counted(done, 'run')} done{cells}, "
            f"{under_way:,} under way" + (f", {failed:,} failed." if failed else ".")
        )
        outlooks = filter(None, (self.outlook(name, margin) for name in self.question.sought))
        return " ".join(filter(None, [head, self._unmet(), *(one.words for one in outlooks)]))

    @property
    def warnings(self) -> list[str]:
        return [*unlikely_entries(self.state), *self._lacking(), *loose_blocks(self.state)]

    def _lacking(self) -> list[str]:
        if not len(rows := np.flatnonzero(self._lacks())):
            return []
        names = [x for x in self.question.steering if np.isnan(self.values[x][rows]).any()]
        listed = len(self._incomplete())
        return [
            f"{counted(len(rows), 'measured cell lacks', 'measured cells lack')} a result for "
            f"{listing(names)}, such as {self.space.describe_each(self.points[rows[:1]])[0]}. "
            f"The best leave out {len(rows) - listed:,} of them"
            + (f", and end with {listed:,} that no cell beats so far." if listed else ".")
        ]

    def _progress(self, name: str) -> Chart:
        runs, own = self.state.runs, self.state.runs.results[name]
        rows = np.argsort(runs.logged(BATCH, 0), kind="stable")
        rows = rows[own.known[rows]]
        cells = self._index.find(runs.points[rows])
        counts = (self._possible if name in self.question.thresholds else self._counted)[cells]
        merits = result_merits(self.question.goal(name).aim, own.values[rows], own.sides[rows])
        return campaign_charts.progress_chart(
            name,
            own.values[rows],
            np.where(counts, merits, np.nan),
            lambda at: self.space.describe_each(runs.points[rows[at]]),
        )

    def _trade_offs(self, name: str) -> Chart:
        question = self.question
        other = next((x for x in (*question.sought, *question.thresholds) if x != name), None)
        if other is None or name not in question.steering:
            return empty("Trade-offs", "One response is sought,\nso there is nothing to trade off.")
        return campaign_charts.trade_off_chart(
            (name, other),
            np.c_[self.values[name], self.values[other]],
            self._leaders(None),
            lambda at: self.space.describe_each(self.points[at]),
        )

    def _levels(self, name: str) -> Chart:
        known = ~np.isnan(values := self.values[name])
        factors, cells = _in_bins(self.space, self.points[known])
        return campaign_charts.level_chart(
            name, factors, cells, values[known], self._merit(name)[known]
        )

    def charts(self, response: Any = None) -> Charts:
        name = self.goal(response)
        return {
            "progress": lambda: self._progress(name),
            "tradeoffs": lambda: self._trade_offs(name),
            "levels": lambda: self._levels(name),
        }
