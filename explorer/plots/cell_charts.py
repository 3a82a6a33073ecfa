"""Slices of a completion, its estimates against the truth, and the sweep over sampling rate."""

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, Shown, heat_map, line, points, rule
from explorer.text.numbers import number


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
    layers = [spec.boxes((0, edge), (y.low, y.high), spec.REST, "unbounded", alpha=0.22)]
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
