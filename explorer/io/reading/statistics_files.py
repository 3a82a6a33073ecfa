"""The files of statistics packages."""

import io
import re

import pandas as pd

from explorer.core.errors import InputError
from explorer.io.reading.raw_table import Table, require_size
from explorer.io.reading.records import read_frame

_UNREAD = (
    (rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]", "R's own (RData or RDS)", "write.csv"),
    (rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB", "SAS's own", "PROC EXPORT"),
)


def _stata(content: bytes) -> pd.DataFrame:
    return pd.read_stata(io.BytesIO(content), order_categoricals=False)


def _spss(content: bytes) -> pd.DataFrame:
    import pyreadstat

    about = pyreadstat.read_sav(io.BytesIO(content), metadataonly=True)[1]
    require_size(about.number_rows or 0, about.number_columns or 0)
    return pyreadstat.read_sav(io.BytesIO(content), apply_value_formats=True)[0]


def read_statistics(name: str, content: bytes) -> Table | None:
    """Of Stata or SPSS, with labels in place of their codes. None for another kind of file."""
    for mark, kind, command in _UNREAD:
        if re.match(mark, content):
            raise InputError(
                f"'{name}' is a file of {kind}. Save its table as CSV, with {command}."
            )
    if re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", content):
        frame = _stata(content)
    elif content.startswith((b"$FL2", b"$FL3")):
        frame = _spss(content)
    else:
        return None
    for column in frame.select_dtypes("float32"):  # 0.1, and not 0.10000000149
        frame[column] = frame[column].to_numpy().astype(str).astype(float)
    return read_frame(frame)
