"""A page that stands alone: the plots, the numbers and the code, in one HTML file."""

from collections.abc import Sequence
from html import escape

from bokeh.embed import components
from bokeh.resources import Resources

from explorer.data.measurements import Measurements
from explorer.plots.as_bokeh import LiveFigure
from explorer.plots.spec import Chart
from explorer.text import markup
from explorer.text.numbers import Notice
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.tabs import overview_tab
from explorer.ui.view import cell_rows, need_completion

_STYLE = """
body { font-family: system-ui, sans-serif; max-width: 1100px; margin: 24px auto; padding: 0 16px; }
.plots { display: flex; flex-wrap: wrap; } .plots > div { flex: 1 1 480px; height: 320px; }
.plots > div > div { height: 100%; }
"""


def standalone(title: str, above: str, charts: Sequence[Chart], below: str = "") -> str:
    """`above` and `below` are HTML from `markup`."""
    code, places = components([LiveFigure(chart).plot for chart in charts])
    library = Resources("inline", components=["bokeh"]).js_raw
    scripts = "".join(f"<script>{source}</script>" for source in library)
    plots = "".join(f"<div>{place}</div>" for place in places)
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{_STYLE}{markup.STYLE}</style>"
        f"{scripts}</head><body>"
        f'<h1>{escape(title)}</h1>{above}<div class="plots">{plots}</div>{below}'
        f"{code}</body></html>"
    )


def report(snapshot: Snapshot) -> str:
    best, trial = need_completion(snapshot), snapshot.outcome.trial
    source = trial.source
    notes = source.pool.notes if isinstance(source.pool, Measurements) else ()
    above = [
        markup.hint(f"{trial.seen.summary} {source.credit}"),
        markup.summary(snapshot.sentence, snapshot.key_numbers),
        markup.notices([*snapshot.notices, *(Notice("warning", text) for text in best.warnings)]),
        markup.hint(best.uninformative),
    ]
    below = []
    for title, lowest in (("The highest cells", False), ("The lowest cells", True)):
        below += [markup.heading(title), cell_rows(best, best.leaders(8, lowest=lowest))]
    below += [
        markup.heading("Settings"),
        markup.pairs(best.about()),
        markup.heading("How the file was read") if notes else "",
        markup.notices(Notice("info", note) for note in notes),
        markup.heading("The same in Python"),
        markup.code(snapshot.script),
    ]
    charts = [chart() for chart in best.insights(0).values()]
    if charts:  # the last is about one factor
        others = range(1, min(8, len(best.grid.shape)))
        charts += [[*best.insights(axis).values()][-1]() for axis in others]
    elif terms := source.parts or best.estimated_terms():
        charts = [*overview_tab.charts(snapshot), terms.term_charts()["sobol"]()]
    return standalone(f"ANOVA Explorer: {source.title}", "".join(above), charts, "".join(below))
