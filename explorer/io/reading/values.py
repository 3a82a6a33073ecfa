"""From the entries of columns to numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Floats, Ints
from explorer.core.errors import InputError
from explorer.data.reported import NAME_THE_LIMIT, NAMED_LIMIT, OUTCOMES, split_bound
from explorer.io.reading.name_hints import suggests
from explorer.io.reading.numerals import WITH_SPREAD, matching
from explorer.io.reading.options import Options
from explorer.io.reading.raw_table import Column, Table, name_rows
from explorer.text.labels import listing
from explorer.text.numbers import counted

_MARKER_LIKE = (
    r"(?i)[^a-z]*|#.*|err:.*|[<>≤≥].*|[-+]?inf(?:inity)?|n\.?/? ?[a-z]\.?|x+|m|b\.?[dq]\.?l?\.?"
    r"|[lu]?lo[dq]|dn[fs]|tbd|tntc|nil|void|tr(?:aces?)?\.?|(?:no|not|below|above|out of) .*"
    r"|(?:miss|fail|undet|unknown|overfl|ovrfl|invalid|error|pending|skip|contam|time ?out)[a-z.]*"
    r"|lost|dead|died|broken|empty|absent|excluded|over|fehlt|k\.? ?a\.?"
)
_BRACKETED = r"[$€£¥]? ?\([0-9.,]+\)"


def decimal_mark(table: Table, columns: Sequence[Column], options: Options) -> str | None:
    """The mark that the user gave, or that these columns prove, or else the other columns."""
    if options.decimal:
        return options.decimal
    if marks := set().union(*(c.written.conventions for c in columns)) or table.conventions:
        return next(iter(marks)) if len(marks) == 1 else None
    # With no proof, 1.234 is a decimal unless the file looks like one that groups with points.
    for column in (c for c in columns if c.written.ambiguous.any()):
        unsure = column.words[column.written.ambiguous]
        large = (np.abs(column.numbers()) >= 100) & ~column.written.ambiguous
        if unsure.str.contains(",").any() or (
            len(unsure) and (table.delimiter == ";" or large.any())
        ):
            return None
    return "."


def could_be_markers(column: Column, entries: Bools) -> bool:
    """Whether these entries read like "not measured", and not like labels."""
    return bool((column.is_number | column.matches(_MARKER_LIKE))[entries].all())


def _way_out(column: Column, wrong: Bools) -> str:
    if column.matches(NAMED_LIMIT)[wrong].any():
        return f"{NAME_THE_LIMIT} To leave such cells unmeasured, give it as the missing marker."
    if column.is_outcome[~wrong].any() and not column.is_number.any():
        return 'Write "pass" or "fail", or give it as the missing marker if the run gave no result.'
    if could_be_markers(column, wrong):
        return "Correct it, or give it as the missing marker."
    if 2 * column.counts[wrong].sum() > column.counts[column.is_number].sum():
        return "If the column holds labels, name another as the value."
    return (
        "Correct it, or clear it if nothing was measured. If it belongs to another table, leave "
        "an empty row between the two."
    )


def holds_outcomes(column: Column, markers: Sequence[str]) -> bool:
    """Whether it has passes and fails, and no number but 1 and 0."""
    numbers = column.numbers()[column.is_number & ~column.is_marker(markers)]
    return bool(np.isin(numbers, (0, 1)).all() and column.is_outcome.any())


def outcome_columns(
    table: Table, labels: Sequence[str], markers: Sequence[str], *, only: bool
) -> list[Column]:
    """The last column, if it has passes and fails that are likely to be the results.

    Unless they are the `only` ones, "yes" or True is as likely to be the level of a factor, and a
    column of numbers that is named like a result comes first.
    """
    last = table.columns[-1]
    if last.name in labels or not holds_outcomes(last, markers):
        return []
    plain = last.matches("(?i)pass|fail").any() or suggests(last, "outcome")
    rivals = (c for c in table.columns[:-1] if c.is_numeric() and c.count > len(table) / 4)
    named = any(suggests(c, "value", "outcome") for c in rivals)
    whole = (last.is_outcome | last.is_marker(markers) | last.matches("(?i)failed")).all()
    return [last] if whole and (only or (plain and not named)) else []


def _at_limits(column: Column, options: Options) -> tuple[Column, Ints]:
    """The column with each bound's limit in its place, and the side of each entry."""
    sides = np.zeros(column.count, dtype=np.intp)
    if not len(at := np.flatnonzero(column.is_bound & ~column.is_marker(options.markers))):
        return column, sides
    items = column.items.to_numpy(object, copy=True)
    percent = column.words[column.is_number].str.endswith("%").any()
    for entry, text in zip(at, column.words.iloc[at], strict=True):
        if bound := split_bound(text):
            sides[entry], items[entry] = bound
            items[entry] += "%" * bool(percent and not bound[1].endswith("%"))
    return replace(column, items=pd.Series(items, dtype=object)), sides


