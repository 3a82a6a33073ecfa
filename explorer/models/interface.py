"""What a model must offer, and what the package builds on that for all models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.acquisition.search import Score, candidates
from explorer.core.arrays import Bools, Floats, Ints, all_cells, blocks, cells_at, deviation
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.handles import Handle
from explorer.core.intervals import ANY_VALUE, Baseline, Intervals, Span
from explorer.core.measured import Measured
from explorer.core.paper.part_errors import PartError
from explorer.core.region import WHOLE, Region
from explorer.core.validation.contenders import beaten, t_radius
from explorer.core.validation.cross_validation import rmse
from explorer.core.validation.extrapolation import Extrapolation
from explorer.data.cell_sets import allowing
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements
from explorer.io import writing
from explorer.io.loading import result_column
from explorer.models.beyond_limits import BEYOND, bounds_warnings, open_cells, open_means
from explorer.models.skill import headline, lack_of_skill
from explorer.models.survey import survey_of
from explorer.models.terms import Terms
from explorer.plots.spec import Charts
from explorer.text.advice import typed
from explorer.text.labels import listing, unique_names
from explorer.text.numbers import counted, number

CANNOT_EXIST = "this combination cannot exist"


class Figure(NamedTuple):
    """A key number, in words."""

    name: str
    value: str
    remark: str
    meaning: str = ""


def beside(labels: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    """Labels and figures in one table. A factor with the name of a figure gives way."""
    labels = labels.set_axis(unique_names(labels.columns, figures.columns), axis=1)
    return pd.concat([labels, figures.set_axis(labels.index)], axis=1)


def _too_few(seen: Measurements, sign: str) -> str:
    return (
        f"{len(seen):,} measured {'cells are' if len(seen) > 1 else 'cell is'} too few to learn "
        f"how {seen.grid.value} depends on {listing(seen.grid.names, 4)}: {sign}. Measure more "
        "cells, such as the suggested ones."
    )


class Completer(ABC):
    """A table as one model completes it. Cells are rows of level indices."""

    model: ClassVar[str]  # its name in the list of models
    title: str  # as in "Measure next, for the weighted model"
    condition = ""  # what its guarantees rest on, beyond what `figures` says
    treatment = "It is used as it stands, and distorts the results."  # of a suspect value
    converged = True
    models_bounds = False  # whether it takes "<0.5" for a bound, and not for 0.5
    seeks_lowest = False  # whether low values are known to be the good ones, as in a campaign
    keeps_noise = False  # whether a measured cell keeps its value, though that may be noisy
    blocks: Sequence[str] = ()  # the names of the columns that shift results, and are not in `grid`
    span: Span = ANY_VALUE
    scan = 3_000_000  # the most cells that are worth estimating one by one

    def __init__(self, seen: Measurements, region: Region = WHOLE) -> None:
        self.seen, self.grid, self.region = seen, seen.grid, region
        self.given = seen  # as the user holds them, where `seen` has further settings
        self.survey = survey_of(seen, region)
        if not region.holds(seen.cells).any():
            raise InputError("No measured cell is among the cells that can exist. Rule out fewer.")

    @abstractmethod
    def estimate(self, cells: Ints) -> Floats: ...

    @abstractmethod
    def tensor(self) -> Floats: ...

    @abstractmethod
    def intervals(self, cells: Ints) -> Intervals: ...

    @abstractmethod
    def level_means(self, axis: int, less: Baseline) -> Intervals: ...

    @abstractmethod
    def suggest(self, count: int, region: Region) -> Ints: ...

    @abstractmethod
    def outlook(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        """What measuring these cells would bring: the end of a sentence, and its figures."""

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The model's own choices and results, for files and JSON."""

    @abstractmethod
    def figures(self) -> list[Figure]:
        """Its key numbers, the most telling first."""

    @property
    @abstractmethod
    def misses(self) -> Floats:
        """Its errors on the held-out rows, `seen.folds`."""

    @property
    def observed(self) -> Measurements:
        """The user's table, with the columns of any blocks."""
        return self.given

    def freedom(self, axis: int, less: Baseline) -> Floats:
        """The degrees of freedom behind each typical range of `level_means`."""
        return np.full(len(self.listed_levels(axis)), np.inf)

    def contenders(self, axis: int, lowest: bool = False) -> Bools:
        """Which of the `listed_levels` could have the best mean. Nine times in ten one of them has.

        Each is tested against the leader, and against the level whose range starts highest.
        """

        def against(less: Baseline) -> tuple[Floats, Floats, Floats, Floats]:
            found, freedom = self.level_means(axis, less), self.freedom(axis, less)
            radius = found.typical_upper - found.estimate
            unit = t_radius(np.ones(len(radius)), np.maximum(freedom, 1e-9))
            errors = np.where(np.isinf(unit), np.inf, radius / np.where(np.isinf(unit), 1, unit))
            return (-1 if lowest else 1) * found.estimate, radius, errors, freedom

        means, radii, own, _ = against("mean")
        could = ~np.isnan(means)
        if could.sum() < 2:
            return could
        for rival in {
            int(np.nanargmax(x)) for x in (means, np.where(could, means - radii, np.nan))
        }:
            behind, _, errors, freedom = against(int(self.listed_levels(axis)[rival]))
            could &= ~beaten(-behind, errors, freedom, own)
        return could

    def reaching(self, cells: Any) -> tuple[Self, Ints]:
        """The completion on a grid that has these cells, and their level indices there."""
        return self, self.grid.locate(cells)

    def predictions(self, cells: Any) -> pd.DataFrame:
        """`predict` for cells as a user names them."""
        best, at = self.reaching(cells)
        return best.predict(at)

    def at_settings(self, table: pd.DataFrame) -> pd.DataFrame:
        """The estimate and the typical range for rows of labels, with any number for a quantity."""
        found = self.predictions(table)[["estimate", "typical_lower", "typical_upper"]]
        return found.set_axis(table.index)

    def listed_levels(self, axis: int) -> Ints:
        """The levels of a factor that a curve or a table of means lists."""
        return np.arange(self.grid.shape[axis])

    def lines(self, cell: Ints) -> list[Ints]:
        """For each factor, the cells along it through this one."""
        found = [np.tile(cell, (n, 1)) for n in self.grid.shape]
        for axis, line in enumerate(found):
            line[:, axis] = self.listed_levels(axis)
        return found

    @property
    def tensor_grid(self) -> Grid:
        """The grid of `tensor`."""
        return self.grid

    def tensor_cells(self) -> Ints:
        """The cells of `tensor`, in its order."""
        limits.require_tensor(self.grid.shape, "Write CSV, Excel or Parquet.", limits.ROWS)
        return all_cells(self.grid.shape)

    def determined(self, cells: Ints) -> Bools:
        return self.survey.gaps.determined(cells)

    def founded(self, cells: Ints) -> Bools:
        """Whether each estimate is more than a guess."""
        return self.determined(cells)

    def draws(self, cells: Ints) -> Floats | None:
        """Columns of expected values that the data allow, at cells in sorted levels, if any."""
        return None

    @property
    def stretch(self) -> Extrapolation | None:
        """Its errors far from the measured cells, if those are no fair sample."""
        return None

    @property
    def shortfall(self) -> str | None:
        """Why it has no skill and what to do, if it knows more of that than any model does."""
        return None

    @property
    def learned_from(self) -> Measured:
        """The values to which `misses` belong."""
        return self.seen.sorted

    @cached_property
    def is_complete(self) -> bool:
        """Whether every cell that can exist is measured."""
        return self.region.all_among(self.seen.cells, self.grid.shape)

    @cached_property
    def no_skill(self) -> str:
        """What to say first if it does no better than the mean, or nothing varies; else ""."""
        misses = self.misses if self.seen.spread else np.empty(0)
        return lack_of_skill(self.learned_from, misses, complete=self.is_complete)

    def _way_out(self) -> str:
        """For a model with no skill."""
        seen, grid = self.seen, self.grid
        if not seen.spread:
            check = "Check that the right column was read as the values."
            return check if self.is_complete else f"{_too_few(seen, 'all are alike')} {check}"
        if sum(n > 1 for n in grid.shape) == 1 and not grid.ranges:
            return (
                "The table has a single factor, so a level that is held out has no other cell to "
                "speak for it. If your file has several settings, name its factors. If the factor "
                f"can be any number, read it as a quantity{typed('quantities=', '--quantity')}."
            )
        if self.shortfall:
            return self.shortfall
        if self.is_complete:
            return "The values may be noise, or depend on the factors in a way that it misses."
        return (
            f"{len(seen):,} measured cells may be too few to learn how {grid.value} depends on "
            f"{listing(grid.names, 4)}, if it does. Measure more cells, such as the suggested "
            "ones, or compare the models."
        )

    def own_warnings(self) -> list[str]:
        return []

    @property
    def summary(self) -> str:
        """What it chose, if it had a choice."""
        return ""

    def estimated_terms(self) -> Terms | None:
        """Its Sobol indices and effects, if it has any."""
        return None

    def offers(self) -> list[str]:
        """What the user could say to get a better result."""
        return []

    @property
    def reason(self) -> str | None:
        """What falls short in this result, or None."""
        return None

    def reasons(self, cells: Ints, found: Intervals) -> list[str]:
        """Why each cell has no finite bounds, or "" if it has."""
        return self.survey.reasons(cells)

    def require_bounds(self) -> None:  # noqa: B027 (most models can always estimate theirs)
        """Refuse a result that would be bounded, were the user to give its bounds."""

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        """What else it learned. Under a key for JSON: a title, a table, and the same for JSON.

        An empty table is not shown.
        """
        return {}

    def insights(self, factor: Any) -> Charts:
        """Charts of what it learned; the last is about this factor."""
        return {}

    def part_errors(self, free: set[int], cell: Ints) -> dict[str, PartError]:
        """Worst-case errors by name, with the slice through `cell` along the `free` axes."""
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
            f"on {counted(len(self.misses), 'held-out cell')}), where {self.measured_words} spread "
            f"by {number(self.spread, 3)}."
        )

    @property
    def averaged(self) -> bool:
        """Whether some measured values are means of repeats."""
        return bool(self.seen.counts.max() > 1)

    @property
    def measured_words(self) -> str:
        return "the means of the measured cells" if self.averaged else "the measured values"

    @cached_property
    def further_warnings(self) -> list[str]:
        """For a place that has led with `no_skill` already."""
        said = self.survey.slips(self.treatment)  # the likeliest cause of a lack of skill
        if self.no_skill and not said:
            said = [self._way_out()]
        said += bounds_warnings(self.seen, self.title, modelled=self.models_bounds)
        return [*said, *self.own_warnings(), *self.survey.design_warnings()]

    @property
    def warnings(self) -> list[str]:
        said = self.further_warnings
        return [f"{self.no_skill} {said[0]}", *said[1:]] if self.no_skill else said

    def exists(self, cells: Ints) -> Bools:
        return self.region.holds(cells)

    def existing_tensor(self) -> Floats:
        """With NaN in the cells that cannot exist."""
        out = self.tensor()
        for part in blocks(0 if self.region.whole else out.size, out.ndim):
            cells = cells_at(np.arange(part.start, part.stop), out.shape)
            out[tuple(cells[~self.region.holds(cells)].T)] = np.nan
        return out

    @cached_property
    def uninformative(self) -> str:
        """A sentence if a usual cell's guaranteed range is wider than the response can be."""
        unseen = self.seen.sorting.back(self.survey.remoteness.unmeasured)
        unseen = unseen[self.determined(unseen)][:50]
        found = self.intervals(unseen if len(unseen) else self.seen.cells[:50])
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

    def predict(self, cells: Ints) -> pd.DataFrame:
        reasons = np.array(self.reasons(cells, found := self.intervals(cells)), dtype=object)
        found = open_cells(found, self.seen, cells)
        if self.seen.bounds.any():
            ends = found.nested(*self.span)
            reasons[(reasons == "") & np.isinf(ends.upper - ends.lower)] = BEYOND
        if self.stretch is not None:
            far = self.stretch.radius(self.seen.sorting.forth(cells)) * np.isnan(
                self.seen.at(cells)
            )
            found = replace(
                found,
                typical_lower=np.minimum(found.typical_lower, found.estimate - far),
                typical_upper=np.maximum(found.typical_upper, found.estimate + far),
            )
        table, exists = pd.DataFrame(vars(found.nested(*self.span))), self.region.holds(cells)
        if not exists.all():
            table.loc[~exists, table.columns.drop("determined")] = np.nan
            table["determined"] &= exists
            reasons[~exists] = CANNOT_EXIST
        return table.assign(reason=pd.Series(reasons, dtype="str"))

    def by_level(self, factor: Any, less: Baseline = None) -> pd.DataFrame:
        """The mean of each level of a factor, with its ranges."""
        axis = self.grid.axis(factor)
        found = open_means(self.level_means(axis, less), self.seen, less)
        found = found.nested(*self.span) if less is None else found.nested()
        labels = self.grid.factors[axis].labels
        labels = labels[self.listed_levels(axis)] if axis in self.grid.ranges else labels
        index = labels.copy(name=self.grid.names[axis], deep=True)
        return pd.DataFrame(vars(found), index).drop(columns="determined")

    def table(self, cells: Ints, *, split: bool = True) -> pd.DataFrame:
        figures = self.predict(cells)
        figures.insert(0, "measured", self.seen.at(cells))
        if (sides := self.seen.censored).any():
            row = self.seen.index.find(cells)
            figures["censored"] = np.where(row >= 0, sides[row], 0)
        return beside(self.grid.frame(cells, split=split), figures)

    def table_of(self, cells: Any) -> pd.DataFrame:
        """The `table` of cells as a user names them, with None for all."""
        best, at = (self, self.whole_table()) if cells is None else self.reaching(cells)
        return best.table(at)

    def whole_table(self) -> Ints:
        way_out = "Name the cells that you need."
        size = self.region.extent(self.grid.shape)
        limits.require("The table has {} cells", size, limits.ROWS, way_out)
        return self.region.cells(self.grid.shape)

    def estimate_many(self, cells: Ints) -> Floats:
        """`estimate` for any number of cells, in bounded memory."""
        return np.concatenate([[], *(self.estimate(cells[part]) for part in blocks(len(cells), 8))])

    def leaders(
        self, count: int, *, lowest: bool = False, unmeasured: bool = False, exclude: Any = None
    ) -> pd.DataFrame:
        """The table of the `leading_cells`."""
        cells = self.leading_cells(count, lowest=lowest, unmeasured=unmeasured, exclude=exclude)
        return self.table(cells, split=False)

    def leading_cells(
        self, count: int, *, lowest: bool = False, unmeasured: bool = False, exclude: Any = None
    ) -> Ints:
        """The best cells by estimate. Mere guesses come last."""
        sign, seen = -1 if lowest else 1, self.seen
        region = allowing(self.grid, exclude, self.region)
        region = region.where(lambda cells: seen.index.find(cells) < 0) if unmeasured else region

        def best(part: Region, count: int) -> Ints:
            starts = seen.cells[np.argsort(-sign * seen.values)[: count + 100]]
            return self.best_among(
                part, lambda cells: sign * self.estimate_many(cells), count, starts
            )

        cells = best(region.where(self.founded), count)
        if len(cells) < count:
            guesses = region.where(lambda some: ~self.founded(some))
            cells = np.concatenate([cells, best(guesses, count - len(cells))])
        return cells

    def best_among(self, region: Region, score: Score, count: int, starts: Ints) -> Ints:
        pool = candidates(self.grid.shape, score, region, scan=self.scan, starts=starts)
        return pool[np.argsort(-score(pool), kind="stable")[:count]]

    def forecast(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        if not len(cells):
            return "No cell is left to measure.", {}
        end, figures = self.outlook(cells)
        these = "this cell" if len(cells) == 1 else f"these {len(cells):,} cells"
        return f"With {these}, {end}", figures

    def about(self) -> dict[str, Any]:
        """All that made this result."""
        grid = self.grid
        return {
            **({"no_skill": headline(self.no_skill)} if self.no_skill else {}),
            "response": grid.value,
            "shape": grid.shape,
            "factors": grid.names,
            "observed": len(self.seen),
            "model": self.model,
            **self.settings(),
            "version": version("anova-explorer"),
        }

    def export(self, cells: Any, ending: str) -> bytes:
        if cells is not None or ending not in (".npy", ".nc"):
            table = self.table_of(cells)
        elif ending == ".nc":  # an array has NaN where no cell exists
            table = self.table(self.tensor_cells())
        else:  # it holds the estimates alone, so no interval is computed
            at = self.tensor_cells()
            estimates = np.where(self.exists(at), self.estimate(at), np.nan)
            table = pd.DataFrame({"measured": np.nan, "estimate": estimates})
        labels = table.columns.get_loc("measured")
        whole = self.tensor_grid if cells is None else None
        return writing.encode(writing.Export(table, labels, self.about(), whole), ending)

    def export_list(self, labels: pd.DataFrame, ending: str, blank: Sequence[str] = ()) -> bytes:
        """Cells to measure, with empty columns for their results and what else only a run tells."""
        table = labels.assign(**dict.fromkeys(blank, ""), **{result_column(self.grid): np.nan})
        return writing.encode(writing.Export(table, table.shape[1] - 1, {}), ending)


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
        complete: takes the measurements, and by keyword a `region` and any of its `options`.
        call: the Python call that does the same with `seen`. It takes `exclude` too.
        result: the handle that users get.
        contest: from the measurements and a seed, its entrants for `compare`, and the one that it
            puts forward, if any. By default that is what `complete` gives.
    """

    name: str
    label: str
    complete: Callable[..., Completer]
    call: str
    result: type[Handle[Any]]
    options: tuple[str, ...] = ()
    contest: Callable[[Measurements, int], tuple[list[Entrant], Entrant | None]] | None = None
