"""The bounds ε and η, each with where it came from."""

import math
from dataclasses import dataclass
from typing import Literal

from explorer.core.paper.least_squares import LeastSquares
from explorer.data.measurements import Measurements

MARGIN = 1.1  # a default bound is this multiple of its reference

Origin = Literal["typed", "true", "replicates", "estimated", "unknown"]

ORIGIN_TEXT: dict[Origin, str] = {
    "typed": "typed",
    "true": "from the true value",
    "replicates": "estimated from replicates",
    "estimated": "estimated from the residual",
    "unknown": "cannot be estimated",
}

NO_RESIDUAL = (
    "ε and η cannot be estimated: the model fits all measured cells exactly whatever their "
    "values, so no residual is left. Give eps and eta, lower the order, or measure more cells."
)


@dataclass(frozen=True)
class Bound:
    value: float
    origin: Origin

    def times(self, multiple: float) -> "Bound":
        return Bound(self.value * multiple, self.origin)


UNKNOWN = Bound(math.inf, "unknown")


def reference_bounds(core: LeastSquares, seen: Measurements) -> tuple[Bound, Bound]:
    """What the data suggest for ε and η, before any margin."""
    eps = eta = UNKNOWN
    if estimates := core.estimated_bounds():
        eps, eta = (Bound(value, "estimated") for value in estimates)
    if core.space.dimension == core.space.size:
        eps = Bound(0.0, "true")  # the model space holds every tensor
    if seen.replicate_noise is not None:
        eta = Bound(seen.replicate_noise, "replicates")
    return eps, eta
