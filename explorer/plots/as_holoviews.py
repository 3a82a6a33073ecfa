"""A chart as a HoloViews object, for users to restyle and combine."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer.core.arrays import Ints
from explorer.core.errors import InputError
from explorer.plots.notebook import holoviews
from explorer.plots.spec import Axis, Chart, Charts, Layer, ramp
from explorer.text.labels import Levels, display, listing, plain, unique_names

_COLUMNS = {"boxes": ["left", "bottom", "right", "top"]}


def _element(hv: Any, layer: Layer, x: Any, y: Any) -> Any:
    style, data = layer.style, layer.data
    where = _COLUMNS.get(style.kind, ["x", "y"])
    more = [name for name in data if name not in where]
    columns = tuple(data[name] for name in (*where, *more))
    look: dict[str, Any] = {"color": style.colour, "alpha": style.alpha}
    if "tip" in data:
        look |= {"tools": ["hover"], "hover_tooltips": "@tip"}
    if style.kind == "line":
        curve = hv.Curve(columns, x, y, label=style.name)
        return curve.opts(line_width=style.size, line_dash=style.dash, **look)
    if style.kind == "points":
        dots = hv.Scatter(columns, x, [y, *more], label=style.name)
        return dots.opts(size=style.size, marker=style.marker, **look)
    if style.kind == "area":
        return hv.Polygons([columns], [x, y], label=style.name).opts(line_width=0, **look)
    if style.kind == "text":
        labels = hv.Labels(columns, [x, y], more)
        return labels.opts(text_color=style.colour, text_baseline="bottom", text_font_size="13px")
    boxes = hv.Rectangles(columns, [x, y, "right", "top"], more, label=style.name)
    return boxes.opts(line_alpha=0, show_legend=bool(style.name), **look)


def _axis_options(name: str, axis: Axis) -> dict[str, Any]:
    options = {
        f"{name}lim": tuple(sorted((axis.low, axis.high))),
        f"invert_{name}axis": bool(axis.low > axis.high),
        f"log{name}": axis.log,
    }
    ticks = list(enumerate(map(plain, axis.ticks or ())))
    return options | ({f"{name}ticks": ticks} if ticks else {})


def _heat_map(hv: Any, chart: Chart, layer: Layer, title: str) -> Any:
    names = [np.array(unique_names(map(plain, a.ticks or ()))) for a in (chart.x, chart.y)]
    # HoloViews tells dimensions apart by their labels, and both axes may show one factor.
    dims = [hv.Dimension(key, values=own.tolist()) for key, own in zip("xy", names, strict=True)]
    x, y = (np.ceil(layer.data[side]).astype(int) for side in ("left", "bottom"))
    data = names[0][x], names[1][y], layer.data["value"]
    look = {"cmap": ramp(layer.style.palette), "clim": layer.scale, "colorbar": True}
    look |= {"xlabel": plain(chart.x.label), "ylabel": plain(chart.y.label)}
    return hv.HeatMap(data, dims, "value").opts(
        title=title, width=560, height=380, invert_yaxis=True, xrotation=45 * chart.x.slanted,
        tools=["hover"], hover_tooltips="@x, @y: @value", **look,
    )  # fmt: skip


def to_holoviews(chart: Chart) -> Any:
    hv, title = holoviews(), plain(chart.title).replace("{", "{{").replace("}", "}}")
    if chart.layers and chart.layers[0].style.palette:
        return _heat_map(hv, chart, chart.layers[0], title)
    x, y = (hv.Dimension(n, label=plain(a.label) or n) for n, a in (("x", chart.x), ("y", chart.y)))
    drawn = [layer for layer in chart.drawn if layer.visible]
    return hv.Overlay([_element(hv, layer, x, y) for layer in drawn]).opts(
        title=title,
        width=560,
        height=chart.height or 340,
        legend_position="top",
        xrotation=45 if chart.x.slanted else 0,
        **_axis_options("x", chart.x),
        **_axis_options("y", chart.y),
    )


def plot_one(charts: Charts, name: str) -> Any:
    if name not in charts:
        raise InputError(f"There is no plot {name!r}. Choose one of {listing(charts, 20)}.")
    return to_holoviews(charts[name]())


def count_map(factors: Sequence[Levels], cells: Ints) -> Any:
    """How often each pair of levels of two factors occurs among `cells`."""
    hv, (pairs, counts) = holoviews(), np.unique(cells, axis=0, return_counts=True)
    names = [np.array([plain(display(label)) for label in f.labels]) for f in factors]
    dims = [
        hv.Dimension(key, label=plain(factor.name), values=list(labels))
        for key, factor, labels in zip("xy", factors, names, strict=True)
    ]
    data = (names[0][pairs[:, 0]], names[1][pairs[:, 1]], counts)
    look = {"cmap": "cividis", "colorbar": True, "tools": ["hover"], "xrotation": 45}
    return hv.HeatMap(data, dims, "cells").opts(width=560, height=380, **look)
