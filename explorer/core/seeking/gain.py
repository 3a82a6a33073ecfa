"""What a run of a cell is expected to add to the runs so far."""

from collections.abc import Sequence

import numpy as np

from explorer.core.arrays import Floats, Ints, blocks
from explorer.core.seeking.belief import Belief
from explorer.core.seeking.front import open_boxes

Moments = Sequence[tuple[Floats, Floats]]  # for each belief, the means and the variances


class Gain:
    """The expected growth of the volume that the runs beat. With one goal: the improvement.

    The responses count as independent, so within a box the gain is a product over them.
    """

    def __init__(self, beliefs: Sequence[Belief], cells: Ints) -> None:
        """`cells` have a result. Where one lacks a response, its estimate stands in."""
        self._beliefs, self.learning = beliefs, beliefs[0].aim == "learn"
        columns = []
        for belief in beliefs:
            row = belief.dense.index.find(cells)
            scores = belief.dense.y[row]
            scores[row < 0] = belief.moments(cells[row < 0])[0]
            columns.append(belief.merit(scores))
        self._points = np.stack(columns, axis=1)
        self._floor = self._points.min(axis=0) - 0.1
        self._boxes = open_boxes(self._points, self._floor)

    def assume(self, means: Sequence[Floats]) -> None:
        """Count runs as if they had given their estimates."""
        merits = [belief.merit(mean) for belief, mean in zip(self._beliefs, means, strict=True)]
        self._points = np.concatenate([self._points, np.stack(merits, axis=1)])
        self._boxes = open_boxes(self._points, self._floor)

    def advances(self, means: Sequence[float]) -> bool:
        """Whether no run would beat these estimates."""
        merits = [b.merit(np.array(mean)) for b, mean in zip(self._beliefs, means, strict=True)]
        return bool(np.all(self._boxes[0] < merits, axis=1).any())

    def __call__(self, moments: Moments) -> Floats:
        if self.learning:
            return np.sum([variance for _, variance in moments], axis=0)
        (lower, upper), out = self._boxes, np.empty(len(moments[0][0]))
        for rows in blocks(len(out), len(lower), 500_000):
            product = np.ones((rows.stop - rows.start, len(lower)))
            for k, (belief, (mean, variance)) in enumerate(
                zip(self._beliefs, moments, strict=True)
            ):
                levels, at = np.unique(np.r_[lower[:, k], upper[:, k]], return_inverse=True)
                excess = np.zeros((len(product), len(levels)))  # the last level is infinite
                excess[:, :-1] = belief.excess(mean[rows], variance[rows], levels[:-1])
                product *= np.maximum(excess[:, at[: len(lower)]] - excess[:, at[len(lower) :]], 0)
            out[rows] = product.sum(axis=1)
        return out
