"""The present code beside a release, on the same splits and seeds. It needs git and Linux.

Each case gets a fresh process for each version. The two take turns on one thread, so that a slow
spell of the machine falls on both.
"""

import compileall
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from benchmarks import public_calls, release_cases
from benchmarks.measuring import print_table
from benchmarks.release_cases import Case, Outcome, Version

RELEASE = os.environ.get("ANOVA_EXPLORER_RELEASE", "9dfcf9d")
_SEEDS = int(os.environ.get("ANOVA_EXPLORER_SEEDS", "0"))  # in place of each part's own number
_ROOT = Path(__file__).resolve().parents[1]
_PACKAGE = ("explorer", "sample_data")
_Pairs = Sequence[Sequence[Outcome]]  # for each seed, the present code's and the release's


@cache
def _copies() -> tempfile.TemporaryDirectory[str]:
    """Copy both versions, so that an edit during the run changes nothing."""
    folder = tempfile.TemporaryDirectory()
    now, then = Path(folder.name, "now"), Path(folder.name, "then")
    for name in _PACKAGE:
        shutil.copytree(_ROOT / name, now / name)
    then.mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE, *_PACKAGE], cwd=_ROOT)
    subprocess.run(["tar", "-x", "-C", then], input=archive, check=True)
    compileall.compile_dir(folder.name, quiet=1)
    return folder


@contextmanager
def _version(name: str) -> Iterator[Version]:
    """Start a process on one thread that imports the package from one of the copies."""
    folder = Path(_copies().name, name)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with (
            mock.patch.object(sys, "path", [str(folder), *sys.path]),
            mock.patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"),
        ):
            assert Path(pool.submit(public_calls.location).result()).is_relative_to(folder)
        yield lambda *call: pool.submit(*call).result()


def _pairs(case: Case, seeds: int) -> _Pairs:
    with _version("now") as now, _version("then") as then:
        for version in (now, then):
            version(public_calls.warm_up)
        found = []
        for seed in range(seeds):
            turn = -1 if seed % 2 else 1
            found.append([case(version, seed) for version in (now, then)[::turn]][::turn])
        return found


def _mean(values: Any, form: str = ".3f") -> str:
    """Write a mean with its standard error, or nothing if there are no figures."""
    if not len(values := np.asarray(values)[~np.isnan(values)]):
        return ""
    error = f" ± {values.std(ddof=1) / len(values) ** 0.5:{form}}" if len(values) > 1 else ""
    return f"{values.mean():{form}}{error}"


def _ratio(now: Any, then: Any, form: str = ".2f") -> str:
    """Write the geometric mean of some ratios with its standard error."""
    if np.isnan(logs := np.log(np.divide(now, then))).all():
        return ""
    ratio = np.exp(logs.mean())
    error = f" ± {ratio * logs.std(ddof=1) / len(logs) ** 0.5:{form}}" if len(logs) > 1 else ""
    return f"{ratio:{form}}{error}"


def _sides(pairs: _Pairs, figure: Callable[[Outcome], float]) -> np.ndarray:
    return np.array([list(map(figure, pair)) for pair in pairs]).T


def _quality(name: str, pairs: _Pairs) -> list[str]:
    covered, regret = _sides(pairs, lambda x: x.covered), _sides(pairs, lambda x: x.regret)
    seconds = _sides(pairs, lambda x: sum(x.spent.seconds.values()))
    peaks = _sides(pairs, lambda x: max(x.spent.peaks.values()))
    return [
        name,
        _ratio(*_sides(pairs, lambda x: x.error), ".3f"),
        _mean(covered[0], ".1f"),
        _mean(covered[0] - covered[1], ".1f"),
        _mean(regret[0]),
        _mean(regret[0] - regret[1]),
        _ratio(*seconds),
        f"{peaks[0].max() / peaks[1].max():.2f}",
        f"{seconds[0].mean():.3g} s, {peaks[0].max():,.0f} MB",
    ]


def _steps(name: str, pairs: _Pairs) -> Iterator[list[Any]]:
    for step in pairs[0][0].spent.seconds:
        seconds = _sides(pairs, lambda x, step=step: x.spent.seconds[step])
        peaks = [x.spent.peaks[step] for x in pairs[0]]  # later seeds follow all steps of the first
        times = [*seconds.mean(axis=1).tolist(), _ratio(*seconds)]
        yield [name, step, *times, *peaks, f"{peaks[0] / peaks[1]:.2f}"]


def compare(title: str, cases: Mapping[str, Case], seeds: int) -> None:
    """Print how the present code does beside the release, and then what each step takes."""
    seeds, found = _SEEDS or seeds, {}

    def rows() -> Iterator[list[str]]:
        for name, case in cases.items():
            found[name] = _pairs(case, seeds)
            yield _quality(name, found[name])
        if len(found) > 1:
            yield _quality("**all**", [pair for pairs in found.values() for pair in pairs])

    head = ("", "error, ratio", "covered, %", "points more", "regret over random's", "more")
    head += ("processor time, ratio", "peak memory, ratio", "our cost")
    print_table(f"{title}, against {RELEASE}, with {seeds} seeds", head, rows())
    steps = [row for name, pairs in found.items() for row in _steps(name, pairs)]
    if len(steps) > len(found):
        head = ("", "step", "s", "the release's", "ratio", "peak, MB", "the release's", "ratio")
        print_table(f"{title}, step by step", head, steps)


def _labels(cells: int) -> None:
    compare(f"Labels, at {cells:,} cells", release_cases.labels(cells), 5)


def _million(case: Callable[..., Outcome], kinds: Iterable[str], seeds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cases = {kind: partial(case, Path(folder), kind, 10**6) for kind in kinds}
        compare("A million rows", cases, seeds)


PARTS: dict[str, Callable[[], None]] = {
    **{f"release-labels-{cells}": partial(_labels, cells) for cells in (100, 400, 4000)},
    "release-settings": lambda: compare("Real settings", release_cases.real_settings(), 5),
    "release-invented": lambda: compare("Invented tables", release_cases.INVENTED, 10),
    "release-many": lambda: compare("Many runs", release_cases.MANY_RUNS, 2),
    "release-cells": lambda: compare("Campaigns among cells", release_cases.among_cells(), 5),
    "release-ranges": lambda: compare("Campaigns over ranges", release_cases.OVER_RANGES, 5),
    "release-million-load": partial(_million, release_cases.loading, release_cases.FILES, 5),
    **{
        f"release-million-{kind}": partial(_million, release_cases.from_file, [kind], 1)
        for kind in ("labels", "repeats", "quantities")
    },
}
