"""The app as a user holds it in a notebook."""

from dataclasses import replace
from typing import Any

import panel as pn

from explorer.core.errors import InputError
from explorer.core.handles import held
from explorer.data.generators import Computed
from explorer.handles.fixed_order import Fit, Recovery
from explorer.handles.kinds import handle_of
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.inputs import as_pool, as_runs
from explorer.models.registry import AUTOMATIC, MODELS, PAPER
from explorer.plots.notebook import load_scripts
from explorer.text.labels import listing
from explorer.ui.live_plots import live_plot
from explorer.ui.state.session import Session
from explorer.ui.state.settings import SETTINGS, Settings
from explorer.ui.state.stages import completed
from explorer.ui.state.study import Source
from explorer.ui.state.table import Table
from explorer.ui.workbench import Workbench


def _table(data: Any) -> Table:
    """Make the table of what a program passes in. A formula or a whole array is sampled."""
    if isinstance(pool := as_pool(data), Computed):
        return Table.of_example(Source("your table", pool))
    return Table.of("your table", replace(as_runs(data), code=""))


class Explorer(Settings, pn.viewable.Viewer):
    """The live app on a table, or on the paper's Sobol example if none is given.

    Args:
        data: anything that `fit` takes, or a `Formula`.
        settings: starting values of the parameters, such as `order=2` or `rate=0.5`.

    Examples:
        >>> app = ex.Explorer(ex.load_sample("barley"), order=1)
        >>> app.fit.dimension
        16
    """

    def __init__(self, data: Any = None, **settings: Any) -> None:
        if data is not None:
            data = _table(data)
        if unknown := set(settings) - set(SETTINGS):
            raise InputError(
                f"There is no setting {listing(unknown)}. Choose from {listing(SETTINGS, 99)}."
            )
        load_scripts()
        super().__init__()
        self._session = Session(self, data, **settings)
        self._bench = Workbench(self._session)

    def _settled(self) -> Any:
        self._session.settle()
        if self._session.snapshot is None:
            raise InputError(self._session.problem)
        return self._session.snapshot

    @property
    def fit(self) -> Fit:
        """The fit for the present settings. Waits for it if it is still being computed."""
        return held(Fit, self._settled().outcome.fit)

    @property
    def recovery(self) -> Recovery:
        """The recovery for the present settings."""
        snapshot = self._settled()
        best = snapshot.recovery or Optimum(snapshot.outcome.fit, snapshot.eps, snapshot.eta)
        return held(Recovery, snapshot.outcome.plain.of(self._session.question).using(best))

    @property
    def completion(self) -> Any:
        """What predicts the cells: `recovery`, or the result of another model if one is chosen."""
        outcome, model = self._settled().outcome, MODELS[self.model]
        if model is PAPER:
            return self.recovery
        session, inquiries = self._session, (outcome.inquiries, outcome.plain)
        if session.unread:
            raise InputError(session.unread)
        assert session.front is not None
        best = outcome.chosen or completed(model, session.front, inquiries)
        return handle_of(inquiries[model is not AUTOMATIC].of(session.question).using(best))

    def part(self, name: str) -> Any:
        """One group of controls, tab or plot, to show alone. It stays linked to the rest.

        A wrong name raises an error that lists the right ones.

        Args:
            name: such as "model", "overview" or "errors".

        Returns:
            A Panel object.

        Examples:
            >>> errors = ex.Explorer().part("errors")
        """
        with self._bench.drawn_whole():
            return self._bench.part(name)

    def plot(self, name: str = "errors") -> Any:
        """Make one of the Overview's four plots as a HoloViews object that follows the controls.

        Args:
            name: "energy", "roots", "eigenvalue" or "errors", as in `part`.

        Returns:
            A DynamicMap. Its item `[()]` is the plot as it is now, which `hv.save` can print.

        Examples:
            >>> errors = ex.Explorer().plot("errors")
        """
        plot = live_plot(self._session, name)
        self._session.settle()
        return plot

    def export(self, path: Any, *, course: bool = False) -> None:
        """Write one HTML file that opens with no Python and no network, at the present settings.

        On a built-in tensor or a `Formula` it is the course: the Overview, and then the lessons.
        On a table of yours it is the report, which contains your data, as a message will say.

        Args:
            path: the file to write, which ends in ".html".
            course: make the course even on a table of yours. The file then contains that table.

        Examples:
            >>> ex.Explorer(dataset="barley", rate=0.5).export("course.html")
        """
        from explorer.ui.export import shell
        from explorer.ui.export.course import course_work
        from explorer.ui.export.report import report_work
        from explorer.ui.export.results import say_what_it_holds

        place = shell.destination(path)
        self._settled()
        is_report = self._session.has_table and not course
        content = (report_work if is_report else course_work)(self._session)()
        if is_report:
            say_what_it_holds()
        shell.save(place, content)

    def __panel__(self) -> Any:
        return self._bench.inline()
