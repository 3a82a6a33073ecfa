"""Tables whose columns have names already: DataFrames, Parquet, JSON, Stata and SPSS."""

import io
import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from explorer.core import limits
from explorer.core.errors import InputError
from explorer.io.libraries import pyreadstat
from explorer.io.reading.header import named_columns
from explorer.io.reading.raw_table import Column, Table, require_size
from explorer.text.labels import label_text, listing

Labels = Mapping[str, Mapping[Any, str]]  # for some columns, the label of each code


def read_frame(frame: pd.DataFrame) -> Table:
    """An index counts as columns if it has a name or holds anything but row numbers."""
    table, index = Table.of(frame), frame.index
    headers = [c if isinstance(c, tuple) else (c,) for c in frame.columns]
    columns = table.columns
    if index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu":
        levels = [Column.of("", index.get_level_values(j)) for j in range(index.nlevels)]
        fresh = [j for j, name in enumerate(index.names) if (name,) not in headers]
        columns = [*(levels[j] for j in fresh), *columns]
        headers = [*((index.names[j],) for j in fresh), *headers]
    texts = [tuple(" ".join(label_text(part).split()) for part in header) for header in headers]
    across = tuple(label_text(name) for name in frame.columns.names if name is not None)
    return replace(table, columns=named_columns(columns, texts), across=across)


def read_parquet(content: bytes) -> Table:
    from pyarrow import parquet

    about = parquet.read_metadata(io.BytesIO(content))
    require_size(about.num_rows, about.num_columns)
    unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    limits.require("The file unpacks to {} bytes", unpacked, limits.FILE_BYTES, "Keep fewer rows.")
    # As dictionaries, so that a long label takes its memory once, not once a row.
    file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=about.schema.names)
    return read_frame(file.read(use_pandas_metadata=True).to_pandas())


def _as_frame(data: Any) -> pd.DataFrame | None:
    if isinstance(data, list) and data and all(isinstance(row, dict) for row in data):
        require_size(len(data), len({key for row in data for key in row}))
        return pd.json_normalize(data)
    if not isinstance(data, dict) or not data:
        return None
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):
        return pd.DataFrame(data["data"], data.get("index"), data["columns"])
    nested = [x for x in data.values() if isinstance(x, list) and x and isinstance(x[0], dict)]
    if nested:
        return _as_frame(max(nested, key=len))
    if all(isinstance(x, list) for x in data.values()):
        return pd.DataFrame(data)
    if all(isinstance(x, dict) for x in data.values()):
        require_size(len({key for x in data.values() for key in x}), len(data))
        frame = pd.DataFrame(data)
        return frame.T if all(key.isdigit() for key in data) else frame
    return None


def read_json(text: str) -> Table:
    """A list of records, one record a line, or an object of columns."""
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise InputError(
                f"The JSON is broken in line {error.lineno}: {error.msg}. Correct it there."
            ) from None
        data = [json.loads(line) for line in text.split("\n") if line.strip()]
    if (frame := _as_frame(data)) is None:
        raise InputError(
            'The JSON holds no table. It should be a list of records: [{"site": "A", "yield": 3}].'
        )
    return read_frame(frame)


def _stata(content: bytes) -> tuple[pd.DataFrame, Labels]:
    """The table, and the labels that are still to be put in."""
    try:
        return pd.read_stata(io.BytesIO(content), order_categoricals=False), {}
    except ValueError:  # pandas refuses a shared label, and does not tell which labels are whose
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        about = pyreadstat.read_dta(io.BytesIO(content), metadataonly=True)[1]
        return frame, about.variable_value_labels


def _spss(content: bytes) -> tuple[pd.DataFrame, Labels]:
    about = pyreadstat.read_sav(io.BytesIO(content), metadataonly=True)[1]
    require_size(about.number_rows or 0, about.number_columns or 0)
    return pyreadstat.read_sav(io.BytesIO(content))[0], about.variable_value_labels


def _labelled(
    codes: pd.Series, labels: Mapping[Any, str], markers: Sequence[str]
) -> tuple[pd.Series, list[str]]:
    """Codes that share a label stay apart, unless it means "not measured". Also gives a note."""
    names = {code: labels.get(code, code) for code in sorted(codes.dropna().unique())}
    shared = [
        text
        for text, count in Counter(map(label_text, names.values())).items()
        if count > 1 and not Column.of("", [text]).is_marker(markers).all()
    ]
    apart = {
        code: f"{label_text(name)} ({label_text(code)})"
        for code, name in names.items()
        if label_text(name) in shared
    }
    note = (
        f"In '{codes.name}', several codes share a label, so they are kept apart as "
        f"{listing(apart.values(), 4)}. If they are one level, give them one code."
    )
    return codes.map(names | apart).astype("category"), [note] if apart else []


def read_statistics(content: bytes, markers: Sequence[str]) -> Table | None:
    """Of Stata or SPSS, with labels in place of their codes. None for another kind of file."""
    if re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", content):
        frame, labels = _stata(content)
    elif content.startswith((b"$FL2", b"$FL3")):
        frame, labels = _spss(content)
    else:
        return None
    for column in frame.select_dtypes("float32"):  # 0.1, and not 0.10000000149
        frame[column] = frame[column].to_numpy().astype(str).astype(float)
    notes = []
    for column in (column for column in frame if column in labels):
        frame[column], said = _labelled(frame[column], labels[column], markers)
        notes += said
    return read_frame(frame).noting(*notes)
