"""The least and the greatest value that a response can take, and which of them is wanted."""

import math
import re
from typing import Any

import numpy as np

from explorer.core.arguments import real_number
from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.text.labels import label_text, listing
from explorer.text.typed_numbers import list_items, typed_number


def response_limits(given: Any) -> tuple[float, float]:
    """A lower and an upper limit, of which either may be None."""
    if given is None:
        return -math.inf, math.inf
    if isinstance(given, str) or not np.iterable(given) or len(given := list(given)) != 2:
        raise InputError(
            f"limits must be two numbers, such as (0, 100) or (0, None), not {given!r}."
        )
    low, high = (
        none if end is None or end == none else real_number("A limit", end, -math.inf)
        for end, none in zip(given, (-math.inf, math.inf), strict=True)
    )
    if low >= high:
        raise InputError(f"The lower limit, {low:g}, must be below the upper one, {high:g}.")
    return low, high


def likely_limits(name: str, values: Floats) -> tuple[str, str] | None:
    """What the values look like, and the limits that those have."""
    low, high = values.min(), values.max()
    named = re.search("%|percent|pct|yield|conversion|purity|viability", name, re.IGNORECASE)
    if low < 0 or low == high:
        return None
    if high <= 1 and high - low > 0.5:
        return "shares", "0,1"
    if 1 < high <= 100 and low < (10 if named else 2) and high > (40 if named else 85):
        return "percentages", "0,100"
    return ("counts", "0,") if not np.any(values % 1) and low < high / 4 else None


def _limit(text: str) -> float:
    """Read a typed number, or "inf"."""
    return float(text) if (number := typed_number(text)) is None else number


def typed_limits(text: str) -> tuple[float, float]:
    """From "LOW,HIGH", of which either may be left empty."""
    ends = list_items(text.strip(" ()"))
    try:
        low, high = (_limit(end) if end else None for end in ends)
    except ValueError:
        raise InputError(
            f"Write the limits as two numbers with a comma between them, such as 0,100, not "
            f"{listing([text])}. Either may be left empty."
        ) from None
    return response_limits((low, high))


def limits_text(span: tuple[float, float]) -> str:
    """As `typed_limits` reads them, or "" if there are none."""
    ends = [label_text(end) if math.isfinite(end) else "" for end in span]
    return ", ".join(ends) if any(ends) else ""


def likely_goal(name: str, otherwise: str = "max") -> str:
    """Of some quantities one wants less."""
    unwanted = r"(?<![a-z])(cost|price|latency|error|loss|load|waste|toxicity|impurity|defect)"
    return "min" if re.search(unwanted, name.casefold()) else otherwise
