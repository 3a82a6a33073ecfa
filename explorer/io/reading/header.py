"""The header of a table: each number of rows is proposed, and the likeliest is taken.

The evidence that a row is part of a header is in units of about one factor of e in the odds.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from explorer.core.arrays import Bools
from explorer.core.errors import InputError
from explorer.io.reading.layout import Layout
from explorer.io.reading.options import CLOSE, Alternative, Options
from explorer.io.reading.raw_table import Column, Table, name_rows, number_matrix
from explorer.text.labels import listing, unique_names

_ROWS = 200  # of the body, which a row is compared with
_DEEPEST = 8


def _spread(texts: list[str], over: Bools) -> list[str]:
    """A heading that is written once above several columns belongs to each of them."""
    out, last = [], ""
    for text, spreads in zip(texts, over, strict=True):
        last = (text or last) if spreads else ""
        out.append(text or last)
    return out


def _lone_labels(layout: Layout, row: int) -> Bools:
    """For each column of labels that repeat, whether this row's stands nowhere else."""
    repeats = np.array([np.median(column.counts) > 1 for column in layout.columns])
    return layout.rare[row, ~layout.numeric & repeats]


def _of_numbers(layout: Layout, row: int) -> float:
    """Numbers name columns if they are in order, round or of another size, unlike those below."""
    matrix = number_matrix(list(compress(layout.columns, layout.numeric)), slice(row, row + _ROWS))
    corner = not layout.filled[row, 0] and layout.filled[row + 1 :, 0].all()
    own, body = matrix[0, ~np.isnan(matrix[0])], matrix[1:, ~np.isnan(matrix[0])]
    if not len(body) or len(own) < 2:
        return 3.0 * corner - 2.5
    steps, others = np.diff(own), np.diff(body)
    ordered = np.all(steps > 0) or np.all(steps < 0)
    ordered &= np.mean(np.all(others > 0, axis=1) | np.all(others < 0, axis=1)) < 0.5
    counts = len(own) > 2 and own[0] in (0, 1) and np.all(steps == 1) and np.mean(others == 1) < 0.5
    whole = not np.any(own % 1) and np.mean(body % 1 > 0) > 0.7 and len(own) > 2
    low, high = np.fmin.reduce(body), np.fmax.reduce(body)
    outside = len(body) > 3 and np.mean((own < 2 * low - high) | (own > 2 * high - low)) > 0.6
    first = matrix[1:, 0]
    sides = corner and layout.numeric[0] and (np.all(np.diff(first) > 0) or not np.any(first % 1))
    order = min(len(own) / 2, 3.5) * ordered
    return float(order + 3 * counts + 2 * whole + 2 * outside + 1.5 * corner + 1.5 * sides - 3)


def _of_first_row(layout: Layout, row: int) -> float:
    labels = layout.used & ~layout.numeric
    if layout.word[row, layout.numeric].any() or not layout.number[row].any():
        return 9.0
    if _lone_labels(layout, row).any() or (layout.rare[row] & ~layout.filled[row] & labels).any():
        return 6.0
    if not layout.rare[row, labels].all():  # but a title above may have the same blanks
        blank = not layout.filled[row, labels & ~layout.rare[row]].any()
        return 6.0 if blank and layout.numeric.any() and _of_numbers(layout, row) > 2 else -6.0
    # Where every label stands once, a word in the corner tells little.
    return _of_numbers(layout, row) + 4.5 * labels.any() if layout.numeric.any() else 6.0


def _keys(layout: Layout, rows: range) -> list[tuple[str, ...]]:
    lines = [_spread(layout.texts(row), layout.numeric) for row in rows]
    return [key for key in compress(zip(*lines, strict=True), layout.numeric) if any(key)]


def _refines(layout: Layout, rows: range, row: int) -> bool:
    """Whether a row next to these tells apart columns that they name alike."""
    before = _keys(layout, rows)
    after = _keys(layout, range(min(row, rows[0]), max(row, rows[-1]) + 1))
    own = {key[0 if row < rows[0] else -1] for key in after} - {""}
    crossed = 1 < len(own) < len(after) and 1.4 * len(set(before)) < len(after)
    crossed = crossed or layout.word[row, layout.numeric].sum() > 1
    finer = all(a != b for a, b in pairwise(after)) or len(set(after)) >= 2 * len(set(before))
    return (
        len(set(before)) < len(before) and len(set(after)) > len(set(before)) and crossed and finer
    )


