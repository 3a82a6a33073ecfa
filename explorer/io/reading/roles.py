"""Which column holds the values, which are factors, and which are neither."""

import math
import shlex
from collections import Counter
from itertools import chain

import numpy as np

from explorer.core.errors import InputError
from explorer.io.reading.factor_choice import Roles, guess_factors
from explorer.io.reading.name_hints import suggests
from explorer.io.reading.options import Options, find_name
from explorer.io.reading.quantity_columns import find_mixtures, guess_quantities
from explorer.io.reading.raw_table import Table
from explorer.io.reading.role_evidence import Design
from explorer.io.reading.value_choice import guess_values
from explorer.io.reading.wide import is_row_number
from explorer.text.labels import listing
from explorer.text.numbers import counted


def other_responses(table: Table, roles: Roles) -> list[str]:
    """The columns without a role that could be values: numbers that are no spread and no serial."""
    used = {*roles.values, *chain(*roles.factors), *chain(*roles.carried.values())}
    if len(roles.values) > 1 or is_our_output(table):
        return []
    unfit = ("spread", "serial", "position", "replicate", "bookkeeping", "covariate")
    numeric = (c for c in table.columns if c.name not in used and c.count > 2 and c.is_numeric())
    return [c.name for c in numeric if not is_row_number(c) and not suggests(c, *unfit)]


def is_our_output(table: Table) -> bool:
    if "measured" not in table.names[1:]:
        return False
    after = table.names[table.names.index("measured") + 1 :]
    return after[:1] == ["estimate"] and bool({"determined", "typical_lower"} & set(after))


def _find_quantities(
    table: Table, roles: Roles, wishes: dict[str, bool], binned: list[str]
) -> None:
    """What the user asked for, and in a long table the shares and what varies freely."""
    single = [name for name, *joined in roles.factors if not joined and name not in binned]
    for name in (name for name, wish in wishes.items() if wish):
        if name not in single or not table[name].is_numeric():
            raise InputError(
                f"'{name}' cannot be a quantity. That takes a column of numbers which is a factor "
                "by itself, and is not binned."
            )
    free = [name for name in single if name not in (*roles.carried, *roles.named)]
    free = [n for n in single if wishes.get(n, n in free and len(roles.values) == 1)]
    roles.mixtures = find_mixtures(
        [table[n] for n in free if n in wishes or not table[n].categories]
    )
    found = {
        *guess_quantities([table[name] for name in chain(*roles.factors)], free),
        *chain(*(mixture.names for mixture in roles.mixtures)),
    }
    roles.quantities = [name for name in free if name in found or name in wishes]
    if guessed := [name for name in roles.quantities if name not in wishes]:
        roles.hint = (
            f"To keep a setting to its levels, give quantities={ {guessed[0]: False}!r}, or "
            f"--quantity {shlex.quote(guessed[0] + '=no')}."
        )
        took = f"Took {listing(guessed, 12)} as settings that can be any number in their range."
        roles.notes += [took, roles.hint]
    roles.notes += [
        f"{listing(mixture.names, 12)} are shares that add up to {mixture.total:g}."
        for mixture in roles.mixtures
    ]


def find_roles(table: Table, options: Options) -> Roles:
    """What the user named, and a guess for the rest."""
    groups = options.groups(table.names)
    named = [name for group in groups for name in group]
    roles = Roles([find_name(name, table.names) for name in options.values], groups)
    if twice := [name for name, count in Counter(named + roles.values).items() if count > 1]:
        raise InputError(f"The column {listing(twice)} is named twice. Give each column one role.")
    binned = [find_name(name, table.names) for name in options.bins]
    wishes = {find_name(name, table.names): wish for name, wish in options.quantities.items()}
    given = list(dict.fromkeys([*binned, *wishes]))
    candidates = table.columns
    if is_our_output(table):
        candidates = table.columns[: table.names.index("measured")]
        if not roles.values:
            roles.values = ["estimate"]
            count = int(np.sum(~table["measured"].blank))
            roles.notes.append(
                "Warning: this is a completed table, and these are its estimates. They count as "
                f"measured from here on. For its {counted(count, 'measured value')}, name "
                "'measured' as the value."
            )
        if not groups and math.prod(c.count for c in candidates) == len(table):
            roles.factors = [[column.name] for column in candidates]
    if not roles.values:
        guess_values(table, [*named, *given], options.markers, roles)
    taken = {*roles.values, *chain(*roles.factors)}
    rest = [column for column in candidates if column.name not in taken]
    if not roles.factors:
        free = [column for column in rest if column.name not in given]
        place = {name: j for j, name in enumerate(table.names)}
        design = Design(free, [table[name] for name in roles.values], place)
        guess_factors(design, roles, has_others=bool(given))
        roles.factors += [[name] for name in given if name not in roles.values]
        roles.factors.sort(key=lambda group: place[group[0]])
    elif rest:
        roles.notes.append(f"Left out {listing(c.name for c in rest)}: not named as a factor.")
    _find_quantities(table, roles, wishes, binned)
    roles.notes += [other.note for other in roles.alternatives]
    return roles
