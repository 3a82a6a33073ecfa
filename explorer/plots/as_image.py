"""A chart as SVG or PNG, fit for print."""

import io
import math
import threading
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from explorer.plots.spec import Chart, Layer

_ROWS = 65  # of one panel, which then fits a page
_LOOK: Any = {"font.size": 8, "svg.fonttype": "none", "text.parse_math": False}
_TURN = threading.Lock()  # Matplotlib's settings belong to the whole process


def _draw(panel: Any, layer: Layer) -> None:
    style, data = layer.style, layer.data
    look = {"color": style.colour, "alpha": style.alpha, "label": style.name or None}
    if style.kind == "line":
        panel.plot(data["x"], data["y"], linewidth=style.size / 2, **look)
    elif style.kind == "points":
        panel.scatter(data["x"], data["y"], (style.size / 2) ** 2, linewidths=0, zorder=3, **look)
    elif style.kind == "boxes":
        left, bottom = data["left"], data["bottom"]
        panel.barh(bottom, data["right"] - left, data["top"] - bottom, left, align="edge", **look)


def image(chart: Chart, ending: str) -> bytes:
    """Of a chart by rows. Many rows are set in panels side by side."""
    names = chart.y.ticks or ("",)
    columns = math.ceil(len(names) / _ROWS)
    rows, width = math.ceil(len(names) / columns), max(3.5, 2.3 + 0.065 * max(map(len, names)))
    with _TURN, matplotlib.rc_context(_LOOK), warnings.catch_warnings(action="ignore"):
        figure = Figure((columns * width, max(2.5, 1.1 + 0.125 * rows)), layout="constrained")
        panels = figure.subplots(1, columns, squeeze=False)[0]
        for top, panel in zip(range(0, len(names), rows), panels, strict=True):
            for layer in (layer for layer in chart.layers if layer.visible):
                _draw(panel, layer)
            own = names[top : top + rows]
            panel.set_yticks(top + np.arange(len(own)), own)
            panel.set(xlabel=chart.x.label, xlim=(chart.x.low, chart.x.high), axisbelow=True)
            panel.set_ylim(top + rows - 0.5, top - 0.5)
            panel.grid(linewidth=0.3, color="0.88")
            panel.spines[["top", "right"]].set_visible(False)
        figure.suptitle(chart.title)
        figure.legend(
            *panels[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=3,
            frameon=False,
        )
        figure.savefig(out := io.BytesIO(), format=ending.lstrip("."), dpi=300)
    return out.getvalue()
