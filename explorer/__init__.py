"""Complete a many-factor table from some of its cells, with the least worst-case error.

The names in `__all__` are the public interface; `docs/python.md` describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from explorer.campaign.handle import Campaign
from explorer.core.errors import InputError
from explorer.data.generators import Formula, friedman, ishigami, random_tensor, sobol_g
from explorer.models.comparison import Comparison, compare
from explorer.models.decomposition import Decomposition, decompose
from explorer.models.fixed_order.results import Fit, Recovery, fit
from explorer.models.inputs import sample
from explorer.models.learned.completed import Completed, complete
from explorer.models.learned.weighted import WeightedFit, fit_weighted
from explorer.models.observations import Observations, load, load_sample

if TYPE_CHECKING:
    from explorer import theory
    from explorer.ui.app import Explorer

__all__ = [
    "Campaign",
    "Comparison",
    "Completed",
    "Decomposition",
    "Explorer",
    "Fit",
    "Formula",
    "InputError",
    "Observations",
    "Recovery",
    "WeightedFit",
    "compare",
    "complete",
    "decompose",
    "fit",
    "fit_weighted",
    "friedman",
    "ishigami",
    "load",
    "load_sample",
    "random_tensor",
    "sample",
    "sobol_g",
    "theory",
]


def __getattr__(name: str) -> Any:
    """Some names load on demand, so that the library starts without Panel and scipy's FFT."""
    if name == "__version__":
        return import_module("importlib.metadata").version("anova-explorer")
    if name == "Explorer":
        return import_module("explorer.ui.app").Explorer
    if name == "theory":
        return import_module("explorer.theory")
    raise AttributeError(f"module 'explorer' has no attribute {name!r}")
