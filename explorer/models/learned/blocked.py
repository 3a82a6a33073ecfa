"""A learned model of a table whose results came in blocks, such as plates or days."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import whole_number
from explorer.core.arrays import Floats, Ints, alike, blocks, square_root
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.gp.blocks import Runs, Shifts, block_shifts
from explorer.core.intervals import NORMAL, Baseline, Intervals
from explorer.core.tuning.gp import SAMPLES
from explorer.core.tuning.models import FORECAST_CELLS, SAID_SHIFT
from explorer.core.validation.contenders import t_radius
from explorer.core.validation.cross_validation import rmse
from explorer.data.measurements import Measurements
from explorer.models.blocks import Pooled
from explorer.models.learned.common import Learning, require_cells
from explorer.models.learned.level_means import Compared
from explorer.models.learned.predictors import GaussianProcess
from explorer.text.labels import listing
from explorer.text.numbers import number

NO_GUARANTEE = "the blocks' shifts are estimates, so no range is guaranteed"


def _runs(seen: Pooled) -> Runs:
    """In an order that does not depend on that of the table's rows."""
    source, rows = seen.source, np.argsort(seen.sorted_rows)[seen.rows]
    order = np.lexsort([*seen.blocks.T, rows])
    own = source.values[order], source.counts[order], source.scatter[order]
    return Runs(rows[order], seen.blocks[order], tuple(map(len, seen.kinds)), *own)


def without_shifts(seen: Pooled, seed: int = 0) -> tuple[Measurements, Runs, Shifts]:
    """The table less the estimated shift of each block, its runs likewise, and those shifts."""

    def adjusted() -> tuple[Measurements, Runs, Shifts]:
        way_out = "That limit is for blocks. Keep their column as a factor."
        limits.require("The table has {} cells", len(seen), limits.KERNEL_CELLS, way_out)
        longest = max(len(f) * (f.range is None) for f in seen.grid.factors)
        limits.require("A factor has {} levels", longest, limits.KERNEL_LEVELS, way_out)
        runs = _runs(seen)
        shifts = block_shifts(seen.sorted, runs, seed)
        runs, back = runs.less(shifts.values), np.argsort(seen.sorted_rows)
        data = runs.pooled(seen.sorted)
        table = seen.subset(np.arange(len(seen)), data.values[back])
        table.scatter, table.notes, table.blocked = data.scatter[back], seen.notes, True
        table.binary = seen.source.binary
        return table, runs, shifts

    return seen.once(("shifts", seed), adjusted)


