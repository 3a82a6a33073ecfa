"""The controls, the tabs and the plots of one session, put together."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any

import panel as pn

from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.io.loading import SAMPLES
from explorer.plots.notebook import in_notebook
from explorer.text.labels import listing
from explorer.ui import controls, panes, status  # noqa: F401 (a page must load all panes at first)
from explorer.ui.frame import Connection, frame
from explorer.ui.importer import Importer, descriptor_controls
from explorer.ui.inputs import Tabs
from explorer.ui.state.session import Session
from explorer.ui.state.settings import DETAILS, Guard
from explorer.ui.table_controls import keeping_controls, question_controls, undo_controls
from explorer.ui.view import arranged
from explorer.ui.widgets import column, flow, share, when_shown

_MAIN = ("answers", "overview", "details", "campaign", "learn")
# Each tab's views, which are imported when it is first opened.
_TABS = {
    "answers": "answers_tab:Verdict answers_tab:BestCells predict_tab:Dials "
    "answers_tab:TablePicture next_runs:NextRuns "
    "trade_offs:TradeOffs ranking:Ranking downloads:AnswerDownloads",
    "overview": "overview_tab:TensorView overview_tab:Overview exporting:Exporting",
    "structure": "structure_tab:Learned structure_tab:Structure",
    "completion": "downloads:Downloads completion_tab:Slices completion_tab:Table",
    "predict": "predict_tab:Best predict_tab:Profiler",
    "checks": "checks_tab:Comparison checks_tab:Orders checks_tab:Residuals",
    "design": "design_tab:Coverage next_runs:Suggestions design_tab:Sweep",
    "campaign": "campaign_tab:CampaignTab",
    "learn": "learn_tab:Learn",
}


def _tabs(label: str, names: Sequence[str], **look: Any) -> Tabs:
    options = {name.capitalize(): name for name in names}
    return Tabs(label, options=options, sizing_mode="stretch_width", align="start", **look)


class TabSet:
    """Tabs that are built when first opened, and that compute only while open.

    `bar` has a few of them, and those of the details are under one of these.
    """

    def __init__(
        self, session: Session, views: Callable[[str], list[Any]], summary: Sequence[Any]
    ) -> None:
        self._session, self._views, self._summary = session, views, summary
        self._pages: dict[str, pn.Column] = {}
        self._guard, self._shown = Guard(), ""
        self.bar = _tabs("Sections", _MAIN, margin=0, height=45)
        self._details = _tabs("Details", DETAILS, margin=(0, 0, 8, 0))
        self._guard.watch(self.bar, self._open)
        self._guard.watch(self._details, self._open)
        # Notices come and go, so they stand below the Overview's pictures, which then keep still.
        self._pictures = column(visible=False)
        self.layout = column(self._details, summary[0], self._pictures, summary[1])
        self._switch()
        session.watch(self._mark, "own", "dataset")
        session.watch(self._switch, "tab")

    def _open(self, name: str) -> None:
        settings = self._session.settings
        chosen = settings.lesson != 1 or "lesson" in pn.state.session_args
        if name == "learn" and name not in self._pages and not chosen:
            settings.lesson = 0  # a link or a program that opens the tab keeps the default
        settings.tab = self._details.value if name == "details" else name

    def _mark(self) -> None:
        tab = self._session.settings.tab
        real = self._session.own is not None or self._session.settings.dataset in SAMPLES
        answers = real or tab == "answers"
        self._details.visible = detailed = tab in DETAILS
        for part in self._summary:
            part.visible = detailed or tab == "overview"
        self._pictures.visible = tab == "overview"
        options = {name.capitalize(): name for name in _MAIN[not answers :]}
        self._guard.write(self.bar, options=options, value="details" if detailed else tab)
        if detailed:
            self._guard.write(self._details, value=tab)

    def _switch(self) -> None:
        with pn.io.hold():
            self._mark()
            if self._shown:
                self._display(self._shown, False)
            self._shown = self._session.settings.tab
            self._display(self._shown, True)

    def _display(self, name: str, shown: bool) -> None:
        views = self._views(name)
        for view in views:
            view.display(shown)
        if name not in self._pages:
            if name == "overview":
                self._pictures.append(views.pop(0).layout)
            self._pages[name] = arranged(self._session, views)
            self.layout.append(self._pages[name])
        self._pages[name].visible = shown


def _kinds(tab: str) -> list[Any]:
    return [resolve_name(f"explorer.ui.tabs.{name}") for name in _TABS[tab].split()]


# The row of plots takes what the header, the summary and the pictures leave of the window.
_PLOT_HEIGHT = "clamp(250px, 100vh - 580px, 380px)"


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

    def _views_of(self, tab: str) -> list[Any]:
        return list(map(self._view, _kinds(tab)))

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
        session = self.session
        if name == "data":
            return column(
                controls.data_controls(session, self._importer.ways_in),
                undo_controls(session),
                question_controls(session),
                descriptor_controls(session),
                self._importer.layout,
            )
        if name == "sampling":
            return controls.sampling_controls(session)
        if name == "model":
            return controls.model_controls(session)
        if name == "summary":
            return column(*status.summary(session), status.progress(session))
        if name in _TABS:
            views = self._views_of(name)
            for view in views:
                view.display(True)
            return arranged(session, views)
        plots = {plot: kind for tab in _TABS for kind in _kinds(tab) for plot in kind.plots}
        if name in plots:
            return self._view(plots[name]).alone(name)
        names = ["data", "sampling", "model", "summary", *_TABS, *plots]
        raise InputError(f"There is no part {name!r}. Choose one of {listing(names, 99)}.")

    def _main(self) -> tuple[Any, pn.Column]:
        """The bar of tabs, and what lies under it."""
        summary = status.summary(self.session, by_tab=True)
        tabs = TabSet(self.session, self._views_of, summary)
        self._importer.param.watch(lambda e: tabs.layout.param.update(visible=not e.new), "active")
        self.session.watch(self._importer.close, "tab")
        return tabs.bar, column(self._importer.layout, tabs.layout, status.progress(self.session))

    def _sidebar(self) -> pn.Column:
        """Only the controls that act on the open tab are shown, or built."""
        session = self.session
        sampling = when_shown(lambda: [controls.sampling_controls(session)])
        model = when_shown(lambda: [controls.model_controls(session, by_tab=True)])

        def show() -> None:
            tab, whole = session.settings.tab, session.whole
            own = session.has_table or bool(whole and whole.outcome.trial.source.unbinned)
            model.visible = tab in ("overview", *DETAILS)
            sampling.visible = tab == "overview" or (not own and tab in ("answers", *DETAILS))

        session.follow(show, "tab", "table", "whole")
        data = controls.data_controls(session, self._importer.ways_in)
        asked = question_controls(session), descriptor_controls(session)
        return column(
            data, undo_controls(session), model, sampling, *asked, keeping_controls(session)
        )

    def page(self, cookie: str = "") -> pn.Template:
        """The app in its frame, for a browser tab."""
        overview, settings = _kinds("overview")[1], self.session.settings
        self._views[overview] = overview(self.session, _PLOT_HEIGHT)
        bar, main = self._main()
        connection = Connection(cookie=cookie, sidebar=settings.tab != "learn")
        settings.param.watch(lambda e: connection.param.update(sidebar=e.new != "learn"), "tab")
        return frame(main, connection, tabs=bar, sidebar=self._sidebar())

    def inline(self) -> Any:
        with self.drawn_whole():
            main = column(*self._main())
        main.styles = share(420)
        settings = self.session.settings
        sidebar = pn.Column(self._sidebar(), width=280, visible=settings.tab != "learn")
        settings.param.watch(lambda e: sidebar.param.update(visible=e.new != "learn"), "tab")
        return flow(sidebar, main)
