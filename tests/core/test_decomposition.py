from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from scipy import fft

import explorer as ex
from tests import reference
from tests.reference import seeds, shapes


@given(shapes, seeds)
def test_terms_equal_the_dense_projectors(shape, seed):
    x = np.random.default_rng(seed).standard_normal(shape)
    parts = ex.decompose(x)
    energy = np.zeros(len(shape) + 1)
    for order in range(len(shape) + 1):
        for term in combinations(range(len(shape)), order):
            expected = reference.term_projector(shape, term) @ x.ravel()
            np.testing.assert_allclose(parts.component(term).ravel(), expected, atol=1e-12)
            energy[order] += expected @ expected
        expected = reference.projector(shape, order) @ x.ravel()
        np.testing.assert_allclose(parts.project(order).ravel(), expected, atol=1e-12)
    np.testing.assert_allclose(parts.energy, energy, atol=1e-11)
    assert parts.energy.sum() == pytest.approx(np.sum(x**2))


@pytest.mark.parametrize(
    "shape", [(2,) * 14, (4,) * 7, (70, 1, 3, 55), (5000,), (9, 8, 7, 6, 5), (2, 3000), (3, 900, 2)]
)
@pytest.mark.parametrize("layout", ["C", "F"])
def test_large_projections_equal_a_fourier_mask(shape, layout):
    x = np.asarray(np.random.default_rng(0).standard_normal(shape), order=layout)
    before = x.copy()
    orders = sum(index > 0 for index in np.indices(shape, sparse=True))
    spectrum, parts = fft.fftn(x, norm="ortho"), ex.decompose(x)
    for order in range(min(len(shape), 4) + 1):
        expected = fft.ifftn(spectrum * (orders <= order), norm="ortho").real
        np.testing.assert_allclose(parts.project(order), expected, atol=1e-12)
        assert parts.energy[order] == pytest.approx(np.sum(abs(spectrum[orders == order]) ** 2))
    np.testing.assert_array_equal(x, before)


def test_the_papers_sobol_figures():
    x = ex.sobol_g(a=[0, 0, 3, 3, 3, 3, 3, 3], n=3)
    size = np.linalg.norm(x)
    errors = [100 * ex.decompose(x).distance(s) / size for s in (1, 2, 3, 4)]
    assert round(size, 4) == 166.7529
    assert [round(e, d) for e, d in zip(errors, (3, 3, 4, 4), strict=True)] == [
        33.248, 10.218, 2.2759, 0.3843,
    ]  # fmt: skip
    assert ex.fit(ex.sample(x, 0.3), order=3).dimension == 577


def test_ishigami_indices_approach_their_closed_form():
    a, b = 7, 0.1
    v1, v2, v13 = (1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * np.pi**8 / 225
    sobol = ex.decompose(ex.ishigami(n=150)).sobol * (v1 + v2 + v13)
    np.testing.assert_allclose(sobol["first"], [v1, v2, 0], atol=5e-3)
    np.testing.assert_allclose(sobol["total"], [v1 + v13, v2, v13], atol=5e-3)


def test_a_constant_tensor_has_no_energy_above_order_0_and_undefined_indices():
    parts = ex.decompose(np.full((3, 7, 5), 0.1))
    assert parts.energy[0] == pytest.approx(1.05)
    assert not parts.energy[1:].any()
    assert parts.sobol.isna().all(axis=None)


def test_an_offset_of_1e9_leaves_the_higher_orders_alone():
    x = np.random.default_rng(0).integers(-50, 50, (5, 4, 6)).astype(float)
    np.testing.assert_allclose(ex.decompose(x + 1e9).energy[1:], ex.decompose(x).energy[1:], 1e-13)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.array([[1, np.nan], [2, 3]]), "1 of 4 are unmeasured"),
        (np.array([1, np.inf]), "finite"),
        (np.array([1j, 2]), "complex"),
        (np.array(["a"]), "numbers"),
        (np.empty((0, 3)), "levels"),
        ([[1, 2], [3]], "equal length"),
        (3.0, "single number"),
        (np.array([1e200, 1]), "Rescale"),
    ],
)
def test_bad_tensors_are_refused_with_their_cause(data, message):
    with pytest.raises(ex.InputError, match=message):
        ex.decompose(data)
