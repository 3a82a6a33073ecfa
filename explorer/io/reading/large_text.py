"""A long text file: its layout is found on both ends, and Arrow parses the lines between."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from explorer.core.errors import InputError
from explorer.core.progress import report
from explorer.io.reading.delimited import read_text
from explorer.io.reading.encodings import pieces
from explorer.io.reading.numerals import MARKERS
from explorer.io.reading.raw_table import Column, Table, require_size

HEAD, TAIL = 1000, 200  # lines
_LABELS = pa.dictionary(pa.int32(), pa.string())


def _ends(text: bytes) -> tuple[int, int] | None:
    start, stop = 0, len(text)
    for _ in range(HEAD):
        start = text.find(b"\n", start) + 1 or len(text)
    for _ in range(TAIL):
        stop = max(text.rfind(b"\n", 0, stop), 0)
    return (start, stop + 1) if stop > 3 * start else None


def _is_decimal(column: Column) -> bool:
    """Whether it has many numbers, all plainly written with a point, and nothing else."""
    plain = column.words.str.fullmatch(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+][0-9]+)?")
    proved = column.written.conventions == {"."} and column.count > 200
    return proved and bool((plain.to_numpy(bool) | column.is_marker()).all())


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
        parsed = csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[ends[0] : ends[1]]),
            csv.ReadOptions(column_names=names, block_size=2**23),
            csv.ParseOptions(delimiter=raw.delimiter),
            csv.ConvertOptions(column_types=kinds, null_values=list(spellings)),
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
