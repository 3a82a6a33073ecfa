"""From a column's entries to the levels of a factor."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Ints
from explorer.core.errors import InputError
from explorer.data.grid import Factor
from explorer.io.reading.raw_table import Column, distinct_rows, row_keys
from explorer.text.labels import label_text, listing, same_but_for_rounding
from explorer.text.numbers import counted

_ISO_DATE = r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?"
_ELEMENTS = (
    "A[cglmrstu]|B[aehikr]?|C[adeflmorsu]?|D[by]|E[rsu]|F[emr]?|G[ade]|H[efgos]?|I[nr]?|Kr?|"
    "L[airu]|M[dgno]|N[abdeiop]?|Os?|P[abdmortu]?|R[abefhnu]|S[bcegimnr]?|T[abcehilm]|U|V|W|Xe|"
    "Yb?|Z[nr]"
)
_FORMULA = rf"(?:(?:{_ELEMENTS})[0-9]*){{1,8}}"
_ERROR = r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|WERT!|NV|BEZUG!)|Err:[0-9]{3}"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR = r"(?:\d\d|\d{4})"
_SPELLINGS = (
    r"\d{4}-\d\d?-\d\d?(?:[ T]00:00(?::00)?)?",
    r"\d{4}[/.]\d\d?[/.]\d\d?",
    rf"\d\d?\.?[- ]?{_MONTH}[- ,]*{_YEAR}",
    rf"{_MONTH} \d\d?,? {_YEAR}",
    rf"\d\d?\.\d\d?\.{_YEAR}",
    rf"\d\d?/\d\d?/{_YEAR}",
    rf"\d\d?-\d\d?-{_YEAR}",
)
_ALL_DIGITS = 4  # the spellings from here on do not say which number is the day


def error_rows(column: Column) -> tuple[Bools, list[str]]:
    """The rows whose label is a spreadsheet's error, and a warning."""
    if not (wrong := column.matches(_ERROR)).any() or wrong.all():
        return np.zeros(len(column.codes), dtype=bool), []
    count = counted(int(column.counts[wrong].sum()), "value")
    return wrong[column.codes], [
        f"Warning: left out {count} whose '{column.name}' is the error value "
        f"{listing(column.items[wrong])}. Correct the formula there."
    ]


def _relabelled(column: Column, labels: Sequence[Any]) -> Column:
    same, distinct = pd.factorize(pd.Series(labels, dtype=object))
    codes = column.codes if len(distinct) == column.count else same[column.codes]
    return replace(column, codes=codes, items=pd.Series(distinct, dtype=object))


def _plain(number: float) -> float:
    return int(number) if abs(number) < 2**53 and number == int(number) else number


def _as_numbers(column: Column, decimal: str | None) -> list[Any] | None:
    """The entries with numbers as numbers, unless their spelling is part of the label."""
    if column.items.dtype.kind in "iuf":
        return ["" if x != x else _plain(x) for x in column.items.tolist()]
    if not column.is_numeric(share=0.5) or (decimal is None and column.written.ambiguous.any()):
        return None
    words = column.words[column.is_number]
    if words.str.contains(r"^0\d|\d{16}$|^[+(]|[%$€£¥±(]|\d ?\+|^\d+[eE]\d+$").any():
        return None
    numbers = column.numbers(decimal)
    dotted = words.str.fullmatch(r"\d+\.\d*[1-9]0?").to_numpy(bool)
    if pd.Index(numbers[column.is_number][dotted]).has_duplicates and column.counts.min() > 1:
        return None  # 1.1 and 1.10 number two things
    return [
        item if np.isnan(x) else _plain(x)
        for item, x in zip(column.items.tolist(), numbers.tolist(), strict=True)
    ]


def with_one_spelling(column: Column) -> Column:
    """A date is one entry, however it was written."""
    if column.is_number.any() or column.count > 5000:
        return column
    dates = as_dates(column.items.tolist())
    return column if dates is None else _relabelled(column, dates)


def typed_levels(column: Column, decimal: str | None) -> Column:
    """One entry for each level: 2 and 2.0 are one, and so are a date and its ISO spelling."""
    labels = _as_numbers(column, decimal)
    if labels is None:
        labels = column.items.tolist()
        if column.words[~column.is_blank].str.fullmatch(_ISO_DATE).all():
            dates = pd.to_datetime(column.words, format="ISO8601", errors="coerce")
            labels = [x if pd.isna(date) else date for x, date in zip(labels, dates, strict=True)]
    return _relabelled(column, labels)


def as_quantity(column: Column, decimal: str | None) -> Column:
    """Each entry as a number, and a blank in place of one that is none."""
    if decimal is None and (unsure := column.written.ambiguous).any():
        raise InputError(
            f"{listing(column.items[unsure], 1)} in the column '{column.name}' could be read in "
            "two ways. Give the decimal mark: '.' or ','."
        )
    numbers = column.numbers(decimal).tolist()
    plain = _relabelled(column, [_plain(x) if abs(x) <= 1e100 else "" for x in numbers])
    return replace(plain, categories=())


