"""What the general Hilbert-space results share: checked matrices, and the semidefinite solver."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from explorer.core.arguments import real_array
from explorer.core.arrays import Floats
from explorer.core.errors import InputError, MissingExtraError, NotConvergedError, TooLargeError

LARGEST_SIDE = 150  # an interior-point step stores side⁴/4 numbers: 1 GB here


def matrix(name: str, value: ArrayLike, rows: int | None, columns: int | None) -> Floats:
    """`value` as a finite matrix, with these numbers of rows and columns where they are given."""
    array = np.atleast_2d(real_array(name, value))
    wanted = (rows or array.shape[0], columns or array.shape[-1])
    if array.shape != wanted or not array.size or not np.isfinite(array).all():
        raise InputError(
            f"{name} must be a finite {rows or 'any'} × {columns or 'any'} matrix to fit the "
            f"others, but its shape is {array.shape}."
        )
    return array


def vector(name: str, value: ArrayLike, length: int) -> Floats:
    return matrix(name, real_array(name, value).ravel(), 1, length)[0]


def operators(
    T: ArrayLike, Lambda: ArrayLike, Gamma: ArrayLike | None
) -> tuple[Floats, Floats, Floats]:
    """T, Λ and Γ as matrices on one space. Γ is the identity if it is None."""
    t = matrix("T", T, None, None)
    size = t.shape[1]
    gamma = np.eye(size) if Gamma is None else matrix("Gamma", Gamma, None, size)
    return t, matrix("Lambda", Lambda, None, size), gamma


def size_of(a: Floats) -> float:
    """The largest singular value."""
    return float(np.linalg.norm(a, 2)) if a.size else 0.0


def whiten(a: Floats, scale: float | None = None) -> tuple[Floats, Floats]:
    """W such that a·W has orthonormal columns, and an orthonormal basis of the kernel of a."""
    _, values, right = np.linalg.svd(a)
    rank = int(np.sum(values > 1e-11 * (values.max(initial=0) if scale is None else scale)))
    return right[:rank].T / values[:rank], right[rank:].T


def vanishes(a: Floats, scale: float) -> bool:
    return size_of(a) <= 1e-8 * scale


def solver(side: int) -> Any:
    """The CVXPY module, once it is clear that a matrix inequality of this side can be solved."""
    if side > LARGEST_SIDE:
        raise TooLargeError(
            f"The semidefinite program has a matrix of side {side:,}, and the limit is "
            f"{LARGEST_SIDE}. For a tensor use explorer.fit, which solves no such program."
        )
    try:
        import cvxpy
    except ImportError:
        raise MissingExtraError("A semidefinite program", "cvxpy", "convex") from None
    return cvxpy


def minimize(cp: Any, cost: Any, constraints: list[Any]) -> float:
    """The least value of a feasible program. Its variables then hold the minimizer."""
    program = cp.Problem(cp.Minimize(cost), constraints)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            # Clarabel calls a solution inaccurate when it meets only these reduced tolerances.
            reduced = {f"reduced_tol_{name}": 1e-6 for name in ("gap_abs", "gap_rel", "feas")}
            program.solve(solver="CLARABEL", **reduced)
    except cp.SolverError as error:
        raise NotConvergedError("The semidefinite solver failed. Rescale the matrices.") from error
    if program.status not in ("optimal", "optimal_inaccurate"):
        raise NotConvergedError(f"The semidefinite solver ended as '{program.status}'.")
    return max(float(program.value), 0.0)
