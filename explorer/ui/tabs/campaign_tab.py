"""The Campaign tab: start one, get a batch, enter its results, and keep it all in a workbook."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from explorer.campaign.beginning import Wishes, begin
from explorer.campaign.files import write_workbook
from explorer.campaign.runs import FAILED, UNDER_WAY
from explorer.campaign.standing import Standing
from explorer.campaign.state import State
from explorer.campaign.typed import typed_levels, typed_mixtures
from explorer.core import limits
from explorer.core.errors import InputError
from explorer.data.response_limits import typed_limits
from explorer.io.descriptor_files import read_descriptors
from explorer.io.loading import read_columns
from explorer.text import markup
from explorer.text.labels import listing
from explorer.text.numbers import as_notice, counted
from explorer.ui.inputs import Button, NumberField, TextArea, TextField
from explorer.ui.panes import ChartPane, LiveTable
from explorer.ui.state.desk import Desk, with_file
from explorer.ui.state.new_campaign import from_table
from explorer.ui.state.session import Session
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
_Refused = dict[tuple[int, int], tuple[str, str]]  # by row and field: the text, and its error
_SHOWN = 300
_APART = (
    "Your table's columns have other roles now than this campaign gave them, so Answers has other "
    "estimates. The results that you enter here still count there."
)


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
    """`submit` is given the work that makes the desk."""

    def __init__(self, session: Session, submit: Callable[[Callable[[], Desk]], None]) -> None:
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
        self._own = Button("Start from your table", lambda: submit(from_table(session)))
        self.layout = column(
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
        session.follow(lambda: self._own.param.update(visible=session.own is not None), "own")

    def _add_goal(self) -> None:
        self._rows.append(_GoalRow(False))
        self._goals.append(self._rows[-1].layout)

    def open(self, name: str, content: bytes) -> None:
        """A campaign's workbook, or else results for the campaign that is open."""
        desk = self._session.desk
        self._submit(lambda: with_file(desk, name, content))

    def _start(self, name: str = "", content: bytes | None = None) -> None:
        def typed(widget: Any) -> str:
            return str(widget.value).strip()

        rows = [row for row in self._rows if typed(row.name)]
        aims = {typed(row.name): row.goal for row in rows}
        spans = {typed(row.name): typed(row.limits) for row in rows if typed(row.limits)}
        levels, exclude, before = typed(self._levels), typed(self._exclude), self._session.desk
        (shares, levels), tables = typed_mixtures(levels), dict(self._descriptors.tables)
        blocks, control = typed(self._blocks) or None, typed(self._control) or None

        def work() -> Desk:
            if not aims:
                raise InputError("Name the response that you will measure, such as yield.")
            if blank := [name for name, aim in aims.items() if aim in _NUMBERED]:
                raise InputError(f"Give {listing(blank)} a number: its target or its threshold.")
            source = (
                typed_levels(levels) if content is None else read_columns(name, content, list(aims))
            )
            ends = {response: typed_limits(text) for response, text in spans.items()}
            state = begin(source, Wishes(aims, ends, exclude, 0, shares, tables, blocks, control))
            return Desk(state).replacing(before)

        self._submit(work)


def _field(state: State, row: int, at: int) -> object:
    """What a field stands for and holds. A refused entry stays only while that is the same."""
    if row >= len(state.runs):
        return None
    run = state.runs[row]
    held = repr([*run.values, run.block][at : at + 1]) if at >= 0 else ""
    return state.plan.responses, state.labels[row], held


def _runs(state: State, refused: _Refused, *, estimated: bool) -> str:
    """The newest batch first, so that a row stays in its place when its result is entered."""
    runs, plan = state.runs, state.plan
    if not runs:
        return markup.hint("There is no run yet. Get the first batch.")
    needed = sorted(range(len(runs)), key=lambda i: (runs[i].status != UNDER_WAY, -runs[i].batch))
    rows = sorted(needed[:_SHOWN], key=lambda i: (-runs[i].batch, i))
    shown = [runs[i] for i in rows]
    entered = [*plan.grid.names, *plan.responses, *plan.block_columns, plan.column("why")]
    table = (state.readable(shown) if estimated else state.table(shown)[entered]).set_axis(rows)
    for name in plan.responses:
        table[name] = table[name].astype(object).mask([runs[i].failed for i in rows], FAILED)
    more = f" The workbook has all {len(runs):,} runs." if len(runs) > _SHOWN else ""
    if ranges := plan.grid.ranges:
        more = f" If a run was made at other settings, type those in.{more}"
    if plan.blocks:
        more = f" Where no {plan.blocks} is typed, each batch counts as one.{more}"
    about = (
        "Type each result: a number, a bound such as <0.5, or pass or fail. For a run that gave "
        f"none, type {FAILED}. A blank counts as under way.{more}"
    )
    fields = len(plan.goals) + len(plan.block_columns)
    return markup.heading("The runs", about) + markup.entry_table(
        table, state.numbers, len(plan.grid.shape), fields, ranges, refused=refused
    )


