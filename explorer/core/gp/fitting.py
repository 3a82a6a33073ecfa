"""The fit of the kernel's hyperparameters, by stochastic gradients of the marginal likelihood."""

import math
from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate

import numpy as np

from explorer.core.arrays import Floats, Ints, some_rows
from explorer.core.gp.censoring import uncensored
from explorer.core.gp.descriptor_term import described_axes, stretched, unexplained_share
from explorer.core.gp.hyperparameters import Hyperparameters, Prior, loose_prior
from explorer.core.gp.kernel import Kernel
from explorer.core.gp.marginal_likelihood import Batch, gradient
from explorer.core.gp.posterior import Posterior
from explorer.core.gp.uneven_noise import Noisy, evened, with_own_noise
from explorer.core.measured import Measured
from explorer.core.parallel import one_thread
from explorer.core.progress import report
from explorer.core.tuning import gp as tuning

STAGE = "Learning from the measured cells"


def _subgrid(cells: Ints, most: int, rng: np.random.Generator) -> Ints:
    """The rows of a minibatch: those in a random sub-grid with at `most` so many.

    Unlike random rows, they fill their sub-grid as densely as the data fill the grid, so they show
    the high-order terms that the final fit relies on.
    """
    rows, columns = np.arange(len(cells)), np.ascontiguousarray(cells.T)
    while len(rows) > most:
        counts = [np.bincount(column) for column in columns]
        spare = list(accumulate((np.count_nonzero(count) - 1) ** 2 for count in counts))
        axis = bisect(spare, rng.random() * spare[-1])
        levels, share = counts[axis].nonzero()[0], max(0.5, most / len(rows))
        keep = np.zeros(len(counts[axis]), dtype=bool)
        keep[rng.permutation(levels)[: max(1, int(share * len(levels)))]] = True
        inside = keep.take(columns[axis]).nonzero()[0]
        rows, columns = rows.take(inside), columns.take(inside, axis=1)
    return rows


def _schedule(steps: int, cells: int) -> list[float]:
    """Each step's share of the rates, which fall to 0 along a cosine.

    With many cells the last steps are left out: they are costly, and hardly move.
    """
    shares = ((1 + math.cos(math.pi * step / (steps + 1))) / 2 for step in range(1, steps + 1))
    return [x for x in shares if x >= tuning.LEAST_RATE or cells <= tuning.COSTLY_FROM]


def _adam(
    slope_at: Callable[[Floats, int], Floats], start: Floats, rates: Floats, shares: list[float]
) -> Floats:
    """Descend by Adam (Kingma and Ba 2014), as in scikit-learn's `AdamOptimizer`."""
    x, (first, second), (b1, b2) = start.copy(), np.zeros((2, *start.shape)), tuning.ADAM_DECAYS
    for step, share in enumerate(shares, 1):
        report(STAGE, step / len(shares))
        with one_thread("all"):
            slope = slope_at(x, step)
        first += (1 - b1) * (slope - first)
        second += (1 - b2) * (slope**2 - second)
        move = (first / (1 - b1**step)) / (np.sqrt(second / (1 - b2**step)) + 1e-8)
        x -= rates * move * share
    return x


def _places(axis: int, data: Measured, effects: Floats) -> Floats:
    """Standardized effects, where some are only foreseen from descriptors.

    Such a level stands off the line by its likely error. On the line, it would pass for the twin
    of a measured level.
    """
    measured = np.bincount(data.cells[:, axis], minlength=len(effects)) > 0
    error = math.sqrt(unexplained_share(data, axis, effects))
    return np.c_[effects / (effects[measured].std() + 1e-300), error * ~measured]


