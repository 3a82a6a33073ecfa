"""Why something is unbounded, in the user's labels."""

from collections import Counter
from itertools import combinations

import numpy as np
from scipy import sparse

from explorer.core.arrays import Ints, all_cells, cell_keys
from explorer.core.paper.least_squares import LeastSquares
from explorer.core.paper.model_space import Term
from explorer.data.grid import Grid
from explorer.text.labels import listing

_COUNTED = 300_000

NOT_CONVERGED = (
    "The iterative solver did not converge: this design is too ill-conditioned for a model of this "
    "size, so no error can be promised. Lower the order, or measure more cells."
)


def _never_measured(grid: Grid, term: Term, levels: Ints) -> str:
    first, *others = (grid.factors[a].describe(i) for a, i in zip(term, levels, strict=True))
    return f"{first} was never measured" + (f" with {' and '.join(others)}" if others else "")


def _groups(core: LeastSquares, a: int, b: int) -> tuple[Ints, Ints]:
    """For two factors, the group of each level: measured cells link their two levels."""
    rows, size = core.space.shape[a], core.space.shape[a] + core.space.shape[b]
    links = (np.ones(len(core.cells)), (core.cells[:, a], rows + core.cells[:, b]))
    groups = sparse.csgraph.connected_components(
        sparse.coo_array(links, (size, size)), directed=False
    )[1]
    return groups[:rows], groups[rows:]


def _split(grid: Grid, a: int, b: int, groups: Ints, pair: Ints) -> str:
    factor = grid.factors[a]
    one, other = (listing(factor.labels[groups == group], 3) for group in pair)
    return f"these two groups of {factor.name} share no {grid.factors[b].name}: {one}; and {other}"


def why_undetermined(core: LeastSquares, grid: Grid, cells: Ints) -> list[str]:
    """The plainest cause for each of some undetermined cells."""
    space = core.space
    tangled = f"the measured cells do not separate its terms of order {space.order}"
    reasons, left = np.full(len(cells), tangled, dtype=object), np.arange(len(cells))
    for term in list(space.terms)[1:]:
        if not len(left):
            break
        asked, seen = (
            cell_keys(c[:, term], space.lengths(term)) for c in (cells[left], core.cells)
        )
        absent = ~np.isin(asked, seen)
        _, first, which = np.unique(asked[absent], return_index=True, return_inverse=True)
        texts = [
            _never_measured(grid, term, cell[list(term)]) for cell in cells[left[absent][first]]
        ]
        reasons[left[absent]] = np.array(texts, dtype=object)[which]
        left = left[~absent]
    for a, b in combinations(range(len(space.shape)), 2) if space.order == 1 else ():
        if not len(left):
            break
        of_a, of_b = _groups(core, a, b)
        pairs = np.sort([of_a[cells[left, a]], of_b[cells[left, b]]], axis=0).T
        apart = pairs[:, 0] != pairs[:, 1]
        distinct, which = np.unique(pairs[apart], axis=0, return_inverse=True)
        texts = [_split(grid, a, b, of_a, pair) for pair in distinct]
        reasons[left[apart]] = np.array(texts, dtype=object)[which]
        left = left[~apart]
    return reasons.tolist()


def why_unbounded(core: LeastSquares, grid: Grid) -> str | None:
    """Why the error of the whole tensor has no bound, or None if it has one."""
    design, space, order = core.design, core.space, core.space.order
    if not core.solver.converged:
        return NOT_CONVERGED
    if core.c > 0:
        return None
    # One cell that shows the cause: on a combination never measured, or between two groups.
    example = core.cells[:1].copy()
    for term, entries in space.tables.items():
        if not (counts := design.counts[entries].reshape(space.lengths(term))).all():
            example[0, list(term)] = np.argwhere(counts == 0)[0]
            break
    else:
        for a, b in combinations(range(len(space.shape)), 2) if order == 1 else ():
            of_a, of_b = _groups(core, a, b)
            if (apart := of_b != of_a[example[0, a]]).any():
                example[0, b] = apart.argmax()
                break
    cause = why_undetermined(core, grid, example)[0].replace("its terms", "the terms")
    if design.m < design.k:
        return (
            f"Too few cells for order {order}: it needs at least {design.k:,}, and {design.m:,} "
            f"are measured. Measure at least {design.k - design.m:,} more, or lower the order."
        )
    return (
        f"The measured cells do not determine the order-{order} model (c = 0): {cause}. Measure "
        "the suggested cells, or lower the order."
    )


def undetermined_summary(core: LeastSquares, grid: Grid) -> tuple[str, list[tuple[int, str]]]:
    """How many cells are undetermined, in words, and the commonest reasons with their counts."""
    if not core.solver.converged:
        return NOT_CONVERGED, []
    if core.c > 0:
        return f"Nothing: the measured cells determine every cell at order {core.space.order}.", []
    if grid.size <= _COUNTED:
        cells, among = all_cells(grid.shape), "cells"
    else:
        drawn = np.random.default_rng(0).random((_COUNTED // 10, len(grid.shape))) * grid.shape
        cells, among = drawn.astype(np.intp), "cells drawn at random"
    unknown = cells[~core.leverage.determined(cells) & (core.index.find(cells) < 0)]
    sentence = (
        f"At order {core.space.order}, {len(unknown):,} of {len(cells):,} {among} are "
        "undetermined: they get an estimate but no bound. The others keep their guarantees."
    )
    counts = Counter(why_undetermined(core, grid, unknown))
    return sentence, [(count, reason) for reason, count in counts.most_common(8)]
