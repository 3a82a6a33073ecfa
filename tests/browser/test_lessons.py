"""The lessons answer to mouse, finger and keys, and their pictures do what their answers claim."""

import json
import re
import sys

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import explorer as ex
from explorer import web
from explorer.text.lessons import LESSONS, lesson_data
from tests.browser.driving import axe_faults, open_tab, serving
from tests.release.app import APPS

PHONE = (390, 844)


@pytest.fixture
def lesson(visit, tmp_path):
    """Opens a lesson at a step, from a file: the lessons need no server and no Panel."""

    def open_lesson(number, step=None, size=(1440, 900), theme="default", page=None, **options):
        style = web.style(
            "colours.css", "page.css", "controls.css", "chart.css", "lessons/lessons.css"
        )
        given = json.dumps({"lessons": lesson_data(), "current": number})
        (path := tmp_path / "lessons.html").write_text(
            f'<!doctype html><html lang="en" data-theme="{theme}"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width"><title>Lessons</title>'
            f'<style>{style}</style><body><main></main><script type="module">'
            f"{web.script('lessons/course.js')}\n"
            f'showLessons(document.querySelector("main"), {given})</script>',
            encoding="utf-8",
        )
        if page:
            page.reload()
        else:
            page = visit(path.as_uri(), size, ready=".lesson", **options)
        for _ in range([s.key for s in LESSONS[number].steps].index(step) if step else 0):
            press(page, "Next")
        return page

    return open_lesson


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def knob(page, name):
    return page.get_by_role("slider", name=name, exact=True)


def cell(page, name):
    return page.get_by_role("spinbutton", name=name)


def value(target):
    return float(target.get_attribute("aria-valuenow"))


def said(page):
    return page.locator(".said:visible").inner_text().replace("\xa0", " ")


def figure(page, before):
    """The number that follows these words under the picture."""
    return float(re.search(rf"{before} (−?\d+(?:\.\d+)?)", said(page))[1].replace("−", "-"))


def middle(target):
    target.evaluate("e => e.scrollIntoView({block: 'center'})")
    box = target.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def by_mouse(page, target, dx, dy):
    x, y = middle(target)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + dx, y + dy, steps=3)
    page.mouse.up()


def by_finger(page, target, dx, dy):
    (x, y), screen = middle(target), page.context.new_cdp_session(page)
    for kind, share in (("Start", 0), ("Move", 0.5), ("Move", 1), ("End", None)):
        points = [] if share is None else [{"x": x + share * dx, "y": y + share * dy}]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})


def by_keys(page, target, dx, dy):
    target.press("ArrowRight" if dx > 0 else "ArrowUp")


# What is dragged in a step, and a movement that raises its value.
_DRAGGED = [
    (0, "guess", {"Roma, bed": (0, -30), "Your guess": (0, -30)}),
    (0, "two", {"Allowance ε": (0, -30)}),
    (1, "effects", {"loam, mid": (0, -30), "Yield in the picked cell": (0, -30)}),
    (2, "error", {"Your guess": (30, 0), "Model bound ε": (0, -30), "Noise bound η": (30, 0)}),
    (3, "lens", {"Data weight τ": (30, 0), "Model bound ε": (30, 0), "Noise bound η": (-30, 0)}),
    (3, "ratio", {"τ, on the curve": (30, 0)}),
    (4, "global", {"Misfit δ": (0, -30), "δ, on the curve": (30, 0)}),
    (4, "weight", {"Misfit δ": (30, 0), "Data weight τ": (30, 0)}),
]


@pytest.mark.parametrize("drag", [by_mouse, by_finger, by_keys])
def test_all_that_can_be_dragged_is(lesson, drag):
    options = {"size": PHONE, "has_touch": True, "is_mobile": True} if drag is by_finger else {}
    page = None
    for number, step, moves in _DRAGGED:
        page = lesson(number, step, page=page, **options)
        for name, move in moves.items():
            target = knob(page, name).or_(cell(page, name))
            before, sentence = value(target), said(page)
            drag(page, target, *move)
            expect(page.locator(".said")).not_to_have_text(sentence, timeout=5000)
            assert value(target) > before, (number, name)


