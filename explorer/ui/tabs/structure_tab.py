"""The Structure tab: which factors matter, alone and in pairs, and what the model learned."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from explorer.answers.question import Question
from explorer.core.paper.part_errors import term_error
from explorer.core.tuning.models import LEAST_CELLS
from explorer.data.grid import Grid
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.terms import Terms, withheld
from explorer.plots.spec import empty
from explorer.plots.term_charts import sobol_chart
from explorer.text import markup
from explorer.text.numbers import bound_text
from explorer.ui.panes import ChartPane
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.view import Content, View, need_recovery
from explorer.ui.widgets import FactorPair, column, flow, html, numbered, select, share


class Structure(View):
    """It opens on the two factors that matter most."""

    plots = ("sobol", "pairs", "effect", "interaction")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._pair, self._picked = FactorPair("Factor", "Paired with"), False
        for widget in self._pair.widgets:
            self._guard.watch(widget, self._pick)
        self.controls = dict.fromkeys(self.plots[2:], self._pair.widgets)
        self.outputs = [*(ChartPane(340) for _ in range(4)), html(), html()]
        *charts, about, errors = self.outputs
        self._of_pairs = [flow(chart, styles=share(360)) for chart in charts[1::2]]
        self.layout = column(
            about,
            flow(charts[0], self._of_pairs[0]),
            flow(*self._pair.widgets),
            flow(charts[2], self._of_pairs[1]),
            errors,
        )

    def use(self, grid: Grid) -> None:
        self._pair.use(grid)
        self._picked = False

    def _pick(self, _axis: int) -> None:
        self._picked = True
        self.refresh()

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        axes = self._pair.axes if self._picked else None
        question = self.session.question
        return lambda: _content(snapshot, question, axes)

    def _fill(self, content: Sequence[Any]) -> None:
        super()._fill(content[:6])
        for box, chart in zip(self._of_pairs, content[1:4:2], strict=True):
            box.visible = bool(chart.layers)
        self._pair.widgets[1].visible = self._of_pairs[0].visible
        if len(content) > 6 and self._grid is not None:
            with self._guard.writing():
                self._pair.use(self._grid, content[6])


def _term_errors(model: Optimum | None, first: int, second: int) -> str:
    if model is None or not model.core.leverage.exact:
        return ""
    lines = []
    for term in dict.fromkeys([(first,), tuple(sorted({first, second}))]):
        error = term_error(model.core, model.case, term)
        local, overall = (bound_text(e) for e in (error.local_error, error.global_error))
        lines.append(f"{model.grid.term_name(term)}: local {local}, global {overall}.")
    return markup.hint(f"Worst-case error of the fitted terms, as norms. {' '.join(lines)}")


def _no_skill(snapshot: Snapshot, question: Question, terms: Terms) -> str:
    """The exact shares of a user's complete table are those of noise if no model can learn it."""
    seen, model = snapshot.outcome.trial.seen, snapshot.completion
    if terms.no_skill or terms.estimated or not snapshot.outcome.trial.source.is_table:
        return terms.no_skill
    if model is None or not model.no_skill or len(seen) < LEAST_CELLS:
        return ""
    with snapshot.outcome.inquiries.answering(question) as inquiry:
        return inquiry.model.no_skill


def _content(snapshot: Snapshot, question: Question, axes: tuple[int, int] | None) -> list[Any]:
    """The outputs, and then the two factors that they show."""
    source = snapshot.outcome.trial.source
    own = snapshot.completion and snapshot.completion.estimated_terms()
    parts = None if snapshot.completion and snapshot.completion.blocks else source.parts
    terms, estimated = parts or own or need_recovery(snapshot), parts is None
    if no_skill := _no_skill(snapshot, question, terms):
        exact = " Their exact shares would be those of noise, so they are not shown."
        about = no_skill + ("" if estimated or terms.no_skill else exact)
        charts = [withheld(title, no_skill) for title in ("Sobol indices", "Main effect")]
        none = empty("Interactions", "")
        return [charts[0], none, charts[1], none, markup.heading("Which factors matter", about), ""]
    indices = terms.shares()
    first, second, *_ = axes or [
        *np.argsort(-indices["total"].to_numpy(), kind="stable").tolist(),
        0,
    ]
    origin = (
        f"Estimated by the paper's model at order {snapshot.outcome.fit.order}; the ranges hold "
        "if ε and η do."
        if terms is snapshot.recovery
        else "Estimated, with ranges that hold about nine times in ten."
        if estimated
        else "Exact, from the whole table."
    )
    if terms is snapshot.recovery and snapshot.outcome.fit.order < 2:
        pairs = interaction = empty("Interactions", "This order has no pairs.")
        origin += " This order has no pairs of factors. The automatic model estimates them."
    else:
        pairs = terms.term_charts()["pairs"]()
        interaction = empty("Interaction", "Choose two factors.")
        interaction = interaction if first == second else terms.term_chart((first, second))
    return [
        sobol_chart(indices, estimated=estimated),
        pairs,
        terms.term_chart((first,)),
        interaction,
        markup.heading(
            "Which factors matter", f"A Sobol index is a factor's share of the variance. {origin}"
        ),
        _term_errors(
            snapshot.recovery if own in (None, snapshot.recovery) else None, first, second
        ),
        (first, second),
    ]


class Learned(View):
    uses_bounds = False
    plots = ("weights", "weighted_energy", "similarity")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._factor = select("Levels of")
        self.follow(self._factor)
        self.controls = {"similarity": [self._factor]}
        self.outputs = [ChartPane(280), ChartPane(280), ChartPane(480)]
        about = markup.heading(
            "What the model learned",
            "A factor's weight is the energy expected of a term with it, over the same term "
            "without it. Levels that correlate share their data, and are drawn next to each other.",
        )
        self.layout = column(
            html(about), flow(*self.outputs[:2]), self._factor, flow(self.outputs[2]), visible=False
        )

    def use(self, grid: Grid) -> None:
        self._factor.param.update(options=numbered(grid.names), value=0)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        model, none = snapshot.completion, empty("", "Choose the weighted model to see this.")
        charts = list(model.insights(self._factor.value).values()) if model else []
        self.layout.visible = bool(charts)
        return lambda: [*(chart() for chart in charts[:3]), *[none] * (3 - len(charts))]
