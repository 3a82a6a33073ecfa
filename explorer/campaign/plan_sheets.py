"""A campaign's space, goals and settings, as they are read from the sheets of its workbook."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.answers.goals import Goal, checked
from explorer.campaign.factors import quantity, with_mixtures
from explorer.campaign.layout import (
    ABOUT,
    BLOCKS,
    CANDIDATES,
    CONTROLS,
    DESCRIBED,
    EXCLUDED,
    FORMAT,
    GOAL_COLUMNS,
    GOALS,
    LEVELS,
    MIXTURES,
    PLAN_SHEETS,
    RANGE_COLUMNS,
    RANGES,
    RULED,
    RUNS,
    SUM,
)
from explorer.campaign.sheets import KINDS, Book, Sheet, as_label, blank, kind_of
from explorer.campaign.spelling import as_written
from explorer.core.arguments import whole_number
from explorer.core.errors import InputError
from explorer.data.conditions import stretch_of
from explorer.data.descriptors import described
from explorer.data.entries import setting_of
from explorer.data.percentages import Percent, are_fractions, on_scale, plain_sizes, with_percent
from explorer.data.quantities import Mixture, Range
from explorer.data.response_limits import response_limits
from explorer.data.space import Factor, Space
from explorer.text.labels import label_text, listing
from explorer.text.typed_numbers import require_one_reading, typed_number

_SCALES = {"": False, "linear": False, "log": True, "logarithmic": True}


def _number(entry: Any, others: list[Any]) -> float:
    entry = on_scale(with_percent(entry), are_fractions(others) or not plain_sizes(others))
    require_one_reading(entry)
    number = typed_number(entry) if isinstance(entry, str) else entry
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise InputError(f"{listing([entry])} is no number. Type one.")
    return float(number)


def _read_ranges(book: Book) -> list[Factor]:
    """A range with a fault still names its factor, so that the other sheets are checked too."""
    if (sheet := book.sheet(RANGES, RANGE_COLUMNS)) is None or not any(sheet.names):
        return []
    columns, factors = sheet.columns(RANGE_COLUMNS), list[Factor]()
    for row, (name, *entries, scale) in sheet.filled(columns):
        if all(map(blank, [*entries, scale])):  # a remark
            continue
        name, numbers, span = label_text(name).strip(), {}, Range(-1e100, 1e100)
        for key, column, entry in zip(RANGE_COLUMNS[1:], columns[1:], entries, strict=False):
            with sheet.at(row, column):
                numbers[key] = None if key == "step" and blank(entry) else _number(entry, entries)
        if (log := _SCALES.get(label_text(scale).strip().casefold())) is None:
            sheet.fault(row, columns[-1], f"a scale is linear or log, not {listing([scale])}.")
        elif len(numbers) == len(entries):
            with sheet.at(row, columns[1]):
                span = Range(**numbers, log=log)  # type: ignore[arg-type]
        if not name or name.casefold() in (other.name.casefold() for other in factors):
            sheet.fault(row, columns[0], "give each range the name of a factor of its own.")
        else:
            factors.append(quantity(name, span))
    return factors


def _read_mixtures(book: Book, space: Space) -> Space:
    if (sheet := book.sheet(MIXTURES, [SUM])) is None or not any(sheet.names):
        return space
    first, known = sheet.column(SUM), {name.casefold(): name for name in space.names}
    columns = [j for j, name in enumerate(sheet.names) if name.casefold().startswith("share")]
    mixtures: list[Mixture] = []
    for row, (total, *shares) in sheet.filled([first, *columns]):
        if not (names := [label_text(x).strip() for x in shares if not blank(x)]):
            continue  # a remark
        with sheet.at(row, first):
            if unknown := [name for name in names if name.casefold() not in known]:
                raise InputError(
                    f"the share {listing(unknown)} is no factor. Name one of "
                    f"{listing(space.names)}."
                )
            names = [known[name.casefold()] for name in names]
            highs = [f.range.high for f in space.factors if f.name in names and f.range]
            mixture = Mixture(tuple(names), _number(total, highs))
            mixtures = list(with_mixtures(space, [*mixtures, mixture]).mixtures)
    return replace(space, mixtures=tuple(mixtures))


def _descriptor_table(sheet: Sheet, factor: Factor) -> pd.DataFrame:
    columns = [j for j, name in enumerate(sheet.names) if name and j]
    rows = [
        [np.nan if blank(entry) else entry for entry in entries]
        for _, entries in sheet.filled([0, *columns])
        if len(label_text(entries[0]).split()) <= 2  # else a remark, if it stands alone
        or not all(map(blank, entries[1:]))
        or factor.match(entries[:1])[0] >= 0
    ]
    name = sheet.names[0] if sheet.names else ""
    labels = [as_label(row[0], kind_of(factor) if name else "as typed") for row in rows]
    index, names = pd.Index(labels, name=name or None), [sheet.names[j] for j in columns]
    return pd.DataFrame([row[1:] for row in rows], index, names)


def _read_descriptors(
    book: Book, space: Space, titles: dict[str, str]
) -> tuple[Space, dict[str, pd.DataFrame], list[str]]:
    """`titles` has the sheet of each described factor. Of the notes only warnings are repeated."""
    tables, notes = {}, []
    for name, title in titles.items():
        if (sheet := book.sheet(title.strip().casefold())) is None:
            book.faults.append(
                f"The sheet '{title}', with the descriptors of '{name}', was removed or renamed. "
                f"Put it back, or remove the row '{DESCRIBED}{name}' from the sheet 'about'."
            )
            continue
        with sheet.at(sheet.top, 0):
            factor = space.factors[space.axis(name)]
            if factor.range is not None:
                raise InputError(f"'{name}' is a range, so it has no levels to describe.")
            table = _descriptor_table(sheet, factor)
            space, said = described(space, {name: table})
            tables[name] = table
            notes += [note for note in said if note.startswith("Warning")]
    return space, tables, notes


def _needed(book: Book, name: str, expected: Any = ()) -> Sheet:
    if (sheet := book.sheet(name, expected)) is None:
        raise InputError(
            f"This is no campaign's workbook, or its sheet '{name}' was removed or renamed: it has "
            f"{listing(book.names)}. Put that sheet back, or start a campaign from these results."
        )
    return sheet


@dataclass(frozen=True)
class _About:
    """What the sheet of settings says.

    Attributes:
        kinds: of each factor's levels, in the order of the factors.
        ruled: the sheets that had rules, if known.
        described: the sheet of each factor that has descriptors.
    """

    version: int
    seed: int
    kinds: dict[str, str]
    ruled: str | None
    described: dict[str, str]
    blocks: list[str]


def _settings(book: Book) -> _About:
    sheet = _needed(book, ABOUT, ("setting", "value"))
    key, column = sheet.column("setting"), sheet.column("value")
    found = {label_text(k).strip(): (row, v) for row, (k, v) in sheet.filled([key, column])}
    row, version = found.get("format", (sheet.top + 1, ""))
    if label_text(version) not in map(str, range(1, FORMAT + 1)):
        newer = isinstance(version, int | float) and version > FORMAT
        likely = FORMAT if book.sheet(RANGES) and book.sheet(MIXTURES) else 1
        raise InputError(
            f"{sheet.place(row, column)}: the format is {listing([version])}, and this version of "
            f"ANOVA Explorer reads formats up to {FORMAT}. "
            + ("Upgrade it to open this file." if newer else f"Put back the row: format, {likely}.")
        )
    (row, entry), seed = found.get("seed", (0, 0)), 0
    with sheet.at(row, column):
        seed = whole_number("The seed", as_label(entry, "whole numbers"))
    blocks = list(filter(None, [label_text(found.pop(BLOCKS, (0, ""))[1]).strip()]))
    kinds = {k.removeprefix("levels of "): v for k, (_, v) in found.items() if v in KINDS}
    ruled = label_text(found[RULED][1]) if RULED in found else None
    described = {
        key.removeprefix(DESCRIBED): label_text(title)
        for key, (_, title) in found.items()
        if key.startswith(DESCRIBED) and int(version) > 1
    }
    return _About(int(version), seed, kinds, ruled, described, blocks)


def _level(entry: Any, kind: str, others: list[Any]) -> Any:
    """90% is 90 among larger numbers, and 0.9 among fractions or other percentages."""
    if isinstance(entry, Percent) and kind.endswith("text"):
        return entry.text
    if isinstance(percent := with_percent(entry), Percent) and (
        percent is entry or kind.endswith("numbers")
    ):
        entry = on_scale(percent, are_fractions(others) or not plain_sizes(others))
    elif isinstance(entry, str) and kind.endswith("numbers"):
        entry = entry if "," not in entry or (x := typed_number(entry)) is None else x
    return as_label(entry, kind)


def _remarks(entries: dict[int, Any]) -> list[int]:
    """The rows of phrases that stand apart, below a column of short labels."""
    phrases = [row for row, entry in entries.items() if len(label_text(entry).split()) > 2]
    last = max(entries.keys() - phrases, default=None)
    return phrases if last is not None and phrases and phrases[0] > last + 1 else []


def _listed_factors(
    sheet: Sheet, kinds: dict[str, str], names: list[str]
) -> tuple[Space, list[str]]:
    factors, notes = [], []
    for name in names:
        column, kind, labels = sheet.column(name), kinds.get(name, "as typed"), {}
        entries = sheet.below(name)
        for row in _remarks(entries):
            notes.append(
                f"{sheet.place(row, column)}: {listing([entries.pop(row)])} is passed over as a "
                "remark. If it is a level, move it up to the others."
            )
        others = list(entries.values())
        for row, entry in entries.items():
            if (text := label_text(label := _level(entry, kind, others))) in labels:
                sheet.fault(row, column, f"the level '{text}' is there twice. Remove one.")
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
    return Space(tuple(factors)), notes


def _figure(entry: Any) -> float | None:
    if blank(entry):
        return None
    if isinstance(entry := with_percent(entry), Percent):
        return entry
    require_one_reading(entry)
    if isinstance(entry, bool) or (number := typed_number(label_text(entry))) is None:
        raise InputError(f"{listing([entry])} is no number. Type one, or leave the cell blank.")
    return number if isinstance(entry, str) else float(entry)


def _goals(sheet: Sheet, runs: Sheet) -> tuple[list[Goal], list[str]]:
    """A goal with a fault still names its response, so that its results are checked too."""
    columns, goals, notes = sheet.columns(GOAL_COLUMNS), list[Goal](), []
    for row, (name, aim, *entries) in sheet.filled(columns):
        name, figures = label_text(name).strip(), [with_percent(aim), None, None, None]
        if all(map(blank, [aim, *entries])) and not runs.has([name]):  # a remark
            continue
        for at, entry in enumerate(entries, start=1):
            with sheet.at(row, columns[at + 1]):
                figures[at] = _figure(entry)
        if any(isinstance(figure, Percent) for figure in figures):
            fractions = are_fractions([*runs.below(name).values(), figures[0]], figures[2])
            for at, figure in enumerate(figures):
                if isinstance(figure, Percent):
                    figures[at] = on_scale(figure, fractions)
                    where = sheet.place(row, columns[at + 1])
                    notes.append(f"{where}: {figure.text} is read as {figures[at]:g}.")
        goal = Goal(name, "learn")
        with sheet.at(row, columns[2]):
            goal = replace(goal, span=response_limits(figures[1:3]))
        with sheet.at(row, columns[4]):
            (goal,) = checked([replace(goal, margin=figures[3])])
        with sheet.at(row, columns[1]):
            results = runs.below(name).values() if runs.has([name]) else []
            goal = checked([*goals, goal.aimed(figures[0], results)])[-1]
        goals.append(goal)
    if not goals:
        raise InputError(f"{sheet.place(sheet.top + 1, 0)}: name a response here, with its goal.")
    return goals, notes


def _rows_in(sheet: Sheet | None, space: Space, *, rules: bool = False) -> Any:
    """For each row that names anything, the level index of each label, and each range's setting.

    Among `rules` a blank is −1, and a range has a `Stretch`.
    """
    if sheet is None or not any(sheet.names):
        return np.empty((0, len(space.shape)), dtype=object)
    sheet.fill_merged(columns := sheet.columns(space.names))
    rows = dict(sheet.filled(columns))
    numbers = list(rows)
    table = np.array(list(rows.values()), dtype=object).reshape(-1, len(columns))
    cells = np.full(table.shape, -1, dtype=object)
    for j, factor in enumerate(space.factors):
        if factor.range is not None:
            for at, entry in enumerate(table[:, j]):
                with sheet.at(numbers[at], columns[j]):
                    if not (rules and blank(entry)):
                        cells[at, j] = (stretch_of if rules else setting_of)(factor, entry)
            continue
        cells[:, j] = factor.match(table[:, j])
        for at in np.flatnonzero(cells[:, j] < 0).tolist():
            if rules and blank(table[at, j]):
                continue
            cells[at, j] = factor.match([as_written(factor, entry := table[at, j])])[0]
            if cells[at, j] < 0:
                sheet.fault(
                    numbers[at],
                    columns[j],
                    f"{listing([entry])} is no level of '{factor.name}'. Correct it, or add it to "
                    f"the sheet '{LEVELS}'.",
                )
    return cells


def _others(book: Book, expected: list[str]) -> list[Sheet]:
    """The sheets that have none of our names."""
    ours = (RUNS, *PLAN_SHEETS)
    return [Sheet(book, own, expected) for own in book.names if own.strip().casefold() not in ours]


def _runs_sheet(book: Book, names: list[str], responses: list[str]) -> Sheet:
    """Under another name, it is known by its columns."""
    if (sheet := book.sheet(RUNS, names)) is not None:
        return sheet
    alike = [sheet for sheet in _others(book, names) if sheet.has([*names, *responses])]
    if len(alike) == 1 or (alike and alike[0].name == book.names[0]):
        return alike[0]
    return _needed(book, RUNS)


@dataclass(frozen=True)
class Outline:
    """`ruled` names the sheets that had rules when the workbook was made, if it says so.

    `further` are the sheets of the plan that format 1 lacks.
    """

    space: Space
    goals: list[Goal]
    seed: int
    levels: Sheet
    runs: Sheet
    ruled: str | None
    notes: list[str]
    descriptors: dict[str, pd.DataFrame]
    further: list[str]
    blocks: list[str]


def _with_ranges(book: Book, about: _About, space: Space, ranges: list[Factor]) -> Space:
    """In the order in which the factors were declared, and with the mixtures."""
    names = {factor.name.casefold() for factor in space.factors}
    if twice := [factor.name for factor in ranges if factor.name.casefold() in names]:
        raise InputError(
            f"{listing(twice)} is in both of the sheets '{LEVELS}' and '{RANGES}'. Keep one."
        )
    names |= {factor.name.casefold() for factor in ranges}
    if lost := [name for name in about.kinds if name.casefold() not in names]:
        raise InputError(
            f"The sheet '{RANGES}' was removed or renamed, or has no range for {listing(lost)}. "
            f"Put it back, or remove its row from the sheet '{ABOUT}' too."
        )
    if MIXTURES in (about.ruled or "") and book.sheet(MIXTURES) is None:
        book.faults.append(
            f"The sheet '{MIXTURES}' was removed or renamed, so shares would not keep their sum. "
            "Put it back. To do without it, add an empty sheet of that name."
        )
    places = {name.casefold(): at for at, name in enumerate(about.kinds)}
    factors = sorted(
        [*space.factors, *ranges], key=lambda f: places.get(f.name.casefold(), len(places))
    )
    return _read_mixtures(book, Space(tuple(factors)))


def read_outline(book: Book) -> Outline:
    about = _settings(book)
    ranges = _read_ranges(book) if about.version > 1 else []
    ranged = [factor.name for factor in ranges]
    kinds = {
        name: kind
        for name, kind in about.kinds.items()
        if kind != "range" and name.casefold() not in map(str.casefold, ranged)
    }
    levels, goals = _needed(book, LEVELS, kinds), _needed(book, GOALS, GOAL_COLUMNS)
    responses = [label_text(x).strip() for x in goals.below("response").values()]
    names, known = list(filter(None, levels.names)), {x.casefold() for x in about.kinds}
    sure = [x for x in (*names, *ranged) if x.casefold() in known]
    runs = _runs_sheet(book, sure or [*names, *ranged], responses)
    aside = [x for x in names if known and x.casefold() not in known and not runs.has([x])]
    space, remarks = _listed_factors(levels, kinds, [name for name in names if name not in aside])
    if about.version > 1 or "range" in about.kinds.values():
        space = _with_ranges(book, about, space, ranges)
    space, tables, warnings = _read_descriptors(book, space, about.described)
    further = [RANGES, MIXTURES, *about.described.values()] if about.version > 1 else []
    further += [CONTROLS] * (CONTROLS in (about.ruled or ""))
    aims, notes = _goals(goals, runs)
    if aside:
        notes.append(
            f"Warning: the column {listing(aside)} of the sheet '{levels.name}' is passed over. "
            f"If it is a factor, give it a column in the sheet '{runs.name}' too."
        )
    notes = [*remarks, *warnings, *notes]
    return Outline(
        space, aims, about.seed, levels, runs, about.ruled, notes, tables, further, about.blocks
    )


def _missing(book: Book, outline: Outline, title: str) -> list[str]:
    """Refuse the workbook if rules went with this sheet, and warn if they may have."""
    names = outline.space.names
    alike = [
        sheet.name
        for sheet in _others(book, names)
        if sheet.name not in (outline.runs.name, *outline.further)
        and sheet.has(names)
        and not any(sheet.has([goal.name]) for goal in outline.goals)
        and len(sheet.rows) > sheet.top + 1
    ]
    rename = f"If it is now {listing(alike)}, give it its name back." if alike else "Put it back."
    if title in (outline.ruled or "") or (alike and title == EXCLUDED):
        book.faults.append(
            f"The sheet '{title}' was removed or renamed, so runs that cannot be made would be "
            f"proposed. {rename} To do without it, add an empty sheet of that name."
        )
    elif title == EXCLUDED:
        return [f"Warning: there is no sheet '{title}', so no combination is ruled out."]
    elif alike and (outline.ruled is None or any(title[:4] in x.casefold() for x in alike)):
        return [f"Warning: there is no sheet '{title}', so all cells count as candidates. {rename}"]
    return []


def read_controls(
    book: Book, outline: Outline, space: Space
) -> tuple[tuple[tuple[float, ...], ...], list[str]]:
    """Give the points of the controls, and warnings."""
    if CONTROLS not in outline.further:
        return (), []
    if (sheet := book.sheet(CONTROLS, space.names)) is None:
        return (), [f"Warning: there is no sheet '{CONTROLS}', so no batch has a control."]
    return tuple(map(tuple, _rows_in(sheet, space).astype(float).tolist())), []


def read_bounds(book: Book, outline: Outline, space: Space) -> tuple[Space, list[str]]:
    """Give the space with its exclusions and any listed candidates, and warnings."""
    sheets = {title: book.sheet(title, space.names) for title in (EXCLUDED, CANDIDATES)}
    notes = [x for title, own in sheets.items() if not own for x in _missing(book, outline, title)]
    rules = [
        {j: [x] if j in space.ranges else np.array([x]) for j, x in enumerate(row) if x != -1}
        for row in _rows_in(sheets[EXCLUDED], space, rules=True)
    ]
    if len(listed := _rows_in(sheets[CANDIDATES], space).astype(space.dtype)):
        space = replace(space, candidates=listed)
    return space.excluding_rules(rules), notes
