import json
import os
import sys

from playwright.sync_api import expect

import explorer as ex
from tests.browser.driving import expect_numbers, plotted, serving, slide

CELLS = [
    "import explorer as ex\napp = ex.Explorer(ex.sobol_g(d=5, n=4), order=1)\napp",
    "print('order', app.order, 'k', app.fit.dimension)",
    "app.rate = 0.5",
]


def test_sliders_plots_and_python_follow_each_other_with_no_network(visit, tmp_path):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    unrun = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [unrun | {"source": source} for source in CELLS]
    notebook = {"nbformat": 4, "nbformat_minor": 4, "metadata": kernel, "cells": cells}
    (tmp_path / "live.ipynb").write_text(json.dumps(notebook))
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        "--IdentityProvider.token=test",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    env = os.environ | {name: str(tmp_path / "home" / name) for name in homes}
    with serving(command, tmp_path, env) as url:
        address = f"{url}/lab/tree/live.ipynb?token=test"
        page = visit(address, (1700, 1600), ready="text=| Idle", strict=False)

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
        page.close()
