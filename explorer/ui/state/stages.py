"""From the settings to an outcome, redoing only the stages whose settings have changed."""

import threading
from dataclasses import dataclass, replace
from typing import Any

from explorer.core.errors import InputError, TooLargeError
from explorer.data.measurements import Measurements
from explorer.data.runs import Runs
from explorer.data.sampling import Edits, count_at
from explorer.data.space import Space
from explorer.models.fixed_order.order_fit import OrderFit, automatic_order
from explorer.models.interface import Completer, Model
from explorer.models.registry import AUTOMATIC, MODELS, PAPER
from explorer.ui.state import catalogue
from explorer.ui.state.differences import code_of
from explorer.ui.state.fields import require_read, with_fields
from explorer.ui.state.outcome import Inquiries, Outcome
from explorer.ui.state.settings import DEFAULTS, FIT, GENERATOR, QUESTION, TRIAL
from explorer.ui.state.snapshot import Snapshot, snapshot_at
from explorer.ui.state.study import Source, Trial
from explorer.ui.state.table import Table, blocked


@dataclass(frozen=True)
class Stages:
    settings: dict[str, Any]
    own: Table | None
    table: Table  # the same, or that of the example
    outcome: Outcome
    whole: Outcome  # from all of a user's table; else the same
    edits: Edits = ()


class _Examples:
    """Recent small outcomes on the built-in tables, which a class asks for again and again.

    An outcome never changes once it is made, and none that comes from a user's table is kept.
    """

    def __init__(self) -> None:
        self._known: dict[tuple[Any, ...], Outcome] = {}
        self._lock = threading.Lock()

    @staticmethod
    def _key(settings: dict[str, Any]) -> tuple[Any, ...]:
        return tuple(settings[name] for name in FIT)

    def find(self, settings: dict[str, Any]) -> Outcome | None:
        return self._known.get(self._key(settings))

    def keep(self, settings: dict[str, Any], outcome: Outcome) -> None:
        small = outcome.fit.dimension <= 1000 and outcome.fit.grid.size <= 20_000
        if small and outcome.chosen is None:
            with self._lock:
                self._known[self._key(settings)] = outcome
                if len(self._known) > 100:
                    del self._known[next(iter(self._known))]

    def clear(self) -> None:
        with self._lock:
            self._known.clear()


EXAMPLES = _Examples()


def same_fit(one: Table, other: Table) -> bool:
    """Tell whether two tables differ by nothing that a model is fitted to."""

    def facts(table: Table) -> tuple[Any, ...]:
        unread = [table.unread.get(name) for name in ("limits", "exclude", "blocks")]
        return table.response, table.blocks, table.question.goal(table.response).span, unread

    return one.runs is other.runs and facts(one) == facts(other)


def _same_fits(one: Table, other: Table) -> bool:
    if one.response != other.response or one.example is not other.example:
        return False
    parts = (
        getattr(one.runs, x) is getattr(other.runs, x) for x in ("points", "results", "blocks")
    )
    return bool(one.example) or (all(parts) and one.runs.space.factors == other.runs.space.factors)


def source_of(table: Table) -> Source:
    """Give what is known of the response in front."""
    if table.example is not None:
        return table.example.facing(table.response)
    if (pool := table.pool) is None:
        raise InputError(f"No run has a result for '{table.response}' yet. Enter some first.")
    runs = table.unblocked.facing(table.response)
    runs = runs.within(Space(runs.space.factors, runs.space.mixtures))
    return Source(table.title, pool, code_of(table), table.credit, runs)


def _inquiries(table: Table, trial: Trial) -> tuple[Inquiries, Inquiries]:
    """Make the inquiries into what a trial measured: with its blocks taken out, and without."""
    if trial.source.is_table and not trial.what_if:
        runs, plain = table.runs.facing(table.response), table.unblocked.facing(table.response)
    else:
        runs = plain = trial.runs.within(table.unblocked.space.having(trial.runs.space.factors))
    own = Inquiries(blocked(runs, table.blocks))
    return own, Inquiries(plain) if table.blocks else own


def completed(model: Model, table: Table, inquiries: tuple[Inquiries, Inquiries]) -> Completer:
    """Fit any model but the paper's. Only the automatic one allows for limits and blocks."""
    if model is AUTOMATIC:
        require_read(table, "limits")
        with inquiries[0].answering(table.asked) as inquiry:
            return inquiry.model
    seen = (runs := inquiries[1].runs).means()
    return model.complete(seen, space=runs.space.having(seen.grid.factors))


