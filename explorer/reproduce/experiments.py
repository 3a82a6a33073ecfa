"""The experiments of the paper, with our figures beside the published ones.

Section 5.1 sets the FFT projection against the recursive one. Sections 5.2 to 5.4 recover Sobol's
function, building loads and perovskite oxides.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, norm
from explorer.core.errors import InputError
from explorer.core.handles import inner
from explorer.core.paper.model_space import dimension
from explorer.core.progress import report, step_of
from explorer.data.generators import random_tensor, sobol_g
from explorer.data.sampling import draw
from explorer.handles.fixed_order import fit
from explorer.io.loading import FOLDER, read
from explorer.io.reading.options import Options
from explorer.models.decomposition import decompose
from explorer.models.inputs import as_pool, sample
from explorer.models.observations import Observations
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, line, points
from explorer.text.numbers import number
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
_SAME = "These follow from the tensor alone, and agree to every digit."


def like(printed: str, value: float) -> str:
    """`value` with as many digits as the paper's figure."""
    if math.isinf(value):
        return "unbounded"
    mantissa, exponent, _ = printed.partition("e")
    return f"{value:.{len(mantissa.partition('.')[2])}{exponent or 'f'}}"


@dataclass
class Comparison:
    """`name` is the file that it is written to. `reasons` explain each difference."""

    name: str
    title: str
    reasons: list[str] = field(default_factory=list)
    rows: list[dict[str, str]] = field(default_factory=list)

    def add(self, quantity: str, paper: str, ours: float, **more: str) -> None:
        self.rows.append({"quantity": quantity, "paper": paper, "ours": like(paper, ours), **more})

    def add_new(self, quantity: str, ours: str) -> None:
        """A figure that the paper does not have."""
        self.rows.append({"quantity": quantity, "paper": "–", "ours": ours})

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows).fillna("")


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


def _unmeasured_error(completed: object, truth: Floats, seen: Observations) -> float:
    rest = np.isnan(inner(seen).means().tensor())
    return 100 * norm((np.asarray(completed) - truth)[rest]) / norm(truth[rest])


def sobol_truncation() -> Comparison:
    x = sobol_g()
    grid = "The paper does not name its three grid points; they are 0, 1/3 and 2/3."
    result = Comparison("sobol_truncation", "Sobol's function", [f"{_SAME} {grid}"])
    result.add("‖X‖", "166.7529", norm(x))
    result.add("k₃", "577", dimension(x.shape, 3))
    for order, paper in enumerate(("33.248", "10.218", "2.2759", "0.3843"), start=1):
        distance = decompose(x).distance(order)
        result.add(f"truncation error at s = {order}, %", paper, 100 * distance / norm(x))
    return result


def sobol_recovery(seeds: int = 200) -> Comparison:
    x, runs = sobol_g(), []
    eps = 1.1 * decompose(x).distance(3)
    for seed in range(seeds):
        with step_of("Recovering Sobol's function", seed / seeds):
            seen = sample(x, rate=0.3, noise=0.01, seed=seed)
            model = fit(seen, order=3)
        best = model.recover(eps, 1.1 * norm(seen.values - x[tuple(seen.cells.T)]))
        misses = [norm(np.asarray(model.regularizer(tau)) - x) for tau in (0.5, best.tau)]
        shares = 100 * np.array([best.global_error, best.local_error, *misses]) / norm(x)
        runs.append([*shares, _unmeasured_error(best.tensor(), x, seen)])
    result = Comparison(
        "table_1",
        "Table 1: Sobol's function at s = 3, in %",
        [f"The paper's random sample is not known. Ours is the median over {seeds} seeds."],
    )
    printed = {
        "global worst case": "11.999",
        "local worst case": "11.174",
        "full grid, τ = 1/2": "2.5439",
        "full grid, τ♯": "2.5177",
        "unmeasured cells": "2.9301",
    }
    spread = np.quantile(runs, [0.025, 0.5, 0.975], axis=0).T
    for (name, paper), (low, middle, high) in zip(printed.items(), spread, strict=True):
        more = {
            "middle 95%": f"{like(paper, low)} to {like(paper, high)}",
            "paper inside": "yes" if low <= float(paper) <= high else "no",
        }
        result.add(name, paper, middle, **more)
    return result


def energy_split(load: str) -> tuple[Floats, Observations]:
    """The "Heating" or "Cooling" tensor, and the 538 cells of it that the authors measured."""
    table = pd.read_csv(FOLDER / "energy_efficiency.csv")
    axes = (
        ["Relative Compactness"],
        ["Orientation"],
        ["Glazing Area", "Glazing Area Distribution"],
    )
    x = np.empty((12, 4, 16))
    x[tuple(table.groupby(axis, sort=False).ngroup() for axis in axes)] = table[f"{load} Load"]
    # MATLAB's rng(2) and randperm, which numbers cells by columns.
    at = np.argsort(np.random.RandomState(2).random_sample(x.size))[:538]
    cells = np.unravel_index(at, x.shape, order="F")
    return x, Observations(np.stack(cells, axis=1), x[cells], x.shape)


