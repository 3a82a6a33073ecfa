"""The Overview tab: four plots that follow every control."""

from collections.abc import Callable

import panel_material_ui as mui

from explorer.analysis.charts import overview
from explorer.analysis.charts.spec import Chart
from explorer.analysis.snapshot import Snapshot
from explorer.ui.chart_pane import ChartPane
from explorer.ui.session import Session
from explorer.ui.view import Content, View
from explorer.ui.widgets import column, flow


def energy(snapshot: Snapshot) -> Chart:
    fit, parts = snapshot.outcome.fit, snapshot.outcome.trial.source.parts
    if parts is None:
        return overview.energy_chart(fit._energy, fit.order, estimated=True)
    return overview.energy_chart(parts.energy, fit.order)


def errors(snapshot: Snapshot) -> Chart:
    outcome, fit = snapshot.outcome, snapshot.outcome.fit
    return overview.error_chart(
        fit.c if fit.converged else 0.0,
        fit.delta,
        snapshot.eps.value,
        snapshot.eta.value,
        centre=outcome.unit("eps").value,
        actual=None if outcome.actual_error(0) is None else outcome.actual_error,
        actual_name="actual" if outcome.true_eps is not None else "on held-back cells",
    )


class Overview(View):
    quick = True

    def __init__(self, session: Session, height: int | str) -> None:
        super().__init__(session)
        self.outputs = [ChartPane(height) for _ in range(4)]
        self._sextic = mui.Switch(label="Show the sextic", size="small", margin=(0, 14))
        self.follow(self._sextic)
        self.layout = column(flow(*self.outputs[:2]), flow(*self.outputs[2:]), flow(self._sextic))

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        best, sextic = snapshot.recovery, self._sextic.value
        return lambda: [
            energy(snapshot),
            overview.root_chart(best._case if best else None, sextic=sextic),
            overview.eigenvalue_chart(snapshot.outcome.fit.c, best.tau if best else None),
            errors(snapshot),
        ]
