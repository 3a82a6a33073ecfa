"""Complete a many-factor table from some of its cells, with typical and worst-case errors.

The names in `__all__` are the public interface; `docs/python.md` describes them. Each is imported
when it is first used, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from explorer import theory
    from explorer.campaign.handle import Campaign
    from explorer.core.errors import InputError
    from explorer.data.generators import Formula, friedman, ishigami, random_tensor, sobol_g
    from explorer.data.quantities import Range
    from explorer.handles.completed import Completed, complete
    from explorer.handles.fixed_order import Fit, Recovery, fit
    from explorer.handles.weighted import WeightedFit, fit_weighted
    from explorer.models.comparison import Comparison, compare
    from explorer.models.decomposition import Decomposition, decompose
    from explorer.models.inputs import sample
    from explorer.models.observations import Observations, load, load_sample
    from explorer.ui.app import Explorer
    from explorer.ui.export.results import export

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
    "Range",
    "Recovery",
    "WeightedFit",
    "compare",
    "complete",
    "decompose",
    "export",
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
_HOMES = {
    "campaign.handle": ("Campaign",),
    "core.errors": ("InputError",),
    "data.generators": ("Formula", "friedman", "ishigami", "random_tensor", "sobol_g"),
    "data.quantities": ("Range",),
    "models.comparison": ("Comparison", "compare"),
    "models.decomposition": ("Decomposition", "decompose"),
    "handles.fixed_order": ("Fit", "Recovery", "fit"),
    "models.inputs": ("sample",),
    "handles.completed": ("Completed", "complete"),
    "handles.weighted": ("WeightedFit", "fit_weighted"),
    "models.observations": ("Observations", "load", "load_sample"),
    "ui.app": ("Explorer",),
    "ui.export.results": ("export",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("anova-explorer")
    if name == "theory":
        return import_module("explorer.theory")
    for module, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(f"explorer.{module}"), name))
    raise AttributeError(f"module 'explorer' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
