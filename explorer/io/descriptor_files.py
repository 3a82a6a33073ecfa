"""Tables of descriptors, from a file or from what a user passes in."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools
from explorer.core.errors import InputError
from explorer.data.descriptors import LEFT_OUT, axis_of
from explorer.data.runs import Runs
from explorer.io.loading import keeping, read_bytes
from explorer.io.reading.formats import read_file
from explorer.io.reading.options import Options
from explorer.io.reading.raw_table import Column, Table
from explorer.io.reading.totals import without_summary_rows
from explorer.io.reading.values import decimal_mark


def _entries(column: Column, mark: str | None, blank: Bools) -> Any:
    """Numbers where they are numbers. Other text stays, so that a message can quote it."""
    unsure = ~column.is_number | (column.written.ambiguous & (mark is None))
    entries = np.where(unsure, column.items.to_numpy(object), column.numbers(mark))
    return np.where(blank, np.nan, entries)[column.codes]


def read_descriptors(name: str, content: bytes) -> pd.DataFrame:
    """A file with a header and a row for each level, indexed by its first column."""
    table = read_file(name, content, Options(verbatim=True)).data
    if not isinstance(table, Table) or len(table.columns) < 2:
        raise InputError(
            f"'{name}' is no table of descriptors. Give the levels' labels in the first column, "
            "and a property in each other one."
        )
    table = without_summary_rows(table)
    # All numbers as one column, since a table may have thousands, and each costs milliseconds.
    first, body = table.columns[0], Column.of("", table.entries()[:, 1:].ravel())
    mark = decimal_mark(replace(table, columns=[body]), [body], Options())
    labels = first.items.to_numpy(object)[first.codes]
    if first.is_number.all() and not first.words.str.match("0[0-9]").any():  # 007 is a code
        labels = _entries(first, mark, first.is_blank)
    rows = _entries(body, mark, body.is_marker()).reshape(len(table), -1)
    index = pd.Index(labels.tolist(), name=None if first.name == "column 1" else first.name)
    frame = pd.DataFrame(rows, index, table.names[1:]).infer_objects()
    frame.attrs[LEFT_OUT] = [note for note in table.notes if note.startswith("Left out")]
    return frame


def descriptor_table(given: Any) -> pd.DataFrame:
    """From a path, a DataFrame, a Series, or a dict from each label to its numbers."""
    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        return read_descriptors(path.name, read_bytes(path))
    if isinstance(given, Mapping):
        return pd.DataFrame([pd.Series(row) for row in given.values()], list(given))
    if isinstance(given, pd.DataFrame | pd.Series):
        return given.to_frame() if isinstance(given, pd.Series) else given
    raise InputError(
        "Descriptors must be a DataFrame with a row for each level, indexed by its label, or the "
        f"path of such a table, and not {type(given).__name__}."
    )


def descriptor_tables(given: Any) -> dict[Any, pd.DataFrame]:
    """The argument `descriptors`, as a table for each factor that it names."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(
            'descriptors must map a factor to its table, such as {"ligand": "ligands.csv"}.'
        )
    return {name: descriptor_table(table) for name, table in (given or {}).items()}


def keeping_described(
    source: Any, options: Options, given: Any, responses: Sequence[str] = ()
) -> Options:
    """Give the options under which each column that is given descriptors is read as a factor.

    A ligand that was run once would else pass for an identifier, and be left out.
    """
    if not (given and isinstance(given, Mapping)) or options.factors:
        return options
    return keeping(
        source, options, lambda own: [x for x in given if axis_of(own, x) is None], responses
    )


def with_descriptors(runs: Runs, given: Any) -> Runs:
    """Return the runs with descriptors for some factors. Their files count among its sources."""
    if not (tables := descriptor_tables(given)):
        return runs
    files = (Path(x).expanduser() for x in given.values() if isinstance(x, str | os.PathLike))
    return replace(runs.described(tables), paths=(*runs.paths, *map(Path.absolute, files)))
