"""The sheets of a campaign's workbook, and what a new one has in them.

Format 2 adds those of ranges, mixtures, descriptors and controls.
"""

import io
import math
from itertools import product, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from explorer.campaign.sheets import as_entry, kind_of, label_entries, point_entries
from explorer.campaign.state import State
from explorer.core import limits
from explorer.data.conditions import as_entries
from explorer.data.runs import BATCH, WHY
from explorer.data.space import Space
from explorer.io.libraries import xlsxwriter
from explorer.io.writing import EXCEL_ROWS, add_sheet
from explorer.text.labels import label_text

Rows = tuple[list[Any], list[Any]]  # a header, and the rows below it
FORMAT = 2  # the newest. A campaign that needs none of its sheets is written in format 1
RUNS, LEVELS, GOALS, EXCLUDED, CANDIDATES, ABOUT = (
    "runs", "levels", "goals", "exclusions", "candidates", "about"
)  # fmt: skip
RANGES, MIXTURES, DESCRIPTORS, CONTROLS = "ranges", "mixtures", "descriptors", "controls"
PLAN_SHEETS = (LEVELS, GOALS, EXCLUDED, CANDIDATES, ABOUT)
GOAL_COLUMNS = ("response", "goal", "lower limit", "upper limit", "margin")
RANGE_COLUMNS, SUM = ("factor", "low", "high", "step", "scale"), "sum"
# In the sheet of settings. The last comes before a factor's name.
RULED, BLOCKS, DESCRIBED = "sheets with rules", "blocks", "descriptors of "
_HELP = (
    (RUNS, "Type each result as a number, or as the word failed. Sort the rows and add your own."),
    (LEVELS, "A column for each factor. Add a level at the end of its column."),
    (GOALS, "A goal is max, min, learn, a number to hit, or such as <2. The rest may be blank."),
    (EXCLUDED, "Each row is a combination that cannot be run. A blank stands for any level."),
)
_FURTHER_HELP = (
    (RANGES, "A row for each factor that takes any number. The scale is linear or log."),
    (MIXTURES, "A row for each mixture: its sum, and then the factors that are its shares."),
)


def _descriptor_titles(state: State) -> dict[str, str]:
    """Name the sheet for each described factor, whose own name may be no name for a sheet."""
    return {
        name: f"{DESCRIPTORS} {at}" if at > 1 else DESCRIPTORS
        for at, name in enumerate(state.descriptors, start=1)
    }


def _entry(value: Any) -> Any:
    return float(value) if isinstance(value, float) and math.isfinite(value) else as_entry(value)


def _descriptor_rows(name: str, table: pd.DataFrame) -> Rows:
    """Write a table as the user gave it. An index that only counts the rows has no header."""
    counting = table.index.name is None and table.index.dtype.kind == "i"
    first = "" if counting else label_text(table.index.name) or name
    head = [first, *map(label_text, table.columns)]
    return head, [list(map(_entry, row)) for row in table.itertuples(name=None)]


def format_of(state: State) -> int:
    """Give the oldest format that holds a campaign."""
    space, newer = state.space, state.question.thresholds or state.runs.block_names
    return (
        FORMAT
        if newer or space.ranges or space.mixtures or state.descriptors or state.plan.controls
        else 1
    )


def further_sheets(state: State) -> dict[str, Rows]:
    """Give the sheets of the ranges, the mixtures and the descriptors."""
    space = state.space
    ranges = [
        [f.name, float(x.low), float(x.high), float(x.step or 0) or "", ("linear", "log")[x.log]]
        for f in space.factors
        if (x := f.range) is not None
    ]
    most = max((len(mixture.names) for mixture in space.mixtures), default=3)
    sheets: dict[str, Rows] = {
        RANGES: (list(RANGE_COLUMNS), ranges),
        MIXTURES: (
            [SUM, *(f"share {at + 1}" for at in range(most))],
            [[float(mixture.total), *mixture.names] for mixture in space.mixtures],
        ),
    }
    return sheets | {
        title: _descriptor_rows(name, state.descriptors[name])
        for name, title in _descriptor_titles(state).items()
    }


