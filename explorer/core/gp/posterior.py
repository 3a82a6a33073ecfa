"""The posterior of a Gaussian process, on which every learned model and every campaign rests."""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from explorer.core import limits
from explorer.core.arrays import (
    CellIndex,
    Floats,
    Ints,
    Points,
    Shape,
    blocks,
    row_squares,
    some_rows,
)
from explorer.core.caching import cached_property
from explorer.core.gp.censoring import uncensored
from explorer.core.gp.kernel import STRIP, Kernel, factorize, kronecker_apply
from explorer.core.gp.sampling import PriorSamples
from explorer.core.linalg import lapack
from explorer.core.linalg.krylov import conjugate_gradient
from explorer.core.measured import Measured
from explorer.core.progress import report
from explorer.core.tuning import gp as tuning

Moments = tuple[Floats, Floats]  # means and variances


class _Pass(NamedTuple):
    """Kronecker products from the grid of the runs to one that holds some points, at `cells`."""

    factors: list[Floats]
    cells: Ints


class Posterior:
    """A Gaussian process with mean 0, given the means `y` of `counts` runs of distinct `cells`.

    This is Algorithm 2.1 of Rasmussen and Williams (2006), as in scikit-learn's
    `GaussianProcessRegressor`. A run gives the sum of three parts: a latent function, whose
    covariance is the kernel's product part; a part of the nugget that belongs to the cell; and
    noise. If the data are `exact` there is no noise. The mean is then the interpolant of least
    K-norm, and the standard deviation is its power function P.

    Its `cells`, and those that its methods take, are points: a quantity has its own number.

    Attributes:
        route: "dense" factorizes K between all cells. Past its limit, "grid" finds the mean by
            Kronecker products, with one nugget for all cells, and "subset" uses only some. The
            levels of a quantity on that grid are its distinct measured numbers.
        basis: the rows of the cells that are factorized. Leaving some out only raises the variance.
        alpha: K⁻¹y, at each measured cell.
        energy: yᵀK⁻¹y, the squared norm of the interpolant. `basis_energy` is that of the basis.
        gap: a bound on the distance from the computed interpolant to the true one, in that norm.
        noise: the variance of the noise of one run, but for the kernel's `uneven` part.
        nuggets: all that each y has beside the latent function, with its `slack`.
        slack: how unsure each y is as the stand-in for a bound. It may be vast.
    """

    def __init__(
        self,
        kernel: Kernel,
        cells: Points,
        y: Floats,
        counts: Ints | None = None,
        *,
        exact: bool = False,
        seed: int = 0,
        slack: Floats | float = 0.0,
    ) -> None:
        self.kernel, self.cells, self.y, self._seed = kernel, cells, y, seed
        self.index = CellIndex(cells, kernel.shape)
        self.route, self._exact = _route(kernel, cells), exact
        on_grid, once = self.route == "grid", np.ones(len(y), dtype=np.intp)
        counts = once if counts is None else counts
        self.nuggets = kernel.nuggets(once if on_grid else counts)
        self.noise = 0.0 if exact else kernel.noise or kernel.nugget
        self._averaged = np.minimum(self.noise / counts, self.nuggets)  # the noise in each y
        self.slack = np.zeros(len(y)) + slack
        if not on_grid:
            uneven = kernel.extra_noise(cells) / counts
            self.nuggets = self.nuggets + uneven + slack
            self._averaged = self._averaged + (not exact) * uneven + slack

        report("Factorizing the kernel")
        self.basis = rows = some_rows(len(y), tuning.GRID_BASIS if on_grid else limits.KERNEL_CELLS)
        self._lower = factorize(kernel.between(cells[rows], cells[rows]), self.nuggets[rows])
        half, self.alpha = lapack.solve_triangle(self._lower, y[rows]), np.zeros(len(y))
        self.alpha[rows] = lapack.solve_triangle(self._lower, half, transposed=True)
        self.energy = self.basis_energy = float(half @ half)
        self.gap, self.converged, self.used = 0.0, True, len(y if on_grid else rows)
        if on_grid:
            at, _, numbers = self._grid
            factors = kernel.factors_between(numbers, numbers)
            self.tensor, slope, self.gap, self.converged = _fill_grid(kernel, factors, at, y)
            self.alpha = slope[tuple(at.T)]
            self.energy = float(self.tensor.ravel() @ slope.ravel())
            self.tensor[tuple(at.T)] = self.fitted

    @classmethod
    def of(
        cls, kernel: Kernel, data: Measured, *, exact: bool = False, seed: int = 0
    ) -> "Posterior":
        """For data among which there may be bounds. `y` then has stand-ins for those."""
        data = uncensored(kernel, data, expected=_route(kernel, data.points) == "grid")
        return cls(
            kernel, data.points, data.values, data.counts, exact=exact, seed=seed, slack=data.slack
        )

    def noise_at(self, cells: Points) -> Floats:
        """The variance of the noise of one run of each cell."""
        return self.noise + (not self._exact) * self.kernel.extra_noise(cells)

    @cached_property
    def fitted(self) -> Floats:
        """The mean at each measured cell."""
        return self.y - self._averaged * self.alpha

    @cached_property
    def tensor(self) -> Floats:
        """The mean at every cell, with each quantity at its measured numbers."""
        (at, shape, numbers), way_out = (
            self._grid,
            "Ask for the cells that you need with predict(cells).",
        )
        limits.require_tensor(shape, way_out)
        factors = self.kernel.factors_between(numbers, numbers)
        (out,) = next(self._on_grid(factors, self.alpha[:, None], slice(None)))
        out[tuple(at.T)] = self.fitted
        return out

    def mean(self, cells: Points) -> Floats:
        """What a further run of each cell is expected to give."""
        if not self.kernel.quantities:
            if "tensor" in vars(self) or self._cheaper_pass(cells, len(cells), 100):
                return self.tensor[tuple(cells.T)]
        elif way := self._cheaper_pass(cells, len(cells), 100):
            (out,), row = (
                next(self._on_grid(way.factors, self.alpha[:, None], slice(None))),
                self.index.find(cells),
            )
            return np.where(row >= 0, self.fitted[row], out[tuple(way.cells.T)])
        out, row, used = np.empty(len(cells)), self.index.find(cells), np.flatnonzero(self.alpha)
        for part in blocks(len(cells), len(used)):
            report("Estimating", part.start / len(cells))
            out[part] = self.kernel.between(cells[part], self.cells[used]) @ self.alpha[used]
        return np.where(row >= 0, self.fitted[row], out)

    def moments(self, cells: Points, stage: str = "Computing the intervals") -> Moments:
        """The mean and the variance of a further run of each cell, from one pass over K."""
        (row, share, own), m = self._parts(cells), len(self.basis)
        mean, explained, rows = self.fitted[row], np.zeros(len(cells)), np.flatnonzero(share)
        if way := self._cheaper_pass(cells, len(rows), 1):
            total = np.zeros(tuple(map(len, way.factors)))
            for part in blocks(m, m):
                units = np.eye(m, part.stop - part.start, -part.start)
                columns = lapack.solve_triangle(self._lower, units, transposed=True)
                done = part.start
                for tensors in self._on_grid(way.factors, columns, self.basis):
                    report(stage, (done := done + len(tensors)) / m)
                    total += np.einsum("i...,i...->...", tensors, tensors)
            mean, explained = self.mean(cells), total[tuple(way.cells.T)]
        else:
            for part in blocks(len(rows), m):
                report(stage, part.start / len(rows))
                mean[rows[part]], whitened = self.project(cells[rows[part]])
                explained[rows[part]] = row_squares(whitened)
        latent = _latent_variance(self.kernel, cells, explained)
        # A measured cell outside the basis is still known as well as its own runs tell.
        latent = np.where(row >= 0, np.minimum(latent, self.nuggets[row]), latent)
        variance = share**2 * latent + own + self.noise_at(cells)
        return np.where(row >= 0, self.fitted[row], mean), variance

    def variance(self, cells: Points) -> Floats:
        """The variance of a further run of each cell."""
        return self.moments(cells)[1]

    def covariance(self, cells: Points) -> Floats:
        """The covariance matrix of one further run of each of these distinct cells."""
        _, share, own = self._parts(cells)
        latent = self.condition(cells[:0], at=cells).latent_covariance(np.arange(len(cells)))
        return np.outer(share, share) * latent + np.diag(own + self.noise_at(cells))

    def condition(
        self, new: Points, values: Floats | None = None, *, at: Points, room: int = 0
    ) -> "Conditional":
        """The posterior `at` unmeasured cells, once the `new` ones have given these `values`.

        The result lists the new cells last, and has `room` to be conditioned on so many more.
        """
        found = Conditional(self, np.concatenate([at, new]), len(new) + room)
        if len(new):
            found.condition(np.arange(len(new)) + len(at), values)
        return found

    def sample(self, cells: Points, *, noisy: bool = False, stretch: float = 1.0) -> Floats:
        """Random tables, a column each, whose distance from the mean is multiplied by `stretch`.

        A sample of the prior, less the posterior mean that its own noisy runs would give, has the
        posterior's covariance. This is the pathwise update of Wilson et al. (2020), as in BoTorch's
        `MatheronPath`. Only if `noisy` is a run's noise added.
        """
        (prior, weights), (_, share, own) = self._paths, self._parts(cells)
        way, off = self._cheaper_pass(cells, len(cells), 2), np.empty((len(cells), tuning.SAMPLES))
        parts = list(blocks(len(cells), tuning.FEATURES + (0 if way else len(weights)), 500_000))
        for part, drawn in zip(parts, prior.in_parts(cells, parts), strict=True):
            report("Finding the typical ranges", part.start / len(cells) / (1 if way else 2))
            off[part] = drawn
        if self.kernel.quantities:  # each call of the kernel tabulates them anew
            parts = list(blocks(len(cells), len(weights), 2_000_000))
        for part in [] if way else parts:
            report("Finding the typical ranges", (1 + part.start / len(cells)) / 2)
            off[part] -= self.kernel.between(cells[part], self.cells[self.basis]) @ weights
        if way:
            tensors = self._on_grid(way.factors, weights, self.basis)
            off -= np.concatenate([x[:, *way.cells.T] for x in tensors]).T
        off *= share[:, None]
        if (white := np.sqrt(own + noisy * self.noise_at(cells))).any():
            off += white[:, None] * np.random.default_rng(self._seed).standard_normal(off.shape)
        return self.mean(cells)[:, None] + stretch * off

    def solve(self, columns: Floats) -> Floats:
        """K⁻¹·columns, for K between the cells of the basis."""
        return lapack.solve_from_cholesky(self._lower, columns)

    def project(self, cells: Points) -> tuple[Floats, Floats]:
        """The mean of unmeasured cells, and rows whose inner products are the explained K."""
        cross = self.kernel.between(cells, self.cells[self.basis])
        mean = self.mean(cells) if self.route == "grid" else cross @ self.alpha[self.basis]
        return mean, lapack.solve_triangle(self._lower, cross.T).T

    def _parts(self, cells: Points) -> tuple[Ints, Floats, Floats]:
        """Each cell's row or -1, the share of its latent error that stays, and its own variance.

        The runs of a cell show its value but for their noise, so only that share of it is open.
        """
        row = self.index.find(cells)
        share = np.where(row >= 0, self._averaged[row] / self.nuggets[row], 1)
        unseen = self.kernel.nugget - self.noise + self._exact * self.kernel.extra_noise(cells)
        own = np.where(row >= 0, self._averaged[row] * (1 - share), unseen)
        return row, share, own

    @cached_property
    def _paths(self) -> tuple[PriorSamples, Floats]:
        rng, rows = np.random.default_rng(self._seed), self.basis
        prior = PriorSamples(self.kernel, rng)
        noise = np.sqrt(self.nuggets[rows, None]) * rng.standard_normal((len(rows), tuning.SAMPLES))
        return prior, self.solve(prior.at(self.cells[rows]) + noise)

    @cached_property
    def _grid(self) -> tuple[Ints, Shape, dict[int, Floats]]:
        return self.kernel.on_grid(self.cells)

    def _cheaper_pass(self, cells: Points, count: int, cost: int) -> _Pass | None:
        """Return a pass over a grid, if it beats `count` rows of K, each entry at this `cost`."""
        (_, source, measured), direct = self._grid, count * len(self.basis) * cost
        if measured and math.prod(source) * tuning.GRID_PASS_COST >= direct:
            return None  # whatever the numbers that are asked for
        at, target, asked = self.kernel.on_grid(cells)
        sizes = [math.prod(target[:j] + source[j:]) for j in range(len(source) + 1)]
        by_grid = sum(sizes[j] * (n + tuning.GRID_PASS_COST) for j, n in enumerate(target))
        small = max(sizes) <= limits.KERNEL_GRID and max(source + target) <= limits.KERNEL_LEVELS
        if not small or by_grid >= direct:
            return None
        return _Pass(self.kernel.factors_between(asked, measured), at)

    def _on_grid(
        self, factors: list[Floats], weights: Floats, rows: Ints | slice
    ) -> Iterator[Floats]:
        """The product part of K·weights at every cell, for weights on these measured rows.

        Each column gives a tensor. They come a few at a time, as many as stay in the cache.
        """
        (cells, source, _), target = self._grid, tuple(map(len, factors))
        at = tuple(cells[rows].T)
        for part in blocks(weights.shape[1], max(math.prod(source), math.prod(target)), STRIP):
            spread = np.zeros((*source, part.stop - part.start))
            spread[at] = self.kernel.scale * weights[:, part]
            yield kronecker_apply(factors, spread).reshape(-1, *target)


