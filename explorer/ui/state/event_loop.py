"""Reaching the server's event loop from any thread.

Up to Bokeh 3.9, a page is made and its callbacks run on that loop. From 3.10 they run in worker
threads, where no loop is running: one at a time for a page, but side by side for several.
"""

import asyncio
import contextvars
from collections.abc import Callable, Coroutine
from typing import Any

_TASKS: set[asyncio.Task[None]] = set()  # a loop holds its tasks only weakly


def running_loop() -> asyncio.AbstractEventLoop | None:
    """Return the event loop that runs on this thread, if one does."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


def loop_of(document: Any) -> asyncio.AbstractEventLoop | None:
    """Return the loop of the server that shows a page, or else any that runs on this thread."""
    context = document and document.session_context
    server = context and context.server_context
    application = server and server.application_context
    loop = application and application.io_loop
    return getattr(loop, "asyncio_loop", loop) or running_loop()


def spawn(
    loop: asyncio.AbstractEventLoop,
    work: Callable[[], Coroutine[Any, Any, None]],
    tasks: set[asyncio.Task[None]] = _TASKS,
) -> None:
    """Start a task on a loop from any thread, and keep it among `tasks` until it ends."""

    def start() -> None:
        tasks.add(task := loop.create_task(work()))
        task.add_done_callback(tasks.discard)

    if loop is running_loop():
        start()
    else:  # in this thread's context, Panel would take the task for the holder of the page's lock
        loop.call_soon_threadsafe(start, context=contextvars.Context())
