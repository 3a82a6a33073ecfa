"""What a report says, and that its Python lines give it again."""

import datetime
import itertools
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import explorer as ex
from explorer.cli import main
from explorer.core.tuning import export as tuning
from explorer.text.advice import HOLDS_DATA
from explorer.ui.export.methods import REFERENCES
from tests.ui import reports
from tests.ui.reports import section

ANSWERS = ("verdict", "matters", "ranking", "best", "standing", "next", "methods")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def runs(count=30):
    rows = itertools.product(["KOH", "CsF", "DBU", "NaH"], ["x", "y", "z"], ["p", "q", "r"])
    table, rng = pd.DataFrame(rows, columns=["base", "ligand", "plate"]), np.random.default_rng(0)
    base, ligand, plate = (pd.factorize(table[name])[0] for name in table)
    table["yield"] = 20 + 9 * base + 4 * ligand + plate + rng.normal(0, 1, 36)
    table["cost"] = 3 + 2 * base + rng.normal(0, 0.1, 36)
    return table.iloc[np.sort(rng.permutation(36)[:count])].round(3)


def exported(*words):
    said = CliRunner().invoke(main, ["export", *words, "-o", "report.html"])
    assert said.exit_code == 0, said.output
    assert said.output.index(HOLDS_DATA) < said.output.index("Wrote")
    return Path("report.html").read_text(encoding="utf-8")


def answers_in(page):
    """The lines state a direction that the report may have guessed."""
    guess = r" It is a guess that \w+ values are the good ones(\.|;| and that)"
    return [re.sub(rf"{guess}| It is a guess that", "", section(page, x)).lower() for x in ANSWERS]


def reproduced(page, **compared):
    """Runs its lines, which must give the same answers and the same worst case."""
    Path("lines.py").write_text(reports.python_lines(page), encoding="utf-8")
    given = runpy.run_path("lines.py")
    again = Path("report-again.html").read_text(encoding="utf-8")
    assert answers_in(again) == answers_in(page)
    if "cells" in given:
        assert given["best"].verdict_for(**compared) in section(page, "verdict")
    if "worst" in given:
        fit = reports.data_of(page, "paper-view")["samples"][0]["fits"][0]
        assert given["worst"].fit.delta == pytest.approx(fit["delta"])
    return given


def test_a_trial_is_ranked_against_the_chosen_check():
    ex.load_sample("barley").to_pandas().iloc[:, :4].to_csv("trial.csv", index=False)
    page = exported("trial.csv", "--check", "Velvet")
    done = ex.complete("trial.csv")
    assert section(page, "verdict").startswith(done.verdict_for(check="Velvet"))
    assert f'datetime="{datetime.datetime.now().astimezone().date()}"' in page
    assert "Source: trial.csv" in section(page, "verdict")
    lead = done.differences("variety", "Velvet").loc["Trebi", "estimate"]
    assert f"Trebi 1 {lead:.1f} (" in section(page, "ranking")
    assert "A further trial" in section(page, "next")
    assert not re.search(r"\b(inf|nan)\b|--[a-z]", reports.words(page))
    assert "error" not in section(page, "settings")  # the paper's view alone has the worst case
    assert "worst" in reproduced(page, check="Velvet")
    cited = [work for key, work in REFERENCES.items() if key in section(page, "methods")]
    assert len(cited) > 1 and page.count("<li>") >= len(cited)
    assert all(work in section(page, "methods") for work in cited)


@pytest.mark.slow
def test_the_whole_question_is_kept_and_reproduced():
    runs().to_csv("runs.csv", index=False)
    flags = ["--value", "yield", "--blocks", "plate", "--limits", "0,100", "--lowest"]
    page = exported("runs.csv", *flags, "--threshold", "cost>4", "--exclude", "base=CsF,ligand=x")
    best = section(page, "best")
    assert best.startswith("The lowest yield with cost over 4")
    assert "KOH" not in best and "CsF x" not in best and "CsF y" in best
    for said in ("low values", "from 0 to 100", "Blocks plate", "base=CsF, ligand=x"):
        assert said in section(page, "settings")
    assert "restricted maximum likelihood" in section(page, "methods")
    space = reports.data_of(page, "profiler")["space"]
    opening = zip(space["factors"], space["best"], strict=True)
    assert [f["labels"][int(at)] for f, at in opening] == ["CsF", "y"]
    reproduced(page)


