"""A kernel and an output warping from measured cells, with their cross-validated errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from explorer.core import limits
from explorer.core.arrays import Floats, Ints
from explorer.core.gp.censoring import completed_scores, uncensored
from explorer.core.gp.fitting import STAGE, Learner
from explorer.core.gp.kernel import Kernel, factorize
from explorer.core.gp.posterior import Moments, Posterior
from explorer.core.gp.transforms import Warping, best_warping
from explorer.core.gp.uneven_noise import Noisy, noisy_levels
from explorer.core.intervals import ANY_VALUE, Span
from explorer.core.linalg import lapack
from explorer.core.measured import Measured
from explorer.core.progress import report, step_of
from explorer.core.tuning import gp as tuning
from explorer.core.validation.cross_validation import clearly_worse, rmse, stratified_folds

WEIGHTS, SIMILARITY = "factor weights", "level similarity"


@dataclass(frozen=True, eq=False)
class Learned:
    """A kernel for the scores that `warping` makes of the values, and its cross-validation.

    Attributes:
        tested: the held-out rows.
        foreseen: their scores, as estimated without them.
        scores: the errors of those estimates over their predictive standard `deviations`. That of
            a bound is one that it may have.
    """

    kernel: Kernel
    warping: Warping
    form: str
    tested: Ints
    foreseen: Floats
    scores: Floats
    deviations: Floats

    @property
    def log_loss(self) -> float:
        """Of the held-out rows, with the deviations scaled to the errors, less a constant."""
        return float(np.mean(np.log(self.deviations * rmse(self.scores))))

    def unseen_warping(self, span: Span = ANY_VALUE) -> Warping:
        """The map from the estimated score of an unmeasured cell to its expected value."""
        return self.warping.smeared(rmse(self.scores * self.deviations), span)

    def misses(self, data: Measured) -> Floats:
        errors = self.unseen_warping().back(self.foreseen) - data.values[self.tested]
        return _unless_beyond(errors, data.censored[self.tested])


def _unless_beyond(errors: Floats, sides: Ints) -> Floats:
    """An estimate on the right side of a bound has no error."""
    return np.where(sides * errors > 0, 0, errors)


def train(
    data: Measured, warpings: list[Warping], seed: int, without: Sequence[Ints] = ()
) -> tuple[Warping, dict[str, list[Kernel]]]:
    """Fit the warping, and for each form a K on all cells and one `without` each set of rows."""

    def sets(warping: Warping) -> list[Measured]:
        whole = warping.applied(data)
        return [whole, *map(whole.without, without)]

    warping = warpings[-1]
    learner = Learner(sets(warping), np.random.default_rng(seed))
    with step_of(STAGE, 0):
        forms = {WEIGHTS: learner.factor_weights()}
    if len(warpings) > 1:
        learner.use(sets(warping := best_warping(warpings, forms[WEIGHTS][0], data)))
    smooth = len(data.quantities) == len(data.shape)  # then no level has anything of its own
    if len(data) >= tuning.SIMILARITY_FROM and not smooth:
        forms[SIMILARITY] = learner.level_similarity()
    elif len(warpings) > 1 or smooth:
        forms[WEIGHTS] = learner.factor_weights()
    return warping, forms


def _given_the_rest(matrix: Floats, y: Floats, count: int) -> tuple[Floats, Floats]:
    """The covariance of the last entries of a Gaussian y given the others, and their residuals."""
    lower = factorize(matrix, 0.0)
    tail = np.tril(lower[-count:, -count:])
    return tail @ tail.T, tail @ lapack.solve_triangle(lower, y)[-count:]


def held_out_moments(kernel: Kernel, data: Measured, folds: Sequence[Ints]) -> list[Moments]:
    """The predictive mean and variance in each fold, given all cells outside that fold.

    The cells that are in no fold are factorized once for all, by block elimination.
    """
    if len(data) > limits.KERNEL_CELLS:
        return [Posterior.of(kernel, data.without(f)).moments(data.points[f]) for f in folds]

    def last(rows: Ints, count: int) -> Ints:
        return np.concatenate([np.delete(np.arange(count), rows), rows])

    report("Factorizing the kernel")
    data, tested = uncensored(kernel, data), np.concatenate(folds)
    nuggets = kernel.nuggets_of(data)
    ordered, found = data.take(last(tested, len(data))), []
    matrix = kernel.between(ordered.points, ordered.points)
    matrix.flat[:: len(data) + 1] += kernel.nuggets_of(ordered)
    joint, residuals = _given_the_rest(matrix, ordered.values, len(tested))
    for fold, stop in zip(folds, accumulate(map(len, folds)), strict=True):
        order = last(np.arange(stop - len(fold), stop), len(tested))
        covariance, errors = _given_the_rest(
            joint[order].take(order, axis=1), residuals[order], len(fold)
        )
        latent = np.maximum(covariance.diagonal() - nuggets[fold], 0)
        run = kernel.nugget + kernel.extra_noise(data.cells[fold])
        found.append((data.values[fold] - errors, latent + run))
    return found


class _Folds:
    """Each held-out tenth is estimated from the other nine, with a K that was learned without it.

    Three or four tenths share such a K, which errs on the safe side. It is learned `without` them.
    """

    def __init__(self, data: Measured) -> None:
        folds = stratified_folds(data.cells, data.values)
        least = 1 + (sum(map(len, folds)) == len(data))  # one without all cells would see none
        count = max(math.ceil(len(folds) / tuning.FOLDS_PER_KERNEL), least)
        groups = np.array_split(range(len(folds)), count)
        self._groups = {group[0] / len(folds): [folds[i] for i in group] for group in groups}
        self.without = list(map(np.concatenate, self._groups.values()))

    def test(self, kernels: list[Kernel], form: str, warping: Warping, scored: Measured) -> Learned:
        """The first kernel is that of all cells."""
        found, tested = [], np.concatenate(self.without)
        for kernel, (done, group) in zip(kernels[1:], self._groups.items(), strict=True):
            with step_of("Testing on held-out cells", done):
                found += held_out_moments(kernel, scored, group)
        foreseen, variance = np.concatenate(found, axis=1)
        power = np.sqrt(variance)
        errors = (foreseen - scored.values[tested]) / power
        scores = completed_scores(errors, scored.censored[tested])
        return Learned(kernels[0], warping, form, tested, foreseen, scores, power)


def _with_uneven_noise(
    even: Learned, data: Measured, noisy: Noisy, folds: _Folds, seed: int
) -> Learned:
    """The same fit with a variance for the noisy levels, if that is the better one."""
    scored = even.warping.applied(data)
    sets = [scored, *map(scored.without, folds.without)]
    learner = Learner(sets, np.random.default_rng(seed))
    learner.use(sets, noisy)
    rival = folds.test(learner.factor_weights(), WEIGHTS, even.warping, scored)
    if even.form == SIMILARITY:
        alike = folds.test(learner.level_similarity(), SIMILARITY, even.warping, scored)
        if not clearly_worse(*(one.scores * one.deviations for one in (alike, rival))):
            rival = alike
    errors = [rmse(one.misses(data)) for one in (rival, even)]
    sharper = rival.log_loss < even.log_loss and errors[0] < tuning.NOISY_SLACK * errors[1]
    return rival if sharper else even


def learn(data: Measured, warpings: list[Warping], seed: int, *, uneven: bool = False) -> Learned:
    """Fit both forms of the kernel, and choose between them by tenfold cross-validation.

    If the noise may be `uneven`, a fit that allows for that is a further rival. It must not be
    taken on trust: what looks like noise is often a pattern that level similarity can learn. So a
    large table needs repeats for it. Without them its held-out errors alone, which are then many,
    size each level's ranges.
    """
    folds = _Folds(data)
    warping, forms = train(data, warpings, seed, folds.without)
    scored, form = warping.applied(data), list(forms)[-1]
    best = folds.test(forms[form], form, warping, scored)
    if form == SIMILARITY and len(data) <= tuning.SIMILARITY_SURE:
        plain, held = folds.test(forms[WEIGHTS], WEIGHTS, warping, scored), scored.take(best.tested)
        errors = (_unless_beyond(x.foreseen - held.values, held.censored) for x in (best, plain))
        best = plain if clearly_worse(*errors) else best
    small = len(data) <= tuning.PATTERNS_SHOW
    if uneven and (small or data.scatter.any()) and best.scores.any():
        noisy = noisy_levels(forms[WEIGHTS][0] if small else best.kernel, scored)
        return _with_uneven_noise(best, data, noisy, folds, seed) if noisy else best
    return best
