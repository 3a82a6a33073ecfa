"""Fits the curves of the chance of a better cell, and tests them with one problem left out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

import explorer as ex
from benchmarks import decisions, ranges, replays
from benchmarks.measuring import print_table
from explorer.campaign.standing import Standing
from explorer.core.acquisition import stopping
from explorer.core.arrays import Floats

# The curves in use were fitted on seeds from 100 on.
_SEEDS, _RANGE_SEEDS = range(6), range(4)
_MARGINS = (0, 0.02, 0.05, 0.15)  # as shares of the range of the results
_Forecast = tuple[str, Floats, bool]


def _forecasts(name: str, campaign: ex.Campaign, merits: Floats, top: float) -> Iterator[_Forecast]:
    standing = Standing(campaign._state)  # noqa: SLF001
    for margin in np.multiply(_MARGINS, np.ptp(merits)):
        if (outlook := standing.outlook(standing.goal(None), margin)) and np.isfinite(outlook.lead):
            yield name, outlook.signs, top > merits.max() + margin


def _screens(seed: int) -> Iterator[tuple[str, replays.Screen]]:
    """Each screen whole, and a small random part of it, which a campaign can nearly use up."""
    for name in replays.screens(1):
        yield name, (whole := replays.screen(name, 1))
        part = whole.table.sample((70, 250)[seed % 2], random_state=seed)
        yield name, replace(whole, table=part.reset_index(drop=True))
    table = decisions.CELLS.to_frame(index=False)
    y = decisions.invented(np.random.default_rng(seed))
    yield "invented", replays.Screen(table.assign(y=y), list(table), {"y": "max"})


def _among_cells() -> Iterator[_Forecast]:
    for seed in _SEEDS:
        for name, found in _screens(seed):
            values, run = found.table[next(iter(found.goals))].to_numpy(), []
            for campaign, _, rows in replays.steps(found, seed):
                if len(run := run + rows) in (10, 30, 50):
                    yield from _forecasts(name, campaign, values[run], values.max())


def _over_ranges() -> Iterator[_Forecast]:
    for seed in _RANGE_SEEDS:
        for name, problem in (ranges.FUNCTIONS | ranges.MIXED).items():
            for campaign in ranges.steps(problem, seed):
                if len(merits := -campaign.runs.loss.to_numpy()) in (15, 30, 50):
                    yield from _forecasts(name, campaign, merits, -problem.least)


def fit_curve(signs: Floats, true: np.ndarray) -> Floats:
    """The coefficients of the greatest likelihood."""

    def loss(curve: Floats) -> float:
        return float(np.logaddexp(0, np.where(true, -1, 1) * (signs @ curve)).mean())

    return minimize(loss, np.zeros(signs.shape[1])).x


def _report(title: str, forecasts: Iterator[_Forecast], *, continuous: bool) -> None:
    names, signs, true = map(np.array, zip(*forecasts, strict=True))
    table = pd.DataFrame({"name": names, "true": true, "left_out": np.nan})
    table["in_use"] = stopping.chance(signs, continuous=continuous)
    for name in np.unique(names):
        curve = fit_curve(signs[names != name], true[names != name])
        found = stopping.chance(signs[names == name], continuous=continuous, curve=curve)
        table.loc[names == name, "left_out"] = found

    def rows(column: str, by: Any) -> Iterator[list[Any]]:
        for key, own in table.groupby(by, observed=True):
            yield [str(key), len(own), 100 * own[column].mean(), 100 * own.true.mean()]

    head = ("", "forecasts", "stated, %", "true, %")
    for column in ("left_out", "in_use"):
        bins = pd.cut(table[column], np.linspace(0, 1, 6), include_lowest=True)
        brier = np.mean((table[column] - table.true) ** 2)
        print_table(f"{title}, {column}: Brier score {brier:.3f}", head, rows(column, bins))
    low = table.name.where(table.left_out < 0.2)
    print_table(f"{title}, left out, where under 20% is stated", head, rows("left_out", low))
    print(f"\nThe curve fitted to all: {fit_curve(signs, true).round(2).tolist()}")


def main() -> None:
    with threadpool_limits(1), replays.without_estimates():
        _report("Among cells", _among_cells(), continuous=False)
        _report("Over ranges", _over_ranges(), continuous=True)
