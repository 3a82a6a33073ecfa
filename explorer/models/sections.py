"""Lines and planes through one cell of a completion, with the runs that lie near them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Floats
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.data.grid import Factor, Grid
from explorer.data.quantities import dialled, from_unit
from explorer.data.space import Space
from explorer.models.interface import Completer
from explorer.models.pictures import chosen_order
from explorer.models.skill import flagged
from explorer.models.terms import quantity_axis
from explorer.plots import spec
from explorer.plots.quantity_charts import Runs, contour_chart, estimate_layers, run_layers
from explorer.plots.spec import Axis, Chart, some_levels
from explorer.text.labels import display, listing, shorten
from explorer.text.numbers import number

NEAR = 0.25  # of the range of the factor that matters most; the others may be further off
_LEAST_WEIGHT = 0.4  # so that a run at the far end of any range is never called near
_CURVE_POINTS, _CURVE_RUNS = 41, 25
_SURFACE_SIDE, _SURFACE_RUNS = 31, 300
_MOST_CURVES = 12


def factor_weights(model: Completer) -> Floats:
    """How much a step along each factor counts, when runs are judged near or far."""
    terms = model.estimated_terms() if model.grid.ranges else None
    total = np.nan if terms is None else terms.shares()["total"].clip(lower=0).to_numpy()
    if not np.all(np.isfinite(total)) or not np.max(total):
        return np.ones(len(model.grid.shape))
    return np.maximum(np.sqrt(total / np.max(total)), _LEAST_WEIGHT)


def leading_pair(grid: Grid, order: Sequence[int]) -> list[int] | None:
    """The first two quantities that span a surface. The shares of a binary mixture span a line."""
    axes = [axis for axis in order if axis in grid.ranges]
    lines = [set(simplex.axes) for simplex in Space.of(grid).simplexes]
    second = next((axis for axis in axes[1:] if {axis, axes[0]} not in lines), None)
    return None if second is None else [axes[0], second]


def _setting(factor: Factor, at: float) -> str:
    """Name a factor with its number, or with the label of its level."""
    if factor.range is None:
        return factor.describe(int(at))
    return f"{factor.name} {display(at)}"


class Sections:
    """A point is a row with a number for each quantity, and a level for each other factor."""

    def __init__(self, model: Completer, cell: Any) -> None:
        """Cut through one cell as a user names it, or through a point of the model's space."""
        self._model, self._grid, self._simplexes = model, model.grid, model.space.lattice.simplexes
        is_point = isinstance(cell, np.ndarray) and cell.dtype.kind == "f" and model.space.ranges
        self._here = (cell if is_point else model.space.point(cell)).astype(float).ravel()

    @cached_property
    def _weights(self) -> Floats:
        return factor_weights(self._model)

    @property
    def _strongest(self) -> list[int]:
        return np.argsort(-self._weights, kind="stable").tolist()

    def _moved(self, axes: list[int], to: Floats) -> tuple[Floats, Bools]:
        """The cell with each row of settings, and whether the rest of a mixture can make it up."""
        points = np.tile(self._here, (len(to), 1))
        points[:, axes] = to
        return self._model.space.lattice.mixed(points, axes)

    def _figures(self, axes: list[int], to: Floats) -> Floats:
        """The estimate and the typical range at each, or NaN where it cannot exist."""
        points, possible = self._moved(axes, to)
        figures = np.full((len(to), 3), np.nan)
        if possible.any():
            found = self._model.predict(points[possible].astype(self._model.space.dtype))
            figures[possible] = found[["estimate", "typical_lower", "typical_upper"]]
        return figures

    def _runs(self, axes: list[int], most: int) -> Runs:
        """Those with the cell's labels and much its settings, as `runsNear` in the browser."""
        seen, space = self._model.seen, self._model.space
        points = seen.points.astype(float)
        feet, possible = self._moved(axes, points[:, axes])
        gaps = np.abs(space.units(points) - space.units(feet))
        is_quantity = [factor.range is not None for factor in self._grid.factors]
        apart = np.where(is_quantity, self._weights * gaps, np.where(gaps, np.inf, 0))
        distance = np.where(possible, apart.max(axis=1), np.inf)
        rows = np.argsort(distance, kind="stable")[: min(most, int(np.sum(distance <= NEAR)))]
        recipes = zip(seen.values[rows], self._grid.describe_each(seen.cells[rows]), strict=True)
        tips = [f"Measured {number(value)} at {recipe}" for value, recipe in recipes]
        up = points[rows, axes[1]] if len(axes) > 1 else seen.values[rows]
        return Runs(points[rows, axes[0]], up, 1 - distance[rows] / NEAR, tips)

    def _stops(self, axis: int, count: int) -> Floats:
        """Even settings over a range, and the cell's own if it lies outside."""
        span, now = self._grid.ranges[axis], self._here[axis]
        stops = from_unit(span, np.linspace(0, 1, count))
        stops = dialled(span, stops) if span.step else stops
        return np.unique(stops if span.low <= now <= span.high else np.r_[stops, now])

    def _title(self, free: Sequence[int]) -> str:
        moving = {*free, *(a for s in self._simplexes if {*s.axes} & {*free} for a in s.axes)}
        others = [
            _setting(factor, at)
            for axis, (factor, at) in enumerate(zip(self._grid.factors, self._here, strict=True))
            if axis not in moving
        ]
        title = f"Estimated {shorten(self._grid.value, 30)}"
        title += f" at {shorten(', '.join(others), 70)}" if others else ""
        return flagged(self._model.no_skill, title)

    def _along(self, axis: int) -> tuple[Axis, Floats, Floats, Runs]:
        """The x axis, the places on it, the figures there, and the runs at their places."""
        factor, runs = self._grid.factors[axis], self._runs([axis], _CURVE_RUNS)
        if factor.range is not None:
            at = self._stops(axis, _CURVE_POINTS)
            return quantity_axis(factor, at), at, self._figures([axis], at[:, None]), runs
        levels = np.union1d(some_levels(factor), int(self._here[axis]))
        levels = levels[np.argsort(factor.ranks[levels])] if factor.ordered else levels
        places = pd.Index(levels).get_indexer(runs.x.astype(np.intp))
        runs = runs._replace(x=np.where(places < 0, np.nan, places))
        figures = self._figures([axis], levels[:, None].astype(float))
        return Axis.of_levels(factor, levels), np.arange(len(levels), dtype=float), figures, runs

    def curves(self, factors: Any = ()) -> list[Chart]:
        """On one scale, along these factors, or else along those that matter most."""
        axes = chosen_order(self._grid, factors, []) or sorted(self._strongest[:_MOST_CURVES])
        found = [self._along(axis) for axis in axes]
        values = (part for _, _, figures, runs in found for part in (figures, runs.y))
        y, charts = Axis.around(shorten(self._grid.value, 30), *values, name=self._grid.value), []
        for axis, (x, at, figures, runs) in zip(axes, found, strict=True):
            now = self._here[axis] if x.ticks is None else None
            layers = [*estimate_layers(x, y, at, figures), *run_layers(runs), spec.rule(now, y)]
            charts.append(Chart(self._title([axis]), x, y, layers))
        return charts

    def contour(self, factors: Any = ()) -> Chart:
        """Over two quantities, by default those that matter most."""
        grid = self._grid
        named = chosen_order(grid, factors, [])
        pair = leading_pair(grid, list(dict.fromkeys([*named, *self._strongest])))
        if pair is None or named != pair[: len(named)]:
            names = listing(grid.names[axis] for axis in grid.ranges) or "none"
            raise InputError(
                "A contour takes two numeric factors that can be set apart from each other. This "
                f'table has {names}. plot("profile") draws any factor.'
            )
        at = [self._stops(axis, _SURFACE_SIDE) for axis in pair]
        plane = np.stack(np.meshgrid(*at, indexing="ij"), axis=-1)
        values = self._figures(pair, plane.reshape(-1, 2))[:, 0].reshape(plane.shape[:2])
        axes = [quantity_axis(grid.factors[a], own) for a, own in zip(pair, at, strict=True)]
        runs = self._runs(pair, _SURFACE_RUNS)
        return contour_chart(self._title(pair), axes, at, values, runs, quantity=grid.value)


def section_charts(
    model: Completer, factors: Any, at: Callable[[], Any]
) -> dict[str, Callable[[], Chart | list[Chart]]]:
    """Return the charts of `plot` that cut through a cell. `at` gives it, once one is drawn."""
    return {
        "profile": lambda: Sections(model, at()).curves(factors),
        "contour": lambda: Sections(model, at()).contour(factors),
    }
