"""The page in Chromium, against a bare Panel page."""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.measuring import print_table
from tests.browser.driving import COMMAND, serving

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


def _visit(browser: Any, command: list[str], slider: dict[str, str]) -> tuple[float, float]:
    """Seconds from the command to a ready page, and from a key press to the last paint."""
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
        page.close()
    return first, float(np.median(moves))


def main(rounds: int = 3) -> None:
    sides = (([*COMMAND, "--no-browser"], {"name": "Model bound"}), (_BARE, {}))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        runs = [[_visit(browser, *side) for side in sides] for _ in range(rounds)]
    ours, bare = np.median(runs, axis=0).tolist()
    names = ("command to first paint", "ε slider to repaint")
    print_table(
        "The page",
        ("work", "ours, s", "bare page, s", "ratio", "target"),
        [(name, a, b, a / b, "≤ 1.5") for name, a, b in zip(names, ours, bare, strict=True)],
    )
