"""Cholesky routines that release the interpreter lock.

scipy's Python wrappers hold it, so one large factorization would freeze a whole server. These call
the same LAPACK through the pointers that `scipy.linalg.cython_lapack` exports. Every matrix is a
Fortran-ordered square of floats, of which the lower triangle counts.
"""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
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


class _ThreadPool:
    """The wheels of numpy and scipy each bring an OpenBLAS, whose idle threads spin.

    Small calls that alternate between the two then take twice as long as on one thread.
    """

    def __init__(self) -> None:
        library = ctypes.CDLL(cython_lapack.__file__)
        self._get, self._set = (
            getattr(library, f"scipy_openblas_{verb}_num_threads", lambda *_: 1)
            for verb in ("get", "set")
        )
        self._lock, self._users, self._usual = threading.Lock(), 0, 1

    @contextmanager
    def left_idle(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._usual = self._get()
                self._set(1)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._set(self._usual)


_POOL = _ThreadPool()
_KINDS = "Sd" + np.dtype(np.intc).char
_SMALL = 2_000_000  # entries of a matrix


def _call(name: str, *arguments: bytes | int | float | np.ndarray) -> int:
    """Call a routine, and return its status."""
    kinds: dict[type, Any] = {bytes: "S1", int: np.intc, float: np.float64}
    arrays = [a if isinstance(a, np.ndarray) else np.array(a, kinds[type(a)]) for a in arguments]
    assert all(a.flags.f_contiguous and a.dtype.char in _KINDS for a in arrays)
    status = np.zeros(1, np.intc)
    with _POOL.left_idle() if max(a.size for a in arrays) <= _SMALL else nullcontext():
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


def solve_from_cholesky(lower: Floats, x: Floats) -> Floats:
    """(L·Lᵀ)⁻¹·x."""
    n, out = len(lower), np.array(x, dtype=float, order="F")
    _call("dpotrs", b"L", n, out.size // n, lower, n, out, n)
    return out


def invert_triangle(lower: Floats) -> None:
    _call("dtrtri", b"L", b"N", len(lower), lower, len(lower))


def solve_triangle(lower: Floats, x: Floats, *, transposed: bool = False) -> Floats:
    """L⁻¹·x or L⁻ᵀ·x."""
    n, out = len(lower), np.array(x, dtype=float, order="F")
    assert len(out) == n
    _call("dtrtrs", b"L", b"T" if transposed else b"N", b"N", n, out.size // n, lower, n, out, n)
    return out
