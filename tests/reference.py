"""Slow answers on N×N matrices that share no code with the package."""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

import explorer as ex

shapes = st.lists(st.integers(1, 4), min_size=1, max_size=4).map(tuple)
seeds = st.integers(0, 10**6)


def term_projector(shape, term):
    means = [np.full((n, n), 1 / n) for n in shape]
    return reduce(np.kron, [np.eye(len(m)) - m if j in term else m for j, m in enumerate(means)])


def projector(shape, order):
    terms = (t for r in range(order + 1) for t in combinations(range(len(shape)), r))
    return sum(term_projector(shape, term) for term in terms)


@dataclass
class Problem:
    """A truth that meets ε and η, and its measured cells."""

    shape: tuple
    order: int
    truth: np.ndarray
    at: np.ndarray
    y: np.ndarray
    eps: float
    eta: float

    @property
    def off_model(self):
        return np.eye(self.truth.size) - projector(self.shape, self.order)

    @property
    def observe(self):
        return np.eye(self.truth.size)[self.at]

    @property
    def cells(self):
        return np.stack(np.unravel_index(self.at, self.shape), axis=1)

    def fit(self):
        return ex.fit(ex.Observations(self.cells, self.y, self.shape), order=self.order)

    def recover(self):
        return self.fit().recover(eps=self.eps, eta=self.eta)


def problem(seed, shape=(3, 2, 3), order=1, measured=12, at=None):
    rng = np.random.default_rng(seed)
    size = int(np.prod(shape))
    onto = projector(shape, order)
    rough = rng.standard_normal(size) * 10 ** rng.uniform(-1, 0)
    truth = onto @ rng.standard_normal(size) + rough
    at = rng.permutation(size)[:measured] if at is None else np.asarray(at)
    noise = rng.standard_normal(len(at)) * 10 ** rng.uniform(-1.3, -0.3)
    eps = np.linalg.norm(truth - onto @ truth) * rng.uniform(1, 1.5)
    eta = np.linalg.norm(noise) * rng.uniform(1, 1.5)
    return Problem(shape, order, truth, at, truth[at] + noise, eps, eta)


def well_posed_problem(seed, **kwargs):
    for attempt in range(100):
        p = problem(seed * 100 + attempt, **kwargs)
        if np.linalg.eigvalsh(p.off_model + p.observe.T @ p.observe)[0] > 1e-3:
            return p
    raise AssertionError("no well-posed design of this size")


@st.composite
def problems(draw):
    shape = draw(shapes)
    size = int(np.prod(shape))
    order = draw(st.integers(0, len(shape)) | st.integers(0, 1))
    measured = draw(st.integers(1, size) | st.integers((size + 1) // 2, size))
    return problem(draw(seeds), shape, order, measured)


def _solve(objective, constraints):
    program = cp.Problem(objective, constraints)
    program.solve(solver="CLARABEL")
    return program.value


def global_error(p, gamma=None):
    """The paper's semidefinite program for the least global error."""
    gamma = np.eye(p.truth.size) if gamma is None else gamma
    a, b = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    form = a * p.off_model + b * p.observe.T @ p.observe
    return np.sqrt(_solve(cp.Minimize(a * p.eps**2 + b * p.eta**2), [form >> gamma.T @ gamma]))


def local_error(p, gamma=None):
    """The paper's semidefinite program for the Chebyshev radius."""
    gamma = np.eye(p.truth.size) if gamma is None else gamma
    a, b, t = cp.Variable(nonneg=True), cp.Variable(nonneg=True), cp.Variable((1, 1))
    form = a * p.off_model + b * p.observe.T @ p.observe
    linear = b * (p.observe.T @ p.y)[:, None]
    cost = a * p.eps**2 + b * (p.eta**2 - p.y @ p.y) + t[0, 0]
    constraints = [form >> gamma.T @ gamma, cp.bmat([[form, linear], [linear.T, t]]) >> 0]
    return np.sqrt(_solve(cp.Minimize(cost), constraints))


def extent(p, direction):
    """The least and greatest ⟨direction, f⟩ over consistent tensors, by cone programs."""
    f = cp.Variable(p.truth.size)
    consistent = [cp.norm(p.off_model @ f) <= p.eps, cp.norm(f[p.at] - p.y) <= p.eta]
    return tuple(_solve(goal(direction @ f), consistent) for goal in (cp.Minimize, cp.Maximize))