def _values(table: Table, column: Column, decimal: str | None, options: Options) -> Floats:
    """The value in each row, with NaN where none was measured."""
    numbers, unmeasured = column.numbers(decimal), column.is_marker(options.markers)
    if column.items.dtype == object:
        flags = column.items.map(lambda x: isinstance(x, bool | np.bool_)).to_numpy(bool)
        numbers[flags] = column.items[flags].to_numpy(float)
    if holds_outcomes(column, options.markers):
        words = column.is_outcome
        numbers[words] = column.words[words].str.lower().map(OUTCOMES).to_numpy(float)
    wrong = ~unmeasured & ~np.isfinite(numbers)
    if wrong.any():
        rows = wrong[column.codes]
        raise InputError(
            f"The column '{column.name}' has {listing(column.items[wrong], 3)} in "
            f"{name_rows(table.lines[rows])}, where a finite number should be. "
            + _way_out(column, wrong)
        )
    unsure = column.written.ambiguous & ~unmeasured
    if decimal is None and unsure.any():
        row = int(unsure[column.codes].argmax())
        point, comma = (column.numbers(mark)[column.codes[row]] for mark in ".,")
        raise InputError(
            f"'{column.text(row)}' in row {table.lines[row]} of the column '{column.name}' could "
            f"be {point:g} or {comma:g}. Give the decimal mark: '.' or ','."
        )
    if column.all_typed:
        percent = np.zeros(0, dtype=bool)
    else:
        percent = column.words.str.contains("%", regex=False).to_numpy(bool)[~unmeasured]
    if percent.any() and not percent.all():
        raise InputError(
            f"Some values of '{column.name}' end in % and others do not, so their scale is not "
            "known. Write them all one way."
        )
    values = np.where(unmeasured, np.nan, numbers)[column.codes]
    return values if column.copies is None else np.where(column.copies, np.nan, values)


def column_values(
    table: Table, columns: Sequence[Column], options: Options
) -> tuple[Floats, Ints, str | None]:
    """The values of some columns row after row, the sides of bounds, and the decimal mark."""
    columns, by_entry = zip(*(_at_limits(c, options) for c in columns), strict=True)
    sides = np.stack([own[c.codes] for c, own in zip(columns, by_entry, strict=True)], axis=1)
    decimal = decimal_mark(table, columns, options)
    values = np.stack([_values(table, c, decimal, options) for c in columns], axis=1).ravel()
    if _means_no_sign(columns, values, bracketed := _written_as(columns, _BRACKETED)):
        values[bracketed] *= -1
    return values, sides.ravel(), decimal


def _written_as(columns: Sequence[Column], pattern: str) -> Bools:
    found = [
        np.zeros(len(c.codes), dtype=bool) if c.all_typed else matching(c.words, pattern)[c.codes]
        for c in columns
    ]
    return np.stack(found, axis=1).ravel()


def _means_no_sign(columns: Sequence[Column], values: Floats, bracketed: Bools) -> bool:
    """Accounts write a loss in parentheses. Elsewhere they mark a value as special."""
    if not bracketed.any():
        return False
    money = _written_as(columns, r".*[$€£¥].*|.*\d,\d{3}\b.*").any()
    return bool((values[~bracketed] < 0).any()) or not (money or suggests(columns[0], "money"))


def spelling_notes(columns: Sequence[Column], values: Floats, sides: Ints) -> list[str]:
    notes = []
    if count := int(np.count_nonzero(sides[~np.isnan(values)])):
        bounds = dict.fromkeys(text for c in columns for text in c.words[c.is_bound])
        notes.append(
            f"Read {counted(count, 'value')} as known only to lie beyond a limit: "
            f"{listing(bounds, 3)}."
        )
    if said := {x.lower(): x for c in columns for x in c.words[c.is_outcome]}:
        read = ", ".join(f"'{text}' as {OUTCOMES[word]:g}" for word, text in said.items())
        notes.append(f"Read {read}. With the limits 0 and 1, an estimate is the chance of a 1.")
    if (bracketed := _written_as(columns, _BRACKETED)).any():
        sign = "negative" if (values[bracketed] < 0).any() else "positive"
        notes.append(
            f"Warning: read {counted(int(bracketed.sum()), 'value')} in parentheses as {sign}. If "
            "that is wrong, write them with their sign, or leave them blank."
        )
    if count := int(_written_as(columns, WITH_SPREAD).sum()):
        notes.append(f"Took the first number of {counted(count, 'value')} written with a spread.")
    return notes
