"""Remake the manual's pictures from the running dashboard. Needs Chromium and the `test` extra.

python -m docs.make_pictures [NAME ...]     all scenes, or those named
"""

import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, Page, expect, sync_playwright

from tests.browser.driving import CHROMIUM, COMMAND, choose, expect_plot, serving, type_in, upload

DOCS = Path(__file__).parent
SAMPLES = DOCS.parent / "sample_data"
WIDTH, HEIGHT = 1440, 900


def save(page: Page, name: str, top: Locator | None = None, height: int = HEIGHT) -> None:
    """The window once it has come to rest; or, without the sidebar, what stands from `top` down."""
    clip = {"x": 0.0, "y": 0.0, "width": WIDTH, "height": height}
    page.mouse.move(0, 0)
    if top is not None:
        top.evaluate("part => part.scrollIntoView({block: 'center'})")
    before = None
    while (now := page.screenshot()) != before:
        before = now
        page.wait_for_timeout(1500)
    if top is not None and (box := top.bounding_box()):
        clip |= {"x": box["x"] - 12, "y": box["y"] - 12}
    page.screenshot(path=DOCS / name, clip=clip)
    with Image.open(DOCS / name) as picture:
        picture.convert("RGB").save(DOCS / name, optimize=True)


def open_sample(page: Page, name: str) -> None:
    upload(page, "Open or drop your file", SAMPLES / name)
    page.get_by_role("button", name="Use this table").click()
    expect(page.locator(".verdict")).to_be_visible()


def paper(page: Page) -> None:
    expect_plot(page, "Global, local and actual error")
    save(page, "overview.png")


def trial(page: Page) -> None:
    open_sample(page, "barley.csv")
    choose(page, "Compared with", "Manchuria")
    expect(page.locator(".verdict")).to_contain_text("the check, Manchuria")
    expect_plot(page, "variety")
    save(page, "tutorials/trial.png", height=675)


def reaction(page: Page) -> None:
    open_sample(page, "flow_suzuki.csv")
    choose(page, "Response", "yield")
    page.get_by_role("button", name="These are percentages").click()
    expect(page.locator(".verdict")).to_contain_text("to 100")
    page.set_viewport_size({"width": WIDTH, "height": 2 * HEIGHT})
    save(page, "answers.png", height=1225)
    save(
        page, "tutorials/profiler.png", page.get_by_role("heading", name="Try other settings"), 610
    )
    page.set_viewport_size({"width": WIDTH, "height": HEIGHT})
    type_in(page, "Must meet", "turnover > 60")
    expect(page.locator(".verdict")).to_contain_text("turnover")
    page.get_by_role("button", name="Go on as a campaign").click()
    expect(page.get_by_text("5 under way")).to_be_visible()
    save(page, "tutorials/campaign.png", height=800)


SCENES = {scene.__name__: scene for scene in (paper, trial, reaction)}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SCENES):
        sys.exit(f"There is no scene {min(unknown)}. Choose from {', '.join(SCENES)}.")
    with (
        tempfile.TemporaryDirectory() as folder,
        serving([*COMMAND, "--no-browser"], Path(folder)) as address,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        for name in names or SCENES:
            page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
            page.goto(address)
            page.locator(".plot text").first.wait_for()
            SCENES[name](page)
            page.close()


if __name__ == "__main__":
    main(sys.argv[1:])
