"""Reading a user's table or array, or one of the tables that ship."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.data.cell_sets import column_names
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements
from explorer.data.reported import as_written
from explorer.io.reading.array_files import observe_array
from explorer.io.reading.assembly import assemble, tidy
from explorer.io.reading.factor_choice import Roles
from explorer.io.reading.formats import Contents, read_file, require_file_size
from explorer.io.reading.levels import typed_levels
from explorer.io.reading.options import Alternative, Options, find_name
from explorer.io.reading.raw_table import Table
from explorer.io.reading.records import read_frame
from explorer.io.reading.roles import find_roles, is_our_output, other_responses
from explorer.io.reading.values import column_values, decimal_mark
from explorer.text.labels import listing, unique_names

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the folder inside the package, a checkout beside it.
FOLDER = next(p for root in (_PACKAGE, _PACKAGE.parent) if (p := root / "sample_data").is_dir())


def read(source: Any, options: Options) -> Measurements:
    """Read a path, a DataFrame or an array."""
    if isinstance(source, str | os.PathLike):
        data = open_path(Path(source), options).data
    elif isinstance(source, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(source)
        if isinstance(source, pd.Series):
            frame = source.to_frame("value" if source.name is None else source.name)
            frame.index = frame.index.set_names([n or "level" for n in frame.index.names])
        data = read_frame(frame)
    else:
        name = getattr(source, "name", None)
        return observe_array(source, "value" if name is None else str(name), options, [])
    seen = data
    if isinstance(seen, Table):
        seen = assemble(table := tidy(seen, options), find_roles(table, options), options)
    if isinstance(source, str | os.PathLike):
        seen.paths = (Path(source).expanduser().absolute(),)
        seen.code = f"ex.load({Path(source).name!r}{options.as_code()})"
    return seen


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"'{path}' is a folder. Name a file in it.")
        require_file_size(path.stat().st_size)
        chunks: list[bytes] = []
        with path.open("rb") as stream:
            while chunk := stream.read(2**26):  # a pipe tells no size, so stop just past the limit
                chunks.append(chunk)
                require_file_size(sum(map(len, chunks)))
        return b"".join(chunks)
    except FileNotFoundError:
        raise InputError(f"There is no file '{path}'. Check the path.") from None
    except OSError as error:
        raise InputError(f"'{path}' cannot be opened: {error.strerror}.") from None


def open_path(path: Path, options: Options) -> Contents:
    path = path.expanduser()
    return read_file(path.name, read_bytes(path), options)


def _listed_table(name: str, content: bytes) -> Table:
    """A list of cells, which has a header in its first row and may have no column of numbers."""
    table = read_file(name, content, Options(header=1, verbatim=True)).data
    if not isinstance(table, Table):
        raise InputError(f"'{name}' holds an array. Give a table with a column for each factor.")
    return table


def _labels(table: Table, grid: Grid) -> pd.DataFrame:
    wanted = {name.casefold(): name for name in column_names(grid)}
    columns = {}
    for column in table.columns:
        name = column.name if column.name in wanted.values() else wanted.get(column.name.casefold())
        if name is not None:
            labels = typed_levels(column, ",") if "," in column.written.conventions else column
            columns[name] = labels.items.array.take(labels.codes)
    return pd.DataFrame(columns or dict.fromkeys(table.names, ()))


def read_labels(name: str, content: bytes, grid: Grid) -> pd.DataFrame:
    """The labels in a file that lists cells."""
    return _labels(_listed_table(name, content), grid)


def read_results(name: str, content: bytes, grid: Grid) -> tuple[pd.DataFrame, np.ndarray]:
    """The labels and the values in a file, such as a filled-in list. A bound stays text."""
    table = _listed_table(name, content)
    column = table[find_name(result_column(grid), table.names)]
    values, sides, _ = column_values(table, [column], Options())
    if np.isnan(values).all():
        raise InputError(f"The column '{column.name}' of '{name}' is empty. Fill in the results.")
    if not len(labels := _labels(table, grid)):
        grid.locate(labels)  # which names the columns that it needs
    return labels, as_written(values, sides)


def result_column(grid: Grid) -> str:
    """The column for new results in a list of cells."""
    return unique_names([grid.value], column_names(grid))[0]


def read_columns(name: str, content: bytes, responses: Sequence[str]) -> pd.DataFrame:
    """A list of cells with its labels typed. A response has numbers, blanks, or other text."""
    table, columns = _listed_table(name, content), {}
    wanted = {response.casefold(): response for response in responses}
    for column in table.columns:
        mark = decimal_mark(table, [column], Options())
        if (response := wanted.get(column.name.casefold())) is None:
            typed = typed_levels(column, mark)
            columns[column.name] = typed.items.infer_objects().array.take(typed.codes)
            continue
        unsure = ~column.is_number | (column.written.ambiguous & (mark is None))
        entries = np.where(unsure, column.words.to_numpy(object), column.numbers(mark))
        columns[response] = np.where(column.is_marker(), "", entries)[column.codes]
    return pd.DataFrame(columns)


def _further_responses(
    table: Table, roles: Roles, options: Options, seen: Measurements, names: Sequence[str]
) -> list[Measurements]:
    """Those of the named columns that can be read as values on the grid of `seen`."""
    found = []
    for name in names:
        with suppress(InputError):
            other = assemble(table, replace(roles, values=[name], notes=[]), options)
            cells = seen.grid.locate(other.grid.frame(other.cells))
            found.append(other.on(replace(seen.grid, value=name), cells))
    return found


def read_responses(path: Path, options: Options, wanted: Sequence[str] = ()) -> list[Measurements]:
    """Each response of a file on one grid: those `wanted`, or all that it seems to have."""
    data = open_path(path, options).data
    if not isinstance(data, Table):
        return [data]
    table = tidy(data, options)
    known = {name.casefold(): name for name in table.names}
    names = [known[name.casefold()] for name in wanted if name.casefold() in known]
    rest = replace(table, columns=[c for c in table.columns if c.name not in names[1:]])
    roles = find_roles(rest, replace(options, value=names[0]) if names else options)
    seen = assemble(table, roles, options)
    others = names[1:] if wanted else other_responses(table, roles)
    for name in names[1:]:
        column_values(table, [table[name]], options)  # which says why it cannot be read
    return [seen, *_further_responses(table, roles, options, seen, others)]


@dataclass(frozen=True)
class Sample:
    """A real table that ships with the package. `sample_data/README.md` has the credits."""

    title: str
    file: str
    value: str
    factors: tuple[str, ...]
    credit: str
    others: tuple[str, ...] = ()  # its further responses


_BUILDINGS = ("Relative Compactness", "Orientation", "Glazing Area+Glazing Area Distribution")
_UCI = "Tsanas and Xifara 2012, UCI Energy Efficiency, CC BY 4.0"

SAMPLES = {
    "heating": Sample("Heating load", "energy_efficiency.csv", "Heating Load", _BUILDINGS, _UCI),
    "cooling": Sample("Cooling load", "energy_efficiency.csv", "Cooling Load", _BUILDINGS, _UCI),
    "barley": Sample(
        "Barley yield",
        "barley.csv",
        "yield",
        ("variety", "site", "year"),
        "Immer, Hayes and Powers 1934, from vega-datasets (MIT)",
    ),
    "il2": Sample(
        "IL-2 response",
        "il2.csv",
        "response",
        ("ligand", "time", "dose", "cell type"),
        "Orcutt-Jahns et al. 2021, © The Regents of the University of California (MIT)",
    ),
    "flow_suzuki": Sample(
        "Suzuki coupling in flow",
        "flow_suzuki.csv",
        "yield",
        ("ligand", "res_time", "temperature", "catalyst_loading"),
        "Reizman et al. 2016, from Olympus, © 2020 Aspuru-Guzik group (MIT)",
        ("turnover",),
    ),
}


def read_sample(name: str, value: str | None = None) -> Measurements:
    """One of the shipped tables: "heating", "cooling", "barley", "il2" or "flow_suzuki"."""
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. Choose one of {listing(SAMPLES)}.")
    sample = SAMPLES[name]
    if value not in (None, *(known := (sample.value, *sample.others))):
        raise InputError(f"'{name}' has no response {value!r}. Choose from {listing(known)}.")
    seen = read(FOLDER / sample.file, Options(value or sample.value, sample.factors))
    seen.code = f"ex.load_sample({name!r}{'' if value is None else f', {value!r}'})"
    return seen


def keeping(source: Any, options: Options, absent: Callable[[Grid], list[str]]) -> Options:
    """The options under which the columns that a plain reading leaves `absent` are factors too."""
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        return options
    with suppress(InputError):  # which the reading itself, or the use of those columns, will raise
        grid = read(source, options).grid
        if more := absent(grid):
            wider = replace(options, value=options.value or grid.value, factors=grid.names + more)
            read(source, wider)
            return wider
    return options


@dataclass(frozen=True, eq=False)
class Inspection:
    """How far a file could be read, so that a user can see each guess and correct it.

    `problem` says what stopped the reading.
    """

    name: str
    options: Options
    contents: Contents | None = None
    table: Table | None = None
    roles: Roles | None = None
    seen: Measurements | None = None
    problem: str = ""
    others: Sequence[Measurements] = ()  # further responses

    @property
    def alternatives(self) -> list[Alternative]:
        return [
            x for part in (self.table, self.roles) if part is not None for x in part.alternatives
        ]


def _parsing(options: Options) -> Options:
    return replace(options.without_roles(), decimal=None)


def inspect(name: str, content: bytes, options: Options, before: Inspection | None) -> Inspection:
    """A change of roles alone reuses the table of the inspection `before`, of the same file."""
    contents = table = roles = None
    try:
        if before and before.table is not None and _parsing(before.options) == _parsing(options):
            contents, table = before.contents, before.table
        else:
            contents = read_file(name, content, options)
            if isinstance(contents.data, Measurements):
                return Inspection(name, options, contents, seen=contents.data)
            table = tidy(contents.data, options)
        if is_our_output(table) and options.value is None:
            note = "This is a completed table. Took its measured values, and not its estimates."
            options, table = replace(options, value="measured"), table.noting(note)
        roles = find_roles(table, options)
        seen = assemble(table, roles, options)
    except InputError as problem:
        contents = contents or (before.contents if before else None)
        return Inspection(name, options, contents, table, roles, problem=str(problem))
    others = _further_responses(table, roles, options, seen, other_responses(table, roles)[:12])
    return Inspection(name, options, contents, table, roles, seen, others=others)
