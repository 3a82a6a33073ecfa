"""The completion problem on all N cells: its operators, and the recovery maps built from them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from explorer.core import limits
from explorer.core.arguments import level_indices, real_array, real_number, tensor_shape
from explorer.core.arrays import Floats, Shape, cells_at, norm
from explorer.core.errors import InputError, NotConvergedError, TooLargeError
from explorer.core.handles import Handle, forwarded
from explorer.core.linalg.krylov import conjugate_gradient, lanczos
from explorer.theory.anova import fft_projection, order_mask

ILL_POSED = (
    "Some tensor of this order vanishes on every measured cell, and the paper assumes that none "
    "does. Measure more cells, lower the order, or use explorer.fit, which handles such designs."
)


class Operators:
    """P_{V⊥}, Λ and A_τ on flat tensors."""

    def __init__(self, shape: Sequence[int], order: int, cells: ArrayLike) -> None:
        self.shape, self.order = tensor_shape(shape), order
        self.mask = order_mask(self.shape, order)
        self.size = math.prod(self.shape)
        self.at = np.ravel_multi_index(tuple(level_indices(cells, self.shape).T), self.shape)
        if not 0 < len(self.at) == len(np.unique(self.at)):
            raise InputError("The cells must be distinct, and at least one. Average any repeats.")

    def values(self, y: ArrayLike) -> Floats:
        values = real_array("y", y)
        if values.shape != self.at.shape or not np.isfinite(values).all():
            raise InputError(f"y must hold one finite value for each of {len(self.at):,} cells.")
        return values

    def off_model(self, x: Floats) -> Floats:
        """P_{V⊥}·x, for a flat tensor."""
        return x - fft_projection(x.reshape(self.shape), self.order).reshape(x.shape)

    def embed(self, y: Floats) -> Floats:
        """Λ*·y."""
        out = np.zeros(self.size)
        out[self.at] = y
        return out

    def apply(self, x: Floats, tau: float) -> Floats:
        """A_τ·x = (1 − τ)·P_{V⊥}·x + τ·Λ*Λ·x."""
        out = self.off_model(x)
        out *= 1 - tau
        out[self.at] += tau * x[self.at]
        return out


class TensorProblem(Handle[Operators]):
    """V_s and the observation map Λ, which reads a tensor at the distinct `cells`.

    Args:
        shape: the length of each axis.
        order: s, the most axes in one term.
        cells: rows of level indices.

    Examples:
        >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
        >>> problem.shape
        (2, 2)
    """

    shape: Shape = forwarded()
    order: int = forwarded()

    def __init__(self, shape: Sequence[int], order: int, cells: ArrayLike) -> None:
        super().__init__(Operators(shape, order, cells))

    def gramian_formula(self, y: ArrayLike, tau: float = 1.0) -> Floats:
        """f_τ = τ·Σ aᵢuᵢ + Σ bⱼvⱼ, with b = (C*C)⁻¹C*y and a = y − Cb.

        The vⱼ are the Fourier tensors that M_≤s keeps. With τ = 1 this is the spline of exact data.

        Args:
            y: the observed values.
            tau: τ, from 0 to 1.

        Returns:
            The tensor f_τ.

        Examples:
            >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
            >>> problem.gramian_formula([1, 2, 3]).round(6).tolist()
            [[1.0, 2.0], [3.0, 4.0]]
        """
        operators = self._inner
        values, tau = operators.values(y), real_number("tau", tau, 0, 1)
        frequencies = np.argwhere(operators.mask)
        if len(values) * len(frequencies) > limits.DENSE_ENTRIES // 2:
            raise TooLargeError(
                f"The cross Gramian would be {len(values):,} × {len(frequencies):,}, and the limit "
                f"is {limits.DENSE_ENTRIES // 2:,} entries. Use regularizer(y, tau)."
            )
        phases = 2j * np.pi * (cells_at(operators.at, self.shape) / self.shape) @ frequencies.T
        cross = np.exp(phases) / math.sqrt(operators.size)
        b, _, rank, _ = np.linalg.lstsq(cross, values, rcond=1e-10)
        if rank < len(frequencies):
            raise InputError(ILL_POSED)
        spectrum = np.zeros(self.shape, dtype=complex)
        spectrum[operators.mask] = b
        a = operators.embed(values - (cross @ b).real).reshape(self.shape)
        return fft.ifftn(spectrum, norm="ortho").real + tau * a

    def regularizer(self, y: ArrayLike, tau: float, tolerance: float = 1e-12) -> Floats:
        """f_τ for 0 < τ < 1, by conjugate gradient on A_τ·f = τ·Λ*y.

        Args:
            y: the observed values.
            tau: τ, from 0 to 1.
            tolerance: the relative residual at which to stop.

        Returns:
            The tensor f_τ.

        Examples:
            >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
            >>> problem.regularizer([1, 2, 3], 0.5).round(6).tolist()
            [[1.0, 2.0], [3.0, 4.0]]
        """
        if real_number("tau", tau, 0, 1) in (0, 1):
            raise InputError("A_τ is singular at τ = 0 and 1. Use interpolant or gramian_formula.")
        solution = conjugate_gradient(
            lambda x: self._inner.apply(x, tau),
            tau * self._inner.embed(self._inner.values(y)),
            tolerance=real_number("tolerance", tolerance, 1e-16, 0.5),
            max_iterations=min(10 * self._inner.size + 10, 100_000),
        )
        if not solution.converged:
            raise NotConvergedError("Conjugate gradient did not converge. Raise the tolerance.")
        return solution.x.reshape(self.shape)

    def interpolant(self, y: ArrayLike) -> Floats:
        """The spline f_1 = 2·f_{2/3} − f_{1/3}, exactly, since f_τ is affine in τ.

        Args:
            y: the observed values.

        Returns:
            The tensor f_1.

        Examples:
            >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
            >>> problem.interpolant([1, 2, 3]).round(6).tolist()
            [[1.0, 2.0], [3.0, 4.0]]
        """
        return 2 * self.regularizer(y, 2 / 3) - self.regularizer(y, 1 / 3)

    def delta(self, y: ArrayLike) -> float:
        """δ = ‖Λf_τ − y‖/(1 − τ), taken at τ = 1/2.

        Args:
            y: the observed values.

        Returns:
            The distance from y to the model.

        Examples:
            >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
            >>> round(problem.delta([1, 2, 3]), 6)
            0.0
        """
        return 2 * norm(self.regularizer(y, 0.5).ravel()[self._inner.at] - self._inner.values(y))

    def least_eigenvalue(self, tau: float) -> float:
        """e(τ), by Lanczos on A_τ itself.

        Args:
            tau: τ, from 0 to 1.

        Returns:
            e(τ); 0 if the design is ill posed.

        Examples:
            >>> problem = ex.theory.TensorProblem((2, 2), 1, [[0, 0], [0, 1], [1, 0]])
            >>> round(problem.least_eigenvalue(0.5), 4)
            0.067
        """
        tau = real_number("tau", tau, 0, 1)
        pair = lanczos(
            lambda x: self._inner.apply(x, tau),
            self._inner.size,
            largest=False,
            tolerance=1e-8,
            max_iterations=min(3000, limits.DENSE_ENTRIES // self._inner.size + 100),
        )
        if not pair.converged:
            raise NotConvergedError(f"Lanczos did not find e({tau:g}) in {pair.iterations} steps.")
        return pair.value if pair.value > 1e-13 else 0.0
