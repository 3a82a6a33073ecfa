"""The file around an export: its frame, its styles, and the modules and data of its live parts."""

import base64
import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from explorer import web
from explorer.core.errors import InputError
from explorer.io import checksums
from explorer.io.saving import require_writable, write_whole
from explorer.plots.spec import Chart, to_json
from explorer.ui.chart_numbers import data_with_numbers

MOST_BYTES = 8_000_000  # which passes as an attachment to a mail

# The browser itself refuses every request, so a file cannot send its data anywhere.
_POLICY = "default-src 'unsafe-inline' 'unsafe-eval' data: blob:; base-uri 'none'"
_NO_SCRIPT = "The pictures and plots need JavaScript. Open this file in a web browser."


def live(name: str, entry: str, data: Any, sheets: Sequence[str] = ()) -> str:
    """HTML for a part that the module `entry` of `explorer.web` draws. `name` is its id.

    The module exports `mount(host, data, shadow)`. `shadow(element, ...names)` gives the element a
    shadow root with some of the `sheets`, which then clash with no others, and returns that root.
    """
    styles = {sheet: web.text(sheet) for sheet in ("colours.css", *sheets)}
    start = f"{web.script('export/start.js')}\nstartPart({to_json(name)}, mount)"
    return (
        f'<div id="{name}" class="live"></div>'
        f'<script type="application/json" id="{name}-data">'
        f"{to_json({'styles': styles, 'data': data})}</script>"
        f'<script type="module">{web.script(entry)}\n{start}</script>'
    )


def document(
    title: str, body: str, *, links: Mapping[str, str] | None = None, sheets: Sequence[str] = ()
) -> bytes:
    """The whole file. `body` is HTML from `markup` and `live`, and `links` name ids within it."""
    anchors = (f'<a href="#{at}">{escape(label)}</a>' for at, label in (links or {}).items())
    main = f'<noscript><p class="notice warning">{_NO_SCRIPT}</p></noscript>{body}'
    frame = web.text("frame.html").format(tabs="".join(anchors), sidebar="", main=main)
    style = web.style("colours.css", "page.css", "text.css", "export/document.css", *sheets)
    text = (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta name="generator" content="ANOVA Explorer, {checksums.BLANK.decode()}">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{style}</style>'
        f'<script type="module">{web.script("export/document.js")}</script></head>'
        f'<body class="bare">{frame}</body></html>\n'
    )
    content = checksums.filled_in(text.encode(errors="replace"))
    if len(content) > MOST_BYTES:
        raise InputError(
            f"The file would take {len(content) / 1e6:.1f} MB, and the limit is "
            f"{MOST_BYTES / 1e6:g} MB. Export a table with fewer levels or shorter labels."
        )
    return content


def destination(path: Any, inputs: tuple[Path, ...] = ()) -> Path:
    """Where an export may go. Asking first spares the work if it may not."""
    try:
        place = Path(path).expanduser()
    except TypeError:
        raise InputError(f"Give the name of a file, such as 'page.html', not {path!r}.") from None
    if place.suffix.lower() not in (".html", ".htm") and not place.is_dir():
        raise InputError(f"An export is a web page, so end the name '{place}' with .html.")
    require_writable(place, inputs)
    return place


def save(path: Any, content: bytes, inputs: tuple[Path, ...] = ()) -> Path:
    """Whole or not at all. It replaces an earlier export, unless someone has edited that."""
    write_whole(place := destination(path, inputs), content, inputs)
    return place


def charts(name: str, drawn: Sequence[Chart]) -> str:
    """HTML that draws them side by side, as far as there is room. `name` is its id."""
    data = [data_with_numbers(chart) | {"height": chart.height} for chart in drawn]
    return live(name, "report/charts.js", data, ["chart.css"])


def packed(values: ArrayLike, bits: int = 64) -> dict[str, Any]:
    """An array as text, which `web/report/arrays.js` reads."""
    raw = np.ascontiguousarray(values, dtype=f"<f{bits // 8}").tobytes()
    return {"bits": bits, "bytes": base64.b64encode(raw).decode()}


def finite(values: Iterable[float]) -> list[float | None]:
    """With None for what JSON cannot hold."""
    return [float(x) if math.isfinite(x) else None for x in values]
