"""The roles that a column can have in place of a factor's, and the evidence for each.

Scores are in units of about one factor of e in the odds, against being a factor. To read a new
kind of file, add evidence to a role; no order of rules needs to be kept.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arrays import Ints, some_rows
from explorer.core.caching import cached_property
from explorer.io.reading import column_patterns as patterns
from explorer.io.reading import dependence
from explorer.io.reading import quantity_columns as quantities
from explorer.io.reading.name_hints import names_a_spread, suggests
from explorer.io.reading.raw_table import Column, distinct_rows, row_keys
from explorer.io.reading.wide import is_row_number

SURE = 20.0
_STATES = r"(?i)completed?|finished|terminated|fail(?:ed)?|pruned|running|crashed|killed|waiting"


@dataclass(frozen=True, eq=False)
class Design:
    """The columns that may still be factors, beside the `values`. `place` has their positions."""

    columns: list[Column]
    values: list[Column]
    place: Mapping[str, int]

    def without(self, gone: Sequence[Column]) -> "Design":
        return replace(self, columns=[c for c in self.columns if c not in gone])

    @property
    def wide(self) -> bool:
        return len(self.values) > 1

    @property
    def rows(self) -> int:
        return len(self.values[0].codes)

    @cached_property
    def shares(self) -> set[str]:
        """Two columns of a few levels that add up to a constant are simply one factor."""
        found = quantities.find_mixtures([c for c in self.columns if not c.categories])
        few = {c.name for c in self.columns if c.count <= quantities.FEW}
        return {n for m in found if len(m.names) > 2 or m.names[0] not in few for n in m.names}

    def _repeated_runs(self) -> list[Column]:
        """Settings that split the rows alike only because each run was repeated."""
        runs = [c for c in self.columns if not suggests(c, "replicate")]
        numeric = [c for c in runs if c.count > 6 and not quantities.are_codes(c)]
        if not 1 < len(numeric) <= limits.FACTORS:
            return []
        finest = max(numeric, key=lambda c: c.count)
        twins = [
            c
            for c in runs
            if 2 * c.count > finest.count >= 0.8 * c.count
            and distinct_rows([c, finest]) <= 1.3 * finest.count
        ]
        if any(c not in numeric and not suggests(c, "run name") for c in twins):
            return []  # properties of something that has a name
        twins = [c for c in twins if c in numeric]
        many = finest.count > quantities.FEW or distinct_rows(runs) <= 1.3 * finest.count
        return twins if len(twins) > 1 and many and patterns.agreement(twins) < 0.95 else []

    @cached_property
    def free(self) -> list[Column]:
        """The columns of numbers that keep to no set levels, and so determine nothing."""
        if self.wide:
            return []
        texts, repeated = [c for c in self.columns if not c.is_numeric()], self._repeated_runs()

        def is_free(c: Column) -> bool:
            many = dependence.has_many_levels(c) and not quantities.are_codes(c)
            return (many or quantities.varies_freely(c, c.counts)) and not (
                c.is_whole and any(dependence.nearly_determines(c, t) for t in texts)
            )

        return [c for c in self.columns if c.name in self.shares or c in repeated or is_free(c)]

    @cached_property
    def labels(self) -> list[Column]:
        return [column for column in self.columns if column not in self.free]

    @cached_property
    def distinct(self) -> list[Column]:
        """The labels, with one column for each set that splits the rows alike."""
        names = dependence.aliases(self.labels, self.rows)
        return [column for column in self.labels if column.name in names]

    @cached_property
    def plain(self) -> list[Column]:
        """The labels whose levels recur."""
        return [c for c in self.distinct if 1 < c.count <= 0.6 * self.rows]

    @cached_property
    def cells(self) -> int:
        return distinct_rows(self.distinct)

    @cached_property
    def core(self) -> list[Column]:
        return dependence.factorial_core(self.distinct, self.cells)

    @cached_property
    def follows(self) -> dict[Column, list[Column]]:
        return dependence.following(self.distinct)

    def owners(self, column: Column) -> list[Column]:
        """The factors that determine a column exactly, and so take it along."""
        finer = (c for c in self.core if column in self.follows[c] and 2 * c.count <= self.rows)
        return [c for c in finer if dependence.determines(c, column)]

    @cached_property
    def keyed(self) -> bool:
        """Whether the plain labels tell the rows apart."""
        return bool(self.plain) and distinct_rows(self.plain) >= 0.98 * self.rows

    @cached_property
    def factorial(self) -> bool:
        """Whether they do so as a grid that is at least half full."""
        core = dependence.factorial_core(self.plain, distinct_rows(self.plain))
        return self.keyed and math.prod(c.count for c in core) <= 2 * self.rows


@dataclass(frozen=True, eq=False)
class Candidate:
    """One column among the others."""

    column: Column
    design: Design

    def named(self, *roles: str) -> bool:
        return suggests(self.column, *roles)

    def others(self, columns: Sequence[Column]) -> list[Column]:
        return [column for column in columns if column is not self.column]

    def _before(self, first: Column, second: Column) -> bool:
        return self.design.place[first.name] < self.design.place[second.name]

    @property
    def free(self) -> bool:
        return self.column in self.design.free

    @property
    def company(self) -> list[Column]:
        """The other columns that vary freely."""
        return self.others(self.design.free)

    @property
    def numbers_rows(self) -> bool:
        """Alone, numbers that count up may be days or doses, unless their name says otherwise."""
        column, design = self.column, self.design
        headed = any(design.values[0].parts)
        if design.rows < 3 or column.count < design.rows:
            return False
        if len(design.columns) == 1:
            return is_row_number(column) and self.named("serial") and any(column.parts)
        index = headed and not design.wide and not any(column.parts) and column.is_number.all()
        return is_row_number(column) or bool(index and column.is_whole)

    @property
    def restarts(self) -> bool:
        """Whether it counts the runs of each block, which other columns describe."""
        column, others = self.column, self.others(self.design.columns)
        if column.count < 4 or not column.is_number.all() or self.named("position"):
            return False
        if (numbers := column.numbers()).min() not in (0, 1) or np.ptp(numbers) >= column.count:
            return False
        for block in (c for c in others if c.count * column.count <= 3 * self.design.rows):
            if distinct_rows([block, column]) == self.design.rows:
                rest = [c for c in others if c is not block]
                return len(rest) > 1 or any(
                    c.count < column.count or c in self.company for c in rest
                )
        return False

    @property
    def is_state(self) -> bool:
        column = self.column
        rows = column.counts[column.matches(_STATES)].sum() if column.count < 8 else 0
        return bool(rows > 0.8 * self.design.rows)

    @property
    def holds_the_value(self) -> bool:
        """Whether its text spells the value of nearly every row, as a helper's key does."""
        column, value = self.column, self.design.values[0]
        if column.count < max(4, value.count / 2) or value.count < 4 or column.is_numeric():
            return False
        rows = some_rows(self.design.rows, 100)
        pairs = zip(
            column.words.iloc[column.codes[rows]], quantities.row_numbers(value, 100), strict=True
        )
        found = [
            any(_spells(word, abs(x)) for word in re.findall(r"\d+(?:[.,]\d+)?|\d+", text))
            for text, x in pairs
            if math.isfinite(x)
        ]
        return bool(found and np.mean(found) > 0.9)

    @property
    def sorts_the_values(self) -> bool:
        """Whether each level has a stretch of the values to itself, as pass and fail have."""
        value, rows = self.design.values[0], some_rows(self.design.rows, 2000)
        groups = pd.Series(quantities.row_numbers(value)).groupby(self.column.codes[rows])
        ends = groups.agg(["min", "max"]).dropna().sort_values("min").to_numpy()
        return 1 < len(ends) <= len(rows) / 4 and bool(np.all(ends[1:, 0] > ends[:-1, 1]))

    @cached_property
    def needless(self) -> bool:
        """Whether the other labels tell as many cells apart without it."""
        design = self.design
        others = self.others(design.distinct)
        return self.column in design.distinct and distinct_rows(others) == design.cells

    @property
    def crowded(self) -> bool:
        return dependence.has_many_levels(self.column)

    @property
    def counts_up(self) -> bool:
        """Whether its entries are one text with a number, as run-1, run-2."""
        words = self.column.words.iloc[:200]
        return words.str.replace(r"\d+", "", regex=True).nunique() == 1

    @property
    def after_the_value(self) -> bool:
        """Responses follow the factors, unless the table starts with its value."""
        value, columns = self.design.values[0], self.design.columns
        return self._before(value, self.column) and self._before(columns[0], value)

    @property
    def among_the_factors(self) -> bool:
        before_a_label = any(self._before(self.column, c) for c in self.design.plain)
        return before_a_label and not self.after_the_value

    @cached_property
    def causes(self) -> list[Column]:
        """The numbers to its left, if it is the last of those that vary freely."""
        earlier = [c for c in self.others(self.design.columns) if self._before(c, self.column)]
        if not self.free or any(c not in earlier for c in self.company):
            return []
        return [c for c in earlier if c.is_numeric()][:21]

    @cached_property
    def explained(self) -> float:
        loose = patterns.agreement(self.causes) < 0.8
        return patterns.explained(self.column, self.causes) if loose else 0.0

    @property
    def follows_a_plan(self) -> bool:
        """Whether settings that ignore one another predict it. An optimizer's go together."""
        runs = min(distinct_rows(self.causes), 300)
        return (
            self.explained > max(0.45, 10 / runs)
            and len(self.causes) > 1
            and patterns.agreement(self.causes) < 1.3 / math.sqrt(runs)
        )

    @property
    def varies_in_repeats(self) -> bool:
        """Whether it has a number for each row, where the other settings repeat."""
        earlier = [c for c in self.company if self._before(c, self.column)]
        settings = [c for c in earlier if 2 * c.count <= self.design.rows]
        return len(settings) > 1 and self.column.count > 1.7 * distinct_rows(settings)

    @property
    def beside_parameters(self) -> bool:
        """Whether other columns are marked as the parameters, as a tuner's log marks them."""
        marked = sum(suggests(c, "parameter") for c in self.design.columns)
        return marked > 1 and not self.named("parameter")

    @property
    def scattered(self) -> bool:
        """Whether it has many numbers, some far more often than others."""
        counts = self.column.counts
        uneven = np.mean(counts == 1) >= 0.15 or np.std(counts) >= 0.4 * np.mean(counts)
        return self.column.count > 6 and bool(uneven) and not quantities.are_codes(self.column)

    @cached_property
    def treatments(self) -> list[Column]:
        labels = self.others(self.design.distinct)
        return [c for c in labels if 3 * c.count <= self.design.rows and not _is_trait(c)]

    @cached_property
    def repeats(self) -> Ints:
        """The rows of each combination of the treatments, or none if most have no repeats."""
        cells, rows = math.prod(c.count for c in self.treatments), self.design.rows
        if not self.treatments or 2 * cells > rows:
            return np.zeros(0, dtype=np.intp)
        return np.bincount(row_keys(self.treatments, rows), minlength=cells)

    @property
    def shared(self) -> bool:
        """Whether the treatments have mostly the same numbers of it, as of a factor."""
        met = distinct_rows([self.column, *self.treatments])
        return met > 0.6 * len(self.repeats) * self.column.count and len(self.repeats) > 1

    @cached_property
    def determined(self) -> list[Column]:
        following = self.design.follows.get(self.column, ())
        return [c for c in following if dependence.determines(self.column, c)]

    @property
    def holds_treatments(self) -> bool:
        """Whether several of its levels had each treatment, as pots or patients do."""
        return bool(self.determined) and self.column.count >= 2 * distinct_rows(self.determined)

    @property
    def treatments_cross(self) -> bool:
        own = self.determined
        return len(own) > 1 and distinct_rows(own) == math.prod(c.count for c in own)

    @property
    def measured_throughout(self) -> bool:
        """Whether each of its levels was measured once under the levels of another factor."""
        design = self.design
        rest = [c for c in self.others(design.distinct) if c not in design.follows[self.column]]
        return bool(rest) and distinct_rows([self.column, *rest]) == design.rows

    @property
    def idle_position(self) -> bool:
        rest = [c for c in self.design.distinct if not suggests(c, "position")]
        rest += self.design.free
        return len(rest) > 1 and distinct_rows(rest) >= distinct_rows(self.design.columns)

    @property
    def code(self) -> Column | None:
        """The finer column that determines it in nearly every row. Numbers win a tie."""
        design, column = self.design, self.column
        own = (column.count, column.is_numeric())
        others = self.others(design.distinct) if column.count >= 10 else []
        finer = (c for c in others if (c.count, c.is_numeric()) >= own)
        return next((c for c in finer if dependence.nearly_determines(c, column)), None)

    @property
    def outside_the_grid(self) -> bool:
        design = self.design
        return (
            self.column in design.distinct
            and self.column not in design.core
            and not any(suggests(c, "position") for c in design.core)  # a place is no cause
            and not dependence.is_crossed(self.column, design.core)
        )


