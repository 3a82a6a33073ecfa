"""The acquisition function of a campaign in which some responses must meet a threshold."""

from collections.abc import Sequence

import numpy as np

from explorer.core.acquisition.believer import KrigingBeliever
from explorer.core.acquisition.surrogate import Surrogate
from explorer.core.arrays import Floats
from explorer.core.gp.posterior import Moments


class Constrained(KrigingBeliever):
    """A cell's worth to the `objective`, times its chance of meeting every threshold.

    This is constrained expected improvement, as in Optuna's `GPSampler`. The responses count as
    independent. A pick is believed to improve on the runs only if its means meet the thresholds.
    """

    def __init__(self, objective: KrigingBeliever, constraints: Sequence[Surrogate]) -> None:
        super().__init__([*objective.posteriors, *(one.posterior for one in constraints)])
        self._objective, self._constraints = objective, constraints
        self._count = len(objective.posteriors)

    def believe(self, means: Sequence[Floats]) -> None:
        pairs = zip(self._constraints, means[self._count :], strict=True)
        met = np.all([one.meets(mean) for one, mean in pairs], axis=0)
        self._objective.latent = self.latent
        self._objective.believe([mean[met] for mean in means[: self._count]])

    def worth(self, moments: Sequence[Moments]) -> Floats:
        pairs = zip(self._constraints, moments[self._count :], strict=True)
        chance = np.prod([one.chance_to_meet(*own) for one, own in pairs], axis=0)
        return chance * self._objective.worth(moments[: self._count])
