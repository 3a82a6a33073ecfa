"""Work on all cores, for steps of numpy and scipy that release the interpreter lock."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
CORES = min(8, os.cpu_count() or 1)


def each(work: Callable[[Item], Result], items: Sequence[Item], *, worth: bool) -> Iterator[Result]:
    """The results in order. Few of them wait in memory at a time."""
    if not worth or CORES == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(CORES) as threads:
        for start in range(0, len(items), 16):
            yield from threads.map(work, items[start : start + 16])
