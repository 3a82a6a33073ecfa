"""The tables and campaigns on which two versions are compared, and how their answers are scored.

The truth stays in this process. Each version gets plain data, through `public_calls`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator, default_rng

import explorer as ex
from benchmarks import decisions, public_calls, ranges, replays, settings, tables
from benchmarks.public_calls import Spent
from explorer.core.arrays import Floats

_TESTED = 1000


@dataclass(frozen=True)
class Outcome:
    """What one version made of one seed. A figure that the case does not have is NaN."""

    spent: Spent
    error: float
    covered: float
    regret: float = np.nan


Version = Callable[..., Any]  # calls a function of `public_calls` in the process of one version
Case = Callable[[Version, int], Outcome]  # takes a seed


def _scores(found: pd.DataFrame, values: Any, prefix: str = "") -> tuple[float, float]:
    """Give the error, and the percentage in their typical range, of the rows with an estimate."""
    names = [prefix + name for name in ("estimate", "typical_lower", "typical_upper")]
    figures = np.column_stack([found[names].to_numpy(float), values])
    estimate, lower, upper, values = figures[~np.isnan(figures[:, 0])].T
    error = float(np.sqrt(np.mean((estimate - values) ** 2)))
    return error, 100 * float(np.mean((lower <= values) & (values <= upper)))


# Tables of labels


def _of_labels(name: str, cells: int, version: Version, seed: int) -> Outcome:
    seen, rest = tables.split(name, cells, seed)
    rest = ex.sample(rest, count=min(len(rest), 2000)).to_pandas()
    found, spent = version(public_calls.completion, seen.to_pandas(), rest, seen.levels)
    return Outcome(spent, *_scores(found, rest.iloc[:, -1]))


def labels(cells: int) -> dict[str, Case]:
    """Give the real tables that keep a sixth to test on when so many cells are measured."""
    names = filter(tables.available, [*tables.SHARES, *tables.SCREENS, "GB1"])
    large = (name for name in names if cells <= 5 * len(tables.table(name)) / 6)
    return {name: partial(_of_labels, name, cells) for name in large}


# Tables with quantities, a mixture or blocks


@dataclass(frozen=True)
class Invented:
    """An invented process draws settings, and knows the expected result of each."""

    draw: Callable[[Generator, int], pd.DataFrame]
    truth: Callable[[pd.DataFrame], Floats]
    top: float
    noise: float

    def runs(self, rng: Generator, count: int) -> pd.DataFrame:
        table = self.draw(rng, count)
        return table.assign(y=self.truth(table) + rng.normal(0, self.noise, count))


def _blends(rng: Generator, count: int) -> pd.DataFrame:
    oil, water, soap, _ = (np.floor(1000 * rng.dirichlet(np.ones(4), count)) / 10).T
    table = pd.DataFrame({"oil": oil, "water": water, "soap": soap})
    heat = rng.uniform(20, 80, count).round(1)
    return table.assign(wax=(100 - table.sum(axis=1)).round(1), heat=heat)


def _stability(table: pd.DataFrame) -> Floats:
    shares = table[["oil", "water", "soap", "wax"]].to_numpy(float) / 100
    off = (shares - [0.3, 0.45, 0.15, 0.1]) ** 2 @ [4, 3, 8, 6]
    return 80 * np.exp(-off - ((table["heat"].to_numpy(float) - 55) / 40) ** 2)


def _of_problem(problem: ranges.Problem) -> Invented:
    return Invented(
        lambda rng, count: problem.at(rng.random((count, len(problem.factors)))),
        lambda table: -problem.loss(table[list(problem.factors)]),
        -problem.least,
        problem.noise,
    )


_SCREEN = decisions.invented(default_rng(0))
_CELLS = Invented(
    lambda rng, count: decisions.CELLS[rng.integers(len(_SCREEN), size=count)].to_frame(False),
    lambda table: _SCREEN[decisions.rows_of(table)],
    float(_SCREEN.max()),
    2,
)
_REACTION = _of_problem(ranges.MIXED["reaction"])
_BLEND = Invented(_blends, _stability, 80, 1)


def _of_invented(made: Invented, count: int, plates: int, version: Version, seed: int) -> Outcome:
    runs, rest = made.runs(rng := default_rng(seed), count), made.runs(rng, _TESTED)
    if plates:
        plate, shifts = np.arange(count) % plates, rng.normal(0, 5, plates)
        runs["y"] += (shifts - shifts.mean())[plate]
        runs.insert(0, "plate", [f"P{i}" for i in plate])
    blocks = "plate" if plates else None
    found, best, spent = version(public_calls.answers, runs, rest.iloc[:, :-1], blocks)
    usual = made.top - made.truth(rest).mean()
    return Outcome(spent, *_scores(found, rest["y"]), (made.top - made.truth(best)[0]) / usual)


def _of_real(rows: pd.DataFrame, version: Version, seed: int) -> Outcome:
    known, rest = settings.split(rows, seed)
    found, _, spent = version(public_calls.answers, known, rest.iloc[:, :-1], None)
    return Outcome(spent, *_scores(found, rest.iloc[:, -1]))


def real_settings() -> dict[str, Case]:
    return {name: partial(_of_real, rows) for name, rows in settings.files()}


INVENTED: dict[str, Case] = {
    "quantities and labels, 100 runs": partial(_of_invented, _REACTION, 100, 0),
    "a mixture, 60 runs": partial(_of_invented, _BLEND, 60, 0),
    "labels in blocks, 120 runs": partial(_of_invented, _CELLS, 120, 6),
    "quantities in blocks, 100 runs": partial(_of_invented, _REACTION, 100, 5),
}
MANY_RUNS: dict[str, Case] = {
    "quantities and labels, 22,000 runs": partial(_of_invented, _REACTION, 22_000, 0)
}


# Campaigns


def _played(
    version: Version,
    run: Callable[[pd.DataFrame], pd.DataFrame],
    factors: Any,
    goals: dict[str, str],
    **options: Any,
) -> tuple[pd.DataFrame, Outcome]:
    """Play a campaign. Give its runs, and score the forecasts that stood beside them."""
    version(public_calls.begin, factors, goals, options)
    batches, results = [], []
    for _ in range(replays.RUNS // replays.BATCH):
        batches.append(version(public_calls.ask, replays.BATCH))
        results.append(run(batches[-1]))
        version(public_calls.tell, results[-1])
    runs, first = pd.concat(results), next(iter(goals))
    scores = _scores(pd.concat(batches), runs[first], f"{first}_" * (len(goals) > 1))
    return runs, Outcome(version(public_calls.end), *scores)


def _on_screen(name: str, version: Version, seed: int) -> Outcome:
    screen = replays.screen(name, 1)

    def run(batch: pd.DataFrame) -> pd.DataFrame:
        return screen.table.loc[screen.rows(batch)]

    runs, outcome = _played(version, run, screen.candidates, screen.goals, seed=seed)
    return replace(outcome, regret=screen.regret(list(runs.index)) / replays.random_regret(screen))


def _regret(worth: Floats) -> Floats:
    """Give the shortfall of the best so far at `replays.COUNTS`, where the top is worth 0."""
    best = np.maximum.accumulate(worth, axis=-1)
    return -best[..., np.subtract(replays.COUNTS, 1)].mean(axis=-1)


def _on_invented(
    made: Invented,
    factors: dict[str, Any],
    version: Version,
    seed: int,
    *,
    impurity: Callable[[pd.DataFrame], Floats] | None = None,
    **options: Any,
) -> Outcome:
    """Seek the highest result, with any `impurity` under 2. A run that misses that is worthless."""
    rng, random = default_rng(seed), made.draw(default_rng(0), 1000 * replays.RUNS)
    names, goals, worst = list(random), {"y": "max"}, made.truth(random).min()

    def run(batch: pd.DataFrame) -> pd.DataFrame:
        told = batch[names].assign(y=made.truth(batch) + rng.normal(0, made.noise, len(batch)))
        return told.assign(impurity=impurity(batch)) if impurity else told

    def worth(table: pd.DataFrame) -> Floats:
        return np.where(impurity(table) < 2 if impurity else True, made.truth(table), worst)

    plain = {
        name: {key: getattr(own, key) for key in ("low", "high", "step", "log")}
        if isinstance(own, ex.Range)
        else own
        for name, own in factors.items()
    }
    goals |= {"impurity": "<2"} if impurity else {}
    runs, outcome = _played(version, run, plain, goals, seed=seed, **options)
    top = worth(random).max() if impurity else made.top
    chance = _regret(worth(random).reshape(-1, replays.RUNS) - top).mean()
    return replace(outcome, regret=float(_regret(worth(runs) - top) / chance))


def _impurity_of_cells(table: pd.DataFrame) -> Floats:
    other = decisions.invented(default_rng(1))
    return np.exp((0.6 * _SCREEN + 0.8 * other - 65) / 20)[decisions.rows_of(table)] * 2


def _impurity_of_reaction(table: pd.DataFrame) -> Floats:
    return (np.exp((table["heat"] - 75) / 30) * table["catalyst"] ** 0.5 * 1.3).to_numpy(float)


def among_cells() -> dict[str, Case]:
    limited = partial(_on_invented, _CELLS, decisions.LEVELS, impurity=_impurity_of_cells)
    screens = {name: partial(_on_screen, name) for name in replays.screens(1)}
    return {**screens, "invented, with a threshold": limited}


_SETTINGS = ranges.MIXED["reaction"].factors
_BRANIN = ranges.FUNCTIONS["Branin"]
OVER_RANGES: dict[str, Case] = {
    "Branin": partial(_on_invented, _of_problem(_BRANIN), _BRANIN.factors),
    "reaction": partial(_on_invented, _REACTION, _SETTINGS),
    "reaction, with a threshold": partial(
        _on_invented, _REACTION, _SETTINGS, impurity=_impurity_of_reaction
    ),
    "a mixture": partial(
        _on_invented,
        _BLEND,
        {"heat": ex.Range(20, 80)},
        mixture={("oil", "water", "soap", "wax"): 100},
    ),
}


# Large files


def _grid(*shape: int) -> Invented:
    """Make a grid of labels with main effects and one interaction."""
    rng, names = default_rng(0), list("abcdef"[: len(shape)])
    effects, pair = [rng.normal(size=n) for n in shape], rng.normal(0, 0.5, shape[:2])
    levels = {x: pd.Index([f"{x}{i}" for i in range(n)]) for x, n in zip(names, shape, strict=True)}

    def truth(table: pd.DataFrame) -> Floats:
        at = [own.get_indexer(table[name]) for name, own in levels.items()]
        return pair[at[0], at[1]] + sum(x[i] for x, i in zip(effects, at, strict=True))

    def draw(rng: Generator, count: int) -> pd.DataFrame:
        return pd.DataFrame(
            {
                k: pd.Categorical.from_codes(rng.integers(len(x), size=count), x)
                for k, x in levels.items()
            }
        )

    return Invented(draw, truth, np.nan, 0.5)


def _with_further_columns(runs: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    return runs.assign(
        cost=rng.gamma(2, size=len(runs)).round(3),
        sample=[f"S{i:07d}" for i in range(len(runs))],
        remark=rng.choice(["", "cloudy", "redone", "late"], len(runs)),
    )


FILES = {
    "labels": _grid(*[20] * 6),
    "repeats": _grid(20, 20, 10, 10),
    "further columns": _grid(*[20] * 6),
    "quantities": _REACTION,
}


@cache
def _written(folder: Path, kind: str, rows: int) -> Path:
    runs = FILES[kind].runs(rng := default_rng(0), rows).round({"y": 4})
    path = folder / f"{kind}{rows}.csv"
    (_with_further_columns(runs, rng) if kind == "further columns" else runs).to_csv(
        path, index=False
    )
    return path


def loading(folder: Path, kind: str, rows: int, version: Version, seed: int) -> Outcome:
    """Only read a CSV file of one of the `FILES`."""
    factors = list(FILES[kind].draw(default_rng(seed), 1))
    spent = version(public_calls.loading, _written(folder, kind, rows), factors)
    return Outcome(spent, np.nan, np.nan)


def from_file(folder: Path, kind: str, rows: int, version: Version, seed: int) -> Outcome:
    """Go from such a file to a verdict. The seed only draws the runs to test on."""
    rest = FILES[kind].runs(default_rng(seed + 1), _TESTED)
    path, wanted = _written(folder, kind, rows), rest.iloc[:, :-1]
    found, spent = version(public_calls.from_file, path, list(wanted), wanted)
    return Outcome(spent, *_scores(found, rest["y"]))
