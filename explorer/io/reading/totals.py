"""Rows and columns of totals or means, and labels that are written once above their group."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Floats
from explorer.io.reading.raw_table import Column, Table, distinct_rows, number_matrix, row_keys
from explorer.text.labels import listing

_WORDS = (
    "totals?|subtotals?|sums?|means?|averages?|avg|summe|gesamt|gesamtergebnis|mittelwert|"
    "durchschnitt|totale|totaal|somme|moyenne|suma|promedio"
)
_SURE = rf"(?i)(?:.* )?(?:{_WORDS})(?:[ :.(].*)?|(?:lsd|cv)\b.*"
_MAYBE = (
    r"(?i)(?:all|overall|median|min|max|minimum|maximum|s\.?[de]|sem|std|count|n|variance|range"
    r"|st(?:d|andard)?\.? ?(?:dev(?:iation)?|err(?:or)?))[:.]?|"
)
_POOLING = r"(?i)(?:mean|average|avg|median|min|max|sum)(?: ?(?:pool|imput|fill)\w*)?"
_NEAR = 0.15  # of the span of its parts: how far unequal weights move a mean
_MIDDLE = r"(?i)(?:.* )?(?:means?|averages?|avg|median|mittelwert|moyenne|promedio|all|overall)\b.*"


def _could_sum_up(name: str, given: Floats, parts: pd.DataFrame) -> bool:
    """Whether values could be what their name says of their parts, though weighted or cut short.

    `parts` has the count, sum, min and max of the parts of each value.
    """
    mean, span = parts["sum"] / parts["count"], parts["max"] - parts["min"]
    off = np.abs(given - mean) - 0.005 * np.abs(given) * (span == 0)
    among = np.mean((parts["min"] <= given) & (given <= parts["max"])) > 0.9
    near = np.mean(off <= _NEAR * span) >= 0.5 and np.mean(off <= span) > 0.7
    if re.fullmatch(_MIDDLE, name):
        return bool(near or (among and not re.search("(?i)mean|av|median", name)))
    if not re.fullmatch("(?i)sum|total", name):
        return True
    large = np.mean(np.abs(given) >= 0.9 * np.abs(parts["sum"])) >= 0.5
    apart = np.mean(off > 3 * span) > 0.9  # as a count beside percentages
    return bool(large or (name.casefold() == "total" and (near or among or apart)))


def _are_levels(table: Table, labels: Column, rows: Bools) -> bool:
    """Whether the last rows are only named like summaries, as ways of pooling are."""
    names = [labels.text(row) for row in np.flatnonzero(rows).tolist()]
    numeric = [c for c in table.columns if c is not labels and c.is_numeric()]
    if rows.all() or not numeric or not all(re.fullmatch(_POOLING, name) for name in names):
        return False
    matrix = number_matrix(numeric)
    parts = pd.DataFrame(matrix[~rows]).describe(percentiles=[]).T
    parts["sum"] = parts["mean"] * parts["count"]
    for name, given in zip(names, matrix[rows], strict=True):
        known = ~np.isnan(given) & (parts["count"] > 0).to_numpy()
        if re.fullmatch(_SURE, name) and (
            known.sum() < 2 or _could_sum_up(name, given[known], parts[known])
        ):
            return False
    return True


def _adds_up(matrix: Floats) -> bool:
    """Whether the last column has the sums or nearly the means of the others."""
    parts, given = pd.DataFrame(matrix[:, :-1]), matrix[:, -1]
    near = np.abs(given - parts.mean(axis=1)) <= _NEAR * (parts.max(axis=1) - parts.min(axis=1))
    return bool(near.mean() > 0.7 or np.allclose(given, parts.sum(axis=1), rtol=0.005))


def without_margins(table: Table) -> Table:
    """Drop a pivot table's margins, which show by their place whatever they compute."""
    first, *_, last = [*table.columns, *table.columns[-1:]]
    numeric = [c for c in table.columns[1:] if c.is_numeric()] if len(table) < 10**5 else []
    if len(numeric) < 3 or len(table) < 3 or last is not numeric[-1]:
        return table
    tops = Counter(c.parts[0] for c in numeric if c.parts)
    grouped = max(tops.values(), default=0) > 1 and any(len(c.parts) > 1 for c in numeric)
    gone = [
        c
        for c in numeric
        if grouped and c.parts and tops[c.parts[0]] == 1 and is_summary_name(c.parts[0] or "?")
    ]
    name, rows = first.text(-1), first.codes == first.codes[-1]
    both = last.parts[:1] == (name,) and rows.sum() == 1 and name and not first.is_number.all()
    if both and len(set(tops) & set(first.words)) == 1:
        matrix = number_matrix(numeric)
        if is_summary_name(name) or (_adds_up(matrix) and _adds_up(matrix.T)):
            gone = list(dict.fromkeys([*gone, last]))
            table = replace(table, columns=[c for c in table.columns if c not in gone])
            table = table.without(rows, "as totals or means")
            if len(numeric) == 3 and not first.is_numeric():  # two columns would pass for responses
                table = replace(table, across=table.across or ("column",))
    if not gone:
        return table
    names = [c.name for c in gone]
    table = replace(table, columns=[c for c in table.columns if c.name not in names])
    return table.noting(f"Left out {listing(c.parts[0] for c in gone)} as totals or means.")


