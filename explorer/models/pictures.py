"""The pictures of any completion: what was measured, and what was filled in."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from explorer.core.arrays import Bools, Floats, Ints, Points
from explorer.core.errors import InputError
from explorer.core.region import Region, Test
from explorer.core.stacking import (
    LISTED,
    SQUARES,
    SquareMeans,
    main_effect_strengths,
    stack,
    strongest_first,
)
from explorer.data.bins import to_run
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements
from explorer.models.interface import Completer
from explorer.plots.pictures import Layout, Picture, Pictures, Scale
from explorer.text.numbers import counted, percent


def importance(model: Completer, strengths: Floats | None = None) -> list[int]:
    """The factors, those that matter most first: by default by their total Sobol indices."""
    if strengths is None and (terms := model.estimated_terms()) is not None:
        strengths = terms.sobol()["total"].to_numpy()
    if strengths is None or not np.nan_to_num(strengths).any():
        strengths = main_effect_strengths(model.seen.cells, model.seen.values)
    return strongest_first(strengths)


def chosen_order(grid: Grid, factors: Any, others: Sequence[int]) -> list[int]:
    """The factors that a user named, and then the others."""
    named = [factors] if isinstance(factors, str) or not np.iterable(factors) else list(factors)
    if len(outer := list(dict.fromkeys(map(grid.axis, named)))) < len(named):
        raise InputError(f"Name each factor once, but {factors!r} repeats one.")
    return list(dict.fromkeys([*outer, *others]))


class Canvas:
    """A grid as it is stacked, with `order` saying which factors lie outermost."""

    def __init__(
        self, grid: Grid, region: Region, order: Sequence[int], most: int = LISTED
    ) -> None:
        ranks = [f.ranks if f.ordered else np.arange(len(f)) for f in grid.factors]
        squares = SQUARES if region.extent(grid.shape) <= most else min(SQUARES, most // 16)
        self.stacking = stack(ranks, order, squares)
        self.layout = Layout(self.stacking, grid.factors)
        self.means = SquareMeans(self.stacking, region, most)

    def measured(self, seen: Measurements, values: Floats, scale: Scale) -> Picture:
        share = len(seen) / seen.grid.size
        figure = percent(share) if share >= 1e-4 else counted(len(seen), "cell")
        about = f"{counted(len(seen), 'measured cell')}. The others are left blank."
        return Picture("Measured", "measured", scale, values, figure, about)

    def any(self, test: Test) -> Bools:
        """The squares with a cell that passes the test."""
        return self.means.of_function(lambda cells: test(cells).astype(float)) > 0

    def estimated(self, what: str) -> str:
        return f"{what} estimated from {self.means.each} cells of each square."


def _points(model: Completer, grid: Grid, cells: Ints) -> Points:
    """Return the model's points for cells of a grid in bins, whose middles stand for them."""
    if not model.space.ranges:
        return cells
    return model.space.encode(to_run(grid, cells)) if len(cells) else cells.astype(float)


def estimates_on(model: Completer, grid: Grid, cells: Ints) -> Floats:
    """Estimate cells of a grid that has any quantities in bins."""
    values = model.estimate(at := _points(model, grid, cells))
    return np.where(model.space.allows(at), values, np.nan) if model.space.ranges else values


def completion_pictures(model: Completer, order: Sequence[int]) -> Pictures:
    """What was measured and what any model makes of it. Quantities are in bins."""
    seen = model.given.binned if model.grid.ranges else model.seen
    region = model.space.binned(seen.grid).region if model.grid.ranges else model.region

    def guessed(cells: Ints) -> Bools:
        return ~model.determined(_points(model, seen.grid, cells))

    canvas = Canvas(seen.grid, region, order, min(LISTED, 2 * model.scan))
    measured = canvas.means.of_known(seen.cells, seen.values)
    values = canvas.means.of_function(partial(estimates_on, model, seen.grid))
    scale = Scale.over(np.concatenate([measured, values]) if canvas.stacking.one_to_one else values)
    about = f"The estimate of {model.grid.value} at every cell, by {model.title}."
    both = [
        canvas.measured(seen, measured, scale),
        Picture("Completed", "estimate", scale, values, about=about, guesses=True),
    ]
    undetermined = canvas.any(guessed)
    remark = canvas.estimated("The means are") if canvas.means.sampled else ""
    if model.grid.ranges:
        remark = f"Numeric factors are in bins, each estimated at its middle. {remark}".strip()
    return Pictures(
        replace(canvas.layout, roomy=True), both, canvas.means.sizes, undetermined, remark
    )


def tensor_pictures(model: Completer, factors: Any = ()) -> Pictures:
    """For `plot("tensor")`, with these factors outermost."""
    return completion_pictures(model, chosen_order(model.grid, factors, importance(model)))
