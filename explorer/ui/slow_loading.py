"""A page that loads slowly.

Its session begins when the page is asked for, but the browser connects only once it has all the
scripts. Bokeh drops a session that has had no connection for 15 s. A longer time for all sessions
would keep the memory of closed tabs, so only the first connection is waited for.
"""

import asyncio
import time
from functools import partial
from typing import Any

import panel as pn

from explorer.ui.state.event_loop import spawn

PATIENCE = 120.0  # seconds for which a session waits. A later browser gets a new one.
TOKEN_SECONDS = 86_400  # after which a page that has not connected must be loaded again


async def _release_once_connected(session: Any) -> None:
    try:
        end = time.monotonic() + PATIENCE
        while not session.connection_count and time.monotonic() < end:
            await asyncio.sleep(0.1)
    finally:
        session.unblock_expiration()


def wait_for_browser(document: Any) -> None:
    """Call it before the page's models are made."""
    context = document.session_context

    async def begin() -> None:  # a coroutine, since a plain callback may run in a worker thread
        context.session.block_expiration()  # now, since Bokeh's sweep may come before the task
        spawn(asyncio.get_running_loop(), partial(_release_once_connected, context.session))

    document.add_next_tick_callback(begin)

    # Panel notes where its style sheets are while it writes the HTML. A session that a late
    # connection begins has no HTML of its own, and would name a CDN. And whenever Panel learns the
    # page's path, it notes a place outside the prefix.
    def name_own_style_sheets(*_: Any) -> None:
        document.template_variables["dist_url"] = f"{folder}static/extensions/panel/"

    folder = f"{pn.state.rel_path}/" if pn.state.rel_path else ""
    if (location := pn.state.location) is not None:
        location.param.watch(name_own_style_sheets, "pathname")
    name_own_style_sheets()
