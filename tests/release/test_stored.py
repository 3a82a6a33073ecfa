"""The files that a release wrote open whole."""

import shutil

import numpy as np
import openpyxl
import pandas as pd

import explorer as ex
from tests.release import campaigns, stored
from tests.release.commands import run
from tests.release.records import each, read


def values(seen):
    frame = seen.to_pandas()
    return stored.by_cell(frame, seen.factors, frame.columns[-1])


@each("results", "stored.json")
def test_a_result_opens_with_its_labels_and_exact_values(release, name, old):
    expected = read(release / "stored.json")["contents"][old]
    seen = ex.load(release / name)
    assert list(stored.levels(seen).items()) == list(expected["levels"].items())
    assert values(seen) == expected["columns"]["estimate"]
    if not name.endswith(".npy"):  # which holds the estimates alone
        for column, cells in expected["columns"].items():
            assert values(ex.load(release / name, value=column)) == cells, column


def fill_in(source, target, results):
    """Put results in the last column, and leave the rest as it was written."""
    if source.suffix == ".csv":
        head, *rows = source.read_text(encoding="utf-8").splitlines()
        rows = [f"{row}{result}" for row, result in zip(rows, results, strict=True)]
        target.write_text("\n".join([head, *rows]), encoding="utf-8")
    elif source.suffix == ".xlsx":
        book = openpyxl.load_workbook(source)
        sheet = book.worksheets[0]
        for row, result in enumerate(results, start=2):
            sheet.cell(row, sheet.max_column, result)
        book.save(target)
    else:
        frame = pd.read_parquet(source)
        frame[frame.columns[-1]] = results
        frame.to_parquet(target)


@each("lists", "stored.json")
def test_a_filled_in_list_adds_its_results(release, name, old, tmp_path):
    results = [20.25 + row for row in range(len(old))]
    fill_in(release / name, tmp_path / name, results)
    runs, out = release / "runs.csv", tmp_path / "completed.parquet"
    run("complete", runs, "--order", 1, "--add", tmp_path / name, "-o", out)
    added = dict(zip(old, results, strict=True))
    assert values(ex.load(out, value="measured")) == values(ex.load(runs)) | added


def as_stored(runs, columns):
    """The workbook keeps four digits of an estimate, and all digits of the rest."""
    rounded = ("estimate", "typical_lower", "typical_upper")
    return {
        name: [x and f"{x:.4g}" for x in runs[name]] if name.endswith(rounded) else runs[name]
        for name in columns
    }


@each("campaigns", "stored.json")
def test_a_campaign_opens_whole_and_goes_on(release, name, old, tmp_path):
    def held(campaign):
        return as_stored(campaigns.runs(campaign), old["runs"])

    path = shutil.copy(release / name, tmp_path)
    campaign = ex.Campaign.open(path)
    assert held(campaign) == as_stored(old["runs"], old["runs"])
    assert campaigns.open_cells(campaign) == old["open"]
    campaign.save(path)
    assert held(ex.Campaign.open(path)) == held(campaign)


@each("campaigns of format 2", "stored.json")
def test_a_campaign_of_format_2_keeps_its_runs_through_a_save(release, name, old, tmp_path):
    path = shutil.copy(release / name, tmp_path)
    campaign = ex.Campaign.open(path)
    assert campaigns.facts(campaign, old["columns"]) == old["facts"]
    assert f"{old['facts']['tally']['done']} runs done" in campaign.summary
    campaign.save(path)
    assert campaigns.facts(ex.Campaign.open(path), old["columns"]) == old["facts"]


@each("campaigns of format 2", "stored.json")
def test_a_campaign_of_format_2_goes_on_by_its_rules(release, name, old, tmp_path):
    path, rules = shutil.copy(release / name, tmp_path), old["rules"]
    campaign = ex.Campaign.open(path)
    batch = campaign.ask(6)
    assert len(batch) == 6
    for factor, levels in rules["levels"].items():
        assert set(batch[factor]) <= set(levels)
    for factor, (low, high, step) in rules.get("ranges", {}).items():
        assert batch[factor].between(low, high).all()
        assert step is None or not ((batch[factor] - low) % step).any()
    for shares, total in rules.get("sums", []):
        np.testing.assert_allclose(batch[shares].sum(axis=1), total)
    if control := rules.get("control"):
        assert control in batch[list(control)].to_dict("records")
    for fixed, query in rules.get("never", []):
        forced = campaign.ask(4, fixed=fixed)
        assert len(forced) == 4
        assert pd.concat([batch, forced]).query(query).empty
    campaign.save(path)
    columns = old["columns"]
    assert campaigns.facts(ex.Campaign.open(path), columns) == campaigns.facts(campaign, columns)
