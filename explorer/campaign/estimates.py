"""A campaign's runs as completed tables, from which comes every estimate that it shows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from explorer.campaign.mixtures import adds_up
from explorer.campaign.plan import Plan
from explorer.campaign.ranges import as_entries
from explorer.campaign.runs import Log, Run
from explorer.core.acquisition.objectives import merit
from explorer.core.acquisition.surrogate import informs
from explorer.core.arrays import Bools, Floats, Ints, distinct_cells
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.measured import Measured
from explorer.core.region import WHOLE, Region
from explorer.core.tuning.acquisition import BEST_STARTS, BEYOND_BOUND, PROMISING
from explorer.core.tuning.models import LEAST_CELLS
from explorer.data.cell_sets import allowing, avoiding
from explorer.data.grid import Factor
from explorer.data.measurements import Measurements
from explorer.models.blocks import Pooled, pooled
from explorer.models.learned.automatic import Automatic, automatic
from explorer.models.learned.blocked import without_shifts
from explorer.text.numbers import counted

CONTROL, CONFIRMS = "the control", "confirms the model's pick"
_EXPLORES = "little known, and could surprise"


def _region(plan: Plan) -> Region:
    """`plan.region`, with the rules in words, so that they hold at any setting of a range."""
    if not plan.continuous:
        return plan.region
    grid = plan.grid
    sums = [
        partial(adds_up, grid, mixture)
        for mixture in grid.mixtures
        if not any(grid.axis(name) in grid.ranges for name in mixture.names)
    ]
    rules = [as_entries(grid, rule) for rule in plan.rules]
    doubted = [{axis: np.array([level])} for axis, level in plan.doubts]
    return allowing(grid, rules, avoiding(doubted, WHOLE.where(*sums)))


class Estimates:
    """Goals are named by their position. With blocks, all is as in the average block."""

    def __init__(self, plan: Plan, runs: Sequence[Run]) -> None:
        self.plan, self.log = plan, Log(runs, len(plan.grid.shape), len(plan.goals))
        self._blocks = np.array([run.block_or_batch for run in runs], dtype=str)
        self._seen: dict[int, Measurements | None] = {}
        self._completers: dict[int, Automatic] = {}

    def _measured(self, k: int) -> Measurements | None:
        log, values = self.log, self.log.values[:, k]
        rows = np.lexsort((self._blocks, values))  # whatever the order of their entry
        rows = rows[: np.count_nonzero(~np.isnan(values))]
        if not len(rows := np.repeat(rows, log.repeats[rows])):
            return None
        grid, cells = replace(self.plan.grid, value=self.plan.goals[k].name), log.cells[rows]
        names, blocks = np.unique(self._blocks[rows], return_inverse=True)
        if (column := self.plan.blocks) is None or len(names) < 2:
            return Measurements(grid, cells, values[rows], sides=log.sides[rows, k])
        grid = replace(grid, factors=(*grid.factors, Factor(column, pd.Index(names.tolist()))))
        seen = Measurements(grid, np.c_[cells, blocks], values[rows], sides=log.sides[rows, k])
        return pooled(seen, [column])

    def measurements(self, k: int) -> Measurements | None:
        """The results. They are `Pooled` if they come from several blocks."""
        if k not in self._seen:
            self._seen[k] = self._measured(k)
        return self._seen[k]

    def is_binary(self, k: int) -> bool:
        """Whether the results are passes and fails, or ones and zeros."""
        values = self.log.values[:, k]
        return set(values[~np.isnan(values)].tolist()) <= {0, 1}

    def shifts(self, k: int) -> Floats:
        """What each block is estimated to add. It is empty without blocks, or while unknown."""
        seen = self.measurements(k)
        if isinstance(seen, Pooled) and informs(seen.sorted):
            return without_shifts(seen)[2].values
        return np.zeros(0)

    def to_search(self, k: int) -> Measured | None:
        """The results less their blocks' shifts, with estimates for bounds; None if too few."""
        if (seen := self.measurements(k)) is None or not informs(seen.sorted):
            return None
        data = (without_shifts(seen)[0] if isinstance(seen, Pooled) else seen).sorted
        if (sides := seen.censored[seen.sorted_rows]).any() and self.knows(k):
            least = BEYOND_BOUND * data.values.std()
            beyond = self.completer(k).estimate(seen.cells[seen.sorted_rows]) - data.values
            data = replace(data, values=data.values + sides * np.maximum(sides * beyond, least))
        return data if informs(data) else None

    def completer(self, k: int) -> Automatic:
        """What `complete` makes of the results, over the campaign's whole space."""
        goal, seen = self.plan.goals[k], self.measurements(k)
        if seen is None or len(seen) < LEAST_CELLS:
            raise InputError(
                f"So far {counted(len(seen or ()), 'cell has', 'cells have')} a result for "
                f"'{goal.name}', and a completion needs {LEAST_CELLS}. Run a further batch."
            )
        if k not in self._completers:
            self._completers[k] = automatic(seen, limits=goal.span, region=self._region)
            self._completers[k].seeks_lowest = goal.aim == "min"
        return self._completers[k]

    @cached_property
    def _region(self) -> Region:
        return _region(self.plan)

    def knows(self, k: int) -> bool:
        """Whether the results say enough for estimates."""
        seen = self.measurements(k)
        return bool(seen and informs(seen.sorted) and self._region.holds(seen.cells).any())

    def at(self, k: int, labels: pd.DataFrame) -> Floats:
        """Rows of the estimates and of the ends of their typical ranges; NaN while unknown."""
        if not len(labels) or not self.knows(k):
            return np.full((3, len(labels)), np.nan)
        return self.completer(k).at_settings(labels).to_numpy().T

    def forecasts(self, labels: pd.DataFrame) -> Floats:
        """A row for each cell, with the plan's `forecast_columns`."""
        return np.concatenate([self.at(k, labels) for k in self.plan.steering]).T

    @cached_property
    def pick(self) -> pd.DataFrame | None:
        """The labels of the cell whose estimate is best, of those estimated to meet the thresholds.

        None where several responses are traded off, or the results say too little.
        """
        plan, k = self.plan, self.plan.sought[0]
        if len(plan.sought) > 1 or (aim := plan.goals[k].aim) == "learn" or not self.knows(k):
            return None
        best = self.completer(k)

        def score(cells: Ints) -> Floats:
            return merit(aim, best.estimate(cells)) if len(cells) else np.zeros(0)

        starts = best.seen.cells[np.argsort(-score(best.seen.cells), kind="stable")[:BEST_STARTS]]
        cells = best.best_among(best.region.where(best.founded, self.meets), score, 1, starts)
        return best.grid.frame(cells) if len(cells) else None

    def meets(self, cells: Ints) -> Bools:
        """Whether the estimates of these cells, of the completers' grid, meet the thresholds."""
        met = np.ones(len(cells), dtype=bool)
        for k, threshold in self.plan.thresholds.items():
            if len(cells) and self.knows(k):
                met &= threshold.holds(self.completer(k).estimate(cells))
        return met


