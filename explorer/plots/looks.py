"""The options by which Bokeh and Matplotlib each draw a chart's HoloViews elements.

What HoloViews has no option for is done in a hook. A user's text is never read as TeX.
"""

from collections.abc import Sequence
from functools import partial
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np

from explorer.plots.spec import CHOICE, EIGENVALUE, Axis, Chart, Layer
from explorer.text.labels import plain, shorten_apart

Options = dict[str, Any]
_MARKERS = {"circle": "o", "diamond": "D"}
_POINTS = 0.6  # in print, for each pixel on a screen
_FONTS = {"title": 10, "labels": 9, "ticks": 8, "legend": 8, "clabel": 9, "cticks": 8}
_INCHES = 4.4  # the width of a figure
_TICK = 40  # letters
_BLANK = "#80869020"
_OWN_RANGES = {"axiswise": True, "framewise": True}
# Over less than two decades Bokeh's own ticks go in even steps, which collide at the upper end.
_LOG_TICKS = """
const [low, high] = [cb_data.start, cb_data.end].map(Math.log10).sort((a, b) => a - b)
const span = high - low, ticks = []
const digits = span > 3 ? [1] : span > 1 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 6, 8]
for (let power = Math.floor(low); power <= high && span < 700; power += Math.ceil(span / 7) || 1)
  ticks.push(...digits.map((digit) => Number(`${digit}e${power}`)))
return ticks.filter((tick) => low <= Math.log10(tick) && Math.log10(tick) <= high)
"""
_LOG_LABEL = "return tick < 1e-4 || tick >= 1e5 ? tick.toExponential() : String(tick)"


class Look(NamedTuple):
    """A look has the options of one object for each back end."""

    bokeh: Options
    matplotlib: Options

    def __or__(self, other: "Look") -> "Look":
        return Look(self.bokeh | other.bokeh, self.matplotlib | other.matplotlib)

    def on(self, plot: Any) -> Any:
        """Give the plot these options, and return it."""
        for backend, options in self._asdict().items():
            plot = plot.opts(backend=backend, **options)
        return plot


def both(**options: Any) -> Look:
    """Give the same options to each back end."""
    return Look(options, options)


def _no_math(text: str) -> str:
    return text.replace("$", r"\$")


def worded(**texts: str) -> Look:
    """Give options that are text, such as `xlabel`."""
    return Look(*({name: safe(x) for name, x in texts.items()} for safe in (plain, _no_math)))


def titled(*paragraphs: str, width: int = 56) -> Look:
    """Give a title, in lines of some width."""
    title = "\n".join(line for paragraph in paragraphs for line in wrap(paragraph, width))
    return worded(title=title.replace("{", "{{").replace("}", "}}"))


def ticked(side: str, ticks: Sequence[tuple[float, str]]) -> Look:
    """Give the words at some positions of the "x" or the "y" axis."""
    return Look(
        *({f"{side}ticks": [(at, safe(x)) for at, x in ticks]} for safe in (plain, _no_math))
    )


def _shift_bokeh(shift: float, plot: Any, _: Any) -> None:
    from bokeh.transform import dodge

    glyph, levels = (
        plot.handles["glyph"],
        plot.handles["y_range" if plot.invert_axes else "x_range"],
    )
    place = "base" if hasattr(glyph, "base") else "y" if plot.invert_axes else "x"
    old = getattr(glyph, place)
    setattr(glyph, place, dodge(getattr(old, "field", old), shift, levels))


def _place_matplotlib(shift: float, plot: Any, element: Any) -> None:
    """Give the axis all levels in their order before further marks come, and move these aside."""
    from matplotlib.transforms import Affine2D

    axes, handles = plot.handles["axis"], plot.handles
    if levels := element.kdims[0].values:
        (axes.yaxis if plot.invert_axes else axes.xaxis).update_units(levels)
    if shift:
        moved = Affine2D().translate(*((0, shift) if plot.invert_axes else (shift, 0)))
        marks = [handles[name] for name in ("verts", "bottoms", "tops") if handles.get(name)]
        for mark in marks or [bar for group in handles["artist"] for bar in group]:
            mark.set_transform(moved + axes.transData)


def _redraw_bars(plot: Any, _: Any, axes: Any, bars: Any, __: Any, style: Options) -> Options:
    """Draw a later frame's bars with Matplotlib, for which HoloViews has no way."""
    from matplotlib.category import UnitData

    levels, names = bars.kdims[0].values, bars.dimension_values(0)
    axis, draw = (axes.yaxis, axes.barh) if plot.invert_axes else (axes.xaxis, axes.bar)
    axis.set_units(UnitData(levels))
    for group in plot.handles["artist"]:
        group.remove()
    places = [levels.index(name) for name in names]
    plot.handles["artist"] = [draw(places, bars.dimension_values(1), 1 - plot.bar_padding, **style)]
    return {}


