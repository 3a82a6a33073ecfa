"""A campaign from the bytes of its workbook."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.answers.question import Question
from explorer.campaign import layout, plan_sheets
from explorer.campaign.drift import answered_below
from explorer.campaign.plan import Plan, without_doubts
from explorer.campaign.sheets import Book, Sheet, as_label, blank, kind_of, point_entries
from explorer.campaign.spelling import Spelled, as_written, spelled
from explorer.campaign.state import State
from explorer.campaign.telling import settle_percentages
from explorer.core.errors import InputError
from explorer.data.descriptors import described
from explorer.data.entries import FAILED, Result, number_in, result_of, setting_of
from explorer.data.reported import Reported
from explorer.data.results import Results
from explorer.data.runs import BATCH, WHY, Runs
from explorer.data.space import Factor, Space
from explorer.io import checksums
from explorer.io.reading.formats import open_workbook
from explorer.io.sheet_editing import Entry, precedents
from explorer.io.workbook_parts import Parts
from explorer.text.labels import label_text

_MEAN = re.compile(r"mean of ([1-9]\d{0,6}) runs")  # a reason that makes its row count so often
_TOTALS = re.compile(
    r"\s*((grand |sub)?totals?|sum(me)?|mean|average|avg|median|m(ax|in)(imum)?|best|count|sd|"
    r"std\.? ?(dev)?|gesamt|ergebnis|mittelwert|moyenne)\b.*",
    re.IGNORECASE,
)
UNEDITED = b"unedited " + checksums.CAMPAIGN


def _is_number(entry: Any) -> bool:
    return isinstance(entry, int | float)


def _is_level(factor: Factor, entry: Any) -> bool:
    """For a range, whether it is a number within it."""
    if (span := factor.range) is not None:
        return (value := number_in(span, entry)) is not None and span.low <= value <= span.high
    return not blank(entry) and factor.match([as_written(factor, entry)])[0] >= 0


def _sums_up(sheet: Sheet, row: int, column: int) -> bool:
    """Whether the cell has a formula over several rows of its own column."""
    if (formula := sheet.formulas.get((row, column))) is None:
        return False
    areas = precedents(sheet.name, (row, column), formula) or ()
    return formula.text.startswith("SUBTOTAL(") or any(
        name == sheet.name.casefold() and x.left <= column <= x.right and x.top < x.bottom < row
        for name, x in areas
    )


def _in_other_table(sheet: Sheet, row: int, columns: list[int]) -> bool:
    """Or in the totals row of the runs' own."""
    return any(
        table.area.top > sheet.top or (table.has_totals and row == table.area.bottom)
        for table in sheet.tables
        if any(table.area.holds(row, column) for column in columns)
    )


def _reads_as_remark(space: Space, entries: list[Any], apart: bool) -> bool:
    """Of a row that fills each factor's cell, but has no known level and no result."""
    return all(isinstance(entry, str) for entry in entries) and (
        apart
        or any(len(entry.split()) > 2 or entry.endswith((":", ".", "!")) for entry in entries)
        or any(factor.labels.dtype.kind in "iuf" for factor in space.factors)
    )


