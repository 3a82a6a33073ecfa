"""From the settings to an outcome, redoing only the stages whose settings have changed."""

import threading
from dataclasses import dataclass
from typing import Any

from explorer.core.errors import TooLargeError
from explorer.core.region import Region
from explorer.data.cell_sets import existing
from explorer.data.measurements import Measurements
from explorer.data.sampling import Edits, count_at
from explorer.models.fixed_order.order_fit import OrderFit, automatic_order
from explorer.models.registry import MODELS, PAPER
from explorer.ui.state import catalogue
from explorer.ui.state.outcome import Facts, Outcome
from explorer.ui.state.settings import FIT, GENERATOR, SOURCE, TRIAL
from explorer.ui.state.study import Source, Trial

_FACTS = ("limits", "exclude", "blocks")


@dataclass(frozen=True)
class Stages:
    settings: dict[str, Any]
    own: Source | None
    outcome: Outcome
    whole: Outcome  # from all of a user's table; else the same
    edits: Edits = ()
    estimates: Any = None  # of the campaign that feeds the table


class _Examples:
    """Recent small outcomes on the built-in tables, which a class asks for again and again.

    An outcome never changes once it is made, and none that comes from a user's table is kept.
    """

    def __init__(self) -> None:
        self._known: dict[tuple[Any, ...], Outcome] = {}
        self._lock = threading.Lock()

    @staticmethod
    def _key(settings: dict[str, Any]) -> tuple[Any, ...]:
        return tuple(settings[name] for name in FIT)

    def find(self, settings: dict[str, Any]) -> Outcome | None:
        return self._known.get(self._key(settings))

    def keep(self, settings: dict[str, Any], outcome: Outcome) -> None:
        small = outcome.fit.dimension <= 1000 and outcome.fit.grid.size <= 20_000
        if small and settings["dataset"] != catalogue.OWN and outcome.chosen is None:
            with self._lock:
                self._known[self._key(settings)] = outcome
                if len(self._known) > 100:
                    del self._known[next(iter(self._known))]

    def clear(self) -> None:
        with self._lock:
            self._known.clear()


EXAMPLES = _Examples()


def compute(
    settings: dict[str, Any],
    own: Source | None,
    before: Stages | None,
    edits: Edits = (),
    desk: Any = None,
) -> Stages:
    """`desk` has the campaign that feeds the table, if one does."""
    estimates = desk and desk.state.estimates

    def kept(*names: str) -> Stages | None:
        same = before is not None and all(before.settings[n] == settings[n] for n in names)
        same = same and before is not None and before.own is own and before.estimates is estimates
        return before if same else None

    def outcome_of(trial: Trial, old: Stages | None) -> Outcome:
        order = _order(settings, trial.source, "auto") if trial.minimal is None else trial.minimal
        if order == "auto" and trial.what_if:
            order = _opening_order(trial)
        model, facts = MODELS[settings["model"]], Facts(*(settings[name] for name in _FACTS))
        region = existing(trial.seen, facts.exclude)
        if model is PAPER:
            facts.pooled(trial.source.unbinned or trial)  # which refuses an unknown block
            return Outcome(trial, OrderFit(trial.seen, order, region), None, facts).settled()
        chosen = old.whole.chosen if old and old.whole.trial.seen is trial.seen else None
        if not trial.what_if and not chosen:  # a what-if concerns the paper's model alone
            runs = trial.source.unbinned
            chosen = facts.complete(model, runs or trial, None if runs else region)
        return Outcome(trial, _beside(trial.seen, order, region), chosen, facts).settled()

    if (old := kept(*FIT)) and old.edits == edits:
        return old
    if not edits and (outcome := EXAMPLES.find(settings)):
        return Stages(settings, own, outcome, outcome)
    if same := kept(*SOURCE):
        source = same.outcome.trial.source
    elif own:
        source = own.facing(settings["response"])
        source = (desk.as_estimated(source) if desk else source).binned
    else:
        source = catalogue.source(*(settings[name] for name in GENERATOR))
        source = source.facing(settings["response"]).binned
    is_minimal = settings["design"] == "minimal"
    if (old := kept(*TRIAL)) and not is_minimal:
        trial = old.outcome.trial
    else:
        count = (
            settings["count"] if source.boundless else count_at(settings["rate"], source.available)
        )
        minimal = _order(settings, source, 1) if is_minimal else None
        trial = Trial(source, count, settings["noise"], settings["seed"], minimal)
    if not (old and old.edits == edits and trial is old.outcome.trial):
        trial = trial.edited(edits)
    alike = kept(*SOURCE, "model", *_FACTS)
    outcome = whole = outcome_of(trial, alike)
    if trial.what_if and alike and kept("order"):
        whole = alike.whole
    elif trial.what_if:
        whole = outcome_of(Trial.whole(source), alike)
    if not edits:
        EXAMPLES.keep(settings, outcome)
    return Stages(settings, own, outcome, whole, edits, estimates)


def _order(settings: dict[str, Any], source: Source, if_auto: Any) -> Any:
    order = settings["order"]
    return if_auto if order == "auto" else min(order, len(source.grid.shape))


def _opening_order(trial: Trial) -> Any:
    """The order chosen for a table as it opens. A what-if with more or fewer cells keeps it.

    Fewer cells would choose a lower order, whose smaller bound would read as a better promise.
    """
    source = trial.source
    count = count_at(catalogue.opening_rate(source), source.available)
    if len(trial.seen) == count:
        return "auto"
    return Trial.whole(source).seen.once(
        ("opening order", trial.noise, trial.seed),
        lambda: automatic_order(Trial(source, count, trial.noise, trial.seed).seen),
    )


def _beside(seen: Measurements, order: Any, region: Region) -> OrderFit:
    """The paper's fit for its plots alone, so an order past a limit gives way to a lower one."""
    try:
        return OrderFit(seen, order, region)
    except TooLargeError:
        return _beside(seen, 0 if order == "auto" else order - 1, region)