def test_a_handle_stays_under_the_mouse_and_within_its_range(lesson):
    page = lesson(2)
    x, y = middle(guess := knob(page, "Your guess"))
    by_mouse(page, guess, -120, -90)
    assert middle(guess) == approx((x - 120, y - 90), abs=4)
    by_mouse(page, guess, 500, 400)
    assert said(page) == "Your guess is the table (8, −2)."
    page.mouse.click(x, y)
    assert said(page) == "Your guess is the table (5, 2)."


@pytest.mark.parametrize(("number", "step"), [(0, "guess"), (0, "pattern"), (1, "effects")])
def test_picking_a_cell_changes_no_value(lesson, number, step):
    page = lesson(number, step, has_touch=True)
    cells = page.get_by_role("spinbutton")
    read = "cells => cells.map(cell => cell.ariaValueText)"
    before = cells.evaluate_all(read)
    for at, pick in enumerate(
        [
            lambda target: target.click(position={"x": 9, "y": 9}),
            lambda target: by_mouse(page, target, 4, -7),  # an unsteady hand
            lambda target: target.tap(),
            lambda target: page.keyboard.press("ArrowRight"),
        ],
        start=1,
    ):
        pick(cells.nth(at))
        expect(cells.nth(at)).to_have_class(re.compile("picked"))
    by_finger(page, cells.nth(9), 0, -40)  # which scrolls, since that cell is not the picked one
    assert cells.evaluate_all(read) == before


def test_the_guess_the_completion_and_two_tables_that_fit(lesson):
    page = lesson(0)
    texts = page.get_by_role("spinbutton").locator("b").all_inner_texts()
    table = np.array([float(text.replace("?", "nan")) for text in texts])
    holes = np.isnan(table)
    assert holes.sum() == 5
    wanted = ex.fit(table.reshape(4, 4), 1).recover(2, 0).predict([[1, 2]]).iloc[0]
    by_mouse(page, cell(page, "Roma, bed"), 0, -65)
    press(page, "Next")
    assert [figure(page, "gives"), figure(page, "guessed")] == [round(wanted["estimate"], 1), 12]
    press(page, "Two tables, the same data")
    one, other = np.array(page.locator(".twin .box b").all_inner_texts(), float).reshape(2, 16)
    assert (one == table).tolist() == (one == other).tolist() == (~holes).tolist()
    assert [one[6], other[6]] == [round(wanted[end], 1) for end in ("upper", "lower")]
    knob(page, "Allowance ε").press("Home")
    assert "cannot be much less" in said(page)


def test_one_odd_cell_changes_the_whole_interaction(lesson):
    page = lesson(1)
    cell(page, "sand, dry").press("End")
    press(page, "Next")  # the question is about the table as it starts
    assert "There is no interaction" in said(page)
    by_mouse(page, cell(page, "clay, low"), 0, -58)
    assert value(cell(page, "clay, low")) == 7 + 6
    assert "interaction in 12 of the 12 cells" in said(page)
    press(page, "Energy")
    by_mouse(page, cell(page, "clay, low"), 0, -58)
    assert f"+ {36 // 2} add up" in said(page)


def test_no_guess_beats_the_center(lesson):
    page = lesson(2, "center")
    errors = []
    for key in ["Up"] * 10 + ["Left"] * 25:  # from (5, 2), by way of (3, 3)
        page.keyboard.press(f"Arrow{key}") if errors else knob(page, "Your guess").press("ArrowUp")
        errors.append(figure(page, "guess can be off by"))
    best = ex.fit([3, np.nan], 0).recover(1, 1).local_error
    assert min(errors) == errors[29] == figure(page, "center can be off by") == round(best, 2)
    assert errors[-1] > errors[29]


def test_the_weight_rises_as_eta_falls(lesson):
    page, weights = lesson(3, "trust"), []
    for key in ("End", "PageDown", "PageDown", "PageDown", "Home"):
        (eta := knob(page, "Noise bound η")).press(key)
        weights.append(figure(page, "τ♯ ="))
        low, high = sorted((0.5, 2.3 / (2.3 + value(eta))))
        assert low - 5e-4 <= weights[-1] <= high + 5e-4
    assert np.all(np.diff(weights) > 0)


