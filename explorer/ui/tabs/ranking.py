"""The levels of one factor from best to worst, such as the varieties of a trial."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from explorer.answers.inquiry import Inquiry
from explorer.answers.question import NO_CHECK
from explorer.answers.ranking import comparison, usual_factor
from explorer.answers.roles import likely_check
from explorer.core import limits
from explorer.core.errors import InputError
from explorer.text import markup
from explorer.text.labels import shorten, unique_names
from explorer.ui.panes import ChartPane, LiveTable
from explorer.ui.ranked import DRAWN, Ranked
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
        self._guard.watch(self._factor, lambda _: self._compare(usual_check=True))
        self._guard.watch(self._check, lambda _: self._compare(usual_check=False))
        self.follow("question")
        self.controls = {"ranking": [self._factor, self._check]}
        self.outputs = [ChartPane(), LiveTable(styles=share(380)), html()]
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
            self.outputs[2],
            flow(self.outputs[1], self.outputs[0]),
        )

    def _unfitted(self, snapshot: Snapshot) -> Inquiry:
        return snapshot.outcome.inquiries.of(self.session.question)

    def wanted(self, snapshot: Snapshot) -> bool:
        return usual_factor(self._unfitted(snapshot)) is not None

    def _compare(self, *, usual_check: bool) -> None:
        """Put the controls' choice into the question, unless it is what would be guessed."""
        if self.snapshot is None:
            return
        inquiry, axis = self._unfitted(self.snapshot), self._factor.value
        factor, level = inquiry.space.factors[axis], self._check.value
        check: Any = None
        if not usual_check and (None if level < 0 else level) != likely_check(factor):
            check = NO_CHECK if level < 0 else factor.labels[[level]].tolist()[0]
        guessed = axis == usual_factor(inquiry) and (check is None or check is NO_CHECK)
        self.session.compare(None if guessed else factor.name, check)

    def _show_question(self, snapshot: Snapshot) -> None:
        """Move the controls to the factor and the check of the question."""
        inquiry, axis, level = self._unfitted(snapshot), None, None
        with suppress(InputError):  # which the work then shows
            axis, level = comparison(inquiry)
        ranked = usual_factor(inquiry) if axis is None else axis
        assert ranked is not None
        factor = inquiry.space.factors[ranked]
        if axis is None and inquiry.question.check is None:
            level = likely_check(factor)
        titles = factor.titles
        order = np.argsort(titles if factor.names else factor.ranks)[
            : limits.KERNEL_LEVELS
        ].tolist()
        names = unique_names((shorten(titles[i], 60) for i in order), ["no level"])
        checks = {"no level": -1} | dict(zip(names, order, strict=True))
        self._guard.write(
            self._factor, options=with_levels(self.trial(snapshot).source.grid), value=ranked
        )
        self._guard.write(self._check, options=checks, value=level if level in order else -1)

    def _ranked(self, snapshot: Snapshot | None) -> Callable[[], Ranked]:
        asking = self.asking(snapshot)

        def work() -> Ranked:
            with asking() as inquiry:
                return Ranked(inquiry)

        return work

    def _file(self, ending: str) -> tuple[str, Callable[[], bytes]]:
        ranked = self._ranked(self.snapshot)
        return f"ranking{ending}", lambda: ranked().file(ending, self._most.value)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        self._show_question(snapshot)
        ranked = self._ranked(snapshot)
        return lambda: [(x := ranked()).chart(_ON_SCREEN), x.rows(), markup.hint(x.remark)]

    def _blank(self, why: str) -> None:
        super()._blank(why)
        self.outputs[2].object = ""
