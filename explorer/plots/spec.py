"""A plot as data: axes and layers. Every chart has a bounded size.

A layer has the shapes that the page draws, and the `Series` of numbers that they stand for.
"""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats, Ints
from explorer.text.labels import Levels, display, shorten
from explorer.text.numbers import number

# One colour, one meaning, after the palette of Okabe and Ito. Each reads on white and on black.
GLOBAL = "#D55E00"  # the global worst case
LOCAL = "#1F83C4"  # the local worst case, and guarantees that follow from it
ACTUAL = "#009E73"  # the truth, and what was measured
MODEL = "#56B4E9"  # the model, and estimates made with it
EIGENVALUE = "#CC79A7"  # e(τ) and c
RATIO = "#E69F00"  # r(τ) and the sextic
REST = "#A6ABB2"  # what the model leaves out
CHOICE = "#7F858D"  # the present setting

SEQUENTIAL = ("#00224E", "#35456C", "#666970", "#948E77", "#C8B866", "#FEE838")
DIVERGING = ("#542788", "#998EC3", "#F1F1F1", "#D8B365", "#8C510A")

MOST_LEVELS = 60  # along one axis of a chart
MOST_POINTS = 1500


def ramp(stops: Sequence[str], count: int = 64) -> list[str]:
    """`count` colours that run evenly through the stops."""
    rgb = np.array([list(bytes.fromhex(stop[1:])) for stop in stops])
    at, known = np.linspace(0, 1, count), np.linspace(0, 1, len(stops))
    mixed = np.stack([np.interp(at, known, channel) for channel in rgb.T], axis=1)
    return ["#" + bytes(row.round().astype(np.uint8)).hex() for row in mixed]


@dataclass(frozen=True)
class Axis:
    """An axis has numbers, or else levels at the positions 0, 1, 2, …

    Attributes:
        ticks: the levels, shortened to fit.
        name: what a program calls it, if not by its label.
        levels: the levels in full, if the ticks are not.
    """

    label: str
    low: float = 0.0
    high: float = 1.0
    log: bool = False
    ticks: tuple[str, ...] | None = None
    name: str = ""
    levels: tuple[str, ...] = ()

    @classmethod
    def around(cls, label: str, *values: ArrayLike, log: bool = False, name: str = "") -> "Axis":
        """An axis with room for all of the finite values."""
        flat = np.concatenate([np.ravel(v) for v in values]).astype(float)
        flat = flat[np.isfinite(flat)]
        flat = np.log10(flat[flat > 0]) if log else flat
        low, high = (flat.min(), flat.max()) if flat.size else (0.0, 1.0)
        pad = 0.07 * (high - low) or (0.5 if log else 0.1 * abs(high) or 1.0)
        low, high = float(low - pad), float(high + pad)
        low, high = (10**low, 10**high) if log else (low, high)
        return cls(label, low, high, log, name=name)

    @classmethod
    def named(cls, label: str, names: Sequence[str], *, downward: bool = False) -> "Axis":
        ends = (-0.5, len(names) - 0.5)
        low, high = ends[::-1] if downward else ends
        ticks = tuple(shorten(name) for name in names)
        return cls(shorten(label, 40), low, high, ticks=ticks, name=label, levels=tuple(names))

    @classmethod
    def of_levels(cls, factor: Levels, levels: Ints, *, downward: bool = False) -> "Axis":
        shown = "" if len(levels) == len(factor) else f" ({len(levels)} of {len(factor):,} levels)"
        axis = cls.named("", [display(x) for x in factor.labels[levels]], downward=downward)
        return replace(axis, label=shorten(factor.name, 40) + shown, name=factor.name)

    @property
    def slanted(self) -> bool:
        """Whether the tick labels would collide if they lay flat."""
        return (
            self.ticks is not None and len(self.ticks) * max(map(len, self.ticks), default=0) > 44
        )

    def at(self, share: float) -> float:
        """The position that lies this share of the way along."""
        if self.log:
            low, high = math.log10(self.low), math.log10(self.high)
            return float(10 ** min(max(low + share * (high - low), -300), 300))
        return self.low + share * (self.high - self.low)

    def clip(self, values: ArrayLike) -> Floats:
        """Pull far-off values in, so that a line to them or a band can still be drawn."""
        low, high = sorted((self.at(-3), self.at(4)))
        return np.clip(np.asarray(values, dtype=float), low, high)


Shown = tuple[Levels, Ints]  # a factor, and those of its levels that are drawn


def some_levels(factor: Levels) -> Ints:
    """All levels of a factor, or an even selection if they are too many to draw."""
    return np.unique(np.linspace(0, len(factor) - 1, MOST_LEVELS).round().astype(np.intp))


@dataclass(frozen=True)
class Style:
    """How a layer looks. `name` is its entry in the legend."""

    kind: Literal["line", "points", "boxes", "area", "text", "contours"]
    colour: str = CHOICE
    name: str = ""
    size: float = 2.0
    dash: str = "solid"
    alpha: float = 1.0
    marker: str = "circle"
    palette: tuple[str, ...] = ()


