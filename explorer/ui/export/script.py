"""The Python lines that give the answers of the page or of a report.

They leave the measurements in `seen`, the completion in `best`, and its top in `cells`.
"""

import ast
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from explorer.answers.inquiry import Inquiry
from explorer.answers.question import Question, thresholds_text
from explorer.answers.ranking import Ranking
from explorer.core.errors import InputError
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.interface import Model
from explorer.models.registry import AUTOMATIC, PAPER
from explorer.ui.state.fields import NONE
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.table import Table

if TYPE_CHECKING:
    from explorer.ui.export.subject import Subject

_IMPORT = ("import explorer as ex", "")
_PAGE_CELLS = 5
_LISTED_CELLS = 200  # that are written out, where only some can exist
_INCONSISTENT = "# No tensor meets both bounds: fit.recover needs eps + eta of at least fit.delta."
_UNKNOWN = "# No residual is left to estimate the bounds from: give fit.recover eps and eta."


class _Code(str):
    """Text that stands in the lines as it is, such as the name of a variable."""

    __slots__ = ()
    __repr__ = str.__str__


def _written(value: Any) -> str:
    """Write a value as Python. A label that has no literal, such as a date, is written as text."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_written(k)}: {_written(x)}" for k, x in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    try:
        isinstance(value, _Code) or ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return repr(str(value))
    return repr(value)


def _call(function: str, *arguments: str, **named: Any) -> str:
    """Write a call. Its `arguments` are code, and a named one that is None is left out."""
    given = (f"{name}={_written(value)}" for name, value in named.items() if value is not None)
    return f"{function}({', '.join([*arguments, *given])})"


def _completion_lines(inquiry: Inquiry, table: str, name: str = "best") -> list[str]:
    """Write the call of `complete` that asks the same of this table, and keep it under a name."""
    space, lines = inquiry.runs.space, []
    only: Any = None
    if (listed := space.candidates) is not None and len(listed) <= _LISTED_CELLS:
        only = space.frame(listed).to_dict("list")
    elif listed is not None:
        only, lines = _Code("only"), ["# `only` is the list of the cells that exist."]
    given = inquiry.question.arguments(inquiry.response) | {
        "exclude": space.exclusions_text or None,
        "only": only,
        "blocks": inquiry.runs.block_names or None,
        "eta": inquiry.eta,
        "seed": inquiry.seed or None,
    }
    return [*lines, f"{name} = {_call('ex.complete', table, **given)}"]


def _opening_lines(workbook: str) -> list[str]:
    return [f"campaign = ex.Campaign.open({workbook!r})", "print(campaign.summary)"]


def _campaign_lines(inquiry: Inquiry, own: Question, workbook: str) -> list[str]:
    """Open a campaign, whose `own` question may differ from the one that is asked."""
    completion = f"campaign.completion({inquiry.response!r})"
    lines = _opening_lines(workbook)
    if replace(inquiry.question, factor=own.factor, check=own.check) == own:
        return [*lines, f"best = {completion}", "seen = best.observations"]
    return [*lines, f"seen = {completion}.observations", *_completion_lines(inquiry, "seen")]


def _compared(question: Question) -> dict[str, Any]:
    """Give the `factor` and the `check` of `verdict_for` and `export`."""
    return {"factor": question.factor, "check": question.check}


def _answer_lines(inquiry: Inquiry, count: int) -> list[str]:
    """Print the verdict and the best cells."""
    compared = _call("best.verdict_for", **_compared(inquiry.question))
    verdict = compared.replace("best.verdict_for()", "best.verdict")
    return [f"print({verdict})", f"cells = best.best_cells({count})", "print(cells)"]


def _ranking_lines(inquiry: Inquiry, ranking: Ranking) -> list[str]:
    """Print the figures of a ranking."""
    factor = inquiry.space.factors[ranking.axis]
    lines = [f"print(best.means({factor.name!r}))"]
    if ranking.check is not None:
        label = _written(factor.labels[[ranking.check]].tolist()[0])
        lines.append(f"print(best.differences({factor.name!r}, {label}))")
    return lines


def _exclusions(snapshot: Snapshot) -> str | None:
    return snapshot.outcome.plain.runs.space.exclusions_text or None


def _worst_case_lines(paper: Snapshot) -> list[str]:
    """Recover `seen` by the paper's model as a snapshot has it, if it has finite bounds."""
    trial = paper.outcome.trial
    if paper.recovery is None or not math.isfinite(paper.eps.value + paper.eta.value):
        return []
    order = {"order": paper.outcome.fit.order, "exclude": _exclusions(paper)}
    if trial.source.unbinned is not None and trial.seen is not trial.source.pool:
        rate = len(trial.drawn.seen) / trial.source.available  # of cells in bins, as the app has
        drawn = {"model": PAPER.name, "rate": rate, "noise": trial.noise, "seed": trial.seed}
        fit = f"{_call('ex.Explorer', 'seen', **drawn, **order)}.fit"
    else:
        fit = _call("ex.fit", trial.code("seen"), **order)
    return [
        "",
        "# The paper's worst case, at the bounds with which its view opens.",
        f"worst = {fit}.{_call('recover', eps=float(paper.eps.value), eta=float(paper.eta.value))}",
        "print(worst.local_error, worst.global_error)",
    ]


def _bounds(recovery: Optimum) -> dict[str, float]:
    """Give the bounds that `recover` would not estimate itself. The others stay estimates."""
    used = {"eps": (recovery.eps, recovery.eps_source), "eta": (recovery.eta, recovery.eta_source)}
    return {
        name: float(value)
        for (name, (value, origin)), usual in zip(
            used.items(), recovery.fit.bounds(None, None), strict=True
        )
        if origin != "unknown" and (value, origin) != (usual.value, usual.origin)
    }


