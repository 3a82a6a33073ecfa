"""One tab's hold on a table that the other tabs of its browser may change too."""

import math
import threading
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import panel as pn

from explorer.core.errors import InputError
from explorer.text.labels import shorten
from explorer.ui.state.delivery import on_page
from explorer.ui.state.fields import undone
from explorer.ui.state.keeping import SERVED, Keep, Place, Shelf
from explorer.ui.state.steps import continued, replacing
from explorer.ui.state.table import Table

Change = Callable[[Table], Table]


class Done(NamedTuple):
    """What some work made: a new table, or one that a `change` made of a `place` at its `turn`.

    `tab` is the one to show it on.
    """

    table: Table
    change: Change | None = None
    place: Place | None = None
    turn: int = 0
    tab: str = ""


class Holder:
    """A holder has a tab's own copy of a table, with its models, and applies changes for all tabs.

    The table that the server opens on is not stored until its runs change. Until then its question
    is the tab's own, like an example's.

    Args:
        behind: called in the tab's own turn when another has changed anything.
    """

    def __init__(
        self, served: Table | None, shelf: Shelf | None, slot: str, behind: Callable[[], None]
    ) -> None:
        self.is_kept = shelf is not None
        self.shelf = shelf or Keep(math.inf, math.inf).shelf("")
        self._served, self._behind = served, behind
        self._announcer: int | None = None  # the thread on which this tab tells the others
        document = pn.state.curdoc if self.is_kept else None
        self._document = weakref.ref(document) if document else None
        self._forgettings = self.shelf.forgettings
        self.table: Table | None = served
        self._place, self._turn = Place(served, SERVED), 0
        self._left: Place | None = None  # so that an undo finds it, even if it is not kept
        if (place := self.shelf.find(slot)) is not None:
            self._hold(place)
        self.shelf.listen(self._hear)

    def _hear(self) -> None:
        if self._announcer == threading.get_ident():
            return
        if self._document is None:
            self._behind()
        elif (document := self._document()) is not None and document.session_context is not None:
            on_page(document, self._follow)

    def _follow(self) -> None:
        """A page that was closed or reloaded lingers for a while, and must compute nothing."""
        if pn.state.curdoc.session_context.session.connection_count:
            self._behind()

    def _announce(self) -> None:
        self._announcer = threading.get_ident()
        try:
            self.shelf.announce()
        finally:
            self._announcer = None

    def _hold(self, place: Place) -> None:
        self._place, self._turn = place, place.turn
        self.table = place.table and place.table.reusing(self.table)

    @property
    def _places(self) -> dict[str, Place]:
        """The browser's tables, with those that only this tab still has."""
        held = (Place(self._served, SERVED), self._left, self._place)
        places = {place.slot: place for place in held if place} | self.shelf.places
        return {slot: place for slot, place in places.items() if place.table is not None}

    @property
    def slot(self) -> str:
        """Under which name the table outlives a reload; or ""."""
        return self._place.slot if self.is_kept and self._place.slot in self.shelf.places else ""

    @property
    def has_own(self) -> bool:
        """Whether the table that it holds is the visitor's own, and not the server's."""
        return bool(self._place.turn)

    @property
    def is_stored(self) -> bool:
        """Whether the browser has any table of its own."""
        return any(place.turn for place in self._places.values())

    @property
    def titles(self) -> dict[str, str]:
        """The titles of the browser's other tables, by their slots."""
        others = (place for slot, place in self._places.items() if slot != self._place.slot)
        return {place.slot: place.table.title for place in others if place.table}

    @property
    def campaigns(self) -> dict[str, str]:
        """The titles of those among them that are campaigns."""
        places = self._places.items()
        planned = [slot for slot, place in places if place.table and place.table.plan]
        return {slot: title for slot, title in self.titles.items() if slot in planned}

    @property
    def previous(self) -> str:
        """The slot of the table that was open before this one, if it is still there."""
        return self._place.previous if self._place.previous in self._places else ""

    @property
    def undoes(self) -> str:
        """What an undo would do, in words; or ""."""
        if self.table is not None and self.table.versions:
            return f"Undoes {self.table.versions[-1].step}."
        title = self.titles.get(self.previous)
        return "" if title is None else f"Goes back to {shorten(title, 30)}."

    def catch_up(self) -> None:
        """Take the table as it is now for all tabs."""
        with self.shelf.lock:
            if self._forgettings != self.shelf.forgettings:
                self._forgettings, self._left = self.shelf.forgettings, None
                self._place, self._turn, self.table = Place(self._served, SERVED), 0, self._served
            place = self.shelf.places.get(self._place.slot, self._place)
            if place is not self._place or place.turn != self._turn:
                self._hold(place)

    def _store(self, table: Table) -> None:
        self.shelf.store(self._place, table)
        self.table, self._turn = table, self._place.turn

    def apply(self, change: Change) -> None:
        """Change the table as it is now, for all tabs."""
        with self.shelf.lock:
            self.catch_up()
            if self.table is None:
                raise InputError("That table was forgotten in another tab. Open it again.")
            self._store(change(self.table))
        self._announce()

    def ask(self, change: Change) -> None:
        """Change the question, which does not make the server's table the visitor's own."""
        self.catch_up()
        if self.table is not None and self.has_own:
            self.apply(change)
        elif self.table is not None:
            self.table = change(self.table)

    def work(self, change: Change) -> Callable[[], Done]:
        """Return the work of a slow change, for another thread. Its result goes to `commit`."""
        table, place, turn = self.table, self._place, self._turn
        assert table is not None
        return lambda: Done(change(table), change, place, turn)

    def holds(self, done: Done) -> bool:
        """Tell whether some work was for the table that is held now."""
        return (
            self.table is not None
            and done.place is not None
            and done.place.slot == self._place.slot
        )

    def commit(self, done: Done) -> bool:
        """Store the result of some work, unless the table has changed since it began."""
        with self.shelf.lock:
            self.catch_up()
            if done.place is not self._place or done.turn != self._turn:
                return False
            self._store(done.table)
        self._announce()
        return True

    def undo(self) -> bool:
        """Take back the last step, if there is one."""
        if self.table is None or not self.table.versions:
            return False
        self.apply(lambda table: undone(table) if table.versions else table)
        return True

    def open(self, table: Table) -> bool:
        """Hold a table, and tell whether it is a new one, and not a later state of the campaign.

        The one before a new one stays where it is, for any tab that shows it.
        """
        with self.shelf.lock:
            self.catch_up()
            if (later := self.table and continued(self.table, table)) is None:
                self._left = self._place
                if self.has_own:
                    self.shelf.touch(self._left)
                self._place = Place(None, previous=self._left.slot)
            self._store(later or replacing(self.table, table))
        self._announce()
        return later is None

    def turn_to(self, slot: str) -> bool:
        """Hold another of the browser's tables, if it is still there."""
        with self.shelf.lock:
            if (place := self._places.get(slot)) is not None:
                self._left = self._place
                self._hold(place)
        return place is not None

    def remember(self, settings: dict[str, Any]) -> None:
        """Note the tab's settings, with which the bare address opens the table."""
        if self.has_own:
            self._place.settings = settings
            self.shelf.touch(self._place)

    def forget(self) -> None:
        """Drop all the browser's tables, in all its tabs."""
        self._place.table = None
        self.shelf.forget()
        self._announce()
