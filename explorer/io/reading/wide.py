"""Whether a table is wide: label columns first, then a column of values for each level."""

import math
import re
from collections.abc import Sequence

import numpy as np

from explorer.io.reading.name_hints import names_a_spread, suggests
from explorer.io.reading.raw_table import Column, Table, distinct_rows
from explorer.io.reading.totals import is_summary_name


def is_row_number(column: Column) -> bool:
    """Whole numbers that differ in every row, and that count up or are named as an index."""
    if column.count < len(column.codes) or np.any((numbers := column.numbers()) != numbers.round()):
        return False
    if suggests(column, "parameter") or (suggests(column, "setting") and column.name != "X"):
        return False
    counts_up = numbers.min() in (0, 1) and np.ptp(numbers) == column.count - 1
    rises = (
        column.count > 12
        and bool(np.all(numbers[1:] > numbers[:-1]))
        and np.ptp(numbers) < 2 * column.count
    )
    return bool(counts_up or rises or (suggests(column, "serial") and any(column.parts)))


def _looks_long(columns: Sequence[Column], rows: int) -> bool:
    """Whether all columns but the most varied have few levels, and tell the rows apart."""
    *others, most = sorted(columns, key=lambda column: column.count)
    if any(column.is_marker().any() for column in others):
        return False
    if others[len(others) // 2].count <= most.count / 5 and most.count > rows / 5:
        return True
    few = [column for column in others if 1 < column.count <= rows / 2]
    is_grid = math.prod(column.count for column in few) <= 2 * rows
    return len(few) > 1 and is_grid and distinct_rows(few) > 0.9 * rows


def alike(columns: Sequence[Column]) -> bool:
    """Whether the columns could hold one quantity: their sizes are within a factor of 30."""
    sizes = [float(np.nanmean(np.abs(c.numbers()))) for c in columns if c.is_number.any()]
    low, high = np.quantile([size for size in sizes if 0 < size < np.inf] or [1], [0.1, 0.9])
    units = {match[0] for c in columns if (match := re.search(r"[(\[].*[)\]]$", c.name))}
    return bool(high <= (30 if len(columns) > 3 else 4) * low) and len(units) < 2


def is_level(column: Column) -> bool:
    """Whether the header is a number, a date or a pair, as the level of a factor would be."""
    header = column.parts
    number = r"[-+]?[\d.,:/ -]*\d(?:[eE][-+]\d+)?\w{0,3}"
    return len(header) > 1 or bool(header and re.fullmatch(number, header[0]))


def _tags_rows(column: Column) -> bool:
    """Whether a few numbers take turns in it, as the wavelengths at the side of a plate do."""
    even = 3 * column.count <= len(column.codes) and not np.ptp(column.counts)
    return bool(even and column.is_number.all() and not is_level(column))


def value_columns(table: Table, labels: Sequence[str], markers: list[str]) -> list[Column]:
    """The columns of values if the table is wide, else none. `labels` are known to be labels."""
    numeric = [
        column
        for column in table.columns
        if column.name not in labels
        and (column.is_numeric(markers, 0.5) or column.is_marker(markers).all())
    ]
    if len(numeric) > 2 and any((last := numeric[-1]).parts) and suggests(last, "serial"):
        numeric = numeric[:-1] if is_row_number(last) else numeric
    if len(numeric) > 3 and all(map(is_level, numeric[-4:-1])) and _tags_rows(numeric[-1]):
        numeric.pop()
    own = set(numeric)
    columns, rows = [c for c in table.columns if c not in own] + numeric, len(table)
    start = len(columns) - len(numeric)
    if len(columns) - start < 2:
        return []
    if table.across:
        return [c for c in columns[start:] if start or c is not columns[0] or not _is_index(c)]
    data = [c for c in columns[start:] if not (any(c.parts) and is_summary_name(c.name))]
    if len(data) < 2:
        return []
    first_level = next((j for j in range(start, len(columns)) if is_level(columns[j])), None)
    levels = [c for c in data if is_level(c)]
    if first_level and len(levels) > 1 and levels == data[len(data) - len(levels) :]:
        return columns[first_level:]
    if not labels:
        # Numeric columns are labels as well while they are needed to tell the rows apart.
        while start < len(columns) - 1 and (not start or distinct_rows(columns[:start]) < rows):
            column = columns[start]
            numbers = column.numbers()
            ordered = not start and rows > 2 and bool(np.all(numbers[1:] > numbers[:-1]))
            named = suggests(column, "factor", "replicate")
            corner = not start and not any(column.parts) and any(columns[1].parts)
            even = column.count <= rows / 2 and np.ptp(column.counts) <= 0.5 * column.counts.max()
            if not (ordered or named or even or corner):
                break
            start += 1
        own = set(columns[start:])
        data = [column for column in data if column in own]
    if len(data) < 2 or _looks_long(data, rows):
        return []
    headless = not any(any(column.parts) for column in columns)
    corner = start == 1 and not any(columns[0].parts) and not headless
    if corner and not is_row_number(columns[0]):
        return columns[start:]
    if any(suggests(c, "value") or names_a_spread(c) for c in data):
        stems = {re.sub(r"\d+", "", column.name) for column in data}
        if len(stems) > 1 or len(data) < 3:
            return []
    is_matrix = not start and (headless or len(levels) == len(data) or len(data) > 3)
    told_apart = start and (len(data) > 2 or (start == 1 and columns[0].count == rows))
    return columns[start:] if (is_matrix or told_apart) and alike(data) else []


def _is_index(column: Column) -> bool:
    return column.count == len(column.codes) and not is_level(column)
