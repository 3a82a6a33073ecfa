"""How often each claim of a verdict is made, and how often it is wrong, where the truth is known.

The claims are read from the data that the sentences are made of. A claim that a level is better is
wrong if it is only as good.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from threadpoolctl import threadpool_limits

import explorer as ex
from benchmarks import tables
from benchmarks.measuring import print_table
from explorer.answers import claims
from explorer.answers.inquiry import Inquiry
from explorer.answers.ranking import comparison
from explorer.core.arrays import all_cells
from explorer.core.handles import inner
from explorer.models.interface import Completer
from explorer.models.registry import MODELS

CLAIMS = ("clearly the best", "beats the check", "range of the lead", "at stake", "matters most")
_TIE = 1e-9


@dataclass(frozen=True)
class Simulated:
    """The expected value of every cell, and some noisy measurements.

    For quantities, `truth` is on a fine lattice, and `function` gives it for rows of settings.
    """

    truth: np.ndarray
    seen: ex.Observations
    function: Callable[[np.ndarray], np.ndarray] | None = None


def _measured(
    rng: Generator, truth: np.ndarray, names: list[str], count: int, noise: float
) -> Simulated:
    cells = rng.permutation(all_cells(truth.shape))[:count]
    values = truth[tuple(cells.T)] + noise * rng.normal(size=len(cells))
    levels = {
        name: [f"{name}{i:02d}" for i in range(n)]
        for name, n in zip(names, truth.shape, strict=True)
    }
    return Simulated(truth, ex.Observations(cells, values, truth.shape, levels))


def trial(
    rng: Generator,
    entries: int = 20,
    sites: int = 4,
    spread: float = 0,
    gain: float = 0,
    interaction: float = 0,
    kept: float = 1,
) -> Simulated:
    """Entries at sites that differ by 3, under noise of 1. Entry 0 is the check; 1 has the gain."""
    truth = 30 + rng.normal(0, spread, (entries, 1)) + rng.normal(0, 3, sites)
    truth += rng.normal(0, interaction, truth.shape)
    truth[1] += gain
    return _measured(rng, truth, ["entry", "site"], round(kept * truth.size), 1)


def screen(
    rng: Generator,
    count: int = 60,
    noise: float = 3,
    sizes: tuple[float, ...] = (1, 1, 1, 1),
    last: str = "d",
    *,
    even: bool = False,
) -> Simulated:
    """Main effects of these sizes and two interactions, with a deviation of 10 in all."""
    shape = (6, 5, 4, 3)

    def term(*axes: int) -> np.ndarray:
        table = rng.normal(size=[n if axis in axes else 1 for axis, n in enumerate(shape)])
        return (table - table.mean()) / table.std() if even else table

    truth = sum(size * term(axis) for axis, size in enumerate(sizes))
    truth = truth if even else truth + 0.5 * (term(0, 1) + term(1, 2))
    return _measured(rng, 50 + 10 * truth / truth.std(), ["a", "b", "c", last], count, noise)


def hill(rng: Generator, count: int = 30) -> Simulated:
    """A smooth hill of height 30 over three quantities, under noise of 1."""
    top, steepness = rng.uniform(0.2, 0.8, 3), rng.uniform(1, 6, 3)

    def height(at: np.ndarray) -> np.ndarray:
        return 30 * np.exp(-((at - top) ** 2) @ steepness)

    runs = pd.DataFrame(rng.random((count, 3)).round(3), columns=["u", "v", "w"])
    results = runs.assign(y=height(runs.to_numpy()) + rng.normal(size=count))
    seen = ex.load(results, "y", list(runs), quantities=dict.fromkeys(runs, True))
    return Simulated(height((all_cells((20,) * 3) + 0.5) / 20).reshape((20,) * 3), seen, height)


def published(rng: Generator, name: str, count: int = 120) -> Simulated:
    """Some cells of a real screen. Its values count as the truth, though they hold noise too."""
    factors, goals = tables.SCREENS[name]
    rows = tables.screen(name)
    truth = rows.groupby(list(rows)[:factors])[next(iter(goals))].mean().to_xarray().to_numpy()
    return _measured(rng, truth, list("abcdef"[:factors]), count, 0)


REAL = ("arylation", "deoxyfluorination", "borylation")
TABLES: dict[str, Callable[..., Simulated]] = {
    "20 equal entries at 4 sites": trial,
    "2 equal entries at 5 sites": partial(trial, entries=2, sites=5),
    "one of 20 gains 1.5": partial(trial, gain=1.5),
    "one of 20 gains 3": partial(trial, gain=3),
    "12 entries that differ, 60% of 6 sites": partial(
        trial, entries=12, sites=6, spread=1.5, interaction=0.7, kept=0.6
    ),
    "a screen, 60 of 360 cells": screen,
    "a screen, 200 cells, little noise": partial(screen, count=200, noise=1),
    "a screen with an idle factor": partial(screen, count=150, sizes=(1, 1, 1, 0)),
    "a screen of equal factors": partial(screen, count=100, even=True),
    "a screen at 3 sites": partial(screen, count=150, last="site"),
    "a hill over three quantities, 30 runs": hill,
}


def _holds(found: claims.Estimate, value: float) -> bool:
    return found.lower - _TIE <= value <= found.upper + _TIE


def judged(best: Completer, table: Simulated) -> dict[str, bool]:
    """Whether each claim that the verdict makes is right."""
    right: dict[str, bool] = {}
    truth, inquiry = table.truth, Inquiry.of_model(best, inner(table.seen))
    if best.no_skill:
        return right
    if (axis := comparison(inquiry)[0]) is not None:
        found = claims.best_level(inquiry, axis, 0, np.ones(len(truth), dtype=bool))
        worth, leader, rival = truth.mean(axis=1), found.leader, found.rival
        if found.over_check is not None and found.over_check.excludes_zero:
            right["beats the check"] = worth[leader] > worth[0] + _TIE
    elif table.function is not None:  # the one rival is the best run
        found = claims.best_recipe(inquiry)
        if found.rival is None or not best.grid.ranges:
            return right
        both = best.space.frame(np.array([found.cell, found.rival]))
        worth, leader, rival = table.function(both.to_numpy(float)), 0, 1
    else:
        found = claims.best_recipe(inquiry)
        worth = truth.mean(axis=tuple(found.averaged), keepdims=True)
        leader, rival = tuple(found.cell), tuple(found.rival)
    if found.tangled is None:
        right["range of the lead"] = _holds(found.lead, worth[leader] - worth[rival])
        if found.clear:
            right["clearly the best"] = np.count_nonzero(worth > worth[leader] - _TIE) == 1
        elif np.isfinite(found.at_stake):
            right["at stake"] = worth.max() - worth[leader] <= found.at_stake + _TIE
    if (main := claims.main_factors(best)) is not None and len(main.axes) < truth.ndim:
        totals = np.array([truth.var(axis=axis).mean() for axis in range(truth.ndim)])
        right["matters most"] = totals[main.axes].max() > np.delete(totals, main.axes).max() + _TIE
    return right


def outcomes(make: Callable[..., Simulated], seeds: Iterable[int], model: str) -> pd.DataFrame:
    """A row for each seed: 1 for a right claim, 0 for a wrong one, and NaN for none."""
    rows = []
    for seed in seeds:
        table = make(np.random.default_rng(seed))
        rows.append(judged(MODELS[model].complete(inner(table.seen).means()), table))
    return pd.DataFrame(rows, columns=list(CLAIMS), dtype=float)


def main(seeds: range = range(1000, 1030), models: Iterable[str] = ("auto", "anova")) -> None:
    real = {name: partial(published, name=name) for name in REAL if tables.available(name)}
    for model in models:
        with threadpool_limits(1):
            found = {name: outcomes(make, seeds, model) for name, make in (TABLES | real).items()}
        found["all"] = pd.concat(found.values())
        rows = [
            [name, *(f"{(table[c] == 0).sum()} of {table[c].count()}" for c in CLAIMS)]
            for name, table in found.items()
        ]
        title = f"Wrong claims of those made, in {len(seeds)} tables each, with --model {model}"
        print_table(title, ("table", *CLAIMS), rows)
