import os
import sys
import urllib.error
import urllib.request
from pathlib import Path

import pytest
from playwright.sync_api import expect

import explorer as ex
from explorer.text.numbers import number
from tests.browser.driving import (
    COMMAND,
    card,
    choose,
    expect_numbers,
    expect_plot,
    open_tab,
    serving,
    slide,
    type_in,
)

APPS = Path(__file__).parents[2] / "apps"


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


@pytest.mark.parametrize("lesson", [2, 3, 5])
def test_a_square_plot_is_square_and_keeps_its_lower_axis(dashboard, visit, lesson):
    page = visit(f"{dashboard}/?tab=learn&lesson={lesson}")
    page.wait_for_function(
        """() => [...Bokeh.index.all_views()].some(v => v.model.frame_width
            && v.frame.bbox.width == v.frame.bbox.height
            && v.canvas.bbox.height - v.frame.bbox.bottom > 40)"""
    )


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
    for tab in ("Structure", "Completion", "Predict", "Checks", "Design", "Learn", "Overview"):
        open_tab(page, tab)
        page.locator(".chart:visible canvas").first.wait_for()
        parts = page.locator(".chart:visible, .rows:visible")
        assert (
            parts.evaluate_all("p => Math.max(...p.map(e => e.getBoundingClientRect().right))")
            <= size[0]
        )
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(18, 18, 18)"
    corner = "c => Math.max(...c.getContext('2d').getImageData(2, 2, 1, 1).data.slice(0, 3))"
    assert page.locator(".chart:visible canvas").first.evaluate(corner) < 60


def test_a_plot_is_saved_as_an_image(dashboard, visit):
    page = visit(dashboard)
    page.on("dialog", lambda dialog: dialog.accept("plot"))
    with page.expect_download() as started:
        page.locator(".chart").first.get_by_title("Save").click()
    assert started.value.path().read_bytes().startswith(b"\x89PNG")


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
    expect(page.get_by_text(ex.compare(model.observations).recommendation)).to_be_visible()


def test_each_lesson_is_served_alone_and_responds(visit, tmp_path):
    files = sorted(APPS.glob("lesson_*.py"))
    local = ["--address", "127.0.0.1", "--allow-websocket-origin", "*"]
    with serving([sys.executable, "-m", "panel", "serve", *files, *local], tmp_path) as url:
        for file in files:
            page = visit(f"{url}/{file.stem}")
            expect(page.locator("math").first).to_be_visible()
            before = page.locator(".said").inner_text()
            if file == files[-1]:
                page.get_by_role("button", name="Add the suggested cell").click()
            else:
                page.get_by_role("slider").first.press("End")
            expect(page.locator(".said")).not_to_have_text(before)
            page.close()
