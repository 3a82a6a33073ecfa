"""What the weighted model has learned."""

import numpy as np
import pandas as pd

from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, bars, heat_map, some_levels
from explorer.text.labels import Levels, shorten
from explorer.text.numbers import number


def weight_chart(weights: pd.Series) -> Chart:
    if len(weights) > spec.MOST_LEVELS:
        weights = weights.nlargest(spec.MOST_LEVELS)
    at, y = np.arange(len(weights)), Axis.around("weight", weights, weights / 3, log=True)
    tips = [f"{factor}: {number(weight)}" for factor, weight in weights.items()]
    layer = bars(at, weights, spec.MODEL, foot=y.low, tips=tips)
    return Chart("Weight of each factor", Axis.named("factor", weights.index), y, [layer])


def similarity_chart(name: str, table: pd.DataFrame) -> Chart:
    ordered = Levels(name, table.index)
    levels = some_levels(ordered)
    values = np.where(np.eye(len(levels)), np.nan, table.to_numpy()[np.ix_(levels, levels)])
    title = f"Correlation between levels of {shorten(name, 30)}"
    if len(levels) > 2 and np.nanmax(values) - np.nanmin(values) < 1e-12:
        return spec.empty(title, "The data show no two levels\nto be more alike than the others.")
    return heat_map(
        title,
        values,
        (ordered, levels),
        (ordered, levels),
        missing="the same level",
        quantity="correlation",
    )
