"""Reading a user's table."""

import io
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.data.grid import JOINER, Factor, Grid
from explorer.data.labels import label_text, listing
from explorer.data.observations import Observations
from explorer.data.tensors import labelled_array, observe


def load(
    source: str | os.PathLike[str] | pd.DataFrame,
    value: str | None = None,
    factors: Sequence[str] | None = None,
) -> Observations:
    """Read a long CSV or a `.npy` file. "A+B" in `factors` joins two columns into one factor."""
    if isinstance(source, pd.DataFrame):
        return _from_table(source, value, factors)
    path = Path(source)
    if not path.is_file():
        raise InputError(f"There is no file '{path}'. Check the path.")
    return load_bytes(path.name, path.read_bytes(), value, factors)


def load_bytes(
    name: str, content: bytes, value: str | None = None, factors: Sequence[str] | None = None
) -> Observations:
    """Read an uploaded file."""
    try:
        if name.lower().endswith(".npy"):
            return observe(*labelled_array(np.load(io.BytesIO(content), allow_pickle=False)))
        table = pd.read_csv(io.BytesIO(content))
    except ValueError as error:
        raise InputError(f"'{name}' could not be read: {error}") from error
    return _from_table(table, value, factors)


def _from_table(
    table: pd.DataFrame, value: str | None, factors: Sequence[str] | None
) -> Observations:
    value = value or table.columns[-1]
    groups = [f.split("+") for f in factors or table.columns if f != value]
    if unknown := {value}.union(*groups) - set(table.columns):
        raise InputError(f"No column {listing(unknown)}. The table has {listing(table.columns)}.")
    axes, codes = [], []
    for group in groups:
        column = table[group[0]]
        if len(group) > 1:
            column = table[group].map(label_text).agg(JOINER.join, axis=1)
        levels, labels = pd.factorize(column, sort=column.dtype.kind in "iuf")
        axes.append(Factor("+".join(group), labels))
        codes.append(levels)
    measured = table[value].notna().to_numpy()
    values = table[value].to_numpy(float)[measured]
    return Observations._on(Grid(tuple(axes), value), np.stack(codes, axis=1)[measured], values)
