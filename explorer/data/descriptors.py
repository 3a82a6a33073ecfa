"""Descriptors: a table of numbers for the levels of a factor, which says how alike they are."""

import difflib
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arrays import Floats, Ints
from explorer.core.errors import InputError
from explorer.data.grid import Factor, Factors, Grid
from explorer.data.growing import Table, grown
from explorer.text.labels import BLANK, label_text, listing
from explorer.text.numbers import counted

LEFT_OUT = "left out"  # among the `attrs` of a table, a reader's notes on the rows that it skipped
_SUBJECT = "The descriptors of"
_REDUNDANT = 0.95  # a column that correlates more with an earlier one would count twice
_MOSTLY = 0.5  # the share of numbers from which a column's other entries are slips, and not text


def described(grid: Table, tables: Mapping[Any, pd.DataFrame]) -> tuple[Table, list[str]]:
    """The grid with descriptors for some factors, and notes on how each table was used.

    A table has a row for each level, indexed by its label. Levels that only the table names come
    after the factor's own, so cells of the old grid keep their meaning.
    """
    factors, notes = list(grid.factors), []
    for name, table in tables.items():
        axis = grid.axis(name) if (found := axis_of(grid, name)) is None else found
        if any(factors[axis].name in mixture.names for mixture in grid.mixtures):
            raise InputError(
                f"'{factors[axis].name}' is a share of a mixture, so it has no levels to describe. "
                "Give descriptors for a factor of labels."
            )
        factors[axis], said = _described(factors[axis], table)
        notes += said
    (wider := grid.having(factors)).require_size()
    return wider, notes


def axis_of(grid: Factors, name: Any) -> int | None:
    """Of the factor with this name, or of one that has this column joined to it."""
    with suppress(InputError):
        return grid.axis(name)
    joined = (j for j, f in enumerate(grid.factors) if f.columns is not None and name in f.columns)
    return next(joined, None)


def cautions(notes: Iterable[str]) -> list[str]:
    """Those of a table's notes that say what its descriptors added, lacked or left out."""
    return [note for note in notes if note.startswith((_SUBJECT, f"Warning: {_SUBJECT.lower()}"))]


def _described(old: Factor, table: pd.DataFrame) -> tuple[Factor, list[str]]:
    subject = f"{_SUBJECT} '{old.name}'"
    limits.require(
        "A table of descriptors has {} rows",
        len(table),
        limits.KERNEL_LEVELS,
        "Keep only the levels that you would consider.",
    )
    skipped = [f"{subject} come from a file. {note}" for note in table.attrs.get(LEFT_OUT, ())]
    table, levels = _labelled(old, table, subject)
    further = table.index[levels < 0]
    factor = _with_levels(replace(old, range=None, descriptors=None), further)
    levels[levels < 0] = factor.match(further)
    numbers, notes = _numbers(table, subject)
    rows = numbers.set_axis(levels)[~numbers.assign(level=levels).duplicated().to_numpy()]
    if (twice := rows.index[rows.index.duplicated()].unique()).size:
        raise InputError(
            f"{subject} have different rows for {listing(factor.labels[twice], 3)}. Keep one row "
            "for each level."
        )
    scores = _pruned(rows.reindex(range(len(factor))).to_numpy(float))
    if not scores.shape[1]:
        raise InputError(
            f"{subject} have no column of numbers that differ between levels. Give the labels in "
            "the first column, and a property in each other one."
        )
    lead = f"The levels of '{old.name}' are compared by {counted(scores.shape[1], 'descriptor')}."
    if spare := rows.shape[1] - scores.shape[1]:
        lead += f" Left out as constant, or as nearly the same as another: {spare:,}."
    if old.range is not None:
        lead += " Its numbers now count as labels."
    lacking = old.labels[~np.isin(np.arange(len(old)), levels)]
    notes = [lead, *skipped, *notes, *_level_notes(subject, lacking, factor.labels[len(old) :])]
    properties = rows.set_axis(factor.labels[rows.index]).set_axis(
        table.columns[rows.columns], axis=1
    )
    return replace(factor, descriptors=_coordinates(scores), properties=properties), notes


