"""Energy per order, the root curves, e(τ), and the worst-case errors over ε."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.paper.worst_case import WorstCase, least_eigenvalue
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, bars, baseline, line, points, rule, shade, text
from explorer.text.numbers import number
from explorer.text.paper_words import say

_TAU = Axis("data weight τ", -0.02, 1.02, name="tau")
_ORDER = Axis("order: factors in a term", ticks=("0",), name="order")
_ENERGY = Axis("energy (squared norm)", 1, 10, log=True, name="energy")
_CURVES = Axis("e(τ) and r(τ)", -0.3, 1.3, name="value")
_EIGENVALUE = Axis("e(τ)", -0.002, 0.02, name="eigenvalue")
_EPS = Axis("model bound ε", 1, 10, log=True, name="eps")
_ERROR = Axis("error (norm)", 1, 10, log=True, name="error")
_ILL_POSED = "c = 0, so e(τ) is 0 for every τ.\nSome tensor of the model is invisible."
_INCONSISTENT = "No tensor meets both ε and η,\nso there is no τ♯."


def energy_chart(
    energy: Floats, order: int | None, *, estimated: bool = False, lumped: bool = False
) -> Chart:
    """Energy per order. If `lumped`, the last entry stands for all orders above `order`."""
    names = [str(r) for r in range(len(energy))]
    if lumped:
        names[-1] = f"> {order}"
    known = np.isfinite(energy)
    total = energy[known].sum() or 1.0
    shown = known & (energy > 1e-26 * total)  # below that lies rounding
    y = Axis.around(_ENERGY.label, energy[shown] / 8, energy[shown] * 2, log=True, name="energy")
    at = np.arange(len(energy))
    kept = at <= (len(energy) if order is None else order)
    layers = [
        bars(
            at[part],
            energy[part],
            colour,
            name,
            foot=y.low,
            width=0.76,
            tips=[
                f"order {names[r]}: {number(energy[r])} ({100 * energy[r] / total:.3g}%)"
                for r in at[part]
            ],
        )
        for part, colour, name in (
            (shown & kept, spec.MODEL, "" if order is None else "in the model"),
            (shown & ~kept, spec.REST, "left out, ε² in all"),
        )
    ]
    layers += [
        rule(None if order is None else order + 0.5, y),
        text(at[~shown], y.low, ["0" if k else "unknown" for k in known[~shown]]),
    ]
    title = "Energy per order" + (" (estimated)" if estimated else "")
    x = replace(_ORDER, low=-0.6, high=len(energy) - 0.4, ticks=tuple(names))
    return Chart(title, x, y, layers)


def root_chart(case: WorstCase | None, *, sextic: bool = False) -> Chart:
    """e(τ) against r(τ), or the sextic, around the bracket that holds τ♯."""
    title = "τ♯ is the root of the sextic" if sextic else "τ♯ is where e(τ) meets r(τ)"
    if case is None:
        return spec.empty(title, _INCONSISTENT)
    if case.c == 0:
        return _ill_posed_roots(case)
    if case.c == 1:
        return spec.empty(title, say("all_measured", tau=number(case.tau)))
    if not case.bounded:
        return spec.empty(title, "ε and η cannot be estimated.\nType them to see τ♯.")
    low, high = sorted((0.5, case.balance))
    pad = max(0.3 * (high - low), 0.04)
    x = replace(_TAU, low=max(low - pad, -0.01), high=min(high + pad, 1.01))
    near = np.geomspace(1e-6, 0.03, 20)  # r is steep at τ♯ when c is small
    tau = np.r_[np.linspace(x.low, x.high, 120), case.tau - near, case.tau + near]
    tau = np.unique(tau.clip(0, 1))
    if sextic:
        values, height = case.sextic()(tau), 0.0
        y = Axis.around(
            "sextic (ε + η scaled to 1)",
            values[(tau >= low - pad / 3) & (tau <= high + pad / 3)],
            0,
            name="value",
        )
        curves = [
            baseline([0, 1]),
            line(tau, values, spec.RATIO, "sextic", within=y, size=2.5),
        ]
    else:
        peak, height = (float(least_eigenvalue(case.c, t)) for t in (0.5, case.tau))
        y = replace(_CURVES, low=-0.6 * peak, high=3 * peak)
        curves = [
            line(tau, least_eigenvalue(case.c, tau), spec.EIGENVALUE, "eigenvalue e(τ)", size=2.5),
            line(tau, case.ratio(tau), spec.RATIO, "ratio r(τ)", within=y, size=2.5),
        ]
    bracket = say("no_bracket" if case.eps == case.eta else "bracket")
    label = f"τ♯ = {number(case.tau)}"
    layers = [
        shade((low, high), y, "bracket", tips=[bracket]),
        *curves,
        points(case.tau, height, spec.LOCAL, tips=[label], size=11),
        text(
            _beside(case.tau, x),
            (0.05 if sextic else -0.07) * (y.high - y.low),
            [label],
            spec.LOCAL,
        ),
    ]
    return Chart(title, x, y, layers)


def _ill_posed_roots(case: WorstCase) -> Chart:
    x, y, tau = _TAU, _CURVES, np.linspace(0, 1, 121)
    known = 0 < case.eps + case.eta < math.inf
    ratio = case.ratio(tau) if known else np.full(len(tau), np.nan)
    layers = [
        shade(([], []), y, "bracket"),
        line(tau, 0 * tau, spec.EIGENVALUE, "eigenvalue e(τ) = 0", size=2.5),
        line(tau, ratio, spec.RATIO, "ratio r(τ)", within=y, size=2.5),
        points([], [], spec.LOCAL, tips=[]),
        text(0.5, 1.1, ["e(τ) is 0, so no τ bounds the error."]),
    ]
    return Chart("τ♯ is where e(τ) meets r(τ)", x, y, layers)


def _beside(position: float, axis: Axis) -> float:
    """Where a label goes: left of its mark, where r(τ) is high, if there is room."""
    step = 0.2 * (axis.high - axis.low)
    return position + (step if position < axis.at(0.36) else -step)


def eigenvalue_chart(
    c: float, tau: float | None, measured: tuple[Floats, Floats] | None = None
) -> Chart:
    """e(τ) over [0, 1]. `measured` overlays eigenvalues that were computed one by one."""
    title = "Least eigenvalue e(τ)"
    grid = np.linspace(0, 1, 81)
    curve = least_eigenvalue(c, grid)
    x, y = _TAU, replace(_EIGENVALUE, low=0, high=1.3 * curve.max())
    if c == 0:
        y, tau = _EIGENVALUE, None
    at = np.array([] if tau is None else [tau])
    labels = [f"e(τ♯) = {number(float(e))}" for e in least_eigenvalue(c, at)]
    dots = measured or (np.empty(0), np.empty(0))
    formula = "e = τ, as c = 1" if c == 1 else f"e(1 − e) = c·τ(1 − τ), c = {number(c)}"
    layers = [
        line(grid, curve, spec.EIGENVALUE, formula, size=2.5),
        points(*dots, spec.ACTUAL, "from the matrix", tips=[number(e) for e in dots[1]], size=7),
        points(at, least_eigenvalue(c, at), spec.LOCAL, tips=labels, size=11),
        text(at.clip(0.14, 0.86), 0.85 * y.high, labels, spec.LOCAL),
    ]
    return Chart(title, x, y, layers, "" if c else _ILL_POSED)


@lru_cache(maxsize=64)
def _error_curves(c: float, delta: float, eta: float, low: float, high: float) -> Floats:
    """Rows of ε, τ♯, the local and the global error. Moving ε along them recomputes nothing."""
    least = max(low, delta - eta)
    eps = np.unique(np.r_[np.geomspace(least, high, 50), least * (1 + np.geomspace(1e-4, 0.1, 8))])
    cases = [WorstCase(c, delta, float(e), eta) for e in eps]
    return np.array(
        [eps, *zip(*((k.tau, k.local_error, k.global_error) for k in cases), strict=True)]
    )


def error_chart(
    c: float,
    delta: float,
    eps: float,
    eta: float,
    *,
    centre: float,
    actual: Callable[[float], float | None] | None = None,
    actual_name: str = "actual",
) -> Chart:
    """The errors as ε runs over a range around `centre`, with η held fixed."""
    title = "Global, local and actual error" if actual else "Global and local error"
    if c == 0:
        return spec.empty(title, "Both worst-case errors are unbounded,\nwhatever ε and η: c = 0.")
    if math.inf in (eps, eta):
        return spec.empty(title, "ε and η cannot be estimated.\nType them to see the errors.")
    wide = eps > 0 and not centre / 9 <= eps <= centre * 9
    low, high = (centre / 120, centre * 120) if wide else (centre / 10, centre * 10)
    low, high = min(low, eps / 1.1 or low), max(high, eps * 1.1, 2 * (delta - eta))
    grid, taus, local, overall = _error_curves(c, delta, eta, low, high)
    true = np.array([(actual and actual(tau)) or math.nan for tau in taus])
    x = replace(_EPS, low=low, high=high)
    y = Axis.around(
        _ERROR.label, overall, overall / 3, true / 1.3, local[-1], log=True, name="error"
    )
    if not overall.any():
        return spec.empty(title, say("no_errors"))
    here = np.full(3, math.nan)
    if delta <= eps + eta:
        case = WorstCase(c, delta, eps, eta)
        here[:] = case.global_error, case.local_error, (actual and actual(case.tau)) or math.nan
    layers = [
        shade((low, grid[0]), y),
        text(math.sqrt(low * grid[0]), y.at(0.85), ["δ > ε + η" if grid[0] > 1.8 * low else ""]),
    ]
    series = (
        (overall, spec.GLOBAL, "global", "dashed"),
        (local, spec.LOCAL, "local", "solid"),
        (true, spec.ACTUAL, actual_name, "solid"),
    )
    for (curve, colour, name, dash), value in zip(series, here, strict=True):
        layers += [
            line(grid, curve, colour, name, within=y, size=2.5, dash=dash),
            points(eps or low, value, colour, within=y, tips=[f"{name}: {number(value)}"]),
        ]
    return Chart(title, x, y, [*layers, rule(eps or low, y)])


def blank_charts() -> dict[str, Chart]:
    """Make the four main charts with their axes and kinds of layers, but with nothing in them."""
    bar, curve = bars([], [], spec.REST, tips=[]), line([], [], spec.REST)
    dot, words = points([], [], spec.REST, tips=[]), text([], [], [])
    stretch = shade(([], []), _ERROR)
    return {
        "energy": Chart("", _ORDER, _ENERGY, [bar, bar, words]),
        "roots": Chart("", _TAU, _CURVES, [stretch, curve, curve, dot, words]),
        "eigenvalue": Chart("", _TAU, _EIGENVALUE, [curve, dot, dot, words]),
        "errors": Chart("", _EPS, _ERROR, [stretch, words, *[curve, dot] * 3, rule(None, _ERROR)]),
    }
