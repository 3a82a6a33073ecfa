"""A fit to a trial, judged against what the trial did not see."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.arrays import norm
from explorer.core.caching import cached_property
from explorer.core.progress import report
from explorer.core.region import Region
from explorer.core.validation.cross_validation import rmse
from explorer.data.cell_sets import existing
from explorer.data.measurements import Measurements
from explorer.data.response_limits import typed_limits
from explorer.models.blocks import block_names, pooled
from explorer.models.fixed_order.bounds import Bound
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.interface import Completer, Model
from explorer.models.learned.completed import AUTOMATIC
from explorer.ui.state.line import WAITING
from explorer.ui.state.study import TEST_CELLS, Source, Trial


@dataclass(frozen=True)
class Facts:
    """What the user typed of the response's limits, of what cannot exist, and of the blocks."""

    limits: str = ""
    exclude: str = ""
    blocks: str = ""

    def options(self, model: Model) -> dict[str, Any]:
        if "limits" not in model.options or not self.limits.strip():
            return {}
        return {"limits": tuple(x if math.isfinite(x) else None for x in typed_limits(self.limits))}

    def pooled(self, runs: Trial) -> Measurements:
        """What the automatic model learns from. A campaign has taken out its own blocks."""
        return pooled(runs.seen, None if runs.source.campaign else self.blocks)

    def complete(self, model: Model, runs: Trial, region: Region | None = None) -> Completer:
        """`region` is that of the runs, if it is at hand."""
        seen = runs.seen
        if model is AUTOMATIC and (state := runs.source.campaign) is not None:
            return state.estimates.completer(state.plan.responses.index(seen.grid.value))
        if model is AUTOMATIC and (seen := self.pooled(runs)) is not runs.seen:
            region = None
        region = existing(seen, self.exclude) if region is None else region
        return model.complete(seen, region=region, **self.options(model))


NO_FACTS = Facts()


class Outcome:
    """A fit to a trial, with its actual error as far as that can be known.

    `chosen` is the completion by the chosen model, unless that is the paper's, which follows ε and
    η. `chosen_error` is its RMS error on held-back cells, with their number. Where a table has
    quantities, `trial` and `fit` have them in bins. The other models learn from `runs`, which has
    the numbers themselves, and is otherwise the same as `trial`.
    """

    def __init__(
        self, trial: Trial, fit: OrderFit, chosen: Completer | None = None, facts: Facts = NO_FACTS
    ) -> None:
        self.trial, self.fit, self.chosen, self.facts = trial, fit, chosen, facts
        self.runs, self._turn = trial.source.unbinned or trial, threading.Lock()
        self.chosen_error, self._siblings = (math.nan, 0), dict[tuple[str, str], Completer]()
        if chosen is not None and not chosen.blocks and (held := trial.held_back) is not None:
            cells, values = held.cells[:TEST_CELLS], held.values[:TEST_CELLS]
            misses = (chosen.estimate(cells) - values)[chosen.region.holds(cells)]
            self.chosen_error = rmse(misses), len(misses)
        core, parts = fit.core, trial.source.parts
        self.true_eps = None if parts is None else parts.distance(fit.order)
        self.energy = (parts or fit).energy
        if fit.restricted:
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
        # Of the truth less the fit: its norm across the residual, and its length along that.
        self.actual_parts: tuple[float, float] | None = None
        if parts is not None:
            miss = parts.tensor - core.tensor(0)
            along = miss[tuple(core.cells.T)] @ core.residual / core.delta if core.delta else 0.0
            miss[tuple(core.cells.T)] -= core.residual * (along / core.delta if core.delta else 0)
            self.actual_parts = (
                norm(miss[tuple(fit.part.cells.T)] if fit.restricted else miss),
                along,
            )
        elif (held := trial.held_back) is not None:
            counted = np.flatnonzero(fit.region.holds(held.cells))
            if len(counted):
                self.held_back = held = held.subset(counted)
                self.held_back_error = norm(held.values - core.estimate(held.cells, 0))

        self.estimates = fit.references

    @property
    def no_skill(self) -> str:
        return self.fit.no_skill if self.fit.shown_c else ""

    def settled(self) -> "Outcome":
        """With all that the page's sentences need, which must not be computed on its thread."""
        _ = self.fit.reason, self.no_skill
        return self

    @cached_property
    def region(self) -> Region:
        """The cells of `runs` that can exist."""
        same = self.runs is self.trial
        return self.fit.region if same else existing(self.runs.seen, self.facts.exclude)

    @cached_property
    def _automatic(self) -> Completer:
        if self.chosen is not None and self.chosen.model == AUTOMATIC.name:
            return self.chosen
        return self.facts.complete(AUTOMATIC, self.runs, self.region)

    @cached_property
    def learned(self) -> Trial:
        """`runs` as the automatic model has them: without the columns of any blocks."""
        if (seen := self.facts.pooled(self.runs)) is self.runs.seen:
            return self.runs
        return Trial.whole(replace(self.runs.source, pool=seen))

    @property
    def block_names(self) -> list[str]:
        if (state := self.runs.source.campaign) is not None:
            return state.plan.block_columns
        return block_names(self.facts.blocks, self.runs.seen.grid.names)

    @property
    def block_columns(self) -> list[str]:
        """What a new run must tell of its blocks. Of "site+rep" that is the rep."""
        known = self.block_names if self.runs.source.campaign else self.runs.seen.grid.names
        return [name if name in known else name.split("+")[-1] for name in self.block_names]

    @property
    def fits_a_campaign(self) -> bool:
        """Whether its blocks, if any, are told by a single column."""
        return len(self.block_names) < 2 and self.block_names == self.block_columns

    def of_sibling(self, name: str, limits: str) -> Completer:
        """The automatic model of another response, as when that is in front. While `answering`."""
        if (name, limits) not in self._siblings:
            runs = Trial.whole(self.runs.source.responses[name])
            region = self.region if self.learned is self.runs else None
            facts = replace(self.facts, limits=limits)
            self._siblings[name, limits] = facts.complete(AUTOMATIC, runs, region)
        return self._siblings[name, limits]

    def of_earlier(self, seen: Measurements) -> Completer | None:
        """The automatic model of the table as it was, if that had the same factors."""
        facts = replace(self.facts, blocks=",".join(set(self.block_names) & set(seen.grid.names)))
        best = facts.complete(AUTOMATIC, Trial.whole(Source("", seen)))
        return best if best.grid.names == self.learned.seen.grid.names else None

    @contextmanager
    def answering(self) -> Iterator[Completer]:
        """The automatic model, for one view at a time, so that they share its work."""
        while not self._turn.acquire(timeout=0.05):
            report(WAITING)
        try:
            yield self._automatic
        finally:
            self._turn.release()

    def actual_error(self, tau: float) -> float | None:
        """‖truth − f_τ‖ where the truth is known; else the error on any held-back cells."""
        if self.actual_parts is None:
            return self.held_back_error
        across, along = self.actual_parts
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
