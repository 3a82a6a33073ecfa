"""The sections of a report: its answers, the paper's view, and how both were made."""

from datetime import datetime
from html import escape

import pandas as pd

from explorer.answers.framing import question_text
from explorer.answers.inquiry import Inquiry
from explorer.answers.motives import Method, method_of
from explorer.answers.next_runs import next_runs
from explorer.answers.ranking import further_trial, ranked_factor, retested_factor
from explorer.answers.verdict import verdict
from explorer.campaign.standing import Standing
from explorer.campaign.state import State
from explorer.core import limits
from explorer.core.arrays import Bools
from explorer.core.progress import report as progress
from explorer.data.runs import WHY
from explorer.models.pictures import completion_pictures, importance
from explorer.plots.pictures import pictures_data
from explorer.text import markup
from explorer.text.advice import for_reader
from explorer.text.labels import display, in_words, shorten
from explorer.text.numbers import as_notice, counted
from explorer.ui import answers, proposals
from explorer.ui.export.methods import limits_in_words, methods
from explorer.ui.export.paper_view import paper_view
from explorer.ui.export.profiler import profiler
from explorer.ui.export.script import report_lines
from explorer.ui.export.shell import charts, live
from explorer.ui.export.subject import Subject
from explorer.ui.ranked import Ranked

_BEST, _NEXT = 10, 5  # the cells that it lists, and the runs that it proposes
_RANKED_ROWS, _RANKED_DRAWN = 100, 25
_MOST_NOTES = 40
_SECTIONS = (
    *("verdict", "picture", "matters", "ranking", "best", "standing", "next", "trying"),
    *("paper", "settings", "reading", "methods", "python"),
)
_PICTURE = "Each square is a combination of levels, with the factors that matter most outermost."
_PAPER = (
    "The answers above are estimates. This is a separate, simpler model: the ANOVA terms of at "
    "most s factors, after Foucart and Shao. Its local error is a guarantee, provided that the "
    "table lies within ε of such terms and that the noise is at most η."
)
_NEXT_TITLE = "What to run next"
_MOST_RUNS = 100  # a plate of 96 is listed whole


def _byline(subject: Subject) -> str:
    today = datetime.now().astimezone().date()
    date = f'<time datetime="{today}">{today.day} {today:%B %Y}</time>'
    source = f"Source: {shorten(subject.name, 200)}" + f" ({subject.credit})" * bool(subject.credit)
    return f'<p class="byline">{date} · {escape(source)}</p>'


def _verdict(subject: Subject) -> str:
    """With several objectives a campaign's summary leads, as the verdict is on only one of them."""
    model, inquiry, warnings = subject.model, subject.inquiry, [subject.problem]
    now = None if subject.campaign is None else Standing(subject.campaign)
    said = [now.summary()] if now else []
    warnings += now.warnings if now else []
    if model is not None:
        at = int(now is not None and len(now.question.sought) > 1)
        said = [*said[:at], verdict(inquiry), *said[at:], answers.accuracy(model)]
        warnings += [*model.further_warnings, model.reason or ""]
    shown = [*map(markup.verdict, said[:1])]
    shown += [markup.sentence(for_reader(text), small=True) for text in said[1:]]
    if model is not None:
        shown.insert(at + 1, markup.hint(question_text(inquiry)))
    return "".join(shown) + markup.notice("warning", *dict.fromkeys([*warnings, *subject.warnings]))


def _picture(inquiry: Inquiry) -> str:
    pictures = completion_pictures(inquiry.model, importance(inquiry.model))
    if not inquiry.space.ranges:
        pictures = answers.ringed(inquiry, pictures)
    about = _PICTURE
    if not pictures.layout.stacking.one_to_one:
        about = "The table is too large to draw whole, so it is summarized: each square is a mean."
    return markup.heading("The whole table", about) + live(
        "table-picture", "report/picture.js", pictures_data(pictures), ["pictures.css"]
    )


def _ranked(inquiry: Inquiry) -> Ranked | None:
    """Give the page's ranking, unless there is nothing to rank."""
    axis = ranked_factor(inquiry) if inquiry.model.seen.spread else None
    some = axis is not None and 1 < inquiry.space.shape[axis] <= limits.KERNEL_LEVELS
    return Ranked(inquiry) if some else None


def _ranking(ranked: Ranked) -> str:
    about = f"{Ranked.about} {ranked.remark}".strip()
    if len(ranked) > _RANKED_ROWS:
        about += f" The table is summarized: it lists the best {_RANKED_ROWS} of {len(ranked):,}."
    chart = charts("ranking-chart", [ranked.chart(_RANKED_DRAWN)])
    both = f"<div>{ranked.rows(_RANKED_ROWS)}</div>{chart}"
    return f'{markup.heading(ranked.title, about)}<div class="beside">{both}</div>'


def _standing(state: State) -> str:
    """Show the best runs so far, and the progress towards them."""
    now, sought = Standing(state), state.question.sought
    if not now.tally["done"]:
        return ""
    drawn = [now.charts(name)["progress"]() for name in sought]
    drawn += [now.charts()["tradeoffs"]()] if len(sought) > 1 else []
    return (
        markup.heading(now.title, "As measured, with repeats averaged.")
        + markup.table(now.best(_BEST), len(state.space.factors))
        + charts("progress", drawn)
    )


def _chosen_by(state: State, rows: Bools) -> list[Method]:
    """List the methods that chose some of a campaign's runs."""
    reasons = dict.fromkeys(state.runs.logged(WHY, "")[rows])
    return list(filter(None, (method_of(why, state.question) for why in reasons)))


