"""The factors and mixtures that a campaign is given, with labels that a sheet can hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arguments import real_number
from explorer.core.errors import InputError
from explorer.data.grid import Factor
from explorer.data.quantities import Mixture, Range
from explorer.data.space import Space
from explorer.text.labels import BLANK, display, label_text, listing

_EXAMPLE = '{("oil", "water", "soap"): 100}'


def quantity(name: str, span: Range) -> Factor:
    return Factor(name, pd.Index([], dtype=float), range=span)


def plain_factor(factor: Factor) -> Factor:
    """Return the factor with no blank label, and with any bins as text."""
    labels, order = factor.labels, factor.order
    if isinstance(labels, pd.IntervalIndex):
        labels, order = pd.Index(map(display, labels)), factor.ranks
    elif labels.dtype.kind == "O" and not all(map(label_text, labels)):
        labels = pd.Index([x if label_text(x) else BLANK for x in labels], tupleize_cols=False)
    else:
        return factor
    own = factor.properties
    own = None if own is None else own.set_axis(labels[factor.match(own.index)])
    return replace(factor, labels=labels, order=order, properties=own)


def space_of(levels: Mapping[Any, Any]) -> Space:
    """Make a space from each factor's levels or `Range`."""
    factors = []
    for key, labels in levels.items():
        name = label_text(key).strip()
        if isinstance(labels, Range):
            factors.append(quantity(name, labels))
            continue
        if not pd.api.types.is_list_like(labels):
            raise InputError(
                f"List the levels of '{name}', as in {{'{name}': [10, 20, 30]}}, or give it a "
                "range, as in ex.Range(10, 30)."
            )
        if isinstance(labels, set | frozenset):
            labels = sorted(labels, key=label_text)
        factor = Factor.of(name, labels if hasattr(labels, "dtype") else list(labels))
        if not len(factor) or factor.labels.hasnans:
            raise InputError(
                f"'{name}' has {'a missing' if len(factor) else 'no'} level. Give each a label, "
                "such as 'none'."
            )
        texts = pd.Index(map(label_text, factor.labels), dtype=object)
        if not texts.is_unique:
            twice = listing(texts[texts.duplicated()], 3)
            raise InputError(f"'{name}' has the level {twice} more than once. List each once.")
        factors.append(plain_factor(factor))
    return Space(tuple(factors))


def mixtures_of(given: Any) -> list[Mixture]:
    """Read the argument `mixture`."""
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not all(map(pd.api.types.is_list_like, given)):
        raise InputError(f"mixture must give the names of the shares their sum, as in {_EXAMPLE}.")
    return [
        Mixture(
            tuple(label_text(name).strip() for name in names),
            real_number("A mixture's sum", total, 1e-100, 1e100),
        )
        for names, total in given.items()
    ]


def with_mixtures(space: Space, mixtures: Sequence[Mixture]) -> Space:
    """Add mixtures. A share that is no factor yet can take anything up to the whole."""
    if not mixtures:
        return space
    factors = {factor.name: factor for factor in space.factors}
    for mixture in mixtures:
        for name in mixture.names:
            factors.setdefault(name, quantity(name, Range(0, mixture.total)))
    names = pd.Index([name for mixture in mixtures for name in mixture.names])
    if not names.is_unique:
        twice = listing(names[names.duplicated()], 3)
        raise InputError(f"{twice} is named twice among the shares. Put it in one mixture, once.")
    for mixture in mixtures:
        _require_possible([factors[name] for name in mixture.names], mixture)
    kept = [mixture for mixture in space.mixtures if set(names).isdisjoint(mixture.names)]
    return replace(space, factors=tuple(factors.values()), mixtures=(*kept, *mixtures))


def _require_possible(shares: Sequence[Factor], mixture: Mixture) -> None:
    if len(shares) < 2:
        raise InputError("A mixture has at least two shares. Name the others too.")
    ends = np.zeros(2)
    for factor in shares:
        if factor.range is not None:
            ends += factor.range.low, factor.range.high
        elif factor.labels.dtype.kind in "iuf":
            ends += factor.labels.min(), factor.labels.max()
        else:
            raise InputError(
                f"'{factor.name}' is a share of a mixture, so give it a range, or numbers."
            )
    if not ends[0] - 1e-9 * mixture.total <= mixture.total <= ends[1] + 1e-9 * mixture.total:
        raise InputError(
            f"{listing(mixture.names)} add up to between {ends[0]:g} and {ends[1]:g}, and never "
            f"to {mixture.total:g}. Widen their ranges, or change the sum."
        )
