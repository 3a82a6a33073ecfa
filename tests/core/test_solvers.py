import numpy as np
import pytest
from hypothesis import given

import explorer as ex
from explorer.core import limits
from explorer.core.arrays import CellIndex, all_cells
from explorer.core.paper import least_squares
from explorer.core.paper.design_operator import Design
from explorer.core.paper.gram import gram
from explorer.core.paper.least_squares import LeastSquares
from explorer.core.paper.model_space import ModelSpace
from explorer.core.paper.solvers import DenseSolver, IterativeSolver
from explorer.core.progress import Cancelled, listening
from tests import reference
from tests.reference import problems


@given(problems())
def test_the_basis_is_orthonormal_and_spans_the_model(p):
    space = ModelSpace(p.shape, p.order)
    phi = space.evaluate(np.eye(space.dimension), all_cells(p.shape))
    np.testing.assert_allclose(phi.T @ phi / space.size, np.eye(space.dimension), atol=1e-12)
    np.testing.assert_allclose(
        phi @ phi.T / space.size, reference.projector(p.shape, p.order), atol=1e-12
    )
    rows, design = phi[p.at], Design(space, p.cells)
    np.testing.assert_allclose(design.adjoint(p.y), rows.T @ p.y, atol=1e-10)
    np.testing.assert_allclose(gram(design.space, design.cells), rows.T @ rows, atol=1e-10)
    np.testing.assert_allclose(space.columns(p.cells), rows.T, atol=1e-12)
    np.testing.assert_allclose(space.kernel(p.cells), rows @ rows.T, atol=1e-10)


def test_the_gram_matrix_by_counting_equals_the_product_on_long_axes():
    seen = ex.sample(np.zeros((300, 3, 60)), count=900)
    design = Design(ModelSpace(seen.shape, 1), seen.cells)
    rows = design.forward(np.eye(design.k))
    np.testing.assert_allclose(gram(design.space, design.cells), rows.T @ rows, atol=1e-9)
    np.testing.assert_allclose(design.space.columns(seen.cells), rows.T, atol=1e-12)


@pytest.mark.parametrize("solver", [DenseSolver, IterativeSolver])
@given(p=problems())
def test_each_solver_equals_dense_linear_algebra(solver, p):
    values, vectors = np.linalg.eigh(reference.projector(p.shape, p.order))
    rows = vectors[:, values > 0.5][p.at]
    fitted = rows @ np.linalg.lstsq(rows, p.y, rcond=1e-9)[0]
    c = np.linalg.eigvalsh(rows.T @ rows)[0]
    core = LeastSquares(p.cells, p.y, p.shape, p.order, solver)
    assert core.solver.converged
    np.testing.assert_allclose(core.residual, p.y - fitted, atol=1e-8)
    assert core.c == (pytest.approx(c, rel=1e-6) if c > 1e-12 else 0)
    assert core.c <= max(c, 0) + 1e-14
    if solver is DenseSolver:
        assert core.solver.rank == np.linalg.matrix_rank(rows, tol=1e-7)


def test_a_large_model_is_solved_iteratively_and_agrees_with_the_dense_solver():
    seen = ex.sample(ex.random_tensor((22, 21, 23), [1, 1, 1, 0.1]), rate=0.6)
    fit = ex.fit(seen, order=2)
    dense = LeastSquares(seen.cells, seen.values, seen.shape, 2, DenseSolver)
    assert fit.solver == "iterative"
    assert fit.c == pytest.approx(dense.c, rel=1e-7)
    assert fit.c <= dense.c * (1 + 1e-9)
    np.testing.assert_allclose(fit.regularizer(0.3), dense.tensor(0.3), atol=1e-11)


def test_a_solver_that_gives_up_promises_nothing(monkeypatch):
    defaults = (lambda design: IterativeSolver(design, max_iterations=3),)
    monkeypatch.setattr(least_squares.LeastSquares.__init__, "__defaults__", defaults)
    fit = ex.fit(ex.sample(ex.sobol_g(), 0.3), order=2)
    best = fit.recover(eps=50, eta=50)
    assert not fit.converged
    assert best.local_error == best.global_error == np.inf
    assert "did not converge" in best.reason


def test_more_than_2_to_the_63_cells_need_no_tensor():
    formula = ex.Formula(lambda *levels: sum(levels) * 1.0, [10] * 20)
    seen = ex.sample(formula, count=2000)
    fit = ex.fit(seen, order=1)
    assert fit.delta == 0
    assert 0 < fit.c < 2000 / 1e20
    assert CellIndex(seen.cells, seen.shape).find(seen.cells[::-1]).tolist() == [*range(2000)][::-1]
    with pytest.raises(ex.InputError, match=f"{limits.TENSOR_CELLS:,}"):
        fit.recover().tensor()


def test_a_model_past_the_limits_is_refused():
    with pytest.raises(ex.InputError, match="lower order"):
        ex.fit(ex.sample(ex.Formula.sobol_g(n=10, d=20), count=10), order=6)


def test_a_listener_can_cancel_a_fit():
    def cancel(stage, fraction):
        raise Cancelled

    seen = ex.sample(ex.sobol_g(), 0.3)
    with listening(cancel), pytest.raises(Cancelled):
        ex.fit(seen, order=3)


@pytest.mark.parametrize(("shape", "order"), [((3, 4, 2, 5, 3, 1, 4, 6, 3, 4), 2), ((4,) * 9, 3)])
def test_wide_tables_give_the_same_operator(shape, order):
    from explorer.core.paper.design_operator import Design
    from explorer.core.paper.model_space import ModelSpace

    rng, space = np.random.default_rng(0), ModelSpace(shape, order)
    cells = (rng.random((30_000, len(shape))) * shape).astype(np.intp)
    design, b, y = Design(space, cells), rng.normal(size=space.dimension), rng.normal(size=30_000)
    assert design._fill is not None
    np.testing.assert_allclose(design.forward(b), space.evaluate(b, cells), atol=1e-9)
    assert design.adjoint(y) @ b == pytest.approx(y @ design.forward(b))
    np.testing.assert_array_equal(design.counts, space.lookup(cells).sum(axis=0))
