"""What is sought of a response: an aim, or a threshold that it must stay under or over."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from explorer.core.arrays import Bools, Floats, Ints

Aim = Literal["max", "min", "learn"] | float  # a number is a value to hit


def merit(aim: Aim, values: Floats) -> Floats:
    """Higher is better."""
    if isinstance(aim, str):
        return -values if aim == "min" else values
    return -np.abs(values - aim)


@dataclass(frozen=True)
class Threshold:
    """It is met by what is `under` the value, or else over it; by the value itself if `equal`."""

    value: float
    under: bool
    equal: bool = False

    def room(self, values: Floats) -> Floats:
        """How far each value lies on the right side. It is negative on the wrong one."""
        return self.value - values if self.under else values - self.value

    def holds(self, values: Floats, sides: Ints | int = 0) -> Bools:
        """Whether each is known to meet it. A side of -1 or +1 makes a value a bound."""
        room, toward = self.room(values), np.multiply(sides, -1 if self.under else 1)
        return ((room > 0) | ((room == 0) & ((toward > 0) | self.equal))) & (toward >= 0)

    @property
    def text(self) -> str:
        """As it is typed, such as "<2"."""
        return f"{'<' if self.under else '>'}{'=' * self.equal}{self.value:.15g}"

    @property
    def words(self) -> str:
        """Such as "under 2"."""
        sides = ("at least", "at most") if self.equal else ("over", "under")
        return f"{sides[self.under]} {self.value:.15g}"
