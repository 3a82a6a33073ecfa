"""Which cells of a 5 × 5 table to measure, for a model of main effects."""

from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Ints, all_cells
from explorer.core.paper.model_space import minimal_cells
from explorer.models.fixed_order.results import Fit, fit
from explorer.models.inputs import sample
from explorer.models.observations import Observations
from explorer.plots import spec
from explorer.plots.spec import Axis, Chart, boxes
from explorer.text.numbers import number

SHAPE = (5, 5)
_EPS, _ETA = 1.0, 0.0


def mask_of(cells: Ints) -> Bools:
    mask = np.zeros(SHAPE, dtype=bool)
    mask[tuple(cells.T)] = True
    return mask


def two_blocks() -> Bools:
    return np.equal.outer(np.arange(5) < 2, np.arange(5) < 2)


def _fit(mask: Bools) -> Fit:
    """The values do not matter: c, the undetermined cells and the global error need none."""
    levels = dict.fromkeys(("row", "column"), range(1, 6))
    return fit(Observations(np.argwhere(mask), np.zeros(mask.sum()), SHAPE, levels), order=1)


def with_suggested(mask: Bools, count: int = 1) -> Bools:
    return mask | mask_of(_fit(mask).suggest(count).to_numpy(np.intp) - 1)


def designs(count: int, seed: int) -> dict[str, Bools]:
    """Three standard designs. The minimal one has its own size, and the others `count` cells."""
    return {
        "random": mask_of(sample(np.zeros(SHAPE), count=count, seed=seed).cells),
        "minimal": mask_of(minimal_cells(SHAPE, 1)),
        "suggested": with_suggested(mask_of(np.zeros((1, 2), dtype=np.intp)), count - 1),
    }


def _judge(mask: Bools) -> tuple[Bools, dict[str, object]]:
    best = _fit(mask).recover(_EPS, _ETA)
    unknown = ~best.predict(all_cells(SHAPE))["determined"].to_numpy().reshape(SHAPE)
    figures = {
        "c": best.fit.c,
        "undetermined": int(unknown.sum()),
        "global error": best.global_error,
    }
    return unknown, {"cells": int(mask.sum()), **figures}


def scene(mask: Bools, seed: int) -> tuple[list[Chart], str, pd.DataFrame]:
    unknown, own = _judge(mask)
    layers = []
    for cells, colour, name in (
        (mask, spec.ACTUAL, "measured"),
        (~mask & ~unknown, spec.MODEL, "determined"),
        (unknown, spec.REST, "undetermined"),
    ):
        y, x = np.nonzero(cells)
        alpha = 1.0 if colour == spec.ACTUAL else 0.45
        layers.append(boxes((x - 0.46, x + 0.46), (y - 0.46, y + 0.46), colour, name, alpha=alpha))
    y, x = np.nonzero(unknown)
    layers.append(spec.text(x, y + 0.13, ["?"] * len(x)))
    across = Axis.named("column", list("12345"))
    down = replace(across, label="row", low=across.high, high=across.low)
    chart = Chart(
        "Click a cell to measure it, or to drop it", across, down, layers, equal_scales=True
    )
    others = {name: _judge(other)[1] for name, other in designs(int(mask.sum()), seed).items()}
    table = pd.DataFrame(
        [{"design": name, **row} for name, row in {"yours": own, **others}.items()]
    )
    model = _fit(mask)
    sentence = model.reason or (
        f"Every cell is determined, with c = {number(model.c, 3)}. The errors are for ε = {_EPS:g} "
        "and exact data."
    )
    return [chart], sentence, table
