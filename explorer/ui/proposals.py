"""The runs to make next as HTML, for the page and the report."""

from explorer.answers import motives
from explorer.answers.forecasts import Forecast
from explorer.answers.inquiry import Inquiry
from explorer.answers.next_runs import NextRuns
from explorer.data.runs import WHY
from explorer.text import markup
from explorer.text.labels import display, in_words
from explorer.ui.answers import all_levels, unfolded

_ABOUT = {
    motives.SPACE_FILLING: "The results say too little to steer by, so these spread out evenly.",
    motives.VARIANCE: "These are the settings that the model knows least about.",
    motives.IMPROVEMENT: "These weigh a good estimate against the chance of a surprise.",
    motives.HYPERVOLUME: "These weigh a better trade-off against the chance of a surprise.",
}


def how_chosen(found: NextRuns) -> str:
    """Say in a sentence or two what the runs have in common."""
    if not len(found):
        return "No cell is left to measure."
    chance = " They allow for the chance of meeting the thresholds." * found.method.constrained
    return _ABOUT[found.method.name] + chance


def left_open(inquiry: Inquiry) -> str:
    """Say which factors a list of runs does not set, if any."""
    names = [inquiry.space.names[axis] for axis in inquiry.conditions]
    return f"It leaves {in_words(names)} open, as nothing to choose." if names else ""


def under_way(inquiry: Inquiry) -> NextRuns:
    """Give the runs that have no result yet, each with the reason for which it was proposed."""
    runs = inquiry.runs.take(inquiry.runs.under_way)
    return NextRuns(
        Forecast(inquiry, runs.points), motives.Method(""), runs.logged(WHY, "").tolist()
    )


def run_rows(found: NextRuns, most: int) -> str:
    """Show the first few runs, each with its reason and the estimate of each response that steers.

    A condition such as the year has no column. The reason says which one the figures are for.
    """
    space, met, table = found.inquiry.runs.space, found.inquiry.conditions, found.readable()
    factors = [factor for axis, factor in enumerate(space.factors) if axis not in met]
    if met:
        names, why = table.columns[met], table.columns[len(space.factors)]
        settings = (
            map("{} {}".format, names, map(display, row)) for row in table[names].to_numpy()
        )
        table[why] = [
            f"{x} (at {', '.join(at)})" for x, at in zip(table[why], settings, strict=True)
        ]
        table = table.drop(columns=names).drop_duplicates([factor.name for factor in factors])
    shown = unfolded(factors, table.head(most), brief=True)
    labels = shown.shape[1] - table.shape[1] + len(factors)
    order = [*range(labels), *range(labels + 1, shown.shape[1]), labels]  # the reason comes last
    return markup.table(shown.iloc[:, order], labels, 0, all_levels(space)) if len(found) else ""
