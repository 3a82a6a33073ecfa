"""Tables whose columns have names already: DataFrames, Parquet and JSON."""

import io
import json
from dataclasses import replace
from typing import Any

import pandas as pd

from explorer.core import limits
from explorer.core.errors import InputError
from explorer.io.reading.header import named_columns
from explorer.io.reading.raw_table import Column, Table, require_size
from explorer.text.labels import label_text


def read_frame(frame: pd.DataFrame) -> Table:
    """An index counts as columns if it has a name or holds anything but row numbers."""
    table, index = Table.of(frame, [""] * frame.shape[1]), frame.index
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
