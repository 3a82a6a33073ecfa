"""The profiler of a report. It answers from stored predictions, or from the fitted process."""

import math
from typing import Any

import numpy as np
import pandas as pd

from explorer.campaign.ranges import condition
from explorer.core.arrays import Floats, Ints, all_cells
from explorer.core.gp.transforms import Warping
from explorer.core.intervals import NORMAL
from explorer.core.limits import KERNEL_CELLS
from explorer.core.region import Region
from explorer.core.tuning import export as tuning
from explorer.core.tuning.validation import BEYOND_WIDTH, OUTSIDE_VARIANCE
from explorer.core.validation.contenders import t_radius
from explorer.data.cell_sets import stated_apart
from explorer.data.lattice import combinations
from explorer.models.interface import Completer
from explorer.models.learned.automatic import Automatic
from explorer.models.learned.blocked import Blocked
from explorer.models.learned.over_ranges import OverRanges
from explorer.models.learned.predictors import GaussianProcess
from explorer.models.learned.scales import fitted_scales
from explorer.models.pictures import importance
from explorer.plots.spec import to_json
from explorer.text import markup
from explorer.text.labels import in_words, shorten, shorten_apart
from explorer.ui.export.shell import finite, live, packed
from explorer.ui.profiles import ABOUT, Profile, doubt, results_of

_SHEETS = ("controls.css", "chart.css", "profiler/profiler.css", "report/profiler.css")
_LABEL = 100  # characters


def stored(best: Completer, levels: list[Ints]) -> dict[str, Any]:
    """The predictions at all combinations of these levels. Differences keep their digits."""
    cells = combinations(levels)
    table, centre = best.predict(cells), float(np.median(best.seen.values))
    codes, reasons = pd.factorize(table["reason"].where(~table["determined"], ""))
    columns = {
        "estimate": table["estimate"] - centre,
        "below": table["estimate"] - table["typical_lower"],
        "above": table["typical_upper"] - table["estimate"],
        "measured": best.seen.at(cells) - centre,
    } | ({"reason": codes} if any(reasons) else {})
    bits = 64 if len(cells) <= tuning.STORED_CELLS // 2 else 32
    bits = 64 if np.abs(best.seen.values).max() > 1e30 or best.seen.spread < 1e-30 else bits
    return {
        "shape": tuple(map(len, levels)),
        "centre": centre,
        "columns": {name: packed(column, bits) for name, column in columns.items()},
        "reasons": [shorten(reason, 200) for reason in reasons],
    }


def _candidates(best: Completer, axis: int, top: Ints) -> Ints:
    """The levels that a factor could offer, in their order. A mixture's shares stay as they are."""
    factor = best.grid.factors[axis]
    if any(factor.name in mixture.names for mixture in best.grid.mixtures):
        return top[[axis]]
    levels = np.arange(len(factor))
    if best.region.listed is not None:
        levels = best.region.listed[:, axis]
    elif factor.range is not None and isinstance(best, OverRanges):
        levels = best.lattice.fine[axis]
    levels = np.union1d(levels, top[axis])
    return levels[np.argsort(factor.ranks[levels])] if factor.ordered else levels


def _counts(wanted: list[int], order: list[int], most: int) -> list[int]:
    """Each factor in turn gains a level, for as long as the combinations number at `most`."""
    counts, grown = [1] * len(wanted), True
    while grown:
        grown = False
        for axis in order:
            size = math.prod(counts) // counts[axis] * (counts[axis] + 1)
            if counts[axis] < wanted[axis] and size <= most:
                counts[axis], grown = counts[axis] + 1, True
    return counts


def _some(best: Completer, axis: int, levels: Ints, top: Ints, count: int, sign: int) -> Ints:
    """The top's level, with others spread over an ordered factor, or else the next best."""
    own = int(np.flatnonzero(levels == top[axis])[0])
    if best.grid.factors[axis].ordered:
        chosen = np.linspace(0, len(levels) - 1, count).round().astype(np.intp)
        chosen[np.abs(chosen - own).argmin()] = own
    else:
        line = np.tile(top, (len(levels), 1))
        line[:, axis] = levels
        scores = np.where(best.region.holds(line), sign * best.estimate(line), np.inf)
        scores[own] = -np.inf
        chosen = np.argsort(scores, kind="stable")[:count]
    return levels[np.sort(chosen)]


