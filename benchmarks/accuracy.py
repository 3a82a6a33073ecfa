"""The paper's intervals on real tables, and our models beside other tensor completions."""

import time
from typing import Any

import numpy as np

import explorer as ex
from benchmarks import rivals, tables
from benchmarks.measuring import print_table
from explorer.core.handles import inner

_SEEDS = range(5)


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
    rows = (
        _coverage_row(*item)
        for item in (tables.SHARES | {"GB1": 0.8}).items()
        if tables.available(item[0])
    )
    print_table("Intervals of the paper's model", (*head, "guaranteed covers, %", "width"), rows)


def peers() -> None:
    predictors: dict[str, rivals.Predictor] = {
        "ours, auto order": lambda seen, cells: inner(ex.fit(seen).recover()).model.estimate(cells),
        "ours, complete": lambda seen, cells: inner(ex.complete(seen)).model.estimate(cells),
        "TensorLy masked CP": rivals.masked_cp,
        "teneva TT-ALS": rivals.tensor_train,
    }

    def row(name: str, share: float) -> list[str]:
        found = (_timed(predict, name, share, 0) for predict in predictors.values())
        return [name, *(f"{error:.3f} in {seconds:.2f} s" for error, seconds in found)]

    first = list(tables.SHARES.items())[:6]
    print_table(
        "Peers", ("table", *predictors), (row(*item) for item in first if tables.available(item[0]))
    )
