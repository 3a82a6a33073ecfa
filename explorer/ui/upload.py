"""The way in for the user's own file."""

import panel as pn
import panel_material_ui as mui

from explorer.analysis.snapshot import Notice
from explorer.analysis.study import Source
from explorer.data.loading import load_bytes
from explorer.ui import markup
from explorer.ui.jobs import Worker
from explorer.ui.session import Session
from explorer.ui.widgets import column, html


def upload(session: Session) -> pn.Column:
    chooser, message = (
        mui.FileInput(label="Open your own file", variant="outlined", size="small"),
        html(),
    )

    def fail(text: str) -> None:
        message.object = markup.notices([Notice("error", text)])

    def read(name: str, content: bytes) -> None:
        message.object = ""
        worker.submit(lambda: Source(name, load_bytes(name, content)))

    worker = Worker(session._activity, session._adopt, fail)
    chooser.param.watch(lambda event: read(chooser.filename, event.new), "value")
    return column(chooser, message)
