"""The verdict: a few sentences on what to conclude, which can be pasted into an email."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from explorer.answers import claims
from explorer.answers.averaging import Averaging
from explorer.answers.best import met_as_measured
from explorer.answers.claims import BestLevel, BestRecipe, Estimate
from explorer.answers.inquiry import Inquiry, Requirement
from explorer.answers.ranking import Ranking, comparison, levels_meeting
from explorer.answers.roles import varies
from explorer.core.arrays import Floats, Points
from explorer.data.grid import Factor
from explorer.models.interface import Completer
from explorer.text.labels import display, in_words, shorten, shorten_apart
from explorer.text.numbers import counted, number
from explorer.text.result_tables import rounded_to, with_range

_LABEL = 40  # characters
_LISTED = 12  # settings of a recipe
_UNSOLVED = "The solver did not converge, so nothing can be concluded from these estimates."


def verdict(inquiry: Inquiry) -> str:
    """Say what is best, how clearly, whether the data are enough, and what matters most."""
    return inquiry.once("verdict", lambda: " ".join(filter(None, _sentences(inquiry))))


def _sentences(inquiry: Inquiry) -> list[str]:
    model, (axis, check) = inquiry.model, comparison(inquiry)
    if not model.seen.spread or not model.converged:
        return [model.no_skill or _UNSOLVED]
    if model.no_skill:
        return _without_skill(inquiry, axis, check)
    said = [] if axis is None else _on_levels(inquiry, axis, check)
    aside = [
        f"Too few runs have a result for {shorten(name, _LABEL)} to tell where it is "
        f"{inquiry.thresholds[name].words}, so this leaves that aside."
        for name in inquiry.unjudged
    ]
    return [*aside, *(said or _on_recipes(inquiry)), what_matters(model)]


def _without_skill(inquiry: Inquiry, axis: int | None, check: int | None) -> list[str]:
    """Speak of levels alone: a mean of many cells can be known where none can be foreseen."""
    model, found = inquiry.model, None
    if axis is not None and isinstance(inquiry.aim, str):
        met = levels_meeting(inquiry, axis)
        found = claims.best_level(
            inquiry, axis, check if check is None or met[check] else None, met
        )
    if axis is None or found is None or not (found.clear or claims.by_repeats(model)):
        return [model.no_skill]
    said = _of_trial(model, found, lowest=inquiry.lowest)
    if claims.by_repeats(model):
        return [_counting_levels(inquiry, axis), *said]
    return [model.no_skill, "The means tell more.", _counting_levels(inquiry, axis), said[0]]


def _counting_levels(inquiry: Inquiry, axis: int) -> str:
    name, wanted = inquiry.space.names[axis], inquiry.required
    return wanted and f"This counts only the levels of {name} with a mean {wanted}."


def _how_sure(one: Requirement, figures: Floats) -> str:
    """Say whether a leader with this estimate and range can be relied on to meet a threshold."""
    sure = "so it should be" if one.threshold.holds(figures[1:]).all() else "so it may not be"
    if one.model.no_skill:
        sure = "but the model foresees it no better than the mean does, so it may not be"
    return (
        f"The leader's {shorten(one.name, _LABEL)} is estimated at {with_range(*figures)}, {sure} "
        f"{one.threshold.words}."
    )


def _on_levels(inquiry: Inquiry, axis: int, check: int | None) -> list[str]:
    """Compare the levels of one factor. It says nothing if fewer than two can be ranked."""
    model, met, factor = inquiry.model, levels_meeting(inquiry, axis), inquiry.space.factors[axis]
    measured, wanted = met & (model.survey.gaps.counts[axis] > 0), inquiry.required
    if wanted and not measured.any():
        return [f"No {factor.name} is estimated to have a mean {wanted}."]
    if not isinstance(inquiry.aim, str):
        level, said = _nearest_level(inquiry)
    elif found := claims.best_level(
        inquiry, axis, check if check is None or met[check] else None, met
    ):
        level, said = found.leader, _of_trial(model, found, lowest=inquiry.lowest)
    elif wanted:
        level, said = int(measured.argmax()), []
    else:
        return []
    first = (
        _counting_levels(inquiry, axis)
        if said
        else f"Only {factor.describe(level)} has a mean {wanted}."
    )
    columns = ["estimate", "typical_lower", "typical_upper"]
    rows = (
        one.model.by_level(factor.name)[columns].to_numpy()[level] for one in inquiry.requirements
    )
    return [first, *said, *map(_how_sure, inquiry.requirements, rows)]


def _nearest_level(inquiry: Inquiry) -> tuple[int, list[str]]:
    """Give the level whose mean is nearest to the target, and what to say of it."""
    ranking, model = Ranking(inquiry), inquiry.model
    table, axis = ranking.table, ranking.axis
    counted_rows = table["meets"].to_numpy() if ranking.judged else np.ones(len(table), dtype=bool)
    level, name = int(ranking.levels[counted_rows][0]), _names(model, [axis])
    own = model.by_level(axis).iloc[level]
    mean = Estimate(own["estimate"], own["typical_lower"], own["typical_upper"])
    size = _figure(mean.value, mean)
    size += f", {_range(mean)} (90% range)" if math.isfinite(mean.upper - mean.lower) else ""
    others = int(table["could_be_best"].sum()) - 1
    enough = f"The data are enough to name the best {name}."
    if others > 0:
        enough = (
            f"The data are not enough to name the best {name}: "
            f"{counted(others, 'other')} could be nearer."
        )
    (title,) = _titles(model.grid.factors[axis], [level])
    value = shorten(model.grid.value, _LABEL)
    return level, [
        f"The mean {value} nearest to {inquiry.aim:g} is that of {name} {title}: {size}.",
        enough,
    ]


def _none_measured(inquiry: Inquiry) -> str:
    """Say so if no measured cell that can exist meets the thresholds."""
    points, other = inquiry.model.seen.points, inquiry.requirements[0].model
    points = other.given.points if inquiry.shares_points_with(other.space) else points
    met = met_as_measured(inquiry, points)
    if (met & ~inquiry.space.rules_out(points)).any():
        return ""
    if not met.any():
        return f"No measured cell has {inquiry.required}."
    return (
        f"No measured cell that can exist has {inquiry.required}, although "
        f"{counted(int(met.sum()), 'cell that is ruled out has', 'cells that are ruled out have')}."
    )


def _on_recipes(inquiry: Inquiry) -> list[str]:
    found, wanted = claims.best_recipe(inquiry), inquiry.required
    none = wanted and _none_measured(inquiry)
    if found is None and not wanted:
        return ["No cell that can exist is more than a guess. Measure the suggested cells."]
    if found is None:
        way_out = "so ease the threshold or try new levels."
        average = " on average" * bool(inquiry.conditions)
        if none:
            return [none, f"Nor is any other estimated to, {way_out}"]
        return [f"Nothing is estimated to have {wanted}{average}, {way_out}"]
    over = Averaging(inquiry, found.averaged)
    rows = (over.figures(one.model, found.cell[None])[0] for one in inquiry.requirements)
    return [
        none,
        wanted and f"This counts only what is estimated to have {wanted}.",
        *_of_recipe(inquiry, found),
        *map(_how_sure, inquiry.requirements, rows),
    ]


def _names(model: Completer, axes: Iterable[int]) -> str:
    return in_words([shorten(model.grid.names[axis], _LABEL) for axis in axes], 4)


def _titles(factor: Factor, settings: Sequence[float]) -> list[str]:
    if factor.range is not None:
        return [number(x, 6) for x in settings]
    levels = map(int, settings)
    texts = [factor.titles[i] if factor.names else display(factor.labels[i]) for i in levels]
    return shorten_apart(texts, _LABEL)


def _signed(text: str) -> str:
    return f"−{text[1:]}" if text.startswith("-") else text


def _figure(value: float, found: Estimate) -> str:
    return _signed(rounded_to(value + 0.0, (found.upper - found.lower) / 2))


def _range(found: Estimate) -> str:
    return f"from {_figure(found.lower, found)} to {_figure(found.upper, found)}"


def _difference(lead: Estimate, remark: str = "") -> str:
    """Such as "+0.10, from −0.26 to 0.47"."""
    middle = _figure(lead.value, lead)
    middle = middle if middle.startswith("−") else f"+{middle}"
    if not math.isfinite(lead.upper):
        return f"{middle}, with no range that the data could support"
    return f"{middle}, taken as exact" if _exact(lead) else f"{middle}, {_range(lead)}{remark}"


def _allowing(comparisons: int) -> str:
    return f", allowing for {comparisons:,} comparisons" if comparisons > 1 else ""


def _exact(found: Estimate) -> bool:
    return found.upper - found.lower <= 1e-9 * abs(found.value)


def _up_to(at_stake: float) -> str:
    return f"by up to about {number(float(f'{at_stake:.2g}'), 2)}"


def _stands_alone(title: str, factor: str) -> bool:
    """As "Trebi" and "entry07" do. "3", "B" and "none" need the name of their factor."""
    return (title[0].isupper() and len(title) > 1) or title.casefold().startswith(factor.casefold())


def _of_trial(model: Completer, found: BestLevel, *, lowest: bool) -> list[str]:
    grid, factor = model.grid, model.grid.factors[found.axis]
    levels = [found.leader, found.rival, found.leader if found.check is None else found.check]
    name, value = shorten(factor.name, _LABEL), shorten(grid.value, _LABEL)
    bare = _titles(factor, levels)
    titles = [title if _stands_alone(title, name) else f"{name} {title}" for title in bare]
    leader, rival, check = (
        f"the check, {own if own.isalpha() else title}," if level == found.check else title
        for level, title, own in zip(levels, titles, bare, strict=True)
    )
    if leader != bare[0] and (word := leader.split()[0]).islower() and len(word) > 2:
        leader = leader[0].upper() + leader[1:]
    others = [axis for axis, own in enumerate(grid.factors) if axis != found.axis and varies(own)]
    over = f" over {_names(model, others)}" if others else ""
    mean = f"{'lowest' if lowest else 'highest'} mean {value}{over}"
    first = f"{leader} ranks first, with the {mean} ({_figure(found.mean, found.lead)})"
    if found.tangled is not None:
        return [f"{first}.", _tangle(model, found.axis, found.tangled)]

    clear, gap = found.clear, _difference(found.lead, f" (90% range{_allowing(found.tied)})")
    if found.lead.excludes_zero and found.contenders > 1:
        gap += ", a lead that chance could give to one of so many"
    how = "and is clearly" if clear else "but is not clearly"
    said = f"{first}, {how} better than {rival.removesuffix(',')}: {gap}."
    enough = _enough_to_rank(found, name, titles[0])
    if found.check in (None, found.leader, found.rival):
        return [said, f"The {enough}."]
    if found.over_check is None:
        return [said, f"Nothing is known of {check} and the {enough}."]
    gap = _difference(found.over_check, _allowing(found.ranked - 1))
    if beats := found.over_check.excludes_zero:
        how = "It is clearly better than"
    else:  # a check that few cells speak for can be out of the race, and yet have a wide range
        how = "It is also ahead of" if clear else "Nor is it clearly better than"
    link = "but" if beats and not clear else "and"
    return [said, f"{how} {check.removesuffix(',')} ({gap}), {link} the {enough}."]


def _enough_to_rank(found: BestLevel, name: str, leader: str) -> str:
    if found.clear:
        return f"data are enough to name the best {name}"
    if found.contenders == 1:
        return f"data favour {leader}, but are not quite enough to name the best {name}"
    some = f"{found.contenders:,}" if found.contenders < found.ranked else "any"
    could = "either" if found.ranked == 2 else f"{some} of the {found.ranked:,}"
    who = "the other" if found.ranked == 2 else "one"
    stake = f", and {who} could be ahead {_up_to(found.at_stake)}" * (0 < found.at_stake < math.inf)
    return f"data are not enough to name the best {name}: {could} could be the best{stake}"


def _tangle(model: Completer, axis: int, condition: int) -> str:
    subject, other = _names(model, [axis]), _names(model, [condition])
    return (
        f"That may be due to {other} alone: the levels of {subject} fall into groups that share no "
        f"{other}, so the data are not enough to compare them."
    )


def _settings(model: Completer, axes: list[int], cell: Points, beside: Points) -> str:
    """Some settings of a cell, written so that they differ from those of another."""
    factors = [(model.grid.factors[axis], [cell[axis], beside[axis]]) for axis in axes]
    return in_words(
        [f"{shorten(f.name, _LABEL)} = {_titles(f, at)[0]}" for f, at in factors], _LISTED
    )


def _measured_otherwise(model: Completer, found: BestRecipe) -> str:
    """Tell the reader of a complete table, who sees its best value, if that lies elsewhere."""
    plain = not (found.averaged or model.blocks or model.seen.censored.any())
    if not (model.is_complete and plain) or found.top_run is None:
        return ""
    top, own = model.seen.at_points(np.array([found.top_run, found.cell]))
    if top == own:
        return ""
    other = np.flatnonzero(found.top_run != found.cell).tolist()
    where = _settings(model, other, found.top_run, found.cell)
    return f", although the best measured value, {_signed(number(top, 5))}, came with {where}"


def _of_recipe(inquiry: Inquiry, found: BestRecipe) -> list[str]:
    model, aim, expected, free = inquiry.model, inquiry.aim, found.expected, inquiry.choices
    grid, rival = model.grid, found.cell if found.rival is None else found.rival
    what = f"{'lowest' if inquiry.lowest else 'highest'} {shorten(grid.value, _LABEL)}"
    what = what if isinstance(aim, str) else f"{shorten(grid.value, _LABEL)} nearest to {aim:g}"
    what += f", on average over {_names(model, found.averaged)}," if found.averaged else ""
    size = _figure(expected.value, expected)
    if math.isfinite(expected.upper - expected.lower) and not _exact(expected):
        one_run = "" if found.averaged else " for one run"
        size = f"about {size}, {_range(expected)} (90% range{one_run})"
    new = "" if found.measured else ", which has not been measured"
    recipe = _settings(model, free, found.cell, rival)
    said = [
        f"The {what} is expected with {recipe}{new}: {size}{_measured_otherwise(model, found)}."
    ]
    if found.tangled is not None:
        return [*said, _tangle(model, *found.tangled)]
    searched = any(axis in grid.ranges for axis in free)
    if found.lead is None:
        more = "That is the best run so far, and more runs could still find a better setting."
        return [*said, more] if searched and found.top_run is not None else said

    gap, how = _difference(found.lead), "clearly" if found.clear else "not clearly"
    gap += "" if isinstance(aim, str) else " in its distance from the target"
    if searched:
        then = "and a run there could confirm it" if found.clear else "so more runs are needed"
        return [*said, f"That is {how} better than the best run so far ({gap}), {then}."]
    changed = [axis for axis in free if rival[axis] != found.cell[axis]]
    runner_up = f"the runner-up, which has {_settings(model, changed, rival, found.cell)} instead"
    if found.clear:
        return [*said, f"That is clearly better than {runner_up} ({gap}), so the data are enough."]
    stake = f": another could be better {_up_to(found.at_stake)}"
    enough = "the data are not enough to name the best combination"
    enough += stake * (0 < found.at_stake < math.inf)
    if found.lead.excludes_zero:
        return [*said, f"That is ahead of {runner_up} ({gap}), but {enough}."]
    return [*said, f"That is not clearly better than {runner_up} ({gap}), so {enough}."]


def what_matters(model: Completer) -> str:
    if (found := claims.main_factors(model)) is None:
        return ""
    names = _names(model, found.axes)
    if len(found.axes) == sum(map(varies, model.grid.factors)):
        return f"{'No' if len(found.axes) > 2 else 'Neither'} factor clearly matters most."
    if len(found.axes) > 1:
        return f"Of the factors, {names} matter most, in no clear order."
    share = f", with about {min(found.share, 0.99):.0%} of the variation, interactions included"
    return f"Of the factors, {names} matters most{'' if math.isnan(found.share) else share}."
