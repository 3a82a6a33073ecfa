"""The Gaussian process and the acquisition functions on numbers, against dense formulas."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy.special import gamma, kv

from explorer.core import arrays, limits
from explorer.core.acquisition.batch import TieBreaker, greedy_batch
from explorer.core.acquisition.optimization import Past, next_batch, observed_merits, steered
from explorer.core.acquisition.search import Scope
from explorer.core.acquisition.space_filling import space_filling
from explorer.core.acquisition.stopping import latent_lead
from explorer.core.acquisition.surrogate import Surrogate
from explorer.core.acquisition.variance import error_ratio, suggest_cells
from explorer.core.arrays import CellIndex, cell_keys, combinations, distinct_cells
from explorer.core.gp.hyperparameters import Hyperparameters, loose_prior
from explorer.core.gp.kernel import FactorKernel, Kernel, QuantityKernel
from explorer.core.gp.learning import learn
from explorer.core.gp.posterior import Posterior
from explorer.core.gp.sampling import PriorSamples
from explorer.core.gp.transforms import candidate_warpings
from explorer.core.measured import InputScale, Measured
from explorer.core.region import WHOLE, Region, Slab

NUGGET, SHAPE = 0.05, (1, 3, 1)
HEAT, DOSE = InputScale(20, 120), InputScale(0.1, 100, log=True)
KERNEL = Kernel(
    [
        QuantityKernel(HEAT, 2.0, 0.6),
        FactorKernel(np.ones((3, 1)), np.full(3, 0.5), labels=True),
        QuantityKernel(DOSE, 0.7, 0.3),
    ],
    0.4,
    NUGGET,
)


def prior(a, b):
    def matern(left, right, length):
        r = np.sqrt(5) * np.abs(left[:, None] - right) / length + 1e-12
        return 2**-1.5 / gamma(2.5) * r**2.5 * kv(2.5, r)

    heat = 1 + 2 * matern(a[:, 0], b[:, 0], 60)
    dose = 1 + 0.7 * matern(np.log10(a[:, 2]), np.log10(b[:, 2]), 0.9)
    return 0.4 * heat * dose * (1 + 0.5 * (a[:, [1]] == b[:, 1]))


def scattered(count, seed=0):
    """Some lie beyond the ranges."""
    rng = np.random.default_rng(seed)
    heat, dose = rng.uniform(0, 140, count), 10 ** rng.uniform(-1.5, 2.5, count)
    return np.c_[heat, rng.integers(3, size=count), dose]


def crossed(heats, doses):
    return combinations([np.linspace(20, 120, heats), np.arange(3), np.geomspace(0.1, 100, doses)])


def measured(points, values):
    found = {j: np.unique(points[:, j], return_inverse=True) for j in (0, 2)}
    cells = np.c_[found[0][1], points[:, 1].astype(np.intp), found[2][1]]
    shape, m = (len(found[0][0]), 3, len(found[2][0])), len(points)
    data = Measured(shape, (True, False, True), cells, values, np.ones(m, int), np.zeros(m))
    return replace(data, numbers={j: found[j][0] for j in found}).rescaled({0: HEAT, 2: DOSE})


def peak(points):
    return points[:, 1] - ((points[:, 0] - 83) / 30) ** 2 - np.log10(points[:, 2] / 3) ** 2 / 2


@pytest.mark.parametrize("left", [scattered(5), scattered(700), crossed(9, 7)], ids=len)
@pytest.mark.parametrize("right", [scattered(30, 1), crossed(4, 5), scattered(0)], ids=len)
def test_the_kernel_on_numbers_is_its_formula(left, right):
    assert_allclose(KERNEL.between(left, right), prior(left, right), rtol=1e-9)
    assert_allclose(KERNEL.diagonal(left), prior(left, left).diagonal() + NUGGET, rtol=1e-9)


def test_the_mean_of_a_level_is_over_the_ranges():
    middles, points = (np.arange(100) + 0.5) / 100, scattered(4)
    grid = combinations([np.arange(3), 20 + 100 * middles, 0.1 * 1000**middles])[:, [1, 0, 2]]
    expected = prior(grid, points).reshape(3, -1, 4).mean(axis=1)
    assert_allclose(KERNEL.level_means(1, points), expected, rtol=1e-3)


@pytest.mark.parametrize("asked", [scattered(6), crossed(21, 12)[1:]], ids=len)
@pytest.mark.parametrize("route", ["dense", "grid"])
def test_the_posterior_between_the_runs_is_that_of_the_textbook(route, asked, monkeypatch):
    monkeypatch.setattr(limits, "KERNEL_CELLS", 1000 if route == "dense" else 0)
    runs = crossed(8, 6)[np.arange(144) % 5 > 0]
    fit = Posterior(KERNEL, runs, y := np.sin(np.arange(len(runs))))
    gain = prior(asked, runs) @ np.linalg.inv(prior(runs, runs) + NUGGET * np.eye(len(runs)))
    latent = prior(asked, asked) - gain @ prior(runs, asked)
    assert fit.route == route
    assert_allclose(fit.mean(asked), gain @ y, atol=1e-6)
    assert_allclose(fit.moments(asked), [gain @ y, latent.diagonal() + NUGGET], atol=1e-6)
    draws = fit.sample(asked)
    assert np.mean(draws.var(axis=1) / latent.diagonal()) == approx(1, abs=0.25)


def test_a_pass_over_the_grid_gives_what_rows_of_the_kernel_give(monkeypatch):
    runs, asked = crossed(12, 12)[::2], crossed(30, 20)
    fit = Posterior(KERNEL, runs, peak(runs))
    assert fit._cheaper_pass(asked, len(asked), 1)
    found = fit.mean(asked), fit.variance(asked), fit.sample(asked)
    monkeypatch.setattr(limits, "KERNEL_GRID", 0)
    for one, other in zip(found, (fit.mean, fit.variance, fit.sample), strict=True):
        assert_allclose(one, other(asked), atol=1e-8)


def test_prior_samples_have_the_kernels_covariance_within_the_ranges_and_its_variance_beyond():
    points = np.r_[crossed(3, 2)[::2], [[400, 0, 1], [-90, 1, 1e5]]]
    draws = np.hstack(
        [PriorSamples(KERNEL, np.random.default_rng(s)).at(points) for s in range(30)]
    )
    assert draws @ draws.T / draws.shape[1] == approx(prior(points, points), abs=0.3)


def test_a_sample_is_a_function_of_the_numbers():
    samples, points = PriorSamples(KERNEL, np.random.default_rng(0)), scattered(3000)
    few = samples.at(points[:7])
    assert_allclose(samples.at(points)[:7], few, atol=1e-6)
    assert_allclose(samples.at(points[:20][::-1])[::-1][:7], few, atol=1e-6)
    assert_allclose(samples.at(points[:7] * [1 + 1e-9, 1, 1]), few, atol=1e-3)


def test_a_length_is_a_share_of_the_range_together_with_the_runs():
    def length(heats):
        points = np.c_[heats, [0, 1], [1, 2]]
        layout = Hyperparameters(measured(points, np.array([-1.0, 1])), 1, loose_prior(3))
        return layout.kernels(layout.mean)[0].axes[0].length

    assert length([60, 70]) == approx(length([20, 120]))
    assert length([60, 220]) == approx(2 * length([20, 120]))


def test_learning_on_numbers_is_learning_on_their_levels():
    points = scattered(60)
    points[:2, [0, 2]] = [[0, 0.01], [140, 1000]]  # so that both have one extent
    data = measured(points, np.exp(peak(points) / 3))
    as_levels = replace(data, numbers={}, scales={})
    one, other = (learn(x, candidate_warpings(x.values), 0) for x in (data, as_levels))
    assert one.warping.name == other.warping.name
    assert_allclose(one.foreseen, other.foreseen, atol=0.02)


@pytest.mark.parametrize("collide", [False, True])
def test_rows_of_floats_are_found_and_told_apart(collide, monkeypatch):
    if collide:
        monkeypatch.setattr(arrays, "_hashes", lambda rows: np.zeros(len(rows), np.uint64))
    rows = np.array([[0.0, 1], [-2.5, 0], [1e-300, 1], [83.57, 2], [-0.0, 1], [-7, 0]])
    assert_array_equal(distinct_cells(rows, (1, 3)), rows[[0, 1, 2, 3, 5]])
    assert np.argsort(cell_keys(rows, (1, 3)), kind="stable").tolist() == [5, 1, 0, 4, 2, 3]
    assert CellIndex(rows[:4], (1, 3)).find(rows[::-1]).tolist() == [-1, 0, 3, 2, 1, 0]
    assert CellIndex(rows[:1], (1, 3)).find(rows[:2]).tolist() == [0, -1]
    assert CellIndex(rows[:0], (1, 3)).find(rows[:2]).tolist() == [-1, -1]


def test_a_listed_region_has_slabs_at_its_own_numbers():
    points = crossed(2, 2)[1:]
    region = Region.of(points, SHAPE)
    assert Slab(SHAPE, (1,), region, 100).counts.tolist() == [3, 4, 4]
    assert region.all_among(points, SHAPE)
    assert not WHOLE.all_among(points[:3], SHAPE)


@pytest.fixture(scope="module")
def campaign():
    runs = scattered(40, 3)
    surrogate = Surrogate(measured(runs, peak(runs)), "max", 0, smooth=True)
    return surrogate, Past(runs, scattered(2, 4), scattered(2, 5)), crossed(21, 13)


def test_a_batch_among_numbers_finds_the_peak(campaign):
    surrogate, past, pool = campaign
    assert_array_equal(surrogate.posterior.cells, past.done)
    assert observed_merits([surrogate], past.done).shape == (40, 1)
    batch = greedy_batch(steered([surrogate], past), pool, 3, TieBreaker(pool, past.cells, SHAPE))
    listed = next_batch([surrogate], past, Scope(SHAPE, Region.of(pool, SHAPE)), 3, [0], 0)
    assert min(peak(batch).max(), peak(listed).max()) > 1.8
    assert len(np.unique(listed[:, 0])) == 1
    leads = [latent_lead([surrogate], batch, x, np.random.default_rng(0)) for x in (0, 3)]
    assert leads[0] > 0 > leads[1]


def test_failures_count_against_their_own_number_and_label():
    done, failed = np.array([[50.0, 0, 1]]), np.array([[50.0, 1, 2]])
    found = Past(done, done[:0], failed).success(np.array([[50, 1, 3], [50.5, 0, 1]]), SHAPE)
    assert found == approx([2 / 3 * 1 / 2, 1])


def test_the_least_sure_points_of_a_list_are_suggested(campaign):
    surrogate, _, pool = campaign
    fit, region = surrogate.posterior, Region.of(pool, SHAPE)
    picks = suggest_cells(fit, 4, region)
    assert fit.variance(picks[:1])[0] == approx(fit.variance(pool).max())
    assert 0 < error_ratio(fit, picks, region) < error_ratio(fit, picks[:1], region) < 1


def test_a_first_batch_from_a_list_spreads_over_its_numbers():
    pool = crossed(6, 6)
    batch = space_filling(Scope(SHAPE, Region.of(pool, SHAPE)), 6, pool[:0], [], 0)
    assert [len(np.unique(column)) for column in batch.T] == [6, 3, 6]
    assert Region.of(pool, SHAPE).holds(batch).all()
