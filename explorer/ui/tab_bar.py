"""Tabs that are built when first opened, and that compute only while open."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.ui.state.session import Session
from explorer.ui.state.settings import DETAILS, TABS
from explorer.ui.widgets import Guard, column

_MAIN = ("answers", "overview", "details", "campaign", "learn")
_ON_BLUE = {
    "& .MuiTab-root, & .MuiTab-root.Mui-selected, & .MuiTabs-scrollButtons": {"color": "white"},
    "& .MuiTab-root": {
        "minWidth": 0,
        "paddingInline": "min(16px, 1.1vw)",
        "fontSize": "min(14px, 2.6vw)",
    },
    "& .MuiTabs-indicator": {"background": "white", "height": "3px"},
}


def _menu(**look: Any) -> mui.TabMenu:
    return mui.TabMenu(variant="scrollable", sizing_mode="stretch_width", **look)


class TabSet:
    """`bar` has a few tabs, and those of the details are under one of them.

    The pages lie beside the bar, not in it: a Material container is slow to change.
    """

    def __init__(
        self,
        session: Session,
        views: Callable[[str], Sequence[Any]],
        summary: Any,
        *,
        in_header: bool,
    ) -> None:
        self._session, self._make, self._summary = session, views, summary
        self._views: dict[str, Sequence[Any]] = {}
        self._pages = {name: column(visible=False) for name in TABS}
        self._guard, self._detail, self._second = Guard(), DETAILS[0], column(visible=False)
        self._look = _ON_BLUE if in_header else {}
        items = [{"label": name.capitalize()} for name in _MAIN]
        self.bar = _menu(items=items, margin=0, styles={"min-width": "0"})
        self._guard.watch(self.bar, self._open, "active")
        self.layout = column(self._second, summary, *self._pages.values())
        self._mark()
        session.param.watch(self._mark, "own")

        def switch(event: Any) -> None:
            with pn.io.hold():
                self._mark()
                self._display(event.old, False)
                self._display(event.new, True)

        def start() -> None:
            session.settings.param.watch(switch, "tab")
            self._mark()
            self._display(session.settings.tab, True)

        # Each control lays the whole page out again as it mounts, so the plots come after them.
        pn.state.onload(start)

    def _open(self, index: int) -> None:
        name = _MAIN[index]
        self._session.settings.tab = self._detail if name == "details" else name

    def _mark(self, *_: Any) -> None:
        settings = self._session.settings
        answers = self._session.own is not None or settings.tab == "answers"
        # Material takes a hidden first tab for one scrolled out of view, and offers an arrow to it.
        first = "& .MuiTab-root:first-of-type, & .MuiTabs-scrollButtons"
        hidden = {} if answers else {first: {"display": "none"}}
        self._second.visible = detailed = settings.tab in DETAILS
        self._summary.visible = detailed or settings.tab == "overview"
        with self._guard.writing():
            self.bar.param.update(
                sx=self._look | hidden,
                active=_MAIN.index("details" if detailed else settings.tab),
            )
            if detailed:
                self._detail = settings.tab
                if not len(self._second):
                    items = [{"label": name.capitalize()} for name in DETAILS]
                    menu = _menu(
                        items=items, active=DETAILS.index(settings.tab), margin=(0, 0, 4, 0)
                    )
                    self._guard.watch(
                        menu, lambda i: settings.param.update(tab=DETAILS[i]), "active"
                    )
                    self._second.append(menu)
                self._second[0].active = DETAILS.index(settings.tab)

    def _display(self, name: str, shown: bool) -> None:
        fresh = name not in self._views
        if fresh:
            self._views[name] = self._make(name)
        for view in self._views[name]:
            view.display(shown)
        if fresh:
            self._pages[name][:] = [view.layout for view in self._views[name]]
        self._pages[name].visible = shown
