"""Measured cells as plain arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from explorer.core.arrays import Floats, Ints, Points, Shape
from explorer.core.caching import cached_property

_FAR_BELOW = 1e-6  # of the low end of a logarithmic scale


@dataclass(frozen=True)
class InputScale:
    """Maps a quantity's numbers to positions: 0 at `low`, and 1 at `high`.

    On a logarithmic scale, 0 and less lie far below the range.
    """

    low: float
    high: float
    log: bool = False

    def __call__(self, numbers: ArrayLike) -> Floats:
        at = np.asarray(numbers, dtype=float)
        if self.log:
            ratios = np.maximum(at, _FAR_BELOW * self.low) / self.low
            return np.log(ratios) / math.log(self.high / self.low)
        return (at - self.low) / (self.high - self.low)


@dataclass(frozen=True, eq=False)
class Measured:
    """Distinct cells, each with the mean of its measurements.

    Attributes:
        ordered: for each factor, whether neighbouring level indices stand for neighbouring levels.
        scatter: for each cell, the norm of its measurements about their mean.
        coordinates: for some axes, a row of numbers for each level. One column is a quantity, in
            any unit. Several are descriptors, on scales that can be compared. Of the other
            factors, the kernel sees an ordered one by its ranks, and the rest as labels.
        censored: for each cell, -1 if its value is only a limit that the true one lies below, +1
            if above, and else 0. By default no value is.
        slack: for each cell, a known variance of its value, beyond the nugget. By default 0.
        numbers: for each quantity, the setting of each of its levels.
        scales: for each quantity, the map from those `numbers` to its `coordinates`.
    """

    shape: Shape
    ordered: tuple[bool, ...]
    cells: Ints
    values: Floats
    counts: Ints
    scatter: Floats
    coordinates: Mapping[int, Floats] = field(default_factory=dict)
    censored: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    slack: Floats = field(default_factory=lambda: np.zeros(0))
    numbers: Mapping[int, Floats] = field(default_factory=dict)
    scales: Mapping[int, InputScale] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("censored", "slack"):
            if not len(given := getattr(self, name)):
                object.__setattr__(self, name, np.zeros(len(self), dtype=given.dtype))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def quantities(self) -> list[int]:
        """The axes with one number for each level."""
        return [j for j, at in self.coordinates.items() if at.shape[1] == 1]

    @cached_property
    def points(self) -> Points:
        """The cells with each quantity's number in place of its level, as a kernel takes them."""
        if not self.numbers:
            return self.cells
        points = self.cells.astype(float)
        for j, numbers in self.numbers.items():
            points[:, j] = numbers[self.cells[:, j]]
        return points

    def rescaled(self, scales: Mapping[int, InputScale]) -> "Measured":
        """Return the same data with some quantities on other scales."""
        at = {j: scale(self.numbers[j])[:, None] for j, scale in scales.items()}
        return replace(
            self, coordinates={**self.coordinates, **at}, scales={**self.scales, **scales}
        )

    def take(self, rows: Ints) -> "Measured":
        names = ("cells", "values", "counts", "scatter", "censored", "slack")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def without(self, rows: Ints) -> "Measured":
        return self.take(np.delete(np.arange(len(self)), rows))

    def among(self, levels: Mapping[int, Ints]) -> "Measured":
        """With only these sorted levels of some factors, among which are all the measured ones."""
        cells, shape, at = self.cells.copy(), list(self.shape), dict(self.coordinates)
        for j, kept in levels.items():
            cells[:, j] = np.searchsorted(kept, cells[:, j])
            shape[j], at[j] = len(kept), at[j][kept]
        return replace(self, shape=tuple(shape), cells=cells, coordinates=at)