def test_the_curves_cross_where_the_ball_is_smallest(lesson):
    page, gaps = lesson(3, "ratio"), {}
    for key in ["PageUp"] * 3 + ["ArrowUp"] * 10:
        (tau := knob(page, "τ, on the curve")).press(key)
        gaps[value(tau)] = figure(page, r"r\(τ\) =") - figure(page, r"e\(τ\) =")
    sides = np.sign(figure(page, "τ♯ =") - np.round(list(gaps), 3)).tolist()
    assert np.sign(list(gaps.values())).tolist() == sides
    assert set(sides) == {-1, 0, 1}


def test_the_local_error_falls_as_the_misfit_grows(lesson):
    page, local = lesson(4, "local"), []
    assert "local" not in said(page)  # until the reader has predicted
    page.get_by_text("Show the answer").click()
    expect(page.locator(".said")).to_contain_text("local")
    for key in ("Home", *["PageUp"] * 4, "End"):
        knob(page, "Misfit δ").press(key)
        local.append(figure(page, "local error is"))
        assert figure(page, "global error is") == local[0]
    assert np.all(np.diff(local) < 0)
    assert local[-1] == 0


def test_any_cell_between_the_blocks_joins_them_but_weakly(lesson):
    page = lesson(5, "designs")
    assert said(page).startswith("13 cells are measured, and 12 cells are undetermined. So c = 0")
    for hole in page.get_by_role("button", name=": undetermined").element_handles():
        hole.press("Enter")
        assert "every cell is determined" in said(page)
        hole.press("Space")
    press(page, "Add the suggested cell")
    weak = figure(page, "c =")
    press(page, "Suggested")
    assert said(page).startswith("14 cells")
    assert figure(page, "c =") > 2 * weak > 0
    press(page, "Minimal")
    assert said(page).startswith("9 cells are measured, and every cell is determined")


@pytest.mark.parametrize("drag", [by_mouse, by_finger])
def test_a_measurement_is_dragged_to_another_cell(lesson, drag):
    page = lesson(5, has_touch=True)
    start, end = (page.get_by_role("button", name=f"row 1, col {j}") for j in (1, 4))
    drag(page, start, middle(end)[0] - middle(start)[0], 0)
    expect(end).to_have_attribute("aria-pressed", "true")
    assert said(page) == "13 cells are measured, and every cell is determined."
    end.click()
    assert said(page).startswith("12 cells")
    press(page, "Start again")
    expect(start).to_have_attribute("aria-pressed", "true")


def moved(name, *keys):
    def move(page):
        for key in keys:
            knob(page, name).or_(cell(page, name)).press(key)

    return move


def raised(by, *names):
    def move(page):
        for name in names:
            before = value(cell(page, name))
            by_mouse(page, cell(page, name), 0, -9 * by - 4)
            assert value(cell(page, name)) == before + by

    return move


def pressed(*names):
    return lambda page: [page.get_by_role("button", name=name).first.click() for name in names]


def numbers_in(page, selector):
    texts = page.locator(f"{selector} .box b").all_inner_texts()
    return np.array([text.replace("−", "-") for text in texts], float)


def as_weighed(page):
    return value(cell(page, "Beef, shade")) == 13 and "by 1.1 kg in all" in said(page)


def two_tables_disagree(page):
    one, other = numbers_in(page, ".twin").reshape(2, 16)
    return np.max(one - other) > 2 and 0 <= other.min() < one.max() < 26


def corners_are_apart(page):
    one, other = numbers_in(page, ".strip").reshape(4, 2)[2:]
    return np.all(one - other > 0.5)


def has_a_lens(page):
    return figure(page, "least error is") > 1


def curves_cross(page):
    """Walk τ to τ♯, where the curves must have one value, and the balls one radius."""
    tau, best = knob(page, "τ, on the curve"), figure(page, "τ♯ =")
    for _ in range(100):
        if abs(gap := best - value(tau)) > 5e-4:
            tau.press(("Page" if abs(gap) > 0.1 else "Arrow") + ("Up" if gap > 0 else "Down"))
    return has_a_lens(page) and figure(page, r"r\(τ\) =") == figure(page, r"e\(τ\) =") > 0


