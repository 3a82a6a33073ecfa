"""Sobol indices, main effects and pair interactions."""

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, boxes, heat_map, line, points, some_levels
from explorer.text.labels import Levels, shorten
from explorer.text.numbers import number, percent, rounded_up
from explorer.text.result_tables import sobol_spans


def _titled(title: str, estimated: bool) -> str:
    return title + (" (estimated)" if estimated else "")


def sobol_chart(indices: pd.DataFrame, *, estimated: bool) -> Chart:
    """Each factor's share of the variance, with its bounds if the table has them."""
    title = _titled("Sobol indices", estimated)
    if indices["total"].isna().all():
        return spec.empty(title, "The values do not vary,\nso the indices are undefined.")
    if len(indices) > spec.MOST_LEVELS:
        indices = indices.nlargest(spec.MOST_LEVELS, "total")
    at, layers = np.arange(len(indices)), []
    bars = (
        ("first", -0.19, spec.MODEL, "alone"),
        ("total", 0.19, spec.REST, "with interactions"),
    )
    for column, shift, colour, name in bars:
        tips = [f"{factor}, {name}: {percent(v)}" for factor, v in indices[column].items()]
        sides = (at + shift - 0.18, at + shift + 0.18)
        layers.append(boxes(sides, (0, indices[column]), colour, name, tips=tips))
    kind, pairs = sobol_spans(indices)
    for (column, shift, _, _), ends in zip(bars, pairs, strict=False):
        name = f"{kind} range" if column == "first" else ""
        layers.append(boxes((at + shift - 0.015, at + shift + 0.015), ends, spec.LOCAL, name))
    top = np.nanmax([indices["total"], *(upper for _, upper in pairs)])
    y = Axis("share of the variance", 0, 1.05 * (top or 1))
    return Chart(title, Axis.named("factor", indices.index), y, layers)


def effect_chart(
    factor: Levels, effect: Floats, ranges: tuple[Floats, str] | None = None, *, estimated: bool
) -> Chart:
    """How far each level of one factor lies from the mean."""
    levels = some_levels(factor)
    effect, at = effect[levels], np.arange(len(levels))
    radius, kind = ranges or (np.full(len(factor), np.nan), "")
    reach = radius[levels]
    # A range far wider than the effects would flatten them, so it gets no say in the scale.
    cut = np.isfinite(reach) & (reach > 10 * (np.ptp(effect) or np.inf))
    room = np.where(cut, np.nan, reach)
    y = Axis.around("difference from the mean", effect, 0, effect - room, effect + room)
    tips = [
        f"{factor.describe(level)}: {number(e)}" + ("" if np.isnan(r) else f" ± {number(r)}")
        for level, e, r in zip(levels, effect, reach, strict=True)
    ]
    ends = y.clip(effect - reach), y.clip(effect + reach)
    layers = [
        line([-0.5, len(at)], [0, 0], spec.REST, size=1),
        boxes((at - 0.12, at + 0.12), ends, spec.LOCAL, f"{kind} range", alpha=0.35),
        points(at, effect, spec.MODEL, tips=tips, size=10),
    ]
    title = _titled(f"Main effect of {shorten(factor.name, 30)}", estimated)
    note = "Some ranges are unbounded." if np.isinf(reach).any() else ""
    if cut.any() and not note:
        widest = rounded_up(reach[cut].max())
        note = f"The {kind} ranges run off the plot, to ± {number(widest)}."
    return Chart(title, Axis.of_levels(factor, levels), y, layers, note)


def interaction_chart(first: Levels, second: Levels, table: Floats, *, estimated: bool) -> Chart:
    """What a pair of levels adds beyond their two main effects."""
    rows, columns = some_levels(first), some_levels(second)
    title = _titled(f"Interaction of {shorten(first.name)} and {shorten(second.name)}", estimated)
    values = table[np.ix_(rows, columns)]
    return heat_map(title, values, (first, rows), (second, columns), signed=True)


def pair_chart(names: list[str], shares: Floats, *, estimated: bool) -> Chart:
    """The share of the variance in each pair's interaction."""
    factors = Levels("factor", pd.Index(names))
    axis = (factors, some_levels(factors))
    title = _titled("Share of the variance in each pair, %", estimated)
    values = 100 * shares[np.ix_(axis[1], axis[1])]
    return heat_map(title, values, axis, axis, missing="no pair")
