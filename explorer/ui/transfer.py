"""The two widgets that move files: a chooser, and a download button."""

import asyncio
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import panel_material_ui as mui
import param
from panel.custom import JSComponent

from explorer.core import limits
from explorer.core.errors import InputError
from explorer.text import markup
from explorer.text.numbers import Notice
from explorer.ui.state.jobs import Activity, Worker

_PIECE = 1_000_000
_BUTTON = """
button { font: 500 13px/1.75 Roboto, sans-serif; letter-spacing: .03em; padding: 6px 9px;
  color: var(--mui-palette-primary-main, #24527A); background: none; cursor: pointer;
  border: 1px dashed; border-radius: 4px; }
button::before { content: "↑ " / ""; } button:hover { background: #80808018; }
p { max-width: 270px; }
"""


def show_error(pane: Any, text: str) -> None:
    pane.object = markup.notices([Notice("error", text)]) if text else ""


class Chooser(JSComponent):
    """A button that takes a click or a dropped file, and keeps no copy of it."""

    label = param.String("")
    most_bytes: ClassVar[int] = limits.FILE_BYTES  # which a host may lower
    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")

    def __init__(self, label: str, receive: Callable[[str, bytes], None]) -> None:
        super().__init__(
            label=label, align="center", margin=(5, 10), stylesheets=[markup.STYLE, _BUTTON]
        )
        self._receive, self._file, self._size, self._content = receive, "", -1, io.BytesIO()

    def _end(self, problem: str = "") -> None:
        self._size, self._content = -1, io.BytesIO()
        self._send_msg({"problem": problem})

    def _handle_msg(self, data: Any) -> None:
        if "name" in data:
            self._file, self._size, self._content = (
                str(data["name"]),
                int(data["size"]),
                io.BytesIO(),
            )
        elif (
            data["start"] != self._content.tell() or self._size < 0
        ):  # of a file given up for another
            return
        else:
            self._content.write(data["piece"])
        if (size := max(self._size, sent := self._content.tell())) > self.most_bytes:
            self._end(
                f"This file has {size / 1e6:,.1f} MB, and this server takes "
                f"{self.most_bytes / 1e6:,g} MB. Keep only the rows and columns that you need, or "
                "pack it with zip."
            )
        elif sent < self._size:
            self._send_msg({"start": sent, "stop": sent + _PIECE})
        else:
            content = self._content.getvalue()
            self._end()
            self._receive(self._file, content)


def download(
    label: str, plan: Callable[[], tuple[str, Callable[[], bytes]]], message: Any
) -> mui.FileDownload:
    """`plan` gives the file's name and the work that makes it. Failures show in `message`."""

    results: asyncio.Queue[bytes | None] = asyncio.Queue()

    def refuse(problem: str = "") -> None:
        show_error(message, problem)
        results.put_nowait(None)

    worker = Worker(Activity.of_page(), results.put_nowait, refuse, refuse)

    async def make() -> io.BytesIO:
        if worker.job is not None:  # a second click
            raise _NothingToSend
        try:
            widget.filename, work = plan()
        except InputError as error:
            refuse(str(error))
        else:
            show_error(message, "")
            worker.submit(work)
        if (content := await results.get()) is None:
            raise _NothingToSend
        return io.BytesIO(content)

    widget = Download(
        label=label,
        callback=make,
        filename="table",
        variant="outlined",
        size="small",
        align="center",
    )
    return widget


class _NothingToSend(Exception):
    pass


class Download(mui.FileDownload):
    """Panel's button has no way to send nothing."""

    async def _async_sync_data(self) -> None:
        try:
            await super()._async_sync_data()
        except _NothingToSend:
            self.loading = False
