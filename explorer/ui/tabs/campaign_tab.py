"""The Campaign tab: start one, get a batch, enter its results, and keep it all in a workbook."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from explorer.campaign.beginning import Wishes, begin
from explorer.campaign.files import write_workbook
from explorer.campaign.standing import Standing
from explorer.campaign.state import State
from explorer.campaign.typed import typed_levels, typed_mixtures
from explorer.core import limits
from explorer.core.errors import InputError
from explorer.data.entries import FAILED
from explorer.data.response_limits import typed_limits
from explorer.data.runs import BATCH, WHY
from explorer.io.descriptor_files import read_descriptors
from explorer.io.loading import read_columns
from explorer.text import markup
from explorer.text.labels import label_text, listing, shorten
from explorer.text.numbers import as_notice, counted
from explorer.text.typed_numbers import typed_number, which_number
from explorer.ui.inputs import Button, NumberField, TextArea, TextField
from explorer.ui.panes import ChartPane, LiveTable
from explorer.ui.state import steps
from explorer.ui.state.catalogue import OWN
from explorer.ui.state.holding import Done
from explorer.ui.state.session import Session
from explorer.ui.state.table import Table
from explorer.ui.tabs.exporting import campaign_report_file, report_button
from explorer.ui.transfer import Chooser
from explorer.ui.view import Part
from explorer.ui.widgets import column, flow, html, numbered, select

_AIMS = {
    "the highest": "max",
    "the lowest": "min",
    "a target value": "",
    "anything under": "<",
    "anything over": ">",
    "to learn it all": "learn",
}
_NUMBERED = ("", "<", ">")  # the aims that a number follows
_EXAMPLE = "base: KOH, CsF, KOAc\nsolvent: DMF, toluene\nheat: 60 to 120 step 1"
_SHOWN = 300
Field = tuple[int, int]  # a run's row, and a column counted from the end of the factors


class _Refused(NamedTuple):
    """An entry that was refused. It stays while its field stands for what it `held` then."""

    text: str
    error: str
    held: object


class _GoalRow:
    def __init__(self, first: bool) -> None:
        self.name = TextField(
            "Response" if first else "Another response", placeholder="such as yield", width=190
        )
        self.aim = select("Look for", _AIMS, value="max")
        self.target = TextField("Target", placeholder="", width=110, visible=False)
        self.limits = TextField("Its limits, if any", placeholder="such as 0, 100", width=170)
        self.aim.param.watch(self._ask_for_number, "value")
        self.layout = flow(self.name, self.aim, self.target, self.limits)

    def _ask_for_number(self, event: Any) -> None:
        label = "Threshold" if event.new else "Target"
        self.target.param.update(visible=event.new in _NUMBERED, label=label)

    @property
    def goal(self) -> str:
        if self.aim.value not in _NUMBERED:
            return str(self.aim.value)
        return f"{self.aim.value}{self.target.value.strip()}"


class _Descriptors:
    """`tables` has a table for each factor that was named when a file was chosen."""

    def __init__(self) -> None:
        self.tables: dict[str, Any] = {}
        self._factor = TextField("Descriptors of", placeholder="such as ligand", width=190)
        self._drop, self._said = Button("Remove them", self._clear, visible=False), html()
        chooser = Chooser("Add a table of descriptors", self._add)
        self.layout = column(flow(self._factor, chooser, self._drop), self._said)

    def _add(self, name: str, content: bytes) -> None:
        try:
            table = read_descriptors(name, content)
        except InputError as error:
            self._said.object = markup.notice("error", str(error))
            return
        self.tables[self._factor.value.strip() or str(table.index.name)] = table
        said = (f"{factor}: {counted(len(own), 'row')}" for factor, own in self.tables.items())
        self._said.object = markup.hint(f"Descriptors of {'; '.join(said)}.")
        self._drop.visible = True

    def _clear(self) -> None:
        self.tables, self._said.object, self._drop.visible = {}, "", False


class CampaignForm:
    """`submit` is given the work that makes the campaign."""

    def __init__(self, session: Session, submit: Callable[[Callable[[], Done]], None]) -> None:
        self._session, self._submit, self._rows = session, submit, [_GoalRow(True)]
        self._levels = TextArea("Factors and their levels", placeholder=_EXAMPLE,
            sizing_mode="stretch_width", max_width=720, align="start",
        )  # fmt: skip
        self._exclude = TextField(
            "Cannot be run", placeholder="base=KOH, solvent=DMF; …", width=330
        )
        self._blocks = TextField(
            "Results shift with",
            placeholder="such as day or plate",
            meaning="Each day or plate may shift all its results. It is a block, and no factor.",
            width=190,
        )
        self._control = TextField(
            "Control in every batch",
            placeholder="base=KOH, solvent=DMF, heat=80",
            meaning="One level of each factor. Its repeats tie the batches together.",
            width=330,
        )
        self._goals = column(self._rows[0].layout)
        about = markup.heading(
            "Find the best cell in few runs",
            "Type a line for each factor, as in “base: KOH, CsF”, or paste columns from a sheet. "
            "You get a batch to run, enter its results, and get the next.",
        )
        ranges = markup.hint(
            "For any number in a range, type “heat: 60 to 120 step 1” or “rate: 1e-5 to 0.1 log”. "
            "For a mixture, add a line such as “oil + water + soap = 100”."
        )
        self._descriptors = _Descriptors()
        self._own = Button("Start from your table", lambda: submit(session.start_campaign()))
        self._others = flow()
        self.layout = column(
            self._others,
            html(about),
            self._levels,
            html(ranges),
            self._goals,
            flow(self._exclude, Button("Add a response", self._add_goal)),
            flow(self._blocks, self._control),
            self._descriptors.layout,
            flow(
                Button("Start the campaign", self._start, primary=True),
                Chooser("Start from a file of candidates", self._start),
                Chooser("Open a campaign's workbook", self.open),
                self._own,
            ),
        )
        session.follow(self._offer, "table", "titles")

    def _offer(self) -> None:
        """Offer to start from the table in front, and lead to the browser's other campaigns."""
        session = self._session
        self._own.visible = session.table is not None and session.table.plan is None
        others = session.holder.campaigns if session.own is None or not session.own.plan else {}
        if others or len(self._others):
            self._others[:] = [
                Button(f"Go on with {shorten(title, 30)}", partial(session.turn_to, slot))
                for slot, title in others.items()
            ]

    def _add_goal(self) -> None:
        self._rows.append(_GoalRow(False))
        self._goals.append(self._rows[-1].layout)

    def open(self, name: str, content: bytes) -> None:
        def work() -> Done:
            if (table := steps.of_workbook(name, content)) is None:
                raise InputError(f"'{name}' is no campaign's workbook. Start a campaign first.")
            return Done(table)

        self._submit(work)

    def _start(self, name: str = "", content: bytes | None = None) -> None:
        def typed(widget: Any) -> str:
            return str(widget.value).strip()

        rows = [row for row in self._rows if typed(row.name)]
        aims = {typed(row.name): row.goal for row in rows}
        spans = {typed(row.name): typed(row.limits) for row in rows if typed(row.limits)}
        levels, exclude = typed(self._levels), typed(self._exclude)
        (shares, levels), tables = typed_mixtures(levels), dict(self._descriptors.tables)
        blocks, control = typed(self._blocks) or None, typed(self._control) or None

        def work() -> Done:
            if not aims:
                raise InputError("Name the response that you will measure, such as yield.")
            if blank := [name for name, aim in aims.items() if aim in _NUMBERED]:
                raise InputError(f"Give {listing(blank)} a number: its target or its threshold.")
            source = (
                typed_levels(levels) if content is None else read_columns(name, content, list(aims))
            )
            ends = {response: typed_limits(text) for response, text in spans.items()}
            state = begin(source, Wishes(aims, ends, exclude, 0, shares, tables, blocks, control))
            return Done(steps.of_campaign(state))

        self._submit(work)