def shaded(colours: Sequence[str], scale: tuple[float, float], quantity: str) -> Look:
    """Give the colours of a map, and its colour bar."""
    look = both(cmap=list(colours), clim=scale, colorbar=True, **_OWN_RANGES)
    blank = Look({"clipping_colors": {"NaN": _BLANK}, "tools": ["hover"]}, {"fontsize": _FONTS})
    return look | blank | worded(clabel=quantity)


def of_layer(layer: Layer, tip: str) -> Look:
    """Give the look of a layer that has one colour. `tip` names the dimension of its tips."""
    style, series, size = layer.style, layer.series, layer.style.size
    line = Look(
        {"line_width": size, "line_dash": style.dash, "line_join": "round"},
        {"linewidth": _POINTS * size, "linestyle": style.dash},
    )
    narrow = 0.7 if style.marker == "diamond" else 1  # Matplotlib measures its side, not its height
    own = {
        "points": Look(
            {"size": size, "marker": style.marker},
            {
                "s": (_POINTS * size * narrow) ** 2,
                "marker": _MARKERS[style.marker],
                "linewidth": 0,
            },
        ),
        "bars": Look(
            {"bar_width": series.width, "line_alpha": 0},
            {"bar_padding": 1 - series.width, "edgecolor": "none"},
        ),
        "ranges": both(alpha=1)
        | Look({"line_width": 2}, {"edgecolor": style.colour, "elinewidth": 1.2, "capsize": 0}),
        "band": Look({"line_alpha": 0}, {"linewidth": 0, "facecolor": style.colour}),
    }.get(series.kind, line)
    look = both(color=style.colour, alpha=style.alpha) | own
    if series.kind == "text":
        look = Look(
            {"text_color": style.colour, "text_baseline": "bottom", "text_font_size": "13px"},
            {"color": style.colour, "verticalalignment": "bottom", "size": 8},
        )
    if series.kind == "ranges":
        look |= Look({"lower_head": None, "upper_head": None}, {})
    if series.kind in ("rule", "baseline"):
        return look | both(**_OWN_RANGES)
    if "tip" in series.columns:
        look |= Look({"tools": ["hover"], "hover_tooltips": f"@{{{tip}}}"}, {})
    hooks = Look(
        {"hooks": [partial(_shift_bokeh, series.shift)] if series.shift else []},
        {"hooks": [partial(_place_matplotlib, series.shift)]},
    )
    return look | hooks | both(show_legend=bool(style.name), **_OWN_RANGES)


def _named_parts(plot: Any, overlay: Any) -> list[Any]:
    """List the plots of those elements that belong in the legend now."""
    parts = {id(part.current_frame): part for part in plot.subplots.values() if part.show_legend}
    return [parts[id(own)] for own in overlay if id(own) in parts and own.label and len(own)]


def _legend_bokeh(plot: Any, overlay: Any) -> None:
    """List what is drawn. HoloViews leaves out error bars, and keeps an earlier frame's names."""
    from bokeh.models import Legend, LegendItem

    figure, items = plot.state, []
    for part in _named_parts(plot, overlay):
        own = part.handles
        if own.get("glyph_renderer") is None and "key" not in own:
            colour, nowhere = own["glyph"].line_color, [float("nan")]
            own["key"] = figure.line(nowhere, nowhere, line_color=colour, line_width=2)
        items.append((plain(part.current_frame.label), [own.get("key") or own["glyph_renderer"]]))
    if not figure.legend:
        figure.add_layout(Legend(orientation="horizontal", location="top_left"), "above")
    legend = figure.legend[0]
    legend.update(visible=plot.show_legend and bool(items), border_line_alpha=0)
    legend.update(padding=3, margin=0, spacing=10)
    if items != [(item.label.value, item.renderers) for item in legend.items]:
        legend.items = [LegendItem(label=label, renderers=marks) for label, marks in items]


def _levels(plot: Any, shown: Any) -> dict[str, dict[str, str]]:
    """Give each side that has levels, and the tick of each level."""
    first = next(iter(shown.traverse(lambda x: x, [lambda x: bool(x.kdims)])), None)
    sides = zip(
        "yx" if plot.invert_axes else "xy", first.kdims if first is not None else (), strict=False
    )
    return {
        side: dict(zip(own.values, shorten_apart(own.values, _TICK), strict=True))
        for side, own in sides
        if own.values
    }


