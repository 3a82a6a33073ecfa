"""The power method for c and for the exact-data radius, and its randomized form."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import Floats, norm
from explorer.core.errors import InconsistentBoundsError, InputError, TooLargeError
from explorer.core.handles import inner
from explorer.core.linalg.krylov import Operator, conjugate_gradient
from explorer.core.progress import report
from explorer.theory.problem import TensorProblem

_MOST_PRODUCTS = 20_000_000


@dataclass(frozen=True)
class PowerEstimate:
    """An estimate, never a bound: the power method approaches its eigenvalue from below."""

    value: float
    iterations: int
    converged: bool


def _power(operator: Operator, start: Floats, tolerance: float, most: int) -> PowerEstimate:
    tolerance, x = real_number("tolerance", tolerance), start / norm(start)
    for step in range(1, whole_number("max_iterations", most, 1) + 1):
        report("Running the power method")
        image = operator(x)
        value = float(x @ image)
        if norm(image - value * x) <= tolerance * value:
            return PowerEstimate(value, step, True)
        x = image / norm(image)
    return PowerEstimate(value, most, False)


def _shifted(problem: TensorProblem) -> Operator:
    """B = 2·Id − P_{V⊥} − Λ*Λ, whose largest eigenvalue is 2 − λ, with λ = 2·e(1/2)."""
    return lambda x: 2 * (x - inner(problem).apply(x, 0.5))


def _c(largest: float) -> float:
    least = max(2 - largest, 0.0)
    return least * (2 - least)


def _start(size: int, seed: int) -> Floats:
    return np.random.default_rng(whole_number("seed", seed)).standard_normal(size)


def power_c(
    problem: TensorProblem, tolerance: float = 1e-7, max_iterations: int = 100_000, seed: int = 0
) -> PowerEstimate:
    """c = λ(2 − λ) by the power method on B. It errs high, which understates the errors.

    Args:
        problem: the model space and the measured cells.
        tolerance: the relative residual at which to stop.
        max_iterations: the most steps to take.
        seed: fixes the random start.

    Returns:
        The estimate as `value`, the `iterations`, and whether it `converged`.

    Examples:
        >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
        >>> round(ex.theory.power_c(problem).value, 4)
        0.25
    """
    top = _power(_shifted(problem), _start(inner(problem).size, seed), tolerance, max_iterations)
    return PowerEstimate(_c(top.value), top.iterations, top.converged)


def power_radius(
    problem: TensorProblem,
    y: ArrayLike,
    eps: float,
    tolerance: float = 1e-7,
    max_iterations: int = 10_000,
    seed: int = 0,
) -> PowerEstimate:
    """The Chebyshev radius for exact data, √(μ·(ε² − δ²)).

    μ is the largest eigenvalue of the inverse of P_{V⊥} on the unmeasured cells. Each step applies
    that inverse by conjugate gradient. Infinite if the design is ill posed.

    Args:
        problem: the model space and the measured cells.
        y: the observed values.
        eps: ε, the model bound.
        tolerance: the relative residual at which to stop.
        max_iterations: the most steps to take.
        seed: fixes the random start.

    Returns:
        The estimate as `value`, the `iterations`, and whether it `converged`.

    Examples:
        >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
        >>> round(ex.theory.power_radius(problem, [1, 2, 3], eps=0.5).value, 4)
        1.0
    """
    delta, eps = problem.delta(y), real_number("eps", eps)
    if delta > eps + 1e-10 * norm(inner(problem).values(y)):
        raise InconsistentBoundsError(delta, eps, 0.0)
    free = 1 - inner(problem).embed(np.ones(len(inner(problem).at)))
    if not free.any():
        return PowerEstimate(0.0, 0, True)
    if problem.least_eigenvalue(0.5) == 0:
        return PowerEstimate(math.inf, 0, True)
    solved = []

    def inverse(x: Floats) -> Floats:
        solution = conjugate_gradient(
            lambda z: free[:, None] * inner(problem).off_model(z),
            x,
            tolerance=1e-12,
            max_iterations=10 * inner(problem).size,
        )
        solved.append(solution.converged)
        return solution.x

    top = _power(inverse, free * _start(inner(problem).size, seed), tolerance, max_iterations)
    radius = math.sqrt(top.value * max(eps**2 - delta**2, 0))
    return PowerEstimate(radius, top.iterations, top.converged and all(solved))


@dataclass(frozen=True)
class RandomizedBounds:
    """With probability 1 − θ or more, the quantity lies between `lower` and `upper`."""

    lower: float
    upper: float
    vectors: int
    steps: int

    @property
    def vacuous(self) -> bool:
        """Whether the lower bound is 0. For c, that gives no finite bound on any error."""
        return self.lower <= 0

    def __str__(self) -> str:
        cost = f"{self.vectors} vectors, {self.steps:,} steps"
        if self.vacuous:
            return f"vacuous: at most {self.upper:.6g}, but perhaps 0 ({cost}). Lower iota."
        return f"from {self.lower:.6g} to {self.upper:.6g} ({cost})"


def randomized_eigenvalue(
    operator: Callable[[Floats], Floats], size: int, iota: float, theta: float, seed: int = 0
) -> RandomizedBounds:
    """Bounds on the largest eigenvalue of the positive semidefinite B that `operator` applies.

    `upper` is the estimator (5/k · Σ ⟨Bᵗg, g⟩)^(1/t), with k = ⌈25·ln(2/θ)⌉ Gaussian vectors and
    t = ⌈ln(9N)/ln(1 + ι)⌉ steps, and `lower` is that over 1 + ι.

    Args:
        operator: takes a vector x to B·x.
        size: N, the length of x.
        iota: ι, the relative gap between the two bounds.
        theta: θ, the chance that they fail.
        seed: fixes the random start.

    Returns:
        `lower` and `upper`, the `vectors` and `steps` used, and whether the bounds are `vacuous`.

    Examples:
        >>> found = ex.theory.randomized_eigenvalue(lambda x: 3 * x, 5, iota=0.1, theta=0.05)
        >>> found.lower <= 3 <= found.upper
        True
    """
    if not real_number("iota", iota) or real_number("theta", theta, 0, 1) in (0, 1):
        raise InputError("iota must be above 0, and theta between 0 and 1.")
    vectors = math.ceil(25 * math.log(2 / theta))
    steps = math.ceil(math.log(9 * whole_number("size", size, 1)) / math.log1p(iota))
    if vectors * steps > _MOST_PRODUCTS:
        raise TooLargeError(
            f"This takes {steps:,} steps on {vectors} vectors, and the limit is "
            f"{_MOST_PRODUCTS:,} products. Raise iota."
        )
    rng, logs = np.random.default_rng(whole_number("seed", seed)), []
    for done in range(vectors):
        report("Running the randomized power method", done / vectors)
        logs.append(_log_moment(operator, rng.standard_normal(size), steps))
    upper = math.exp((math.log(5 / vectors) + np.logaddexp.reduce(logs)) / steps)
    return RandomizedBounds(upper / (1 + iota), upper, vectors, steps)


def _log_moment(operator: Operator, x: Floats, steps: int) -> float:
    """ln⟨Bᵗx, x⟩ from half of the powers, rescaled at each so that nothing overflows."""
    total = 0.0
    for _ in range(steps // 2):
        x = operator(x)
        if not (length := norm(x)):
            return -math.inf
        x, total = x / length, total + 2 * math.log(length)
    last = float(x @ (operator(x) if steps % 2 else x))
    return total + math.log(last) if last > 0 else -math.inf


def randomized_c(
    problem: TensorProblem, iota: float, theta: float, seed: int = 0
) -> RandomizedBounds:
    """Bounds on c. They are sure to say something only for ι < λ/(2 − λ), with λ = 2·e(1/2).

    Args:
        problem: the model space and the measured cells.
        iota: ι, the relative gap between the two bounds.
        theta: θ, the chance that they fail.
        seed: fixes the random start.

    Returns:
        `lower` and `upper`, the `vectors` and `steps` used, and whether the bounds are `vacuous`.

    Examples:
        >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
        >>> found = ex.theory.randomized_c(problem, iota=0.05, theta=0.05)
        >>> found.lower <= 0.25 <= found.upper
        True
    """
    top = randomized_eigenvalue(_shifted(problem), inner(problem).size, iota, theta, seed)
    return RandomizedBounds(_c(top.upper), _c(max(top.lower, 1)), top.vectors, top.steps)
