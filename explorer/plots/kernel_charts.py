"""What the weighted model has learned."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from explorer.data.grid import Factor
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, boxes, heat_map, some_levels
from explorer.plots.theory_charts import energy_chart
from explorer.text.labels import shorten
from explorer.text.numbers import number

if TYPE_CHECKING:
    from explorer.models.weighted import WeightedFit


def weight_chart(weights: pd.Series) -> Chart:
    if len(weights) > spec.MOST_LEVELS:
        weights = weights.nlargest(spec.MOST_LEVELS)
    at, y = np.arange(len(weights)), Axis.around("weight", weights, weights / 3, log=True)
    tips = [f"{factor}: {number(weight)}" for factor, weight in weights.items()]
    bars = boxes((at - 0.35, at + 0.35), (y.low, np.maximum(weights, y.low)), spec.MODEL, tips=tips)
    return Chart("Weight of each factor", Axis.named("factor", weights.index), y, [bars])


def order_chart(model: "WeightedFit") -> Chart:
    return energy_chart(model._energy, None, estimated=True)


def similarity_chart(model: "WeightedFit", factor: Any) -> Chart:
    table, name = model.similarity(factor), model._grid.names[model._grid.axis(factor)]
    ordered = Factor(name, table.index)
    levels = some_levels(ordered)
    values = np.where(np.eye(len(levels)), np.nan, table.to_numpy()[np.ix_(levels, levels)])
    title = f"Correlation between levels of {shorten(name, 30)}"
    if len(levels) > 2 and np.nanmax(values) - np.nanmin(values) < 1e-12:
        return spec.empty(title, "The data show no two levels\nto be more alike than the others.")
    return heat_map(title, values, (ordered, levels), (ordered, levels), missing="the same level")


def charts_of(model: "WeightedFit", factor: Any) -> dict[str, Callable[[], Chart]]:
    return {
        "weights": lambda: weight_chart(model.weights),
        "energy": partial(order_chart, model),
        "similarity": partial(similarity_chart, model, factor),
    }
