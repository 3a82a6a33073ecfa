"""The Learn tab: one lesson at a time."""

from typing import Any, ClassVar

import panel_material_ui as mui

from explorer.ui.state.session import Session
from explorer.ui.widgets import column


class Learn:
    """The lessons have small problems of their own, so they follow none of the table's settings."""

    plots: ClassVar[tuple[str, ...]] = ()

    def __init__(self, session: Session) -> None:
        from explorer.ui.lessons import LESSONS

        self._lessons: dict[int, Any] = {}
        titles = [{"label": f"{i}. {kind.text.title}"} for i, kind in enumerate(LESSONS, start=1)]
        menu = mui.TabMenu(
            items=titles,
            variant="scrollable",
            sizing_mode="stretch_width",
            margin=0,
            sx={"& .MuiTab-root": {"textTransform": "none"}},
        )
        body = column()

        def show(*_: Any) -> None:
            menu.active = index = session.settings.lesson - 1
            if index not in self._lessons:
                self._lessons[index] = LESSONS[index]()
            body[:] = [self._lessons[index].layout]

        show()
        session.settings.param.watch(show, "lesson")
        menu.param.watch(
            lambda event: session.settings.param.update(lesson=event.new + 1), "active"
        )
        self.layout = column(menu, body)

    def display(self, shown: bool) -> None:
        """Nothing is computed in the background."""

    def __panel__(self) -> Any:
        return self.layout
