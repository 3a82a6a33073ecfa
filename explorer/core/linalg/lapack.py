"""Cholesky routines that release the interpreter lock.

scipy's Python wrappers hold it, so one large factorization would freeze a whole server. These call
the same LAPACK through the pointers that `scipy.linalg.cython_lapack` exports. Every matrix is a
Fortran-ordered square of floats, of which the lower triangle counts. A scipy whose routines
take other types, such as integers of 64 bits, is called through its wrappers after all.
"""

import ctypes
import re
from contextlib import nullcontext
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cython_lapack, get_blas_funcs, get_lapack_funcs
from scipy.linalg import lapack as wrappers

from explorer.core.arrays import Floats, Ints
from explorer.core.parallel import one_thread

Reals = NDArray[np.floating[Any]]

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def takes_c_ints(signature: str) -> bool:
    return bool(re.fullmatch(r"void \(((char|int|double|\w+_d) \*(, )?)+\)", signature))


@cache
def direct() -> bool:
    exported = getattr(cython_lapack, "__pyx_capi__", {})
    names = ("dpstrf", "dpotrf", "dpotrs", "dtrtri", "dtrtrs")
    return all(n in exported and takes_c_ints(_capsule_name(exported[n]).decode()) for n in names)


@cache
def _routine(name: str, arguments: int) -> Any:
    capsule = cython_lapack.__pyx_capi__[name]
    pointer = _capsule_pointer(capsule, _capsule_name(capsule))
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(pointer)


_KINDS = "d" + np.dtype(np.intc).char
_LEAF = 104  # rows of a triangle that LAPACK inverts as fast as halving it would
_SMALL = 2_000_000  # entries of a matrix


def _pointer(x: bytes | int | np.ndarray) -> Any:
    if isinstance(x, np.ndarray):
        assert x.flags.f_contiguous
        assert x.dtype.char in _KINDS
        return x.ctypes.data
    return x if isinstance(x, bytes) else ctypes.byref(ctypes.c_int(x))


def _call(name: str, *arguments: bytes | int | np.ndarray) -> int:
    """Call a routine, and return its status."""
    status, size = ctypes.c_int(), max(x.size for x in arguments if isinstance(x, np.ndarray))
    with one_thread("scipy") if size <= _SMALL else nullcontext():
        _routine(name, len(arguments) + 1)(*map(_pointer, arguments), ctypes.byref(status))
    return status.value


def pivoted_cholesky(a: Floats, tolerance: float) -> tuple[Ints, int]:
    """Factorize in place until the pivots fall below `tolerance`. Gives the pivots and the rank."""
    if not direct():
        a[:], order, found, _ = wrappers.dpstrf(a, tol=tolerance, lower=True, overwrite_a=True)
        return order.astype(np.intp) - 1, int(found)
    n = len(a)
    pivots, rank = np.zeros(n, np.intc), np.zeros(1, np.intc)
    _call("dpstrf", b"L", n, a, n, pivots, rank, np.array(tolerance, float), np.empty(2 * n))
    return pivots.astype(np.intp) - 1, int(rank[0])


def cholesky(a: Floats) -> bool:
    """Factorize in place. False if the matrix is not positive definite."""
    if not direct():
        a[:], status = wrappers.dpotrf(a, lower=True, clean=False, overwrite_a=True)
        return bool(status == 0)
    return _call("dpotrf", b"L", len(a), a, len(a)) == 0


@cache
def routines(kind: np.dtype[Any]) -> SimpleNamespace:
    """scipy's wrappers for one precision. They hold the lock, and leave the threads as they are."""
    blas, others = ("symv", "syr", "trmm", "trsm"), ("potrf", "lauum")
    found = *get_blas_funcs(blas, dtype=kind), *get_lapack_funcs(others, dtype=kind)
    eye = np.eye(_LEAF, dtype=kind, order="F")
    return SimpleNamespace(**dict(zip(blas + others, found, strict=True)), eye=eye)


def _invert_by_halves(lower: Reals, blas: SimpleNamespace) -> Reals:
    """The inverse of a triangle, by matrix products. OpenBLAS's own takes three times as long."""
    if (n := len(lower)) <= _LEAF:
        return blas.trsm(1.0, lower, blas.eye[:n, :n], lower=True)
    h = (n + 8) // 16 * 8
    lower[:h, :h] = first = _invert_by_halves(np.asfortranarray(lower[:h, :h]), blas)
    lower[h:, h:] = last = _invert_by_halves(np.asfortranarray(lower[h:, h:]), blas)
    lower[:h, h:] = 0
    corner = blas.trmm(-1.0, first, lower[h:, :h], side=1, lower=True)
    lower[h:, :h] = blas.trmm(1.0, last, corner, lower=True, overwrite_b=True)
    return lower


def small_inverse(a: Reals) -> Reals | None:
    """The lower triangle of the inverse, with zeros above, or None if `a` is not positive definite.

    It overwrites `a`, which may be in single precision. It holds the lock, and leaves the threads
    to its caller, so it is for matrices that take a millisecond.
    """
    blas = routines(a.dtype)
    lower, status = blas.potrf(a, lower=True, clean=False, overwrite_a=True)
    if status:
        return None
    return blas.lauum(_invert_by_halves(lower, blas), lower=True, overwrite_c=True)[0]


def solve_from_cholesky(lower: Floats, x: Floats) -> Floats:
    """(L·Lᵀ)⁻¹·x."""
    n, out = len(lower), np.array(x, dtype=float, order="F")
    if not direct():
        return wrappers.dpotrs(lower, out, lower=True)[0]
    _call("dpotrs", b"L", n, out.size // n, lower, n, out, n)
    return out


def invert_triangle(lower: Floats) -> None:
    if direct():
        _call("dtrtri", b"L", b"N", len(lower), lower, len(lower))
    else:
        lower[:] = wrappers.dtrtri(lower, lower=True, overwrite_c=True)[0]


def solve_triangle(lower: Floats, x: Floats, *, transposed: bool = False) -> Floats:
    """L⁻¹·x or L⁻ᵀ·x."""
    n, out = len(lower), np.array(x, dtype=float, order="F")
    assert len(out) == n
    if not direct():
        return wrappers.dtrtrs(lower, out, lower=True, trans=int(transposed))[0]
    _call("dtrtrs", b"L", b"T" if transposed else b"N", b"N", n, out.size // n, lower, n, out, n)
    return out
