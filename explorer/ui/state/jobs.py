"""Long work off the page's thread, with progress and cancel. Only the newest result counts."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import panel as pn
import param

from explorer.core.errors import InputError
from explorer.core.progress import Cancelled, listening
from explorer.ui.state.delivery import on_page
from explorer.ui.state.event_loop import loop_of, spawn
from explorer.ui.state.line import BACKGROUND, LINE, WAITING

# Far more threads than cores, so that a light job never queues behind other visitors' heavy ones.
_THREADS = ThreadPoolExecutor(128, thread_name_prefix="explorer")
_LIGHT = 1.0  # seconds of processor time that a job may take without a place in line
_SLIGHT = 0.05  # the same for a job in the background, which has a line of its own
_REST = 0.6  # seconds for which such a job waits for a newer one, before it starts
_COURTESY = 3  # times as long as it has computed, a job may pause for quick ones
_PATIENCE = 0.3  # seconds before progress is shown, and between its updates


def explain(error: Exception) -> str:
    """What to tell the user about an error."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Lower the order, or use a smaller table."
    logging.getLogger("explorer").error("Unexpected error", exc_info=error)
    return f"This failed unexpectedly ({type(error).__name__}). The server's log has the details."


class Activity(param.Parameterized):
    """What one visitor's jobs are doing. `stage` is empty while there is nothing to wait for."""

    stage = param.String("")
    fraction = param.Number(None, allow_None=True)

    def __init__(self) -> None:
        super().__init__()
        self.workers: list[Worker] = []
        self.visitor = ""  # on a server, whose jobs these are

    def cancel(self) -> None:
        """Stop every job, as the user asked."""
        for worker in self.workers:
            if worker.drop():
                worker.on_cancel()
        self.refresh()

    def close(self) -> None:
        """Stop every job, as the visitor has left."""
        for worker in self.workers:
            worker.drop()

    def refresh(self) -> None:
        jobs = [w.job for w in self.workers if w.job is not None and w.job.slow and not w.quiet]
        stage, fraction = jobs[0].progress if jobs else ("", None)
        self.param.update(stage=stage, fraction=fraction)


class _Job:
    """On a server, one that has computed for a while waits for its turn before it goes on.

    Threads share one interpreter, so such a job, and one that nobody waits for, also gives way to
    other visitors' quick ones.
    """

    def __init__(
        self,
        work: Callable[[], Any],
        visitor: Callable[[], str],
        quiet: bool,
        background: bool = False,
    ) -> None:
        self._quiet, self._background, self._paused_at = quiet, background, 0.0
        self._work, self._visitor, self.stop, self.slow = work, visitor, threading.Event(), False
        self.progress: tuple[str, float | None] = ("Working", None)

    def _give_way(self, visitor: str) -> None:
        until = time.monotonic() + _COURTESY * (time.thread_time() - self._paused_at)
        while LINE.serves_others(visitor) and (left := until - time.monotonic()) > 0:
            if self.stop.wait(min(left, 0.02)):
                break
        self._paused_at = time.thread_time()

    def _hear(self, stage: str, fraction: float | None) -> None:
        visitor, worked = self._visitor(), time.thread_time() - self._began
        heavy = worked > _LIGHT
        if visitor and (heavy or self._quiet):
            self._give_way(visitor)
        if heavy or stage == WAITING:
            BACKGROUND.leave(self)
        elif visitor and self._background and worked > _SLIGHT:
            while BACKGROUND.ask(self, visitor) and not self.stop.wait(_PATIENCE):
                pass
        if stage == WAITING:
            LINE.leave(self)
        elif visitor and heavy:
            while (place := LINE.ask(self, visitor)) and not self.stop.wait(0.05):
                self.progress = (f"The server is busy. You are number {place} in line", None)
        if self.stop.is_set():
            raise Cancelled
        self.progress = (stage, fraction)

    def run(self) -> Any:
        """The result, or the exception in its place."""
        self._began = time.thread_time()
        self._paused_at = self._began + (0 if self._quiet else _LIGHT)
        try:
            with listening(self._hear):
                self._hear("Working", None)
                return self._work()
        except Exception as error:
            return error
        finally:
            BACKGROUND.leave(self)
            LINE.leave(self)


class Worker:
    """Runs one job at a time. A new job cancels the one before, whose result is never shown."""

    def __init__(
        self,
        activity: Activity,
        on_result: Callable[[Any], None],
        on_error: Callable[[str], None],
        on_cancel: Callable[[], None] = lambda: None,
    ) -> None:
        self._activity, self._on_result, self._on_error = activity, on_result, on_error
        self.on_cancel = on_cancel
        self.quiet = False  # whether the job goes without a progress bar
        self.background = False  # whether nobody waits for it, so that it can bide its time
        self.job: _Job | None = None
        self._turn = threading.Lock()
        self._tasks: set[asyncio.Task[None]] = set()
        activity.workers.append(self)

    def drop(self) -> bool:
        """Forget the present job. False if there was none."""
        job, self.job = self.job, None
        if job is not None:
            job.stop.set()
        return job is not None

    def stop(self) -> bool:
        """`drop`, and take its progress off the page."""
        if dropped := self.drop():
            self._activity.refresh()
        return dropped

    def submit(self, work: Callable[[], Any], *, wait: bool = False) -> None:
        """Start `work`. It runs at once, on this thread, if asked to or without an event loop."""
        self.drop()
        loop = loop_of(document := pn.state.curdoc)
        at_once = wait or loop is None
        job = self.job = _Job(
            work, lambda: "" if at_once else self._activity.visitor, self.quiet, self.background
        )
        if not self.quiet:
            LINE.serve(self._activity.visitor)
        if wait or loop is None:
            self._finish(job, job.run())
            return
        spawn(loop, partial(self._follow, job, document), self._tasks)

    def _take_turn(self, job: _Job) -> Any:
        with self._turn:  # a cancelled job frees its memory before the next one starts
            return job.run()

    async def _follow(self, job: _Job, document: Any) -> None:
        def show(callback: Callable[[], None]) -> None:
            if job is self.job:
                on_page(document, callback)

        if self.background:
            await asyncio.sleep(_REST)
        future = asyncio.get_running_loop().run_in_executor(_THREADS, self._take_turn, job)
        while not (await asyncio.wait([future], timeout=_PATIENCE))[0]:
            job.slow = True
            show(self._activity.refresh)
        show(lambda: self._finish(job, future.result()))

    def _finish(self, job: _Job, result: Any) -> None:
        if job is not self.job:
            return
        self.job = None
        with pn.io.hold():
            self._activity.refresh()
            if isinstance(result, Exception):
                self._on_error(explain(result))
            else:
                self._on_result(result)