def _note_on_sets(column: Column, verb: str, sets: list[str], how: str) -> list[str]:
    """Says what was done with some sets of like labels, if there are any."""
    more = " and more" if len(sets) > 4 else ""
    return [f"In '{column.name}', {verb} {'; '.join(sets[:4])}{more} {how}."] if sets else []


def merge_roundings(column: Column) -> tuple[Column, list[str]]:
    """Numbers that differ by rounding alone are one level, under the shortest of them."""
    labels, merged = column.items.tolist(), []
    numeric = sorted((x, i) for i, x in enumerate(labels) if type(x) in (int, float))
    values = np.array([x for x, _ in numeric], dtype=float)
    with np.errstate(invalid="ignore"):
        close = np.diff(values) <= 2e-7 * np.abs(values[1:]) + 1e-15
    runs: list[list[int]] = []
    for at in np.flatnonzero(close).tolist():
        (a, i), (b, j) = numeric[at : at + 2]
        if same_but_for_rounding(a, b):
            runs += [] if runs and runs[-1][-1] == i else [[i]]
            runs[-1].append(j)
    for run in runs:
        alike = sorted((labels[i] for i in run), key=lambda x: len(repr(x)))
        merged.append(listing(alike))
        for i in run:
            labels[i] = alike[0]
    notes = _note_on_sets(column, "took", merged, "as one level: they differ by rounding")
    return _relabelled(column, labels) if runs else column, notes


def binned(column: Column, count: int, decimal: str | None) -> Column:
    """At most `count` intervals of about equally many rows. Entries that are no number stay."""
    if not column.is_numeric():
        raise InputError(f"The column '{column.name}' holds no numbers, so it cannot be binned.")
    numbers = column.numbers(decimal)
    finite = np.isfinite(numbers)
    rows = numbers[column.codes][finite[column.codes]]
    if np.ptp(rows) == 0:
        return typed_levels(column, decimal)
    inner = np.quantile(rows, np.arange(1, count) / count, method="lower")
    edges = np.unique([np.nextafter(rows.min(), -np.inf), *inner, rows.max()])
    step = 10.0 ** np.floor(np.log10(np.ptp(rows)) - 2)
    edges[0] = float(f"{(np.ceil(rows.min() / step) - 1) * step:.12g}")
    edges[0] = min(edges[0], np.nextafter(rows.min(), -np.inf))
    intervals = pd.IntervalIndex.from_breaks(edges)
    at = intervals.get_indexer(np.where(finite, numbers, edges[-1]))
    items = zip(at, finite, column.items, strict=True)
    return _relabelled(column, [intervals[i] if ok else label_text(x) for i, ok, x in items])