def says(words):
    return lambda page: words in said(page)


_TWO_BLOCKS = says("13 cells are measured, and 12 cells are undetermined")
_LOAM = [f"loam, {water}" for water in ("dry", "low", "mid", "wet")]
# For each step, what must hold as it opens for its words to be true, and what it asks for.
_WALKS = {
    "holes": {
        "guess": (says("What is your guess?"), raised(7, "Roma, bed")),
        "pattern": (as_weighed, raised(3, "Beef, shade", "Plum, bed")),
        "doubt": (as_weighed, pressed()),
        "two": (two_tables_disagree, pressed("Cherry, pot")),
        "promise": (lambda p: figure(p, "and") - figure(p, "between") > 2, pressed()),
    },
    "anova": {
        "effects": (says("+ ?"), raised(5, "sand, low")),
        "interaction": (says("There is no interaction"), raised(6, "clay, low")),
        "order": (says("There is no interaction"), raised(2, *_LOAM)),
        "energy": (says("+ 0 add up"), raised(6, "clay, low")),
    },
    "plane": {
        "point": (says("(5, 2)"), moved("Your guess", "PageUp")),
        "strips": (says("With ε = 1 and η = 1"), moved("Model bound ε", "Home")),
        "error": (lambda p: figure(p, "off by") > 0.5, moved("Your guess", *["ArrowLeft"] * 20)),
        "center": (corners_are_apart, moved("Your guess", "ArrowUp")),
    },
    "tau": {
        "compromise": (says("At τ = 0.2"), moved("Data weight τ", "Home", "End")),
        "lens": (says("outside the lens"), moved("Model bound ε", "Home")),
        "ball": (lambda p: figure(p, "error is") > 2, moved("Data weight τ", *["PageDown"] * 4)),
        "witnesses": (has_a_lens, moved("Model bound ε", "Home")),
        "trust": (says("η = 1.6"), moved("Noise bound η", "Home")),
        "eigenvalue": (says("e(τ) ="), moved("Noise bound η", "End", *["ArrowDown"] * 6)),
        "ratio": (curves_cross, pressed()),
    },
    "errors": {
        "global": (says("δ = 2.5"), moved("Misfit δ", "End")),
        "local": (says("δ = 2.5"), moved("Misfit δ", "End")),
        "lens": (lambda p: 1 < figure(p, "local error is") < 4, moved("Misfit δ", "Home", "End")),
        "weight": (says("4.04 at τ♯, and 4.04 at τ"), moved("Misfit δ", "PageUp")),
    },
    "design": {
        "cells": (_TWO_BLOCKS, pressed("row 1, col 4", "row 5, col 5")),
        "blocks": (_TWO_BLOCKS, pressed("row 1, col 4")),
        "unseen": (_TWO_BLOCKS, pressed("row 4, col 1")),
        "designs": (_TWO_BLOCKS, pressed("Add the suggested cell", "Minimal")),
    },
}


@pytest.mark.parametrize("end", [None, "Home", "End"])
def test_each_step_holds_after_the_tasks_before_it(lesson, end):
    """With an `end`, every handle is also taken there before the next step."""
    page = None
    for number, one in enumerate(LESSONS):
        page = lesson(number, page=page)
        for step in one.steps:
            holds, task = _WALKS[one.key][step.key]
            assert holds(page), (one.key, step.key, said(page))
            task(page)
            for handle in page.get_by_role("slider").all()[::-1] if end else ():
                handle.press(end)
            assert not re.search("NaN|–|undefined", said(page))
            if step.key in ("two", "center", "witnesses", "ratio"):  # whose words allow no end
                assert holds(page), (one.key, step.key, said(page))
            if step is not one.steps[-1]:
                press(page, "Next")