def motives(estimates: Estimates, labels: pd.DataFrame) -> list[str]:
    """Why a model has chosen each cell, by the estimates that the user is shown."""
    plan, log = estimates.plan, estimates.log
    if plan.goals[plan.sought[0]].aim == "learn":
        return ["least known cell"] * len(labels)
    known = list(filter(estimates.knows, plan.steering))
    if not (aims := {k: plan.goals[k].aim for k in plan.sought if k in known}) or not len(labels):
        return [_EXPLORES] * len(labels)
    done = distinct_cells(log.cells[log.done], plan.grid.shape)

    def results(k: int) -> Floats:
        best = estimates.completer(k)
        values = best.seen.at(done)
        return np.where(np.isnan(values), best.estimate(done), values)

    def expected(k: int) -> Floats:
        best, cells = estimates.completer(k).reaching(labels)
        return best.estimate(cells)

    def judged(values: dict[int, Floats]) -> tuple[Floats, Bools]:
        merits = np.stack([merit(aim, values[k]) for k, aim in aims.items()], axis=1)
        met = [x.holds(values[k]) for k, x in plan.thresholds.items() if k in known]
        return merits, np.all([np.ones(len(merits), dtype=bool), *met], axis=0)

    runs, allowed = judged({k: results(k) for k in known})
    good = np.quantile(runs[allowed] if allowed.any() else runs, PROMISING, axis=0)

    def motive(own: Floats, met: bool) -> str:
        if not met:
            return "could meet the threshold" + "s" * (len(plan.thresholds) > 1)
        if np.all(own >= runs.min(axis=0)) and not np.all(runs[allowed] >= own, axis=1).any():
            gain = "be a new best trade-off" if len(aims) > 1 else "beat the best so far"
            return f"expected to {gain}"
        return "promising, and could beat the best" if np.any(own >= good) else _EXPLORES

    return list(map(motive, *judged({k: expected(k) for k in known})))
