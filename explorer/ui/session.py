"""One visitor's settings, and the results that follow from them."""

from dataclasses import dataclass
from typing import Any

import panel as pn
import param

from explorer.analysis.bounds import MARGIN, Bound
from explorer.analysis.fit import fit
from explorer.analysis.snapshot import Snapshot
from explorer.analysis.study import Outcome, Source, Trial
from explorer.core import limits
from explorer.data.sampling import count_at
from explorer.ui import catalogue
from explorer.ui.jobs import Activity, Worker

_SOURCE = ("dataset", "d", "n", "a", "energy", "_own")
_TRIAL = (*_SOURCE, "rate", "count", "noise", "seed")
_FIT = (*_TRIAL, "order")
_BOUNDS = ("eps", "eta", "eps_multiple", "eta_multiple")


@dataclass(frozen=True)
class _Stages:
    settings: dict[str, Any]
    outcome: Outcome


def _compute(settings: dict[str, Any], before: _Stages | None) -> _Stages:
    """Redo only the stages whose settings have changed."""

    def kept(names: tuple[str, ...]) -> Outcome | None:
        same = before is not None and all(before.settings[n] == settings[n] for n in names)
        return before.outcome if before is not None and same else None

    if outcome := kept(_FIT):
        return _Stages(settings, outcome)
    if outcome := kept(_TRIAL):
        trial = outcome.trial
    else:
        if outcome := kept(_SOURCE):
            source = outcome.trial.source
        elif settings["dataset"] == catalogue.OWN:
            source = settings["_own"]
        else:
            source = catalogue.build(*(settings[name] for name in _SOURCE[:-1]))
        count = (
            settings["count"] if source.boundless else count_at(settings["rate"], source.available)
        )
        trial = Trial(source, count, settings["noise"], settings["seed"])
    order = min(settings["order"], len(trial.seen.shape))
    return _Stages(settings, Outcome(trial, fit(trial.seen, order)))


class Session(param.Parameterized):
    """The settings are parameters. A change recomputes only the stages after it."""

    dataset = param.Selector(
        default="sobol", objects=list(catalogue.ENTRIES), doc="What to explore."
    )
    d = param.Integer(8, bounds=(1, limits.FACTORS), doc="The number of factors of a generator.")
    n = param.Integer(3, bounds=(1, limits.LEVELS), doc="The levels of each of its factors.")
    a = param.String("0, 0, 3", doc="One number per factor; the last repeats. 0 matters most.")
    energy = param.String("100, 50, 20, 1", doc="The squared norm of order 0, 1, 2, …")

    rate = param.Number(
        0.3,
        bounds=(0, 1),
        inclusive_bounds=(False, True),
        doc="The share of the known cells that the fit may see. The others test it.",
    )
    count = param.Integer(
        20_000, bounds=(1, 1_000_000), doc="Cells to measure, where a rate would be too many."
    )
    noise = param.Number(0.01, bounds=(0, 1), doc="Added noise, as a share of the values' norm.")
    seed = param.Integer(0, bounds=(0, 2**31), doc="Fixes which cells are drawn, and the noise.")

    order = param.Integer(3, bounds=(0, limits.FACTORS), doc="s: the most factors in one term.")
    eps = param.Number(None, bounds=(0, limits.MAGNITUDE), doc="ε itself. Overrides eps_multiple.")
    eta = param.Number(None, bounds=(0, limits.MAGNITUDE), doc="η itself. Overrides eta_multiple.")
    eps_multiple = param.Number(None, bounds=(0, 1e6), doc="ε over its reference; None is 1.1.")
    eta_multiple = param.Number(None, bounds=(0, 1e6), doc="η over its reference; None is 1.1.")

    _own = param.ClassSelector(class_=Source, default=None)
    _snapshot = param.ClassSelector(class_=Snapshot, default=None)
    _problem = param.String("", doc="Why the present settings have no result.")
    _remark = param.String("", doc="A passing message, which the next result clears.")

    def __init__(self, own: Source | None = None, **settings: Any) -> None:
        super().__init__()
        self._stages: _Stages | None = None
        self._activity = Activity()
        self._worker = Worker(self._activity, self._publish, self._fail, self._revert)
        self._restoring = False
        if own is not None:
            self._adopt(own)
        self._apply_preset(settings.get("dataset", self.dataset))
        self.param.update(**settings)
        self.param.watch(self._on_settings, list(_FIT))
        self.param.watch(self._on_bounds, list(_BOUNDS))
        # The opening example takes milliseconds, so the page can arrive with its plots drawn.
        self._submit(wait=own is None and not settings)

    def _adopt(self, own: Source) -> None:
        """Switch to the user's own table."""
        self.param.dataset.objects = [*catalogue.ENTRIES, catalogue.OWN]
        self.param.update(_own=own, dataset=catalogue.OWN)

    def _apply_preset(self, dataset: str, keep: tuple[str, ...] = ()) -> None:
        if dataset == catalogue.OWN:
            preset = catalogue.own_preset(self._own)
        else:
            entry = catalogue.ENTRIES.get(dataset, catalogue.ENTRIES["sobol"])
            preset = entry.preset | entry.knobs
        fresh = preset | dict.fromkeys(_BOUNDS)
        self._set_quietly({name: value for name, value in fresh.items() if name not in keep})

    def _set_quietly(self, settings: dict[str, Any]) -> None:
        """Move the controls without starting work."""
        self._restoring = True
        try:
            self.param.update(**settings)
        finally:
            self._restoring = False

    def _on_settings(self, *events: param.parameterized.Event) -> None:
        if self._restoring:
            return
        changed = tuple(event.name for event in events)
        if "dataset" in changed or "_own" in changed:
            self._apply_preset(self.dataset, keep=changed)
        self._submit()

    def _submit(self, *, wait: bool = False) -> None:
        settings, before = {name: getattr(self, name) for name in _FIT}, self._stages
        self._worker.submit(lambda: _compute(settings, before), wait=wait)

    def _on_bounds(self, *events: param.parameterized.Event) -> None:
        if self._restoring:
            return
        changed = {event.name for event in events}
        slid = [n for n in ("eps", "eta") if f"{n}_multiple" in changed and n not in changed]
        self._set_quietly(dict.fromkeys(slid))
        if self._stages is not None and not self._problem:
            with pn.io.hold():
                self._publish(self._stages)

    def _bound(self, name: str, outcome: Outcome) -> Bound:
        typed, multiple = getattr(self, name), getattr(self, f"{name}_multiple")
        if typed is not None:
            return Bound(float(typed), "typed")
        if multiple is None:
            return outcome.reference(name).times(MARGIN)
        return outcome.unit(name).times(multiple)

    def _publish(self, stages: _Stages) -> None:
        self._stages, outcome = stages, stages.outcome
        snapshot = Snapshot(outcome, self._bound("eps", outcome), self._bound("eta", outcome))
        self.param.update(_snapshot=snapshot, _problem="", _remark="")

    def _fail(self, message: str) -> None:
        self.param.update(_snapshot=None, _problem=message, _remark="")

    def _revert(self) -> None:
        if self._stages is None:
            self._fail("Cancelled. Change a setting to start again.")
            return
        self._set_quietly(self._stages.settings)
        self._publish(self._stages)
        self._remark = "Cancelled. The settings are back at the last finished result."
