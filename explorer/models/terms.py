"""The ANOVA terms of a table, exact or estimated, and their charts."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import ALIKE, Floats, alike
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.paper import whole_tensor
from explorer.core.paper.model_space import Term
from explorer.data.grid import Factor, Grid
from explorer.models.skill import CONSTANT, flagged, headline, no_variation
from explorer.plots.quantity_charts import contour_chart, effect_curve
from explorer.plots.spec import Axis, Chart, Charts, empty
from explorer.plots.term_charts import effect_chart, interaction_chart, pair_chart, sobol_chart
from explorer.text.labels import shorten


def quantity_axis(factor: Factor, at: Floats) -> Axis:
    """For these settings of a quantity, on its own scale."""
    log = factor.range is not None and factor.range.log and bool(at.min() > 0)
    room = Axis.around(shorten(factor.name, 40), at, log=log, name=factor.name)
    return replace(room, low=room.at(0.04), high=room.at(0.96))


class Terms(ABC):
    grid: Grid
    estimated = True
    sampled = False  # whether the indices come from draws, and so have typical ranges

    @property
    @abstractmethod
    def no_skill(self) -> str:
        """Why no share can be claimed, or ""."""

    @abstractmethod
    def sobol(self) -> pd.DataFrame:
        """As computed, whatever they are worth. What users get is `shares`."""

    def shares(self) -> pd.DataFrame:
        """The Sobol indices. With no skill the estimates are NaN, and only guarantees are kept."""
        table = self.sobol()
        estimates = [name for name in table if name in ("first", "total") or "typical" in name]
        if self.no_skill.startswith(CONSTANT):
            estimates = list(table)
        return table.assign(**dict.fromkeys(estimates, np.nan)) if self.no_skill else table

    @abstractmethod
    def pair_shares(self) -> Floats:
        """The share of the variance in each pair's interaction; NaN on the diagonal."""

    @abstractmethod
    def term_table(self, term: Term) -> Floats:
        """A term over its own factors."""

    def effect_range(self, axis: int) -> tuple[Floats, str] | None:
        """How far each level's main effect may be from the truth: "guaranteed" or "typical"."""
        return None

    def term_chart(self, axes: Sequence[int]) -> Chart:
        """The main effect of one factor, or the interaction of two."""
        if len(axes) not in (1, 2):
            raise InputError('Name one or two factors, as in plot("term", ["site", "year"]).')
        if self.no_skill.startswith(CONSTANT):
            return withheld("Main effect" if len(axes) == 1 else "Interaction", self.no_skill)
        table, factors = self.term_table(tuple(sorted(axes))), [self.grid.factors[a] for a in axes]
        table = table if axes[0] <= axes[-1] else table.T
        if all(factor.range for factor in factors):
            chart = self._smooth_chart(axes, table)
        elif len(axes) == 2:
            chart = interaction_chart(factors[0], factors[1], table, estimated=self.estimated)
        else:
            ranges = self.effect_range(axes[0])
            chart = effect_chart(factors[0], table, ranges, estimated=self.estimated)
        return replace(chart, title=flagged(self.no_skill, chart.title))

    def _smooth_chart(self, axes: Sequence[int], table: Floats) -> Chart:
        """The term of one quantity as a curve, or that of two as a contour."""
        factors = [self.grid.factors[axis] for axis in axes]
        sides = [quantity_axis(factor, factor.numbers) for factor in factors]
        names = " and ".join(shorten(factor.name, 30) for factor in factors)
        if len(axes) == 2:
            at = [factor.numbers for factor in factors]
            return contour_chart(
                f"Interaction of {names} (estimated)", sides, at, table, signed=True
            )
        radius = (self.effect_range(axes[0]) or [np.full(len(table), np.nan)])[0]
        title = f"Main effect of {names} (estimated)"
        return effect_curve(title, sides[0], factors[0].numbers, table, radius)

    def term_charts(self, factors: Any = ()) -> Charts:
        grid, estimated = self.grid, self.estimated

        def sobol() -> Chart:
            if self.no_skill:
                return withheld("Sobol indices", self.no_skill)
            return sobol_chart(self.sobol(), estimated=estimated)

        def pairs() -> Chart:
            if self.no_skill:
                return withheld("Share of the variance in each pair", self.no_skill)
            return pair_chart(grid.names, self.pair_shares(), estimated=estimated)

        return {"sobol": sobol, "pairs": pairs, "term": lambda: self.term_chart(grid.term(factors))}


def withheld(title: str, no_skill: str) -> Chart:
    """In place of a chart that would show what the data do not."""
    return empty(flagged(no_skill, title), f"{headline(no_skill)},\nso there is nothing to show.")


class ExactTerms(Terms):
    """Of a tensor in which every cell is known."""

    estimated = False

    def __init__(self, tensor: Floats, grid: Grid) -> None:
        self.tensor, self.grid = tensor, grid

    def _energies(self) -> Floats:
        return whole_tensor.term_energies(self.tensor)

    @cached_property
    def energies(self) -> Floats:
        """What rounding alone put into a constant tensor is no energy."""
        terms = self._energies()
        # The first test spares every other tensor a further pass.
        if terms.ravel()[1:].sum() <= ALIKE**2 * terms.flat[0] and alike(self.tensor):
            terms.flat[1:] = 0
        return terms

    @cached_property
    def no_skill(self) -> str:
        if self.energy[1:].any() or not alike(self.tensor):
            return ""
        return no_variation(float(self.tensor[(0,) * self.tensor.ndim]))

    @cached_property
    def energy(self) -> Floats:
        return whole_tensor.order_energies(self.energies)

    def distance(self, order: int) -> float:
        return float(np.sqrt(self.energy[order + 1 :].sum()))

    def project(self, order: int) -> Floats:
        return whole_tensor.project(self.tensor, order)

    def sobol(self) -> pd.DataFrame:
        first, total = whole_tensor.sobol_indices(self.energies)
        index = pd.Index(self.grid.names, name="factor")
        return pd.DataFrame({"first": first, "total": total}, index)

    def pair_shares(self) -> Floats:
        d, terms = len(self.grid.shape), self.energies
        shares = np.where(np.eye(d), np.nan, 0.0)
        for pair in combinations([j for j in range(d) if self.grid.shape[j] > 1], 2):
            shares[pair] = shares[pair[::-1]] = terms[tuple(int(j in pair) for j in range(d))]
        return shares / (terms.ravel()[1:].sum() or np.nan)

    def _reduced(self, term: Term) -> Floats:
        """An array with the same term as the tensor."""
        return self.tensor

    def term_table(self, term: Term) -> Floats:
        table = whole_tensor.component(self._reduced(term), term)
        return table.reshape([self.grid.shape[axis] for axis in term])


class ChunkedTerms(ExactTerms):
    """The same for a Dask array. Dask is an extra, so `chunked` is imported on demand."""

    def _energies(self) -> Floats:
        from explorer.core.paper import chunked

        return chunked.term_energies(self.tensor)

    def project(self, order: int) -> Any:
        from explorer.core.paper import chunked

        return chunked.project(self.tensor, order)

    def _reduced(self, term: Term) -> Floats:
        from explorer.core.paper import chunked

        return chunked.marginals(self.tensor, [term])[0]
