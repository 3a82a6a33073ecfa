"""The least that a Panel page can be: one slider that updates four Bokeh plots."""

import sys

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure


def page() -> pn.Column:
    x = np.linspace(0, 1, 200)
    sources = [ColumnDataSource({"x": x, "y": np.sin(x)}) for _ in range(4)]
    plots = [figure(width=540, height=300, title="A plot") for _ in sources]
    for plot, source in zip(plots, sources, strict=True):
        plot.line("x", "y", source=source)

    def update(event: object) -> None:
        with pn.io.hold():
            for i, source in enumerate(sources):
                source.data = {"x": x, "y": np.sin((slider.value + i) * x)}

    slider = pn.widgets.FloatSlider(start=1, end=20, step=0.1)
    slider.param.watch(update, "value")
    return pn.Column(slider, pn.Row(*plots[:2]), pn.Row(*plots[2:]))


if __name__ == "__main__":
    port = int(sys.argv[-1])
    pn.serve(page, address="127.0.0.1", port=port, websocket_origin=f"127.0.0.1:{port}", show=False)
