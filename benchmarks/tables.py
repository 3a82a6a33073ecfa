"""The real tables that the tests and the benchmarks use.

Some may not be redistributed. They are read from the folder in ANOVA_EXPLORER_TABLES, and
`docs/benchmarks.md` says where each is published.
"""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import explorer as ex
from explorer.core.handles import held, inner
from explorer.data.runs import Runs

FOLDER = Path(folder) if (folder := os.environ.get("ANOVA_EXPLORER_TABLES")) else None

SHIPPED = {"heating load": "heating", "cooling load": "cooling", "barley": "barley", "IL-2": "il2"}
FILES: dict[str, tuple[str, dict[str, Any]]] = {
    "Buchwald-Hartwig": ("buchwald_data_table.csv", {}),
    "elpasolites": ("elpasolite.csv", {}),
    "Minnesota barley": ("minnesota.barley.yield.txt", {}),
    "GB1": ("gb1.pq", {}),
    "grey leaf spot": ("acorsi.grayleafspot.xlsx", {}),
    "wheat": ("linder.wheat.xlsx", {}),
    "parking": ("birmingham_v5.mat", {"missing": 0}),
    "RA signalling": ("RA Tensor DataSet.nc", {}),
}
# Whole grids. Each file has its factors first, and then its responses, with whether more is better.
SCREENS: dict[str, tuple[int, dict[str, str]]] = {
    "arylation": (5, {"yield": "max", "cost": "min"}),
    "deoxyfluorination": (3, {"yield": "max"}),
    "dye_lasers": (3, {"peak_score": "max", "fluorescence_rate": "max"}),
    "crossed_barrel": (4, {"toughness": "max"}),
    "pard": (3, {"fitness": "max"}),
    "borylation": (3, {"yield": "max"}),
    "storm": (6, {"throughput": "max", "latency": "min"}),
}
SET_ASIDE = ("borylation", "storm")  # not looked at until the methods were fixed
FILES |= {name: (f"screens/{name}.csv", {}) for name in SCREENS}

SHARES = {
    "heating load": 0.7,
    "cooling load": 0.7,
    "Buchwald-Hartwig": 0.3,
    "IL-2": 0.3,
    "barley": 0.7,
    "elpasolites": 0.8,
    "Minnesota barley": 0.8,
    "grey leaf spot": 0.7,
    "wheat": 0.7,
    "parking": 0.05,
    "RA signalling": 0.2,
}


def available(name: str) -> bool:
    return name in SHIPPED or (FOLDER is not None and (FOLDER / FILES[name][0]).is_file())


def screen(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / FILES[name][0], keep_default_na=False)


@cache
def table(name: str) -> ex.Observations:
    if name in SHIPPED:
        return ex.load_sample(SHIPPED[name])
    file, options = FILES[name]
    if name in SCREENS:
        count, goals = SCREENS[name]
        return ex.load(rows := screen(name), next(iter(goals)), list(rows.columns[:count]))
    return ex.load(FOLDER / file, **options)


def part(whole: ex.Observations, rows: np.ndarray) -> ex.Observations:
    """Some of the measured cells, on the same grid."""
    return held(ex.Observations, Runs.of(inner(whole).means().subset(rows)))


def split(name: str, amount: float, seed: int) -> tuple[ex.Observations, ex.Observations]:
    """A random share of the measured cells, or that many, and the others."""
    whole = table(name)
    seen = ex.sample(whole, seed=seed, **{"rate" if amount < 1 else "count": amount})
    return seen, part(whole, np.flatnonzero(inner(seen).means().index.find(whole.cells) < 0))


def trials(
    amount: int | None, seeds: int, *further: str
) -> Iterator[tuple[str, list[tuple[Any, Any]]]]:
    """For each table at hand, splits with this many cells, or with its share if none is given.

    Up to 2,000 of the other cells are there to test on. A table must keep a sixth for that.
    """
    for name in filter(available, [*SHARES, *SCREENS, *further] if amount else SHARES):
        if (amount or 0) <= 5 * len(table(name)) / 6:
            pairs = (split(name, amount or SHARES[name], seed) for seed in range(seeds))
            yield (
                name,
                [(seen, ex.sample(rest, count=min(len(rest), 2000))) for seen, rest in pairs],
            )
