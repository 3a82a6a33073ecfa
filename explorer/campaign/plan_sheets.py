"""The sheets that hold a campaign's plan: its levels, goals, exclusions and settings."""

import io
import math
from itertools import product, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from explorer.campaign.goals import Goal, aim_of, checked
from explorer.campaign.plan import Plan
from explorer.campaign.sheets import KINDS, Sheet, as_entry, as_label, blank, kind_of
from explorer.core import limits
from explorer.core.arguments import whole_number
from explorer.core.arrays import Ints
from explorer.core.errors import InputError
from explorer.data.cell_sets import Rule
from explorer.data.grid import Factor, Grid
from explorer.data.response_limits import response_limits
from explorer.io.reading.workbook import Workbook
from explorer.io.writing import EXCEL_ROWS, add_sheet
from explorer.text.labels import label_text, listing

FORMAT = 1
RUNS, LEVELS, GOALS, EXCLUDED, CANDIDATES, ABOUT = (
    "runs", "levels", "goals", "exclusions", "candidates", "about"
)  # fmt: skip
_GOAL_COLUMNS = ("response", "goal", "lower limit", "upper limit", "margin")
_HELP = (
    (RUNS, "Type each result as a number, or as the word failed. Sort the rows and add your own."),
    (LEVELS, "A column for each factor. Add a level at the end of its column."),
    (GOALS, "A goal is max, min, learn, or a number to hit. Limits and margin may be blank."),
    (EXCLUDED, "Each row is a combination that cannot be run. A blank stands for any level."),
)


def run_columns(plan: Plan) -> list[str]:
    own = [plan.column("batch"), plan.column("why"), *plan.forecast_columns()]
    return [*plan.grid.names, *plan.responses, *own]


def _excluded(plan: Plan) -> list[list[Any]]:
    rows: list[list[Any]] = []
    for rule in plan.rules:
        choices = [
            f.labels[rule[a]] if a in rule else [""] for a, f in enumerate(plan.grid.factors)
        ]
        size = len(rows) + math.prod(map(len, choices))
        limits.require(
            "The exclusions would take {} rows", size, EXCEL_ROWS, "List the candidates."
        )
        rows += [list(map(as_entry, row)) for row in product(*choices)]
    return rows


def write_plan(plan: Plan) -> bytes:
    """A new workbook, with no runs."""
    import xlsxwriter

    factors, names = plan.grid.factors, plan.grid.names
    entries = [[as_entry(label) for label in factor.labels] for factor in factors]
    in_order = [
        own if f.order is None else [own[i] for i in np.argsort(f.order)]
        for f, own in zip(factors, entries, strict=True)
    ]
    goals = [
        [
            g.name,
            g.aim,
            *(x if math.isfinite(x) else "" for x in g.span),
            "" if g.margin is None else g.margin,
        ]
        for g in plan.goals
    ]
    about = [
        ("format", FORMAT),
        ("seed", as_entry(plan.seed)),
        *((f"levels of {factor.name}", kind_of(factor)) for factor in factors),
        *((f"the sheet {sheet}", text) for sheet, text in _HELP),
    ]
    sheets: dict[str, tuple[Any, Any]] = {
        RUNS: (run_columns(plan), []),
        LEVELS: (names, list(zip_longest(*in_order, fillvalue=""))),
        GOALS: (_GOAL_COLUMNS, goals),
        EXCLUDED: (names, _excluded(plan)),
    }
    if plan.only is not None:
        limits.require(
            "There are {} candidates", len(plan.only), EXCEL_ROWS, "A sheet holds no more."
        )
        columns = [
            np.array(own, dtype=object)[at] for own, at in zip(entries, plan.only.T, strict=True)
        ]
        sheets[CANDIDATES] = names, list(zip(*columns, strict=True))
    sheets[ABOUT] = ("setting", "value"), about
    with xlsxwriter.Workbook(out := io.BytesIO(), {"in_memory": True}) as book:
        text = book.add_format({"num_format": "@"})  # so that a typed 007 or 1-2 stays as it is
        for title, (head, rows) in sheets.items():
            sheet = add_sheet(book, title, head, rows, len(rows))
            for j, (factor, own) in enumerate(zip(factors, entries, strict=True)):
                width = min(max(12, len(factor.name), *(len(str(x)) for x in own)) + 2, 45)
                if title not in (GOALS, ABOUT):
                    sheet.set_column(
                        j, j, width, text if kind_of(factor).endswith("text") else None
                    )
            wide = {RUNS: len(names) + len(goals) + 1, ABOUT: 0}.get(title)
            if wide is not None:
                sheet.set_column(wide, wide, 34)
    return out.getvalue()


def sheet_of(book: Workbook, name: str, expected: Any = ()) -> Sheet | None:
    own = next((own for own in book.sheets if own.strip().casefold() == name), None)
    return None if own is None else Sheet(own, book.rows(own), expected)


def _needed(book: Workbook, name: str, expected: Any = ()) -> Sheet:
    if (sheet := sheet_of(book, name, expected)) is None:
        raise InputError(
            f"This is no campaign's workbook, or its sheet '{name}' was removed or renamed: it has "
            f"{listing(book.sheets)}. Put that sheet back, or start a campaign from these results."
        )
    return sheet


