"""What held-back cells can prove about a promised error.

The promise is ‖truth − completion‖ ≤ R over some cells. Held-back values are the truth plus noise,
so if the completion misses those among them by H, and their noise has a norm of at most S, then
‖truth − completion‖ ≥ H − S. The promise is thus false if H > R + S. η bounds the noise of the
measured cells alone, so S rests on the held-back ones being no noisier.
"""

import math
from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import norm
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.text.numbers import counted
from explorer.ui.state.study import Trial


@dataclass(frozen=True)
class HeldBack:
    """The held-back cells that a fit's promise is about, and by how much it misses them.

    Attributes:
        cells: their number in words.
        error: H, as a norm. It is the same for all ε and η.
        noise_share: S/η. It is 0 where their values are the truth itself.
        rounding: the error that rounding alone could cause.
    """

    count: int
    cells: str
    error: float
    noise_share: float
    rounding: float

    def noise(self, eta: float) -> float:
        """Give S, for this bound on the noise of the measured cells."""
        return self.noise_share and self.noise_share * eta

    def refutes(self, promised: float, eta: float) -> bool:
        """Tell whether the error is more than the promise and the cells' noise together."""
        return self.error > promised + self.noise(eta) + self.rounding

    def exceeds(self, per_cell: float) -> bool:
        """Tell whether the error per cell is above this one."""
        return self.error > per_cell * math.sqrt(self.count) + self.rounding


def held_back_of(trial: Trial, fit: OrderFit) -> HeldBack | None:
    """Test a fit on the held-back cells that it determines. None if there are none."""
    if (held := trial.held_back) is None or not fit.converged:
        return None
    if fit.shown_c:
        rows = np.flatnonzero(fit.region.holds(held.cells))
    else:
        rows = np.flatnonzero(fit.on_part and fit.part.holds(held.cells))
    if not len(rows):
        return None
    values = held.values[rows]
    variances = np.sum(1 / held.counts[rows]) / np.sum(1 / trial.seen.counts)  # of means of repeats
    return HeldBack(
        len(rows),
        counted(len(rows), "held-back cell" if fit.shown_c else "determined held-back cell"),
        norm(values - fit.core.estimate(held.cells[rows], 0)),
        math.sqrt(variances) if trial.true_eta is None else 0.0,
        max(fit.core.resolution, 1e-9 * norm(values)),
    )
