"""Delimited and spaced text.

The layout of a long file is found on both of its ends, and Arrow parses the lines between.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from explorer.core.errors import InputError
from explorer.core.progress import report
from explorer.io.reading.encodings import pieces
from explorer.io.reading.numerals import MARKERS, matching
from explorer.io.reading.raw_table import Column, Table, name_rows, require_size

_ALIGNED, _SPACED = r"[ \t]{2,}|\t", r"\s+"
HEAD, TAIL = 1000, 200  # lines
_LABELS = pa.dictionary(pa.int32(), pa.string())


def _fields(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == _ALIGNED:
        return [re.split(delimiter, line.strip()) for line in lines]
    if delimiter == _SPACED:
        lines, delimiter = [line.strip().replace("\t", " ") for line in lines], " "
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [[]]


def _delimiter(lines: list[str]) -> tuple[str, int]:
    """The delimiter that cuts the most lines into equally many fields, and the widest line."""
    found = {}
    for delimiter in ("\t", ";", "|", ",", _ALIGNED, _SPACED):
        widths = [len(row) for row in _fields(lines, delimiter)]
        width, agreeing = max(Counter(widths).items(), key=lambda item: item[::-1])
        cut = sum(w > 1 for w in widths)
        # Tabs and semicolons rarely stand in labels or numbers, so ragged lines count for them.
        share = (cut if delimiter in "\t;" else (cut + agreeing) / 2) / len(widths)
        found[delimiter] = (share if width > 1 else 0.0, max(widths), width)
    best = max(share for share, _, _ in found.values())
    choice = next(d for d, (share, _, _) in found.items() if share >= 0.8 * best)
    # What stands in the labels alone, as in "0.1 | 3", leaves the header whole.
    if found[","][0] == 1 and len(_fields(lines[:1], choice)[0]) == 1:
        choice = ","
    spaced = found[_SPACED]
    if choice == _ALIGNED and spaced[0] >= found[choice][0]:
        choice = _SPACED
    # "1 2 0,5" is spaced text with a decimal comma, if no comma stands anywhere else.
    if choice == "," and spaced[0] >= found[","][0] and spaced[2] > 1:
        stray = (re.search(r"(?<!\d),|,(?!\d)", line) for line in lines)
        choice = "," if sum(map(bool, stray)) > len(lines) / 10 or "," in lines[0] else _SPACED
    return choice, max(1, found[choice][1])


def _cut(words: list[str], known: list[set[str]]) -> list[str] | None:
    """A field for each column: a label of several words that it has elsewhere, or else one word."""
    fields = []
    for labels in known:
        fitting = (n for n in range(min(len(words), 8), 1, -1) if " ".join(words[:n]) in labels)
        count = next(fitting, 1)
        fields.append(" ".join(words[:count]))
        words = words[count:]
    return None if words or not all(fields) else fields


def _mended(table: Table) -> Table:
    """With the lines of data cut up that were typed with spaces in place of the delimiter."""
    used = [j for j, c in enumerate(table.columns) if c.counts[c.is_blank].sum() < len(table) / 2]
    if len(used) < 2:
        return table
    if not (short := table.columns[used[-1]].blank & ~table.columns[used[0]].blank).any():
        return table
    spaced = np.any(
        [(c.matches(r".* .*") & (c.counts == 1))[c.codes] for c in table.columns], axis=0
    )
    if not len(rows := np.flatnonzero(short & spaced)):
        return table
    columns, mended, entries = [table.columns[j] for j in used], [], table.entries()
    known = [set(c.words[~c.is_number & (c.counts > 1)]) for c in columns]
    numeric = [column.is_numeric() for column in columns]
    first = np.argmin(table.columns[used[-1]].blank)  # titles stand above the first full line
    for row in rows[rows > first]:
        words = " ".join(entries[row]).split()
        if not re.fullmatch(r"[-+]?[\d.,]+", words[-1]):
            continue
        fields = _cut(words, known)
        if fields and all(
            re.search(r"\d|^NA$", x) for x, n in zip(fields, numeric, strict=True) if n
        ):
            entries[row], entries[row, used] = "", fields
            mended.append(row)
        elif len(words) >= len(used) and words[0] in known[0]:
            raise InputError(
                f"Row {table.lines[row]} has spaces instead of the delimiter of the other rows, "
                "and they do not show where its fields end. Retype it."
            )
    if not mended:
        return table
    note = f"Warning: cut {name_rows(table.lines[mended])} at spaces instead of the delimiter."
    return replace(table, columns=Table.of(pd.DataFrame(entries, dtype="str")).columns).noting(note)


def read_text(text: str) -> Table:
    """Every line as a row, the header and any titles among them."""
    declared = re.match(r'"?sep=(.)"?.*', text)
    if declared:
        text = text[declared.end() :]
    sample = text[:1_000_000].split("\n")[:400]
    lines = [line for line in sample if line.strip() and not line.startswith("#")]
    if not lines:
        raise InputError("The file is empty. It needs a row for each measurement.")
    delimiter, width = _delimiter(lines)
    if declared:
        delimiter, width = declared[1], max(map(len, _fields(lines, declared[1])))
    if delimiter == _SPACED:
        text = re.sub(r"(?m)^#[ \t]+", "#", text)
    separator = delimiter
    if delimiter == _ALIGNED:
        text, separator = re.sub(_ALIGNED, "\t", re.sub(r"(?m)^[ \t]+", "", text)), "\t"
    content, rows = text.encode(errors="replace"), text.count("\n") + 1
    while True:
        require_size(rows, width)
        try:
            frame = pd.read_csv(
                # A first line of full width keeps pandas from taking a wide title for an index.
                io.BytesIO(((" " if separator == _SPACED else separator).join("x" * width)
                            + "\n\n").encode() + content),
                sep=separator,
                header=None,
                dtype="str",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )  # fmt: skip
            break
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), width + width // 2)
                continue
            start = re.search(r"row (\d+)", str(error))
            raise InputError(
                f"A quotation mark{f' in row {int(start[1]) - 1}' if start else ''} is never "
                "closed. Close it, or remove it."
            ) from None
    table = replace(Table.of(frame.iloc[2:]), delimiter=delimiter)
    return _mended(table) if delimiter in "\t;,|" else table


def _ends(text: bytes) -> tuple[int, int] | None:
    start, stop = 0, len(text)
    for _ in range(HEAD):
        start = text.find(b"\n", start) + 1 or len(text)
    for _ in range(TAIL):
        stop = max(text.rfind(b"\n", 0, stop), 0)
    return (start, stop + 1) if stop > 3 * start else None


def _is_decimal(column: Column) -> bool:
    """Whether it has many numbers, all plainly written with a point, and nothing else."""
    plain = matching(column.words, r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+][0-9]+)?")
    proved = column.written.conventions == {"."} and column.count > 200
    return proved and bool((plain | column.is_marker()).all())


def _spliced(column: Column, at: int, middle: pa.ChunkedArray) -> Column:
    if middle.type != _LABELS:
        numbers = column.numbers()[column.codes]
        whole = Column.of(column.name, np.insert(numbers, at, middle.to_numpy()))
        return replace(column, codes=whole.codes, items=whole.items)
    part, before = middle.unify_dictionaries().combine_chunks(), column.codes[:at].max() + 1
    labels = part.dictionary.to_pandas().astype("str")
    # In this order, the entries stay in that of their first rows.
    known = Column.of("", pd.concat([column.items[:before], labels, column.items[before:]]))
    own = np.delete(known.codes, slice(before, before + len(labels)))[column.codes]
    codes = np.concatenate([own[:at], known.codes[before:][part.indices.to_numpy()], own[at:]])
    return replace(column, codes=codes, items=known.items)


def _renumbered(lines: str, between: int) -> str:
    return re.sub(r"\d+", lambda line: str(int(line[0]) + between * (int(line[0]) > HEAD)), lines)


def read_large(text: bytes, find_table: Callable[[Table], Table]) -> Table | None:
    """None if the text is short, or if anything between its ends is more than a plain row."""
    if (ends := _ends(text)) is None:
        return None
    head, tail = text[: ends[0]].decode(), text[ends[1] :].decode()
    if head.count('"') % 2 or tail.count('"') % 2:
        return None
    if text.find(b'"', *ends) >= 0 and text.find(b' "', *ends) >= 0:
        return None
    raw = read_text(head + tail)
    rows = sum(piece.count(b"\n") for piece in pieces(text)) - (head + tail).count("\n")
    try:
        table, width = find_table(raw), len(raw.columns)
    except InputError:  # reading all of it names the right row
        return None
    at = int(np.searchsorted(table.lines, HEAD, side="right"))
    plain = np.array_equal(
        table.lines[at - HEAD // 2 : at + 50], np.arange(HEAD // 2, HEAD + 50) + 1
    )
    if (
        len(raw.delimiter) != 1
        or not plain
        or len(table.columns) != width
        or table.alternatives
        or raw.notes
    ):
        return None
    require_size(rows, width)
    names = [str(j) for j in range(width)]
    kinds = {
        n: pa.float64() if _is_decimal(c) else _LABELS
        for n, c in zip(names, table.columns, strict=True)
    }
    spellings = {way(marker) for marker in (*MARKERS, "NaN") for way in (str, str.upper, str.title)}
    report("Reading the file")
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[ends[0] : ends[1]]),
            arrow_csv.ReadOptions(column_names=names, block_size=2**23),
            arrow_csv.ParseOptions(delimiter=raw.delimiter),
            arrow_csv.ConvertOptions(column_types=kinds, null_values=list(spellings)),
            memory_pool=pa.system_memory_pool(),  # Arrow's own keeps what is freed
        )
    except pa.ArrowInvalid:
        return None
    if len(parsed) != rows:
        return None
    columns = [_spliced(c, at, parsed[n]) for n, c in zip(names, table.columns, strict=True)]
    if all(not c.all_typed and (c.words == c.name).any() for c in columns):  # the header again
        return None
    lines = np.r_[table.lines[:at], HEAD + 1 + np.arange(rows), table.lines[at:] + rows]
    notes = [
        re.sub(r"(?<=: row)s? [\d, ]+", lambda m: _renumbered(m[0], rows), n) for n in table.notes
    ]
    return replace(table, columns=columns, lines=lines, notes=notes)
