"""The app, for a notebook cell or a server."""

from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.analysis.fit import Fit
from explorer.analysis.recovery import Recovery
from explorer.analysis.study import Source
from explorer.core.errors import InputError
from explorer.data.inputs import as_pool
from explorer.ui import controls, status
from explorer.ui.downloads import downloads
from explorer.ui.session import Session
from explorer.ui.tabs import completion, design, overview, structure
from explorer.ui.tabset import TabSet
from explorer.ui.upload import upload
from explorer.ui.widgets import column

TITLE = "ANOVA Explorer"
THEME = {
    "light": {"palette": {"primary": {"main": "#24527A"}}, "chart_style": "standard"},
    "dark": {"palette": {"primary": {"main": "#7FB5E0"}}, "chart_style": "standard"},
}
# Two rows of plots share what the header, the summary and the tabs leave of the window.
_PLOT_HEIGHT = "max(230px, calc((100vh - 325px) / 2))"


class Explorer(Session, pn.viewable.Viewer):
    """The live app on a table, or on the paper's Sobol example if none is given.

    Args:
        data: anything that `fit` takes, or a `Formula`.
        settings: starting values of the parameters, such as `order=2` or `rate=0.5`.
    """

    def __init__(self, data: Any = None, **settings: Any) -> None:
        if data is not None and not isinstance(data, Source):
            data = Source("your table", as_pool(data))
        super().__init__(data, **settings)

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

    def _sidebar(self) -> list[Any]:
        return [
            controls.data_controls(self, upload(self)),
            controls.sampling_controls(self),
            controls.model_controls(self),
        ]

    def _main(self, plot_height: int | str) -> pn.Column:
        tabs = TabSet(
            {
                "Overview": lambda: [overview.Overview(self, plot_height)],
                "Structure": lambda: [structure.Structure(self)],
                "Completion": lambda: [
                    downloads(self),
                    completion.Slices(self),
                    completion.Table(self),
                ],
                "Design": lambda: [design.Sweep(self)],
            }
        )
        return column(status.summary(self), tabs.layout, status.progress(self))

    def _page(self) -> mui.Page:
        """The app in its frame, for a browser tab."""
        return mui.Page(
            title=TITLE,
            sidebar=self._sidebar(),
            main=[self._main(_PLOT_HEIGHT)],
            sidebar_width=310,
            theme_config=THEME,
        )

    def __panel__(self) -> Any:
        return pn.Row(
            pn.Column(*self._sidebar(), width=300), self._main(280), sizing_mode="stretch_width"
        )