def listed_sheets(state: State) -> dict[str, Rows]:
    """Give the sheets of the candidates and of the controls, if it has such."""
    space, sheets = state.space, {}
    if (listed := space.candidates) is not None:
        limits.require("There are {} candidates", len(listed), EXCEL_ROWS, "A sheet holds no more.")
        sheets[CANDIDATES] = space.names, point_entries(space, listed)
    if state.plan.controls:
        sheets[CONTROLS] = space.names, point_entries(space, np.array(state.plan.controls))
    return sheets


def run_columns(state: State) -> list[str]:
    own = [state.column(BATCH), state.column(WHY), *state.forecast_columns]
    return [*state.space.names, *state.responses, *state.runs.block_names, *own]


def goal_rows(state: State) -> list[list[Any]]:
    return [
        [g.name, g.entry, *("" if x is None or math.isinf(x) else x for x in (*g.span, g.margin))]
        for g in state.goals
    ]


def exclusion_rows(space: Space) -> list[list[Any]]:
    """Give a row for each combination that is ruled out, or that a nested factor never met."""
    rows: list[list[Any]] = []
    nested = (rule for x in space.nestings for rule in x.as_rules(space.shape[x.outer]))
    for rule in (*space.rules, *nested):
        entries = as_entries(space, rule)
        choices = [entries.get(name, [""]) for name in space.names]
        size = len(rows) + math.prod(map(len, choices))
        limits.require(
            "The exclusions would take {} rows", size, EXCEL_ROWS, "List the candidates."
        )
        rows += [list(map(as_entry, row)) for row in product(*choices)]
    return rows


def ruled_sheets(state: State) -> str:
    """Name the sheets without which runs that cannot be made would be proposed."""
    space = state.space
    ruled = {
        EXCLUDED: space.exclusions or space.nestings,
        CANDIDATES: space.candidates is not None,
        MIXTURES: space.mixtures,
        CONTROLS: state.plan.controls,
    }
    return ", ".join(title for title, has in ruled.items() if has) or "none"


def new_workbook(state: State) -> bytes:
    """Make the workbook of a campaign, with no runs in it yet."""
    factors, version = state.space.factors, format_of(state)
    listed = [factor for factor in factors if factor.range is None]
    in_order = [
        [
            own[i]
            for i in (range(len(f)) if f.order is None else np.argsort(f.order))
            if (axis, i) not in state.plan.doubts
        ]
        for axis, (f, own) in enumerate(zip(factors, map(label_entries, factors), strict=True))
        if f.range is None
    ]
    helps = (*_HELP, *(_FURTHER_HELP if version > 1 else ()))
    about = [
        ("format", version),
        ("seed", as_entry(state.plan.seed)),
        *((BLOCKS, name) for name in state.runs.block_names),
        *((f"levels of {factor.name}", kind_of(factor)) for factor in factors),
        *((DESCRIBED + name, own) for name, own in _descriptor_titles(state).items()),
        *((f"the sheet {sheet}", text) for sheet, text in helps),
        (RULED, ruled_sheets(state)),
    ]
    sheets: dict[str, tuple[Any, Any]] = {
        RUNS: (run_columns(state), []),
        LEVELS: ([f.name for f in listed], list(zip_longest(*in_order, fillvalue=""))),
        **(further_sheets(state) if version > 1 else {}),
        GOALS: (GOAL_COLUMNS, goal_rows(state)),
        EXCLUDED: (state.space.names, exclusion_rows(state.space)),
        **listed_sheets(state),
        ABOUT: (("setting", "value"), about),
    }
    shown = {LEVELS: listed, **dict.fromkeys((RUNS, EXCLUDED, CANDIDATES, CONTROLS), factors)}
    with xlsxwriter.Workbook(out := io.BytesIO(), {"in_memory": True}) as book:
        text = book.add_format({"num_format": "@"})  # so that a typed 007 or 1-2 stays as it is
        for title, (head, rows) in sheets.items():
            sheet = add_sheet(book, title, head, rows, len(rows))
            for j, factor in enumerate(shown.get(title, ())):
                lengths = (len(str(x)) for x in label_entries(factor))
                width = min(max(12, len(factor.name), *lengths) + 2, 45)
                sheet.set_column(j, j, width, text if kind_of(factor).endswith("text") else None)
            wide = {RUNS: run_columns(state).index(state.column(WHY)), ABOUT: 0}.get(title)
            if wide is not None:
                sheet.set_column(wide, wide, 34)
    return out.getvalue()
