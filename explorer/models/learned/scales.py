"""The scale on which a learned model sees each quantity: plain or logarithmic."""

from dataclasses import replace

from explorer.core.arrays import Floats
from explorer.core.gp.input_scales import better_scales
from explorer.core.measured import Measured
from explorer.core.tuning.gp import LOG_RATIO
from explorer.data.measurements import Measurements
from explorer.data.quantities import Range, positions


def _coordinates(seen: Measurements, spans: dict[int, Range]) -> dict[int, Floats]:
    return {
        axis: positions(span, seen.grid.factors[axis].numbers[seen.sorting.levels[axis]])[:, None]
        for axis, span in spans.items()
    }


def fitted_scales(seen: Measurements) -> dict[int, Range]:
    """The range of each quantity, with the other scale where that fits clearly better."""

    def fitted() -> dict[int, Range]:
        spans = seen.grid.ranges
        others = {
            axis: replace(span, log=not span.log)
            for axis, span in spans.items()
            if seen.spread and 0 < LOG_RATIO * span.low <= span.high
        }
        better = better_scales(seen.sorted, _coordinates(seen, others))
        return spans | {axis: others[axis] for axis in better}

    return seen.once("scales", fitted)


def to_learn(seen: Measurements) -> Measured:
    """`seen.sorted`, with each quantity on its fitted scale."""
    fitted = _coordinates(seen, fitted_scales(seen))
    return replace(seen.sorted, coordinates={**seen.sorted.coordinates, **fitted})
