"""Section 5.1: the FFT projection against the recursive one."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, norm
from explorer.core.progress import report
from explorer.models.decomposition import decompose
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, line, points
from explorer.reproduce.side_by_side import Comparison
from explorer.theory import fft_projection, recursive_projection

ROUTES: dict[str, Callable[[Floats, int], object]] = {
    "recursive": recursive_projection,
    "FFT": fft_projection,
    "ours": lambda x, order: decompose(x).project(order),
}
# Ten cases of (d, n, s) that span the paper's ranges.
_CASES = (
    (5, 4, 1), (5, 3, 4), (6, 4, 2), (6, 2, 3), (7, 3, 2),
    (7, 4, 3), (8, 3, 4), (8, 4, 1), (9, 3, 2), (10, 2, 4),
)  # fmt: skip


def agreement() -> Comparison:
    rng, errors = np.random.default_rng(0), []
    for d, n, order in _CASES:
        x = rng.standard_normal([n] * d)
        recursive = recursive_projection(x, order)
        errors.append(norm(fft_projection(x, order) - recursive) / norm(recursive))
    result = Comparison(
        "projection_agreement",
        "FFT against recursive projection, on ten random tensors",
        ["Both are rounding errors, which differ with the tensors and the FFT library."],
    )
    result.add("least relative difference", "3.09e-16", min(errors))
    result.add("greatest relative difference", "2.19e-15", max(errors))
    return result


def _seconds(work: Callable[[], object]) -> float:
    """The best of at least two runs, so that a mask or a plan is made outside of the timing."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < 7 and sum(times) < 0.3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def timings(largest: int) -> pd.DataFrame:
    """Seconds for the order-2 projection of a tensor with d axes of 4 levels, from d = 5 up."""
    rows = {}
    for d in range(5, largest + 1):
        report("Timing the projections", (d - 5) / (largest - 4))
        x = np.random.default_rng(d).standard_normal([4] * d)
        rows[d] = {name: _seconds(partial(route, x, 2)) for name, route in ROUTES.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("d")


def timing_table(seconds: pd.DataFrame) -> Comparison:
    rows = [
        {"d": str(d), **{f"{name}, ms": f"{1000 * t:.2f}" for name, t in row.items()}}
        for d, row in seconds.iterrows()
    ]
    reasons = [
        "The paper gives these as a figure, from MATLAB on its own machine. Ours is "
        "decompose(X).project(2), which takes a few means and no FFT. --full goes on to d = 12."
    ]
    return Comparison("projection_times", "Figure 1: time to project, n = 4, s = 2", reasons, rows)


def timing_chart(seconds: pd.DataFrame) -> Chart:
    layers = []
    for name, colour in zip(ROUTES, (spec.REST, spec.RATIO, spec.MODEL), strict=True):
        tips = [f"{name}, d = {d}: {t:.3g} s" for d, t in seconds[name].items()]
        layers += [
            line(seconds.index, seconds[name], colour, name),
            points(seconds.index, seconds[name], colour, tips=tips),
        ]
    x, y = Axis.around("factors d", seconds.index), Axis.around("seconds", seconds, log=True)
    return Chart("Time for the order-2 projection, 4 levels per factor", x, y, layers)
