"""The Structure tab: which factors matter, alone and in pairs."""

from collections.abc import Callable

from explorer.analysis.charts import structure
from explorer.analysis.charts.spec import empty
from explorer.analysis.snapshot import Snapshot
from explorer.data.grid import Grid
from explorer.ui import markup
from explorer.ui.chart_pane import ChartPane
from explorer.ui.session import Session
from explorer.ui.view import Content, View, need_recovery
from explorer.ui.widgets import column, flow, html, numbered, select


class Structure(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._first, self._second = select("Factor"), select("Paired with")
        self.follow(self._first, self._second)
        self.outputs = [html(), *(ChartPane(340) for _ in range(4))]
        about, *charts = self.outputs
        self.layout = column(
            about, flow(*charts[:2]), flow(self._first, self._second), flow(*charts[2:])
        )

    def use(self, grid: Grid) -> None:
        options = numbered(grid.names)
        self._first.param.update(options=options, value=0)
        self._second.param.update(options=options, value=min(1, len(options) - 1))

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        first, second = self._first.value, self._second.value
        return lambda: _content(snapshot, first, second)


def _content(snapshot: Snapshot, first: int, second: int) -> Content:
    source = snapshot.outcome.trial.source
    terms, factors = source.parts or need_recovery(snapshot), source.grid.factors
    estimated = source.parts is None
    pairs = structure.pair_chart(source.grid.names, terms._pair_shares(), estimated=estimated)
    if estimated and snapshot.outcome.fit.order < 2:
        pairs = interaction = empty("Interactions", "Raise the order to 2 to estimate pairs.")
    elif first == second:
        interaction = empty("Interaction", "Choose two different factors.")
    else:
        table = terms._term_table(tuple(sorted((first, second))))
        table = table if first < second else table.T
        interaction = structure.interaction_chart(
            factors[first], factors[second], table, estimated=estimated
        )
    origin = "Estimated from the fit." if estimated else "Exact, from the whole table."
    return [
        markup.heading(
            "Which factors matter", f"A Sobol index is a factor's share of the variance. {origin}"
        ),
        structure.sobol_chart(terms.sobol, estimated=estimated),
        pairs,
        structure.effect_chart(factors[first], terms._term_table((first,)), estimated=estimated),
        interaction,
    ]
