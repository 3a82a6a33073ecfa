"""Making sure that a change of the page reaches the browser.

Panel queues a message while the socket is busy. One that joins the queue just as the writing of
those before it ends stays there until a further message is sent, which may be never.
"""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import panel as pn
from bokeh.document.events import MessageSentEvent
from panel.io.state import set_curdoc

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


def on_page(document: Any, callback: Callable[[], None]) -> None:
    """Call back in a page's own turn, from any thread. With no server, that is at once."""

    def apply() -> None:
        callback()
        nudge_later()

    if document is None or document.session_context is None:
        callback()
        return
    # Panel drops changes to a layout while the browser is still building the page.
    # The callback must not hold the document, or a page that never loads would stay.
    with set_curdoc(document):
        pn.state.onload(lambda: pn.state.curdoc.add_next_tick_callback(apply))
