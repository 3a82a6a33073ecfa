"""One sheet of a campaign's workbook as it was read, with errors that name the cell."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from explorer.campaign.faults import faults_error
from explorer.core.arrays import Points
from explorer.core.errors import InputError
from explorer.data.grid import Factor
from explorer.data.percentages import Percent
from explorer.data.space import Space
from explorer.io.libraries import xl_utility
from explorer.io.reading.workbook import Workbook
from explorer.io.sheet_editing import Entry
from explorer.io.workbook_parts import Parts
from explorer.text.labels import label_text, listing

KINDS = ("text", "ordered text", "whole numbers", "numbers", "dates", "as typed", "range")


def blank(entry: Any) -> bool:
    return isinstance(entry, str) and not entry.strip()


def as_entry(label: Any) -> Entry:
    """Anything but a number that a sheet holds exactly is written as text."""
    label = label.item() if isinstance(label, np.number | np.bool_) else label
    exact = isinstance(label, int) and abs(label) < 10**15
    exact = exact or (isinstance(label, float) and float(f"{label:.15g}") == label)
    return label if exact else label_text(label)


def label_entries(factor: Factor) -> list[Entry]:
    return [] if factor.range else list(map(as_entry, factor.labels))


def point_entries(space: Space, points: Points) -> list[tuple[Entry, ...]]:
    """Give a row for each point. A range's setting is a number, however many digits it has."""
    columns = (
        f.as_labels(at) if f.range else np.array(label_entries(f), object)[at.astype(np.intp)]
        for f, at in zip(space.factors, points.T, strict=True)
    )
    return list(zip(*(column.tolist() for column in columns), strict=True))


def kind_of(factor: Factor) -> str:
    kinds = {"i": "whole numbers", "u": "whole numbers", "f": "numbers", "M": "dates"}
    if factor.range is not None:
        return "range"
    if all(isinstance(label, str) for label in factor.labels):
        return "text" if factor.order is None else "ordered text"
    return kinds.get(factor.labels.dtype.kind, "as typed")


def as_label(entry: Any, kind: str) -> Any:
    """A level that a person added may be of another kind, and then stays as it was typed."""
    if isinstance(entry, Percent):
        return entry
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


class Book:
    """A workbook, with the faults that were found in its cells so far."""

    def __init__(self, values: Workbook, parts: Parts) -> None:
        self.values, self.parts, self.names = values, parts, values.sheets
        self.faults: list[str] = []

    def sheet(self, title: str, expected: Sequence[str] = ()) -> "Sheet | None":
        own = next((own for own in self.names if own.strip().casefold() == title), None)
        return None if own is None else Sheet(self, own, expected)

    @contextmanager
    def checked(self) -> Iterator[None]:
        """Refuse the workbook with all of its faults at once."""
        try:
            yield
        except InputError as error:
            if not self.faults:
                raise
            self.faults.append(str(error))
        if self.faults:
            raise faults_error(self.faults)


class Sheet:
    """The header is the first of the top rows that has most of the `expected` names."""

    def __init__(self, book: Book, name: str, expected: Sequence[str] = ()) -> None:
        self.name, self.rows, self._faults = name, book.values.rows(name) or [[]], book.faults
        self.formulas, self.merged = book.parts.formulas(name), book.parts.merged(name)
        self.tables = book.parts.tables(name)
        for row, column in book.parts.percentages(name):
            if type(entry := self.entry(row, column)) in (int, float):
                self.rows[row][column] = Percent(entry)
        wanted = {name.casefold() for name in expected}
        heads = [[label_text(x).strip() for x in row] for row in self.rows[:20]]
        self.top = int(np.argmax([len(wanted & {x.casefold() for x in head}) for head in heads]))
        self.names = heads[self.top]

    def entry(self, row: int, column: int) -> Any:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[0]) else ""

    def fill_merged(self, columns: Sequence[int]) -> None:
        """A label that is merged over several rows stands in each."""
        for area in self.merged:
            if area.left == area.right and area.left in columns and area.top > self.top:
                for row in self.rows[area.top + 1 : area.bottom + 1]:
                    row[area.left] = self.rows[area.top][area.left]

    def fault(self, row: int, column: int, text: str) -> None:
        self._faults.append(f"{self.place(row, column)}: {text}")

    @contextmanager
    def at(self, row: int, column: int) -> Iterator[None]:
        """An error in the block is a fault of this cell, and the reading goes on."""
        try:
            yield
        except InputError as error:
            self.fault(row, column, str(error))

    def place(self, row: int, column: int) -> str:
        return f"Sheet '{self.name}', cell {xl_utility.xl_rowcol_to_cell(row, column)}"

    def place_of(self, rows: Sequence[int], column: int, at: int) -> str:
        """Name the cell of a column in one of some rows."""
        return self.place(rows[at], column)

    def find(self, name: str) -> int | None:
        found = [j for j, own in enumerate(self.names) if own.casefold() == name.casefold()]
        if len(found) > 1:
            raise InputError(
                f"{self.place(self.top, found[1])}: a second column is called '{name}'. Rename it."
            )
        return found[0] if found else None

    def has(self, names: Sequence[str]) -> bool:
        return {name.casefold() for name in names} <= {own.casefold() for own in self.names}

    def columns(self, names: Sequence[str]) -> list[int]:
        found = [self.find(name) for name in names]
        if lost := [name for name, at in zip(names, found, strict=True) if at is None]:
            what = " and ".join(f"the column '{name}' is missing" for name in lost)
            raise InputError(
                f"{self.place(self.top, len(self.names))}: {what}. Put it back in this row, which "
                f"has {listing(filter(None, self.names))}."
            )
        return [at for at in found if at is not None]

    def column(self, name: str) -> int:
        return self.columns([name])[0]

    def below(self, name: str) -> dict[int, Any]:
        """The entries of one column that are not blank, by row."""
        return {row: entry for row, (entry,) in self.filled([self.column(name)])}

    def filled(self, columns: Sequence[int]) -> Iterator[tuple[int, list[Any]]]:
        """The rows below the header that have something in these columns, with those entries."""
        for row in range(self.top + 1, len(self.rows)):
            entries = [self.rows[row][column] for column in columns]
            if not all(map(blank, entries)):
                yield row, entries
