"""What descriptors gain where they are useful, and what they cost where they are not."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import explorer as ex
from benchmarks import tables
from benchmarks.measuring import print_table

TESTED, HIDDEN = 1000, 6  # cells to test on, and elements that are never measured
CASES = (
    ("elpasolites", 100, "real", False),
    ("elpasolites", 300, "real", False),
    ("elpasolites", 300, "real", True),
    ("arylation", 50, "real", False),
    ("arylation", 200, "real", False),
    ("elpasolites", 300, "random", False),
    ("elpasolites", 300, "random", True),
    ("arylation", 50, "random", False),
    ("arylation", 200, "random", False),
)


def _descriptors(name: str, kind: str, rng: np.random.Generator) -> dict[str, Any]:
    whole, folder = tables.table(name), tables.FOLDER / "descriptors"
    files = {factor: folder / f"{name}_{factor}.csv" for factor in ("base", "ligand", "solvent")}
    if name == "elpasolites":
        files = dict.fromkeys(whole.factors, folder / "elements.csv")
    if kind == "real":
        return files
    levels = (whole.levels[factor] for factor in files)
    drawn = (pd.DataFrame(rng.standard_normal((len(x), 5)), x) for x in levels)
    return dict(zip(files, drawn, strict=True))


def _split(name: str, count: int, rng: np.random.Generator, *, hide: bool) -> list[Any]:
    """Cells to learn from and to test on. Only the latter have any of the hidden elements."""
    whole = tables.table(name)
    rows = rng.permutation(len(whole))
    parts = rows[:count], rows[count:][:TESTED]
    if hide:
        labels = whole.to_pandas()[whole.factors].iloc[rows]
        new = labels.isin(rng.choice(np.unique(labels), HIDDEN, replace=False)).any(axis=1)
        parts = rows[~new][:count], rows[new][:TESTED]
    return [tables.part(whole, part) for part in parts]


def _tried(seen: Any, rest: Any, descriptors: Any) -> tuple[float, float, float]:
    """The RMS error, and the coverage and the mean width of the typical ranges."""
    found = ex.complete(seen, descriptors=descriptors).predict(rest.cells)
    low, high = found["typical_lower"], found["typical_upper"]
    error = np.sqrt(np.mean((found["estimate"] - rest.values) ** 2))
    return error, np.mean((low <= rest.values) & (rest.values <= high)), np.mean(high - low)


def rows(cases: Sequence[tuple[str, int, str, bool]], seeds: range) -> Iterator[list[Any]]:
    plain: dict[tuple[Any, ...], tuple[float, float, float]] = {}
    for name, count, kind, hide in cases:
        found = []
        for seed in seeds:
            seen, rest = _split(name, count, rng := np.random.default_rng(seed), hide=hide)
            if (key := (name, count, hide, seed)) not in plain:
                plain[key] = _tried(seen, rest, None)
            found.append([_tried(seen, rest, _descriptors(name, kind, rng)), plain[key]])
        errors, coverage, widths = np.transpose(found)
        ratios = errors[0] / errors[1]
        yield [
            f"{name}, on unmeasured elements" if hide else name,
            count,
            kind,
            float(np.exp(np.log(ratios).mean())),
            f"{ratios.min():.2f} to {ratios.max():.2f}",
            "{:.0%}, {:.0%}".format(*coverage.mean(axis=1)),
            float(np.mean(widths[0] / widths[1])),
        ]


def _made(kind: str, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of 30 ligands by 6 bases, and 20 descriptors of the ligands."""
    traits, own, base = rng.standard_normal((30, 20)), rng.standard_normal(30), rng.normal(size=6)
    effect = {
        "two of 20 decide": traits[:, 0] + 0.7 * np.sin(1.5 * traits[:, 1]),
        "one of 20 decides half": (traits[:, 0] + own) / np.sqrt(2),
    }.get(kind, own)
    values = np.outer(effect, 1 + 0.3 * base * ("additive" not in kind)) + 0.5 * base
    ligands = [f"L{i}" for i in range(30)]
    cells = pd.MultiIndex.from_product([ligands, list("abcdef")], names=["ligand", "base"])
    whole = cells.to_frame(index=False).assign(y=values.ravel() + rng.normal(0, 0.15, 180))
    return whole, pd.DataFrame(traits, ligands)


def made_rows(seeds: range) -> Iterator[list[Any]]:
    """Of 22 ligands, 70 cells are known. Without descriptors, the others get each base's mean."""

    def rms(misses: Any) -> float:
        return float(np.sqrt(np.mean(misses**2)))

    for kind in ("two of 20 decide", "one of 20 decides half", "useless", "useless, additive"):
        found = []
        for seed in seeds:
            whole, traits = _made(kind, np.random.default_rng(seed))
            runs, new = whole[:132].sample(70, random_state=seed), whole[132:]
            rest = whole.drop(runs.index).loc[lambda x, runs=runs: x.ligand.isin(runs.ligand)]
            seen, y = ex.load(runs, "y", ["ligand", "base"]), new["y"].to_numpy()
            both = ex.complete(seen, descriptors={"ligand": traits}), ex.complete(seen)
            errors = [rms(x.predict(rest)["estimate"].to_numpy() - rest["y"]) for x in both]
            said, means = both[0].predict(new), both[1].means("base")["estimate"][new["base"]]
            gain = rms(said["estimate"] - y) / rms(means.to_numpy() - y)
            inside = np.mean((said["typical_lower"] <= y) & (y <= said["typical_upper"]))
            found.append([np.log(errors[0] / errors[1]), np.log(gain), inside])
        mean, error = np.mean(found, axis=0), np.std(found, axis=0) / np.sqrt(len(found))
        ratios = (f"{np.exp(mean[k]):.2f} ± {np.exp(mean[k]) * error[k]:.2f}" for k in (0, 1))
        yield [kind, *ratios, f"{mean[2]:.0%}"]


def main() -> None:
    head = ["descriptors", "error on measured ligands", "on unmeasured ones", "their coverage"]
    print_table("Made tables, with descriptors over without", head, made_rows(range(30)))
    if tables.FOLDER is not None and (tables.FOLDER / "descriptors").is_dir():
        head = ["table", "cells", "descriptors", "error", "over the seeds"]
        head += ["coverage with, without", "width"]
        print_table("With descriptors, over without", head, rows(CASES, range(5)))