def _summarized(best: Completer, top: Ints, most: int, *, lowest: bool) -> tuple[list[Ints], str]:
    """The levels of each factor that are stored, and what to say of those that are not."""
    grid, sign = best.grid, 1 if lowest else -1
    pools = [_candidates(best, axis, top) for axis in range(len(top))]
    caps = [tuning.STORED_SETTINGS if f.range else tuning.STORED_LABELS for f in grid.factors]
    wanted = [min(len(pool), cap) for pool, cap in zip(pools, caps, strict=True)]
    counts = _counts(wanted, importance(best), most)
    levels = [_some(best, j, pools[j], top, count, sign) for j, count in enumerate(counts)]
    some, held = [], []
    for factor, count in zip(grid.factors, counts, strict=True):
        name = shorten(factor.name, 40)
        if count == 1 < len(factor):
            held.append(name)
        elif factor.range is not None:
            some.append(f"{count} settings of {name}")
        elif count < len(factor):
            some.append(f"{count:,} of the {len(factor):,} levels of {name}")
    if not some and not held:
        return levels, ""
    said = "The table is too large for this file, so the profiler is summarized."
    said += f" It offers {in_words(some, 12)}, with the best among them." if some else ""
    said += f" It keeps {in_words(held, 12)} as in the best cell." if held else ""
    return levels, f"{said} The rest of the report rests on the whole table."


def profiler_data(best: Automatic, top: Ints, *, lowest: bool) -> tuple[dict[str, Any], str]:
    """What `web/report/profiler.js` takes to open at the cell `top`, and what it leaves out."""
    work = tuning.STORED_WORK // min(len(best.seen), KERNEL_CELLS) ** 2
    most = min(max(work, tuning.LEAST_STORED), tuning.STORED_CELLS)
    if best.grid.ranges or best.grid.size > most:
        profile = Profile(best, lowest=lowest, top=top, guaranteed=False)
        process = process_data(best, profile.levels)
        if process is not None and len(to_json(process)) <= tuning.PROFILER_BYTES:
            return {"space": profile.space(), "process": process}, ""
    levels, said = _summarized(best, top, most, lowest=lowest)
    profile = Profile(best, lowest=lowest, top=top, guaranteed=False, levels=levels)
    return {"space": profile.space(), "stored": stored(best, levels)}, said


def profiler(best: Automatic, top: Ints, *, lowest: bool) -> str:
    data, left_out = profiler_data(best, top, lowest=lowest)
    data["space"]["home"] = "Go back to the best"
    for factor in data["space"]["factors"]:
        if "labels" in factor:
            factor["labels"] = shorten_apart(factor["labels"], _LABEL)
    return (
        markup.heading("Try other settings", ABOUT)
        + markup.notice("info", doubt(best), left_out)
        + live("profiler", "report/profiler.js", data, _SHEETS)
    )


def _line(xs: Floats, ys: Floats) -> dict[str, Any]:
    return {"xs": xs.tolist(), "ys": ys.tolist()}


def _back(warping: Warping) -> dict[str, Any]:
    return _line(warping.scores, warping.knots)


def _axis(best: Automatic, process: GaussianProcess, axis: int, levels: Ints) -> dict[str, Any]:
    kernel, factor = process.posterior.kernel, best.grid.factors[axis]
    own = kernel.axes[axis].at(at := best.sorting.ranks[axis][levels])
    found: dict[str, Any] = {"loadings": packed(own.loadings), "own": own.own.tolist()}
    if own.coordinates is not None:
        found |= {"coordinates": packed(own.coordinates), "height": own.height}
        found["length"] = own.length
    for name, parts in (("uneven", kernel.uneven), ("widths", process.widths.levels)):
        if axis in parts:
            found[name] = parts[axis][at].tolist()
    if factor.range is not None:
        tried = factor.numbers[best.seen.cells[:, axis]]
        found |= {"numbers": factor.numbers[levels].tolist(), "tried": [tried.min(), tried.max()]}
        found["scale"] = vars(fitted_scales(best.seen)[axis])
    return found


