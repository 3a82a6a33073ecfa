"""An outcome at one choice of ε and η, and what there is to say about it in words."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from explorer.answers.inquiry import Inquiry
from explorer.answers.question import Question
from explorer.core.caching import cached_property
from explorer.core.errors import InconsistentBoundsError
from explorer.core.limits import describe_count
from explorer.data.bins import bins_note, bins_of
from explorer.models.fixed_order.bounds import UNKNOWN, Bound
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.interface import Completer, Figure
from explorer.models.registry import AUTOMATIC
from explorer.models.skill import flagged
from explorer.text.labels import listing
from explorer.text.numbers import Notice, bound_text, counted, number, percent, rounded_up
from explorer.text.paper_words import POINTERS, say
from explorer.ui.state.outcome import Outcome
from explorer.ui.state.study import Trial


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
    def trial(self) -> Trial:
        """What the `completion` was made from."""
        return self.outcome.trial

    @cached_property
    def _inquiries(self) -> dict[Question, Inquiry]:
        return {}

    def inquiry(self, question: Question) -> Inquiry:
        """Put a question to the `completion`, which must exist."""
        model, known = self.completion, self._inquiries
        assert model is not None
        if model.model == AUTOMATIC.name:
            return self.outcome.inquiries.of(question)
        if (found := known.get(question)) is None:
            known.clear()
            found = known[question] = self.outcome.plain.of(question).using(model)
        return found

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
            say("violation", symbol=symbol, truth=number(true), bound=number(bound.value))
            for symbol, bound, true in zip("εη", (self.eps, self.eta), truths, strict=True)
            if true is not None and true > bound.value * (1 + 1e-9)
        ]

    @cached_property
    def _promised(self) -> tuple[float, float] | None:
        """The error that the sentence promises, and on how many cells. None if it promises none."""
        if (best := self.recovery) is None:
            return None
        if best.local_error < math.inf:
            return best.local_error, best.count
        return None if (error := best.where_determined) is None else (error, best.fit.part.size)

    @property
    def refuted(self) -> bool:
        """Whether held-back cells are missed by more than the promise and their noise allow."""
        test, promised = self.outcome.test, self._promised
        return bool(test and promised and test.refutes(promised[0], self.eta.value))

    @property
    def _objection(self) -> Notice | None:
        """What the truth, or else the held-back cells, say against the promise."""
        if self._promised is None:
            return None
        if self.violations:
            return Notice("warning", say("void", violations=", and ".join(self.violations)))
        (promised, count), test = self._promised, self.outcome.test
        if test is None:
            return None
        noise, each = test.noise(self.eta.value), promised / math.sqrt(count)
        if self.refuted:
            text = say(
                "missed_with_noise" if test.noise_share else "missed",
                cells=test.cells,
                error=number(test.error, 3),
                promised=bound_text(promised),
                noise=bound_text(noise),
            )
            return Notice("warning", text)
        if not test.exceeds(rounded_up(each)):
            return None
        text = say(
            "doubted",
            cells=test.cells,
            error=number(test.error / math.sqrt(test.count), 3),
            promised=bound_text(each),
            noise=say("own_noise") if test.noise_share else "",
        )
        return Notice("warning", text)

    @property
    def problem(self) -> str:
        """What the Overview is about, for one who has just arrived."""
        factors = counted(len(self.outcome.fit.grid.shape), "factor")
        return (
            f"Some cells of a table with {factors}, a tensor, are measured: how well can the "
            "others be filled in, and how far off could they be at worst?"
        )

    @property
    def _opening(self) -> str:
        trial = self.outcome.trial
        cells = f"{len(trial.seen):,} of {describe_count(trial.seen.grid.size)} cells"
        cells += " of binned settings" * bool(trial.source.unbinned)
        if trial.what_if:
            noise = ", with noise added" if trial.noise else ""
            return f"What if {cells} had been measured{noise}? Then"
        return f"From {cells},"

    @property
    def share(self) -> str:
        """Of the grid, that can exist and that the figures and plots are for; "" if all of it."""
        fit = self.outcome.fit
        return percent(fit.part.size / fit.grid.size) if fit.restricted else ""

    def _promise(self, subject: str, distance: str) -> str:
        """That something lies within a distance of the truth, and what that rests on."""
        if self.violations or self.refuted:
            return say(
                "broken" if self.violations else "refuted", subject=subject, distance=distance
            )
        guessed = [
            symbol
            for symbol, name, bound in (("ε", "eps", self.eps), ("η", "eta", self.eta))
            if bound.origin in ("estimated", "replicates")
            and bound == self.outcome.reference(name).default  # else it is the user's choice
        ]
        which = ("both_given", "one_guessed", "both_guessed")[len(guessed)]
        bounds = say(which, symbol="".join(guessed))
        return say("promise", subject=subject, distance=distance, bounds=bounds)

    @property
    def unbounded(self) -> str:
        return (
            f"{self._opening} the worst-case error is unbounded at order {self.outcome.fit.order}."
        )

    @property
    def part_subject(self) -> str:
        """What is promised to be near the truth, where only a part of the table is determined."""
        reach = percent(self.outcome.fit.part.reach)
        return f"On the measured cells and {reach} of the others, the completion"

    @property
    def subject(self) -> str:
        """What is promised to be near the truth, after any doubt about the model's skill."""
        outcome = self.outcome
        where = self.share and f", on the {self.share} of its cells that can exist,"
        said = flagged(outcome.no_skill, f"{self._opening} the completed tensor{where}")
        if outcome.runs.source.is_table:  # whose Answers come from another model
            return re.sub("^The model", f"At order {outcome.fit.order}, the paper's model", said)
        return said

    @property
    def sentence(self) -> str:
        """The result in plain words: first for the whole table, then for its determined part."""
        outcome, best, start = self.outcome, self.recovery, self._opening
        if best is None:
            return f"{start} no tensor fits the model and the data within this ε and η."
        fit = best.fit
        if not fit.converged:
            return f"{start} no error can be promised, because the solver did not converge."
        if best.local_error == math.inf:
            if best.where_determined is None:
                return self.unbounded
            each = say("rms", error=bound_text(best.where_determined / math.sqrt(fit.part.size)))
            return f"{self.unbounded} {self._promise(self.part_subject, each)}"
        if outcome.true_eps is not None and outcome.size:
            distance = percent(rounded_up(best.local_error / outcome.size))
        else:
            distance = say("rms", error=bound_text(best.local_error_per_cell))
        return self._promise(self.subject, distance)

    @property
    def notices(self) -> list[Notice]:
        """What is special about this state, the gravest first."""
        fit, best, notices = self.outcome.fit, self.recovery, []
        if best is None:
            eps, eta = (number(rounded_up(bound, 4)) for bound in self.least_bounds())
            text = say("too_tight", delta=number(fit.delta), eps=eps, eta=eta)
            return [Notice("error", text)]
        if best.reason:
            chosen = f"Order {fit.order} predicts held-out cells best. " if fit.automatic else ""
            notices.append(Notice("warning", chosen * (not fit.shown_c) + best.reason))
        if objection := self._objection:
            notices.append(objection)
        return notices + self.remarks

    @property
    def any_completion(self) -> Completer:
        """The `completion`, or where no tensor meets ε and η, the one that takes no bounds."""
        return self.completion or Optimum(self.outcome.fit, UNKNOWN, UNKNOWN)

    def warnings(self) -> list[str]:
        """List the model's warnings, which hold whatever ε and η are. That may take refits."""
        best, fit = self.any_completion, self.outcome.fit
        said = list(best.warnings if self.paper is self else best.further_warnings)
        if self.paper is self and not fit.automatic and fit.order_warning:
            said.append(fit.order_warning)
        binned = bins_note(best.grid)  # the `remarks` say that
        return [text for text in said if text != binned]

    @property
    def remarks(self) -> list[Notice]:
        """The notices that hold whatever ε and η are."""
        fit, notices = self.outcome.fit, []
        if bins := bins_of(fit.grid):
            names = listing(factor.name for factor in bins.values())
            text = (
                f"The paper's model needs a grid, so it sees {names} in a few bins. Its figures "
                f"are for the mean of a cell, whose runs count as repeats. {POINTERS['numbers']}"
            )
            notices.append(Notice("info", text))
        if fit.c == 1:
            text = (
                "Every cell is measured, so only noise is left to remove, and the global error is "
                f"η. {POINTERS['lower_rate']}"
            )
            notices.append(Notice("info", text))
        return notices

    @property
    def _coverage(self) -> str:
        fit = self.outcome.fit
        if not fit.shown_c:
            return "ill posed" if fit.converged else "not found"
        return f"on {self.share} of the cells" if self.share else "ill posed if 0"

    @property
    def key_numbers(self) -> list[Figure]:
        """The name, the value, a remark and an explanation of each key number."""
        outcome, fit, best = self.outcome, self.outcome.fit, self.recovery

        def share(error: float | None) -> str:
            if error is None or math.isinf(error) or not outcome.size or best is None:
                return ""
            if outcome.true_eps is None:
                return say("per_cell", error=bound_text(error / math.sqrt(best.count)))
            return say("of_truth", share=percent(rounded_up(error / outcome.size)))

        local, overall = (None, None) if best is None else (best.local_error, best.global_error)
        weighing = "0 smooths, 1 interpolates" if fit.shown_c else "no τ bounds the error"
        actual, held = self.actual_error, outcome.held_back
        if outcome.true_eps is not None:
            remark, meaning = share(actual), "The distance from the completion to the truth."
        elif held is None:
            remark, meaning = "no cells held back", "Lower the sampling rate to hold cells back."
        else:
            each = (
                "" if actual is None else f"{number(actual / math.sqrt(len(held)), 3)} per cell, "
            )
            remark = f"{each}{len(held):,} held back"
            meaning = "The error on measured cells that the fit did not see, and on those alone."
        figures = [
            ("Local error", bound_text(local), share(local), _LOCAL),
            ("Global error", bound_text(overall), share(overall), _GLOBAL),
            ("Actual error", number(actual, 3), remark, meaning),
            ("Coverage c", number(fit.shown_c if fit.converged else None), self._coverage, _C),
            ("Data weight τ♯", number(best.tau if best else None), weighing, _TAU),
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


_LOCAL = "The worst case over all tensors that meet ε and η and agree with these measured values."
_GLOBAL = "The worst case over all values that could have been measured at these cells."
_TAU = "The share of each measured cell's residual that the best completion keeps."
_C = "The least share of a model tensor's energy that lies on the measured cells."
_DELTA = "The distance from the measured values to the nearest tensor of this order."
_K = "The dimension of the model. At least this many cells must be measured."


class ModelSnapshot(Snapshot):
    """With another model chosen. The paper's is still there, for the plots that belong to it."""

    @property
    def completion(self) -> Completer:
        assert self.outcome.chosen is not None
        return self.outcome.chosen

    @property
    def trial(self) -> Trial:
        return self.outcome.learned if self.completion.blocks else self.outcome.runs

    @property
    def sentence(self) -> str:
        return f"{self.completion.trust} {self.completion.summary}".strip()

    @property
    def notices(self) -> list[Notice]:
        best = self.completion
        notices = Notice("warning", best.reason or ""), Notice("info", best.condition)
        return [notice for notice in notices if notice.text]

    @property
    def key_numbers(self) -> list[Figure]:
        best, (actual, count) = self.completion, self.outcome.chosen_error
        tested = f"RMS on {count:,} unseen cells"
        first, *others = (Figure(n[0].upper() + n[1:], *rest) for n, *rest in best.figures())
        meaning = "The error on known cells outside the sample."
        found = [Figure("Actual error", number(actual, 3), tested, meaning)] if count else []
        return [first, *found, *others]

    @cached_property
    def paper(self) -> Snapshot:
        return Snapshot(self.outcome, self.eps, self.eta)

    def attribution(self, what: str) -> str:
        bins = " on binned settings" * (self.outcome.runs is not self.outcome.trial)
        return f"{what} the paper's model of order s{bins}, not to {self.completion.title}."


def snapshot_at(outcome: Outcome, settings: Mapping[str, Any]) -> Snapshot:
    """At the ε and η of these settings: as typed, as a multiple, or else at their defaults."""

    def bound(name: str) -> Bound:
        if (typed := settings.get(name)) is not None:
            return Bound(float(typed), "typed")
        if (multiple := settings.get(f"{name}_multiple")) is not None:
            return outcome.unit(name).times(multiple)
        return outcome.reference(name).default

    kind = Snapshot if outcome.chosen is None else ModelSnapshot
    return kind(outcome, bound("eps"), bound("eta"))
