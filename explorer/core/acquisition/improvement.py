"""Expected improvement, the acquisition function of a campaign with one goal."""

from collections.abc import Sequence

import numpy as np

from explorer.core.acquisition.believer import KrigingBeliever
from explorer.core.acquisition.surrogate import Surrogate
from explorer.core.arrays import Floats
from explorer.core.gp.posterior import Moments
from explorer.core.tuning import acquisition as tuning


class ExpectedImprovement(KrigingBeliever):
    """A cell is worth the expected amount by which its merit passes the `best` so far.

    It follows Jones, Schonlau and Welch (1998), as in SMT's `EGO`.
    """

    def __init__(self, surrogate: Surrogate, best: float) -> None:
        super().__init__([surrogate.posterior])
        self._surrogate, self._best = surrogate, best

    def believe(self, means: Sequence[Floats]) -> None:
        """Over ranges a run must then promise clearly more, or a batch would crowd at one peak."""
        extra = tuning.BELIEVED_LEAD * (self.latent and isinstance(self._surrogate.aim, str))
        self._best = (self._surrogate.merit(means[0]) + extra).max(initial=self._best)

    def worth(self, moments: Sequence[Moments]) -> Floats:
        return np.maximum(self._surrogate.excess(*moments[0], np.array([self._best]))[:, 0], 0)
