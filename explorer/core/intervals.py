"""An estimate with its guaranteed and its typical interval, in any model."""

import math
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Bools, Floats

COVERAGE = 0.9


@dataclass(frozen=True)
class Intervals:
    estimate: Floats
    determined: Bools
    lower: Floats
    upper: Floats
    typical_lower: Floats
    typical_upper: Floats


def typical_quantile(scores: Floats) -> float:
    """The size that a new score stays below nine times in ten; inf if there are no scores."""
    if not len(scores):
        return math.inf
    level = min(1.0, COVERAGE * (len(scores) + 1) / len(scores))
    return float(np.quantile(np.abs(scores), level))
