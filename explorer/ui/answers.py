"""An inquiry's answers as HTML, which the page and the report both show."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from explorer.answers.averaging import Averaging
from explorer.answers.best import FIGURES, best_points, best_runs, best_table, named_conditions
from explorer.answers.framing import question_text, wanted
from explorer.answers.inquiry import Inquiry
from explorer.answers.verdict import verdict
from explorer.core.limits import describe_count
from explorer.data.grid import Factor
from explorer.data.space import Space
from explorer.models.interface import Completer, averaged, measured_words
from explorer.models.skill import headline
from explorer.models.tables import beside
from explorer.plots import spec
from explorer.plots.pictures import Mark, Pictures
from explorer.text import markup
from explorer.text.labels import in_words, shorten
from explorer.text.numbers import counted, number
from explorer.text.result_tables import sobol_spans, usual_width, with_range

_RINGED = 5


def accuracy(model: Completer) -> str:
    """Say how much is measured, and how far off the estimates are."""
    name, error, seen = shorten(model.grid.value, 60), number(model.held_out_rmse, 3), model.seen
    said = f"{len(seen):,} of {describe_count(model.grid.size)} cells are measured"
    if model.space.ranges:
        said = f"{len(seen):,} combinations of settings are measured"
    if averaged(seen):
        said += f", in {seen.counts.sum():,} runs whose repeats are averaged"
    usual = (
        f" Estimates of {name} are usually off by about {error}, where {measured_words(seen)} "
        f"spread by {number(model.spread, 3)}."
    )
    if model.is_complete:
        usual = f" Were a cell missing, its estimate would be off by about {error}."
    average = f" All estimates are for an average {in_words(model.blocks)}." if model.blocks else ""
    return f"{said}.{'' if model.no_skill else usual}{average}"


def _method(model: Completer) -> str:
    """Say how the model was chosen and tested, unless there was nothing to learn."""
    tested = counted(len(model.misses), "held-out cell")
    said = f"{model.summary} The usual error is the root mean square on {tested}."
    return said.strip() if model.seen.spread else ""


def opening(inquiry: Inquiry) -> str:
    """Show the verdict, its question, how far to trust it, and under a fold how it was made."""
    return (
        markup.verdict(verdict(inquiry))
        + markup.hint(question_text(inquiry))
        + markup.sentence(accuracy(inquiry.model), small=True)
        + markup.fold("How the model was chosen", _method(inquiry.model))
    )


def best_measured(inquiry: Inquiry) -> str:
    """Write the best result that meets the thresholds. It may be a mean of repeats, or a bound."""
    seen = inquiry.model.given
    rows = best_runs(inquiry, 1)
    return "".join(("<", "", ">")[seen.censored[i] + 1] + number(seen.values[i], 5) for i in rows)


def what_matters(model: Completer) -> str:
    """Show each factor's share of the variation as a bar."""
    if (terms := model.estimated_terms()) is None or (sobol := terms.shares())[
        "total"
    ].isna().all():
        return ""
    sobol = sobol.sort_values("total", ascending=False).head(12)
    kind, pairs = sobol_spans(sobol)
    ends = zip(*pairs[1], strict=True) if pairs else [(0, 0)] * len(sobol)
    shares, rows = sobol[["first", "total"]].clip(0, 1).itertuples(), []
    for (name, first, total), (low, high) in zip(shares, ends, strict=True):
        reach = f" ({100 * low:.0f} to {100 * high:.0f})" if high - low > 0.01 else ""
        if carried := _carried(model.grid.factors[model.grid.axis(name)]):
            name += f" (with {', '.join(carried)})"
        rows.append((name, first, total, f"{total:.0%}{reach}"))
    about = "Each factor's estimated share of the variation: blue on its own, and grey "
    about += "together with other factors."
    about += " The grey parts overlap, so the shares can add up to more than 100%."
    about += " A numeric factor counts evenly over its measured range." * bool(model.grid.ranges)
    about += f" The brackets hold the {kind} range." if any("(" in row[-1] for row in rows) else ""
    return markup.heading("Which factors matter", about) + markup.share_bars(
        rows, (spec.MODEL, spec.REST)
    )


def _carried(factor: Factor) -> list[str]:
    """List the columns of a joined factor that only describe it."""
    names = () if factor.columns is None else factor.columns
    return [name for name in names if name not in factor.name.split("+")]


def unfolded(
    factors: Sequence[Factor], table: pd.DataFrame, *, brief: bool = False
) -> pd.DataFrame:
    """Give a table's joined factors the file's own columns, and put names beside codes.

    If `brief`, columns that only describe a factor are left out where a row would grow too wide.
    """
    parts = []
    count = sum(1 if f.columns is None else f.columns.shape[1] for f in factors)
    for j, factor in enumerate(factors):
        column = table.iloc[:, [j]]
        if factor.columns is not None:
            column = factor.columns.iloc[factor.match(table.iloc[:, j])].set_axis(table.index)
            if brief and count > 6 and len(carried := _carried(factor)) < column.shape[1]:
                column = column.drop(columns=carried)
        elif factor.names:
            at = np.minimum(factor.match(table.iloc[:, j]), len(factor.names))
            column = column.assign(**{f"{factor.name}, by name": np.r_[factor.names, [""]][at]})
        parts.append(column)
    return beside(pd.concat(parts, axis=1), table.iloc[:, len(factors) :])


