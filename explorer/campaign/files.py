"""A campaign into its workbook, and that onto a disk where a person may have it open or changed.

Only the cells that changed are set.
"""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from explorer.campaign import plan_sheets
from explorer.campaign.percentages import are_fractions
from explorer.campaign.plan import Plan
from explorer.campaign.runs import Run
from explorer.campaign.sheets import Book, Sheet, as_entry, blank, label_entries
from explorer.campaign.state import State
from explorer.campaign.workbook import (
    UNEDITED,
    Origin,
    entries_of,
    never_edited,
    read_workbook,
    results_in,
)
from explorer.core.errors import InputError
from explorer.io import checksums
from explorer.io.checksums import sheets_as_written
from explorer.io.loading import read_bytes
from explorer.io.reading.formats import open_workbook
from explorer.io.saving import copy_names, held_by, locked, replace_file, require_place
from explorer.io.sheet_editing import Entry, SheetEditor
from explorer.io.workbook_contents import holds_all_of
from explorer.io.workbook_parts import Area, Place


def _row(plan: Plan, run: Run, labels: list[list[Entry]]) -> list[Entry]:
    levels = [own[level] for own, level in zip(labels, run.cell, strict=True)]
    forecast = [float(f"{x:.4g}") if math.isfinite(x) else None for x in run.forecast]
    block = [run.block or None] * len(plan.block_columns)
    return [*levels, *entries_of(run), *block, run.batch, run.why or None, *forecast]


def _reserved(editor: SheetEditor, sheet: Sheet) -> list[Area]:
    """Merged cells, what array formulas fill, totals rows, and the tables further down."""
    areas = [*sheet.merged, *editor.parts.arrays(sheet.name)]
    for table in sheet.tables:
        if table.area.top > sheet.top:
            areas.append(table.area)
        elif table.has_totals:
            areas.append(table.area._replace(top=table.area.bottom))
    return areas


def _first_gap(after: int, count: int, is_free: Callable[[int, int], bool]) -> int:
    """The first of `count` rows in a row, of which each is free for its entry."""
    first, at = after + 1, 0
    while at < count:
        first, at = (first, at + 1) if is_free(first + at, at) else (first + at + 1, 0)
    return first


def _columns(sheet: Sheet, plan: Plan, entries: dict[Place, Entry]) -> list[int]:
    """A column of ours that was removed comes back to the right of everything else."""
    areas = [*sheet.merged, *(table.area for table in sheet.tables)]
    used = [len(sheet.names) - 1, *(j for _, j in sheet.formulas), *(x.right for x in areas)]
    columns, width = [], max(used) + 1
    for name in plan_sheets.run_columns(plan):
        if (column := sheet.find(name)) is None:
            column, width = width, width + 1
            entries[sheet.top, column] = name
        columns.append(column)
    return columns


def _write_runs(
    editor: SheetEditor, sheet: Sheet, state: State, origin: Origin
) -> tuple[list[int], list[str]]:
    """Gives the row of each run, and notes."""
    plan, reserved, factors = state.plan, _reserved(editor, sheet), len(state.plan.grid.shape)
    entries: dict[Place, Entry] = {}
    columns = _columns(sheet, plan, entries)
    labels = list(map(label_entries, plan.grid.factors))

    def typed(run: Run) -> list[Entry]:
        return _row(plan, run, labels)[: factors + len(plan.goals) + len(plan.block_columns)]

    for row, old, run in zip(origin.rows, origin.runs, state.runs, strict=False):
        for j, was, now in zip(columns, typed(old), typed(run), strict=False):
            if was == now:
                continue
            if (row, j) in sheet.formulas:
                what = "setting" if j in columns[:factors] else "result"
                raise InputError(f"{sheet.place(row, j)} holds a formula. Enter the {what} there.")
            if any(
                area.holds(row, j) and (area[:2] != (row, j) or j in columns[:factors])
                for area in sheet.merged
            ):
                raise InputError(f"{sheet.place(row, j)} is merged with another. Unmerge them.")
            entries[row, j] = now
    new = [
        {j: x for j, x in zip(columns, _row(plan, run, labels), strict=False) if x is not None}
        for run in state.runs[len(origin.rows) :]
    ]

    def is_free(row: int, at: int) -> bool:
        """Formulas that were filled down beside the runs stay in use."""
        return (
            all(blank(sheet.entry(row, j)) for j in columns)
            and not any((row, j) in sheet.formulas for j in new[at])
            and not any(area.holds(row, j) for area in reserved for j in columns)
        )

    last = max([sheet.top, *origin.rows])
    first = _first_gap(last, len(new), is_free)
    rows = range(first, first + len(new))
    entries |= {(row, j): x for row, own in zip(rows, new, strict=True) for j, x in own.items()}
    fractions = [
        *map(are_fractions, labels),
        *(goal.in_fractions(state.log.values[:, k].tolist()) for k, goal in enumerate(plan.goals)),
    ]
    # A result keeps its percent format only where a limit will tell the reader its scale.
    for k, goal in enumerate(plan.goals):
        fractions[factors + k] &= math.isfinite(goal.span[1])
    editor.set(sheet.name, entries, [j for j, own in zip(columns, fractions, strict=False) if own])
    notes = []
    if new and first == last + 1:
        editor.grow(sheet.name, (sheet.top, columns[0]), last, rows[-1])
    elif new:
        notes.append(
            f"The new runs start in row {first + 1}, since the rows above it are in use. Check "
            "that any total takes them in."
        )
    if new and (hidden := editor.show(sheet.name, rows, columns[: factors + len(plan.goals)])):
        notes.append(f"To show the new runs, the hidden {' and '.join(hidden)} were made visible.")
    return [*origin.rows, *rows], notes


