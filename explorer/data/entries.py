"""Settings and results as a person types them."""

import math
import numbers
import re
from contextlib import suppress
from typing import Any

from explorer.core import limits
from explorer.core.errors import InputError
from explorer.data.grid import Factor
from explorer.data.percentages import Percent, are_fractions, on_scale, with_percent
from explorer.data.quantities import Range
from explorer.data.reported import reported
from explorer.text.labels import label_text, listing
from explorer.text.typed_numbers import require_one_reading, typed_number

FAILED = "failed"

Result = float | None  # NaN while it is not known, and None for a run that failed to give it


def range_text(span: Range) -> str:
    return f"{label_text(span.low)} to {label_text(span.high)}"


def number_in(span: Range | None, entry: Any) -> float | None:
    """Read the number that an entry spells, with or without a percent or a degree sign."""
    entry = on_scale(with_percent(entry), bool(span and are_fractions([span.low, span.high])))
    if isinstance(entry, str):
        entry = typed_number(re.sub(r"[°º]\s*[CF]?\s*$", "", entry))
    real = isinstance(entry, numbers.Real) and not isinstance(entry, bool)
    return float(entry) + 0.0 if real and abs(entry) <= limits.MAGNITUDE else None


def setting_of(factor: Factor, entry: Any) -> float:
    """Read the setting of a quantity at which a run was made."""
    assert factor.range is not None
    require_one_reading(entry)
    if (value := number_in(factor.range, entry)) is None:
        raise InputError(
            f"{listing([entry])} is no setting of '{factor.name}'. Give a plain number: its range "
            f"is {range_text(factor.range)}."
        )
    if factor.range.log and value <= 0:
        raise InputError(
            f"'{factor.name}' has a logarithmic scale, on which {value:g} has no place. Give a "
            "number above 0, or make the scale linear."
        )
    return value


def result_of(entry: Any) -> Result:
    """Read one result: a number, NaN for a blank, or None for the word "failed".

    81% stays a `Percent`. A bound, a pass and a fail are `Reported`, and keep their text.
    """
    if isinstance(entry := with_percent(entry), Percent):
        return entry
    if (own := reported(entry)) is not None and abs(own) <= limits.MAGNITUDE:
        return own
    text = label_text(entry).strip()
    if text.casefold() == FAILED:
        return None
    if not text:
        return math.nan
    require_one_reading(entry)
    if isinstance(entry, str | numbers.Real):
        with suppress(ValueError):
            value = typed_number(text) if isinstance(entry, str) else None
            value = float(entry) if value is None else value
            if abs(value) <= limits.MAGNITUDE and "_" not in text:
                return value
    raise InputError(
        f"{listing([entry])} is no result. Give a plain number such as 12.5, a bound such as "
        f"<0.5, pass or fail, the word {FAILED} for a run that gave no result, or nothing while "
        "the run is under way."
    )
