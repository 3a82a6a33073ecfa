"""Files that hold arrays: NumPy, MATLAB, NetCDF and FROSTT."""

import io
import json
import math
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import real_array, tensor_shape
from explorer.core.arrays import Floats, Shape
from explorer.core.errors import InputError
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements, grid_of, observe
from explorer.io.libraries import h5netcdf, h5py
from explorer.io.reading.delimited import read_text
from explorer.io.reading.numerals import Readings
from explorer.io.reading.options import Options, find_name
from explorer.io.reading.raw_table import number_matrix
from explorer.text.labels import listing

LABELS_MARK = b"\nANOVA-EXPLORER "  # in our own .npy files, JSON follows the array after this


@dataclass(frozen=True)
class Variable:
    """A numeric array that is not yet unpacked. `fetch` gives an array or a DataArray."""

    shape: Shape
    fetch: Callable[[], Any]


Variables = dict[str, Variable]


def _numpy_header(stream: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    old = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    return shape, dtype


def npy_variables(content: bytes) -> Variables:
    stream = io.BytesIO(content)
    shape, dtype = _numpy_header(stream)
    if dtype.hasobject:
        raise InputError(
            "The array holds Python objects, which are never unpickled here. Save it with "
            "numpy.save(path, array.astype(float))."
        )
    after = content[stream.tell() + math.prod(shape) * dtype.itemsize :]

    def fetch() -> Any:
        array = np.load(io.BytesIO(content), allow_pickle=False)
        if not after.startswith(LABELS_MARK):
            return array
        about = json.loads(after.removeprefix(LABELS_MARK))
        levels, dates = about["levels"], about.get("dates", ())
        levels |= {name: pd.to_datetime(levels[name], format="ISO8601") for name in dates}
        return Grid.build(shape, levels).data_array(array)

    return {"value": Variable(shape, fetch)}


def npz_variables(archive: zipfile.ZipFile) -> Variables:
    def fetch(name: str) -> Any:
        array = np.load(archive.open(name), allow_pickle=False)
        if {name, "mask.npy"} <= set(archive.namelist()) and name == "data.npy":
            raise InputError(
                "The file has the arrays 'data' and 'mask', and it is not known whether the mask "
                "marks the measured cells or the others. Save one array with NaN in its holes."
            )
        return array

    headers = {n: _numpy_header(archive.open(n)) for n in archive.namelist() if n.endswith(".npy")}
    return {
        name.removesuffix(".npy"): Variable(shape, partial(fetch, name))
        for name, (shape, dtype) in headers.items()
        if dtype.kind in "iufc"
    }


def matlab_variables(content: bytes) -> Variables:
    from scipy.io import loadmat, whosmat

    def fetch(name: str) -> Any:
        return loadmat(io.BytesIO(content), variable_names=[name])[name]

    return {
        name: Variable(shape, partial(fetch, name))
        for name, shape, kind in whosmat(io.BytesIO(content))
        if kind in ("double", "single") or "int" in kind
    }


def hdf5_variables(content: bytes) -> Variables:
    """MATLAB v7.3, whose axes are stored in reverse, or NetCDF-4."""
    file, found = h5py.File(io.BytesIO(content)), {}
    is_matlab = content.startswith(b"MATLAB")
    names: list[str] = []
    file.visit_links(names.append)
    for name in names:
        linked = isinstance(file.get(name, getlink=True), h5py.ExternalLink)
        item = None if linked else file.get(name)
        is_data = isinstance(item, h5py.Dataset)
        if item is None or (is_data and (item.external or item.is_virtual)):
            raise InputError("The file refers to other files. Save the array in one file.")
        if is_data:
            _require_cells(item.shape or ())
            text = item.attrs.get("MATLAB_class") in (b"char", b"logical")
            if item.dtype.kind in "iuf" and not text and not name.startswith("#"):
                found[name] = item
    if not is_matlab and any("DIMENSION_LIST" in item.attrs for item in found.values()):
        h5netcdf.require()
        return netcdf_variables(content, "h5netcdf")
    return {
        name: Variable(item.shape, lambda item=item: item[()].T if is_matlab else item[()])  # type: ignore[misc]
        for name, item in found.items()
    }


def netcdf_variables(content: bytes, engine: str = "scipy") -> Variables:
    import xarray

    dataset = xarray.open_dataset(io.BytesIO(content), engine=engine, decode_timedelta=False)
    return {
        "value" if name == "__xarray_dataarray_variable__" else str(name): Variable(
            array.shape, array.load
        )
        for name, array in dataset.data_vars.items()
        if array.dtype.kind in "iuf"
    }


def _require_cells(shape: Shape) -> None:
    way_out = "Save the measured cells as a long table."
    limits.require("The array has {} cells", math.prod(shape), limits.FILE_ENTRIES, way_out)


def _is_marked(values: Floats, options: Options) -> Any:
    markers = Readings.of(pd.Series(options.markers, dtype="str")).either
    # A marker such as -999.9 is not the same number in single precision.
    return np.isin(values, [*markers, *markers.clip(-3e38, 3e38).astype(np.float32)])


def observe_array(data: Any, name: str, options: Options, notes: list[str]) -> Measurements:
    """The measured cells of an array or a DataArray."""
    if options.factors is not None or options.bins:
        raise InputError("The axes of an array are its factors. Leave out factors and bins.")
    values = real_array("The array", data)
    grid = grid_of(data if hasattr(data, "dims") else values)
    if options.markers:
        values = np.where(_is_marked(values, options), np.nan, values)
    else:
        notes = [*notes, *marker_hints(values)]
    return observe(values, replace(grid, value=name), tuple(notes))


def read_variable(variables: Variables, options: Options) -> Measurements:
    """The variable that the user named, else the largest, with a note if there were others."""
    if not variables:
        raise InputError("The file holds no array of numbers. Save the tensor as one.")
    notes = []
    if options.values:
        name = find_name(options.values[0], list(variables), "array")
    else:
        name = max(variables, key=lambda n: (math.prod(variables[n].shape), n == "estimate"))
        if others := [other for other in variables if other != name]:
            notes.append(f"Took the array '{name}', and left out {listing(others)}.")
    _require_cells(variables[name].shape)
    return observe_array(variables[name].fetch(), name, options, notes)


def _zero_stands_apart(values: Floats) -> bool:
    """Whether the other values keep well away from 0, as they do not where 0 is a result."""
    others = values[(values != 0) & np.isfinite(values)]
    if others.size <= 20 or np.all(others == 1):  # the latter are passes and fails
        return False
    return bool(np.quantile(others, 0.02) > 0.02 * np.median(others) > 0)


def marker_hints(values: Floats) -> list[str]:
    """A warning for each number that looks as if it stands for "not measured"."""
    hints = []
    for marker in (0, -99, -999, -9999, 999, 9999):
        count = np.count_nonzero(values == marker)
        if marker == 0:
            suspect = 0.05 * values.size < count < values.size and _zero_stands_apart(values)
        else:
            others = np.abs(values[(values != marker) & ~np.isnan(values)]) if count else values[:0]
            suspect = bool(others.size) and others.max() < abs(marker) / 2
        if suspect:
            hints.append(
                f'Warning: {count:,} values are exactly {marker}. If that means "not measured", '
                f"give {marker} as the missing marker."
            )
    return hints


def read_tns(text: str, options: Options) -> Measurements:
    """FROSTT: a line for each cell. An axis is counted from 1 unless a 0 occurs on it."""
    lines = ("" if line.lstrip().startswith(("#", "%")) else line for line in text.split("\n"))
    table = read_text("\n".join(lines)).without_empty_rows()
    columns = [column for column in table.columns if not column.is_blank.all()]
    rows = number_matrix(columns)
    at, values = rows[:, :-1], rows[:, -1]
    unmeasured = (columns[-1].is_marker(options.markers) & ~columns[-1].is_blank)[columns[-1].codes]
    wrong = ~np.all((at == at.round()) & (at >= 0) & (at < 2**53), axis=1)
    wrong |= ~np.isfinite(values) & ~unmeasured
    if wrong.any() or not at.size:
        raise InputError(
            f"Row {table.lines[wrong.argmax()]} is not {at.shape[1] or 'some'} whole coordinates "
            "and a finite value, as each row of a .tns file must be. Correct it."
        )
    first = at.min(axis=0).clip(max=1).astype(int)
    cells = at.astype(np.intp) - first
    shape = tensor_shape(cells.max(axis=0) + 1)
    levels = {f"x{j + 1}": range(first[j], first[j] + n) for j, n in enumerate(shape)}
    notes = ["Cells that the file does not list count as unmeasured, not as 0."]
    if not first.all():
        notes.append(f"{listing(np.array(list(levels))[first == 0])} counted from 0, not from 1.")
    return Measurements(Grid.build(shape, levels), cells[~unmeasured], values[~unmeasured], notes)
