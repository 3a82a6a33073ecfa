"""A chart as HoloViews elements that hold its data, for users to select, restyle and combine."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.errors import InputError
from explorer.plots import looks
from explorer.plots.looks import Look, both
from explorer.plots.notebook import holoviews
from explorer.plots.pictures import Picture, Pictures
from explorer.plots.spec import Axis, Chart, Layer, ramp
from explorer.text.labels import listing, plain, shorten_apart, unique_names

_CONTOURS = 12
_FURTHER = ("lower", "upper", "below", "above", "tip", "text")


class _Elements:
    """The elements of one chart share their dimensions: `at` has the places, and `up` the values.

    A chart by rows is made upright, and then drawn with its axes inverted.
    """

    def __init__(self, chart: Chart) -> None:
        self._hv = hv = holoviews()
        self._axes = axes = (chart.y, chart.x) if chart.by_rows else (chart.x, chart.y)
        quantity = next((x.series.quantity for x in chart.layers if x.series.quantity), "value")
        own = [axis.name or axis.label or side for axis, side in zip(axes, "xy", strict=True)]
        # HoloViews tells dimensions apart by names and by labels, and both axes may be one factor.
        names = unique_names([*own, quantity, *_FURTHER])
        labels = unique_names(plain(a.label or name) for a, name in zip(axes, own, strict=True))
        self.at, self.up = map(self._dimension, axes, names, labels)
        self._scales = looks.of_scales(chart.x, chart.y)
        self._quantity = hv.Dimension(names[2])
        self._further = dict(zip(_FURTHER, names[3:], strict=True))

    def _dimension(self, axis: Axis, name: str, label: str) -> Any:
        if axis.ticks:
            return self._hv.Dimension(
                name, label=label, values=unique_names(axis.levels or axis.ticks)
            )
        return self._hv.Dimension(name, label=label, range=(axis.low, axis.high))

    @staticmethod
    def _along(dimension: Any, places: Any) -> Any:
        """Give the labels at these places, if the dimension has levels."""
        levels = np.array(dimension.values, dtype=object)
        return levels[np.asarray(places).astype(np.intp)] if len(levels) else places

    def _table(self, layer: Layer, kind: Any, values: list[Any], **further: Any) -> Any:
        """Make an element of the layer's places, `values`, further columns and tips."""
        own, shape = layer.series.columns, layer.series.kind
        further |= {name: np.array(own[name], object) for name in ("tip", "text") if name in own}
        columns = [own["at"], *values, *further.values()]
        rows = np.isfinite(own["at"])
        if shape == "points" or not layer.visible:
            rows &= np.isfinite(values[0]) & layer.visible
        if shape == "text":
            rows &= further["text"] != ""
        at, *rest = (np.asarray(column)[rows] for column in columns)
        dimensions = [self.at, self.up, *(self._further[name] for name in further)]
        keys = 2 if shape == "text" else 1
        data = (self._along(self.at, at), *rest)
        # Matplotlib's plots take a label that is also a dimension's name for its column.
        taken = any(layer.style.name in (x.name, x.label) for x in (self.at, self.up))
        return kind(
            data, dimensions[:keys], dimensions[keys:], label=layer.style.name + " " * taken
        )

    def _bare(self, layer: Layer) -> Any:
        hv, own, kind = self._hv, layer.series.columns, layer.series.kind
        if kind == "rule":
            return hv.VLine(float(own["at"][0]) if layer.visible else math.nan)
        if kind == "baseline":
            return hv.HLine(float(own["value"][0]))
        if kind == "band":
            return self._table(layer, hv.Area, [own["upper"]], lower=own["lower"])
        if kind == "ranges":
            # An estimate can lie outside of its range, which is then drawn from its nearer end.
            value = np.fmin(np.fmax(own["value"], own["lower"]), own["upper"])
            below, above = value - own["lower"], own["upper"] - value
            return self._table(layer, hv.ErrorBars, [value], below=below, above=above)
        if kind == "bars" and own["lower"].any() and not self._axes[1].log:
            return self._table(layer, hv.Bars, [own["value"]], lower=own["lower"])
        kinds = {"curve": hv.Curve, "points": hv.Scatter, "bars": hv.Bars, "text": hv.Labels}
        return self._table(layer, kinds[kind], [own["value"]])

    def plain(self, layer: Layer, group: str | None = None) -> Any:
        """Make the element of a layer that has one colour."""
        element = self._bare(layer).relabel(group=group)
        look = looks.of_layer(layer, self._further["tip"]) | self._scales
        if layer.series.kind == "bars" and self._further["lower"] in element.vdims:
            look |= both(baseline=self._further["lower"])
        return look.on(element)

    def of(self, layer: Layer) -> list[Any]:
        """Make the elements of a layer."""
        hv, own, kind = self._hv, layer.series.columns, layer.series.kind
        if kind not in ("cells", "surface"):
            return [self.plain(layer)]
        look = looks.shaded(ramp(layer.style.palette), layer.scale, self._quantity.name)
        data = self._along(self.at, own["at"]), self._along(self.up, own["row"]), own["value"]
        if kind == "cells":
            look |= looks.of_cells([self.at.values, self.up.values])
            return [look.on(hv.HeatMap(data, [self.at, self.up], self._quantity))]
        mesh = hv.QuadMesh(data, [self.at, self.up], self._quantity)
        levels = np.linspace(*layer.scale, _CONTOURS + 1)[1:-1].tolist()
        seamless, lines = looks.of_surface()
        return [(look | seamless).on(mesh), lines.on(hv.operation.contours(mesh, levels=levels))]

    def note(self, words: str) -> Any:
        """Make the words across the middle."""
        levels, (x, y) = self.at.values, self._axes
        middle = levels[len(levels) // 2] if levels else x.at(0.5)
        rows = [(middle, y.at(0.5), words)] if words else []
        return looks.of_note().on(self._hv.Labels(rows, [self.at, self.up], self._further["text"]))


def _layers(chart: Chart) -> list[Layer]:
    """List those that HoloViews has a use for. Points that only carry tips repeat their curve."""
    layers = [layer for layer in chart.layers if layer.style.alpha > 0]
    if chart.x.ticks is not None:  # there is no place between two levels
        layers = [layer for layer in layers if layer.series.kind != "rule"]
    # The first element gives the axes their labels and their levels, so lines across come last.
    return sorted(layers, key=lambda layer: layer.series.kind in ("rule", "baseline"))


def to_holoviews(chart: Chart) -> Any:
    """Make a HeatMap of a map of cells, and an Overlay of any other chart."""
    hv, elements = holoviews(), _Elements(chart)
    parts = [part for layer in _layers(chart) if layer.visible for part in elements.of(layer)]
    if len(parts) == 1 and isinstance(parts[0], hv.HeatMap):
        return looks.of_chart(chart, legend=False).on(parts[0])
    parts = [part for part in parts if not isinstance(part, hv.Labels) or len(part)]
    if chart.note or not parts:
        parts.append(elements.note(chart.note))
    return looks.of_chart(chart, legend=True).on(hv.Overlay(parts))


def to_frame(chart: Chart, blank: Chart) -> Any:
    """Make one frame of a live figure, which has the axes and layers of `blank` if it has none.

    HoloViews cannot change the kinds of a figure's axes, and mistakes one element for another
    when some come or go. So every frame has them all, each under the same key.
    """
    chart = chart if chart.layers else replace(blank, title=chart.title, note=chart.note)
    hv, elements = holoviews(), _Elements(chart)
    parts = [elements.plain(layer, f"Layer {i}") for i, layer in enumerate(_layers(chart))]
    # An element that keeps its ranges apart from other plots' also keeps those of the first frame.
    parts = [both(axiswise=False).on(part) for part in (*parts, elements.note(chart.note))]
    return looks.of_frame(chart).on(hv.Overlay(parts))


def _image(hv: Any, shown: Pictures, picture: Picture) -> Any:
    stacking, layout = shown.layout.stacking, shown.layout
    (height, width), scale = stacking.sides, picture.scale
    values = np.full(stacking.size, np.nan) if picture.values is None else picture.values
    look, names = looks.of_picture(flat=not stacking.rows), []
    for side, axes, length in (("x", stacking.columns, width), ("y", stacking.rows, height)):
        names.append(layout.names(axes, " › ") or side)
        if axes:
            labels = shorten_apart(layout.labels(axes[0], brief=True), 14)
            ticks = [((i + 0.5) * length / len(labels), x) for i, x in enumerate(labels)]
            look |= looks.ticked(side, ticks[:: math.ceil(len(ticks) / 16)])
            look |= looks.worded(**{f"{side}label": names[-1]})
            if side == "x" and max(map(len, labels)) > 3:
                look |= both(xrotation=45)
    shades = ramp(scale.palette, 255)
    if scale.signed:
        even = np.linspace(-1, 1, 255)
        shades = [shades[round(127 * (1 + x))] for x in np.sign(even) * np.sqrt(np.abs(even))]
    *sides, value = unique_names([*names, picture.name or "value"])
    heading = ": ".join(filter(None, [picture.title, picture.figure]))
    look |= looks.titled(heading, picture.note, width=40)
    image = hv.Image(
        values.reshape(height, width)[::-1], sides, value, bounds=(0, 0, width, height)
    )
    shading = looks.shaded(shades, (scale.low, scale.high), picture.name)
    image = (look | shading | Look({}, {"interpolation": "none"})).on(image)
    if not (picture.guesses and shown.undetermined.any()):
        return image
    rows, columns = np.divmod(np.flatnonzero(shown.undetermined), width)
    dots = hv.Points((columns + 0.5, rows + 0.5), sides, label="undetermined")
    size = min(max(140 / max(height, width), 1.5), 8)
    return (look | looks.of_dotted()).on(image * looks.of_dots(size).on(dots))


def pictures_to_holoviews(shown: Pictures) -> Any:
    """Make an image of each picture, in rows of two that share a scale."""
    hv = holoviews()
    images = hv.Layout([_image(hv, shown, picture) for picture in shown.pictures]).cols(2)
    return (
        looks.of_panels(len(images), pictures=True) | looks.titled(shown.caption, width=100)
    ).on(images)


def plot_one(charts: Mapping[str, Callable[[], Chart | list[Chart] | Pictures]], name: str) -> Any:
    """Make the plot of this name, or say which names there are."""
    if name not in charts:
        raise InputError(f"There is no plot {name!r}. Choose one of {listing(charts, 20)}.")
    chart = charts[name]()
    if isinstance(chart, Pictures):
        return pictures_to_holoviews(chart)
    each = list(map(to_holoviews, chart if isinstance(chart, list) else [chart]))
    if len(each) == 1:
        return each[0]
    return looks.of_panels(len(each), pictures=False).on(holoviews().Layout(each).cols(2))
