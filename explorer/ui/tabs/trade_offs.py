"""The cells that are best on two responses of one file."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from explorer.answers.inquiry import Inquiry
from explorer.answers.trade_offs import trade_offs
from explorer.core.acquisition.objectives import Aim
from explorer.core.arrays import some_rows
from explorer.core.errors import InputError
from explorer.io import writing
from explorer.models.interface import averaged
from explorer.models.skill import headline
from explorer.models.tables import beside
from explorer.plots.campaign_charts import trade_off_chart
from explorer.plots.spec import Chart
from explorer.text import markup
from explorer.text.labels import shorten
from explorer.text.numbers import counted
from explorer.text.result_tables import rounded_to
from explorer.ui.answers import unfolded
from explorer.ui.panes import ChartPane
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.tabs.direction import Direction
from explorer.ui.view import AnswerView, Content
from explorer.ui.widgets import column, flow, html, select, share

_SHOWN = 100
Shown = tuple[Chart, str, writing.Export]


def _sought(name: str, aim: Aim) -> str:
    name = shorten(name, 30)
    return (
        f"{'low' if aim == 'min' else 'high'} {name}"
        if isinstance(aim, str)
        else f"{name} near {aim:g}"
    )


def _shown(inquiry: Inquiry, other: str, aim: Aim) -> Shown:
    """Give the trade-offs as a chart, as HTML and as a file's content."""
    points, values, front, measured = trade_offs(inquiry, other, aim)
    space, names = inquiry.space, (inquiry.response, other)
    if not len(front):
        raise InputError(f"No cell is estimated to have {inquiry.required or 'both responses'}.")
    models = list(map(inquiry.model_of, names))
    labels = unfolded(space.factors, space.frame(points[front]), brief=True)
    chart = trade_off_chart(
        names, values, front, lambda at: space.describe_each(points[at]), estimated=not measured
    )
    table = pd.DataFrame(
        values[front], columns=[n if measured else f"estimated {n}" for n in names]
    )
    shown = table.copy()
    for title, model in zip(table.columns, () if measured else models, strict=False):
        shown[title] = [rounded_to(x, 3 * model.held_out_rmse) for x in table[title]]
    how = "as measured" if measured else "by estimate"
    how += ", among some thousands of settings within the ranges" * space.continuous
    if measured and any(averaged(model.seen) for model in models):
        how += ", with repeats averaged"
    doubts = [
        f"{headline(model.no_skill)} for {shorten(model.grid.value, 30)}. "
        for model in models
        if model.no_skill and not (measured and model.seen.spread)
    ]
    wanted = " and ".join(map(_sought, names, (inquiry.aim, aim)))
    wanted += f", with {inquiry.required}" * bool(inquiry.required)
    said = f"{''.join(doubts)}For {wanted}: {counted(len(front), 'cell')}, {how}."
    about = {"no_skill": "".join(doubts).strip()} if doubts else {}
    some = some_rows(len(front), _SHOWN) if space.ranges else slice(_SHOWN)
    return (
        replace(chart, title="".join(doubts[:1]) + chart.title),
        markup.sentence(said, small=True)
        + markup.table(beside(shown, labels).iloc[some], labels.shape[1], 2),
        writing.Export(beside(labels, table), labels.shape[1], about),
    )


def _others(snapshot: Snapshot) -> list[str]:
    """List the responses that have results, but for the one in front."""
    runs = snapshot.outcome.inquiries.runs
    return [name for name in runs.responses[1:] if runs.results[name].known.any()]


class TradeOffs(AnswerView):
    plots = ("tradeoffs",)
    unwanted = "This table has one response."

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._other = select("Together with")
        self._goal = Direction("Its best is", session, lambda: self._other.value)
        self.follow(self._other, "question")
        self.controls = {"tradeoffs": [self._other, self._goal.widget]}
        self.outputs = [ChartPane(340), html(css_classes=["best"], styles=share(480, 2))]
        about = markup.heading(
            "Best on two responses", "No other cell beats one of these on both responses at once."
        )
        self.layout = column(
            html(about),
            flow(
                self._other, self._goal.widget, self.download("Download the trade-offs", self._file)
            ),
            self.message,
            flow(self.outputs[1], self.outputs[0]),
            visible=False,
        )

    def wanted(self, snapshot: Snapshot) -> bool:
        return bool(_others(snapshot))

    def _front(self, snapshot: Snapshot | None) -> Callable[[], Shown]:
        other, asking = self._other.value, self.asking(snapshot)
        aim = self.session.direction(other)

        def work() -> Shown:
            with asking() as inquiry:
                return _shown(inquiry, other, aim)

        return work

    def _file(self) -> tuple[str, Callable[[], bytes]]:
        front = self._front(self.snapshot)
        return "trade-offs.xlsx", lambda: writing.encode(front()[2], ".xlsx")

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        others, chosen = _others(snapshot), self._other.value
        self._guard.write(
            self._other, options=others, value=chosen if chosen in others else others[0]
        )
        self._goal.show()
        front = self._front(snapshot)
        return lambda: front()[:2]
