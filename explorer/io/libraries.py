"""The libraries that serve one file format, each imported when a file first needs it.

A compiled library has no build for a new Python for some months. All else must work without it,
so no module imports one of these for itself.
"""

from importlib import import_module
from typing import Any

from explorer.core.errors import InputError


class MissingLibraryError(InputError, ImportError):
    """A file cannot be read or written, since the library for its format is not installed."""


class Library:
    """A library stands for a module, which it imports when any of its names is used.

    Args:
        package: its name for pip.
        work: what needs it, as the subject of a sentence.
        instead: what one can do without it, as a command.
    """

    def __init__(self, module: str, package: str, work: str, instead: str) -> None:
        self._module, self._package, self._work, self._instead = module, package, work, instead

    def require(self) -> Any:
        """Return the module, or say how to install it."""
        try:
            return import_module(self._module)
        except ImportError as error:
            raise MissingLibraryError(
                f"{self._work} needs the library {self._package}, which is missing. Install it "
                f"with `pip install {self._package}` in the environment that runs ANOVA Explorer. "
                f"If it has no build for your Python yet, use an older Python, or {self._instead}."
            ) from error

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as tools ask, that look through a module's names
            raise AttributeError(name)
        setattr(self, name, found := getattr(self.require(), name))
        return found


_AS_CSV, _AS_NPY = "save the table as CSV", "save the array as .npy"
_ELSEWHERE = "open the campaign on another machine"

calamine = Library("python_calamine", "python-calamine", "Reading a workbook", _AS_CSV)
etree = Library("lxml.etree", "lxml", "A campaign's workbook", _ELSEWHERE)
h5netcdf = Library("h5netcdf", "h5netcdf", "A NetCDF-4 file", _AS_NPY)
h5py = Library("h5py", "h5py", "A NetCDF-4, HDF5 or MATLAB v7.3 file", _AS_NPY)
pyreadstat = Library("pyreadstat", "pyreadstat", "This SPSS or Stata file", _AS_CSV)
xlsxwriter = Library("xlsxwriter", "xlsxwriter", "Writing an Excel workbook", _AS_CSV)
xl_utility = Library("xlsxwriter.utility", "xlsxwriter", "A campaign's workbook", _ELSEWHERE)