def _spelling(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().removesuffix(".") or label


def merge_cases(column: Column, factors: Iterable[Column]) -> tuple[Column, list[str]]:
    """Merge the spellings of one level, but not levels that differ in letter case alone.

    Two spellings are two levels if they were measured under the same conditions in a table
    without repeats, or if they are short symbols that each occur as often as a level does.
    """
    groups: dict[str, list[int]] = {}
    for code, item in enumerate(column.items):
        key = _spelling(item) if isinstance(item, str) else f"\0{code}"
        groups.setdefault(key, []).append(code)
    if len(groups) == column.count:
        return column, []
    others = [other for other in factors if other is not column]
    rows, counts = len(column.codes), column.counts
    keys, labels = row_keys(others, rows), column.items.tolist()
    repeats = distinct_rows([column, *others]) < 0.9 * rows
    typical = np.median([counts[g[0]] for g in groups.values() if len(g) == 1] or [np.nan])
    formulas = column.matches(_FORMULA).mean() > 0.5 and len(groups) > 2
    merged: list[str] = []
    kept: list[str] = []
    for word, codes in ((word, g) for word, g in groups.items() if len(g) > 1):
        main, *rest = sorted(codes, key=lambda code: -counts[code])
        clash = np.isin(keys[np.isin(column.codes, rest)], keys[column.codes == main]).mean()
        is_symbol = len(word) <= 3 or re.fullmatch(r"(?:(\w)[/ ]?\1[/ ;]?)+", word)
        if formulas and all(re.fullmatch(_FORMULA, labels[code]) for code in codes):
            same = False  # as cobalt and carbon monoxide
        elif clash and not repeats:
            same = clash < 0.5 and not is_symbol
        elif not is_symbol:
            same = len(groups) > 1 or not clash
        elif np.isnan(typical):
            same = not clash and len(groups) > 1
        else:
            same = counts[codes].sum() <= 1.25 * typical or counts[rest].sum() < 0.1 * counts[main]
        (merged if same else kept).append(listing(labels[code] for code in (main, *rest)))
        for code in rest if same else ():
            labels[code] = labels[main]
    notes = _note_on_sets(column, "took", merged, "as one level")
    return _relabelled(column, labels), notes + _note_on_sets(column, "kept", kept, "apart")


def stray_levels(column: Column) -> list[str]:
    """A warning if one or two levels occur once, in a factor whose others all occur often."""
    if not (once := column.counts == 1).any():
        return []
    once &= ~column.is_blank
    if not 0 < once.sum() <= 2 or column.counts[~once].min(initial=9**9) < 6 or once.all():
        return []
    strays = listing(column.items[once])
    return [f"Warning: in '{column.name}', {strays} stands in one row only. Check its spelling."]


def in_order(column: Column) -> tuple[Ints, pd.Index]:
    """Each row's level, and the labels: numbers, dates and bins rising, text as it appears."""
    items = column.items.tolist()
    kinds = (int | float, datetime.datetime, pd.Interval)
    kind = next((k for k in kinds if any(isinstance(x, k) for x in items)), ())
    ranked = [i for i, x in enumerate(items) if isinstance(x, kind)]
    order = sorted(ranked, key=items.__getitem__) + sorted(set(range(len(items))) - set(ranked))
    return np.argsort(order)[column.codes], pd.Index([items[i] for i in order], tupleize_cols=False)


def letters(column: Column) -> list[Column]:
    """The positions of a column of sequences such as "AVGD", or none if it is no such column."""
    words = column.words
    length = len(words.iloc[0])
    if column.count < 16 or not words.str.fullmatch(f"[A-Z*-]{{{length}}}|[01]{{{length}}}").all():
        return []
    parts = [Column.of(f"{column.name} {i + 1}", words.str[i]) for i in range(min(length, 1000))]
    varying = [part.take(column.codes) for part in parts if part.count > 1]
    is_design = len(varying) > 1 and sum(part.count for part in varying) <= column.count / 2
    return varying if is_design else []


def with_categories(column: Column, notes: list[str]) -> tuple[Ints, Factor]:
    """The factor of a categorical has its unused categories too, and its order if it has one."""
    codes, labels = in_order(column)
    known = typed_levels(Column.of(column.name, column.categories), ".")
    wanted = known.items[known.codes].tolist()
    places = Factor(column.name, labels).match(wanted)
    every = [*labels, *(unused := [x for x, at in zip(wanted, places, strict=True) if at < 0])]
    if unused:
        notes.append(f"Kept the unused categories of '{column.name}' as levels: {listing(unused)}.")
    places[places < 0] = np.arange(len(labels), len(every))
    if not column.ordered or len(set(places)) < len(every):  # a blank has no place in the order
        return codes, Factor.of(column.name, every)
    order = pd.unique(places)
    factor = replace(Factor.of(column.name, [every[i] for i in order]), order=np.arange(len(order)))
    return np.argsort(order)[codes], factor


def _parsed(texts: list[str], *, day_first: bool) -> list[pd.Timestamp] | None:
    dates = []
    for text in texts:
        first, second, year = map(int, re.split("[./-]", text))
        day, month = (first, second) if day_first else (second, first)
        try:
            dates.append(
                pd.Timestamp(year + (2000 if year < 69 else 1900) * (year < 100), month, day)
            )
        except ValueError:
            return None
    return dates


def as_dates(labels: list[Any]) -> list[Any] | None:
    """None unless all are dates, in several spellings, and the order of day and month shows."""
    groups: dict[int, list[str]] = {}
    dates: dict[Any, Any] = {x: pd.Timestamp(x) for x in labels if isinstance(x, datetime.date)}
    for label in (x for x in labels if x != "" and x not in dates):
        kinds = (k for k, form in enumerate(_SPELLINGS) if re.fullmatch(form, str(label), re.I))
        if (kind := next(kinds, None)) is None:
            return None
        groups.setdefault(kind, []).append(label)
    several = len(groups) + bool(dates) > 1
    for kind, texts in sorted(groups.items()):
        if kind < _ALL_DIGITS:
            ways = [[pd.to_datetime(text, errors="coerce") for text in texts]]
        else:
            ways = [way for first in (True, False) if (way := _parsed(texts, day_first=first))]
        # Days come first between points. Else the other spellings must tell.
        known = set(dates.values())
        shared = [len(known.intersection(way)) for way in ways]
        unsure = len(ways) == 2 and ways[0] != ways[1] and shared[0] == shared[1]
        if not ways or (unsure and kind != _ALL_DIGITS) or pd.isna(ways[0]).any():
            return None
        dates |= dict(zip(texts, ways[shared.index(max(shared))], strict=True))
    several = several or len(set(dates.values())) < len(dates)
    return [dates.get(label, label) for label in labels] if several else None
