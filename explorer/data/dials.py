"""The settings that one quantity may take, once some stretches are fixed or ruled out."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from explorer.core.arrays import Floats
from explorer.data.quantities import Range, Stretch, dialled, from_unit, to_unit


def _without(ends: Floats, cut: Stretch) -> Floats:
    """Cut a stretch out of others, so that no draws are wasted on a part that is ruled out."""
    left = []
    for low, high in ends:
        if cut.low == cut.high or cut.high < low or cut.low > high:
            left.append((low, high))
        else:
            left += [(a, b) for a, b in ((low, cut.low), (cut.high, high)) if a < b]
    return np.array(left) if left else ends


class Dial:
    """A quantity's range, kept to the `fixed` stretches if there are any, and less the `cuts`.

    Attributes:
        ends: a row with the least and the greatest setting of each stretch that is left.
        free: whether it can take more than single numbers.
    """

    def __init__(
        self, span: Range, fixed: Sequence[Stretch] = (), cuts: Sequence[Stretch] = ()
    ) -> None:
        ends = np.clip([x[:2] for x in fixed] or [(span.low, span.high)], span.low, span.high)
        self.span, self.ends = span, reduce(_without, cuts, ends.astype(float))
        self.low, self.high = float(self.ends.min()), float(self.ends.max())
        self.free, self._fixed = bool(np.ptp(self.ends, axis=1).any()), bool(fixed)

    @property
    def whole(self) -> bool:
        """Whether all of the range may be used."""
        return self.ends.tolist() == [[self.span.low, self.span.high]]

    def quantiles(self, shares: Floats) -> Floats:
        """Give the settings at these shares, from 0 to below 1, of all that it may take."""
        span, ends = self.span, self.ends
        lengths = np.ones(len(ends)) if self._fixed else np.ptp(to_unit(span, ends), axis=1)
        places = np.interp(shares * lengths.sum(), np.r_[0, lengths.cumsum()], range(len(ends) + 1))
        which, along = np.divmod(places.clip(max=len(ends) - 1e-12), 1)
        low, high = ends[which.astype(np.intp)].T
        if span.step and not span.log:  # so that both ends get a whole step's share
            low, high = low - span.step / 2, high + span.step / 2
        values = from_unit(span, to_unit(span, low) * (1 - along) + to_unit(span, high) * along)
        return np.clip(values, *ends[which.astype(np.intp)].T)

    def rounded(self, values: Floats) -> Floats:
        """Round to settings within the nearest stretch. A single fixed number stays as it is."""
        low, high = self.ends.T
        nearest = np.maximum(low - values[:, None], values[:, None] - high).argmin(axis=1)
        low, high = low[nearest], high[nearest]
        return np.where(low == high, low, dialled(self.span, values.clip(low, high)))