class Conditional:
    """A posterior's `mean` and `variance` at listed unmeasured cells, as some of them are run."""

    def __init__(self, posterior: Posterior, cells: Points, room: int) -> None:
        self._kernel, self._cells = posterior.kernel, cells
        self._nuggets = self._kernel.nugget + self._kernel.extra_noise(cells)
        self.mean, self._known = posterior.project(cells)
        self._latent = _latent_variance(self._kernel, cells, row_squares(self._known))
        self._taken, self._count = np.empty((room, len(cells))), 0

    @property
    def variance(self) -> Floats:
        return np.maximum(self._latent, 0) + self._nuggets

    def latent_covariance(self, rows: Ints) -> Floats:
        """The covariance of the latent function, between these rows and all."""
        known, taken = self._known, self._taken[: self._count]
        prior = self._kernel.between(self._cells[rows], self._cells)
        return prior - known[rows] @ known.T - taken[:, rows].T @ taken

    def condition(self, rows: Ints, values: Floats | None = None) -> None:
        """Add a run of each row, by an update of rank one for each. By default it gave its mean."""
        shared = self.latent_covariance(rows)
        lower = factorize(shared.take(rows, axis=1), self._nuggets[rows])
        update = lapack.solve_triangle(lower, shared)
        self._taken[self._count : self._count + len(rows)] = update
        self._count += len(rows)
        self._latent -= row_squares(update.T)
        if values is not None:
            self.mean = self.mean + lapack.solve_triangle(lower, values - self.mean[rows]) @ update


