"""Pages arrive and leave on different threads."""

import asyncio
import gc
import threading
from contextlib import contextmanager

from explorer.ui import visitors
from explorer.ui.state.jobs import Activity


def test_one_who_leaves_just_as_a_crowd_forms_ends_it(monkeypatch):
    present, loop, usual = visitors.Visitors(), asyncio.new_event_loop(), gc.get_threshold()
    pages, limited = [Activity() for _ in range(visitors._CROWD)], []
    leaving = threading.Thread(target=present.leave, args=(pages[0], loop, None))

    @contextmanager
    def one_thread(_whose):
        leaving.start()
        leaving.join(0.2)  # its chance to get ahead
        limited.append(True)
        yield
        limited.append(False)

    monkeypatch.setattr(visitors, "one_thread", one_thread)
    try:
        for page in pages:
            present.arrive(page)
        leaving.join()
        assert (limited, gc.get_threshold()) == ([True, False], usual)
    finally:
        gc.set_threshold(*usual)
        loop.close()
