"""Which of the columns beside the values are factors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, islice

import numpy as np

from explorer.core import limits
from explorer.core.arrays import some_rows
from explorer.io.reading.name_hints import suggests
from explorer.io.reading.options import Alternative
from explorer.io.reading.raw_table import Column, distinct_rows, row_keys
from explorer.io.reading.wide import is_row_number
from explorer.text.labels import listing


@dataclass
class Roles:
    """Columns by name. Several `values` make a wide table, and a factor may join several columns.

    `carried` lists, under a factor's column, the columns that it determines. `named` has, under a
    column of codes, that of their names, which several codes may share.
    """

    values: list[str]
    factors: list[list[str]]
    carried: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    named: dict[str, str] = field(default_factory=dict)
    alternatives: list[Alternative] = field(default_factory=list)


def _determines(fine: Column, coarse: Column) -> bool:
    return fine.count >= coarse.count and distinct_rows([fine, coarse]) == fine.count


def _nearly_determines(fine: Column, coarse: Column) -> bool:
    """As a code does a name that has changed now and then."""
    rows = len(fine.codes)
    if coarse.count < 10 or 4 * fine.count > rows or coarse.counts.max() > rows / 2:
        return False
    pairs, commonest = row_keys([fine, coarse], rows), np.zeros(fine.count, dtype=np.intp)
    np.maximum.at(commonest, fine.codes, np.bincount(pairs)[pairs])
    return bool(commonest.sum() >= 0.9 * rows)


def _following(columns: list[Column]) -> dict[Column, list[Column]]:
    """For each column, the others that mostly go with it on some rows: it may determine those."""
    if not columns:
        return {}
    rows = (
        some_rows(len(columns[0].codes), 1000)
        if len(columns[0].codes) < 10**5
        else slice(None, None, 97)
    )
    codes, found = np.stack([column.codes[rows] for column in columns], axis=1), {}
    for j, column in enumerate(columns):
        _, first, group = np.unique(codes[:, j], return_index=True, return_inverse=True)
        agrees = np.flatnonzero(np.mean(codes[first[group]] == codes, axis=0) > 0.7)
        found[column] = [columns[k] for k in agrees if k != j]
    return found


def _is_unit(column: Column, treatments: list[Column]) -> bool:
    """Whether its levels are pots or patients, of which several had each treatment."""
    if not treatments or column.count < 2 * (kinds := distinct_rows(treatments)):
        return False
    crossed = len(treatments) > 1 and kinds == math.prod(c.count for c in treatments)
    return suggests(column, "unit") or (
        crossed and suggests(column, "alias") and not suggests(column, "factor")
    )


def _is_covariate(column: Column, others: list[Column]) -> bool:
    """Whether it has many uneven numbers, within a design that is even without it."""
    if column.count < 7 or not others or not column.is_numeric() or suggests(column, "factor"):
        return False
    if np.mean(column.counts == 1) < 0.15 and np.std(column.counts) < 0.4 * np.mean(column.counts):
        return False
    others = [c for c in others if 3 * c.count <= len(c.codes) and not suggests(c, "covariate")]
    if not others or 2 * (cells := math.prod(c.count for c in others)) > len(column.codes):
        return False
    repeats = np.bincount(row_keys(others, len(column.codes)), minlength=cells)
    shared = distinct_rows([column, *others]) > 0.6 * cells * column.count
    even = np.ptp(repeats) <= 0.2 * repeats.max() and not shared
    return bool(even or suggests(column, "covariate"))


def has_many_levels(column: Column) -> bool:
    """Whether a column has nearly as many levels as rows, beyond what a small design has."""
    if column.count <= 0.6 * (rows := len(column.codes)):
        return False
    numbers = column.numbers()
    fractional = bool(np.any(numbers[np.isfinite(numbers)] % 1))
    return rows >= 12 or (fractional and column.count == rows > 3)


def guess_factors(columns: list[Column], rows: int, roles: Roles, *, has_others: bool) -> None:
    def leave_out(which: Sequence[Column], why: str) -> None:
        nonlocal columns
        if which and (len(which) < len(columns) or has_others):
            roles.notes.append(f"Left out {listing(c.name for c in which)}: {why}")
            columns = [column for column in columns if column not in which]

    wide = len(roles.values) > 1
    leave_out([c for c in columns if c.is_blank.all() and rows > 1], "no entries.")
    leave_out([c for c in columns if c.count == 1 and rows > 1], "the same in every row.")
    leave_out([c for c in columns if rows > 2 and is_row_number(c)], "row numbers.")
    leave_out([c for c in columns if suggests(c, "remark")], "remarks.")
    leave_out([c for c in columns if suggests(c, "bookkeeping")], "a design's bookkeeping.")
    crowded = [] if wide else [c for c in columns if has_many_levels(c)]
    rest = [c for c in columns if not has_many_levels(c)]
    way_out = "Name the value and the factors, or name several values for a wide table."
    limits.require("The table has {} factors", len(_aliases(rest, rows)), limits.FACTORS, way_out)
    if crowded and (rest or has_others):
        if distinct_rows(rest) == rows:
            leave_out(crowded, "another response or an identifier.")
        else:
            offer = (
                " To use it as a factor, bin it." if any(c.is_numeric() for c in crowded) else ""
            )
            leave_out(crowded, f"it has nearly as many levels as there are rows.{offer}")

    carried = _aliases(columns, rows)
    columns = [column for column in columns if column.name in carried]
    follows, doubtful, units = _following(columns), [], []
    for column in sorted(columns, key=lambda c: -c.count) if not wide else ():
        others = [c for c in columns if c is not column]
        if _is_unit(column, [c for c in follows[column] if c in others and _determines(column, c)]):
            free = [c for c in others if c not in follows[column]]
            if free and distinct_rows([column, *free]) == rows and not suggests(column, "own id"):
                units.append(column)  # each was measured under each level of another factor
                continue
            why = "it numbers the units that had each treatment, which count as repeats."
        elif _is_covariate(column, others):
            why = "it looks measured, not set. To use it as a factor, bin it."
        else:
            continue
        leave_out([column], why)
        doubtful.append(column)
    cells = distinct_rows(columns)

    def needless(which: Sequence[Column]) -> bool:
        return distinct_rows([c for c in columns if c not in which]) == cells

    positions = [column for column in columns if suggests(column, "position")]
    if len(columns) - len(positions) > 1 and needless(positions):
        leave_out(positions, "positions that the other factors determine.")
    for column in sorted(columns, key=lambda c: -c.count):
        if _varies_like_a_response(column) and needless([column]):
            leave_out([column], "another response.")
    core = _factorial_core(columns, cells)
    for column in sorted(columns, key=lambda c: c.count):
        finer = (c for c in core if column in follows[c] and c in columns and 2 * c.count <= rows)
        if owner := next((c for c in finer if _determines(c, column)), None):
            carried[owner.name] += [column.name, *carried[column.name]]
            columns.remove(column)
    rising = {column: place for place, column in enumerate(sorted(columns, key=lambda c: c.count))}
    pairs = ((c, f) for f in rising for c in follows[f] if rising.get(c, math.inf) < rising[f])
    for coarse, fine in sorted(pairs, key=lambda pair: rising[pair[0]]):
        if coarse in columns and fine in columns and _nearly_determines(fine, coarse):
            leave_out([coarse], f"'{fine.name}' determines it in nearly every row.")
            if fine.is_numeric() and not coarse.is_numeric():
                roles.named[fine.name] = coarse.name
    core = [column for column in core if column in columns]
    extra = [c for c in columns if c not in core and not _is_crossed(c, core)]
    if not any(suggests(column, "position") for column in core):  # a place is no cause
        leave_out(extra, "the other factors determine it.")

    roles.factors = _joined(columns, rows, roles.notes)
    roles.carried = {c.name: carried[c.name] for c in columns if carried[c.name]}
    for name, riders in roles.carried.items():
        roles.notes.append(f"'{name}' determines {listing(riders)}, so they are one factor.")
    names = ["+".join(group) for group in roles.factors]
    roles.alternatives += [
        *(
            Alternative(
                f"without '{c.name}'",
                {"factors": [*(x for x in names if x != c.name), *carried[c.name]]},
            )
            for c in units
        ),
        *(
            Alternative(f"with '{c.name}' as a factor", {"factors": [*names, c.name]})
            for c in doubtful
        ),
        *(
            Alternative(
                f"with '{name}' in place of '{code}'",
                {"factors": [name if x == code else x for x in names]},
            )
            for code, name in roles.named.items()
        ),
    ]
    if columns:
        roles.notes.append(f"Took {listing(map('+'.join, roles.factors), 12)} as the labels.")
    for column in (c for c in columns if suggests(c, "replicate")):
        roles.notes.append(f"Leave '{column.name}' out to average its repeats and estimate η.")


def _aliases(columns: list[Column], rows: int) -> dict[str, list[str]]:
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


def _varies_like_a_response(column: Column) -> bool:
    if not column.is_numeric() or suggests(column, "factor"):
        return False
    uneven = np.std(column.counts) > 0.5 * np.mean(column.counts)
    named = suggests(column, "value") or (suggests(column, "spread") and len(column.name) > 1)
    return named or (column.count > 20 and bool(uneven) and np.mean(column.counts == 1) > 0.1)


def _factorial_core(columns: list[Column], cells: int) -> list[Column]:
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


def _is_crossed(column: Column, others: Sequence[Column]) -> bool:
    """Whether it meets nearly every level of the others, as a fraction of a factorial does."""
    even = np.ptp(column.counts) <= max(2, 0.2 * column.counts.max())
    pairs = (distinct_rows([column, c]) / (column.count * c.count) for c in others)
    return bool(even) and min(pairs) > 0.7


def _is_centre(column: Column, entries: np.ndarray) -> bool:
    """Whether these entries lie between the others, as a design's centre points do."""
    numbers = column.numbers()
    return bool(np.all((numbers.min() < numbers[entries]) & (numbers[entries] < numbers.max())))


def _joined(columns: list[Column], rows: int, notes: list[str]) -> list[list[str]]:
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
