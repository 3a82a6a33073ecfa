"""Blocks, such as plates or days: each shifts all of its results, and is nothing to choose.

A block adds σ²·[same block] to K, outside the product over the factors. The shifts are estimated
and taken off, so that every other part of the process sees a table without them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from explorer.core.arrays import Bools, Floats, Ints, Points, levels_at
from explorer.core.caching import cached_property
from explorer.core.gp.fitting import Learner
from explorer.core.gp.flat_prior import FlatPrior
from explorer.core.gp.hyperparameters import Hyperparameters, loose_prior
from explorer.core.gp.posterior import Posterior
from explorer.core.gp.transforms import standardization
from explorer.core.gp.variance_components import VarianceComponents
from explorer.core.measured import Measured
from explorer.core.tuning.models import SHIFT_ROUNDS


@dataclass(frozen=True, eq=False)
class BlockedResults:
    """The results of a table by cell and block. The blocks of all kinds are counted through.

    Attributes:
        rows: for each entry, the row of its cell in the table's `Measured`.
        blocks: for each entry, its block of each kind.
        sizes: how many blocks each kind has.
        values, counts, scatter: as in `Measured`, since an entry may be the mean of repeats.
    """

    rows: Ints
    blocks: Ints
    sizes: tuple[int, ...]
    values: Floats
    counts: Ints
    scatter: Floats

    @classmethod
    def of(cls, data: Measured) -> "BlockedResults":
        """Those of a table without blocks."""
        none = np.empty((len(data), 0), dtype=np.intp)
        return cls(np.arange(len(data)), none, (), data.values, data.counts, data.scatter)

    @property
    def telling(self) -> Bools:
        """Which kinds have shifts. A single block is the average, and one for each run is noise."""
        sizes = np.array(self.sizes)
        return (sizes > 1) & (sizes < self.counts.sum())

    @cached_property
    def indicators(self) -> sparse.csr_array:
        """Z, with a row for each entry and a column for each block."""
        entries, kinds = self.blocks.shape
        columns = (self.blocks + np.cumsum([0, *self.sizes])[:-1]).ravel()
        parts = np.tile(1.0 * self.telling, entries), columns, kinds * np.arange(entries + 1)
        return sparse.csr_array(parts, shape=(entries, sum(self.sizes)))

    @cached_property
    def _averaging(self) -> sparse.csr_array:
        shares = self.counts / np.bincount(self.rows, self.counts)[self.rows]
        return sparse.csr_array((shares, (self.rows, np.arange(len(shares)))))

    @cached_property
    def shares(self) -> Floats:
        """For each cell, the share of its results that each block has."""
        return (self._averaging @ self.indicators).toarray()

    def about_cells(self, values: Floats) -> Floats:
        """A number for each entry, less the mean over its cell."""
        return values - (self._averaging @ values)[self.rows]

    def less(self, shifts: Floats) -> "BlockedResults":
        return replace(self, values=self.values - self.indicators @ shifts)

    def pooled(self, data: Measured) -> Measured:
        """The table with these results, whatever their blocks."""
        squares = self.scatter**2 + self.counts * self.about_cells(self.values) ** 2
        scatter = np.sqrt(np.bincount(self.rows, squares))
        return replace(data, values=self._averaging @ self.values, scatter=scatter)

    def between(self, data: Measured) -> list[int]:
        """The factors that vary, but never within a block of some kind."""

        def fixed_within(levels: Ints, blocks: Ints) -> bool:
            own = np.zeros(blocks.max() + 1, dtype=np.intp)
            own[blocks] = levels
            return bool(np.ptp(levels)) and bool((own[blocks] == levels).all())

        each, kinds = data.cells[self.rows].T, self.blocks.T[self.telling]
        return [j for j, at in enumerate(each) if any(fixed_within(at, b) for b in kinds)]


def fixed_effects(data: Measured, axes: list[int], cells: Points) -> Floats:
    """Columns of X at some points: a quantity's slope, or the effects of the measured levels."""
    columns = [np.empty((len(cells), 0))]
    for j in axes:
        if j in data.quantities:
            at = data.coordinates[j]
            measured = at[data.cells[:, j]]
            own = data.scales[j](cells[:, [j]]) if j in data.scales else at[levels_at(cells, j)]
            columns.append((own - measured.mean()) / np.ptp(measured))
        else:
            same = cells[:, [j]] == np.unique(data.cells[:, j])
            columns.append(same[:, 1:] - same[:, :1].astype(float))
    return np.hstack(columns)


