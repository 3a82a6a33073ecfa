"""Serving the dashboard, to one user or to a class."""

import re
import secrets
from collections.abc import Sequence
from functools import partial
from typing import Any

import panel as pn
from bokeh.settings import settings as bokeh_settings
from bokeh.util.browser import view

from explorer.core.errors import InputError
from explorer.ui.addresses import free_port, origins, own_host
from explorer.ui.frame import TITLE
from explorer.ui.login import guarded_by
from explorer.ui.slow_loading import TOKEN_SECONDS
from explorer.ui.state import catalogue, link
from explorer.ui.state.event_loop import loop_of
from explorer.ui.state.keeping import COOKIE, KEEP
from explorer.ui.state.session import Session
from explorer.ui.state.settings import QUESTION, Settings
from explorer.ui.state.table import Table
from explorer.ui.visitors import Visitors
from explorer.ui.workbench import Workbench

_VISITORS = Visitors()


def page(served: Table | None = None) -> Any:
    """A new page with state of its own, for one browser tab."""
    context = pn.state.curdoc and pn.state.curdoc.session_context
    if not context or (loop := loop_of(pn.state.curdoc)) is None:
        return Workbench(Session(Settings(), served)).page()
    arguments, browser = pn.state.session_args, pn.state.cookies.get(COOKIE, "")
    browser = browser if re.fullmatch("[0-9a-f]{32}", browser) else secrets.token_hex(16)
    shelf = KEEP.shelf(browser)
    kept = shelf.find(slot := arguments.get("kept", [b""])[-1].decode("utf-8", "replace"))
    own = (kept.table if kept else None) or served
    settings, remark = link.read(arguments, has_own=own is not None)
    if not set(arguments) - {"theme"}:  # the bare address, to which the title leads
        settings = dict(kept.settings) if kept else catalogue.opening(own) if own else {}
    elif kept and settings.setdefault("dataset", "sobol") == catalogue.OWN and slot:
        # The table has its question, which another tab may have changed since this address.
        settings = {name: value for name, value in settings.items() if name not in QUESTION}
    session = Session(Settings(), served, shelf, slot, **settings)
    session.link_remark, session.activity.visitor = remark, browser
    link.follow(session, pn.state.location)
    _VISITORS.arrive(session.activity)
    pn.state.on_session_destroyed(partial(_VISITORS.leave, session.activity, loop))
    return Workbench(session).page(f"{COOKIE}={browser}; max-age={int(3600 * KEEP.hours) + 86_400}")


def serve(
    served: Table | None,
    address: str,
    port: int | None,
    *,
    hosts: Sequence[str] = (),
    prefix: str = "",
    password: str | None = None,
    browser: bool = False,
) -> None:
    """Run the dashboard until interrupted."""
    port, prefix = free_port(address, port), f"/{prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise InputError(f"Write the path '{prefix}' with letters, digits and slashes, as /anova.")
    host = own_host(address, hosts)
    own = [f"{name}:{port}" for name in (host, "localhost", "127.0.0.1")]
    # As a setting, since the server's argument for them refuses the port *.
    bokeh_settings.allowed_ws_origin = [
        *bokeh_settings.allowed_ws_origin(),
        *origins([*own, *hosts], port),
    ]
    _VISITORS.start()
    try:
        server = pn.serve(
            lambda: page(served),
            address=address,
            port=port,
            prefix=prefix,
            title=TITLE,
            start=False,
            show=False,
            verbose=False,
            # A page is signed, so that a connection cannot make up a session of its own.
            sign_sessions=True,
            secret_key=secrets.token_hex(32),
            # The token can be read in the page, and comes back in a header that proxies limit.
            # By default it holds every cookie and header, the key of the login among them.
            include_cookies=[COOKIE],
            include_headers=["Host"],
            session_token_expiration=TOKEN_SECONDS,
            **({"auth_provider": guarded_by(password, prefix)} if password else {}),
        )
        server.start()
        url = f"http://{host}:{port}{prefix}" + ("/" if prefix else "")
        print(f"Launching server at {url}", flush=True)
        if browser:
            server.io_loop.add_callback(view, url)
        server.io_loop.start()
    finally:
        _VISITORS.stop()
