"""Every route to the normal equations gives what an explicit basis does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.core.paper import gram
from explorer.core.paper.model_space import ModelSpace


def check(route, shape, order, seed):
    space = ModelSpace(shape, order)
    cells = np.random.default_rng(seed).integers(shape, size=(40, len(shape)))
    rows = np.array([space.tensor(b)[tuple(cells.T)] for b in np.eye(space.dimension)])
    np.testing.assert_allclose(route(space, cells), rows @ rows.T, atol=1e-9)


@pytest.mark.parametrize("route", [gram.from_rows, gram.from_table_counts, gram.from_term_pairs])
@given(st.lists(st.integers(1, 4), min_size=2, max_size=4), st.integers(0, 3), st.integers(0, 99))
def test_each_route_agrees_with_the_basis(route, shape, order, seed):
    check(route, tuple(shape), min(order, len(shape)), seed)


@pytest.mark.parametrize(("shape", "order"), [((300, 3, 60), 1), ((60, 9), 2)])
def test_long_factors(shape, order):
    check(gram.from_term_pairs, shape, order, 0)
