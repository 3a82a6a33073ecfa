"""`complete` answers the question that it is given: goals, thresholds, targets and conditions."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import explorer as ex

GOAL = {"yield": "max", "impurity": "<2"}
FACTORS = ["base", "heat", "hours"]


def reaction(seed=0):
    """Heat raises the yield and the impurity, which passes 2 at a heat of 87.3."""
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame({"base": rng.choice(["KOH", "CsF", "DBU"], 45)})
    rows["heat"], rows["hours"] = rng.uniform(40, 120, 45).round(1), rng.uniform(1, 9, 45).round(1)
    rows = pd.concat([rows, rows.head(15)], ignore_index=True)
    gain = 0.6 * rows.heat + 2 * rows.hours + 6 * (rows.base == "CsF")
    rows["yield"] = (gain + rng.normal(0, 2, 60)).round(1)
    rows["impurity"] = np.exp((rows.heat - 70) / 25 + rng.normal(0, 0.05, 60)).round(2)
    return rows


def crossed(**levels):
    return pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))


def named(verdict, factor):
    return re.search(rf"{factor} = ([\w.]*\w)", verdict)[1]


@pytest.fixture(scope="module")
def done():
    return ex.complete(ex.load(reaction(), "yield", FACTORS), goal=GOAL)


def test_the_best_settings_keep_to_a_threshold(done):
    best = done.best_cells(5)
    assert best.heat[0] == approx(87.3, abs=3) and best.base[0] == "CsF"
    assert (best.impurity_estimate < 2).all() and best.estimate.is_monotonic_decreasing
    assert float(named(done.verdict, "heat")) == best.heat[0] == done.best_cells(1).heat[0]
    assert "impurity under 2" in done.verdict


def test_a_goal_tells_a_plain_table_its_responses(done):
    assert ex.complete(reaction(), goal=GOAL).verdict == done.verdict


def test_a_threshold_alone_leaves_the_value_to_be_high(done):
    alone = ex.complete(ex.load(reaction(), "yield", FACTORS), goal={"impurity": "under 2"})
    assert alone.verdict == done.verdict and "guess that high values" in alone.question


def test_the_question_says_what_was_asked_guessed_and_left_out(done):
    assert done.question == (
        "Looking for the highest yield with impurity under 2, by choosing base, heat and hours."
    )
    rows = crossed(variety=list("abc"), site=list("xyz")).assign(y=range(9), plot=list("rstuvwxyz"))
    assert ex.complete(ex.load(rows, "y", ["variety", "site"])).question == (
        "Looking for the highest y, by choosing variety, on average over site. It is a guess that "
        "high values are the good ones and that site cannot be chosen; left out: plot."
    )


def test_a_goal_brings_another_response_to_the_front():
    low = ex.complete(ex.load(reaction(), "yield", FACTORS), goal={"impurity": "min"})
    assert "lowest impurity" in low.verdict and low.best_cells(1).heat[0] < 50
    assert low.best_cells(1, lowest=False).heat[0] > 110
    assert low.observations.to_pandas().columns[-1] == "impurity"


def test_a_target_is_sought():
    rows = pd.DataFrame({"acid": np.random.default_rng(0).uniform(0, 10, 21)})
    done = ex.complete(ex.load(rows.assign(pH=12 - rows.acid), quantities={"acid": True}), goal=7)
    assert done.best_cells(1).acid[0] == approx(5, abs=0.1)
    assert done.verdict.startswith("The pH nearest to 7 is expected with acid = ")


def test_a_trials_level_is_ranked_by_its_distance_from_a_target():
    rows = crossed(variety=list("ABCD"), site=list("wxyz"))
    noise = np.random.default_rng(0).normal(0, 0.05, 16)
    rows["pH"] = rows.variety.map({"A": 5, "B": 7.2, "C": 8, "D": 9}) + noise
    done = ex.complete(ex.load(rows, "pH"), goal=7)
    assert "nearest to 7 is that of variety B" in done.verdict
    assert done.contenders("variety") == ["B"]


def test_named_conditions_are_averaged_over_and_never_chosen():
    """Glue a is best in one weather, and b on average."""
    rows = crossed(glue=list("abc"), press=[1, 2], weather=["dry", "wet", "cold"])
    holds = {"a": (9, 1, 2), "b": (6, 7, 5), "c": (1, 3, 7)}
    weather = pd.factorize(rows.weather)[0]
    rows["hold"] = rows.press + [
        holds[glue][at] for glue, at in zip(rows.glue, weather, strict=True)
    ]
    seen = ex.load(pd.concat([rows, rows.assign(hold=rows.hold + 0.1)]), "hold")
    assert ex.complete(seen).best_cells(1).glue[0] == "a"
    done = ex.complete(seen, conditions=["weather"])
    best = done.best_cells(6)
    truth = rows.groupby(["glue", "press"]).hold.mean().sort_values(ascending=False) + 0.05
    assert "weather" not in best and (best.glue[0], best.press[0]) == ("b", 2)
    assert best.estimate.to_numpy() == approx(truth.to_numpy(), abs=0.2)
    assert "on average over weather, is expected with glue = b and press = 2" in done.verdict


def test_no_conditions_lets_a_site_be_chosen():
    rows = crossed(variety=list("abc"), site=list("xyz")).assign(y=np.arange(9.0))
    assert named(ex.complete(ex.load(rows, "y"), conditions=[]).verdict, "site") == "z"


def test_the_verdict_names_the_first_best_cell_though_it_is_no_round_setting():
    rates = [0.0001, 0.0003, 0.001, 0.011, 0.027, 0.043, 0.06, 0.078, 0.1]
    rows = pd.DataFrame({"rate": rates, "y": [5, 9, 7, 3, 2, 1, 0.5, 0.3, 0.2]})
    done = ex.complete(ex.load(rows, "y", quantities={"rate": True}))
    assert float(named(done.verdict, "rate")) == done.best_cells(1).rate[0] < 0.001


def test_runs_that_are_ruled_out_are_not_denied():
    rows = crossed(a=list("uvw"), b=list("xyz")).assign(y=np.arange(9.0), z=np.arange(9.0) ** 2)
    seen = ex.load(rows, "y", ["a", "b"])
    said = ex.complete(seen, goal={"z": ">30"}, exclude={"a": "w"}).verdict
    assert "No measured cell that can exist has z over 30, although 3 cells" in said
    assert "No measured cell has z over 99." in ex.complete(seen, goal={"z": ">99"}).verdict


def test_levels_that_miss_a_threshold_do_not_contend():
    rows = crossed(variety=list("ABCD"), site=list("wxyz"))
    rng = np.random.default_rng(0)
    rows["y"] = rows.variety.map({"A": 1, "B": 3, "C": 6, "D": 9}) + rng.normal(0, 0.1, 16)
    rows["rust"] = rows.variety.map({"A": 1, "B": 1, "C": 1, "D": 8}) + rng.normal(0, 0.1, 16)
    done = ex.complete(rows, goal={"y": "max", "rust": "<2"})
    assert done.contenders("variety") == ["C"] and "C ranks first" in done.verdict


def test_a_stretch_rules_out_numeric_set_levels():
    rows = crossed(heat=[60, 80, 100, 120], base=list("xyz"))
    rows["y"] = rows.heat / 10 + rows.base.map({"x": 0, "y": 1, "z": 2})
    assert ex.complete(rows, exclude={"heat": ">90"}).best_cells(1).heat[0] == 80


def test_a_prediction_between_the_runs_adds_no_level(done):
    levels = done.observations.levels
    done.predict({"base": "KOH", "heat": 83.57, "hours": 2.22})
    assert done.observations.levels == levels and 83.57 not in levels["heat"]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"goal": "best"}, "A goal is max, min"),
        ({"goal": {"purity": "max"}}, "no response 'purity'"),
        ({"goal": {"heat": "min"}}, "was read as a factor"),
        ({"conditions": FACTORS}, "Leave at least one"),
        ({"conditions": "site"}, "no factor 'site'"),
        ({"goal": 120, "limits": (0, 100)}, "outside its limits"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(asked, words):
    with pytest.raises(ex.InputError, match=words):
        ex.complete(ex.load(reaction(), "yield", FACTORS), **asked)
