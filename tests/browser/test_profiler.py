"""The profiler in a blank page, fed by a formula, and in the served page, fed by a model."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

import explorer as ex
from explorer import web
from explorer.data.quantities import Range, dialled
from explorer.models.sections import NEAR
from explorer.plots import spec
from explorer.text.result_tables import rounded_to
from tests.browser.driving import COMMAND, choose, fetch, open_tab, serving, type_in, upload
from tests.browser.test_access import serious

_NAMES = "Profiler, curvesFrom, dialled, turned, runsNear, contourLayers, roundedTo"
_START = """space => {
    const height = ([heat, rate, ligand]) => heat / 10 + Math.log10(rate) + 5 * ligand
    const result = (y) => ({estimate: y, typical_lower: y - 1, typical_upper: y + 1})
    const predict = async (rows) => rows.map(height).map(result)
    new Profiler(document.querySelector("div")).show(space, curvesFrom(space, predict))
}"""


def quantity(name, *ends, **scale):
    return {"name": name, "short": name, "weight": 1, **vars(Range(*ends, **scale))}


SPACE = {
    "response": "<i>yield</i>",
    "home": "Go to the highest estimate",
    "factors": [
        quantity("heat", 20, 120, step=1),
        quantity("rate", 1e-4, 1, log=True),
        {"name": "ligand", "short": "ligand", "labels": ["A", "<b>B", "C"]},
    ],
    "mixtures": [],
    "best": [120, 1, 2],
    "pair": [0, 1],
    "near": NEAR,
    "runs": [{"at": at, "value": 9} for at in ([30, 1, 2], [30, 1e-4, 2], [30, 1, 0])],
    "y": {"low": 0, "high": 25},
    "colours": dict.fromkeys(["estimate", "band", "measured"], spec.LOCAL)
    | {"palette": spec.SEQUENTIAL},
}


@pytest.fixture(scope="module")
def blank(browser):
    page = browser.new_page(has_touch=True)
    page.set_content("<div></div>")
    page.add_style_tag(content=web.style("chart.css", "profiler/profiler.css"))
    code = "\n".join([web.script("profiler/pane.js"), f"Object.assign(window, {{{_NAMES}}})"])
    page.add_script_tag(content=code, type="module")
    page.wait_for_function("'Profiler' in window")
    page.evaluate(_START, SPACE)
    yield page
    page.close()


def place(slider, tick):
    """On the screen, above a tick of the x axis."""
    box = slider.locator("text[text-anchor=middle]").get_by_text(tick, exact=True).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] - 40


def test_mouse_finger_keys_and_typing_move_a_setting(blank):
    heat, rate, ligand = (blank.get_by_role("slider", name=f["name"]) for f in SPACE["factors"])
    readout = blank.locator(".readout")
    expect(readout).to_have_text("Estimated <i>yield</i> 22.0 typical range 21.0 to 23.0")
    blank.mouse.move(*place(heat, "100"))
    blank.mouse.down()
    blank.mouse.move(*place(heat, "50"), steps=3)
    blank.mouse.up()
    expect(heat).to_have_attribute("aria-valuetext", "50")
    blank.touchscreen.tap(*place(ligand, "<b>B"))
    expect(readout).to_contain_text("10.0 typical")
    rate.press("Home")
    rate.press("PageUp")  # a tenth of four decades
    expect(rate).to_have_attribute("aria-valuetext", "0.000251")
    type_in(blank, "rate", "0,01")
    expect(readout).to_contain_text("8.0 typical")
    type_in(blank, "rate", "7")
    expect(blank.get_by_text("Type a number from 0.0001 to 1.")).to_be_visible()
    blank.get_by_role("button", name="Go to the highest").click()
    expect(readout).to_contain_text("22.0 typical")


def test_the_browser_rounds_as_python_does(blank):
    rng = np.random.default_rng(0)
    for span in (Range(0.498, 2.515), Range(-7, 930, step=5), Range(3e-5, 0.2, log=True)):
        values = np.r_[rng.uniform(span.low, span.high, 50), span.low, span.high].tolist()
        found = blank.evaluate("([f, xs]) => xs.map((x) => dialled(f, x))", [vars(span), values])
        assert found == dialled(span, values).tolist()
    pairs = (10 ** rng.uniform(-3, 5, (50, 1)) * rng.uniform(0.01, 1, (50, 2))).tolist()
    found = blank.evaluate("pairs => pairs.map((pair) => roundedTo(...pair))", pairs)
    assert found == [rounded_to(*pair) for pair in pairs]


def test_a_mixture_keeps_its_sum_its_ranges_and_its_proportions(blank):
    factors = [quantity("a", 0, 100), quantity("b", 0, 100), quantity("c", 5, 30)]
    space = {"factors": factors, "mixtures": [{"axes": [0, 1, 2], "total": 100}]}

    def turned(start, changes):
        return blank.evaluate("given => turned(...given)", [space, start, changes])

    assert turned([55, 30, 15], [[0, 75]]) == [75, 15, 10]
    assert turned([85, 0, 15], [[0, 10]]) == [10, 60, 30]
    assert turned([55, 30, 15], [[0, 90], [1, 20]]) is None
    now, rng = [55, 30, 15], np.random.default_rng(0)
    for axis in rng.integers(3, size=40).tolist():
        now = turned(now, [[axis, round(rng.uniform(5, 30 if axis == 2 else 95), 1)]])
        assert sum(now) == approx(100, abs=1e-9)
        assert all(f["low"] <= x <= f["high"] for f, x in zip(factors, now, strict=True))


def test_a_run_is_near_if_the_other_settings_are(blank):
    near = blank.evaluate("space => runsNear(space, space.best, [0])", SPACE)
    assert [run["at"] for run in near] == [[30, 1, 2]]


def test_contours_of_a_bowl_are_circles(blank):
    side = np.linspace(-1, 1, 41)
    given = [side.tolist()] * 2 + [np.hypot(*np.meshgrid(side, side)).ravel().tolist()]
    *_, lines, _ = blank.evaluate("given => contourLayers(...given)", [*given, spec.SEQUENTIAL])
    radii = np.hypot(*np.array([lines["x"], lines["y"]], dtype=float))
    radii = radii[radii > 0.1]
    assert set(radii.round(1)) >= {0.2, 0.6, 1.0}
    assert radii == approx(0.2 * np.round(radii / 0.2), abs=0.005)


def test_a_chemist_goes_from_numeric_settings_to_the_next_runs(visit, tmp_path):
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"ligand": ["A", "B", "C"] * 20, "heat": rng.uniform(20, 120, 60).round(1)})
    runs["time"] = rng.uniform(1, 9, 60).round(2)
    runs["yield"] = 60 - (runs.heat - 80) ** 2 / 90 + 2 * runs.time + 9 * (runs.ligand == "B")
    runs["yield"] += rng.normal(size=60)
    runs.to_csv(path := tmp_path / "runs.csv", index=False)
    done = ex.complete(path)
    with serving([*COMMAND, str(path), "--no-browser"], tmp_path) as url:
        page = visit(url, ready=".surface .plot text")
        heat = page.get_by_role("slider", name="heat")
        assert float(heat.get_attribute("aria-valuetext")) == approx(80, abs=6)
        assert serious(page) == []

        choose(page, "ligand", "C")
        type_in(page, "heat", "33.3")
        type_in(page, "time", "4")
        row = done.predict({"ligand": "C", "heat": 33.3, "time": 4}).iloc[0]
        width = (row.typical_upper - row.typical_lower) / 2
        expect(page.locator(".readout b")).to_have_text(rounded_to(row.estimate, width))

        listed = pd.read_excel(fetch(page, "Download the list", tmp_path), engine="openpyxl")
        assert listed["heat"].between(20, 120).all()
        listed.assign(heat=listed["heat"] + 0.0123, **{"yield": 85}).to_csv(
            results := tmp_path / "results.csv", index=False
        )
        upload(page, "Add the new results", results)
        expect(page.get_by_text("Added 5 results.")).to_be_visible()
        open_tab(page, "Overview")
        expect(page.get_by_text("in a few bins")).to_be_visible()
