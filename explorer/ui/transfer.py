"""The two widgets that move files: a chooser, and a download button."""

import asyncio
import io
from collections.abc import Callable
from typing import Any

import panel_material_ui as mui

from explorer.core import limits
from explorer.text import markup
from explorer.text.numbers import Notice
from explorer.ui.state.jobs import explain


def show_error(pane: Any, text: str) -> None:
    pane.object = markup.notices([Notice("error", text)]) if text else ""


def chooser(label: str, receive: Callable[[str, bytes], None]) -> mui.FileInput:
    """A button that takes a click or a dropped file, and keeps no copy of it."""
    widget = mui.FileInput(
        label=label,
        uploaded_label=label,
        variant="outlined",
        size="small",
        align="center",
        chunk_size=4_000_000,
        max_file_size=limits.FILE_BYTES,
    )

    def pass_on(event: Any) -> None:
        if event.new is not None:
            name = widget.filename
            widget.value = None
            receive(name, event.new)

    widget.param.watch(pass_on, "value")
    return widget


def download(
    label: str, plan: Callable[[], tuple[str, Callable[[], bytes]]], message: Any
) -> mui.FileDownload:
    """`plan` gives the file's name and the work that makes it. Failures show in `message`."""

    async def make() -> io.BytesIO:
        try:
            widget.filename, work = plan()
            show_error(message, "")
            return io.BytesIO(await asyncio.to_thread(work))
        except Exception as error:
            show_error(message, explain(error))
            raise _NothingToSend from None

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
