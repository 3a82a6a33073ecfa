"""Progress reports and cancellation, without a callback argument on every function.

Long loops call `report`. Whoever starts the work listens with `listening`, and cancels it by
raising `Cancelled` from the listener. The listener is a context variable, so concurrent jobs do
not hear each other.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


class Cancelled(Exception):
    """Raised by a listener to stop the work that it listens to."""


def report(stage: str, fraction: float | None = None) -> None:
    """Tell the listener, if any, what is being done and which share of it is finished."""
    listener = _listener.get()
    if listener is not None:
        listener(stage, fraction)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send every report made inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def step_of(stage: str, fraction: float) -> Iterator[None]:
    """One step of a larger job: the reports made inside it all show the progress of that job."""
    report(stage, fraction)
    outer = _listener.get()
    with listening(lambda *_: outer(stage, fraction) if outer else None):
        yield