def run_rows(
    sheet: Sheet, space: Space, responses: list[int], batch: int | None
) -> tuple[list[int], list[str]]:
    """The rows of the runs, and notes on the others: totals, remarks or another table.

    A run that lacks a level is a fault.
    """
    columns, rows, remarks, notes = sheet.columns(space.names), [], [], []
    filled = dict(sheet.filled([*columns, *responses]))
    exact = [set() if f.range else set(map(label_text, f.labels)) for f in space.factors]
    ranged = [factor.range is not None for factor in space.factors]
    for row, both in filled.items():
        entries, results = both[: len(columns)], both[len(columns) :]
        texts = list(map(label_text, entries))
        if all(text in own for text, own in zip(texts, exact, strict=True)):
            if not _in_other_table(sheet, row, columns):
                rows.append(row)
            continue
        if _in_other_table(sheet, row, columns) or texts == [sheet.names[j] for j in columns]:
            continue
        known = list(map(_is_level, space.factors, entries))
        for axis, column in enumerate(columns):  # a mean of settings lies within their range
            known[axis] &= not (ranged[axis] and _sums_up(sheet, row, column))
        labelled = any(k and not r for k, r in zip(known, ranged, strict=True))
        sums = any(_sums_up(sheet, row, column) for column in (*columns, *responses))
        asked = batch is not None and _is_number(sheet.rows[row][batch]) and not sums
        whole, measured = not any(map(blank, entries)), any(map(_is_number, results))
        titled = any(_TOTALS.fullmatch(x) and not k for x, k in zip(texts, known, strict=True))
        asked &= not (titled and any(ranged) and not whole)  # a total of the batches' numbers
        if (sums and not all(known)) or (titled and not asked and not (whole and labelled)):
            continue
        if any(known) or (asked and not all(map(blank, entries))):
            is_run = True
        else:
            apart = row - 1 not in filled and row - 1 != sheet.top
            is_run = whole and (measured or not _reads_as_remark(space, entries, apart))
        if is_run and whole:
            rows.append(row)
        elif is_run:
            for name, column, entry in zip(space.names, columns, entries, strict=True):
                if blank(entry):
                    sheet.fault(row, column, f"no {name} is given. Type it, or delete the row.")
        elif typed := [
            column
            for column, entry in zip(responses, results, strict=True)
            if _is_number(entry) and (row, column) not in sheet.formulas
        ]:
            notes.append(
                f"Warning: {sheet.place(row, typed[0])}: a row with no levels is passed over."
            )
        elif any((row, j) not in sheet.formulas for j in columns if not blank(sheet.rows[row][j])):
            remarks.append(str(row + 1))
    if remarks:
        notes.append(f"Sheet '{sheet.name}': passed over as a remark: row {', '.join(remarks)}.")
    return rows, notes


@dataclass(frozen=True, eq=False)
class Origin:
    """A workbook as it was last read or written, at `path` if it came from one.

    Attributes:
        state: the campaign that it holds.
        rows: the row of the sheet for each of that campaign's runs.
        notes: what the writing had to say.
    """

    content: bytes
    state: State
    rows: Sequence[int]
    path: Path | None = None
    notes: Sequence[str] = ()


def never_edited(content: bytes) -> bool:
    """Whether no other program has saved this workbook, or one that it was made from."""
    return UNEDITED in content[-60:] and bool(checksums.verified(content))


def _cells(sheet: Sheet, space: Space, rows: list[int]) -> Spelled:
    columns, kinds = sheet.columns(space.names), list(map(kind_of, space.factors))
    labels = [list(map(as_label, (sheet.rows[row][j] for j in columns), kinds)) for row in rows]
    table = pd.DataFrame(labels, columns=space.names, dtype=object)
    return spelled(space, table, lambda at, axis: sheet.place(rows[at], columns[axis]))


def _with_settings(sheet: Sheet, space: Space, rows: list[int]) -> list[int]:
    """The rows in which each range has a setting. Any other entry there is a fault."""
    sound = set(rows)
    for factor in (factor for factor in space.factors if factor.range):
        column, good = sheet.column(factor.name), set()
        for row in rows:
            with sheet.at(row, column):
                setting_of(factor, sheet.rows[row][column])
                good.add(row)
        sound &= good
    return sorted(sound)


def _own(sheet: Sheet, name: str, rows: list[int], kind: Any, default: Any) -> list[Any]:
    """A column that the campaign only displays, so that the user may remove or overwrite it."""
    column = sheet.find(name)
    entries = (default if column is None else sheet.rows[row][column] for row in rows)
    return [entry if isinstance(entry, kind) else default for entry in entries]


def _results(sheet: Sheet, rows: list[int], column: int, ours: bool) -> list[Result]:
    """If the file is `ours`, a formula with no value is one that waits for a new run's result."""
    results: list[Result] = [math.nan] * len(rows)
    for at, row in enumerate(rows):
        with sheet.at(row, column):
            if (formula := sheet.formulas.get((row, column))) and not (formula.stored or ours):
                raise InputError(
                    "its formula has no value yet. Save the file from Excel or LibreOffice."
                )
            results[at] = result_of(sheet.rows[row][column])
    return results


def _log(sheet: Sheet, bare: State, rows: list[int]) -> pd.DataFrame:
    """Read the campaign's own columns. A row that a person added has no batch."""
    kinds = {BATCH: bare.column(BATCH), **{x: title for title, x in bare.forecast_columns.items()}}
    log = {x: _own(sheet, title, rows, int | float, math.nan) for x, title in kinds.items()}
    return pd.DataFrame(log, dtype=float).assign(
        **{WHY: _own(sheet, bare.column(WHY), rows, str, "")}
    )


