"""The Overview's four plots as HoloViews objects that follow a session."""

from typing import Any

from explorer.core.errors import InputError
from explorer.plots.as_holoviews import to_frame
from explorer.plots.notebook import holoviews
from explorer.plots.spec import empty
from explorer.plots.theory_charts import blank_charts
from explorer.text.labels import listing
from explorer.ui.state.overview import charts
from explorer.ui.state.session import Session


def live_plot(session: Session, name: str) -> Any:
    """Make a DynamicMap that draws one of the plots anew for each result."""
    if name not in (blanks := blank_charts()):
        raise InputError(f"There is no live plot {name!r}. Choose one of {listing(blanks)}.")
    hv = holoviews()

    def draw(**_: Any) -> Any:
        if session.snapshot is None:
            return to_frame(empty("No result", session.problem), blanks[name])
        chart = dict(zip(blanks, charts(session.snapshot), strict=True))[name]
        return to_frame(chart, blanks[name])

    # HoloViews would otherwise hash each snapshot, to tell whether it has drawn it before.
    results = hv.streams.Counter()
    session.watch(results.event, "snapshot", "problem")
    return hv.DynamicMap(draw, streams=[results])