class Blocked(Learning):
    """It comes first among the bases of a model's class for tables with blocks.

    Its `seen` has the blocks' shifts taken off, and `given` is the `Pooled` table. An estimate is
    for an average block. The paper's bounds take the values as measured, so it has no guarantee.
    """

    given: Pooled
    condition = ""

    def __init__(self, seen: Pooled, **named: Any) -> None:
        if named.get("eta") is not None:
            raise InputError("eta bounds noise that no block shares. Leave out eta or blocks.")
        require_cells(seen, self.title)
        seed = whole_number("seed", named.get("seed", 0))
        table, self._runs, self.shifts = without_shifts(seen, seed)
        super().__init__(table, **named)
        self.given, self.blocks = seen, seen.names

    @property
    def observed(self) -> Measurements:
        return self.given.source

    def by_block(self) -> tuple[Runs, Floats]:
        return self._runs, self.shifts.values

    @cached_property
    def weights(self) -> Floats:
        """K⁻¹Z, which carries an error of each block's shift to the estimates."""
        assert isinstance(self.predictor, GaussianProcess)
        return self.predictor.posterior.solve(self._runs.shares)

    def _loadings(self, cells: Ints) -> Floats:
        """The weight of each block in the estimates of some cells, in sorted levels."""
        if not isinstance(self.predictor, GaussianProcess):
            return np.zeros((len(cells), sum(self._runs.sizes)))
        posterior = self.predictor.posterior
        return posterior.kernel.between(cells, posterior.cells) @ self.weights

    def _parts(self, count: int) -> list[slice]:
        return list(blocks(count, len(self.seen) + sum(self._runs.sizes)))

    def _radii(self, loadings: Floats) -> Floats:
        variances, freedom = self.shifts.fit.variances(np.zeros(len(loadings)), loadings)
        return t_radius(self.shifts.unit * np.sqrt(variances), np.maximum(freedom, 1))

    @cached_property
    def _errors(self) -> Floats:
        """Columns of likely errors of the shifts, widened for how little is known of their size."""
        root = self.shifts.unit * square_root(self.shifts.fit.errors)
        loadings = self._runs.shares[:FORECAST_CELLS]
        normal = NORMAL * math.sqrt(np.sum((loadings @ root) ** 2) / len(loadings))
        wider = rmse(self._radii(loadings)) / normal if normal else 1.0
        return wider * root @ np.random.default_rng(1).standard_normal((len(root), SAMPLES))

    def draws(self, cells: Ints) -> Floats:
        out = super().draws(cells)
        for part in self._parts(len(cells)):
            out[part] += self._loadings(cells[part]) @ self._errors
        return out

    def intervals(self, cells: Ints) -> Intervals:
        found, at = super().intervals(cells), self.sorting.forth(cells)  # type: ignore[safe-super]
        each = (self._radii(self._loadings(at[part])) for part in self._parts(len(at)))
        radius, middle = np.concatenate([[], *each]), found.estimate
        return replace(
            found,
            typical_lower=middle - np.hypot(middle - found.typical_lower, radius),
            typical_upper=middle + np.hypot(found.typical_upper - middle, radius),
        )

    def level_means(self, axis: int, less: Baseline) -> Intervals:
        return self.compared(axis, less).unguaranteed()

    def compared(self, axis: int, less: Baseline) -> Compared:
        found = super().compared(axis, less)
        if axis in self.grid.ranges and axis in self._confounded:
            return found._replace(radius=np.where(found.radius > 0, np.inf, 0))
        return found

    def reasons(self, cells: Ints, found: Intervals) -> list[str]:
        if self.grid.ranges:
            return super().reasons(cells, found)
        return [reason or NO_GUARANTEE for reason in self.survey.reasons(cells)]

    def table(self, cells: Ints, *, split: bool = True) -> pd.DataFrame:
        """A measured value is shown as it was measured."""
        table, row = super().table(cells, split=split), self.seen.index.find(cells)
        return table.assign(measured=np.where(row >= 0, self.given.values[row], np.nan))

    @cached_property
    def uninformative(self) -> str:
        return (
            f"No range is guaranteed, since the shift of each {listing(self.blocks)} is an "
            "estimate. The typical ranges allow for its error."
        )

    @cached_property
    def _confounded(self) -> dict[int, str]:
        """The factors that cannot be told from a kind of block, with that kind's name."""
        found, levels = {}, self.seen.cells[self.given.rows]
        for kind, at in zip(self.given.kinds, self.given.blocks.T, strict=True):
            for axis, own in enumerate(levels.T):
                pairs = len(np.unique(np.c_[at, own], axis=0))
                effects = 2 if axis in self.grid.ranges else len(np.unique(own))
                if np.ptp(own) and pairs == len(kind) == effects:
                    found[axis] = kind.name
        return found

    def own_warnings(self) -> list[str]:
        said = [
            f"Each {self.grid.names[axis]} has a single {kind} of its own, so its effect cannot be "
            f"told from that {kind}'s shift. Repeat each in a further {kind}, or run several in "
            f"one {kind}."
            for axis, kind in self._confounded.items()
        ]
        said += [
            f"Each {kind.name} has a single result, so its shift cannot be told from noise, and "
            "is treated as noise."
            for kind, telling in zip(self.given.kinds, self._runs.telling, strict=True)
            if len(kind) > 1 and not telling
        ]
        return [*said, *super().own_warnings()]

    @property
    def summary(self) -> str:
        if alike(self.given.source.values):
            return super().summary
        told = set(self.blocks) - set(self._confounded.values())
        sizes = [
            f"Each {kind.name} shifts its results, typically by {number(size, 2)}."
            for kind, size in zip(self.given.kinds, self.shifts.deviations, strict=True)
            if kind.name in told and size > SAID_SHIFT * self.spread
        ]
        average = f"The estimates are for an average {' and '.join(self.blocks)}."
        return " ".join([*sizes, average, super().summary]).strip()

    def settings(self) -> dict[str, Any]:
        own: dict[str, Any] = super().settings()  # type: ignore[safe-super]
        return own | {"blocks": self.blocks, "block_deviations": self.shifts.deviations.tolist()}

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        kinds = self.given.kinds
        table = pd.DataFrame(
            {
                "block": [kind.describe(i) for kind in kinds for i in range(len(kind))],
                "shift": self.shifts.values,
            }
        )
        shown = table.iloc[np.sort(np.argsort(-np.abs(self.shifts.values))[:12])]
        title = "The shift of each block" if len(shown) == len(table) else "The largest shifts"
        own = (f"{title} (estimated)", shown, table.to_dict("list"))
        return super().findings() | {"shifts": own}
