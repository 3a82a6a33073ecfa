"""How a report's figures were made, as a paragraph for a paper, with its references."""

from collections.abc import Sequence
from importlib.metadata import version

from explorer.answers import motives
from explorer.answers.best import named_conditions
from explorer.answers.inquiry import Inquiry
from explorer.answers.motives import Method
from explorer.core.gp.learning import SIMILARITY
from explorer.core.gp.transforms import PLAIN
from explorer.core.intervals import ANY_VALUE, Span
from explorer.core.limits import describe_count
from explorer.core.tuning.gp import SAMPLES
from explorer.models.interface import averaged
from explorer.models.learned.automatic import Automatic
from explorer.text.labels import in_words, shorten
from explorer.text.numbers import counted, number

# By the words with which the paragraph cites each.
REFERENCES = {
    "Bonilla et al. 2007": "Bonilla, Chai and Williams (2007). Multi-task Gaussian Process "
    "Prediction.",
    "Foucart and Shao": "Foucart and Shao. Worst-Case Completion of Tensors with Approximately "
    "Few ANOVA Terms. Manuscript, Texas A&M University.",
    "Ginsbourger et al. 2010": "Ginsbourger, Le Riche and Carraro (2010). Kriging Is Well-Suited "
    "to Parallelize Optimization.",
    "Hastie et al. 2009": "Hastie, Tibshirani and Friedman (2009). The Elements of Statistical "
    "Learning.",
    "Jones et al. 1998": "Jones, Schonlau and Welch (1998). Efficient Global Optimization of "
    "Expensive Black-Box Functions.",
    "Rasmussen and Williams 2006": "Rasmussen and Williams (2006). Gaussian Processes for Machine "
    "Learning.",
    "Snelson et al. 2004": "Snelson, Rasmussen and Ghahramani (2004). Warped Gaussian Processes.",
    "Wilson et al. 2020": "Wilson et al. (2020). Efficiently Sampling Functions from Gaussian "
    "Process Posteriors.",
    "Yang et al. 2019": "Yang, Emmerich, Deutz et al. (2019). Efficient Computation of Expected "
    "Hypervolume Improvement Using Box Decomposition Algorithms.",
}
_RULES = {
    motives.SPACE_FILLING: "a space-filling design, which uses no results",
    motives.VARIANCE: "posterior variance",
    motives.IMPROVEMENT: "expected improvement (Jones et al. 1998)",
    motives.HYPERVOLUME: "expected hypervolume improvement (Yang et al. 2019)",
}
_WORST_CASE = (
    "Worst-case errors were computed by optimal recovery for tensors near a space of low-order "
    "ANOVA terms (Foucart and Shao); they hold only if the bounds ε on the model error and η on "
    "the noise do."
)


def _names(names: list[str]) -> str:
    return in_words([shorten(name, 40) for name in names], 12)


def _data(model: Automatic) -> list[str]:
    grid, seen = model.grid, model.given
    where = f"{len(seen):,} of the {describe_count(grid.size)} combinations of the levels"
    where = f"{len(seen):,} distinct settings" if grid.ranges else where
    runs = counted(int(seen.counts.sum()), "measurement")
    said = [
        f"The response, {shorten(grid.value, 60)}, was analysed with ANOVA Explorer "
        f"{version('anova-explorer')}, from {runs} at {where} of "
        f"{counted(len(grid.shape), 'factor')} ({_names(grid.names)}).",
        "Replicates entered by their mean and number." * averaged(seen),
    ]
    if bounds := int(seen.bounds.sum()):
        how = "treated as censored" if model.models_bounds else "taken at that limit"
        said.append(f"Results beyond a limit of measurement ({bounds:,}) were {how}.")
    if suspects := len(model.survey.suspects):
        said.append(
            f"For fitting, {counted(suspects, 'outlying value was', 'outlying values were')} "
            "replaced by what the other cells suggested."
        )
    if not model.region.whole:
        said.append("Infeasible combinations were left out of all rankings and averages.")
    return said


def _process(model: Automatic) -> list[str]:
    learned, grid = model.selection.learned, model.grid
    assert learned is not None
    said = [
        "The response was modelled by Gaussian process regression (Rasmussen and Williams 2006), "
        "with a product of one covariance function per factor, whose hyperparameters were fitted "
        "by marginal likelihood with priors."
    ]
    if grid.ranges:
        logs = model.about()["logarithmic"]
        said.append(
            f"Continuous factors ({_names([grid.names[axis] for axis in grid.ranges])}) had a "
            f"Matérn 5/2 covariance{f', on a logarithmic scale for {_names(logs)}' * bool(logs)}."
        )
    if learned.form == SIMILARITY and len(grid.ranges) < len(grid.shape):
        said.append(
            "The similarity of the levels of categorical factors was learned as a low-rank "
            "coregionalization (Bonilla et al. 2007)."
        )
    if described := [f.name for f in grid.factors if f.descriptors is not None]:
        said.append(
            f"Descriptors of {_names(described)} entered through a Matérn term with automatic "
            "relevance determination."
        )
    if learned.warping.name != PLAIN:
        said.append(
            "The response was warped by a monotone transformation (Snelson et al. 2004), here "
            "chosen by leave-one-out cross-validation, and estimates are expected values on the "
            "original scale."
        )
    if learned.kernel.uneven:
        noisy = _names([grid.names[axis] for axis in learned.kernel.uneven])
        said.append(f"Some levels of {noisy} had a noise variance of their own.")
    if model.predictor.used < len(model.seen):
        said.append(f"The posterior rests on a subset of {model.predictor.used:,} measured cells.")
    return said


