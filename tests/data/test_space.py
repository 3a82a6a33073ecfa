"""A space encodes, samples, rounds and allows points."""

import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from explorer import InputError
from explorer.data.grid import Factor
from explorer.data.quantities import Mixture, Range
from explorer.data.space import Space


def quantity(name, *ends, **named):
    return Factor(name, pd.Index([], dtype=float), range=Range(*ends, **named))


HEATS = [60, 70, 80, 90]
AS_NUMBER = Space((quantity("heat", 60, 90),))
AS_LEVELS = Space((Factor("heat", pd.Index(HEATS)),))
SHARES = ("oil", "water", "soap")


def blends(*factors):
    return Space(factors, (Mixture(SHARES, 100),))


@pytest.mark.parametrize("space", [AS_NUMBER, AS_LEVELS])
@pytest.mark.parametrize(
    ("text", "gone"),
    [
        ("heat>80", [90]),
        ("heat ≥ 80", [80, 90]),
        ("heat≤70", [60, 70]),
        ("heat=70 to 80", [70, 80]),
        ("heat=-5..60", [60]),
        ("heat=70", [70]),
    ],
)
def test_a_stretch_rules_out_the_same_numbers_of_a_quantity_and_of_set_levels(space, text, gone):
    points, narrowed = space.encode({"heat": HEATS}), space.excluding(text)
    again = space.excluding(narrowed.exclusions_text)
    for one in (narrowed, again):
        assert np.array(HEATS)[~one.allows(points)].tolist() == gone


def test_a_number_that_is_no_set_level_is_refused():
    with pytest.raises(InputError, match="no level '75'"):
        AS_LEVELS.excluding("heat=75")


def test_a_number_stays_a_number():
    space = Space((Factor("base", pd.Index(["KOH", "CsF"])), quantity("heat", 60, 90)))
    points = space.encode({"base": ["CsF"], "heat": [83.57]})
    assert points.tolist() == [[1, 83.57]]
    assert space.frame(points).to_numpy().tolist() == [["CsF", 83.57]]
    assert space.describe_each(points) == ["base CsF, heat 83.57"]
    assert len(space.factors[1]) == 0


@pytest.mark.parametrize(
    "space",
    [
        blends(*(quantity(name, 0, 100) for name in SHARES)),
        blends(quantity("oil", 10, 60, step=5), quantity("water", 30, 90), quantity("soap", 0, 2)),
        blends(
            quantity("oil", 0, 100), quantity("water", 0, 100), Factor("soap", pd.Index([0, 20]))
        ),
    ],
)
def test_samples_can_be_run(space):
    space = space.excluding("oil>55")
    table = space.frame(points := space.sample(200, np.random.default_rng(0)))
    assert len(table) > 50 and not table.duplicated().any()
    assert table.sum(axis=1).to_numpy() == approx(100) and table.oil.max() <= 55
    for axis, span in space.ranges.items():
        assert span.low <= points[:, axis].min() <= points[:, axis].max() <= span.high
        assert not span.step or not (points[:, axis] % span.step).any()


def test_random_blends_are_uniform():
    """A share of a uniform blend of three has the distribution Beta(1, 2)."""
    space = blends(*(quantity(name, 0, 100) for name in SHARES))
    for shares in space.random(2000, np.random.default_rng(0)).T:
        assert stats.kstest(shares / 100, stats.beta(1, 2).cdf).pvalue > 0.01


def test_a_moved_share_leaves_the_others_their_proportions():
    space = blends(*(quantity(name, 0, 100) for name in SHARES))
    points, possible = space.lattice.crossed(np.array([[20.0, 60, 20]]), [0], [np.array([0, 60.0])])
    assert points == approx(np.array([[0, 75, 25], [60, 30, 10]])) and possible.all()


def test_listed_shares_exist_only_where_they_add_up():
    space = blends(*(Factor(name, pd.Index([0, 50, 100])) for name in SHARES))
    cells = np.array(list(itertools.product(range(3), repeat=3)))
    assert np.array_equal(space.allows(cells), cells.sum(axis=1) == 2)


def test_a_fixed_space_keeps_those_settings():
    space = Space((Factor("base", pd.Index(list("abc"))), quantity("x", 0, 1), quantity("y", 0, 1)))
    points = space.fixed_at(np.array([2, 0.12345, 0.5]), [0, 1]).sample(
        20, np.random.default_rng(0)
    )
    assert set(map(tuple, points[:, :2].tolist())) == {(2, 0.12345)} and np.ptp(points[:, 2]) > 0.5
