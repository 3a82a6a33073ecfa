"""Campaigns replayed on whole screens: batches of five from no data, by labels alone."""

import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import explorer as ex
from benchmarks import tables
from explorer.answers import motives
from explorer.answers.forecasts import FIGURES, Forecast

BATCH, RUNS = 5, 50
COUNTS = (20, 30, 40, 50)


@dataclass(frozen=True, eq=False)
class Screen:
    """`table` has a row for each cell that can be run, with the mean of its repeats."""

    table: pd.DataFrame
    factors: list[str]
    goals: dict[str, str]

    @property
    def candidates(self) -> pd.DataFrame:
        return self.table[self.factors]

    def rows(self, batch: pd.DataFrame) -> list[int]:
        return batch[self.factors].merge(self.candidates.reset_index())["index"].tolist()

    def worth(self, rows: list[int] | np.ndarray) -> float:
        """The best value, or the hypervolume of the rows, with each response scaled to 0..1."""
        merits = self.table[list(self.goals)].to_numpy() * [
            1 if aim == "max" else -1 for aim in self.goals.values()
        ]
        points = ((merits - merits.min(axis=0)) / np.ptp(merits, axis=0))[rows]
        if len(self.goals) == 1:
            return float(points.max())
        first, second = points[np.argsort(-points[:, 0])].T
        return float(first @ np.diff(np.maximum.accumulate(second), prepend=0))

    def regret(self, rows: list[int] | np.ndarray) -> float:
        whole = self.worth(np.arange(len(self.table)))
        return float(np.mean([whole - self.worth(rows[:n]) for n in COUNTS]))


@cache
def screen(name: str, responses: int) -> Screen:
    (width, goals), table = tables.SCREENS[name], tables.screen(name)
    factors, goals = list(table.columns[:width]), dict(list(goals.items())[:responses])
    return Screen(table.groupby(factors, as_index=False)[list(goals)].mean(), factors, goals)


def screens(responses: int) -> list[str]:
    names = filter(tables.available, tables.SCREENS)
    return [name for name in names if len(tables.SCREENS[name][1]) >= responses]


@cache
def random_regret(found: Screen) -> float:
    rng = np.random.default_rng(0)
    size = len(found.table)
    return float(np.mean([found.regret(rng.permutation(size)[:RUNS]) for _ in range(1000)]))


@contextmanager
def without_estimates() -> Iterator[None]:
    """Let batches come without their estimates and reasons, which have no say in the choice."""

    def blank(forecast: Forecast) -> np.ndarray:
        width = len(FIGURES) * len(forecast.inquiry.question.steering)
        return np.full((len(forecast.points), width), np.nan)

    with (
        mock.patch.object(Forecast, "rows", property(blank)),
        mock.patch.object(motives, "motives", lambda own, _: ["sought"] * len(own.points)),
    ):
        yield


def steps(found: Screen, seed: int) -> Iterator[tuple[ex.Campaign, pd.DataFrame, list[int]]]:
    """After each batch: the campaign, the batch as it was asked for, and its rows."""
    campaign = ex.Campaign(found.candidates, found.goals, seed=seed)
    for _ in range(RUNS // BATCH):
        rows = found.rows(batch := campaign.ask(BATCH))
        campaign.tell(found.table.loc[rows])
        yield campaign, batch, rows


def ours(found: Screen, seed: int) -> list[int]:
    with without_estimates():
        return [row for _, _, rows in steps(found, seed) for row in rows]


def tpe(found: Screen, seed: int) -> list[int]:
    """Optuna's sampler. A cell that was run, or cannot be, costs no run and is asked for again."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    table, levels = found.table, {f: sorted(set(found.table[f])) for f in found.factors}
    place = {cell: row for row, cell in enumerate(found.candidates.itertuples(index=False))}
    study = optuna.create_study(
        directions=[f"{aim}imize" for aim in found.goals.values()],
        sampler=optuna.samplers.TPESampler(seed=seed, constant_liar=True),
    )

    def cell(trial: optuna.Trial) -> tuple:
        return tuple(
            trial.suggest_categorical(name, own)
            if isinstance(own[0], str)
            else own[trial.suggest_int(name, 0, len(own) - 1)]
            for name, own in levels.items()
        )

    rows, rng = [], np.random.default_rng(seed)
    while len(rows) < RUNS:
        trials = []
        for attempt in count():
            if attempt >= 50:
                row = rng.choice(np.setdiff1d(table.index, rows))
                own = found.candidates.loc[row].items()
                study.enqueue_trial(
                    {n: x if isinstance(x, str) else levels[n].index(x) for n, x in own}
                )
            if (row := place.get(cell(trial := study.ask()))) is None or row in rows:
                study.tell(trial, state=optuna.trial.TrialState.FAIL)
                continue
            rows.append(row)
            trials.append(trial)
            if len(trials) == BATCH:
                break
        for trial, row in zip(trials, rows[-BATCH:], strict=True):
            study.tell(trial, table.loc[row, list(found.goals)].tolist())
    return rows


def baybe(found: Screen, seeds: range, batches: int = RUNS // BATCH) -> list[dict]:
    """The `rows` of each replay, and the `seconds` of its last batch."""
    job = {"table": found.table.to_dict("list"), "factors": found.factors, "goals": found.goals}
    job |= {"seeds": list(seeds), "batches": batches}
    words = [os.environ["ANOVA_EXPLORER_BAYBE"], "-I", Path(__file__).with_name("baybe_player.py")]
    alone = os.environ | {"OMP_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(words, input=json.dumps(job).encode(), env=alone))
