"""A model's estimates as tables and files."""

from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arrays import Points, distinct_cells
from explorer.io import writing
from explorer.models.interface import Completer, tensor_points
from explorer.text.labels import unique_names


def beside(labels: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    """Join labels and figures in one table. A factor with the name of a figure gives way."""
    labels = labels.set_axis(unique_names(labels.columns, figures.columns), axis=1)
    return pd.concat([labels, figures.set_axis(labels.index)], axis=1)


def table(model: Completer, points: Points, split: bool = True) -> pd.DataFrame:
    """Return each point's labels, its value as it was measured, and its prediction."""
    figures, row = model.predict(points), model.given.find(points)
    figures.insert(0, "measured", np.where(row >= 0, model.given.values[row], np.nan))
    if (sides := model.seen.censored).any():
        figures["censored"] = np.where(row >= 0, sides[row], 0)
    return beside(model.space.frame(points, split=split), figures)


def whole_table(model: Completer) -> Points:
    """Return all cells that can exist. Over ranges, the runs and then a grid of round settings."""
    space, region = model.space, model.region
    if space.ranges and region.listed is None:
        runs, points = model.seen.points, tensor_points(model)
        both = np.r_[runs[region.holds(runs)], points[space.allows(points)]]
        return distinct_cells(both, space.shape)
    way_out = "Name the cells that you need."
    limits.require("The table has {} cells", region.extent(space.shape), limits.ROWS, way_out)
    return region.cells(space.shape)


def table_of(model: Completer, cells: Any) -> pd.DataFrame:
    """Return the `table` of cells as a user names them, with None for all."""

    def ask(model: Completer, cells: Any) -> pd.DataFrame:
        return table(model, whole_table(model) if cells is None else model.space.encode(cells))

    return model.by_rows(ask, cells)


def export(model: Completer, cells: Any, ending: str) -> bytes:
    """Encode the estimates of these cells, or of all, as a file with this ending."""
    if cells is not None or ending not in (".npy", ".nc"):
        found = table_of(model, cells)
    elif ending == ".nc":  # an array has NaN where no cell exists
        found = table(model, tensor_points(model))
    else:  # it holds the estimates alone, so no interval is computed
        at = tensor_points(model)
        estimates = np.where(model.space.allows(at), model.estimate(at), np.nan)
        found = pd.DataFrame({"measured": np.nan, "estimate": estimates})
    labels = found.columns.get_loc("measured")
    whole = model.tensor_grid if cells is None else None
    return writing.encode(writing.Export(found, labels, model.about(), whole), ending)
