"""The real tables that ship with the package. `sample_data/README.md` has their credits."""

from dataclasses import dataclass
from pathlib import Path

from explorer.core.errors import InputError
from explorer.data.measurements import Measurements
from explorer.io.loading import read
from explorer.io.reading.options import Options
from explorer.text.labels import listing

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the folder inside the package, a checkout beside it.
FOLDER = next(p for root in (_PACKAGE, _PACKAGE.parent) if (p := root / "sample_data").is_dir())


@dataclass(frozen=True)
class Sample:
    title: str
    file: str
    value: str
    factors: tuple[str, ...]
    credit: str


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
}


def read_sample(name: str) -> Measurements:
    """One of the shipped tables: "heating", "cooling", "barley" or "il2"."""
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. Choose one of {listing(SAMPLES)}.")
    sample = SAMPLES[name]
    return read(FOLDER / sample.file, Options(sample.value, sample.factors))
