"""Numbers that were typed with a percent sign, which may mean 81 or 0.81."""

import math
import re
from collections.abc import Iterable
from typing import Any

from explorer.core.tuning.acquisition import LARGEST_FRACTION
from explorer.data.reported import Reported
from explorer.text.typed_numbers import which_number


class Percent(float):
    """Its value is the fraction, as a sheet stores it."""

    @property
    def shown(self) -> float:
        return float(f"{100 * self:.15g}")

    @property
    def text(self) -> str:
        return f"{self.shown:.15g}%"


def with_percent(entry: Any) -> Any:
    """Text such as "81%" as a `Percent`, and anything else as it is."""
    pattern = r"\s*([-+]?(?:\d{1,15}(?:\.\d*|,\d+)?|\.\d+))\s*[%％]\s*"
    if isinstance(entry, str) and (match := re.fullmatch(pattern, entry.replace("−", "-"))):
        return entry if which_number(match[1]) else Percent(f"{match[1].replace(',', '.')}e-2")
    return entry


def is_percent_bound(entry: Any) -> bool:
    return isinstance(entry, Reported) and "%" in entry.text


def plain_sizes(entries: Iterable[Any]) -> list[float]:
    """Of the numbers without a percent sign. Zero is the same on both scales."""
    numbers = (x for x in entries if isinstance(x, int | float) and not isinstance(x, Percent))
    return [abs(x) for x in numbers if x and math.isfinite(x) and not is_percent_bound(x)]


def are_fractions(entries: Iterable[Any], upper: Any = None) -> bool:
    """Whether 81% is 0.81 among these. An upper limit decides, and else the plain numbers."""
    sizes = plain_sizes([upper]) or plain_sizes(entries)
    return bool(sizes) and max(sizes) <= LARGEST_FRACTION


def on_scale(entry: Any, fractions: bool, upper: float = math.inf) -> Any:
    """45 that was given the format afterwards shows as 4500%, and stays 45 if a limit says so."""
    if not isinstance(entry, Percent):
        return entry
    formatted_later = 1 < entry <= upper < entry.shown / 2
    return float(entry) if fractions or formatted_later else entry.shown
