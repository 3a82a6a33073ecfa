"""How a table differs from the file that it was read from, and the Python that makes it so."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Ints
from explorer.core.errors import InputError
from explorer.data.runs import Runs
from explorer.text.labels import BLANK, display, label_text
from explorer.ui.state.table import Table

Pair = tuple[Runs, Runs]


class Differences(NamedTuple):
    """Which of the original's runs are `gone`, and which of the table's are `new`.

    A run that was corrected is both. The `cells` number the settings of both alike, if any
    run is gone.
    """

    gone: Bools
    new: Bools
    cells: tuple[Ints, Ints]


def _numbered(columns: list[Any]) -> Ints:
    """Give equal rows equal numbers."""
    keys = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        keys = pd.factorize(keys * len(distinct) + codes)[0]
    return keys


def _text(label: Any) -> str:
    """Spell a label as a campaign does, which has no blank and no bin."""
    return display(label) if isinstance(label, pd.Interval) else label_text(label) or BLANK


def _cell_columns(pair: Pair) -> list[Any]:
    """Give each factor's labels in one table and then the other, as text where their kinds vary."""
    frames, columns = [runs.space.frame(runs.points) for runs in pair], []
    for name in (name for name in frames[0] if name in frames[1]):
        column = pd.concat([frame[name] for frame in frames], ignore_index=True)
        if column.dtype.kind not in "iuf":
            codes, distinct = pd.factorize(column, use_na_sentinel=False)
            column = np.array(list(map(_text, distinct)), dtype=object)[codes]
        columns.append(column)
    return columns


def paired(pair: Pair, *others: Any) -> Ints:
    """Give for each run of the first table its row in the second, or -1.

    Partners have the same results and the same entries in the `others`, which run through both.
    """
    columns = [np.zeros(len(pair[0]) + len(pair[1])), *others]
    for name in (name for name in pair[0].results if name in pair[1].results):
        both = pair[0].results[name].joined(pair[1].results[name])
        columns += [both.values, both.sides]
    keys = np.split(_numbered(columns), [len(pair[0])])
    turns = [pd.Series(own).groupby(own).cumcount().to_numpy() for own in keys]
    first, second = (own * len(columns[0]) + turn for own, turn in zip(keys, turns, strict=True))
    return pd.Index(second).get_indexer(first)


def with_responses(runs: Runs, names: list[str]) -> Runs:
    """Return the runs with those of these responses that their other columns can give."""
    for name in names:
        with suppress(InputError):
            runs = runs.with_responses([name])
    return runs


def _begins_with(runs: Runs, first: Runs) -> bool:
    """Tell whether a table is another with further rows, which is far quicker than pairing them."""
    head = slice(len(first))
    if runs.space.names != first.space.names or not np.array_equal(runs.points[head], first.points):
        return False
    factors = zip(first.space.factors, runs.space.factors, strict=True)
    if not all((a.range and b.range) or a.labels.equals(b.labels[: len(a)]) for a, b in factors):
        return False
    return all(
        np.array_equal(own.values[head], old.values, equal_nan=True)
        and np.array_equal(own.sides[head], old.sides)
        for name, own in runs.results.items()
        if (old := first.results.get(name)) is not None
    )


def differences(original: Runs, runs: Runs) -> Differences:
    """Compare two tables with the same factors, whatever the order of their rows and levels."""
    pair = with_responses(original, runs.responses), runs
    if _begins_with(runs, pair[0]):
        rows = np.arange(len(runs))
        old = rows[: len(original)]
        return Differences(old < 0, rows >= len(original), (old, rows))
    cells = _numbered([np.zeros(len(original) + len(runs)), *_cell_columns(pair)])
    rows = paired(pair, cells)
    new = np.ones(len(runs), dtype=bool)
    new[rows[rows >= 0]] = False
    return Differences(rows < 0, new, (cells[: len(original)], cells[len(original) :]))


def _labels(runs: Runs, rows: Bools) -> dict[str, list[Any]]:
    def text(label: Any) -> str:
        return "" if label == BLANK else label_text(label)

    frame = runs.space.frame(runs.points[rows])
    return {
        f.name: frame[f.name].tolist() if f.range else list(map(text, frame[f.name]))
        for f in runs.space.factors
    }


def _changes(original: Runs, runs: Runs) -> str:
    """Write the calls that turn one table into the other."""
    if _begins_with(runs, original) and len(runs) == len(original):
        return ""
    original = with_responses(original, runs.responses)
    (gone, new, (old_cells, cells)), code, told = differences(original, runs), "", {}
    for name, own in runs.results.items():
        lost = gone & (original.results[name].known if name in original.results else False)
        if lost.any():
            code += f".without({_labels(original, lost)}, response={name!r})"
        told[name] = (own.known & np.isin(cells, old_cells[lost])) | (
            new & (own.known | own.failed)
        )
    if not (rows := np.any(list(told.values()), axis=0)).any():
        return code
    values = {
        name: np.where(at[rows], own.take(rows).written(failures=True), np.array(None)).tolist()
        for (name, at), own in zip(told.items(), runs.results.values(), strict=True)
        if at.any()
    }
    return f"{code}.extend({_labels(runs, rows)}, {values})"


def _facing(code: str, response: str) -> str:
    """Rewrite the call that loads a table so that this response is in front."""
    if sample := re.match(r"ex\.load_sample\('\w+'", code):
        return f"{sample[0]}, {response!r})"
    return f"ex.complete({code}, goal={ {response: 'max'} }).observations"


def code_of(table: Table) -> str:
    """Write a Python expression that gives the table's runs, with its response in front."""
    original, upload, response = table.original, table.upload, table.response
    if original is None:
        return f"ex.Campaign.open({table.workbook_name!r}).completion({response!r}).observations"
    code = original.code or "data"
    if upload is not None:
        options = upload.options
        if response != original.response:
            options = replace(
                options, value=response, factors=options.factors or original.space.names
            )
        code = f"ex.load({upload.name!r}{options.as_code()})"
    elif response != original.response:
        code = _facing(code, response)
    files = {name: file.name for name, file in table.descriptors.items()}
    calls = f".with_descriptors({files})" * bool(files) + _changes(original, table.unblocked)
    return ("ex.load(data)" if code == "data" and calls else code) + calls
