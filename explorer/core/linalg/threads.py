"""The one place that limits the threads of BLAS, which belong to the whole process.

Idle threads of OpenBLAS spin. The wheels of numpy and scipy each bring their own, so small calls
that alternate between them take twice as long, and on a crowded server they take others' cores.
Where threads cannot be limited, as with Accelerate, nothing here has any effect.
"""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Literal

from threadpoolctl import ThreadpoolController

_LOCK = threading.Lock()
_WISHES = Counter[str]()
_USUAL: dict[str, int] = {}  # the threads of each library that is limited now


@cache
def _libraries() -> list[tuple[Any, bool]]:
    """Each BLAS, and whether scipy brought it."""
    import scipy.linalg  # noqa: F401 (it loads its library)

    found = ThreadpoolController().select(user_api="blas").lib_controllers
    return [(x, "scipy.libs" in x.filepath or "scipy/.dylibs" in x.filepath) for x in found]


def _change(whose: str, step: int) -> None:
    with _LOCK:
        _WISHES[whose] += step
        for library, of_scipy in _libraries():
            limited = _WISHES["all"] or (of_scipy and _WISHES["scipy"])
            if limited and library.filepath not in _USUAL:
                _USUAL[library.filepath] = library.get_num_threads()
                library.set_num_threads(1)
            elif not limited and library.filepath in _USUAL:
                library.set_num_threads(_USUAL.pop(library.filepath))


@contextmanager
def one_thread(whose: Literal["scipy", "all"]) -> Iterator[None]:
    """Such blocks may overlap in any way. When the last ends, the threads are as they were."""
    _change(whose, 1)
    try:
        yield
    finally:
        _change(whose, -1)
