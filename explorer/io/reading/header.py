"""Where the table lies in a sheet or a text: below its titles and above its notes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from explorer.core.arrays import Bools
from explorer.core.errors import InputError
from explorer.io.reading.options import Options
from explorer.io.reading.raw_table import Column, Table, name_rows
from explorer.text.labels import unique_names

_SEARCHED = 100  # rows at either end
_PROSE = re.compile(r"^[#*†(`]|:( |$)|\S+ \S+ \S+ \S+|^(notes?|source)\b", re.IGNORECASE)


def named_columns(columns: Sequence[Column], headers: Sequence[tuple[str, ...]]) -> list[Column]:
    """Give the columns their names, and one to each that has none."""
    names = [" ".join(filter(None, parts)) or f"column {j + 1}" for j, parts in enumerate(headers)]
    return [
        replace(column, name=name, parts=parts)
        for column, name, parts in zip(columns, unique_names(names), headers, strict=True)
    ]


def _without_empty_columns(table: Table) -> Table:
    return replace(table, columns=[c for c in table.columns if not c.is_blank.all()])


class _Layout:
    """What the rows of a sheet look like, with its empty rows gone."""

    def __init__(self, table: Table, markers: list[str]) -> None:
        self.table, self.columns = table, table.columns
        self.filled = np.stack([~c.blank for c in self.columns], axis=1)
        self.number = np.stack([c.is_number[c.codes] for c in self.columns], axis=1)
        marker = np.stack([c.is_marker(markers)[c.codes] for c in self.columns], axis=1)
        self.word = ~self.number & ~marker
        self.rare = np.stack([(c.counts == 1)[c.codes] for c in self.columns], axis=1)
        # The typical row is judged on those with a number, which titles and notes mostly lack.
        body = np.asarray(self.number.any(axis=1))
        body = body if body.any() else ~body
        widths = self.filled[body].sum(axis=1)
        self.width = float(np.quantile(widths, 0.75))
        body[body] = widths >= self.width / 2
        self.numeric = self.number[body].sum(axis=0) > self.word[body].sum(axis=0)
        self.used = self.filled[body].sum(axis=0) > (body.sum() > 3)

    def texts(self, row: int) -> list[str]:
        return [column.text(row) for column in self.columns]

    def first_text(self, row: int) -> str:
        return self.columns[self.filled[row].argmax()].text(row)

    def is_data(self, row: int) -> bool:
        """Whether the row has numbers where the others do, and no label that only a header has."""
        if self.word[row, self.numeric].any() or not self.number[row].any():
            return False
        for column, numeric in zip(self.columns, self.numeric, strict=True):
            alone = column.counts[column.codes[row]] == 1
            if alone and column.blank[row]:
                return False
            if alone and not numeric and np.median(column.counts) > 1:
                return False
        return bool(self.numeric[self.used].all() or not self.rare[row, ~self.numeric].all())

    def first_row(self) -> int:
        """The first row that spans the table. Titles and remarks are narrower."""
        spans = self.filled[:_SEARCHED, self.used].sum(axis=1)
        wide = np.flatnonzero(spans >= max(min(2, self.width), 0.6 * self.width))
        for row in wide[:-1]:
            beyond = self.filled[row, ~self.used].any()
            short = spans[row] < spans[row + 1 : row + 8].max(initial=0)
            apart = self.table.lines[row + 1] > self.table.lines[row] + 1
            remark = bool(_PROSE.search(self.first_text(row))) or beyond or apart
            if not ((short or remark) and self._header_follows(row, wide, remark)):
                return int(row)
        return int(wide[-1]) if len(wide) else 0

    def _header_follows(self, row: int, wide: np.ndarray, remark: bool) -> bool:
        """Whether a later row, still above the data, names the columns better."""
        for later in wide[wide > row]:
            names = self.word[later] & self.rare[later]
            if self.filled[later, self.used].all() and names[self.used].all():
                return True
            if self.number[later, self.numeric].any() and not _PROSE.search(self.first_text(later)):
                corner = self.filled[row, self.used].sum() < self.used.sum() - 1
                return remark and corner
        return False

    def is_subheader(self, row: int) -> bool:
        """Whether a row under the header holds units or further names, not a measurement."""
        known_label = self.filled[row] & ~self.rare[row] & ~self.numeric
        words = self.word[row, self.numeric]
        if known_label.any() or self.number[row, self.numeric].any() or not words.any():
            return False
        units = all(re.fullmatch(r"[\[(].*[\])]|-?", text) for text in self.texts(row))
        return units or bool(words.sum() > 1) or not self.word[row, ~self.numeric].any()

    def notes_below(self, start: int) -> Bools:
        """The rows at the end that are prose, or that stand apart and are too narrow for data."""
        notes, lines = np.zeros(len(self.table), dtype=bool), self.table.lines
        labels = np.sum(self.used & ~self.numeric)
        for row in range(len(lines) - 1, max(start, len(lines) - _SEARCHED), -1):
            filled, first = self.filled[row], self.filled[row].argmax()
            narrow = filled[self.used].sum() < self.width
            prose = _PROSE.search(self.first_text(row)) or self.word[row, self.numeric].any()
            measured = self.number[row, self.numeric & self.used][-1:].any()
            if not self.rare[row, first] or not (narrow or (prose and not measured)):
                break
            apart = lines[row] > lines[row - 1] + 1
            whole_labels = labels and filled[self.used & ~self.numeric].all()
            if apart or (
                not measured and (not whole_labels or _PROSE.search(self.first_text(row)))
            ):
                notes[row:] = True
        return notes


def _spread(texts: list[str], over: Bools) -> list[str]:
    """A heading that is written once above several columns belongs to each of them."""
    out, last = [], ""
    for text, spreads in zip(texts, over, strict=True):
        last = (text or last) if spreads else ""
        out.append(text or last)
    return out


def _headers(layout: _Layout, row: int) -> tuple[list[tuple[str, ...]], int, int]:
    """Each column's header cells, and the first and the last row of the header."""
    texts, numeric = layout.texts(row), layout.numeric
    if layout.table.delimiter == r"\s+" and not texts[-1] and layout.filled[row + 1 :, -1].all():
        texts = ["", *texts[:-1]]  # R writes no name above its row names
    texts[0] = texts[0].removeprefix("#").strip() or texts[0]
    for upper in (row - 1, row):
        if not 0 <= upper < len(layout.table) - 2:
            continue
        above, below = _spread(layout.texts(upper), numeric), layout.texts(upper + 1)
        pairs = [(a, b) for a, b, n in zip(above, below, numeric, strict=True) if n and a and b]
        crossed = all(1 < len(set(side)) < len(pairs) for side in zip(*pairs, strict=True))
        is_header = upper < row or not layout.number[upper + 1, numeric].any()
        if pairs and crossed and len(set(pairs)) == len(pairs) and is_header:
            both = zip(above, below, numeric, strict=True)
            return [(a, b) if n and a and b else (b or a,) for a, b, n in both], upper, upper + 1
    units = row + 2 < len(layout.table) and layout.is_subheader(row + 1)
    return [(text,) for text in texts], row, row + units


