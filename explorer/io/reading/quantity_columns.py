"""Which factors are quantities, over what range, and which of them are shares of a whole."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from explorer.core.arrays import Floats, Ints, some_rows
from explorer.data.grid import Factor
from explorer.data.quantities import Mixture, Range
from explorer.io.reading.name_hints import suggests
from explorer.io.reading.raw_table import Column, row_keys

FEW = 12  # levels, which a person may well have chosen one by one
_MOST_STEPS = 1000  # a finer lattice is only the digits that were written down
_MOST_SHARES = 40
_some_rows = lru_cache(4)(some_rows)  # which shuffles all rows, and is asked for each column


def row_numbers(column: Column, most: int = 2000) -> Floats:
    """The numbers in some rows, which are the same rows for every column of a table."""
    return column.numbers()[column.codes[_some_rows(len(column.codes), most)]]


def are_codes(column: Column) -> bool:
    """Whether its numbers only name things."""
    if column.categories or not column.is_numeric():
        return True
    if suggests(column, "parameter") or not column.is_whole:
        return False
    padded = not column.all_typed and column.words.str.match(r"0\d|\d{16}").any()
    return bool(padded) or suggests(column, "code", "position", "unit")


def _is_series(levels: Floats) -> bool:
    """Whether they fill most of a row of even steps or even ratios."""
    scales = [levels, *([np.log(levels[levels > 0])] if np.sum(levels > 0) > 3 else [])]
    for steps in map(np.diff, scales):
        if 0 < steps.sum() <= 1.5 * len(steps) * steps.min():
            multiples = steps / steps.min()
            if np.abs(multiples - multiples.round()).max() < 0.1:
                return True
    return False


def varies_freely(column: Column, uses: Ints) -> bool:
    """Whether its numbers are no set levels. `uses` counts the runs that have each entry."""
    if column.count < 4 or are_codes(column):
        return False
    known = np.isfinite(numbers := column.numbers())
    levels, uses = np.unique(numbers[known]), uses[known]
    if len(levels) < 7:
        return len(levels) > 3 and uses.max() == 1 and not (column.is_whole or _is_series(levels))
    if len(levels) <= FEW:
        return bool(np.mean(uses == 1) >= 0.25) and not _is_series(levels)
    if np.mean(uses == 1) >= 0.25 or uses.mean() < 3:
        return True
    measure = not column.is_whole or suggests(column, "setting", "parameter")
    return bool(measure and len(levels) > 20 and (uses.mean() < 5 or uses.std() > uses.mean() / 2))


def lacking(column: Column) -> float:
    """The share of rows that have no number."""
    return float(column.counts[~np.isfinite(column.numbers())].sum() / len(column.codes))


def guess_quantities(factors: Sequence[Column], alone: Collection[str]) -> list[str]:
    """Those of the factors `alone`, which stand for no other column, that vary freely."""
    numeric = [c for c in factors if c.name in alone and c.count > 3 and not are_codes(c)]
    if not numeric:
        return []
    runs = [c for c in factors if not suggests(c, "replicate")]
    first = np.unique(row_keys(runs, len(factors[0].codes)), return_index=True)[1]
    return [
        c.name
        for c in numeric
        if (len(runs) > 1 or c.count > FEW)
        and lacking(c) <= 0.2
        and varies_freely(c, np.bincount(c.codes[first], minlength=c.count))
    ]


def find_mixtures(columns: Sequence[Column]) -> list[Mixture]:
    """The sets of columns that add up to the same in every row, but for rounding."""
    shares = [
        c
        for c in columns
        if c.count > 1 and c.is_number.all() and 0 <= c.numbers().min() <= c.numbers().max() < 1e100
    ]
    if not 1 < len(shares) <= _MOST_SHARES:
        return []
    matrix = np.stack([row_numbers(c, 300) for c in shares], axis=1)
    places, spans = range(len(shares)), np.ptp(matrix, axis=0)
    sets = [list(range(a, b + 1)) for a in places for b in places[a + 1 :]]
    # Shares need not stand side by side: they have like weights in a sum that is constant.
    weights = np.linalg.lstsq(matrix, np.ones(len(matrix)), rcond=None)[0]
    sets += [np.flatnonzero(np.abs(weights - w) < 0.1 * w).tolist() for w in weights if w > 0]
    fitting = []
    for own in sets:
        if not 1 < len(own) < len(matrix) - 1 or sum(shares[j].count > 2 for j in own) < 2:
            continue
        sums = matrix[:, own].sum(axis=1)
        if (slack := np.ptp(sums)) < min(0.021 * sums.mean(), 0.1 * np.sort(spans[own])[-2]):
            fitting.append((round(slack / sums.mean(), 9), len(own), own))
    found: list[Mixture] = []
    for _, _, own in sorted(fitting):
        names = tuple(shares[j].name for j in own)
        if any(set(names) & set(other.names) for other in found):
            continue
        sums = np.sum([shares[j].numbers()[shares[j].codes] for j in own], axis=0)
        if np.ptp(sums) < 0.021 * sums.mean():
            roundings = (float(f"{np.median(sums):.{digits}g}") for digits in range(1, 13))
            near = np.ptp(sums) / 2 + 1e-11 * sums.mean()
            found.append(Mixture(names, next(x for x in roundings if abs(x - sums.mean()) <= near)))
    return found


def _step(levels: Floats, *, share: bool) -> float | None:
    """The step between the settings that a quantity can take, if it has one.

    Few levels were chosen one by one, so their lattice says nothing of what can be set. They only
    stay whole, unless they are coded, such as -1, 0 and 1, or are shares, such as 1 part in 4.
    """
    if levels[-1] - levels[0] > 1e15:
        return None
    whole = not np.any(levels % 1)
    if len(levels) <= FEW:
        coded = levels[0] == -levels[-1] and levels[-1] <= 2
        return 1 if whole and not (coded or share) else None
    for digits in range(7):
        scaled = levels * 10.0**digits
        if np.abs(scaled - scaled.round()).max() < 1e-6 and np.abs(scaled).max() < 2**53:
            if not (units := math.gcd(*(scaled - scaled[0]).round().astype(np.int64).tolist())):
                return None
            step = units / 10**digits if digits else units
            return step if whole or np.ptp(levels) <= _MOST_STEPS * step else None
    return None


def with_range(factor: Factor, measured: Ints, *, share: bool) -> Factor:
    """As a quantity, from the least to the greatest of the levels that were `measured`."""
    every = factor.labels.to_numpy(float)
    levels = np.unique(every[measured])
    if len(levels := levels if len(levels) > 1 else np.unique(every)) < 2:
        return factor
    low, high, middle = float(levels[0]), float(levels[-1]), float(np.median(levels))
    log = (
        not share
        and every.min() > 0
        and high >= 50 * low
        and (middle - low) / (high - low) < 0.25
        and math.log(middle / low) / math.log(high / low) < 1 - (middle - low) / (high - low)
    )
    step = _step(levels, share=share)
    step = step if step is None or step <= high - low else None
    return replace(factor, range=Range(low, high, step=step, log=bool(log)))