def _names_the_labels(layout: Layout, row: int) -> bool:
    """As pandas does, in a row of its own under the column names."""
    filled = layout.filled[row]
    lone = layout.rare[row, filled].all() and not layout.number[row].any()
    return bool(lone and filled[0] and not filled[np.argmin(filled) :].any() and not filled[-1])


def _of_further_row(layout: Layout, rows: range) -> float:
    """For the row below these: further names, or units."""
    row = rows[-1] + 1
    if _refines(layout, rows, row):
        return 6.0
    if len(rows) > 1 and _names_the_labels(layout, row):
        return 4.0
    words, lone = layout.word[row, layout.numeric], _lone_labels(layout, row)
    known = layout.filled[row] & ~layout.rare[row] & ~layout.numeric & layout.word[row]
    if layout.number[row, layout.numeric].any() or not words.any():
        return -9.0
    if (known & (np.array(layout.texts(row)) != layout.texts(row - 1))).any():
        return -6.0
    bracketed = all(re.fullmatch(r"[\[(].*[\])]|-?", text) for text in layout.texts(row))
    unlabelled = not layout.word[row, ~layout.numeric].any()
    return 4.0 if bracketed or words.sum() > 1 or unlabelled or (len(lone) and lone.all()) else -2.0


def named_columns(columns: Sequence[Column], headers: Sequence[tuple[str, ...]]) -> list[Column]:
    """Give the columns their names, and one to each that has none."""
    names = [" ".join(filter(None, parts)) or f"column {j + 1}" for j, parts in enumerate(headers)]
    return [
        replace(column, name=name, parts=parts)
        for column, name, parts in zip(columns, unique_names(names), headers, strict=True)
    ]


def compact(table: Table) -> Table:
    table = table.without_empty_rows()
    return replace(table, columns=[c for c in table.columns if not c.is_blank.all()])


def _proposals(layout: Layout, options: Options) -> list[tuple[float, range]]:
    """Rows that could be the header, with the evidence for them: the likeliest first."""
    lines = layout.table.lines
    if options.header and options.header not in lines:
        raise InputError(f"Row {options.header} is empty. Give the header's row, from 1.")
    row = int(np.searchsorted(lines, options.header)) if options.header else layout.first_row()
    if options.header is None and row > 1 and _names_the_labels(layout, row - 1):
        top = row - 1  # each row of such a header is too narrow to be found as one
        while (
            top
            and lines[top] == lines[top - 1] + 1
            and layout.filled[top - 1, layout.numeric].any()
            and not layout.filled[top - 1, 0]
        ):
            top -= 1
        if top < row - 1 and not options.header_rows:
            return [(0.0, range(top, row))]
    if options.header == 0 or options.header_rows:
        depth = (options.header_rows or 0) if options.header != 0 else 0
        return [(0.0, range(row, min(row + depth, len(lines))))]
    given = options.header is not None
    total, rows = 9.0 if given else _of_first_row(layout, row), range(row, row + 1)
    found = [] if given else [(0.0, range(row, row))]
    while total > 0 and rows[0] and _refines(layout, rows, rows[0] - 1):
        rows = range(rows[0] - 1, rows.stop)
    found.append((total, rows))
    while total > 0 and len(rows) < _DEEPEST and rows.stop < len(lines) - 1:
        if (further := _of_further_row(layout, rows)) < -CLOSE:
            break
        total, rows = total + further, range(rows[0], rows.stop + 1)
        found.append((total, rows))
    return sorted(found, key=lambda proposal: -proposal[0])


def _lacks_first_name(layout: Layout, row: int) -> bool:
    """R writes no name above its row names."""
    texts, first, (*_, before, last) = layout.texts(row), layout.columns[0], layout.columns
    if texts[-1] or not texts[0] or not layout.filled[row + 1 :, -1].all():
        return False
    if layout.table.delimiter == r"\s+":
        return True
    whole = before.is_whole and last.is_whole
    cut_number = layout.table.delimiter == "," and whole and len(texts) < 4
    return first.count == len(first.codes) and last.count > 2 and all(texts[:-1]) and not cut_number


