"""Cholesky routines that release the interpreter lock.

scipy's Python wrappers hold it, so one large factorization would freeze a whole server. These call
the same LAPACK through the pointers that `scipy.linalg.cython_lapack` exports. Every matrix is a
Fortran-ordered square of floats, of which the lower triangle counts.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_lapack

from explorer.core.arrays import Floats, Ints

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@cache
def _routine(name: str, arguments: int) -> Any:
    capsule = cython_lapack.__pyx_capi__[name]
    pointer = _capsule_pointer(capsule, _capsule_name(capsule))
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(pointer)


def _call(name: str, *arguments: bytes | int | float | np.ndarray) -> int:
    """Call a routine, and return its status."""
    kinds: dict[type, Any] = {bytes: "S1", int: np.intc, float: np.float64}
    arrays = [a if isinstance(a, np.ndarray) else np.array(a, kinds[type(a)]) for a in arguments]
    assert all(a.flags.f_contiguous and a.dtype in kinds.values() for a in arrays)
    status = np.zeros(1, np.intc)
    _routine(name, len(arrays) + 1)(*(a.ctypes.data for a in (*arrays, status)))
    return int(status[0])


def pivoted_cholesky(a: Floats, tolerance: float) -> tuple[Ints, int]:
    """Factorize in place until the pivots fall below `tolerance`. Gives the pivots and the rank."""
    n = len(a)
    pivots, rank = np.zeros(n, np.intc), np.zeros(1, np.intc)
    _call("dpstrf", b"L", n, a, n, pivots, rank, float(tolerance), np.empty(2 * n))
    return pivots.astype(np.intp) - 1, int(rank[0])


def cholesky(a: Floats) -> bool:
    """Factorize in place. False if the matrix is not positive definite."""
    return _call("dpotrf", b"L", len(a), a, len(a)) == 0


def invert_from_cholesky(lower: Floats) -> None:
    """Replace a Cholesky factor by the lower triangle of the matrix's inverse."""
    _call("dpotri", b"L", len(lower), lower, len(lower))


def invert_triangle(lower: Floats) -> None:
    _call("dtrtri", b"L", b"N", len(lower), lower, len(lower))


def solve_triangle(lower: Floats, x: Floats, *, transposed: bool = False) -> Floats:
    """L⁻¹·x or L⁻ᵀ·x."""
    n, out = len(lower), np.array(x, dtype=float, order="F")
    assert len(out) == n
    _call("dtrtrs", b"L", b"T" if transposed else b"N", b"N", n, out.size // n, lower, n, out, n)
    return out
