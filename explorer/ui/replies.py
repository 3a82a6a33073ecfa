"""The one way in which Python answers a component's question from the browser.

A reply travels as the value of a parameter. Panel's own custom messages are lost wherever it draws
through ipywidgets, as in VS Code, since it sends them on a document that nobody displays.
"""

from typing import Any

import param

from explorer.plots.spec import to_json
from explorer.ui.inputs import Answering


class Replying(Answering):
    """A component whose module hears each reply through `onReply` of `web/replies.js`.

    A reply can replace one that is still waiting to be sent, so ask one question at a time.
    """

    last_reply = param.String("", doc="In JSON, a count of the replies and the latest of them.")
    _replies = 0

    def reply(self, **content: Any) -> None:
        self._replies += 1  # so that a reply which equals the last is a change too
        self.last_reply = to_json([self._replies, content])

    def forget_reply(self) -> None:
        """Let go of a large reply that has arrived."""
        self.last_reply = ""
