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
    preconditioner: Operator | None = None,
    stage: str = "Solving",
) -> Solution:
    """Solve a consistent positive semidefinite system for each column of `rhs`."""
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
        z = residual if preconditioner is None else preconditioner(residual)
        previous, rho = rho, np.where(active, np.einsum("ij,ij->j", residual, z), 1.0)
        direction = (z + direction * (rho / previous)) * active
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


def lanczos(
    operator: Operator,
    size: int,
    *,
    largest: bool,
    tolerance: float = 1e-9,
    max_iterations: int = 1000,
    stage: str = "Finding an eigenvalue",
) -> Eigenpair:
    """The largest or the smallest eigenpair of a positive semidefinite operator.

    A Ritz value errs towards the middle of the spectrum, so move it outwards by `residual` to get
    a bound. The start is random with a fixed seed, and the basis is kept orthogonal in full.
    """
    steps = min(size, max_iterations)
    basis = np.empty((steps, size))
    diagonal, beside = np.empty(steps), np.zeros(steps)
    q = np.random.default_rng(0).standard_normal(size)
    q /= np.linalg.norm(q)
    for j in range(steps):
        basis[j] = q
        image = operator(q)
        diagonal[j] = q @ image
        image = image - diagonal[j] * q - (beside[j - 1] * basis[j - 1] if j else 0)
        image -= (basis[: j + 1] @ image) @ basis[: j + 1]
        beside[j] = np.linalg.norm(image)
        floor = 100 * ROUNDING * np.abs(diagonal[: j + 1]).max()
        if j % 4 == 3 or j == steps - 1 or beside[j] <= 1e4 * floor:
            which = j if largest else 0
            values, vectors = eigh_tridiagonal(
                diagonal[: j + 1], beside[:j], select="i", select_range=(which, which)
            )
            value, residual = float(values[0]), float(abs(beside[j] * vectors[-1, 0]))
            converged = residual <= max(tolerance * value, floor) or j == size - 1
            if converged:
                break
            gained = math.log(residual / max(value, floor)) / math.log(tolerance)
            report(stage, max(0.0, gained))
        q = image / beside[j]
    return Eigenpair(value, vectors[:, 0] @ basis[: j + 1], residual + floor, j + 1, converged)
