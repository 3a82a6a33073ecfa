"""Tensors that stay on disk or on a cluster: Dask arrays, and Zarr and NetCDF stores."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from explorer.core.arrays import Shape
from explorer.core.errors import InputError, MissingExtraError
from explorer.data.grid import Grid
from explorer.data.measurements import grid_of, is_instance
from explorer.text.labels import listing

_CHUNK = 2_000_000  # cells; several must fit into the memory of a small worker
_IN_MEMORY = 20_000_000  # cells of a NetCDF variable, up to which it is simply read


def _need(package: str) -> Any:
    try:
        return import_module(package)
    except ImportError:
        name = package.split(".")[0]
        raise MissingExtraError("A tensor in chunks", name, "dask") from None


def _chunks(shape: Shape, stored: Sequence[int]) -> Shape:
    """Whole stored chunks, joined from the last axis on, so that few axes are left cut."""
    chunks = [min(n, size) for n, size in zip(shape, stored, strict=True)]
    for axis in reversed(range(len(shape))):
        room = max(1, _CHUNK // max(1, math.prod(chunks)))
        chunks[axis] = min(shape[axis], chunks[axis] * room)
    return tuple(chunks)


def _variable(dataset: Any, value: str | None, path: Path) -> Any:
    names = [str(name) for name in dataset.data_vars]
    if value is None and len(names) == 1:
        value = names[0]
    if value not in names:
        raise InputError(
            f"'{path.name}' holds the variables {listing(names)}. Name one with --value, or in "
            "Python open the store with xarray and pass one of its variables."
        )
    array = dataset[value]
    stored = [array.encoding.get("preferred_chunks", {}).get(dim, 1) for dim in array.dims]
    return array.chunk(dict(zip(array.dims, _chunks(array.shape, stored), strict=True)))


def _open(path: Path, value: str | None) -> Any:
    """The array in a Zarr store or a large NetCDF file; None for any other path."""
    marks = ("zarr.json", ".zarray", ".zgroup")
    is_zarr = path.is_dir() and any((path / name).is_file() for name in marks)
    if not is_zarr and path.suffix.lower() not in (".nc", ".nc4", ".cdf"):
        return None
    import xarray

    if is_zarr:
        zarr, _ = _need("zarr"), _need("dask.array")
        try:
            if isinstance(store := zarr.open(path, mode="r"), zarr.Array):
                return store
            dataset = xarray.open_zarr(path, chunks=None, consolidated=False)
        except (OSError, ValueError, KeyError) as error:
            raise InputError(
                f"The Zarr store '{path.name}' cannot be read ({error}). It must be one array, or "
                "a group that xarray wrote."
            ) from None
        return _variable(dataset, value, path)
    large = False
    # If it cannot be opened, the usual reader says why.
    with suppress(OSError, ValueError, ImportError), xarray.open_dataset(path) as dataset:
        large = any(math.prod(v.shape) > _IN_MEMORY for v in dataset.data_vars.values())
    if not large:
        return None
    _need("dask.array")
    return _variable(xarray.open_dataset(path), value, path)


def as_chunked(data: Any, value: str | None = None) -> tuple[Any, Grid] | None:
    """A Dask array of floats with its grid, or None if `data` is nothing of that kind."""
    if isinstance(data, str | os.PathLike):
        data = _open(Path(data).expanduser(), value)
    if is_instance(data, "zarr", "Array"):
        data = _need("dask.array").from_zarr(data, chunks=_chunks(data.shape, data.chunks))
    array = data.data if is_instance(data, "xarray", "DataArray") and data.chunks else data
    if not is_instance(array, "dask.array", "Array"):
        return None
    if array.dtype.kind not in "biuf" or math.isnan(array.size):
        raise InputError(
            f"The Dask array must hold real numbers in chunks of known size, but it is {array!r}."
        )
    return _need("dask.array").ma.filled(array.astype(float), math.nan), grid_of(data)
