"""From the settings to an outcome, redoing only the stages whose settings have changed."""

import threading
from dataclasses import dataclass
from typing import Any

from explorer.data.sampling import count_at
from explorer.models.fixed_order.fit import fit
from explorer.models.weighted import fit_weighted
from explorer.ui.state import catalogue
from explorer.ui.state.study import Outcome, Source, Trial

_SOURCE = ("dataset", "d", "n", "a", "energy", "_own")
_TRIAL = (*_SOURCE, "design", "rate", "count", "noise", "seed")
FIT = (*_TRIAL, "order", "model")


@dataclass(frozen=True)
class Stages:
    settings: dict[str, Any]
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
        return tuple(settings[name] for name in FIT if name != "_own")

    def find(self, settings: dict[str, Any]) -> Outcome | None:
        return self._known.get(self._key(settings))

    def keep(self, settings: dict[str, Any], outcome: Outcome) -> None:
        small = outcome.fit.dimension <= 1000 and outcome.fit._grid.size <= 20_000
        if small and settings["dataset"] != catalogue.OWN and outcome.weighted is None:
            with self._lock:
                self._known[self._key(settings)] = outcome
                if len(self._known) > 100:
                    del self._known[next(iter(self._known))]

    def clear(self) -> None:
        with self._lock:
            self._known.clear()


EXAMPLES = _Examples()


def compute(settings: dict[str, Any], before: Stages | None) -> Stages:
    def kept(names: tuple[str, ...]) -> Outcome | None:
        same = before is not None and all(before.settings[n] == settings[n] for n in names)
        return before.outcome if before is not None and same else None

    if outcome := kept(FIT) or EXAMPLES.find(settings):
        return Stages(settings, outcome)
    is_minimal, weighted = settings["design"] == "minimal", None
    if (outcome := kept(_TRIAL)) and not is_minimal:
        trial, weighted = outcome.trial, outcome.weighted
    else:
        if outcome := kept(_SOURCE):
            source = outcome.trial.source
        elif settings["dataset"] == catalogue.OWN:
            source = settings["_own"]
        else:
            source = catalogue.source(*(settings[name] for name in _SOURCE[:-1]))
        count = (
            settings["count"] if source.boundless else count_at(settings["rate"], source.available)
        )
        minimal = _order(settings, source, 1) if is_minimal else None
        trial = Trial(source, count, settings["noise"], settings["seed"], minimal)
    order = _order(settings, trial.source, "auto") if trial.minimal is None else trial.minimal
    weighted = weighted or fit_weighted(trial.seen) if settings["model"] == "weighted" else None
    outcome = Outcome(trial, fit(trial.seen, order), weighted)
    EXAMPLES.keep(settings, outcome)
    return Stages(settings, outcome)


def _order(settings: dict[str, Any], source: Source, if_auto: Any) -> Any:
    order = settings["order"]
    return if_auto if order == "auto" else min(order, len(source.grid.shape))