def _settings(book: Workbook) -> tuple[int, dict[str, str]]:
    """The seed, and the kind of each factor's levels."""
    sheet = _needed(book, ABOUT, ("setting", "value"))
    key, column = sheet.column("setting"), sheet.column("value")
    found = {label_text(k).strip(): (row, v) for row, (k, v) in sheet.filled([key, column])}
    row, version = found.get("format", (sheet.top + 1, ""))
    if version not in (FORMAT, str(FORMAT)):
        newer = isinstance(version, int | float) and version > FORMAT
        raise InputError(
            f"{sheet.place(row, column)}: the format is {listing([version])}, and this version of "
            f"ANOVA Explorer reads format {FORMAT}. "
            + ("Upgrade it to open this file." if newer else f"Put back the row: format, {FORMAT}.")
        )
    row, seed = found.get("seed", (0, 0))
    with sheet.at(row, column):
        seed = whole_number("The seed", as_label(seed, "whole numbers"))
    kinds = {k.removeprefix("levels of "): v for k, (_, v) in found.items() if v in KINDS}
    return seed, kinds


def _grid(sheet: Sheet, kinds: dict[str, str]) -> Grid:
    factors = []
    for name in filter(None, sheet.names):
        column, kind, labels = sheet.column(name), kinds.get(name, "as typed"), {}
        for row, (entry,) in sheet.filled([column]):
            if (text := label_text(label := as_label(entry, kind))) in labels:
                raise InputError(
                    f"{sheet.place(row, column)}: the level '{text}' is there twice. Remove one."
                )
            labels[text] = label
        if not labels:
            raise InputError(
                f"{sheet.place(sheet.top, column)}: '{name}' has no level. List them below it."
            )
        order = np.arange(len(labels)) if kind == "ordered text" else None
        factors.append(
            Factor(name, pd.Index(list(labels.values()), tupleize_cols=False), order=order)
        )
    if lost := [name for name in kinds if sheet.find(name) is None]:
        raise InputError(
            f"{sheet.place(sheet.top, len(sheet.names))}: the column '{lost[0]}' is missing. Put "
            f"it back, or remove its row from the sheet '{ABOUT}' too."
        )
    return Grid(tuple(factors))


def _figure(entry: Any) -> float | None:
    if blank(entry):
        return None
    if isinstance(entry, bool) or not isinstance(entry, int | float):
        raise InputError(f"{listing([entry])} is no number. Type one, or leave the cell blank.")
    return float(entry)


def _goals(sheet: Sheet) -> list[Goal]:
    columns, goals = [sheet.column(name) for name in _GOAL_COLUMNS], []
    for row, (name, aim, *entries) in sheet.filled(columns):
        figures = []
        for column, entry in zip(columns[2:], entries, strict=True):
            with sheet.at(row, column):
                figures.append(_figure(entry))
        with sheet.at(row, columns[1]):
            goals.append(
                Goal(
                    label_text(name).strip(), aim_of(aim), response_limits(figures[:2]), figures[2]
                )
            )
            checked(goals)
    if not goals:
        raise InputError(f"{sheet.place(sheet.top + 1, 0)}: name a response here, with its goal.")
    return goals


def levels_in(sheet: Sheet, grid: Grid, *, blanks: bool = False) -> Ints:
    """A row of level indices for each row that names any, with −1 for the `blanks`."""
    columns = [sheet.column(name) for name in grid.names]
    rows = dict(sheet.filled(columns))
    table = np.array(list(rows.values()), dtype=object).reshape(-1, len(columns))
    cells = np.empty(table.shape, dtype=np.intp)
    for j, factor in enumerate(grid.factors):
        cells[:, j] = factor.match(table[:, j])
        for at in np.flatnonzero(cells[:, j] < 0):
            if not (blanks and blank(table[at, j])):
                raise InputError(
                    f"{sheet.place(list(rows)[at], columns[j])}: {listing([table[at, j]])} is no "
                    f"level of '{factor.name}'. Correct it, or add it to the sheet '{LEVELS}'."
                )
    return cells


def read_outline(book: Workbook) -> tuple[Grid, list[Goal], int, Sheet]:
    """The levels, the goals, the seed, and the sheet of the levels."""
    seed, kinds = _settings(book)
    levels = _needed(book, LEVELS, kinds)
    return _grid(levels, kinds), _goals(_needed(book, GOALS, _GOAL_COLUMNS)), seed, levels


def read_bounds(book: Workbook, grid: Grid) -> tuple[list[Rule], Ints | None]:
    """The exclusions, and the candidates if they are listed."""
    excluded, listed = (sheet_of(book, name, grid.names) for name in (EXCLUDED, CANDIDATES))
    rows = () if excluded is None else levels_in(excluded, grid, blanks=True)
    rules = [{int(axis): row[[axis]] for axis in np.flatnonzero(row >= 0)} for row in rows]
    only = None if listed is None else levels_in(listed, grid)
    return rules, only if only is not None and len(only) else None
