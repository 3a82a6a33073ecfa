import json
import os
import re
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

import explorer as ex
from explorer.text.numbers import number
from tests.browser.driving import expect_numbers, plotted, serving, slide

APPS = Path(__file__).parents[2] / "apps"
# For each notebook, what the cell that ends in some code must show. A list has the titles of
# Bokeh's figures, and a text is among the words of the output.
SHOWN = {
    "1_tour": {
        "parts.plot()": ["Energy per order"],
        "best.plot()": ["Global and local error"],
        "app": "τ♯ is where e(τ) meets r(τ)",
        "app.recovery": "Recovery at order 3",
        'app.part("errors")': "Global, local and actual error",
        'app.part("model")': "Order s",
    },
    "2_your_table": {
        "done": "Completion of Observations(84 of 120 cells",
        'done.plot("term", "variety")': ["Main effect of variety (estimated)"],
        'ex.Explorer(seen, tab="answers")': "Trebi",
    },
    "3_paper": {
        'best.plot("sextic")': ["τ♯ is where e(τ) meets r(τ)", "τ♯ is the root of the sextic"],
        "best": "Recovery at order 3",
    },
    "4_campaign": {
        'campaign.plot("progress")': ["The best Heating Load so far"],
        'campaign.plot("levels")': ["Heating Load at each level"],
        'ex.Explorer().part("campaign")': "campaign",
    },
}
# The titles of the figures in an output whose canvas has colour on it, as their marks do.
FIGURES = """(output) => {
  const inside = (node) => node && (node == output || inside(node.parentNode ?? node.host))
  const coloured = ({ width, height }, pen) => pen.getImageData(0, 0, width || 1, height || 1).data
    .some((red, i, all) => i % 4 == 0 && all[i + 3] && Math.abs(red - all[i + 2]) > 60)
  return [...(window.Bokeh?.index.all_views() ?? [])]
    .filter((view) => view.model.type == "Figure" && inside(view.el))
    .filter(({ canvas_view: { primary } }) => coloured(primary.canvas, primary.ctx))
    .map((view) => view.model.title.text)
}"""


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        "--IdentityProvider.token=test",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        "--LabApp.expose_app_in_browser=True",
    ]
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    env = os.environ | {name: str(folder / "home" / name) for name in homes}
    with serving(command, folder, env) as url:
        yield url, folder


@pytest.fixture
def notebook(lab, visit, request):
    """Opens a notebook, or some cells, with a fresh kernel and with every cell in view."""
    url, folder = lab
    name, pages = re.sub(r"\W", "_", request.node.name), []

    def open_notebook(source, height=1600):
        if isinstance(source, list):
            kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
            unrun = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
            cells = [unrun | {"source": code} for code in source]
            source = {"nbformat": 4, "nbformat_minor": 4, "metadata": kernel, "cells": cells}
        (folder / f"{name}.ipynb").write_text(json.dumps(source))
        address = f"{url}/lab/workspaces/{name}/tree/{name}.ipynb?token=test"
        pages.append(visit(address, (1700, height), ready="text=| Idle", strict=False))
        return pages[-1]

    yield open_notebook
    for page in pages:
        page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")


def run_all(page):
    """Give the output of each cell of code."""
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => 0)")
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    return page.locator(".jp-CodeCell .jp-OutputArea")


def expect_figures(page, output, titles):
    page.wait_for_function(
        f"([output, titles]) => String(({FIGURES})(output)) == String(titles)",
        arg=[output.element_handle(), titles],
        polling=300,
    )


@pytest.mark.parametrize("path", sorted(APPS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_each_shipped_notebook_shows_its_plots_and_results(notebook, path):
    stored = json.loads(path.read_text(encoding="utf-8"))
    page = notebook(stored, height=6000)
    outputs = run_all(page)
    code = ["".join(cell["source"]) for cell in stored["cells"] if cell["cell_type"] == "code"]
    for ending, shown in SHOWN[path.stem].items():
        (cell,) = (
            i for i, source in enumerate(code) if re.search(rf"(^|\s){re.escape(ending)}$", source)
        )
        if isinstance(shown, list):
            expect_figures(page, outputs.nth(cell), shown)
        else:
            expect(outputs.nth(cell).get_by_text(shown).filter(visible=True).first).to_be_visible()
    for cell in range(len(code)):
        assert outputs.nth(cell).bounding_box()["height"] > 10


@pytest.mark.parametrize("backend", ["bokeh", "matplotlib"])
def test_a_plot_draws_with_the_extension_that_its_user_has_loaded(notebook, backend):
    loading = f"import holoviews as hv\nhv.extension({backend!r}, inline=True)"
    fitting = "import explorer as ex\nfit = ex.fit(ex.sample(ex.sobol_g(d=4, n=3), 0.6), 2)\n"
    page = notebook([loading, fitting + "fit.recover().plot()"])
    output = run_all(page).nth(1)
    if backend == "bokeh":
        expect_figures(page, output, ["Global and local error"])
    else:
        expect(output.locator("img")).to_be_visible()
        assert output.locator("img").evaluate("image => image.naturalWidth") > 200


def test_a_live_plot_follows_a_slider(notebook):
    making = "import explorer as ex\napp = ex.Explorer(ex.sobol_g(d=5, n=4), order=1)\n"
    page = notebook([making + "app.part('model')", "app.plot('eigenvalue')"])
    expect_figures(page, run_all(page).nth(1), ["Least eigenvalue e(τ)"])
    slide(page, "Order s", "ArrowRight")
    page.wait_for_function(
        """(c) => [...Bokeh.index.all_views()].some(({ model }) =>
          model.type == "Legend" && model.items.some((item) => item.label.value.endsWith(c)))""",
        arg=f"c = {number(ex.Explorer(ex.sobol_g(d=5, n=4), order=2).fit.c)}",
    )


def test_sliders_plots_and_python_follow_each_other_with_no_network(notebook):
    page = notebook(
        [
            "import explorer as ex\napp = ex.Explorer(ex.sobol_g(d=5, n=4), order=1)\napp",
            "print('order', app.order, 'k', app.fit.dimension)",
            "app.rate = 0.5",
        ]
    )

    def run(cell):
        page.locator(".jp-Cell .cm-content").nth(cell).click()
        page.keyboard.press("Control+Enter")

    def expected(**settings):
        return ex.Explorer(ex.sobol_g(d=5, n=4), **settings).recovery

    run(0)
    page.locator(".plot text").first.wait_for(timeout=120_000)
    expect_numbers(page, expected(order=1))
    before = plotted(page, "Energy per order")
    slide(page, "Order s", "ArrowRight")
    expect_numbers(page, expected(order=2))
    assert plotted(page, "Energy per order") != before
    run(1)
    expect(page.get_by_text("order 2 k 106")).to_be_visible()
    run(2)
    expect(page.get_by_role("slider", name="Sampling rate")).to_have_value("0.5")
    expect_numbers(page, expected(order=2, rate=0.5))
