"""The two widgets that move files: a chooser, and a download button."""

import base64
import io
from collections.abc import Callable
from typing import Any, ClassVar

import param

from explorer import web
from explorer.core import limits
from explorer.core.errors import InputError
from explorer.ui.inputs import PLACE, STYLE
from explorer.ui.replies import Replying
from explorer.ui.state.jobs import Activity, Worker
from explorer.ui.widgets import TEXT_STYLE

Plan = Callable[[], tuple[str, Callable[[], bytes]]]
_PIECE = 1_000_000


class Chooser(Replying):
    """A button that takes a click or a dropped file, and keeps no copy of it."""

    label = param.String("")
    most_bytes: ClassVar[int] = limits.FILE_BYTES  # which a host may lower
    _esm = web.component("chooser.js")

    def __init__(self, label: str, receive: Callable[[str, bytes], None], **layout: Any) -> None:
        super().__init__(label=label, stylesheets=[TEXT_STYLE, STYLE], **PLACE, **layout)
        self._receive, self._file, self._size, self._content = receive, "", -1, io.BytesIO()

    def _end(self, problem: str = "") -> None:
        self._size, self._content = -1, io.BytesIO()
        self.reply(problem=problem)

    def take(self, data: Any) -> None:
        if "name" in data:
            self._file = str(data["name"])
            self._size = int(data["size"])
            self._content = io.BytesIO()
        elif data["start"] != self._content.tell() or self._size < 0:
            return  # a piece of a file that was given up for another
        else:
            self._content.write(data["piece"])
        if (size := max(self._size, sent := self._content.tell())) > self.most_bytes:
            self._end(
                f"This file has {size / 1e6:,.1f} MB, and this server takes "
                f"{self.most_bytes / 1e6:,g} MB. Keep only the rows and columns that you need, or "
                "pack it with zip."
            )
        elif sent < self._size:
            self.reply(start=sent, stop=sent + _PIECE)
        else:
            content = self._content.getvalue()
            self._end()
            self._receive(self._file, content)


class Download(Replying):
    """`plan` gives the file's name and the work that makes it. `refuse` is told of a failure.

    The browser asks for one piece at a time, so a large file never crowds out other messages.
    """

    label = param.String("")
    _esm = web.component("download.js")

    def __init__(
        self, label: str, plan: Plan, activity: Activity, refuse: Callable[[str], None]
    ) -> None:
        super().__init__(label=label, stylesheets=[STYLE], **PLACE)
        self._plan, self._say, self._file, self._content = plan, refuse, "", b""
        self._worker = Worker(activity, self._offer, self._refuse, self._refuse)

    def _refuse(self, problem: str = "") -> None:
        self._say(problem)
        self.reply()

    def _offer(self, content: bytes) -> None:
        self._content = content
        self._send_piece(0)

    def _send_piece(self, start: int) -> None:
        stop = start + _PIECE
        piece = base64.b64encode(self._content[start:stop]).decode()
        if stop < len(self._content):
            self.reply(piece=piece, next=stop)
        else:
            self._content = b""
            self.reply(piece=piece, name=self._file)

    def take(self, data: Any) -> None:
        if "saved" in data:
            self.forget_reply()
        elif data["start"] is not None:
            self._send_piece(int(data["start"]))
        else:
            self._begin()

    def _begin(self) -> None:
        try:
            self._file, work = self._plan()
        except InputError as error:
            self._refuse(str(error))
        else:
            self._say("")
            self._worker.submit(work)