def _runs(sheet: Sheet, bare: State, rows: list[int], found: Spelled, results: list[Any]) -> Runs:
    log = _log(sheet, bare, rows)
    means = [_MEAN.fullmatch(why) for why in log[WHY]]
    blocks = {
        name: [label_text(entry).strip() for entry in _own(sheet, name, rows, object, "")]
        for name in bare.runs.block_names
    }
    return Runs(
        found.space,
        found.points,
        dict(zip(bare.responses, map(Results.of, results), strict=True)),
        np.array([int(mean[1]) if mean else 1 for mean in means]) if any(means) else None,
        pd.DataFrame(blocks, dtype=object),
        log=log,
    )


def is_campaign(name: str, content: bytes) -> bool:
    """Whether it has the sheets of one, whatever else may be wrong with it."""
    with suppress(InputError), open_workbook(name, content) as book:
        own = {layout.LEVELS, layout.GOALS, layout.ABOUT}
        return len(own & {sheet.strip().casefold() for sheet in book.sheets}) > 1
    return False


def read_workbook(name: str, content: bytes) -> tuple[State, Origin]:
    """Read a campaign, or refuse it with all the faults in its cells."""
    with open_workbook(name, content) as values, (book := Book(values, Parts(content))).checked():
        outline = plan_sheets.read_outline(book)
        sheet, space, question = outline.runs, outline.space, Question(tuple(outline.goals))
        bare = State(Runs.none(space, question.responses, outline.blocks), question)
        columns = sheet.columns([*space.names, *question.responses])[len(space.names) :]
        sheet.fill_merged(sheet.columns([*space.names, *outline.blocks]))
        rows, passed = run_rows(sheet, space, columns, sheet.find(bare.column(BATCH)))
        ours = bool(checksums.verified(content))
        results = [_results(sheet, rows, column, ours) for column in columns]
        found = _cells(sheet, space, _with_settings(sheet, space, rows))
        space, warnings = plan_sheets.read_bounds(book, outline, found.space)
        controls, lost = plan_sheets.read_controls(book, outline, space)
    space = described(space, outline.descriptors)[0]  # the runs may have brought levels
    notes = [*warnings, *lost, *outline.notes, *found.notes, *passed]
    for goal, own, column in zip(question.goals, results, columns, strict=True):
        notes += settle_percentages(goal, own, (), partial(sheet.place_of, rows, column))
    runs = _runs(
        sheet, bare, rows, found._replace(space=without_doubts(space, found.doubts)), results
    )
    typed = runs.log[BATCH].isna().to_numpy()
    runs.log.loc[typed, BATCH] = runs.logged(BATCH, 0).max(initial=0)
    if pairs := answered_below(runs, typed):
        which = ", ".join(f"row {rows[new] + 1} answers row {rows[old] + 1}" for new, old in pairs)
        notes.append(
            f"Sheet '{sheet.name}': at nearly the same settings, {which}. A row that is answered "
            "is passed over while it has no result, and may be deleted."
        )
        kept = sorted(set(range(len(runs))) - {old for _, old in pairs})
        runs, rows = runs.take(kept), [rows[at] for at in kept]
    runs.require_one_kind()
    plan = Plan(outline.seed, found.doubts, outline.descriptors, controls)
    state = State(runs, question, plan, notes)
    return state, Origin(content, State(runs.bare(), question, plan), rows)


def result_entries(results: Results) -> list[Entry]:
    """Give each result as a sheet has it: as it was typed, or None while it is not known."""
    return [
        FAILED if x is None else x.text if isinstance(x, Reported) else None if math.isnan(x) else x
        for x in map(results.entry, range(len(results)))
    ]


def results_in(state: State) -> Counter[tuple[str, ...]]:
    """Count each known result with its labels, to tell whether a campaign has all of another's."""
    labels = [tuple(map(label_text, row)) for row in point_entries(state.space, state.runs.points)]
    failed, found = state.runs.failed, Counter[tuple[str, ...]]()
    for name, own in state.runs.results.items():
        for row, entry in enumerate(result_entries(own)):
            if entry is not None or failed[row]:
                found[*labels[row], name, FAILED if entry is None else label_text(entry)] += 1
    return found
