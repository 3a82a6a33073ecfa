"""A table or a file of results, as a person filled it in, read as runs of a campaign."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.answers.forecasts import own_column
from explorer.answers.goals import Goal
from explorer.campaign.faults import faults_error
from explorer.campaign.plan import Doubts
from explorer.campaign.sheets import Book, Sheet
from explorer.campaign.spelling import spelled
from explorer.core.arrays import Bools, Points
from explorer.core.errors import InputError
from explorer.data.entries import FAILED, Result, result_of
from explorer.data.grid import label_table
from explorer.data.percentages import Percent, is_percent_bound, on_scale
from explorer.data.reported import Reported
from explorer.data.results import Results
from explorer.data.runs import WHY, Runs
from explorer.io.loading import read_columns
from explorer.io.reading.formats import open_workbook
from explorer.io.sheet_editing import SheetEditor
from explorer.text.labels import label_text, listing
from explorer.text.numbers import counted


def settle_percentages(
    goal: Goal, results: list[Any], others: Iterable[float], where: Callable[[int], str]
) -> list[str]:
    """Put each `Percent` among the results on the scale of the response, and say so."""
    bounds = [row for row, result in enumerate(results) if is_percent_bound(result)]
    for row in bounds if bounds and goal.in_fractions([*results, *others]) else ():
        results[row] = Reported(results[row] / 100, results[row].side, results[row].text)
    rows = [row for row, result in enumerate(results) if isinstance(result, Percent)]
    if not rows:
        return []
    fractions, typed = goal.in_fractions([*results, *others]), results[rows[0]].text
    for row in rows:
        results[row] = on_scale(results[row], fractions, goal.span[1])
    more = f", and {len(rows) - 1:,} more likewise" if len(rows) > 1 else ""
    return [f"{where(rows[0])}: {typed} is read as {results[rows[0]]:g}{more}."]


class Told(NamedTuple):
    """Told runs are in a space that has grown by their labels, of which some are `doubts`.

    A row is `asked` if it still has the reason of a run under way.
    """

    runs: Runs
    asked: Bools
    doubts: Doubts
    notes: list[str]


def _results(
    table: pd.DataFrame, responses: list[str], where: Callable[[int], str]
) -> dict[str, list[Result]]:
    columns, faults = {name: list[Result]() for name in responses}, []
    for row, entries in enumerate(table.reindex(columns=responses).to_numpy(object)):
        for column, entry in zip(columns.values(), entries, strict=True):
            try:
                column.append(result_of(entry))
            except InputError as error:
                faults.append(f"{where(row)}: {error}")
    if faults:
        raise faults_error(faults)
    return columns


def told_runs(runs: Runs, goals: Sequence[Goal], results: Any) -> Told:
    """Read a table with a column for each factor and for some responses, as further runs."""
    table = label_table(results.to_frame().T if isinstance(results, pd.Series) else results)
    if table is None or not table.columns.is_unique:
        raise InputError("Give the results as a DataFrame, with one column for each name.")
    table, responses = table.reset_index(drop=True), [goal.name for goal in goals]
    status = table.get(own_column(runs, "status"))
    if status is None and not any(name in table for name in responses):
        raise InputError(
            f"The results have no column {listing(responses)}. Theirs are {listing(table.columns)}."
        )
    space, points, doubts, notes = spelled(runs.space, table, lambda row, _: f"Row {row + 1}")

    def where(row: int) -> str:
        return f"At {space.describe_each(points[[row]])[0]}"

    columns = _results(table, responses, where)
    for goal in goals:
        column = columns[goal.name]
        notes += settle_percentages(goal, column, runs.results[goal.name].values, where)
        for row, entry in enumerate(() if status is None else status):
            if str(entry).strip().casefold() == FAILED:
                column[row] = None
    blocks = table.reindex(columns=runs.block_names).astype(object)
    told = Runs(
        space,
        points,
        {name: Results.of(columns[name]) for name in runs.responses},
        blocks=blocks.map(lambda entry: label_text(entry).strip()),
        left_out=table[[name for name in runs.left_out if name in table]],
    )
    if blank := int(told.under_way.sum()):
        notes.append(
            f"Under way, for want of a result: {counted(blank, 'row')}. The result "
            f'"{FAILED}" records a run that gave none.'
        )
    whys = set(runs.logged(WHY, "")[runs.under_way]) - {""}
    asked = table.reindex(columns=[own_column(runs, WHY)]).iloc[:, 0].isin(whys)
    return Told(told, asked.to_numpy(), doubts, notes)


def require_no_slip(runs: Runs, points: Points, doubts: Doubts) -> None:
    """Refuse a label in doubt if, but for it, its row is a run that still awaits a result."""
    waiting, faults = set(map(tuple, runs.points[runs.under_way].tolist())), []
    for row, point in enumerate(points.tolist() if doubts else ()):
        meant = tuple(doubts.get(key, key[1]) for key in enumerate(point))
        for factor, typed, level in zip(runs.space.factors, point, meant, strict=True):
            if typed != level and meant in waiting:
                faults.append(
                    f"Row {row + 1}: is {listing([factor.labels[int(typed)]])} a misspelling of "
                    f"{listing([factor.labels[level]])}? That run is under way. Correct the label, "
                    f"or if it is a new level of '{factor.name}', tell that run's result first."
                )
    if faults:
        raise faults_error(faults)


def with_plain_results(
    name: str, content: bytes, goals: Sequence[Goal], runs: Runs | None = None
) -> tuple[bytes, list[str]]:
    """Return a file of results in which any cell that shows a percentage holds its number."""
    notes: list[str] = []
    with suppress(InputError), open_workbook(name, content) as values:
        editor = SheetEditor(content)
        for title in values.sheets:
            sheet = Sheet(Book(values, editor.parts), title, [goal.name for goal in goals])
            for goal in goals:
                if (column := sheet.find(goal.name)) is None:
                    continue
                cells = sheet.below(goal.name)
                own, where = list(cells.values()), partial(sheet.place_of, list(cells), column)
                others = np.zeros(0) if runs is None else runs.results[goal.name].values
                notes += settle_percentages(goal, own, others, where)
                typed = zip(cells.items(), own, strict=True)
                editor.set(title, {(r, column): x for (r, was), x in typed if type(was) is Percent})
        return editor.content() if notes else content, notes
    return content, []


def listed_results(
    name: str, content: bytes, goals: Sequence[Goal], runs: Runs | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Read a file with a row for each run, and say how any percentages were taken."""
    content, notes = with_plain_results(name, content, goals, runs)
    return read_columns(name, content, [goal.name for goal in goals]), notes
