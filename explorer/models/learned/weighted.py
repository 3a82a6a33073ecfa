"""The weighted model: a Gaussian process on exact data, with worst-case bounds and labels."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import Floats, Ints
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.gp import kernel_summary
from explorer.core.gp.guarantee import NoisyBounds, exact_data_reach, mean_powers
from explorer.core.gp.kernel import FactorKernel, Kernel
from explorer.core.gp.learning import learn
from explorer.core.gp.transforms import standardization
from explorer.core.handles import forwarded, held
from explorer.core.intervals import NORMAL, Baseline, Intervals, relative
from explorer.core.measured import Measured
from explorer.core.paper.whole_tensor import order_energies, term_energies
from explorer.core.region import WHOLE, Region, Slab
from explorer.core.tuning.models import MEAN_CELLS
from explorer.core.validation.calibration import margin
from explorer.core.validation.cross_validation import rmse
from explorer.data.cell_sets import existing
from explorer.data.lattice import on_lattice
from explorer.data.measurements import Measurements
from explorer.models.completion import Completion
from explorer.models.inputs import as_measurements
from explorer.models.interface import Entrant, Figure, Model
from explorer.models.learned.common import Learning, require_cells
from explorer.models.learned.over_ranges import OverRanges
from explorer.models.learned.predictors import GaussianProcess
from explorer.models.learned.scales import to_learn
from explorer.models.pictures import tensor_pictures
from explorer.models.skill import flagged
from explorer.models.terms import withheld
from explorer.plots.as_holoviews import plot_one
from explorer.plots.kernel_charts import similarity_chart, weight_chart
from explorer.plots.spec import Charts
from explorer.plots.theory_charts import energy_chart
from explorer.text.markup import html_repr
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
    data = to_learn(seen := on_lattice(seen))
    data = replace(data, censored=np.zeros_like(data.censored))  # its guarantee needs numbers
    if not seen.spread:  # rounding is nothing to learn from
        data = replace(data, values=np.full(len(data), data.values[0]))
    found = seen.once(("weighted", seed), lambda: learn(data, [standardization(data.values)], seed))
    return GaussianProcess(found, data, exact=True)


class Weighted(Learning):
    predictor: GaussianProcess
    keeps_noise = True
    model, title, condition = "weighted", "the weighted model", CONDITION

    def __init__(
        self,
        seen: Measurements,
        rho: float | None = None,
        eta: float = 0.0,
        seed: int = 0,
        region: Region = WHOLE,
    ) -> None:
        super().__init__(seen, region)
        rho, eta = None if rho is None else real_number("rho", rho), real_number("eta", eta)
        self._seed = seed = whole_number("seed", seed)
        self.predictor = _predictor(seen, seed)
        self._posterior, self._scale = self.predictor.posterior, self.predictor.scale
        self._unit = float(np.ptp(self._scale.knots))
        self.form = self.predictor.learned.form
        self.solver, self.converged = self._posterior.route, self._posterior.converged
        self.rho_source = "typed" if rho is not None else "estimated" if seen.spread else "unknown"
        self.rho, self.eta = self._estimated_rho() if rho is None else rho, eta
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
        if not self.seen.spread:
            return math.inf
        error = max(self.held_out_rmse, self.stretch.rmse if self.stretch else 0.0) / self._unit
        each = max(posterior.energy / posterior.used, error**2 / posterior.kernel.nugget)
        others = self.grid.size - posterior.used
        raised = margin(misses, len(misses), others, known=posterior.used)
        return raised * math.sqrt(posterior.energy + each * others)

    def estimate(self, cells: Ints) -> Floats:
        measured, estimate = self.seen.at(cells), self.predictor.estimate(self.sorting.forth(cells))
        return np.where(np.isnan(measured), estimate, measured)

    def tensor(self) -> Floats:
        out = self.sorting.restored(self.predictor.tensor())
        out[tuple(self.seen.cells.T)] = self.seen.values
        return out

    @cached_property
    def _noisy(self) -> NoisyBounds:
        return NoisyBounds(self._posterior, self.rho, self.eta / self._unit)

    def intervals(self, cells: Ints) -> Intervals:
        estimate, at = self.estimate(cells), self.sorting.forth(cells)
        known, measured = self.determined(cells), ~np.isnan(self.seen.at(cells))
        usual = np.array(self.predictor.typical(at, self.doubt(cells, self.predictor.unexplained)))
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

    def own_warnings(self) -> list[str]:
        """A suspect value stays in this fit, and would make its levels look noisy."""
        return [] if self.survey.suspects else super().own_warnings()

    def reasons(self, cells: Ints, found: Intervals) -> list[str]:
        general = np.where(np.isinf(found.upper), "the measured values are all alike", "").tolist()
        return [
            gap or other for gap, other in zip(self.survey.reasons(cells), general, strict=True)
        ]

    @property
    def fitted_to(self) -> Measured:
        return to_learn(on_lattice(self.given))

    @property
    def averages_all(self) -> bool:
        return True

    def slab(self, axis: int) -> Slab:
        return Slab(self.grid.shape, (axis,), WHOLE, min(MEAN_CELLS, self.scan))

    def drawn_means(self, axis: int, less: Baseline) -> tuple[Floats, Floats]:
        estimate, _, power = self._interpolated_means(axis, less)
        return estimate, NORMAL * self._unit * rmse(self.predictor.learned.scores) * power

    def level_means(self, axis: int, less: Baseline) -> Intervals:
        """The guarantee is about the interpolant's means, and is widened to hold the others."""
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
        """Between levels that all count alike."""
        return self._posterior.kernel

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
        matrix, order = kernel_summary.clustered_levels(self._posterior.kernel, axis)
        labels = self.grid.factors[axis].labels[self.sorting.levels[axis][order]]
        return pd.DataFrame(matrix, labels, labels)


