"""An experiment on a table, in stages of falling cost: source → trial → outcome.

A source is what there is to know. A trial measures part of it. An outcome is a fit to that part,
judged against what the trial did not see. Only scalars remain to be computed after that.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Ints, norm
from explorer.core.caching import cached_property
from explorer.core.held_out import rmse
from explorer.core.paper.model_space import minimal_cells
from explorer.data.generators import Computed
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements
from explorer.data.sampling import Draw, Pool, draw, pool_size
from explorer.models.exact_terms import ExactTerms
from explorer.models.fixed_order.bounds import Bound
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.interface import Completer
from explorer.text.labels import label_text

WHOLE_CELLS = 5_000_000  # a larger source is never built as one array
_TEST_CELLS = 2000  # of a formula that is too large to compare in full


@dataclass(frozen=True, eq=False)
class Source:
    """A table to experiment on. `code` is a Python expression that gives it."""

    title: str
    pool: Pool
    code: str = "data"
    credit: str = ""

    @property
    def grid(self) -> Grid:
        return self.pool.grid

    @property
    def available(self) -> int:
        return pool_size(self.pool)

    @property
    def boundless(self) -> bool:
        """Whether this is a formula too large to build, which is sampled by count, not by rate."""
        return isinstance(self.pool, Computed) and self.available > WHOLE_CELLS

    @cached_property
    def parts(self) -> ExactTerms | None:
        """The decomposition of the truth, where all of it is known."""
        if self.available < self.grid.size or self.available > WHOLE_CELLS:
            return None
        return ExactTerms(self.pool.tensor(), self.grid)

    def values_at(self, cells: Ints) -> Floats:
        """The known values at some cells, with NaN where there is none."""
        return self.pool.at(cells)


class Trial:
    """A sample of a source."""

    def __init__(
        self, source: Source, count: int, noise: float, seed: int, minimal: int | None = None
    ) -> None:
        """Measure `count` random cells, or else the `minimal` design of that order."""
        self.source, self.noise, self.seed, self.minimal = source, noise, seed, minimal
        known = source.parts is not None or source.boundless
        spare, pool = _TEST_CELLS if known else source.available, source.pool
        if minimal is not None:
            drawn = draw(pool, minimal_cells(source.grid.shape, minimal), noise, seed, spare)
        elif isinstance(pool, Measurements) and count == len(pool) and not noise:
            drawn = Draw(pool, 0.0, None)
        else:
            drawn = draw(pool, count, noise, seed, spare)
        self.seen, self.held_back = drawn.seen, drawn.rest
        # A table with holes carries noise of its own, so what was added is not all of it.
        whole = source.available == source.grid.size
        repeats = self.seen.replicate_noise is not None
        self.true_eta = drawn.noise if whole and not repeats else None

    def _known(self) -> tuple[Measurements, str]:
        """What was measured, and its code. Of a table with holes, also what was held back."""
        source = self.source
        if source.available == source.grid.size or not isinstance(source.pool, Measurements):
            return self.seen, self.code(source.code)
        return source.pool, f"ex.load({source.code})"

    def extended(self, labels: pd.DataFrame, values: Floats) -> Source:
        """A source of what was measured and some new results."""
        (base, code), new = self._known(), ~np.isnan(values)
        texts = labels[new].map(label_text).to_dict("list")
        title = self.source.title.removesuffix(", extended") + ", extended"
        code += f".extend({texts}, {values[new].tolist()})"
        return Source(title, base.extend(labels, values), code, self.source.credit)

    def without(self, cells: Ints) -> Source:
        base, code = self._known()
        rest = base.without(np.isin(np.arange(len(base)), base.index.find(cells)))
        return replace(self.source, pool=rest, code=f"{code}.without({cells.tolist()})")

    def code(self, data: str) -> str:
        """A Python expression for the sample, from one for the source."""
        if self.seen is self.source.pool:
            return f"ex.load({data})" if data == "data" else data
        amount = f"count={len(self.seen)}"
        if self.minimal is not None:
            amount = f"cells=ex.theory.minimal_design({self.seen.shape}, {self.minimal})"
        return f"ex.sample({data}, {amount}, noise={self.noise!r}, seed={self.seed})"


class Outcome:
    """A fit to a trial, with its actual error as far as that can be known.

    `chosen` is the completion by the chosen model, unless that is the paper's, which follows ε and
    η. `chosen_error` is its RMS error on held-back cells, with their number.
    """

    def __init__(self, trial: Trial, fit: OrderFit, chosen: Completer | None = None) -> None:
        self.trial, self.fit, self.chosen = trial, fit, chosen
        self.chosen_error = (math.nan, 0)
        if chosen is not None and (held := trial.held_back) is not None:
            cells, values = held.cells[:_TEST_CELLS], held.values[:_TEST_CELLS]
            misses = (chosen.estimate(cells) - values)[chosen.region.holds(cells)]
            self.chosen_error = rmse(misses), len(misses)
        core, parts = fit.core, trial.source.parts
        self.true_eps = None if parts is None else parts.distance(fit.order)
        self.energy = (parts or fit).energy
        if fit.on_part:
            cells = fit.part.cells
            values = core.estimate(cells, 0) if parts is None else parts.tensor[tuple(cells.T)]
            self.energy = fit.part.energy(values, fit.order)
            if parts is None:
                share = max(len(cells) - fit.rank, 1) / max(fit.grid.size - fit.rank, 1)
                self.energy[-1] = share * fit.energy[-1]
        self.size = math.sqrt(self.energy[:-1].sum() if parts is None else self.energy.sum())
        if self.true_eps is not None and self.true_eps <= 1e-13 * self.size:
            self.true_eps = 0.0  # rounding

        self.held_back: Measurements | None = None  # those of the trial's that count
        self.held_back_error: float | None = None
        self._actual: tuple[float, float] | None = None
        if parts is not None:
            miss = parts.tensor - core.tensor(0)
            along = miss[tuple(core.cells.T)] @ core.residual / core.delta if core.delta else 0.0
            miss[tuple(core.cells.T)] -= core.residual * (along / core.delta if core.delta else 0)
            self._actual = norm(miss[tuple(fit.part.cells.T)] if fit.on_part else miss), along
        elif (held := trial.held_back) is not None:
            counted = np.flatnonzero(fit.part.holds(held.cells) | (not fit.on_part))
            if len(counted):
                self.held_back = held = held.subset(counted)
                self.held_back_error = norm(held.values - core.estimate(held.cells, 0))

        # Converged and settled here, off the page's thread.
        self.estimates, self.reason = fit.references, fit.reason

    def actual_error(self, tau: float) -> float | None:
        """‖truth − f_τ‖ where the truth is known; else the error on any held-back cells."""
        if self._actual is None:
            return self.held_back_error
        across, along = self._actual
        return math.hypot(across, along - tau * self.fit.delta)

    def reference(self, name: str) -> Bound:
        """What the default "eps" or "eta" is a multiple of: the true value, else the estimate."""
        true = self.true_eps if name == "eps" else self.trial.true_eta
        return self.estimates[name == "eta"] if true is None else Bound(true, "true")

    def unit(self, name: str) -> Bound:
        """The reference, unless it is 0 or unknown, of which multiples would lead nowhere."""
        fallback = Bound(0.01 * (self.size or 1.0), "typed")
        candidates = (self.reference(name), self.estimates[name == "eta"], fallback)
        return next(bound for bound in candidates if 0 < bound.value < math.inf)
