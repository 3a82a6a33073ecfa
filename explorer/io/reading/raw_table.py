"""A table as read, before any column has a role.

A column is stored as its distinct entries and a code per row, so that cleaning costs per entry.
"""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arrays import Bools, Floats, Ints
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.data.reported import BOUND, OUTCOMES
from explorer.io.reading.numerals import MARKERS, Readings, Texts, for_patterns, matching
from explorer.io.reading.options import Alternative
from explorer.text.labels import label_text

_MANY_NUMBERS = 4
_TIDY = "(?:[!-&(-~][!-~]*(?: [!-~]+)*)?"  # ASCII words between single spaces, no apostrophe first
_MARKER = f"(?i){'|'.join(map(re.escape, MARKERS))}"


def _tidy(texts: pd.Series) -> pd.Series:
    """Drop invisible characters and stray spaces, and the apostrophe that marks text as text."""
    if matching(texts, _TIDY).all():
        return texts
    return (
        texts.str.normalize("NFC")
        .str.replace("[\u200b\u200e\u200f\u2060\ufeff\x1a]", "", regex=True)
        .str.replace("[\\s\u00a0\u2007\u2009\u202f\u3000]+", " ", regex=True)
        .str.strip()
        .str.replace(r"^'('*[=+\-@].)", r"\1", regex=True)
    )


def _is_number(item: Any) -> bool:
    return isinstance(item, numbers.Number) and not isinstance(item, bool | complex)


