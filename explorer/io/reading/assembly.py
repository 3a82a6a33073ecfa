"""From a table with a header to its runs."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import require_moderate
from explorer.core.arrays import Ints
from explorer.core.errors import InputError
from explorer.core.progress import report
from explorer.data.grid import JOINER, Factor, Grid
from explorer.data.measurements import Measurements
from explorer.data.results import Results
from explorer.data.runs import Runs
from explorer.io.reading import levels
from explorer.io.reading.array_files import marker_hints
from explorer.io.reading.dependence import has_many_levels
from explorer.io.reading.factor_choice import Roles
from explorer.io.reading.options import Options, find_name
from explorer.io.reading.quantity_columns import with_range
from explorer.io.reading.raw_table import Column, Table, name_rows, row_keys
from explorer.io.reading.roles import is_our_output
from explorer.io.reading.totals import (
    fill_down,
    summary_levels,
    without_margins,
    without_summary_rows,
)
from explorer.io.reading.values import column_values, decimal_mark, spelling_notes
from explorer.text.labels import label_text, listing, unique_names
from explorer.text.numbers import counted


def tidy(table: Table, options: Options) -> Table:
    """What must be settled before the columns can be told apart."""
    report("Finding the factors")
    table = table.without_empty_rows()
    if options.verbatim or is_our_output(table):
        return table
    table = fill_down(without_summary_rows(without_margins(table)))
    table = replace(table, columns=list(map(levels.with_one_spelling, table.columns)))
    texts = [c for c in table.columns if not c.is_numeric(options.markers) and c.count > 1]
    if len(texts) == 1 and (parts := levels.letters(texts[0])):
        names = unique_names((part.name for part in parts), table.names)
        parts = [replace(part, name=name) for part, name in zip(parts, names, strict=True)]
        at = table.columns.index(texts[0])
        columns = [*table.columns[: at + 1], *parts, *table.columns[at + 1 :]]
        table = replace(table, columns=columns).noting(
            f"Made a column of each letter of '{texts[0].name}'."
        )
    return table


def _across(table: Table, columns: Sequence[Column], taken: list[str]) -> list[Column]:
    """The factors whose levels head the columns of a wide table, for its rows laid end to end."""
    depth = max(len(column.parts) for column in columns)
    names = list(table.across)
    if len(names) != depth:
        corner = re.split(r"\s*\\\s*", table.columns[0].name)
        names = corner[1:] if len(corner) == 2 and depth == 1 else ["column"] * depth
    parts = [
        (*c.parts, *[""] * depth) if any(c.parts) else (str(j + 1),) for j, c in enumerate(columns)
    ]
    rows = np.tile(np.arange(len(columns)), len(table))
    found = [
        Column.of(name, [part[i] for part in parts]).take(rows)
        for i, name in enumerate(unique_names(names, taken))
    ]
    return [column for column in found if column.count > 1] or found[:1]


def _factor(
    parts: Sequence[Column], carried: Sequence[Column], notes: list[str]
) -> tuple[Ints, Factor]:
    """One factor from the columns that it joins, with those that it determines."""
    name, ordered = "+".join(part.name for part in parts), [levels.in_order(p) for p in parts]
    if len(parts) == 1 and not carried:
        if parts[0].categories:
            return levels.with_categories(parts[0], notes)
        return ordered[0][0], Factor(name, ordered[0][1])
    keys = row_keys(parts, len(parts[0].codes))
    first = np.unique(keys, return_index=True)[1]
    order = np.lexsort([codes[first] for codes, _ in reversed(ordered)])
    every = zip([*parts, *carried], [*ordered, *map(levels.in_order, carried)], strict=True)
    columns = pd.DataFrame({c.name: labels[codes[first[order]]] for c, (codes, labels) in every})
    joined = (JOINER.join(map(label_text, row)) for row in columns.iloc[:, : len(parts)].values)
    labels = ordered[0][1] if len(parts) == 1 else pd.Index(unique_names(joined))
    return np.argsort(order)[keys], Factor(name, labels, columns)


def _with_names(factor: Factor, at: Ints, column: Column) -> Factor:
    names = pd.Series(column.words.to_numpy()[column.codes]).groupby(at).unique()
    return replace(factor, names=tuple("/".join(own[:3]) for own in names))


def _further_results(table: Table, names: Sequence[str], options: Options) -> dict[str, Results]:
    """Read those of the named columns that hold values."""
    found = {}
    for name in names:
        with suppress(InputError):
            values, sides, _ = column_values(table, [table[name]], options)
            require_moderate(values[~np.isnan(values)])
            if not np.isnan(values).all():
                found[name] = Results.of_values(values, sides)
    return found


def assemble(table: Table, roles: Roles, options: Options, others: Sequence[str] = ()) -> Runs:
    """Make a run of each row that has a result. `others` name the further responses."""
    report("Collecting the cells")
    notes, sources = [*table.notes, *roles.notes], [table[name] for name in roles.values]
    wide, careful = len(sources) > 1, not (options.verbatim or is_our_output(table))
    values, sides, decimal = column_values(table, sources, options)
    if roles.values == ["measured"] and is_our_output(table) and "censored" in table.names:
        marks = table["censored"]
        sides = np.sign(np.nan_to_num(marks.numbers()))[marks.codes].astype(np.intp)
    if np.isnan(values).all():
        raise InputError(f"{listing(roles.values)} holds no number. Name another value column.")
    notes += spelling_notes(sources, values, sides)
    copied = [c.copies for c in sources if c.copies is not None and c.copies.any()]
    if copied:
        notes.append(
            "A value that is merged over several rows counts once, in the first of them. Left "
            f"without a value: {name_rows(table.lines[np.any(copied, axis=0)])}."
        )
    if decimal == "," and not options.decimal:
        notes.append("Read the comma as the decimal mark.")

    bins = {find_name(name, table.names): count for name, count in options.bins.items()}
    groups = [list(group) for group in roles.factors]
    names = [name for group in groups for name in group]
    limits.require("The table has {} factors", len(groups), limits.FACTORS, "Name fewer.")
    columns = {}
    for name in (*names, *(other for others in roles.carried.values() for other in others)):
        mark = decimal_mark(table, [table[name]], options)
        if name in roles.quantities:
            columns[name] = levels.as_quantity(table[name], mark)
            continue
        if name in bins:
            columns[name] = replace(levels.binned(table[name], bins[name], mark), categories=())
        else:
            columns[name] = levels.typed_levels(table[name], mark)
        if name in names and not wide and len(groups) > 1 and has_many_levels(columns[name]):
            notes.append(
                f"Warning: '{name}' has {columns[name].count:,} levels in {len(table):,} rows, so "
                "little can be learned about each. Bin it, or leave it out."
            )
    if wide:
        if not groups:
            columns["row"], groups = Column.of("row", np.arange(1, len(table) + 1)), [["row"]]
        rows = np.repeat(np.arange(len(table)), len(sources))
        columns = {name: column.take(rows) for name, column in columns.items()}
        for column in _across(table, sources, list(columns)):
            columns[column.name] = levels.typed_levels(column, decimal or ".")
            groups.append([column.name])
        names = [name for group in groups for name in group]
    elif not groups:
        raise InputError(
            f"The table has no factor beside '{roles.values[0]}'. It needs a column of labels, "
            "separated by commas, semicolons, tabs or spaces. Row numbers are no factor."
        )

    measured, lines = ~np.isnan(values), np.repeat(table.lines, len(sources))
    gone = np.zeros(len(values), dtype=bool)
    for name in roles.quantities:
        if (blank := columns[name].blank).any():
            gone |= blank
            where = name_rows(np.unique(lines[blank]))
            warning = "Warning: left" if (blank & measured).any() else "Left"
            notes.append(
                f"{warning} out, with no number for '{name}': {where}. To keep them, bin it."
            )
    if careful:
        for name in names:
            if name in roles.quantities:
                columns[name] = levels.merge_roundings(columns[name])[0]
                continue
            column, spellings = levels.merge_cases(columns[name], (columns[n] for n in names))
            column, roundings = levels.merge_roundings(column)
            columns[name] = column
            notes += spellings + roundings + levels.stray_levels(column)
            if column.is_blank.any() and not (column.blank & measured).any():
                gone |= column.blank  # a heading or a remark, not a cell
                where = name_rows(np.unique(lines[column.blank]))
                notes.append(f"Left out, with no '{name}' and no value: {where}.")
            wrong, said = levels.error_rows(column)
            gone, notes = gone | wrong, notes + said
        summaries, said = summary_levels([columns[name] for name in names], values, wide=wide)
        gone, notes = gone | summaries, notes + said
    if not (measured & ~gone).any():
        raise InputError("No value is left without the totals. Read the table verbatim.")
    if gone.any():
        columns = {name: column.take(~gone) for name, column in columns.items()}
        values, sides, measured = values[~gone], sides[~gone], measured[~gone]

    shares = {name for mixture in roles.mixtures for name in mixture.names}
    codes, factors, first = [], [], table.columns[0]
    for group in groups:
        carried = [columns[other] for name in group for other in roles.carried.get(name, ())]
        at, factor = _factor([columns[name] for name in group], carried, notes)
        if wide and group is groups[0] and factor.name == first.name and not any(first.parts):
            factor = replace(factor, name=unique_names(["row"], names[1:])[0])
        if (name := factor.name) in roles.named and not wide:
            factor = _with_names(factor, at, table[roles.named[name]].take(~gone))
        if name in roles.quantities:
            factor = with_range(factor, at[measured], share=name in shares)
        codes.append(at)
        factors.append(factor)
    ranged = {factor.name for factor in factors if factor.range is not None}
    mixtures = tuple(mixture for mixture in roles.mixtures if ranged.issuperset(mixture.names))
    grid = Grid(tuple(factors), "value" if wide else roles.values[0], mixtures=mixtures)
    grid.require_size()
    cells = np.stack(codes).T
    kept = slice(None) if measured.all() else measured  # a slice makes no copy
    seen = Measurements(grid, cells[kept], values[kept], sides=sides[kept])
    notes += [] if options.markers else marker_hints(values)
    seen.notes = (*notes, *_counts(seen, int(np.sum(~measured))))
    taken = np.flatnonzero(~gone) // len(sources) if wide or gone.any() else slice(None)
    results = {grid.value: Results.of_values(values, sides)}
    results |= {n: x.take(taken) for n, x in _further_results(table, others, options).items()}
    used = {*columns, *roles.values, *results}
    left_out = {
        c.name: c.items.array.take(c.codes[taken]) for c in table.columns if c.name not in used
    }
    points = seen.points if len(seen) == len(cells) else grid.points(cells)
    runs = Runs(seen.space, points, results, left_out=pd.DataFrame(left_out), notes=seen.notes)
    return (runs if runs.done.all() else runs.take(runs.done)).viewed_as(seen)


def _counts(seen: Measurements, unmeasured: int) -> list[str]:
    notes = []
    if unmeasured:
        notes.append(f"Unmeasured, for want of a value: {counted(unmeasured, 'entry', 'entries')}.")
    if repeated := int(np.sum(seen.counts > 1)):
        notes.append(f"Averaged the repeats of {counted(repeated, 'cell')}.")
    if mixed := int(np.sum(seen.bounds.any(axis=1) & (seen.censored == 0))):
        notes.append(
            f"In {counted(mixed, 'cell')} with other repeats, a bound counts as its limit."
        )
    return notes
