"""A chart drawn with Bokeh and updated in place, which repaints far faster than a new figure."""

import math
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.properties import value
from bokeh.plotting import figure

from explorer.analysis.charts.spec import Axis, Chart, Layer, ramp
from explorer.data.labels import plain

_TIP = '<div style="max-width: 28em; overflow-wrap: anywhere">@tip</div>'  # Bokeh escapes @tip
_SQUARE = 320
_LEGEND_STYLE = ":host { border: none !important; } .bk-label { font-size: 12.5px !important; }"
_LOG_LABEL = """
if (tick >= 1e5 || tick < 1e-3) return tick.toExponential(0).replace("+", "")
return `${+tick.toPrecision(3)}`
"""


def structure(chart: Chart) -> tuple[Any, ...]:
    """What a figure cannot change in place."""
    axes = tuple((axis.log, axis.ticks, axis.label) for axis in (chart.x, chart.y))
    looks = tuple(
        (
            layer.style.kind,
            layer.style.colour,
            layer.style.palette,
            bool(layer.style.name),
            *layer.data,
        )
        for layer in chart.layers
    )
    return axes, looks


def _same(old: dict[str, Any], new: dict[str, Any]) -> bool:
    return all(
        old[name] == column
        if isinstance(column, list)
        else np.array_equal(old[name], column, equal_nan=True)
        for name, column in new.items()
    )


class LiveFigure:
    """A Bokeh figure that can show any chart of the structure that it was built for."""

    def __init__(self, chart: Chart) -> None:
        self.structure = structure(chart)
        self.plot = figure(
            title=plain(chart.title),
            x_range=models.Range1d(chart.x.low, chart.x.high),
            y_range=models.Range1d(chart.y.low, chart.y.high),
            x_axis_type="log" if chart.x.log else "linear",
            y_axis_type="log" if chart.y.log else "linear",
            tools="box_zoom,reset,save",
            active_drag=None,
            toolbar_location="right",
            sizing_mode="stretch_both",
            outline_line_color=None,
        )
        self.plot.toolbar.logo = None
        if chart.equal_scales:
            self.plot.update(sizing_mode=None, frame_width=_SQUARE, frame_height=_SQUARE)
        self._ranges = self.plot.x_range, self.plot.y_range
        self._axes = self.plot.xaxis[0], self.plot.yaxis[0]
        self._dress(self._axes[0], self.plot.xgrid[0], chart.x)
        self._dress(self._axes[1], self.plot.ygrid[0], chart.y)
        if chart.x.slanted:
            self.plot.xaxis.major_label_orientation = math.pi / 4
        self._mapper: Any = None
        self._renderers = [self._draw(layer) for layer in chart.drawn]
        pairs = list(zip(chart.drawn, self._renderers, strict=True))
        if tipped := [renderer for layer, renderer in pairs if "tip" in layer.data]:
            self.plot.add_tools(models.HoverTool(renderers=tipped, tooltips=_TIP, visible=False))
        self._items = {
            i: models.LegendItem(label=value(plain(layer.style.name)), renderers=[renderer])
            for i, (layer, renderer) in enumerate(pairs)
            if layer.style.name
        }
        if self._items:
            legend = models.Legend(
                items=list(self._items.values()),
                orientation="horizontal",
                location="top_left",
                ncols=3 if chart.equal_scales else "auto",
                margin=0,
                padding=2,
                stylesheets=[_LEGEND_STYLE],
            )
            self.plot.add_layout(legend, "above")
        self.show(chart)

    @staticmethod
    def _dress(drawn: Any, grid: Any, axis: Axis) -> None:
        drawn.axis_label = plain(axis.label)
        if axis.log:
            drawn.ticker = grid.ticker = models.FixedTicker()
            drawn.formatter = models.CustomJSTickFormatter(code=_LOG_LABEL)
        if axis.ticks is not None:
            step = max(1, math.ceil(len(axis.ticks) / 20))
            shown = range(0, len(axis.ticks), step)
            drawn.ticker = models.FixedTicker(ticks=list(shown))
            drawn.major_label_overrides = {i: plain(axis.ticks[i]) for i in shown}
            grid.visible = False

    def _draw(self, layer: Layer) -> Any:
        style, plot = layer.style, self.plot
        common = {
            "source": models.ColumnDataSource(layer.data),
            "color": style.colour,
            "alpha": style.alpha,
        }
        if style.kind == "line":
            return plot.line("x", "y", line_width=style.size, line_dash=style.dash, **common)
        if style.kind == "points":
            return plot.scatter("x", "y", size=style.size, marker=style.marker, **common)
        if style.kind == "area":
            return plot.patch("x", "y", line_width=0, **common)
        if style.kind == "text":
            return plot.text("x", "y", "text", text_align="center", text_font_size="13px", **common)
        if style.palette:
            self._mapper = models.LinearColorMapper(ramp(style.palette), nan_color="#80808018")
            common["color"] = {"field": "value", "transform": self._mapper}
            plot.add_layout(
                models.ColorBar(color_mapper=self._mapper, width=10, padding=4), "right"
            )
        return plot.quad("left", "right", "top", "bottom", line_color=None, **common)

    def show(self, chart: Chart) -> None:
        """Send the browser only what differs from the chart on display."""
        self.plot.title.text = plain(chart.title)
        for axis, span, drawn in zip((chart.x, chart.y), self._ranges, self._axes, strict=True):
            span.update(start=axis.low, end=axis.high, reset_start=axis.low, reset_end=axis.high)
            if axis.log:
                drawn.ticker.ticks = axis.log_ticks
        for i, (layer, renderer) in enumerate(zip(chart.drawn, self._renderers, strict=True)):
            if not _same(renderer.data_source.data, layer.data):
                renderer.data_source.data = layer.data
            if layer.style.palette:
                self._mapper.update(low=layer.scale[0], high=layer.scale[1])
            if i in self._items:
                self._items[i].update(label=value(plain(layer.style.name)), visible=layer.visible)
