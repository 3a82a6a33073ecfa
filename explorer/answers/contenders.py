"""The levels of a factor that could have the best mean."""

import numpy as np

from explorer.core.acquisition.objectives import Aim
from explorer.core.arrays import Bools, Floats
from explorer.core.intervals import COVERAGE, Baseline
from explorer.core.validation.contenders import beaten, t_radius
from explorer.models.interface import Completer


def widening(freedom: Floats, comparisons: int, risk: float) -> Floats:
    """Give what Bonferroni's rule makes of a typical radius, for this risk on one side."""
    from scipy.special import stdtrit

    freedom = np.clip(freedom, 1, 1e9)
    ratio = stdtrit(freedom, 1 - risk / comparisons) / stdtrit(freedom, (1 + COVERAGE) / 2)
    return np.maximum(ratio, 1)


def _near_target(model: Completer, axis: int, target: float, among: Bools) -> Bools:
    """Keep each level that could be as near the target as the surest one is at worst.

    The ranges are widened by Bonferroni's rule, so that all hold at once nine times in ten.
    """
    found = model.level_means(axis, None)
    if not (known := among & ~np.isnan(found.estimate)).any():
        return known
    wider = widening(model.freedom(axis, None), int(known.sum()), (1 - COVERAGE) / 2)
    gaps, radii = np.abs(found.estimate - target), wider * (found.typical_upper - found.estimate)
    return known & (gaps - radii <= (gaps + radii)[known].min())


def contenders(model: Completer, axis: int, aim: Aim, among: Bools | None = None) -> Bools:
    """Tell which of the `listed_levels` could have the best mean. Nine times in ten one has.

    Each is tested against the leader, and against the level whose range starts highest. Only the
    levels `among` count.
    """
    among = np.ones(len(model.listed_levels(axis)), dtype=bool) if among is None else among
    if not isinstance(aim, str):
        return _near_target(model, axis, aim, among)
    lowest = aim == "min"

    def against(less: Baseline) -> tuple[Floats, Floats, Floats, Floats]:
        found, freedom = model.level_means(axis, less), model.freedom(axis, less)
        radius = found.typical_upper - found.estimate
        unit = t_radius(np.ones(len(radius)), np.maximum(freedom, 1e-9))
        errors = np.where(np.isinf(unit), np.inf, radius / np.where(np.isinf(unit), 1, unit))
        return (-1 if lowest else 1) * found.estimate, radius, errors, freedom

    means, radii, own, _ = against("mean")
    could = ~np.isnan(means := np.where(among, means, np.nan))
    if could.sum() < 2:
        return could
    for rival in {int(np.nanargmax(x)) for x in (means, np.where(could, means - radii, np.nan))}:
        behind, _, errors, freedom = against(model.listed_levels(axis)[rival].item())
        could[among] &= ~beaten(-behind[among], errors[among], freedom[among], own[among])
    return could
