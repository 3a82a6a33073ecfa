"""The page in Chromium, against a bare Panel page, and the size of a saved notebook."""

import compileall
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from nbclient import NotebookClient
from playwright.sync_api import sync_playwright

import explorer as ex
from benchmarks import tables
from benchmarks.measuring import print_table
from tests.browser.driving import CHROMIUM, COMMAND, serving, upload

_BARE = [sys.executable, str(Path(__file__).with_name("bare_page.py"))]
# A plot or a picture has painted once the frame after its drawing is done.
_WATCH = """
window.painted = new Set()
const now = () => performance.timeOrigin + performance.now()
let due = false
function drawn(target) {
  painted.add(target)
  if (due) return
  due = true
  requestAnimationFrame(() => setTimeout(() => { due = false; window.lastPaint = now() }))
}
for (const name of ["fillText", "drawImage", "putImageData", "fillRect"]) {
  const draw = CanvasRenderingContext2D.prototype[name]
  CanvasRenderingContext2D.prototype[name] = function (...args) {
    draw.apply(this, args)
    if (this.canvas.isConnected) drawn(this.canvas)
  }
}
const html = Object.getOwnPropertyDescriptor(Element.prototype, "innerHTML")
Object.defineProperty(Element.prototype, "innerHTML", { ...html, set(text) {
  html.set.call(this, text)
  if (this.tagName == "svg" ? text.includes("<path d=\\"M") : this.isConnected) drawn(this)
} })
// Until the document is idle, a spinner may cover the plots.
const poll = setInterval(() => {
  const count = (tag) => [...painted].filter((e) => e.tagName == tag).length
  if (due || count("CANVAS") < 4 || count("svg") < PLOTS || !Bokeh.documents[0].is_idle) return
  window.firstPaint = now()
  clearInterval(poll)
}, 20)
for (const type of ["keydown", "pointerdown"]) {
  addEventListener(type, () => { window.pressed = now() }, true)
}
window.settled = (quiet) => lastPaint > pressed && now() - lastPaint > quiet
"""
_TABS = ("Details", "Completion", "Predict", "Checks", "Design", "Campaign", "Learn")
_NOTEBOOK = (
    "import explorer as ex\napp = ex.Explorer()\napp",
    "app.part('tensor')",
    "app.part('errors')",
)


def _load(browser: Any, url: str, plots: int) -> tuple[Any, float]:
    """A new visitor's page, and the moment of its first paint."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.add_init_script(_WATCH.replace("PLOTS", str(plots)))
    page.goto(url)
    page.wait_for_function("window.firstPaint", polling=200)
    return page, page.evaluate("firstPaint") / 1000


def _repaint(page: Any, action: Callable[[], None], times: int = 9, quiet: int = 350) -> float:
    """From the key or the click to the last paint before `quiet` milliseconds with none."""
    seconds = []
    for _ in range(times):
        action()
        page.wait_for_timeout(quiet)
        page.wait_for_function(f"settled({quiet})", polling=100)
        seconds.append(page.evaluate("lastPaint - pressed") / 1000)
    return float(np.median(seconds))


def _slide(page: Any, **slider: str) -> float:
    page.get_by_role("slider", **slider).focus()
    return _repaint(page, partial(page.keyboard.press, "ArrowRight"))


def _to_answers(page: Any, folder: Path) -> float:
    seen = ex.sample(
        tables.table("arylation" if tables.available("arylation") else "IL-2"), count=120
    )
    seen.to_pandas().to_csv(folder / "runs.csv", index=False)
    page.get_by_role("tab", name="Overview").click()
    upload(page, "Open or drop your file", folder / "runs.csv")
    page.get_by_text("The first rows").wait_for()
    page.wait_for_timeout(1000)
    start = time.time()
    page.get_by_role("button", name="Use this table").click()
    page.locator(".best:visible tbody tr").first.wait_for()
    return time.time() - start


def _ours(page: Any, folder: Path) -> dict[str, float]:
    box = page.locator("canvas").first.bounding_box()
    places = iter(
        np.random.default_rng(0).uniform(0.1, 0.9, (99, 2)) * (box["width"], box["height"])
    )
    found = {
        "ε slider": _slide(page, name="Model bound"),
        "rate": _slide(page, name="Sampling rate"),
        "click": _repaint(
            page, lambda: page.mouse.click(*np.add(next(places), (box["x"], box["y"])))
        ),
    }
    page.goto(page.url.partition("?")[0])
    page.wait_for_function("window.firstPaint")
    for name in _TABS:
        found[name] = _repaint(page, page.get_by_role("tab", name=name).first.click, 1, 2000)
    return found | {"answers": _to_answers(page, folder)}


def _visit(browser: Any, *, ours: bool) -> dict[str, float]:
    command, start = [*COMMAND, "--no-browser"] if ours else _BARE, time.time()
    with tempfile.TemporaryDirectory() as folder, serving(command, Path(folder)) as url:
        page, painted = _load(browser, url, 4 * ours)
        found = {"command": painted - start}
        page.close()
        time.sleep(1)
        start = time.time()
        page, painted = _load(browser, url, 4 * ours)
        found["visitor"] = painted - start
        page.wait_for_timeout(1500)
        found |= _ours(page, Path(folder)) if ours else {"slider": _slide(page)}
        page.close()
    return found


def _notebook_megabytes() -> float:
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, _NOTEBOOK)))
    return len(nbformat.writes(NotebookClient(notebook).execute()).encode()) / 1e6


def main(rounds: int = 3) -> None:
    compileall.compile_dir(Path(ex.__file__).parent, quiet=1)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        runs = [[_visit(browser, ours=side) for side in (True, False)] for _ in range(rounds)]
    ours, bare = (
        {name: float(np.median([run[name] for run in side])) for name in side[0]}
        for side in zip(*runs, strict=True)
    )
    rows = [
        ("command to first paint", "command", "command"),
        ("a visitor to a running server", "visitor", "visitor"),
        ("ε slider to repaint", "ε slider", "slider"),
        ("a step of the sampling rate", "rate", "slider"),
        ("a click on a cell", "click", "slider"),
        *((f"opening {name}", name, "visitor") for name in _TABS),
        ("a table to its answers", "answers", "visitor"),
    ]
    print_table(
        "The page",
        ("work", "ours, s", "bare page, s", "ratio"),
        [(name, ours[a], bare[b], ours[a] / bare[b]) for name, a, b in rows],
    )
    print(f"\nA saved notebook with the app and two parts has {_notebook_megabytes():.2f} MB.")
