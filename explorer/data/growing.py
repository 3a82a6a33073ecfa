"""Factors that grow by the levels and the numbers that new results bring."""

import difflib
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.data.bins import Bins
from explorer.data.grid import JOINER, Factor, Factors
from explorer.data.quantities import covering, numbers_in
from explorer.text.labels import label_text, listing

Table = TypeVar("Table", bound=Factors)


def _typed(factor: Factor, label: Any) -> Any:
    """Text from a file, as the kind of label that the factor has."""
    if isinstance(label, str):
        with suppress(ValueError):
            if factor.labels.dtype.kind in "iuf":
                return pd.to_numeric([label]).item()
            if factor.labels.dtype.kind == "M":
                return pd.Timestamp(label)
        return label.strip()
    whole = isinstance(label, float) and label.is_integer() and factor.labels.dtype.kind in "iu"
    return int(label) if whole else label


def _note(factor: Factor, label: Any) -> str:
    note = f"Added the level {listing([label])} to '{factor.name}'."
    known = {label_text(x).casefold(): x for x in factor.labels[:5000]}
    if not isinstance(label, str):
        return note
    if close := difflib.get_close_matches(label.casefold(), known, 1, 0.65):
        return f"Warning: a{note[1:]} Is it a misspelling of {listing([known[close[0]]])}?"
    return note


def _written(factor: Factor, table: pd.DataFrame) -> pd.Series | None:
    """The factor's label in each row, if the table spells it out in full."""
    if factor.name in table.columns:
        return table[factor.name]
    parts = factor.name.split("+")
    if factor.columns is None or not set(parts) <= set(table.columns) & set(factor.columns):
        return None
    texts = []
    for name in parts:
        own = Factor(name, pd.Index(factor.columns[name].unique()))
        pairs = zip(own.match(table[name]), table[name], strict=True)
        texts.append([own.labels[at] if at >= 0 else x for at, x in pairs])
    return pd.Series([JOINER.join(map(label_text, row)) for row in zip(*texts, strict=True)])


def _with_level(factor: Factor, label: Any, row: pd.Series) -> Factor:
    columns = factor.columns
    if columns is not None:
        given = {name: row[name] for name in columns if name in row}
        given |= dict(zip(factor.name.split("+"), label_text(label).split(JOINER), strict=False))
        given[factor.name] = label
        entries = {n: _typed(Factor(n, pd.Index(columns[n])), given.get(n)) for n in columns}
        columns = pd.DataFrame({n: [*columns[n], entries[n]] for n in columns})
    if (rows := factor.descriptors) is not None:  # as if each of its descriptors were a blank
        unknown = np.r_[rows.mean(axis=0), np.sqrt(rows.var(axis=0).sum())]
        rows = np.r_[np.c_[rows, np.zeros(len(rows))], [unknown]]
    labels = pd.Index([*factor.labels, label], tupleize_cols=False)
    return replace(factor, labels=labels, columns=columns, order=None, descriptors=rows)


def with_numbers(factor: Factor, numbers: Floats) -> Factor:
    """Return a quantity whose labels also have these numbers, for a grid of its runs."""
    new = pd.unique(numbers[factor.match(numbers) < 0] if len(factor) else numbers)
    if not len(new):
        return factor
    labels = pd.Index(factor.as_labels(np.r_[factor.numbers, new]))
    return replace(factor, labels=labels, order=None, columns=None)


def grown(grid: Table, table: pd.DataFrame) -> tuple[Table, list[str]]:
    """Return a space or a grid with any new labels of `table` after the old ones, and notes.

    A quantity's range widens to hold the table's numbers.
    """
    factors, notes = [], []
    for old in grid.factors:
        factor, labels = old, _written(old, table)
        if old.range is not None:
            numbers = numbers_in([] if labels is None else labels)
            span = covering(old.range, np.r_[old.range.low, numbers[~np.isnan(numbers)]])
            factor, labels = old if span == old.range else replace(old, range=span), None
            if (span.low, span.high) != (old.range.low, old.range.high):
                notes.append(f"The range of '{old.name}' is now {span.low:g} to {span.high:g}.")
        # A blank is a slip, and bins cannot grow: both are left for `locate` to refuse.
        if labels is not None and not isinstance(old, Bins) and old.labels.dtype.name != "interval":
            new = (old.match(labels) < 0) & ~labels.duplicated().to_numpy()
            for row in np.flatnonzero(new):
                label = _typed(old, labels.iloc[row])
                if label_text(label) and factor.match([label])[0] < 0:
                    factor = _with_level(factor, label, table.iloc[row])
                    notes.append(_note(old, label))
        if old.ordered and not factor.ordered:
            notes.append(f"The levels of '{old.name}' now count as having no order.")
        factors.append(factor)
    if (wider := grid.having(factors)) is not grid:
        wider.require_size()
    return wider, notes
