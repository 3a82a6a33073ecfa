"""What differs in Safari, simulated in Chromium."""

import re
from pathlib import Path

from playwright.sync_api import expect

from explorer import web

# A pressed button gets no focus, and whatever had it loses it.
NO_FOCUS_FOR_BUTTONS = """() => addEventListener("mousedown", (event) => {
    if (event.defaultPrevented || !event.composedPath().some((x) => x.localName == "button")) return
    event.preventDefault()
    let active = document.activeElement
    while (active.shadowRoot?.activeElement) active = active.shadowRoot.activeElement
    active.blur()
})"""


def test_buttons_that_come_and_go_work_without_the_focus(dashboard, visit):
    page = visit(f"{dashboard}/?d=4&order=1&rate=0.5", ready=".board canvas", has_touch=True)
    page.evaluate(NO_FOCUS_FOR_BUTTONS)
    page.locator(".area").first.tap()
    expect(page.locator(".board")).to_be_focused()
    page.locator(".pictures .tip button").tap()
    expect(page.locator(".pictures .key")).to_contain_text("by you")

    plot = page.locator(".plot", has_text="Energy per order")
    opener = plot.get_by_role("button", name="Save this plot")
    opener.click()
    expect(opener).not_to_be_focused()
    with page.expect_download() as started:
        plot.get_by_role("button", name="CSV").click()
    assert started.value.suggested_filename == "Energy per order.csv"
    opener.click()
    expect(plot.get_by_role("button")).to_have_count(4)
    page.locator(".sentence").first.click()
    expect(plot.get_by_role("button")).to_have_count(1)


def test_each_rule_against_selecting_text_has_safaris_prefix():
    sheets = "".join(path.read_text("utf-8") for path in Path(web.__file__).parent.rglob("*.css"))
    rules = re.findall(r"\{[^{}]*user-select[^{}]*\}", sheets)
    assert rules
    assert [rule for rule in rules if "-webkit-user-select" not in rule] == []
