"""The app where Panel draws through ipywidgets: in its VS Code mode, and inside a box."""

import itertools

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driving import fetch, open_tab, slide, use_table
from tests.browser.test_jupyterlab import lab, notebook  # noqa: F401 (fixtures)

IN_VS_CODE = "import os; os.environ['VSCODE_PID'] = '1'"  # by which Panel knows it
BOXES = """import explorer as ex, ipywidgets as w, panel as pn
app = ex.Explorer(d=4, order=1)
def row(*names):
    return w.HBox([pn.ipywidget(app.part(name)) for name in names])
w.VBox([row("energy", "model"), row("profiler")])"""


@pytest.fixture
def first_cell(notebook):  # noqa: F811 (the import is a fixture)
    """Runs the one cell of a new notebook, and gives the page."""

    def run(*lines):
        page = notebook(["\n".join(lines)], height=2400)
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => 0)")
        return page

    return run


def test_in_vs_code_a_first_cell_shows_tips_takes_a_file_and_gives_one(first_cell, tmp_path):
    page = first_cell(IN_VS_CODE, "import explorer as ex", "ex.Explorer(d=4, order=1)")
    expect(page.locator(".plot text").first).to_be_visible()
    page.locator(".area").nth(1).hover()
    expect(page.locator(".pictures .tip")).to_contain_text("Click to")

    cells = itertools.product("abcde", "wx", "pq")
    table = pd.DataFrame(cells, columns=["base", "ligand", "solvent"])
    table["mass"] = np.arange(20) + np.random.default_rng(0).normal(0, 0.1, 20)
    table.drop([3, 9]).to_csv(path := tmp_path / "runs.csv", index=False)
    use_table(page, path)
    completed = pd.read_csv(fetch(page, "Download the table", tmp_path))
    assert len(completed) == 20
    np.testing.assert_allclose(completed["measured"].dropna(), table["mass"].drop([3, 9]))
    open_tab(page, "Predict")
    expect(page.locator(".profiler .readout:visible")).to_contain_text("Estimated mass")


def test_parts_in_boxes_have_room_and_follow_each_other(first_cell):
    page = first_cell(BOXES)
    expect(page.locator(".profiler .readout")).to_contain_text("Estimated")
    assert page.locator(".profiler").bounding_box()["width"] >= 600
    assert page.locator(".plot", has_text="Energy per order").bounding_box()["width"] >= 400
    slide(page, "Order s", "ArrowRight")
    bars = page.locator(".plot", has_text="Energy per order").locator(".marks > g").first
    expect(bars.locator("path")).to_have_count(3)


def test_vs_code_without_jupyter_bokeh_is_told_what_to_install(first_cell):
    hidden = "import sys; sys.modules['jupyter_bokeh'] = None"
    page = first_cell(IN_VS_CODE, hidden, "import explorer as ex", "app = ex.Explorer(d=3)")
    expect(page.locator(".jp-OutputArea")).to_contain_text("pip install jupyter_bokeh")
