"""A chart drawn with Bokeh and updated in place, which repaints far faster than a new figure."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.properties import value
from bokeh.plotting import figure

from explorer.plots.spec import Axis, Chart, Layer, ramp
from explorer.text.labels import plain

_TIP = '<div style="max-width: 28em; overflow-wrap: anywhere">@tip</div>'  # Bokeh escapes @tip
# Left to grow with its pane, the frame would stretch and push the lower axis off the canvas.
_SQUARE = {
    "frame_width": 290,
    "frame_height": 290,
    "width": None,
    "height": None,
    "height_policy": "min",
}
_SIDES = ("above", "below", "left", "right", "center")
_LEGEND_STYLE = """
:host { border: none !important; } .bk-label { font-size: 12.5px !important; }
@media (max-width: 600px) {
  .bk-grid { display: flex !important; flex-wrap: wrap; max-width: 72vw; }
}
"""
_LOG_LABEL = """
if (tick >= 1e5 || tick < 1e-3) return tick.toExponential(0).replace("+", "")
return `${+tick.toPrecision(3)}`
"""


def _structure(chart: Chart) -> tuple[Any, ...]:
    """What a figure cannot change in place."""
    axes = tuple((axis.log, axis.ticks is None, axis.slanted) for axis in (chart.x, chart.y))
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
    return axes, looks, chart.equal_scales, chart.by_rows


def _same(old: dict[str, Any], new: dict[str, Any]) -> bool:
    return all(
        old[name] == column if isinstance(column, list) else old[name].tobytes() == column.tobytes()
        for name, column in new.items()
    )


def _columns(layer: Layer) -> dict[str, Any]:
    """Each array travels in two frames of its own, which costs more than a short list."""
    return {
        name: column.tolist() if isinstance(column, np.ndarray) and len(column) < 12 else column
        for name, column in layer.data.items()
    }


class LiveFigure:
    """A Bokeh figure that can show any chart of the structure that it was built for, or a note."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        self._ranges = [models.Range1d(axis.low, axis.high) for axis in (chart.x, chart.y)]
        tools = [models.BoxZoomTool(), models.ResetTool(), models.SaveTool()]
        self.plot = figure(
            x_range=self._ranges[0],
            y_range=self._ranges[1],
            x_axis_type=None,
            y_axis_type=None,
            tools=tools,
            active_drag=None,
            outline_line_color=None,
            **(_SQUARE if chart.equal_scales else {"sizing_mode": "stretch_both"}),
        )
        self.plot.toolbar.logo = None
        self._axes = [self._add_axis(axis, j) for j, axis in enumerate((chart.x, chart.y))]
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
        self._furniture = [x for side in _SIDES for x in getattr(self.plot, side)]
        self.show(chart)

    def takes(self, chart: Chart) -> bool:
        return not chart.layers or _structure(chart) == _structure(self._chart)

    def _add_axis(self, axis: Axis, dimension: int) -> Any:
        look: dict[str, Any] = {}
        if axis.log:
            setattr(self.plot, f"{'xy'[dimension]}_scale", models.LogScale())
            look["ticker"] = models.FixedTicker()
            look["formatter"] = models.CustomJSTickFormatter(code=_LOG_LABEL)
        if axis.ticks is not None:
            look["ticker"] = models.FixedTicker()
        if axis.slanted and dimension == 0:
            look["major_label_orientation"] = math.pi / 4
        drawn = models.LinearAxis(**look)
        self.plot.add_layout(drawn, "left" if dimension else "below")
        if axis.ticks is None:
            self.plot.add_layout(models.Grid(dimension=dimension, axis=drawn))
        return drawn

    def _draw(self, layer: Layer) -> Any:
        """One glyph a layer: the figure's own methods would make three."""
        style = layer.style
        line = {"line_color": style.colour, "line_alpha": style.alpha}
        fill = {"fill_color": style.colour, "fill_alpha": style.alpha}
        if style.palette:
            self._mapper = models.LinearColorMapper(ramp(style.palette), nan_color="#80808018")
            fill["fill_color"] = {"field": "value", "transform": self._mapper}
            bar = models.ColorBar(color_mapper=self._mapper, width=10, padding=4)
            self.plot.add_layout(bar, "right")
        if style.kind == "line":
            glyph = models.Line(line_width=style.size, line_dash=style.dash, **line)
        elif style.kind == "points":
            glyph = models.Scatter(size=style.size, marker=style.marker, **line, **fill)
        elif style.kind == "area":
            glyph = models.Patch(line_color=None, **fill)
        elif style.kind == "text":
            glyph = models.Text(text_align="center", text_font_size="13px", text_color=style.colour)
        else:
            glyph = models.Quad(line_color=None, **fill)
        return self.plot.add_glyph(models.ColumnDataSource(_columns(layer)), glyph)

    def show(self, chart: Chart) -> None:
        """Send the browser only what differs from the chart on display."""
        shown, blank = self._chart, not chart.layers
        if blank:
            layers = [replace(x, data={k: v[:0] for k, v in x.data.items()}) for x in shown.layers]
            chart = replace(shown, title=chart.title, note=chart.note, layers=layers)
        self._chart, self.plot.title.text = chart, plain(chart.title)
        unlabelled = [
            d for d, a in zip(self._axes, (chart.x, chart.y), strict=True) if a.ticks == ()
        ]
        for part in self._furniture:
            part.visible = not blank and part not in unlabelled
        for axis, span, drawn in zip((chart.x, chart.y), self._ranges, self._axes, strict=True):
            drawn.axis_label = plain(axis.label)
            if axis.ticks is not None:
                every = axis is chart.y and chart.by_rows
                at = range(0, len(axis.ticks), 1 if every else math.ceil(len(axis.ticks) / 20) or 1)
                drawn.ticker.ticks = list(at)
                drawn.major_label_overrides = {i: plain(axis.ticks[i]) for i in at}
            if (span.start, span.end, span.reset_start) != (axis.low, axis.high, axis.low):
                span.update(
                    start=axis.low, end=axis.high, reset_start=axis.low, reset_end=axis.high
                )
                if axis.log:
                    drawn.ticker.ticks = axis.log_ticks
        for i, (old, layer) in enumerate(zip(shown.drawn, chart.drawn, strict=True)):
            if not _same(old.data, layer.data):
                self._renderers[i].data_source.data = _columns(layer)
            if layer.style.palette:
                self._mapper.update(low=layer.scale[0], high=layer.scale[1])
            if i in self._items:
                self._items[i].update(label=value(plain(layer.style.name)), visible=layer.visible)
