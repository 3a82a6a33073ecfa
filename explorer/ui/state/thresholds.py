"""What the other responses of a table must meet, as in "impurity < 2"."""

import copy
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from explorer.campaign.goals import threshold_of
from explorer.campaign.percentages import are_fractions
from explorer.core.acquisition.objectives import Threshold
from explorer.core.arrays import Bools, Ints
from explorer.core.errors import InputError
from explorer.models.interface import Completer
from explorer.text.labels import in_words, listing
from explorer.ui.state.study import Source


def typed_thresholds(text: str, table: Source) -> dict[str, Threshold]:
    """By response. One for the response in front waits until another is."""
    found, names = {}, sorted(table.responses, key=len, reverse=True)
    either = "|".join(map(re.escape, names))
    parts = re.split(rf";|(?:,|\band\b)(?=\s*(?:{either}))", text, flags=re.IGNORECASE)
    for part in filter(None, map(str.strip, parts)):
        name = next((n for n in names if part.casefold().startswith(n.casefold())), None)
        threshold = None
        if name is not None:
            values = table.responses[name].measurements.values
            fractions = are_fractions([values.min(), values.max()])
            threshold = threshold_of(part[len(name) :], fractions=fractions)
        if name is None or threshold is None:
            raise InputError(
                f"Write {listing([part])} as a response, a sign and a number, as in "
                f"{[*table.responses][-1]} < 2. The responses are {listing(table.responses)}."
            )
        if name in found:
            raise InputError(f"'{name}' has two thresholds. Give it one.")
        found[name] = threshold
    return {name: own for name, own in found.items() if name != table.grid.value}


def thresholds_text(thresholds: Mapping[str, Threshold]) -> str:
    return "; ".join(f"{name} {threshold.text}" for name, threshold in thresholds.items())


@dataclass(frozen=True, eq=False)
class Requirement:
    """The completion of another response, and the threshold that it must meet."""

    other: Completer
    threshold: Threshold

    def holds(self, cells: Ints) -> Bools:
        """By estimate, and never for a cell whose own result misses the threshold."""
        seen = self.other.seen
        row = seen.index.find(cells)
        measured, side = seen.values[row], seen.censored[row]
        met = self.threshold.holds(np.nextafter(measured, measured + side))
        open_end = side == (-1 if self.threshold.under else 1)  # "<5" may well be under 2
        if self.other.is_complete and not open_end.any():
            return met
        return self.threshold.holds(self.other.estimate_many(cells)) & ((row < 0) | met | open_end)


def wording(requirements: Iterable[Requirement]) -> str:
    return in_words([f"{one.other.grid.value} {one.threshold.words}" for one in requirements])


def meeting(best: Completer, requirements: Iterable[Requirement]) -> Completer:
    """The same completion, whose best cells are sought among those that meet the thresholds."""
    if (terms := best.estimated_terms()) is not None:
        terms.shares()  # so that the copy still has those of the whole table
    narrowed = copy.copy(best)
    narrowed.is_complete = best.is_complete
    narrowed.no_skill = best.no_skill
    narrowed.region = best.region.where(*(one.holds for one in requirements))
    return narrowed
