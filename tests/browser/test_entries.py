"""Nothing that is typed into a campaign's table gets lost."""

import pytest
from playwright.sync_api import expect

import explorer as ex
from tests.browser.driving import axe_faults, fetch, type_in

# Notes each moment at which a field that had been filled is blank again.
WATCH = """field => {
    const root = field.getRootNode(), filled = new Set()
    window.blanked = []
    root.addEventListener("input", event => filled.add(event.target.name))
    new MutationObserver(() => {
        for (const name of filled)
            if (!root.querySelector(`[name="${name}"]`).value) window.blanked.push(name)
    }).observe(root, { childList: true, subtree: true })
}"""


def with_batch(visit, dashboard, count, theme="default"):
    page = visit(f"{dashboard}/?tab=campaign&theme={theme}", ready="textarea")
    page.get_by_label("Factors and their levels").fill("base: KOH, CsF, DBU\nheat: 60 to 120")
    type_in(page, "Response", "yield")
    page.get_by_role("button", name="Start the campaign").click()
    page.get_by_label("How many").fill(str(count))
    page.get_by_label("How many").press("Enter")
    page.get_by_role("button", name="Get a batch").click()
    expect(page.locator(".sentence")).to_contain_text(f"{count} under way")
    return page


def field(page, run):
    return page.get_by_label(f"yield of run {run}", exact=True)


def type_down(page, entries, delay=0):
    field(page, 1).click()
    page.keyboard.type("".join(f"{entry}\n" for entry in entries), delay=delay)


@pytest.mark.parametrize("theme", ["default", "dark"])
def test_a_refused_entry_stays_until_it_is_corrected_or_cleared(dashboard, visit, theme):
    page = with_batch(visit, dashboard, 5, theme)
    type_down(page, ["93.4", "abc", "8o.1", '"><b>', "90.4"])
    expect(page.locator(".sentence")).to_contain_text("2 runs done, 3 under way")
    for run, text in ((2, "abc"), (3, "8o.1"), (4, '"><b>')):
        expect(field(page, run)).to_have_value(text)
        expect(field(page, run)).to_have_attribute("aria-invalid", "true")
        expect(field(page, run)).to_have_css("border-top-style", "dashed")
        expect(page.locator("td", has=field(page, run))).to_contain_text(f"'{text}' is no result")
    assert axe_faults(page) == []

    type_in(page, "yield of run 3", "80.1")
    type_in(page, "yield of run 4", "")
    expect(page.locator(".sentence")).to_contain_text("3 runs done, 2 under way")
    expect(page.locator(".refused")).to_have_count(1)
    page.get_by_role("button", name="Get a batch").click()
    expect(page.locator(".sentence")).to_contain_text("7 under way")
    expect(field(page, 2)).to_have_value("abc")

    page.get_by_role("button", name="Start another").click()
    page.get_by_role("button", name="Start the campaign").click()
    expect(page.get_by_text("There is no run yet")).to_be_visible()
    page.get_by_role("button", name="Get a batch").click()
    expect(field(page, 2)).to_have_value("")


@pytest.mark.parametrize("delay", [0, 25])
def test_fast_typing_down_a_column_loses_nothing(dashboard, visit, tmp_path, delay):
    page = with_batch(visit, dashboard, 16)
    entries = ["8o.1" if run % 4 == 1 else f"{10 + 5 * run}.25" for run in range(16)]
    field(page, 1).evaluate(WATCH)
    type_down(page, entries, delay)
    expect(page.locator(".sentence")).to_contain_text("12 runs done, 4 under way")
    assert [field(page, run + 1).input_value() for run in range(16)] == entries
    assert page.evaluate("window.blanked") == []
    saved = ex.Campaign.open(fetch(page, "Download the workbook", tmp_path)).runs["yield"]
    assert saved.dropna().tolist() == [float(entry) for entry in entries if entry != "8o.1"]


def test_a_redraw_keeps_the_place_in_a_half_typed_entry(dashboard, visit):
    page = with_batch(visit, dashboard, 5)
    field(page, 1).fill("41")
    field(page, 2).evaluate(
        "field => { field.focus(); field.value = '15'; field.setSelectionRange(1, 1) }"
    )
    expect(page.locator(".sentence")).to_contain_text("1 run done")
    page.keyboard.type("2.")
    expect(field(page, 2)).to_have_value("12.5")
