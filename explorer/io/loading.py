"""Reading a user's table or array, or one of the tables that ship."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.data.blocks import block_names
from explorer.data.conditions import column_names
from explorer.data.entries import FAILED
from explorer.data.grid import Factors
from explorer.data.measurements import Measurements
from explorer.data.results import Results
from explorer.data.runs import Runs
from explorer.io.reading.array_files import observe_array
from explorer.io.reading.assembly import assemble, tidy
from explorer.io.reading.factor_choice import Roles
from explorer.io.reading.formats import Contents, read_file, require_file_size
from explorer.io.reading.levels import typed_levels
from explorer.io.reading.options import Alternative, Options, find_name
from explorer.io.reading.raw_table import Column, Table
from explorer.io.reading.records import read_frame
from explorer.io.reading.roles import find_roles, is_our_output, other_responses
from explorer.io.reading.values import column_values, decimal_mark
from explorer.text.labels import listing, unique_names

_MOST_RESPONSES = 12  # that are read as such unasked; any other column can still be named as one
_PACKAGE = Path(__file__).parents[1]
# A wheel holds the folder inside the package, a checkout beside it.
FOLDER = next(p for root in (_PACKAGE, _PACKAGE.parent) if (p := root / "sample_data").is_dir())


def _assembled(table: Table, options: Options, wanted: Sequence[str]) -> Runs:
    """Give the columns their roles. Those `wanted` as responses are taken for nothing else."""
    known = {name.casefold(): name for name in table.names}
    named = [known[name.casefold()] for name in wanted if name.casefold() in known]
    named = [name for name in named if name.casefold() not in map(str.casefold, options.values)]
    for name in named:
        column_values(table, [table[name]], options)  # which says why it cannot be read
    rest = replace(table, columns=[c for c in table.columns if c.name not in named])
    roles = find_roles(rest if named else table, options)
    others = dict.fromkeys([*named, *other_responses(table, roles)[:_MOST_RESPONSES]])
    return assemble(table, roles, options, list(others))


def read(source: Any, options: Options, responses: Sequence[str] = ()) -> Runs:
    """Read a path, a DataFrame or an array. The `responses` are kept beside the value."""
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
        data = observe_array(source, "value" if name is None else str(name), options, [])
    if isinstance(data, Table):
        runs = _assembled(tidy(data, options), options, responses)
    else:
        runs = Runs.of(data)
    if not isinstance(source, str | os.PathLike):
        return runs
    seen = runs.means()
    seen.paths = (Path(source).expanduser().absolute(),)
    if responses and options.factors is None:  # a plain reading could take those for factors
        options = replace(options, value=options.value or runs.response, factors=runs.space.names)
    code = f"ex.load({Path(source).name!r}{options.as_code()})"
    return replace(runs, paths=seen.paths, code=code).viewed_as(seen)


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


def _labels(table: Table, factors: Factors) -> pd.DataFrame:
    wanted = {name.casefold(): name for name in column_names(factors)}
    columns = {}
    for column in table.columns:
        name = column.name if column.name in wanted.values() else wanted.get(column.name.casefold())
        if name is not None:
            labels = typed_levels(column, ",") if "," in column.written.conventions else column
            columns[name] = labels.items.array.take(labels.codes)
    return pd.DataFrame(columns or dict.fromkeys(table.names, ()))


def read_labels(name: str, content: bytes, factors: Factors) -> pd.DataFrame:
    """Read the labels in a file that lists cells."""
    return _labels(_listed_table(name, content), factors)


def _listed_results(table: Table, column: Column) -> Results:
    """Read a column of results, in which the word "failed" marks a run that gave none."""
    values, sides, _ = column_values(table, [column], Options(missing=FAILED))
    return replace(
        Results.of_values(values, sides), failed=column.matches(f"(?i){FAILED}")[column.codes]
    )


def read_results(name: str, content: bytes, runs: Runs) -> Runs:
    """Read a filled-in list as further runs of a table, with all of the list's other columns."""
    table = _listed_table(name, content)
    known = {own.casefold(): own for own in table.names}
    titles = {response: result_column(runs.space, response) for response in runs.results}
    if known.keys().isdisjoint(map(str.casefold, titles.values())):
        find_name(titles[runs.response], table.names)  # which says what is missing
    given = {x: known[title.casefold()] for x, title in titles.items() if title.casefold() in known}
    results = {response: _listed_results(table, table[title]) for response, title in given.items()}
    if not any(own.known.any() or own.failed.any() for own in results.values()):
        title = next(iter(given.values()))
        raise InputError(f"The column '{title}' of '{name}' is empty. Fill in the results.")
    if not len(labels := _labels(table, runs.space)):
        runs.space.encode(labels)  # which names the columns that it needs
    used = {own.casefold() for own in (*labels, *given.values())}
    ours = {own.casefold(): own for own in (*runs.blocks, *runs.left_out)}
    for column in (c for c in table.columns if c.name.casefold() not in used):
        typed = typed_levels(column, decimal_mark(table, [column], Options()))
        entries = typed.items.infer_objects().array.take(typed.codes)
        labels[ours.get(column.name.casefold(), column.name)] = entries
    return runs.further(labels, results)