def _with_levels(factor: Factor, labels: pd.Index) -> Factor:
    """With these labels after its own, of the same kind as those where they can be."""
    if not len(labels):
        return factor
    if isinstance(factor.labels, pd.IntervalIndex):
        raise InputError(
            f"The levels of '{factor.name}' are bins, and {listing(labels, 3)} is in none. Remove "
            "that row of the descriptors, or read the factor without bins."
        )
    if factor.columns is not None or factor.labels.dtype.kind == "M":
        return grown(Grid((factor,)), pd.DataFrame({factor.name: labels}))[0].factors[0]
    new = [x.strip() if isinstance(x, str) else x for x in labels]
    if factor.labels.dtype.kind in "iuf":
        with suppress(ValueError, TypeError):
            new = pd.to_numeric(new).tolist()
    if factor.labels.dtype.kind in "iu":
        new = [int(x) if isinstance(x, float) and x.is_integer() else x for x in new]
    every = pd.Index([*factor.labels, *dict.fromkeys(new)], tupleize_cols=False)
    return replace(factor, labels=every, order=None)


def _levels(factor: Factor, labels: pd.Index) -> Ints:
    """The level of each label or -1, by the factor's own labels or by another name for them."""
    columns = () if factor.columns is None else factor.columns.items()
    aliases = [pd.Index(factor.names), *(pd.Index(column) for _, column in columns)]
    ways = [Factor(factor.name, x) for x in aliases if len(x) == len(factor) and x.is_unique]
    labels = labels.map(lambda label: "" if label == BLANK else label)
    found = max((way.match(labels) for way in [factor, *ways]), key=lambda at: np.sum(at >= 0))
    return np.where(found < 0, factor.match(labels), found)


def _labelled(factor: Factor, table: pd.DataFrame, subject: str) -> tuple[pd.DataFrame, Ints]:
    """The table indexed by labels, wherever it had them, and the level of each row or -1."""
    if table.empty:
        raise InputError(f"{subject} are empty. Give a row of numbers for each level.")
    table = table.set_axis(table.index.to_flat_index())
    names = [label_text(name).strip().casefold() for name in table.columns]
    named = [j for j, name in enumerate(names) if name == factor.name.casefold()]
    counting = table.index.name is None and table.index.dtype.kind in "if"
    texts = [j for j, kind in enumerate(table.dtypes) if kind.kind not in "iufb"]

    def by_column(j: int) -> pd.DataFrame:
        rest = table if counting else table.reset_index(allow_duplicates=True)
        others = np.arange(rest.shape[1]) != j + (not counting)
        return rest.loc[:, others].set_axis(pd.Index(table.iloc[:, j].tolist()))

    # Row numbers can match numbered levels by chance, so a first column of labels comes before.
    if counting and table.index[0] == 0 and table.iloc[:, 0].is_unique:
        named.append(0)
    ways = [*map(by_column, named), table, *map(by_column, texts[:20])]
    if not isinstance(table.columns, pd.RangeIndex) and table.shape[1] <= limits.KERNEL_LEVELS:
        ways.append(table.T.infer_objects())  # a column for each level
    found = [_levels(factor, way.index) for way in ways]
    best = int(np.argmax([len(np.unique(at[at >= 0])) for at in found]))
    table, levels = ways[best], found[best]
    if (levels < 0).all():
        raise InputError(
            f"{subject} name none of its levels: they have {listing(table.index, 3)}, and it has "
            f"{listing(factor.labels, 3)}. Give the levels' labels as the index, or in the first "
            "column of a file."
        )
    unnamed = (levels < 0) & np.array([not label_text(x).strip() for x in table.index])
    if table[unnamed].notna().any(axis=None):
        raise InputError(f"{subject} have a row with no label. Name its level, or remove it.")
    return table[~unnamed], levels[~unnamed]


