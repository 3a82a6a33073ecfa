"""Factors that are quantities: any number within a range can be set."""

import math
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.arguments import real_number
from explorer.core.arrays import Bools, Floats
from explorer.core.errors import InputError
from explorer.core.measured import InputScale
from explorer.text.labels import label_text

_DIGITS = 3  # to which a person can set a dial that has no steps


@dataclass(frozen=True)
class Range:
    """A factor that can be set to any number from `low` to `high`.

    Args:
        low: the least setting.
        high: the greatest setting.
        step: the settings are `low` plus whole multiples of it. Without one they have about three
            digits.
        log: whether equal ratios count as equal distances, as for a dose or a learning rate.

    Examples:
        >>> ex.Range(60, 120, step=1)
        Range(low=60, high=120, step=1, log=False)
    """

    low: float
    high: float
    _: KW_ONLY
    step: float | None = None
    log: bool = False

    def __post_init__(self) -> None:
        low, high = (real_number(n, getattr(self, n), -1e100, 1e100) for n in ("low", "high"))
        if low >= high:
            raise InputError(f"A range runs from low to high, but {low:g} is not below {high:g}.")
        if self.log and low <= 0:
            raise InputError("A logarithmic range must start above 0. Raise low, or drop log.")
        if self.step is not None and not 0 < real_number("step", self.step) <= high - low:
            raise InputError(f"The step must be above 0 and at most the range, {high - low:g}.")


def to_unit(span: Range, values: ArrayLike) -> Floats:
    """Where values lie along the range's own scale: 0 at its low end, and 1 at its high end."""
    at = np.asarray(values, dtype=float)
    if span.log:
        return np.log(at / span.low) / math.log(span.high / span.low)
    return (at - span.low) / (span.high - span.low)


def from_unit(span: Range, shares: ArrayLike) -> Floats:
    at = np.asarray(shares, dtype=float)
    if span.log:
        return span.low * (span.high / span.low) ** at
    return span.low + at * (span.high - span.low)


def dialled(span: Range, values: ArrayLike) -> Floats:
    """The nearest settings that a person can dial in: round, on the steps, and within the range."""
    at = np.clip(np.asarray(values, dtype=float), span.low, span.high)
    if span.step is not None:
        last = math.floor((span.high - span.low) / span.step + 1e-9)
        at = span.low + span.step * np.minimum(np.round((at - span.low) / span.step), last)
    else:
        size = at if span.log else (span.high - span.low) / 2
        unit = 10.0 ** (np.floor(np.log10(size)) - _DIGITS + 1)
        first, last = np.ceil(span.low / unit - 1e-9), np.floor(span.high / unit + 1e-9)
        at = unit * np.clip(np.round(at / unit), first, last)
    distinct, which = np.unique(at, return_inverse=True)
    return np.array([float(f"{x:.14g}") for x in distinct])[which].reshape(np.shape(at))


@dataclass(frozen=True)
class Mixture:
    """Quantities, by their names, that are shares of a whole and always add up to `total`."""

    names: tuple[str, ...]
    total: float


def input_scale(span: Range) -> InputScale:
    """Give the map from a quantity's numbers to their positions along its range."""
    return InputScale(float(span.low), float(span.high), span.log)


def positions(span: Range, values: ArrayLike) -> Floats:
    """Place any numbers as `to_unit` does. On a logarithmic scale, 0 lies far below the range."""
    return input_scale(span)(np.asarray(values, dtype=float))


def covering(span: Range, values: Floats) -> Range:
    """The range that also holds these settings. It keeps its steps and its scale if they allow."""
    low, high = min(span.low, values.min().item()), max(span.high, values.max().item())
    steps = (values - span.low) / (span.step or 1)
    step = span.step if np.allclose(steps, np.round(steps), rtol=0, atol=1e-6) else None
    return Range(low, high, step=step, log=span.log and low > 0)


def round_step(width: float, count: int) -> float:
    """The least of 1, 2 or 5 times a power of ten that cuts a width into at most `count` steps."""
    power = 10.0 ** math.floor(math.log10(width / count))
    return next(k * power for k in (1, 2, 5, 10) if k * power * count >= width * (1 - 1e-9))


def round_settings(span: Range, count: int) -> Floats:
    """Both ends, and round settings that cut the range into at most about `count` even steps."""
    if span.log:
        inner = from_unit(span, np.linspace(0, 1, count + 1)[1:-1])
        ratio = (span.high / span.low) ** (1 / count)
        digits = 1 if ratio > 1.5 else 2 if ratio > 1.02 else _DIGITS
        inner = np.array([float(f"{x:.{digits}g}") for x in inner])
    else:
        step = round_step(span.high - span.low, count)
        first, last = math.ceil(span.low / step + 0.3), math.floor(span.high / step - 0.3)
        inner = np.arange(first, last + 1.0, dtype=float) * step
    return np.unique(dialled(span, np.r_[span.low, inner, span.high]))


def numbers_in(labels: Any) -> Floats:
    """Labels as numbers, with NaN for any that is no finite number."""
    found = pd.to_numeric(pd.Series(labels), errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(found), found, np.nan)


class Stretch(NamedTuple):
    """The settings from `low` to `high`. They may be one number, or have an infinite end."""

    low: float
    high: float
    strict: bool = False

    def holds(self, values: Floats) -> Bools:
        if self.strict:
            return (values > self.low) & (values < self.high)
        return (values >= self.low) & (values <= self.high)

    @property
    def entry(self) -> float | str:
        """As `stretch_in` reads it."""
        low, high, equal = label_text(self.low), label_text(self.high), "" if self.strict else "="
        if math.isinf(self.low) or math.isinf(self.high):
            return f"<{equal}{high}" if math.isinf(self.low) else f">{equal}{low}"
        return self.low if self.low == self.high else f"{low} to {high}"


def stretch_in(entry: Any, number: Callable[[Any], float | None]) -> Stretch | None:
    """From a `Range`, or such as 100, "100 to 120" or ">100". `number` reads each number."""
    if isinstance(entry, Range):
        return Stretch(float(entry.low), float(entry.high))
    if (value := number(entry)) is not None:
        return Stretch(value, value)
    text = label_text(entry).strip().replace("≤", "<=").replace("≥", ">=")
    match = re.fullmatch(r"([<>])(=?)\s*(.+)", text)
    if match and (end := number(match[3])) is not None:
        ends = (-math.inf, end) if match[1] == "<" else (end, math.inf)
        return Stretch(*ends, strict=not match[2])
    if match := re.fullmatch(r"(.*\S)\s*(?:to|\.\.)\s*(.+)", text, re.IGNORECASE):
        low, high = map(number, match.groups())
        if low is not None and high is not None and low <= high:
            return Stretch(low, high)
    return None
