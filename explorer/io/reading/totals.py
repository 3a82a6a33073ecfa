"""Rows and columns of totals or means, and labels that are written once above their group."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Floats
from explorer.io.reading.raw_table import Column, Table, distinct_rows, row_keys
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
_MIDDLE = r"(?i)(?:.* )?(?:means?|averages?|avg|median|mittelwert|moyenne|promedio|all|overall)\b.*"


def _is_a_level(table: Table, labels: Column, rows: Bools) -> bool:
    """Whether a lone row that is called a mean lies outside the others, as no mean can."""
    if rows.sum() > 1 or rows.all() or not labels.matches(_MIDDLE)[labels.codes[rows]].all():
        return False
    numeric = (c.numbers()[c.codes] for c in table.columns if c is not labels and c.is_numeric())
    outside = [
        not np.fmin.reduce(x[~rows]) <= own <= np.fmax.reduce(x[~rows])
        for x in numeric
        if not np.isnan(own := x[rows][0])
    ]
    return len(outside) > 1 and sum(outside) > 0.3 * len(outside)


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
        if (at_end & marked).any() and not _is_a_level(table, column, at_end):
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

    A level counts if its values add up. At the edge of a wide table, a total counts by its name,
    and a mean if it lies among the others, since it may be weighted.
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
        middle = factor.matches(_MIDDLE)
        after_the_data = np.logical_and.accumulate(suspect[::-1])[::-1]
        for level in np.flatnonzero(suspect):
            rows = factor.codes == level
            own = rows & ~np.isnan(values) & (counts[keys] > 1)
            given, total = values[own], sums[keys[own]]
            adds_up = own.any() and any(
                np.mean(np.abs(given - true) <= _rounding(given, spread, sure[level])) >= 0.9
                for true in (total, total / counts[keys[own]])
            )
            among = (
                own.any() and np.mean((low[keys[own]] <= given) & (given <= high[keys[own]])) > 0.9
            )
            by_place = wide and after_the_data[level]
            if middle[level]:
                by_place &= among and (sure[level] or own.sum() > 2)
            else:
                by_place &= factor is factors[-1] and (sure[level] or (sure & after_the_data).any())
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
        if labels and distinct_rows([*outer, trial, *labels]) > distinct_rows(
            [*outer, column, *labels]
        ):
            columns[j] = trial
            filled.append(column.name)
    note = f"Filled the blanks of {listing(filled)} with the label above them."
    return replace(table, columns=columns).noting(note) if filled else table


def is_summary_name(name: str) -> bool:
    return bool(re.fullmatch(_SURE, name) or re.fullmatch(_MAYBE, name))