@dataclass(frozen=True)
class Series:
    """A series has the numbers behind a layer's shapes, of which none is clipped or moved aside.

    Attributes:
        columns: `at` is the place along the x axis, or the row of a chart by rows. Most kinds have
            a `value` there, and some its `lower` and `upper` ends. A map also has a `row`.
        quantity: what the colours of a map stand for.
        shift: how far beside its level each mark is drawn.
        width: that of a bar, where levels are 1 apart.
    """

    kind: Literal[
        "curve", "points", "bars", "ranges", "band", "rule", "baseline", "text", "cells", "surface"
    ]
    columns: dict[str, Any]
    quantity: str = ""
    shift: float = 0.0
    width: float = 0.0


@dataclass(frozen=True)
class Layer:
    style: Style
    data: dict[str, Any]
    series: Series
    scale: tuple[float, float] = (0.0, 1.0)  # of the palette

    @property
    def visible(self) -> bool:
        """Whether there is anything to draw, and so to list in the legend."""
        columns = [c for c in self.data.values() if isinstance(c, np.ndarray)]
        return bool(np.isfinite(sum(columns)).any())


Ends = tuple[ArrayLike, ArrayLike]


def _columns(tips: Sequence[str] | None = None, **columns: ArrayLike) -> dict[str, Any]:
    arrays = np.broadcast_arrays(*(np.atleast_1d(np.asarray(c, float)) for c in columns.values()))
    data: dict[str, Any] = {
        name: np.where(np.isfinite(array), array, np.nan)
        for name, array in zip(columns, arrays, strict=True)
    }
    return data if tips is None else data | {"tip": list(tips)}


def _boxes(x: Ends, y: Ends, tips: Sequence[str] | None = None) -> dict[str, Any]:
    return _columns(tips, left=x[0], right=x[1], bottom=y[0], top=y[1])


def _clipped(values: ArrayLike, axis: Axis | None) -> ArrayLike:
    return values if axis is None else axis.clip(values)


def line(
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    name: str = "",
    *,
    within: Axis | None = None,
    **look: Any,
) -> Layer:
    """Make a curve, which is broken wherever it is not finite. It may run far beyond `within`."""
    series = Series("curve", _columns(at=x, value=y))
    return Layer(Style("line", colour, name, **look), _columns(x=x, y=_clipped(y, within)), series)


def rule(x: float | None, y: Axis, name: str = "") -> Layer:
    """Make a dashed vertical line that marks the present setting."""
    at, ends = ([], []) if x is None else ([x], [y.low, y.high])
    layer = line(at * 2, ends, CHOICE, name, dash="dashed", size=1.5)
    return replace(layer, series=Series("rule", _columns(at=at)))


def baseline(ends: Sequence[float], colour: str = REST, size: float = 1) -> Layer:
    """Make a line at the value 0, between these ends."""
    layer = line(ends, [0, 0], colour, size=size)
    return replace(layer, series=Series("baseline", _columns(value=0)))


def points(
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    name: str = "",
    *,
    tips: Sequence[str],
    within: Axis | None = None,
    **look: Any,
) -> Layer:
    """Make a mark for each pair of numbers. Some may lie far beyond `within`."""
    style = Style("points", colour, name, **{"size": 9, **look})
    series = Series("points", _columns(tips, at=x, value=y))
    return Layer(style, _columns(tips, x=x, y=_clipped(y, within)), series)


def bars(
    at: ArrayLike,
    values: ArrayLike,
    colour: str,
    name: str = "",
    *,
    foot: float = 0.0,
    width: float = 0.7,
    shift: float = 0.0,
    tips: Sequence[str] | None = None,
    alpha: float = 1.0,
) -> Layer:
    """Make a bar for each of some levels, which rises from the `foot` to its value."""
    middle = np.add(at, shift)
    sides, ends = (middle - width / 2, middle + width / 2), (foot, np.maximum(values, foot))
    series = Series("bars", _columns(tips, at=at, value=values, lower=foot), "", shift, width)
    return Layer(Style("boxes", colour, name, alpha=alpha), _boxes(sides, ends, tips), series)


def ranges(
    at: ArrayLike,
    values: ArrayLike,
    ends: Ends,
    colour: str,
    name: str = "",
    *,
    width: float,
    shift: float = 0.0,
    within: Axis | None = None,
    alpha: float = 1.0,
) -> Layer:
    """Make the range around the value of each level. It may run far beyond `within`."""
    middle, (lower, upper) = np.add(at, shift), ends
    sides = middle - width / 2, middle + width / 2
    data = _boxes(sides, (_clipped(lower, within), _clipped(upper, within)))
    series = Series("ranges", _columns(at=at, value=values, lower=lower, upper=upper), "", shift)
    return Layer(Style("boxes", colour, name, alpha=alpha), data, series)


def shade(x: Ends, y: Axis, name: str = "", *, tips: Sequence[str] | None = None) -> Layer:
    """Shade a stretch of the x axis, over the whole height of the chart."""
    series = Series("band", _columns(at=np.r_[x], lower=y.low, upper=y.high))
    return Layer(Style("boxes", REST, name, alpha=0.22), _boxes(x, (y.low, y.high), tips), series)


