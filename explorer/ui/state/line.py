"""The line for heavy jobs: one at a time for a visitor, and a few for the whole server."""

import threading
import time

from explorer.core.parallel import usable_cores

WAITING = "Waiting for other work"  # a stage during which a job needs no place
_LULL = 0.1  # seconds without a quick request, after which the server counts as free


class Line:
    """First come, first served. A visitor's further jobs join the end once the first is done."""

    def __init__(self, places: int) -> None:
        self.places, self._lock = places, threading.Lock()
        self._running: dict[object, str] = {}
        self._waiting: dict[object, str] = {}
        self._served, self._busy_until = "", 0.0

    def serve(self, visitor: str) -> None:
        """Note that somebody is waiting for a quick answer."""
        self._served, self._busy_until = visitor, time.monotonic() + _LULL

    def serves_others(self, visitor: str) -> bool:
        return self._served != visitor and time.monotonic() < self._busy_until

    def ask(self, job: object, visitor: str) -> int:
        """0 if the job may run now, else its place in line. Ask again until it is 0."""
        with self._lock:
            if job in self._running:
                return 0
            self._waiting[job] = visitor
            busy = set(self._running.values())
            turns = list(dict.fromkeys(v for v in self._waiting.values() if v not in busy))
            if visitor in busy:
                return len(turns) + 1
            if (place := turns.index(visitor) + 1 + len(self._running) - self.places) > 0:
                return place
            self._running[job] = self._waiting.pop(job)
            return 0

    def leave(self, job: object) -> None:
        with self._lock:
            self._waiting.pop(job, None)
            if (visitor := self._running.pop(job, None)) is not None:
                for other in [other for other, own in self._waiting.items() if own == visitor]:
                    self._waiting[other] = self._waiting.pop(other)


LINE = Line(max(1, usable_cores() - 1))  # a core stays free for light work
BACKGROUND = Line(1)  # for light work that nobody waits for, of which a class makes a great deal
