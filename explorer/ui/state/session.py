"""The results that follow from one visitor's settings."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn
import param

from explorer.core.errors import InputError
from explorer.data.response_limits import likely_goal
from explorer.data.sampling import Edits
from explorer.models.registry import PAPER
from explorer.plots.notebook import in_notebook
from explorer.ui.state import catalogue
from explorer.ui.state.catalogue import OWN
from explorer.ui.state.changes import inheriting, read_again, since
from explorer.ui.state.jobs import Activity, Worker
from explorer.ui.state.settings import BOUNDS, DEFAULTS, FIT, SOURCE, Guard, Settings, values_of
from explorer.ui.state.snapshot import Snapshot, snapshot_at
from explorer.ui.state.stages import Stages, compute
from explorer.ui.state.study import Source

_QUESTION = ("limits", "exclude", "blocks", "threshold", "response", "goal")
_FRESH = {name: DEFAULTS[name] for name in (*BOUNDS, *_QUESTION)}


class Session(param.Parameterized):
    """A change of the settings recomputes only the stages after it."""

    own = param.ClassSelector(class_=Source, default=None)
    aside = param.ClassSelector(
        class_=Source, default=None, doc="Of a file's table and a campaign's, that not in front."
    )
    snapshot = param.ClassSelector(class_=Snapshot, default=None)
    whole = param.ClassSelector(class_=Snapshot, default=None, doc="With no sampling of a table.")
    suggested = param.Parameter(None, doc="An outcome, and the cells that Answers lists for it.")
    compared = param.Tuple((None, None), doc="The factor that the user ranks, and its check.")
    desk = param.Parameter(None, doc="The campaign, if one is open.")
    keeping = param.String("", doc="Where the user's data are kept, in words.")
    slot = param.String("", doc="Under which name they are kept.")
    problem = param.String("", doc="Why the present settings have no result.")
    remark = param.String("", doc="A passing message, which the next result clears.")
    link_remark = param.String("", doc="Why a link's settings were not used.")

    def __init__(self, settings: Settings, own: Source | None = None, **given: Any) -> None:
        super().__init__()
        self.settings, self.activity = settings, Activity()
        self._stages: Stages | None = None
        self._worker = Worker(self.activity, self._publish, self._fail, self._revert)
        self._reader = Worker(self.activity, lambda finish: finish(), self._refuse)
        self._guard, self.drawing = Guard(), False
        self.wishes: dict[str, dict[str, str]] = {}  # each response's goal and limits
        self.edits: Edits = ()  # the cells that are measured or hidden by hand
        self._telling: dict[str, Any] = {}  # the settings that are being passed to the campaign
        self._answered: Source | None = None  # the table as Answers last showed it
        edits = given.pop("cells", ())
        if own is not None:
            self._switch_to(own, {})
        self._apply_preset(given.get("dataset", settings.dataset))
        settings.param.update(**given)
        self.edits = edits
        settings.param.watch(self._on_settings, list(FIT))
        self.follow(self._remember, "goal", "limits")
        settings.param.watch(self._tell_campaign, ["goal", "limits", "threshold", "exclude"])
        settings.param.watch(self._note_answered, "tab")
        self.watch(self._follow_desk, "desk")
        settings.param.watch(self._on_bounds, list(BOUNDS))
        # The opening example takes milliseconds, so the page can arrive with its plots drawn.
        self._submit(wait=(own is None and not given) or in_notebook())

    def watch(self, action: Callable[[], None], *names: str) -> None:
        """Call `action` whenever one of these changes, be it a setting or a result."""
        for owner in (self, self.settings):
            if own := [name for name in names if name in owner.param]:
                owner.param.watch(lambda *_: action(), own)

    def follow(self, show: Callable[[], None], *names: str) -> None:
        """Call `show` now, and whenever one of these changes."""
        show()
        self.watch(show, *names)

    def _switch_to(self, own: Source, settings: dict[str, Any]) -> None:
        self.settings.param.dataset.objects = [*catalogue.ENTRIES, OWN]
        self.edits = ()
        self.param.update(own=own, link_remark="")
        self._set_quietly({"dataset": OWN, **settings})

    def adopt(
        self, own: Source, wishes: dict[str, dict[str, str]] | None = None, **settings: Any
    ) -> None:
        """Switch to the user's own table, with any goals and limits that still hold."""
        if self.own is not None and (self.own.campaign is None) != (own.campaign is None):
            self.aside = self.own
        self.wishes, self._answered = dict(wishes or {}), own
        opening = catalogue.opening(own) | self.wishes.get(own.grid.value, {})
        opening |= {"tab": "campaign"} if own.campaign and self.settings.tab == "campaign" else {}
        self.param.update(snapshot=None, whole=None, problem="", compared=(None, None))
        own = own if own.descriptors else inheriting(own, self.own)
        self._switch_to(own, catalogue.preset(OWN, own) | _FRESH | opening | settings)
        self._submit()

    def reread(self, own: Source, **settings: Any) -> None:
        """Switch to the same file in other roles. What was added to it stays."""
        if set(self.own.responses) == set(own.responses):
            settings["threshold"] = self.settings.threshold
        if self.own.past.original.grid.names == own.grid.names:
            settings["exclude"] = self.settings.exclude
        self.adopt(read_again(own, self.own), self.wishes, **settings)

    def read_with(self, work: Callable[[], Source], **settings: Any) -> None:
        """`reread`, where the reading is still to be done."""
        self._reader.submit(lambda: partial(self.reread, work(), **settings))

    def swap(self) -> None:
        """Bring the table that was set aside to the front."""
        self.adopt(self.aside, self._wishes_for(self.aside), **self._question_for(self.aside))

    def _question_for(self, table: Source) -> dict[str, str]:
        return self.desk.question_for(table) if self.desk else {}

    def _wishes_for(self, table: Source) -> dict[str, dict[str, str]]:
        return self.wishes | (self.desk.wishes_for(table) if self.desk else {})

    @property
    def feeding(self) -> Any:
        """The open campaign, if it has the same results and roles as the table on show."""
        desk, own = self.desk, self.in_front
        return desk if desk and own and desk.feeds(own, self.settings.blocks) else None

    @property
    def filed(self) -> Source | None:
        """The user's table that is no campaign's own, be it in front or set aside."""
        return next((x for x in (self.own, self.aside) if x and x.campaign is None), None)

    def restore(self, desk: Any, aside: Source | None) -> None:
        """Take up what was kept, which the table has followed already."""
        self._guard.write(self, desk=desk, aside=aside)
        if self.feeding is not None:
            self._submit()

    def _follow_desk(self) -> None:
        """A result that is entered in the campaign counts everywhere."""
        if self._guard.active:
            return
        filed = self.filed
        runs = next((x for x in (self.own, self.aside) if x and x.campaign is not None), None)
        table = self.desk and self.desk.table(filed, runs)
        if table is None and runs is not None and runs is self.own:
            table = filed
            if table is None:
                self._close_table()
        if table is not None and (self.own is None or table.key is not self.own.key):
            self.adopt(table, self._wishes_for(table), **self._question_for(table))
        elif table is not None:
            self.wishes = self._wishes_for(table)
            response = table.facing(self.settings.response).grid.value
            wish = self.wishes.get(response, {}) | self._question_for(table)
            wish = {name: x for name, x in wish.items() if name not in self._telling}
            if table is self.in_front:
                self._set_quietly(wish)
                self._submit()
            else:
                self.add(table, **wish)
        self.aside = filed if table is not None and table.campaign is not None else None

    def _tell_campaign(self, *events: param.parameterized.Event) -> None:
        """What the sidebar says of a table holds for the campaign that feeds it."""
        if self._guard.active or (desk := self.feeding) is None:
            return
        self._telling = {event.name: event.old for event in events}
        table = self.own.facing(self.settings.response)
        with suppress(InputError):  # which Answers shows in place of a result
            self.desk = desk.with_question(table, self.settings, self._telling)
        self._telling = {}

    def _note_answered(self, event: param.parameterized.Event) -> None:
        if event.old == "answers":
            self._answered = self.own

    @property
    def source(self) -> Source | None:
        """The table whose responses can be chosen from."""
        return self.in_front or (self.whole and self.whole.outcome.runs.source)

    @property
    def in_front(self) -> Source | None:
        """What the user brought, unless an example is on show."""
        return self.own if self.settings.dataset == OWN else None

    @property
    def has_table(self) -> bool:
        """Whether the user's own measurements are in front."""
        return self.in_front is not None and self.in_front.is_table

    @property
    def lowest(self) -> bool:
        """Whether low values are the good ones."""
        return self.settings.goal == "min"

    def compared_in(self, snapshot: Snapshot | None) -> tuple[Any, Any]:
        """The factor that the user ranks and its check, unless this table lacks that factor."""
        known = snapshot and self.compared[0] in snapshot.outcome.learned.source.grid.names
        return self.compared if known else (None, None)

    @property
    def remarks(self) -> list[str]:
        return [self.link_remark, self.remark]

    @property
    def response(self) -> str:
        """The name of the response in front."""
        return self.source.facing(self.settings.response).grid.value if self.source else ""

    def _remember(self) -> None:
        if self.settings.dataset == OWN and not self._guard.active:
            self.wishes[self.response] = values_of(self.settings, ("goal", "limits"))

    def _close_table(self) -> None:
        tab = "campaign" if self.desk and self.settings.tab == "campaign" else "overview"
        self.settings.param.update(dataset="sobol", model=PAPER.name, tab=tab)
        self.settings.param.dataset.objects = list(catalogue.ENTRIES)
        self.param.update(own=None, suggested=None)

    def forget(self) -> None:
        """Let go of the user's tables and campaign."""
        self.restore(None, None)
        self._close_table()
        self._answered = None

    def add(self, table: Source, **settings: Any) -> None:
        """Switch to the same table with other results, all in use, and keep the order."""
        if self.settings.tab == "answers":
            self._answered = self.own
        if self.settings.dataset != OWN:  # it may be an example, which becomes a table
            mine = self.own is not None and self.own.key is table.key
            self._answered = self._answered if mine else table.past.original
            settings = (_FRESH | catalogue.preset(OWN, table) if mine else {}) | settings
            self.aside = self.own if self.own and self.own.campaign and not mine else self.aside
        whole = {"design": "random", "rate": 1.0, "noise": 0.0}
        self._switch_to(since(table, self._answered), settings | whole)
        self._submit()

    def take(self, changed: Any) -> None:
        """A table, or the campaign that feeds it."""
        if isinstance(changed, Source):
            self.add(changed)
        else:
            self.desk = changed

    def edit(self, edits: Edits, **settings: Any) -> None:
        """Replace the edits of the sample, and change any settings in the same step."""
        self.edits = edits
        self._set_quietly(settings)
        self._submit()

    @property
    def busy(self) -> bool:
        """Whether a result for newer settings is on its way."""
        return self._worker.job is not None

    def settle(self) -> None:
        """Finish any work in progress, on this thread."""
        if self._worker.job is not None:
            self._submit(wait=True)

    def _apply_preset(self, dataset: str, keep: tuple[str, ...] = ()) -> None:
        fresh = catalogue.preset(dataset, self.own) | _FRESH
        self._set_quietly({name: value for name, value in fresh.items() if name not in keep})

    def _set_quietly(self, settings: dict[str, Any]) -> None:
        """Move the controls without starting work."""
        self._guard.write(self.settings, **settings)

    def _on_settings(self, *events: param.parameterized.Event) -> None:
        if self._guard.active:
            return
        changed, self.link_remark = tuple(event.name for event in events), ""
        if set(SOURCE) & set(changed):
            self.edits = ()
        if "dataset" in changed:
            self._apply_preset(self.settings.dataset, keep=changed)
            if self.settings.dataset == OWN and self.desk is not None:
                self._set_quietly(self._question_for(self.own))
        if {"dataset", "response"} & set(changed) and self.settings.dataset == OWN:
            wish = {"goal": likely_goal(self.response, self.settings.goal), "limits": ""}
            wish |= self.wishes.get(self.response, {})
            self._set_quietly({name: x for name, x in wish.items() if name not in changed})
        elif "response" in changed and "limits" not in changed:
            self._set_quietly({"limits": ""})
        self._submit()

    def _submit(self, *, wait: bool = False) -> None:
        settings = values_of(self.settings, FIT)
        work = partial(compute, settings, self.in_front, self._stages, self.edits, self.feeding)
        self._worker.submit(work, wait=wait)

    def _on_bounds(self, *events: param.parameterized.Event) -> None:
        if self._guard.active:
            return
        changed = {event.name for event in events}
        slid = [n for n in ("eps", "eta") if f"{n}_multiple" in changed and n not in changed]
        self._set_quietly(dict.fromkeys(slid))
        if self._stages is not None and not self.problem:
            with pn.io.hold():
                self._publish(self._stages)

    def _publish(self, stages: Stages) -> None:
        bounds = values_of(self.settings, BOUNDS)
        self._stages, snapshot = stages, snapshot_at(stages.outcome, bounds)
        whole = snapshot if stages.whole is stages.outcome else snapshot_at(stages.whole, bounds)
        self.param.update(snapshot=snapshot, whole=whole, problem="", remark="")

    def _refuse(self, message: str) -> None:
        self.remark = message

    def _fail(self, message: str) -> None:
        self.param.update(snapshot=None, whole=None, problem=message, remark="")

    def _revert(self) -> None:
        if self._stages is None:
            self._fail("Cancelled. Change a setting to start again.")
            return
        entered = self.own and (self.own.history or self.own.campaign)
        if entered and self.settings.dataset == OWN and self._stages.own is not self.own:
            self._fail("Cancelled. Your results are kept. Change a setting to start again.")
            return
        self.own, self.edits = self._stages.own or self.own, self._stages.edits
        self._set_quietly(self._stages.settings)
        self._publish(self._stages)
        self.remark = "Cancelled. The settings are back at the last finished result."
