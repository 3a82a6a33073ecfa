"""A Gaussian process in which some effects are fixed: they have a flat prior, and are not shrunk.

This is universal kriging, or generalized least squares under K, as in DiceKriging's `predict.km`.
"""

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.gp.posterior import Posterior
from explorer.core.tuning.models import EXACT_TRACE, TRACE_PROBES


class FlatPrior:
    """The posterior's data as Xβ + N(0, K). The `design` X has a row for each cell of its basis.

    Attributes:
        freedom: the cells, less the rank of X.
    """

    def __init__(self, posterior: Posterior, design: Floats) -> None:
        self.posterior, self._solved = posterior, posterior.solve(design)
        information = design.T @ self._solved
        values, vectors = np.linalg.eigh(information)
        rank = int(np.linalg.matrix_rank(design.T @ design, hermitian=True))
        kept = vectors[:, -rank:]
        self._covariance = (kept / np.maximum(values[-rank:], 1e-15 * values[-1])) @ kept.T
        self.freedom = len(design) - rank

    def residual(self, columns: Floats) -> Floats:
        """P·columns, for P = K⁻¹ − K⁻¹X(XᵀK⁻¹X)⁻¹XᵀK⁻¹, which is blind to the fixed effects."""
        if not self.freedom:
            return np.zeros(columns.shape)
        fixed = self._solved @ (self._covariance @ (self._solved.T @ columns))
        return self.posterior.solve(columns) - fixed

    def predict(self, cross: Floats, prior: Floats, design: Floats) -> tuple[Floats, Floats]:
        """The weights of some targets' best unbiased estimates, and the errors' covariance.

        Args:
            cross: K from each target to the cells.
            prior: K between the targets.
            design: their rows of X.
        """
        weights = self.posterior.solve(cross.T).T
        left = design - cross @ self._solved
        spread = left @ self._covariance
        return weights + spread @ self._solved.T, prior - weights @ cross.T + spread @ left.T

    def noise_ratio(self) -> float:
        """The variance that cannot be told from noise, over the nugget.

        Without repeats, an interaction of high order looks just like noise, and the fit splits the
        two by its prior. Their sum is the variance along the directions in which K is least. With
        the nugget as the unit, tr P / tr P² averages over those. A large table's traces are
        Hutchinson's estimates, as in PyLops's `trace_hutchinson`.
        """
        root = np.sqrt(self.posterior.nuggets[self.posterior.basis])[:, None]
        probes = np.eye(len(root)) if len(root) <= EXACT_TRACE else None
        if probes is None:
            probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(root), TRACE_PROBES))
        image = root * self.residual(root * probes)
        return max(1.0, float(np.sum(probes * image) / (np.sum(image**2) or np.inf)))
