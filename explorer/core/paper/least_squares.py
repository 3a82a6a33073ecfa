"""The fit of order s: the coefficients b, the residual r, its norm δ, and the constant c."""

import math
from collections.abc import Callable

import numpy as np

from explorer.core.arrays import ROUNDING, CellIndex, Floats, Ints, Shape, alike, norm
from explorer.core.caching import cached_property
from explorer.core.measured import Measured
from explorer.core.paper.design_operator import Design
from explorer.core.paper.leverage import Leverage
from explorer.core.paper.model_space import ModelSpace, require_space
from explorer.core.paper.solvers import Solver, choose_solver


class LeastSquares:
    """The tensor in V closest to `values` on the distinct `cells`.

    Where the cells leave part of V undetermined, order s is fitted with least norm to what order
    s − 1 leaves. Unlike one least-norm fit, that keeps its shape when a constant is added.
    """

    def __init__(
        self,
        cells: Ints,
        values: Floats,
        shape: Shape,
        order: int,
        make_solver: Callable[[Design], Solver] = choose_solver,
    ) -> None:
        require_space(shape, order, len(cells))
        self.cells, self.values = cells, values
        self.space = ModelSpace(shape, order)
        self.design = Design(self.space, cells)
        self.solver = make_solver(self.design)

        centre = values[0] + np.mean(values - values[0])
        scale = norm(values - centre) or 1.0
        constant = alike(values)
        centred = np.zeros(len(values)) if constant else (values - centre) / scale
        b = np.zeros(self.design.k)
        rest = centred
        if order > 0 and self.solver.singular:
            lower = LeastSquares(cells, centred, shape, order - 1, make_solver)
            b[: lower.design.k], rest = lower.coefficients, lower.residual
            self.solver.converged &= lower.solver.converged
        b += self.solver.solve(rest)

        self.residual: Floats = scale * (centred - self.design.forward(b))
        self.coefficients: Floats = scale * b
        self.coefficients[0] += centre
        # What rounding alone leaves is no misfit: exact data must pass with ε = η = 0.
        self.resolution = 2 * ROUNDING * norm(values) + (1 if constant else 1e-12) * norm(
            values - centre
        )
        if norm(self.residual) <= self.resolution:
            self.residual[:] = 0
        self.delta = norm(self.residual)

    @property
    def complete(self) -> bool:
        """Whether every cell is measured."""
        return self.design.m == self.space.size

    @property
    def c(self) -> float:
        return self.solver.c

    @property
    def cheap(self) -> bool:
        """Whether another fit of this size takes a few seconds at most."""
        k, m = self.design.k, self.design.m
        return self.solver.name == "dense" and k * min(k, m) <= 3e7

    @cached_property
    def index(self) -> CellIndex:
        return CellIndex(self.cells, self.space.shape)

    @cached_property
    def leverage(self) -> Leverage:
        return Leverage(self.solver)

    def estimate(self, cells: Ints, tau: float) -> Floats:
        """The regularizer f_τ at some cells."""
        row = self.index.find(cells)
        fitted = self.space.evaluate(self.coefficients, cells)
        return fitted + np.where(row >= 0, tau * self.residual[row], 0.0)

    def tensor(self, tau: float) -> Floats:
        """The regularizer f_τ: the fit, plus τ times the residual on the measured cells."""
        out = self.space.tensor(self.coefficients)
        out[tuple(self.cells.T)] = self.values - (1 - tau) * self.residual
        return out

    def witness_step(self, a: float, b: float) -> Floats:
        """The longest tensor within `a` of V with norm `b` on the measured cells, for c > 0."""
        if self.complete:
            return np.full(self.space.shape, b / math.sqrt(self.space.size))
        assert self.solver.weakest is not None
        step, measured = self.space.tensor(self.solver.weakest[1]), tuple(self.cells.T)
        seen = step[measured]
        step[measured] = 0
        inside, outside = norm(seen), norm(step)
        length = math.hypot(inside, outside)
        step *= (a * length + b * outside) / (inside * outside)
        step[measured] = seen * (b / inside)
        return step

    @cached_property
    def uninformed(self) -> bool:
        """Whether all values that could have shown a misfit are alike, so that none shows one."""
        if self.delta or self.design.m <= self.solver.rank:
            return False
        if alike(self.values) or np.ptp(self.values) <= self.resolution:
            return True
        checked = self.values[self.leverage.freedom > 0] if self.leverage.exact else self.values
        return bool(len(checked) and np.ptp(checked) <= self.resolution)

    def estimated_bounds(self) -> tuple[float, float] | None:
        """Estimates of the true ε and η, each supposing that it alone caused the residual.

        None where the fit has used up every measured cell, so that no residual is left.
        """
        m, rank = self.design.m, self.solver.rank
        if m <= rank:
            return None
        spread = self.delta / math.sqrt(m - rank)
        return spread * math.sqrt(self.space.size - rank), spread * math.sqrt(m)


def refit_order(order: int, data: Measured, cells: Ints) -> Floats:
    return LeastSquares(data.cells, data.values, data.shape, order).estimate(cells, 0)
