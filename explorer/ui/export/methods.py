"""How a report's figures were made, as a paragraph for a paper, with its references."""

from importlib.metadata import version

from explorer.campaign.state import State
from explorer.core.gp.learning import SIMILARITY
from explorer.core.gp.transforms import PLAIN
from explorer.core.limits import describe_count
from explorer.core.tuning.gp import SAMPLES
from explorer.models.learned.automatic import Automatic
from explorer.text.labels import in_words, shorten
from explorer.text.numbers import counted, number
from explorer.ui.findings import Question
from explorer.ui.state.thresholds import wording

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
_WORST_CASE = (
    "Worst-case errors were computed by optimal recovery for tensors near a space of low-order "
    "ANOVA terms (Foucart and Shao); they hold only if the bounds ε on the model error and η on "
    "the noise do."
)


def _names(names: list[str]) -> str:
    return in_words([shorten(name, 40) for name in names], 12)


def _data(best: Automatic) -> list[str]:
    grid, seen = best.grid, best.given
    where = f"{len(seen):,} of the {describe_count(grid.size)} combinations of the levels"
    where = f"{len(seen):,} distinct settings" if grid.ranges else where
    runs = counted(int(seen.counts.sum()), "measurement")
    said = [
        f"The response, {shorten(grid.value, 60)}, was analysed with ANOVA Explorer "
        f"{version('anova-explorer')}, from {runs} at {where} of "
        f"{counted(len(grid.shape), 'factor')} ({_names(grid.names)}).",
        "Replicates entered by their mean and number." * best.averaged,
    ]
    if bounds := int(seen.bounds.sum()):
        how = "treated as censored" if best.models_bounds else "taken at that limit"
        said.append(f"Results beyond a limit of measurement ({bounds:,}) were {how}.")
    if suspects := len(best.survey.suspects):
        said.append(
            f"For fitting, {counted(suspects, 'outlying value was', 'outlying values were')} "
            "replaced by what the other cells suggested."
        )
    if not best.region.whole:
        said.append("Infeasible combinations were left out of all rankings and averages.")
    return said


def _process(best: Automatic) -> list[str]:
    learned, grid = best.selection.learned, best.grid
    assert learned is not None
    said = [
        "The response was modelled by Gaussian process regression (Rasmussen and Williams 2006), "
        "with a product of one covariance function per factor, whose hyperparameters were fitted "
        "by marginal likelihood with priors."
    ]
    if grid.ranges:
        logs = best.about()["logarithmic"]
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
    if best.predictor.used < len(best.seen):
        said.append(f"The posterior rests on a subset of {best.predictor.used:,} measured cells.")
    return said


def _model(best: Automatic) -> list[str]:
    if (order := best.selection.order) is None:
        said = _process(best)
    else:
        terms = {0: "the mean alone", 1: "main effects only"}
        said = [
            "The cell means were fitted by least squares, with an ANOVA model of "
            f"{terms.get(order, f'interactions of up to {order} factors')}, chosen by "
            "cross-validation."
        ]
    if best.blocks:
        said.append(
            f"Blocks ({_names(list(best.blocks))}) were additive random effects, with variances "
            "estimated by restricted maximum likelihood and Satterthwaite's degrees of freedom."
        )
    if best.span != (-float("inf"), float("inf")):
        said.append(f"Estimates were restricted to values {limits_in_words(best)}.")
    intervals = "the cross-validated errors" if order is None else "the standardized residuals"
    return [
        *said,
        f"In cross-validation (Hastie et al. 2009) on {counted(len(best.misses), 'held-out cell')}"
        f", the root mean square error was {number(best.held_out_rmse, 3)}, against a standard "
        f"deviation of {number(best.spread, 3)}.",
        "The model did not predict clearly better than the mean." * bool(best.no_skill),
        f"Typical ranges of cells are 90% prediction intervals, calibrated on {intervals}.",
    ]


def limits_in_words(best: Automatic) -> str:
    (low, high), endless = best.span, float("inf")
    if low == -endless:
        return "" if high == endless else f"of at most {high:g}"
    return f"of at least {low:g}" if high == endless else f"from {low:g} to {high:g}"


def _inference(best: Automatic, question: Question, axis: int | None) -> list[str]:
    said, process = [], best.selection.order is None
    if not best.no_skill:
        said.append(
            "The importance of factors is given by first-order and total Sobol indices, with "
            f"intervals from {SAMPLES} posterior samples{' (Wilson et al. 2020)' * process}."
        )
    if axis is not None:
        how = "least squares" if not process else "generalized least squares"
        if process and best.predictor.posterior.route == "grid":  # type: ignore[attr-defined]
            how = "posterior sampling"
        said.append(
            f"Marginal means of {shorten(best.grid.names[axis], 40)} and their differences were "
            f"estimated by {how}, with 90% intervals that are not adjusted for multiplicity; the "
            "levels that could be the best were found by Dunnett's one-sided test at 10%. "
            "Where the verdict allows for several comparisons, it does so by Bonferroni's rule."
        )
    if question.requirements:
        said.append(
            f"The best cells were sought among those estimated to have "
            f"{wording(question.requirements)}, by a separate model of each further response."
        )
    return said


def _search(campaign: State | None, *, constrained: bool) -> str:
    aims = ["max"]
    if campaign is not None:
        aims = [campaign.plan.goals[k].aim for k in campaign.plan.sought]  # type: ignore[misc]
        constrained = bool(campaign.plan.thresholds)
    rule = "expected improvement (Jones et al. 1998)"
    if set(aims) == {"learn"}:
        rule = "posterior variance"
    elif len(aims) > 1:
        rule = "expected hypervolume improvement (Yang et al. 2019)"
    rule += ", weighted by the probability of meeting the thresholds" * constrained
    return (
        f"Further runs were proposed by {rule}, in batches filled by the kriging believer "
        "(Ginsbourger et al. 2010)."
    )


def methods(
    best: Automatic, question: Question, axis: int | None, campaign: State | None, *, searched: bool
) -> tuple[str, list[str]]:
    """The paragraph, and the works that it cites. `axis` is that of the ranked factor."""
    said = _data(best)
    if best.seen.spread:
        said += [*_model(best), *_inference(best, question, axis)]
    else:
        said.append("All measured values were alike, so no model could be learned.")
    if searched:
        said.append(_search(campaign, constrained=bool(question.requirements)))
    text = " ".join(filter(None, [*said, _WORST_CASE]))
    return text, [entry for cited, entry in REFERENCES.items() if cited in text]
