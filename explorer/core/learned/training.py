"""The parameters of each form of K, by Adam on the evidence of blocks of cells."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.learned.evidence import Parameters
from explorer.core.learned.kernel import Kernel
from explorer.core.progress import report

BLOCK = 400


def _block(cells: Ints, rng: np.random.Generator) -> Ints:
    """The rows in a random sub-grid.

    Unlike random rows, they fill their sub-grid as densely as the data fill the grid, so they show
    the high-order terms that the final fit relies on.
    """
    rows = np.arange(len(cells))
    while len(rows) > BLOCK:
        present = [np.flatnonzero(np.bincount(column)) for column in cells.T]
        spare = np.array([len(levels) - 1.0 for levels in present]) ** 2
        axis = rng.choice(len(spare), p=spare / spare.sum())
        levels = present[axis]
        share = max(0.5, BLOCK / len(rows))
        keep = np.zeros(levels[-1] + 1, dtype=bool)
        keep[rng.permutation(levels)[: max(1, int(share * len(levels)))]] = True
        inside = np.flatnonzero(keep[cells[:, axis]])
        rows, cells = rows[inside], cells[inside]
    return rows


def _adam(gradient: Callable[[Floats], Floats], start: Floats, rates: Floats, steps: int) -> Floats:
    """Descend along noisy gradients, with steps that fall from `rates` to 0."""
    x, (first, second) = start.copy(), np.zeros((2, len(start)))
    for step in range(1, steps + 1):
        report("Learning the weighted model", step / steps)
        slope = gradient(x)
        first += 0.15 * (slope - first)
        second += 0.05 * (slope**2 - second)
        move = (first / (1 - 0.85**step)) / (np.sqrt(second / (1 - 0.95**step)) + 1e-8)
        x -= rates * move * (1 + math.cos(math.pi * step / (steps + 1))) / 2
    return x


@dataclass(frozen=True)
class Belief:
    """A Gaussian over θ, whose standard deviations `doubt` are 0 but for L and d.

    `spread` is that of the prior, which is learned too.
    """

    theta: Floats
    doubt: Floats
    spread: Floats


class Learner:
    """Learns from one set of measured cells, whose values `y` are standardized."""

    def __init__(
        self, parameters: Parameters, cells: Ints, y: Floats, rng: np.random.Generator
    ) -> None:
        self._parameters, self._cells, self._y, self._rng = parameters, cells, y, rng

    def kernel(self, belief: Belief) -> Kernel:
        return self._parameters.kernel(belief.theta, belief.doubt)

    def _gradient(self, theta: Floats) -> Floats:
        """Of the evidence of all cells, judged from one block."""
        rows, m = _block(self._cells, self._rng), len(self._y)
        gradient = self._parameters.evidence(theta, self._cells[rows], self._y[rows])[1]
        return gradient * (m / max(len(rows), min(m, BLOCK / 2)))

    def factor_weights(self, start: Belief | None = None) -> Belief:
        """The most probable σ², ν and weights. There are too few of them to overfit."""
        prior = self._parameters
        theta = _adam(
            lambda theta: self._gradient(theta) + (theta - prior.mean) / prior.spread**2,
            prior.mean if start is None else start.theta,
            (0.45 if start is None else 0.2) * ~prior.of_levels,
            100,
        )
        return Belief(theta, np.zeros(len(theta)), prior.spread)

    def level_similarity(self, start: Belief) -> Belief:
        """L and d as well, by variational inference.

        Their most probable values would overfit a small noisy table. A distribution over them, with
        a prior whose spread is learned for each column of L, falls back to factor weights there.
        """
        prior, rng, size = self._parameters, self._rng, len(start.theta)
        free, spread = prior.of_levels, start.spread.copy()
        theta, doubt = start.theta, start.doubt
        if fresh := not doubt.any():  # at a zero column of L the gradient vanishes, so nudge it
            doubt = 0.1 * spread * free
            theta = theta + doubt * rng.standard_normal(size)
        steps, step, draw = 200, 0, np.zeros(size)

        def gradient(x: Floats) -> Floats:
            nonlocal step, draw
            step += 1
            draw = rng.standard_normal(size) if step % 2 else -draw
            theta, doubt = x[:size], np.exp(x[size:]) * free
            if step > steps // 5 or not fresh:
                self._fit_spread(spread, (theta - prior.mean) ** 2 + doubt**2)
            slope = self._gradient(theta + doubt * draw)
            by_doubt = slope * draw * doubt + (doubt / spread) ** 2 - 1
            return np.r_[slope + (theta - prior.mean) / spread**2, by_doubt]

        rates = np.r_[np.where(free, 0.05, 0.15), 0.1 * free]
        x = _adam(gradient, np.r_[theta, np.log(np.where(free, doubt, 1))], rates, steps)
        return Belief(x[:size], np.exp(x[size:]) * free, spread)

    def _fit_spread(self, spread: Floats, squares: Floats) -> None:
        """Set each column's prior to its mean square, with one made-up level to keep it above 0."""
        for j, n in enumerate(self._parameters.shape):
            _, of_loadings, of_own = self._parameters.split(spread, j)
            _, loadings, own = self._parameters.split(squares, j)
            of_loadings[:] = np.sqrt((loadings.sum(axis=0) + 0.05) / (n + 1))
            of_own[:] = math.sqrt((own.sum() + 0.25) / (n + 1))
