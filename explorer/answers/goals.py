"""What is wanted of each response."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core import limits as sizes
from explorer.core.acquisition.objectives import Aim, Threshold
from explorer.core.errors import InputError
from explorer.core.intervals import ANY_VALUE, Span
from explorer.data.percentages import are_fractions, on_scale, with_percent
from explorer.data.response_limits import response_limits
from explorer.text.labels import label_text, listing
from explorer.text.typed_numbers import require_one_reading, typed_number

_WORDS: dict[str, Aim] = {
    "max": "max",
    "highest": "max",
    "min": "min",
    "lowest": "min",
    "learn": "learn",
}
_SIDES = {  # whether a threshold is met under its value, and by the value itself
    **dict.fromkeys(("<=", "≤", "at most"), (True, True)),
    **dict.fromkeys((">=", "≥", "at least"), (False, True)),
    **dict.fromkeys(("<", "under", "below"), (True, False)),
    **dict.fromkeys((">", "over", "above"), (False, False)),
}


@dataclass(frozen=True)
class Goal:
    """A goal says what is wanted of one response, and which values it can take: its `span`.

    With a `threshold`, the `aim` is the direction in which it is met. `margin` is by how much a
    cell must beat the best to be worth finding, if the user said.
    """

    name: str
    aim: Aim
    span: Span = ANY_VALUE
    margin: float | None = None
    threshold: Threshold | None = None

    @property
    def entry(self) -> Aim | str:
        """The goal as it is typed."""
        return self.threshold.text if self.threshold else self.aim

    def aimed(self, given: Any, results: Iterable[Any] = ()) -> "Goal":
        """With the aim or threshold that was typed. `results` tell the scale of a percentage."""
        fractions = are_fractions(results, self.span[1])
        if threshold := threshold_of(given, fractions=fractions):
            return replace(self, aim="min" if threshold.under else "max", threshold=threshold)
        return replace(self, aim=aim_of(on_scale(with_percent(given), fractions)), threshold=None)

    def in_fractions(self, results: Iterable[Any]) -> bool:
        """Whether 81% is 0.81 for this response."""
        return are_fractions(
            [*results, self.threshold.value if self.threshold else self.aim], self.span[1]
        )

    @property
    def words(self) -> str:
        if self.threshold:
            return f"{self.name} {self.threshold.words}"
        if isinstance(self.aim, str):
            wanted = {"max": "the highest", "min": "the lowest", "learn": "a full picture of"}
            return f"{wanted[self.aim]} {self.name}"
        return f"{self.name} near {self.aim:g}"


def threshold_of(given: Any, *, fractions: bool = False) -> Threshold | None:
    """From text such as "<2", "≥ 95%" or "under 2". None for anything that does not begin so.

    2% is 0.02 if the response is in `fractions`.
    """
    match = re.fullmatch(
        rf"\s*({'|'.join(_SIDES)})(.*)", label_text(given), re.IGNORECASE | re.DOTALL
    )
    if not match:
        return None
    value = on_scale(with_percent(match[2]), fractions)
    require_one_reading(value)
    value = typed_number(value) if isinstance(value, str) else value
    if value is None or not abs(value) < sizes.MAGNITUDE:
        raise InputError(
            f"{listing([given])} is no threshold. Write one sign and a plain number, as in <2 or "
            ">=0.95."
        )
    return Threshold(value + 0.0, *_SIDES[match[1].lower()])


def aim_of(given: Any) -> Aim:
    text = label_text(given).strip().casefold()
    if text in _WORDS:
        return _WORDS[text]
    require_one_reading(given)
    target = typed_number(text) if isinstance(given, str | numbers.Real) else None
    if target is not None and abs(target) < sizes.MAGNITUDE:
        return target
    raise InputError(
        "A goal is max, min, learn, a number to hit or a threshold such as <2, not "
        f"{listing([given])}."
    )


def goals_of(
    goal: Any,
    limits: Any,
    response: str | None = None,
    results: Mapping[str, Iterable[Any]] | None = None,
) -> list[Goal]:
    """Read the arguments `goal` and `limits`. A bare goal is for the one `response` that is known.

    Some `results` of each response tell the scale of a percentage.
    """
    if not isinstance(goal, Mapping) and response is not None:
        goal = {response: goal}
    if not isinstance(goal, Mapping) or not goal:
        raise InputError('goal must name each response with its aim, such as {"yield": "max"}.')
    if not isinstance(limits, Mapping):
        if limits is not None and len(goal) > 1:
            raise InputError('Name the response of each pair of limits: {"yield": (0, 100)}.')
        limits = dict.fromkeys(goal, limits)
    if unknown := [name for name in limits if name not in goal]:
        raise InputError(f"{listing(unknown)} has limits but no goal. Name one of {listing(goal)}.")
    goals = [
        Goal(label_text(name).strip(), "learn", response_limits(limits.get(name))).aimed(
            aim, (results or {}).get(name, ())
        )
        for name, aim in goal.items()
    ]
    return checked(goals)


def checked(goals: list[Goal]) -> list[Goal]:
    sought = sum(goal.aim != "learn" and not goal.threshold for goal in goals)
    way_out = 'Give the others the goal "learn", which records them.'
    sizes.require("The goal trades off {} responses", sought, sizes.GOALS, way_out)
    for goal in goals:
        low, high = goal.span
        if not isinstance(goal.aim, str) and not low <= goal.aim <= high:
            raise InputError(
                f"The target of '{goal.name}', {goal.aim:g}, is outside its limits. Change either."
            )
        if goal.threshold and not goal.threshold.holds(np.array(goal.span)).any():
            raise InputError(
                f"'{goal.name}' cannot be {goal.threshold.words} within its limits. Change either."
            )
        if goal.margin is not None and not 0 <= goal.margin < math.inf:
            raise InputError(f"The margin of '{goal.name}' must be a number of at least 0.")
    return goals