def _blocks(best: Blocked) -> dict[str, Any]:
    fit, inverses = best.shifts.fit, np.linspace(1e-9, 1, tuning.T_QUANTILES)
    return {
        "weights": packed(best.weights.T),
        "errors": packed(fit.errors),
        "kinds": fit.kinds.argmax(axis=1).tolist(),
        "ratios": fit.ratios.tolist(),
        "units": fit.units.tolist(),
        "unsure": fit.unsure.tolist(),
        "scale": fit.scale,
        "freedom": fit.freedom,
        "unit": best.shifts.unit,
        "quantiles": _line(inverses, np.log(t_radius(np.ones(len(inverses)), 1 / inverses))),
    }


def _rules(best: Automatic, stated: list[Any], levels: list[Ints]) -> list[list[dict[str, Any]]]:
    """Each with the stretches that it names of some factors. A label's is its position."""

    def stretches(axis: int, named: Any) -> list[dict[str, Any]]:
        if axis not in best.grid.ranges:
            named = [(at, at, False) for at in np.flatnonzero(np.isin(levels[axis], named))]
        return [
            dict(zip(("low", "high"), finite(ends), strict=True), strict=strict)
            for *ends, strict in named
        ]

    return [
        [{"axis": a, "stretches": stretches(a, x)} for a, x in condition(best.grid, one).items()]
        for one in stated
    ]


def _by_labels(
    best: Automatic, region: Region, axes: list[int], levels: list[Ints]
) -> dict[str, Any]:
    """For each combination of labels: whether it can exist, and what doubt the design leaves."""
    shape = tuple(len(levels[axis]) for axis in axes)
    cells = np.tile(best.seen.cells[0], (math.prod(shape), 1))
    for axis, at in zip(axes, all_cells(shape).T if axes else (), strict=True):
        cells[:, axis] = levels[axis][at]
    doubts = best.survey.gaps.doubt(cells, best.predictor.unexplained)
    kinds: dict[tuple[Any, ...], int] = {}
    rows = zip(~region.holds(cells), doubts, best.survey.reasons(cells), strict=True)
    which = [kinds.setdefault(row, len(kinds)) for row in rows]
    named = [dict(zip(("absent", "doubt", "reason"), kind, strict=True)) for kind in kinds]
    return {"axes": axes, "shape": shape, "which": which, "kinds": named}


def process_data(best: Automatic, offered: dict[int, Ints]) -> dict[str, Any] | None:
    """The fitted process, from which `web/report/process.js` predicts any settings.

    `offered` are the profiler's levels of each factor that has labels.

    None if the model is of another kind, or more than a browser can compute during a drag.
    """
    process, grid = best.predictor, best.grid
    stated, region = stated_apart(best.region, grid)
    irregular = best.survey.gaps.any or not region.whole
    if (
        not isinstance(process, GaussianProcess)
        or len(best.seen) > tuning.PROCESS_CELLS
        or region.listed is not None
        or any(len(own) < grid.shape[axis] for axis, own in offered.items())
        or (irregular and math.prod(map(len, offered.values())) > tuning.STORED_CELLS)
        or best.stretch is not None
    ):
        return None
    levels = [offered.get(axis, np.argsort(f.ranks)) for axis, f in enumerate(grid.factors)]
    posterior, widths = process.posterior, process.widths
    cells = best.sorting.back(posterior.cells)
    places = [np.argsort(own)[at] for own, at in zip(levels, cells.T, strict=True)]
    return {
        "axes": [_axis(best, process, axis, own) for axis, own in enumerate(levels)],
        "cells": np.stack(places, axis=1).tolist(),
        "runs": results_of(best, cells),
        "alpha": posterior.alpha.tolist(),
        "nuggets": posterior.nuggets.tolist(),
        "scale": posterior.kernel.scale,
        "nugget": posterior.kernel.nugget,
        "warping": _back(process.scale),
        "unseen": _back(process.unseen),
        "widths": {
            "quantile": widths.quantile,
            "along": _line(widths.knots, widths.along),
            "measured": widths.measured,
        },
        "reach": best.reach,
        "span": finite(best.span),
        "tuning": {"outside": OUTSIDE_VARIANCE, "beyond": BEYOND_WIDTH, "normal": NORMAL},
        "blocks": _blocks(best) if isinstance(best, Blocked) else None,
        "rules": _rules(best, stated, levels),
        "byLabels": _by_labels(best, region, list(offered), levels) if irregular else None,
    }
