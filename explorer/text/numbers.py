"""Numbers and notices for people to read."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Notice:
    level: Literal["info", "warning", "error"]
    text: str


def number(value: float | None, digits: int = 4) -> str:
    """A number for people: infinity is "unbounded", and NaN or None a dash."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "unbounded"
    if 10**digits <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def percent(share: float) -> str:
    return f"{number(100 * share, 3)}%"


def rounded_up(value: float, digits: int = 3) -> float:
    """So that a promise made in round numbers is still kept."""
    if not math.isfinite(value):
        return value
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1) if value else 1.0
    return math.ceil(value / step - 1e-9) * step


def counted(count: int, one: str, many: str = "") -> str:
    """Such as "1 cell" and "2,000 cells"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def as_notice(note: str) -> Notice:
    return Notice("warning" if note.startswith("Warning") else "info", note)
