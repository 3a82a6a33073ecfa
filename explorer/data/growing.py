"""A grid that grows by the levels that new results bring."""

import difflib
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arguments import tensor_shape
from explorer.data.grid import JOINER, Factor, Grid
from explorer.text.labels import label_text, listing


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
    own = [Factor(name, pd.Index(factor.columns[name].unique())) for name in parts]
    texts = [
        [
            part.labels[at] if at >= 0 else x
            for at, x in zip(part.match(column), column, strict=True)
        ]
        for part, column in zip(own, (table[name] for name in parts), strict=True)
    ]
    return pd.Series([JOINER.join(map(label_text, row)) for row in zip(*texts, strict=True)])


def _with_level(factor: Factor, label: Any, row: pd.Series) -> Factor:
    columns = factor.columns
    if columns is not None:
        given = {name: row[name] for name in columns if name in row}
        given |= dict(zip(factor.name.split("+"), label_text(label).split(JOINER), strict=False))
        given[factor.name] = label
        entries = {n: _typed(Factor(n, pd.Index(columns[n])), given.get(n)) for n in columns}
        columns = pd.DataFrame({n: [*columns[n], entries[n]] for n in columns})
    return Factor(
        factor.name,
        pd.Index([*factor.labels, label], tupleize_cols=False),
        columns,
        names=factor.names,
    )


def grown(grid: Grid, table: pd.DataFrame) -> tuple[Grid, list[str]]:
    """The grid with any new labels of `table` after the old ones, and a note on each."""
    factors, notes = [], []
    for old in grid.factors:
        factor, labels = old, _written(old, table)
        # A blank is a slip, and bins cannot grow: both are left for `locate` to refuse.
        if labels is not None and not isinstance(old.labels, pd.IntervalIndex):
            new = (old.match(labels) < 0) & ~labels.duplicated().to_numpy()
            for row in np.flatnonzero(new):
                label = _typed(old, labels.iloc[row])
                if label_text(label) and factor.match([label])[0] < 0:
                    factor = _with_level(factor, label, table.iloc[row])
                    notes.append(_note(old, label))
        if old.ordered and not factor.ordered:
            notes.append(f"The levels of '{old.name}' now count as having no order.")
        factors.append(factor)
    if not notes:
        return grid, notes
    tensor_shape(tuple(map(len, factors)))
    return replace(grid, factors=tuple(factors)), notes
