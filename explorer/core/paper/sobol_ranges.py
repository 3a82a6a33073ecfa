"""Sobol indices of a table with holes."""

import math

import numpy as np

from explorer.core.arrays import Bools, Floats, norm
from explorer.core.paper.least_squares import LeastSquares
from explorer.core.paper.model_space import Term
from explorer.core.paper.part_errors import gain_error
from explorer.core.paper.worst_case import WorstCase


def _shares(core: LeastSquares, variance: float) -> dict[Term, float]:
    """Each fitted term's share of the variance, which includes the estimated higher orders."""
    space, b = core.space, core.coefficients
    return {t: space.size * float(b[at] @ b[at]) / variance for t, at in space.terms.items()}


def pair_shares(core: LeastSquares, variance: float) -> Floats:
    """The share of the variance in each pair's interaction; NaN on the diagonal."""
    shares = np.where(np.eye(len(core.space.shape)), np.nan, 0.0)
    for term, share in _shares(core, variance).items():
        if len(term) == 2:
            shares[term] = shares[term[::-1]] = share
    return shares


def estimated_indices(core: LeastSquares, variance: float, ranges: Floats) -> Floats:
    """First-order and total indices from the fitted terms, held within their `index_ranges`."""
    shares = _shares(core, variance)
    first, total = np.zeros((2, len(core.space.shape))) * shares[()]
    for term, share in shares.items():
        total[list(term)] += share
        first[list(term)] += share * (len(term) == 1)
    return np.clip(np.stack([first, total], axis=1), ranges[:, ::2], ranges[:, 1::2])


def _share(part: float, *others: float) -> float:
    """part²/(part² + others²), where an unbounded part is everything."""
    return 1.0 if part == math.inf else (part / (math.hypot(part, *others) or 1.0)) ** 2


def index_ranges(core: LeastSquares, gains: Floats, case: WorstCase) -> Floats:
    """The ranges of both indices over all tensors that meet the model and the data.

    The norm of a group of terms is within its local error of the estimate. The terms above the
    order have a norm from δ − η to ε, and may involve any factor.
    """
    terms = [term for term in core.space.terms if term]
    root = math.sqrt(core.space.size)
    norms = np.array([root * norm(core.coefficients[core.space.terms[term]]) for term in terms])
    errors = np.full(len(terms), np.inf)
    known = np.isfinite(gains)
    errors[known] = case.part_errors(
        np.sqrt(np.maximum(gains[known] - 1, 0)), np.sqrt(gains[known])
    )[0]
    of_any_group = gain_error(case, 1 / case.c if case.c else math.inf).local_error

    def span(group: Bools) -> tuple[float, float]:
        error = min(math.hypot(*errors[group]), of_any_group)
        each = norm(np.maximum(norms[group] - errors[group], 0))
        return max(norm(norms[group]) - error, each), norm(norms[group]) + error

    least_tail, ranges = max(case.delta - case.eta, 0), []
    for axis, n in enumerate(core.space.shape):
        alone = np.array([term == (axis,) for term in terms], dtype=bool)
        involved = np.array([axis in term for term in terms], dtype=bool)
        (own_low, own_high), (rest_low, rest_high) = span(alone), span(~alone)
        (with_low, with_high), (without_low, without_high) = span(involved), span(~involved)
        ranges.append(
            [
                _share(own_low, rest_high, case.eps),
                _share(own_high, rest_low, least_tail) if core.space.order else 1.0,
                _share(with_low, without_high, case.eps),
                _share(math.hypot(with_high, case.eps), without_low),
            ]
            if n > 1
            else [0.0] * 4
        )
    out = np.array(ranges)  # the first-order index is part of the total one
    out[:, 1], out[:, 2] = out[:, 1::2].min(axis=1), out[:, ::2].max(axis=1)
    return out
