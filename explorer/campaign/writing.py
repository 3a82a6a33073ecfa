"""A campaign into its workbook. Only the cells that changed are set."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from explorer.campaign import layout, plan_sheets
from explorer.campaign.sheets import Book, Sheet, as_entry, blank, point_entries
from explorer.campaign.state import State
from explorer.campaign.workbook import UNEDITED, Origin, never_edited, result_entries
from explorer.core.errors import InputError
from explorer.data.percentages import are_fractions
from explorer.data.runs import BATCH, WHY
from explorer.io import checksums
from explorer.io.reading.formats import open_workbook
from explorer.io.sheet_editing import Entry, SheetEditor
from explorer.io.workbook_parts import Area, Place
from explorer.text.labels import label_text

_ANEW = (
    "Warning: the campaign has changed in more than its workbook could take in, so this is a new "
    "workbook. It lacks what was added to the other by hand."
)


def _rows(state: State) -> list[list[Entry]]:
    """Give the entries of each run, in the `run_columns`."""
    runs, repeats = state.runs, state.runs.repeats.tolist()
    whys = zip(runs.logged(WHY, ""), repeats, strict=True)
    forecasts = (runs.logged(name, math.nan) for name in state.forecast_columns.values())
    columns: list[Sequence[Entry]] = [
        *(result_entries(runs.results[name]) for name in state.responses),
        *([label_text(x) or None for x in runs.blocks[name]] for name in runs.blocks),
        runs.logged(BATCH, 0).tolist(),
        [f"mean of {count} runs" if count > 1 else why or None for why, count in whys],
        *([float(f"{x:.4g}") if math.isfinite(x) else None for x in own] for own in forecasts),
    ]
    settings = point_entries(state.space, runs.points)
    return [[*point, *rest] for point, *rest in zip(settings, *columns, strict=True)]


def _earlier(state: State, before: State) -> list[int | None]:
    """Find each run among those of an earlier state. Some may have been taken back since."""

    def keys(own: State, *, settings: bool) -> list[tuple[Any, ...]]:
        runs, axes = own.runs, range(len(own.space.factors))
        points = runs.points[:, [j for j in axes if settings or j not in own.space.ranges]]
        log = runs.logged(BATCH, 0), runs.logged(WHY, "")
        return list(zip(map(tuple, points.tolist()), *log, strict=True))

    if (old := keys(before, settings=False)) == keys(state, settings=False)[: len(old)]:
        return [*range(len(old)), *[None] * (len(state.runs) - len(old))]
    places: dict[Any, deque[int]] = defaultdict(deque)
    for at, key in enumerate(keys(before, settings=True)):
        places[key].append(at)
    return [places[key].popleft() if places[key] else None for key in keys(state, settings=True)]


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


def _change(sheet: Sheet, place: Place, what: str, *, spans: bool = False) -> Place:
    """Refuse to set a cell with a formula, or a merged one unless it is the first and `spans`."""
    if place in sheet.formulas:
        raise InputError(f"{sheet.place(*place)} holds a formula. Enter the {what} there.")
    if any(area.holds(*place) and (area[:2] != place or not spans) for area in sheet.merged):
        raise InputError(f"{sheet.place(*place)} is merged with another. Unmerge them.")
    return place


def _columns(sheet: Sheet, names: Sequence[str], entries: dict[Place, Entry]) -> list[int]:
    """Find our columns. One that is missing comes to the right of everything else."""
    areas = [*sheet.merged, *(table.area for table in sheet.tables)]
    used = [len(sheet.names) - 1, *(j for _, j in sheet.formulas), *(x.right for x in areas)]
    columns, width = [], max(used) + 1
    for name in names:
        if (column := sheet.find(name)) is None:
            column, width = width, width + 1
            entries[sheet.top, column] = name
        columns.append(column)
    return columns


def _in_fractions(state: State) -> list[bool]:
    """Tell which factors and responses may keep a percent format.

    A result does so only where a limit will tell the reader its scale.
    """
    factors = (
        [f.range.low, f.range.high] if f.range else f.labels.tolist() for f in state.space.factors
    )
    results = (
        math.isfinite(goal.span[1]) and goal.in_fractions(state.runs.results[goal.name].values)
        for goal in state.goals
    )
    return [*map(are_fractions, factors), *results]


def _write_runs(
    editor: SheetEditor, sheet: Sheet, state: State, origin: Origin
) -> tuple[list[int], list[str]]:
    """Set the cells of the runs, and give the row of each, and notes."""
    reserved, factors = _reserved(editor, sheet), len(state.space.factors)
    entries: dict[Place, Entry] = {}
    columns = _columns(sheet, names := layout.run_columns(state), entries)
    old = [dict(zip(layout.run_columns(origin.state), x, strict=True)) for x in _rows(origin.state)]
    present, earlier = _rows(state), _earlier(state, origin.state)
    changed: dict[int, list[Entry]] = {at: [None] * len(names) for at in range(len(old))}
    changed |= {at: own for at, own in zip(earlier, present, strict=True) if at is not None}
    for at, own in changed.items():
        for k, (name, column, now) in enumerate(zip(names, columns, own, strict=True)):
            if now != old[at].get(name):
                place, what = (origin.rows[at], column), "setting" if k < factors else "result"
                entries[_change(sheet, place, what, spans=k >= factors)] = now
    new = [
        {j: x for j, x in zip(columns, own, strict=True) if x is not None}
        for at, own in zip(earlier, present, strict=True)
        if at is None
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
    rows, fractions, notes = range(first, first + len(new)), _in_fractions(state), []
    entries |= {(row, j): x for row, own in zip(rows, new, strict=True) for j, x in own.items()}
    editor.set(sheet.name, entries, [j for j, own in zip(columns, fractions, strict=False) if own])
    if new and first == last + 1:
        editor.grow(sheet.name, (sheet.top, columns[0]), last, rows[-1])
    elif new:
        notes.append(
            f"The new runs start in row {first + 1}, since the rows above it are in use. Check "
            "that any total takes them in."
        )
    if new and (hidden := editor.show(sheet.name, rows, columns[: len(fractions)])):
        notes.append(f"To show the new runs, the hidden {' and '.join(hidden)} were made visible.")
    further = iter(rows)
    return [next(further) if at is None else origin.rows[at] for at in earlier], notes


def _append(editor: SheetEditor, sheet: Sheet, columns: list[int], rows: list[list[Any]]) -> None:
    """Add some rows below the last entry of these columns."""
    reserved, last = _reserved(editor, sheet), max([sheet.top, *dict(sheet.filled(columns))])

    def is_free(row: int, _: int) -> bool:
        taken = any(area.holds(row, j) for area in reserved for j in columns)
        return not taken and not any((row, j) in sheet.formulas for j in columns)

    first = _first_gap(last, len(rows), is_free)
    for row, own in enumerate(rows, start=first):
        editor.set(sheet.name, {(row, j): x for j, x in zip(columns, own, strict=True)})
    editor.grow(sheet.name, (sheet.top, columns[0]), last, first + len(rows) - 1)


def _write_levels(editor: SheetEditor, sheet: Sheet, state: State, before: State) -> None:
    """Add those that were told or confirmed since. One that is in doubt stays out of the list."""
    for axis, factor in enumerate(state.space.factors):
        new = [
            [as_entry(label)]
            for level, label in enumerate([] if factor.range else factor.labels)
            if (level >= before.space.shape[axis] or (axis, level) in before.plan.doubts)
            and (axis, level) not in state.plan.doubts
        ]
        if new:
            _append(editor, sheet, [sheet.column(factor.name)], new)


def _write_goals(editor: SheetEditor, book: Book, state: State, before: State) -> None:
    sheet = book.sheet(layout.GOALS, layout.GOAL_COLUMNS)
    assert sheet is not None
    columns, old = sheet.columns(layout.GOAL_COLUMNS), {x[0]: x for x in layout.goal_rows(before)}
    places = {label_text(name).strip(): row for row, name in sheet.below("response").items()}
    new = [own for own in layout.goal_rows(state) if own[0] not in old]
    for own in (own for own in layout.goal_rows(state) if own[0] in old):
        cells = zip(columns, old[own[0]], own, strict=True)
        row = places[own[0]]
        editor.set(
            sheet.name, {_change(sheet, (row, j), "goal"): x for j, was, x in cells if x != was}
        )
    if new:
        _append(editor, sheet, columns, new)


def _write_exclusions(editor: SheetEditor, sheet: Sheet, state: State, before: State) -> None:
    """Add those that are new. If any was dropped, write all of them again."""
    old, new = layout.exclusion_rows(before.space), layout.exclusion_rows(state.space)
    columns = sheet.columns(state.space.names)
    if new[: len(old)] == old:
        return _append(editor, sheet, columns, new[len(old) :])
    rows = list(dict(sheet.filled(columns)))
    for row, own in zip(rows, [*new, *[[None] * len(columns)] * len(rows)], strict=False):
        cells = zip(columns, own, strict=True)
        editor.set(sheet.name, {_change(sheet, (row, j), "exclusion"): x for j, x in cells})
    return _append(editor, sheet, columns, new[len(rows) :])


def _write_settings(editor: SheetEditor, book: Book, state: State, before: State) -> None:
    """Raise the format if need be, and keep track of the sheets that have rules."""
    sheet = book.sheet(layout.ABOUT, ("setting", "value"))
    assert sheet is not None
    rows = {label_text(name).strip(): row for row, name in sheet.below("setting").items()}
    if (version := layout.format_of(state)) > layout.format_of(before):
        editor.set(sheet.name, {(rows["format"], sheet.column("value")): version})
    if layout.RULED in rows and (ruled := layout.ruled_sheets(state)) != layout.ruled_sheets(
        before
    ):
        editor.set(sheet.name, {(rows[layout.RULED], sheet.column("value")): ruled})


def _can_follow(state: State, before: State) -> bool:
    """Tell whether a workbook can be edited from one state into another.

    It can take other runs, goals and exclusions, and further levels and responses.
    """

    def lasting(own: State) -> list[Any]:
        sheets = layout.further_sheets(own) | layout.listed_sheets(own)
        return [own.space.names, own.runs.block_names, own.plan.seed, repr(sheets)]

    factors = zip(state.space.factors, before.space.factors, strict=False)
    return (
        lasting(state) == lasting(before)
        and set(before.responses) <= set(state.responses)
        and all(
            new.range or list(new.labels[: len(old)]) == list(old.labels) for new, old in factors
        )
    )


def _read_by_us(book: Book, outline: plan_sheets.Outline, origin: Origin) -> dict[str, set[Place]]:
    """Give the formulas whose values the campaign needs, and cannot do without until a save."""
    sheet, ours = outline.runs, [*layout.PLAN_SHEETS, *map(str.casefold, outline.further)]
    columns = sheet.columns([*outline.space.names, *origin.state.responses, *outline.blocks])
    cells = ((row, column) for row in origin.rows for column in columns)
    spared = {sheet.name: {place for place in cells if not blank(sheet.entry(*place))}}
    for name in book.names:
        if name.strip().casefold() in ours:
            spared[name] = set(book.parts.formulas(name))
    return spared


def _edited(state: State, origin: Origin, *, unedited: bool) -> Origin | None:
    """Edit a workbook to hold this campaign. None if that needs a sheet that is gone."""
    with open_workbook("The campaign", origin.content) as values:
        editor, before = SheetEditor(origin.content), origin.state
        outline = plan_sheets.read_outline(book := Book(values, editor.parts))
        if layout.exclusion_rows(state.space) != layout.exclusion_rows(before.space):
            sheet = book.sheet(layout.EXCLUDED, state.space.names)
            if sheet is None or not sheet.has(state.space.names):
                return None
            _write_exclusions(editor, sheet, state, before)
        _write_goals(editor, book, state, before)
        _write_settings(editor, book, state, before)
    rows, notes = _write_runs(editor, outline.runs, state, origin)
    _write_levels(editor, outline.levels, state, before)
    editor.drop_stale_values(_read_by_us(book, outline, origin))
    content = checksums.with_comment(editor.content(), UNEDITED if unedited else checksums.CAMPAIGN)
    bare = replace(state, runs=state.runs.bare())
    return Origin(checksums.filled_in(content), bare, rows, origin.path, notes)


def write_workbook(state: State, origin: Origin | None) -> Origin:
    """Write a campaign into the workbook that it came from or, failing that, into a new one."""
    unedited = origin is None or never_edited(origin.content)
    follows = origin is not None and _can_follow(state, origin.state)
    if origin is not None and follows and (written := _edited(state, origin, unedited=unedited)):
        return written
    empty = Origin(layout.new_workbook(state), replace(state, runs=state.runs.take(slice(0))), ())
    written = _edited(state, empty, unedited=True)
    assert written is not None
    return written if unedited else replace(written, notes=[_ANEW])
