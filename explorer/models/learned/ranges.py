"""What a learned model knows of its quantities: their scales, and where the runs lie in them."""

from typing import Any

import numpy as np

from explorer.core.arrays import Floats, Points
from explorer.core.region import Region
from explorer.core.tuning.models import CROWDING_CELLS
from explorer.core.tuning.validation import CROWDED, OUTSIDE_VARIANCE
from explorer.data.measurements import Measurements
from explorer.data.space import Space
from explorer.models.learned.predictors import GaussianProcess
from explorer.models.learned.scales import fitted_scales
from explorer.text.labels import listing
from explorer.text.numbers import number

UNGUARANTEED = (
    "No range is guaranteed: between two measured settings, the response could do anything. The "
    "typical ranges are estimates, which take it to be smooth."
)


class Ranges:
    """The part of a learned model that only a table with quantities has.

    Attributes:
        scales: for each quantity, the scale on which the kernel sees it.
    """

    def __init__(self, seen: Measurements, space: Space) -> None:
        self._seen, self._space, self.scales = seen, space, fitted_scales(seen)

    def _strays(self, points: Points) -> list[tuple[Floats, str]]:
        """For each range and mixture: how far each point lies beyond the runs, and what to say."""
        found, names, runs = [], self._space.names, self._seen.points
        for axis, scale in self.scales.items():
            at, low, high = points[:, axis], runs[:, axis].min(), runs[:, axis].max()
            words = f"{names[axis]} is outside the measured range, {low:.4g} to {high:.4g}"
            found.append((np.abs(scale(at) - scale(np.clip(at, low, high))), words))
        for simplex in (one for one in self._space.simplexes if not one.listed):
            usual, off = (np.abs(simplex.sums(at) / simplex.total - 1) for at in (runs, points))
            shares = listing(names[axis] for axis in simplex.axes)
            words = f"{shares} do not add up to {simplex.total:g}, as they did in the runs"
            found.append((np.where(off > usual.max() + 1e-6, off, 0), words))
        return found

    def doubt(self, points: Points) -> Floats:
        """Return a variance that grows with the square of the distance beyond the runs."""
        beyond = sum(np.minimum(far, OUTSIDE_VARIANCE) ** 2 for far, _ in self._strays(points))
        return np.minimum(beyond, OUTSIDE_VARIANCE)

    def reasons(self, points: Points, others: list[str]) -> list[str]:
        """Add to each point's other reason how it lies beyond the runs, if it does."""
        said = np.array(others, dtype=object)
        for far, words in self._strays(points):
            said[far > 0] = [f"{other}; {words}" if other else words for other in said[far > 0]]
        return said.tolist()

    def spread_over(self, region: Region, count: int) -> Points:
        """Return up to `count` points that lie evenly over the ranges, or on the region's list."""
        if region.listed is not None:
            return np.random.default_rng(0).permutation(region.cells(self._space.shape))[:count]
        points = self._space.lattice.sample(count)
        if not (inside := region.holds(points)).all():
            inside = region.holds(points := self._space.lattice.sample(10 * count))
        return points[inside][:count]

    def listed(self, region: Region, count: int) -> Region:
        """Return a region that lists the points of `spread_over`."""
        return Region.of(self.spread_over(region, count), self._space.shape)

    def crowding(self, process: GaussianProcess) -> list[str]:
        """Warn if the runs crowd, as an optimizer's do, which flatters the held-out error."""
        if not len(points := self.spread_over(self._space.region, CROWDING_CELLS)):
            return []
        ratios = process.deviation_ratios(self._seen.sorting.forth(points))
        if (ratio := float(np.median(ratios))) <= CROWDED:
            return []
        (example,) = self._space.describe_each(points[[ratios.argmax()]])
        return [
            f"The runs crowd into a part of the ranges. At a usual setting, expect about "
            f"{number(ratio, 2)} times the held-out error, and most at {example}. The typical "
            "ranges allow for that. Measure the suggested settings."
        ]

    @property
    def logarithmic(self) -> list[str]:
        return [self._space.names[axis] for axis, scale in self.scales.items() if scale.log]

    @property
    def summary(self) -> str:
        logs = self.logarithmic
        return f"It sees {listing(logs)} on a logarithmic scale." if logs else ""

    def about(self) -> dict[str, Any]:
        ranges = {self._space.names[a]: (r.low, r.high) for a, r in self._space.ranges.items()}
        return {"ranges": ranges, "logarithmic": self.logarithmic}
