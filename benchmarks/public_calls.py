"""Work that takes plain data and uses only public names, so that any release can do it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import explorer as ex

_HELD: dict[str, Any] = {}  # the campaign of this process, from one call to the next


def location() -> str:
    return ex.__file__


def warm_up() -> None:
    """Ask a tiny table some questions, so that most imports are no part of the times."""
    runs = pd.DataFrame({"a": list("uvw") * 3, "b": list("xxxyyyzzz"), "y": np.arange(9) ** 1.5})
    _ = ex.complete(ex.load(runs, "y", ["a", "b"])).verdict, ex.Campaign, ex.fit


def peak() -> float:
    """Give the peak resident memory of this process in MB. `getrusage` would count its parent's."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


@dataclass
class Spent:
    """What each step took: its processor seconds, and the peak of the process at its end."""

    seconds: dict[str, float] = field(default_factory=dict)
    peaks: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def on(self, step: str) -> Iterator[None]:
        start = time.process_time()
        yield
        self.seconds[step] = self.seconds.get(step, 0) + time.process_time() - start
        self.peaks[step] = peak()


def completion(
    seen: pd.DataFrame, rest: pd.DataFrame, levels: dict[str, list]
) -> tuple[pd.DataFrame, Spent]:
    """Predict the other cells of a grid of labels."""

    def cells(table: pd.DataFrame) -> np.ndarray:
        return np.column_stack([pd.Index(own).get_indexer(table[x]) for x, own in levels.items()])

    shape, spent = list(map(len, levels.values())), Spent()
    given, asked = ex.Observations(cells(seen), seen.iloc[:, -1], shape, levels), cells(rest)
    with spent.on("complete and predict"):
        found = ex.complete(given).predict(asked)
    return found, spent


def answers(
    runs: pd.DataFrame, wanted: pd.DataFrame, blocks: str | None
) -> tuple[pd.DataFrame, pd.DataFrame, Spent]:
    """Ask the usual questions of runs whose response is last. Give predictions and best cells."""
    spent = Spent()
    with spent.on("complete"):
        done = ex.complete(ex.load(runs, runs.columns[-1], list(runs)[:-1]), blocks=blocks)
    with spent.on("predict"):
        found = done.predict(wanted)
    with spent.on("sobol"):  # before the verdict, which would compute them
        _ = done.sobol
    with spent.on("verdict and best cells"):
        _, best = done.verdict, done.best_cells(5)
    with spent.on("suggest"):
        done.suggest(5)
    return found, best, spent


def loading(path: Path, factors: list[str]) -> Spent:
    """Read a file whose response is "y"."""
    with (spent := Spent()).on("load"):
        ex.load(path, "y", factors)
    return spent


def from_file(path: Path, factors: list[str], wanted: pd.DataFrame) -> tuple[pd.DataFrame, Spent]:
    """Read a file whose response is "y", fit both models, and give the predictions."""
    spent = Spent()
    with spent.on("load"):
        seen = ex.load(path, "y", factors)
    with spent.on("fit"):
        ex.fit(seen, 2)
    with spent.on("complete"):
        done = ex.complete(seen)
    with spent.on("verdict"):
        _ = done.verdict
    with spent.on("predict"):
        return done.predict(wanted), spent


def begin(factors: Any, goals: dict[str, str], options: dict[str, Any]) -> None:
    """Start a campaign on candidates, or on factors where a dict has the arguments of a range."""
    if isinstance(factors, dict):
        factors = {k: ex.Range(**x) if isinstance(x, dict) else x for k, x in factors.items()}
    _HELD["spent"] = spent = Spent()
    with spent.on("ask and tell"):
        _HELD["campaign"] = ex.Campaign(factors, goals, **options)


def ask(count: int) -> pd.DataFrame:
    with _HELD["spent"].on("ask and tell"):
        return _HELD["campaign"].ask(count)


def tell(results: pd.DataFrame) -> None:
    with _HELD["spent"].on("ask and tell"):
        _HELD["campaign"].tell(results)


def end() -> Spent:
    """Sum the campaign up, and give what all of it took."""
    campaign, spent = _HELD.pop("campaign"), _HELD.pop("spent")
    with spent.on("summary and best"):
        _ = campaign.summary, campaign.best(5)
    return spent
