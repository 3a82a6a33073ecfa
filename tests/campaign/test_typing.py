"""Percent signs, slips, renamed sheets and remarks are read as they were meant."""

import io

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import explorer as ex
from explorer.cli import main
from tests.campaign.typing_in import LEVELS, begun, edit, go_on, put, workbook

RUN = {"base": "KOH", "heat": 80, "ligand": "XPhos", "dose": 0.5}
FRACTIONS = {"E2": 0.45, "E3": 0.12, "E4": 0.675}


def percent(value):
    return value, "0.0%"


@pytest.mark.parametrize(
    ("cells", "limits", "expected"),
    [
        ({"E5": percent(0.81)}, (0, 100), 81),
        ({"E5": percent(0.81)}, None, 81),
        ({"E5": "81 %"}, (0, 100), 81),
        ({"E5": (81, '0"%"')}, (0, 100), 81),
        ({"E5": percent(81)}, (0, 100), 81),
        ({"E5": percent(0.81), **FRACTIONS}, (0, 1), 0.81),
        ({"E5": percent(0.81), **FRACTIONS}, None, 0.81),
        ({"E5": percent(0.81), **FRACTIONS}, (0, 100), 81),
        ({"E5": percent(0.81), "goals_D2": percent(1)}, None, 81),
    ],
)
def test_a_percentage_is_on_the_scale_of_its_response(cells, limits, expected, tmp_path):
    campaign = ex.Campaign.open(workbook(tmp_path, put(**cells), limits=limits))
    assert campaign.best(1)["yield"][0] == expected
    assert not any("outside" in note for note in campaign.notes)


def test_targets_margins_and_levels_may_be_percentages(tmp_path):
    change = put(goals_B2=percent(0.7), goals_E2="2%", levels_B5=percent(0.9), B2=percent(0.8))
    campaign = ex.Campaign.open(workbook(tmp_path, change))
    (goal,) = campaign._state.goals
    assert (goal.aim, goal.margin, campaign.runs.heat[0]) == (70, 2, 80)
    assert set(campaign.ask(99).heat) == {60, 80, 90, 100}


def test_a_percentage_may_be_told_or_come_in_a_file(tmp_path):
    campaign = begun()
    campaign.tell(RUN | {"yield": "81%"})
    assert campaign.best(1)["yield"][0] == 81
    book = openpyxl.Workbook()
    for row in ([*RUN, "yield"], [*RUN.values(), 0.81], ["CsF", 60, "dppf", 0.1, 40]):
        book.active.append(row)
    book.active["E2"].number_format = "0%"
    book.save(out := io.BytesIO())
    runs = begun()._state.tell_list("more.xlsx", out.getvalue()).runs
    assert sorted(runs.results["yield"].values[runs.done]) == [40, 81]
    book.save(tmp_path / "more.xlsx")
    words = ["new", tmp_path / "c.xlsx", "--candidates", tmp_path / "more.xlsx"]
    CliRunner().invoke(main, ["campaign", *map(str, words), "--goal", "yield=max"])
    assert ex.Campaign.open(tmp_path / "c.xlsx").best(1)["yield"][0] == 81


def test_a_result_that_is_saved_into_a_percent_cell_comes_back(tmp_path):
    campaign = ex.Campaign.open(path := workbook(tmp_path, put(E6=percent(None))))
    campaign.tell(campaign.runs[4:5].assign(**{"yield": 0.9}))
    campaign.save(path)
    assert ex.Campaign.open(path).runs["yield"][4] == 0.9


@pytest.mark.parametrize(
    ("name", "typed"),
    [("heat", x) for x in (79.8, 81, "80", "79,8", "8O", "80 °C", "80%")]
    + [("dose", "0,5"), ("dose", 0.49), ("base", " koh "), ("ligand", "XPHOS\xa0")],
)
def test_another_spelling_or_a_reading_is_the_run_that_was_asked_for(name, typed, tmp_path):
    told = ex.Campaign(LEVELS, {"yield": "max"})
    told.ask(1, fixed=RUN)
    told.save(path := tmp_path / "c.xlsx")
    edit(path, put(**{f"{'ABCD'[list(RUN).index(name)]}2": typed, "E2": 7}))
    told.tell(RUN | {name: typed, "yield": 7})
    for campaign in (told, ex.Campaign.open(path)):
        assert campaign.runs[[*RUN, "status"]].values.tolist() == [[*RUN.values(), "done"]]
        assert len(campaign.ask(99)) == 71


@pytest.mark.parametrize(
    ("name", "typed"),
    [("base", "K0H"), ("base", "KOAC2"), ("ligand", "dpfp"), ("ligand", "X-Phos"), ("heat", 800)],
)
def test_a_near_label_is_asked_about_and_proposed_only_once_confirmed(name, typed, tmp_path):
    told = ex.Campaign(LEVELS, {"yield": "max"})
    told.tell(RUN | {name: typed, "yield": 7})
    told.save(path := tmp_path / "c.xlsx")
    for campaign in (told, ex.Campaign.open(path)):
        assert typed not in set(campaign.ask(99)[name])
        assert f"'{typed}' a misspelling" in campaign.notes[-1]
    campaign.ask(1, fixed={name: typed})
    campaign.save(path)
    assert set(go_on(path)[name]) == {typed}