def _next_of_campaign(state: State) -> tuple[str, list[Method]]:
    said = f"The campaign has {counted(int(state.runs.under_way.sum()), 'run')} under way."
    if not state.runs.under_way.any():
        state = state.ask(max(_NEXT, len(state.plan.controls) + 1))
        said = "These are the runs that the campaign would propose next. "
        said = said * bool(state.runs.under_way.any()) + " ".join(state.notes)
    waiting = proposals.under_way(state.inquiry)
    said += f" The first {_MOST_RUNS} are listed." * (len(waiting) > _MOST_RUNS)
    shown = markup.heading(_NEXT_TITLE, said) + proposals.run_rows(waiting, _MOST_RUNS)
    return shown, _chosen_by(state, state.runs.under_way)


def _next_of_table(inquiry: Inquiry) -> tuple[str, list[Method]]:
    if retested_factor(inquiry) is not None:
        said = further_trial(inquiry, _MOST_RUNS)
        return markup.heading("What to test again") + markup.sentence(said, small=True), []
    if inquiry.model.is_complete and not inquiry.space.continuous:
        said = "Every cell is measured. Only repeats or new levels can add more."
        return markup.heading(_NEXT_TITLE) + markup.sentence(said, small=True), []
    found = next_runs(inquiry, _NEXT)
    said = f"{proposals.how_chosen(found)} {proposals.left_open(inquiry)}".strip()
    shown = markup.heading(_NEXT_TITLE, said) + proposals.run_rows(found, _NEXT)
    return shown, [found.method] * bool(len(found))


def _settings(inquiry: Inquiry, ranked: Ranked | None) -> str:
    model, space, aim = inquiry.model, inquiry.space, inquiry.aim
    axis, check = (ranked.ranking.axis, ranked.ranking.check) if ranked else (0, None)
    sought = {"max": "high values", "min": "low values"}
    given = {
        "Response": inquiry.response,
        "Sought": sought[aim] if isinstance(aim, str) else f"values near {aim:g}",
        "Limits": limits_in_words(model.span).removeprefix("of "),
        "Thresholds": inquiry.required,
        "Check": "" if check is None else space.factors[axis].describe(check),
        "Averaged over": in_words([space.names[axis] for axis in inquiry.conditions]),
        "Blocks": in_words(model.blocks),
        "Ruled out": "" if model.region.whole else space.exclusions_text or "some cells",
        "Model": model.summary,
    }
    rows = "".join(
        f"<dt>{name}</dt><dd>{escape(shorten(text, 600))}</dd>"
        for name, text in given.items()
        if text
    )
    levels = [
        f"any number from {f.range.low:g} to {f.range.high:g}"
        if f.range
        else f"{counted(len(f), 'level')}: {in_words([display(x) for x in f.labels[:7]], 7)}"
        if len(f) <= 7
        else counted(len(f), "level")
        for f in space.factors
    ]
    factors = markup.table(pd.DataFrame({"factor": space.names, "takes": levels}), 1)
    both = f'<dl class="facts">{rows}</dl><div>{factors}</div>'
    return f'{markup.heading("Settings")}<div class="beside">{both}</div>'


def _reading(inquiry: Inquiry) -> str:
    seen = inquiry.measured()
    if not (notes := [*filter(None, map(for_reader, seen.notes if seen else ()))]):
        return ""
    more = len(notes) - _MOST_NOTES
    about = f"{counted(more, 'further note is', 'further notes are')} left out." * (more > 0)
    shown = (as_notice(shorten(note, 1000)) for note in notes[:_MOST_NOTES])
    return markup.heading("How the data were read", about) + markup.notices(shown)


def _methods(subject: Subject, ranked: Ranked | None, proposed: list[Method]) -> str:
    state, axis = subject.campaign, ranked.ranking.axis if ranked else None
    made = [] if state is None else _chosen_by(state, ~state.runs.under_way)
    text, cited = methods(subject.inquiry, axis, made, proposed)
    works = "".join(f"<li>{escape(work)}</li>" for work in cited)
    return (
        f'{markup.heading("Methods")}<p class="methods">{escape(text)}</p>'
        f'<h3>References</h3><ul class="references">{works}</ul>'
    )


def _python(subject: Subject, ranked: Ranked | None) -> str:
    about = "Run these lines in the folder that holds the data."
    lines = report_lines(subject, ranked.ranking if ranked else None, _BEST)
    return markup.heading("The same in Python", about) + markup.code(lines)


def sections(subject: Subject) -> dict[str, str]:
    """Give the HTML of each section that has something to say, by its id and in their order."""
    inquiry, state, parts = subject.inquiry, subject.campaign, dict.fromkeys(_SECTIONS, "")
    ranked, proposed = None, list[Method]()
    parts["verdict"] = _verdict(subject) + _byline(subject)
    if state is not None:
        parts["standing"] = _standing(state)
        parts["next"], proposed = _next_of_campaign(state)
    if subject.model is not None:
        progress("Writing the report")
        if state is None:
            parts["next"], proposed = _next_of_table(inquiry)
        ranked = _ranked(inquiry)
        parts |= {
            "picture": _picture(inquiry),
            "matters": answers.what_matters(inquiry.model),
            "ranking": _ranking(ranked) if ranked else "",
            "best": answers.best_for(inquiry, _BEST),
            "trying": profiler(inquiry),
            "settings": _settings(inquiry, ranked),
            "methods": _methods(subject, ranked, proposed),
        }
    if subject.paper is not None:
        parts["paper"] = markup.heading("The paper's worst case", _PAPER) + paper_view(
            subject.paper
        )
    parts |= {"reading": _reading(inquiry), "python": _python(subject, ranked)}
    return {name: html for name, html in parts.items() if html}
