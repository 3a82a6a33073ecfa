"""The page in Chromium, against a bare Panel page."""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

import explorer as ex
from benchmarks import tables
from benchmarks.measuring import print_table
from tests.browser.driving import COMMAND, serving, upload

_BARE = [sys.executable, str(Path(__file__).with_name("bare_page.py"))]
# Every plot writes text whenever it paints, so watching that times both pages alike.
_WATCH = """
window.painted = new Set()
const now = () => performance.timeOrigin + performance.now()
const fillText = CanvasRenderingContext2D.prototype.fillText
CanvasRenderingContext2D.prototype.fillText = function (...args) {
  fillText.apply(this, args)
  if (!this.canvas.isConnected) return
  window.lastPaint = now()
  painted.add(this.canvas)
}
// Until the document is idle, a spinner may cover the plots.
const poll = setInterval(() => {
  if (painted.size < 4 || !Bokeh.documents[0].is_idle) return
  window.firstPaint = now()
  clearInterval(poll)
}, 20)
addEventListener("keydown", () => { window.pressed = now() }, true)
window.settled = () => lastPaint > pressed && now() - lastPaint > 400
"""


def _to_answers(page: Any, folder: Path) -> float:
    seen = ex.sample(
        tables.table("arylation" if tables.available("arylation") else "IL-2"), count=120
    )
    seen.to_pandas().to_csv(folder / "runs.csv", index=False)
    upload(page, "Open or drop your file", folder / "runs.csv")
    page.get_by_text("The first rows").wait_for()
    page.wait_for_timeout(2000)
    start = time.time()
    page.get_by_role("button", name="Use this table").click()
    page.locator(".best tbody tr").first.wait_for()
    return time.time() - start


def _visit(browser: Any, command: list[str], slider: dict[str, str]) -> tuple[float, ...]:
    """Seconds to a ready page, from a key press to the last paint, and from a table to answers."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.add_init_script(_WATCH)
    start = time.time()
    with tempfile.TemporaryDirectory() as folder, serving(command, Path(folder)) as url:
        page.goto(url)
        page.wait_for_function("window.firstPaint", polling=200)
        first = page.evaluate("firstPaint") / 1000 - start
        page.wait_for_timeout(3000)
        page.get_by_role("slider", **slider).focus()
        moves = []
        for _ in range(15):
            page.keyboard.press("ArrowRight")
            page.wait_for_timeout(500)
            page.wait_for_function("settled()", polling=100)
            moves.append(page.evaluate("lastPaint - pressed") / 1000)
        answers = _to_answers(page, Path(folder)) if slider else first
        page.close()
    return first, float(np.median(moves)), answers


def main(rounds: int = 3) -> None:
    sides = (([*COMMAND, "--no-browser"], {"name": "Model bound"}), (_BARE, {}))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        runs = [[_visit(browser, *side) for side in sides] for _ in range(rounds)]
    ours, bare = np.median(runs, axis=0).tolist()
    names = ("command to first paint", "ε slider to repaint", "a table to its answers")
    print_table(
        "The page",
        ("work", "ours, s", "bare page, s", "ratio", "target"),
        [
            (name, a, b, a / b, target)
            for name, a, b, target in zip(names, ours, bare, (1.5, 1.5, 1), strict=True)
        ],
    )
