"""What `.plot()` holds, and what Bokeh and Matplotlib draw of it."""

import runpy
from functools import cache
from pathlib import Path

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
import pytest
from bokeh.models import ColorBar, GlyphRenderer, LogScale, Span
from matplotlib.colors import to_hex
from matplotlib.text import Text
from pytest import approx

import explorer as ex
from explorer.plots import spec
from explorer.plots.as_holoviews import to_holoviews
from explorer.plots.term_charts import ranking_chart

ODD_LEVEL, ODD_NAME = r"$\no$ <b>{x}", r"$$\no$$ {0}"
MAIN = ("energy", "roots", "eigenvalue", "errors")


@cache
def barley():
    table = ex.load_sample("barley").to_pandas().iloc[:, :4].replace("Morris", ODD_LEVEL)
    return ex.load(table.rename(columns={"site": ODD_NAME}))


@cache
def best():
    return ex.fit(ex.sample(barley(), 0.7), 1).recover()


@cache
def done():
    return ex.complete(ex.sample(barley(), 0.7))


@cache
def smooth():
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"rate": 10 ** rng.uniform(-4, -1, 30), ODD_NAME: rng.uniform(20, 90, 30)})
    runs["estimate"] = (np.log10(runs.rate) + 2.5) ** 2 + runs[ODD_NAME] / 50
    return ex.complete(ex.load(runs, "estimate", ["rate", ODD_NAME]))


@cache
def campaign():
    own = ex.Campaign({"heat": ["a", "b", ODD_LEVEL], "k": ["u", "v"]}, {ODD_NAME: "max"})
    own.tell({"heat": ["a", "b", "a"], "k": ["u", "v", "v"], ODD_NAME: [12, 55, 30]})
    return own


def printed(plot):
    figure = hv.render(plot, backend="matplotlib")
    figure.draw_without_rendering()
    return figure


def words(figure):
    """Those that Matplotlib shows as they are, and so not as mathematics."""
    texts = [x.get_text() for x in figure.findobj(Text) if x.get_visible()]
    plain = (x for x in texts if x.count("$") == x.count(r"\$"))
    return " ".join(x.replace(r"\$", "$").replace("\u200b", "") for x in plain)


PLOTS = {  # each with the element that has its data, and some words that it must show
    "counts": (lambda: barley().plot(0, 1), hv.HeatMap, [ODD_LEVEL, ODD_NAME, "cells"]),
    "energy": (lambda: best().fit.plot("energy"), hv.Bars, ["Energy per", "in the model"]),
    "orders": (lambda: best().fit.plot("orders"), hv.Bars, ["order 1", "in use"]),
    "residuals": (lambda: best().fit.plot("residuals"), hv.Scatter, ["fitted value"]),
    "errors": (lambda: best().plot("errors"), hv.Curve, ["model bound ε", "global", "local"]),
    "roots": (lambda: best().plot("roots"), hv.Curve, ["ratio r(τ)", "bracket", "τ♯ = 0.5"]),
    "sextic": (lambda: best().plot("sextic"), hv.Curve, ["root of the sextic"]),
    "eigenvalue": (lambda: best().plot("eigenvalue"), hv.Curve, ["e(τ♯) = "]),
    "tensor": (lambda: best().plot("tensor"), hv.Image, [ODD_NAME, "Trebi", "Worst that"]),
    "sobol": (lambda: done().plot("sobol"), hv.Bars, [ODD_NAME, "alone", "typical range"]),
    "pairs": (lambda: done().plot("pairs"), hv.HeatMap, [ODD_NAME, "share"]),
    "effect": (lambda: done().plot("term", 1), hv.ErrorBars, [ODD_LEVEL, f"of {ODD_NAME}"]),
    "interaction": (lambda: done().plot("term", [0, 1]), hv.HeatMap, [ODD_LEVEL, "effect"]),
    "profile": (lambda: smooth().plot("profile"), hv.Area, [ODD_NAME, "typical range"]),
    "contour": (lambda: smooth().plot("contour"), hv.QuadMesh, [ODD_NAME, "estimate"]),
    "progress": (lambda: campaign().plot(), hv.Curve, [ODD_NAME, "best so far"]),
    "levels": (lambda: campaign().plot("levels"), hv.Scatter, [ODD_LEVEL, ODD_NAME, "untried"]),
    "empty": (lambda: ex.decompose(np.ones((2, 2))).plot("sobol"), hv.Labels, ["do not vary"]),
}


@pytest.fixture
def matplotlib_chosen():
    best().plot()
    hv.Store.set_current_backend("matplotlib")
    yield
    hv.Store.set_current_backend("bokeh")


