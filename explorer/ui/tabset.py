"""Tabs that are built when first opened, and that compute only while open."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.ui.view import View
from explorer.ui.widgets import column


class TabSet:
    """Each tab is a function that returns its parts: views, and anything else that Panel shows."""

    def __init__(self, tabs: dict[str, Callable[[], list[Any]]]) -> None:
        self._makers = list(tabs.values())
        self._parts: dict[int, list[Any]] = {}
        self.layout = mui.Tabs(
            *((name, column()) for name in tabs), sizing_mode="stretch_width", margin=0
        )
        self.layout.param.watch(self._switch, "active")
        self._open(0)

    def _display(self, index: int, shown: bool) -> None:
        for part in self._parts[index]:
            if isinstance(part, View):
                part.display(shown)

    def _open(self, index: int) -> None:
        fresh = index not in self._parts
        if fresh:
            self._parts[index] = self._makers[index]()
        self._display(index, True)
        if fresh:
            self.layout[index][:] = [
                p.layout if isinstance(p, View) else p for p in self._parts[index]
            ]

    def _switch(self, event: Any) -> None:
        with pn.io.hold():
            self._display(event.old, False)
            self._open(event.new)
