import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import explorer as ex
from tests.browser.driving import (
    card,
    choose,
    expect_numbers,
    expect_plot,
    open_tab,
    plotted,
    serving,
    slide,
    type_in,
)

APPS = Path(__file__).parents[2] / "apps"


def from_library(x, rate, order, eps=1.1, eta=1.1):
    seen = ex.sample(x, rate=rate, noise=0.01, seed=0)
    noise = np.linalg.norm(seen.values - ex.sample(x, rate=rate, seed=0).values)
    return ex.fit(seen, order=order).recover(eps * ex.decompose(x).distance(order), eta * noise)


def test_each_control_gives_the_librarys_numbers(dashboard, visit):
    page, x = visit(dashboard), ex.sobol_g()
    expect(page.locator(".sentence")).to_contain_text("From 1,968 of 6,561 cells")
    expect_numbers(page, from_library(x, 0.3, 3))
    titles = ("Energy per order", "meets r(τ)", "Least eigenvalue", "actual error")
    before = [plotted(page, title) for title in titles]

    slide(page, "Order s", "ArrowLeft")
    expect_numbers(page, from_library(x, 0.3, 2))
    assert all(plotted(page, title) != old for title, old in zip(titles, before, strict=True))
    slide(page, "Sampling rate", "ArrowRight", 2)
    expect_numbers(page, from_library(x, 0.32, 2))
    slide(page, "Model bound", "End")
    expect_numbers(page, from_library(x, 0.32, 2, eps=100))
    slide(page, "Noise bound", "End")
    best = from_library(x, 0.32, 2, eps=100, eta=100)
    expect_numbers(page, best)
    type_in(page, "η", "0")
    expect_numbers(page, best.fit.recover(best.eps, 0))
    page.get_by_label("Show the sextic").click()
    expect_plot(page, "root of the sextic")


def test_two_tabs_share_nothing(dashboard, visit):
    page, other = visit(dashboard), visit(dashboard)
    choose(page, "Table", "Heating load")
    expect_numbers(page, from_library(ex.load_sample("heating"), 0.7, 1))
    expect_numbers(other, from_library(ex.sobol_g(), 0.3, 3))


@pytest.mark.parametrize("table", ["sobol", "il2"])
@pytest.mark.parametrize("size", [(1440, 900), (1280, 720)])
def test_the_first_screen_holds_the_heart_of_the_page(dashboard, visit, size, table):
    page = visit(f"{dashboard}/?dataset={table}", size, ready="canvas")
    names = ("Order s", "Model bound", "Noise bound", "Sampling rate")
    expect(page.locator(".chart")).to_have_count(4)
    parts = [*(page.get_by_role("slider", name=n) for n in names), *page.locator("canvas").all()]
    for part in parts + page.locator(".chart").all() * (size[1] == 900):
        expect(part).to_be_in_viewport(ratio=1)


def test_a_fast_hand_ends_on_its_last_value(dashboard, visit):
    page = visit(dashboard)
    slide(page, "Sampling rate", "ArrowRight", 25)
    expect_numbers(page, from_library(ex.sobol_g(), 0.55, 3))
    expect(page.get_by_role("slider", name="Sampling rate")).to_have_value("0.55")


def test_the_states_that_sliders_reach_are_explained(dashboard, visit):
    page = visit(dashboard)
    notice = page.locator(".notice").first
    type_in(page, "ε", "2")
    expect(notice).to_contain_text("The guarantee is void: the true ε")
    type_in(page, "ε", "0.1")
    expect(notice).to_contain_text("more than ε + η")
    page.get_by_role("button", name="Raise ε and η to cover δ").click()
    expect(card(page, "Local error")).to_have_text("0")
    type_in(page, "ε", "")
    type_in(page, "η", "")
    slide(page, "Sampling rate", "Home")
    expect(notice).to_contain_text("it needs at least 577, and 66 are measured")
    expect(card(page, "Coverage c")).to_have_text("0")
    expect(card(page, "Local error")).to_have_text("unbounded")
    expect(page.locator(".sentence")).to_contain_text("the worst-case error is unbounded")
    slide(page, "Sampling rate", "End")
    expect(notice).to_contain_text("Every cell is measured")


def test_a_number_that_could_be_two_is_asked_about(dashboard, visit):
    page = visit(f"{dashboard}/?d=4&order=1")
    local, question = card(page, "Local error").text_content(), "could be 1.200 or 1200"
    type_in(page, "ε", "1,200")
    expect(page.get_by_text(question)).to_be_visible()
    expect(card(page, "Local error")).to_have_text(local)
    type_in(page, "ε", "")
    expect(page.get_by_text(question)).to_have_count(0)
    seed = page.get_by_role("spinbutton", name="Seed")
    seed.fill("1,200")
    seed.press("Enter")
    expect(page.get_by_text(question)).to_be_visible()
    seed.press("ArrowUp")
    expect(page).to_have_url(f"{dashboard}/?d=4&seed=1&order=1")
    expect(page.get_by_text(question)).to_have_count(0)
    seed.click(position={"x": seed.bounding_box()["width"] - 9, "y": 7}, force=True)
    expect(seed).to_have_value("2")
    (again := page.get_by_role("button", name="Start again")).click()
    expect(card(page, "Local error")).to_have_text(local)
    expect(again).to_be_disabled()


def test_every_tab_works_on_a_table_with_holes(dashboard, visit):
    page = visit(dashboard)
    choose(page, "Table", "IL-2 response")
    expect(page.locator(".numbers")).to_contain_text("960 held back")
    for tab, title in (
        ("Structure", "Sobol indices (estimated)"),
        ("Design", "Error against sampling rate"),
        ("Completion", "Estimate against truth"),
    ):
        open_tab(page, tab)
        expect_plot(page, title)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the table").click()
    best = ex.fit(ex.sample(ex.load_sample("il2"), 0.8), order=1).recover()
    table = pd.read_csv(download.value.path())
    np.testing.assert_allclose(table["estimate"], np.ravel(best.tensor()), atol=1e-12)


def test_a_table_leaves_nothing_of_itself_in_the_controls(dashboard, visit):
    page = visit(dashboard)
    choose(page, "Table", "IL-2 response")
    expect(page.get_by_text("3,840 of 4,800")).to_be_visible()
    choose(page, "Table", "Sobol's function")
    expect(page.get_by_text("of 4,800")).to_have_count(0)


def test_long_work_shows_progress_and_can_be_cancelled(dashboard, visit):
    page = visit(dashboard + "/")
    field = page.get_by_role("spinbutton", name="Levels n")
    field.fill("30")
    field.press("Enter")
    expect(page.get_by_role("progressbar").last).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator(".notice").first).to_contain_text("Cancelled")
    expect(field).to_have_value("3")


def test_panel_serve_runs_the_entry_point(visit, tmp_path):
    command = [sys.executable, "-m", "panel", "serve", str(APPS / "dashboard.py")]
    local = ["--address", "127.0.0.1", "--allow-websocket-origin", "*"]
    with serving([*command, *local], tmp_path) as url:
        expect_numbers(visit(f"{url}/dashboard"), from_library(ex.sobol_g(), 0.3, 3))


def test_a_whole_number_steps_with_the_arrows_at_the_end_of_its_field(dashboard, visit):
    page = visit(dashboard)
    field = page.get_by_role("spinbutton", name="Factors d")
    box = field.bounding_box()
    for height, shown in ((0.75, "7 factors of 3 levels"), (0.25, "8 factors of 3 levels")):
        page.mouse.click(box["x"] + box["width"] - 10, box["y"] + height * box["height"])
        expect(page.get_by_text(shown)).to_be_visible()
