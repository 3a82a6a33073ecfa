"""What a table says of its levels is kept, and a grid grows with its results."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import explorer as ex
from explorer.cli import main
from tests.fitting import means


@pytest.fixture
def runs():
    rows = {"base": ["KOAc", "CsOPiv"] * 3, "dose": [1, 1, 2, 2, 4, 4], "y": [3.5, 4, 5, 7, 8, 9.5]}
    return pd.DataFrame(rows)


def test_a_categorical_keeps_its_order_and_its_unused_categories():
    heats = ["cold", "cool", "mild", "warm", "hot"]
    table = pd.DataFrame(
        [(h, s, 10 * i + j) for i, h in enumerate(heats) for j, s in enumerate("pqr")]
    )
    table = table.set_axis(["heat", "site", "y"], axis=1).query("heat != 'mild'")[::-1]
    seen = ex.load(table.astype({"heat": pd.CategoricalDtype(heats, ordered=True)}))
    assert seen.levels["heat"] == heats
    assert any("unused" in note and "'mild'" in note for note in seen.notes)
    found = ex.fit_weighted(seen).predict({"heat": "mild", "site": "q"})
    assert found.estimate[0] == pytest.approx(21, abs=1)
    loose = ex.load(table.astype({"heat": pd.CategoricalDtype(heats)}))
    assert loose.levels["heat"] == ["hot", "warm", "cool", "cold", "mild"]
    assert not means(loose).grid.factors[0].ordered


@pytest.mark.parametrize(
    ("level", "twin"),
    [
        (0.3, 0.1 + 0.2),
        (0.1, float(np.float32(0.1))),
        (0, 0.1 + 0.2 - 0.3),
        (1 / 3, float(np.float32(1 / 3))),
    ],
)
def test_numbers_that_differ_by_rounding_are_one_level(runs, level, twin):
    seen = ex.load(runs.assign(dose=[level, twin, 2, 2, 4, 4]), "y", "base,dose")
    assert seen.levels["dose"] == [level, 2, 4]
    assert any("differ by rounding" in note for note in seen.notes)
    assert len(seen.extend({"base": "KOAc", "dose": twin}, [3])) == 6


@pytest.mark.parametrize(
    "pair",
    [
        (20240101, 20240102),
        (1, 1.00000001),
        (1e-18, 1e-17),
        (0, 1e-18),
        (16777216.0, 16777217.0),
        (2**60, 2**60 + 1),
    ],
)
def test_close_numbers_that_are_meant_stay_apart(runs, pair):
    assert ex.load(runs.assign(dose=[*pair, 2, 2, 4, 4]), "y", "base,dose").shape == (2, 4)


def test_a_new_level_grows_the_grid_and_a_misspelling_is_pointed_out(runs, tmp_path):
    seen = ex.load(runs, "y")
    more = pd.DataFrame({"base": ["DBU", "KOAx", "koac", "skipped"], "dose": [3, 1, 3, 1]})
    both = seen.extend(more, [1, 2, 3, np.nan])
    assert both.levels == {"base": ["KOAc", "CsOPiv", "DBU", "KOAx"], "dose": [1, 2, 4, 3]}
    assert (both.cells[:6] == seen.cells).all()
    assert [n for n in both.notes if "misspelling" in n] == [
        "Warning: added the level 'KOAx' to 'base'. Is it a misspelling of 'KOAc'?"
    ]
    assert seen.shape == (2, 3)
    runs.to_csv(tmp_path / "runs.csv", index=False)
    more.assign(y=[1, 2, 3, 4]).to_csv(tmp_path / "more.csv", index=False)
    said = CliRunner().invoke(
        main, ["complete", str(tmp_path / "runs.csv"), "--add", str(tmp_path / "more.csv")]
    )
    assert "Added the level '3' to 'dose'." in said.stderr
    assert "base 5 × dose 4" in said.stdout


def test_a_joined_factor_grows_too(runs):
    seen = ex.load(runs.assign(site=list("ppqqrr")), "y", "base,dose+site")
    both = seen.extend({"base": "KOAc", "dose": 8, "site": "P"}, [1])
    assert ex.fit(both, 0).recover().to_pandas().iloc[3, :3].tolist() == ["KOAc", 8, "p"]


def test_a_merged_value_is_one_measurement(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ("site", "kind", "y"),
        ("p", "a", 1.5),
        (None, "a"),
        (None, "a"),
        ("p", "b", 2.5),
        ("q", "a", 4),
        ("q", "b", 7),
    ]:
        book.active.append(row)
    for cells in ("A2:A4", "C2:C4"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "merged.xlsx")
    seen = ex.load(tmp_path / "merged.xlsx")
    assert (seen.counts.tolist(), seen.shape) == ([1] * 4, (2, 2))
    assert any("merged" in note and "rows 3, 4" in note for note in seen.notes)


def test_excel_gets_early_dates_whole_and_refuses_a_label_that_it_cannot_hold(runs, tmp_path):
    dates = pd.to_datetime(["1893-05-01", "1899-12-31", "1900-01-01"])
    seen = ex.load(runs.assign(dose=dates.repeat(2)), "y")
    ex.fit(seen, 1).recover().save(tmp_path / "done.xlsx")
    assert ex.load(tmp_path / "done.xlsx").levels == seen.levels
    long = ex.fit(ex.load(runs.replace("KOAc", "k" * 32_768), "y"), 1).recover()
    with pytest.raises(ex.InputError, match=r"'base' has 32,768 characters.*CSV"):
        long.save(tmp_path / "long.xlsx")
