"""The settings in the page's address, so that a link shares them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import param

from explorer.data.sampling import edits_as_text, edits_from_text
from explorer.text.labels import listing
from explorer.ui.state import catalogue
from explorer.ui.state.session import Session
from explorer.ui.state.settings import ASKED, DEFAULTS, QUESTION, SETTINGS, Settings, values_of

_LONGEST = 2000  # characters of one setting
_LONGEST_CELLS = 4000  # so that a proxy lets the address through
_CELLS_LEFT_OUT = (
    "The cells that you measured or hid are now too many for the page's address. A link or a "
    "reload will come without any of them. The Python lines and the course still hold them."
)
_MALFORMED = "The link's settings could not be read ({}), so these are the defaults."


def _parse(name: str, text: str) -> Any:
    kind, value = Settings.param[name], text
    if isinstance(kind, param.Number) and text != "auto":
        value = int(text) if isinstance(kind, param.Integer) else float(text)  # type: ignore[assignment]
        if not math.isfinite(float(value)):
            raise ValueError(text)
    if name == "goal" and text not in kind.objects:
        value = float(text)  # type: ignore[assignment]
    if len(text) > _LONGEST:
        raise ValueError(text)
    Settings(**{name: value})  # which checks it
    return value


def read(arguments: Mapping[str, Sequence[bytes]], *, has_own: bool) -> tuple[dict[str, Any], str]:
    """The settings in a query, or none and a remark if any of them is wrong."""
    settings: dict[str, Any] = {}
    for name, values in arguments.items():
        if name in ("theme", "kept") or name.startswith(("bokeh-", "utm_", "fbclid")):
            continue
        text = values[-1].decode("utf-8", "replace")
        if (name, text) == ("dataset", catalogue.OWN):
            if has_own:
                settings[name] = text
                continue
            return {}, "That link was to an uploaded table, which links do not hold. Open it again."
        try:
            if name == "cells" and len(text) <= _LONGEST_CELLS:
                settings[name] = edits_from_text(text)
                continue
            if name not in SETTINGS:
                raise ValueError(name)
            settings[name] = _parse(name, text)
        except (ValueError, OverflowError):
            return {}, _MALFORMED.format(listing([f"{name}={text}"]))
    return settings, ""


def query(session: Session) -> str:
    """The settings that differ from those that the table opens with."""
    usual = DEFAULTS | catalogue.preset(session.settings.dataset, session.own)
    changed = {name: x for name, x in values_of(session.settings).items() if x != usual[name]}
    if session.table is not None:  # whose goal may be other than the default
        changed |= {"goal": session.settings.goal} if session.table.directions else {}
    if session.slot and session.table is not None:  # which keeps its question, however long
        changed = {
            name: x for name, x in changed.items() if name not in QUESTION or len(str(x)) < _LONGEST
        }
    if 0 < len(cells := edits_as_text(session.edits)) <= _LONGEST_CELLS:
        changed["cells"] = cells
    changed |= {"kept": session.slot} if session.slot else {}
    return f"?{urlencode(changed)}" if changed else ""


def follow(session: Session, location: Any) -> None:
    def write() -> None:
        location.search = query(session)

    def tell() -> None:
        if len(edits_as_text(session.edits)) > _LONGEST_CELLS:
            session.link_remark = _CELLS_LEFT_OUT
        elif session.link_remark == _CELLS_LEFT_OUT:
            session.link_remark = ""

    if location is not None:
        session.watch(tell, "snapshot", "link_remark")
        session.watch(write, "snapshot", "slot", "tab", "lesson", *ASKED)
