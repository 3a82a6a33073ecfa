"""τ♯ and the worst-case errors, which depend on four numbers only: c, δ, ε and η.

Split the misfit δ into t for the model and δ − t for the noise. That leaves room
a = √(ε² − t²) and b = √(η² − (δ − t)²), and the consistent tensors with that split reach
R(t) = √((a² + b² + 2gab)/c) from the regularizer f_{t/δ}, with g = √(1 − c). The local error is the
maximum of R, and τ♯ is where it lies. `docs/method.md` has the derivation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from explorer.core.arrays import ROUNDING, Floats, Shape
from explorer.core.caching import cached_property
from explorer.core.errors import InconsistentBoundsError


def leg(hypotenuse: ArrayLike, other: ArrayLike) -> Floats:
    """√(hypotenuse² − other²) without cancellation or overflow, and 0 where that is imaginary."""
    long, short = np.asarray(hypotenuse, dtype=float), np.abs(other)
    return np.sqrt(np.maximum(long - short, 0)) * np.sqrt(long + short)


def least_eigenvalue(c: float, tau: ArrayLike) -> Floats:
    """e(τ), the least eigenvalue of (1 − τ)·P_{V⊥} + τ·Λ*Λ. c = 1 means every cell measured."""
    tau = np.asarray(tau, dtype=float)
    if c == 1:
        return tau
    p = c * tau * (1 - tau)
    return 2 * p / (1 + np.sqrt(1 - 4 * p))


def concave_maximum(
    function: Callable[[Floats], Floats], low: float, high: float, shape: Shape
) -> Floats:
    """The maxima of an array of concave functions on one interval, by golden section."""
    ratio = (math.sqrt(5) - 1) / 2
    start, width = np.full(shape, float(low)), high - low
    ends = np.maximum(function(start), function(np.full(shape, float(high))))
    left, right = function(start + (1 - ratio) * width), function(start + ratio * width)
    for _ in range(52 if width else 0):
        rising = right > left
        start = start + rising * ((1 - ratio) * width)
        width *= ratio
        fresh = function(start + np.where(rising, ratio, 1 - ratio) * width)
        left, right = np.where(rising, right, fresh), np.where(rising, fresh, left)
    return np.maximum(ends, np.maximum(left, right))


@dataclass(frozen=True)
class WorstCase:
    """The Chebyshev center and radius. c = 1 means that every cell is measured.

    Where only a part of the table counts, τ♯ is the best for that `part`, which is its c.
    """

    c: float
    delta: float
    eps: float
    eta: float
    part: float | None = None

    def __post_init__(self) -> None:
        if self.delta > (self.eps + self.eta) * (1 + 8 * ROUNDING):
            raise InconsistentBoundsError(self.delta, self.eps, self.eta)

    def on(self, c: float) -> "WorstCase":
        """The same problem on a part of the table that has this c."""
        return WorstCase(c, self.delta, self.eps, self.eta)

    @property
    def balance(self) -> float:
        """ε/(ε + η): τ♯ lies between this and 1/2."""
        if self.eps == self.eta:
            return 0.5
        return 1.0 if self.eps == math.inf else self.eps / (self.eps + self.eta)

    @property
    def splits(self) -> tuple[float, float]:
        """The least and the greatest part t of δ that the model can take."""
        most = min(self.eps, self.delta)
        return min(most, max(0.0, self.delta - self.eta)), most

    @cached_property
    def tau(self) -> float:
        """τ♯, whose regularizer is the Chebyshev center."""
        if self.part is not None:
            return self.on(self.part).tau
        if self.c == 1:
            return 1.0 if self.eps >= self.delta else self.eps / self.delta
        if self.c == 0 or self.eps == self.eta or min(self.eps, self.eta) == 0:
            return self.balance
        if math.inf in (self.eps, self.eta) or self.delta >= self.eps + self.eta:
            return self.balance
        if self.eps > self.eta:
            return 1 - self._mirror.tau
        return self._bisect()

    @cached_property
    def _mirror(self) -> "WorstCase":
        """The same problem with ε and η swapped: a τ near 1 keeps its digits as 1 − τ."""
        return WorstCase(self.c, self.delta, self.eta, self.eps)

    def _bisect(self) -> float:
        """The root of (1 − τ)·a·(b + ga) − τ·b·(a + gb), for ε < η, down to the last bit."""
        eps, delta, g = self.eps / self.eta, self.delta / self.eta, math.sqrt(1 - self.c)
        low, high = self.balance, 0.5
        while low < (tau := math.sqrt(low) * math.sqrt(high)) < high:
            t = tau * delta
            a = math.sqrt(max(eps - t, 0) * (eps + t))
            b = math.sqrt(max(1 - delta + t, 0) * (1 + delta - t))
            if (1 - tau) * a * (b + g * a) > tau * b * (a + g * b):
                low = tau
            else:
                high = tau
        return low

    def room(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """a(t) and b(t): what is left of ε and of η."""
        return leg(self.eps, t), leg(self.eta, self.delta - np.asarray(t))

    @cached_property
    def central_room(self) -> tuple[float, float]:
        """a and b at τ♯."""
        if self.c == 1:
            return 0.0, float(leg(self.eta, max(self.delta - self.eps, 0)))
        if self.delta >= self.eps + self.eta:
            return 0.0, 0.0
        if self.eps > self.eta:
            return self._mirror.central_room[::-1]
        a, b = self.room(self.tau * self.delta)
        return float(a), float(b)

    def reach(self, a: ArrayLike, b: ArrayLike) -> Floats:
        """R, for the room a and b."""
        if self.c == 1:
            return np.asarray(b, dtype=float)
        g, root = math.sqrt(1 - self.c), math.sqrt(self.c)
        return np.hypot(b, (np.asarray(a) + g * np.asarray(b)) / root)

    @property
    def bounded(self) -> bool:
        return self.c > 0 and self.eta < math.inf and (self.eps < math.inf or self.c == 1)

    @cached_property
    def global_error(self) -> float:
        """The least error that a method can promise before it sees the values."""
        return float(self.reach(self.eps, self.eta)) if self.bounded else math.inf

    @cached_property
    def local_error(self) -> float:
        """The least error that can be promised for these values."""
        if not self.bounded:
            return math.inf
        return min(float(self.reach(*self.central_room)), self.global_error)

    def part_errors(self, model: ArrayLike, noise: ArrayLike) -> tuple[Floats, Floats]:
        """The local and the global error of a part, from its gains A and B on ε and on η."""
        model, noise = np.asarray(model, dtype=float), np.asarray(noise, dtype=float)
        if math.inf in (self.eps, self.eta):
            return (np.full(model.shape, np.inf),) * 2

        def reach(t: Floats) -> Floats:
            a, b = self.room(t)
            return model * a + noise * b

        overall = model * self.eps + noise * self.eta
        return np.minimum(concave_maximum(reach, *self.splits, model.shape), overall), overall

    def polynomials(self) -> tuple[Polynomial, Polynomial, Polynomial]:
        """The numerator and denominator of r(τ), and the numerator of (1 − r)/(τ(1 − τ))."""
        scale = (self.eps + self.eta) or 1.0
        eps2, eta2, delta2 = ((x / scale) ** 2 for x in (self.eps, self.eta, self.delta))
        tau = Polynomial([0, 1])
        return (
            (1 - tau) ** 2 * eps2 - tau**2 * eta2,
            (1 - tau) * eps2 - tau * eta2 + (1 - tau) * tau * (1 - 2 * tau) * delta2,
            eps2 - eta2 + (1 - 2 * tau) * delta2,
        )

    def ratio(self, tau: Floats) -> Floats:
        """r(τ) at rising τ, which meets e(τ) at τ♯. NaN on both sides of a pole."""
        numerator, denominator, _ = (p(tau) for p in self.polynomials())
        pole = denominator == 0
        crossing = denominator[1:] * denominator[:-1] < 0
        pole[1:] |= crossing
        pole[:-1] |= crossing
        return numerator / np.where(pole, np.nan, denominator)

    def sextic(self) -> Polynomial:
        """The paper's polynomial with the root τ♯, for ε + η scaled to 1."""
        numerator, denominator, rest = self.polynomials()
        return self.c * denominator**2 - rest * numerator
