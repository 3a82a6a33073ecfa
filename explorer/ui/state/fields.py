"""A table's question as the fields of the sidebar have it, and as they change it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from explorer.answers.goals import checked
from explorer.answers.question import condition_names, thresholds_text, typed_thresholds
from explorer.core.errors import InputError
from explorer.core.intervals import ANY_VALUE
from explorer.data.blocks import block_names
from explorer.data.conditions import NESTED, as_text, without_nested
from explorer.data.response_limits import limits_text, typed_limits
from explorer.data.runs import Runs
from explorer.text.labels import BLANK, label_text, listing
from explorer.ui.state.table import Table, Unread, blocked

Reader = Callable[[Table, Any], Table]
NONE = "none"  # as the conditions: every factor is chosen, and none is guessed to be one
LABELS = {
    "goal": "Look for",
    "limits": "Limits of the values",
    "exclude": "Cannot exist",
    "threshold": "Must meet",
    "blocks": "Blocks",
    "conditions": "Averaged over",
}


def fields_of(table: Table) -> dict[str, Any]:
    """Give the value of each setting that belongs to the question."""
    question, response = table.question, table.response
    conditions, check = question.conditions, question.check
    return {
        "response": "" if response == table.runs.response else response,
        "goal": table.direction(response),
        "limits": limits_text(question.goal(response).span),
        "exclude": table.runs.space.exclusions_text,
        "threshold": thresholds_text(question.thresholds),
        "blocks": ",".join(table.blocks),
        "conditions": "" if conditions is None else ",".join(conditions) or NONE,
        "factor": question.factor or "",
        "check": "" if check is None else label_text(check) or BLANK,
    } | {name: unread.text for name, unread in table.unread.items()}


def _facing(table: Table, response: str) -> Table:
    response = response if response in table.runs.results else table.runs.response
    unread = {name: x for name, x in table.unread.items() if name not in ("goal", "limits")}
    return table if response == table.response else replace(table, response=response, unread=unread)


def with_direction(table: Table, response: str, aim: Any) -> Table:
    """Return the table in which these values of a response are the good ones."""
    aimed = table.question.with_goal(table.question.goal(response).aimed(aim))  # which checks it
    question = replace(aimed, assumed=False) if table.seeks(response) else table.question
    return replace(table, question=question, directions={**table.directions, response: aim})


def _with_goal(table: Table, aim: Any) -> Table:
    same = aim == table.direction(table.response)
    return table if same else with_direction(table, table.response, aim)


def _with_limits(table: Table, text: str) -> Table:
    span = typed_limits(text) if text.strip() else ANY_VALUE
    if span == (goal := table.question.goal(table.response)).span:
        return table
    checked([replace(goal, span=span, aim=table.direction(goal.name), threshold=None)])
    return replace(table, question=table.question.with_goal(replace(goal, span=span)))


def _with_thresholds(table: Table, text: str) -> Table:
    wanted, question = typed_thresholds(text, table.runs), table.question
    directions = dict(table.directions)
    for name in (
        x for x in wanted | question.thresholds if wanted.get(x) != question.thresholds.get(x)
    ):
        goal = question.goal(name)
        if table.seeks(name):
            directions[name] = goal.aim
        # A response that was all that is sought, until it got a threshold, is sought again.
        rest = directions.get(name, "learn") if question.sought == [name] else "learn"
        question = question.with_goal(goal.aimed(wanted[name].text if name in wanted else rest))
    runs = table.runs if table.example else table.runs.with_responses(list(wanted))
    return replace(table, runs=runs, question=question, directions=directions)


def _unrestricted(runs: Runs) -> Runs:
    space = runs.space
    restricted = space.exclusions or space.nestings
    return runs.within(replace(space, exclusions=(), nestings=())) if restricted else runs


def _excluding(table: Table, exclude: Any) -> Table:
    """Rule out some further combinations."""
    if without_nested(exclude)[1] and not table.runs.done.any():
        raise InputError("No factor is nested in another. Name the combinations instead.")
    runs = table.runs.excluding(exclude)
    blocked(runs, table.blocks)  # which refuses a combination that names a block
    return replace(table, runs=runs)


def _with_exclusions(table: Table, text: str) -> Table:
    if text == table.runs.space.exclusions_text:
        return table
    return _excluding(replace(table, runs=_unrestricted(table.runs)), text)


def _with_blocks(table: Table, given: Any) -> Table:
    names = tuple(block_names(given, table.unblocked.space.names))
    if names == table.blocks:
        return table
    if table.plan is not None:
        raise InputError(
            "A campaign keeps the blocks that it began with. Start another for others."
        )
    left, question = blocked(table.runs, names).space.names, table.question
    if question.conditions is not None:
        question = replace(question, conditions=tuple(x for x in question.conditions if x in left))
    if question.factor not in (None, *left):
        question = replace(question, factor=None, check=None)
    return replace(table, blocks=names, question=question)


def _with_conditions(table: Table, text: str) -> Table:
    runs = blocked(table.runs, table.blocks)
    none = text.strip().casefold() == NONE and text not in runs.space.names
    named = condition_names(runs, [] if none else text) if text.strip() else None
    return replace(table, question=replace(table.question, conditions=named))


def _with_factor(table: Table, name: str) -> Table:
    factor = name if name and name in blocked(table.runs, table.blocks).space.names else None
    if factor == table.question.factor:
        return table
    return replace(table, question=replace(table.question, factor=factor, check=None))


def _with_check(table: Table, text: str) -> Table:
    """A label that the ranked factor lacks leaves no check."""
    check, name = None, table.question.factor
    factors = blocked(table.runs, table.blocks).space.factors if text else ()
    for factor in (x for x in factors if name in (None, x.name) and x.range is None):
        if (level := factor.match(["" if text == BLANK else text])[0]) >= 0:
            check = factor.labels[[level]].tolist()[0]
            break
    return replace(table, question=replace(table.question, check=check))


_READERS: dict[str, Reader] = {
    "response": _facing,
    "limits": _with_limits,
    "goal": _with_goal,
    "threshold": _with_thresholds,
    "blocks": _with_blocks,
    "exclude": _with_exclusions,
    "conditions": _with_conditions,
    "factor": _with_factor,
    "check": _with_check,
}


def with_fields(table: Table, given: Mapping[str, Any], **readers: Reader) -> Table:
    """Return the table with these settings in its question. One that is refused is `unread`.

    Those that were refused earlier are tried again, since one field can stand in another's way.
    The `readers` take the place of the usual ones.
    """

    def read(table: Table, name: str, value: Any) -> Table:
        unread = {other: x for other, x in table.unread.items() if other != name}
        try:
            return (_READERS | readers)[name](replace(table, unread=unread), value)
        except InputError as error:
            return replace(table, unread=unread | {name: Unread(value, str(error))})

    for name in (name for name in _READERS if name in given):
        table = read(table, name, given[name])
    for name, unread in list(table.unread.items()):
        table = read(table, name, unread.text)
    return table


def require_read(table: Table, *names: str) -> None:
    """Refuse a table in which any of these fields, or any at all, cannot be read."""
    for name, unread in table.unread.items():
        if name in names or not names:
            raise InputError(unread.error)


def with_question_of(table: Table, old: Table) -> Table:
    """Return the table with the other's question, and with `problems` for what does not apply."""
    problems, known = list(table.problems), [*table.runs.results, *table.runs.left_out]

    @contextmanager
    def keeping(name: str, text: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            problems.append(f"“{LABELS[name]}” no longer has {listing([text])}. {error}")

    table = replace(table, runs=_unrestricted(table.runs), directions=old.directions)
    goals = []
    for goal in old.question.goals:
        if goal.threshold:
            with keeping("threshold", thresholds_text({goal.name: goal.threshold})):
                table = replace(table, runs=table.runs.with_responses([goal.name]))
        goals += [goal] * (goal.name in known and goal.name in table.runs.results)
    if goals:
        question = replace(table.question, goals=tuple(goals), assumed=old.question.assumed)
        table = replace(table, question=question)
    space = old.runs.space
    for one in space.exclusions:
        with keeping("exclude", as_text(one)):
            table = _excluding(table, one)
    if space.nestings:
        with keeping("exclude", NESTED):
            table = _excluding(table, NESTED)
    named = None if old.question.conditions is None else list[str]()
    for name in old.question.conditions or ():
        with keeping("conditions", name):
            named = list(condition_names(blocked(table.runs, table.blocks), [*(named or ()), name]))
    question = replace(table.question, conditions=None if named is None else tuple(named))
    table = replace(table, question=question, problems=tuple(problems), unread=old.unread)
    was = fields_of(old)
    return with_fields(table, {name: was[name] for name in ("factor", "check")})


def undone(table: Table) -> Table:
    """Return the table as it was before its last step. What was asked since then stays."""
    *versions, last = table.versions
    before = replace(last.table.bare(), versions=tuple(versions), notes=())
    if last.reworded or set(before.runs.space.names) != set(table.runs.space.names):
        return before
    if before.plan is None and table.plan is None:
        before = replace(before, blocks=table.blocks)
    return _facing(with_question_of(before, table), table.response)
