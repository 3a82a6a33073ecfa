"""What is said as ε and η move. Python fills it in for the page, and the browser in an export."""

WORDS = {
    "promise": "{subject} is within {distance} of the truth, provided that {bounds} hold.",
    "broken": "{subject} would be within {distance} of the truth if ε and η held, but they do not.",
    "refuted": (
        "{subject} would be within {distance} of the truth if ε and η held, but the held-back "
        "cells show a larger error."
    ),
    "both_given": "ε and η",
    "one_guessed": "ε and η ({symbol} is an estimate)",
    "both_guessed": "the estimates of ε and η",
    "rms": "{error} per cell (RMS)",
    "per_cell": "{error} per cell",
    "of_truth": "{share} of the truth",
    "violation": "the true {symbol} is {truth}, above the chosen {bound}",
    "void": "The guarantee is void: {violations}.",
    "missed": (
        "The guarantee is void: it allows an error of {promised} in all, and on {cells} alone the "
        "error is {error}."
    ),
    "missed_with_noise": (
        "The guarantee is void, unless held-back cells are noisier than η allows measured ones to "
        "be. It allows an error of {promised} in all. On {cells} alone the error is {error}, of "
        "which their own noise could then explain at most {noise}."
    ),
    "doubted": (
        "On {cells} the error is {error} per cell, above the promised {promised}. That casts doubt "
        "on ε and η, but is no proof: the promise is for the average over all cells{noise}."
    ),
    "own_noise": ", and held-back ones carry noise of their own",
    "too_tight": (
        "The data lie δ = {delta} from the model, which is more than ε + η. To cover δ they must "
        "rise, say to ε = {eps} and η = {eta}. The true ones are likely to be larger still."
    ),
    "cover_misfit": "Raise ε and η to cover δ",
    "start_again": "Start again",
    "start_again_help": "Put the model, the sampling and the cells back as they were at first.",
    "no_result": "no result for these settings",
    "not_a_bound": "Type a number of at least 0, or nothing for the default.",
    "all_measured": "These cells are all measured:\nτ♯ = min(1, ε/δ) = {tau}.",
    "no_errors": "Every cell is measured without noise:\nall errors are 0.",
    "bracket": "τ♯ lies between ½ and ε/(ε + η)",
    "no_bracket": "ε = η, so τ♯ = ½",
}

# The label of each bound's slider, and its explanation.
BOUND_LABELS = {
    "eps": (
        "Model bound ε",
        "How far the truth may lie from the model: the norm of its terms above order s.",
    ),
    "eta": ("Noise bound η", "How large the noise may be: its norm over all measured cells."),
}

# What a bound is a multiple of, by its origin.
REFERENCES = {
    "true": "true value",
    "estimated": "estimate",
    "replicates": "estimate from replicates",
}

# Sentences that point to a control or a tab of the served page, which an export may lack.
POINTERS = {
    "hold_back": "Hide some, or lower the rate.",
    "numbers": "Answers uses the numbers themselves.",
    "lower_rate": "Lower the Overview's sampling rate to try a completion.",
}


def without_pointers(text: str) -> str:
    for pointer in POINTERS.values():
        text = text.removesuffix(f" {pointer}")
    return text


def say(key: str, **parts: str) -> str:
    return WORDS[key].format(**parts)