def _spells(word: str, number: float) -> bool:
    digits = len(re.split("[.,]", word + ".")[1])
    return abs(float(word.replace(",", ".")) - number) <= 0.51 * 10.0**-digits


def _is_trait(column: Column) -> bool:
    return suggests(column, "covariate") and column.is_numeric()


Evidence = list[tuple[float, object]]  # weights, each with whether it holds


@dataclass(frozen=True, eq=False)
class Role:
    """A column that `fits` scores the `prior`, and the weight of each piece of evidence that holds.

    Attributes:
        why: what a note says of a column that is left out in this role.
        together: whether all columns of this role can go at once, since none stands in for another.
        doubt: the score below which the other reading is offered.
    """

    why: str
    fits: Callable[[Candidate], object]
    prior: float
    evidence: Callable[[Candidate], Evidence] = lambda _: []
    together: bool = True
    doubt: float = 0.0
    in_wide: bool = False
    never_factor: bool = False
    names_a_code: bool = False

    def score(self, candidate: Candidate) -> float:
        if not self.fits(candidate):
            return -SURE
        return self.prior + sum(weight for weight, holds in self.evidence(candidate) if holds)


def _as_identifier(c: Candidate) -> Evidence:
    design, count = c.design, c.column.count
    unique = count == design.rows
    names_runs = any(
        2 * f.count > count >= f.count and (c.crowded or dependence.determines(c.column, f))
        for f in design.free
    )
    like_a_name = c.named("run name", "serial") or (design.rows >= 20 and c.crowded)
    return [
        (11, c.crowded and design.plain),
        (11, unique and len(design.plain) > 1 and design.keyed),
        (11, names_runs and (like_a_name or c.counts_up)),
        (11, unique and design.free and c.named("run name")),
    ]


