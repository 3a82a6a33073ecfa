"""Serving the dashboard, to one user or to a class."""

import errno
import re
import secrets
import socket
from collections.abc import Sequence
from functools import partial
from typing import Any

import panel as pn

from explorer.core.errors import InputError
from explorer.ui.frame import TITLE
from explorer.ui.login import guarded_by
from explorer.ui.state import catalogue, link
from explorer.ui.state.keeping import COOKIE, KEEP
from explorer.ui.state.session import Session
from explorer.ui.state.settings import Settings
from explorer.ui.state.study import Source
from explorer.ui.visitors import Visitors
from explorer.ui.workbench import Workbench

_PORT = 5006
_VISITORS = Visitors()


def page(source: Source | None = None) -> Any:
    """A new page with state of its own, for one browser tab."""
    context = pn.state.curdoc and pn.state.curdoc.session_context
    if not context:
        return Workbench(Session(Settings(), source)).page()
    arguments, browser = pn.state.session_args, pn.state.cookies.get(COOKIE, "")
    browser = browser if re.fullmatch("[0-9a-f]{32}", browser) else secrets.token_hex(16)
    slot, kept = KEEP.find(browser, arguments.get("kept", [b""])[-1].decode("utf-8", "replace"))
    own = (kept.own if kept else None) or source
    settings, remark = link.read(arguments, has_own=own is not None)
    if not set(arguments) - {"theme"}:  # the bare address, to which the title leads
        settings = dict(kept.settings) if kept else catalogue.opening(own) if own else {}
    elif own is not source:
        settings.setdefault("dataset", "sobol")
    session = Session(Settings(), own, **settings)
    session.param.update(link_remark=remark, desk=kept and kept.desk)
    session.wishes = (kept.wishes if kept else {}) | session.wishes
    session.activity.serve(browser)
    KEEP.follow(session, browser, slot, source)
    link.follow(session, pn.state.location)
    _VISITORS.arrive(session.activity)
    pn.state.on_session_destroyed(partial(_VISITORS.leave, session.activity))
    return Workbench(session).page(f"{COOKIE}={browser}; max-age={int(3600 * KEEP.hours) + 86_400}")


def _free_port(address: str, port: int | None) -> int:
    """The port to listen on, checked before anything slow is done."""
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with socket.create_server(
            (address, _PORT if port is None else port), family=family
        ) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise InputError(
                f"Cannot listen on {address}, port {port or _PORT}: {error.strerror}. Give one of "
                "this machine's own addresses, and a port above 1023."
            ) from None
    if port is not None:
        raise InputError(f"Port {port} is in use. Choose another with --port.")
    return _free_port(address, 0)


def origins(names: Sequence[str], port: int) -> list[str]:
    """Browsers name no port for 80 or 443, and Bokeh takes both as 80."""
    found = []
    for name in names:
        host, _, own = re.sub(r"^https?://|/.*", "", name.strip().lower()).partition(":")
        if not host or not (own.isdecimal() or own in ("", "*")):
            raise InputError(f"Write the host '{name}' as NAME or NAME:PORT.")
        ports = {"": [port, 80, 443], "443": [80, 443]}.get(own, [own])
        found += [f"{host}:{each}" for each in ports]
    return found


def serve(
    source: Source | None,
    address: str,
    port: int | None,
    *,
    hosts: Sequence[str] = (),
    prefix: str = "",
    password: str | None = None,
    browser: bool = False,
) -> None:
    """Run the dashboard until interrupted."""
    port, prefix = _free_port(address, port), f"/{prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise InputError(f"Write the path '{prefix}' with letters, digits and slashes, as /anova.")
    own = [f"{host}:{port}" for host in (address, "localhost", "127.0.0.1") if ":" not in host]
    _VISITORS.start()
    try:
        pn.serve(
            lambda: page(source),
            address=address,
            port=port,
            prefix=prefix,
            websocket_origin=origins([*own, *hosts], port),
            show=browser,
            title=TITLE,
            # A page is signed, so that a connection cannot make up a session of its own.
            sign_sessions=True,
            secret_key=secrets.token_hex(32),
            **({"auth_provider": guarded_by(password, prefix)} if password else {}),
        )
    finally:
        _VISITORS.stop()
