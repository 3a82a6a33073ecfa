"""The files that a release writes, and what they should hold."""

import datetime
import numbers

import numpy as np

import explorer as ex
from tests.release import table
from tests.release.commands import run

RESULTS = {"anova": (".csv", ".xlsx", ".parquet", ".nc", ".npy"), "weighted": (".csv", ".npy")}
LISTS = (".csv", ".xlsx", ".parquet")


def label(value):
    """A label with its type, whatever dtype held it."""
    if isinstance(value, datetime.date):
        return f"date {value:%Y-%m-%d %H:%M:%S}"
    return f"number {float(value)!r}" if isinstance(value, numbers.Real) else f"text {value}"


def cell_names(frame, factors):
    return [" | ".join(map(label, row)) for row in frame[factors].itertuples(index=False)]


def by_cell(frame, factors, column):
    """The values of a column, without the blanks."""
    filled = frame[frame[column].notna()]
    return dict(zip(cell_names(filled, factors), filled[column].tolist(), strict=True))


def levels(seen):
    return {name: list(map(label, labels)) for name, labels in seen.levels.items()}


def write(folder):
    """The expected content comes from the results in memory, never from reading the files."""
    runs = folder / "runs.csv"
    table.with_holes().to_csv(runs, index=False)
    seen = ex.load(runs)
    models = {"anova": ex.fit(seen, 2).recover(2.0, 1.0), "weighted": ex.fit_weighted(seen)}
    assert np.isinf(models["anova"].to_pandas()["upper"]).any()
    expected = {"results": {}, "contents": {}, "lists": {}}
    for name, model in models.items():
        frame = model.to_pandas()
        figures = frame.drop(columns=seen.factors).select_dtypes("number")
        # `load` takes a column of values only if none of them is infinite.
        finite = [column for column in figures if not np.isinf(figures[column]).any()]
        columns = {column: by_cell(frame, seen.factors, column) for column in finite}
        expected["contents"][name] = {"levels": levels(seen), "columns": columns}
        for ending in RESULTS[name]:
            model.save(folder / f"{name}{ending}")
            expected["results"][f"{name}{ending}"] = name
    cells = cell_names(ex.fit(seen, 2).suggest(4), seen.factors)
    for ending in LISTS:
        run("suggest", runs, "--order", 2, "-n", 4, "-o", folder / f"next{ending}")
        expected["lists"][f"next{ending}"] = cells
    return expected