class WeightedOverRanges(OverRanges, Weighted):
    """A norm over a continuum cannot be estimated from runs, so only a typed ρ gives bounds."""

    def __init__(self, seen: Measurements, **options: Any) -> None:
        super().__init__(seen, **options)
        if self.rho == math.inf:
            self.rho_source, self.condition = "unknown", ""

    def _estimated_rho(self) -> float:
        return math.inf

    def follow_grid(self) -> None:
        self._posterior = self.predictor.posterior
        vars(self).pop("_noisy", None)

    def _on(self, axis: int, levels: Ints) -> FactorKernel:
        return self._posterior.kernel.axes[axis].at(self.sorting.ranks[axis][levels])

    @property
    def _even_kernel(self) -> Kernel:
        axes = [self._on(axis, self.lattice.nodes(axis)) for axis in range(len(self.grid.shape))]
        return replace(self._posterior.kernel, axes=axes)

    def similarity(self, factor: Any) -> pd.DataFrame:
        if (axis := self.grid.axis(factor)) not in self.grid.ranges:
            return super().similarity(factor)
        at = self.listed_levels(axis)
        own, labels = self._on(axis, at), self.grid.factors[axis].labels[at]
        return pd.DataFrame(own.matrix / own.diagonal[0], labels, labels)


def weighted(seen: Measurements, **options: Any) -> Weighted:
    return (WeightedOverRanges if seen.grid.ranges else Weighted)(seen, **options)


def fit_weighted(
    data: Any, *, rho: float | None = None, eta: float = 0.0, seed: int = 0, exclude: Any = None
) -> "WeightedFit":
    """Complete a table with a model that damps each ANOVA term by a learned weight.

    Args:
        data: anything that `fit` takes.
        rho: the bound on ‖T(f − mean)‖. Estimated if left out.
        eta: a bound on the norm of the noise. With 0, the intervals are for what a measurement
            would give, since T allows for scatter of its own.
        seed: fixes the result.
        exclude: combinations that cannot exist, as in `complete`. They are left out of lists
            of cells, and are NaN in a tensor. Means and energies are still over the whole grid.

    Returns:
        The completion.

    Examples:
        >>> model = ex.fit_weighted(ex.sample(ex.friedman(n=2), count=20))
        >>> model.solver, model.rho_source
        ('dense', 'estimated')
    """
    seen = as_measurements(data)
    region = existing(seen, exclude)
    return held(WeightedFit, weighted(seen, rho=rho, eta=eta, seed=seed, region=region))


