"""Timing, peak memory and the printing of results."""

import multiprocessing
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import psutil


@dataclass
class Cost:
    seconds: float = 0.0
    megabytes: float = 0.0  # the peak resident memory, above what was in use at the start


@contextmanager
def cost() -> Iterator[Cost]:
    """The cost of a block. Memory is sampled, so run it in a fresh process for a true peak."""
    process, done, result = psutil.Process(), threading.Event(), Cost()
    before = process.memory_info().rss

    def sample() -> None:
        while not done.wait(0.005):
            result.megabytes = max(result.megabytes, (process.memory_info().rss - before) / 1e6)

    watcher = threading.Thread(target=sample)
    watcher.start()
    start = time.perf_counter()
    try:
        yield result
    finally:
        result.seconds = time.perf_counter() - start
        done.set()
        watcher.join()


def allocated(work: Callable[[], Any]) -> float:
    """The peak of what Python and numpy allocate during a call, in MB."""
    import tracemalloc

    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def median_seconds(work: Callable[[], Any], budget: float = 2.0) -> float:
    """After one run that is not timed, so that a mask or a plan is made outside of the timing."""
    time.sleep(0.3)  # idle BLAS threads spin for a while, and would slow the other side
    work()
    times: list[float] = []
    while len(times) < 3 or (sum(times) < budget and len(times) < 50):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """In Markdown, each row as soon as it is known."""
    print(f"\n## {title}\n\n| {' | '.join(head)} |\n|{'---|' * len(head)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(_text, row))} |", flush=True)


def _text(value: Any) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float) and np.isnan(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return str(value)
