"""What a person entered is still there: in a second tab, after a reload, and after an undo."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import explorer as ex
from tests.browser.driving import choose, fetch, open_tab, type_in, upload, use_table
from tests.ui.test_one_table import FIRST, LATER, LEVELS, WHOLE


def saved(rows, path):
    rows.to_csv(path, index=False)
    return path


@pytest.fixture
def page(dashboard, visit, tmp_path):
    use_table(page := visit(dashboard), saved(FIRST, tmp_path / "runs.csv"))
    return page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def sees(page, text):
    expect(page.get_by_text(text).locator("visible=true").first).to_be_visible()


def second_tab(page):
    (other := page.context.new_page()).goto(page.url)
    other.get_by_role("combobox", name="Table").wait_for()
    return other


def test_two_tabs_share_a_table_and_a_third_on_another_does_no_harm(page, tmp_path):
    press(page, "Go on as a campaign")
    sees(page, "18 runs done, 5 under way")
    other, third = second_tab(page), second_tab(page)
    use_table(third, saved(WHOLE, tmp_path / "whole.csv"))
    type_in(page, "yield of run 19", "61")
    type_in(page, "yield of run 20", "62")
    expect(other.get_by_label("yield of run 20")).to_have_value("62")
    type_in(other, "yield of run 21", "63")
    expect(page.get_by_label("yield of run 21")).to_have_value("63")
    open_tab(other, "Answers")
    sees(other, "21 of 36 cells are measured")
    choose(third, "Look for", "the lowest")
    sees(third, "The lowest yield")
    page.reload()
    sees(page, "the highest yield: 21 runs done, 2 under way")
    expect(page.get_by_role("combobox", name="Table")).to_contain_text("whole.csv")

    press(page, "Forget my data")
    press(page, "Keep them")
    expect(page.get_by_label("yield of run 19")).to_have_value("61")
    press(page, "Forget my data")
    press(page, "Yes, forget")
    for tab in (page, other, third):
        sees(tab, "From 1,968 of 6,561 cells")
        expect(tab.get_by_role("combobox", name="Table")).not_to_contain_text("Yours")


def test_a_list_counts_once_and_any_result_can_be_taken_back_on_any_tab(page, tmp_path):
    upload(page, "Add the new results", saved(LATER[:2], tmp_path / "list.csv"))
    sees(page, "20 of 36 cells are measured")
    upload(page, "Add the new results", saved(LATER, tmp_path / "list.csv"))
    sees(page, "21 of 36 cells are measured")
    sees(page, "2 rows were in the table already")
    open_tab(page, "Overview")
    choose(page, "Take back an added run", f"yield {LATER['yield'].iloc[0]}")
    press(page, "Take it back")
    sees(page, "From 20 of 36 cells")
    page.reload()
    for undoes, count in (("taking back yield", 21), ("adding list.csv", 20), ("adding list", 18)):
        sees(page, f"Undoes {undoes}")
        press(page, "Undo")
        sees(page, f"From {count} of 36 cells")
    expect(page.get_by_role("button", name="Undo")).to_have_count(0)


def test_the_question_outlives_a_column_a_slip_and_a_reload(page):
    type_in(page, "Cannot exist", "base=TEA, ligand=s; heat=90")
    type_in(page, "Must meet", "cost < 1l")
    field = page.get_by_role("textbox", name="Must meet")
    expect(field).to_have_attribute("aria-invalid", "true")
    page.reload()
    expect(field).to_have_value("cost < 1l")
    sees(page, "is no threshold")
    type_in(page, "Must meet", "cost < 12")
    choose(page, "Compared with", "q")
    sees(page, "difference from q")
    press(page, "Change the columns' roles")
    choose(page, "heat", "Left out")
    sees(page, "“Cannot exist” no longer has 'heat=90'")
    press(page, "Use this table")
    expect(page.get_by_role("textbox", name="Cannot exist")).to_have_value("base=TEA, ligand=s")
    page.reload()
    sees(page, "The highest yield with cost under 12")
    sees(page, "“Cannot exist” no longer has 'heat=90'")
    sees(page, "difference from q")


def test_an_examples_check_and_conditions_outlive_a_reload(dashboard, visit):
    page = visit(f"{dashboard}/?dataset=barley&rate=1&noise=0&tab=answers", ready=".verdict")
    choose(page, "Compared with", "Velvet")
    press(page, "Remove site")
    page.wait_for_url("**conditions=year*")
    page.reload()
    sees(page, "The guess was site and year.")
    expect(page.locator(".verdict")).to_contain_text("Velvet")


def test_the_sidebar_opens_a_workbook_whose_target_holds_and_the_undo_lasts(page, tmp_path):
    campaign = ex.Campaign(LEVELS, {"pH": 7})
    campaign.tell(FIRST[[*LEVELS]].assign(pH=FIRST["yield"] / 5))
    campaign.save(stale := tmp_path / "buffer.xlsx")
    upload(page, "Open or drop your file", stale)
    sees(page, "pH near 7: 18 runs done")
    press(page, "Get a batch")
    page.get_by_label("pH of run 19").click()
    for text in ("9.3", "9,2", "8o.1", "9.1"):
        page.keyboard.type(text)
        page.keyboard.press("Enter")
    sees(page, "21 runs done, 2 under way")
    expect(refused := page.get_by_label("pH of run 21")).to_have_value("8o.1")
    expect(refused).to_have_attribute("aria-invalid", "true")
    open_tab(page, "Answers")
    expect(page.get_by_role("textbox", name="Target")).to_have_value("7")
    expect(page.get_by_role("heading", name="nearest to 7").first).to_be_visible()

    upload(page, "Open or drop your file", stale)
    sees(page, "it lacks 3 results of the campaign that was open")
    press(page, "Get a batch")
    sees(page, "18 runs done, 5 under way")
    page.reload()
    press(page, "Undo")
    sees(page, "Goes back to buffer.xlsx")
    press(page, "Undo")
    sees(page, "21 runs done, 2 under way")
    runs = pd.read_excel(fetch(page, "Download the workbook", tmp_path), "runs", engine="calamine")
    assert runs.pH[18:22].dropna().tolist() == [9.3, 9.2, 9.1]
