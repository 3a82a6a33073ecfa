"""What a model must offer, and what the package builds on that for all models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arrays import (
    Bools,
    Floats,
    Points,
    all_cells,
    blocks,
    cells_at,
    combinations,
    deviation,
)
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.intervals import ANY_VALUE, Baseline, Intervals, Span
from explorer.core.measured import Measured
from explorer.core.region import Region
from explorer.core.validation.cross_validation import rmse
from explorer.core.validation.extrapolation import Extrapolation
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements
from explorer.data.space import Space
from explorer.models.beyond_limits import BEYOND, open_cells, open_means
from explorer.models.skill import headline, lack_of_skill
from explorer.models.survey import survey_of
from explorer.models.terms import Terms
from explorer.plots.spec import Charts
from explorer.text.numbers import counted, number

CANNOT_EXIST = "this combination cannot exist"


class Figure(NamedTuple):
    """A key number, in words."""

    name: str
    value: str
    remark: str
    meaning: str = ""


class Completer(ABC):
    """A table as one model completes it, at any points of its space.

    Attributes:
        seen: the measurements that it was fitted to, whose `grid` it shares.
        given: the same as they were measured, where `seen` has the shifts of blocks taken off.
        space: the factors and what can exist.
        region: the points that it answers for, which by default are the space's.
    """

    model: ClassVar[str]  # its name in the list of models
    title: str  # as in "Measure next, for the weighted model"
    condition = ""  # what its guarantees rest on, beyond what `figures` says
    converged = True
    keeps_noise = False  # whether a measured cell keeps its value, though that may be noisy
    blocks: Sequence[str] = ()  # the names of the columns that shift results, and are not in `grid`
    span: Span = ANY_VALUE
    scan = 3_000_000  # the most cells that are worth estimating one by one

    def __init__(
        self, seen: Measurements, space: Space | None = None, region: Region | None = None
    ) -> None:
        self.seen = self.given = seen
        self.grid, self.space = seen.grid, seen.space if space is None else space
        self.region = self.space.region if region is None else region
        self.survey = survey_of(seen, self.region)
        if not self.region.holds(seen.points).any():
            raise InputError("No measured cell is among the cells that can exist. Rule out fewer.")

    @abstractmethod
    def estimate(self, points: Points) -> Floats:
        """Estimate any number of points, in bounded memory."""

    @abstractmethod
    def tensor(self) -> Floats:
        """Estimate every cell of `tensor_grid`."""

    @abstractmethod
    def intervals(self, points: Points) -> Intervals:
        """Return the estimates with their ranges, before `predict` applies limits and holes."""

    @abstractmethod
    def reasons(self, points: Points, found: Intervals) -> list[str]:
        """Say why each point has no finite bounds, or "" if it has."""

    @abstractmethod
    def determined(self, points: Points) -> Bools:
        """Tell which points the measured ones determine."""

    @abstractmethod
    def level_means(self, axis: int, less: Baseline) -> Intervals:
        """Return the mean over each of the `listed_levels`, less a baseline."""

    @abstractmethod
    def suggest(self, count: int, region: Region) -> Points:
        """Choose up to `count` points of a region whose results would teach the model most."""

    @abstractmethod
    def forecast(self, points: Points) -> tuple[str, dict[str, Any]]:
        """Say what measuring these points would bring: a sentence, and its figures."""

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """Return the model's own choices and results, for files and JSON."""

    @abstractmethod
    def figures(self) -> list[Figure]:
        """Return its key numbers, the most telling first."""

    @property
    @abstractmethod
    def misses(self) -> Floats:
        """Its errors on the held-out rows, `seen.folds`."""

    @property
    @abstractmethod
    def further_warnings(self) -> list[str]:
        """Its warnings, for a place that has led with `no_skill` already."""

    def freedom(self, axis: int, less: Baseline) -> Floats:
        """Return the degrees of freedom behind each typical range of `level_means`."""
        return np.full(len(self.listed_levels(axis)), np.inf)

    def by_rows(self, ask: Callable[["Completer", Any], pd.DataFrame], cells: Any) -> pd.DataFrame:
        """Ask the model that answers for each of some cells for its row of a table."""
        return ask(self, cells)

    def predictions(self, cells: Any) -> pd.DataFrame:
        """Predict cells as a user names them."""
        return self.by_rows(lambda model, own: model.predict(model.space.encode(own)), cells)

    def at_settings(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the estimate and the typical range for rows of labels."""
        found = self.predictions(table)[["estimate", "typical_lower", "typical_upper"]]
        return found.set_axis(table.index)

    def listed_levels(self, axis: int) -> Points:
        """Return the level indices, or a quantity's numbers, that a curve or a table lists."""
        if axis in self.space.ranges:
            return np.asarray(self.space.lattice.shown[axis], dtype=float)
        return np.arange(self.space.shape[axis])

    def lines(self, point: Points) -> list[Points]:
        """Return, for each factor, the points along it through this one."""
        found = []
        for axis in range(len(point)):
            levels = self.listed_levels(axis)
            if self.space.ranges:
                line, possible = self.space.lattice.crossed(point[None], [axis], [levels])
                found.append(line[possible])
            else:
                found.append(np.tile(point, (len(levels), 1)))
                found[-1][:, axis] = levels
        return found

    @property
    def tensor_grid(self) -> Grid:
        """The grid of `tensor`, in which a quantity has some round settings."""
        if not self.space.ranges:
            return self.grid
        return self.space.lattice.grid_of(self.space.lattice.coarse, self.grid)

    def founded(self, points: Points) -> Bools:
        """Tell which estimates are more than a guess."""
        return self.determined(points)

    def draws(self, points: Points) -> Floats | None:
        """Return columns of expected values that the data allow, if the model can draw them."""
        return None

    @property
    def stretch(self) -> Extrapolation | None:
        """Its errors far from the measured cells, if those are no fair sample."""
        return None

    @property
    def learned_from(self) -> Measured:
        """The values to which `misses` belong."""
        return self.seen.sorted

    @cached_property
    def is_complete(self) -> bool:
        """Whether every cell that can exist is measured."""
        return self.region.all_among(self.seen.points, self.space.shape)

    @cached_property
    def no_skill(self) -> str:
        """What to say first if it does no better than the mean, or nothing varies; else ""."""
        misses = self.misses if self.seen.spread else np.empty(0)
        return lack_of_skill(self.learned_from, misses, complete=self.is_complete)

    @property
    def summary(self) -> str:
        """What it chose, if it had a choice."""
        return ""

    def estimated_terms(self) -> Terms | None:
        """Return its Sobol indices and effects, if it has any."""
        return None

    def offers(self) -> list[str]:
        """List what the user could say to get a better result."""
        return []

    @property
    def reason(self) -> str | None:
        """What falls short in this result, or None."""
        return None

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        """Return what else it learned. Under a key for JSON: a title, a table, and that for JSON.

        An empty table is not shown.
        """
        return {}

    def insights(self, factor: Any) -> Charts:
        """Return charts of what it learned. The last is about this factor."""
        return {}

    @property
    def held_out_rmse(self) -> float:
        return rmse(self.misses)

    @property
    def spread(self) -> float:
        return deviation(self.learned_from.values)

    @property
    def trust(self) -> str:
        """How far off the estimates are, in a sentence."""
        if self.no_skill:
            return self.no_skill
        if not len(self.misses):
            return "The estimates cannot be tested: this model foresees no held-out cell."
        return (
            f"Estimates of {self.grid.value} are off by about {number(self.held_out_rmse, 3)} (RMS "
            f"on {counted(len(self.misses), 'held-out cell')}), where {measured_words(self.seen)} "
            f"spread by {number(self.spread, 3)}."
        )

    @property
    def warnings(self) -> list[str]:
        said = self.further_warnings
        return [f"{self.no_skill} {said[0]}", *said[1:]] if self.no_skill else said

    def existing_tensor(self) -> Floats:
        """Return the `tensor` with NaN in the cells that cannot exist."""
        out = self.tensor()
        if self.space.ranges:
            return np.where(self.space.allows(tensor_points(self)).reshape(out.shape), out, np.nan)
        for part in blocks(0 if self.region.whole else out.size, out.ndim):
            cells = cells_at(np.arange(part.start, part.stop), out.shape)
            out[tuple(cells[~self.region.holds(cells)].T)] = np.nan
        return out

    @cached_property
    def uninformative(self) -> str:
        """A sentence if a usual cell's guaranteed range is wider than the response can be."""
        unseen = self.seen.sorting.back(self.survey.remoteness.unmeasured)
        unseen = unseen[self.determined(unseen)][:50]
        found = self.intervals(unseen if len(unseen) else self.seen.points[:50])
        widths, possible = found.upper - found.lower, self.span[1] - self.span[0]
        widths, known = widths[np.isfinite(widths)], math.isfinite(possible)
        possible = possible if known else 2 * float(np.ptp(self.seen.values)) * bool(self.spread)
        if not len(widths) or not 0 < possible < (width := float(np.median(widths))):
            return ""
        than = "its limits allow" if known else "twice the range of the measured values"
        return (
            f"The guaranteed ranges are uninformative here: a cell's is about {number(width, 3)} "
            f"wide, more than {than}. They are left out of tables and plots, and kept in downloads."
        )

    def predict(self, points: Points) -> pd.DataFrame:
        """Return each point's estimate and ranges, with the reason for any that is missing."""
        reasons = np.array(self.reasons(points, found := self.intervals(points)), dtype=object)
        found = open_cells(found, self.seen, points)
        if self.seen.bounds.any():
            ends = found.nested(*self.span)
            reasons[(reasons == "") & np.isinf(ends.upper - ends.lower)] = BEYOND
        if self.stretch is not None:
            unmeasured = self.seen.find(points) < 0
            far = self.stretch.radius(self.seen.sorting.forth(points)) * unmeasured
            found = replace(
                found,
                typical_lower=np.minimum(found.typical_lower, found.estimate - far),
                typical_upper=np.maximum(found.typical_upper, found.estimate + far),
            )
        table, exists = pd.DataFrame(vars(found.nested(*self.span))), self.region.holds(points)
        if not exists.all():
            table.loc[~exists, table.columns.drop("determined")] = np.nan
            table["determined"] &= exists
            reasons[~exists] = CANNOT_EXIST
        return table.assign(reason=pd.Series(reasons, dtype="str"))

    def by_level(self, factor: Any, less: Baseline = None) -> pd.DataFrame:
        """Return the mean of each level of a factor, with its ranges.

        A baseline is a level's index or, for a quantity, its number.
        """
        axis, grid = self.grid.axis(factor), self.grid
        if axis in self.space.ranges:
            grid = self.space.lattice.grid_of(self.space.lattice.shown, grid)
            less = less if less is None or less == "mean" else float(less)
        own = self.listed_levels(axis) == (np.nan if less is None or less == "mean" else less)
        found = open_means(self.level_means(axis, less), self.seen, less, own)
        found = found.nested(*self.span) if less is None else found.nested()
        index = grid.factors[axis].labels.copy(name=grid.names[axis], deep=True)
        return pd.DataFrame(vars(found), index).drop(columns="determined")

    def about(self) -> dict[str, Any]:
        """Return all that made this result."""
        grid = self.grid
        return {
            **({"no_skill": headline(self.no_skill)} if self.no_skill else {}),
            "response": grid.value,
            "shape": self.tensor_grid.shape,
            "factors": grid.names,
            "observed": len(self.seen),
            "model": self.model,
            **self.settings(),
            "version": version("anova-explorer"),
        }


def averaged(seen: Measurements) -> bool:
    """Tell whether some measured values are means of repeats."""
    return bool(seen.counts.max() > 1)


def measured_words(seen: Measurements) -> str:
    """Name the values that a model was fitted to."""
    return "the means of the measured cells" if averaged(seen) else "the measured values"


def tensor_points(model: Completer) -> Points:
    """Return the points of a model's `tensor`, in its order."""
    if model.space.ranges:
        limits.require_tensor(model.tensor_grid.shape, "Name the settings you need.", limits.ROWS)
        return combinations(model.space.lattice.coarse)
    limits.require_tensor(model.grid.shape, "Write CSV, Excel or Parquet.", limits.ROWS)
    return all_cells(model.grid.shape)


def in_parts(estimate: Callable[[Points], Floats], points: Points) -> Floats:
    """Estimate a bounded number of points at a time."""
    return np.concatenate([[], *(estimate(points[part]) for part in blocks(len(points), 8))])


def forecast_of(
    points: Points, outlook: Callable[[Points], tuple[str, dict[str, Any]]]
) -> tuple[str, dict[str, Any]]:
    """Make a model's `forecast` from an `outlook`, which gives a sentence's end and its figures."""
    if not len(points):
        return "No cell is left to measure.", {}
    end, figures = outlook(points)
    these = "this cell" if len(points) == 1 else f"these {len(points):,} cells"
    return f"With {these}, {end}", figures


@dataclass(frozen=True)
class Entrant:
    """A model, or one setting of it, on held-out cells. `key` is what `Comparison.best` gives."""

    name: str
    key: str | int
    title: str
    misses: Floats
    remark: str = ""


@dataclass(frozen=True)
class Model:
    """An entry in the list of models.

    Attributes:
        label: its line in the page's menu.
        complete: takes the measurements, and by keyword a `space` and any of its `options`.
        call: the Python call that does the same with `seen`. It takes `exclude` too.
        contest: from the measurements and a seed, its entrants for `compare`, and the one that it
            puts forward, if any. By default that is what `complete` gives.
    """

    name: str
    label: str
    complete: Callable[..., Completer]
    call: str
    options: tuple[str, ...] = ()
    contest: Callable[[Measurements, int], tuple[list[Entrant], Entrant | None]] | None = None
