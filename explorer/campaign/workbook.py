"""A campaign to and from the bytes of its workbook. Writing sets only the cells that changed."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from explorer.campaign import plan_sheets
from explorer.campaign.plan import Plan
from explorer.campaign.runs import FAILED, Run, outcome, result_of
from explorer.campaign.sheets import Sheet, as_entry, as_label, blank, kind_of
from explorer.campaign.state import State
from explorer.core.errors import InputError
from explorer.data.grid import Grid
from explorer.data.growing import grown
from explorer.io.reading.formats import open_workbook
from explorer.io.sheet_editing import Entry, Place, SheetEditor
from explorer.text.labels import label_text


@dataclass(frozen=True, eq=False)
class Origin:
    """A workbook as it was last read or written, at `path` if it came from one.

    Attributes:
        rows: the row of the sheet for each of `runs`.
        shape: of the grid that it holds.
    """

    content: bytes
    runs: Sequence[Run]
    rows: Sequence[int]
    shape: tuple[int, ...]
    path: Path | None = None


def _runs_sheet(book: Any, names: list[str]) -> Sheet:
    first = book.sheets[0]
    return plan_sheets.sheet_of(book, plan_sheets.RUNS, names) or Sheet(
        first, book.rows(first), names
    )


def _with_new_levels(sheet: Sheet, grid: Grid) -> tuple[Grid, list[str], list[int]]:
    """The grid with the labels that only the runs have, notes on those, and the runs' rows."""
    columns = [sheet.column(name) for name in grid.names]
    rows, kinds = dict(sheet.filled(columns)), list(map(kind_of, grid.factors))
    for row, entries in rows.items():
        for name, column, entry in zip(grid.names, columns, entries, strict=True):
            if blank(entry):
                raise InputError(
                    f"{sheet.place(row, column)}: no {name} is given. Type it, or delete the row."
                )
    labels = [list(map(as_label, entries, kinds)) for entries in rows.values()]
    return *grown(grid, pd.DataFrame(labels, columns=grid.names, dtype=object)), list(rows)


def _own(sheet: Sheet, name: str, rows: list[int], kind: Any, default: Any) -> list[Any]:
    """A column that the campaign only displays, so that the user may remove or overwrite it."""
    column = sheet.find(name)
    entries = (default if column is None else sheet.rows[row][column] for row in rows)
    return [entry if isinstance(entry, kind) else default for entry in entries]


def _runs(sheet: Sheet, plan: Plan, rows: list[int], unsaved: set[Place]) -> Iterator[Run]:
    columns = [sheet.column(name) for name in plan.responses]
    cells, whys = (
        plan_sheets.levels_in(sheet, plan.grid),
        _own(sheet, plan.column("why"), rows, str, ""),
    )
    batches = _own(sheet, plan.column("batch"), rows, int | float, None)
    latest = max(filter(None, batches), default=0)
    forecasts = [_own(sheet, name, rows, int | float, math.nan) for name in plan.forecast_columns()]
    for row, cell, batch, why, *forecast in zip(
        rows, cells.tolist(), batches, whys, *forecasts, strict=True
    ):
        results = []
        for column in columns:
            with sheet.at(row, column):
                if (row, column) in unsaved:
                    raise InputError(
                        "its formula has no value yet. Save the file from Excel or LibreOffice."
                    )
                results.append(result_of(sheet.rows[row][column]))
        yield Run(
            tuple(cell),
            *outcome(results),
            int(latest if batch is None else batch),
            why,
            tuple(forecast),
        )


def is_campaign(name: str, content: bytes) -> bool:
    """Whether it has the sheets of one, whatever else may be wrong with it."""
    with suppress(InputError), open_workbook(name, content) as book:
        own = {plan_sheets.LEVELS, plan_sheets.GOALS, plan_sheets.ABOUT}
        return len(own & {sheet.casefold() for sheet in book.sheets}) > 1
    return False


