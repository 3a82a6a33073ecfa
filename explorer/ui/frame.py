"""The frame of a browser tab."""

from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from explorer import web
from explorer.ui.server_log import ignore_closed_tabs
from explorer.ui.slow_loading import wait_for_browser

TITLE = "ANOVA Explorer"
_TEMPLATE = """{{% extends base %}}
{{% block title %}}{title}{{% endblock %}}
{{% block preamble %}}
<meta name="viewport" content="width=device-width, initial-scale=1">
{{% endblock %}}
{{% block postamble %}}<style>{style}</style>{{% endblock %}}
{{% block contents %}}{body}
<div hidden>
{{% for root in roots if root.name in ("connection", "location") %}}
{{{{ embed(root) }}}}
{{% endfor %}}
</div>
<script type="module">{script}</script>{{% endblock %}}
"""


class Connection(JSComponent):
    cookie = param.String("")
    sidebar = param.Boolean(False, doc="Whether any control acts on what is shown.")
    _esm = web.component("connection.js")


class _Frame(pn.Template):
    def __repr__(self) -> str:
        """Panel asks for it at every part that is added, and would describe the whole page."""
        return TITLE


def frame(main: Any, connection: Connection | None = None, **others: Any) -> pn.Template:
    """The `others` are the `tabs` and the `sidebar`."""
    ignore_closed_tabs()
    if pn.state.curdoc and pn.state.curdoc.session_context:
        wait_for_browser(pn.state.curdoc)
    parts = {"main": main, "connection": connection or Connection(), **others}
    places = {name: f"{{{{ embed(roots.{name}) }}}}" for name in parts}
    body = web.text("frame.html").format(**{"tabs": "", "sidebar": ""} | places)
    template = _TEMPLATE.format(
        title=TITLE,
        style=web.style("colours.css", "page.css"),
        body=body,
        script=web.script("frame.js"),
    )
    return _Frame(template, items=parts, location=True)
