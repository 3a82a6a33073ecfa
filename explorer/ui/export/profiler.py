"""The profiler of a report. It answers from stored predictions, or from the fitted process."""

import math
from typing import Any

import numpy as np
import pandas as pd

from explorer.answers.inquiry import Inquiry
from explorer.core.acquisition.objectives import merit
from explorer.core.arrays import Points, combinations
from explorer.core.limits import KERNEL_CELLS
from explorer.core.tuning import export as tuning
from explorer.models.interface import Completer
from explorer.models.learned.automatic import Automatic
from explorer.models.pictures import importance
from explorer.plots.spec import to_json
from explorer.text import markup
from explorer.text.labels import in_words, shorten, shorten_apart
from explorer.ui.export.process import process_data
from explorer.ui.export.shell import live, packed
from explorer.ui.profiles import ABOUT, Profile, cautions, opening_point

_SHEETS = ("controls.css", "chart.css", "profiler/profiler.css", "report/profiler.css")
_LABEL = 100  # characters


def stored(model: Completer, levels: list[Points]) -> dict[str, Any]:
    """Predict all combinations of these levels. Differences keep their digits."""
    cells: Points = combinations(levels).astype(model.space.dtype)
    table, centre = model.predict(cells), float(np.median(model.seen.values))
    codes, reasons = pd.factorize(table["reason"].where(~table["determined"], ""))
    columns = {
        "estimate": table["estimate"] - centre,
        "below": table["estimate"] - table["typical_lower"],
        "above": table["typical_upper"] - table["estimate"],
        "measured": model.seen.at_points(cells) - centre,
    } | ({"reason": codes} if any(reasons) else {})
    bits = 64 if len(cells) <= tuning.STORED_CELLS // 2 else 32
    bits = 64 if np.abs(model.seen.values).max() > 1e30 or model.seen.spread < 1e-30 else bits
    return {
        "shape": tuple(map(len, levels)),
        "centre": centre,
        "columns": {name: packed(column, bits) for name, column in columns.items()},
        "reasons": [shorten(reason, 200) for reason in reasons],
    }


def _candidates(model: Completer, axis: int, top: Points) -> Points:
    """List in order the settings that a factor could offer. A mixture's shares stay fixed."""
    space, factor = model.space, model.space.factors[axis]
    if any(factor.name in mixture.names for mixture in space.mixtures):
        return top[[axis]]
    if model.region.listed is not None:
        levels = model.region.listed[:, axis]
    else:
        levels = space.lattice.fine[axis] if factor.range else np.arange(len(factor))
    levels = np.union1d(levels, top[axis])
    if factor.range is None and factor.ordered:
        return levels[np.argsort(factor.ranks[levels.astype(np.intp)])]
    return levels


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


def _some(inquiry: Inquiry, axis: int, levels: Points, top: Points, count: int) -> Points:
    """Choose the top's level, with others spread over an ordered factor, or else the next best."""
    model, own = inquiry.model, int(np.flatnonzero(levels == top[axis])[0])
    if model.space.factors[axis].ordered or axis in model.space.ranges:
        chosen = np.linspace(0, len(levels) - 1, count).round().astype(np.intp)
        chosen[np.abs(chosen - own).argmin()] = own
    else:
        line = np.tile(top, (len(levels), 1))
        line[:, axis] = levels
        costs = np.where(
            model.region.holds(line), -merit(inquiry.aim, model.estimate(line)), np.inf
        )
        costs[own] = -np.inf
        chosen = np.argsort(costs, kind="stable")[:count]
    return levels[np.sort(chosen)]


def _summarized(inquiry: Inquiry, most: int) -> tuple[list[Points], str]:
    """Choose the settings of each factor that are stored, and say which are not."""
    model, top = inquiry.model, opening_point(inquiry)
    factors = model.space.factors
    pools = [_candidates(model, axis, top) for axis in range(len(top))]
    caps = [tuning.STORED_SETTINGS if f.range else tuning.STORED_LABELS for f in factors]
    wanted = [min(len(pool), cap) for pool, cap in zip(pools, caps, strict=True)]
    counts = _counts(wanted, importance(model), most)
    levels = [_some(inquiry, j, pools[j], top, count) for j, count in enumerate(counts)]
    some, held = [], []
    for factor, count in zip(factors, counts, strict=True):
        name = shorten(factor.name, 40)
        if count == 1 and (factor.range or len(factor) > 1):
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


def _profiler_data(inquiry: Inquiry) -> tuple[dict[str, Any], str]:
    """Give what `web/report/profiler.js` takes, and say what that leaves out."""
    model = inquiry.model
    assert isinstance(model, Automatic)
    work = tuning.STORED_WORK // min(len(model.seen), KERNEL_CELLS) ** 2
    most = min(max(work, tuning.LEAST_STORED), tuning.STORED_CELLS)
    if model.space.ranges or model.grid.size > most:
        profile = Profile(inquiry, guaranteed=False)
        process = process_data(model, profile)
        if process is not None and len(to_json(process)) <= tuning.PROFILER_BYTES:
            return {"space": profile.space(), "process": process}, ""
    levels, said = _summarized(inquiry, most)
    profile = Profile(inquiry, guaranteed=False, offered=levels)
    return {"space": profile.space(), "stored": stored(model, levels)}, said


def profiler(inquiry: Inquiry) -> str:
    """Give the HTML of a profiler that opens at the best point."""
    data, left_out = _profiler_data(inquiry)
    for factor in data["space"]["factors"]:
        if "labels" in factor:
            factor["labels"] = shorten_apart(factor["labels"], _LABEL)
    return (
        markup.heading("Try other settings", ABOUT)
        + markup.notice("info", *cautions(inquiry), left_out)
        + live("profiler", "report/profiler.js", data, _SHEETS)
    )