@pytest.mark.slow
@pytest.mark.parametrize("name", PLOTS)
def test_each_plot_holds_data_and_draws_with_both_back_ends(name, matplotlib_chosen):
    make, kind, expected = PLOTS[name]
    plot = make()
    assert hv.Store.current_backend == "matplotlib"
    assert plot.traverse(specs=kind)
    assert not plot.traverse(specs=[hv.Rectangles, hv.Polygons])
    figure, screen = printed(plot), hv.render(plot, backend="bokeh")
    assert [x for x in expected if x not in words(figure)] == []
    assert list(screen.select({"type": GlyphRenderer}))
    maps = len(plot.traverse(specs=[hv.HeatMap, hv.Image, hv.QuadMesh]))
    assert len(list(screen.select({"type": ColorBar}))) == maps
    assert (
        sum(x.colorbar is not None for a in figure.axes for x in (*a.images, *a.collections))
        == maps
    )


def test_an_effect_has_the_users_labels_and_can_be_selected_by_them():
    plot = ex.decompose(barley()).plot("term", "variety")
    table = barley().to_pandas()
    effects = table.groupby("variety")["yield"].mean() - table["yield"].mean()
    assert dict(plot.Scatter.I.dframe()[["variety", "effect"]].to_numpy()) == approx(dict(effects))
    one = plot.select(variety="Trebi")
    assert one.Scatter.I["effect"] == approx([effects["Trebi"]])
    (axes,) = printed(one).axes
    ticks = dict(zip(axes.get_xticks(), axes.get_xticklabels(), strict=True))
    ((place, height),) = axes.collections[0].get_offsets()
    assert (ticks[place].get_text(), height) == ("Trebi", approx(effects["Trebi"]))
    assert hv.render(one).title.text == "Main effect of variety"


def test_a_map_can_be_selected_by_labels():
    cells = ex.decompose(barley()).plot("term", ["variety", "year"]).select(variety="Trebi")
    term = ex.decompose(barley()).component(["variety", "year"]).sel(variety="Trebi")[0]
    assert cells.dframe()["effect"].tolist() == approx(term.values)
    (axes, _) = printed(cells).axes
    (row,) = np.flatnonzero(axes.collections[0].get_array().count(axis=1))
    assert axes.get_yticklabels()[row].get_text() == "Trebi"


def test_each_cell_of_a_printed_map_lies_under_its_labels():
    parts = ex.decompose(barley())
    (axes, _) = printed(parts.plot("term", ["variety", "year"])).axes
    rows, columns = (
        [x.get_text() for x in own.get_ticklabels()] for own in (axes.yaxis, axes.xaxis)
    )
    term = parts.component(["variety", "year"]).isel({ODD_NAME: 0})
    assert (rows, columns) == (list(term.variety.values), list(map(str, term.year.values)))
    np.testing.assert_allclose(axes.collections[0].get_array(), term)


def test_a_range_set_on_a_dimension_holds_on_logarithmic_axes():
    plot = best().plot("errors").redim.range(eps=(20, 300), error=(10, 5000))
    (axes,), screen = printed(plot).axes, hv.render(plot)
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert isinstance(screen.x_scale, LogScale) and isinstance(screen.y_scale, LogScale)
    ends = [end for own in (screen.x_range, screen.y_range) for end in (own.start, own.end)]
    assert [*axes.get_xlim(), *axes.get_ylim()] == ends == [20, 300, 10, 5000]
    assert [to_hex(x.get_color()).upper() for x in axes.lines[:2]] == [spec.GLOBAL, spec.LOCAL]


def test_bars_on_a_logarithmic_axis_rise_from_its_foot():
    plot = ex.decompose(barley()).plot("energy")
    assert plot.Bars.I["energy"] == approx(ex.decompose(barley()).energy)
    screen = hv.render(plot)
    assert screen.renderers[0].glyph.bottom == screen.y_range.start > 0


def test_the_ratio_keeps_its_values_far_outside_the_frame():
    recovery = ex.fit(ex.sample(ex.sobol_g(d=4, n=3), 0.6), 2).recover()
    plot = recovery.plot("roots")
    (ratio,) = (x for x in plot if x.label == "ratio r(τ)")
    low, high = printed(plot).axes[0].get_ylim()
    assert np.nanmax(np.abs(ratio["value"])) > 5 * (high - low)
    assert np.diff(ratio["value"]).all()


def test_each_range_stands_on_its_own_bar():
    (axes,) = printed(done().plot("sobol")).axes
    bars = [bar.get_window_extent().intervalx.mean() for bar in axes.patches]
    lines = [
        own.get_transform().transform(ends)[0, 0]
        for own in axes.collections
        for ends in own.get_segments()
    ]
    assert lines == approx(bars)
    assert len(set(bars)) == 6