@dataclass(frozen=True, eq=False)
class Column:
    """`items` holds text, typed numbers or dates. `parts` are the cells of its header.

    `categories` are those of a categorical, used or not, and `ordered` says if it has an order.
    `copies` marks the rows that only repeat a merged cell above them.
    """

    name: str
    codes: Ints
    items: pd.Series
    parts: tuple[str, ...] = ()
    categories: tuple[Any, ...] = ()
    ordered: bool = False
    copies: Bools | None = None

    @classmethod
    def of(cls, name: str, entries: Any) -> "Column":
        series = pd.Series(entries)
        if isinstance(kind := series.dtype, pd.CategoricalDtype):
            codes, used = pd.factorize(series, use_na_sentinel=False)
            known = tuple(cls.of(name, kind.categories).items) if len(kind.categories) else ()
            column = cls.of(name, used.tolist()).take(codes)
            return replace(column, categories=known, ordered=bool(kind.ordered))
        if series.dtype == object:
            series = series.map(lambda x: x if pd.api.types.is_hashable(x) else str(x))
        codes, distinct = pd.factorize(series, use_na_sentinel=False)
        items = pd.Series(distinct)
        if items.dtype.kind in "iuf":
            typed = items.to_numpy(float, na_value=np.nan) if items.hasnans else items.to_numpy()
            return cls(name, codes, pd.Series(typed))
        if isinstance(items.dtype, pd.StringDtype):
            items = _tidy(items.astype("str").fillna(""))
        else:
            items = items.astype(object).where(items.notna(), "")
            items = items.map(lambda x: label_text(x) if isinstance(x, bytes) else x).astype(object)
            text = items.map(lambda x: isinstance(x, str)).to_numpy(bool)
            items[text] = _tidy(items[text].astype("str")).to_numpy(object)
        same, distinct = pd.factorize(items)
        return cls(name, same[codes], pd.Series(distinct))

    def take(self, rows: Any) -> "Column":
        """The column at some rows, without the entries that they do not use."""
        codes, used = pd.factorize(self.codes[rows])
        items = self.items.iloc[used].reset_index(drop=True)
        copies = None if self.copies is None else self.copies[rows]
        return replace(self, codes=codes, items=items, copies=copies)

    @cached_property
    def count(self) -> int:
        """How many distinct entries there are."""
        return len(self.items)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes, minlength=self.count)

    @property
    def all_typed(self) -> bool:
        """Whether it came as numbers, and so has no words."""
        return self.items.dtype.kind in "iuf"

    def matches(self, pattern: str) -> Bools:
        """For each entry, whether it is text of this form, and no number."""
        found = np.zeros(self.count, dtype=bool)
        if not self.is_number.all():
            found[~self.is_number] = matching(self._no_numbers, pattern)
        return found

    @cached_property
    def _no_numbers(self) -> Texts:
        return for_patterns(self.words)[~self.is_number]

    @cached_property
    def _typed(self) -> Bools:
        if self.items.dtype == object:
            return self.items.map(_is_number).to_numpy(bool)
        return np.full(self.count, self.items.dtype.kind in "iuf")

    @cached_property
    def words(self) -> pd.Series:
        """Each entry as text, with "" for a typed number."""
        if isinstance(self.items.dtype, pd.StringDtype):
            return self.items
        if self.all_typed:
            return pd.Series("", self.items.index, dtype="str")
        words = np.full(self.count, "", dtype=object)
        words[~self._typed] = [label_text(item) for item in self.items[~self._typed]]
        return pd.Series(words, self.items.index, dtype="str")

    def text(self, row: int) -> str:
        return label_text(self.items.iloc[self.codes[row]])

    @cached_property
    def written(self) -> Readings:
        if self.all_typed:
            return Readings(*np.full((2, self.count), np.nan))
        return Readings.of(self.words)

    def numbers(self, decimal: str | None = None) -> Floats:
        """Each entry as a number, or NaN. `decimal` decides entries such as 1,234."""
        if self.all_typed:
            return self.items.to_numpy(float, copy=True)
        out = self.written.either
        if decimal == ",":
            out = np.where(self.written.ambiguous, self.written.comma, out)
        if self._typed.any():
            out[self._typed] = self.items.to_numpy()[self._typed]
        return out

    @cached_property
    def is_number(self) -> Bools:
        return ~np.isnan(self.numbers())

    @cached_property
    def is_whole(self) -> bool:
        """Whether none of its numbers has a fraction."""
        numbers = self.numbers()
        return not np.any(numbers[np.isfinite(numbers)] % 1)

    @cached_property
    def is_blank(self) -> Bools:
        return ~self.is_number if self.all_typed else self.matches("")

    @cached_property
    def _usual_markers(self) -> Bools:
        return ~self.is_number if self.all_typed else self.matches(_MARKER)

    def is_marker(self, markers: Iterable[str] = ()) -> Bools:
        """Entries that stand for "not measured", blanks among them."""
        named = [marker.lower() for marker in markers]
        if not named:
            return self._usual_markers
        own = self.words.str.lower().isin([marker for marker in named if marker])
        found = self._usual_markers | own.to_numpy(bool)
        for number in Readings.of(pd.Series(named, dtype="str")).either:
            found |= self.numbers() == number
        return found

    @cached_property
    def is_bound(self) -> Bools:
        """Entries such as "<0.5"."""
        return self.matches(BOUND)

    @property
    def is_outcome(self) -> Bools:
        """Entries such as "pass" and False."""
        return self.matches(f"(?i){'|'.join(OUTCOMES)}")

    @property
    def blank(self) -> Bools:
        """For each row, whether it is blank."""
        return self.is_blank[self.codes]

    def is_numeric(self, markers: Iterable[str] = (), share: float = 0.7) -> bool:
        """Whether most of the rows that hold anything hold a number.

        Beside a few numbers, "<18" and ">65" are labels. Beside many, they are results.
        """
        counted = self.is_number
        if np.count_nonzero(counted) >= _MANY_NUMBERS:
            counted = counted | self.is_bound
        numeric = self.counts[counted].sum()
        others = self.counts[~counted & ~self.is_marker(markers)].sum()
        return bool(numeric and numeric >= share * (numeric + others))


def number_matrix(columns: Sequence[Column], rows: Any = slice(None)) -> Floats:
    """Some rows of these columns, with NaN for whatever is no finite number."""
    matrix = np.stack([column.numbers()[column.codes[rows]] for column in columns], axis=1)
    return np.where(np.isinf(matrix), np.nan, matrix)


