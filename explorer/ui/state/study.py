"""What there is to know of a table, and a trial that measures part of it."""

from copy import copy
from dataclasses import dataclass, field, replace

from explorer.core.caching import cached_property
from explorer.core.paper.model_space import minimal_cells
from explorer.data.generators import Computed
from explorer.data.grid import Grid
from explorer.data.measurements import Measurements
from explorer.data.runs import Runs
from explorer.data.sampling import Draw, Edited, Edits, Pool, draw, edited, pool_size
from explorer.models.terms import ExactTerms

WHOLE_CELLS = 5_000_000  # a larger source is never built as one array
TEST_CELLS = 2000  # of a formula that is too large to compare in full


@dataclass(frozen=True, eq=False)
class Source:
    """A source is what is known of one response, to experiment on.

    Attributes:
        code: a Python expression that gives its `runs`, or its formula.
        runs: those behind it, with all responses and any blocks as factors. A formula has none.
        built_in: whether it is one of the page's examples.
        others: for such an example, the sources of its other responses.
        unbinned: the table with its numbers, if this one has its quantities in bins.
    """

    title: str
    pool: Pool
    code: str = "data"
    credit: str = ""
    runs: Runs | None = None
    built_in: bool = False
    others: dict[str, "Source"] = field(default_factory=dict)
    unbinned: "Trial | None" = None

    @cached_property
    def binned(self) -> "Source":
        """As the paper's model sees it."""
        if not isinstance(self.pool, Measurements) or not self.grid.ranges:
            return self
        runs = Trial.whole(replace(self))  # of a copy, to make no cycle
        return Source(self.title, self.pool.binned, self.code, self.credit, unbinned=runs)

    def facing(self, response: str) -> "Source":
        """Give the source of one of an example's responses."""
        return self.others.get(response, self)

    @property
    def is_table(self) -> bool:
        """Whether these are a user's own measurements."""
        return isinstance(self.pool, Measurements) and not self.built_in

    @property
    def grid(self) -> Grid:
        return self.pool.grid

    @property
    def available(self) -> int:
        return pool_size(self.pool)

    @property
    def boundless(self) -> bool:
        """Whether this is a formula too large to build, which is sampled by count, not by rate."""
        return isinstance(self.pool, Computed) and self.available > WHOLE_CELLS

    @cached_property
    def parts(self) -> ExactTerms | None:
        """The decomposition of the truth, where all of it is known."""
        if self.available < self.grid.size or self.available > WHOLE_CELLS or self.grid.ranges:
            return None
        return ExactTerms(self.pool.tensor(), self.grid)


class Trial:
    """A sample of a source."""

    def __init__(
        self, source: Source, count: int, noise: float, seed: int, minimal: int | None = None
    ) -> None:
        """Measure `count` random cells, or else the `minimal` design of that order."""
        self.source, self.noise, self.seed, self.minimal = source, noise, seed, minimal
        known = source.parts is not None or source.boundless
        spare, pool = TEST_CELLS if known else source.available, source.pool
        if minimal is not None:
            drawn = draw(pool, minimal_cells(source.grid.shape, minimal), noise, seed, spare)
        elif isinstance(pool, Measurements) and count == len(pool) and not noise:
            drawn = Draw(pool, 0.0, None)
        else:
            drawn = draw(pool, count, noise, seed, spare)
        self.drawn = drawn  # before any cell is measured or hidden by hand
        self.by_hand: Edited | None = None
        self._take(drawn)

    @classmethod
    def whole(cls, source: Source) -> "Trial":
        return cls(source, source.available, 0, 0)

    @cached_property
    def binned(self) -> "Trial":
        """The whole source, with each quantity sorted into a few bins."""
        return Trial.whole(self.source.binned)

    def edited(self, edits: Edits) -> "Trial":
        """The same draw, with these edits in place of any others."""
        if not edits and self.by_hand is None:
            return self
        trial = copy(self)
        trial.by_hand = edited(self.source.pool, self.drawn, edits, self.seed) if edits else None
        trial._take(trial.by_hand.draw if trial.by_hand else self.drawn)  # noqa: SLF001
        return trial

    def _take(self, drawn: Draw) -> None:
        source, pool = self.source, self.source.pool
        self.seen, self.held_back = drawn.seen, drawn.rest
        self.what_if = source.is_table and self.seen is not pool
        # A table with holes carries noise of its own, so what was added is not all of it.
        whole = source.available == source.grid.size
        repeats = self.seen.replicate_noise is not None
        self.true_eta = drawn.noise if whole and not repeats else None

    @property
    def runs(self) -> Runs:
        """The source's runs if all of them are measured, and else the means of the sample."""
        runs = self.source.runs
        return runs if runs is not None and self.seen is self.source.pool else Runs.of(self.seen)

    def code(self, data: str) -> str:
        """A Python expression for the sample, from one for the source."""
        by_hand = self.by_hand.code if self.by_hand else ""
        if self.drawn.seen is self.source.pool:
            return (f"ex.load({data})" if data == "data" else data) + by_hand
        amount = f"count={len(self.drawn.seen)}"
        if self.minimal is not None:
            amount = f"cells=ex.theory.minimal_design({self.seen.shape}, {self.minimal})"
        return f"ex.sample({data}, {amount}, noise={self.noise!r}, seed={self.seed}){by_hand}"
