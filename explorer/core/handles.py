"""What a user holds is a handle: a few documented names around an inner object.

The package works on the inner objects, whose names are public to it and free to change.
"""

from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

import numpy as np

Inner = TypeVar("Inner")
_HANDLES: WeakValueDictionary[int, Any] = WeakValueDictionary()


class Handle(Generic[Inner]):
    def __init__(self, inside: Inner) -> None:
        self._inner = inside
        _HANDLES[id(inside)] = self


Kind = TypeVar("Kind", bound=Handle[Any])


def inner(handle: Handle[Inner]) -> Inner:
    return handle._inner  # noqa: SLF001 (the one way in)


def held(kind: type[Kind], inside: Any) -> Kind:
    """The handle of an inner object: the same one for as long as anyone holds it."""
    if (handle := _HANDLES.get(id(inside))) is None:
        Handle.__init__(handle := kind.__new__(kind), inside)
    return handle


class _Forwarded:
    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, handle: Any, owner: type | None = None) -> Any:
        if handle is None:
            return self
        value = getattr(inner(handle), self._name)
        frozen = isinstance(value, np.ndarray) and not value.flags.writeable
        return value.copy() if hasattr(value, "copy") and not frozen else value


def forwarded() -> Any:
    """An attribute of a handle that is the inner object's, or a copy if it could be edited."""
    return _Forwarded()
