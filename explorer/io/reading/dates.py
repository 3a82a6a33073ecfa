"""Dates that one column spells in several ways."""

import datetime
import re
from typing import Any

import pandas as pd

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
