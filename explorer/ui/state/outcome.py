"""A fit to a trial, judged against what the trial did not see."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from explorer.answers.inquiry import Inquiry
from explorer.answers.question import Question
from explorer.core.arrays import norm
from explorer.core.caching import cached_property
from explorer.core.progress import report
from explorer.core.validation.cross_validation import rmse
from explorer.data.measurements import Measurements
from explorer.data.runs import Runs
from explorer.models.fixed_order.bounds import Bound
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.interface import Completer
from explorer.ui.state.held_back import held_back_of
from explorer.ui.state.line import WAITING
from explorer.ui.state.study import TEST_CELLS, Trial

_QUESTIONS = 8  # whose answers are kept. The visitors of an example share them


class Inquiries:
    """The inquiries into some runs, which share their models whatever the question."""

    def __init__(self, runs: Runs) -> None:
        self.runs, self._turn = runs, threading.Lock()
        self._latest: tuple[Inquiry, ...] = ()

    def of(self, question: Question) -> Inquiry:
        """Give the inquiry for a question, about the response in front. It fits nothing yet."""
        known = self._latest
        if (found := next((x for x in known if x.question == question), None)) is None:
            runs = self.runs
            found = known[0].asking(question) if known else Inquiry(runs, question, runs.response)
            self._latest = (found, *known[: _QUESTIONS - 1])
        return found

    @contextmanager
    def answering(self, question: Question) -> Iterator[Inquiry]:
        """Hand out the inquiry to one view at a time, so that they share its work."""
        while not self._turn.acquire(timeout=0.05):
            report(WAITING)
        try:
            yield self.of(question)
        finally:
            self._turn.release()


class Outcome:
    """A fit to a trial, with its actual error as far as that can be known.

    `chosen` is the completion by the chosen model, unless that is the paper's, which follows ε and
    η. `chosen_error` is its RMS error on held-back cells, with their number. Where a table has
    quantities, `trial` and `fit` have them in bins. The other models learn from `runs`, which has
    the numbers themselves, and is otherwise the same as `trial`. The `inquiries` put questions
    to those runs with any blocks taken out, and the `plain` ones keep the blocks as factors.
    """

    def __init__(
        self,
        trial: Trial,
        fit: OrderFit,
        chosen: Completer | None = None,
        inquiries: tuple[Inquiries, Inquiries] | None = None,
    ) -> None:
        self.trial, self.fit, self.chosen = trial, fit, chosen
        self.runs, self.chosen_error = trial.source.unbinned or trial, (math.nan, 0)
        self.inquiries, self.plain = inquiries or (Inquiries(self.runs.runs),) * 2
        if chosen is not None and not chosen.blocks and (held := self.runs.held_back) is not None:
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

        # Where the true ε and η are known, they tell more than any cells could.
        known = self.true_eps is not None and trial.true_eta is not None
        self.test = None if known else held_back_of(trial, fit)
        self.estimates = fit.references

    @property
    def no_skill(self) -> str:
        return self.fit.no_skill if self.fit.shown_c else ""

    def settled(self) -> "Outcome":
        """With all that the page's sentences need, which must not be computed on its thread."""
        _ = self.fit.reason, self.no_skill
        return self

    @cached_property
    def learned(self) -> Trial:
        """`runs` as the automatic model has them: without the columns of any blocks."""
        if not (runs := self.inquiries.runs).block_names:
            return self.runs
        return Trial.whole(replace(self.runs.source, pool=runs.means(), runs=runs))

    @property
    def block_names(self) -> list[str]:
        return self.inquiries.runs.block_names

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
