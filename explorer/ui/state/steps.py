"""What a user does to a table's results. Each step gives the next table, and can be undone."""

from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from explorer.core.arrays import Points
from explorer.core.errors import InputError
from explorer.data import merging
from explorer.data.runs import SOURCE, WHY, Runs
from explorer.io.loading import read_results
from explorer.text.labels import label_text, shorten
from explorer.text.numbers import counted
from explorer.ui.state.differences import differences
from explorer.ui.state.fields import with_question_of
from explorer.ui.state.study import Trial
from explorer.ui.state.table import Table, blocked

if TYPE_CHECKING:
    from explorer.campaign.state import State

FIRST_BATCH = 5


def results_differ(one: Runs, other: Runs) -> bool:
    """Tell whether a result was added, changed or taken back between two states of a table."""
    for name, own in one.results.items():
        theirs = other.results.get(name)
        if theirs is None or (theirs is own and one.points is other.points):
            continue
        pairs = ((own.values, theirs.values), (own.sides, theirs.sides), (one.points, other.points))
        if not all(np.array_equal(a[own.known], b[theirs.known]) for a, b in pairs):
            return True
    return False


def of_sample(trial: Trial, example: Table) -> Table:
    """Make a user's table of an example: of what was measured, if all of it is known."""
    source = trial.source
    if source.runs is None or source.available == source.grid.size:
        runs = replace(trial.runs, code=trial.code(source.code))
    else:
        runs = source.runs
    table = Table.of(source.title, runs, credit=source.credit)
    return with_question_of(replace(table, blocks=example.blocks), example)


def with_state(table: Table, state: "State", step: str) -> Table:
    """Return the table after a step of its campaign."""
    return table.with_campaign(state).after(table, step)


def with_list(table: Table, name: str, content: bytes) -> Table:
    """Return the table with the results of a filled-in list."""
    step = f"adding {shorten(name, 30)}"
    if table.campaign is not None:
        return with_state(table, table.campaign.tell_list(name, content), step)
    runs, notes = merging.with_list(table.runs, read_results(name, content, table.runs), name)
    return replace(table, runs=runs, notes=tuple(notes)).after(table, step)


def without(table: Table, points: Points) -> Table:
    """Return the table without the results of the response in front at some points."""
    runs = table.runs.without(points, table.response)
    step = f"leaving out {counted(len(points), 'cell')}"
    return replace(table, runs=runs, notes=()).after(table, step)


def describe_runs(runs: Runs, rows: list[int]) -> list[str]:
    """Put each run into words: its results, and then its settings."""
    some = runs.take(rows)
    results = (
        [f"{name} {text}" if (text := label_text(x)) else "" for x in own.written(failures=True)]
        for name, own in some.results.items()
    )
    each = zip(zip(*results, strict=True), runs.space.describe_each(some.points), strict=True)
    return [f"{', '.join(filter(None, own))} at {settings}" for own, settings in each]


def same_row(shown: Table, table: Table, row: int) -> int:
    """Check that a row of the table on show is the same run in the table as it is now."""
    one, other = shown.runs, table.runs
    known = 0 <= row < min(len(one), len(other))
    if not known or not np.array_equal(one.points[row], other.points[row]):
        raise InputError("The runs have just changed in another tab. Please do that again.")
    return row


def _as_read(table: Table, row: int) -> Runs | None:
    """Find the run of the file that a list only gave a further result, if this is one."""
    runs, original = table.runs, table.original
    if original is None or runs.logged(WHY, "")[row]:
        return None
    gone, _, (old_cells, cells) = differences(original, table.unblocked)
    for at in np.flatnonzero(gone & (old_cells == cells[row])):
        old = original.take([at])
        known = {name: own for name, own in old.results.items() if own.known[0]}
        if all(own.values[0] == runs.results[name].values[row] for name, own in known.items()):
            return old
    return None


def taken_back(table: Table, row: int) -> Table:
    """Return the table without what was added in one run. One that was proposed waits again."""
    runs, chosen = table.runs, np.arange(len(table.runs)) == row
    if (old := _as_read(table, row)) is None:
        runs = merging.taken_back(runs, chosen)
    else:
        for name, own in old.results.items():
            runs = runs.with_result(row, name, own.entry(0))
        sources = np.where(chosen, "", runs.logged(SOURCE, ""))
        runs = replace(runs, log=runs.log.assign(**{SOURCE: sources}))
    step = f"taking back {shorten(describe_runs(table.runs, [row])[0], 60)}"
    return replace(table, runs=runs, notes=()).after(table, step)


def as_campaign(table: Table) -> Table:
    """Return the same table as a campaign for what the page asks of it, with a first batch."""
    from explorer.campaign.beginning import from_runs  # which a table alone does not need

    if table.plan is not None:
        return table
    begun = from_runs(blocked(table.runs, table.blocks), table.asked)
    state = begun.ask(FIRST_BATCH)
    state = replace(state, notes=[*begun.notes, *state.notes])
    return with_state(table, state, "going on as a campaign")


def of_campaign(state: "State", name: str = "campaign.xlsx") -> Table:
    """Make the table of a campaign that did not start from one."""
    return Table(name, state.runs, state.question, state.question.sought[0]).with_campaign(state)


def of_workbook(name: str, content: bytes) -> Table | None:
    """Open a campaign's workbook. Any other file gives None."""
    if not content.startswith(b"PK"):  # which spares a text file the imports
        return None
    from explorer.campaign.workbook import is_campaign, read_workbook

    if not is_campaign(name, content):
        return None
    state, origin = read_workbook(name, content)
    return replace(of_campaign(state, f"{PurePath(name).stem}.xlsx"), origin=origin)


def _lacking(new: Table, old: Table) -> int:
    """Count the results of one campaign that another lacks."""
    if set(new.unblocked.space.names) != set(old.unblocked.space.names):
        return int(old.runs.done.sum())
    lacking = 0
    for name, own in old.runs.results.items():
        told = own.known | own.failed
        if name in new.runs.results:
            pair = (replace(x.runs, results={name: x.runs.results[name]}) for x in (old, new))
            told = told & differences(*(replace(x, left_out=x.blocks[[]]) for x in pair)).gone
        lacking += int(told.sum())
    return lacking


def continued(old: Table, new: Table) -> Table | None:
    """Take a workbook for a later state of the open campaign, if it has all of its results."""
    if old.plan is None or new.campaign is None or new.origin is None:
        return None
    columns = {(*x.space.names, *x.block_names, *sorted(x.results)) for x in (old.runs, new.runs)}
    if len(columns) > 1 or _lacking(new, old):
        return None
    table = replace(old, origin=new.origin, unread={})
    table = replace(table, title=new.title) if old.original is None else table
    asked = replace(new.question, factor=old.question.factor, check=old.question.check)
    return table.with_campaign(replace(new.campaign, question=asked)).after(
        old, f"opening {shorten(new.title, 30)}"
    )


def replacing(old: Table | None, new: Table) -> Table:
    """Return a campaign with a warning of the results that it lacks of the one that was open."""
    if old is None or old.plan is None or new.plan is None or not (lost := _lacking(new, old)):
        return new
    note = (
        f"Warning: it lacks {counted(lost, 'result')} of the campaign that was open. Undo brings "
        "that back, and so does the menu “Table”."
    )
    return replace(new, notes=(*new.notes, note))
