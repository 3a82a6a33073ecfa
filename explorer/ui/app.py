"""The app, for a notebook cell or a server."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.models.fixed_order.fit import Fit
from explorer.models.fixed_order.recovery import Recovery
from explorer.models.inputs import as_pool
from explorer.models.weighted import WeightedFit
from explorer.plots.notebook import in_notebook, load_scripts
from explorer.text.labels import listing
from explorer.ui import controls, status
from explorer.ui.frame import frame
from explorer.ui.importer import Importer
from explorer.ui.state.session import SETTINGS, Session
from explorer.ui.state.study import Source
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


class Explorer(Session, pn.viewable.Viewer):
    """The live app on a table, or on the paper's Sobol example if none is given.

    Args:
        data: anything that `fit` takes, or a `Formula`.
        settings: starting values of the parameters, such as `order=2` or `rate=0.5`.
    """

    def __init__(self, data: Any = None, **settings: Any) -> None:
        if data is not None and not isinstance(data, Source):
            data = Source("your table", as_pool(data))
        if unknown := set(settings) - set(SETTINGS):
            raise InputError(
                f"There is no setting {listing(unknown)}. Choose from {listing(SETTINGS, 99)}."
            )
        load_scripts()
        super().__init__(data, **settings)
        self._views: dict[type, Any] = {}

    def _settled(self) -> Any:
        if self._worker.job is not None:
            self._submit(wait=True)
        if self._snapshot is None:
            raise InputError(self._problem)
        return self._snapshot

    @property
    def fit(self) -> Fit:
        """The fit for the present settings. Waits for it if it is still being computed."""
        return self._settled().outcome.fit

    @property
    def recovery(self) -> Recovery:
        """The recovery for the present settings."""
        snapshot = self._settled()
        return snapshot.recovery or Recovery(self.fit, snapshot.eps, snapshot.eta)

    @property
    def completion(self) -> Recovery | WeightedFit:
        """What predicts the cells: `recovery`, or the weighted fit if that model is chosen."""
        return self._settled().outcome.weighted or self.recovery

    @cached_property
    def _importer(self) -> Importer:
        return Importer(self)

    def _view(self, kind: Any) -> Any:
        """One view of each kind, however many places show it."""
        if kind not in self._views:
            self._views[kind] = kind(self)
        return self._views[kind]

    def _controls(self) -> dict[str, Callable[[], Any]]:
        return {
            "data": lambda: controls.data_controls(self, self._importer.chooser),
            "sampling": lambda: controls.sampling_controls(self),
            "model": lambda: controls.model_controls(self),
        }

    @contextmanager
    def _drawn_whole(self) -> Iterator[None]:
        """A notebook drops updates to an output that it has yet to show, so none may be pending."""
        self._drawing = in_notebook()
        try:
            if self._drawing and self._worker.job is not None:
                self._submit(wait=True)
            yield
        finally:
            self._drawing = False

    def part(self, name: str) -> Any:
        """One group of controls, tab or plot, to show alone. It stays linked to the rest.

        A wrong name raises an error that lists the right ones.
        """
        with self._drawn_whole():
            return self._part(name)

    def _part(self, name: str) -> Any:
        plots = {plot: kind for kinds in _TABS.values() for kind in kinds for plot in kind.plots}
        if name == "data":
            return column(self._controls()[name](), self._importer.layout)
        if name in self._controls():
            return self._controls()[name]()
        if name == "summary":
            return column(status.summary(self), status.progress(self))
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
        work = TabSet(self, tabs, status.summary(self)).layout
        self._importer.param.watch(lambda event: work.param.update(visible=not event.new), "active")
        return column(self._importer.layout, work, status.progress(self))

    def _sidebar(self) -> list[Any]:
        return [make() for make in self._controls().values()]

    def _page(self) -> mui.Page:
        """The app in its frame, for a browser tab."""
        self._views[overview_tab.Overview] = overview_tab.Overview(self, _PLOT_HEIGHT)
        return frame(self._main(), self._sidebar())

    def __panel__(self) -> Any:
        with self._drawn_whole():
            main = self._main()
        main.styles = {"flex": "1 1 420px", "min-width": "0"}
        return flow(pn.Column(*self._sidebar(), width=300), main)
