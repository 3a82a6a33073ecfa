"""The choice between the two forms of K on held-out cells, which also size the typical interval."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats, Ints, Shape, norm
from explorer.core.held_out import clearly_worse, rmse, shared_folds
from explorer.core.learned.evidence import Parameters
from explorer.core.learned.interpolation import Interpolant
from explorer.core.learned.kernel import Kernel
from explorer.core.learned.training import Belief, Learner
from explorer.core.progress import step_of

WEIGHTS, SIMILARITY = "factor weights", "level similarity"
_STAGE = "Learning the weighted model"


@dataclass(frozen=True, eq=False)
class Learned:
    """K is for the values less `centre`, over `scale`.

    Attributes:
        folds: the held-out rows.
        misses: each form's errors on them, in the units of the values.
        scores: the chosen form's errors on them, over P times the interpolant's `unit`.
    """

    kernel: Kernel
    centre: float
    scale: float
    form: str
    folds: list[Ints]
    misses: dict[str, Floats]
    scores: Floats


def learn(
    cells: Ints, values: Floats, shape: Shape, positions: Sequence[Floats | None], seed: int
) -> Learned:
    """Learn both forms without each fold, then the better one on all cells."""
    m, rng = len(values), np.random.default_rng(seed)
    centre = float(values[0] + np.mean(values - values[0]))
    scale = norm(values - centre) / m**0.5 or 1.0
    y, parameters = (values - centre) / scale, Parameters(shape, positions)
    folds = shared_folds(cells, values)
    tests: dict[str, list[Floats]] = {WEIGHTS: [], SIMILARITY: []}
    beliefs: dict[str, Belief] = {}
    for done, rows in enumerate(folds):
        kept = np.delete(cells, rows, axis=0), np.delete(y, rows)
        learner = Learner(parameters, *kept, rng)
        for half, form in enumerate(tests):
            with step_of(_STAGE, (2 * done + half) / (2 * len(folds) + 1)):
                beliefs[form] = (
                    learner.level_similarity(beliefs[WEIGHTS]) if half else learner.factor_weights()
                )
                tests[form].append(_test(learner.kernel(beliefs[form]), kept, cells[rows], y[rows]))
    found = {form: np.concatenate(parts, axis=1) for form, parts in tests.items()}
    plain, rich = found[WEIGHTS][0], found[SIMILARITY][0]
    # The richer form must earn its place: a near tie on few cells is mostly chance.
    form = SIMILARITY if clearly_worse(plain, rich) or rmse(rich) < 0.9 * rmse(plain) else WEIGHTS
    learner = Learner(parameters, cells, y, rng)
    with step_of(_STAGE, 2 * len(folds) / (2 * len(folds) + 1)):
        # A large table has not been seen in full yet, and gains from going on. A small one would
        # overfit, so it gets just what was tested.
        going_on = len(folds) == 1
        belief = beliefs[form] if going_on else learner.factor_weights()
        if form == SIMILARITY:
            belief = learner.level_similarity(belief)
        elif going_on:
            belief = learner.factor_weights(belief)
        kernel = learner.kernel(belief)
    misses = {name: scale * test[0] for name, test in found.items()}
    return Learned(kernel, centre, scale, form, folds, misses, found[form][1])


def _test(kernel: Kernel, kept: tuple[Ints, Floats], cells: Ints, y: Floats) -> Floats:
    """The errors at some other cells, and below them the same as scores."""
    interpolant = Interpolant(kernel, *kept)
    misses = interpolant.estimate(cells) - y
    return np.stack([misses, misses / (interpolant.power(cells) * (interpolant.unit or 1.0))])
