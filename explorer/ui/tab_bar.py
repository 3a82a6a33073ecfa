"""Tabs that are built when first opened, and that compute only while open."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.ui.state.session import Session
from explorer.ui.widgets import column


class TabSet:
    """Each tab is a function that returns its views. The session says which tab is open."""

    def __init__(
        self, session: Session, tabs: dict[str, Callable[[], Sequence[Any]]], summary: Any
    ) -> None:
        self._makers, self._summary, names = tabs, summary, list(tabs)
        self._views: dict[str, Sequence[Any]] = {}
        self._pages = {name: column(visible=False) for name in tabs}
        # The pages lie beside the bar, not in it: a Material container is slow to change.
        bar = mui.TabMenu(
            items=[{"label": name.capitalize()} for name in names],
            active=names.index(session.settings.tab),
            variant="scrollable",
            sizing_mode="stretch_width",
            margin=(0, 0, 4, 0),
        )
        self.layout = column(bar, summary, *self._pages.values())
        bar.param.watch(lambda event: session.settings.param.update(tab=names[event.new]), "active")

        def switch(event: Any) -> None:
            with pn.io.hold():
                bar.active = names.index(event.new)
                self._display(event.old, False)
                self._display(event.new, True)

        def start() -> None:
            session.settings.param.watch(switch, "tab")
            self._display(session.settings.tab, True)

        # Each control lays the whole page out again as it mounts, so the plots come after them.
        pn.state.onload(start)

    def _display(self, name: str, shown: bool) -> None:
        fresh = name not in self._views
        if fresh:
            self._views[name] = self._makers[name]()
        for view in self._views[name]:
            view.display(shown)
        if fresh:
            self._pages[name][:] = [view.layout for view in self._views[name]]
        self._pages[name].visible = shown
        self._summary.visible = name != "learn"  # the lessons have problems of their own
