"""One visitor's settings, and the results that follow from them."""

from typing import Any

import panel as pn
import param

from explorer.core import limits
from explorer.models.fixed_order.bounds import MARGIN, Bound
from explorer.plots.notebook import in_notebook
from explorer.ui.state import catalogue
from explorer.ui.state.jobs import Activity, Worker
from explorer.ui.state.model_snapshot import WeightedSnapshot
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.stages import FIT, Stages, compute
from explorer.ui.state.study import Outcome, Source

_BOUNDS = ("eps", "eta", "eps_multiple", "eta_multiple")
SETTINGS = (*(name for name in FIT if name != "_own"), *_BOUNDS, "tab", "lesson")
TABS = ("overview", "structure", "completion", "predict", "checks", "design", "learn")


class _Order(param.Integer):
    """A whole number, or "auto"."""

    def _validate(self, value: Any) -> None:
        if value != "auto":
            super()._validate(value)


class Session(param.Parameterized):
    """The settings are parameters. A change recomputes only the stages after it."""

    dataset = param.Selector(
        default="sobol", objects=list(catalogue.ENTRIES), doc="What to explore."
    )
    d = param.Integer(8, bounds=(1, limits.FACTORS), doc="The number of factors of a generator.")
    n = param.Integer(3, bounds=(1, limits.LEVELS), doc="The levels of each of its factors.")
    a = param.String("0, 0, 3", doc="One number per factor; the last repeats. 0 matters most.")
    energy = param.String("100, 50, 20, 1", doc="The squared norm of order 0, 1, 2, …")

    design = param.Selector(
        default="random",
        objects=["random", "minimal"],
        doc="Random cells, or the fewest cells that determine the model of order s.",
    )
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

    model = param.Selector(
        default="anova",
        objects=["anova", "weighted"],
        doc="Keep the terms up to order s, or damp each term by a weight learned from the data.",
    )
    order = _Order(3, bounds=(0, limits.FACTORS), doc="s: the most factors in one term.")
    eps = param.Number(None, bounds=(0, limits.MAGNITUDE), doc="ε itself. Overrides eps_multiple.")
    eta = param.Number(None, bounds=(0, limits.MAGNITUDE), doc="η itself. Overrides eta_multiple.")
    eps_multiple = param.Number(None, bounds=(0, 1e6), doc="ε over its reference; None is 1.1.")
    eta_multiple = param.Number(None, bounds=(0, 1e6), doc="η over its reference; None is 1.1.")

    tab = param.Selector(default="overview", objects=list(TABS), doc="The tab on display.")
    lesson = param.Integer(1, bounds=(1, 5), doc="The lesson on display in the Learn tab.")

    _own = param.ClassSelector(class_=Source, default=None)
    _snapshot = param.ClassSelector(class_=Snapshot, default=None)
    _problem = param.String("", doc="Why the present settings have no result.")
    _remark = param.String("", doc="A passing message, which the next result clears.")
    _link_remark = param.String("", doc="Why a link's settings were not used.")

    def __init__(self, own: Source | None = None, **settings: Any) -> None:
        super().__init__()
        self._stages: Stages | None = None
        self._activity = Activity()
        self._worker = Worker(self._activity, self._publish, self._fail, self._revert)
        self._restoring = self._drawing = False
        if own is not None:
            self._adopt(own)
        self._apply_preset(settings.get("dataset", self.dataset))
        self.param.update(**settings)
        self.param.watch(self._on_settings, list(FIT))
        self.param.watch(self._on_bounds, list(_BOUNDS))
        # The opening example takes milliseconds, so the page can arrive with its plots drawn.
        self._submit(wait=(own is None and not settings) or in_notebook())

    def _adopt(self, own: Source) -> None:
        """Switch to the user's own table."""
        self.param.dataset.objects = [*catalogue.ENTRIES, catalogue.OWN]
        self.param.update(_own=own, dataset=catalogue.OWN)

    def _add(self, extended: Source) -> None:
        """Switch to the same table with further results, all in use, and keep the order."""
        self.param.dataset.objects = [*catalogue.ENTRIES, catalogue.OWN]
        in_full = {"design": "random", "rate": 1.0, "noise": 0.0}
        self._set_quietly({"_own": extended, "dataset": catalogue.OWN, **in_full})
        self._submit()

    def _preset(self, dataset: str) -> dict[str, Any]:
        if dataset == catalogue.OWN:
            return catalogue.own_preset(self._own)
        entry = catalogue.ENTRIES.get(dataset, catalogue.ENTRIES["sobol"])
        return entry.preset | entry.knobs

    def _apply_preset(self, dataset: str, keep: tuple[str, ...] = ()) -> None:
        fresh = self._preset(dataset) | dict.fromkeys(_BOUNDS)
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
        changed, self._link_remark = tuple(event.name for event in events), ""
        if "dataset" in changed or "_own" in changed:
            self._apply_preset(self.dataset, keep=changed)
        self._submit()

    def _submit(self, *, wait: bool = False) -> None:
        settings, before = {name: getattr(self, name) for name in FIT}, self._stages
        self._worker.submit(lambda: compute(settings, before), wait=wait)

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

    def _publish(self, stages: Stages) -> None:
        self._stages, outcome = stages, stages.outcome
        kind = Snapshot if outcome.weighted is None else WeightedSnapshot
        snapshot = kind(outcome, self._bound("eps", outcome), self._bound("eta", outcome))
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
