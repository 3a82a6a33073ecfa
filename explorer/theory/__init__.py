"""The constructions of Foucart and Shao as they print them. `docs/paper.md` maps each result.

These work on arrays of all N cells, so they are slower than `explorer.fit`, which gives the same
answers in k dimensions.
"""

from explorer.theory.anova import (
    fft_component,
    fft_projection,
    order_mask,
    recursive_components,
    recursive_projection,
    term_mask,
)
from explorer.theory.exact import (
    exact_center,
    exact_global_error,
    exact_local_error,
    exact_optimal_map,
    spline,
    spline_radius,
)
from explorer.theory.noisy import (
    candidate_center,
    noisy_global_error,
    optimal_sigma,
    regularization_map,
)
from explorer.theory.parameter import (
    chebyshev_radius,
    newton_tau,
    sextic_tau,
    sigma_from_tau,
    tau_from_sigma,
)
from explorer.theory.power import power_c, power_radius, randomized_c, randomized_eigenvalue
from explorer.theory.problem import TensorProblem
from explorer.theory.space import dimension, dimension_estimates, minimal_design

__all__ = [
    "TensorProblem",
    "candidate_center",
    "chebyshev_radius",
    "dimension",
    "dimension_estimates",
    "exact_center",
    "exact_global_error",
    "exact_local_error",
    "exact_optimal_map",
    "fft_component",
    "fft_projection",
    "minimal_design",
    "newton_tau",
    "noisy_global_error",
    "optimal_sigma",
    "order_mask",
    "power_c",
    "power_radius",
    "randomized_c",
    "randomized_eigenvalue",
    "recursive_components",
    "recursive_projection",
    "regularization_map",
    "sextic_tau",
    "sigma_from_tau",
    "spline",
    "spline_radius",
    "tau_from_sigma",
    "term_mask",
]