def _names(layout: Layout, rows: range) -> tuple[list[tuple[str, ...]], tuple[str, ...], list[int]]:
    """Each column's header cells, what those are levels of, and the rows that name nothing."""
    if not rows:
        return [("",)] * len(layout.columns), (), []
    first = layout.texts(rows[0])
    if len(first) > 1 and _lacks_first_name(layout, rows[0]):
        first = ["", *first[:-1]]
    first[0] = first[0].removeprefix("#").strip() or first[0]
    sides = (
        layout.texts(rows[-1]) if len(rows) > 1 and _names_the_labels(layout, rows[-1]) else None
    )
    body = rows[:-1] if sides else rows
    used = [r for r in body[1:] if _refines(layout, range(rows[0], r), r)]
    if not used:
        named = zip(first, sides or first, strict=True)
        return [(side or text,) for text, side in named], (), list(body[1:])
    numeric = layout.numeric & ~np.array([bool(side) for side in sides or [""] * len(first)])
    lines = [_spread(texts, numeric) for texts in (first, *map(layout.texts, used))]
    cells, across = list(zip(*lines, strict=True)), ()
    start = int(np.argmax(numeric & [all(parts) for parts in cells]))
    for parts in cells[:start]:
        across = parts if all(parts) and len(set(parts)) == len(parts) else across
    headers: list[tuple[str, ...]] = []
    for j, parts in enumerate(cells):
        if sides and sides[j]:
            headers.append((sides[j],))
        elif parts == across:
            headers.append(("",))
        else:
            lowest = next(filter(None, reversed(parts)), "")
            headers.append(parts if numeric[j] and all(parts) else (lowest,))
    return headers, across, [row for row in body[1:] if row not in used]


def _alternative(rows: range, lines: np.ndarray) -> Alternative:
    if not rows:
        return Alternative("with no header", {"header": 0})
    changes = {"header": int(lines[rows[0]]), "header_rows": len(rows)}
    return Alternative(f"with a header in {name_rows(lines[rows])}", changes)


def find_header(table: Table, options: Options) -> Table:
    """Name the columns, and keep the rows of data alone."""
    table = compact(table)
    layout, rows = Layout(table, options.markers), np.arange(len(table))
    (best, header), *others = _proposals(layout, options)
    if header.stop == len(table):
        raise InputError("The table has a header but no rows of data below it.")
    if not header and options.header is None:
        table = table.noting("Found no header, so the columns are numbered.")
    table = table.offering(
        *(_alternative(other, table.lines) for score, other in others if best - score < CLOSE)
    )
    headers, across, units = _names(layout, header)
    repeated = np.zeros(len(table), dtype=bool)
    for row in header:
        repeated |= np.all([c.codes == c.codes[row] for c in table.columns], axis=0)
    first, below = table.columns[0], rows >= header.stop
    comments = first.matches("#.*")[first.codes]
    comments &= ~layout.number.any(axis=1) & (layout.filled.sum(axis=1) < layout.width)
    gone, notes = ~below, []
    for what, which in (
        ("above the header", rows < header.start),
        ("as a second line of the header", np.isin(rows, units)),
        ("as a repeat of the header", repeated & below),
        ("as notes", (layout.notes_below(header.stop) | comments) & below),
    ):
        gone = gone | which
        notes += [f"Left out {what}: {name_rows(table.lines[which])}."] if which.any() else []
    table = table.noting(*notes).without(gone)
    kept = [j for j, c in enumerate(table.columns) if any(headers[j]) or not c.is_blank.all()]
    columns = named_columns([table.columns[j] for j in kept], [headers[j] for j in kept])
    while (
        header
        and len(columns) > 3
        and len(table) > 2
        and not any(columns[-1].parts)
        and columns[-1].count == 1
    ):
        table = table.noting(
            f"Left out a last column with no name, all {listing(columns.pop().items)}."
        )
    table = replace(table, columns=columns, across=across)
    _require_aligned(table, has_header=bool(header))
    return table


def _require_aligned(table: Table, *, has_header: bool) -> None:
    """In text, a line with more or fewer fields than the others has its entries out of place."""
    last = table.columns[-1]
    if not table.delimiter or len(table.columns) < 2:
        return
    if has_header and not any(last.parts) and (last.blank.any() or last.is_numeric()):
        before = table.columns[-2]
        split_number = table.delimiter == "," and before.is_numeric() and last.is_numeric(share=1)
        split_number &= bool(last.blank.any() or before.is_whole)
        if split_number or (not before.is_numeric(share=1) and last.is_numeric()):
            raise InputError(
                f"Row {table.lines[last.blank.argmin()]} has more fields than the header. A label "
                "or a number there may hold the delimiter: put it in quotes, or name the column."
            )
    if table.delimiter in (r"\s+", r"[ \t]{2,}|\t") and last.blank.any():
        numeric = [c for c in table.columns if c.is_numeric()]
        if (len(numeric) > 1 and not table.columns[-2].is_blank.any()) or len(numeric) > 2:
            raise InputError(
                f"Row {table.lines[last.blank.argmax()]} has fewer fields than the others, and "
                "spaces do not show which is missing. Write NA in the gap."
            )