def test_the_lens_shrinks_to_one_table_and_equal_bounds_never_part_the_curves(lesson):
    page = lesson(3, "lens")
    knob(page, "Model bound ε").press("Home")
    assert "the lens has shrunk to one table" in said(page)
    press(page, "And the curve that crosses it")
    moved("Model bound ε", *["ArrowDown"] * 14)(page)
    assert "ε = 1.7 and η = 1.6" in said(page)  # which is as low as it goes
    moved("Noise bound η", "ArrowUp", "ArrowUp")(page)
    assert "ε = 1.7 and η = 1.75" in said(page)
    assert curves_cross(page)


def test_start_again_is_offered_only_where_it_changes_something(lesson):
    page = lesson(4, "weight")
    again, first = page.get_by_role("button", name="Start again"), said(page)
    expect(again).to_be_disabled()
    moved("Misfit δ", "ArrowUp", "ArrowDown")(page)
    expect(again).to_be_disabled()
    moved("Misfit δ", "End")(page)
    again.click()
    assert said(page) == first
    expect(again).to_be_disabled()


def every_step(page):
    for number, one in enumerate(LESSONS):
        for at, step in enumerate(one.steps):
            if number or at:
                press(page, "Next" if at else "Next lesson")
            if step.answer:
                page.locator("summary:visible").click()
            yield step


@pytest.mark.parametrize("size", [(1440, 900), (1280, 720), PHONE], ids=str)
def test_the_step_and_its_picture_are_on_the_first_screen(dashboard, visit, size):
    page = visit(f"{dashboard}/?tab=learn&lesson=0", size, ready=".lesson")
    parts = page.locator(".words:visible, .said:visible, .stage > :visible, .words math:visible")
    for step in every_step(page):
        boxes = parts.evaluate_all("parts => parts.map(p => p.getBoundingClientRect().toJSON())")
        assert max(box["right"] for box in boxes) <= size[0], step.title
        if size == PHONE:  # the words, the top of the picture, and the sentence on it
            expect(page.locator(".said:visible")).to_be_in_viewport(ratio=0.99)
            assert page.locator(".stage:visible").bounding_box()["y"] < 620, step.title
        else:
            assert max(box["bottom"] for box in boxes) <= size[1], step.title


@pytest.mark.parametrize("theme", ["default", "dark"])
def test_axe_finds_nothing_serious(lesson, theme):
    page = lesson(0, theme=theme)
    faults = [
        (step.key, *fault)
        for step in every_step(page)
        if step.key in ("guess", "two", "promise", "order", "center", "ratio", "unseen", "designs")
        for fault in axe_faults(page)
    ]
    assert faults == []


def test_the_tab_opens_at_the_beginning_and_links_keep_their_meaning(dashboard, visit):
    def expect_lesson(page, number):
        expect(page.locator(".lesson:visible h2")).to_have_text(LESSONS[number].title)

    sent = "[...Bokeh.documents[0].all_models].some(m => `${m.esm}`.includes('showLessons'))"
    page = visit(dashboard)
    assert not page.evaluate(sent)
    open_tab(page, "Learn")
    expect_lesson(page, 0)
    assert page.evaluate(sent)
    expect(page).to_have_url(f"{dashboard}/?tab=learn&lesson=0")
    page.get_by_role("tab", name="1. ANOVA").click()
    expect(page).to_have_url(f"{dashboard}/?tab=learn")
    expect_lesson(visit(page.url, ready=".lesson"), 1)
    expect_lesson(visit(f"{dashboard}/?tab=learn&lesson=3", ready=".lesson"), 3)
    page = visit(f"{dashboard}/?lesson=1")
    open_tab(page, "Learn")
    expect_lesson(page, 1)


def test_each_lesson_is_served_alone(visit, tmp_path):
    files = sorted(APPS.glob("lesson_*.py"))
    local = ["--address", "127.0.0.1", "--allow-websocket-origin", "*"]
    with serving([sys.executable, "-m", "panel", "serve", *files, *local], tmp_path) as url:
        for file, one in zip(files, LESSONS, strict=True):
            page = visit(f"{url}/{file.stem}", ready=".lesson")
            press(page, one.steps[-1].title)
            expect(page.locator(".lesson h2")).to_have_text(one.title)
            expect(page.get_by_role("button", name="Next", exact=True)).to_be_disabled()
            expect(page.get_by_role("tab")).to_have_count(0)
            page.close()