def find_header(table: Table, options: Options) -> Table:
    """Name the columns, and keep the rows of data alone."""
    table = _without_empty_columns(table.without_empty_rows())
    layout, rows = _Layout(table, options.markers), np.arange(len(table))
    if options.header:
        if options.header not in table.lines:
            raise InputError(f"Row {options.header} is empty. Give the header's row, from 1.")
        row = int(np.searchsorted(table.lines, options.header))
    else:
        row = layout.first_row()
    if options.header == 0 or (options.header is None and layout.is_data(row)):
        headers: list[tuple[str, ...]] = [("",)] * len(table.columns)
        top, last = row, row - 1
        if options.header is None:
            table = table.noting("Found no header, so the columns are numbered.")
    else:
        headers, top, last = _headers(layout, row)
    if last + 1 == len(table):
        raise InputError("The table has a header but no rows of data below it.")
    repeated = np.all([c.codes == c.codes[row] for c in table.columns], axis=0) & (last >= row)
    first = table.columns[0]
    comments = first.words.str.startswith("#").to_numpy(bool)[first.codes]
    comments &= ~layout.number.any(axis=1) & (layout.filled.sum(axis=1) < layout.width)
    gone, notes = (rows >= top) & (rows <= last), []
    for what, which in (
        ("above the header", rows < top),
        ("as a second line of the header", (rows == last) & (last > row) & (len(headers[-1]) < 2)),
        ("as a repeat of the header", repeated & (rows > last)),
        ("as notes", (layout.notes_below(last + 1) | comments) & (rows > last)),
    ):
        gone = gone | which
        notes += [f"Left out {what}: {name_rows(table.lines[which])}."] if which.any() else []
    table = table.noting(*notes).without(gone)
    kept = [j for j, c in enumerate(table.columns) if any(headers[j]) or not c.is_blank.all()]
    columns = named_columns([table.columns[j] for j in kept], [headers[j] for j in kept])
    _require_aligned(replace(table, columns=columns), has_header=last >= row)
    return replace(table, columns=columns)


def _require_aligned(table: Table, *, has_header: bool) -> None:
    """In text, a line with more or fewer fields than the others has its entries out of place."""
    last = table.columns[-1]
    if not table.delimiter or len(table.columns) < 2:
        return
    if has_header and not any(last.parts) and (last.blank.any() or last.is_numeric()):
        before = table.columns[-2]
        split_number = table.delimiter == "," and before.is_numeric() and last.is_numeric(share=1)
        if split_number or (before.is_numeric(share=1) is False and last.is_numeric()):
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
