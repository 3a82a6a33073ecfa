"""A campaign with a laboratory's habits."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import explorer as ex
from explorer.campaign.typed import typed_levels

LEVELS = {"base": list("abcd"), "heat": [20, 40, 60, 80, 100, 120], "dose": [0.1, 0.5, 1.0]}
FACTORS = list(LEVELS)


def measure(batch):
    value = batch["base"].map({"a": 0, "b": 30, "c": 10, "d": 5}) - (batch["heat"] - 80) ** 2 / 200
    return batch[FACTORS].assign(y=value + 20 * batch["dose"], cost=batch["dose"] * batch["heat"])


WHOLE = measure(pd.MultiIndex.from_product(LEVELS.values(), names=FACTORS).to_frame(index=False))


def played(goal, batches=3, **options):
    campaign = ex.Campaign(LEVELS, goal, **options)
    for _ in range(batches):
        campaign.tell(measure(campaign.ask(5)))
    return campaign


def cells(table):
    return set(table[FACTORS].itertuples(index=False))


@given(st.lists(st.integers(2, 9), min_size=1, max_size=9), st.integers(1, 12), st.integers(0, 99))
@settings(max_examples=15)
def test_first_batches_use_the_levels_evenly(shape, count, seed):
    campaign = ex.Campaign(
        {f"x{j}": range(n) for j, n in enumerate(shape)}, {"y": "max"}, seed=seed
    )
    batch = campaign.ask(count := min(count, max(1, int(np.prod(shape)) // 3)))
    assert len(batch.drop_duplicates()) == count
    assert all(np.ptp(np.bincount(batch[f"x{j}"], minlength=n)) <= 1 for j, n in enumerate(shape))


@pytest.mark.parametrize(
    ("aim", "best"), [("max", WHOLE.y.max()), ("min", WHOLE.y.min()), (38, 38)]
)
def test_each_goal_is_reached_in_a_third_of_the_cells(aim, best):
    found = [played({"y": aim}, 5, seed=seed).best(1).y[0] for seed in range(4)]
    assert found == pytest.approx([best] * 4)


def test_learning_predicts_the_table_better_than_seeking():
    def error(aim, seed):  # of the cost, which is a product, and so takes more than a few cells
        runs = played({"cost": aim}, 4, seed=seed).runs[[*FACTORS, "cost"]]
        return np.std(
            ex.complete(ex.load(runs, "cost", FACTORS)).predict(WHOLE).estimate - WHOLE.cost
        )

    assert sum(error("learn", seed) - error("min", seed) for seed in range(3)) < 0


def test_the_best_trade_offs_are_those_that_nothing_beats():
    campaign = played({"y": "max", "cost": "min"})
    campaign.tell(measure(campaign.ask(3)).drop(columns="cost"))
    runs = campaign.runs.dropna(subset="cost")
    beaten = [
        ((runs.y >= y) & (runs.cost <= c) & ((runs.y > y) | (runs.cost < c))).any()
        for y, c in runs[["y", "cost"]].values
    ]
    assert cells(campaign.best()) == cells(runs[~np.array(beaten)])
    assert {"y_estimate", "cost_typical_upper"} < set(campaign.ask(2))
    for name in ("progress", "tradeoffs", "levels"):
        assert hv.render(campaign.plot(name)).renderers


def test_a_batch_has_the_factors_own_types_and_says_why():
    batch = played({"y": "max"}, limits={"y": (-20, 50)}).ask(4)
    assert [batch[name].dtype.kind for name in FACTORS] == ["O", "i", "f"]
    assert batch.why.str.len().all()
    assert (batch.typical_lower <= batch.estimate).all()
    assert batch.estimate.le(batch.typical_upper).all() & batch.typical_upper.le(50).all()


def test_the_order_of_rows_and_levels_does_not_matter():
    results = pd.concat(
        [WHOLE.sample(14, random_state=0), WHOLE.iloc[[3, 3, 3]].assign(y=[0.1, 0.7, 0.2])]
    )
    batches = []
    for seed in range(3):
        campaign = ex.Campaign(WHOLE[FACTORS].sample(frac=1, random_state=seed), {"y": "max"})
        first = campaign.ask(3)
        campaign.tell(results.sample(frac=1, random_state=seed))
        batches.append(pd.concat([first, campaign.ask(5)]))
    for other in batches[1:]:
        pd.testing.assert_frame_equal(other, batches[0], check_exact=True)


def test_runs_under_way_steer_as_the_rest_of_a_batch_would():
    at_once, in_two = played({"y": "max"}, 2), played({"y": "max"}, 2)
    assert cells(at_once.ask(6)) == cells(in_two.ask(3)) | cells(in_two.ask(3))


def test_failures_repeats_and_new_levels_are_recorded_as_such():
    campaign = ex.Campaign(LEVELS, {"y": "max", "cost": "learn"})
    batch = campaign.ask(3)
    campaign.tell(batch.assign(y=[4, "Failed", None]).iloc[::-1])
    campaign.tell(batch[:1].assign(cost=9))
    campaign.tell(batch[:1].assign(y=6))
    campaign.tell({"base": "e", "heat": 20, "dose": 0.1 + 0.4, "y": 1})
    assert campaign.runs.status.tolist() == ["done", "failed", "under way", "done", "done"]
    assert campaign.notes == ["Added the level 'e' to 'base'."]
    assert campaign.best(1)[["y", "cost", "runs"]].values.tolist() == [[5, 9, 2]]
    rest = campaign.ask(99)
    assert len(rest) == 5 * 6 * 3 - 4
    assert "Only 86 cells are left" in campaign.notes[0]
    assert campaign.ask().empty


def test_a_level_that_keeps_failing_is_avoided():
    campaign = ex.Campaign(LEVELS, {"y": "max"})
    campaign.tell(WHOLE[WHOLE.base != "b"].sample(12, random_state=0))
    campaign.tell(WHOLE[WHOLE.base == "b"].sample(8, random_state=0).assign(y="failed"))
    assert (campaign.ask(4).base == "b").sum() <= 1


@pytest.mark.parametrize("batches", [0, 2])
def test_a_batch_keeps_to_exclusions_fixed_levels_and_one_plate(batches):
    campaign = played({"y": "max"}, batches, exclude=[{"base": "b", "dose": [0.5, 1]}])
    batch = campaign.ask(4, fixed={"base": ["b", "c", "d"]}, same=["heat"])
    assert (len(batch), batch.heat.nunique(), "a" in set(batch.base)) == (4, 1, False)
    campaign.ask(99)
    assert cells(campaign.runs) == cells(WHOLE.query("base != 'b' or dose == 0.1"))


def test_ten_zeros_still_give_a_batch_that_spreads():
    campaign = ex.Campaign(LEVELS, {"y": "max"})
    campaign.tell(campaign.ask(10).assign(y=0))
    assert len(campaign.ask(5)) == 5
    assert [np.ptp(campaign.runs[name].value_counts()) for name in FACTORS] == [1, 1, 0]
    assert np.isnan(campaign.chance())
    campaign.tell(campaign.runs[-5:].assign(y=[0, 0, 0, 0, 3]))
    assert np.isfinite(campaign.ask(5).estimate).all()


def test_the_chance_falls_with_the_margin_and_ends_at_nothing():
    campaign = played({"y": "max"}, 2, limits={"y": (None, 200)})
    chances = [campaign.chance(margin) for margin in (0, 5, 50, 500)]
    assert 1 > chances[0] > chances[1] > chances[2] > chances[3] == 0
    assert "estimated" in campaign.summary
    campaign.tell(WHOLE)
    assert campaign.chance(0) == 0


@pytest.mark.slow
def test_a_vast_grid_is_searched():
    campaign = ex.Campaign({f"x{j}": range(10) for j in range(12)}, {"y": "min"})
    for _ in range(3):
        batch = campaign.ask(24, fixed={"x0": 3}, same=["x1"])
        campaign.tell(batch.assign(y=batch.x2 + batch.x3))
        assert (len(batch), set(batch.x0), batch.x1.nunique()) == (24, {3}, 1)
    assert campaign.best(1).y[0] == 0


def test_it_starts_from_results():
    some = WHOLE.sample(30, random_state=1)[[*FACTORS, "y"]]
    for source in (some, ex.load(some, "y", FACTORS)):
        campaign = ex.Campaign(source, {"y": "max"})
        assert cells(campaign.ask(99)) == cells(WHOLE) - cells(some)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"y": [1, "n.d."]}, "heat 40, dose 1: 'n.d.' is no result"),
        ({"y": [1, np.inf]}, "'inf' is no result"),
        ({"yeild": [1, 2]}, "no column 'y'"),
    ],
)
def test_wrong_results_change_nothing(wrong, words):
    campaign = ex.Campaign(LEVELS, {"y": "max"})
    with pytest.raises(ex.InputError, match=words):
        campaign.tell({"base": ["a", "new"], "heat": [20, 40], "dose": [1, 1], **wrong})
    assert repr(campaign) == "Campaign(shape=(4, 6, 3), done=0, under_way=0, failed=0)"


def test_levels_are_typed_or_pasted():
    expected = {"id": ["007", "1,4-dioxane"], "dose": [0.5, 2]}
    for text in (
        'id: 007, "1,4-dioxane"\ndose=0.5,2',
        "id: 007; 1,4-dioxane\ndose: 0,5; 2",
        "id\tdose\n007\t0.5\n1,4-dioxane\t2\n007\n",
    ):
        assert typed_levels(text) == expected
