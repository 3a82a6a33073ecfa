"""A quantity in a few bins, as the paper's model needs it."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Floats, Ints
from explorer.core.errors import InputError
from explorer.data.dials import Dial
from explorer.data.grid import Factor, Factors, Grid
from explorer.data.mixing import Simplex
from explorer.data.quantities import (
    Range,
    dialled,
    from_unit,
    numbers_in,
    positions,
    round_step,
)
from explorer.text.advice import AUTOMATIC_MODEL
from explorer.text.labels import label_text, listing

_FEWEST, _MOST = 3, 5  # bins: three show a bend, and more leave most cells of a small table empty


@dataclass(frozen=True, eq=False)
class Bins(Factor):
    """Each level holds the numbers from one of the `edges` up to the next, within `span`."""

    edges: Floats = field(default_factory=lambda: np.array([0.0, 1.0]))
    span: Range = field(default_factory=lambda: Range(0, 1))

    def match(self, labels: Any) -> Ints:
        """A number stands for its bin."""
        numbers, text = numbers_in(labels), pd.Series(labels)
        inside = (numbers >= self.edges[0]) & (numbers <= self.edges[-1])
        levels = np.where(inside, np.searchsorted(self.edges[1:-1], numbers, "right"), -1)
        levels[np.isnan(numbers)] = super().match(text[np.isnan(numbers)])
        return levels

    def find(self, labels: Any) -> Ints:
        numbers = numbers_in(labels)
        if len(outside := numbers[(numbers < self.edges[0]) | (numbers > self.edges[-1])]):
            raise InputError(
                f"The paper's model has no bin for {self.name} {outside[0]:g}, which is outside "
                f"the measured range, {self.span.low:g} to {self.span.high:g}. The "
                f"{AUTOMATIC_MODEL} takes any number."
            )
        return super().find(labels)

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The least and the greatest setting of each bin."""
        edges = np.clip(self.edges, self.span.low, self.span.high)
        return edges[:-1], np.r_[edges[1:-1] - (self.span.step or 0), edges[-1]]

    @property
    def middles(self) -> Floats:
        """A round setting near the middle of each bin."""
        low, high = self.ends
        middle = from_unit(self.span, (positions(self.span, low) + positions(self.span, high)) / 2)
        return dialled(self.span, _rounded(middle, np.diff(self.edges), self.span, np.round))


def _rounded(values: Floats, widths: Floats, span: Range, way: Any) -> Floats:
    """To the digits that matter beside bins of these widths."""
    widths = np.minimum(widths, np.abs(values)) if span.log else widths
    steps = np.array([round_step(width, 10) for width in widths])
    return np.array([float(f"{x:.14g}") for x in steps * way(np.round(values / steps, 9))]) + 0.0


def _bins(name: str, span: Range, measured: Floats, count: int) -> Bins:
    """Equally wide on the range's scale, but for rounding. An empty bin joins the next."""
    edges = from_unit(span, np.linspace(0, 1, count + 1))
    widths = np.diff(edges)
    inner = _rounded(edges[1:-1], widths[1:], span, np.round)
    if span.step:
        inner, (low, high) = dialled(span, inner), (span.low, span.high)
    else:
        (low,) = _rounded(np.array([span.low]), widths[:1] / 5, span, np.floor)
        (high,) = _rounded(np.array([span.high]), widths[-1:] / 5, span, np.ceil)
    inner = np.unique(inner[(inner > low) & (inner < high)])
    inner = inner[np.unique(np.searchsorted(inner, measured, "right"))[:-1]]
    edges = np.r_[low, inner, high].astype(float)
    texts = [
        [label_text(float(f"{x:.14g}")) for x in (a, b if b == high else b - (span.step or 0))]
        for a, b in pairwise(edges)
    ]
    labels = pd.Index([" to ".join(dict.fromkeys(pair)) for pair in texts])
    return Bins(name, labels, order=np.arange(len(labels)), edges=edges, span=span)


def in_bins(grid: Grid, cells: Ints) -> tuple[Grid, Ints]:
    """The grid with bins for its quantities, and where these measured cells lie on it."""
    factors, moved = list(grid.factors), cells.copy()
    others = math.prod(len(f) for f in factors if f.range is None)
    count = int(np.clip((len(cells) / others) ** (1 / len(grid.ranges)), _FEWEST, _MOST))
    for axis, span in grid.ranges.items():
        measured = factors[axis].numbers[cells[:, axis]]
        factors[axis] = bins = _bins(factors[axis].name, span, measured, count)
        moved[:, axis] = np.searchsorted(bins.edges[1:-1], measured, "right")
    return replace(grid, factors=tuple(factors)), moved


def bins_of(grid: Factors) -> dict[int, Bins]:
    return {axis: f for axis, f in enumerate(grid.factors) if isinstance(f, Bins)}


def bins_note(grid: Grid) -> str:
    """What to say of a grid with bins, or ""."""
    if not (bins := list(bins_of(grid).values())):
        return ""
    return (
        f"The paper's model needs a grid, so it sees {listing(f.name for f in bins)} in a few "
        f"bins{' each' * (len(bins) > 1)}, such as {bins[0].describe(0)}. Runs in one cell count "
        "as its repeats. Estimates and guarantees are for a cell's mean, not for one setting in "
        f"it. The {AUTOMATIC_MODEL} uses the numbers themselves."
    )


def _mixed(grid: Factors, cells: Ints) -> list[tuple[Simplex, Floats, Floats]]:
    """Each mixture, with the least and the greatest of its shares in each cell."""
    bins, found = bins_of(grid), []
    for simplex in Simplex.each(grid, {axis: Dial(f.span) for axis, f in bins.items()}):
        if simplex.free != simplex.axes:
            continue
        ends = [np.array(bins[axis].ends)[:, cells[:, axis]] for axis in simplex.axes]
        low, high = np.stack(ends, axis=-1)
        found.append((simplex, low, high))
    return found


def can_be_mixed(grid: Factors, cells: Ints) -> Bools:
    """Whether the bins of each cell hold shares with the right sum."""
    possible = np.ones(len(cells), dtype=bool)
    for simplex, low, high in _mixed(grid, cells):
        slack = 1e-9 * simplex.total
        possible &= (low.sum(1) <= simplex.total + slack) & (high.sum(1) >= simplex.total - slack)
    return possible


def to_run(grid: Grid, cells: Ints, *, split: bool = False) -> pd.DataFrame:
    """The labels of cells to measure, with a setting to dial in for each bin."""
    table, bins = grid.frame(cells, split=split), bins_of(grid)
    numbers = {axis: f.middles[cells[:, axis]] for axis, f in bins.items()}
    for simplex, low, high in _mixed(grid, cells):
        room = np.maximum((high - low).sum(1), 1e-300)
        shares = low + (high - low) * ((simplex.total - low.sum(1)) / room)[:, None]
        points = cells.astype(float)
        points[:, simplex.axes] = shares
        numbers |= dict(zip(simplex.axes, simplex.rounded(points).T[simplex.axes], strict=True))
    for axis, column in numbers.items():
        whole = bins[axis].span.step and not (column % 1).any()
        table[bins[axis].name] = column.astype(np.int64) if whole else column
    return table
