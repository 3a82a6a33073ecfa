"""An outcome at one choice of ε and η, and what there is to say about it in words."""

import math
from dataclasses import dataclass

from explorer.core.caching import cached_property
from explorer.core.errors import InconsistentBoundsError
from explorer.core.limits import describe_count
from explorer.models.fixed_order.bounds import Bound
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.interface import Completer, Figure
from explorer.text.numbers import Notice, bound_text, number, percent, rounded_up
from explorer.ui.state.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Everything that the page shows at one moment."""

    outcome: Outcome
    eps: Bound
    eta: Bound

    @cached_property
    def recovery(self) -> Optimum | None:
        """None if no tensor meets both bounds."""
        try:
            return Optimum(self.outcome.fit, self.eps, self.eta)
        except InconsistentBoundsError:
            return None

    @property
    def completion(self) -> Completer | None:
        """What predicts the cells."""
        return self.recovery

    @property
    def actual_error(self) -> float | None:
        return None if self.recovery is None else self.outcome.actual_error(self.recovery.tau)

    def least_bounds(self) -> tuple[float, float]:
        """The least ε and η in the present proportion that some tensor meets."""
        delta, total = self.outcome.fit.delta, self.eps.value + self.eta.value
        eps = delta * (self.eps.value / total if total else 0.5)
        return eps, delta - eps

    @cached_property
    def violations(self) -> list[str]:
        """The bounds that the truth is known to break."""
        truths = (self.outcome.true_eps, self.outcome.trial.true_eta)
        return [
            f"the true {symbol} is {number(true)}, above the chosen {number(bound.value)}"
            for symbol, bound, true in zip("εη", (self.eps, self.eta), truths, strict=True)
            if true is not None and true > bound.value * (1 + 1e-9)
        ]

    @property
    def _opening(self) -> str:
        trial = self.outcome.trial
        cells = f"{len(trial.seen):,} of {describe_count(trial.seen.grid.size)} cells"
        if trial.what_if:
            noise = ", with noise added" if trial.noise else ""
            return f"What if {cells} had been measured{noise}? Then"
        return f"From {cells},"

    @property
    def share(self) -> str:
        """Of the table, that the paper's figures and plots are for; "" if all of it."""
        fit = self.outcome.fit
        return percent(fit.part.size / fit.grid.size) if fit.on_part else ""

    @property
    def where(self) -> str:
        can = "" if self.outcome.fit.region.whole else " and can exist"
        return self.share and f", on the {self.share} of its cells that are determined{can},"

    def _per_cell(self, error: float) -> float:
        fit = self.outcome.fit
        return error / math.sqrt(fit.part.size if fit.on_part else fit.grid.size)

    @property
    def sentence(self) -> str:
        """The result in one plain sentence."""
        outcome, best, start = self.outcome, self.recovery, self._opening
        if best is None:
            return f"{start} no tensor fits the model and the data within this ε and η."
        if not best.shown.bounded:
            return f"{start} the error of the whole tensor is unbounded at order {best.fit.order}."
        error, what = best.shown.local_error, f"the completed tensor{self.where}"
        if outcome.true_eps is not None and outcome.size:
            distance = percent(rounded_up(error / outcome.size))
        else:
            distance = f"{bound_text(self._per_cell(error))} per cell (RMS)"
        if self.violations:
            return (
                f"{start} {what} would be within {distance} of the truth if ε and η "
                "held, but they do not."
            )
        guessed = [
            symbol
            for symbol, bound in zip("εη", (self.eps, self.eta), strict=True)
            if bound.origin in ("estimated", "replicates")
        ]
        bounds = {0: "ε and η", 2: "the estimates of ε and η"}.get(
            len(guessed), f"ε and η ({''.join(guessed)} is an estimate)"
        )
        return f"{start} {what} is within {distance} of the truth, provided that {bounds} hold."

    @property
    def notices(self) -> list[Notice]:
        """What is special about this state, the gravest first."""
        fit, best, notices = self.outcome.fit, self.recovery, []
        if best is None:
            eps, eta = self.least_bounds()
            text = (
                f"The data lie δ = {number(fit.delta)} from the model, which is more than ε + η. "
                f"The least bounds that work are ε = {number(eps)} and η = {number(eta)}."
            )
            return [Notice("error", text)]
        if best.reason and fit.automatic and fit.on_part and best.shown.bounded:
            text = (
                f"Order {fit.order} predicts held-out cells best. It leaves some cells "
                f"undetermined, so these figures and plots are for the other {self.share}."
            )
            notices.append(Notice("info", text))
        elif best.reason:
            notices.append(Notice("warning", best.reason))
        if best.shown.bounded and self.violations:
            text = f"The guarantee is void: {', and '.join(self.violations)}."
            notices.append(Notice("warning", text))
        if fit.c == 1:
            text = (
                "Every cell is measured, so only noise is left to remove, and the global error is "
                "η. Lower the Overview's sampling rate to try a completion."
            )
            notices.append(Notice("info", text))
        return notices

    @property
    def key_numbers(self) -> list[Figure]:
        """The name, the value, a remark and an explanation of each key number."""
        outcome, fit, best = self.outcome, self.outcome.fit, self.recovery

        def share(error: float | None) -> str:
            if error is None or math.isinf(error) or not outcome.size:
                return ""
            if outcome.true_eps is None:
                return f"{bound_text(self._per_cell(error))} per cell"
            return f"{percent(rounded_up(error / outcome.size))} of the truth"

        local, overall = (
            (None, None) if best is None else (best.shown.local_error, best.shown.global_error)
        )
        actual, held = self.actual_error, outcome.held_back
        if outcome.true_eps is not None:
            remark, meaning = share(actual), "The distance from the completion to the truth."
        elif held is None or actual is None:
            remark, meaning = "no cells held back", "Lower the sampling rate to hold cells back."
        else:
            remark = f"{number(actual / math.sqrt(len(held)), 3)} per cell, {len(held):,} held back"
            meaning = "The error on measured cells that the fit did not see, and on those alone."
        figures = [
            ("Local error", bound_text(local), share(local), _LOCAL),
            ("Global error", bound_text(overall), share(overall), _GLOBAL),
            ("Actual error", number(actual, 3), remark, meaning),
            (
                "Data weight τ♯",
                number(best.tau if best else None),
                "0 smooths, 1 interpolates",
                _TAU,
            ),
            (
                "Coverage c",
                number(fit.shown_c),
                f"on {self.share} of the cells" if self.share else "ill posed if 0",
                _C,
            ),
            ("Misfit δ", number(fit.delta), "data to model", _DELTA),
            ("Coefficients k", f"{fit.dimension:,}", f"at order {fit.order}", _K),
        ]
        return [Figure(*figure) for figure in figures]

    @property
    def paper(self) -> "Snapshot":
        """With the paper's model as its subject."""
        return self

    def attribution(self, what: str) -> str:
        """For a view of the paper's model while another is chosen: a line that says so."""
        return ""

    def lines(self) -> list[str]:
        """The Python that makes `best` from `seen`."""
        bounds = ", ".join(
            f"{name}={bound.value!r}"
            for name, bound in (("eps", self.eps), ("eta", self.eta))
            if bound.origin != "unknown"
        )
        order = self.outcome.fit.order
        return [f"fit = ex.fit(seen, order={order})", f"best = fit.recover({bounds})"]

    def script(self, model: list[str] | None = None) -> str:
        """The Python lines that give what the page shows, or what those of another `model` do."""
        trial = self.outcome.trial
        data = [f"data = {trial.source.code}"] if trial.source.code != "data" else []
        lines = [*data, f"seen = {trial.code('data')}", *(model or self.lines())]
        last = "print(best, best.best_cells(5), sep='\\n')"
        return "\n".join(["import explorer as ex", "", *lines, last])


_LOCAL = "The worst case over all tensors that meet ε and η and agree with these measured values."
_GLOBAL = "The worst case over all values that could have been measured at these cells."
_TAU = "The share of each measured cell's residual that the best completion keeps."
_C = "The least share of a model tensor's energy that lies on the measured cells."
_DELTA = "The distance from the measured values to the nearest tensor of this order."
_K = "The dimension of the model. At least this many cells must be measured."