def test_a_slip_in_a_run_that_is_under_way_is_refused():
    campaign = ex.Campaign(LEVELS, {"yield": "max"})
    batch = campaign.ask(1, fixed=RUN)
    with pytest.raises(ex.InputError, match="'K0H' a misspelling of 'KOH'"):
        campaign.tell(batch.assign(base="K0H", **{"yield": 7}))
    assert campaign.runs.status.tolist() == ["under way"]


@pytest.mark.parametrize(
    ("levels", "new"),
    [
        ([60, 80, 100], 85),
        ([60, 80, 100], 120),
        ([0.1, 100], 1),
        ([2020, 2021], 2022),
        (["KOH", "CsF"], "NaOH"),
        (["lig1", "lig2"], "lig3"),
        (["lot A", "lot B"], "lot C"),
    ],
)
def test_a_really_new_level_is_proposed(levels, new, tmp_path):
    told = ex.Campaign({"a": levels, "b": [1, 2]}, {"y": "max"})
    told.save(path := tmp_path / "c.xlsx")
    edit(path, put(A2=new, B2=1, C2=5))
    told.tell({"a": new, "b": 1, "y": 5})
    for campaign in (told, ex.Campaign.open(path)):
        assert new in set(campaign.ask(9).a)


@pytest.mark.parametrize("sheet", ["levels", "goals", "exclusions", "candidates", "about"])
def test_a_sheet_may_change_its_case_but_not_go(sheet, tmp_path):
    cells = pd.MultiIndex.from_product(LEVELS.values(), names=list(LEVELS)).to_frame(index=False)
    path = workbook(tmp_path, factors=cells[::2], exclude=[{"base": "K3PO4"}])
    edit(path, lambda book: setattr(book[sheet], "title", f"{sheet.upper()} "))
    assert len(ex.Campaign.open(path).ask(99)) == 27 - 8
    for change in (
        lambda book: setattr(book[f"{sheet.upper()} "], "title", "other"),
        lambda book: book.remove(book["other"]),
    ):
        with pytest.raises(ex.InputError, match=f"'{sheet}' was removed or renamed"):
            ex.Campaign.open(edit(path, change))


def test_the_runs_may_be_renamed_and_moved(tmp_path):
    def change(book):
        book["runs"].title = "week 1"
        book.move_sheet("week 1", 3)

    go_on(path := workbook(tmp_path, change))
    assert len(ex.Campaign.open(path).runs) == 11


@pytest.mark.parametrize(
    "cells",
    [
        {"A10": "Total", "E10": "=SUM(E2:E9)"},
        {"E10": "=AVERAGE(E2:E9)"},
        {"A11": "Mean", "B11": 80, "E11": 51.4},
        {"A12": "The oven was cold on Tuesday"},
        {"A10": "note", "B10": "see", "C10": "lab", "D10": "book"},
        {"E11": "checked"},
        {"levels_G1": "order more CsF"},
        {"levels_B8": "The oven stops at 120", "goals_A5": "As agreed"},
    ],
)
def test_totals_and_remarks_are_no_runs_and_stay(cells, tmp_path):
    go_on(path := workbook(tmp_path, put(**cells)))
    campaign = ex.Campaign.open(path)
    assert (len(campaign.runs), campaign._state.space.shape) == (11, (4, 3, 3, 2))
    book = openpyxl.load_workbook(path)
    for name, value in cells.items():
        sheet, _, address = name.rpartition("_")
        assert book[sheet or "runs"][address].value == value


def test_all_bad_cells_are_named_at_once(tmp_path):
    cells = {"E2": "n.d.", "E7": "about 5", "B4": None, "goals_E2": "wide", "exclusions_B2": 91}
    with pytest.raises(ex.InputError, match="5 things") as refusal:
        ex.Campaign.open(workbook(tmp_path, put(**cells)))
    assert all(f"cell {name[-2:]}:" in str(refusal.value) for name in cells)
    with pytest.raises(ex.InputError, match=r"(?s)'low'.*'high'"):
        begun().tell(pd.DataFrame([RUN | {"yield": x} for x in ("low", "high")]))


def test_the_best_say_what_lacks_a_response():
    campaign = ex.Campaign({"a": range(5)}, {"y": "max", "cost": "min"})
    campaign.tell({"a": range(4), "y": [10, 20, 99, 5], "cost": [1, 2, None, None]})
    assert campaign.best().a.tolist() == [1, 0, 2]
    assert "2 measured cells lack a result for 'cost'" in campaign.notes[0]
    assert "leave out 1 of them" in campaign.notes[0]


def test_repeats_that_were_averaged_still_count(tmp_path):
    table = pd.DataFrame({"a": list("uuuvw"), "b": [1, 1, 1, 2, 2], "y": [7, 8, 9, 1, 2]})
    ex.Campaign(ex.load(table, "y", ["a", "b"]), {"y": "max"}).save(path := tmp_path / "c.xlsx")
    campaign = ex.Campaign.open(path)
    assert "5 runs done at 3 cells" in campaign.summary
    assert "is 8, the mean of 3 runs" in campaign.summary
    campaign.tell({"a": "u", "b": 1, "y": 12})
    assert campaign.best(1)[["y", "runs"]].values.tolist() == [[9, 4]]