def result_column(factors: Factors, response: str) -> str:
    """Name the column for a response's new results in a list of cells."""
    return unique_names([response], column_names(factors))[0]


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


def read_sample(name: str, value: str | None = None) -> Runs:
    """One of the shipped tables: "heating", "cooling", "barley", "il2" or "flow_suzuki"."""
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. Choose one of {listing(SAMPLES)}.")
    sample = SAMPLES[name]
    if value not in (None, *(known := (sample.value, *sample.others))):
        raise InputError(f"'{name}' has no response {value!r}. Choose from {listing(known)}.")
    runs = read(FOLDER / sample.file, Options(value or sample.value, sample.factors))
    code = f"ex.load_sample({name!r}{'' if value is None else f', {value!r}'})"
    results = {x: own for x, own in runs.results.items() if x in known}
    others = pd.DataFrame({x: own.values for x, own in runs.results.items() if x not in known})
    left_out = pd.concat([runs.left_out, others], axis=1)
    return replace(runs, results=results, left_out=left_out, code=code).viewed_as(runs.means())


def keeping(
    source: Any,
    options: Options,
    absent: Callable[[Factors], list[str]],
    responses: Sequence[str] = (),
) -> Options:
    """Give the options under which the columns that a plain reading leaves `absent` are factors."""
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        return options
    with suppress(InputError):  # which the reading itself, or the use of those columns, will raise
        runs = read(source, options, responses)
        if more := absent(runs.space):
            value, factors = options.value or runs.response, runs.space.names + more
            read(source, wider := replace(options, value=value, factors=factors), responses)
            return wider
    return options


def _absent(names: list[str], factors: Factors) -> list[str]:
    """List what else must be read. Of a block such as "site+rep" that may be the rep alone."""
    known, absent = column_names(factors), []
    for name in (name for name in names if name not in known):
        parts = name.split("+")
        absent += [x for x in parts if x not in known] if set(parts) & set(known) else [name]
    return list(dict.fromkeys(absent))


def keeping_blocks(
    source: Any, options: Options, blocks: Any, responses: Sequence[str] = ()
) -> Options:
    """Give the options under which each block's column is read, though it looks like a repeat's."""
    names = [name for name in block_names(blocks) if isinstance(name, str)]
    return keeping(source, options, partial(_absent, names), responses) if names else options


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
    runs: Runs | None = None
    problem: str = ""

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
                return Inspection(name, options, contents, runs=Runs.of(contents.data))
            table = tidy(contents.data, options)
        if is_our_output(table) and options.value is None:
            note = "This is a completed table. Took its measured values, and not its estimates."
            options, table = replace(options, value="measured"), table.noting(note)
        roles = find_roles(table, options)
        runs = assemble(table, roles, options, other_responses(table, roles)[:_MOST_RESPONSES])
    except InputError as problem:
        contents = contents or (before.contents if before else None)
        return Inspection(name, options, contents, table, roles, problem=str(problem))
    return Inspection(name, options, contents, table, roles, runs)
