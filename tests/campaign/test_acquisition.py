"""Acquisition functions and their batches, against sampling and brute force."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import explorer as ex
from explorer.core.acquisition.batch import TieBreaker, greedy_batch
from explorer.core.acquisition.believer import KrigingBeliever
from explorer.core.acquisition.optimization import acquisition_for
from explorer.core.acquisition.pareto import nondominated_boxes, pareto_front
from explorer.core.acquisition.search import shortlist
from explorer.core.acquisition.surrogate import Surrogate
from explorer.core.arrays import all_cells
from explorer.core.gp.posterior import Posterior
from explorer.core.handles import inner

POINTS = st.integers(1, 4).flatmap(
    lambda k: st.lists(st.lists(st.integers(0, 4), min_size=k, max_size=k), min_size=1, max_size=8)
)


def surrogates(*aims):
    cells = all_cells((4, 3, 5))[::4]
    rng = np.random.default_rng(0)
    tables = (
        ex.Observations(cells, cells @ rng.normal(size=3) + rng.random(15), (4, 3, 5)) for _ in aims
    )
    return cells, [
        Surrogate(inner(seen).means().sorted, aim, 0)
        for seen, aim in zip(tables, aims, strict=True)
    ]


@given(POINTS)
def test_the_boxes_hold_each_nondominated_place_once(rows):
    points = np.array(rows, dtype=float)
    beaten = [any((q >= p).all() and (q > p).any() for q in points) for p in points]
    assert sorted(pareto_front(points)) == np.flatnonzero(~np.array(beaten)).tolist()
    lower, upper = nondominated_boxes(points, np.full(points.shape[1], -1.0))
    places = np.array(list(product(np.arange(-0.5, 5), repeat=points.shape[1])))[:, None]
    inside = ((lower < places) & (places < upper)).all(axis=2).sum(axis=1)
    np.testing.assert_array_equal(inside, ~(points > places).all(axis=2).any(axis=1))


def area(points, floor):
    first, second = (points - floor).clip(0)[np.argsort(-points[:, 0])].T
    return first @ np.diff(np.maximum.accumulate(second), prepend=0)


@pytest.mark.parametrize("aims", [("max", "min"), ("min", 0.5)])
def test_hypervolume_improvement_is_the_expected_growth_of_the_area(aims):
    cells, both = surrogates(*aims)
    points = np.stack([b.merit(b.posterior.y) for b in both], axis=1)
    floor, means = points.min(axis=0) - 0.1, np.array([0.3, -0.2])
    scores = means + np.random.default_rng(1).standard_normal((20_000, 2))
    merits = np.stack([b.merit(s) for b, s in zip(both, scores.T, strict=True)], axis=1)

    def units(merits):
        own = zip(both, merits.T, strict=True)
        return np.stack(
            [b.merit(b.scale.back(b.merit(x))) if b.aim != 0.5 else x for b, x in own], axis=-1
        )

    points, floor = units(points), units(floor)
    grown = [area(np.vstack([points, new]), floor) - area(points, floor) for new in units(merits)]
    (found,) = acquisition_for(both, cells).worth([(means[[k]], np.ones(1)) for k in range(2)])
    assert abs(found - np.mean(grown)) < 4 * np.std(grown) / len(grown) ** 0.5 < found / 4


@pytest.mark.parametrize("aim", ["max", "min", 0.5])
def test_expected_improvement_is_its_integral(aim):
    cells, (one,) = surrogates(aim)
    others, best = all_cells((4, 3, 5))[1::4], one.merit(one.posterior.y).max()
    mean, variance = one.posterior.moments(others)
    z, step = np.linspace(-9, 9, 100_001, retstep=True)
    gains = (one.merit(mean[:, None] + np.outer(variance**0.5, z)) - best).clip(0)
    found = acquisition_for([one], cells)(others)
    assert found.max() > 1e-5
    np.testing.assert_allclose(found, gains @ norm.pdf(z) * step, atol=1e-7)


@pytest.mark.parametrize("aims", [("max",), ("learn",), ("max", "min")])
def test_each_pick_is_the_best_under_a_refit_with_the_believed_runs(aims):
    cells, models = surrogates(*aims)
    pool, pending = all_cells((4, 3, 5))[1::2], all_cells((4, 3, 5))[[2, 38]]
    acquisition = acquisition_for(models, cells)
    acquisition.pending = pending
    batch = greedy_batch(acquisition, pool, 4, TieBreaker(pool, cells, (4, 3, 5)))
    assert len(np.unique(batch, axis=0)) == 4
    for step, pick in enumerate(batch):
        new, fresh = np.r_[pending, batch[:step]], acquisition_for(models, cells)
        means = [one.posterior.mean(new) for one in models]
        fresh.believe(means)
        fresh.posteriors = [
            Posterior(one.posterior.kernel, np.r_[cells, new], np.r_[one.posterior.y, mean])
            for one, mean in zip(models, means, strict=True)
        ]
        left = pool[~(pool[:, None] == new).all(axis=2).any(axis=1)]
        assert fresh(pick[None])[0] == pytest.approx(fresh(left).max())


def test_a_new_acquisition_function_needs_only_its_formula():
    class UpperBound(KrigingBeliever):
        def worth(self, moments):
            return moments[0][0] + 2 * moments[0][1] ** 0.5

    cells, (one,) = surrogates("max")
    pool = all_cells((4, 3, 5))[1::4]
    batch = greedy_batch(UpperBound([one.posterior]), pool, 99, TieBreaker(pool, cells, (4, 3, 5)))
    mean, variance = one.posterior.moments(pool)
    assert batch[0].tolist() == pool[np.argmax(mean + 2 * variance**0.5)].tolist()
    assert sorted(batch.tolist()) == pool.tolist()


def test_rounding_has_no_say_in_a_shortlist():
    rng = np.random.default_rng(0)
    scores = rng.choice([0.1, 0.2, 0.3], 500, p=[0.4, 0.5, 0.1])
    rows = shortlist(scores, 150, 60)
    assert len(set(rows)) == 210
    assert set(rows) > set(np.flatnonzero(scores == 0.3))
    assert np.array_equal(rows, shortlist(scores * rng.normal(1, 1e-14, 500), 150, 60))