def all_levels(space: Space) -> dict[str, pd.Index | pd.Series]:
    """Give each column's labels, so that one is shortened alike in every table."""
    joined = (f.columns.items() for f in space.factors if f.columns is not None)
    return {f.name: f.labels for f in space.factors} | {n: x for own in joined for n, x in own}


def listed_factors(inquiry: Inquiry) -> list[Factor]:
    """Give the factors that have a column in a table of the best."""
    named = named_conditions(inquiry)
    return [factor for axis, factor in enumerate(inquiry.space.factors) if axis not in named]


def ranges_text(figures: pd.DataFrame) -> list[str]:
    """Write rows of an estimate and the ends of its range, all to the same digits."""
    rows = figures.to_numpy(float)
    width = usual_width(rows[:, 2] - rows[:, 1])
    return [with_range(x, low, high, width) for x, low, high in rows]


def prediction_rows(inquiry: Inquiry, table: pd.DataFrame, *, detailed: bool = False) -> str:
    """Show a table of the best, with each threshold's estimates or results.

    Unless it is `detailed`, it has no guaranteed ranges, and a threshold has one column.
    """
    each, more = 1 + len(FIGURES), {}
    first = table.shape[1] - each * len(inquiry.requirements)
    for k, one in enumerate(inquiry.requirements):
        own = table.iloc[:, first + each * k :].iloc[:, :each]
        measured = own.iloc[:, 0].notna()
        known = one.model.is_complete and measured.all()
        if detailed or not known:
            more[f"estimated {one.name}"] = ranges_text(own.iloc[:, 1:])
        if known or (detailed and measured.any()):
            more[f"measured {one.name}"] = own.iloc[:, 0]
    table = unfolded(listed_factors(inquiry), table.iloc[:, :first], brief=True)
    if not detailed:
        table["reason"] = table["reason"].where(~table["determined"], "")
    return markup.predictions(
        table,
        guaranteed=detailed and not inquiry.model.uninformative,
        levels=all_levels(inquiry.space),
        more=pd.DataFrame(more, table.index),
    )


def how_found(inquiry: Inquiry) -> str:
    """Say what the best are means over, and how they were found unless all were compared."""
    said, space = [], inquiry.space
    if named := [space.names[axis] for axis in named_conditions(inquiry)]:
        said.append(f"Each is a mean over {in_words(named)}.")
    if space.continuous:
        said.append("A search within the measured ranges found these, and left out near copies.")
    elif space.region.extent(space.shape) > inquiry.model.scan:
        said.append("The cells are too many to compare them all, so a search found these.")
    return " ".join(said)


def best_title(inquiry: Inquiry) -> str:
    """Give a title such as "The highest yield with impurity under 2"."""
    return f"T{wanted(inquiry)[1:]}"


def best_word(inquiry: Inquiry) -> str:
    """Give "highest" or "lowest", or "best" for a target."""
    return {"max": "highest", "min": "lowest"}.get(str(inquiry.aim), "best")


def ringed(inquiry: Inquiry, pictures: Pictures) -> Pictures:
    """Put rings about the few best cells of a table without quantities.

    Where the best are means over some conditions, each is ringed under all of those.
    """
    count = min(_RINGED, max(inquiry.model.grid.size // 20, 1))
    if not len(points := best_points(inquiry, count)):
        return pictures
    cells = Averaging(inquiry, named_conditions(inquiry)).slab(points).cells
    name = f"{'the' if len(points) == 1 else f'the {len(points)}'} {best_word(inquiry)}"
    name += f" with {shorten(inquiry.required, 40)}" * bool(inquiry.required)
    return pictures.marked(Mark(name, "ring", spec.GLOBAL, pictures.layout.stacking.squares(cells)))


def best_for(inquiry: Inquiry, count: int) -> str:
    """Show the settings with the best estimates that meet the thresholds."""
    model, title = inquiry.model, best_title(inquiry)
    if not len(table := best_table(inquiry, count)):
        return markup.heading(title, "No cell is estimated to meet that.")
    about = f"{headline(model.no_skill)}, so this order means little. " if model.no_skill else ""
    about += "By estimate."
    if top := best_measured(inquiry):
        what = "mean of a measured cell" if averaged(model.seen) else "that you measured"
        possible = model.region.holds(model.seen.points).all()
        among = "" if possible else ", of the cells that can exist,"
        among = ", among such cells," if inquiry.thresholds else among
        about += f" The {best_word(inquiry)} {what}{among} is {top}."
    about = f"{about} {how_found(inquiry)}".strip()
    return markup.heading(title, about) + prediction_rows(inquiry, table)
