"""Two cells, of which one is measured: a problem that fits in the plane."""

import math

import numpy as np

from explorer.core.arrays import Floats
from explorer.models.fixed_order.results import fit
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, area, circle, line, points
from explorer.text.numbers import number

MEASURED = 3.0


def corners(eps: float, eta: float) -> Floats:
    """Of the parallelogram in which the two strips meet."""
    first = MEASURED + eta * np.array([-1, 1, 1, -1])
    return np.stack([first, first + math.sqrt(2) * eps * np.array([-1, -1, 1, 1])], axis=1)


def worst_error(guess: Floats, eps: float, eta: float) -> float:
    """The farthest point of a polygon is a corner."""
    return float(np.linalg.norm(corners(eps, eta) - guess, axis=1).max())


def scene(first: float, second: float, eps: float, eta: float) -> tuple[list[Chart], str]:
    best = fit(np.array([MEASURED, np.nan]), order=0).recover(eps, eta)
    centre, guess = np.asarray(best.tensor()), np.array([first, second])
    error, ends, half = worst_error(guess, eps, eta), np.array([-9, 15, 15, -9]), math.sqrt(2) * eps
    shape = corners(eps, eta)
    far = max(shape, key=lambda corner: math.dist(corner, guess))
    layers = [
        area(ends, ends + half * np.array([-1, -1, 1, 1]), spec.MODEL, "model"),
        area(MEASURED + eta * np.array([-1, -1, 1, 1]), ends, spec.ACTUAL, "data"),
        area(shape[:, 0], shape[:, 1], spec.LOCAL, "both", alpha=0.55),
        circle(centre, best.local_error, spec.LOCAL, "smallest ball"),
        circle(guess, error, spec.CHOICE, "your ball", dash="dashed"),
        line([first, far[0]], [second, far[1]], spec.CHOICE, size=1),
        points(centre[0], centre[1], spec.LOCAL, tips=["the Chebyshev center"], size=10),
        points(first, second, spec.CHOICE, "guess", tips=["your guess"], size=13, marker="diamond"),
    ]
    x, y = Axis("cell 1 (measured)", -2, 8), Axis("cell 2 (not measured)", -2, 8)
    chart = Chart("All tables of two cells (click to guess)", x, y, layers, equal_scales=True)
    return [chart], (
        f"Your guess can be off by {number(error, 3)}. The center of the smallest ball can be off "
        f"by {number(best.local_error, 3)}."
    )
