"""The controls, the tabs and the plots of one session, put together."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.plots.notebook import in_notebook
from explorer.text.labels import listing
from explorer.ui import controls, status
from explorer.ui.frame import frame
from explorer.ui.importer import Importer
from explorer.ui.state.session import Session
from explorer.ui.tab_bar import TabSet
from explorer.ui.tabs import (
    checks_tab,
    completion_tab,
    design_tab,
    learn_tab,
    model_views,
    overview_tab,
    predict_tab,
    structure_tab,
)
from explorer.ui.tabs.downloads import Downloads
from explorer.ui.widgets import column, flow

_TABS: dict[str, tuple[Any, ...]] = {
    "overview": (overview_tab.Overview,),
    "structure": (model_views.Learned, structure_tab.Structure),
    "completion": (Downloads, completion_tab.Slices, completion_tab.Table),
    "predict": (predict_tab.Best, predict_tab.Profiler),
    "checks": (model_views.Comparison, checks_tab.Orders, checks_tab.Residuals),
    "design": (design_tab.Coverage, design_tab.Suggestions, design_tab.Sweep),
    "learn": (learn_tab.Learn,),
}


# Two rows of plots share what the header, the summary and the tabs leave of the window.
_PLOT_HEIGHT = "max(230px, calc((100vh - 305px) / 2))"


class Workbench:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._views: dict[type, Any] = {}

    @cached_property
    def _importer(self) -> Importer:
        return Importer(self.session)

    def _view(self, kind: Any) -> Any:
        """One view of each kind, however many places show it."""
        if kind not in self._views:
            self._views[kind] = kind(self.session)
        return self._views[kind]

    def _controls(self) -> dict[str, Callable[[], Any]]:
        return {
            "data": lambda: controls.data_controls(self.session, self._importer.chooser),
            "sampling": lambda: controls.sampling_controls(self.session),
            "model": lambda: controls.model_controls(self.session),
        }

    @contextmanager
    def drawn_whole(self) -> Iterator[None]:
        """A notebook drops updates to an output that it has yet to show, so none may be pending."""
        self.session.drawing = in_notebook()
        try:
            if self.session.drawing:
                self.session.settle()
            yield
        finally:
            self.session.drawing = False

    def part(self, name: str) -> Any:
        plots = {plot: kind for kinds in _TABS.values() for kind in kinds for plot in kind.plots}
        if name == "data":
            return column(self._controls()[name](), self._importer.layout)
        if name in self._controls():
            return self._controls()[name]()
        if name == "summary":
            return column(status.summary(self.session), status.progress(self.session))
        if name in _TABS:
            return column(*(self._view(kind).__panel__() for kind in _TABS[name]))
        if name in plots:
            return self._view(plots[name]).alone(name)
        names = [*self._controls(), "summary", *_TABS, *plots]
        raise InputError(f"There is no part {name!r}. Choose one of {listing(names, 99)}.")

    def _main(self) -> pn.Column:
        tabs: dict[str, Any] = {
            name: partial(list, map(self._view, kinds)) for name, kinds in _TABS.items()
        }
        work = TabSet(self.session, tabs, status.summary(self.session)).layout
        self._importer.param.watch(lambda event: work.param.update(visible=not event.new), "active")
        return column(self._importer.layout, work, status.progress(self.session))

    def _sidebar(self) -> list[Any]:
        return [make() for make in self._controls().values()]

    def page(self) -> mui.Page:
        """The app in its frame, for a browser tab."""
        self._views[overview_tab.Overview] = overview_tab.Overview(self.session, _PLOT_HEIGHT)
        return frame(self._main(), self._sidebar())

    def inline(self) -> Any:
        with self.drawn_whole():
            main = self._main()
        main.styles = {"flex": "1 1 420px", "min-width": "0"}
        return flow(pn.Column(*self._sidebar(), width=300), main)
