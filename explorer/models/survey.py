"""What there is to say of the measured cells before any model is chosen."""

from functools import partial
from weakref import WeakValueDictionary

import numpy as np

from explorer.core.arrays import Bools, Ints, Points
from explorer.core.caching import cached_property
from explorer.core.paper.model_space import Term
from explorer.core.region import Region
from explorer.core.tuning.validation import SHIFT_SAMPLE
from explorer.core.validation.extrapolation import CovariateShift
from explorer.core.validation.gaps import Connectivity
from explorer.core.validation.outliers import Outlier, find_outliers
from explorer.data.bins import bins_note, in_bins
from explorer.data.conditions import meets
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements
from explorer.data.sorting import Sorting
from explorer.models.block_advice import nesting_advice
from explorer.text.advice import typed
from explorer.text.labels import listing
from explorer.text.numbers import number


def never_measured(grid: Grid, term: Term, levels: Ints) -> str:
    first, *others = (grid.factors[a].describe(i) for a, i in zip(term, levels, strict=True))
    return f"{first} was never measured" + (f" with {' and '.join(others)}" if others else "")


def _split(grid: Grid, a: int, b: int, groups: Ints, pair: Ints) -> str:
    factor = grid.factors[a]
    one, other = (listing(factor.labels[groups == group], 3) for group in pair)
    return f"the cells of {factor.name} {one} share no {grid.factors[b].name} with those of {other}"


def gap_reasons(gaps: Connectivity, grid: Grid, cells: Points) -> list[str]:
    """For each cell an unmeasured level, else two unlinked blocks, else ""."""
    reasons, cells = np.full(len(cells), "", dtype=object), gaps.of_labels(cells)
    for axis, counts in enumerate(gaps.counts):
        absent = (counts[cells[:, axis]] == 0) & (reasons == "")
        levels, which = np.unique(cells[absent, axis], return_inverse=True)
        texts = [never_measured(grid, (axis,), level) for level in levels[:, None]]
        reasons[absent] = np.array(texts, dtype=object)[which]
    for (a, b), (of_a, of_b) in gaps.blocks.items():
        pairs = np.sort([of_a[cells[:, a]], of_b[cells[:, b]]], axis=0).T
        apart = (pairs[:, 0] != pairs[:, 1]) & (reasons == "")
        distinct, which = np.unique(pairs[apart], axis=0, return_inverse=True)
        texts = [_split(grid, a, b, of_a, pair) for pair in distinct]
        reasons[apart] = np.array(texts, dtype=object)[which.ravel()]
    return reasons.tolist()


class Survey:
    """The rows of `suspects` and the cells of `remoteness` are those of `seen.sorted`."""

    def __init__(self, seen: Measurements, region: Region) -> None:
        self.seen, self.region = seen, region

    @cached_property
    def gaps(self) -> Connectivity:
        seen = self.seen
        return seen.once("gaps", lambda: Connectivity(seen.cells, seen.shape, seen.grid.ranges))

    @cached_property
    def suspects(self) -> list[Outlier]:
        return self.seen.once("suspects", self._outliers)

    def _outliers(self) -> list[Outlier]:
        seen, data = self.seen, self.seen.sorted
        if seen.binary:  # neither a pass nor a fail is far out, whatever a sum of effects expects
            return []
        cells, shape = data.cells, data.shape
        if seen.grid.ranges:
            grid, cells = in_bins(seen.grid, seen.cells[seen.sorted_rows])
            cells, shape = Sorting(grid).forth(cells), grid.shape
        found = find_outliers(cells, data.values, shape)
        return [one for one in found if not data.censored[one.row]]  # a limit is no result

    @property
    def suspect_rows(self) -> Ints:
        return self.seen.sorted_rows[[suspect.row for suspect in self.suspects]]

    @cached_property
    def remoteness(self) -> CovariateShift:
        seen = self.seen
        if seen.grid.ranges:  # there the kernel itself tells how remote a setting is
            return CovariateShift(seen.sorted, seen.points[:0])
        open_cells = self.region.where(lambda cells: seen.index.find(cells) < 0)
        for axis, factor in enumerate(seen.grid.factors):
            if factor.descriptors is not None:  # its further levels are no part of the sample
                measured = np.flatnonzero(self.gaps.counts[axis])
                open_cells = open_cells.where(partial(meets, {axis: measured}))
        return CovariateShift(
            seen.sorted, seen.sorting.region(open_cells).some(seen.shape, SHIFT_SAMPLE)
        )

    def reasons(self, cells: Points) -> list[str]:
        return gap_reasons(self.gaps, self.seen.grid, cells)

    def slips(self, treatment: str) -> list[str]:
        rows, said = self.suspect_rows, []
        names = self.seen.grid.describe_each(self.seen.cells[rows])
        for suspect, name, row in zip(self.suspects, names, rows, strict=True):
            value, count = number(self.seen.values[row], 6), self.seen.counts[row]
            what = f"value {value}" if count == 1 else f"mean {value} of the {count:,} repeats"
            verb = "Divided" if suspect.power > 0 else "Multiplied"
            slip = (
                f" {verb} by {10 ** abs(suspect.power):,} it would fit, so its decimal point may "
                "have slipped."
            ) * bool(suspect.power and count == 1)
            said.append(
                f"The {what} at {name} stands far out: the other cells suggest about "
                f"{number(suspect.expected, 3)}.{slip} {treatment} "
                f"Check it, or go on without it{typed('Observations.without', '--without')}."
            )
        return said

    def design_warnings(self) -> list[str]:
        seen, names = self.seen, self.seen.grid.names
        said = [note] if (note := bins_note(seen.grid)) else []
        if (outside := ~self.region.holds(seen.points)).any():
            said.append(
                f"{self.naming(outside)} was measured, but is among the cells that cannot exist. "
                "It informs the others, and is left out of the results. Check what you ruled out."
            )
        for inner, outer in self.gaps.nested():
            said += nesting_advice(names[inner], names[outer], ruled_out=not self.region.whole)
        if (remote := self.remoteness).unfair:
            share = "nearly all" if remote.share > 0.95 else f"about {remote.share:.0%}"
            (example,) = seen.grid.describe_each(seen.sorting.back(remote.far[:1]))
            said.append(
                f"The measured cells are no fair sample: {share} of the others "
                f"lie unusually far from them, such as {example}. Their ranges, and any estimated "
                "bounds, are sized from held-out cells that lie as far, and can still be too "
                "narrow. Measure the suggested cells, or some drawn at random."
            )
        return said

    def naming(self, rows: Bools) -> str:
        """The first of some measured cells, as the subject of a sentence."""
        (name,) = self.seen.grid.describe_each(self.seen.cells[rows][:1])
        count = np.count_nonzero(rows) - 1
        return f"The cell {name}" + (f" (like {count:,} more)" if count else "")


def survey_of(seen: Measurements, region: Region) -> Survey:
    """Each call with exclusions brings a new region, whose survey lives only while it is used."""
    if region.whole:
        return seen.once("survey", lambda: Survey(seen, region))
    return seen.once("surveys", WeakValueDictionary).setdefault(region, Survey(seen, region))