def _no_recovery(recovery: Optimum | None) -> str:
    if recovery is None:
        return _INCONSISTENT
    try:
        recovery.require_bounds()
    except InputError:
        return _UNKNOWN
    return ""


def _best_of(model: Model, inquiry: Inquiry, **settings: Any) -> list[str]:
    """List the best cells of a model whose own function takes no question."""
    aim, conditions = inquiry.aim, inquiry.question.conditions
    if isinstance(aim, str) and not inquiry.thresholds and conditions is None:
        return [
            f"cells = {_call('best.best_cells', str(_PAGE_CELLS), lowest=inquiry.lowest or None)}"
        ]
    asked = {
        "goal": aim,
        "threshold": thresholds_text(inquiry.thresholds) or None,
        "conditions": None if conditions is None else ",".join(conditions) or NONE,
    }
    app = _call("ex.Explorer", "seen", model=model.name, rate=1.0, **settings, **asked)
    return [
        "# The app puts your question to the same model.",
        f"cells = {app}.completion.best_cells({_PAGE_CELLS})",
    ]


def _model_lines(snapshot: Snapshot, inquiry: Inquiry, model: Model) -> Sequence[str]:
    """Fit any model but the automatic one to `seen`."""
    function, recovery = model.call.removesuffix("(seen)"), snapshot.recovery
    given: dict[str, Any] = {"exclude": _exclusions(snapshot)}
    if model is not PAPER:
        lines = [f"best = {_call(function, 'seen', **given)}", "print(best)"]
        return [*lines, *_best_of(model, inquiry, **given), "print(cells)"]
    given = {"order": snapshot.outcome.fit.order, **given}
    lines = [f"fit = {_call(function, 'seen', **given)}", "print(fit)"]
    if (why := _no_recovery(recovery)) or recovery is None:
        return [*lines, why]
    lines += [f"best = {_call('fit.recover', **_bounds(recovery))}", "print(best)"]
    if recovery.where_determined is not None:
        lines.append("print(best.error('determined'))")
    return [*lines, *_best_of(model, inquiry, **given, **_bounds(recovery)), "print(cells)"]


def page_lines(snapshot: Snapshot, question: Question, model: Model, table: Table | None) -> str:
    """Write the lines for what the page shows by this model. `table` is the user's, if in front."""
    outcome, lines = snapshot.outcome, [*_IMPORT]
    inquiry, code = outcome.inquiries.of(question), outcome.runs.source.code
    is_campaign = table is not None and table.plan is not None
    if is_campaign and (model is AUTOMATIC or "Campaign.open" in code):
        lines.append("# Download the workbook under Campaign, and run this in its folder.")
    if table is not None and is_campaign and model is AUTOMATIC:
        lines += _campaign_lines(inquiry, table.question, table.workbook_name)
        return "\n".join([*lines, *_answer_lines(inquiry, _PAGE_CELLS)])
    if code != "data" and outcome.runs.drawn.seen is not outcome.runs.source.pool:
        lines, code = [*lines, f"data = {code}"], "data"
    lines.append(f"seen = {outcome.runs.code(code)}")
    if model is AUTOMATIC:
        lines += [*_completion_lines(inquiry, "seen"), *_answer_lines(inquiry, _PAGE_CELLS)]
    else:
        lines += _model_lines(snapshot, inquiry, model)
    return "\n".join(lines)


def _source(name: str, code: str) -> list[str]:
    if not code:
        return [f"# `{name}` is the table that was given in Python, with any descriptors."]
    return [f"{name} = {code}"]


def _table_lines(subject: "Subject") -> tuple[list[str], dict[_Code, str]]:
    """Complete a report's table and any that are `apart`, and give the thresholds of those."""
    inquiry, question = subject.inquiry, subject.inquiry.question
    lines = _source("seen", subject.code)
    if subject.problem:
        return lines, {}
    goals = tuple(goal for goal in question.goals if goal.name not in subject.apart)
    lines += _completion_lines(inquiry.asking(replace(question, goals=goals)), "seen")
    thresholds = {}
    for k, (name, other) in enumerate(subject.apart.items(), 1):
        lines += _source(f"seen_{k}", other.table.code)
        lines += _completion_lines(other, f"seen_{k}", f"other_{k}")
        thresholds[_Code(f"other_{k}")] = inquiry.thresholds[name].text
    return lines, thresholds


def report_lines(subject: "Subject", ranking: Ranking | None, count: int) -> str:
    """Write the lines that give a report's figures, its `count` best cells, and itself."""
    inquiry, state, again = subject.inquiry, subject.campaign, dict[str, Any]()
    if state is None:
        lines, thresholds = _table_lines(subject)
        again["thresholds"] = thresholds or None
    elif subject.problem:
        lines = _opening_lines(subject.name)
    else:
        lines = _campaign_lines(inquiry, state.question, subject.name)
        same = state.inquiry.facing(inquiry.response).aim == inquiry.aim
        again = {"response": inquiry.response, "lowest": None if same else inquiry.lowest}
    if not subject.problem:
        lines += [] if subject.apart else _answer_lines(inquiry, count)
        lines += ["print(best.sobol)", *(_ranking_lines(inquiry, ranking) if ranking else ())]
        again |= _compared(inquiry.question)
    lines += [] if subject.paper is None else _worst_case_lines(subject.paper)
    if state is not None or not subject.problem:
        what = (
            "verdict and best cells within the thresholds" if subject.apart else "runs to do next"
        )
        export = _call("ex.export", "campaign" if state else "best", "'report-again.html'", **again)
        lines += ["", f"# The report, with its {what}.", export]
    return "\n".join([*_IMPORT, *lines])
