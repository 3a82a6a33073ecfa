"""The verdict: its claims against statsmodels and against simulated truths, and its words."""

import itertools
import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from pytest import approx
from scipy import stats

import explorer as ex
from benchmarks import verdicts
from explorer.answers import claims
from explorer.answers.ranking import comparison
from explorer.cli import main
from explorer.core.handles import inner
from explorer.io.loading import FOLDER
from explorer.text import markup
from explorer.text.numbers import Notice

BARLEY = FOLDER / "barley.csv"


def table(noise=0.1, seed=0, **levels):
    """Each further level of the first factor adds 3, of the second 1.5, and of the third 1."""
    rows = pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))
    y = sum(3 / (j + 1) * pd.factorize(rows[name])[0] for j, name in enumerate(levels))
    return rows.assign(y=y + noise * np.random.default_rng(seed).normal(size=len(rows)))


def load(rows):
    return ex.load(rows, value="y", factors=[name for name in rows if name != "y"])


def additive(rows):
    return ex.fit(load(rows), order=1).recover()


def figures(text):
    """The first difference in a verdict, and the ends of its range."""
    found = re.search(r"(?:: |\()([+−][\d.]+), from (−?[\d.]+) to (−?\d+\.?\d*)", text)
    return [float(x.replace("−", "-")) for x in found.groups()]


def test_a_trial_has_the_difference_and_the_range_of_least_squares():
    ols = pytest.importorskip("statsmodels.formula.api").ols
    rows = table(1.2, variety=["Ada", "Bea", "Cy"], site=list("abcde")).drop([1, 7, 8])
    fit = ols("y ~ C(variety, Treatment('Bea')) + site", rows).fit()
    (term,) = (name for name in fit.params.index if "Cy" in name)
    said = additive(rows).verdict
    assert said.startswith("Cy ranks first, with the highest mean y over site")
    assert figures(said) == approx([fit.params[term], *fit.conf_int(0.1).loc[term]], abs=0.051)
    assert ("is clearly better than Bea" in said) == (fit.pvalues[term] < 0.1)


def test_one_factor_with_repeats_has_the_t_test():
    values = np.random.default_rng(0).normal(size=(2, 6)) + np.array([[0], [3]])
    rows = pd.DataFrame({"arm": np.repeat(["placebo", "Drug"], 6), "y": values.ravel()})
    said = ex.fit(load(rows)).recover().verdict
    ends = stats.ttest_ind(values[1], values[0]).confidence_interval(0.9)
    assert "is clearly better than the check, placebo:" in said
    assert figures(said)[1:] == approx(list(ends), abs=0.051)


@pytest.mark.parametrize(
    ("names", "ranked", "met"),
    [
        (["gen", "Site_ID", "year"], 0, [1, 2]),
        (["location", "coating"], 1, [0]),
        (["nitrogen", "cultivar", "rep"], 1, [2]),
        (["base", "ligand", "plate"], None, [2]),
        (["batch size", "binding site"], None, []),
        (["site", "year"], None, []),
    ],
)
def test_the_kind_of_table(names, ranked, met):
    inquiry = inner(additive(table(**dict.fromkeys(names, ("a", "b", "c")))))
    assert (comparison(inquiry)[0], inquiry.conditions) == (ranked, met)


@pytest.mark.parametrize(("labels", "met"), [([1970, 1971, 1975], [1]), ([1900, 2000, 2100], [])])
def test_years_are_known_by_their_labels(labels, met):
    assert inner(additive(table(a=list("abc"), b=labels))).conditions == met


def test_a_recipe_names_no_condition():
    rows = table(base=["KOH", "CsF"], ligand=["L1", "L2", "L3"], year=[1970, 1971])
    done = ex.complete(load(rows))
    assert done.verdict.startswith(
        "The highest y, on average over year, is expected with base = CsF and ligand = L3:"
    )
    assert "clearly better than the runner-up, which has ligand = L2 instead" in done.verdict
    assert figures(done.verdict)[0] == approx(1.5, abs=0.2)
    assert "197" not in done.verdict
    assert "base = KOH and ligand = L1" in done.verdict_for(lowest=True)
    assert done.verdict in repr(done) and done.verdict in done._repr_html_()


def test_a_campaigns_completion_follows_its_goal():
    rows = table(base=["KOH", "CsF"], ligand=["L1", "L2", "L3"])
    search = ex.Campaign(rows[["base", "ligand"]], {"y": "min"})
    search.tell(rows)
    assert "lowest y is expected with base = KOH and ligand = L1" in search.completion().verdict


