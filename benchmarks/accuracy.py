"""Held-out error, coverage and time on real tables: our models, and their peers."""

import time
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy.stats import gmean

import explorer as ex
from benchmarks import rivals, tables
from benchmarks.measuring import cost, in_fresh_process, print_table
from explorer.core.handles import inner

SHARES = {
    "heating load": 0.7,
    "cooling load": 0.7,
    "Buchwald-Hartwig": 0.3,
    "IL-2": 0.3,
    "barley": 0.7,
    "elpasolites": 0.8,
}
FURTHER = {
    "Minnesota barley": 0.8,
    "grey leaf spot": 0.7,
    "wheat": 0.7,
    "parking": 0.05,
    "RA signalling": 0.2,
}
_SEEDS = range(5)


def _present(shares: dict[str, float]) -> list[tuple[str, float]]:
    return [item for item in shares.items() if tables.available(item[0])]


def _error(estimates: Any, rest: ex.Observations) -> float:
    """RMS, over the standard deviation of the held-out values."""
    return float(np.sqrt(np.mean((estimates - rest.values) ** 2)) / rest.values.std())


def _covered(table: Any, rest: ex.Observations, prefix: str = "") -> np.ndarray:
    """For each determined cell, whether its interval holds its value."""
    inside = (table[f"{prefix}lower"] <= rest.values) & (rest.values <= table[f"{prefix}upper"])
    return inside[table["determined"]].to_numpy()


def _timed(predict: rivals.Predictor, name: str, share: float, seed: int) -> tuple[float, float]:
    seen, rest = tables.split(name, share, seed)
    start = time.perf_counter()
    return _error(predict(seen, rest.cells), rest), time.perf_counter() - start


def _best_order(seen: ex.Observations, rest: ex.Observations) -> float:
    """Chosen with hindsight, on the very cells that judge it."""
    errors: list[float] = []
    for order in range(min(len(seen.shape), 4)):
        if ex.theory.dimension(seen.shape, order) > 20_000 or (
            order > 1 and errors[-1] > errors[-2]
        ):
            break
        errors.append(_error(inner(ex.fit(seen, order)).core.estimate(rest.cells, 0), rest))
    return min(errors)


@cache
def _weighted(name: str, share: float) -> list[float]:
    errors, covered = [], []
    for seed in _SEEDS:
        seen, rest = tables.split(name, share, seed)
        start = time.perf_counter()
        model = ex.fit_weighted(seen)
        seconds, table = time.perf_counter() - start, model.predict(rest.cells)
        boosted, its_seconds = _timed(rivals.boosting, name, share, seed)
        own = _error(table["estimate"], rest)
        errors.append([own, _best_order(seen, rest), boosted, seconds, its_seconds])
        covered.append([_covered(table, rest, kind).mean() for kind in ("typical_", "")])
    own, fixed, boosted, *seconds = gmean(errors).tolist()
    percents = (100 * np.mean(covered, axis=0)).tolist()
    return [own, fixed, boosted, own / fixed, own / boosted, *percents, *seconds]


def _weighted_rows(shares: dict[str, float]) -> Iterator[list[Any]]:
    for name, share in _present(shares):
        yield [f"{name} ({share:.0%})", *_weighted(name, share)]
    yield ["geometric mean", *gmean([_weighted(*item) for item in _present(shares)]).tolist()]


def _large() -> list[Any]:
    seen, rest = tables.split("GB1", 0.98, 0)
    with cost() as spent:
        model = ex.fit_weighted(seen)
        table = model.predict(rest.cells)
    assert model.converged
    covered = 100 * _covered(table, rest, "typical_").mean()
    errors = _error(table["estimate"], rest), _timed(rivals.boosting, "GB1", 0.98, 0)[0]
    return [len(seen), *errors, covered, spent.seconds, spent.megabytes]


def weighted() -> None:
    head = ("table (share measured)", "weighted", "best order", "boosting", "÷ order", "÷ boosting")
    more = ("typical covers, %", "guaranteed covers, %", "fit, s", "boosting, s")
    title = "The weighted model (targets: 0.70 of the best order, 0.90 of boosting)"
    print_table(title, (*head, *more), _weighted_rows(SHARES))
    if _present(FURTHER):
        print_table("The same on further tables", (*head, *more), _weighted_rows(FURTHER))
    if tables.available("GB1"):
        head = ("cells", "weighted", "boosting", "typical covers, %", "s", "MB")
        print_table("GB1 (target: under 4,000 MB)", head, [in_fresh_process(_large)])


def _coverage_row(name: str, share: float) -> list[Any]:
    orders, figures = set(), []
    for seed in _SEEDS:
        seen, rest = tables.split(name, share, seed)
        rest = ex.sample(rest, count=min(len(rest), 5000))
        fit = ex.fit(seen)
        table = fit.recover().predict(rest.cells)
        known, unit = table[table["determined"]], rest.values.std()
        orders.add(fit.order)
        figures.append([100 * table["determined"].mean()])
        for kind in ("typical_", ""):
            width = (known[f"{kind}upper"] - known[f"{kind}lower"]).median() / unit
            figures[-1] += [100 * _covered(table, rest, kind).mean(), width]
    return [f"{name} ({share:.0%})", ", ".join(map(str, orders)), *np.mean(figures, 0).tolist()]


def coverage() -> None:
    head = ("table (share measured)", "auto order", "determined, %", "typical covers, %", "width")
    rows = (_coverage_row(*item) for item in _present(SHARES | FURTHER | {"GB1": 0.8}))
    print_table("Intervals of the paper's model", (*head, "guaranteed covers, %", "width"), rows)


def peers() -> None:
    predictors: dict[str, rivals.Predictor] = {
        "ours, auto order": lambda seen, cells: inner(ex.fit(seen).recover()).estimate(cells),
        "ours, weighted": lambda seen, cells: inner(ex.fit_weighted(seen)).estimate(cells),
        "TensorLy masked CP": rivals.masked_cp,
        "teneva TT-ALS": rivals.tensor_train,
    }

    def row(name: str, share: float) -> list[str]:
        found = (_timed(predict, name, share, 0) for predict in predictors.values())
        return [name, *(f"{error:.3f} in {seconds:.2f} s" for error, seconds in found)]

    print_table("Peers", ("table", *predictors), (row(*item) for item in _present(SHARES)))
