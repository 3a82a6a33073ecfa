"""The weighted model: a Gaussian process on exact data, with worst-case bounds and labels."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import Floats, Points
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.gp import kernel_summary
from explorer.core.gp.guarantee import NoisyBounds, exact_data_reach, mean_powers
from explorer.core.gp.kernel import Kernel, QuantityKernel
from explorer.core.gp.learning import learn
from explorer.core.gp.transforms import standardization
from explorer.core.intervals import NORMAL, Baseline, Intervals, relative
from explorer.core.measured import Measured
from explorer.core.paper.whole_tensor import order_energies, term_energies
from explorer.core.validation.calibration import margin
from explorer.core.validation.cross_validation import rmse
from explorer.data.measurements import Measurements
from explorer.data.space import Space
from explorer.models.interface import Entrant, Figure
from explorer.models.learned.common import Learning, require_cells
from explorer.models.learned.predictors import GaussianProcess
from explorer.models.learned.scales import to_learn
from explorer.models.terms import withheld
from explorer.plots.kernel_charts import similarity_chart, weight_chart
from explorer.plots.spec import Charts
from explorer.plots.theory_charts import energy_chart
from explorer.text.numbers import number, rounded_up

CONDITION = (
    "The weights T, and ρ unless you gave it, were estimated from the measured cells. A guaranteed "
    "range holds only if the true table f meets ‖T(f − mean)‖ ≤ ρ, and the noise is within η."
)
_FORM = (
    "Factor weights treat all levels of a factor alike. Level similarity learns which are close."
)
_RHO = "How large the table may be in the learned norm. The guaranteed ranges grow with it."


def _predictor(seen: Measurements, seed: int) -> GaussianProcess:
    what = "The weighted model was given a factor of {} levels"
    longest = max(len(f) * (f.range is None) for f in seen.grid.factors)
    limits.require(what, longest, limits.KERNEL_LEVELS, "Bin it, or use a fixed order.")
    data = to_learn(seen)
    data = replace(data, censored=np.zeros_like(data.censored))  # its guarantee needs numbers
    if not seen.spread:  # rounding is nothing to learn from
        data = replace(data, values=np.full(len(data), data.values[0]))
    found = seen.once(("weighted", seed), lambda: learn(data, [standardization(data.values)], seed))
    return GaussianProcess(found, data, exact=True)


class Weighted(Learning):
    """An interpolant with learned weights, whose errors are bounded by the table's norm ρ.

    A norm over a continuum cannot be estimated from runs, so with quantities only a typed ρ gives
    bounds.
    """

    predictor: GaussianProcess
    keeps_noise = True
    model, title, condition = "weighted", "the weighted model", CONDITION

    def __init__(
        self,
        seen: Measurements,
        rho: float | None = None,
        eta: float = 0.0,
        seed: int = 0,
        space: Space | None = None,
    ) -> None:
        super().__init__(seen, space)
        rho, eta = None if rho is None else real_number("rho", rho), real_number("eta", eta)
        self._seed = seed = whole_number("seed", seed)
        self.predictor = _predictor(seen, seed)
        self._posterior, self._scale = self.predictor.posterior, self.predictor.scale
        self._unit = float(np.ptp(self._scale.knots))
        self.form = self.predictor.learned.form
        self.solver, self.converged = self._posterior.route, self._posterior.converged
        self.rho_source = "typed" if rho is not None else "estimated" if seen.spread else "unknown"
        self.rho, self.eta = self._estimated_rho() if rho is None else rho, eta
        if self.ranges is not None and self.rho == math.inf:
            self.rho_source, self.condition = "unknown", ""
        if self.rho < (least := math.sqrt(self._posterior.energy)):
            raise InputError(
                f"rho = {self.rho:.6g} is below the norm of the completion itself. Give at least "
                f"{number(rounded_up(least, 4))}, or leave rho out."
            )

    def of_other(self, seen: Measurements) -> "Weighted":
        return weighted(seen, eta=self.eta, seed=self._seed)

    def _estimated_rho(self) -> float:
        """Each further cell adds its squared error over P² to the squared norm.

        P² falls to the nugget as the table fills, and the error need not fall with it, since K was
        learned from few cells. So all of the held-out error is charged to the nugget.
        """
        posterior, misses = self._posterior, self.misses
        if not self.seen.spread or self.ranges is not None:
            return math.inf
        error = max(self.held_out_rmse, self.stretch.rmse if self.stretch else 0.0) / self._unit
        each = max(posterior.energy / posterior.used, error**2 / posterior.kernel.nugget)
        others = self.grid.size - posterior.used
        raised = margin(misses, len(misses), others, known=posterior.used)
        return raised * math.sqrt(posterior.energy + each * others)

    def _estimate(self, points: Points) -> Floats:
        measured, estimate = (
            self.seen.at_points(points),
            self.predictor.estimate(self.sorting.forth(points)),
        )
        return np.where(np.isnan(measured), estimate, measured)

    def _grid_tensor(self) -> Floats:
        out = self.sorting.restored(self.predictor.tensor())
        out[tuple(self.seen.cells.T)] = self.seen.values
        return out

    @cached_property
    def _noisy(self) -> NoisyBounds:
        return NoisyBounds(self._posterior, self.rho, self.eta / self._unit)

    def intervals(self, points: Points) -> Intervals:
        estimate, at = self.estimate(points), self.sorting.forth(points)
        known, measured = self.determined(points), ~np.isnan(self.seen.at_points(points))
        usual = np.array(self.predictor.typical(at, self.doubt(points, self.predictor.unexplained)))
        if noisy := self.eta > 1e-100 * self._unit:
            scatter = NORMAL * self._unit * math.sqrt(self._posterior.kernel.nugget)
            usual[:, measured] += [[-scatter], [scatter]]
        if self.rho == math.inf:
            ends = estimate + np.outer([-1, 1], np.where(measured, self.eta, np.inf))
            usual = usual if self.seen.spread else ends
        elif noisy:
            ends = self._scale.back(np.array(self._noisy.ends(at)))
        else:
            reach = self._unit * exact_data_reach(self._posterior, self.rho)
            ends = estimate + np.outer([-reach, reach], np.sqrt(self._posterior.variance(at)))
        ends = np.where(known, ends, [[-np.inf], [np.inf]])
        return Intervals(estimate, known, *ends, *usual).nested()

    def _own_warnings(self) -> list[str]:
        """A suspect value stays in this fit, and would make its levels look noisy."""
        return [] if self.survey.suspects else super()._own_warnings()

    def _why_unbounded(self, points: Points) -> str:
        return "the measured values are all alike"

    @property
    def fitted_to(self) -> Measured:
        return to_learn(self.seen)

    @property
    def averages_all(self) -> bool:
        return self.ranges is None

    def drawn_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        if self.ranges is not None:
            return self._integrals.level_means(axis, less)
        estimate, _, power = self._interpolated_means(axis, less)
        return estimate, NORMAL * self._unit * rmse(self.predictor.learned.scores) * power

    def level_means(self, axis: int, less: Baseline) -> Intervals:
        """The guarantee is about the interpolant's means, and is widened to hold the others."""
        if self.ranges is not None:
            return self.compared(axis, less).unguaranteed()
        middle, radius, _ = self._interpolated_means(axis, less)
        estimate, usual, _ = self.compared(axis, less)
        ends = middle - radius, middle + radius, estimate - usual, estimate + usual
        return Intervals(estimate, np.isfinite(radius), *ends).enclosing()

    def _interpolated_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats, Floats]:
        """With the guaranteed radius and the power function of each."""
        posterior, ranks, gaps = self._posterior, self.sorting.ranks[axis], self.survey.gaps
        base = int(ranks[less]) if isinstance(less, int) else less
        power, weights = mean_powers(posterior, axis, base)
        estimate, reach = (
            weights @ posterior.y[posterior.basis],
            np.sqrt(np.sum(weights**2, axis=1)),
        )
        if posterior.route == "grid":  # the mean of the completion itself, which rests on all cells
            estimate = relative(
                np.moveaxis(posterior.tensor, axis, 0).reshape(len(ranks), -1).mean(1), base
            )
        astray = np.abs(estimate - weights @ posterior.y[posterior.basis])
        room = self.rho if self.eta else math.sqrt(max(self.rho**2 - posterior.basis_energy, 0))
        radius = self._unit * (np.where(power > 0, room, 0) * power + astray) + self.eta * reach
        estimate = self._scale.back(estimate) if less is None else self._unit * estimate
        radius = np.where(gaps.touches(axis, less), np.inf, radius[ranks])
        return estimate[ranks], radius, power[ranks]

    def settings(self) -> dict[str, Any]:
        own = ("form", "held_out_rmse", "rho", "rho_source", "eta", "solver")
        return {name: getattr(self, name) for name in own} | {"seed": self._seed}

    def figures(self) -> list[Figure]:
        return [
            self.held_out_figure,
            Figure("form", self.form, "chosen on held-out cells", _FORM),
            Figure("radius ρ", number(self.rho), self.rho_source, _RHO),
            Figure("its noise bound", number(self.eta), "with 0, a measured cell keeps its value"),
        ]

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        weights = self.weights * np.nan if self.no_skill else self.weights
        shown = weights.dropna().reset_index()
        return {"weights": ("Weight of each factor", shown, weights.tolist())}

    def insights(self, factor: Any) -> Charts:
        name = self.grid.names[self.grid.axis(factor)]
        if self.no_skill:
            titles = {"weights": "Weights", "energy": "Energy", "similarity": "Similarity"}
            return {key: partial(withheld, text, self.no_skill) for key, text in titles.items()}
        return {
            "weights": lambda: weight_chart(self.weights),
            "energy": lambda: energy_chart(self.energy, None, estimated=True),
            "similarity": lambda: similarity_chart(name, self.similarity(factor)),
        }

    @property
    def _even_kernel(self) -> Kernel:
        """The kernel between levels that all count alike, with nodes for each range."""
        kernel = self._posterior.kernel
        axes = [
            own.at(self.space.lattice.nodes(axis)) if isinstance(own, QuantityKernel) else own
            for axis, own in enumerate(kernel.axes)
        ]
        return replace(kernel, axes=axes)

    @property
    def weights(self) -> pd.Series:
        index = pd.Index(self.grid.names, name="factor")
        return pd.Series(kernel_summary.factor_weights(self._even_kernel), index, name="weight")

    @cached_property
    def energy(self) -> Floats:
        size = self.tensor_grid.size
        if not self.seen.spread:
            return np.r_[self.seen.values[0] ** 2 * size, np.zeros(len(self.grid.shape))]
        if size <= limits.KERNEL_GRID:
            return order_energies(term_energies(self.tensor()))
        energy = self._unit**2 * kernel_summary.expected_energy(self._even_kernel)
        energy[0] = self._scale.knots[0] ** 2 * size
        return energy

    def similarity(self, factor: Any) -> pd.DataFrame:
        axis = self.grid.axis(factor)
        if isinstance(own := self._posterior.kernel.axes[axis], QuantityKernel):
            at, lattice = self.listed_levels(axis), self.space.lattice
            labels = lattice.grid_of(lattice.shown, self.grid).factors[axis].labels
            return pd.DataFrame(own.between(at, at) / own.diagonal[0], labels, labels)
        matrix, order = kernel_summary.clustered_levels(self._posterior.kernel, axis)
        labels = self.grid.factors[axis].labels[self.sorting.levels[axis][order]]
        return pd.DataFrame(matrix, labels, labels)


def weighted(
    seen: Measurements,
    rho: float | None = None,
    eta: float = 0.0,
    seed: int = 0,
    space: Space | None = None,
) -> Weighted:
    """Fit the weighted model."""
    return Weighted(seen, rho, eta, seed, space)


def weighted_contest(seen: Measurements, seed: int) -> tuple[list[Entrant], Entrant]:
    """Enter the weighted model in a comparison."""
    require_cells(seen, Weighted.title)
    found = _predictor(seen, seed)
    entrant = Entrant(
        "weighted", "weighted", Weighted.title, found.misses, f"with {found.learned.form}"
    )
    return [entrant], entrant
