"""Sobol indices, main effects and pair interactions."""

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, heat_map, in_rows, points, some_levels
from explorer.text.labels import Levels, display, shorten
from explorer.text.numbers import bound_text, percent
from explorer.text.result_tables import TYPICAL, rounded_to, sobol_spans, with_range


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
    kinds = (
        ("first", -0.19, spec.MODEL, "alone"),
        ("total", 0.19, spec.REST, "with interactions"),
    )
    for column, shift, colour, name in kinds:
        tips = [f"{factor}, {name}: {percent(v)}" for factor, v in indices[column].items()]
        layers.append(
            spec.bars(at, indices[column], colour, name, width=0.36, shift=shift, tips=tips)
        )
    kind, pairs = sobol_spans(indices)
    for (column, shift, _, _), ends in zip(kinds, pairs, strict=False):
        name = f"{kind} range" if column == "first" else ""
        layers.append(
            spec.ranges(at, indices[column], ends, spec.LOCAL, name, width=0.03, shift=shift)
        )
    top = indices["total"].max()
    top = min(np.nanmax([indices["total"], *(upper for _, upper in pairs)]), 1.5 * top)
    y = Axis("share of the variance", 0, 1.05 * (top or 1), name="share")
    return Chart(title, Axis.named("factor", indices.index), y, layers)


def effect_chart(
    factor: Levels, effect: Floats, ranges: tuple[Floats, str] | None = None, *, estimated: bool
) -> Chart:
    """How far each level of one factor lies from the mean. The axis follows the effects."""
    levels = some_levels(factor)
    if len(levels) < len(factor):
        levels = np.argsort(-effect, kind="stable")[levels]
    effect, at = effect[levels], np.arange(len(levels))
    radius, kind = ranges or (np.full(len(factor), np.nan), "")
    reach = radius[levels]
    cut = reach > 2 * (np.nanmax(effect) - np.nanmin(effect) or np.inf)
    room, widest = np.where(cut, np.nan, reach), reach[cut].max(initial=0)
    y = Axis.around(
        "difference from the mean", effect, 0, effect - room, effect + room, name="effect"
    )
    tips = np.array(
        [
            f"{factor.describe(level)}: {rounded_to(e, 2 * r)}"
            + ("" if np.isnan(r) else f" ± {bound_text(r)}")
            for level, e, r in zip(levels, effect, reach, strict=True)
        ]
    )
    name = f"{kind} range " + ("unbounded" if np.isinf(widest) else f"up to ± {bound_text(widest)}")
    layers = [
        spec.baseline([-0.5, len(at)]),
        spec.ranges(
            at,
            effect,
            (effect - room, effect + room),
            spec.LOCAL,
            f"{kind} range",
            width=0.24,
            alpha=0.35,
        ),
        points(at[~cut], effect[~cut], spec.MODEL, tips=tips[~cut].tolist(), size=10),
        points(
            at[cut],
            effect[cut],
            spec.MODEL,
            name,
            tips=tips[cut].tolist(),
            marker="diamond",
            size=12,
        ),
    ]
    title = _titled(f"Main effect of {shorten(factor.name, 30)}", estimated)
    return Chart(title, Axis.of_levels(factor, levels), y, layers)


def ranking_chart(factor: str, quantity: str, table: pd.DataFrame, zero: bool) -> Chart:
    """A row for each level of a sorted table of estimates with their typical ranges."""
    names, estimate = [display(label) for label in table.index], table["estimate"].to_numpy()
    ends, at = table[["typical_lower", "typical_upper"]].to_numpy().T, np.arange(len(table))
    low, high = np.nanmin(estimate), np.nanmax(estimate)
    x = Axis.around(
        quantity, estimate, ends.clip(3 * low - 2 * high, 3 * high - 2 * low), *[0.0] * zero
    )
    tips = [f"{n}: {with_range(*row)}" for n, *row in zip(names, estimate, *ends, strict=True)]
    layers = [
        *[spec.baseline([-0.5, len(at)], spec.CHOICE, 1.5)] * zero,
        spec.ranges(at, estimate, tuple(ends), spec.MODEL, TYPICAL, width=0.28, within=x),
    ]
    could = table.get("could_be_best", pd.Series(False, table.index)).to_numpy(bool)
    for rows, name, look in (
        (could, "could be the best", {"marker": "diamond", "size": 12}),
        (~could, "estimate", {"size": 7}),
    ):
        if rows.any():
            own = [tip for tip, row in zip(tips, rows, strict=True) if row]
            layers.append(points(at[rows], estimate[rows], spec.LOCAL, name, tips=own, **look))
    y = Axis(
        "",
        len(at) - 0.5,
        -0.5,
        ticks=tuple(shorten(name, 40) for name in names),
        name=factor,
        levels=tuple(names),
    )
    return Chart(
        f"Ranking by {shorten(factor, 50)} (estimated)",
        x,
        y,
        list(map(in_rows, layers)),
        by_rows=True,
    )


def interaction_chart(first: Levels, second: Levels, table: Floats, *, estimated: bool) -> Chart:
    """What a pair of levels adds beyond their two main effects."""
    rows, columns = some_levels(first), some_levels(second)
    title = _titled(f"Interaction of {shorten(first.name)} and {shorten(second.name)}", estimated)
    values = table[np.ix_(rows, columns)]
    return heat_map(title, values, (first, rows), (second, columns), signed=True, quantity="effect")


def pair_chart(names: list[str], shares: Floats, *, estimated: bool) -> Chart:
    """The share of the variance in each pair's interaction."""
    factors = Levels("factor", pd.Index(names))
    axis = (factors, some_levels(factors))
    title = _titled("Share of the variance in each pair, %", estimated)
    values = 100 * shares[np.ix_(axis[1], axis[1])]
    return heat_map(title, values, axis, axis, missing="no pair", quantity="share")
