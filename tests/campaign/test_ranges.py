"""Campaigns over ranges and mixtures, and with descriptors."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

import explorer as ex
from explorer.campaign.factors import space_of, with_mixtures
from explorer.campaign.typed import typed_levels, typed_mixtures
from explorer.data.quantities import Mixture

FACTORS = {
    "ligand": ["XPhos", "SPhos", "dppf"],
    "heat": ex.Range(60, 120, step=1),
    "rate": ex.Range(1e-5, 0.1, log=True),
}
NAMES, SHARES = list(FACTORS), ["oil", "water", "soap"]


def peak(runs):
    """100 with SPhos, at 97 degrees and a rate of 0.0003."""
    off = ((runs.heat - 97) / 30) ** 2 + (np.log10(runs.rate / 3e-4) / 2) ** 2
    return np.where(runs.ligand == "SPhos", 100, 70) * np.exp(-off)


def begun(count=0, goal="max", **options):
    campaign = ex.Campaign(FACTORS, {"y": goal}, **options)
    if count:
        campaign.tell((batch := campaign.ask(count)).assign(y=peak(batch)))
    return campaign


def test_the_start_has_a_run_in_each_stratum_and_keeps_them_apart():
    cube = dict.fromkeys("abc", ex.Range(0, 1))
    points = ex.Campaign(cube, {"y": "max"}).ask(10)[list(cube)].to_numpy()
    assert np.all(np.abs(np.sort(points, axis=0).T - np.arange(0.05, 1, 0.1)) <= 0.0501)
    random = [pdist(x).min() for x in np.random.default_rng(0).random((200, 10, 3))]
    assert pdist(points).min() > np.quantile(random, 0.9)
    batch = begun().ask(12)
    assert batch.ligand.value_counts().tolist() == [4, 4, 4]
    assert np.histogram(np.log10(batch.rate), 4, (-5, -1))[0].tolist() == [3, 3, 3, 3]


def test_it_finds_a_peak_between_the_runs_with_settings_that_can_be_dialled():
    campaign = begun(10)
    for _ in range(4):
        campaign.tell((batch := campaign.ask(4)).assign(y=peak(batch)))
    runs = campaign.runs
    assert campaign.best(1).y[0] > 99
    assert runs.heat.dtype.kind == "i"
    assert runs.heat.between(60, 120).all()
    assert all(1e-5 <= x <= 0.1 and float(f"{x:.3g}") == x for x in runs.rate)
    assert not runs.duplicated(NAMES).any()
    assert campaign.chance(20) < campaign.chance(0) < 1


@pytest.mark.parametrize(("noise", "count"), [(0.05, 4), (0, 24)])
def test_a_batch_does_not_crowd_at_one_peak(noise, count):
    campaign = ex.Campaign(dict.fromkeys("ab", ex.Range(0, 1)), {"y": "min"})
    batch, errors = campaign.ask(30), np.random.default_rng(0).normal(0, noise, 30)
    campaign.tell(batch.assign(y=(batch.a - 0.4) ** 2 + (batch.b - 0.7) ** 2 + errors))
    points = campaign.ask(count)[["a", "b"]].to_numpy()
    assert np.abs(points[0] - [0.4, 0.7]).max() < 0.15
    assert pdist(points).min() > 0.01


def test_the_little_that_exclusions_leave_is_found():
    wide = dict.fromkeys("abc", ex.Range(0, 100))
    exclude = [{"a": ">1"}, {"b": "<99"}, {"c": ["<=50", "51 to 100"]}]
    batch = ex.Campaign(wide, {"y": "max"}, exclude=exclude).ask(8)
    assert batch.eval("a <= 1 & b >= 99 & 50 < c < 51").tolist() == [True] * 8


def test_a_target_is_hit():
    campaign = ex.Campaign({"x": ex.Range(0, 10)}, {"y": 40})
    for _ in range(4):
        campaign.tell((batch := campaign.ask(3)).assign(y=batch.x**2))
    assert campaign.best(1).x[0] == pytest.approx(40**0.5, abs=0.05)


def test_two_responses_spread_along_their_front():
    campaign = ex.Campaign(dict.fromkeys("xz", ex.Range(0, 1)), {"a": "max", "b": "max"})
    for count in (8, 6, 6):
        batch = campaign.ask(count)
        cost = (batch.z - 0.3) ** 2
        campaign.tell(batch.assign(a=batch.x - cost, b=1 - batch.x**2 - cost))
    front = campaign.best()
    assert len(front) >= 10
    assert np.ptp(front.x) > 0.6
    assert (front.z - 0.3).abs().median() < 0.05


def test_the_order_of_the_results_does_not_matter():
    runs, batches = begun(12).runs[[*NAMES, "y"]], []
    for rows in (runs, runs[::-1]):
        (campaign := begun()).tell(rows)
        batches.append(campaign.ask(3))
    pd.testing.assert_frame_equal(*batches)


@pytest.mark.parametrize("count", [0, 10])
def test_fixed_same_and_exclusions_hold(count):
    campaign = begun(count, exclude=[{"ligand": "SPhos", "heat": ">80"}, {"rate": "0.01 to 0.1"}])
    assert set(campaign.ask(3, fixed={"heat": 77.5}).heat) == {77.5}
    assert campaign.ask(3, fixed="heat<70, ligand=dppf").eval("heat < 70 & ligand == 'dppf'").all()
    assert campaign.ask(3, fixed={"heat": ex.Range(100, 110)}).heat.between(100, 110).all()
    assert campaign.ask(4, same=["heat", "ligand"]).value_counts(["heat", "ligand"]).tolist() == [4]
    assert campaign.ask(2, fixed={"ligand": "SPhos", "heat": 90}).empty
    assert "No cell is left" in campaign.notes[0]
    assert not campaign.runs.eval("(ligand == 'SPhos' & heat > 80) | rate >= 0.01").any()


def test_a_range_with_few_steps_is_used_up():
    campaign = ex.Campaign({"n": ex.Range(1, 8, step=1)}, {"y": "max"})
    campaign.tell((batch := campaign.ask(5)).assign(y=batch.n))
    assert len(campaign.ask(5)) == 3
    assert sorted(campaign.runs.n) == list(range(1, 9))


def test_runs_under_way_and_failures_keep_the_next_away():
    campaign = ex.Campaign({"x": ex.Range(0, 1)}, {"y": "max"})
    x = np.linspace(0, 1, 11)
    campaign.tell({"x": x, "y": [*x[:7], *["failed"] * 4]})
    first, second = campaign.ask(1).x[0], campaign.ask(1).x[0]
    assert first != second
    assert max(first, second) < 0.68


def test_a_result_at_other_settings_counts_as_it_is_and_closes_its_run():
    batch = (campaign := begun()).ask(4)
    made = batch[NAMES].assign(heat=batch.heat + 0.4, rate=batch.rate * 1.1, y=[1, 2, 3, 4])
    campaign.tell(made[:0:-1])
    runs = campaign.runs
    assert runs.status.tolist() == ["under way", "done", "done", "done"]
    pd.testing.assert_frame_equal(runs[list(made)][1:], made[1:], check_dtype=False)
    assert "3 runs were made at other settings" in campaign.notes[0]


def test_a_far_result_is_a_further_run_unless_its_row_was_asked_for():
    batch = (campaign := begun()).ask(1, fixed={"heat": 70})
    campaign.tell(batch[NAMES].assign(heat=110, y=1))
    assert campaign.runs.status.tolist() == ["under way", "done"]
    campaign.tell(batch.assign(heat=130, y=2))
    assert campaign.runs[["heat", "y"]].to_numpy().tolist() == [[130, 2], [110, 1]]
    assert "outside its range of 60 to 120" in campaign.notes[-1]
    assert campaign.ask(5).heat.max() <= 120


@pytest.mark.parametrize(
    ("change", "words"),
    [({"heat": "hot"}, "no setting"), ({"heat": None}, "no setting"), ({"rate": 0}, "logarithmic")],
)
def test_a_bad_setting_is_refused_and_changes_nothing(change, words):
    batch = (campaign := begun()).ask(2)
    with pytest.raises(ex.InputError, match=words):
        campaign.tell(batch.assign(y=1, **change))
    assert campaign.runs.status.tolist() == ["under way"] * 2


@pytest.mark.parametrize("seed", range(6))
def test_any_mixture_keeps_its_sum_its_bounds_and_its_steps(seed):
    rng, total = np.random.default_rng(seed), [1, 100, 7.5][seed % 3]
    inner = rng.multinomial(14, [1 / 3] * 3) + 2
    step = total / 20 if seed % 2 else None
    lows, highs = ((inner + sign * rng.integers(1, 3, 3)) * total / 20 for sign in (-1, 1))
    factors = {n: ex.Range(a, b, step=step) for n, a, b in zip(SHARES, lows, highs, strict=True)}
    factors["heat"] = ex.Range(0, 1)
    campaign = ex.Campaign(factors, {"y": "max"}, mixture={tuple(SHARES): total}, seed=seed)
    campaign.tell((batch := campaign.ask(10)).assign(y=batch.oil * batch.heat))
    campaign.ask(3, same=["soap"])
    shares = campaign.runs[SHARES].to_numpy()
    assert len(shares) == 13
    np.testing.assert_allclose(shares.sum(axis=1), total, rtol=1e-12)
    assert np.all((shares >= lows - 1e-12) & (shares <= highs + 1e-12))
    if step:
        np.testing.assert_allclose(shares / step, np.round(shares / step), atol=1e-9)


def test_the_projection_onto_a_sum_is_the_nearest_blend():
    low, high = np.array([0, 0.1, 0.2, 0]), np.array([0.3, 1, 0.5, 0.2])
    rows = np.random.default_rng(0).normal(0.3, 0.4, (5, 4))
    space = space_of({name: ex.Range(a, b) for name, a, b in zip("abcd", low, high, strict=True)})
    (simplex,) = with_mixtures(space, [Mixture(tuple("abcd"), 1)]).simplexes
    for row, found in zip(rows, simplex._projected(rows, np.ones(5)), strict=True):
        nearest = minimize(
            lambda x, row=row: np.sum((x - row) ** 2),
            low,
            bounds=np.c_[low, high],
            constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
            tol=1e-12,
        )
        np.testing.assert_allclose(found, nearest.x, atol=1e-5)


@pytest.mark.parametrize(
    ("factors", "mixture", "words"),
    [
        ({"a": ex.Range(0, 1), "b": ex.Range(0, 1)}, {("a", "b"): 5}, "never to 5"),
        ({"a": ["x", "y"]}, {("a", "b"): 1}, "give it a range"),
        ({}, {("a",): 1}, "at least two"),
        ({}, {("a", "b"): 1, ("b", "c"): 1}, "named twice"),
        ({}, ["a", "b"], "mixture must"),
    ],
)
def test_an_impossible_mixture_is_refused(factors, mixture, words):
    with pytest.raises(ex.InputError, match=words):
        ex.Campaign(factors, {"y": "max"}, mixture=mixture)


@pytest.mark.parametrize("given", [lambda table: table, ex.load], ids=["frame", "loaded"])
def test_a_table_of_settings_starts_a_campaign_between_its_values(given):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.dirichlet(np.ones(3), 30), columns=SHARES)
    table = table.assign(heat=rng.integers(40, 140, 30), plates=rng.choice([1, 2, 8], 30))
    table["yield"] = 50 * table.oil - (table.heat - 90) ** 2 / 100
    campaign = ex.Campaign(given(table), {"yield": "max"})
    assert any("'heat' from" in note for note in campaign.notes)
    batch = campaign.ask(4)
    np.testing.assert_allclose(batch[SHARES].sum(axis=1), 1)
    assert not batch.oil.isin(table.oil).any()
    assert batch.heat.dtype.kind == "i"
    assert batch.heat.between(table.heat.min(), table.heat.max()).all()
    assert set(batch.plates) <= {1, 2, 8}


def test_listed_candidates_keep_to_their_rows_however_many_settings_they_have():
    pool = pd.DataFrame(np.random.default_rng(0).random((6000, 2)), columns=["a", "b"])
    campaign = ex.Campaign(pool, {"y": "min"})
    for count in (10, 4, 4):
        batch = campaign.ask(count)
        campaign.tell(batch.assign(y=(batch.a - 0.3) ** 2 + (batch.b - 0.6) ** 2))
    assert len(campaign.runs.merge(pool)) == 18
    assert campaign.best(1).y[0] < 1e-3


def test_descriptors_lead_to_a_level_that_only_they_name():
    size = np.random.default_rng(0).permutation(30)
    table = pd.DataFrame({"size": size, "odd": size % 2}, [f"L{i}" for i in range(30)])
    known = table.index[size % 4 == 1]
    campaign = ex.Campaign({"ligand": known}, {"y": "max"}, descriptors={"ligand": table[["size"]]})
    assert "add 22 levels" in campaign.notes[1]
    campaign.tell({"ligand": known, "y": -((table["size"][known].to_numpy() - 19) ** 2)})
    assert abs(table["size"][campaign.ask(1).ligand[0]] - 19) <= 1
    seen = ex.load(campaign.runs[["ligand", "y"]].dropna(), value="y", factors=["ligand"])
    again = ex.Campaign(seen.with_descriptors({"ligand": table[["size"]]}), "max")
    assert abs(table["size"][again.ask(1).ligand[0]] - 19) <= 1
    with pytest.raises(ex.InputError, match="is a range"):
        begun(descriptors={"heat": table})


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("60 to 120", ex.Range(60, 120)),
        ("from -5 to 2,5 in steps of 0,5", ex.Range(-5, 2.5, step=0.5)),
        ("1e-5..0.1, log", ex.Range(1e-5, 0.1, log=True)),
        ("1 to 2, 3 to 4", ["1 to 2", "3 to 4"]),
        ("1-2", ["1-2"]),
    ],
)
def test_typed_ranges(text, meant):
    shares, rest = typed_mixtures(f"x: {text}\na + b c = 100%")
    assert (shares, typed_levels(rest)) == ({("a", "b c"): 100}, {"x": meant})
