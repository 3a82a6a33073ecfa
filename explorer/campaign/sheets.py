"""One sheet of a campaign's workbook as it was read, with errors that name the cell."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from explorer.core.errors import InputError
from explorer.data.grid import Factor
from explorer.io.sheet_editing import Entry
from explorer.text.labels import label_text, listing

KINDS = ("text", "ordered text", "whole numbers", "numbers", "dates", "as typed")


def blank(entry: Any) -> bool:
    return isinstance(entry, str) and not entry.strip()


def as_entry(label: Any) -> Entry:
    """Anything but a number that a sheet holds exactly is written as text."""
    label = label.item() if isinstance(label, np.number | np.bool_) else label
    exact = isinstance(label, int) and abs(label) < 10**15
    exact = exact or (isinstance(label, float) and float(f"{label:.15g}") == label)
    return label if exact else label_text(label)


def kind_of(factor: Factor) -> str:
    kinds = {"i": "whole numbers", "u": "whole numbers", "f": "numbers", "M": "dates"}
    if all(isinstance(label, str) for label in factor.labels):
        return "text" if factor.order is None else "ordered text"
    return kinds.get(factor.labels.dtype.kind, "as typed")


def as_label(entry: Any, kind: str) -> Any:
    """A level that a person added may be of another kind, and then stays as it was typed."""
    whole = isinstance(entry, float) and entry.is_integer() and abs(entry) < 1e18
    try:
        if kind.endswith("text"):
            return label_text(entry)
        if kind == "dates" and isinstance(entry, str | datetime.date):
            return pd.Timestamp(entry)
        if kind == "numbers":
            return float(entry)
        if kind == "whole numbers" and isinstance(entry, str):
            return int(entry)
    except (TypeError, ValueError):
        return entry
    return int(entry) if whole else entry


class Sheet:
    """The header is the first of the top rows that has most of the `expected` names."""

    def __init__(self, name: str, rows: list[list[Any]], expected: Sequence[str] = ()) -> None:
        self.name, self.rows = name, rows or [[]]
        wanted = {name.casefold() for name in expected}
        heads = [[label_text(x).strip() for x in row] for row in self.rows[:20]]
        self.top = int(np.argmax([len(wanted & {x.casefold() for x in head}) for head in heads]))
        self.names = heads[self.top]

    @contextmanager
    def at(self, row: int, column: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place(row, column)}: {error}") from None

    def place(self, row: int, column: int) -> str:
        return f"Sheet '{self.name}', cell {xl_rowcol_to_cell(row, column)}"

    def find(self, name: str) -> int | None:
        found = [j for j, own in enumerate(self.names) if own.casefold() == name.casefold()]
        if len(found) > 1:
            raise InputError(
                f"{self.place(self.top, found[1])}: a second column is called '{name}'. Rename it."
            )
        return found[0] if found else None

    def column(self, name: str) -> int:
        if (found := self.find(name)) is None:
            raise InputError(
                f"{self.place(self.top, len(self.names))}: the column '{name}' is missing. Put it "
                f"back in this row, which has {listing(filter(None, self.names))}."
            )
        return found

    def filled(self, columns: Sequence[int]) -> Iterator[tuple[int, list[Any]]]:
        """The rows below the header that have something in these columns, with those entries."""
        for row in range(self.top + 1, len(self.rows)):
            entries = [self.rows[row][column] for column in columns]
            if not all(map(blank, entries)):
                yield row, entries
