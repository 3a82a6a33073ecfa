import json
from pathlib import Path

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document

import explorer as ex
from explorer.ui.inputs import ControlPane

NOTEBOOKS = sorted((Path(__file__).parents[2] / "apps").glob("*.ipynb"))
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_notebook_is_stored_clean(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    assert not any(cell.get("outputs") for cell in cells)


def test_every_result_has_reprs_tables_and_plots():
    table = ex.load_sample("barley").to_pandas().iloc[:, :4].replace("Morris", MARKUP)
    whole = ex.load(table.rename(columns={"site": MARKUP}))
    seen = ex.sample(whole, 0.7)
    fit = ex.fit(seen, 1)
    plots = {
        seen: [()],
        ex.decompose(whole): [("energy",), ("sobol",), ("pairs",), ("term", [0, 1])],
        fit: [("energy",), ("eigenvalue",), ("orders",), ("residuals",)],
        fit.recover(): [("errors",), ("roots",), ("sextic",), ("sobol",), ("term", 1)],
        ex.fit_weighted(seen): [("weights",), ("energy",), ("similarity", 1)],
        ex.compare(seen): [()],
    }
    for result, calls in plots.items():
        assert len(repr(result)) < 250
        assert "<table" in result._repr_html_()
        assert MARKUP not in result._repr_html_()
        assert isinstance(result.to_pandas(), pd.DataFrame)
        for arguments in calls:
            assert hv.render(result.plot(*arguments)).renderers


def test_parts_stay_linked_and_explorers_are_independent():
    x = ex.friedman(n=3)
    app, other = ex.Explorer(x, order=1), ex.Explorer(x, order=1)
    controls, plot = app.part("model"), app.part("errors")
    plot.get_root(Document())
    (slider,) = (w.control for w in controls.select(ControlPane) if w.control.label == "Order s")
    before = plot[0][0].object
    app.order = 2
    assert slider.value == 2
    assert plot[0][0].object is not before
    slider.value = 0
    assert (app.fit.order, other.fit.order) == (0, 1)
    np.testing.assert_allclose(
        app.completion.tensor(),
        ex.fit(app.fit.observations, 0).recover(app.recovery.eps, app.recovery.eta).tensor(),
    )
    with pytest.raises(ex.InputError, match="'errors'"):
        app.part("error")