def _route(kernel: Kernel, cells: Points) -> str:
    """Choose a route. A grid must stay small at the many settings that a search asks for."""
    if len(cells) <= limits.KERNEL_CELLS:
        return "dense"
    shape = list(kernel.shape)
    for j in kernel.quantities:
        shape[j] = max(len(np.unique(cells[:, j])), tuning.ASKED_SETTINGS)
    small = math.prod(shape) <= limits.KERNEL_GRID and max(shape) <= limits.KERNEL_LEVELS
    return "grid" if small else "subset"


def _latent_variance(kernel: Kernel, cells: Points, explained: Floats) -> Floats:
    return np.maximum(kernel.diagonal(cells) - kernel.nugget - explained, 0)


def _fill_grid(
    kernel: Kernel, factors: list[Floats], cells: Ints, y: Floats
) -> tuple[Floats, Floats, float, bool]:
    """The interpolant f, K⁻¹f, its distance from the true one, and whether CG converged.

    On the whole grid K⁻¹ is as cheap as K, through the eigenvectors of the factors. Minimizing
    fᵀK⁻¹f over the unmeasured values is far better conditioned than solving for the measured ones:
    its slow directions are those that the data leave open, not all that K allows.
    """
    shape = tuple(map(len, factors))
    values, vectors = zip(*map(np.linalg.eigh, factors), strict=True)
    products = reduce(np.multiply.outer, values).ravel()
    spectrum = kernel.scale * np.maximum(products, 0) + kernel.nugget
    transposed = [q.T for q in vectors]

    def inverse(f: Floats) -> Floats:
        return kronecker_apply(vectors, kronecker_apply(transposed, f) / spectrum)

    f, free = np.zeros(len(spectrum)), np.ones(len(spectrum))
    at = np.ravel_multi_index(tuple(cells.T), shape)
    f[at], free[at] = y, 0
    solution = conjugate_gradient(
        lambda x: (free * inverse(x))[:, None],
        -free * inverse(f),
        tolerance=1e-9,
        max_iterations=3000,
        stage="Filling the grid",
    )
    f += solution.x
    slope = inverse(f)
    gap = math.sqrt(spectrum.max()) * float(np.linalg.norm(free * slope))
    return f.reshape(shape), slope.reshape(shape), gap, solution.converged
