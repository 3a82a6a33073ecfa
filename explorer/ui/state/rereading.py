"""A table whose columns get other roles, and which keeps all that was added or asked."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.data.blocks import block_names
from explorer.data.descriptors import described
from explorer.data.entries import FAILED
from explorer.data.growing import grown
from explorer.data.results import Results
from explorer.data.runs import Runs
from explorer.io.descriptor_files import with_descriptors
from explorer.io.loading import inspect
from explorer.text.labels import BLANK, listing
from explorer.text.numbers import counted
from explorer.ui.state.differences import differences, paired, with_responses
from explorer.ui.state.fields import with_fields, with_question_of
from explorer.ui.state.table import DescriptorFile, Table, blocked

_LOG = "\0"  # begins the names of the log's columns among the user's
_DONE = "\1"  # names the column that tells which runs have a result


def _as_rows(runs: Runs, original: Runs) -> pd.DataFrame:
    """Give runs with every column that is known of them, each joined factor's among them."""
    labels = runs.space.frame(runs.points)
    columns: dict[str, Any] = dict(labels.items())
    columns |= runs.space.frame(runs.points, split=True).items()
    for factor in (f for f in original.space.factors if f.columns is not None and f.name in labels):
        with suppress(InputError):  # a workbook has one column for a joined factor
            space = grown(replace(original.space, factors=(factor,), mixtures=()), labels)[0]
            columns = dict(space.frame(space.encode(labels), split=True).items()) | columns
    columns |= runs.blocks.items()
    columns |= {name: own.written(failures=True) for name, own in runs.results.items()}
    for name, column in runs.left_out.items():  # which may have the number behind a bin
        columns[name] = column.astype(object).where(column.notna(), columns.get(name))
    columns |= {_LOG + name: column for name, column in runs.log.items()}
    return pd.DataFrame(columns | {_DONE: runs.done}).astype(object).replace(BLANK, "")


def _as_runs(base: Runs, rows: pd.DataFrame) -> Runs:
    """Read rows as further runs of a table. It is refused if one lacks a factor's level."""
    rows = rows.dropna(axis=1, how="all").reset_index(drop=True).infer_objects()
    for name in (name for name in base.space.names if name in rows and rows[name].hasnans):
        raise InputError(f"They have no '{name}'.")
    space, notes = grown(base.space, rows)
    done, results, settings = rows.pop(_DONE).astype(bool), {}, {}
    for name, entries in rows.reindex(columns=base.responses).items():
        # A setting that is a response now does not make a run done that is still under way.
        if (held := ~done & entries.notna() & (entries != FAILED)).any():
            settings[name] = entries.where(held)
        results[name] = Results.read(entries.mask(held))
    log = [name for name in rows if name.startswith(_LOG)]
    exact = [f.name for f in space.factors if not isinstance(f.labels, pd.IntervalIndex)]
    used = [*exact, *base.block_names, *results, *log]
    return Runs(
        space,
        space.encode(rows),
        results,
        blocks=rows.reindex(columns=base.block_names).fillna(""),
        left_out=rows.drop(columns=used, errors="ignore").assign(**settings),
        log=rows[log].rename(columns=lambda name: name[1:]).infer_objects(),
        notes=tuple(notes),
    )


def _with_rows(base: Runs, rows: pd.DataFrame) -> tuple[Runs, pd.DataFrame, list[str]]:
    """Add the rows that fit. Return the others too, with a sentence on them."""
    fits, reason = np.ones(len(rows), dtype=bool), ""
    for at in pd.DataFrame(rows.isna()).groupby(list(rows)).indices.values() if len(rows) else ():
        try:
            _as_runs(base, rows.iloc[at])
        except InputError as error:
            fits[at], reason = False, str(error)
    if fits.any():
        base = base.joined(_as_runs(base, rows[fits]))
    said = (
        f"{counted(int(np.sum(~fits)), 'added run does', 'added runs do')} not count while the "
        f"columns have these roles. {reason} Nothing is lost: the earlier roles bring back every "
        "result."
    )
    return base, rows[~fits], [said] * bool(reason)


def read_again(old: Table, new: Table) -> Table:
    """Return a fresh reading of a table's file with the runs, the question and the plan of `old`.

    The fresh table's `blocks` and `descriptors` hold. A corrected or left-out run stays so.
    """
    assert old.original is not None
    assert new.original is not None
    gone, added, _ = differences(old.original, old.unblocked)
    base = with_descriptors(new.original, {x: own.table for x, own in new.descriptors.items()})
    if gone.any():
        rows = paired((with_responses(old.original, base.responses), base))[gone]
        base = base.take(~np.isin(np.arange(len(base)), rows))
    if old.plan is not None:
        base = blocked(base, new.blocks)
    rows = pd.concat([old.aside, _as_rows(old.runs.take(added), old.original)], ignore_index=True)
    runs, aside, problems = _with_rows(base, rows)
    table = with_question_of(replace(new, runs=runs, aside=aside, problems=tuple(problems)), old)
    if new.original.response == old.original.response:
        table = with_fields(table, {"response": old.response})
    return table if old.plan is None else _with_plan_of(table, old)


