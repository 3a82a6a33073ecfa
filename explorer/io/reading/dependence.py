"""How columns of labels depend on one another."""

import math
from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np

from explorer.core.arrays import some_rows
from explorer.io.reading.name_hints import suggests
from explorer.io.reading.raw_table import Column, distinct_rows, row_keys


def has_many_levels(column: Column) -> bool:
    """Whether a column has nearly as many levels as rows, beyond what a small design has."""
    if column.count <= 0.6 * (rows := len(column.codes)):
        return False
    return rows >= 12 or (not column.is_whole and column.count == rows > 3)


def determines(fine: Column, coarse: Column) -> bool:
    return fine.count >= coarse.count and distinct_rows([fine, coarse]) == fine.count


def nearly_determines(fine: Column, coarse: Column) -> bool:
    """As a code does a name that has changed now and then."""
    rows = len(fine.codes)
    if coarse.count < 10 or 4 * fine.count > rows or coarse.counts.max() > rows / 2:
        return False
    pairs, commonest = row_keys([fine, coarse], rows), np.zeros(fine.count, dtype=np.intp)
    np.maximum.at(commonest, fine.codes, np.bincount(pairs)[pairs])
    return bool(commonest.sum() >= 0.9 * rows)


def following(columns: list[Column]) -> dict[Column, list[Column]]:
    """For each column, the others that mostly go with it on some rows: it may determine those."""
    if not columns:
        return {}
    count = len(columns[0].codes)
    rows = some_rows(count, 1000) if count < 10**5 else slice(None, None, 97)
    codes, found = np.stack([column.codes[rows] for column in columns], axis=1), {}
    for j, column in enumerate(columns):
        _, first, group = np.unique(codes[:, j], return_index=True, return_inverse=True)
        agrees = np.flatnonzero(np.mean(codes[first[group]] == codes, axis=0) > 0.7)
        found[column] = [columns[k] for k in agrees if k != j]
    return found


def aliases(columns: list[Column], rows: int) -> dict[str, list[str]]:
    """Under the best name of each set of columns that split the rows alike, the other names."""
    sets: dict[bytes, list[Column]] = {}
    for j, column in enumerate(columns):
        telling = 2 * column.count <= rows or rows >= 12  # in few rows, columns agree by chance
        # Codes go by first rows, so like columns have the same ones.
        key = column.codes[:: 1 + rows // 5000].tobytes() if telling else str(j).encode()
        while key in sets and not np.array_equal(sets[key][0].codes, column.codes):
            key += b"+"
        sets.setdefault(key, []).append(column)
    carried = {}
    for alike in sets.values():
        best = min(alike, key=lambda c: (suggests(c, "alias"), c.is_numeric()))
        carried[best.name] = [column.name for column in alike if column is not best]
    return carried


def factorial_core(columns: list[Column], cells: int) -> list[Column]:
    """The columns whose grid is the smallest that tells all cells apart, if it is half full.

    In a sparse design a few columns tell the cells apart by chance, so there all are kept.
    """
    if len(columns) > 14 or cells < 8:
        return columns
    grids = [
        (size, sum(c.count for c in subset), sum(suggests(c, "position") for c in subset), subset)
        for count in range(2, len(columns) + 1)
        for subset in combinations(columns, count)
        if cells <= (size := math.prod(c.count for c in subset)) <= 2 * cells
    ]
    likely = islice(sorted(grids, key=lambda grid: grid[:3]), 60)
    return next((list(g[3]) for g in likely if distinct_rows(g[3]) == cells), columns)


def is_crossed(column: Column, others: Sequence[Column]) -> bool:
    """Whether it meets nearly every level of the others, as a fraction of a factorial does."""
    even = np.ptp(column.counts) <= max(2, 0.2 * column.counts.max())
    pairs = (distinct_rows([column, c]) / (column.count * c.count) for c in others)
    return bool(even) and min(pairs, default=0) > 0.7


def _is_centre(column: Column, entries: np.ndarray) -> bool:
    """Whether these entries lie between the others, as a design's centre points do."""
    numbers = column.numbers()
    return bool(np.all((numbers.min() < numbers[entries]) & (numbers[entries] < numbers.max())))


def joined(columns: list[Column], rows: int, notes: list[str]) -> list[list[str]]:
    """Join two columns that have one level only with each other, such as "none" and dose 0."""
    groups = {column.name: [column.name] for column in columns}
    for a, b in combinations(columns, 2) if 2 < len(columns) <= 40 else ():
        pairs = (a.count - 1) * (b.count - 1) + 1
        alone = groups.get(a.name) == [a.name] and groups.get(b.name) == [b.name]
        if alone and 2 * pairs <= rows and distinct_rows([a, b]) == pairs:
            met = np.zeros((a.count, b.count), dtype=int)
            np.add.at(met, (a.codes, b.codes), 1)
            lone = np.ix_(np.count_nonzero(met, axis=1) == 1, np.count_nonzero(met, axis=0) == 1)
            middle = all(_is_centre(c, at.ravel()) for c, at in zip((a, b), lone, strict=True))
            if (met[lone] > 1).any() and not middle:
                groups[a.name] += groups.pop(b.name)
                notes.append(
                    f"Joined '{a.name}' and '{b.name}' into one factor: a level of each occurs "
                    "only with the other."
                )
    return list(groups.values())
