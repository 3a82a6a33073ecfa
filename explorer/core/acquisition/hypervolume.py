"""Expected hypervolume improvement, the acquisition function of a campaign with several goals."""

from collections.abc import Sequence

import numpy as np

from explorer.core.acquisition.believer import KrigingBeliever
from explorer.core.acquisition.pareto import nondominated_boxes
from explorer.core.acquisition.surrogate import Surrogate
from explorer.core.arrays import Floats, blocks
from explorer.core.gp.posterior import Moments
from explorer.core.tuning.acquisition import REFERENCE_GAP, WORTH_STEPS


class ExpectedHypervolumeImprovement(KrigingBeliever):
    """A cell is worth the expected growth of the hypervolume that the runs' `merits` dominate.

    The rest of the space is cut into boxes. The responses count as independent, so within a box the
    growth is a product over them. The formula is that of Yang et al. (2019), as in BoTorch's
    `ExpectedHypervolumeImprovement`.
    """

    def __init__(self, surrogates: Sequence[Surrogate], merits: Floats) -> None:
        super().__init__([surrogate.posterior for surrogate in surrogates])
        self._surrogates, self._merits = surrogates, merits
        self._reference = merits.min(axis=0) - REFERENCE_GAP
        self._boxes = nondominated_boxes(merits, self._reference)

    def believe(self, means: Sequence[Floats]) -> None:
        merits = [one.merit(mean) for one, mean in zip(self._surrogates, means, strict=True)]
        self._merits = np.concatenate([self._merits, np.stack(merits, axis=1)])
        self._boxes = nondominated_boxes(self._merits, self._reference)

    def worth(self, moments: Sequence[Moments]) -> Floats:
        (lower, upper), out = self._boxes, np.empty(len(moments[0][0]))
        for rows in blocks(len(out), len(lower) + WORTH_STEPS, 500_000):
            product = np.ones((rows.stop - rows.start, len(lower)))
            for k, (mean, variance) in enumerate(moments):
                levels, at = np.unique(np.r_[lower[:, k], upper[:, k]], return_inverse=True)
                excess = np.zeros((len(product), len(levels)))  # the last level is infinite
                excess[:, :-1] = _excess(
                    self._surrogates[k], mean[rows], variance[rows], levels[:-1]
                )
                product *= np.maximum(excess[:, at[: len(lower)]] - excess[:, at[len(lower) :]], 0)
            out[rows] = product.sum(axis=1)
        return out


def _excess(one: Surrogate, mean: Floats, variance: Floats, levels: Floats) -> Floats:
    """The expected excess over rising levels, in the response's own units.

    Trade-offs are judged in those, so each step of the score is weighted by what it is worth there.
    """
    if not isinstance(one.aim, str):
        return one.excess(mean, variance, levels)
    steps = np.union1d(levels, np.linspace(levels[0], levels[-1] + 1, WORTH_STEPS))
    ends = np.r_[steps, steps[-1] + 1]
    slopes = np.diff(one.merit(one.scale.back(one.merit(ends)))) / np.diff(ends)
    parts = -np.diff(one.excess(mean, variance, steps), append=0) * slopes
    return np.cumsum(parts[:, ::-1], axis=1)[:, ::-1][:, np.searchsorted(steps, levels)]
