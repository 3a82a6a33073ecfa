"""The weighted model, with labels."""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import real_number, whole_number
from explorer.core.arrays import Floats, Ints
from explorer.core.caching import cached_property
from explorer.core.choice.by_power import suggest_cells, typical_power
from explorer.core.choice.search import Allowed
from explorer.core.errors import InputError
from explorer.core.handles import forwarded, held
from explorer.core.held_out import rmse
from explorer.core.intervals import Intervals, typical_quantile
from explorer.core.learned import kernel_summary
from explorer.core.learned.form_choice import Learned, learn
from explorer.core.learned.guarantee import NoisyBounds, exact_data_reach
from explorer.core.learned.interpolation import Interpolant
from explorer.core.paper.whole_tensor import order_energies, term_energies
from explorer.data.grid import Factor
from explorer.data.measurements import Measurements
from explorer.models.completion import Completion
from explorer.models.fixed_order.bounds import MARGIN
from explorer.models.inputs import as_measurements
from explorer.models.interface import Completer, Entrant, Figure, Model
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
_HELD_OUT = "The error on measured cells that were left out while the model was learned."
_FORM = (
    "Factor weights treat all levels of a factor alike. Level similarity learns which are close."
)
_RHO = "How large the table may be in the learned norm. The guaranteed ranges grow with it."
_LEAST_CELLS = 5
_LEARNED: WeakKeyDictionary[Measurements, dict[int, Learned]] = WeakKeyDictionary()


def _positions(factor: Factor) -> Floats | None:
    """Ordered levels, evenly spaced from 0 to 1. Ranks suit doses and times on any scale."""
    labels = factor.labels
    if len(labels) < 3 or not (labels.dtype.kind in "iufmM" or labels.dtype == "interval"):
        return None
    return np.argsort(labels.argsort()) / (len(labels) - 1)


def learned(seen: Measurements, seed: int) -> Learned:
    """What the weighted model learns from these observations, computed once."""
    if len(seen) < _LEAST_CELLS:
        raise InputError(
            f"The weighted model needs at least {_LEAST_CELLS} measured cells to learn from, and "
            f"there are {len(seen)}. Use a fixed order."
        )
    what = "The weighted model was given a factor of {} levels"
    limits.require(what, max(seen.shape), limits.KERNEL_LEVELS, "Bin it, or use a fixed order.")
    known = _LEARNED.setdefault(seen, {})
    if seed not in known:
        positions = [_positions(factor) for factor in seen.grid.factors]
        known[seed] = learn(seen.cells, seen.values, seen.shape, positions, seed)
    return known[seed]


class Weighted(Completer):
    model, title, condition = "weighted", "the weighted model", CONDITION

    def __init__(
        self, seen: Measurements, rho: float | None = None, eta: float = 0.0, seed: int = 0
    ) -> None:
        super().__init__(seen)
        rho, eta = None if rho is None else real_number("rho", rho), real_number("eta", eta)
        self._seed = seed = whole_number("seed", seed)
        self._learned = found = learned(seen, seed)
        self._core = Interpolant(
            found.kernel, seen.cells, (seen.values - found.centre) / found.scale
        )
        self.form = found.form
        self.solver, self.converged = self._core.route, self._core.converged
        self.rho_source = "estimated" if rho is None else "typed"
        self.rho, self.eta = self._estimated_rho() if rho is None else rho, eta
        if self.rho < (least := math.sqrt(self._core.energy)):
            raise InputError(
                f"rho = {self.rho:.6g} is below the norm of the completion itself. Give at least "
                f"{number(rounded_up(least, 4))}, or leave rho out."
            )
        if self.grid.size > limits.KERNEL_GRID:
            self.scan = 10_000

    def _estimated_rho(self) -> float:
        """Each further cell adds its squared error over P² to the squared norm."""
        core = self._core
        each = (core.unit * max(1.0, rmse(self._learned.scores))) ** 2
        return MARGIN * math.sqrt(core.energy + each * (self.grid.size - core.used))

    @property
    def reason(self) -> str | None:
        if not self.converged:
            return (
                "The solver did not converge, so the estimates are rough. The guaranteed ranges "
                "allow for that."
            )
        if self.solver == "subset":
            return (
                f"The table is too large for all its cells to be used: the estimates rest on "
                f"{self._core.used:,} of the {len(self.seen):,} measured ones."
            )
        return None

    @property
    def held_out_rmse(self) -> float:
        return rmse(self._learned.misses[self.form])

    def _restored(self, standardized: Floats) -> Floats:
        return self._learned.centre + self._learned.scale * standardized

    def estimate(self, cells: Ints) -> Floats:
        measured = self.seen.at(cells)
        return np.where(np.isnan(measured), self._restored(self._core.estimate(cells)), measured)

    def tensor(self) -> Floats:
        out = self._restored(self._core.tensor)
        out[tuple(self.seen.cells.T)] = self.seen.values
        return out

    @cached_property
    def _noisy(self) -> NoisyBounds:
        return NoisyBounds(self._core, self.rho, self.eta / self._learned.scale)

    def intervals(self, cells: Ints) -> Intervals:
        estimate, power = self.estimate(cells), self._learned.scale * self._core.power(cells)
        if self.eta > 1e-100 * self._learned.scale:
            lower, upper = map(self._restored, self._noisy.ends(cells))
            lower, upper = np.minimum(lower, estimate), np.maximum(upper, estimate)
            power = np.maximum(power, self._learned.scale * math.sqrt(self._core.kernel.nugget))
        else:
            radius = power * exact_data_reach(self._core, self.rho)
            lower, upper = estimate - radius, estimate + radius
        usual = power * self._core.unit * typical_quantile(self._learned.scores)
        typical = np.maximum(estimate - usual, lower), np.minimum(estimate + usual, upper)
        return Intervals(estimate, np.ones(len(cells), dtype=bool), lower, upper, *typical)

    def suggest(self, count: int, allowed: Allowed) -> Ints:
        what = "The weighted model was asked for {} suggestions"
        limits.require(what, count, limits.KERNEL_SUGGESTIONS, "Ask for fewer at a time.")
        return suggest_cells(self._core, count, allowed)

    def outlook(self, cells: Ints) -> tuple[str, dict[str, Any]]:
        unit = self._learned.scale * self._core.unit * rmse(self._learned.scores)
        now, later = (unit * power for power in typical_power(self._core, cells))
        return (
            f"the RMS error on the cells that are unmeasured now goes from about {number(now, 3)} "
            f"to {number(later, 3)}. That is an estimate."
        ), {"rmse": later}

    def settings(self) -> dict[str, Any]:
        own = ("form", "held_out_rmse", "rho", "rho_source", "eta", "solver")
        return {name: getattr(self, name) for name in own} | {"seed": self._seed}

    def figures(self) -> list[Figure]:
        return [
            Figure("held-out error", number(self.held_out_rmse), "RMS, an estimate", _HELD_OUT),
            Figure("form", self.form, "chosen on held-out cells", _FORM),
            Figure("radius ρ", number(self.rho), self.rho_source, _RHO),
            Figure("noise bound η", number(self.eta), "with 0, ranges are for a measurement"),
        ]

    def findings(self) -> dict[str, tuple[str, pd.DataFrame, Any]]:
        weights = self.weights
        return {"weights": ("Weight of each factor", weights.reset_index(), weights.tolist())}

    def insights(self, factor: Any) -> Charts:
        name = self.grid.names[self.grid.axis(factor)]
        return {
            "weights": lambda: weight_chart(self.weights),
            "energy": lambda: energy_chart(self.energy, None, estimated=True),
            "similarity": lambda: similarity_chart(name, self.similarity(factor)),
        }

    @property
    def weights(self) -> pd.Series:
        index = pd.Index(self.grid.names, name="factor")
        return pd.Series(kernel_summary.factor_weights(self._core.kernel), index, name="weight")

    @cached_property
    def energy(self) -> Floats:
        found = self._learned
        if self.grid.size <= limits.KERNEL_GRID:
            return order_energies(term_energies(self.tensor()))
        energy = found.scale**2 * kernel_summary.expected_energy(found.kernel)
        energy[0] = found.centre**2 * self.grid.size
        return energy

    def similarity(self, factor: Any) -> pd.DataFrame:
        axis = self.grid.axis(factor)
        matrix, order = kernel_summary.clustered_levels(self._core.kernel, axis)
        labels = self.grid.factors[axis].labels[order]
        return pd.DataFrame(matrix, labels, labels)


