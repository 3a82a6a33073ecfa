"""The ANOVA decomposition by its recursive definition, and by masks in the Fourier domain."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from explorer.core import limits
from explorer.core.arguments import real_array, tensor_shape, whole_number
from explorer.core.arrays import Bools, Shape
from explorer.core.errors import InputError
from explorer.core.paper.basis import term_block
from explorer.core.paper.model_space import Term
from explorer.core.paper.whole_tensor import coefficient_orders


def _tensor(x: ArrayLike) -> NDArray[Any]:
    array = np.asarray(x, dtype=complex) if np.iscomplexobj(x) else real_array("The tensor", x)
    tensor_shape(array.shape)
    if not np.isfinite(array.sum()):
        raise InputError("The tensor has a hole or an infinite value. It must be complete.")
    return array


def _mask_shape(shape: Sequence[int]) -> Shape:
    lengths = tensor_shape(shape)
    limits.require_tensor(lengths, "Use explorer.fit, which needs no mask.")
    return lengths


def recursive_components(x: ArrayLike, order: int | None = None) -> dict[Term, NDArray[Any]]:
    """x_S = P_S(x) − Σ x_R over the proper subsets R, for each S of at most `order` axes.

    Each component has length 1 on the axes outside S, so it broadcasts against x.

    Args:
        x: a complete tensor, real or complex.
        order: s, the most axes in one term.

    Returns:
        The component of each S, under the tuple of its axes.

    Examples:
        >>> ex.theory.recursive_components([[1, 2], [3, 8]])[0,].tolist()
        [[-2.0], [2.0]]
    """
    array = _tensor(x)
    axes = range(array.ndim)
    top = array.ndim if order is None else whole_number("The order", order, 0, array.ndim)
    parts: dict[Term, NDArray[Any]] = {}
    for term in (t for size in range(top + 1) for t in combinations(axes, size)):
        part = array.mean(axis=tuple(j for j in axes if j not in term), keepdims=True)
        for subset in (r for size in range(len(term)) for r in combinations(term, size)):
            part -= parts[subset]
        parts[term] = part
    return parts


def recursive_projection(x: ArrayLike, order: int) -> NDArray[Any]:
    """Π_≤s(x), as the sum of the recursive components.

    Args:
        x: a complete tensor, real or complex.
        order: s, the most axes in one term.

    Returns:
        A tensor of the shape of x.

    Examples:
        >>> ex.theory.recursive_projection([[1, 2], [3, 8]], 1).tolist()
        [[0.0, 3.0], [4.0, 7.0]]
    """
    array = _tensor(x)
    total = np.zeros_like(array)
    for part in recursive_components(array, order).values():
        total += part
    return total


def term_mask(shape: Sequence[int], term: Iterable[int]) -> Bools:
    """M_S: the frequencies that are non-zero on exactly the axes in `term`.

    Args:
        shape: the length of each axis.
        term: the axes of S, counted from 0.

    Returns:
        A boolean tensor.

    Examples:
        >>> ex.theory.term_mask((2, 2), [0]).tolist()
        [[False, False], [True, False]]
    """
    mask = np.zeros(_mask_shape(shape), dtype=bool)
    axes = tuple(whole_number("Each axis of the term", j, 0, mask.ndim - 1) for j in term)
    mask[term_block(axes, range(mask.ndim))] = True
    return mask


def order_mask(shape: Sequence[int], order: int) -> Bools:
    """M_≤s: the frequencies that are non-zero on at most `order` axes.

    Args:
        shape: the length of each axis.
        order: s, the most axes in one term.

    Returns:
        A boolean tensor.

    Examples:
        >>> ex.theory.order_mask((2, 2), 1).tolist()
        [[True, True], [True, False]]
    """
    lengths = _mask_shape(shape)
    return coefficient_orders(lengths) <= whole_number("The order", order, 0, len(lengths))


@lru_cache(maxsize=4)
def _stored_mask(shape: Shape, order: int) -> Bools:
    return order_mask(shape, order)


def _filter(x: NDArray[Any], mask: Bools) -> NDArray[Any]:
    """F⁻¹(mask ⊙ F x) on all cores. A real tensor needs only half of its spectrum."""
    if np.iscomplexobj(x):
        spectrum = fft.fftn(x, workers=-1)
        spectrum *= mask
        return fft.ifftn(spectrum, workers=-1, overwrite_x=True)
    spectrum = fft.rfftn(x, workers=-1)
    spectrum *= mask[..., : spectrum.shape[-1]]
    return fft.irfftn(spectrum, x.shape, workers=-1, overwrite_x=True)


def fft_component(x: ArrayLike, term: Iterable[int]) -> NDArray[Any]:
    """Π_S(x) = F⁻¹(M_S ⊙ F x), for a real or a complex tensor.

    Args:
        x: a complete tensor, real or complex.
        term: the axes of S, counted from 0.

    Returns:
        A tensor of the shape of x.

    Examples:
        >>> ex.theory.fft_component([[1, 2], [3, 8]], [0]).round(6).tolist()
        [[-2.0, -2.0], [2.0, 2.0]]
    """
    array = _tensor(x)
    return _filter(array, term_mask(array.shape, term))


def fft_projection(x: ArrayLike, order: int) -> NDArray[Any]:
    """Π_≤s(x) = F⁻¹(M_≤s ⊙ F x). The mask is kept for the next call.

    Args:
        x: a complete tensor, real or complex.
        order: s, the most axes in one term.

    Returns:
        A tensor of the shape of x.

    Examples:
        >>> ex.theory.fft_projection([[1, 2], [3, 8]], 1).round(6).tolist()
        [[0.0, 3.0], [4.0, 7.0]]
    """
    array = _tensor(x)
    return _filter(array, _stored_mask(array.shape, whole_number("The order", order)))