def _as_measured(c: Candidate) -> Evidence:
    """The signs of a setting, which count against each role of a measurement."""
    return [
        (-3, c.named("setting", "factor") and not c.named("outcome", "spread")),
        (-12, c.named("parameter") or c.column.name in c.design.shares),
        (-3, c.free and patterns.is_stratified(c.column)),
    ]


def _as_response(c: Candidate) -> Evidence:
    column, design = c.column, c.design
    return [
        *_as_measured(c),
        (-2, not c.free),
        (5, c.named("value", "outcome", "centre") or names_a_spread(column)),
        (-5, not c.free and dependence.is_crossed(column, c.others(design.distinct))),
        (4, not c.free and column.count > 20 and c.scattered),
        (3, c.free and c.after_the_value),
        (1.5, c.free and design.keyed),
        (4, c.free and design.factorial),
        (3, c.free and any(x.count == design.rows for x in design.labels)),
        (-2, c.free and c.among_the_factors),
        (0.9, c.explained > 0.6),
        (1.5, c.explained > 0.85),
        (2.5, c.follows_a_plan),
        (2.5, c.free and c.varies_in_repeats),
        (6, c.free and c.beside_parameters),
        (2, c.free and sum(map(patterns.is_stratified, c.company[:6])) > 1),
        (4, len(c.company) >= limits.FACTORS),
    ]


