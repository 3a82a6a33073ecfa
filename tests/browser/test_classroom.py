import os
import urllib.error
import urllib.request

import pytest
from PIL import Image
from playwright.sync_api import expect

import explorer as ex
from explorer.text.advice import for_page
from explorer.text.numbers import number
from tests.browser.driving import (
    COMMAND,
    card,
    choose,
    expect_numbers,
    expect_plot,
    open_tab,
    plot,
    plotted,
    saved,
    serving,
    slide,
    type_in,
)


def test_a_link_holds_the_settings_and_a_malformed_one_opens_the_defaults(dashboard, visit):
    page = visit(dashboard)
    choose(page, "Table", "Barley")
    expect(page.locator(".sentence")).to_contain_text("of 120 cells")
    type_in(page, "ε", "90")
    page.wait_for_url("**eps=90*")
    expect_numbers(visit(page.url), ex.Explorer(dataset="barley", eps=90).recovery)
    broken = visit(f"{dashboard}/?dataset=barley&rate=<b>7</b>")
    expect(broken.locator(".notice").first).to_contain_text("rate=<b>7</b>")
    expect_numbers(broken, ex.Explorer().recovery)


def test_work_that_ends_while_a_link_loads_takes_its_progress_bar_away(dashboard, visit):
    for seed in range(3):  # whether it ends in that moment is up to the machine
        page = visit(f"{dashboard}/?dataset=barley&model=weighted&tab=structure&seed={seed}")
        expect(card(page, "Held-out error")).to_be_visible()
        expect(page.get_by_role("button", name="Cancel")).to_be_hidden()


def test_a_heavy_job_does_not_hold_up_another_visitor(dashboard, visit):
    light = visit(dashboard)
    heavy = visit(f"{dashboard}/?d=20&n=10&order=2&count=200000", ready="text=Cancel")
    slide(light, "Order s", "ArrowLeft")
    expect_numbers(light, ex.Explorer(order=2).recovery)
    heavy.get_by_role("button", name="Cancel").click()  # it is still at work
    expect(heavy.locator(".notice").first).to_contain_text("Cancelled")


def test_a_password_guards_the_page_and_no_file_is_served(visit, tmp_path):
    (tmp_path / "private.csv").write_text("kept")
    env = os.environ | {"ANOVA_EXPLORER_PASSWORD": "open sesame"}
    with serving([*COMMAND, "--no-browser", "--password"], tmp_path, env) as url:
        page = visit(url, ready="input[type=password]")
        for password in ("wrong", "open sesame"):
            expect(page.locator(".numbers")).to_have_count(0)
            page.locator("input[type=password]").fill(password)
            page.locator("input[type=password]").press("Enter")
            page.wait_for_load_state()
        expect(card(page, "Local error")).to_be_visible()
        with pytest.raises(urllib.error.HTTPError):
            urllib.request.urlopen(f"{url}/private.csv")


@pytest.mark.parametrize("size", [(1280, 720), (820, 1180)], ids=["projector", "tablet"])
def test_every_tab_fits_the_width_in_dark_mode(dashboard, visit, size):
    page = visit(f"{dashboard}/?dataset=barley&theme=dark", size)
    for tab, drawn in (
        ("Structure", plot(page, "Sobol indices")),
        ("Completion", plot(page, "Estimate against truth")),
        ("Predict", page.locator(".readout b:visible")),
        ("Checks", plot(page, "Residuals")),
        ("Design", plot(page, "Error against sampling rate")),
        ("Overview", plot(page, "Least eigenvalue")),
    ):
        open_tab(page, tab)
        drawn.wait_for()
        parts = page.locator(".plot:visible, .rows:visible")
        assert (
            parts.evaluate_all("p => Math.max(...p.map(e => e.getBoundingClientRect().right))")
            <= size[0]
        )
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(20, 24, 30)"
    title = plot(page, "Energy per order").locator("text").first
    expect(title).to_have_css("fill", "rgb(230, 234, 240)")
    page.get_by_role("button", name="Dark mode").click()
    expect(title).to_have_css("fill", "rgb(27, 36, 48)")


def test_a_plot_explains_its_marks_zooms_and_is_saved_as_an_image(dashboard, visit, tmp_path):
    page = visit(dashboard)
    energy, before = page.locator(".plot").first, plotted(page, "Energy per order")
    energy.locator("[data-tip]").nth(1).hover()
    order_1 = number(ex.decompose(ex.sobol_g()).energy[1])
    expect(energy.locator(".tip")).to_contain_text(f"order 1: {order_1}")
    box = energy.bounding_box()
    page.mouse.move(box["x"] + 70, box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"] + 150)
    page.mouse.up()
    assert plotted(page, "Energy per order") != before
    energy.get_by_role("button", name="Zoom out").click()
    assert plotted(page, "Energy per order") == before
    colours = Image.open(saved(energy, "PNG", tmp_path)).getcolors(2**24)
    assert (86, 180, 233, 255) in {colour for _, colour in colours}  # the bars


def test_the_weighted_model_is_a_choice(dashboard, visit):
    page = visit(f"{dashboard}/?dataset=barley")
    choose(page, "Model", "Weighted")
    model = ex.Explorer(dataset="barley", model="weighted").completion
    expect(page.get_by_text("This tab belongs to the paper's")).to_be_visible()
    open_tab(page, "Structure")
    expect(card(page, "Held-out error")).to_have_text(number(model.held_out_rmse, 3))
    expect(page.get_by_role("slider", name="Noise bound")).to_be_hidden()
    expect_plot(page, "Weight of each factor")
    open_tab(page, "Checks")
    said = for_page(ex.compare(model.observations).recommendation)
    expect(page.get_by_text(said)).to_be_visible()
