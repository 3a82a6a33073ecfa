"""The workbook in a person's hands."""

import json
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from openpyxl.worksheet.table import Table

import explorer as ex
from explorer.cli import main

# Written by `started`, given results, notes, a formula and a chart, and then saved by LibreOffice.
SAVED = Path(__file__).with_name("saved_by_libreoffice.xlsx")
LEVELS = {"base": ["=1+1", "007", "1-2", "<b>é"], "heat": [20, 60, 90], "dose": [0.1, 0.25, 1.0]}


def started(path):
    campaign = ex.Campaign(
        LEVELS, {"yield": "max"}, {"yield": (0, 100)}, [{"base": "007", "heat": 90}], 7
    )
    campaign.ask(8)
    campaign.save(path)
    return campaign


def command(*words):
    return CliRunner().invoke(main, ["campaign", *map(str, words)], catch_exceptions=False)


def edit(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


@pytest.mark.parametrize(
    "labels",
    [
        ["=A1", " padded ", "a\x01_x0041_", "TRUE", "1e5"],
        [0.1 + 0.2, 1 / 3, 2.0, 1e-20, 5.5],
        [0, 5, "none", 7.5, "other"],
        [2**60, 2**60 + 1, 1, 2, 3],
        [True, False],
        pd.to_datetime(["1850-01-01", "2024-03-01", "2024-03-02"]),
        pd.Categorical(["high", "low", "mid"], ["low", "mid", "high"], ordered=True),
    ],
    ids=str,
)
def test_a_reopened_campaign_goes_on_as_the_first_would(labels, tmp_path):
    goals = {"y": 3.5, "why": "min"}
    first = ex.Campaign({"a": labels, "b": list("uvwxyz")}, goals, exclude={"b": ["u"]}, seed=3)
    first.save(path := tmp_path / "c.xlsx")
    first.tell(
        first.ask(8).assign(y=[1 / 3, 2, 5, 4, 8, 0, "failed", None], why=[*range(6), None, None])
    )
    first.tell({"a": [labels[0]], "b": ["new"], "y": [1]})
    first.save(path)
    second = ex.Campaign.open(path)
    pd.testing.assert_frame_equal(second.runs, first.runs)
    pd.testing.assert_frame_equal(second.ask(3), first.ask(3))


def test_nothing_of_a_file_that_libreoffice_saved_is_lost(tmp_path):
    path = Path(shutil.copy(SAVED, tmp_path))
    before = zipfile.ZipFile(SAVED)
    assert b"LibreOffice" in before.read("docProps/app.xml")
    assert any("chart" in name for name in before.namelist())
    found = json.loads(command("next", path, "-n", 3, "--json").stdout)
    assert (found["done"], found["failed"], found["under_way"]) == (6, 1, 4)
    assert path.with_suffix(".before.xlsx").read_bytes() == SAVED.read_bytes()
    after = zipfile.ZipFile(path)
    assert [n for n in before.namelist() if before.read(n) != after.read(n)] == [
        "xl/worksheets/sheet1.xml"
    ]
    for values in (True, False):
        old, new = (
            list(openpyxl.load_workbook(p, data_only=values)["runs"].values) for p in (SAVED, path)
        )
        assert new[: len(old)] == old
    assert [row[0] for row in new[len(old) :]] == [cell["base"] for cell in found["cells"]]
    assert ex.Campaign.open(path).best(1)["yield"][0] == 84  # the value of a formula


def test_edits_by_hand_count_and_a_table_grows(tmp_path):
    started(path := tmp_path / "c.xlsx")

    def change(book):
        book["levels"]["B5"], book["goals"]["B2"] = 150, "Lowest"
        book["exclusions"].append(["1-2"])
        book["runs"].insert_cols(1)
        book["runs"]["A1"], book["runs"]["E2"], book["runs"]["E3"] = "who", 5, "2.5"
        book["runs"].add_table(Table(displayName="mine", ref="A1:J9"))

    edit(path, change)
    campaign = ex.Campaign.open(path)
    batch = campaign.ask(4, fixed={"heat": 150})
    campaign.save(path)
    assert (len(batch), "1-2" in set(batch.base)) == (4, False)
    assert campaign.runs[["base", "yield"]].values[1].tolist() == ["1-2", 2.5]
    assert campaign.best()["yield"].tolist() == [5]  # the lower result is now ruled out
    edit(path, lambda book: book["exclusions"].delete_rows(book["exclusions"].max_row))
    assert ex.Campaign.open(path).best()["yield"].tolist() == [2.5, 5]
    assert openpyxl.load_workbook(path)["runs"].tables["mine"].ref == "A1:J13"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda book: book["runs"].cell(4, 4, "about 12"), "cell D4: 'about 12' is no result"),
        (lambda book: book["runs"].cell(4, 4, "#DIV/0!"), "cell D4: '#DIV/0!' is no result"),
        (lambda book: book["runs"].cell(4, 4, "=1+2"), "cell D4: its formula has no value"),
        (lambda book: book["runs"].cell(5, 2, " "), "cell B5: no heat"),
        (lambda book: book["runs"].delete_cols(2), "the column 'heat' is missing"),
        (lambda book: book["runs"].delete_cols(4), "the column 'yield' is missing"),
        (lambda book: book["levels"].delete_cols(1), "the column 'base' is missing"),
        (lambda book: book["about"].cell(2, 2, 3), "cell B2: the format is '3'"),
        (lambda book: book["goals"].cell(2, 2, "big"), "cell B2: A goal is max"),
        (lambda book: book["exclusions"].cell(2, 2, 91), "cell B2: '91' is no level"),
        (lambda book: book.remove(book["goals"]), "sheet 'goals' was removed"),
    ],
)
def test_a_fault_is_named_and_changes_nothing(change, words, tmp_path):
    started(path := tmp_path / "c.xlsx")
    edit(path, change)
    content, result = path.read_bytes(), command("next", path)
    assert result.exit_code == 1
    assert words in result.output
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (content, [path])


