"""Long work off the page's thread, with progress and cancel. Only the newest result counts."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import panel as pn
import param
from panel.io.state import set_curdoc

from explorer.core.errors import InputError
from explorer.core.progress import Cancelled, listening

# Far more threads than cores, so that a light job never queues behind other visitors' heavy ones.
_THREADS = ThreadPoolExecutor(128, thread_name_prefix="explorer")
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
    def __init__(self, work: Callable[[], Any]) -> None:
        self._work, self.stop, self.slow = work, threading.Event(), False
        self.progress: tuple[str, float | None] = ("Working", None)

    def _hear(self, stage: str, fraction: float | None) -> None:
        if self.stop.is_set():
            raise Cancelled
        self.progress = (stage, fraction)

    def run(self) -> Any:
        """The result, or the exception in its place."""
        try:
            with listening(self._hear):
                self._hear("Working", None)
                return self._work()
        except Exception as error:
            return error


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
        self.delay = 0.0  # seconds to wait for a newer job, before this one starts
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

    def submit(self, work: Callable[[], Any], *, wait: bool = False) -> None:
        """Start `work`. It runs at once, on this thread, if asked to or if no event loop runs."""
        self.drop()
        job = self.job = _Job(work)
        loop = None
        with suppress(RuntimeError):
            loop = asyncio.get_running_loop()
        if wait or loop is None:
            self._finish(job, job.run())
            return
        task = loop.create_task(self._follow(job, pn.state.curdoc))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _take_turn(self, job: _Job) -> Any:
        with self._turn:  # a cancelled job frees its memory before the next one starts
            return job.run()

    async def _follow(self, job: _Job, document: Any) -> None:
        def on_page(callback: Callable[[], None]) -> None:
            if job is not self.job:
                return
            if document is not None and document.session_context is not None:
                # Panel drops changes to a layout while the browser is still building the page.
                # The callback must not hold the document, or a page that never loads would stay.
                with set_curdoc(document):
                    pn.state.onload(lambda: pn.state.curdoc.add_next_tick_callback(callback))
            else:
                callback()

        if self.delay:
            await asyncio.sleep(self.delay)
        future = asyncio.get_running_loop().run_in_executor(_THREADS, self._take_turn, job)
        while not (await asyncio.wait([future], timeout=_PATIENCE))[0]:
            job.slow = True
            on_page(self._activity.refresh)
        on_page(lambda: self._finish(job, future.result()))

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
