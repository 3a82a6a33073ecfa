"""Making sure that a change of the page reaches the browser.

Panel queues a message while the socket is busy. One that joins the queue just as the writing of
those before it ends stays there until a further message is sent, which may be never.
"""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import panel as pn
from bokeh.document.events import MessageSentEvent
from panel.io.state import set_curdoc

from explorer.ui.state.event_loop import loop_of, spawn

_QUIET = 200  # milliseconds
_LATEST: WeakKeyDictionary[Any, int] = WeakKeyDictionary()


def nudge_later() -> None:
    """Send an empty message once the page has been quiet for a moment."""
    page = pn.state.curdoc
    if page is None or page.session_context is None:
        return
    turn = _LATEST[page] = _LATEST.get(page, 0) + 1

    def nudge() -> None:
        if _LATEST.get(document := pn.state.curdoc) == turn:
            with pn.io.hold():
                document.callbacks.trigger_on_change(MessageSentEvent(document, "nudge", None))

    page.add_timeout_callback(nudge, _QUIET)


async def _between_turns(document: Any, action: Callable[[Any], Awaitable[None]]) -> None:
    """Act on a page while no other thread is making or changing it.

    Panel's lists of held events and of callbacks for the loaded page have no lock of their own, so
    a callback that is added at the wrong moment would be lost.
    """
    while document.session_context is not None and document.session_context.session is None:
        await asyncio.sleep(0.05)
    if (context := document.session_context) is not None:
        await context.with_locked_document(action)


def on_page(document: Any, callback: Callable[[], None]) -> None:
    """Call back in a page's own turn, from any thread. With no server, that is at once."""

    def apply() -> None:
        callback()
        nudge_later()

    async def schedule(page: Any) -> None:
        # Panel drops changes to a layout while the browser is still building the page.
        # The callback must not hold the document, or a page that never loads would stay.
        with set_curdoc(page):
            pn.state.onload(lambda: pn.state.curdoc.add_next_tick_callback(apply))

    if document is None or document.session_context is None or not (loop := loop_of(document)):
        callback()
    else:
        spawn(loop, partial(_between_turns, document, schedule))
