"""The levels of one factor from best to worst, such as the varieties of a trial."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from explorer.core import limits
from explorer.data.grid import Grid
from explorer.models.roles import likely_check
from explorer.text import markup
from explorer.text.labels import shorten, unique_names
from explorer.ui import answers
from explorer.ui.answers import DRAWN, Ranked
from explorer.ui.findings import asked
from explorer.ui.panes import ChartPane, LiveTable
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.view import AnswerView, Content
from explorer.ui.widgets import column, flow, html, select, share, with_levels

_ON_SCREEN = 22


class Ranking(AnswerView):
    plots, leads_trials = ("ranking",), True
    unwanted = "All factors are numbers, with no levels to rank."

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._factor = select("Rank")
        self._check = select("Compared with", {}, width=200)
        self._of = ""  # the factor whose levels are offered as checks
        self._guard.watch(self._factor, lambda _: self._other_factor())
        self._guard.watch(self._check, lambda _: self._compare())
        self.follow("goal", "threshold")
        self.controls = {"ranking": [self._factor, self._check]}
        self.outputs = [ChartPane(), LiveTable(styles=share(380))]
        files = {"Figure as SVG": ".svg", "Figure as PNG": ".png", "Ranking as a sheet": ".xlsx"}
        self._most = select(
            "The figure holds", {"all": DRAWN, "the best 60": 60, "the best 20": 20}
        )
        self.layout = column(
            html(markup.heading("Which level is best", Ranked.about)),
            flow(
                self._factor,
                self._check,
                self._most,
                *(self.download(label, partial(self._file, end)) for label, end in files.items()),
            ),
            self.message,
            flow(self.outputs[1], self.outputs[0]),
        )

    def use(self, grid: Grid) -> None:
        assert self.snapshot is not None
        options, usual = with_levels(grid), answers.ranked_factor(self.trial(self.snapshot).seen)
        if self._factor.options != options:
            self._factor.param.update(options=options, value=usual)
        if options:
            self._offer_checks(grid)
        self._publish(grid)

    def wanted(self, snapshot: Snapshot) -> bool:
        return answers.ranked_factor(self.trial(snapshot).seen) is not None

    def _publish(self, grid: Grid) -> None:
        """The verdict is about the factor that the user ranks, and about the check."""
        compared: tuple[Any, Any] = None, None
        if self.snapshot is not None and (axis := self._factor.value) is not None:
            factor, level = grid.factors[axis], self._check.value
            usual = axis == answers.ranked_factor(self.trial(self.snapshot).seen)
            if not usual or level not in (-1, likely_check(factor)):
                compared = factor.name, None if level < 0 else factor.labels[level]
        if compared != self.session.compared:
            self.session.compared = compared

    def _compare(self) -> None:
        if self._grid is not None:
            self._publish(self._grid)
            self.refresh()

    def _offer_checks(self, grid: Grid) -> None:
        factor = grid.factors[self._factor.value]
        titles = factor.titles
        order = np.argsort(titles if factor.names else factor.ranks)[
            : limits.KERNEL_LEVELS
        ].tolist()
        names = unique_names((shorten(titles[i], 60) for i in order), ["no level"])
        options = {"no level": -1} | dict(zip(names, order, strict=True))
        if options != self._check.options:
            kept = (name for name, at in self._check.options.items() if at == self._check.value)
            level = options.get(next(kept, ""), -1) if self._of == factor.name else -1
            if level < 0 and (usual := likely_check(factor)) in order:
                level = usual
            self._check.param.update(options=options, value=level)
        self._of = factor.name

    def _other_factor(self) -> None:
        if self._grid is not None:
            with self._guard.writing():
                self._offer_checks(self._grid)
            self._compare()

    def _ranked(self, snapshot: Snapshot | None) -> Callable[[], Ranked]:
        axis, ask = self._factor.value, asked(self.session, snapshot)
        check = None if self._check.value in (None, -1) else self._check.value

        def work() -> Ranked:
            with self.completion(snapshot) as best:
                return Ranked(best, axis, check, ask())

        return work

    def _file(self, ending: str) -> tuple[str, Callable[[], bytes]]:
        ranked = self._ranked(self.snapshot)
        return f"ranking{ending}", lambda: ranked().file(ending, self._most.value)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        ranked = self._ranked(snapshot)
        return lambda: [(found := ranked()).chart(_ON_SCREEN), found.rows()]