def _numbers(table: pd.DataFrame, subject: str) -> tuple[pd.DataFrame, list[str]]:
    """The columns of numbers, with NaN for a blank."""
    kept, texts, gaps = {}, [], []
    for j, (name, column) in enumerate(table.items()):
        filled = np.array([bool(label_text(x).strip()) for x in column])
        values = pd.to_numeric(column.astype(object).where(filled), errors="coerce")
        values = values.to_numpy(float, na_value=np.nan)
        wrong = filled & ~(np.abs(values) < 1e100)
        if wrong.sum() > _MOSTLY * filled.sum():
            texts.append(name)
        elif wrong.any():
            raise InputError(
                f"{subject} have {listing(column[wrong], 1)} for {listing(table.index[wrong], 1)} "
                f"in the column {listing([name])}, where a finite number should be. Correct it, or "
                "leave it blank."
            )
        else:
            kept[j] = values
            gaps += [(label, name) for label in table.index[~filled]] if filled.any() else []
    notes = []
    if texts:
        notes.append(f"{subject} have text in {listing(texts, 4)}, which was left out.")
    if gaps:
        label, name = gaps[0]
        notes.append(
            f"{subject} have {counted(len(gaps), 'blank')}, {'such as ' * (len(gaps) > 1)}for "
            f"{listing([label])} in {listing([name])}. A blank counts as unknown, and not as 0."
        )
    return pd.DataFrame(kept, range(len(table))), notes


def _pruned(numbers: Floats) -> Floats:
    """Standard scores of the columns that vary and repeat no fuller or earlier one."""
    numbers = numbers[:, np.argsort(np.isnan(numbers).sum(axis=0), kind="stable")]
    kept: list[Floats] = []
    units = np.empty(numbers.shape[::-1])
    for column in numbers.T:
        known = column[~np.isnan(column)]
        if not len(known) or np.ptp(known) <= 1e-12 * np.abs(known).max():
            continue
        scores = (column - known.mean()) / np.ptp(known)
        scores /= np.nanstd(scores)
        unit = np.nan_to_num(scores) / np.sqrt(len(known))
        if np.all(np.abs(units[: len(kept)] @ unit) <= _REDUNDANT):
            units[len(kept)] = unit
            kept.append(scores)
    return np.reshape(kept, (len(kept), len(numbers))).T


def _coordinates(scores: Floats) -> Floats:
    """Rows whose squared distances are those expected, if a blank is any standard score.

    A blank takes the mean, 0. Its variance, 1, goes into a column that is the level's own, so
    that levels of which little is known do not pass for alike. There are always two columns or
    more, since a single one would be a quantity.
    """
    blanks = np.isnan(scores).sum(axis=1)
    unsure = np.flatnonzero(blanks)
    own = np.zeros((len(scores), max(len(unsure), 2 - scores.shape[1])))
    own[unsure, np.arange(len(unsure))] = np.sqrt(blanks[unsure])
    return np.c_[np.nan_to_num(scores), own]


def _level_notes(subject: str, lacking: pd.Index, further: pd.Index) -> list[str]:
    notes = []
    if len(further):
        notes.append(
            f"{subject} add {counted(len(further), 'level')} to choose from: {listing(further, 5)}."
        )
    if len(lacking):
        note = (
            f"Warning: t{subject[1:]} have no row for {listing(lacking, 5)}. Such a level is "
            "estimated from its own measurements."
        )
        notes.append(note + "".join(_misspelling(label, further) for label in lacking[:5]))
    return notes


def _misspelling(label: Any, others: pd.Index) -> str:
    """A question, if one of the others is spelled much like it. L3 and L23 are two things."""
    text = label_text(label).casefold()
    spelled = {label_text(other).casefold(): other for other in others}
    alike = [other for other in spelled if re.findall(r"\d+", other) == re.findall(r"\d+", text)]
    close = difflib.get_close_matches(text, alike, 1, 0.75)
    return (
        f" Is {listing([spelled[close[0]]])} a misspelling of {listing([label])}?" if close else ""
    )
