"""Slices of a completion, its estimates against the truth, and the sweep over sampling rate."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Ints
from explorer.data.grid import Factor
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, heat_map, line, points, rule, some_levels
from explorer.text.numbers import number
from explorer.ui.state.study import Trial

Estimate = Callable[[Ints], Floats]


def slice_charts(
    trial: Trial, estimate: Estimate, cell: Ints, down: int, across: int
) -> list[Chart]:
    """The measured, completed and missed values over two factors, the others fixed as in `cell`."""
    grid = trial.source.grid
    columns = (grid.factors[across], some_levels(grid.factors[across]))
    rows = (grid.factors[down], some_levels(grid.factors[down]))
    if down == across:
        rows = (Factor("", pd.Index([grid.value])), np.zeros(1, dtype=np.intp))
    shape = (len(rows[1]), len(columns[1]))
    cells = np.tile(cell, (*shape, 1))
    cells[..., down] = rows[1][:, None]
    cells[..., across] = columns[1]
    cells = cells.reshape(-1, len(cell))
    measured, completed, known = (
        values(cells).reshape(shape)
        for values in (trial.seen._at, estimate, trial.source.values_at)
    )
    scale = (np.nanmin([measured, completed]), np.nanmax([measured, completed]))
    return [
        heat_map("Measured", measured, rows, columns, scale=scale),
        heat_map("Completed", completed, rows, columns, scale=scale),
        heat_map("Completed − known value", completed - known, rows, columns, signed=True),
    ]


def parity_chart(trial: Trial, estimate: Estimate) -> Chart:
    """Estimates against the known values, on cells that the fit did not see if there are any."""
    unseen = trial.held_back is not None
    cells = (trial.held_back or trial.seen).cells[: spec.MOST_POINTS]
    known, guess, grid = trial.source.values_at(cells), estimate(cells), trial.source.grid
    x = Axis.around(f"known {grid.value}", known, guess)
    tips = [
        f"{name}: {number(k)}, estimated {number(g)}"
        for name, k, g in zip(grid.describe_each(cells), known, guess, strict=True)
    ]
    layers = [
        line([x.low, x.high], [x.low, x.high], spec.REST, size=1),
        points(known, guess, spec.MODEL, tips=tips, size=5, alpha=0.6),
    ]
    title = f"Estimate against truth: {len(cells):,} {'unseen' if unseen else 'fitted'} cells"
    return Chart(title, x, Axis("estimate", x.low, x.high), layers)


def sweep_chart(table: pd.DataFrame, trial: Trial) -> Chart:
    """The result of `sweep`."""
    source = trial.source
    unit = 1 if source.boundless else 100 / source.available
    at = table["measured"].to_numpy() * unit
    x = Axis("measured cells" if source.boundless else "sampling rate, %", 0, 1.03 * at.max())
    y = Axis.around("error (norm)", table[["global", "local", "actual"]], log=True)
    unbounded = at[np.isinf(table["global"])]
    edge = unbounded.max() if unbounded.size else np.nan
    layers = [spec.boxes((0, edge), (y.low, y.high), spec.REST, "unbounded", alpha=0.22)]
    for column, colour, name in (
        ("global", spec.GLOBAL, "global worst case"),
        ("local", spec.LOCAL, "local worst case"),
        ("actual", spec.ACTUAL, "actual" if source.parts else "on held-back cells"),
    ):
        values = table[column].where(table[column] > 0)
        tips = [
            f"{name} from {m:,} cells: {number(v)}"
            for m, v in zip(table["measured"], values, strict=True)
        ]
        layers += [line(at, values, colour, name), points(at, values, colour, tips=tips, size=7)]
    return Chart("Error against sampling rate", x, y, [*layers, rule(len(trial.seen) * unit, y)])
