"""The tensors that the page offers, with the settings that each opens on."""

from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

from explorer.core import limits
from explorer.core.errors import InputError
from explorer.core.tuning.models import LEAST_CELLS
from explorer.data.generators import Formula, random_tensor
from explorer.data.measurements import Measurements
from explorer.data.sampling import Pool, pool_size
from explorer.io.loading import SAMPLES, read_sample
from explorer.models.inputs import as_pool
from explorer.models.registry import AUTOMATIC, PAPER
from explorer.text.typed_numbers import list_items, require_one_reading, typed_number
from explorer.ui.state.study import WHOLE_CELLS, Source
from explorer.ui.state.table import Table

OWN = "own"  # the user's table


@dataclass(frozen=True)
class Entry:
    """`knobs` are the generator's own settings, and `preset` the others."""

    title: str
    preset: dict[str, Any]
    knobs: dict[str, Any] = field(default_factory=dict)


def _sampled(rate: float, order: int | str, noise: float = 0.01) -> dict[str, Any]:
    return {"design": "random", "rate": rate, "order": order, "noise": noise}


ENTRIES = {
    "sobol": Entry("Sobol's function", _sampled(0.3, 3), {"d": 8, "n": 3, "a": "0, 0, 3"}),
    "ishigami": Entry("Ishigami function", _sampled(0.6, 2), {"n": 12}),
    "friedman": Entry("Friedman function", _sampled(0.2, 1), {"d": 5, "n": 6}),
    "random": Entry(
        "Random tensor", _sampled(0.4, 2), {"d": 5, "n": 5, "energy": "100, 50, 20, 1"}
    ),
    "heating": Entry(SAMPLES["heating"].title, _sampled(0.7, 1)),
    "cooling": Entry(SAMPLES["cooling"].title, _sampled(0.7, 1)),
    "barley": Entry(SAMPLES["barley"].title, _sampled(0.7, 1)),
    "il2": Entry(SAMPLES["il2"].title, _sampled(0.8, 1, noise=0)),
    "flow_suzuki": Entry(SAMPLES["flow_suzuki"].title, _sampled(1.0, "auto", noise=0)),
}


def preset(dataset: str, own: Table | None) -> dict[str, Any]:
    """The settings that it opens on. The user's table is sampled if complete, to leave holes."""
    if dataset == OWN and own is not None:
        return _sampled(opening_rate(own.pool), "auto", noise=0)
    entry = ENTRIES.get(dataset, ENTRIES["sobol"])
    return entry.preset | entry.knobs


def opening_rate(pool: Pool | None) -> float:
    """A complete table opens with some cells hidden, so that there is something to complete."""
    pool = pool.binned if isinstance(pool, Measurements) else pool
    return 0.7 if pool is not None and pool_size(pool) == pool.grid.size else 1.0


def opening(own: Table) -> dict[str, Any]:
    """A campaign opens on its runs, and a table on its answers if it has enough cells for any."""
    if own.plan is not None:
        return {"tab": "campaign", "model": AUTOMATIC.name}
    if own.pool is None or pool_size(own.pool) < LEAST_CELLS:
        return {"tab": "overview", "model": PAPER.name}
    return {"tab": "answers", "model": AUTOMATIC.name}


def _numbers(name: str, typed: str) -> list[float]:
    items = list_items(typed.strip(" ,;[]()"))
    words = [word.rstrip(",") for item in items for word in item.split()]
    require_one_reading(*words)
    numbers = [x for x in map(typed_number, words) if x is not None]
    if not numbers or len(numbers) < len(words):
        raise InputError(f"Type {name} as numbers with commas between them, such as 0, 1, 3.")
    return numbers


_IN_USE: WeakValueDictionary[tuple[Any, ...], Source] = WeakValueDictionary()


def source(*settings: Any) -> Source:
    """The source that these settings describe: the same object for as long as anyone holds it."""
    return _IN_USE.get(settings) or _IN_USE.setdefault(settings, _build(*settings))


def _sample(name: str, value: str | None = None, **others: Any) -> Source:
    sample, runs = SAMPLES[name], read_sample(name, value)
    return Source(sample.title, runs.means(), runs.code, sample.credit, runs, True, **others)


def _build(dataset: str, d: int, n: int, a: str, energy: str) -> Source:
    title = ENTRIES[dataset].title
    if dataset in SAMPLES:
        return _sample(dataset, others={x: _sample(dataset, x) for x in SAMPLES[dataset].others})
    if dataset == "random":
        limits.require_tensor([n] * d, "Use fewer factors or levels.", WHOLE_CELLS)
        energies = _numbers("the energies", energy)[: d + 1]
        pool = as_pool(random_tensor([n] * d, energies))
        return Source(title, pool, f"ex.random_tensor({[n] * d}, {energies})", built_in=True)
    arguments: dict[str, Any] = {"n": n}
    if dataset == "sobol":
        weights = _numbers("a", a)
        arguments["a"] = (weights + weights[-1:] * d)[:d]
    elif dataset == "friedman":
        arguments["d"] = d
    name = "sobol_g" if dataset == "sobol" else dataset
    call = ", ".join(f"{key}={value}" for key, value in arguments.items())
    pool = as_pool(getattr(Formula, name)(**arguments))
    return Source(title, pool, f"ex.Formula.{name}({call})", built_in=True)