def compute(
    settings: dict[str, Any], own: Table | None, before: Stages | None, edits: Edits = ()
) -> Stages:
    """Compute for the user's `own` table, or else for the example that the settings describe."""
    table = own
    if table is None:
        example = catalogue.source(*(settings[name] for name in GENERATOR))
        table = with_fields(Table.of_example(example), {x: settings[x] for x in QUESTION})
    require_read(table, "exclude", "blocks")
    if before is not None and not _same_fits(before.table, table):
        before = None

    def kept(*names: str) -> Stages | None:
        return before if before and all(before.settings[n] == settings[n] for n in names) else None

    def restricted_alike() -> bool:
        if before is None or before.table.blocks != table.blocks:
            return False
        return before.table.runs.space.exclusions_text == table.runs.space.exclusions_text

    def outcome_of(trial: Trial) -> Outcome:
        order = _order(settings, trial.source, "auto") if trial.minimal is None else trial.minimal
        if order == "auto" and trial.what_if:
            order = _opening_order(trial)
        model, runs = MODELS[settings["model"]], trial.source.unbinned or trial
        space = table.unblocked.space.binned(trial.seen.grid)
        old = before.whole if before and restricted_alike() else None
        old = old if old and old.runs.seen is runs.seen else None
        inquiries = (old.inquiries, old.plain) if old else _inquiries(table, runs)
        if model is PAPER:
            return Outcome(trial, OrderFit(trial.seen, order, space), None, inquiries).settled()
        chosen = old.chosen if old and kept("model", "limits") else None
        if not trial.what_if and not chosen:  # a what-if concerns the paper's model alone
            chosen = completed(model, table, inquiries)
        return Outcome(trial, _beside(trial.seen, order, space), chosen, inquiries).settled()

    if (old := kept(*FIT)) and old.edits == edits and restricted_alike():
        return replace(old, settings=settings, own=own, table=table)
    if not edits and own is None and (outcome := EXAMPLES.find(settings)):
        return Stages(settings, own, table, outcome, outcome)
    source = before.outcome.trial.source if before else source_of(table).binned
    is_minimal = settings["design"] == "minimal"
    if (old := kept(*TRIAL)) and not is_minimal:
        trial = old.outcome.trial
    else:
        count = (
            settings["count"] if source.boundless else count_at(settings["rate"], source.available)
        )
        minimal = _order(settings, source, 1) if is_minimal else None
        trial = Trial(source, count, settings["noise"], settings["seed"], minimal)
    if not (old and old.edits == edits and trial is old.outcome.trial):
        trial = trial.edited(edits)
    outcome = whole = outcome_of(trial)
    if trial.what_if and (old := kept("model", "limits", "order")) and restricted_alike():
        whole = old.whole
    elif trial.what_if:
        whole = outcome_of(Trial.whole(source))
    if not edits and own is None:
        EXAMPLES.keep(settings, outcome)
    return Stages(settings, own, table, outcome, whole, edits)


def paper_snapshot(title: str, runs: Runs, **given: Any) -> Snapshot:
    """Fit the paper's model as the page opens these runs, but for the settings that are `given`."""
    question = Table.of(title, runs).question
    table = Table(title, runs, question, runs.response, tuple(runs.block_names))
    table = replace(table, original=replace(table.unblocked, code=runs.code))
    settings = DEFAULTS | catalogue.preset(catalogue.OWN, table)
    settings |= {"dataset": catalogue.OWN, "model": PAPER.name, **given}
    try:
        stages = compute(settings, table, None)
    except TooLargeError:
        stages = compute(settings | {"order": 0}, table, None)
    return snapshot_at(stages.outcome, settings)


def _order(settings: dict[str, Any], source: Source, if_auto: Any) -> Any:
    order = settings["order"]
    return if_auto if order == "auto" else min(order, len(source.grid.shape))


def _opening_order(trial: Trial) -> Any:
    """The order chosen for a table as it opens. A what-if with more or fewer cells keeps it.

    Fewer cells would choose a lower order, whose smaller bound would read as a better promise.
    """
    source = trial.source
    count = count_at(catalogue.opening_rate(source.pool), source.available)
    if len(trial.seen) == count:
        return "auto"
    return Trial.whole(source).seen.once(
        ("opening order", trial.noise, trial.seed),
        lambda: automatic_order(Trial(source, count, trial.noise, trial.seed).seen),
    )


def _beside(seen: Measurements, order: Any, space: Space) -> OrderFit:
    """The paper's fit for its plots alone, so an order past a limit gives way to a lower one."""
    try:
        return OrderFit(seen, order, space)
    except TooLargeError:
        return _beside(seen, 0 if order == "auto" else order - 1, space)
