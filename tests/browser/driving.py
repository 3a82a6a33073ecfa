"""Starting servers on this machine, and working the page as a user does."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from explorer.text.numbers import bound_text, number

COMMAND = [sys.executable, "-m", "explorer"]
# The headless shell is Chromium without its window, whose making takes as long as the page's.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, (os.environ.get("CHROMIUM", ""), *_NAMES))), None)
expect.set_options(timeout=30_000)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(command, folder, env=None):
    """Run `command --port N` until the block ends. Its log must hold no traceback."""
    port, log = free_port(), folder / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "--port", str(port)], cwd=folder, stdout=output, stderr=output, env=env
        )
    try:
        for _ in range(900):
            assert process.poll() is None, log.read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait(30)
    assert "Traceback" not in log.read_text(), log.read_text()


def card(page, name):
    """The value of one of the key numbers."""
    return page.locator(".numbers > div", has=page.locator("dt", has_text=name)).locator("b")


def expect_numbers(page, best):
    for name, value in (
        ("Local error", bound_text(best.local_error)),
        ("Global error", bound_text(best.global_error)),
        ("Coverage c", number(best.fit.c)),
    ):
        expect(card(page, name)).to_have_text(value)
    expect(plot(page, "τ♯ is")).to_contain_text(f"τ♯ = {number(best.tau)}")


def slide(page, label, key, times=1):
    slider = page.get_by_role("slider", name=label)
    for _ in range(times):
        slider.press(key)


def type_in(page, label, text):
    field = page.get_by_role("textbox", name=label, exact=len(label) == 1)
    field.fill(text)
    field.press("Enter")


def choose(page, label, option):
    menu = page.get_by_role("combobox", name=re.compile(f"^{re.escape(label)}")).first
    menu.select_option(label=menu.locator("option", has_text=option).first.text_content())


def open_tab(page, name):
    if name in ("Structure", "Completion", "Predict", "Checks", "Design"):
        page.get_by_role("tab", name="Details").click()
    page.get_by_role("tab", name=name).click()


def plot(page, title):
    return page.locator(".plot").get_by_role("img", name=title).first


def expect_plot(page, title):
    """Wait for a plot with this title that has something drawn in it."""
    expect(plot(page, title).locator(".marks :is(circle, path[d^=M])").first).to_be_attached()


def plotted(page, title):
    """Everything that the plot with this title draws, as text."""
    return plot(page, title).inner_html()


def upload(page, label, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=label).click()
    chooser.value.set_files(path)


def use_table(page, path):
    upload(page, "Open or drop your file", path)
    page.get_by_role("button", name="Use this table").click()
    page.locator(".best tbody tr").first.wait_for(timeout=60_000)


def fetch(page, label, folder):
    with page.expect_download(timeout=60_000) as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def axe_faults(page, impacts=("serious", "critical")):
    """The rules of accessibility that the page breaks, each with a place where it does."""
    if not page.evaluate("'axe' in window"):
        page.add_script_tag(content=Axe().axe_script)
    # To preload is to fetch each part's style sheets again, for rules on sound and on rotation.
    options = {"resultTypes": ["violations"], "selectors": False, "preload": False}
    run = """async options => (await axe.run(options)).violations
        .flatMap(v => v.nodes.map(node => [v.impact, v.id, node.html]))"""
    found = page.evaluate(run, options)
    return [(rule, html[:160]) for impact, rule, html in found if impact in impacts]


def saved(place, ending, folder):
    """Save the chart that is in this place, and give the file."""
    place.hover(position={"x": 20, "y": 10})
    place.get_by_role("button", name="Save this plot").click()
    with place.page.expect_download() as started:
        place.get_by_role("button", name=ending).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path
