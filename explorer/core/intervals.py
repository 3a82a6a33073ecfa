"""An estimate with its guaranteed and its typical interval, in any model."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from explorer.core.arrays import Bools, Floats

Span = tuple[float, float]  # the least and the greatest value that a response can take
ANY_VALUE = (-math.inf, math.inf)
COVERAGE = 0.9
NORMAL = 1.645  # standard deviations of a Gaussian that give it
# A level's index, a quantity's number as a float, the mean over all levels, or nothing.
Baseline = int | float | Literal["mean"] | None


@dataclass(frozen=True)
class Intervals:
    estimate: Floats
    determined: Bools
    lower: Floats
    upper: Floats
    typical_lower: Floats
    typical_upper: Floats

    @classmethod
    def about(
        cls, estimate: Floats, determined: Bools, radius: Floats, usual: Floats
    ) -> "Intervals":
        usual = np.minimum(usual, radius)
        ends = estimate - radius, estimate + radius, estimate - usual, estimate + usual
        return cls(estimate, determined, *ends)

    def nested(self, low: float = -math.inf, high: float = math.inf) -> "Intervals":
        """Within some limits, and each range about the one before."""
        estimate = np.clip(self.estimate, low, high)
        lower, upper = np.clip(self.lower, low, estimate), np.clip(self.upper, estimate, high)
        least = np.clip(self.typical_lower, lower, estimate)
        most = np.clip(self.typical_upper, estimate, upper)
        return Intervals(estimate, self.determined, lower, upper, least, most)

    def enclosing(self) -> "Intervals":
        """With the guaranteed range widened to hold the others, which keeps it a guarantee."""
        lower = np.minimum(self.lower, np.minimum(self.estimate, self.typical_lower))
        upper = np.maximum(self.upper, np.maximum(self.estimate, self.typical_upper))
        return replace(self, lower=lower, upper=upper)


def relative(means: Floats, less: Baseline) -> Floats:
    """Rows of level means, less their baseline."""
    if less is None:
        return means
    return means - (np.nanmean(means, axis=0) if less == "mean" else means[int(less)])


def typical_quantile(scores: Floats) -> float:
    """The size that a new score stays below nine times in ten; inf if there are no scores."""
    if not len(scores):
        return math.inf
    level = min(1.0, COVERAGE * (len(scores) + 1) / len(scores))
    return float(np.quantile(np.abs(scores), level))
