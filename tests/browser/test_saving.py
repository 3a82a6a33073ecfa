"""Charts saved from the page and from exports, and opened again as a user would."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from lxml import etree
from PIL import Image
from playwright.sync_api import expect
from pytest import approx

import explorer as ex
from explorer.plots import spec
from explorer.plots.campaign_charts import level_chart
from explorer.plots.quantity_charts import Runs, contour_chart, effect_curve
from explorer.plots.term_charts import interaction_chart, ranking_chart
from explorer.text.labels import Levels
from explorer.text.result_tables import TYPICAL
from explorer.ui.export import shell
from tests.browser.driving import axe_faults, saved

LONG = "a variety whose name is far too long to stand beside an axis of any chart"
LABELS = ["=1+1", '<b>"Trébi", & co', LONG, "@home\x07", "-5"]
IN_A_SHEET = ["'=1+1", '<b>"Trébi", & co', LONG, "'@home\x07", "-5"]
SETTINGS = {"d": 4, "order": 1, "rate": 0.5}


def numbers(place, folder):
    return pd.read_csv(saved(place, "CSV", folder))


def titled(page, title):
    return page.locator(".plot:visible", has_text=title).first


def words(path):
    """Read the texts of an SVG file, which must be well-formed."""
    return [text.text for text in etree.parse(path).iterfind(".//{*}text")]


def colours(image):
    return {"#{:02X}{:02X}{:02X}".format(*rgb) for _, rgb in image.convert("RGB").getcolors(10**6)}


def expect_the_errors(table):
    """Hold a table of the errors over ε to the library, at some of its rows."""
    assert list(table) == ["series", "model bound ε", "error (norm)", "note"]
    for name in ("local", "global"):
        rows = table[table["series"] == name]
        assert len(rows) > 40
        for _, eps, error, _ in rows.iloc[[10, 40, -1]].itertuples(index=False):
            best = ex.Explorer(**SETTINGS, eps=eps).recovery
            assert error == approx(getattr(best, f"{name}_error"), rel=1e-6)


def test_the_page_saves_a_drawing_that_stands_alone_and_its_numbers(dashboard, visit, tmp_path):
    address = f"{dashboard}/?d=4&order=1&rate=0.5"
    page = visit(address, color_scheme="dark")
    errors = titled(page, "Global, local and actual error")
    expect(errors.get_by_role("button", name="Save this plot")).to_have_css("opacity", "0")
    expect_the_errors(numbers(errors, tmp_path))

    drawing = saved(errors, "SVG", tmp_path)
    assert drawing.name == "Global, local and actual error.svg"
    named = {"Global, local and actual error", "global", "local", "actual", "model bound ε"}
    assert named <= set(words(drawing))
    opened = visit(drawing.as_uri(), ready="text", color_scheme="dark")
    expect(opened.locator("text").first).to_have_css("fill", "rgb(27, 36, 48)")
    assert "sans-serif" in opened.evaluate("getComputedStyle(document.documentElement).fontFamily")
    shown = Image.open(io.BytesIO(opened.screenshot()))
    picture = Image.open(saved(errors, "PNG", tmp_path))
    for image in (shown, picture):
        assert image.convert("RGB").getpixel((1, 1)) == (255, 255, 255)
        assert {spec.GLOBAL, spec.LOCAL, spec.ACTUAL} <= colours(image)
    assert picture.width == 3 * errors.evaluate("plot => plot.clientWidth")


@pytest.fixture
def shown(visit, tmp_path):
    """Opens a file with one chart, as a report holds it."""

    def show(chart):
        content = shell.document("A chart", shell.charts("chart", [chart]))
        (path := tmp_path / "chart.html").write_bytes(content)
        return visit(path.as_uri()).locator(".plot")

    return show


def ranking():
    table = pd.DataFrame({"estimate": np.array([9, 7, 5, 3, 1]) / 7}, index=LABELS)
    table["typical_lower"] = table["estimate"] - [1, 1, 1e6, 1, 1]
    table["typical_upper"] = table["estimate"] + [1, 2, 1e6, 1, 1]
    return table, ranking_chart("+variety", "yield", table, zero=True)


def test_labels_are_whole_and_stay_text_and_ranges_are_not_cut(shown, tmp_path):
    table, chart = ranking()
    plot = shown(chart)
    found = numbers(plot, tmp_path)
    assert found["'+variety"].tolist() == IN_A_SHEET
    columns = ["yield", f"{TYPICAL}, lower", f"{TYPICAL}, upper"]
    np.testing.assert_allclose(found[columns], table)
    assert saved(plot, "CSV", tmp_path).read_bytes().startswith(b"\xef\xbb\xbf")
    assert {"=1+1", LABELS[1]} <= set(words(saved(plot, "SVG", tmp_path)))


def test_the_menu_works_by_keys_alone(shown):
    plot = shown(ranking()[1])
    page, opener = plot.page, plot.get_by_role("button", name="Save this plot")
    opener.focus()
    expect(opener).to_have_css("opacity", "1")
    page.keyboard.press("Enter")
    assert axe_faults(page) == []
    page.keyboard.press("Tab")
    page.keyboard.press("Escape")
    expect(plot.get_by_role("button")).to_have_count(1)
    with page.expect_download() as started:
        for key in ("Enter", "Tab", "Tab", "Tab", "Enter"):
            page.keyboard.press(key)
    assert started.value.suggested_filename == "Ranking by +variety (estimated).csv"
    expect(opener).to_be_focused()
    for key in ("Enter", "Shift+Tab"):
        page.keyboard.press(key)
    expect(plot.get_by_role("button")).to_have_count(1)


def test_a_heat_map_has_a_row_for_each_pair_of_levels(shown, tmp_path):
    values = np.arange(10.0).reshape(5, 2) / 3
    factors = Levels("variety", pd.Index(LABELS)), Levels("site", pd.Index(["north", "south"]))
    found = numbers(shown(interaction_chart(*factors, values, estimated=False)), tmp_path)
    wide = found.pivot(index="variety", columns="site", values="effect")
    np.testing.assert_allclose(wide.loc[IN_A_SHEET], values)


def test_a_curve_has_its_band_beside_it_and_no_guides(shown, tmp_path):
    at = np.linspace(20, 90, 8)
    chart = effect_curve("Heat", spec.Axis("heat", 20, 90), at, np.sin(at), at / 100)
    found = numbers(shown(chart), tmp_path)
    assert found["series"].tolist() == ["estimate"] * 8
    wanted = np.c_[at, np.sin(at), np.sin(at) - at / 100, np.sin(at) + at / 100]
    np.testing.assert_allclose(found.iloc[:, 1:], wanted)


def test_a_contour_has_its_lattice_and_each_run_once(shown, tmp_path):
    axes, at = [spec.Axis("heat"), spec.Axis("time")], [np.linspace(0, 1, 3), np.linspace(0, 1, 4)]
    runs = Runs(np.array([0.2, 0.7]), np.array([0.1, 0.9]), np.array([0.1, 1]), ["far", "near"])
    chart = contour_chart("Both", axes, at, np.add.outer(at[0], 10 * at[1]), runs)
    found = numbers(shown(chart), tmp_path)
    lattice, measured = found[:12], found[12:]
    np.testing.assert_allclose(lattice["effect"], lattice["heat"] + 10 * lattice["time"])
    assert measured[["series", "heat", "note"]].to_numpy().tolist() == [
        ["runs nearby", 0.2, "far"],
        ["runs nearby", 0.7, "near"],
    ]


def test_an_untried_level_has_no_value(shown, tmp_path):
    factors, values = [Levels("base", pd.Index(["a", "b", "c"]))], np.array([4.0, 6])
    chart = level_chart("yield", factors, np.array([[0], [1]]), values, values)
    found = numbers(shown(chart), tmp_path).set_index("level")
    assert found.loc["base: c", "series"] == "untried"
    assert np.isnan(found.loc["base: c", "yield"])
    assert found.loc["base: b", "yield"].tolist() == [6, 6]


def test_the_course_saves_what_it_computes_now_and_so_do_its_lessons(visit, tmp_path):
    ex.Explorer(**SETTINGS, tab="learn", lesson=1).export(path := tmp_path / "course.html")
    page = visit(path.as_uri())
    field = page.get_by_label("Model bound ε, as a number")
    field.fill("7")
    field.press("Enter")
    errors = numbers(titled(page, "Global, local and actual error"), tmp_path)
    expect_the_errors(errors)
    assert errors.dropna()["model bound ε"].tolist() == [7, 7, 7]

    roots = numbers(titled(page, "is where e(τ) meets r(τ)"), tmp_path)
    ratio = roots[roots["series"] == "ratio r(τ)"].iloc[:, 2]
    assert len(ratio) > 20
    assert ratio.is_unique  # which values that were cut off at the frame would not be
    energy = numbers(titled(page, "Energy per order"), tmp_path)
    truth = ex.sobol_g([0, 0, 3, 3])
    assert energy["energy (squared norm)"].sum() == approx(np.sum(np.square(truth)))

    lesson = titled(page, "One line for each soil")
    lines = numbers(lesson, tmp_path).pivot(index="series", columns="level")["yield"]
    assert lines.loc["loam", ["dry", "low", "mid", "wet"]].tolist() == [8, 10, 12, 14]
    assert "One line for each soil" in words(saved(lesson, "SVG", tmp_path))


def test_a_reports_profiler_saves_the_predictions_with_all_their_settings(visit, tmp_path):
    rows = itertools.product([20, 43, 67, 90], [1, 2.5, 4, 6], ["=A", "B"])
    table = pd.DataFrame(rows, columns=["heat", "time", "base"])
    table[["heat", "time"]] += np.random.default_rng(0).uniform(0, 0.9, (32, 2)).round(2)
    table["mass"] = np.sin(table["heat"] / 30) + table["time"] / 4 + (table["base"] == "=A")
    done = ex.complete(table)
    ex.export(done, path := tmp_path / "report.html")
    page = visit(path.as_uri(), ready=".surface .plot text")
    heat = page.locator(".curves > div", has=page.get_by_role("slider", name="heat"))
    for place, count in ((heat, 41), (page.locator(".surface"), 26 * 26)):
        found = numbers(place, tmp_path)
        estimates = found.dropna(subset="mass, estimate")
        assert len(estimates) >= count
        assert set(estimates["base"]) == {"'=A"}
        wanted = done.predict(estimates[["heat", "time"]].assign(base="=A"))
        np.testing.assert_allclose(estimates["mass, estimate"], wanted["estimate"], rtol=1e-4)
        runs = found["mass, measured"].dropna()
        assert len(runs)
        assert set(runs.round(6)) <= set(table["mass"].round(6))
    said = words(saved(heat, "SVG", tmp_path))
    assert {"Estimated mass by heat", "heat", "mass", "estimate", "runs nearby"} <= set(said)
    assert any(text.startswith("at time ") and text.endswith("base =A") for text in said if text)
