"""Which columns hold the values: the plausible choices, scored on the same evidence."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from explorer.core.errors import InputError
from explorer.io.reading.column_patterns import agreement, explained, is_stratified, spread_ratio
from explorer.io.reading.factor_choice import Roles
from explorer.io.reading.name_hints import names_a_spread, suggests
from explorer.io.reading.options import CLOSE, Alternative
from explorer.io.reading.quantity_columns import FEW, find_mixtures, row_numbers
from explorer.io.reading.raw_table import Column, Table, distinct_rows
from explorer.io.reading.totals import is_summary_name
from explorer.io.reading.values import could_be_markers, outcome_columns
from explorer.io.reading.wide import alike, is_level, is_row_number, value_columns
from explorer.text.labels import listing


@dataclass(frozen=True, eq=False)
class Reading:
    """Some `values`, and the `others` among the columns of numbers. Several make a wide table."""

    values: list[Column]
    others: list[Column]
    prior: float
    table: Table

    @property
    def wide(self) -> bool:
        return len(self.values) > 1

    def alternative(self) -> Alternative:
        names = [column.name for column in self.values]
        if self.wide:
            return Alternative(f"as a wide table of {listing(names, 3)}", {"value": names})
        return Alternative(f"with {listing(names)} as the value", {"value": names[0]})


def _is_setting(column: Column) -> bool:
    """Whether it has a few numbers that recur, in even steps or even ratios."""
    if not 1 < column.count <= len(column.codes) / 2.5 or is_level(column):
        return False
    if not np.isfinite(levels := np.sort(column.numbers())).all():
        return False
    steps = np.diff(levels)
    ratios = np.diff(np.log(levels[levels > 0]))
    round_steps = steps.min() > 0 and steps.min() != 1 and np.allclose(steps / steps.min() % 1, 0)
    return bool(
        round_steps or np.ptp(column.counts) == 0 or (len(ratios) > 1 and np.ptp(ratios) < 0.3)
    )


def _is_measured(column: Column) -> bool:
    """Whether nearly every row has a number of its own, in no order."""
    numbers = column.numbers()[column.codes[:1000]]
    known = numbers[~np.isnan(numbers)]  # compared, since inf − inf has no sign
    unordered = bool(np.any(known[1:] > known[:-1]) and np.any(known[1:] < known[:-1]))
    return column.count > 0.7 * len(column.codes) and unordered and not is_row_number(column)


def _settings_among_values(reading: Reading) -> float:
    settings = sum(map(_is_setting, reading.values))
    return -7.0 * (
        0 < len(reading.values) - settings <= settings and _is_measured(reading.values[-1])
    )


def _statistics_among_values(reading: Reading) -> float:
    """A mean beside its spread is one response, unless both follow the values they sum up."""
    named = [c for c in reading.values if names_a_spread(c) or suggests(c, "centre")]
    spreads = any(suggests(column, "spread") for column in named)
    return -9.0 * (spreads and len(reading.values) - len(named) < max(2, len(named) / 2))


def _levels_named_like_statistics(reading: Reading) -> float:
    """Columns called Mean and Max are no statistics if the one ever exceeds the other."""
    named = {c.name.casefold(): c for c in reading.values if is_summary_name(c.name)}
    rising = [
        named[n] for n in ("min", "mean" if "mean" in named else "median", "max") if n in named
    ]
    if any(np.any(row_numbers(a) > row_numbers(b)) for a, b in pairwise(rising)):
        return 4.0
    among_others = 0 < len(named) < len(reading.values) > 2 and not reading.others
    return 1.5 * (among_others and spread_ratio(reading.values) < 2.5)


def _values_left_over(reading: Reading) -> float:
    """Measurements of the same size as the values are likely to be values too."""
    data = [c for c in reading.values if not is_summary_name(c.name)] or reading.values
    left_over = any(
        _is_measured(other)
        and alike([other, *data[:2]])
        and (any(other.parts) or not all(map(is_level, data)))  # the side of a matrix
        and not suggests(other, "factor", "covariate")
        for other in reading.others[:50]
    )
    return -5.0 * left_over


def _stems(columns: Sequence[Column]) -> set[str]:
    """Their names without what counts them, as in "day 3" or "site B"."""
    return {re.sub(r"\d+|[ _.-][A-Z]$", "", column.name) for column in columns}


def _runs_at_settings(reading: Reading) -> float:
    """Rows may be runs, with settings and then responses, in place of a level of one factor."""
    values, table = [c for c in reading.values if not is_summary_name(c.name)], reading.table
    if not 1 < len(values) <= 30 or table.across or len(table) < 8:
        return 0.0
    if any(is_level(c) or not any(c.parts) for c in values):
        return 0.0
    *firsts, last = values
    labels = [c for c in table.columns if c not in reading.values and not is_row_number(c)]
    labels = [c for c in labels if not suggests(c, "run name") or c.name == "column 1"]
    settings = [c for c in values if suggests(c, "setting", "parameter")]
    causes = [c for c in reading.others if not is_row_number(c)] + firsts
    loose, one_stem = agreement(causes[:20]) < 0.45, len(_stems(values)) == 1
    keyed = bool(labels) and distinct_rows(labels) == len(table)
    evidence = (
        (1.5, not keyed),
        (-2.0, keyed),
        (-5.0, keyed and not any(labels[0].parts) and not labels[0].is_numeric()),  # a corner
        (-2.0, one_stem),
        (-4.0, any(suggests(c, "group") for c in values)),
        (-1.5, len(table) < 3 * len(values)),
        (4.0, not one_stem and 3 * len(settings) >= len(firsts)),
        (4.0, not one_stem and suggests(last, "outcome", "value")),
        (2.0, not one_stem and len(firsts) > 1 and len(_stems(firsts)) == 1),
        (2.0, spread_ratio(values) > 2.5),
        (4.0, len(causes) > 1 and loose and explained(last, causes) > 0.5),
        (6.0, sum(map(is_stratified, causes[:20])) > 1),
        (9.0, any(len(m.names) < len(values) for m in find_mixtures(values))),
    )
    return -max(0.0, sum(weight for weight, holds in evidence if holds))


_IF_WIDE: tuple[Callable[[Reading], float], ...] = (
    _settings_among_values,
    _statistics_among_values,
    _levels_named_like_statistics,
    _values_left_over,
    _runs_at_settings,
)


def _is_planned(column: Column, table: Table) -> bool:
    """Whether each of its numbers has about as many rows, or meets every level of a label."""
    if column.counts.min() < 2 or not column.is_number.all():
        return False
    if np.ptp(column.counts) <= 0.25 * column.counts.max() + 1:
        return True
    labels = [c for c in table.columns[:30] if c is not column and 1 < c.count <= len(table) / 3]
    return (
        column.count <= 6
        and any(distinct_rows([column, c]) == column.count * c.count for c in labels)
        and _is_setting(column)
    )


def _counts_rows(column: Column, table: Table) -> bool:
    """In the last column, numbers from 1 in no order are more likely to be ranks."""
    return is_row_number(column) and (column is not table.columns[-1] or suggests(column, "serial"))


def _single_values(table: Table, numeric: list[Column]) -> list[tuple[float, Column]]:
    """How much each column looks like the one response, the likeliest first."""
    if not numeric:
        return []
    named = [c for c in numeric if suggests(c, "value", "centre")]
    most = max((column.count for column in numeric), default=0)
    # A factor may be named like a response, such as a target that has three even levels.
    planned = [c for c in numeric if 2 * c.count <= most and _is_planned(c, table)]
    named = [c for c in named if not suggests(c, "spread", "parameter")]
    named = [c for c in named if c not in planned or (c.count == 1 and c is numeric[-1])]
    shares = {name for mixture in find_mixtures(numeric) for name in mixture.names}
    data = [c for c in numeric if not _counts_rows(c, table)] or numeric
    last = next((c for c in reversed(data) if not suggests(c, "spread")), data[-1])
    varied = [c for c in data if c.count > min(FEW, len(table) / 2)]
    varied *= 2 < len(varied) <= 12  # among such columns, their numbers of levels tell little
    hinted = min(named, key=lambda c: (suggests(c, "side"), not suggests(c, "value")), default=None)
    others_named = len(named) > 1 or any(suggests(c, "outcome") and c.count > 1 for c in data)

    def score(column: Column) -> float:
        return (
            math.log2(column.count)
            + 5 * (column is hinted)
            + 10 * (column is hinted is last and column.count == 1 and not others_named)
            + 1 * (not column.is_whole)
            + (2.25 if varied else 1.5) * (column is last)
            + 2 * (column in varied and explained(column, [c for c in varied if c is not column]))
            + 2 * bool(np.ptp(column.counts) or column.count == len(table))
            + 2 * (suggests(column, "outcome") and not suggests(column, "side"))
            - 3 * suggests(column, "factor")
            - 1.5 * (suggests(column, "setting") and column is not last)
            - 8 * (suggests(column, "parameter") or column.name in shares)
            - 3 * suggests(column, "covariate")
            - 4 * suggests(column, "spread")
            - 20 * _counts_rows(column, table)
        )

    return sorted(((score(column), column) for column in numeric), key=lambda pair: -pair[0])


def _proposals(table: Table, labels: Sequence[str], markers: list[str]) -> list[Reading]:
    """The reading that the table's shape suggests comes first, and has a head start."""
    numeric = [c for c in table.columns if c.name not in labels and c.is_numeric(markers, 0.5)]
    numeric = [
        c for c in numeric if not (any(c.parts) and suggests(c, "serial") and is_row_number(c))
    ]
    usual, found = value_columns(table, labels, markers), []

    def propose(values: list[Column], prior: float) -> None:
        own = set(values)
        found.append(Reading(values, [c for c in numeric if c not in own], prior, table))

    if usual:
        propose(usual, 3)
    singles = _single_values(table, numeric)[:3]
    for score, column in singles:
        propose([column], 3 * (not usual) + score - singles[0][0])
    for start in range(min(len(numeric) - 1, 4)):
        tail = numeric[start:]
        labelled = start or len(numeric) < len(table.columns)
        if labelled and tail != usual and _is_measured(tail[0]) and alike(tail):
            propose(tail, (1.5 + 0.5 * (not usual)) * (not any(suggests(c, "value") for c in tail)))
    return found


