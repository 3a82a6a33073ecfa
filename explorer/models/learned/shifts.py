"""The part of a model for results that came in blocks, such as plates or days."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arrays import Floats, Points, alike, blocks, square_root
from explorer.core.caching import cached_property
from explorer.core.gp.blocks import BlockedResults, Shifts, block_shifts
from explorer.core.gp.posterior import Posterior
from explorer.core.intervals import NORMAL, Intervals
from explorer.core.tuning.gp import SAMPLES
from explorer.core.tuning.models import FORECAST_CELLS, SAID_SHIFT
from explorer.core.validation.contenders import t_radius
from explorer.core.validation.cross_validation import rmse
from explorer.data.blocks import Pooled
from explorer.data.measurements import Measurements
from explorer.text.labels import listing
from explorer.text.numbers import number

NO_GUARANTEE = "the blocks' shifts are estimates, so no range is guaranteed"


def _results(seen: Pooled) -> BlockedResults:
    """In an order that does not depend on that of the table's rows."""
    source, rows = seen.source, np.argsort(seen.sorted_rows)[seen.rows]
    order = np.lexsort([*seen.blocks.T, rows])
    own = source.values[order], source.counts[order], source.scatter[order]
    return BlockedResults(rows[order], seen.blocks[order], tuple(map(len, seen.kinds)), *own)


def without_shifts(seen: Pooled, seed: int = 0) -> tuple[Measurements, BlockedResults, Shifts]:
    """The table less the estimated shift of each block, its runs likewise, and those shifts."""

    def adjusted() -> tuple[Measurements, BlockedResults, Shifts]:
        way_out = "That limit is for blocks. Keep their column as a factor."
        limits.require("The table has {} cells", len(seen), limits.KERNEL_CELLS, way_out)
        longest = max(len(f) * (f.range is None) for f in seen.grid.factors)
        limits.require("A factor has {} levels", longest, limits.KERNEL_LEVELS, way_out)
        runs = _results(seen)
        shifts = block_shifts(seen.sorted, runs, seed)
        runs, back = runs.less(shifts.values), np.argsort(seen.sorted_rows)
        data = runs.pooled(seen.sorted)
        table = seen.subset(np.arange(len(seen)), data.values[back])
        table.scatter, table.notes, table.blocked = data.scatter[back], seen.notes, True
        table.binary = seen.source.binary
        return table, runs, shifts

    return seen.once(("shifts", seed), adjusted)


class BlockShifts:
    """Holds the estimated shift of each block, and widens a model's ranges by their errors.

    The model is fitted to the table `without_shifts`, so an estimate is for an average block. All
    points here are in sorted levels.

    Attributes:
        results: the table's results by block, with the shifts taken off.
        values: the shift of each block.
        deviations: the standard deviation of a block's shift, for each kind.
        fit: the variance components, in scores of this `unit`.
    """

    def __init__(self, given: Pooled, seed: int, posterior: Posterior) -> None:
        _, self.results, found = without_shifts(given, seed)
        self.values, self.deviations = found.values, found.deviations
        self.fit, self.unit = found.fit, found.unit
        self._given, self._posterior = given, posterior

    @cached_property
    def weights(self) -> Floats:
        """K⁻¹Z, which carries an error of each block's shift to the estimates."""
        return self._posterior.solve(self.results.shares)

    def _loadings(self, points: Points) -> Floats:
        """Return the weight of each block in the estimates of some points."""
        return self._posterior.kernel.between(points, self._posterior.cells) @ self.weights

    def _parts(self, count: int) -> list[slice]:
        return list(blocks(count, len(self._given) + sum(self.results.sizes)))

    def _radii(self, loadings: Floats) -> Floats:
        variances, freedom = self.fit.variances(np.zeros(len(loadings)), loadings)
        return t_radius(self.unit * np.sqrt(variances), np.maximum(freedom, 1))

    @cached_property
    def _errors(self) -> Floats:
        """Columns of likely errors of the shifts, widened for how little is known of their size."""
        root = self.unit * square_root(self.fit.errors)
        loadings = self.results.shares[:FORECAST_CELLS]
        normal = NORMAL * math.sqrt(np.sum((loadings @ root) ** 2) / len(loadings))
        wider = rmse(self._radii(loadings)) / normal if normal else 1.0
        return wider * root @ np.random.default_rng(1).standard_normal((len(root), SAMPLES))

    def add_errors(self, draws: Floats, points: Points) -> None:
        """Add a likely error of the shifts to each column of draws, in place."""
        for part in self._parts(len(points)):
            draws[part] += self._loadings(points[part]) @ self._errors

    def widened(self, found: Intervals, points: Points) -> Intervals:
        """Return the intervals with typical ranges that allow for the shifts' errors."""
        each = (self._radii(self._loadings(points[part])) for part in self._parts(len(points)))
        radius, middle = np.concatenate([[], *each]), found.estimate
        return replace(
            found,
            typical_lower=middle - np.hypot(middle - found.typical_lower, radius),
            typical_upper=middle + np.hypot(found.typical_upper - middle, radius),
        )

    @property
    def uninformative(self) -> str:
        return (
            f"No range is guaranteed, since the shift of each {listing(self._given.names)} is an "
            "estimate. The typical ranges allow for its error."
        )

    @cached_property
    def confounded(self) -> dict[int, str]:
        """The factors that cannot be told from a kind of block, with that kind's name."""
        found, levels = {}, self._given.cells[self._given.rows]
        for kind, at in zip(self._given.kinds, self._given.blocks.T, strict=True):
            for axis, own in enumerate(levels.T):
                pairs = len(np.unique(np.c_[at, own], axis=0))
                effects = 2 if axis in self._given.grid.ranges else len(np.unique(own))
                if np.ptp(own) and pairs == len(kind) == effects:
                    found[axis] = kind.name
        return found

    def warnings(self) -> list[str]:
        names = self._given.grid.names
        said = [
            f"Each {names[axis]} has a single {kind} of its own, so its effect cannot be told from "
            f"that {kind}'s shift. Repeat each in a further {kind}, or run several in one {kind}."
            for axis, kind in self.confounded.items()
        ]
        said += [
            f"Each {kind.name} has a single result, so its shift cannot be told from noise, and "
            "is treated as noise."
            for kind, telling in zip(self._given.kinds, self.results.telling, strict=True)
            if len(kind) > 1 and not telling
        ]
        return said

    def summary(self, spread: float) -> str:
        """Say how large the shifts are, if they count beside values of this spread."""
        if alike(self._given.source.values):
            return ""
        told = set(self._given.names) - set(self.confounded.values())
        sizes = [
            f"Each {kind.name} shifts its results, typically by {number(size, 2)}."
            for kind, size in zip(self._given.kinds, self.deviations, strict=True)
            if kind.name in told and size > SAID_SHIFT * spread
        ]
        average = f"The estimates are for an average {' and '.join(self._given.names)}."
        return " ".join([*sizes, average])

    def settings(self) -> dict[str, Any]:
        return {"blocks": self._given.names, "block_deviations": self.deviations.tolist()}

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        kinds = self._given.kinds
        table = pd.DataFrame(
            {
                "block": [kind.describe(i) for kind in kinds for i in range(len(kind))],
                "shift": self.values,
            }
        )
        shown = table.iloc[np.sort(np.argsort(-np.abs(self.values))[:12])]
        title = "The shift of each block" if len(shown) == len(table) else "The largest shifts"
        own = (f"{title} (estimated)", shown, table.to_dict("list"))
        return {"shifts": own}
