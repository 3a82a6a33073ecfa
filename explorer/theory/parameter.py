"""The optimal regularization parameter τ♯, by the paper's two routes, and the radius at it."""

import math

import numpy as np

from explorer.core.arguments import real_number
from explorer.core.errors import InputError, NotConvergedError
from explorer.core.handles import inner
from explorer.core.paper.worst_case import WorstCase
from explorer.theory.problem import ILL_POSED, TensorProblem

_COMPLETE = "The paper's equation does not hold when every cell is measured. Use explorer.fit."


def _positive(eps: float, eta: float) -> tuple[float, float]:
    if not real_number("eps", eps) or not real_number("eta", eta):
        raise InputError("σ and τ correspond only where ε and η are both above 0.")
    return eps / (eps + eta), eta / (eps + eta)


def tau_from_sigma(sigma: float, eps: float, eta: float) -> float:
    """τ = σε²/((1 − σ)η² + σε²).

    Args:
        sigma: σ, from 0 to 1.
        eps: ε, the model bound.
        eta: η, the noise bound.

    Returns:
        τ.

    Examples:
        >>> round(ex.theory.tau_from_sigma(0.5, eps=2, eta=1), 6)
        0.8
    """
    (eps, eta), sigma = _positive(eps, eta), real_number("sigma", sigma, 0, 1)
    return sigma * eps**2 / ((1 - sigma) * eta**2 + sigma * eps**2)


def sigma_from_tau(tau: float, eps: float, eta: float) -> float:
    """σ = τη²/((1 − τ)ε² + τη²).

    Args:
        tau: τ, from 0 to 1.
        eps: ε, the model bound.
        eta: η, the noise bound.

    Returns:
        σ.

    Examples:
        >>> round(ex.theory.sigma_from_tau(0.8, eps=2, eta=1), 6)
        0.5
    """
    (eps, eta), tau = _positive(eps, eta), real_number("tau", tau, 0, 1)
    return tau * eta**2 / ((1 - tau) * eps**2 + tau * eta**2)


def _case(c: float, delta: float, eps: float, eta: float) -> WorstCase:
    bounds = zip(("delta", "eps", "eta"), (delta, eps, eta), strict=True)
    return WorstCase(real_number("c", c, 0, 1), *(real_number(*pair) for pair in bounds))


def _needs_no_root(case: WorstCase) -> bool:
    """Whether τ♯ is the end ε/(ε + η) of the bracket."""
    return case.eps == case.eta or 0 in (case.eps, case.eta) or case.delta >= case.eps + case.eta


def sextic_tau(c: float, delta: float, eps: float, eta: float) -> float:
    """The root of the sextic between 1/2 and ε/(ε + η), from its companion matrix.

    Where c is tiny or ε/η extreme, roots cluster and only about five digits are right.

    Args:
        c: the least eigenvalue of G, from 0 to 1.
        delta: δ, the distance from the data to the model.
        eps: ε, the model bound.
        eta: η, the noise bound.

    Returns:
        τ♯.

    Examples:
        >>> round(ex.theory.sextic_tau(c=0.25, delta=1, eps=2, eta=1), 4)
        0.6571
    """
    case = _case(c, delta, eps, eta)
    if c == 1:
        raise InputError(_COMPLETE)
    if c == 0 or _needs_no_root(case):
        return case.balance
    low, high = sorted((0.5, case.balance))
    roots = case.sextic().trim(1e-30).roots()
    inside = roots.real.clip(low, high)
    return float(inside[np.argmin(np.abs(roots - inside))])


def newton_tau(problem: TensorProblem, delta: float, eps: float, eta: float) -> float:
    """The solution of e(τ) = r(τ) by Newton's method, with one eigenvalue problem a step.

    A step that leaves the bracket is replaced by a bisection.

    Args:
        problem: the model space and the measured cells.
        delta: δ, the distance from the data to the model.
        eps: ε, the model bound.
        eta: η, the noise bound.

    Returns:
        τ♯.

    Examples:
        >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
        >>> round(ex.theory.newton_tau(problem, delta=1, eps=2, eta=1), 4)
        0.6571
    """
    case = _case(0.5, delta, eps, eta)
    if len(inner(problem).at) == inner(problem).size:
        raise InputError(_COMPLETE)
    if _needs_no_root(case):
        return case.balance
    top, bottom, _ = case.polynomials()
    near, far = case.balance, 0.5  # e − r is positive at the first, and negative at the second
    tau = near
    for _ in range(100):
        e = problem.least_eigenvalue(tau)
        if e == 0:
            raise InputError(ILL_POSED)
        r = top(tau) / bottom(tau)
        near, far = (tau, far) if e > r else (near, tau)
        slope = (1 - 2 * tau) / (tau * (1 - tau)) * e * (1 - e) / (1 - 2 * e)
        slope -= (top.deriv()(tau) - r * bottom.deriv()(tau)) / bottom(tau)
        step = (e - r) / slope
        if min(abs(step), abs(near - far)) < 1e-13:
            return float(tau)
        tau = tau - step if min(near, far) < tau - step < max(near, far) else (near + far) / 2
    raise NotConvergedError("Newton's method did not converge in 100 steps.")


def chebyshev_radius(tau: float, e: float, delta: float, eps: float, eta: float) -> float:
    """√(((1 − τ)ε² + τη² − τ(1 − τ)δ²)/e), the local error for τ = τ♯ and e = e(τ♯).

    With δ = 0 and its own τ♯, this is the global error. Infinite if e = 0.

    Args:
        tau: τ, from 0 to 1.
        e: e(τ).
        delta: δ, the distance from the data to the model.
        eps: ε, the model bound.
        eta: η, the noise bound.

    Returns:
        The radius.

    Examples:
        >>> round(ex.theory.chebyshev_radius(0.5, e=0.25, delta=0, eps=1, eta=1), 6)
        2.0
    """
    case = _case(0.5, delta, eps, eta)
    if real_number("tau", tau, 0, 1) in (0, 1):
        raise InputError("The formula is 0/0 at τ = 0 and 1. For exact data use power_radius.")
    room = (1 - tau) * case.eps**2 + tau * case.eta**2 - tau * (1 - tau) * case.delta**2
    return math.sqrt(max(room, 0) / e) if real_number("e", e) else math.inf
