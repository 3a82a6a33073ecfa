"""Results as laboratories write them: bounds such as "<0.5", and words such as "pass"."""

import re
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from explorer.core.arguments import real_array
from explorer.core.arrays import Floats, Ints
from explorer.core.errors import InputError
from explorer.text.labels import listing
from explorer.text.typed_numbers import require_one_reading, typed_number

OUTCOMES = {"true": 1.0, "false": 0.0, "pass": 1.0, "fail": 0.0, "yes": 1.0, "no": 0.0}
BELOW, ABOVE = "<≤＜⩽≦", ">≥＞⩾≧"
_NAME = r"(?:[lu]?lo[dqr]|[mlq]?dl|[qr]l)"  # such as the limit of detection, or of quantification
# The second group is the limit, as in "<0.5", ">= 100%", "< LOD 0.5" and "<0,5 (LOQ)".
BOUND = (
    rf"(?i)=?([{BELOW}{ABOVE}])=? ?(?:{_NAME} ?[:=]? ?)?\(?"
    rf"([-−+]?[0-9.,]*[0-9](?:e[-+]?[0-9]+)?(?: ?%)?)\)?(?: ?\(?{_NAME}\)?)?"
)
NAMED_LIMIT = rf"(?i)[{BELOW}{ABOVE}]=? ?{_NAME}"
NAME_THE_LIMIT = 'Write the limit as a number, as in "<0.5" or "< LOD 0.5".'


class Reported(float):
    """A result that remembers the `text` it was typed as. A bound's value is its limit.

    Attributes:
        side: -1 if the true result lies below this value, +1 if above, and else 0.
    """

    side: int
    text: str

    def __new__(cls, value: float, side: int = 0, text: str = "") -> Self:
        self = super().__new__(cls, value)
        self.side, self.text = side, text or bound_text(value, side)
        return self


def bound_text(limit: float, side: int) -> str:
    return ("<", "", ">")[side + 1] + repr(float(limit)).removesuffix(".0")


def side_of(result: Any) -> int:
    return result.side if isinstance(result, Reported) else 0


def split_bound(text: str) -> tuple[int, str] | None:
    """The side of a bound, and its limit as written."""
    match = re.fullmatch(BOUND, " ".join(text.split()))
    return (-1 if match[1] in BELOW else 1, match[2].replace("−", "-")) if match else None


def reported(entry: Any) -> Reported | None:
    """A bound, or a pass or a fail. None for anything else. "<5%" has the limit 5."""
    if not isinstance(entry, str | bool | np.bool_):
        return entry if isinstance(entry, Reported) else None
    if (text := str(entry).strip()).casefold() in OUTCOMES:
        return Reported(OUTCOMES[text.casefold()], 0, text)
    if re.fullmatch(NAMED_LIMIT, text):
        raise InputError(f"{listing([text])} does not say what the limit is. {NAME_THE_LIMIT}")
    if (bound := split_bound(text)) is None:
        return None
    limit = bound[1].removesuffix("%").strip()
    require_one_reading(limit)
    if (value := typed_number(limit)) is None:
        raise InputError(
            f"The limit in {listing([text])} is unclear. Write it with a decimal point, and "
            "nothing between the thousands."
        )
    return Reported(value, bound[0], text)


def require_outcomes_alone(results: list[Any], where: str) -> None:
    """Among measurements, "fail" more likely means a run that gave nothing than a result of 0."""
    words = [x.text for x in results if isinstance(x, Reported) and not x.side]
    others = [x for x in results if x is not None and not np.isnan(x) and x not in (0, 1)]
    if words and any(not 0 <= x <= 1 for x in others):
        raise InputError(
            f"{where} has {listing(dict.fromkeys(words), 2)} among numbers such as "
            f"{max(others, key=abs):g}. Pass and fail count as 1 and 0, so they cannot be mixed "
            "with those. Give a number, or mark the run as one that gave no result."
        )


def values_and_sides(entries: ArrayLike) -> tuple[Floats, Ints]:
    """Numbers, bounds, passes and fails in a flat list, with the side of each bound."""
    if hasattr(entries, "mask") or getattr(entries, "dtype", np.dtype("O")).kind not in "OU":
        values = real_array("values", entries).ravel()
        return values, np.zeros(len(values), dtype=np.intp)
    given = np.asarray(entries, dtype=object).ravel()
    found = [x if (own := reported(x)) is None else own for x in given]
    values, sides = real_array("values", found), np.array(list(map(side_of, found)), dtype=np.intp)
    kept = [x if isinstance(x, Reported) else value for x, value in zip(found, values, strict=True)]
    require_outcomes_alone(kept, "The list of values")
    return values, sides


def as_written(values: Floats, sides: Ints) -> np.ndarray:
    """The values, with text in the place of each bound."""
    if not sides.any():
        return values
    entries, rows = values.astype(object), np.flatnonzero(sides)
    entries[rows] = [bound_text(values[row], sides[row]) for row in rows]
    return entries
