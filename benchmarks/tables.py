"""The real tables that the tests and the benchmarks use.

Some may not be redistributed. They are read from the folder in ANOVA_EXPLORER_TABLES, and
`docs/benchmarks.md` says where each is published.
"""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import explorer as ex
from explorer.core.handles import held, inner

FOLDER = Path(folder) if (folder := os.environ.get("ANOVA_EXPLORER_TABLES")) else None

SHIPPED = {"heating load": "heating", "cooling load": "cooling", "barley": "barley", "IL-2": "il2"}
FILES: dict[str, tuple[str, dict[str, Any]]] = {
    "Buchwald-Hartwig": ("buchwald_data_table.csv", {}),
    "elpasolites": ("elpasolite.csv", {}),
    "Minnesota barley": ("minnesota.barley.yield.txt", {}),
    "GB1": ("gb1.pq", {}),
    "grey leaf spot": ("acorsi.grayleafspot.xlsx", {}),
    "wheat": ("linder.wheat.xlsx", {}),
    "parking": ("birmingham_v5.mat", {"missing": 0}),
    "RA signalling": ("RA Tensor DataSet.nc", {}),
}


def available(name: str) -> bool:
    return name in SHIPPED or (FOLDER is not None and (FOLDER / FILES[name][0]).is_file())


@cache
def table(name: str) -> ex.Observations:
    if name in SHIPPED:
        return ex.load_sample(SHIPPED[name])
    file, options = FILES[name]
    return ex.load(FOLDER / file, **options)


def split(name: str, share: float, seed: int) -> tuple[ex.Observations, ex.Observations]:
    """A random share of the measured cells, and the others."""
    whole = table(name)
    seen = ex.sample(whole, share, seed=seed)
    return seen, held(
        ex.Observations,
        inner(whole).subset(np.flatnonzero(inner(seen).index.find(whole.cells) < 0)),
    )
