"""The ANOVA decomposition of a complete tensor."""

import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from explorer.core.arrays import Floats, Shape, blocks
from explorer.core.paper.basis import transform
from explorer.core.parallel import CORES, each

_CACHED = 65_536  # entries that stay in the cache
_SMALL = 4096  # below this many cells, a full change of basis beats taking marginals


def coefficient_orders(shape: Shape) -> NDArray[np.uint8]:
    """The ANOVA order of each coefficient: how many of its indices are not 0."""
    flags = [(np.arange(n) > 0).astype(np.uint8) for n in shape]
    return reduce(lambda rest, flag: np.add.outer(flag, rest), reversed(flags))


def term_energies(x: Floats) -> Floats:
    """The squared norm of each term, in an array with index 1 on the axes that the term involves.

    Taking one cell's value off first keeps a large offset out of the small terms, and leaves a
    constant tensor with exactly nothing above order 0.
    """
    offset = x.flat[0]
    coefficients = transform(x - offset, x.shape)
    coefficients.flat[0] += offset * math.sqrt(x.size)
    return folded_squares(coefficients[None])


def folded_squares(coefficients: Floats) -> Floats:
    """The sum of squares over the first axis, and over each term of the others. Overwrites."""
    squares = np.square(coefficients, out=coefficients)
    for axis, n in enumerate(coefficients.shape):
        if axis and n > 2:
            lines = squares.reshape(math.prod(squares.shape[:axis]), n, -1)
            folded = np.stack([lines[:, 0], lines[:, 1:].sum(axis=1)], axis=1)
            squares = folded.reshape(*squares.shape[:axis], 2, *squares.shape[axis + 1 :])
    return squares[0] if len(squares) == 1 else squares.sum(axis=0)


def order_energies(terms: Floats) -> Floats:
    """Sum the result of `term_energies` by order, from 0 to d."""
    orders = coefficient_orders(terms.shape).ravel()
    return np.bincount(orders, terms.ravel(), minlength=terms.ndim + 1).astype(float)


def sobol_indices(terms: Floats) -> tuple[Floats, Floats]:
    """First-order and total indices from `term_energies`; NaN for a tensor that does not vary."""
    variance = terms.ravel()[1:].sum()
    first, total = np.zeros(terms.ndim), np.zeros(terms.ndim)
    if variance == 0:
        return first + np.nan, total + np.nan
    for axis in np.flatnonzero(np.array(terms.shape) > 1):
        involving = terms.take(1, axis=axis)
        first[axis], total[axis] = involving.flat[0], involving.sum()
    return first / variance, total / variance


def component(x: Floats, term: tuple[int, ...]) -> Floats:
    """The term Π_S x, with length 1 on the axes outside S."""
    others = tuple(axis for axis in range(x.ndim) if axis not in term)
    offset = x.flat[0]
    part = (x - offset).mean(axis=others, keepdims=True)
    for axis in term:
        part -= part.mean(axis=axis, keepdims=True)
    return part if term else part + offset


def project(x: Floats, order: int) -> Floats:
    """The orthogonal projection onto the terms of at most `order` factors.

    Cut the axes into order + 1 groups. Every kept term is constant along at least one group, so
    the projection depends on x only through the order + 1 means over a group, which are small.
    With M_i the mean over group i, the parts (I − M_1)…(I − M_{i−1}) M_i x are orthogonal and hold
    every kept term between them. Each is projected in the same way, and the results are added.
    """
    shape = tuple(n for n in x.shape if n > 1)
    if order >= len(shape):
        return x.copy()
    groups = _cut(shape, order + 1)
    sizes = [math.prod(group) for group in groups]
    if x.size <= _SMALL or sum(1 / size for size in sizes) > 0.5:
        offset = x.flat[0]
        kept = transform((x - offset).reshape(shape), shape)
        kept *= coefficient_orders(shape) <= order
        return (transform(kept, shape) + offset).reshape(x.shape)
    grouped = x.reshape(sizes)
    parts = []
    for i in range(len(groups)):
        part = _mean_along(grouped, i)
        for earlier in range(i):
            part -= _mean_along(part, earlier)
        rest = [n for j, group in enumerate(groups) if j != i for n in group]
        parts.append(project(part.reshape(rest or [1]), order).reshape(part.shape))
    out = np.empty(sizes)

    def write(slabs: list[slice]) -> None:
        for rows in slabs:  # each is written to memory once
            np.add(parts[0], parts[1][rows] if order else 0.0, out=out[rows])
            for part in parts[2:]:
                out[rows] += part[rows]

    slabs = list(blocks(len(out), out[0].size, _CACHED))
    shares = [slabs[i * len(slabs) // CORES : (i + 1) * len(slabs) // CORES] for i in range(CORES)]
    list(each(write, shares, worth=x.size > 5_000_000))
    return out.reshape(x.shape)


def _cut(shape: Shape, count: int) -> list[Shape]:
    """Cut the axes into `count` runs of about equal size."""
    if count == 1:
        return [shape]
    target = math.log(math.prod(shape)) / count
    ends = range(1, len(shape) - count + 2)
    end = min(ends, key=lambda e: abs(math.log(math.prod(shape[:e])) - target))
    return [shape[:end], *_cut(shape[end:], count - 1)]


def _mean_along(x: Floats, axis: int) -> Floats:
    """`x.mean(axis, keepdims=True)` as a matrix product, which runs at the speed of memory."""
    n, after = x.shape[axis], math.prod(x.shape[axis + 1 :])
    ones = np.ones(n)
    total = x.reshape(-1, n) @ ones if after == 1 else ones @ x.reshape(-1, n, after)
    return total.reshape(*x.shape[:axis], 1, *x.shape[axis + 1 :]) / n
