"""A small table taken apart."""

from dataclasses import replace

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.handles import held
from explorer.data.grid import Grid
from explorer.models.decomposition import Decomposition
from explorer.models.exact_terms import ExactTerms
from explorer.plots import spec
from explorer.plots.spec import Chart, heat_map
from explorer.plots.theory_charts import energy_chart
from explorer.text.numbers import number

GRID = Grid.build(
    (3, 4), {"soil": ["sand", "loam", "clay"], "water": ["none", "low", "mid", "high"]}
)


def additive_table() -> Floats:
    return np.add.outer([2.0, 8, 5], [0, 2, 4, 6])


def _with_numbers(title: str, values: Floats, reach: float | None = None) -> Chart:
    axes = [(factor, np.arange(len(factor))) for factor in GRID.factors]
    scale = (-reach, reach) if reach else None
    chart = heat_map(title, values, *axes, signed=reach is not None, scale=scale)
    low, high = chart.layers[0].scale
    shade = (values.ravel() - low) / (high - low)
    dark = np.abs(shade - 0.5) > 0.36 if reach else shade < 0.55
    y, x = (index.ravel() for index in np.indices(values.shape))
    words = np.array([number(v + 0.0, 3) for v in values.round(2).ravel()])
    labels = [
        spec.text(x[at], y[at] + 0.14, words[at].tolist(), ink)
        for at, ink in ((dark, "#FFFFFF"), (~dark, "#111111"))
    ]
    return replace(chart, layers=[*chart.layers, *labels])


def scene(table: Floats) -> tuple[list[Chart], str]:
    parts = held(Decomposition, ExactTerms(table, GRID))
    mean, soil, water, both = (np.asarray(parts.component(term)) for term in ([], [0], [1], [0, 1]))
    reach = float(np.abs([soil + water, both]).max()) or 1.0
    charts = [
        _with_numbers("The table (click a cell)", table),
        energy_chart(parts.energy, None),
        _with_numbers(
            f"= the mean, {number(mean.flat[0], 3)}, + both main effects", soil + water, reach
        ),
        _with_numbers("+ the interaction", both, reach),
    ]
    energies = " + ".join(number(round(energy, 9)) for energy in parts.energy)
    total = number(float(np.sum(table**2)))
    return charts, f"The energies {energies} add up to the table's sum of squares, {total}."
