"""One tab's settings, the table that it shows, and the results that follow from them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import param

from explorer.answers.question import Question
from explorer.core.errors import InputError
from explorer.data.runs import Runs
from explorer.data.sampling import Edits
from explorer.models.registry import PAPER
from explorer.plots.notebook import in_notebook
from explorer.ui.state import catalogue, steps
from explorer.ui.state.catalogue import OWN
from explorer.ui.state.fields import fields_of, with_direction
from explorer.ui.state.holding import Change, Done, Holder
from explorer.ui.state.jobs import Activity, Worker
from explorer.ui.state.keeping import Shelf
from explorer.ui.state.rereading import with_settings
from explorer.ui.state.settings import (
    ASKED,
    BOUNDS,
    DEFAULTS,
    FIT,
    GENERATOR,
    QUESTION,
    SETTINGS,
    SOURCE,
    Guard,
    Settings,
    values_of,
)
from explorer.ui.state.snapshot import Snapshot, snapshot_at
from explorer.ui.state.stages import Stages, compute, same_fit
from explorer.ui.state.table import Table, blocked, restricted_like

_FRESH = {name: DEFAULTS[name] for name in (*BOUNDS, *QUESTION)}
_WHOLE = {"design": "random", "rate": 1.0, "noise": 0.0}


class Session(param.Parameterized):
    """A change of the settings recomputes only the stages after it.

    Args:
        served: the table that it opens on, unless the shelf has one under the `slot`.
        shelf: the tables of its browser, if it has one.
    """

    own = param.ClassSelector(class_=Table, default=None, doc="The user's, be it in front or not.")
    table = param.ClassSelector(class_=Table, default=None, doc="The same, unless an example is.")
    question = param.ClassSelector(class_=Question, default=None, doc="What the results answer.")
    snapshot = param.ClassSelector(class_=Snapshot, default=None)
    whole = param.ClassSelector(class_=Snapshot, default=None, doc="With no sampling of a table.")
    suggested = param.Parameter(None, doc="An outcome, and the cells that Answers lists for it.")
    titles = param.Dict({}, doc="Of the browser's tables, by their slots.")
    slot = param.String("", doc="Under which name the user's table is kept, if it is.")
    problem = param.String("", doc="Why the present settings have no result.")
    remark = param.String("", doc="A passing message, which the next result clears.")
    link_remark = param.String("", doc="Why a link's settings were not used.")

    def __init__(
        self,
        settings: Settings,
        served: Table | None = None,
        shelf: Shelf | None = None,
        slot: str = "",
        /,
        **given: Any,
    ) -> None:
        super().__init__()
        self.settings, self.activity = settings, Activity()
        self._stages: Stages | None = None
        self._worker = Worker(self.activity, self._publish, self._fail, self._revert)
        self._changer = Worker(self.activity, self.take, self._refuse)
        self._guard, self.drawing = Guard(), False
        self._example: Table | None = None  # which holds the question about the one on show
        self._answered: Table | None = None  # the table as Answers last showed it
        self._before: Table | None = None  # the same, when its results last changed
        self.holder = Holder(served, shelf, slot, self._catch_up)
        self.edits: Edits = given.pop("cells", ())  # the cells that are measured or hidden by hand
        self._answered = own = self.holder.table
        if own is not None:
            self._offer(own=True)
            given = {"dataset": OWN} | given
        self._apply_preset(given.get("dataset", settings.dataset))
        settings.param.update(**given)
        if settings.dataset == OWN and not given.keys().isdisjoint(QUESTION):
            self.holder.ask(partial(with_settings, given=given))
        self._show(*given, submit=False)
        settings.param.watch(self._on_settings, [*FIT, *ASKED])
        settings.param.watch(self._note_answered, "tab")
        settings.param.watch(self._on_bounds, list(BOUNDS))
        settings.param.watch(lambda *_: self._remember(), list(SETTINGS))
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

    # What is on show

    @property
    def front(self) -> Table | None:
        """The table that holds the question: the user's, or an example's once that is built."""
        return self.table or self._example

    @property
    def has_table(self) -> bool:
        """Whether the user's own measurements are in front."""
        return self.table is not None and self.table.example is None

    @property
    def response(self) -> str:
        """The name of the response in front."""
        return self.front.response if self.front else ""

    def direction(self, response: str) -> Any:
        """Tell which values of a response are good: "max", "min" or a target."""
        return self.front.direction(response) if self.front else "max"

    @property
    def unread(self) -> str:
        """Why a field of the question cannot be read; or ""."""
        return next((x.error for x in self.front.unread.values()), "") if self.front else ""

    @property
    def remarks(self) -> list[str]:
        """The passing messages, and what the table's last step noticed."""
        noted = self.table is not None and self.settings.tab != "overview"
        return [self.link_remark, self.remark, *(self.table.notes if noted else ())]

    @property
    def earlier(self) -> Runs | None:
        """The runs as Answers last showed them, if they differ, with the present blocks."""
        table, old = self.table, self._before
        with suppress(InputError):
            if table is not None and old is not None:
                runs = blocked(old.runs, table.blocks).facing(table.response)
                space = blocked(table.runs, table.blocks).space
                if runs.space.names == space.names and steps.results_differ(old.runs, table.runs):
                    return restricted_like(runs, space)
        return None

    @property
    def busy(self) -> bool:
        """Whether a result for newer settings is on its way."""
        return self._worker.job is not None

    def settle(self) -> None:
        """Finish any work in progress, on this thread."""
        if self._worker.job is not None:
            self._submit(wait=True)

    # The question

    def _ask(self, change: Change, *typed: str) -> None:
        """Change the question in front. The fields that were `typed` keep their spelling."""
        if self.table is not None:
            self.holder.ask(change)
            self._show(*typed)
        elif (old := self._example) is not None:
            self._example = change(old)
            self._show_question(old, typed)

    def compare(self, factor: str | None, check: Any) -> None:
        """Rank the levels of this factor, against this label as the check."""

        def change(table: Table) -> Table:
            return replace(table, question=replace(table.question, factor=factor, check=check))

        if self.front and (factor, check) != (
            self.front.question.factor,
            self.front.question.check,
        ):
            self._ask(change)

    def set_direction(self, response: str, aim: Any) -> None:
        """Say which values of a response are good."""
        if aim != self.direction(response):
            self._ask(lambda table: with_direction(table, response, aim))

    def _show_question(
        self, old: Table | None, typed: tuple[str, ...], submit: bool = True
    ) -> None:
        """Move the fields to the question in front, and fit again if that is needed."""
        if (new := self.front) is None:
            return
        was = fields_of(old) if old else {}
        fields = (pair for pair in fields_of(new).items() if pair[0] not in typed)
        self._set_quietly({name: x for name, x in fields if x != was.get(name)})
        if not submit:
            return
        if old is None or not same_fit(old, new) or self.problem:
            self._submit()
        elif self.busy:  # its result brings the question along
            return
        elif new.asked != self.question:
            self.question = new.asked
        elif (old.unread, old.directions, old.notes) != (new.unread, new.directions, new.notes):
            self.param.trigger("question")

    # The user's tables

    def _offer(self, *, own: bool) -> None:
        self.settings.param.dataset.objects = [*catalogue.ENTRIES, *[OWN] * own]

    def _show(self, *typed: str, submit: bool = True) -> None:
        """Take up the holder's table, which this tab or another has changed."""
        old, own = self.table, self.holder.table
        table = own if self.settings.dataset == OWN else None
        if old and table and steps.results_differ(old.runs, table.runs):
            self._before = old if self.settings.tab == "answers" else self._answered
            self.edits = ()
            self._set_quietly(_WHOLE)
        readings = [x.upload.options for x in (old, table) if x and x.upload]
        if readings[1:] and readings[0] != readings[1]:  # its cells are others now
            self.edits = ()
            self._set_quietly({x: DEFAULTS[x] for x in BOUNDS} | catalogue.preset(OWN, table))
        with pn.io.hold():
            self.param.update(
                own=own, table=table, slot=self.holder.slot, titles=self.holder.titles
            )
            if table is not None and table is not old:
                self._show_question(old, typed, submit)

    def _switch(self, **settings: Any) -> None:
        """Bring the holder's table to the front, as it opens."""
        own = self._answered = self.holder.table
        self._before, self._example, self.edits = None, None, ()
        self.param.update(table=None, snapshot=None, whole=None, problem="", link_remark="")
        self._offer(own=True)
        with pn.io.hold():
            self._set_quietly(_FRESH | catalogue.preset(OWN, own) | {"dataset": OWN} | settings)
            self._show()
        self._remember()

    def _catch_up(self) -> None:
        """Follow what another tab of the browser has done."""
        self.holder.catch_up()
        if self.own is not None and self.holder.table is None:
            self._close()
        self._show()

    def _close(self) -> None:
        self._answered = self._before = self._stages = None
        self.param.update(own=None, table=None, suggested=None)
        self.settings.param.update(dataset="sobol", model=PAPER.name, tab="overview")
        self._offer(own=False)

    def _remember(self) -> None:
        names = [name for name in SETTINGS if self.table is None or name not in QUESTION]
        self.holder.remember(values_of(self.settings, names))

    def open(self, table: Table) -> None:
        """Show another table. The one before stays on the shelf, and an undo goes back to it."""
        if self.holder.open(table):
            self._switch(**catalogue.opening(table))
        else:
            self._changed()
            self.settings.tab = "campaign"

    def turn_to(self, slot: str) -> None:
        """Show another of the browser's tables."""
        if self.holder.turn_to(slot) and (own := self.holder.table) is not None:
            opening, tab = catalogue.opening(own), self.settings.tab
            self._switch(**opening | ({} if tab == "campaign" or own.plan else {"tab": tab}))

    def _changed(self) -> None:
        if self.table is None:  # an example was in front
            self._switch(**_WHOLE)
        else:
            self._show()

    def apply(self, change: Change) -> None:
        """Make a quick change to the user's table, as it is now in all tabs."""
        try:
            self.holder.apply(change)
        except InputError:
            self._show()
            raise
        self._changed()

    def undo(self) -> None:
        """Take back the last step, or else go back to the table that was open before."""
        if self.holder.undo():
            self._changed()
        else:
            self.turn_to(self.holder.previous)

    def forget(self) -> None:
        """Let go of all the user's tables, in all tabs."""
        self.holder.forget()
        self._catch_up()

    def changing(self, change: Change) -> Callable[[], Done]:
        """Return the work of a slow change of the table in front, whose result goes to `take`.

        An example becomes a table of the user's by it.
        """
        if self.has_table:
            return self.holder.work(change)
        whole, example = self.whole, self.front

        def work() -> Done:
            if whole is None or example is None:
                raise InputError("There is no table yet. Open one, or wait for it.")
            return Done(change(steps.of_sample(whole.outcome.runs, example)))

        return work

    def submit(self, change: Change) -> None:
        """Make a slow change of the table in front. If it is refused, the remark says why."""
        self._changer.submit(self.changing(change))

    def add_results(self, name: str, content: bytes) -> Callable[[], Done]:
        """Return the work of adding a filled-in list, or of opening a campaign's workbook."""
        adding = self.changing(lambda table: steps.with_list(table, name, content))
        return lambda: Done(book) if (book := steps.of_workbook(name, content)) else adding()

    def start_campaign(self) -> Callable[[], Done]:
        """Return the work of making the table in front a campaign, with a first batch."""
        work = self.changing(steps.as_campaign)
        return lambda: work()._replace(tab="campaign")

    def take(self, done: Done) -> None:
        """Take up the result of some work. If the table has changed meanwhile, it is done again."""
        if done.change is None and done.table.versions:  # it began as an example
            self.holder.open(done.table)
            self._switch(**_WHOLE, order=self.settings.order)
            self._before = self._answered = done.table.versions[0].table
            self.param.trigger("question")
        elif done.change is None:
            self.open(done.table)
        elif self.holder.commit(done):
            self._changed()
        elif self.holder.holds(done):
            work = self.holder.work(done.change)
            self._changer.submit(lambda: work()._replace(tab=done.tab))
            return
        if done.tab:
            self.settings.tab = done.tab

    def _note_answered(self, event: param.parameterized.Event) -> None:
        if event.old == "answers":
            self._answered = self.own

    # The stages

    def edit(self, edits: Edits, **settings: Any) -> None:
        """Replace the edits of the sample, and change any settings in the same step."""
        self.edits = edits
        self._set_quietly(settings)
        self._submit()

    def _apply_preset(self, dataset: str, keep: tuple[str, ...] = ()) -> None:
        fresh = catalogue.preset(dataset, self.holder.table) | _FRESH
        self._set_quietly({name: value for name, value in fresh.items() if name not in keep})

    def _set_quietly(self, settings: dict[str, Any]) -> None:
        """Move the controls without starting work."""
        self._guard.write(self.settings, **settings)

    def _on_settings(self, *events: param.parameterized.Event) -> None:
        if self._guard.active:
            return
        changed, self.link_remark = tuple(event.name for event in events), ""
        typed = {name: getattr(self.settings, name) for name in changed if name in QUESTION}
        if set(SOURCE) & set(changed):
            self.edits = ()
        if set(GENERATOR) & set(changed):
            self._example = None
        if "dataset" in changed:
            self._apply_preset(self.settings.dataset, keep=changed)
            self.table = None
            if self.settings.dataset == OWN and typed:
                self.holder.ask(partial(with_settings, given=typed))
            self._show(*typed, submit=False)
        elif typed and self.front is not None:
            self._ask(partial(with_settings, given=typed), *typed)
            if len(typed) == len(changed):
                return
        self._submit()

    def _submit(self, *, wait: bool = False) -> None:
        settings = values_of(self.settings, (*FIT, *ASKED))
        self._worker.submit(
            partial(compute, settings, self.table, self._stages, self.edits), wait=wait
        )

    def _on_bounds(self, *events: param.parameterized.Event) -> None:
        if self._guard.active:
            return
        changed = {event.name for event in events}
        slid = [n for n in ("eps", "eta") if f"{n}_multiple" in changed and n not in changed]
        self._set_quietly(dict.fromkeys(slid))
        if self._stages is not None and self.snapshot is not None:
            with pn.io.hold():
                self._show_results(self._stages, self.question)

    def _publish(self, stages: Stages) -> None:
        if self.front is None:
            self._example = stages.table
        self._show_results(stages, (self.front or stages.table).asked)

    def _show_results(self, stages: Stages, question: Question) -> None:
        bounds = values_of(self.settings, BOUNDS)
        self._stages, snapshot = stages, snapshot_at(stages.outcome, bounds)
        whole = snapshot if stages.whole is stages.outcome else snapshot_at(stages.whole, bounds)
        self.param.update(snapshot=snapshot, whole=whole, question=question, problem="", remark="")

    def _refuse(self, message: str) -> None:
        self.remark = message

    def _fail(self, message: str) -> None:
        self.param.update(snapshot=None, whole=None, problem=message, remark="")

    def _revert(self) -> None:
        """Go back to the last finished result, unless that would undo a change of the table."""
        stages, table = self._stages, self.table
        if stages is None:
            self._fail("Cancelled. Change a setting to start again.")
            return
        same = self.own is not None and stages.own is not None and same_fit(self.own, stages.own)
        if not same and (stages.own is not None or (table and (table.versions or table.plan))):
            self._fail("Cancelled. Your results are kept. Change a setting to start again.")
            return
        self.edits, self._example = stages.edits, None
        self._set_quietly(stages.settings | (fields_of(self.own) if same else {}))
        self.table = self.own if same else None
        self._publish(stages)
        self.remark = "Cancelled. The settings are back at the last finished result."
