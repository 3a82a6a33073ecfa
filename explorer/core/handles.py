"""What a user holds is a handle: a few documented names around an inner object.

The package works on the inner objects, whose names are public to it and free to change.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

import numpy as np

Inner = TypeVar("Inner")
_HANDLES: WeakValueDictionary[int, Any] = WeakValueDictionary()


class Handle(Generic[Inner]):
    """It is read-only. A user's subclass may add attributes of its own."""

    _inner: Inner

    def __init__(self, inside: Inner) -> None:
        vars(self)["_inner"] = inside
        _HANDLES[id(inside)] = self

    def _require_own(self, name: str, change: str) -> None:
        ours = [kind for kind in type(self).__mro__ if kind.__module__.startswith("explorer.")]
        if ours[0] is type(self) or name == "_inner" or hasattr(ours[0], name):
            raise AttributeError(
                f"{ours[0].__name__} is read-only, so '{name}' cannot be {change}. Keep your own "
                "value in a variable, or compute a new result."
            )

    def __setattr__(self, name: str, value: Any) -> None:
        self._require_own(name, "set")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._require_own(name, "deleted")
        super().__delattr__(name)


Kind = TypeVar("Kind", bound=Handle[Any])


def inner(handle: Handle[Inner]) -> Inner:
    return handle._inner  # noqa: SLF001 (the one way in)


def held(kind: type[Kind], inside: Any) -> Kind:
    """The handle of an inner object: the same one for as long as anyone holds it."""
    if (handle := _HANDLES.get(id(inside))) is None:
        Handle.__init__(handle := kind.__new__(kind), inside)
    return handle


class Record:
    """The base of a frozen dataclass with arrays in it, of which it hands out copies."""

    def __getattribute__(self, name: str) -> Any:
        value = super().__getattribute__(name)
        return value.copy() if isinstance(value, np.ndarray) else value


class _Forwarded:
    def __init__(self, part: Callable[[Any], Any]) -> None:
        self._part = part

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, handle: Any, owner: type | None = None) -> Any:
        if handle is None:
            return self
        value = getattr(self._part(inner(handle)), self._name)
        if isinstance(value, np.ndarray) and not value.flags.writeable:
            return value.view()  # which cannot be made writeable again
        value = value.copy() if hasattr(value, "copy") else value
        for name, labels in zip(("index", "columns"), getattr(value, "axes", ()), strict=False):
            setattr(value, name, labels.copy(deep=True))  # the copy of a frame shares its labels
        return value


def forwarded(part: Callable[[Any], Any] = lambda inside: inside) -> Any:
    """Make an attribute of a handle that is that of the inner object, or of a `part` of it.

    It gives a copy if the value could be edited.
    """
    return _Forwarded(part)
