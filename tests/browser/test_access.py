"""The page on a phone, by keyboard, and as a screen reader meets it."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.driving import open_tab, type_in


def serious(page):
    """Without those inside Bokeh's figures. The page mends a part soon after it is mounted."""
    for _ in range(4):
        page.wait_for_timeout(2500)
        faults = [
            (found["id"], node["html"][:160])
            for found in Axe().run(page).response["violations"]
            if found["impact"] in ("serious", "critical")
            for node in found["nodes"]
            if ".bk-Figure" not in str(node["target"])
        ]
        if not faults:
            break
    return faults


@pytest.mark.parametrize(
    ("theme", "tabs"),
    [("default", ["Overview", "Design", "Campaign", "Learn"]), ("dark", ["Overview"])],
)
def test_axe_finds_nothing_serious(dashboard, visit, theme, tabs):
    page = visit(f"{dashboard}/?dataset=barley&tab=answers&theme={theme}", ready=".long")
    found = serious(page)
    for tab in tabs:
        open_tab(page, tab)
        found += serious(page)
    assert sorted(set(found)) == []
    colour = page.get_by_label("Close drawer").evaluate("e => getComputedStyle(e).color")
    assert colour == "rgb(255, 255, 255)"


def test_the_keyboard_reaches_tabs_help_and_controls(dashboard, visit):
    page = visit(dashboard)
    expect(page.get_by_role("img", name="Explanation").first).to_be_visible()

    def presses_to(target):
        for count in range(1, 80):
            page.keyboard.press("Tab")
            if target.evaluate("e => e.matches(':focus')"):
                return count
        raise AssertionError("the keyboard does not reach it")

    assert presses_to(page.get_by_role("tab", name="Overview")) <= 3
    presses_to(page.get_by_role("img", name="Explanation").first)
    expect(page.get_by_role("tooltip", name="The number of factors").first).to_be_visible()
    presses_to(page.get_by_role("slider", name="Order s"))
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".numbers")).to_contain_text("at order 2")
    type_in(page, "ε", "41.7")
    expect(page.get_by_role("slider", name="Model bound")).to_have_attribute(
        "aria-valuetext", "41.7"
    )


def test_a_phone_opens_on_the_content_and_can_close_the_drawer(dashboard, visit):
    page = visit(f"{dashboard}/?dataset=barley&tab=answers", (390, 800), ready=".best td")
    for label in ("Open drawer", "Close drawer"):
        page.get_by_role("button", name=label).click()
    expect(page.locator(".best td").first).to_be_in_viewport(ratio=1)
    open_tab(page, "Overview")
    expect(page.locator(".bk-item:visible").first).to_be_visible()
    right = "all => Math.max(...all.map(e => e.getBoundingClientRect().right))"
    assert page.locator(".bk-item:visible").evaluate_all(right) <= 390