def test_a_ranking_lies_on_its_side_with_the_best_on_top():
    figures = {"estimate": [3.0, 1], "typical_lower": [2.0, 0.5], "typical_upper": [5.0, 2]}
    chart = ranking_chart("variety", "mean yield", pd.DataFrame(figures, ["z", "a"]), True)
    (axes,) = printed(to_holoviews(chart)).axes
    assert (axes.get_xlabel(), axes.yaxis_inverted()) == ("mean yield", True)
    assert [x.get_text() for x in axes.get_yticklabels()] == ["z", "a"]
    assert axes.collections[0].get_segments()[0].tolist() == [[2, 0], [5, 0]]
    assert (chart.layers[1].data["left"][0], chart.layers[1].data["right"][0]) == (2, 5)


def test_a_pdf_is_drawn_with_vectors(tmp_path):
    hv.save(best().plot("roots") + best().plot("errors"), tmp_path / "a.pdf", backend="matplotlib")
    content = (tmp_path / "a.pdf").read_bytes()
    assert content.startswith(b"%PDF") and b"/Subtype /Image" not in content


def on_screen(figure):
    """All that a Bokeh figure shows."""

    def mark(own):
        glyph, data = own.glyph, own.data_source.data
        fields = [getattr(glyph, name, None) for name in ("x", "y", "top", "bottom", "text")]
        columns = [list(data[x]) if isinstance(x, str) else x for x in fields]
        looks = [getattr(glyph, name, None) for name in ("line_color", "line_dash", "fill_alpha")]
        return repr([type(glyph).__name__, columns, looks]) if columns[0] else None

    x, y = figure.x_range, figure.y_range
    return {
        "marks": sorted(
            filter(None, (mark(own) for own in figure.select(GlyphRenderer) if own.visible))
        ),
        "rules": [repr(own.location) for own in figure.select(Span) if own.visible],
        "legend": [item.label.value for item in figure.legend[0].items],
        "words": [figure.title.text, figure.xaxis[0].axis_label, figure.yaxis[0].axis_label],
        "axes": [getattr(x, "factors", None) or (x.start, x.end), y.start, y.end],
        "scales": [type(figure.x_scale), type(figure.y_scale)],
    }


STEPS = [
    {"order": 2, "rate": 0.6},
    {"order": 1, "eps_multiple": 3.0},
    {"order": 3, "rate": 0.1},  # c = 0
    {"order": 1, "rate": 0.6, "eps_multiple": 0.01, "eta_multiple": 0.01},  # no tensor fits
    {"order": 9},  # refused
    {"order": 2, "eps_multiple": 2.0, "eta_multiple": 2.0},
]


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 4], ids=["usual", "refused"])
@pytest.mark.parametrize("name", MAIN)
def test_a_live_plot_shows_what_a_new_one_would(name, first):
    app = ex.Explorer(ex.sobol_g(d=4, n=3), **STEPS[first])
    plot = app.plot(name)
    assert isinstance(plot, hv.DynamicMap)
    figure, seen = hv.renderer("bokeh").get_plot(plot).state, set()
    for step in [*STEPS[first + 1 :], *STEPS[1:first]]:
        app.param.update(**step)
        assert on_screen(figure) == on_screen(hv.render(app.plot(name)[()])), step
        seen.add(repr(on_screen(figure)))
    assert len(seen) > 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["energy", "errors"])
def test_a_live_plot_follows_in_matplotlib_too(name):
    app = ex.Explorer(ex.sobol_g(d=4, n=3), **STEPS[0])
    plot = app.plot(name)
    (axes,) = hv.renderer("matplotlib").get_plot(plot).state.axes
    app.order = 1
    (new,) = printed(app.plot(name)).axes

    def shown(own):
        drawn = [x for x in own.patches if np.isfinite(x.get_height())]
        bars = [(np.round(x.get_bbox().bounds, 9), x.get_facecolor()) for x in drawn]
        return repr([own.get_xlim(), own.get_ylim(), bars, [x.get_xydata() for x in own.lines]])

    assert shown(axes) == shown(new)


def test_a_wrong_name_of_a_live_plot_lists_the_right_ones():
    with pytest.raises(ex.InputError, match="'errors'"):
        ex.Explorer().plot("error")


@pytest.mark.slow
def test_the_widgets_of_the_short_dashboard_move_its_plots():
    made = runpy.run_path(str(Path(__file__).parents[2] / "apps" / "own_dashboard.py"))
    figures = [hv.renderer("bokeh").get_plot(plot).state for plot in made["plots"]]
    values = {"order": 1, "rate": 0.5, "noise": 0.05, "eps_multiple": 2.0, "eta_multiple": 2.0}
    sliders = {own.label: own for own in made["controls"].layout.select(pn.widgets.Widget)}
    assert len(sliders) == len(values)
    for name, value in values.items():
        before = list(map(on_screen, figures))
        sliders[made["widgets"][name]["label"]].value = value
        assert list(map(on_screen, figures)) != before
    assert (made["app"].fit.order, len(made["app"].fit.observations)) == (1, 512)
