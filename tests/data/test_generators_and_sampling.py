import numpy as np
import pytest
from hypothesis import given

import explorer as ex
from tests.reference import seeds, shapes


@given(shapes, seeds)
def test_a_random_tensor_has_the_energies_asked_for(shape, seed):
    energy = np.random.default_rng(seed).random(1 + sum(n > 1 for n in shape))
    found = ex.decompose(ex.random_tensor(shape, energy, seed)).energy
    np.testing.assert_allclose(found[: len(energy)], energy, atol=1e-12)


def test_friedman_has_one_interaction_and_inert_extra_factors():
    parts = ex.decompose(ex.friedman(n=4, d=6))
    assert parts.energy[2] == pytest.approx(np.sum(parts.component([0, 1]) ** 2))
    assert parts.distance(2) < 1e-10
    assert parts.sobol["total"]["x6"] < 1e-20


def test_sobol_takes_d_n_and_a():
    assert ex.sobol_g(d=3, n=5).shape == (5, 5, 5)
    np.testing.assert_allclose(ex.sobol_g(a=[1], n=4), [1.5, 1, 0.5, 1])
    with pytest.raises(ex.InputError, match="each of the 3 factors"):
        ex.sobol_g(a=[1, 2], d=3)


@pytest.mark.parametrize(
    "make", [lambda: ex.sobol_g(n=10, d=20), lambda: ex.random_tensor([10] * 12, [1])]
)
def test_a_tensor_too_large_for_memory_is_refused_with_the_limit(make):
    with pytest.raises(ex.InputError, match="limit is 200,000,000"):
        make()


@pytest.mark.parametrize("data", [ex.sobol_g(), ex.Formula.sobol_g(n=10, d=20)])
def test_a_larger_sample_keeps_the_cells_of_a_smaller_one(data):
    few, many = (ex.sample(data, count=count, seed=3) for count in (100, 700))
    np.testing.assert_array_equal(few.cells, many.cells[:100])
    assert len(many) == 700


def test_a_formula_is_sampled_like_its_tensor():
    lazy, built = (ex.sample(x, 0.2, 0.1) for x in (ex.Formula.ishigami(), ex.ishigami()))
    np.testing.assert_array_equal(lazy.cells, built.cells)
    np.testing.assert_allclose(lazy.values, built.values)


def test_noise_has_exactly_the_relative_norm_asked_for():
    x = ex.sobol_g()
    seen = ex.sample(x, rate=0.3, noise=0.01)
    clean = x[tuple(seen.cells.T)]
    assert len(seen) == 1968
    assert np.linalg.norm(seen.values - clean) == pytest.approx(0.01 * np.linalg.norm(clean))


@pytest.mark.parametrize(
    "options", [{"rate": 0}, {"rate": 1.5}, {}, {"rate": 0.5, "noise": -1}, {"count": 10**6}]
)
def test_bad_sampling_options_are_refused(options):
    with pytest.raises(ex.InputError):
        ex.sample(ex.ishigami(), **options)


@pytest.mark.parametrize(
    ("name", "shape", "count"),
    [
        ("heating", (12, 4, 16), 768),
        ("cooling", (12, 4, 16), 768),
        ("barley", (10, 6, 2), 120),
        ("il2", (13, 4, 12, 8), 4800),
    ],
)
def test_the_samples_have_their_published_shapes(name, shape, count):
    seen = ex.load_sample(name)
    assert (seen.shape, len(seen)) == (shape, count)


def test_repeats_are_averaged_and_give_the_noise():
    seen = ex.Observations([[1, 0], [0, 0], [1, 0]], [1, 5, 3], (2, 2))
    assert (seen.cells.tolist(), seen.values.tolist()) == ([[1, 0], [0, 0]], [2, 5])
    assert seen.counts.tolist() == [2, 1]
    assert seen.replicate_noise == pytest.approx(np.sqrt(2 * (1 / 2 + 1)))


@pytest.mark.parametrize(
    ("cells", "values", "message"),
    [
        ([[0, 2]], [1], "level index 2 on axis 1"),
        ([[0, -1]], [1], "level index -1"),
        ([[0, 0.5]], [1], "whole level indices"),
        ([[0, 0, 0]], [1], "rows of 2"),
        ([[0, 0]], [1, 2], "one value for each cell"),
        ([[0, 1]], [np.inf], "x1 0, x2 1 is inf"),
        ([], [], "No cell is measured"),
    ],
)
def test_bad_observations_are_refused(cells, values, message):
    with pytest.raises(ex.InputError, match=message):
        ex.Observations(cells, values, (2, 2))
