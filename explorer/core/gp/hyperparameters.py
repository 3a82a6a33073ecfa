"""The kernel's hyperparameters as rows of numbers, their Gaussian prior, and the kernel of a row.

Several sets of cells are fitted at once, each with its own row, since on a small table most of the
time goes into calls and not into arithmetic.
"""

import math
from typing import NamedTuple

import numpy as np

from explorer.core import limits
from explorer.core.arrays import Floats, Ints, square_root
from explorer.core.caching import cached_property
from explorer.core.gp.descriptor_term import DescriptorTerm, descriptor_prior
from explorer.core.gp.factor_tables import Block, Stack, stacked
from explorer.core.gp.kernel import FactorKernel, Kernel, QuantityKernel, distances
from explorer.core.measured import Measured
from explorer.core.tuning import gp as tuning


class Prior(NamedTuple):
    """The means of log γ, log β and log ℓ, without and with coordinates, and two deviations.

    A `quantity` may have means of its own, and then has a narrow Student-t prior about them.
    """

    unordered: tuple[float, float, float]
    ordered: tuple[float, float, float]
    spread: float
    nugget_spread: float
    quantity: tuple[float, float, float] | None = None


def loose_prior(factors: int) -> Prior:
    """A weakly informative prior, under which the variance stays bounded with many factors."""
    weight = math.log(min(tuning.MOST_WEIGHT, 1 / factors))
    logs = (weight, weight + tuning.LOG_HEIGHT, tuning.LOG_LENGTH)
    quantity = (weight, weight + tuning.QUANTITY_LOG_HEIGHT, tuning.QUANTITY_LOG_LENGTH)
    return Prior(logs, logs, tuning.WEIGHT_SPREAD, tuning.NUGGET_SPREAD, quantity)


class Axis:
    """What the fit knows of one factor.

    Attributes:
        coordinates: for each row of θ, a row for each level; or None.
        extent: the distance that ℓ is a share of: the diagonal of the box around the coordinates.
        quantity: whether it has one number for each level. It then has no γ, and is continuous.
        scale: the map from any number to such a coordinate, if the levels stand for numbers. The
            box then holds the whole range as well, and has these `ends`.
        free: how many levels have hyperparameters of their own: all of them, or none.
        descriptors: a row for each of those levels, for a term of their own; or None. With too
            many levels for that, descriptors are the coordinates.
    """

    def __init__(self, data: Measured, j: int, rows: int) -> None:
        self.size, given = data.shape[j], data.coordinates.get(j)
        self.quantity = given is not None and given.shape[1] == 1
        most = limits.KERNEL_LEVELS if given is None else tuning.BATCH
        self.descriptors: Floats | None = None
        if given is not None and not self.quantity and self.size <= most:
            self.descriptors, given = given, None
        if given is None and data.ordered[j] and self.size > 2:
            given = np.arange(self.size, dtype=float)[:, None]
        self.labels = given is None
        self.free = 0 if self.quantity or self.size > most else self.size
        self.coordinates: Floats | None = None
        self.extent, self.scale, self.ends = 1.0, data.scales.get(j), (0.0, 1.0)
        if given is not None:
            self.extent = math.hypot(*np.ptp(given, axis=0)) or 1.0
            if self.scale is not None:
                self.ends = float(given.min(initial=0)), float(given.max(initial=1))
                self.extent = self.ends[1] - self.ends[0]
            self.coordinates = np.broadcast_to(given, (rows, *given.shape))