def components(
    fit: FlatPrior, runs: BlockedResults, taken: Floats, slopes: Floats
) -> VarianceComponents:
    """The variance components, in scores, from both the cells' means and the repeats within cells.

    Args:
        fit: on the scores of the table from which some shifts were taken off.
        runs: the results of that table, in the units of the values.
        taken: those shifts, in scores.
        slopes: the units of the values in one score, at each cell.
    """
    posterior, rows = fit.posterior, fit.posterior.basis
    kernel, z, shares = posterior.kernel, runs.indicators, runs.shares[rows]
    columns = np.c_[shares, posterior.y[rows] + shares @ taken]
    products = columns.T @ fit.residual(columns)
    freedom = fit.freedom
    noise = (kernel.noise or kernel.nugget) + kernel.extra_noise(posterior.cells)
    within = runs.about_cells(runs.values) / slopes[runs.rows] + runs.about_cells(z @ taken)
    if within.any() or runs.scatter.any():  # repeats that all agree tell nothing of the noise
        weights = runs.counts / noise[runs.rows]
        totals = np.bincount(runs.rows, weights)[:, None]
        products[:-1, :-1] += (z.T @ (z * weights[:, None])).toarray()
        products[:-1, :-1] -= runs.shares.T @ (totals * runs.shares)
        products[:-1, -1] += z.T @ (weights * within)
        products[-1, -1] += weights @ within**2
        products[-1, -1] += np.sum((runs.scatter / slopes[runs.rows]) ** 2 / noise[runs.rows])
        freedom += int(runs.counts.sum()) - len(posterior.y)
    squares = max(float(products[-1, -1]), 0.0)
    return VarianceComponents(products[:-1, :-1], products[:-1, -1], squares, freedom, runs.sizes)


@dataclass(frozen=True, eq=False)
class Shifts:
    """What each block adds to its results. `fit` has them in scores, of this `unit`."""

    fit: VarianceComponents
    unit: float
    telling: Bools

    @property
    def values(self) -> Floats:
        return self.unit * self.fit.shifts

    @property
    def deviations(self) -> Floats:
        """The standard deviation of a block's shift, for each kind."""
        return self.unit * np.sqrt(self.fit.scale * self.fit.ratios) * self.telling


def block_shifts(data: Measured, runs: BlockedResults, seed: int = 0) -> Shifts:
    """Learn a kernel and the shifts in turn. `BlockedResults.less` then takes them off.

    A factor that varies only between blocks has a flat prior, lest the blocks take its effect.
    """
    rng, prior = np.random.default_rng(seed), loose_prior(len(data.shape))
    design = np.c_[np.ones(len(data)), fixed_effects(data, runs.between(data), data.points)]
    shifts = np.zeros(sum(runs.sizes))
    for step in range(SHIFT_ROUNDS + 1):
        table = (left := runs.less(shifts)).pooled(data)
        scale = standardization(left.values)
        scored, unit = scale.applied(table), float(np.ptp(scale.knots))
        if step:
            (kernel,) = Learner([scored], rng, prior).factor_weights()
        else:
            layout = Hyperparameters(scored, 1, prior)
            (kernel,) = layout.kernels(layout.start)
        posterior = Posterior.of(kernel, scored)
        fit = FlatPrior(posterior, design[posterior.basis])
        found = components(fit, left, shifts / unit, np.full(len(data), unit))
        shifts = unit * found.shifts
    return Shifts(found, unit, runs.telling)
