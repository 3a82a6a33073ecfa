"""Goals such as "<2": in the search, among the best, in the workbook and on the command line."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import explorer as ex
from benchmarks.decisions import with_threshold
from explorer.answers.batches import Search
from explorer.answers.goals import threshold_of
from explorer.answers.surrogates import guides
from explorer.core.acquisition.objectives import Threshold
from explorer.core.acquisition.optimization import acquisition_for, observed_merits
from tests.campaign.test_campaign import LEVELS, WHOLE, cells
from tests.campaign.typing_in import edit, put
from tests.cli.test_commands import as_json, run


def told(y, z, goal="<2"):
    campaign = ex.Campaign({"x": range(9)}, {"y": "max", "z": goal})
    campaign.tell({"x": range(len(y)), "y": y, "z": z})
    return campaign


def search_of(campaign):
    inquiry = campaign._state.inquiry
    return Search.of(inquiry, inquiry.space, guides(inquiry, ["y"], 0), 0)


@given(st.floats(-1e9, 1e9).map(lambda x: float(f"{x:.12g}")), st.booleans(), st.booleans())
@settings(max_examples=30)
def test_a_threshold_is_read_as_it_is_written(value, under, equal):
    one = Threshold(value, under, equal)
    assert threshold_of(one.text) == threshold_of(one.words) == one
    assert one.holds(np.array([value - 1, value, value + 1, np.nan])).tolist() == [
        under, equal, not under, False
    ]  # fmt: skip


def test_a_threshold_in_percent_follows_the_limits():
    for upper, words in ((1, "z at most 0.02:"), (100, "z at most 2:")):
        assert words in ex.Campaign(LEVELS, {"z": "≤ 2%"}, {"z": (0, upper)}).summary


@pytest.mark.parametrize(
    ("goal", "words"),
    [("<", "no threshold"), ("<2<3", "no threshold"), (">1,000", "or 1000"), ("<0", "limits")],
)
def test_a_wrong_threshold_is_refused(goal, words):
    with pytest.raises(ex.InputError, match=words):
        ex.Campaign(LEVELS, {"y": "max", "z": goal}, {"z": (0, 9)})


def test_the_best_meet_the_threshold():
    campaign = told([9, 8, 5, 6], [3, 2, 1, 0])
    assert campaign.best().x.tolist() == [3, 2]
    assert "highest y with z under 2" in campaign.summary
    assert "within the threshold is 6" in campaign.summary
    assert told([9, 8, 5, 6], [3, 2, 1, 0], "<=2").best().x.tolist() == [1, 3, 2]
    assert told([9, 8, 5, 6], [None, 2, 1, 0]).best().x.tolist() == [3, 2, 0]


def test_a_bound_meets_a_threshold_only_if_it_proves_that():
    best = told([9, 8, 7, 6], [">1", "<5", "<2", 1]).best()
    assert best[["x", "z"]].values.tolist() == [[2, "<2"], [3, 1]]


def test_the_search_counts_a_bound_at_the_threshold_as_met():
    campaign = ex.Campaign({"x": range(9)}, {"y": "max", "z": "<2"})
    campaign.tell({"x": [0, 1, 2, 6, 7, 8], "y": [1, 2, 3, 7, 8, 9], "z": ["<2"] * 3 + [6, 8, 9]})
    search = search_of(campaign)
    merits = observed_merits(search.guides, search.past.done)[:, 0]
    assert merits.argmax() == 2


def test_while_none_meets_it_the_nearest_are_listed_as_such():
    campaign = told([9, 8, 5], [7, 2, 4])
    assert campaign.best().x.tolist() == [1, 2, 0]
    assert "No cell so far has z under 2" in campaign.summary
    assert np.isnan(campaign.chance())
    assert campaign.plot()


def test_the_worth_of_a_cell_is_its_mean_gain_where_it_meets_the_threshold():
    campaign = ex.Campaign(LEVELS, {"y": "max", "cost": "<30"})
    campaign.tell(WHOLE.sample(8, random_state=2))
    search = search_of(campaign)
    (y, cost), done = search.guides, search.past.done
    pool, rng = search.scope.pool(None, done[:0], 0), np.random.default_rng(0)
    draws = [
        rng.normal(mean, np.sqrt(variance), (40_000, len(pool)))
        for mean, variance in (y.posterior.moments(pool), cost.posterior.moments(pool))
    ]
    best = y.posterior.y[cost.scale.back(cost.posterior.y) < 30 - 1e-9].max()
    gains = np.maximum(draws[0] - best, 0) * (cost.scale.back(draws[1]) < 30)
    assert gains.mean(axis=0).max() > 0.05
    assert acquisition_for([y, cost], done)(pool) == pytest.approx(gains.mean(axis=0), abs=0.01)


@pytest.mark.slow
def test_the_search_has_a_fraction_of_the_regret_of_random_choice():
    ours, random = np.sum([with_threshold(seed, batches=5) for seed in range(2)], axis=0)
    assert ours < 0.25 * random


def test_a_threshold_alone_seeks_cells_that_meet_it():
    campaign = ex.Campaign(LEVELS, {"cost": "<5"})
    campaign.tell(WHOLE.query("cost > 5").sample(9, random_state=0))
    assert cells(campaign.ask(3)) & cells(WHOLE.query("cost < 5"))


def test_over_a_range_the_batch_goes_to_the_edge_of_what_is_allowed():
    campaign, x = (
        ex.Campaign({"x": ex.Range(0, 10)}, {"y": "max", "z": "<4"}),
        np.arange(0, 11, 1.5),
    )
    campaign.tell({"x": x, "y": 3 * x, "z": x})
    assert 3.5 < campaign.ask(1).x[0] < 4.1
    assert 3.5 < campaign.ask(1, confirm=1).x[0] < 4.1


def test_the_workbook_keeps_a_threshold_and_takes_another(tmp_path):
    (campaign := told([9, 8, 5, 6], [3, 2, 1, 0])).save(path := tmp_path / "a.xlsx")
    pd.testing.assert_frame_equal(ex.Campaign.open(path).best(), campaign.best())
    assert ex.Campaign.open(edit(path, put(goals_B3=">= 2"))).best().x.tolist() == [0, 1]
    with pytest.raises(ex.InputError, match="cell B3: '<few' is no threshold"):
        ex.Campaign.open(edit(path, put(goals_B3="<few")))


@pytest.mark.parametrize(("typed", "goal"), [("z<2", "<2"), ("z=<2", "<2"), ("z >= 2", ">=2")])
def test_the_command_line_takes_a_threshold(tmp_path, typed, goal):
    path = tmp_path / "a.xlsx"
    run("campaign", "new", path, "--factor", "x=1,2,3", "--goal", "y=max", "--goal", typed)
    found = as_json("campaign", "status", path)["goals"]
    assert [(one["response"], one["goal"]) for one in found] == [("y", "max"), ("z", goal)]
