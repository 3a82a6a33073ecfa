"""The cores that this process may use, work on all of them, and the threads of BLAS.

In a container or a batch job the machine has more. Threads serve for the steps of numpy and scipy
that release the interpreter lock.

The threads of BLAS belong to the whole process, and are limited here alone. Idle threads of
OpenBLAS spin. The wheels of numpy and scipy each bring their own, so small calls that alternate
between them take twice as long, and on a crowded server they take others' cores. Where threads
cannot be limited, as with Accelerate, `one_thread` has no effect.
"""

import math
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any, Literal, NamedTuple, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")


def _quotas(root: Path) -> Iterator[float]:
    """In cores, of Linux's control groups: this process's own, and those that hold them."""
    groups = {PurePosixPath()}
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = PurePosixPath(path.lstrip("/"))
                groups |= {own, *own.parents}
    mount = root / "sys/fs/cgroup"
    for group in groups:
        version_1 = [mount / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in ([mount / group / "cpu.max"], version_1):
            with suppress(OSError, ValueError):  # no such group, or "max" for no quota
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                if quota > 0:
                    yield quota / period


def usable_cores(root: Path = Path("/")) -> int:
    """The least of the process's CPU affinity and its CPU quotas."""
    if hasattr(os, "process_cpu_count"):  # from Python 3.13
        allowed = os.process_cpu_count()
    elif hasattr(os, "sched_getaffinity"):
        allowed = len(os.sched_getaffinity(0))
    else:
        allowed = os.cpu_count()
    return min([allowed or 1, *map(math.ceil, _quotas(root))])


CORES = min(8, usable_cores())


def each(work: Callable[[Item], Result], items: Sequence[Item], *, worth: bool) -> Iterator[Result]:
    """The results in order. Few of them wait in memory at a time."""
    if not worth or CORES == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(CORES) as threads:
        for start in range(0, len(items), 16):
            yield from threads.map(work, items[start : start + 16])


_LOCK = threading.Lock()
_WISHES = Counter[str]()
_USUAL: dict[str, int] = {}  # the threads of each library that is limited now


class _Library(NamedTuple):
    path: str
    of_scipy: bool
    get_threads: Callable[[], int]
    set_threads: Callable[[int], Any]


def _setter(controller: Any) -> Callable[[int], Any]:
    """The library's own function, with which any thread sets the number for all.

    From version 3.8, threadpoolctl obeys only the first thread that sets OpenBLAS's limit. Through
    it, a worker could neither set ours nor lift it, and the user's own would do nothing after ours.
    MKL's limit it sets for the calling thread alone.
    """
    names = ["MKL_Set_Num_Threads"]
    if controller.internal_api == "openblas" and controller.threading_layer != "openmp":
        affixes = product(("", "scipy_"), ("", "64_", "_64"))
        names = [f"{prefix}openblas_set_num_threads{suffix}" for prefix, suffix in affixes]
    found = (getattr(controller.dynlib, name, None) for name in names)
    return next((function for function in found if function), controller.set_num_threads)


@cache
def _libraries() -> list[_Library]:
    import scipy.linalg  # noqa: F401 (it loads its library)

    def of_scipy(path: str) -> bool:
        return "scipy.libs" in path or "scipy/.dylibs" in path

    found = ThreadpoolController().select(user_api="blas").lib_controllers
    return [
        _Library(x.filepath, of_scipy(x.filepath), x.get_num_threads, _setter(x)) for x in found
    ]


def _change(whose: str, step: int) -> None:
    with _LOCK:
        _WISHES[whose] += step
        for library in _libraries():
            limited = _WISHES["all"] or (library.of_scipy and _WISHES["scipy"])
            if limited and library.path not in _USUAL:
                _USUAL[library.path] = library.get_threads()
                library.set_threads(1)
            elif not limited and library.path in _USUAL:
                usual = _USUAL.pop(library.path)
                if library.get_threads() == 1:  # else the user has set another number meanwhile
                    library.set_threads(usual)


@contextmanager
def one_thread(whose: Literal["scipy", "all"]) -> Iterator[None]:
    """Such blocks may overlap in any way. When the last ends, the threads are as they were."""
    _change(whose, 1)
    try:
        yield
    finally:
        _change(whose, -1)
