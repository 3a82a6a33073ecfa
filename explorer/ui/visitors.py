"""Sharing one machine between the visitors of a server."""

import asyncio
import ctypes
import gc
import sys
from contextlib import ExitStack
from typing import Any

from explorer.core.linalg.threads import one_thread
from explorer.ui.state.jobs import Activity
from explorer.ui.state.keeping import KEEP
from explorer.ui.state.stages import EXAMPLES

_CROWD = 4


class Visitors:
    """Used from the server's own thread alone."""

    def __init__(self) -> None:
        self._present: set[Activity] = set()
        self._crowd = ExitStack()
        self._tidying = False

    def arrive(self, activity: Activity) -> None:
        self._present.add(activity)
        if len(self._present) == _CROWD:
            self._crowd.enter_context(one_thread("all"))

    def leave(self, activity: Activity, _context: Any) -> None:
        activity.close()
        self._present.discard(activity)
        if not self._present:
            EXAMPLES.clear()
        if len(self._present) < _CROWD:
            self._crowd.close()
        asyncio.get_running_loop().call_later(3600 * KEEP.hours + 1, KEEP.tidy)
        if not self._tidying:  # once for all who leave together, after Bokeh has let go of them
            self._tidying = True
            asyncio.get_running_loop().call_later(3, self._return_memory)

    def stop(self) -> None:
        """Cancel all work, which would otherwise keep the process from ending."""
        for activity in self._present:
            activity.close()

    def _return_memory(self) -> None:
        self._tidying = False
        gc.collect()
        if sys.platform == "linux":  # glibc keeps freed memory until it is asked for it
            getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
