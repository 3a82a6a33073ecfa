"""The dimension of V_s, and the smallest design that determines it."""

import math
from collections.abc import Sequence

from explorer.core.arguments import tensor_shape, whole_number
from explorer.core.arrays import Ints
from explorer.core.paper import model_space


def dimension(shape: Sequence[int], order: int) -> int:
    """k_s: the sum, over sets S of at most `order` axes, of the product of n_j − 1 over S.

    Args:
        shape: the length of each axis.
        order: s, the most axes in one term.

    Returns:
        k_s.

    Examples:
        >>> ex.theory.dimension([3] * 8, 3)
        577
    """
    lengths = tensor_shape(shape)
    return model_space.dimension(lengths, whole_number("The order", order, 0, len(lengths)))


def dimension_estimates(d: int, n: int, order: int) -> tuple[float, float]:
    """(d(n − 1)/s)^s ≤ k_s ≤ (e·d(n − 1)/s)^s, for d axes of n ≥ 2 levels.

    Args:
        d: the number of axes.
        n: the length of each.
        order: s, the most axes in one term.

    Returns:
        The lower and the upper estimate.

    Examples:
        >>> [round(k) for k in ex.theory.dimension_estimates(d=8, n=3, order=3)]
        [152, 3047]
    """
    base = whole_number("d", d, 1) * (whole_number("n", n, 2) - 1)
    if whole_number("The order", order, 0, d) == 0:
        return 1.0, 1.0
    return (base / order) ** order, (math.e * base / order) ** order


def minimal_design(shape: Sequence[int], order: int) -> Ints:
    """I_{d,s}: the k_s cells with at most `order` indices other than 0, as rows.

    Args:
        shape: the length of each axis.
        order: s, the most axes in one term.

    Returns:
        An array of k_s rows.

    Examples:
        >>> ex.theory.minimal_design((2, 2), 1).tolist()
        [[0, 0], [1, 0], [0, 1]]
    """
    lengths = tensor_shape(shape)
    return model_space.minimal_cells(lengths, whole_number("The order", order, 0, len(lengths)))
