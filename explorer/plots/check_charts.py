"""Checking a fit: its slices, its coverage, its residuals, and its errors by order and by rate."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Ints
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, Shown, bars, heat_map, line, points, rule, some_levels
from explorer.text.labels import Levels
from explorer.text.numbers import number


def coverage_chart(factors: Sequence[Levels], cells: Ints) -> Chart:
    """How many of `cells` each pair of levels of two factors has. Blank where there is none."""
    shown = [some_levels(factor) for factor in factors]
    at = [pd.Index(s).get_indexer(levels) for s, levels in zip(shown, cells.T, strict=True)]
    inside = (at[0] >= 0) & (at[1] >= 0)
    counts = np.zeros([len(levels) for levels in shown])
    np.add.at(counts, (at[0][inside], at[1][inside]), 1)
    return heat_map(
        "Measured cells for each pair of levels",
        np.where(counts > 0, counts, np.nan),
        (factors[0], shown[0]),
        (factors[1], shown[1]),
        scale=(0, counts.max()),
        missing="never measured together",
        quantity="cells",
    )


def residual_chart(table: pd.DataFrame, describe: Callable[[Ints], list[str]]) -> Chart:
    """Residuals against fitted values, from `Fit.to_pandas`. Thinning keeps the largest."""
    largest = np.argsort(-table["residual"].abs().to_numpy())
    rest = largest[300:]
    rows = np.r_[largest[:300], rest[:: max(1, len(rest) // (spec.MOST_POINTS - 300))]]
    shown, names = table.iloc[rows], np.array(describe(rows))
    x = Axis.around("fitted value", shown["fitted"], name="fitted")
    y, layers = Axis.around("residual", shown["residual"]), [spec.baseline([x.low, x.high])]
    for outlier, colour, name, size in (
        (False, spec.ACTUAL, "measured cell", 5),
        (True, spec.RATIO, "outlier", 9),
    ):
        which = shown["outlier"].to_numpy() == outlier
        part = shown[which]
        tips = [
            f"{n}: off by {number(r)}" for n, r in zip(names[which], part["residual"], strict=True)
        ]
        look: dict[str, Any] = {
            "size": size,
            "alpha": 0.7,
            "marker": "diamond" if outlier else "circle",
        }
        layers.append(points(part["fitted"], part["residual"], colour, name, tips=tips, **look))
    thinned = f" ({len(rows):,} of {len(table):,}, the largest among them)"
    return Chart("Residuals" + (thinned if len(rows) < len(table) else ""), x, y, layers)


def held_out_chart(names: list[str], errors: np.ndarray, marked: int, mark: str) -> Chart:
    """The held-out error of some models, one of which is marked."""
    at = np.arange(len(names))
    y = Axis.around("held-out error (RMS)", errors, errors / 1.5, log=True, name="error")
    layers = [
        bars(
            at[part],
            errors[part],
            colour,
            name,
            foot=y.low,
            tips=[f"{names[i]}: {number(errors[i])}" for i in at[part]],
        )
        for part, colour, name in (
            (at == marked, spec.MODEL, mark),
            (at != marked, spec.REST, ""),
        )
    ]
    return Chart("Error on held-out cells", Axis.named("model", names), y, layers)


def order_chart(orders: pd.DataFrame, in_use: int) -> Chart:
    tried, errors = orders["order"].tolist(), orders["held_out_rmse"].to_numpy()
    return held_out_chart([f"order {s}" for s in tried], errors, tried.index(in_use), "in use")


def slice_charts(
    measured: Floats, completed: Floats, known: Floats, rows: Shown, columns: Shown
) -> list[Chart]:
    """The measured, completed and missed values over some levels of two factors."""
    scale = (np.nanmin([measured, completed]), np.nanmax([measured, completed]))
    return [
        heat_map("Measured", measured, rows, columns, scale=scale),
        heat_map("Completed", completed, rows, columns, scale=scale),
        heat_map("Completed − known value", completed - known, rows, columns, signed=True),
    ]


def parity_chart(value: str, names: list[str], known: Floats, guess: Floats, unseen: bool) -> Chart:
    """The estimates of some cells against their known values."""
    x = Axis.around(f"known {value}", known, guess)
    tips = [
        f"{name}: {number(k)}, estimated {number(g)}"
        for name, k, g in zip(names, known, guess, strict=True)
    ]
    layers = [
        line([x.low, x.high], [x.low, x.high], spec.REST, size=1),
        points(known, guess, spec.MODEL, tips=tips, size=5, alpha=0.6),
    ]
    title = f"Estimate against truth: {len(names):,} {'unseen' if unseen else 'fitted'} cells"
    return Chart(title, x, Axis("estimate", x.low, x.high), layers)


def sweep_chart(table: pd.DataFrame, now: int, available: int | None, actual: str) -> Chart:
    """The result of `sweep`, over the share of the `available` cells, or else over their number."""
    unit = 100 / available if available else 1
    at = table["measured"].to_numpy() * unit
    x = Axis("sampling rate, %" if available else "measured cells", 0, 1.03 * at.max())
    y = Axis.around("error (norm)", table[["global", "local", "actual"]], log=True)
    unbounded = at[np.isinf(table["global"])]
    edge = unbounded.max() if unbounded.size else np.nan
    layers = [spec.shade((0, edge), y, "unbounded")]
    for column, colour, name in (
        ("global", spec.GLOBAL, "global worst case"),
        ("local", spec.LOCAL, "local worst case"),
        ("actual", spec.ACTUAL, actual),
    ):
        values = table[column].where(table[column] > 0)
        tips = [
            f"{name} from {m:,} cells: {number(v)}"
            for m, v in zip(table["measured"], values, strict=True)
        ]
        layers += [line(at, values, colour, name), points(at, values, colour, tips=tips, size=7)]
    return Chart("Error against sampling rate", x, y, [*layers, rule(now * unit, y)])
