"""A response along one quantity as a curve, and over two as a contour."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, Layer, band, contours, line, points, ranges
from explorer.text.result_tables import TYPICAL, with_range

_FAINT = (0.35, 0.65, 1.0)  # the opacity of runs, from the furthest third to the nearest


class Runs(NamedTuple):
    """Measured points of a chart. `nearness` falls from 1 to 0 as their other settings differ."""

    x: Floats
    y: Floats
    nearness: Floats
    tips: Sequence[str]


def run_layers(runs: Runs, colour: str = spec.ACTUAL, size: float = 9) -> list[Layer]:
    """The nearest that there are stand for all in the legend."""
    thirds, tips = np.minimum(3 * runs.nearness, 2).astype(np.intp), np.array(runs.tips)
    return [
        points(
            runs.x[thirds == third],
            runs.y[thirds == third],
            colour,
            "runs nearby" * (colour == spec.ACTUAL and third == int(thirds.max())),
            tips=tips[thirds == third].tolist(),
            marker="diamond",
            size=size,
            alpha=_FAINT[third],
        )
        for third in np.unique(thirds).tolist()
    ]


def estimate_layers(x: Axis, y: Axis, at: Floats, figures: Floats) -> list[Layer]:
    """`figures` has rows of an estimate and its typical range. Numbers get a curve in a band."""
    estimate, lower, upper = figures.T
    names = x.ticks or [f"{number:.4g}" for number in at]
    tips = [f"{x.label} {n}: {with_range(*row)}" for n, row in zip(names, figures, strict=True)]
    if x.ticks is not None:
        return [
            ranges(
                at, estimate, (lower, upper), spec.MODEL, TYPICAL, width=0.4, within=y, alpha=0.4
            ),
            points(at, estimate, spec.LOCAL, "estimate", tips=tips, within=y, size=8),
        ]
    return [
        band(at, (lower, upper), spec.MODEL, TYPICAL, within=y),
        line(at, estimate, spec.LOCAL, "estimate", within=y),
        points(at, estimate, spec.LOCAL, tips=tips, within=y, alpha=0),
    ]


def effect_curve(title: str, x: Axis, at: Floats, effect: Floats, radius: Floats) -> Chart:
    """How far each setting of a quantity lies from the mean."""
    figures = np.c_[effect, effect - radius, effect + radius]
    y = Axis.around("difference from the mean", figures, 0, name="effect")
    zero = spec.baseline([x.low, x.high])
    return Chart(title, x, y, [zero, *estimate_layers(x, y, at, figures)])


def contour_chart(
    title: str,
    axes: Sequence[Axis],
    at: Sequence[Floats],
    values: Floats,
    runs: Runs | None = None,
    *,
    quantity: str = "effect",
    signed: bool = False,
) -> Chart:
    """`values` has a row for each setting across, and a column for each setting up."""
    if not np.isfinite(values).any():
        return spec.empty(title, "No combination of these two\ncan exist here.")
    layers = [contours(at[0], at[1], values.T, quantity, signed=signed)]
    if runs is not None:
        layers += [*run_layers(runs, "#FFFFFF", 11), *run_layers(runs, size=7)]
    return Chart(title, axes[0], axes[1], layers)
