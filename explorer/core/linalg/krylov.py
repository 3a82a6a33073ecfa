"""Conjugate gradient and Lanczos for operators given by their action.

scipy's versions do not serve here: `cg` takes one right-hand side at a time, and `eigsh` neither
stops on a zero eigenvalue nor returns the residual that makes its answer a bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from explorer.core.arrays import ROUNDING, Floats
from explorer.core.progress import report

Operator = Callable[[Floats], Floats]

# The most that a Lanczos vector may lean on the earlier ones. It is 1,500 times below √ROUNDING,
# and the chance that three random sums all understate the leaning by so much is about 1e-10.
_DRIFT = 1e-11
_SKETCHES = 3


@dataclass(frozen=True)
class Solution:
    x: Floats
    iterations: int
    converged: bool


def conjugate_gradient(
    operator: Operator,
    rhs: Floats,
    *,
    tolerance: float,
    max_iterations: int,
    stage: str = "Solving",
) -> Solution:
    """The conjugate gradient method solves a consistent semidefinite system for each column.

    The recurrence is that of SciPy's `cg`.
    """
    residual = rhs.reshape(len(rhs), -1).copy()
    sizes = np.linalg.norm(residual, axis=0)
    x = np.zeros_like(residual)
    direction, rho = np.zeros_like(residual), np.ones(len(sizes))
    for iteration in range(max_iterations + 1):
        left = np.linalg.norm(residual, axis=0) / np.where(sizes > 0, sizes, 1)
        active = left > tolerance
        if not active.any() or iteration == max_iterations:
            break
        report(stage, max(0.0, math.log(left.max()) / math.log(tolerance)))
        previous, rho = rho, np.where(active, np.einsum("ij,ij->j", residual, residual), 1.0)
        direction = (residual + direction * (rho / previous)) * active
        image = operator(direction)
        curvature = np.einsum("ij,ij->j", direction, image)
        if (curvature[active] <= 0).any():
            break
        step = rho / np.where(active, curvature, np.inf)
        x += step * direction
        residual -= step * image
    return Solution(x.reshape(rhs.shape), iteration, not active.any())


@dataclass(frozen=True)
class Eigenpair:
    """A Ritz pair. An eigenvalue lies within `residual` of `value`."""

    value: float
    vector: Floats
    residual: float
    iterations: int
    converged: bool


def affordable_steps(size: int) -> int:
    """How many Lanczos vectors fit in 400 MB, but at least the 100 that a usual spectrum needs."""
    return max(100, 50_000_000 // size)


def lanczos(
    operator: Operator,
    size: int,
    *,
    largest: bool,
    tolerance: float = 1e-9,
    max_iterations: int = 1000,
    stage: str = "Finding an eigenvalue",
) -> Eigenpair:
    """The Lanczos method finds the largest or smallest eigenpair of a semidefinite operator.

    A Ritz value errs towards the middle of the spectrum, so move it outwards by `residual` to get
    a bound. The start is random with a fixed seed.

    It uses periodic reorthogonalization, as SLEPc's Lanczos solver can: a vector is cleaned only
    when its inner products with the basis threaten to pass √ROUNDING. Here a few random sums of the
    basis vectors measure those products at each step.
    """
    steps, rng = min(size, max_iterations), np.random.default_rng(0)
    basis, sketch = np.empty((steps, size)), np.zeros((_SKETCHES, size))
    diagonal, beside = np.empty(steps), np.zeros(steps)
    image = rng.standard_normal(size)
    length = math.sqrt(image @ image)
    weights = rng.standard_normal((steps, _SKETCHES, 1))
    floor, due, drifted = 0.0, 3, False
    for j in range(steps):
        q = np.multiply(image, 1 / length, out=basis[j])
        sketch += weights[j] * q
        image = operator(q) - (length * basis[j - 1] if j else 0)
        diagonal[j] = q @ image
        image -= diagonal[j] * q
        length = math.sqrt(image @ image)
        # The recurrence has three terms, so two vectors in a row must be cleaned.
        again, drifted = drifted, np.abs(sketch @ image).max() > _DRIFT * length
        if again or drifted:
            image -= (basis[: j + 1] @ image) @ basis[: j + 1]
            length, drifted = math.sqrt(image @ image), not again
        beside[j], floor = length, max(floor, 100 * ROUNDING * abs(diagonal[j]))
        if j >= due or j == steps - 1 or length <= 1e4 * floor:
            which = j if largest else 0
            values, vectors = eigh_tridiagonal(
                diagonal[: j + 1], beside[:j], select="i", select_range=(which, which)
            )
            value, residual = float(values[0]), float(abs(length * vectors[-1, 0]))
            wanted = max(tolerance * value, floor)
            if converged := residual <= wanted or j == size - 1:
                break
            due = j + 4 + (min(j // 4, 12) if residual > 1e3 * wanted else 0)
            gained = math.log(residual / max(value, floor)) / math.log(tolerance)
            report(stage, max(0.0, gained))
    vector = vectors[:, 0] @ basis[: j + 1]
    return Eigenpair(value, vector / np.linalg.norm(vector), residual + floor, j + 1, converged)
