"""What a campaign has beside its runs and its question."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from explorer.data.space import Space

Doubts = Mapping[tuple[int, int], int]  # for an axis and a level, the level that may be meant


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan has what only a campaign needs.

    Attributes:
        seed: fixes the batches.
        doubts: the levels that may be slips, and so are not proposed.
        descriptors: the user's own tables, by the name of their factor.
        controls: the points that every batch repeats.
    """

    seed: int = 0
    doubts: Doubts = field(default_factory=dict)
    descriptors: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    controls: tuple[tuple[float, ...], ...] = ()


def without_doubts(space: Space, doubts: Doubts) -> Space:
    """Return the space fixed to the levels that are not in doubt, and to nothing else."""
    if not (doubts or space.fixed):
        return space
    sure = {
        axis: np.array([at for at in range(space.shape[axis]) if (axis, at) not in doubts])
        for axis, _ in doubts
    }
    return replace(space, fixed=sure)
