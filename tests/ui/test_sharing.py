"""The line for heavy jobs, and the tables that are kept."""

import asyncio
import gc
import threading
import time
import weakref
from types import SimpleNamespace

import pytest

from explorer.core.progress import report
from explorer.io.loading import read_sample
from explorer.ui.state import jobs
from explorer.ui.state.keeping import Keep, Place
from explorer.ui.state.line import Line
from explorer.ui.state.session import Session
from explorer.ui.state.settings import Settings
from explorer.ui.state.table import Table


def test_the_line_is_fair():
    line = Line(2)
    asked = [("a1", "a"), ("a2", "a"), ("b1", "b"), ("c1", "c"), ("d1", "d")]
    assert [line.ask(*job) for job in asked] == [0, 1, 0, 1, 2]
    line.leave("a1")
    assert [line.ask(*job) for job in (asked[1], asked[4], asked[3])] == [2, 1, 0]


def test_a_heavy_job_waits_its_turn_and_shows_its_place(monkeypatch):
    monkeypatch.setattr(jobs, "LINE", Line(1))
    monkeypatch.setattr(jobs, "_LIGHT", -1)
    done, started, release = [], threading.Event(), threading.Event()

    def first():
        report("Fitting")
        started.set()
        return release.wait(30) and "first"

    async def scenario():
        activities = [jobs.Activity(), jobs.Activity()]
        workers = [jobs.Worker(activity, done.append, done.append) for activity in activities]
        activities[0].visitor, activities[1].visitor = "ab"
        workers[0].submit(first)
        await asyncio.to_thread(started.wait, 30)
        workers[1].submit(lambda: "second")
        while "number 1 in line" not in activities[1].stage and not done:
            await asyncio.sleep(0.05)
        assert done == []
        release.set()
        await asyncio.gather(*workers[0]._tasks, *workers[1]._tasks)

    asyncio.run(scenario())
    assert sorted(done) == ["first", "second"]


def test_background_jobs_take_turns_and_hold_up_no_other(monkeypatch):
    monkeypatch.setattr(jobs, "LINE", Line(1))  # the shared one may still be serving another test
    monkeypatch.setattr(jobs, "BACKGROUND", line := Line(1))
    monkeypatch.setattr(jobs, "_SLIGHT", -1)
    assert line.ask("running", "a") == 0
    assert jobs._Job(lambda: "at once", lambda: "b", quiet=True).run() == "at once"
    job, waits = jobs._Job(lambda: "in turn", lambda: "b", quiet=True, background=True), []
    job.stop.wait = lambda _: waits.append(line.leave("running"))
    assert (job.run(), len(waits)) == ("in turn", 1)
    assert line.ask("next", "c") == 0


@pytest.mark.parametrize(("served", "pause"), [("b", 6), ("a", 0)])
def test_a_heavy_job_gives_way_to_others_but_not_for_ever(served, pause, monkeypatch):
    clock = SimpleNamespace(wall=0.0, worked=0.0)
    clock.monotonic, clock.thread_time = lambda: clock.wall, lambda: clock.worked
    monkeypatch.setattr(jobs, "time", clock)
    monkeypatch.setattr(jobs, "LINE", Line(1))

    def work():
        clock.worked += 3  # of which one second is light
        jobs.LINE.serve(served)
        report("Fitting")
        return "done"

    def wait(seconds):
        clock.wall += seconds + 1e-9
        jobs.LINE.serve(served)

    job = jobs._Job(work, lambda: "a", quiet=False)
    job.stop.wait = wait
    monkeypatch.setattr("explorer.ui.state.line.time", clock)
    assert job.run() == "done"
    assert clock.wall == pytest.approx(pause)


def test_kept_tables_have_a_cap_on_memory_and_age(monkeypatch):
    table, keep = Table.of("barley", read_sample("barley")), Keep(1)
    keep.megabytes = 2.5 * table.size / 1e6
    for browser in "abc":
        keep.shelf(browser).store(Place(None), table)
    assert [bool(keep.shelf(browser).places) for browser in "abcd"] == [False, True, True, False]
    later = time.time() + 3601
    monkeypatch.setattr(time, "time", lambda: later)
    assert keep.shelf("c").find("") is None


def test_what_is_kept_holds_no_model_and_counts_its_undo():
    shelf = Keep().shelf("a")
    session = Session(Settings(), None, shelf)
    session.open(Table.of("barley", read_sample("barley").take(slice(60))))
    size, fitted = shelf.find("").size, [weakref.ref(session.whole.completion.given)]
    rows = b"variety,site,year,yield\nTrebi,Morris,1932,40"
    session.take(session.add_results("more.csv", rows)())
    fitted.append(weakref.ref(session.whole.completion.given))
    assert shelf.find("").size > size
    del session
    gc.collect()
    assert [seen() for seen in fitted] == [None, None]
    assert len(shelf.find("").table.versions) == 1
