"""The exported course, as a student meets it: from a disk, with no server and no network."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import explorer as ex
from explorer.text.advice import for_page
from explorer.text.numbers import bound_text, number
from tests.browser.driving import axe_faults

SETTINGS = {"d": 4, "order": 2, "rate": 0.65, "eps_multiple": 2.0, "lesson": 3}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    path = tmp_path_factory.mktemp("course") / "course.html"
    ex.Explorer(**SETTINGS).export(path)
    return path


def slider(page, label):
    return page.get_by_role("slider", name=label, exact=True).first


def type_bound(page, label, text):
    field = page.get_by_label(f"{label}, as a number")
    field.fill(text)
    field.press("Enter")
    return field


def expect_the_core(page, **settings):
    best = ex.Explorer(**SETTINGS | settings).recovery
    figures = page.locator("#paper-view .numbers b")
    expect(figures.nth(0)).to_have_text(bound_text(best.local_error))
    expect(figures.nth(1)).to_have_text(bound_text(best.global_error))
    if best.local_error < float("inf"):
        expect(page.locator(".plots > div").nth(1)).to_contain_text(f" = {number(best.tau)}")


def test_each_slider_gives_the_numbers_of_the_core(course, visit):
    page = visit(course.as_uri())
    expect(page.locator(".tensor canvas")).to_have_count(4)
    expect_the_core(page)
    slider(page, "Order s").press("ArrowLeft")
    expect_the_core(page, order=1)
    slider(page, "Sampling rate").press("ArrowRight")
    expect_the_core(page, order=1, rate=0.7)
    picture = page.locator(".tensor canvas").nth(3)
    before = picture.evaluate("canvas => canvas.toDataURL()")
    slider(page, "Noise bound η").fill("1")
    expect_the_core(page, order=1, rate=0.7, eta_multiple=10.0)
    assert picture.evaluate("canvas => canvas.toDataURL()") != before
    type_bound(page, "Model bound ε", "12,5")
    expect_the_core(page, order=1, rate=0.7, eta_multiple=10.0, eps=12.5)
    slider(page, "Sampling rate").press("Home")
    expect(page.locator("#paper-view .sentence")).to_contain_text("unbounded at order 1")
    expect(page.locator("#paper-view .notice").first).to_contain_text("Too few cells for order 1")
    (again := page.locator("#paper-view").get_by_role("button", name="Start again")).click()
    expect_the_core(page)
    expect(again).to_be_disabled()


def test_bounds_that_cannot_hold_and_text_that_is_no_bound(course, visit):
    page = visit(course.as_uri())
    expect(type_bound(page, "Model bound ε", "-1")).to_have_attribute("aria-invalid", "true")
    type_bound(page, "Model bound ε", "1,200")
    expect(page.get_by_text("could be 1.200 or 1200")).to_be_visible()
    expect_the_core(page)
    type_bound(page, "Model bound ε", "0")
    type_bound(page, "Noise bound η", "0")
    expect(page.locator("#paper-view .error")).to_contain_text("more than ε + η")
    page.get_by_role("button", name="Raise ε and η to cover δ").click()
    expect(page.locator("#paper-view .numbers b").first).to_have_text("0")
    for label in ("Model bound ε", "Noise bound η"):
        type_bound(page, label, "")
    expect_the_core(page, eps_multiple=None)


def test_it_gives_the_warnings_of_the_page_and_calls_a_refuted_promise_void(tmp_path, visit):
    rows = [
        (f"a{i}", f"b{j}", i + j + (i * j % 3) / 7) for i in range(9) for j in range(8) if i != j
    ]
    rows[20] = (*rows[20][:2], 5000.0)
    app = ex.Explorer(pd.DataFrame(rows, columns=["a", "b", "y"]), order=1, rate=1.0)
    app.export(path := tmp_path / "slip.html", course=True)
    page, warnings = visit(path.as_uri()), app._session.snapshot.paper.warnings()
    assert "5,000" in warnings[0] or "5000" in warnings[0]
    expect(page.locator("#paper-view .warning")).to_have_text(list(map(for_page, warnings)))
    slider(page, "Sampling rate").fill("9")
    type_bound(page, "Noise bound η", "0")
    type_bound(page, "Model bound ε", "0.001")
    page.get_by_role("button", name="Raise ε and η to cover δ").click()
    expect(page.locator("#paper-view .sentence")).to_contain_text("held-back cells show a larger")
    expect(page.locator("#paper-view .warning").first).to_contain_text("The guarantee is void")


def test_the_sampling_rate_plays_to_its_end(course, visit):
    page = visit(course.as_uri())
    page.clock.install()
    page.get_by_role("button", name="Play the sampling rate").click()
    expect(page.get_by_role("button", name="Stop")).to_be_visible()
    page.clock.run_for(10_000)
    expect(page.get_by_role("button", name="Play the sampling rate")).to_be_visible()
    expect_the_core(page, rate=1.0)


def test_the_lessons_open_as_chosen_and_answer_to_the_hand(course, visit):
    page = visit(course.as_uri())
    page.get_by_role("link", name="Lessons").click()
    expect(page.get_by_role("tab", selected=True)).to_contain_text("3.")
    said, knob = page.locator(".lesson:visible .said"), slider(page, "Data weight τ")
    before, box = said.inner_text(), knob.bounding_box()
    page.mouse.move(box["x"] + 22, box["y"] + 22)
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"] + 22)
    page.mouse.up()
    expect(said).not_to_have_text(before)
    for tab in page.get_by_role("tab").all():
        tab.click()
        expect(said).not_to_be_empty()


def test_a_dark_phone_reads_it_from_a_static_host(course, visit):
    handler = partial(SimpleHTTPRequestHandler, directory=course.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{host.server_port}/{course.name}"
        try:
            page = visit(address, (360, 740), color_scheme="dark", has_touch=True, is_mobile=True)
        finally:
            host.shutdown()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.locator(".plots > div").last.scroll_into_view_if_needed()
    expect(slider(page, "Model bound ε")).to_be_in_viewport()
    assert axe_faults(page, ("moderate", "serious", "critical")) == []


def test_a_users_text_stays_text(tmp_path, visit):
    odd = "</script><img src=x>{bounds}<!--"
    rows = [(f"{odd}{i}", f"b{j}", i + j + i * j / 7) for i in range(3) for j in range(3)]
    table = pd.DataFrame(rows, columns=[odd, "other", "y"])
    ex.Explorer(table, order=1).export(path := tmp_path / "mine.html", course=True)
    page = visit(path.as_uri())
    page.locator(".tensor .area").first.hover(position={"x": 3, "y": 3})
    expect(page.locator(".tensor .tip")).to_contain_text(f"{odd} {odd}0")
    expect(page.locator("img")).to_have_count(0)


def test_a_report_calls_a_refuted_promise_void(tmp_path, visit):
    rows = [(f"a{i}", f"b{j}", i + j + i * j % 3) for i, j in np.ndindex(7, 6) if i != j]
    app = ex.Explorer(pd.DataFrame(rows, columns=["a", "b", "y"]), order=1, rate=0.7)
    app._session.settle()
    app.param.update(eps=app._session.snapshot.outcome.fit.delta, eta=0.0)
    app.export(path := tmp_path / "report.html")
    page = visit(path.as_uri(), ready="#paper-view canvas")
    expect(page.locator("#paper-view .warning").first).to_contain_text("The guarantee is void")
