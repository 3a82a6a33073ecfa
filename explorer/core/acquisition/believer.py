"""The base of the acquisition functions that rest on posteriors."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from explorer.core.acquisition.batch import Rounds
from explorer.core.arrays import Floats, Points, blocks
from explorer.core.gp.posterior import Moments, Posterior
from explorer.core.tuning.acquisition import BELIEVED_NOISE, CURIOSITY


def _noiseless(posterior: Posterior) -> Posterior:
    """To be conditioned on further runs that have next to no noise. The past ones keep theirs."""
    quiet, kernel = copy.copy(posterior), posterior.kernel
    quiet.kernel = replace(kernel, nugget=BELIEVED_NOISE * kernel.nugget, noise=0.0)
    return quiet


class KrigingBeliever(ABC):
    """The kriging believer fills a batch by taking each pick to have given its posterior mean.

    It follows Ginsbourger, Le Riche and Carraro (2010), as in SMT's `EGO`. A subclass gives
    `worth`, and `believe` if it keeps track of results.

    Attributes:
        posteriors: one for each response.
        pending: runs under way, which are believed like picks.
        failed: runs that gave nothing. They only lower the variance, which keeps picks away.
        feasibility: the chance that a run of each cell counts, by which its worth is multiplied.
        latent: whether runs are weighed and believed without their noise. Over ranges they must
            be, or a run right beside a pick would seem worth nearly as much as the pick.
    """

    def __init__(self, posteriors: Sequence[Posterior]) -> None:
        self.posteriors = posteriors
        self.pending = self.failed = posteriors[0].cells[:0]
        self.feasibility: Callable[[Points], Floats] = lambda cells: np.ones(len(cells))
        self.latent = False

    @abstractmethod
    def worth(self, moments: Sequence[Moments]) -> Floats:
        """The worth of cells that have these means and variances under each posterior."""

    def believe(self, means: Sequence[Floats]) -> None:  # noqa: B027
        """Count runs as if they had given these means."""

    def _moments(self, posterior: Posterior, cells: Points) -> Moments:
        mean, variance = posterior.moments(cells, "Weighing the candidates")
        return mean, variance - self.latent * (1 - BELIEVED_NOISE) * posterior.kernel.nugget

    def __call__(self, cells: Points) -> Floats:
        parts = (
            self.worth([self._moments(posterior, cells[part]) for posterior in self.posteriors])
            for part in blocks(len(cells), 40)
        )
        return np.concatenate([[], *parts]) * self.feasibility(cells)

    def rounds(self, pool: Points, count: int) -> Rounds:
        new, size = np.concatenate([self.pending, self.failed]), len(pool)
        posteriors = map(_noiseless, self.posteriors) if self.latent else self.posteriors
        given = [posterior.condition(new, at=pool, room=count) for posterior in posteriors]
        rows, chance = size + np.arange(len(self.pending)), self.feasibility(pool)
        while True:
            self.believe([one.mean[rows] for one in given])
            worth = self.worth([(one.mean[:size], one.variance[:size]) for one in given])
            if self.latent:  # once nothing more is to be gained, the rest of a batch explores
                worth = worth + CURIOSITY * sum(one.variance[:size] for one in given)
            rows = np.array([(yield chance * worth)])
            for one in given:
                one.condition(rows)
