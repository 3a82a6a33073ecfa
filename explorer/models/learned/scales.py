"""The scale on which a learned model sees each quantity: plain or logarithmic."""

from dataclasses import replace

from explorer.core.gp.input_scales import better_scales
from explorer.core.measured import InputScale, Measured
from explorer.core.tuning.gp import LOG_RATIO
from explorer.data.measurements import Measurements


def fitted_scales(seen: Measurements) -> dict[int, InputScale]:
    """Return each quantity's own scale, or the other one where that fits clearly better."""

    def fitted() -> dict[int, InputScale]:
        data = seen.sorted
        others = {
            axis: replace(scale, log=not scale.log)
            for axis, scale in data.scales.items()
            if seen.spread and 0 < LOG_RATIO * scale.low <= scale.high
        }
        tried = data.rescaled(others).coordinates
        better = better_scales(data, {axis: tried[axis] for axis in others})
        return {**data.scales, **{axis: others[axis] for axis in better}}

    return seen.once("scales", fitted)


def to_learn(seen: Measurements) -> Measured:
    """Return `seen.sorted` with each quantity on its fitted scale."""
    return seen.sorted.rescaled(fitted_scales(seen))
