"""The choice between two scales for a quantity, such as its numbers and their logarithms."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from explorer.core.arrays import Floats, some_rows
from explorer.core.gp.fitting import Learner
from explorer.core.gp.kernel import distances, factorize, matern
from explorer.core.gp.transforms import candidate_warpings
from explorer.core.linalg import lapack
from explorer.core.measured import Measured
from explorer.core.tuning import gp as tuning


def better_scales(data: Measured, others: Mapping[int, Floats]) -> list[int]:
    """The axes whose `others` coordinates give a clearly higher marginal likelihood than their own.

    One pilot fit gives the kernel. Each axis in turn is then tried on both scales, each with the
    best of a few lengths, heights and nuggets about the pilot's.
    """
    if not others:
        return []
    data = data.take(some_rows(len(data), tuning.SCALE_CELLS))
    data = candidate_warpings(data.values)[-1].applied(data)
    (kernel,) = Learner([data], np.random.default_rng(0)).factor_weights()
    columns = (kernel.column(data.points, j) for j in range(len(data.shape)))
    blocks = [axis.between(at, at) for axis, at in zip(kernel.axes, columns, strict=True)]
    nuggets, chosen = kernel.nuggets(data.counts), []

    def cost(matrix: Floats, share: float) -> float:
        """The negative log likelihood, with the overall variance at its best."""
        lower = factorize(matrix, share * nuggets + 1e-8 * matrix.diagonal())
        half = lapack.solve_triangle(lower, data.values)
        return float(len(half) * np.log(half @ half + 1e-300) / 2 + np.log(lower.diagonal()).sum())

    def best(j: int, coordinates: Floats) -> tuple[float, Floats]:
        rest = kernel.scale * np.prod([*blocks[:j], *blocks[j + 1 :], np.ones_like(blocks[j])], 0)
        at = coordinates[data.cells[:, j]]
        gaps, tried = distances(at, at) / (np.ptp(at) or 1.0), []
        for length in tuning.SCALE_LENGTHS:
            smooth = kernel.axes[j].height * matern(gaps, length)[0]
            for height, share in product(tuning.SCALE_HEIGHTS, tuning.SCALE_NUGGETS):
                tried.append((cost(rest * (block := 1 + height * smooth), share), block))
        return min(tried, key=lambda one: one[0])

    for j, coordinates in others.items():
        (own, _), (other, block) = best(j, data.coordinates[j]), best(j, coordinates)
        if other < own - tuning.SCALE_LEAD:
            blocks[j] = block
            chosen.append(j)
    return chosen
