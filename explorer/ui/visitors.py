"""Sharing one machine between the visitors of a server."""

import asyncio
import ctypes
import gc
import sys
import threading
from contextlib import ExitStack
from typing import Any

from explorer.core.parallel import one_thread
from explorer.ui.state.jobs import Activity
from explorer.ui.state.keeping import KEEP
from explorer.ui.state.stages import EXAMPLES

_CROWD = 4
_M_ARENA_MAX = -8


def _tell_glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), function):
        getattr(library, function)(*arguments)


class Visitors:
    """The open pages of a server, which may arrive and leave on any thread."""

    def __init__(self) -> None:
        self._present: set[Activity] = set()
        self._crowd = ExitStack()
        self._tidying = False
        self._lock = threading.Lock()

    def start(self) -> None:
        """One heap for all threads: of each further one, glibc would keep up to 64 MB for good."""
        _tell_glibc("mallopt", _M_ARENA_MAX, 1)

    def arrive(self, activity: Activity) -> None:
        with self._lock:
            self._present.add(activity)
            if len(self._present) == _CROWD:
                self._crowd.enter_context(one_thread("all"))
                # A full collection over 30 pages stops them all for a second, so it must be rare.
                # Fits are freed without one.
                self._crowd.callback(gc.set_threshold, *gc.get_threshold())
                gc.set_threshold(20_000)

    def leave(self, activity: Activity, loop: asyncio.AbstractEventLoop, _context: Any) -> None:
        """End a page's work, and have the server's `loop` return its memory."""
        activity.close()
        with self._lock:
            self._present.discard(activity)
            if not self._present:
                EXAMPLES.clear()
            if len(self._present) < _CROWD:
                self._crowd.close()
        loop.call_soon_threadsafe(self._tidy_later, loop)

    def _tidy_later(self, loop: asyncio.AbstractEventLoop) -> None:
        loop.call_later(3600 * KEEP.hours + 1, KEEP.tidy)
        if not self._tidying:  # once for all who leave together, after Bokeh has let go of them
            self._tidying = True
            loop.call_later(3, self._return_memory)

    def stop(self) -> None:
        """Cancel all work, which would otherwise keep the process from ending."""
        with self._lock:
            for activity in self._present:
                activity.close()

    def _return_memory(self) -> None:
        self._tidying = False
        if not self._present:  # it would stop the others' pages, and Panel has its own to come
            gc.collect()
        _tell_glibc("malloc_trim", 0)  # it keeps freed memory until it is asked for it
