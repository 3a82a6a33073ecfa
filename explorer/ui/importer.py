"""The ways in for the user's files: a table, with a preview to correct, and its descriptors."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import param

from explorer.core.errors import InputError
from explorer.data.conditions import column_names
from explorer.io.descriptor_files import read_descriptors
from explorer.io.loading import Inspection, inspect
from explorer.io.reading.dependence import has_many_levels
from explorer.io.reading.options import Options
from explorer.models.block_advice import looks_like_block
from explorer.text import markup
from explorer.text.labels import listing, shorten, unique_names
from explorer.text.numbers import Notice, as_notice
from explorer.ui.inputs import Button, Select, Switch, TextField
from explorer.ui.state import rereading, steps
from explorer.ui.state.fields import with_fields
from explorer.ui.state.holding import Change
from explorer.ui.state.jobs import Worker
from explorer.ui.state.session import Session
from explorer.ui.state.settings import DETAILS, Guard
from explorer.ui.state.table import Table, Upload
from explorer.ui.transfer import Chooser
from explorer.ui.view import Part
from explorer.ui.widgets import column, flow, html, numbered, select, when_shown

_MOST_COLUMNS = 36  # that get a control; the others keep their roles
_BINS = (3, 5, 10)
_KINDS = ("factor", "quantity")
_FIELD = {"width": 150}
_DESCRIPTORS = (
    "Optional: a file with a row of numbers for each level, and its label first. Like levels then "
    "share data, and levels that you never measured get estimates."
)


def _roles(found: Inspection) -> dict[str, str]:
    """Each column's role: "value", "factor", "quantity", "out", "bins N" or "join COLUMN".

    A block is read as a factor.
    """
    assert found.table is not None
    roles = dict.fromkeys(found.table.names, "out")
    if found.roles is not None:
        roles |= dict.fromkeys(found.roles.values, "value")
        for first, *others in found.roles.factors:
            bins = found.options.bins.get(first)
            kind = "quantity" if first in found.roles.quantities else "factor"
            roles |= {first: f"bins {bins}" if bins else kind}
            roles |= dict.fromkeys([*others, *found.roles.carried.get(first, ())], f"join {first}")
    return roles


def _with_roles(options: Options, roles: dict[str, str], wishes: dict[str, bool]) -> Options:
    """`wishes` say which columns are quantities, where the user has chosen."""
    groups = {n: [n] for n, role in roles.items() if role.startswith((*_KINDS, "bins"))}
    for name, role in roles.items():
        if role.startswith("join "):
            groups.setdefault(role[5:] if role[5:] in groups else name, []).append(name)
    return replace(
        options,
        value=[name for name, role in roles.items() if role == "value"] or None,
        factors=[g[0] if len(g) == 1 else g for g in groups.values()] or None,
        bins={name: int(role[5:]) for name, role in roles.items() if role.startswith("bins")},
        quantities={
            name: wish
            for name, wish in wishes.items()
            if roles.get(name) in _KINDS and len(groups[name]) == 1
        },
    )


def _first_rows(found: Inspection) -> str:
    if found.table is not None:
        rows = found.table.head(8)
    elif found.runs is not None:
        rows = found.runs.take(np.arange(min(8, len(found.runs)))).frame()
    else:
        return ""
    rows = rows.iloc[:, :_MOST_COLUMNS]
    return markup.heading("The first rows") + markup.table(rows, rows.shape[1])


def _what_stays(old: Table, new: Table) -> str:
    """Say what other roles would do to the added results and to the question."""
    try:
        problems = rereading.in_other_roles(old, new).problems
    except InputError as error:
        return markup.notice("error", str(error))
    kept = "The results that you added stay in the table." * bool(old.added.any())
    return markup.notice("warning", *problems) or markup.notice("info", kept)


class Importer(param.Parameterized):
    """Nothing reaches the session until the user accepts it."""

    active = param.Boolean(False, doc="Whether a file is being looked at.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._guard = session, Guard()
        self._worker = Worker(session.activity, self._take, self._fail, self.close)
        self._name, self._content = "", b""
        self._found: Inspection | None = None
        self._blocks: list[str] = []
        self.chooser = Chooser("Open or drop your file", self.open, sizing_mode="stretch_width")
        again = when_shown(
            lambda: [Button("Change the columns' roles", self.reopen, align="start")]
        )
        self.ways_in, self.layout = column(self.chooser, again), column(visible=False)

        def offer() -> None:
            again.visible = self._kept is not None and not self.active

        session.follow(offer, "table")
        self.param.watch(lambda _: offer(), "active")

    @property
    def _kept(self) -> Upload | None:
        """The file of the table that is on show."""
        upload = table.upload if (table := self._session.table) else None
        return upload if upload and upload.content is not None else None

    def _build(self) -> None:
        self._fields = {
            "header": TextField("Header row", placeholder="automatic", **_FIELD),
            "missing": TextField("Missing marker", placeholder="such as -999", **_FIELD),
            "decimal": select(
                "Decimal mark", {"automatic": "", "point": ".", "comma": ","}, width=150
            ),
            "encoding": TextField("Encoding", placeholder="automatic", **_FIELD),
            "verbatim": Switch("Take labels as they stand"),
        }
        for name, widget in self._fields.items():
            self._guard.watch(widget, partial(self._set, name))
        self._head, self._preview, self._role_row = html(), html(), flow()
        self._accept = Button("Use this table", self._adopt, primary=True)
        self._cancel = Button("Cancel the upload", self.close)
        self._actions, self._field_row = flow(), flow()
        self.layout[:] = [self._head, self._actions, self._role_row, self._field_row, self._preview]

    def open(self, name: str, content: bytes) -> None:
        """Look at a new file. A campaign's workbook opens at once, as that campaign."""
        self._open(name, content, Options())

    def reopen(self) -> None:
        """Look again at the file in use, as it was read."""
        if (kept := self._kept) is not None:
            self._open(kept.name, kept.content or b"", kept.options)

    def _open(self, name: str, content: bytes, options: Options) -> None:
        if not len(self.layout):
            self._build()
        self._name, self._content, self._found = name, content, None
        self._blocks = list(self._session.table.blocks) if self._is_in_use else []
        with pn.io.hold(), self._guard.writing():
            self._fields["header"].value = "" if options.header is None else str(options.header)
            self._fields["missing"].value = ", ".join(options.markers)
            self._fields["decimal"].value = options.decimal or ""
            self._fields["encoding"].value = options.encoding or ""
            self._fields["verbatim"].value = options.verbatim
            self._cancel.label = "Change nothing" if self._is_in_use else "Cancel the upload"
            self._show(Inspection(name, options))
            self.active = self.layout.visible = True
        self._read(options)

    @property
    def _is_in_use(self) -> bool:
        return self._kept is not None and self._kept.content is self._content

    def close(self) -> None:
        self._worker.stop()
        self._content, self._found = b"", None
        self.active = self.layout.visible = False

    def _table(self, found: Inspection) -> Table:
        """Make the table of a file that could be read, with those blocks that it still has."""
        assert found.runs is not None
        content = None if found.table is None else self._content
        table = Table.of_file(Upload(found.name, found.options, content), found.runs)
        known = column_names(found.runs.space)
        blocks = (x for x in self._blocks if x in known or set(x.split("+")) <= set(known))
        return with_fields(table, {"blocks": ",".join(blocks)})

    def _adopt(self) -> None:
        if (found := self._found) is None or found.runs is None:
            return
        session, table, again = self._session, self._table(found), self._is_in_use
        self.close()
        if again:
            session.submit(lambda old: rereading.in_other_roles(old, table))
        else:
            session.open(rereading.inheriting(table, session.own))

    def _read(self, options: Options) -> None:
        name, content, before = self._name, self._content, self._found
        self._accept.disabled, self._options = True, options
        old = self._session.table if self._is_in_use else None

        def work() -> Table | tuple[Inspection, str]:
            if old is None and (campaign := steps.of_workbook(name, content)) is not None:
                return campaign
            found = inspect(name, content, options, before)
            return found, _what_stays(old, self._table(found)) if old and found.runs else ""

        self._worker.submit(work)

    def _take(self, read: Table | tuple[Inspection, str]) -> None:
        if isinstance(read, Table):
            self.close()
            self._session.open(read)
        else:
            self._show(*read)

    def _set(self, name: str, value: Any) -> None:
        options = self._options
        if name == "header":
            self._fields[name].invalid = bool(value.strip()) and not value.strip().isdecimal()
            value = int(value) if value.strip().isdecimal() else None
        elif name != "verbatim":
            value = value or None
        if name in ("sheet", "header", "encoding", "verbatim"):  # the columns may be others now
            options = replace(options.without_roles(), header_rows=None, block=None)
        self._read(replace(options, **{name: value}))

    def _set_role(self, name: str, role: str) -> None:
        if self._found is None:
            return
        self._blocks = [other for other in self._blocks if other != name]
        if role == "block":
            role, self._blocks = "factor", [*self._blocks, name]
        roles = _roles(self._found)
        for others in self._found.roles.carried.values() if self._found.roles else ():
            roles |= dict.fromkeys(others, "out")  # they would only lengthen the labels
        values = [other for other, held in roles.items() if held == "value"]
        guessed = self._options.value is None or values in (["measured"], ["estimate"])
        if role == "value" and len(values) == 1 and guessed:
            roles[values[0]] = "out"  # it replaces the guess; one more would make the table wide
        wishes, table = dict(self._options.quantities), self._found.table
        if table is not None and table[name].is_numeric():
            wishes[name] = role == "quantity"
        self._read(_with_roles(self._options, roles | {name: role}, wishes))

    def _fail(self, text: str) -> None:
        self._show(Inspection(self._name, self._options, problem=text))

    def _show(self, found: Inspection, stays: str = "") -> None:
        self._found, seen = found, None if found.runs is None else found.runs.means()
        offered = {other.note for other in found.alternatives}  # the page has controls for these
        offered |= {found.roles.hint} if found.roles else set()
        notices = [as_notice(note) for note in seen.notes if note not in offered] if seen else []
        if names := listing(found.runs.responses[1:] if found.runs else ()):
            notices.insert(0, Notice("info", f"You can switch to another response later: {names}."))
        about = seen.summary if seen else "Your present work is unchanged."
        self._head.object = markup.heading(shorten(found.name, 80)) + markup.sentence(about)
        self._head.object += markup.notice("error", found.problem) + (
            stays or self._of_the_open_table()
        )
        self._preview.object = markup.notices(notices) + _first_rows(found)
        self._accept.disabled = seen is None
        others = (
            Button(
                f"Read it {shorten(x.words, 60)}",
                partial(self._read, replace(found.options, **x.changes)),
            )
            for x in found.alternatives
        )
        self._actions[:] = [self._accept, *others, self._cancel]
        self._field_row[:] = [*self._part_controls(found), *self._fields.values()]
        self._role_row[:] = self._role_controls(found) if found.table else []

    def _of_the_open_table(self) -> str:
        own = self._session.own
        if self._is_in_use or own is None or not own.added.any():
            return ""
        return markup.notice(
            "info", "The table that has your added results stays in the menu “Table”."
        )

    def _part_controls(self, found: Inspection) -> list[Any]:
        """The choice of a sheet or an array, if the file has several."""
        if (contents := found.contents) is None:
            return []
        controls = []
        for field, label, names in (
            ("sheet", "Sheet", contents.sheets),
            ("value", "Array", contents.arrays),
        ):
            if len(names) > 1:
                chosen = getattr(found.options, field) or contents.chosen
                controls.append(select(label, names, value=chosen if chosen in names else names[0]))
                self._guard.watch(controls[-1], partial(self._set, field))
        return controls

    def _role_controls(self, found: Inspection) -> list[Any]:
        assert found.table is not None
        roles, controls = _roles(found), []
        factors = [name for name, role in roles.items() if role == "factor"][:_MOST_COLUMNS]
        for part in found.table.columns[:_MOST_COLUMNS]:
            choices = {"Factor": "factor", "Block": "block", "Value": "value", "Left out": "out"}
            if part.is_numeric() and part.count > 1:
                choices = {"Factor": "factor", "Factor over a range": "quantity"} | choices
            if part.is_numeric() and part.count > _BINS[0]:
                choices |= {f"Factor in {n} bins": f"bins {n}" for n in _BINS}
            others = [name for name in factors if name != part.name]
            titles = unique_names(f"Joined with {shorten(name, 24)}" for name in others)
            choices |= {title: f"join {name}" for title, name in zip(titles, others, strict=True)}
            crowded = has_many_levels(part) and roles[part.name] == "factor" and part.is_numeric()
            role = roles[part.name] if roles[part.name] in choices.values() else "factor"
            role = "block" if role == "factor" and part.name in self._blocks else role
            question = ": over a range?" * crowded
            question = ": a block?" if role != "block" and looks_like_block(part.name) else question
            control = select(
                shorten(part.name, 24),
                choices,
                value=role,
                hint=f"{part.count:,} distinct{question}",
                width=190,
            )
            self._guard.watch(control, lambda role, name=part.name: self._set_role(name, role))  # type: ignore[misc]
            controls.append(control)
        return controls