def _as_covariate(c: Candidate) -> Evidence:
    return [
        *_as_measured(c),
        (3, c.named("covariate")),
        (1.6, np.ptp(c.repeats) <= 0.2 * c.repeats.max()),
        (0.6, len(c.treatments) > 1 and c.repeats.min() > 1),
        (0.6, patterns.has_tails(c.column)),
        (0.3, not c.company),
        (-2.5, c.shared),
        (-2, any(suggests(x, "setting", "parameter") for x in c.company)),
        (-0.8, any(not _is_trait(x) for x in c.company)),
    ]


ROLES = (
    Role(
        "no entries.",
        lambda c: c.column.is_blank.all() and c.design.rows > 1,
        SURE + 4,
        in_wide=True,
    ),
    Role(
        "the same in every row.",
        lambda c: c.column.count == 1 < c.design.rows,
        SURE + 3,
        in_wide=True,
    ),
    Role("row numbers.", lambda c: c.numbers_rows, SURE + 2, in_wide=True, never_factor=True),
    Role("remarks.", lambda c: c.named("remark"), SURE + 1, in_wide=True),
    Role("a design's bookkeeping.", lambda c: c.named("bookkeeping"), SURE, in_wide=True),
    Role("the state of each run.", lambda c: c.is_state, SURE),
    Role("its text holds the value, which would predict itself.", lambda c: c.holds_the_value, 15),
    Role(
        "row numbers that start again in each block.",
        lambda c: c.named("serial") and c.restarts,
        12,
        doubt=SURE,
    ),
    Role(
        "an identifier, with nearly as many levels as there are rows.",
        lambda c: (
            not c.free and (c.crowded or c.column.count == c.design.rows > 3 or c.named("run name"))
        ),
        -1,
        _as_identifier,
    ),
    Role(
        "it looks like another response, not a setting. A goal or a threshold can still name it.",
        lambda c: c.free or (c.column.is_numeric() and c.needless),
        -1,
        _as_response,
        doubt=2.5,
    ),
    Role(
        "it looks like a class of the value, not a factor.",
        lambda c: not c.free and c.after_the_value and c.sorts_the_values,
        -1,
        lambda c: [(3, c.needless), (3, c.design.free)],
        doubt=SURE,
    ),
    Role(
        "it looks measured, not set, as a covariate is.",
        lambda c: c.scattered and len(c.repeats),
        -1,
        _as_covariate,
        doubt=SURE,
    ),
    Role(
        "a setting that is blank in many rows. To use it as a factor, bin it.",
        lambda c: c.free and quantities.lacking(c.column) > 0.2,
        0.5,
    ),
    Role(
        "it numbers the units that had each treatment, which count as repeats.",
        lambda c: c.named("unit", "alias") and c.holds_treatments,
        -9,
        lambda c: [
            (14, c.named("unit") or (c.treatments_cross and not c.named("factor"))),
            (-5.5, c.measured_throughout and not c.named("own id")),
        ],
        together=False,
        doubt=SURE,
    ),
    Role(
        "positions that the other factors determine.",
        lambda c: c.named("position") and c.idle_position,
        4,
        in_wide=True,
    ),
    Role(
        "another factor determines it in nearly every row.",
        lambda c: c.column in c.design.distinct and c.code and not c.design.owners(c.column),
        1,
        together=False,
        in_wide=True,
        names_a_code=True,
    ),
    Role(
        "the other factors determine it.",
        lambda c: c.outside_the_grid and not c.design.owners(c.column),
        0.5,
        in_wide=True,
    ),
)
