"""A search for the best cell: its progress, its trade-offs, and how each level has done."""

from collections.abc import Callable, Sequence

import numpy as np

from explorer.core.arrays import Floats, Ints, some_rows
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, bars, in_rows, line, points
from explorer.text.labels import Levels, display, shorten
from explorer.text.numbers import counted, number

Describe = Callable[[Ints], list[str]]  # the names of some rows
_NO_RESULT = "No result has come in yet."


def progress_chart(name: str, values: Floats, merits: Floats, describe: Describe) -> Chart:
    """A run whose merit is NaN sets no record."""
    title = f"The best {shorten(name, 30)} so far"
    if not len(values):
        return spec.empty(title, _NO_RESULT)
    records = np.flatnonzero(merits >= np.fmax.accumulate(merits))[-spec.MOST_POINTS :]
    shown = some_rows(len(values), spec.MOST_POINTS)
    tips = [f"{cell}: {number(v)}" for cell, v in zip(describe(shown), values[shown], strict=True)]
    steps = (
        np.r_[np.repeat(records + 1, 2)[1:], len(values)][: 2 * len(records)],
        np.repeat(values[records], 2),
    )
    layers = [
        points(shown + 1, values[shown], spec.ACTUAL, "a run", tips=tips, size=7, alpha=0.7),
        line(*steps, spec.CHOICE, "best so far", size=2.5),
    ]
    return Chart(
        title,
        Axis("runs", 0, max(len(values), 5) * 1.03),
        Axis.around(shorten(name, 30), values, name=name),
        layers,
    )


def trade_off_chart(
    names: tuple[str, str],
    values: Floats,
    front: Ints,
    describe: Describe,
    *,
    estimated: bool = False,
) -> Chart:
    """`values` has a column for each name, and `front` the rows that nothing beats."""
    title = "Trade-offs" + (" (estimated)" if estimated else "")
    if np.isnan(values).any(axis=1).all():
        return spec.empty(title, "No run has both results yet.")
    x, y = (
        Axis.around(shorten(name, 30), column, name=name)
        for name, column in zip(names, values.T, strict=True)
    )
    rest, layers = np.setdiff1d(some_rows(len(values), spec.MOST_POINTS), front), []
    for rows, colour, name, size in (
        (rest, spec.REST, "beaten by another", 6),
        (front[: spec.MOST_POINTS], spec.MODEL if estimated else spec.ACTUAL, "best trade-off", 11),
    ):
        pairs = zip(describe(rows), values[rows], strict=True)
        tips = [f"{cell}: {number(a)} and {number(b)}" for cell, (a, b) in pairs]
        layers.append(
            points(values[rows, 0], values[rows, 1], colour, name, tips=tips, size=size, alpha=0.85)
        )
    return Chart(title, x, y, layers)


def level_chart(
    name: str, factors: Sequence[Levels], cells: Ints, values: Floats, merits: Floats
) -> Chart:
    """A row for each level, with its results. A long factor shows its best and its untried ones."""
    title = f"{shorten(name, 30)} at each level"
    if not len(values):
        return spec.empty(title, _NO_RESULT)
    factors, rows = factors[: spec.MOST_LEVELS // 2], some_rows(len(values), 300)
    room, x = spec.MOST_LEVELS // len(factors), Axis.around(shorten(name, 30), values, name=name)
    spare = spec.MOST_LEVELS - sum(min(len(factor), room) for factor in factors)
    ticks: list[str] = []
    levels: list[str] = []
    dots, tops, tips, untried, hidden = [], [], [], [], 0
    for factor, at in zip(factors, cells.T, strict=False):
        best = np.full(len(factor), -np.inf)
        np.maximum.at(best, at, merits)
        order, most = np.argsort(-best, kind="stable"), room + spare
        spare -= max(min(len(factor), most) - room, 0)
        if len(order) > most:
            hidden = hidden + len(order) - most
            order = np.r_[order[: most - most // 4], order[len(order) - most // 4 :]]
        for level in order:
            own = np.flatnonzero(at == level)
            if len(own):
                top = values[own[merits[own].argmax()]]
                dots += [(value, len(ticks)) for value in values[np.intersect1d(own, rows)]]
                tops.append((top, len(ticks)))
                among = counted(len(own), "cell")
                tips.append(f"{factor.describe(level)}: at best {number(top)} in {among}")
            else:
                untried.append(len(ticks))
            levels.append(f"{factor.name}: {display(factor.labels[level])}")
            ticks.append(
                f"{shorten(factor.name, 14)}: {shorten(display(factor.labels[level]), 22)}"
            )
    (across, down), (top, row) = (np.reshape(some, (-1, 2)).T for some in (dots, tops))
    gaps, values_shown = np.array(untried, dtype=float), list(map(number, across))
    layers = [
        bars(gaps, x.high, spec.REST, "untried", foot=x.low, width=0.8, alpha=0.3),
        points(down, across, spec.ACTUAL, "a cell", tips=values_shown, size=5, alpha=0.4),
        points(row, top, spec.ACTUAL, "the level's best", tips=tips, size=11, marker="diamond"),
    ]
    label = f"{hidden:,} more levels are not shown" if hidden else ""
    y = Axis(label, len(ticks) - 0.5, -0.5, ticks=tuple(ticks), name="level", levels=tuple(levels))
    return Chart(title, x, y, list(map(in_rows, layers)), by_rows=True)