def _campaign(table: Table) -> State:
    if table.campaign is None:
        raise InputError("The start of this campaign was undone in another tab. Start it again.")
    return table.campaign


def _held(state: State, row: int, at: int) -> object:
    """Tell what a field stands for and what it holds."""
    if row >= len(runs := state.runs):
        return None
    entries = [repr(runs.results[name].entry(row)) for name in state.responses]
    entries += [label_text(runs.blocks[name].iloc[row]) for name in runs.blocks]
    point = runs.points[row].tolist()
    levels = [x for axis, x in enumerate(point) if axis not in runs.space.ranges]
    return state.responses, levels, entries[at : at + 1] if at >= 0 else point[at:][:1]


def _entered(state: State, row: int, at: int, text: str) -> tuple[State, str]:
    """Return the campaign with an entry in one field, and the name of that field's column."""
    if at < 0:  # a setting, before the results
        return state.adjust(row, len(state.space.names) + at, text), state.space.names[at]
    if at == len(state.responses):  # its block, after them
        return state.assign_block(row, text), state.runs.block_names[0]
    return state.enter(row, state.responses[at], text), state.responses[at]


def _runs(state: State, refused: dict[Field, _Refused], *, estimated: bool) -> str:
    """List the newest batch first, so that a row stays in its place when its result is entered."""
    runs, space = state.runs, state.space
    if not len(runs):
        return markup.hint("There is no run yet. Get the first batch.")
    batches = runs.logged(BATCH, 0)
    needed = np.lexsort((-batches, ~runs.under_way))[:_SHOWN]
    rows = needed[np.lexsort((needed, -batches[needed]))]
    entered = [*state.responses, *runs.block_names]
    if estimated:
        table = state.readable(rows)
    else:
        table = state.table(rows)[[*space.names, *entered, state.column(WHY)]]
        for name in state.responses:
            table[name] = runs.results[name].take(rows).written(failures=True)
    more = f" The workbook has all {len(runs):,} runs." if len(runs) > _SHOWN else ""
    if space.ranges:
        more = f" If a run was made at other settings, type those in.{more}"
    for name in runs.block_names:
        more = f" Where no {name} is typed, each batch counts as one.{more}"
    about = (
        "Type each result: a number, a bound such as <0.5, or pass or fail. For a run that gave "
        f"none, type {FAILED}. A blank counts as under way.{more}"
    )
    return markup.heading("The runs", about) + markup.entry_table(
        table.set_axis(rows),
        state.numbers,
        len(space.names),
        len(entered),
        space.ranges,
        refused={place: (entry.text, entry.error) for place, entry in refused.items()},
    )


