"""A visitor's own tables, which the browser's tabs share, and which outlive a reload.

A random key in a cookie tells whose they are. The address only says which of that browser's.
"""

import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakMethod, WeakValueDictionary

from explorer.ui.state.table import Table

COOKIE = "anova-explorer"
SERVED = "served"  # the slot of the server's own table, once a visitor has changed it
_SLOTS = 8  # for one browser


@dataclass(eq=False)
class Place:
    """A place holds the present state of one table, without any model, for all tabs that show it.

    Attributes:
        previous: the slot of the table that this one was opened in place of.
        turn: the number of changes so far, by which a tab tells that it is behind.
        settings: those of the tab that used it last.
    """

    table: Table | None  # None once it is forgotten
    slot: str = field(default_factory=lambda: secrets.token_hex(3))
    previous: str = ""
    turn: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    size: int = 0
    time: float = 0.0


def _lighter(table: Table) -> Table:
    """Return the table without its undo and its file, to keep at least its runs."""
    upload = table.upload and replace(table.upload, content=None)
    return replace(table, upload=upload, versions=())


class Keep:
    """All browsers' tables. When it is full, what was changed longest ago goes first."""

    def __init__(self, hours: float = 12, megabytes: float = 1000) -> None:
        self.hours, self.megabytes = hours, megabytes
        self._kept: dict[tuple[str, str], Place] = {}
        self._shelves = WeakValueDictionary[str, Shelf]()
        self._lock = threading.RLock()

    def shelf(self, browser: str) -> "Shelf":
        """Give a browser's shelf: the same one for as long as any of its tabs is open."""
        with self._lock:
            self.tidy()
            return self._shelves.setdefault(browser, Shelf(self, browser))

    def tidy(self) -> None:
        oldest, room, slots = time.time() - 3600 * self.hours, 1e6 * self.megabytes, Counter[str]()
        with self._lock:
            for key, place in reversed(list(self._kept.items())):
                slots[key[0]] += 1
                if place.time <= oldest or place.size > room or slots[key[0]] > _SLOTS:
                    del self._kept[key]
                else:
                    room -= place.size

    def places(self, browser: str) -> dict[str, Place]:
        """Give what a browser keeps, by slot, with the latest last."""
        with self._lock:
            return {key[1]: place for key, place in self._kept.items() if key[0] == browser}

    def put(self, browser: str, place: Place) -> None:
        """Keep a place as the latest, if there is room."""
        with self._lock:
            self._kept.pop((browser, place.slot), None)
            if place.table is not None:
                place.time, self._kept[browser, place.slot] = time.time(), place
            self.tidy()


class Shelf:
    """A shelf has the tables of one browser. Hold its `lock` from reading one to storing it."""

    def __init__(self, keep: Keep, browser: str) -> None:
        self.keep, self._browser, self.lock = keep, browser, threading.RLock()
        self.forgettings = 0
        self._listeners: list[WeakMethod[Callable[[], None]]] = []

    @property
    def places(self) -> dict[str, Place]:
        return self.keep.places(self._browser)

    def find(self, slot: str) -> Place | None:
        """Find what is kept under a slot, or else what was kept last."""
        places = self.places
        return places.get(slot) or next(reversed(places.values()), None)

    def store(self, place: Place, table: Table) -> None:
        """Make this the table that all tabs on a place show."""
        if (size := table.size) > 1e6 * self.keep.megabytes / 2:
            size = (table := _lighter(table)).size
        place.table, place.size, place.turn = table.bare(), size, place.turn + 1
        self.touch(place)

    def touch(self, place: Place) -> None:
        self.keep.put(self._browser, place)

    def forget(self) -> None:
        """Drop every table, in every tab."""
        with self.lock:
            self.forgettings += 1
            for place in self.places.values():
                place.table = None
                self.touch(place)

    def listen(self, listener: Callable[[], None]) -> None:
        """Call a method after each change, for as long as its object lives."""
        with self.lock:
            self._listeners = [*(x for x in self._listeners if x()), WeakMethod(listener)]

    def announce(self) -> None:
        for listener in filter(None, [own() for own in self._listeners]):
            listener()


KEEP = Keep()