def _is_design(reading: Reading) -> bool:
    """Whether its values would be no more than planned settings, or the numbers of the rows."""
    return all(_is_planned(c, reading.table) or is_row_number(c) for c in reading.values)


def guess_values(table: Table, labels: Sequence[str], markers: list[str], roles: Roles) -> None:
    readings = _proposals(table, labels, markers)
    if outcomes := outcome_columns(table, labels, markers, only=all(map(_is_design, readings))):
        readings = [Reading(outcomes, [], 0, table)]
    if not readings:
        marked = any(
            c.is_number.any() and could_be_markers(c, ~c.is_marker(markers))
            for c in table.columns
            if c.name not in labels and not c.is_number.all()
        )
        raise InputError(
            f"No column holds numbers to complete; the columns are {listing(table.names)}. Name "
            f"the value column{', or the marker of unmeasured cells' * marked}."
        )
    scores = [r.prior + sum(evidence(r) for evidence in _IF_WIDE if r.wide) for r in readings]
    best = readings[int(np.argmax(scores))]
    roles.values = [column.name for column in best.values]
    roles.notes.append(
        f"Read as a wide table: the columns {listing(roles.values, 4)} are the levels of one "
        "factor. If they are different responses, name one as the value."
        if best.wide
        else f"Took '{roles.values[0]}' as the value."
    )
    close = (r for r, score in zip(readings, scores, strict=True) if max(scores) - score < CLOSE)
    roles.alternatives += [r.alternative() for r in close if r is not best and len(r.values) < 30]
