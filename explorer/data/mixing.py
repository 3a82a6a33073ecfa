"""The blends of a mixture: shares within their ranges that add up to its total."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from explorer.core.arrays import Bools, Floats, Points
from explorer.core.tuning.acquisition import MIXTURE_SLACK
from explorer.data.dials import Dial
from explorer.data.grid import Factors
from explorer.data.quantities import Mixture, dialled, round_step

_STEPS, _LEAST_STEPS, _MOST_STEPS = 100, 20, 2000  # across the widest, narrowest and widest share
_EXCHANGES = 20  # for each share, after which a random blend has forgotten its start
_EXACT = 1e-9  # of the total: a sum that is off by less differs by rounding alone


class Simplex:
    """One mixture among the factors of a space. Its methods take whole points, and give new ones.

    Attributes:
        axes: those of all its shares. A share is a quantity, or has a few listed numbers.
        free: the axes of the shares that can be moved to make up the total.
        low, high: the bounds of the free shares.
    """

    def __init__(self, table: Factors, mixture: Mixture, dials: Mapping[int, Dial]) -> None:
        self.axes, self.total = list(map(table.axis, mixture.names)), float(mixture.total)
        self.names = mixture.names
        self._listed = {a: table.factors[a].numbers for a in self.axes if a not in dials}
        self._dials = {a: dials[a] for a in self.axes if a in dials and dials[a].free}
        self.free = list(self._dials)
        self.low = np.array([dial.low for dial in self._dials.values()])
        self.high = np.array([dial.high for dial in self._dials.values()])

    @classmethod
    def each(cls, table: Factors, dials: Mapping[int, Dial]) -> list["Simplex"]:
        """List the mixtures whose shares are all among the factors, and all numbers."""
        numeric = {
            factor.name
            for axis, factor in enumerate(table.factors)
            if axis in dials or factor.labels.dtype.kind in "iuf"
        }
        return [cls(table, one, dials) for one in table.mixtures if numeric.issuperset(one.names)]

    @property
    def listed(self) -> bool:
        """Whether all its shares have listed numbers, so that blends are picked and not mixed."""
        return len(self._listed) == len(self.axes)

    def _sum(self, points: Points, axes: Sequence[int]) -> Floats:
        out = np.zeros(len(points))
        for axis in axes:
            at = points[:, axis]
            out += self._listed[axis][at.astype(np.intp)] if axis in self._listed else at
        return out

    def sums(self, points: Points) -> Floats:
        return self._sum(points, self.axes)

    def nearly_adds_up(self, points: Points) -> Bools:
        """Tell which blends miss the total by no more than 33, 33 and 33 miss 100."""
        gaps = [np.diff(np.sort(own)).min(initial=np.inf) / 2 for own in self._listed.values()]
        return np.abs(self.sums(points) - self.total) < min([MIXTURE_SLACK * self.total, *gaps])

    def adds_up(self, points: Points) -> Bools:
        """Tell which blends may be proposed: exact ones, unless all shares are listed."""
        if self.listed:
            return self.nearly_adds_up(points)
        return np.abs(self.sums(points) - self.total) <= _EXACT * self.total

    def _left(self, points: Points) -> Floats:
        """Give what the other shares leave to the free ones."""
        return self.total - self._sum(points, [a for a in self.axes if a not in self.free])

    def _projected(self, shares: Floats, totals: Floats) -> Floats:
        """Move all free shares by one amount, as far as their bounds allow, to reach the totals.

        This is the Euclidean projection onto the simplex, by bisection.
        """
        low, high, shares = self.low[:, None], self.high[:, None], shares.T.copy()  # to add fast
        least, most = (low - shares).min(axis=0), (high - shares).max(axis=0)
        for _ in range(45):
            shift = (least + most) / 2
            over = np.minimum(np.maximum(shares + shift, low), high).sum(axis=0) > totals
            least, most = np.where(over, least, shift), np.where(over, shift, most)
        return np.clip(shares + most, low, high).T

    def rounded(self, points: Points) -> Points:
        """Round the free shares. The first that can then takes up what the rounding left."""
        if not self.free:
            return points
        left, slack, dials = self._left(points), _EXACT * self.total, list(self._dials.values())
        shares = self._projected(points[:, self.free], left)
        shares = np.stack([dial.rounded(x) for dial, x in zip(dials, shares.T, strict=True)], 1)
        digits = 11 - math.floor(math.log10(self.total))
        for at in np.argsort([dial.span.step or 0 for dial in dials], kind="stable"):
            span, rest = dials[at].span, left - shares.sum(axis=1)
            wanted = np.round(shares[:, at] + rest, digits)
            near = dialled(span, wanted) if span.step else wanted.clip(span.low, span.high)
            takes = (np.abs(rest) > slack) & (np.abs(near - wanted) <= slack)
            shares[takes, at] = near[takes]
        out = points.copy()
        out[:, self.free] = shares + 0.0
        return out

    def moved(self, points: Points, axes: Sequence[int]) -> Points:
        """Let the other shares make up the total, after those on these axes were set anew.

        They keep their proportions above their least values, which is Piepel's direction. Where
        they cannot make up the total, the sum stays off.
        """
        others = np.array([axis not in axes for axis in self.free], dtype=bool)
        if not others.any() or not set(axes) & set(self.axes):
            return points
        out, moving = points.copy(), np.array(self.free)[others]
        low, high = self.low[others], self.high[others]
        rest = np.maximum(points[:, moving] - low, 0) + 1e-12 * self.total
        out[:, moving] = low
        lacking = (self.total - self.sums(out))[:, None]
        out[:, moving] = shares = np.clip(low + rest / rest.sum(1)[:, None] * lacking, low, high)
        lacking = np.maximum(self.total - self.sums(out), 0)[:, None]
        room = np.maximum((high - shares).sum(axis=1, keepdims=True), 1e-300)
        out[:, moving] = shares + (high - shares) * (np.minimum(lacking, room) / room)
        return out

    def sample(self, points: Points, rng: np.random.Generator) -> Points:
        """Give each point a uniform random blend of the free shares.

        A Gibbs sampler shares out the sum of two of them anew, again and again.
        """
        if not (size := len(self.free)):
            return points
        room = self.high - self.low
        filled = ((self._left(points) - self.low.sum()) / room.sum()).clip(0, 1)
        shares = self.low[:, None] + room[:, None] * filled
        for _ in range(_EXCHANGES * size * (size > 1)):
            a, b = rng.permutation(size)[:2]
            both = shares[a] + shares[b]
            least = np.maximum(self.low[a], both - self.high[b])
            most = np.minimum(self.high[a], both - self.low[b])
            shares[a] = least + rng.random(len(points)) * (most - least)
            shares[b] = both - shares[a]
        out = points.copy()
        out[:, self.free] = shares.T
        return out

    def settings(self, axis: int, count: int) -> Floats:
        """List about `count` settings of a free share, on a step on which all shares blend."""
        widths, steps = self.high - self.low, (d.span.step or 0 for d in self._dials.values())
        step = min(round_step(widths.max(), _STEPS), round_step(widths.min(), _LEAST_STEPS))
        step = max(step, round_step(widths.max(), _MOST_STEPS), *steps)
        power = 10.0 ** math.floor(math.log10(step) + 1e-9)
        whole = (s for s in (step, power, power / 10) if _is_whole(self.total / s))
        step = next(whole, self.total / math.ceil(self.total / step))
        first, last = np.ceil(self.low / step - 1e-6), np.floor(self.high / step + 1e-6)
        part, units = self.free.index(axis), round(self.total / step)
        own = np.arange(first[part], max(first[part], last[part]) + 1)
        least = max(math.ceil((last - first).max() / count), 1)
        every = next(k for k in range(least, max(least, units) + 1) if k >= units or not units % k)
        some = own[own % every == 0]
        own = some if len(some) > 1 else np.unique(own[[0, -1]])
        return np.round(own * step, 12 - math.floor(math.log10(self.total))) + 0.0


def _is_whole(number: float) -> bool:
    return abs(math.remainder(number, 1)) < 1e-6