class Hyperparameters:
    """The layout of a row θ, for data of mean 0 and variance 1.

    A row starts with log σ², log ν and log κ. The nugget is ν, plus κ/count where there are
    `repeats` to learn κ from. Then each factor has log γ, log β, log ℓ, L and d, for
    Kⱼ = LLᵀ + γ·diag(exp d) + β·Matérn(distance/ℓ). At the prior's mean, L is a column of ones and
    d = 0. They stay so for factor weights, and are learned for level similarity. A factor's
    `DescriptorTerm` is added to Kⱼ, and the logs of those terms end the row.

    Attributes:
        mean, spread: of the Gaussian prior on θ.
        of_levels: which entries of a row belong to L and d.
        described: for each factor with a `DescriptorTerm`, the entries that belong to it.
    """

    def __init__(self, data: Measured, rows: int, prior: Prior) -> None:
        self.axes = [Axis(data, j, rows) for j in range(len(data.shape))]
        self.repeats = bool(data.scatter.any())
        sizes = (3 + axis.free * (tuning.RANK + 1) for axis in self.axes)
        self._starts = np.cumsum([3, *sizes]).tolist()
        self.described: dict[int, slice] = {}
        size = self._starts[-1]
        for j, axis in enumerate(self.axes):
            if axis.descriptors is not None:
                self.described[j] = slice(size, size := size + 2 + axis.descriptors.shape[1])
        self.mean, self.spread = np.zeros((2, rows, size))
        self._heavy, self._columns = np.zeros(size, dtype=bool), np.full(size, -1)
        for part in self.described.values():
            self.mean[:, part], self.spread[:, part] = descriptor_prior(
                prior.unordered[0], prior.spread, part.stop - part.start - 2
            )
        self.mean[:, :3] = tuning.LOG_SCALE, tuning.LOG_NUGGET, tuning.LOG_NUGGET
        self.spread[:, :3] = prior.spread, prior.nugget_spread, tuning.NUGGET_SPREAD
        share = math.sqrt(tuning.LOADINGS_VARIANCE / (len(self.axes) * tuning.RANK))
        for j, axis in enumerate(self.axes):
            logs, loadings, _ = self.split(self.mean, j)
            logs[:], loadings[..., 0] = prior.unordered if axis.labels else prior.ordered, 1
            logs, loadings, own = self.split(self.spread, j)
            logs[:] = prior.spread, prior.spread, tuning.LENGTH_SPREAD
            loadings[:], own[:] = min(tuning.LOADING_SPREAD, share), tuning.OWN_SPREAD
            if axis.quantity and prior.quantity:
                self.split(self.mean, j)[0][:] = prior.quantity
                logs[:, 1:] = tuning.QUANTITY_SPREADS
                self._heavy[self._starts[j] + 1 : self._starts[j] + 3] = True
            _, loadings, own = self.split(self._columns[None], j)
            first = j * (tuning.RANK + 1)
            loadings[:], own[:] = first + np.arange(tuning.RANK), first + tuning.RANK
        self.of_levels = self._columns >= 0

    @property
    def start(self) -> Floats:
        """Lengths start short, since from a long one a quick turn passes for noise."""
        theta = self.mean.copy()
        for start in self._starts[:-1]:
            if self._heavy[start + 2]:
                theta[:, start + 2] = tuning.QUANTITY_START
        return theta

    def prior_slope(self, theta: Floats, spread: Floats) -> Floats:
        """The gradient of the negative log prior."""
        off, freedom = theta - self.mean, tuning.QUANTITY_FREEDOM
        tails = np.where(self._heavy, (freedom + 1) / (freedom + (off / spread) ** 2), 1)
        return tails * off / spread**2

    def fitted_spread(self, squares: Floats) -> Floats:
        """Each column of L, and d, takes its mean square as prior variance: empirical Bayes."""
        columns, spread = self._columns[self.of_levels], self.spread.copy()
        pseudo = np.take(tuning.PSEUDO_SQUARES, columns % (tuning.RANK + 1) == tuning.RANK)
        sums = [np.bincount(columns, row)[columns] for row in squares[:, self.of_levels]]
        spread[:, self.of_levels] = np.sqrt((sums + pseudo) / (np.bincount(columns)[columns] + 1))
        return spread

    def split(self, theta: Floats, j: int) -> tuple[Floats, Floats, Floats]:
        """Views of factor j's (log γ, log β, log ℓ), L and d."""
        start, stop, n = self._starts[j], self._starts[j + 1], self.axes[j].free
        loadings = theta[:, start + 3 : stop - n].reshape(len(theta), n, tuning.RANK)
        return theta[:, start : start + 3], loadings, theta[:, stop - n : stop]

    def logs(self, j: int) -> Ints:
        """The entries of factor j's log γ, log β and log ℓ."""
        return np.arange(self._starts[j], self._starts[j] + 3)

    def place(self, j: int, coordinates: Floats) -> None:
        """Give factor j other coordinates, for each row of θ."""
        self.axes[j].coordinates = coordinates
        vars(self).pop("stacks", None)

    @cached_property
    def stacks(self) -> list[Stack]:
        """Of the factors whose levels have hyperparameters of their own."""

        def block(j: int, axis: Axis) -> Block:
            logs, loadings, own = (x[0] for x in self.split(np.arange(self.mean.shape[1])[None], j))
            entries, gaps = np.column_stack([np.tile(logs, (axis.free, 1)), loadings, own]), None
            if axis.coordinates is not None:
                gaps = np.array([distances(at, at) for at in axis.coordinates]) / axis.extent
            described = None if axis.descriptors is None else (axis.descriptors, self.described[j])
            return Block(j, entries, gaps, described=described)

        return stacked(block(j, axis) for j, axis in enumerate(self.axes) if axis.free)

    def factor(self, theta: Floats, row: int, j: int) -> FactorKernel | QuantityKernel:
        axis, (logs, loadings, own) = self.axes[j], (part[row] for part in self.split(theta, j))
        weight, height, length = np.exp(logs).tolist()
        if axis.scale is not None:
            return QuantityKernel(axis.scale, height, length * axis.extent, axis.ends)
        if not axis.free:
            loadings, own = np.ones((axis.size, 1)), np.zeros(axis.size)
        own = np.exp(own) * (0 if axis.quantity else weight)
        if axis.descriptors is not None:
            term = DescriptorTerm(axis.descriptors, theta[row, self.described[j]])
            loadings = np.c_[loadings, square_root(term.matrix)]
        if axis.coordinates is None:
            return FactorKernel(loadings, own, labels=True)
        at = axis.coordinates[row]
        return FactorKernel(loadings, own, at, height, length * axis.extent, axis.labels)

    def kernels(self, theta: Floats, deviations: Floats | None = None) -> list[Kernel]:
        """K at each θ, or its mean if the entries of L have these standard `deviations`."""
        found, theta = [], theta.copy()
        for row, (scale, nugget, noise) in enumerate(np.exp(theta[:, :3]).tolist()):
            axes = [self.factor(theta, row, j) for j in range(len(self.axes))]
            for j, axis in enumerate(axes):
                if deviations is not None and self.axes[j].free:
                    assert isinstance(axis, FactorKernel)
                    axis.own[:] += np.sum(self.split(deviations, j)[1][row] ** 2, axis=1)
            floor = tuning.JITTER * scale * math.prod(axis.diagonal.max() for axis in axes)
            noise = noise if self.repeats else 0.0
            found.append(Kernel(axes, scale, nugget + floor + noise, noise))
        return found
