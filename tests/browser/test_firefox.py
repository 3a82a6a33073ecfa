"""A short journey in Firefox, with a real pointer and keys."""

import os

import pytest

import explorer as ex
from explorer.text.numbers import bound_text
from tests.browser.driving import COMMAND, serving
from tests.browser.firefox import ENTER, FIREFOX, LEFT, firefox_tab, until

pytestmark = pytest.mark.skipif(
    not (FIREFOX or os.environ.get("REQUIRE_BROWSER")), reason="there is no Firefox"
)


def expect_error(tab, **settings):
    tab.find(".numbers b", bound_text(ex.Explorer(**settings).recovery.local_error))


def test_from_the_first_screen_to_a_lesson_and_a_table_of_one_s_own(tmp_path):
    table = ex.sample(ex.load_sample("barley"), count=50).to_pandas()
    table.to_csv(path := tmp_path / "mine.csv", index=False)
    (saved := tmp_path / "saved").mkdir()
    with serving([*COMMAND, "--no-browser"], tmp_path) as url, firefox_tab(saved) as tab:
        tab.go(url)
        expect_error(tab)
        tab.find("canvas")
        tab.find(".plot svg:has(.marks path)", "Least eigenvalue")
        tab.press("[type=range]", "Order s", LEFT)
        expect_error(tab, order=2)
        tab.press("[type=text]", "ε", f"90{ENTER}")
        expect_error(tab, order=2, eps=90)

        tab.click("[role=tab]", "Learn")
        tab.click(".lesson button", "Next")
        tab.find(".lesson .said")

        tab.click("[role=tab]", "Overview")
        tab.upload("Open or drop your file", path)
        tab.click("button", "Use this table")
        tab.find("table", "could be the best")
        tab.click("button", "Download the table")
        done = saved / "completed.csv"  # empty until a partial file takes its place
        until(lambda: done.exists() and done.stat().st_size, "saving the table")
        assert len(ex.load(done, "measured")) == 50
        assert tab.faults == []