def without_summary_rows(table: Table) -> Table:
    """Drop the summaries that show by their place: at the end, or with other labels left blank."""
    rows = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        sure = column.matches(_SURE)
        if not sure.any() or sure.sum() > 0.6 * column.count:
            continue
        if column.is_numeric() and column is table.columns[-1]:
            continue  # a word among the values is reported, not dropped
        marked = sure[column.codes]
        once = (sure | column.matches(_MAYBE)) & (column.counts == 1)
        at_end = np.logical_and.accumulate((once[column.codes] | rows)[::-1])[::-1]
        if (at_end & marked).any() and not _are_levels(table, column, at_end):
            rows |= at_end
        for other in table.columns:
            is_label = other.count < len(table) / 2 or not other.is_numeric()
            if other is not column and is_label and not other.blank[~marked & ~rows].any():
                rows |= marked & other.blank
    return table.without(rows, "as totals or means") if not rows.all() else table


def summary_levels(
    factors: Sequence[Column], values: Floats, *, wide: bool
) -> tuple[Bools, list[str]]:
    """The rows whose level is a total or a mean over its factor, and notes on them.

    A level counts if its values add up. At the edge of a wide table, it is enough that they
    could, since a mean may be weighted and a total may hold parts that are not shown.
    """
    gone, notes = np.zeros(len(values), dtype=bool), []
    for factor in factors:
        sure = factor.matches(_SURE)
        suspect = sure | factor.matches(_MAYBE)
        if not 0 < suspect.sum() <= min(8, factor.count - 2):
            continue
        keys = row_keys([other for other in factors if other is not factor], len(values))
        parts = ~suspect[factor.codes] & ~np.isnan(values) & ~gone
        sums, counts = (np.bincount(keys, np.where(parts, x, 0)) for x in (values, 1.0))
        spread = float(np.std(values[parts])) if parts.any() else 0.0
        low, high = np.full((2, len(sums)), np.nan)
        np.fmin.at(low, keys[parts], values[parts])
        np.fmax.at(high, keys[parts], values[parts])
        known = pd.DataFrame({"count": counts, "sum": sums, "min": low, "max": high})
        middle, summed_up = factor.matches(_MIDDLE), False
        after_the_data = np.logical_and.accumulate(suspect[::-1])[::-1]
        for level in sorted(np.flatnonzero(suspect), key=lambda level: not sure[level]):
            rows = factor.codes == level
            own = rows & ~np.isnan(values) & (counts[keys] > 1)
            given, total = values[own], sums[keys[own]]
            adds_up = own.any() and any(
                np.mean(np.abs(given - true) <= _rounding(given, spread, sure[level])) >= 0.9
                for true in (total, total / counts[keys[own]])
            )
            by_place = wide and after_the_data[level]
            if middle[level]:
                by_place &= own.sum() > (0 if sure[level] else 2)
            else:
                by_place &= factor is factors[-1] and (sure[level] or summed_up)
            if by_place and own.any():
                by_place = _could_sum_up(factor.words[level], given, known.iloc[keys[own]])
            summed_up |= sure[level] and after_the_data[level] and (adds_up or by_place)
            name = f"{listing([factor.items[level]])} of '{factor.name}'"
            if (adds_up and (sure[level] or own.sum() > 2)) or by_place:
                gone |= rows
                notes.append(f"Left out {name} as a total or a mean.")
            elif sure[level]:
                notes.append(f"Kept the level {name}: it is no total or mean of the others.")
    return gone, notes


def _rounding(values: Floats, spread: float, named: bool) -> Floats:
    """How far a summary may be from the sum of its rounded parts."""
    whole = 0.5 * (named and bool(np.all(values == values.round())))
    return np.minimum(0.005 * np.abs(values), 0.1 * spread) + max(whole, 0.02 * spread * named)


def fill_down(table: Table) -> Table:
    """Repeat a label over the blanks below it, where it is written once above its group.

    Otherwise a blank is a level. It shows by labels that repeat, or by cells that would coincide.
    """
    columns, filled = list(table.columns), []
    for j, column in enumerate(columns[:-1]):
        written = np.flatnonzero(~column.blank) if column.is_blank.any() else column.codes[:0]
        if len(written) < 2 or written[0] or len(written) > 0.67 * len(table):
            continue
        outer = [c for c in columns[:j] if c.count < len(table)]
        if not pd.Index(row_keys([*outer, column], len(table))[written]).is_unique:
            continue
        above = written[np.searchsorted(written, np.arange(len(table)), side="right") - 1]
        labels = [c for c in columns[j + 1 :] if not c.is_numeric() or c.count <= len(table) / 2]
        trial = column.take(above)
        others = [*outer, *labels]
        if labels and distinct_rows([trial, *others]) > distinct_rows([column, *others]):
            columns[j] = trial
            filled.append(column.name)
    note = f"Filled the blanks of {listing(filled)} with the label above them."
    return replace(table, columns=columns).noting(note) if filled else table


def is_summary_name(name: str) -> bool:
    return bool(re.fullmatch(_SURE, name) or re.fullmatch(_MAYBE, name))