def row_keys(columns: Sequence[Column], rows: int) -> Ints:
    """A code from 0 for each row, equal where the rows agree in all of these columns."""
    keys, span = np.zeros(rows, dtype=np.intp), 1
    for column in columns:
        if span * column.count >= 2**62:
            keys = pd.factorize(keys)[0]
            span = rows
        keys, span = keys * column.count + column.codes, span * column.count
    return pd.factorize(keys)[0]


def distinct_rows(columns: Sequence[Column]) -> int:
    if not columns:
        return 1
    rows, span = len(columns[0].codes), math.prod(column.count for column in columns)
    if (most := max(column.count for column in columns)) in (rows, span):
        return most
    if span > 40 * rows:
        return int(row_keys(columns, rows).max()) + 1
    # A few rows often show every combination already.
    for part in (slice(None, None, 97), slice(None))[span > rows // 1000 :]:
        keys = columns[0].codes[part].copy()
        for column in columns[1:]:
            keys *= column.count
            keys += column.codes[part]
        (met := np.zeros(span, dtype=bool))[keys] = True
        if (count := int(np.count_nonzero(met))) == span:
            break
    return count


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` are the rows' numbers in the file. `across` names what the headers are levels of."""

    columns: list[Column]
    lines: Ints
    notes: list[str] = field(default_factory=list)
    across: tuple[str, ...] = ()
    delimiter: str = ""
    alternatives: tuple[Alternative, ...] = ()

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Table":
        """Its columns have no names yet."""
        require_size(*frame.shape)
        if frame.empty:
            raise InputError("The table is empty. It needs a row for each measurement.")
        columns = [Column.of("", entries) for _, entries in frame.items()]
        return cls(columns, np.arange(1, len(frame) + 1))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> Column:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in reversed(self.columns)}

    @cached_property
    def conventions(self) -> set[str]:
        """The decimal marks that its columns of numbers prove."""
        numeric = (c for c in self.columns if c.is_numeric(share=0.9))
        return set().union(*(column.written.conventions for column in numeric))

    def offering(self, *others: Alternative) -> "Table":
        noted = self.noting(*(other.note for other in others))
        return replace(noted, alternatives=(*self.alternatives, *others))

    def entries(self, rows: Any = slice(None)) -> np.ndarray:
        """Some rows as a matrix of objects."""
        return np.stack([c.items.to_numpy(object)[c.codes[rows]] for c in self.columns], axis=1)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=[*self.notes, *notes])

    def without(self, rows: Bools, what: str = "") -> "Table":
        """Drop some rows, and note them as `what`."""
        if not rows.any():
            return self
        if rows.all():
            raise InputError("The table has no rows of data. It needs one for each measurement.")
        note = [f"Left out {what}: {name_rows(self.lines[rows])}."] if what else []
        columns = [column.take(~rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[~rows]).noting(*note)

    def without_empty_rows(self) -> "Table":
        """Drop the rows that are blank, or a rule of dashes."""
        empty = np.ones(len(self), dtype=bool)
        for column in self.columns:
            if not (void := column.is_blank | column.matches("[-=:]+")).any():
                return self
            empty &= void[column.codes]
        return self.without(empty)

    def head(self, count: int) -> pd.DataFrame:
        rows = range(min(count, len(self)))
        return pd.DataFrame({c.name: [c.text(row) for row in rows] for c in self.columns})


def name_rows(lines: Ints) -> str:
    more = f" and {len(lines) - 6:,} more" if len(lines) > 6 else ""
    return f"row{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:6]))}{more}"


def require_size(rows: int, columns: int, *, sheet: bool = False) -> None:
    limit = limits.SHEET_ENTRIES if sheet else limits.FILE_ENTRIES
    way_out = "Keep only the rows and columns that you need."
    limits.require("The table has {} columns", columns, limits.COLUMNS, way_out)
    limits.require("The table spans {} entries", rows * columns, limit, way_out)
