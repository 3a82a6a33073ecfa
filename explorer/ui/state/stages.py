"""From the settings to an outcome, redoing only the stages whose settings have changed."""

import threading
from dataclasses import dataclass
from typing import Any

from explorer.data.sampling import count_at
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.registry import MODELS, PAPER
from explorer.ui.state import catalogue
from explorer.ui.state.settings import FIT, SOURCE, TRIAL
from explorer.ui.state.study import Outcome, Source, Trial


@dataclass(frozen=True)
class Stages:
    settings: dict[str, Any]
    own: Source | None
    outcome: Outcome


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


def compute(settings: dict[str, Any], own: Source | None, before: Stages | None) -> Stages:
    def kept(names: tuple[str, ...]) -> Outcome | None:
        same = before is not None and all(before.settings[n] == settings[n] for n in names)
        return before.outcome if before is not None and same and before.own is own else None

    if outcome := kept(FIT) or EXAMPLES.find(settings):
        return Stages(settings, own, outcome)
    is_minimal, chosen = settings["design"] == "minimal", None
    if (outcome := kept(TRIAL)) and not is_minimal:
        trial, chosen = outcome.trial, outcome.chosen
    else:
        if outcome := kept(SOURCE):
            source = outcome.trial.source
        else:
            source = own or catalogue.source(*(settings[name] for name in SOURCE))
        count = (
            settings["count"] if source.boundless else count_at(settings["rate"], source.available)
        )
        minimal = _order(settings, source, 1) if is_minimal else None
        trial = Trial(source, count, settings["noise"], settings["seed"], minimal)
    order = _order(settings, trial.source, "auto") if trial.minimal is None else trial.minimal
    if chosen is None or chosen.model != settings["model"]:
        model = MODELS[settings["model"]]
        chosen = None if model is PAPER else model.complete(trial.seen)
    outcome = Outcome(trial, OrderFit(trial.seen, order), chosen)
    EXAMPLES.keep(settings, outcome)
    return Stages(settings, own, outcome)


def _order(settings: dict[str, Any], source: Source, if_auto: Any) -> Any:
    order = settings["order"]
    return if_auto if order == "auto" else min(order, len(source.grid.shape))