def _write_levels(editor: SheetEditor, sheet: Sheet, plan: Plan, before: Plan) -> None:
    """Those that were told or confirmed since. One that is in doubt stays out of the list."""
    reserved = _reserved(editor, sheet)
    for axis, factor in enumerate(plan.grid.factors):
        new = [
            as_entry(label)
            for level, label in enumerate(factor.labels)
            if (level >= before.grid.shape[axis] or (axis, level) in before.doubts)
            and (axis, level) not in plan.doubts
        ]
        if factor.range or not new:
            continue
        column = sheet.column(factor.name)

        def is_free(row: int, _: int, column: int = column) -> bool:
            taken = any(area.holds(row, column) for area in reserved)
            return not taken and (row, column) not in sheet.formulas

        last = max(sheet.below(factor.name))
        first = _first_gap(last, len(new), is_free)
        editor.set(sheet.name, {(first + at, column): label for at, label in enumerate(new)})
        editor.grow(sheet.name, (sheet.top, column), last, first + len(new) - 1)


def _read_by_us(book: Book, outline: plan_sheets.Outline, origin: Origin) -> dict[str, set[Place]]:
    """The formulas whose values the campaign needs, and so cannot do without until a save."""
    sheet, ours = outline.runs, [*plan_sheets.PLAN_SHEETS, *map(str.casefold, outline.further)]
    columns = sheet.columns(
        [*origin.plan.grid.names, *origin.plan.responses, *origin.plan.block_columns]
    )
    cells = ((row, column) for row in origin.rows for column in columns)
    spared = {sheet.name: {place for place in cells if not blank(sheet.entry(*place))}}
    for name in book.names:
        if name.strip().casefold() in ours:
            spared[name] = set(book.parts.formulas(name))
    return spared


def write_workbook(state: State, origin: Origin | None) -> Origin:
    plan, unedited = state.plan, origin is None or never_edited(origin.content)
    origin = origin or Origin(plan_sheets.write_plan(plan), (), (), plan)
    with open_workbook("The campaign", origin.content) as values:
        editor = SheetEditor(origin.content)
        outline = plan_sheets.read_outline(book := Book(values, editor.parts))
    rows, notes = _write_runs(editor, outline.runs, state, origin)
    _write_levels(editor, outline.levels, plan, origin.plan)
    editor.drop_stale_values(_read_by_us(book, outline, origin))
    content = checksums.with_comment(editor.content(), UNEDITED if unedited else checksums.CAMPAIGN)
    content = checksums.filled_in(content)
    return replace(origin, content=content, runs=state.runs, rows=rows, plan=plan, notes=notes)


def require_free(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"A campaign is an Excel workbook, so '{path.name}' must end in .xlsx.")
    require_place(path)
    real = path.resolve()
    for program, name in (("Excel", f"~${real.name}"), ("LibreOffice", f".~lock.{real.name}#")):
        if len(name.encode()) < 256 and real.with_name(name).exists():
            raise InputError(
                f"'{path}' is open in {program}. Save and close it, and try again. If it is not "
                f"open, delete '{name}' beside it."
            )


def open_file(path: Path) -> tuple[State, Origin]:
    path = path.expanduser()
    state, origin = read_workbook(path.name, read_bytes(path))
    return state, replace(origin, path=path.resolve())


def _require_nothing_lost(
    path: Path, present: bytes, state: State, origin: Origin | None, new: bytes
) -> None:
    if origin is not None and present == origin.content:
        return
    if origin is not None and origin.path == path.resolve():
        raise InputError(
            f"'{path}' was changed since this campaign read or saved it. Open it again, or save "
            "under another name."
        )
    try:
        other = read_workbook(path.name, present)[0]
    except InputError as error:
        raise InputError(
            f"'{path}' exists and cannot be read as a campaign, so it is not replaced. Save under "
            f"another name, or mend it. {error}"
        ) from None
    if results_in(other) - results_in(state):
        raise InputError(
            f"'{path}' holds results that this campaign lacks. Open that file, or save under "
            "another name."
        )
    # A script that opens one workbook and saves another may be run again.
    saved_copy = checksums.verified(present) and not never_edited(new)
    older_release = checksums.verified(present) is None and sheets_as_written(present)
    if not (never_edited(present) or saved_copy or older_release or holds_all_of(new, present)):
        raise InputError(
            f"'{path}' was edited, and holds entries that this campaign lacks. Open that file, or "
            "save under another name."
        )


def _may_go(copy: Path, present: bytes, state: State) -> bool:
    """Whether an earlier version holds nothing that the workbook lacks."""
    with suppress(InputError):
        require_free(copy)
        if copy.is_symlink() or not copy.is_file():
            return False
        if (old := held_by(copy)) == present or holds_all_of(present, old):
            return True
        if never_edited(old):
            return not results_in(read_workbook(copy.name, old)[0]) - results_in(state)
    return False


def save_file(path: Path, state: State, origin: Origin | None) -> tuple[Origin, Path | None]:
    """The workbook as it is now, and where the version before is kept."""
    require_free(path := path.expanduser())
    written, copy = write_workbook(state, origin), None
    with locked(path):
        if path.is_file() and (present := read_bytes(path)):
            _require_nothing_lost(path, present, state, origin, written.content)
            copy = next(
                name
                for name in copy_names(path)
                if not os.path.lexists(name) or _may_go(name, present, state)
            )
            replace_file(copy, present, like=path)
        replace_file(path, written.content)
    return replace(written, path=path.resolve()), copy
