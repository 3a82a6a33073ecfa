"""The ANOVA terms of a table, exact or estimated, and their charts."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.paper.model_space import Term
from explorer.data.grid import Grid
from explorer.plots.spec import Chart, Charts
from explorer.plots.term_charts import effect_chart, interaction_chart, pair_chart, sobol_chart


class Terms(ABC):
    grid: Grid
    estimated = True

    @abstractmethod
    def sobol(self) -> pd.DataFrame: ...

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
        table, factors = self.term_table(tuple(sorted(axes))), [self.grid.factors[a] for a in axes]
        if len(axes) == 2:
            table = table if axes[0] < axes[1] else table.T
            return interaction_chart(factors[0], factors[1], table, estimated=self.estimated)
        return effect_chart(factors[0], table, self.effect_range(axes[0]), estimated=self.estimated)

    def term_charts(self, factors: Any = ()) -> Charts:
        grid, estimated = self.grid, self.estimated
        return {
            "sobol": lambda: sobol_chart(self.sobol(), estimated=estimated),
            "pairs": lambda: pair_chart(grid.names, self.pair_shares(), estimated=estimated),
            "term": lambda: self.term_chart(grid.term(factors)),
        }