@pytest.mark.slow
def test_a_table_with_quantities_names_no_flag_and_is_reproduced():
    heat, time = np.random.default_rng(0).uniform([20, 1], [90, 8], (28, 2)).round(1).T
    table = pd.DataFrame({"heat": heat, "time": time, "yield": heat * (110 - heat) / 50 + time})
    table.to_csv("runs.csv", index=False)
    assert any("--quantity" in note for note in ex.load("runs.csv").notes)
    page = exported("runs.csv")
    assert "any number in their range" in section(page, "reading")
    assert not re.search(r"--[a-z]|Python:", reports.words(page))
    assert "worst" in reproduced(page)


def test_the_page_passes_on_its_comparison_and_says_what_the_file_holds(caplog):
    table = ex.load(runs(), "yield")
    app = ex.Explorer(table, goal="min")
    app._session.compare("ligand", "z")
    app.export("report.html")
    assert HOLDS_DATA in caplog.text
    page = Path("report.html").read_text(encoding="utf-8")
    assert section(page, "ranking").startswith("Which ligand is best, compared with z")
    assert section(page, "verdict").startswith("Ligand x ranks first, with the lowest")


@pytest.mark.slow
def test_the_lines_of_a_completion_repeat_its_arguments_and_not_a_stale_file():
    runs().to_csv("runs.csv", index=False)
    seen = ex.load("runs.csv", "yield")
    done = ex.complete(seen, (0, None), [{"base": "NaH", "ligand": ["y", "z"]}], seed=3)
    ex.export(done, "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    pd.testing.assert_frame_equal(reproduced(page)["best"].to_pandas(), done.to_pandas())
    for changed in (seen.without(seen.cells[:1]), seen.extend(seen.cells[:1], [5.0])):
        ex.export(ex.complete(changed), "report.html")
        assert "ex.load(" not in reports.python_lines(Path("report.html").read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["min", 40], ids=str)
def test_a_campaign_is_reported_at_every_stage_and_is_not_changed(goal):
    campaign = ex.Campaign({"heat": ex.Range(20, 90, step=1), "base": ["a", "b"]}, {"y": goal})
    batch = campaign.ask(9)
    campaign.save("screen.xlsx")
    page = exported("screen.xlsx")
    assert "Too few cells" in section(page, "verdict") and "9 runs under" in section(page, "next")
    campaign.tell(batch.assign(y=batch["heat"] + 5.0 * (batch["base"] == "a")))
    campaign.save("screen.xlsx")
    before = Path("screen.xlsx").read_bytes()
    page = exported("screen.xlsx")
    assert Path("screen.xlsx").read_bytes() == before
    assert campaign.summary in section(page, "verdict")
    assert section(page, "best").startswith(
        "The lowest y" if goal == "min" else "The y nearest to 40"
    )
    chosen = "Runs were chosen by a space-filling design, which uses no results. Further runs were"
    assert f"{chosen} proposed by expected improvement" in section(page, "methods")
    assert "highest" not in section(page, "verdict")
    for heat, base in campaign.ask(5)[["heat", "base"]].itertuples(index=False):
        assert f"{heat:g} {base}" in section(page, "next")
    reproduced(page)


@pytest.mark.slow
def test_a_campaign_in_blocks_is_reproduced():
    campaign = ex.Campaign({"a": [*"pqrs"], "b": [*"xyz"]}, {"y": "max"}, blocks="day")
    for shift, day in enumerate("MT"):
        batch = campaign.ask(5)
        campaign.tell(batch.assign(y=batch["a"].map(ord) + batch["b"].map(ord) + shift, day=day))
    campaign.save("days.xlsx")
    assert "worst" in reproduced(exported("days.xlsx"))


def test_the_goal_of_a_completion_and_of_the_command_is_the_report_s_question():
    runs().to_csv("runs.csv", index=False)
    flags = ["--goal", "yield=max", "--goal", "cost<6", "--conditions", "plate"]
    page = exported("runs.csv", *flags)
    done = ex.complete("runs.csv", goal={"yield": "max", "cost": "<6"}, conditions=["plate"])
    assert section(page, "verdict").startswith(f"{done.verdict} {done.question}")
    assert "base = CsF" in done.verdict
    pd.testing.assert_frame_equal(reproduced(page)["cells"], done.best_cells(10))
    ex.export(done, "own.html")
    assert answers_in(Path("own.html").read_text("utf-8")) == answers_in(page)


@pytest.mark.slow
@pytest.mark.parametrize("costs", ["runs.csv", "costs.csv"])
def test_a_threshold_is_judged_by_the_completion_that_is_given(costs):
    runs().to_csv("runs.csv", index=False)
    runs().assign(cost=runs()["cost"] - 2).to_csv("costs.csv", index=False)
    factors = ["base", "ligand", "plate"]
    done, cost = (
        ex.complete(ex.load(*x, factors)) for x in (("runs.csv", "yield"), (costs, "cost"))
    )
    ex.export(done, "report.html", thresholds={cost: "<6"})
    page = Path("report.html").read_text("utf-8")
    assert f"base = {'CsF' if costs == 'runs.csv' else 'DBU'}" in section(page, "verdict")
    assert ("cells" in reproduced(page)) == (costs == "runs.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("goal", "count", "method"),
    [
        ({"y": "max"}, 5, "a space-filling design"),
        ({"y": "learn"}, 12, "posterior variance"),
        ({"y": "max", "z": "<9"}, 12, "expected improvement (Jones et al. 1998), weighted by"),
        ({"y": "max", "z": "min"}, 12, "expected hypervolume improvement"),
    ],
    ids=str,
)
def test_the_methods_name_what_really_chose_the_runs(goal, count, method):
    campaign = ex.Campaign({name: ex.Range(0, 9) for name in "abc"}, goal)
    batch = campaign.ask(count)
    campaign.tell(batch.assign(**{x: batch["a"] + batch["b"] * (x == "y") for x in goal}))
    ex.export(campaign, "report.html")
    text = section(Path("report.html").read_text("utf-8"), "methods")
    assert f"Further runs were proposed by {method}" in text
    assert ("Jones" in text, "Yang" in text) == ("Jones" in method, "hypervolume" in method)


def test_a_table_that_is_too_large_is_summarized_and_says_so(monkeypatch):
    done = ex.complete(ex.load(runs(), "yield"))
    ex.export(done, "whole.html")
    assert "summarized" not in reports.words(Path("whole.html").read_text("utf-8"))
    monkeypatch.setattr(tuning, "STORED_CELLS", 6)
    monkeypatch.setattr(tuning, "PROCESS_CELLS", 6)
    ex.export(done, "part.html")
    page = Path("part.html").read_text("utf-8")
    assert "summarized. It offers 3 of the 4 levels of base" in section(page, "trying")
    assert "It keeps plate as in the best cell" in section(page, "trying")
    labels = [factor["labels"] for factor in reports.data_of(page, "profiler")["space"]["factors"]]
    assert labels == [["CsF", "DBU", "NaH"], ["y", "z"], ["r"]]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["runs.csv", "--value", "yield", "--check", "none"], "No factor has the level 'none'"),
        (["runs.csv", "--value", "yield", "--threshold", "price<2"], "The responses are"),
        (["runs.csv", "--response", "cost"], "--value"),
        (["runs.csv", "--lesson", "2"], "belongs to the course"),
        (["--check", "KOH"], "belongs to a report"),
    ],
)
def test_a_wrong_flag_is_explained_and_nothing_is_written(words, said):
    runs().to_csv("runs.csv", index=False)
    result = CliRunner().invoke(main, ["export", *words, "-o", "report.html"])
    assert result.exit_code and said in result.output
    assert not Path("report.html").exists()


def test_python_refuses_what_it_cannot_report_on():
    done = ex.complete(ex.load(runs(), "yield"))
    other = ex.complete(ex.load(runs(), "cost", ["base", "ligand"]))
    Path("mine.html").write_text("<p>typed by hand</p>")
    for call, said in (
        (lambda: ex.export(runs(), "a.html"), "ex.complete"),
        (lambda: ex.export(done, "a.html", thresholds={"cost": "<2"}), "under the completion"),
        (lambda: ex.export(done, "a.html", thresholds={other: "<2"}), "other factors"),
        (lambda: ex.export(done, "mine.html"), "not replaced"),
    ):
        with pytest.raises(ex.InputError, match=said):
            call()
    assert [path.name for path in Path().iterdir()] == ["mine.html"]
