"""The present code beside a release, on the same splits and seeds. It needs the git history."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from benchmarks import public_calls, replays, tables
from benchmarks.measuring import print_table

RELEASE = os.environ.get("ANOVA_EXPLORER_RELEASE", "9dfcf9d")
_ROOT = Path(__file__).resolve().parents[1]
_SPLITS, _REPLAYS = 5, 50


@contextmanager
def _worker(folder: Path) -> Iterator[Executor]:
    """A process on one thread that imports the package from this folder."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with (
            mock.patch.object(sys, "path", [str(folder), *sys.path]),
            mock.patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"),
        ):
            assert Path(pool.submit(public_calls.location).result()).is_relative_to(folder)
        yield pool


def _mean(values: Any, form: str = ".3f") -> str:
    return f"{np.mean(values):{form}} ± {np.std(values, ddof=1) / len(values) ** 0.5:{form}}"


def _compared(name: str, found: Any) -> list[Any]:
    now, then = np.swapaxes(found, 0, 1)
    ratios = now / then
    seconds = float(np.exp(np.log(ratios[:, 2]).mean()))
    return [name, _mean(ratios[:, 0]), _mean(100 * (now - then)[:, 1], ".1f"), seconds]


def _completions(workers: list[Executor], cells: int) -> Iterator[list[Any]]:
    every = []
    for name, splits in tables.trials(cells, _SPLITS, "GB1"):
        jobs = [(seen.to_pandas(), rest.to_pandas(), seen.levels) for seen, rest in splits]
        found = [[x.submit(public_calls.completion, *j).result() for x in workers] for j in jobs]
        every += found
        yield _compared(name, found)
    yield _compared("**all**", every)


def _regrets(then: Executor) -> Iterator[list[Any]]:
    every = []
    for name in replays.screens(1):
        screen, sizes = replays.screen(name, 1), (replays.BATCH, replays.RUNS)
        jobs = [
            then.submit(public_calls.replay, screen.table, screen.goals, seed, *sizes)
            for seed in range(_REPLAYS)
        ]
        runs = [(replays.ours(screen, seed), job.result()) for seed, job in enumerate(jobs)]
        found = np.array([list(map(screen.regret, both)) for both in runs])
        every.append(found := found / replays.random_regret(screen))
        yield [name, *found.mean(axis=0).tolist(), _mean(found @ [1, -1])]
    found = np.concatenate(every)
    yield ["**all**", *found.mean(axis=0).tolist(), _mean(found @ [1, -1])]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        words = ["git", "archive", RELEASE, "explorer", "sample_data"]
        archive = subprocess.check_output(words, cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with _worker(_ROOT) as now, _worker(Path(folder)) as then:
            head = ("table", "error, ratio", "covered, points more", "processor time, ratio")
            for cells in (100, 400, 4000):
                print_table(f"At {cells:,} cells", head, _completions([now, then], cells))
            head = ("screen", "now", RELEASE, "difference")
            print_table("Regret over random's", head, _regrets(then))