def descriptor_controls(session: Session) -> Any:
    """They show for the user's own table, on the tabs whose model can use descriptors."""
    settings, box = session.settings, when_shown(lambda: _Descriptors(session).parts)

    def show() -> None:
        own = (
            session.has_table and session.table.original is not None
        )  # else the campaign's form took them
        box.visible = own and settings.tab in ("answers", *DETAILS)

    session.follow(show, "tab", "table")
    return box


class _Descriptors(Part):
    """A file that is refused changes nothing."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._names: list[str] = []
        self._factor = Select("Describe the levels of", sizing_mode="stretch_width", width=None)
        self._said = html()
        self._remove = Button("Remove these descriptors", self._drop, align="start")
        self._worker = self.worker(session.take)
        chooser = Chooser("Open or drop descriptors", self._add, sizing_mode="stretch_width")
        title = html(markup.heading("Descriptors"), css_classes=["group"])
        self.parts = [title, self._factor, chooser, self.message, self._said, self._remove]
        session.follow(self._follow, "own")
        self._factor.param.watch(self._show, "value")

    def _follow(self) -> None:
        if (own := self.session.own) is not None and own.unblocked.space.names != self._names:
            space = own.unblocked.space
            self._names = space.names
            given = [space.names.index(name) for name in own.descriptors if name in space.names]
            most = int(np.argmax(space.shape))  # the factor with most levels gains most by them
            self._factor.param.update(options=numbered(self._names), value=[*given, most][0])
        self._show()

    def _show(self, *_: Any) -> None:
        own, self.message.object = self.session.own, ""
        files = own.descriptors if own else {}
        self._remove.visible = self._chosen in files
        self._said.object = "".join(
            markup.hint(f"{shorten(name, 30)}: {shorten(file.name, 40)}.")
            + (_notes(file.notes) if name == self._chosen else "")
            for name, file in files.items()
        ) or markup.hint(_DESCRIPTORS)

    @property
    def _chosen(self) -> str:
        return self._names[self._factor.value] if self._names else ""

    def _add(self, name: str, content: bytes) -> None:
        factor = self._chosen

        def change(table: Table) -> Table:
            return rereading.with_file(table, factor, name, read_descriptors(name, content))

        self._submit(change, f"adding {shorten(name, 30)}")

    def _drop(self) -> None:
        factor = self._chosen

        def change(table: Table) -> Table:
            others = {name: file for name, file in table.descriptors.items() if name != factor}
            return rereading.with_files(table, others)

        self._submit(change, "removing the descriptors")

    def _submit(self, change: Change, step: str) -> None:
        self._worker.submit(self.session.changing(lambda table: change(table).after(table, step)))


def _notes(notes: list[str]) -> str:
    said = list(map(as_notice, notes))
    plain = " ".join(notice.text for notice in said if notice.level == "info")
    return markup.notices(x for x in said if x.level != "info") + markup.hint(plain)
