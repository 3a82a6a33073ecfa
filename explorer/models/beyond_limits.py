"""What bounds such as "<0.5" leave of a guarantee, and what is said of them.

A worst-case bound needs a number for each measured cell, so it takes each limit for the result.
It then holds for the table that is cut off at those limits, and says nothing beyond them.
"""

from dataclasses import replace

import numpy as np

from explorer.core.arrays import Bools, Points
from explorer.core.intervals import Baseline, Intervals, Span
from explorer.data.measurements import Measurements
from explorer.text.advice import AUTOMATIC_MODEL
from explorer.text.numbers import counted

BEYOND = "it may lie beyond a limit of the measurements, where nothing is guaranteed"


def reported_span(seen: Measurements) -> Span:
    """The stretch in which every result would have been given as a number."""
    below, above = (seen.values[kind > 0] for kind in seen.bounds.T)
    return float(below.max(initial=-np.inf)), float(above.min(initial=np.inf))


def open_cells(found: Intervals, seen: Measurements, points: Points) -> Intervals:
    """A guaranteed range that reaches a limit goes on beyond it, but for a plain measurement's."""
    if not seen.bounds.any():
        return found
    (low, high), row = reported_span(seen), seen.find(points)
    below, above = np.where(
        row >= 0, seen.bounds[row].T > 0, [found.lower <= low, found.upper >= high]
    )
    lower, upper = np.where(below, -np.inf, found.lower), np.where(above, np.inf, found.upper)
    return replace(found, lower=lower, upper=upper)


def open_means(found: Intervals, seen: Measurements, less: Baseline, own: Bools) -> Intervals:
    """Open the guaranteed ranges of level means, but for the baseline's `own`.

    A mean may take in any cell that is cut off, and a difference may on either side.
    """
    below, above = (seen.bounds[:, kind if less is None else slice(None)].any() for kind in (0, 1))
    lower = np.where(below & ~own, -np.inf, found.lower)
    return replace(found, lower=lower, upper=np.where(above & ~own, np.inf, found.upper))


def bounds_warnings(seen: Measurements, title: str, *, modelled: bool) -> list[str]:
    """`modelled` tells whether the estimates take a bound for what it is."""
    if not (count := int(seen.bounds.sum())):
        return []
    head = f"{counted(count, 'result is', 'results are')} known only to lie beyond a limit."
    cut = (
        "The worst-case errors and bounds are for the table cut off at the limits, so a "
        "guaranteed range that reaches a limit is left open there."
    )
    if not seen.spread:
        return [f"{head} All of the values are that limit, so nothing shows how far beyond."]
    if not modelled:
        return [
            f"{head} {title[0].upper()}{title[1:]} takes each limit for the result, which pulls "
            f"its estimates and typical ranges towards the limits. {cut} The {AUTOMATIC_MODEL} "
            "estimates what lies beyond."
        ]
    return [f"{head} How far beyond is an estimate, from the pattern of the other cells. {cut}"]
