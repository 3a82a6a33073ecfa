"""What the browser needs, beyond a chart's shapes, to save its numbers."""

import math
from typing import Any

import numpy as np

from explorer.plots.spec import Axis, Chart, Layer, chart_data


def _names(axis: Axis) -> dict[str, Any]:
    """Give the name of an axis's column, and its levels in full."""
    whole = axis.ticks is None and axis.label and "…" not in axis.label
    levels = {"levels": axis.levels} if axis.levels and axis.levels != axis.ticks else {}
    return {"heading": axis.label if whole else axis.name or axis.label, **levels}


def _series(layer: Layer, *, by_rows: bool) -> dict[str, Any]:
    """Describe a layer's series, with its columns unless the shapes have the same numbers."""
    kind, own = layer.series.kind, layer.series.columns
    if kind in ("curve", "points"):
        drawn = layer.data["x" if by_rows else "y"]
        differs = not np.array_equal(drawn, own["value"], equal_nan=True)
    else:
        differs = kind in ("bars", "ranges", "band")
    columns = {
        name: [x if math.isfinite(x) else None for x in column.tolist()]
        for name, column in own.items()
        if differs and name != "tip"
    }
    return {"kind": kind, "quantity": layer.series.quantity, **columns}


def data_with_numbers(chart: Chart) -> dict[str, Any]:
    """Return `chart_data` with what `web/chart_table.js` needs to tabulate the real numbers."""
    data = chart_data(chart)
    layers = [
        drawn | {"series": _series(layer, by_rows=chart.by_rows)}
        for drawn, layer in zip(data["layers"], chart.layers, strict=True)
    ]
    x, y = data["x"] | _names(chart.x), data["y"] | _names(chart.y)
    return data | {"x": x, "y": y, "layers": layers}
