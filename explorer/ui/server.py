"""Serving the dashboard."""

from typing import Any

import panel as pn

from explorer.analysis.study import Source
from explorer.ui.app import TITLE, Explorer


def page(source: Source | None = None) -> Any:
    """A new page with state of its own, for one browser tab."""
    explorer = Explorer(source)
    if pn.state.curdoc is not None and pn.state.curdoc.session_context is not None:
        pn.state.on_session_destroyed(lambda _: [w.drop() for w in explorer._activity.workers])
    return explorer._page()


def serve(source: Source | None, *, address: str, port: int, browser: bool) -> None:
    """Run the dashboard until interrupted."""
    pn.serve(
        lambda: page(source),
        address=address,
        port=port,
        websocket_origin=[f"{host}:{port}" for host in (address, "localhost")],
        show=browser,
        title=TITLE,
    )