def read_workbook(name: str, content: bytes) -> tuple[State, Origin]:
    with open_workbook(name, content) as book:
        grid, goals, seed, _ = plan_sheets.read_outline(book)
        sheet = _runs_sheet(book, grid.names)
        unsaved = {
            place for place, stored in SheetEditor(content).formulas(sheet.name) if not stored
        }
        grid, notes, rows = _with_new_levels(sheet, grid)
        plan = Plan(grid, goals, *plan_sheets.read_bounds(book, grid), seed)
    runs, taken = list(_runs(sheet, plan, rows, unsaved)), set(rows)
    columns = [sheet.column(name) for name in plan.responses]
    if loose := [row for row, _ in sheet.filled(columns) if row not in taken]:
        notes.append(
            f"{sheet.place(loose[0], columns[0])}: this row has no levels, and is passed over."
        )
    return State(plan, runs, notes), Origin(content, runs, rows, grid.shape)


def _results(run: Run) -> list[Entry]:
    return [FAILED if run.failed else None if math.isnan(value) else value for value in run.values]


def _row(plan: Plan, run: Run, labels: list[list[Entry]]) -> list[Entry]:
    levels = [own[level] for own, level in zip(labels, run.cell, strict=True)]
    forecast = [float(f"{x:.4g}") if math.isfinite(x) else None for x in run.forecast]
    return [*levels, *_results(run), run.batch, run.why or None, *forecast]


def write_workbook(state: State, origin: Origin | None) -> Origin:
    plan = state.plan
    origin = origin or Origin(plan_sheets.write_plan(plan), (), (), plan.grid.shape)
    with open_workbook("The campaign", origin.content) as book:
        sheet, levels = _runs_sheet(book, plan.grid.names), plan_sheets.read_outline(book)[3]
    editor = SheetEditor(origin.content)
    entries: dict[Place, Entry] = {}
    formulas, columns = dict(editor.formulas(sheet.name)), []
    width = max([len(sheet.names), *(column + 1 for _, column in formulas)])
    for name in plan_sheets.run_columns(plan):
        if (column := sheet.find(name)) is None:
            column, width = width, width + 1
            entries[sheet.top, column] = name
        columns.append(column)
    for row, old, new in zip(origin.rows, origin.runs, state.runs, strict=False):
        for column, was, now in zip(
            columns[len(plan.grid.shape) :], _results(old), _results(new), strict=False
        ):
            if was != now:
                if (row, column) in formulas:
                    raise InputError(
                        f"{sheet.place(row, column)} holds a formula. Enter the result there."
                    )
                entries[row, column] = now
    # Below all that the user typed in our columns. Formulas filled down beside them stay in use.
    ours = [column for column in columns if column < len(sheet.names)]
    last = max([sheet.top, *(row for row, _ in sheet.filled(ours))])
    labels = [[as_entry(label) for label in factor.labels] for factor in plan.grid.factors]
    rows, row = list(origin.rows), last
    for run in state.runs[len(rows) :]:
        while True:
            row += 1
            cells = {
                (row, c): x
                for c, x in zip(columns, _row(plan, run, labels), strict=False)
                if x is not None
            }
            if not any(place in formulas for place in cells):
                break
        entries |= cells
        rows.append(row)
    editor.set(sheet.name, entries, last)
    added: dict[Place, Entry] = {}
    for name, own, known in zip(plan.grid.names, labels, origin.shape, strict=True):
        column = levels.column(name)
        end = max(row for row, _ in levels.filled([column]))
        added |= {(end + i, column): label for i, label in enumerate(own[known:], start=1)}
    editor.set(levels.name, added, len(levels.rows) - 1)
    return replace(
        origin, content=editor.content(), runs=state.runs, rows=rows, shape=plan.grid.shape
    )


def results_in(state: State) -> list[tuple[str, ...]]:
    """Each known result with its labels, to tell whether one campaign holds all of another's."""
    factors = state.plan.grid.factors
    return [
        (
            *(label_text(f.labels[at]) for f, at in zip(factors, run.cell, strict=True)),
            name,
            label_text(x),
        )
        for run in state.runs
        for name, x in zip(state.plan.responses, _results(run), strict=True)
        if x is not None
    ]
