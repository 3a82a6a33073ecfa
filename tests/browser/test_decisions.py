"""From a result to a decision: one table in all tabs, thresholds, blocks and a confirming run."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import explorer as ex
from tests.browser import made_tables
from tests.browser.driving import choose, fetch, open_tab, type_in, use_table


def test_a_result_typed_in_a_campaign_counts_everywhere(dashboard, visit, tmp_path):
    runs = made_tables.reaction_screen().sample(40, random_state=0)
    runs.insert(5, "impurity", (runs.temperature / 30 - 2 + runs["yield"] / 200).round(2))
    runs.to_csv(path := tmp_path / "runs.csv", index=False)
    use_table(page := visit(dashboard), path)
    choose(page, "Response", "yield")
    type_in(page, "Must meet", "impurity < 2")
    expect(page.get_by_role("heading", name="highest yield with impurity under 2")).to_be_visible()
    page.get_by_role("button", name="Go on as a campaign").click()
    expect(page.get_by_text("with impurity under 2: 40 runs done, 5 under way")).to_be_visible()
    type_in(page, "yield of run 41", ">99")
    expect(page.get_by_text("41 runs done, 4 under way")).to_be_visible()
    waiting = page.locator("tr", has=page.get_by_label("yield of run 42"))
    estimate = waiting.locator("td").nth(9).inner_text().split()[0]

    page.get_by_role("button", name="See the answers").click()
    expect(page.get_by_text("41 of 1,584 cells are measured")).to_be_visible()
    expect(page.locator(".notice:visible").first).to_contain_text("Added 1 result.")
    expect(page.get_by_text("These runs are under way in your campaign")).to_be_visible()
    listed = page.locator(".said:has-text('are under way') + .rows tbody td").nth(5)
    assert float(listed.inner_text().split()[0]) == pytest.approx(float(estimate), abs=0.51)
    assert "41 of 1,584 cells" in fetch(page, "Download a report", tmp_path).read_text()

    page.reload()
    page.get_by_role("button", name="Change the columns' roles").click()
    choose(page, "concentration", "Left out")
    expect(page.get_by_text("of 528 cells measured")).to_be_visible()
    expect(page.get_by_text("The results that you added stay in the table.")).to_be_visible()
    page.get_by_role("button", name="Use this table").click()
    expect(page.get_by_text("of 528 cells are measured")).to_contain_text("41")
    expect(page.get_by_role("textbox", name="Must meet")).to_have_value("impurity <2")
    open_tab(page, "Campaign")
    expect(page.get_by_text("41 runs done at 39 cells, 4 under way")).to_be_visible()
    expect(page.get_by_label("yield of run 41")).to_have_value(">99")
    expect(page.get_by_role("columnheader", name="concentration")).to_have_count(0)


def test_plates_are_offered_as_blocks(dashboard, visit, tmp_path):
    rng = np.random.default_rng(3)
    runs = pd.DataFrame(product(range(6), "ABCDE"), columns=["plate", "strain"])
    runs["drug"] = np.where(runs.plate < 3, "none", "some")
    runs["growth"] = rng.normal(20, 3, 6)[runs.plate] + np.tile(range(5), 6) + rng.random(30)
    runs.assign(plate="P" + runs.plate.astype(str)).to_csv(path := tmp_path / "p.csv", index=False)
    use_table(page := visit(dashboard), path)
    page.get_by_role("button", name="Make plate a block").click()
    done = ex.complete(ex.load(path, "growth", ["plate", "strain", "drug"]), blocks="plate")
    expect(page.locator(".verdict")).to_have_text(done.verdict)
    expect(page.locator(".best thead")).to_contain_text("drug")
    expect(page.locator(".best thead")).not_to_contain_text("plate")
    for tab in ("Structure", "Completion", "Predict", "Checks", "Design", "Overview"):
        open_tab(page, tab)
        page.wait_for_timeout(300)
        expect(page.get_by_text("failed unexpectedly")).to_have_count(0)


def test_a_campaign_with_days_a_control_and_a_repeat(dashboard, visit):
    page = visit(f"{dashboard}/?tab=campaign", ready="textarea")
    page.get_by_label("Factors and their levels").fill("base: a, b, c, d\nheat: 20, 60, 90")
    type_in(page, "Response", "yield")
    page.get_by_role("button", name="Add a response").click()
    type_in(page, "Another response", "cost")
    page.get_by_role("combobox", name="Look for").last.select_option(label="anything under")
    type_in(page, "Threshold", "9")
    type_in(page, "Results shift with", "day")
    type_in(page, "Control in every batch", "base=a, heat=20")
    page.get_by_role("button", name="Start the campaign").click()
    for batch in range(2):
        page.get_by_role("button", name="Get a batch").click()
        for run in range(5 * batch + 1, 5 * batch + 6):
            field = page.get_by_label(f"yield of run {run}", exact=True)
            field.wait_for()
            base, heat = page.locator("tr", has=field).locator("td").all_inner_texts()[1:3]
            field.fill(str(10 * "abcd".index(base) + int(heat) // 10 + 20 * batch))
            field.press("Enter")
        expect(page.get_by_text(f"{5 * batch + 5} runs done")).to_be_visible()
    type_in(page, "cost of run 2", "3")
    type_in(page, "day of run 2", "batch 1")
    page.get_by_role("button", name="Confirm the pick by a repeat").click()
    expect(page.get_by_text("2 under way")).to_be_visible()
    open_tab(page, "Answers")
    expect(page.locator(".verdict")).to_contain_text("yield")
