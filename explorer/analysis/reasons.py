"""Why something is unbounded, in the user's labels."""

import numpy as np

from explorer.core.least_squares import LeastSquares
from explorer.data.grid import Grid

NOT_CONVERGED = (
    "The iterative solver did not converge: this design is too ill-conditioned for a model of this "
    "size, so no error can be promised. Lower the order, or measure more cells."
)


def _never_measured(grid: Grid, term: tuple[int, ...], levels: tuple[int, ...]) -> str:
    first, *others = (grid.factors[a].describe(i) for a, i in zip(term, levels, strict=True))
    return f"{first} was never measured" + (f" with {' and '.join(others)}" if others else "")


def why_unbounded(core: LeastSquares, grid: Grid) -> str | None:
    """Why the error of the whole tensor has no bound, or None if it has one."""
    design, order = core.design, core.space.order
    if not core.solver.converged:
        return NOT_CONVERGED
    if core.c > 0:
        return None
    if design.m < design.k:
        return (
            f"Too few cells for order {order}: it needs at least {design.k:,}, and {design.m:,} "
            f"are measured. Measure {design.k - design.m:,} more, or lower the order."
        )
    cause = "they do not tie all levels together"
    for term, entries in core.space.tables.items():
        counts = design.counts[entries].reshape(core.space.lengths(term))
        if not counts.all():
            cause = _never_measured(grid, term, tuple(np.argwhere(counts == 0)[0]))
            break
    return (
        f"The measured cells do not determine the order-{order} model (c = 0): {cause}. Measure "
        "more cells, or lower the order."
    )