def _findings(
    state: State, margin: float | None, response: str | None, refused: _Refused
) -> list[Any]:
    standing = Standing(state)
    notes = markup.notices(map(as_notice, [*state.notes, *standing.warnings]))
    best = standing.best(None if len(state.plan.sought) == 1 else 20)
    listed = markup.heading(standing.title) + markup.table(best, len(state.plan.grid.shape))
    charts = [chart() for chart in standing.charts(response).values()] if len(best) else []
    said = markup.sentence(standing.summary(margin)) + notes
    runs = _runs(state, refused, estimated=True)
    return [said, listed if len(best) else "", runs, standing.doubtful, *charts]


class CampaignTab(Part):
    """It follows the session's campaign, and none of the table's settings."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._changer, self._reader = self.worker(self._take), self.worker(self._fill)
        self._form = CampaignForm(session, self._submit)
        self._open = column(visible=False)
        self._refused: _Refused = {}
        self._fields: dict[tuple[int, int], object] = {}  # of those, as they were when refused
        self.layout = column(self.message, self._open, self._form.layout)
        session.watch(self._show_link, "own", "blocks", "dataset")
        session.follow(self._show, "desk")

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
        self._apart = html()
        self._again = Button(
            "Start again from your table", lambda: self._submit(from_table(self.session))
        )
        self._answers = Button(
            "See the answers", lambda: self.session.settings.param.update(tab="answers")
        )
        self._undo = Button("Undo", lambda: self._take(self.session.desk.before))
        self._figures = column(
            flow(self._margin, self._response), flow(*self._charts[:2]), flow(self._charts[2])
        )
        self._open[:] = [
            self._summary,
            self._apart,
            flow(
                self._count,
                self._same,
                self._fixed,
                Button("Get a batch", self._ask, primary=True),
                self._confirm,
                self._again,
            ),
            self._table,
            flow(
                self.download("Download the workbook", self._workbook),
                Chooser("Add results from a file", self._form.open),
                self._undo,
                self._answers,
                Button("Start another", lambda: self._form.layout.param.update(visible=True)),
            ),
            self._best,
            self._figures,
            report_button(self, campaign_report_file),
        ]

    def _submit(self, work: Callable[[], Desk]) -> None:
        basis = self.session.desk

        def checked() -> Desk:
            desk = work()
            if self.session.desk is not basis:
                raise InputError("A result was entered meanwhile. Please do that again.")
            return desk

        self._changer.submit(checked)

    def _take(self, desk: Desk | None) -> None:
        self.refuse("")
        self.session.desk = desk

    def _ask(self) -> None:
        desk, count, same = self.session.desk, self._count.value or 1, self._same.value
        fixed = self._fixed.value
        self._submit(lambda: desk.then(desk.state.ask(count, fixed, None if same < 0 else same)))

    def _repeat(self) -> None:
        desk = self.session.desk
        count = len(desk.state.plan.controls) + 1
        self._submit(lambda: desk.then(desk.state.ask(count, confirm=1)))

    def _show_link(self) -> None:
        session = self.session
        if (desk := session.desk) is None or not len(self._open):
            return
        apart = desk.is_linked_to(session.in_front) and not session.feeding
        self._apart.object = markup.notice("warning", _APART if apart else "")
        self._again.visible, self._answers.visible = apart, session.feeding is not None

    def _enter(self, cell: str, text: str) -> None:
        desk, (row, at) = self.session.desk, map(int, cell.split(":"))
        state = desk.state
        self._refused.pop((row, at), None)
        try:
            if at < 0:  # a setting, before the results
                state = state.adjust(row, len(state.plan.grid.shape) + at, text)
            elif at == len(state.plan.goals):  # its block, after them
                state = state.assign_block(row, text)
            else:
                state = state.enter(row, at, text)
            self._fields = {place: _field(state, *place) for place in self._refused}
            self._take(desk.then(state))
        except InputError as error:
            if text.strip():
                self._refused[row, at] = text, str(error)
                self._fields[row, at] = _field(state, row, at)
            self._show()
            self.refuse(f"Run {state.numbers[row]}: {error}")

    def _workbook(self) -> tuple[str, Callable[[], bytes]]:
        desk = self.session.desk
        return desk.name, lambda: write_workbook(desk.state, desk.origin).content

    def _show(self) -> None:
        desk = self.session.desk
        self._form.layout.visible, self._open.visible = desk is None, desk is not None
        self._refused = {
            place: entry
            for place, entry in self._refused.items()
            if desk is not None and _field(desk.state, *place) == self._fields[place]
        }
        if desk is None:
            return
        if not len(self._open):
            self._build()
        plan = desk.state.plan
        for widget, options in (
            (self._same, {"no factor": -1} | numbered(plan.grid.names)),
            (self._response, numbered(plan.responses)),
        ):
            if widget.options != options:
                self._guard.write(widget, options=options, value=next(iter(options.values())))
        self._response.visible, self._charts[1].visible = len(plan.goals) > 1, len(plan.sought) > 1
        self._undo.disabled = desk.before is None
        self._table.object = _runs(desk.state, self._refused, estimated=False)
        self._show_link()
        self._read()

    def _read(self) -> None:
        state, margin = self.session.desk.state, math.nan
        with suppress(ValueError):
            margin = float(self._margin.value.replace(",", "."))
        self._margin.invalid = bool(self._margin.value.strip()) and not 0 <= margin < math.inf
        given = margin if 0 <= margin < math.inf else None
        response = state.plan.responses[self._response.value]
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