def _model(model: Automatic) -> list[str]:
    if (order := model.selection.order) is None:
        said = _process(model)
    else:
        terms = {0: "the mean alone", 1: "main effects only"}
        said = [
            "The cell means were fitted by least squares, with an ANOVA model of "
            f"{terms.get(order, f'interactions of up to {order} factors')}, chosen by "
            "cross-validation."
        ]
    if model.blocks:
        said.append(
            f"Blocks ({_names(list(model.blocks))}) were additive random effects, with variances "
            "estimated by restricted maximum likelihood and Satterthwaite's degrees of freedom."
        )
    if model.span != ANY_VALUE:
        said.append(f"Estimates were restricted to values {limits_in_words(model.span)}.")
    intervals = "the cross-validated errors" if order is None else "the standardized residuals"
    return [
        *said,
        f"In cross-validation (Hastie et al. 2009) on {counted(len(model.misses), 'held-out cell')}"
        f", the root mean square error was {number(model.held_out_rmse, 3)}, against a standard "
        f"deviation of {number(model.spread, 3)}.",
        "The model did not predict clearly better than the mean." * bool(model.no_skill),
        f"Typical ranges of cells are 90% prediction intervals, calibrated on {intervals}.",
    ]


def limits_in_words(span: Span) -> str:
    (low, high), endless = span, float("inf")
    if low == -endless:
        return "" if high == endless else f"of at most {high:g}"
    return f"of at least {low:g}" if high == endless else f"from {low:g} to {high:g}"


def _inference(model: Automatic, inquiry: Inquiry, axis: int | None) -> list[str]:
    said, process = [], model.selection.order is None
    if not model.no_skill:
        said.append(
            "The importance of factors is given by first-order and total Sobol indices, with "
            f"intervals from {SAMPLES} posterior samples{' (Wilson et al. 2020)' * process}."
        )
    if axis is not None:
        how = "least squares" if not process else "generalized least squares"
        if process and model.predictor.posterior.route == "grid":  # type: ignore[attr-defined]
            how = "posterior sampling"
        said.append(
            f"Marginal means of {shorten(model.grid.names[axis], 40)} and their differences were "
            f"estimated by {how}, with 90% intervals that are not adjusted for multiplicity; the "
            "levels that could be the best were found by Dunnett's one-sided test at 10%. "
            "Where the verdict allows for several comparisons, it does so by Bonferroni's rule."
        )
    if not isinstance(inquiry.aim, str):
        said.append(f"Estimates were ranked by their distance from the target, {inquiry.aim:g}.")
    if named := [model.grid.names[axis] for axis in named_conditions(inquiry)]:
        said.append(f"The best settings were sought on average over {_names(named)}.")
    if inquiry.required:
        said.append(
            f"The best cells were sought among those estimated to have {inquiry.required}, by a "
            "separate model of each further response."
        )
    return said


def _rule(method: Method) -> str:
    weighted = ", weighted by the probability of meeting the thresholds" * method.constrained
    return _RULES[method.name] + weighted


def _search(made: Sequence[Method], proposed: Sequence[Method]) -> list[str]:
    said = [
        f"{opening} by {', and then by '.join(dict.fromkeys(map(_rule, used)))}."
        for opening, used in (("Runs were chosen", made), ("Further runs were proposed", proposed))
        if used
    ]
    if any(one.name in (motives.IMPROVEMENT, motives.HYPERVOLUME) for one in (*made, *proposed)):
        said.append("Batches were filled by the kriging believer (Ginsbourger et al. 2010).")
    return said


def methods(
    inquiry: Inquiry, axis: int | None, made: Sequence[Method], proposed: Sequence[Method]
) -> tuple[str, list[str]]:
    """Write the paragraph, and list the works that it cites.

    Args:
        axis: that of the ranked factor.
        made, proposed: the methods that chose the finished runs, and those still to make.
    """
    model = inquiry.model
    assert isinstance(model, Automatic)
    said = _data(model)
    if model.seen.spread:
        said += [*_model(model), *_inference(model, inquiry, axis)]
    else:
        said.append("All measured values were alike, so no model could be learned.")
    text = " ".join(filter(None, [*said, *_search(made, proposed), _WORST_CASE]))
    return text, [entry for cited, entry in REFERENCES.items() if cited in text]