def energy_truncation() -> Comparison:
    result = Comparison("energy_truncation", "Energy Efficiency", [_SAME])
    printed = {"Heating": ("41.191", "4.0922", "1.2266"), "Cooling": ("36.064", "6.4641", "4.8717")}
    for load, figures in printed.items():
        x = energy_split(load)[0]
        for order, paper in enumerate(figures):
            share = 100 * decompose(x).distance(order) / norm(x)
            result.add(f"{load.lower()}: truncation error at s = {order}, %", paper, share)
    result.add("k₁", "30", dimension(x.shape, 1))
    result.add("k₂", "273", dimension(x.shape, 2))
    return result


# The load, s, the authors' ε as a share of ‖f_{1/2}‖, and their global, local and test errors.
_TABLE_2 = (
    ("Heating", 1, 0.05, ("9.552", "8.452", "3.9782")),
    ("Heating", 2, 0.02, ("15.603", "15.368", "2.4844")),
    ("Cooling", 1, 0.08, ("13.564", "11.628", "6.6573")),
    ("Cooling", 2, 0.06, ("29.480", "26.851", "8.7145")),
)


def energy_recovery() -> Comparison:
    reason = (
        "The split, ε and η are the authors', so the test errors agree. The paper's worst-case "
        "errors are 0.1% to 0.5% higher because its power method overestimates them; ours are "
        "those of the exact eigenvalue."
    )
    result = Comparison("table_2", "Table 2: Energy Efficiency, in %", [reason])
    for load, order, share, (overall, local, test) in _TABLE_2:
        x, seen = energy_split(load)
        model, name = fit(seen, order=order), f"{load.lower()}, s = {order}"
        best = model.recover(
            share * norm(np.asarray(model.regularizer(0.5))), 0.03 * norm(seen.values)
        )
        result.add(f"{name}: global worst case", overall, 100 * best.global_error / norm(x))
        result.add(f"{name}: local worst case", local, 100 * best.local_error / norm(x))
        result.add(f"{name}: test error", test, _unmeasured_error(best.tensor(), x, seen))
    return result


_OXIDE_SHAPE, _OXIDE_ROWS, _OXIDE_MEASURED = (39, 38, 39, 38), 66_516, 53_213


def oxides(file: Path | None) -> Comparison:
    """Table 3 on the published CSV, or on a generated tensor of its shape and sample size."""
    if file is None:
        pool = as_pool(random_tensor(_OXIDE_SHAPE, [100, 10, 1, 0.1]))
        drawn = draw(pool, _OXIDE_MEASURED, 0, 0, _OXIDE_ROWS - _OXIDE_MEASURED)
        title = "Table 3 on GENERATED data of the oxides' shape and sample size"
        reasons = [
            "Only k compares with the paper: the values are those of a random tensor. Give the "
            "published CSV with --oxides FILE."
        ]
    else:
        pool = read(file, Options("dH_formation_eV", ["A1", "A2", "B1", "B2"])).means()
        if len(pool) < 5:
            raise InputError(f"'{file.name}' has too few compositions to hold a fifth back.")
        drawn = draw(pool, round(len(pool) * _OXIDE_MEASURED / _OXIDE_ROWS), 0, 0, len(pool))
        title = f"Table 3: perovskite oxides, {' × '.join(map(str, pool.shape))}"
        reasons = ["The authors' split is not known. Ours is a random 80% of the distinct cells."]
    reasons.append(
        "The paper found the local recovery too costly. Its ε and η are estimated here from the "
        "residual, so the worst-case errors hold only if those estimates do."
    )
    result, test = Comparison("table_3", title, reasons), drawn.rest
    assert test is not None
    for order, k, paper in ((1, "151", "4.330"), (2, "8588", "3.379")):
        model = fit(drawn.seen, order=order)
        estimates = inner(model).core.estimate(test.cells, 0.5)
        error = 100 * norm(estimates - test.values) / norm(test.values)
        result.add(f"k{'₁₂'[order - 1]}", k, model.dimension)
        if file is None:
            result.add_new(f"s = {order}: test error, % (generated)", like(paper, error))
        else:
            result.add(f"s = {order}: test error, %", paper, error)
        try:
            best = model.recover()
        except InputError as problem:
            reasons.append(f"At s = {order}: {problem}")
            continue
        result.add_new(f"s = {order}: τ♯", number(best.tau))
        result.add_new(f"s = {order}: global worst case, norm", number(best.global_error))
        result.add_new(f"s = {order}: local worst case, norm", number(best.local_error))
        if best.reason:
            reasons.append(f"At s = {order}: {best.reason}")
    return result
