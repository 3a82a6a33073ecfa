"""How likely it is that a cell without a result beats the best one."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, ndtr

from explorer.core.acquisition.constrained import Constrained
from explorer.core.acquisition.improvement import ExpectedImprovement
from explorer.core.acquisition.search import Scope, shortlist
from explorer.core.acquisition.surrogate import Surrogate
from explorer.core.arrays import Floats, Points, square_root
from explorer.core.tuning import acquisition as tuning
from explorer.core.tuning.gp import SAMPLES


def _lead(surrogates: Sequence[Surrogate], samples: Sequence[Floats], level: float) -> float:
    """A cell counts only in the samples in which it meets the thresholds."""
    first, merits = surrogates[0], surrogates[0].merit(samples[0])
    worst = min(first.merit(first.posterior.y).min(), merits.min())
    for shift, (one, own) in enumerate(zip(surrogates[1:], samples[1:], strict=True), start=1):
        met = one.meets(np.roll(own, shift, axis=1))  # all responses were sampled from one seed
        merits = np.where(met, merits, worst)
    tops = merits.max(axis=0)
    return float((tops.mean() - level) / max(tops.std(), 1e-9))


def _level(surrogate: Surrogate, value: float) -> float:
    return float(surrogate.merit(surrogate.scale.forth(np.array(value))))


def lead(surrogates: Sequence[Surrogate], scope: Scope, value: float, seed: int) -> float:
    """How far the best cell of a posterior sample passes this value, in its standard deviations.

    The first surrogate is the objective, and any others are constraints.
    """
    first, *constraints = surrogates
    gain = ExpectedImprovement(first, level := _level(first, value))
    score = Constrained(gain, constraints) if constraints else gain
    pool = scope.pool(score, first.posterior.cells[: tuning.BEST_STARTS], seed)
    if not len(pool):
        return -np.inf
    pool = pool[shortlist(score(pool), tuning.CONTENDERS, 0)]
    return _lead(surrogates, [one.posterior.sample(pool, noisy=True) for one in surrogates], level)


def latent_lead(
    surrogates: Sequence[Surrogate], cells: Points, value: float, rng: np.random.Generator
) -> float:
    """The same among these unmeasured cells, without the nugget.

    A range has settings without end, so one of them would pass any value by noise alone.
    """

    def samples(one: Surrogate) -> Floats:
        given = one.posterior.condition(cells[:0], at=cells)
        root = square_root(given.latent_covariance(np.arange(len(cells))))
        return given.mean[:, None] + root @ rng.standard_normal((len(cells), SAMPLES))

    return _lead(surrogates, list(map(samples, surrogates)), _level(surrogates[0], value))


def signs(lead: float, merits: Floats, margin: float, left: float) -> Floats:
    """What speaks for a better cell: 1, the `lead`, the step that it takes, and the share `left`.

    The step is the margin over the gap between the best `merits`. It needs no model: where the top
    results crowd together, the tail of the table is short.
    """
    top, deviation = np.sort(merits)[-tuning.TOP_RESULTS :], merits.std() or margin or 1.0
    gap = np.ptp(top) if len(top) == tuning.TOP_RESULTS else max(np.ptp(top), deviation)
    step = (margin + tuning.LEAST_GAP * deviation) / (gap + tuning.LEAST_GAP * deviation)
    return np.array([1, np.arcsinh(lead), np.log(step), np.log(max(left, tuning.LEAST_LEFT))])


def chance(signs: Floats, *, continuous: bool, curve: Floats | None = None) -> Floats:
    """For each row of `signs`, by a logistic curve, since the posterior alone is far too sure.

    Among cells it is too sure that nothing is left, so its own chance serves as a floor.
    """
    fitted = tuning.RANGE_STOPPING_CURVE if continuous else tuning.STOPPING_CURVE
    found = expit(signs @ np.array(fitted if curve is None else curve))
    return found if continuous else np.maximum(found, ndtr(signs[..., 1]))
