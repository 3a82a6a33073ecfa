"""How often the estimated bounds hold, and how often a warning is false or is missing."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import explorer as ex
from benchmarks import tables
from benchmarks.measuring import print_table
from explorer.core.gp.posterior import Posterior
from explorer.core.handles import inner
from explorer.core.region import WHOLE
from explorer.models.survey import survey_of

_SEEDS = range(20)


def _complete_tables() -> list[str]:
    names = filter(tables.available, [*tables.SHARES, *tables.SCREENS])
    return [n for n in names if len(tables.table(n)) == np.prod(tables.table(n).shape)]


def true_rho(model: ex.WeightedFit, whole: ex.Observations) -> float:
    """The norm of the whole table under the model's own K."""
    predictor, data = inner(model).model.predictor, inner(whole).means().sorted
    scores = predictor.scale.forth(data.values)
    return Posterior(predictor.posterior.kernel, data.cells, scores).energy ** 0.5


def _bounds(name: str, amount: float, seed: int) -> list[bool]:
    whole, seen = tables.table(name), tables.split(name, amount, seed)[0]
    best, model = ex.fit(seen).recover(), ex.fit_weighted(seen)
    # The real noise is not known, so some is added: to each cell once, and to a fifth twice.
    rng, count = np.random.default_rng(seed), len(seen)
    rows = np.r_[np.arange(count), np.arange(count // 5)]
    noisy = seen.values[rows] + seen.values.std() * rng.standard_normal(len(rows))
    etas = []
    for part in (slice(count), slice(None)):
        again = ex.Observations(seen.cells[rows][part], noisy[part], seen.shape)
        etas.append(ex.fit(again).recover().eta >= np.linalg.norm(again.values - seen.values))
    eps = ex.decompose(whole).distance(best.fit.order)
    return [best.eps >= eps, *etas, model.rho >= true_rho(model, whole)]


def bounds() -> None:
    def rows() -> Iterator[list[Any]]:
        found = []
        for name in _complete_tables():
            amounts = (30, 100 if len(tables.table(name)) > 200 else 0.7)
            found.append(100 * np.mean([_bounds(name, a, s) for a in amounts for s in _SEEDS], 0))
            yield [name, *found[-1].tolist()]
        yield ["**all**", *np.mean(found, axis=0).tolist()]

    head = ("table", "ε", "η from the residual", "η from repeats", "ρ")
    print_table("How often each estimated bound holds, %", head, rows())


def _warnings(name: str, count: int, seed: int) -> list[bool]:
    seen = inner(tables.split(name, count, seed)[0]).means()
    slipped = seen.subset(np.arange(count), seen.values * np.r_[10, np.ones(count - 1)])
    clean = survey_of(seen, WHOLE)
    return [
        bool(clean.suspects),
        bool(clean.design_warnings()),
        0 in survey_of(slipped, WHOLE).suspect_rows,
    ]


def _unfair(name: str, design: str, seed: int) -> list[float]:
    """The cells that differ from one in a single factor, or 60 from the corner about it."""
    whole, rng = inner(tables.table(name)).means(), np.random.default_rng(seed)
    if design == "one factor at a time":
        rows = np.flatnonzero(np.sum(whole.cells != rng.choice(whole.cells), axis=1) <= 1)
    else:
        ranks = whole.sorting.forth(whole.cells) / (np.array(whole.shape) - 1)
        corner = np.argsort(ranks @ rng.choice([-1, 1], ranks.shape[1]))[: len(whole) // 4]
        rows = rng.permutation(corner)[:60]
    seen, rest = tables.part(tables.table(name), rows), np.delete(np.arange(len(whole)), rows)
    done, found = ex.complete(seen), []
    for model in (ex.fit(seen).recover(), ex.fit_weighted(seen), done):
        table, values = model.predict(whole.cells[rest]), whole.values[rest]
        found += [
            np.mean((table[f"{k}lower"] <= values) & (values <= table[f"{k}upper"]))
            for k in ("typical_", "")
        ]
    return [any("no fair sample" in text for text in done.warnings), *found[::2], min(found[1::2])]


def warnings() -> None:
    def clean() -> Iterator[list[Any]]:
        for name in filter(tables.available, [*tables.SHARES, *tables.SCREENS, "GB1"]):
            counts = [count for count in (25, 100, 400) if count < len(tables.table(name))]
            found = [_warnings(name, count, seed) for count in counts for seed in _SEEDS]
            yield [name, *(100 * np.mean(found, axis=0)).tolist()]

    def unfair() -> Iterator[list[Any]]:
        names = [name for name in _complete_tables() if len(tables.table(name).shape) > 2]
        for design in ("one factor at a time", "one corner"):
            found = [_unfair(name, design, seed) for name in names for seed in range(5)]
            yield [design, *(100 * np.mean(found, axis=0)).tolist()]

    head = ("table", "a value is suspected", "the design is", "a value times ten is found")
    print_table("Warnings on random samples, %", head, clean())
    head = ("design", "warned", "typical: paper's", "weighted", "complete", "guaranteed, the worst")
    print_table("Coverage on unfair samples, %", head, unfair())
