"""Three of four cells measured, with constants as the model: τ♯, and global against local."""

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.handles import inner
from explorer.core.paper.worst_case import WorstCase
from explorer.models.fixed_order.results import Recovery, fit
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, area, circle, line, points, rule
from explorer.plots.theory_charts import root_chart
from explorer.text.numbers import number

DELTA = 3.0
_PATTERN = np.array([-2, -1, 3, np.nan]) / np.sqrt(14)  # mean 0 and norm 1


def recovery(delta: float, eps: float, eta: float) -> Recovery:
    return fit(5 + delta * _PATTERN, order=0).recover(eps, eta)


def _outline(case: WorstCase) -> tuple[Floats, Floats]:
    """The lens: each split t, and how far the consistent tensors with that split reach."""
    low, high = case.splits
    t = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 200))) / 2
    t = np.sort(np.r_[t, np.clip(case.tau * case.delta, low, high)])
    return t, case.reach(*case.room(t))


def errors_of(case: WorstCase, taus: Floats) -> Floats:
    """The local worst-case error of each f_τ: the distance to the farthest point of the lens."""
    t, reach = _outline(case)
    return np.hypot(t - case.delta * taus[:, None], reach).max(axis=1)


def tau_scene(tau: float, eps: float, eta: float) -> tuple[list[Chart], str]:
    best = recovery(DELTA, eps, eta)
    case = inner(best).case
    (t, reach), error = _outline(case), errors_of(case, np.array([tau]))[0]
    centre, radius = best.tau * DELTA, best.local_error
    layers = [
        area(np.r_[t, t[::-1]], np.r_[reach, -reach[::-1]], spec.LOCAL, "consistent", alpha=0.35),
        circle((centre, 0), radius, spec.LOCAL, "ball at τ♯"),
        circle((tau * DELTA, 0), error, spec.CHOICE, "ball at your τ", dash="dashed"),
        line([0, DELTA], [0, 0], spec.MODEL, "all compromises", size=3),
        points([centre] * 2, [radius, -radius], spec.ACTUAL, "witnesses", tips=["a witness"] * 2),
        points(
            tau * DELTA,
            0,
            spec.CHOICE,
            tips=[f"the compromise at τ = {number(tau)}"],
            marker="diamond",
            size=13,
        ),
    ]
    x, y = Axis("t: the model's part of δ", -4.5, 7.5), Axis("distance from f at t/δ", -6, 6)
    lens = Chart("The consistent tensors", x, y, layers, equal_scales=True)
    one, other = (", ".join(number(v, 3) for v in np.asarray(w).round(9)) for w in best.witnesses())
    return [lens, root_chart(case)], (
        f"At τ = {number(tau, 3)} the worst-case error is {number(error)}. The least is "
        f"{number(radius)}, at τ♯ = {number(best.tau, 3)}. The witnesses are the tables ({one}) "
        f"and ({other})."
    )


def delta_scene(
    delta: float, tau: float, eps: float = 2.5, eta: float = 1.5
) -> tuple[list[Chart], str]:
    best = recovery(delta, eps, eta)
    overall, deltas = best.global_error, (eps + eta) * np.sin(np.linspace(0, np.pi / 2, 50))
    local = [WorstCase(best.fit.c, float(d), eps, eta).local_error for d in deltas]
    taus = np.linspace(0, 1, 81)
    error = errors_of(inner(best).case, np.array([tau]))[0]

    def chart(title: str, x: Axis, at: Floats, curve: object, here: tuple[float, float]) -> Chart:
        y = Axis.around("worst-case error", np.asarray(curve), overall)
        layers = [
            line([x.low, x.high], [overall] * 2, spec.GLOBAL, "global", dash="dashed", size=2.5),
            line(at, np.asarray(curve), spec.LOCAL, "local", size=2.5),
            points(*here, spec.LOCAL, tips=[number(here[1])], size=11),
            rule(here[0], y),
        ]
        return Chart(title, x, y, layers)

    charts = [
        chart(
            "The best completion, as the data change",
            Axis("misfit δ", 0, eps + eta),
            deltas,
            local,
            (delta, best.local_error),
        ),
        chart(
            "Every compromise, for these data",
            Axis("data weight τ", 0, 1),
            taus,
            errors_of(inner(best).case, taus),
            (tau, error),
        ),
    ]
    values = ", ".join(number(v, 3) for v in best.observations.values)
    return charts, (
        f"The measured values are {values}, with ε = {eps:g} and η = {eta:g}. The global error is "
        f"{number(overall)}. The local error is {number(best.local_error)} at τ♯, and "
        f"{number(error)} at your τ."
    )