class Learner:
    """Fits a kernel to each of several sets of standardized cells of one table.

    The first set is the one to predict from. Any others serve to cross-validate it. Stand-ins for
    bounds, and the noise of `noisy` levels, are renewed from the kernel every few steps.
    """

    def __init__(
        self, sets: Sequence[Measured], rng: np.random.Generator, prior: Prior | None = None
    ) -> None:
        prior = prior or loose_prior(len(sets[0].shape))
        self._rng, self._layout = rng, Hyperparameters(sets[0], len(sets), prior)
        self._theta = self._layout.start
        self.use(sets)
        self._weigh_descriptors(prior)

    def _weigh_descriptors(self, prior: Prior) -> None:
        """Where levels are too many for a `DescriptorTerm`, fit one to the measured levels alone.

        The descriptors, which are then the coordinates, are stretched by its lengths.
        """
        data, layout = self._sets[0], self._layout
        used = {j: np.unique(data.cells[:, j]) for j in described_axes(data)}
        used = {j: at for j, at in used.items() if len(at) <= tuning.BATCH < data.shape[j]}
        if not used:
            return
        pilot = Learner([one.among(used) for one in self._sets], self._rng, prior)
        pilot.factor_weights()
        for j in used:
            rows = pilot._theta[:, pilot._layout.described[j]]
            unit = layout.axes[j].extent * math.exp(prior.ordered[2])
            layout.place(j, np.array([unit * stretched(data.coordinates[j], x) for x in rows]))
        self._fit_to(self._sets)  # a batch holds the distances between its levels

    def use(self, sets: Sequence[Measured], noisy: Noisy | None = None) -> None:
        """Go on with the same cells, and their values under another warping."""
        self._given, self._noisy = sets, noisy or {}
        self._uneven: list[Mapping[int, Floats]] = [{} for _ in sets]
        self._fit_to(sets)

    def _kernels(self, theta: Floats, deviations: Floats | None = None) -> list[Kernel]:
        both = zip(self._layout.kernels(theta, deviations), self._uneven, strict=True)
        return [replace(kernel, uneven=uneven) for kernel, uneven in both]

    def _renew(self, theta: Floats, step: int, steps: int) -> None:
        due = (step - 1) % math.ceil(steps / tuning.RENEWALS) == 0
        if not due or not (self._noisy or self._given[0].censored.any()):
            return
        sets = []
        for row, (kernel, data) in enumerate(zip(self._kernels(theta), self._given, strict=True)):
            kernel = with_own_noise(kernel, data := uncensored(kernel, data), self._noisy)
            self._uneven[row] = kernel.uneven
            sets.append(evened(kernel, data))
        self._fit_to(sets)

    def _fit_to(self, sets: Sequence[Measured]) -> None:
        self._sets = sets
        self._whole = [Batch(s, self._layout) if len(s) <= tuning.BATCH else None for s in sets]

    def _gradient(self, theta: Floats) -> Floats:
        """Estimate the gradient for all cells of each set from one minibatch of it."""

        def drawn(data: Measured) -> Batch:
            lean = data is not self._sets[0] and len(data) > tuning.LEAN_FROM
            most = tuning.LEAN_BATCH if lean else tuning.BATCH
            rows = _subgrid(data.cells, most, self._rng)
            multiple = len(data) / max(len(rows), tuning.LEAST_FILL * most)
            return Batch(data.take(rows), self._layout, multiple)

        batches = [whole or drawn(s) for whole, s in zip(self._whole, self._sets, strict=True)]
        return gradient(self._layout, theta, batches)

    def factor_weights(self) -> list[Kernel]:
        """Find the maximum a posteriori values of all but L and d. They are too few to overfit."""
        layout, shares = self._layout, _schedule(tuning.MAP_STEPS, len(self._sets[0]))

        def slope_at(theta: Floats, step: int) -> Floats:
            self._renew(theta, step, len(shares))
            return self._gradient(theta) + layout.prior_slope(theta, layout.spread)

        rates = np.where(layout.of_levels, 0, tuning.MAP_RATE)
        self._theta = _adam(slope_at, self._theta, rates, shares)
        return self._kernels(self._theta)

    def _line_up(self) -> None:
        """Give labels their estimated main effects as coordinates."""
        layout = self._layout
        axes = [j for j, axis in enumerate(layout.axes) if axis.labels and axis.free > 2]
        if not axes:
            return
        fits = [
            Posterior.of(kernel, data.take(some_rows(len(data), tuning.PILOT_CELLS)))
            for kernel, data in zip(layout.kernels(self._theta), self._sets, strict=True)
        ]
        for j in axes:
            effects = np.array([fit.kernel.level_means(j, fit.cells) @ fit.alpha for fit in fits])
            if j in described_axes(self._sets[0]):
                places = np.array([*map(partial(_places, j), self._sets, effects)])
                layout.place(j, places / tuning.EFFECTS_RANGE)
            else:
                effects /= tuning.EFFECTS_RANGE * effects.std(axis=1, keepdims=True) + 1e-300
                layout.place(j, effects[:, :, None])
            logs = layout.split(self._theta, j)[0]
            logs[:, :2] = logs[:, :1] + tuning.LINED_UP_LOGS

    def level_similarity(self) -> list[Kernel]:
        """Learn L and d as well, by mean-field variational inference, after `factor_weights`.

        Their most probable values would overfit a small noisy table. A Gaussian over them, with a
        prior whose spread is learned for each column of L, falls back to factor weights there. The
        gradient is that of Stan's mean-field ADVI (Kucukelbir et al. 2017), with antithetic draws.
        """
        self._line_up()
        layout, rng, (rows, size) = self._layout, self._rng, self._theta.shape
        free, spread, draw = layout.of_levels, layout.spread.copy(), np.zeros((rows, size))
        deviations = tuning.START_DEVIATION * spread * free
        # At a zero column of L the gradient vanishes, so nudge it.
        start = self._theta + deviations * rng.standard_normal((rows, size))
        rates = np.r_[
            np.where(free, tuning.LEVEL_RATE, tuning.WEIGHT_RATE), tuning.DEVIATION_RATE * free
        ]
        steps = tuning.VARIATIONAL_STEPS
        if (m := len(self._sets[0])) > tuning.BATCH:
            steps = min(tuning.MOST_STEPS, round(tuning.STEPS_PER_ROOT * math.sqrt(m)))
            rates *= tuning.MINIBATCH_RATE
        shares = _schedule(steps, m)

        def slope_at(x: Floats, step: int) -> Floats:
            draw[:] = rng.standard_normal(draw.shape) if step % 2 else -draw
            theta, deviations = x[:, :size], np.exp(x[:, size:]) * free
            if step > tuning.WARM_UP * steps and step % 2:
                spread[:] = layout.fitted_spread((theta - layout.mean) ** 2 + deviations**2)
            self._renew(theta, step, len(shares))
            slope = self._gradient(theta + deviations * draw)
            by_deviation = slope * draw * deviations + (deviations / spread) ** 2 - 1
            return np.concatenate([slope + layout.prior_slope(theta, spread), by_deviation], axis=1)

        start = np.hstack([start, np.log(np.where(free, deviations, 1))])
        x = _adam(slope_at, start, rates, shares)
        return self._kernels(x[:, :size], np.exp(x[:, size:]) * free)
