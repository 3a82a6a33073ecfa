"""Which column holds the values, which are factors, and which are neither."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations, islice

import numpy as np

from explorer.core.errors import InputError
from explorer.io.reading.name_hints import suggests
from explorer.io.reading.options import Options, find_name
from explorer.io.reading.raw_table import Column, Table, distinct_rows, row_keys
from explorer.io.reading.wide import is_row_number, value_columns
from explorer.text.labels import listing
from explorer.text.numbers import counted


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


def other_responses(table: Table, roles: Roles) -> list[str]:
    """The columns without a role that could be values: numbers that are no spread and no serial."""
    used = {*roles.values, *chain(*roles.factors), *chain(*roles.carried.values())}
    if len(roles.values) > 1 or is_our_output(table):
        return []
    return [
        c.name
        for c in table.columns
        if c.name not in used
        and c.count > 2
        and c.is_numeric()
        and not is_row_number(c)
        and not any(suggests(c, role) for role in ("spread", "serial", "position", "replicate"))
    ]


def is_our_output(table: Table) -> bool:
    return "measured" in table.names[1:] and "estimate" in table.names


def find_roles(table: Table, options: Options) -> Roles:
    """What the user named, and a guess for the rest."""
    groups = options.groups(table.names)
    named = [name for group in groups for name in group]
    roles = Roles([find_name(name, table.names) for name in options.values], groups)
    if twice := [
        name for name in {*named, *roles.values} if (named + roles.values).count(name) > 1
    ]:
        raise InputError(f"The column {listing(twice)} is named twice. Give each column one role.")
    binned = [find_name(name, table.names) for name in options.bins]
    candidates = table.columns
    if is_our_output(table):
        candidates = table.columns[: table.names.index("measured")]
        if not roles.values:
            roles.values = ["estimate"]
            count = int(np.sum(~table["measured"].blank))
            roles.notes.append(
                "Warning: this is a completed table, and these are its estimates. They count as "
                f"measured from here on. For its {counted(count, 'measured value')}, name "
                "'measured' as the value."
            )
        if not groups and math.prod(c.count for c in candidates) == len(table):
            roles.factors = [[column.name] for column in candidates]
    if not roles.values:
        _guess_values(table, [*named, *binned], options.markers, roles)
    if not roles.factors:
        free = [c for c in candidates if c.name not in (*roles.values, *binned)]
        _guess_factors(free, len(table), roles, has_others=bool(binned))
        roles.factors += [[name] for name in binned]
        roles.factors.sort(key=lambda group: table.names.index(group[0]))
    return roles


def _guess_values(table: Table, labels: Sequence[str], markers: list[str], roles: Roles) -> None:
    if wide := value_columns(table, labels, markers):
        roles.values = [column.name for column in wide]
        roles.notes.append(
            f"Read as a wide table: the columns {listing(roles.values, 4)} are the levels of one "
            "factor. If they are different responses, name one as the value."
        )
        return
    numeric = [c for c in table.columns if c.name not in labels and c.is_numeric(markers, 0.5)]
    if not numeric:
        raise InputError(
            f"No column holds numbers to complete; the columns are {listing(table.names)}. Name "
            "the value column, or any marker of unmeasured cells."
        )
    hinted = next((c for c in numeric if suggests(c, "value") and not suggests(c, "spread")), None)

    def score(column: Column) -> float:
        numbers = column.numbers()[column.is_number]
        return (
            math.log2(column.count)
            + 5 * (column is hinted)
            + 1 * bool(np.any(numbers != numbers.round()))
            + 1.5 * (column is numeric[-1])
            + 2 * bool(np.ptp(column.counts) or column.count == len(table))
            - 3 * suggests(column, "factor")
            - 4 * suggests(column, "spread")
            - 20 * (is_row_number(column) and column is not table.columns[-1])
        )

    roles.values = [max(numeric, key=score).name]
    roles.notes.append(f"Took '{roles.values[0]}' as the value.")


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


def has_many_levels(column: Column) -> bool:
    """Whether a column has nearly as many levels as rows, beyond what a small design has."""
    rows, numbers = len(column.codes), column.numbers()
    fractional = bool(np.any(numbers[np.isfinite(numbers)] % 1))
    return column.count > 0.6 * rows and (rows >= 12 or (fractional and column.count == rows > 3))


def _guess_factors(columns: list[Column], rows: int, roles: Roles, *, has_others: bool) -> None:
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
    for column in [c for c in columns if has_many_levels(c)] if not wide else ():
        rest = [c for c in columns if not has_many_levels(c)]
        if not rest and not has_others:
            break
        if distinct_rows(rest) == rows:
            leave_out([column], "another response or an identifier.")
        else:
            offer = " To use it as a factor, bin it." if column.is_numeric() else ""
            leave_out([column], f"it has nearly as many levels as there are rows.{offer}")

    carried = _aliases(columns, rows)
    columns = [column for column in columns if column.name in carried]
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
        finer = (c for c in core if c is not column and c in columns and 2 * c.count <= rows)
        if owner := next((c for c in finer if _determines(c, column)), None):
            carried[owner.name] += [column.name, *carried[column.name]]
            columns.remove(column)
    for coarse, fine in combinations(sorted(columns, key=lambda c: c.count), 2):
        if coarse in columns and fine in columns and _nearly_determines(fine, coarse):
            leave_out([coarse], f"'{fine.name}' determines it in nearly every row.")
            if fine.is_numeric() and not coarse.is_numeric():
                roles.named[fine.name] = coarse.name
    core = [column for column in core if column in columns]
    extra = [c for c in columns if c not in core and not _is_crossed(c, core)]
    leave_out(extra, "the other factors determine it.")

    roles.factors = _joined(columns, rows, roles.notes)
    roles.carried = {c.name: carried[c.name] for c in columns if carried[c.name]}
    for name, others in roles.carried.items():
        roles.notes.append(f"'{name}' determines {listing(others)}, so they are one factor.")
    if columns:
        roles.notes.append(f"Took {listing(map('+'.join, roles.factors), 12)} as the labels.")
    for column in (c for c in columns if suggests(c, "replicate")):
        roles.notes.append(f"Leave '{column.name}' out to average its repeats and estimate η.")


def _aliases(columns: list[Column], rows: int) -> dict[str, list[str]]:
    """Under the best name of each set of columns that split the rows alike, the other names."""
    sets: dict[bytes, list[Column]] = {}
    for j, column in enumerate(columns):
        telling = 2 * column.count <= rows or rows >= 12  # in few rows, columns agree by chance
        key = row_keys([column], rows).tobytes() if telling else str(j).encode()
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
            if (met[lone] > 1).any():
                groups[a.name] += groups.pop(b.name)
                notes.append(
                    f"Joined '{a.name}' and '{b.name}' into one factor: a level of each occurs "
                    "only with the other."
                )
    return list(groups.values())