def _ticks_bokeh(plot: Any, shown: Any) -> None:
    from bokeh.models import CustomJSTicker, CustomJSTickFormatter

    for side, log, given in (("x", plot.logx, plot.xticks), ("y", plot.logy, plot.yticks)):
        axis = plot.handles[f"{side}axis"]
        if log and given is None and not isinstance(axis.ticker, CustomJSTicker):
            axis.ticker = CustomJSTicker(major_code=_LOG_TICKS)
            axis.formatter = CustomJSTickFormatter(code=_LOG_LABEL)
    for side, ticks in _levels(plot, shown).items():
        short = {level: plain(tick) for level, tick in ticks.items() if plain(tick) != level}
        plot.handles[f"{side}axis"].major_label_overrides = short


def _ticks_matplotlib(plot: Any, shown: Any) -> None:
    axes, levels = plot.handles["axis"], _levels(plot, shown)
    if len(levels) == 2:  # a map, whose rows and columns HoloViews sorts in a way of its own
        names = shown.dimensions(label="name")
        across, up = names[1::-1] if plot.invert_axes else names[:2]
        table = shown.dframe().pivot(index=up, columns=across, values=names[2])
        for side, held in (("x", table.columns), ("y", table.index)):
            levels[side] = {level: tick for level, tick in levels[side].items() if level in held}
        plot.handles["artist"].set_array(table.loc[list(levels["y"]), list(levels["x"])].to_numpy())
    for side, ticks in levels.items():
        axis = getattr(axes, f"{side}axis")
        at = axis.convert_units(list(ticks)) if axis.have_units() else range(len(ticks))
        slant = getattr(plot, f"{side}rotation")
        turned = {"rotation": slant, "ha": "right", "rotation_mode": "anchor"} if slant else {}
        axis.set_ticks(at, list(map(_no_math, ticks.values())), **turned)
        ends = (-0.5, len(ticks) - 0.5)
        axes.set(**{f"{side}lim": ends[::-1] if getattr(plot, f"invert_{side}axis") else ends})


def _frame_matplotlib(plot: Any, _: Any) -> None:
    """Shape the frame, which HoloViews gets wrong on levels and on logarithmic axes."""
    axes = plot.handles["axis"]
    axes.tick_params(which="minor", labelsize=_FONTS["ticks"])
    if isinstance(plot.aspect, int | float):
        axes.set(aspect="auto", box_aspect=1 / plot.aspect)
        left, bottom, width, height = axes.get_position().bounds
        for bar in plot.traverse(lambda part: part.handles.get("cax")):
            if bar is not None:
                bar.set_position((left + 1.03 * width, bottom, 0.04 * width, height))


def _legend_matplotlib(plot: Any, overlay: Any) -> None:
    """List what is drawn, below whatever room the ticks take. HoloViews leaves out bars."""
    from matplotlib.transforms import ScaledTranslation

    axes, marks = plot.handles["axis"], {}
    for part in _named_parts(plot, overlay):
        mark = part.handles["artist"]
        marks[part.current_frame.label] = mark[0] if isinstance(mark, list) else mark
    if marks and plot.show_legend and plot.legend_position == "best":
        below = axes.xaxis.get_tightbbox() or axes.bbox
        drop = (axes.bbox.y0 - below.y0) / axes.figure.dpi
        moved = axes.transAxes + ScaledTranslation(0, -drop, axes.figure.dpi_scale_trans)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": moved}
        look = {"frameon": False, "ncols": 3, "columnspacing": 1, "fontsize": _FONTS["legend"]}
        legend = axes.legend(marks.values(), marks, **place | look | plot.legend_opts)
        extras = plot.handles["bbox_extra_artists"]
        extras[:] = [*(x for x in extras if x is not plot.handles.get("legend")), legend]
        plot.handles["legend"] = legend


def of_scales(x: Axis, y: Axis) -> Look:
    """Give the scales of the axes, which each element needs as well as their overlay."""
    return both(logx=x.log, logy=y.log)


