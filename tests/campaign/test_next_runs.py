"""The next runs of any inquiry, their methods, and reasons that are true of their figures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import explorer as ex
from explorer.answers import batches, motives
from explorer.answers.inquiry import Inquiry
from explorer.answers.motives import Method, method_of
from explorer.answers.next_runs import next_runs
from explorer.answers.question import Question
from explorer.core.handles import inner
from tests.answers.test_goals import GOAL, reaction
from tests.campaign.test_campaign import FACTORS, WHOLE, cells
from tests.campaign.test_from_tables import NAMES

SOME = WHOLE.sample(30, random_state=1)


def inquiry_of(table, goal, factors=FACTORS, blocks=()):
    runs = inner(ex.load(table, next(iter(goal)), [*factors, *blocks])).in_blocks(list(blocks))
    return Inquiry(runs, Question.of(runs, goal))


@pytest.mark.parametrize(
    ("count", "goal", "method"),
    [
        (4, {"y": "max"}, Method(motives.SPACE_FILLING)),
        (30, {"y": "learn"}, Method(motives.VARIANCE)),
        (30, {"y": 20}, Method(motives.IMPROVEMENT)),
        (30, {"y": "max", "cost": "<30"}, Method(motives.IMPROVEMENT, constrained=True)),
        (30, {"y": "max", "cost": "min"}, Method(motives.HYPERVOLUME)),
    ],
)
def test_the_method_is_named_and_each_reason_tells_it(count, goal, method):
    inquiry = inquiry_of(SOME[:count], goal)
    found = next_runs(inquiry, 4)
    assert found.method == method
    assert {method_of(why, inquiry.question) for why in found.reasons} == {method}
    assert len(found.table().columns) == 4 + 3 * len(goal)
    assert method_of(motives.CONTROL, inquiry.question) is None


def test_a_table_gets_the_batch_that_its_campaign_would_in_a_narrower_space():
    inquiry = inquiry_of(table := reaction(), GOAL, NAMES)
    space = inquiry.space.keeping("hours<5").excluding("base=CsF")
    campaign = ex.Campaign(ex.load(table, "yield", NAMES), GOAL, exclude="base=CsF")
    found = next_runs(inquiry, 3, space=space, same=["base"]).table()
    pd.testing.assert_frame_equal(found, campaign.ask(3, fixed="hours<5", same=["base"]))
    assert found.eval("hours < 5 & base != 'CsF'").all()


def test_no_run_that_is_sure_to_miss_a_threshold_is_proposed_while_others_could_meet_it():
    table = reaction().assign(impurity=lambda t: t.heat - 45 + t.hours)
    found = next_runs(inquiry_of(table, {"yield": "max", "impurity": "<30"}, NAMES), 12).table()
    assert len(found) == 12
    assert (found.impurity_typical_lower < 30).all()


@pytest.mark.parametrize("limit", [30, 7, 1])
def test_every_reason_is_true_of_the_figures_beside_it(limit):
    found = next_runs(inquiry_of(SOME, {"y": "max", "cost": f"<{limit}"}), 99).table()
    assert cells(found) == cells(WHOLE) - cells(SOME)
    best, why = SOME.y[SOME.cost < limit].max(), found.why.str
    hopeless, meets = found.cost_typical_lower >= limit, found.cost_estimate < limit
    assert hopeless.is_monotonic_increasing
    assert (why.startswith("unlikely to meet") == hopeless).all()
    assert (why.startswith("could meet") == (~meets & ~hopeless)).all()
    assert (why.startswith("expected to beat") == (meets & (found.y_estimate > best))).all()
    assert (why.contains("unlikely to beat") == (meets & (found.y_typical_upper <= best))).all()


def test_a_threshold_may_be_on_a_response_that_only_a_model_has():
    both = inquiry_of(SOME, {"y": "max", "cost": "<30"})
    runs = replace(both.runs, results={"y": both.runs.results["y"]})
    alone = Inquiry(runs, both.question, models={"cost": both.model_of("cost")})
    pd.testing.assert_frame_equal(next_runs(alone, 3).table(), next_runs(both, 3).table())


def test_any_number_of_kinds_of_block_will_do():
    rng = np.random.default_rng(0)
    table = pd.concat([SOME] * 2).assign(day=rng.choice(list("pq"), 60), plate=list("rst") * 20)
    table["y"] += 30 * (table.day == "p")
    found = next_runs(inquiry_of(table, {"y": "max"}, blocks=["day", "plate"]), 3)
    assert (found.method.name, found.table().base[0]) == (motives.IMPROVEMENT, "b")


def test_a_table_of_which_only_a_sample_steers_is_still_not_run_again(monkeypatch):
    monkeypatch.setattr(batches, "_MOST_DONE", 3)
    found = next_runs(inquiry_of(SOME.assign(y=1.0), {"y": "max"}), 99).table()
    assert cells(found) == cells(WHOLE) - cells(SOME)