def test_a_setting_is_compared_with_the_best_run():
    heat = np.r_[20:50:3, 72:95:3] + 0.5
    rows = pd.DataFrame({"heat": heat, "y": -((heat - 60) ** 2) / 50})
    said = ex.complete(ex.load(rows, value="y", quantities={"heat": True})).verdict
    assert float(re.search(r"heat = ([\d.]+), which has not been", said)[1]) == approx(60, abs=3)
    assert "better than the best run so far" in said


def test_a_treatment_that_is_tangled_with_plates_is_never_clearly_better():
    rows = table(plate=[f"P{i}" for i in range(6)], strain=list("abcd"))
    rows.insert(0, "drug", np.where(rows.plate < "P3", "none", "some"))
    done = ex.complete(load(rows), exclude="nested")
    for said in (done.verdict, done.verdict_for(check="none")):
        assert "may be due to plate alone" in said and "clearly better" not in said


def test_the_range_against_the_check_allows_for_picking_the_leader():
    done = additive(table(3, entry=["check", *"BCDEF"], site=list("abcd")))
    found = claims.best_level(inner(done), 0, 0, np.ones(6, dtype=bool))
    plain = done.differences("entry", "check").iloc[found.leader]
    wider = stats.t.ppf(1 - 0.05 / 5, 15) / stats.t.ppf(0.95, 15)
    radius = found.over_check.upper - found.over_check.value
    assert radius == approx(wider * (plain.typical_upper - plain.estimate))
    assert "the check, check (+" in done.verdict and "allowing for 5 comparisons" in done.verdict


@pytest.mark.parametrize("seed", range(4))
def test_it_is_short_and_follows_neither_the_order_of_rows_nor_the_sign(seed):
    names = ["entry", "site"] if seed % 2 else ["base", "salt"]
    rows = table(1, seed, **dict(zip(names, (["control", *"BCD"], list("uvwxy")), strict=True)))
    said = additive(rows).verdict
    assert 2 <= len(re.findall(r"\.( |$)", said)) <= 3
    assert additive(rows.sample(frac=1, random_state=seed)).verdict == said
    mirrored = additive(rows.assign(y=-rows.y)).verdict_for(lowest=True)
    assert figures(mirrored)[0] == -figures(said)[0]
    assert ("not clearly" in mirrored) == ("not clearly" in said)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "model", "seeds"),
    [
        ("20 equal entries at 4 sites", "anova", 30),
        ("2 equal entries at 5 sites", "anova", 30),
        ("one of 20 gains 3", "auto", 8),
        ("a screen with an idle factor", "auto", 6),
    ],
)
def test_no_claim_is_wrong_much_more_than_once_in_ten(name, model, seeds):
    found = verdicts.outcomes(verdicts.TABLES[name], range(seeds), model)
    assert found["range of the lead"].count() > seeds / 2
    assert (found == 0).sum().max() <= stats.binom.ppf(0.99, seeds, 0.1)
    if "gains" in name:
        assert found["clearly the best"].sum() >= 3


def test_the_command_leads_with_it():
    def run(*more):
        return CliRunner().invoke(main, ["complete", str(BARLEY), *more])

    done = ex.fit(BARLEY).recover()
    assert run().stdout.splitlines()[0] == done.verdict
    found = json.loads(run("--json", "--lowest", "--rank", "year", "--check", "1931").stdout)
    said = done.verdict_for(lowest=True, factor="year", check=1931)
    assert next(iter(found.items())) == ("verdict", said)
    assert said.startswith("Year 1932 ranks first, with the lowest mean yield")
    assert "No factor has the level 'Velvt'" in run("--check", "Velvt").stderr
    assert "There is no factor 'sort'" in run("--rank", "sort").stderr


def test_a_check_or_a_factor_that_cannot_be_used_is_refused():
    with pytest.raises(ex.InputError, match="Several factors have the level 'b'"):
        additive(table(base=list("abc"), salt=list("abc"))).verdict_for(check="b")
    with pytest.raises(ex.InputError, match="has no level 'Morris'"):
        ex.fit(BARLEY).recover().verdict_for(factor="variety", check="Morris")


def test_the_page_gets_advice_without_code():
    rows = table(tank=[f"T{i}" for i in range(6)], strain=list("abcd"))
    rows.insert(0, "drug", np.where(rows.tank < "T3", "none", "some"))
    mean = ex.fit(BARLEY, order=0).recover().warnings
    slip = table(a=list("abcde"), b=list("uvwxy"))
    slip.loc[12, "y"] *= 1000
    bins = ex.fit(ex.load_sample("flow_suzuki"), order=1).recover().warnings
    for said in (additive(rows).warnings, additive(slip).warnings, bins):
        assert "command line: --" in " ".join(said)
        assert not re.search("--|Python|`", markup.notices(Notice("warning", x) for x in said))
    assert "Order 0 gives every cell the mean" in mean[0] and "too few" not in mean[0]
