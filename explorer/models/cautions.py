"""The warnings that every model gives, in their order."""

from collections.abc import Sequence

from explorer.data.measurements import Measurements
from explorer.models.beyond_limits import bounds_warnings
from explorer.models.interface import Completer
from explorer.text.advice import typed
from explorer.text.labels import listing

AS_IT_STANDS = "It is used as it stands, and distorts the results."


def _too_few(seen: Measurements, sign: str) -> str:
    return (
        f"{len(seen):,} measured {'cells are' if len(seen) > 1 else 'cell is'} too few to learn "
        f"how {seen.grid.value} depends on {listing(seen.grid.names, 4)}: {sign}. Measure more "
        "cells, such as the suggested ones."
    )


def _way_out(model: Completer, shortfall: str) -> str:
    """Say what to do about a model with no skill."""
    seen, grid = model.seen, model.grid
    if not seen.spread:
        check = "Check that the right column was read as the values."
        return check if model.is_complete else f"{_too_few(seen, 'all are alike')} {check}"
    if sum(n > 1 for n in grid.shape) == 1 and not grid.ranges:
        return (
            "The table has a single factor, so a level that is held out has no other cell to "
            "speak for it. If your file has several settings, name its factors. If the factor "
            f"can be any number, read it as a quantity{typed('quantities=', '--quantity')}."
        )
    if shortfall:
        return shortfall
    if model.is_complete:
        return "The values may be noise, or depend on the factors in a way that it misses."
    return (
        f"{len(seen):,} measured cells may be too few to learn how {grid.value} depends on "
        f"{listing(grid.names, 4)}, if it does. Measure more cells, such as the suggested "
        "ones, or compare the models."
    )


def cautions(
    model: Completer,
    own: Sequence[str] = (),
    *,
    treatment: str = AS_IT_STANDS,
    shortfall: str = "",
    models_bounds: bool = False,
) -> list[str]:
    """List a model's `further_warnings`.

    Args:
        model: the fitted model.
        own: the warnings that only it can give.
        treatment: what it did with a suspect value.
        shortfall: why it would have no skill and what to do, if it knows more than any model does.
        models_bounds: whether it takes "<0.5" for a bound, and not for 0.5.
    """
    said = model.survey.slips(treatment)  # the likeliest cause of a lack of skill
    if model.no_skill and not said:
        said = [_way_out(model, shortfall)]
    said += bounds_warnings(model.seen, model.title, modelled=models_bounds)
    return [*said, *own, *model.survey.design_warnings()]
