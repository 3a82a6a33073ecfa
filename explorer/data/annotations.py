"""What a DataArray says beside its values and labels, which its results get back."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False)
class Annotations:
    """Annotations are the attributes of a DataArray, and all of its coordinates.

    Attributes:
        labels: those of each dimension, along which the coordinates run.
        coords: by name, with their own attributes.
    """

    attrs: Mapping[Any, Any]
    labels: Mapping[str, pd.Index]
    coords: Mapping[str, "xarray.Variable"]

    @classmethod
    def of(cls, data: "xarray.DataArray", labels: Mapping[str, pd.Index]) -> "Annotations":
        """Copy those of an array, whose dimensions have these labels."""
        import xarray

        coords = {
            str(name): xarray.Variable(
                list(map(str, own.dims)), own.data.copy(), copy.deepcopy(own.attrs)
            )
            for name, own in data.coords.items()
        }
        return cls(copy.deepcopy(data.attrs), labels, coords)

    def _along(self, coord: "xarray.Variable", array: "xarray.DataArray") -> "xarray.Variable":
        """Give a coordinate at the array's labels. It is missing at a level that is new."""
        import xarray

        for dim in map(str, coord.dims):
            places = self.labels[dim].get_indexer(array.get_index(dim))
            coord = coord.isel({dim: np.maximum(places, 0)})
            if (places < 0).any():
                coord = coord.where(xarray.Variable(dim, places >= 0))
        return coord

    def on(self, array: "xarray.DataArray") -> "xarray.DataArray":
        """Return an array with the attributes, and each coordinate whose dimensions it has."""
        others = {
            name: self._along(coord, array).copy(deep=True)
            for name, coord in self.coords.items()
            if name not in array.dims and set(coord.dims) <= set(array.dims)
        }
        array = array.assign_coords(others).assign_attrs(copy.deepcopy(self.attrs))
        for name in self.coords.keys() & set(array.coords):
            array[name].attrs.update(copy.deepcopy(self.coords[name].attrs))
        return array
