"""What a user can say about a file, in place of a guess."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from explorer.core.arguments import as_list, whole_number
from explorer.core.errors import InputError
from explorer.text.labels import label_text, listing

CLOSE = 1.25  # readings whose scores differ by less are offered as an `Alternative`


@dataclass(frozen=True)
class Options:
    """The arguments of `explorer.load`."""

    value: Any = None
    factors: str | Sequence[Any] | None = None
    sheet: str | int | None = None
    header: int | None = None
    missing: Any = None
    decimal: str | None = None
    encoding: str | None = None
    bins: Mapping[str, int] = field(default_factory=dict)
    verbatim: bool = False
    header_rows: int | None = None
    block: int | None = None
    quantities: Mapping[str, bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.header is not None:
            whole_number("header", self.header)
        if self.header_rows is not None:
            whole_number("header_rows", self.header_rows, 1, 20)
        if self.block is not None:
            whole_number("block", self.block)
        if not isinstance(self.bins, Mapping):
            raise InputError("bins must map a column's name to its number of bins.")
        for count in self.bins.values():
            whole_number("The number of bins", count, 2, 1000)
        if not isinstance(self.quantities, Mapping) or not all(
            isinstance(wish, bool | np.bool_) for wish in self.quantities.values()
        ):
            raise InputError(
                "quantities must map a column's name to True, for any number in its range, or to "
                "False, for its levels alone."
            )

    def without_roles(self) -> "Options":
        return replace(self, value=None, factors=None, bins={}, quantities={})

    @property
    def values(self) -> list[str]:
        return [label_text(name) for name in as_list(self.value)]

    @property
    def markers(self) -> list[str]:
        return [label_text(marker).strip() for marker in as_list(self.missing)]

    def groups(self, known: Sequence[str]) -> list[list[str]]:
        """The columns of each factor that the user named."""
        given = self.factors
        groups = []
        for entry in _split(given, ",", known) if isinstance(given, str) else as_list(given):
            parts = _split(entry, "+", known) if isinstance(entry, str) else as_list(entry)
            groups.append([find_name(label_text(part), known) for part in parts])
        return [group for group in groups if group]

    def as_code(self) -> str:
        """The arguments that differ from their defaults, each after a comma."""
        given = ((f.name, getattr(self, f.name)) for f in fields(self))
        return "".join(f", {k}={v!r}" for k, v in given if v != getattr(Options(), k))


@dataclass(frozen=True)
class Alternative:
    """Another reading that is nearly as likely, with the options that select it."""

    words: str  # as in "read it with no header"
    changes: Mapping[str, Any]

    @property
    def note(self) -> str:
        code = ", ".join(f"{name}={value!r}" for name, value in self.changes.items())
        flags = []
        for name, value in self.changes.items():
            given = [",".join(value)] if name == "factors" else as_list(value)
            flags += [f"--{name.replace('_', '-')} {shlex.quote(str(x))}" for x in given]
        return f"To read it {self.words}, give {code}, or {' '.join(flags)}."


def _loose(name: str) -> str:
    return " ".join(name.split()).casefold()


def _split(text: str, separator: str, known: Sequence[str]) -> list[str]:
    """Split a list of names, but not inside a name such as "Na+" or "dose, mg"."""
    names, words, parts = set(map(_loose, known)), text.split(separator), []
    while words:
        fitting = (
            n for n in range(len(words), 1, -1) if _loose(separator.join(words[:n])) in names
        )
        count = next(fitting, 1)
        parts.append(separator.join(words[:count]))
        words = words[count:]
    return [part for part in parts if part.strip()]


def find_name(name: str, known: Sequence[str], kind: str = "column") -> str:
    """One of the known names, whatever its letter case and spaces."""
    matches = [name] if name in known else [k for k in known if _loose(k) == _loose(name)]
    if len(matches) != 1:
        raise InputError(f"There is no {kind} {listing([name])}. Choose from {listing(known, 30)}.")
    return matches[0]
