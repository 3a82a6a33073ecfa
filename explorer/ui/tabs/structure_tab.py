"""The Structure tab: which factors matter, alone and in pairs."""

from collections.abc import Callable

from explorer.core.paper.part_errors import term_error
from explorer.data.grid import Grid
from explorer.models.fixed_order.optimum import Optimum
from explorer.plots.spec import empty
from explorer.text import markup
from explorer.text.numbers import number, rounded_up
from explorer.ui.chart_pane import ChartPane
from explorer.ui.state.session import Session
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.view import Content, View, need_recovery
from explorer.ui.widgets import FactorPair, column, flow, html


class Structure(View):
    plots = ("sobol", "pairs", "effect", "interaction")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._pair = FactorPair("Factor", "Paired with")
        self.follow(*self._pair.widgets)
        self.controls = dict.fromkeys(self.plots[2:], self._pair.widgets)
        self.outputs = [*(ChartPane(340) for _ in range(4)), html(), html()]
        *charts, about, errors = self.outputs
        self.layout = column(
            about,
            flow(*charts[:2]),
            flow(*self._pair.widgets),
            flow(*charts[2:]),
            errors,
        )

    def use(self, grid: Grid) -> None:
        self._pair.use(grid)

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        first, second = self._pair.axes
        return lambda: _content(snapshot, first, second)


def _term_errors(best: Optimum | None, first: int, second: int) -> str:
    if best is None or not best.core.leverage.exact:
        return ""
    lines = []
    for term in dict.fromkeys([(first,), tuple(sorted({first, second}))]):
        error = term_error(best.core, best.case, term)
        local, overall = (number(rounded_up(e), 3) for e in (error.local_error, error.global_error))
        lines.append(f"{best.grid.term_name(term)}: local {local}, global {overall}.")
    return markup.hint(f"Worst-case error of the fitted terms, as norms. {' '.join(lines)}")


def _content(snapshot: Snapshot, first: int, second: int) -> Content:
    source = snapshot.outcome.trial.source
    own = snapshot.completion and snapshot.completion.estimated_terms()
    terms, estimated = source.parts or own or need_recovery(snapshot), source.parts is None
    pairs = terms.term_charts()["pairs"]()
    if terms is snapshot.recovery and snapshot.outcome.fit.order < 2:
        pairs = interaction = empty("Interactions", "Raise the order to 2 to estimate pairs.")
    elif first == second:
        interaction = empty("Interaction", "Choose two different factors.")
    else:
        interaction = terms.term_chart((first, second))
    origin = (
        f"Estimated by the paper's model at order {snapshot.outcome.fit.order}; the ranges hold "
        "if ε and η do."
        if terms is snapshot.recovery
        else "Estimated, with ranges that hold about nine times in ten."
        if estimated
        else "Exact, from the whole table."
    )
    return [
        terms.term_charts()["sobol"](),
        pairs,
        terms.term_chart((first,)),
        interaction,
        markup.heading(
            "Which factors matter", f"A Sobol index is a factor's share of the variance. {origin}"
        ),
        _term_errors(
            snapshot.recovery if own in (None, snapshot.recovery) else None, first, second
        ),
    ]