def _findings(
    state: State, margin: float | None, response: str | None, refused: dict[Field, _Refused]
) -> list[Any]:
    standing = Standing(state)
    notes = markup.notices(map(as_notice, [*state.notes, *standing.warnings]))
    best = standing.best(None if len(state.question.sought) == 1 else 20)
    listed = markup.heading(standing.title) + markup.table(best, len(state.space.names))
    charts = [chart() for chart in standing.charts(response).values()] if len(best) else []
    said = markup.sentence(standing.summary(margin)) + notes
    runs = _runs(state, refused, estimated=True)
    return [said, listed if len(best) else "", runs, standing.doubtful, *charts]


class CampaignTab(Part):
    """It shows the user's table if that is a campaign, and else the form that starts one."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._changer, self._reader = self.worker(self._take), self.worker(self._fill)
        self._form = CampaignForm(session, self._submit)
        self._open, self._problems = column(visible=False), html()
        self._refused: dict[Field, _Refused] = {}
        self.layout = column(self.message, self._problems, self._open, self._form.layout)
        session.follow(self._show, "own")
        session.follow(self._warn, "own", "remark")

    @property
    def _state(self) -> State | None:
        return self.session.own.campaign if self.session.own else None

    def _build(self) -> None:
        self._count = NumberField("How many", value=5, start=1, end=limits.BATCH, width=130)
        self._same = select("One level of", {"no factor": -1})
        self._fixed = TextField("Only with", placeholder="factor=level, …", width=200)
        self._margin = TextField("Margin for a better cell", placeholder="in its units", width=220)
        self._response = select("Plots of")
        for widget in (self._margin, self._response):
            self._guard.watch(widget, lambda _: self._read())
        self._summary, self._best, self._table = html(), html(), LiveTable(self._enter)
        self._charts = [ChartPane(300), ChartPane(300), ChartPane(300)]
        self._confirm = Button("Confirm the pick by a repeat", self._repeat, visible=False)
        self._figures = column(
            flow(self._margin, self._response), flow(*self._charts[:2]), flow(self._charts[2])
        )
        self._open[:] = [
            self._summary,
            flow(
                self._count,
                self._same,
                self._fixed,
                Button("Get a batch", self._ask, primary=True),
                self._confirm,
            ),
            self._table,
            flow(
                self.download("Download the workbook", self._workbook),
                Chooser("Add results from a file", self._add),
                Button("See the answers", self._see_answers),
                Button("Start another", lambda: self._form.layout.param.update(visible=True)),
            ),
            self._best,
            self._figures,
            report_button(self, campaign_report_file),
        ]

    def _submit(self, work: Callable[[], Done]) -> None:
        self._changer.submit(work)

    def _take(self, done: Done) -> None:
        self.refuse("")
        self.session.take(done)

    def _see_answers(self) -> None:
        self.session.settings.param.update(dataset=OWN, tab="answers")

    def _add(self, name: str, content: bytes) -> None:
        self.session.settings.dataset = OWN
        self._submit(self.session.add_results(name, content))

    def _batch(self, ask: Callable[[State], State]) -> None:
        def change(table: Table) -> Table:
            return steps.with_state(table, ask(_campaign(table)), "getting the last batch")

        self._submit(self.session.holder.work(change))

    def _ask(self) -> None:
        count, fixed, same = self._count.value or 1, self._fixed.value, self._same.value
        self._batch(lambda state: state.ask(count, fixed, None if same < 0 else same))

    def _repeat(self) -> None:
        self._batch(lambda state: state.ask(len(state.plan.controls) + 1, confirm=1))

    def _enter(self, cell: str, text: str) -> None:
        shown, (row, at) = self.session.own, map(int, cell.split(":"))

        def change(table: Table) -> Table:
            state, name = _entered(_campaign(table), steps.same_row(shown, table, row), at, text)
            step = f"the entry for {shorten(name, 30)} of run {state.numbers[row]}"
            return steps.with_state(table, state, step)

        self._refused.pop((row, at), None)
        try:
            self.session.apply(change)
        except InputError as error:
            if (state := self._state) is None or row >= len(state.runs):
                self.refuse(str(error))
                return
            if text.strip():
                self._refused[row, at] = _Refused(text, str(error), _held(state, row, at))
            self._show()
            self.refuse(f"Run {state.numbers[row]}: {error}")
        else:
            self.refuse("")

    def _workbook(self) -> tuple[str, Callable[[], bytes]]:
        table = self.session.own
        return table.workbook_name, lambda: write_workbook(table.campaign, table.origin).content

    def _warn(self) -> None:
        table, said = self.session.own, [self.session.remark]
        if table is not None and table.plan is not None:
            unread = (x.error for x in table.unread.values())
            said += [
                *table.problems,
                *(f"Part of your question is not in use. {x}" for x in unread),
            ]
        self._problems.object = markup.notice("warning", *said)

    def _show(self) -> None:
        state = self._state
        self._form.layout.visible, self._open.visible = state is None, state is not None
        self._refused = {
            place: entry
            for place, entry in self._refused.items()
            if state is not None and _held(state, *place) == entry.held
        }
        if state is None:
            self._reader.stop()
            return
        if not len(self._open):
            self._build()
        for widget, options in (
            (self._same, {"no factor": -1} | numbered(state.space.names)),
            (self._response, numbered(state.responses)),
        ):
            if widget.options != options:
                self._guard.write(widget, options=options, value=next(iter(options.values())))
        self._response.visible = len(state.responses) > 1
        self._charts[1].visible = len(state.question.sought) > 1
        self._table.object = _runs(state, self._refused, estimated=False)
        self._read()

    def _read(self) -> None:
        state, margin = _campaign(self.session.own), typed_number(self._margin.value)
        given = margin if margin is not None and 0 <= margin < math.inf else None
        self._margin.invalid = bool(self._margin.value.strip()) and given is None
        self._margin.hint = which_number(self._margin.value)
        response = state.responses[self._response.value]
        refused = dict(self._refused)
        self._reader.submit(
            lambda: _findings(state, given, response, refused), wait=self.session.drawing
        )

    def _fill(self, content: list[Any]) -> None:
        self._summary.object, self._best.object, self._table.object, doubtful, *charts = content
        self._confirm.visible = doubtful
        self._figures.visible = bool(charts)
        for pane, chart in zip(self._charts, charts, strict=False):
            pane.object = chart