def _with_plan_of(table: Table, old: Table) -> Table:
    """Let a table go on as the other's campaign, with its workbook and the controls that fit."""
    from explorer.campaign.beginning import from_runs  # which a table alone does not need

    assert old.plan is not None
    question = table.question if any(map(table.seeks, table.runs.results)) else table.asked
    state = from_runs(table.runs, question, old.plan.seed)
    if old.plan.controls:
        try:
            points = state.space.encode(old.runs.space.frame(np.array(old.plan.controls)))
            plan = replace(state.plan, controls=tuple(map(tuple, points.tolist())))
            state = replace(state, plan=plan)
        except InputError as error:
            said = f"Batches have no controls while the columns have these roles. {error}"
            table = replace(table, problems=(*table.problems, said))
    return replace(table, origin=old.origin).with_campaign(state)


def _fresh(table: Table) -> Table:
    """Return the table as it was read, but with its blocks and descriptors."""
    assert table.original is not None
    fresh = Table.of(table.title, table.original, upload=table.upload, credit=table.credit)
    return replace(fresh, blocks=table.blocks, descriptors=table.descriptors)


def _in_other_blocks(table: Table, text: str) -> Table:
    if (blocks := tuple(block_names(text, table.unblocked.space.names))) == table.blocks:
        return table
    again = read_again(table, replace(_fresh(table), blocks=blocks))
    return again.after(table, "the change of the blocks")


def with_settings(table: Table, given: Mapping[str, Any]) -> Table:
    """Do as `with_fields`, but let a campaign that began as a file take other blocks too."""
    if table.plan is None or table.original is None:
        return with_fields(table, given)
    return with_fields(table, given, blocks=_in_other_blocks)


def with_files(table: Table, files: Mapping[str, DescriptorFile]) -> Table:
    """Return the table with these descriptors alone. A corrected file leaves no level behind."""
    return read_again(table, replace(_fresh(table), descriptors=dict(files)))


def with_file(table: Table, factor: str, name: str, rows: pd.DataFrame) -> Table:
    """Return the table with this file of descriptors for one factor, beside those of the others."""
    assert table.original is not None
    notes = described(table.original.space.on_grid(table.original.points)[0], {factor: rows})[1]
    return with_files(table, {**table.descriptors, factor: DescriptorFile(name, rows, notes)})


def inheriting(new: Table, old: Table | None) -> Table:
    """Give a file that is read again those of its descriptors that still fit a factor."""
    if old is not None and old.title == new.title:
        for factor, file in old.descriptors.items():
            if factor in new.runs.space.names:
                with suppress(InputError):
                    new = with_file(new, factor, file.name, file.table)
    return new


def _without_further_responses(new: Table, old: Table) -> Table:
    """Leave out a column of numbers that the user took from the factors: it is no response."""
    runs = new.runs
    kept = {x: own for x, own in runs.results.items() if x in (runs.response, *old.runs.results)}
    others = {x: own.written() for x, own in runs.results.items() if x not in kept}
    if not others:
        return new
    runs = replace(runs, results=kept, left_out=runs.left_out.assign(**others))
    return replace(new, runs=runs, original=runs.viewed_as(new.runs.means()))


def in_other_roles(old: Table, new: Table) -> Table:
    """Return the table after a step to another reading of its file."""
    table = read_again(old, inheriting(_without_further_responses(new, old), old))
    if lost := [name for name in old.descriptors if name not in table.descriptors]:
        said = (
            f"The descriptors of {listing(lost)} are not used while the columns have these roles."
        )
        table = replace(table, problems=(*table.problems, said))
    return table.after(old, "the change of the columns' roles")


def carried_by(runs: Runs, name: str) -> list[str]:
    """List the columns that a factor determines, as a plate does its treatment."""
    columns = next((f.columns for f in runs.space.factors if f.name == name), None)
    return [] if columns is None or name not in columns else [n for n in columns if n != name]


def with_block(table: Table, name: str) -> Table:
    """Read the file again with this column as a block, and all that it determines as factors."""
    original, upload = table.original, table.upload
    assert original is not None
    assert upload is not None
    assert upload.content is not None
    further = carried_by(original, name) or [name]
    factors = [*(upload.options.factors or original.space.names), *further]
    options = replace(
        upload.options, value=upload.options.value or original.response, factors=factors
    )
    found = inspect(upload.name, upload.content, options, None)
    if found.runs is None:
        raise InputError(found.problem)
    new = Table.of_file(replace(upload, options=found.options), found.runs)
    return in_other_roles(table, replace(new, blocks=(*table.blocks, name)))
