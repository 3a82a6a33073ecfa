"""A fitted Gaussian process as the data from which `web/report/process.js` predicts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.arrays import Floats, Points, all_cells
from explorer.core.gp.kernel import QuantityKernel
from explorer.core.gp.transforms import Warping
from explorer.core.intervals import NORMAL
from explorer.core.region import Region
from explorer.core.tuning import export as tuning
from explorer.core.tuning.validation import BEYOND_WIDTH, OUTSIDE_VARIANCE
from explorer.core.validation.contenders import t_radius
from explorer.models.learned.automatic import Automatic
from explorer.models.learned.predictors import GaussianProcess
from explorer.models.learned.shifts import BlockShifts
from explorer.ui.export.shell import finite, packed
from explorer.ui.profiles import Profile, results_of

Offered = dict[int, Points]  # the profiler's levels of each factor that has labels


def _line(xs: Floats, ys: Floats) -> dict[str, Any]:
    return {"xs": xs.tolist(), "ys": ys.tolist()}


def _back(warping: Warping) -> dict[str, Any]:
    return _line(warping.scores, warping.knots)


def _axis(
    model: Automatic, process: GaussianProcess, axis: int, offered: Offered
) -> dict[str, Any]:
    kernel = process.posterior.kernel
    if isinstance(own := kernel.axes[axis], QuantityKernel):
        return {"scale": vars(own.scale), "height": own.height, "length": own.length}
    own = own.at(at := model.sorting.ranks[axis][offered[axis]])
    found: dict[str, Any] = {"loadings": packed(own.loadings), "own": own.own.tolist()}
    if own.coordinates is not None:
        found |= {"coordinates": packed(own.coordinates), "height": own.height}
        found["length"] = own.length
    for name, parts in (("uneven", kernel.uneven), ("widths", process.widths.levels)):
        if axis in parts:
            found[name] = parts[axis][at].tolist()
    return found


def _blocks(shifts: BlockShifts) -> dict[str, Any]:
    fit, inverses = shifts.fit, np.linspace(1e-9, 1, tuning.T_QUANTILES)
    return {
        "weights": packed(shifts.weights.T),
        "errors": packed(fit.errors),
        "kinds": fit.kinds.argmax(axis=1).tolist(),
        "ratios": fit.ratios.tolist(),
        "units": fit.units.tolist(),
        "unsure": fit.unsure.tolist(),
        "scale": fit.scale,
        "freedom": fit.freedom,
        "unit": shifts.unit,
        "quantiles": _line(inverses, np.log(t_radius(np.ones(len(inverses)), 1 / inverses))),
    }


def _rules(model: Automatic, offered: Offered) -> list[list[dict[str, Any]]]:
    """List the exclusions, each with its stretches of some factors. A label's is its position."""

    def stretches(axis: int, named: Any) -> list[dict[str, Any]]:
        if axis in offered:
            named = [(at, at, False) for at in np.flatnonzero(np.isin(offered[axis], named))]
        return [
            dict(zip(("low", "high"), finite(ends), strict=True), strict=strict)
            for *ends, strict in named
        ]

    return [
        [{"axis": axis, "stretches": stretches(axis, named)} for axis, named in rule.items()]
        for rule in model.space.rules
    ]


def _by_labels(model: Automatic, region: Region, offered: Offered) -> dict[str, Any]:
    """Tell for each combination of labels whether it can exist, and what doubt is left of it."""
    axes, shape = list(offered), tuple(map(len, offered.values()))
    points = np.tile(model.seen.points[0], (math.prod(shape), 1))
    for axis, at in zip(axes, all_cells(shape).T if axes else (), strict=True):
        points[:, axis] = offered[axis][at]
    doubts = model.survey.gaps.doubt(points, model.predictor.unexplained)
    kinds: dict[tuple[Any, ...], int] = {}
    rows = zip(~region.holds(points), doubts, model.survey.reasons(points), strict=True)
    which = [kinds.setdefault(row, len(kinds)) for row in rows]
    named = [dict(zip(("absent", "doubt", "reason"), kind, strict=True)) for kind in kinds]
    return {"axes": axes, "shape": shape, "which": which, "kinds": named}


def process_data(model: Automatic, profile: Profile) -> dict[str, Any] | None:
    """Give the parts of the fitted process, which predict any row of the profiler.

    It is None if the model is of another kind, or more than a browser can compute during a drag.
    """
    process, space, offered = model.predictor, model.space, profile.offered
    region = replace(space, exclusions=()).region  # the browser applies those itself
    irregular = model.survey.gaps.any or not region.whole
    if (
        not isinstance(process, GaussianProcess)
        or len(model.seen) > tuning.PROCESS_CELLS
        or region.listed is not None
        or any(len(own) < space.shape[axis] for axis, own in offered.items())
        or (irregular and math.prod(map(len, offered.values())) > tuning.STORED_CELLS)
        or model.stretch is not None
    ):
        return None
    posterior, widths = process.posterior, process.widths
    runs = model.sorting.back(posterior.cells)
    return {
        "axes": [_axis(model, process, axis, offered) for axis in range(len(space.factors))],
        "cells": profile.rows(runs).tolist(),
        "runs": results_of(model, runs),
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
        "reach": model.reach,
        "span": finite(model.span),
        "tuning": {"outside": OUTSIDE_VARIANCE, "beyond": BEYOND_WIDTH, "normal": NORMAL},
        "blocks": model.shifts and _blocks(model.shifts),
        "rules": _rules(model, offered),
        "byLabels": _by_labels(model, region, offered) if irregular else None,
    }