def of_chart(chart: Chart, *, legend: bool) -> Look:
    """Give the look of a whole chart."""
    x, y, height = chart.x, chart.y, chart.height or (340 if legend else 380)
    look = of_scales(x, y) | titled(chart.title)
    look |= both(invert_axes=chart.by_rows, invert_yaxis=bool(y.low > y.high))
    look |= both(xrotation=45 * x.slanted) | Look(
        {
            "width": 560,
            "height": height,
            "shared_axes": False,
            "hooks": [_ticks_bokeh, *[_legend_bokeh] * legend],
        },
        {
            "fig_inches": (_INCHES, _INCHES * (height - 60) / 420),
            "aspect": 420 / (height - 60),
            "fontsize": _FONTS,
            "hooks": [_ticks_matplotlib, _frame_matplotlib, *[_legend_matplotlib] * legend],
        },
    )
    if legend:
        look |= Look({"legend_position": "top"}, {"legend_position": "best"})
    for side, axis in zip("yx" if chart.by_rows else "xy", (x, y), strict=True):
        if "$" in axis.label + axis.name or x.label == y.label:  # else it follows the dimension
            look |= worded(**{f"{side}label": axis.label or axis.name})
        if axis.ticks == ():
            look |= both(**{f"{side}axis": None})
    return look


def _follow_ranges(plot: Any, overlay: Any) -> None:
    """Give the axes the ranges of this frame. HoloViews would join them with earlier ones."""
    dimensions = overlay.values()[0].dimensions()
    for side, own in zip("yx" if plot.invert_axes else "xy", dimensions, strict=False):
        if None in own.range or not np.isnan(np.array(getattr(plot, f"{side}lim"), float)).all():
            continue
        start, end = own.range[::-1] if getattr(plot, f"invert_{side}axis") else own.range
        if plot.renderer.backend == "bokeh":
            span = plot.handles[f"{side}_range"]
            span.update(start=start, end=end, reset_start=start, reset_end=end)
        else:
            plot.handles["axis"].set(**{f"{side}lim": (start, end)})


def _allow_redrawing(plot: Any, _: Any) -> None:
    for part in plot.subplots.values():
        if hasattr(part, "bar_padding"):
            part.update_handles = partial(_redraw_bars, part)


def of_frame(chart: Chart) -> Look:
    """Give the look of a chart that is one frame of a live figure."""
    look = of_chart(chart, legend=True)
    return look | Look(
        {"hooks": [_follow_ranges, *look.bokeh["hooks"]]},
        {"hooks": [_follow_ranges, _allow_redrawing, *look.matplotlib["hooks"]]},
    )


def of_cells(levels: Sequence[Sequence[str]]) -> Look:
    """Give Matplotlib a map's ticks, which it draws for its colour bar before any hook runs."""
    x, y = (
        ticked(side, list(enumerate(shorten_apart(own, _TICK))))
        for side, own in zip("xy", levels, strict=True)
    )
    return Look({}, (x | y).matplotlib | {"show_values": False})


def _seamless_bokeh(plot: Any, _: Any) -> None:
    glyph = plot.handles["glyph"]
    glyph.update(line_color=glyph.fill_color, line_alpha=1)


def of_surface() -> tuple[Look, Look]:
    """Give a surface a look with no seams between its cells, and give that of its contours."""
    lines = both(cmap=["#FFFFFF"] * 2, alpha=0.5, show_legend=False, colorbar=False)
    seamless = Look({"hooks": [_seamless_bokeh]}, {"edgecolors": "face", "linewidths": 0.2})
    return seamless, lines | Look({}, {"linewidth": 0.5})


def of_note() -> Look:
    """Give the look of the words across a chart."""
    return both(show_legend=False, **_OWN_RANGES) | Look(
        {"text_color": CHOICE, "text_font_size": "13px"}, {"color": CHOICE, "size": 9}
    )


def of_picture(*, flat: bool) -> Look:
    """Give the look of a picture of a tensor, which is `flat` if it is a single row."""
    return both(invert_yaxis=True, yaxis=None if flat else "left") | Look(
        {"frame_width": 280, "frame_height": 60 if flat else 280},
        {"aspect": 4 if flat else 1, "fontsize": _FONTS},
    )


def of_dots(size: float) -> Look:
    """Give the look of the marks on a picture's undetermined squares."""
    return both(color=EIGENVALUE) | Look({"size": size}, {"s": (size / 2) ** 2, "linewidth": 0})


def of_dotted() -> Look:
    """Give a picture with such marks a legend that covers none of it."""
    return Look(
        {"legend_position": "bottom"}, {"legend_position": "best", "hooks": [_legend_matplotlib]}
    )


def of_panels(count: int, *, pictures: bool) -> Look:
    """Give the look of plots in rows of two. Pictures need room for their colour bars."""
    rows, (wide, tall) = -(-count // 2), (4.8, 4.4) if pictures else (_INCHES, 3.9)
    spaces = {"hspace": 0.9, "vspace": 0.6} if pictures else {"hspace": 0.3, "vspace": 0.35}
    size = {"fig_inches": (2 * wide, rows * tall), "fontsize": {"title": 9}}
    return Look({"shared_axes": False}, {"sublabel_format": ""} | size | spaces)