def fit_weighted(
    data: Any, *, rho: float | None = None, eta: float = 0.0, seed: int = 0
) -> "WeightedFit":
    """Complete a table with a model that damps each ANOVA term by a learned weight.

    Args:
        data: anything that `fit` takes.
        rho: the bound on ‖T(f − mean)‖. Estimated if left out.
        eta: a bound on the norm of the noise. With 0, the intervals are for what a measurement
            would give, since T allows for scatter of its own.
        seed: fixes the result.

    Returns:
        The completion.

    Examples:
        >>> model = ex.fit_weighted(ex.sample(ex.friedman(n=2), count=20))
        >>> model.solver, model.rho_source
        ('dense', 'estimated')
    """
    return held(WeightedFit, Weighted(as_measurements(data), rho, eta, seed))


class WeightedFit(Completion[Weighted]):
    """The completion under the weighted model. Made by `fit_weighted`.

    Attributes:
        form: "factor weights" or "level similarity", as chosen on held-out cells.
        held_out_rmse: its RMS error on them.
        rho: the bound on the table's norm.
        rho_source: "typed" or "estimated".
        eta: the bound on the noise.
        solver: "dense", "grid" or "subset". Past "dense" the guaranteed ranges are wider than
            need be.
        converged: False if the grid solver gave up. The guaranteed ranges allow for that.
        weights: for each factor, the energy expected of a term with it, over the same term without.
    """

    form: str = forwarded()
    held_out_rmse: float = forwarded()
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
        """A HoloViews plot: "weights", "energy", or the "similarity" of a factor's levels.

        Args:
            name: which plot.
            factor: for "similarity", a factor's name or position.

        Returns:
            A HoloViews object.

        Examples:
            >>> model = ex.fit_weighted(ex.sample(ex.friedman(n=2), count=20))
            >>> figure = model.plot("similarity", "x1")
        """
        return plot_one(self._inner.insights(factor), name)

    def _repr_html_(self) -> str:
        table = pd.DataFrame([self._inner.settings()])
        return html_repr(f"Weighted fit to {self.observations!r}", table, [self.reason, CONDITION])

    def __repr__(self) -> str:
        return (
            f"WeightedFit(form={self.form!r}, measured={len(self.observations)}, "
            f"held_out_rmse={self.held_out_rmse:.4g}, rho={self.rho:.4g}, eta={self.eta:.4g})"
        )


def _contest(seen: Measurements, _folds: list[Ints], seed: int) -> tuple[list[Entrant], Entrant]:
    found = learned(seen, seed)  # which has held out the same folds
    misses = found.misses[found.form]
    entrant = Entrant("weighted", "weighted", Weighted.title, misses, f"with {found.form}")
    return [entrant], entrant


WEIGHTED = Model(
    Weighted.model,
    "Weighted: learned from the data",
    Weighted,
    "ex.fit_weighted(seen)",
    WeightedFit,
    ("rho", "eta", "seed"),
    _contest,
)