@pytest.mark.parametrize("lock", ["~$c.xlsx", ".~lock.c.xlsx#"])
def test_a_file_that_is_open_elsewhere_is_left_alone(lock, tmp_path):
    started(path := tmp_path / "c.xlsx")
    (tmp_path / lock).touch()
    assert "is open in" in command("next", path).output
    assert "8 under way" in command("status", path).output


def test_saving_never_replaces_results_that_it_has_not_seen(tmp_path):
    stale = started(path := tmp_path / "c.xlsx")
    edit(path, lambda book: book["runs"].cell(2, 4, 50))
    with pytest.raises(ex.InputError, match="was changed since"):
        stale.save(path)
    with pytest.raises(ex.InputError, match="holds results"):
        started(path)
    assert "exists" in command("new", path, "--factor", "a=1,2", "--goal", "y=max").output
    assert ex.Campaign.open(path).best(1)["yield"][0] == 50


def test_the_commands_start_from_levels_candidates_or_results(tmp_path):
    table = ex.load_sample("barley").to_pandas()
    table.iloc[:7, :3].to_csv(tmp_path / "some.csv", index=False)
    table.sample(40, random_state=0).assign(cost=range(100, 500, 10)).to_csv(
        tmp_path / "done.csv", index=False
    )
    for name, words, expected in (
        (
            "a",
            ["--factor", "base=KOH,CsF", "--factor", "heat=20,60", "--exclude", "base=KOH,heat=60"],
            (0, 3),
        ),
        ("b", ["--candidates", tmp_path / "some.csv"], (0, 7)),
        ("c", ["--results", tmp_path / "done.csv", "--goal", "cost=min"], (40, 9)),
    ):
        path = tmp_path / f"{name}.xlsx"
        assert not command("new", path, *words, "--goal", "yield=max", "-n", 9).exit_code
        found = json.loads(command("status", path, "--json").stdout)
        assert (found["done"], found["under_way"]) == expected
    assert 0 < found["goals"][1]["estimated_chance"] < 1
    assert "estimated yield" in command("next", path).stdout