class WeightedFit(Completion[Weighted]):
    """The completion under the weighted model. Made by `fit_weighted`.

    Attributes:
        form: "factor weights" or "level similarity", as chosen on held-out cells.
        rho: the bound on the table's norm.
        rho_source: "typed", "estimated", or "unknown" where the values are all alike or a factor
            is a quantity.
        eta: the bound on the noise.
        solver: "dense", "grid" or "subset". Past "dense" the guaranteed ranges are wider than
            need be.
        converged: False if the grid solver gave up. The guaranteed ranges allow for that.
        weights: for each factor, the energy expected of a term with it, over the same term without.
            They say nothing of the table if `warnings` says that the model does no better than the
            mean.
    """

    form: str = forwarded()
    rho: float = forwarded()
    rho_source: str = forwarded()
    eta: float = forwarded()
    solver: str = forwarded()
    converged: bool = forwarded()
    weights: pd.Series = forwarded()

    def similarity(self, factor: Any) -> pd.DataFrame:
        """The correlation between the levels of a factor, with like levels next to each other.

        Args:
            factor: a factor's name or position.

        Returns:
            A square table, with the labels on both sides.

        Examples:
            >>> model = ex.fit_weighted(ex.sample(ex.friedman(n=2), count=20))
            >>> model.similarity("x1").shape
            (2, 2)
        """
        return self._inner.similarity(factor)

    @property
    def energy(self) -> Floats:
        """An estimate of the squared norm of each order from 0 to d.

        It is that of the completed tensor or, on a grid too large for that, what the model expects.
        """
        return self._inner.energy.copy()

    def plot(self, name: str = "weights", factor: Any = 0) -> Any:
        """A HoloViews plot: "tensor", "weights", "energy", or a factor's level "similarity".

        Args:
            name: which plot.
            factor: for "similarity", a factor's name or position. For "tensor", a list of the
                factors to draw outermost; by default those that matter most.

        Returns:
            A HoloViews object.

        Examples:
            >>> model = ex.fit_weighted(ex.sample(ex.friedman(n=2), count=20))
            >>> figure = model.plot("similarity", "x1")
        """
        charts = self._inner.insights(0 if name == "tensor" else factor)
        outer = () if isinstance(factor, int) and not factor else factor
        return plot_one({"tensor": lambda: tensor_pictures(self._inner, outer), **charts}, name)

    def _repr_html_(self) -> str:
        table = pd.DataFrame([self._inner.settings()])
        return html_repr(
            f"Weighted fit to {self.observations!r}",
            table,
            [self.reason, self._inner.condition, *self._inner.further_warnings],
            lead=self._inner.no_skill,
        )

    def __repr__(self) -> str:
        return flagged(
            self._inner.no_skill,
            f"WeightedFit(form={self.form!r}, measured={len(self.observations)}, "
            f"held_out_rmse={self.held_out_rmse:.4g}, rho={self.rho:.4g}, eta={self.eta:.4g})",
        )


def _contest(seen: Measurements, seed: int) -> tuple[list[Entrant], Entrant]:
    require_cells(seen, Weighted.title)
    found = _predictor(seen, seed)
    entrant = Entrant(
        "weighted", "weighted", Weighted.title, found.misses, f"with {found.learned.form}"
    )
    return [entrant], entrant


WEIGHTED = Model(
    Weighted.model,
    "Weighted: learned from the data",
    weighted,
    "ex.fit_weighted(seen)",
    WeightedFit,
    ("rho", "eta", "seed"),
    _contest,
)