def band(at: Floats, ends: Ends, colour: str, name: str, *, within: Axis) -> Layer:
    """Fill the range around a curve, in a piece for each stretch that has both ends."""
    lower, upper = map(within.clip, ends)
    known = np.flatnonzero(np.isfinite(lower + upper))
    pieces = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)

    def around(forth: Floats, back: Floats) -> Floats:
        return np.concatenate([np.r_[np.nan, forth[own], back[own[::-1]]] for own in pieces])[1:]

    outline = _columns(x=around(at, at), y=around(lower, upper))
    series = Series("band", _columns(at=at, lower=ends[0], upper=ends[1]))
    return Layer(Style("area", colour, name, alpha=0.3), outline, series)


def contours(x: Floats, y: Floats, values: Floats, quantity: str, *, signed: bool = False) -> Layer:
    """Fill the contours of values that have a row for each y, and leave NaN blank."""
    style = Style("contours", palette=DIVERGING if signed else SEQUENTIAL)
    mesh = _columns(x=x[None], y=y[:, None], value=values)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    low, high = (min(low, -high), max(-low, high)) if signed else (low, high)
    data = {name: column.ravel() for name, column in mesh.items()} | {"columns": len(x)}
    series = Series("surface", {"at": x, "row": y, "value": mesh["value"]}, quantity)
    return Layer(style, data, series, (low, max(high, low + (1e-6 * abs(low) or 1e-12))))


def text(x: ArrayLike, y: ArrayLike, words: Sequence[str], colour: str = CHOICE) -> Layer:
    """Centre some words above their positions."""
    said = {"text": list(words)}
    series = Series("text", _columns(at=x, value=y) | said)
    return Layer(Style("text", colour), _columns(x=x, y=y) | said, series)


def in_rows(layer: Layer) -> Layer:
    """Turn a layer on its side, for a chart by rows."""
    pairs = {"x": "y", "left": "bottom", "right": "top"}
    turned = pairs | {to: name for name, to in pairs.items()}
    return replace(layer, data={name: layer.data[turned.get(name, name)] for name in layer.data})


@dataclass(frozen=True)
class Chart:
    """`note` is written across the middle, to say why there is little to see.

    A chart `by_rows` names every position of its y axis, and is as tall as that needs.
    """

    title: str
    x: Axis
    y: Axis
    layers: list[Layer] = field(default_factory=list)
    note: str = ""
    by_rows: bool = False

    @property
    def height(self) -> int | None:
        """In pixels, if it needs a certain one."""
        return max(220, 110 + 17 * len(self.y.ticks or ())) if self.by_rows else None


Charts = dict[str, Callable[[], Chart]]  # by name, each made when it is asked for


def empty(title: str, note: str) -> Chart:
    return Chart(title, Axis("", ticks=()), Axis("", ticks=()), note=note)


def heat_map(
    title: str,
    values: Floats,
    rows: Shown,
    columns: Shown,
    *,
    signed: bool = False,
    scale: tuple[float, float] | None = None,
    missing: str = "not measured",
    quantity: str = "value",
) -> Chart:
    """A matrix over some levels of two factors. NaN cells are left blank."""
    finite = values[np.isfinite(values)]
    reach = float(np.abs(finite).max(initial=0)) or 1.0
    if scale is None:
        scale = (-reach, reach) if signed or not finite.size else (finite.min(), finite.max())
    y, x = (index.ravel() for index in np.indices(values.shape))
    names = [[factor.describe(level) for level in levels] for factor, levels in (rows, columns)]
    tips = [
        f"{names[0][i]}, {names[1][j]}: {missing if math.isnan(v) else number(v)}"
        for i, j, v in zip(y, x, values.ravel(), strict=True)
    ]
    low, high = map(float, scale)
    layer = Layer(
        Style("boxes", REST, palette=DIVERGING if signed else SEQUENTIAL),
        _boxes((x - 0.5, x + 0.5), (y - 0.5, y + 0.5), tips) | {"value": values.ravel()},
        Series("cells", _columns(tips, at=x, row=y, value=values.ravel()), quantity),
        (low, high if high > low else low + reach),
    )
    return Chart(title, Axis.of_levels(*columns), Axis.of_levels(*rows, downward=True), [layer])


def _layer_data(layer: Layer) -> dict[str, Any]:
    columns = {
        name: np.where(np.isfinite(column), column, None).tolist()  # type: ignore[call-overload]
        if isinstance(column, np.ndarray)
        else column
        for name, column in layer.data.items()
    }
    return vars(layer.style) | {"scale": layer.scale} | columns


def chart_data(chart: Chart) -> dict[str, Any]:
    """What `web/chart.js` draws: plain lists and numbers, with None for any that is not finite."""
    drawn = ("label", "low", "high", "log", "ticks")
    x, y = ({name: getattr(axis, name) for name in drawn} for axis in (chart.x, chart.y))
    return vars(chart) | {"x": x, "y": y, "layers": list(map(_layer_data, chart.layers))}


def to_json(data: Any) -> str:
    """Safe inside a page's script element, whatever text it holds."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, default=np.generic.item)
    return text.replace("<", "\\u003c")
