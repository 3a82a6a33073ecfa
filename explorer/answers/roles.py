"""What the factors of a table are to its user: something to choose, or a condition that was met.

Nobody chooses the year or the site of a trial. Only names and labels can tell, so these are
guesses, and a verdict always says what it averaged over.
"""

import re
from itertools import permutations

import numpy as np

from explorer.data.grid import Factor, Factors
from explorer.models.block_advice import looks_like_block
from explorer.text.labels import label_text

# Each matches a whole name, so that "binding site" is still something to choose.
_CONDITION = re.compile(
    r"((trial|test|field|study|harvest|crop|growing|random|cv) )?"
    r"(year|yr|season|site|loc|location|env|environment|station|farm|region|trial|plot|operator"
    r"|lab|laboratory|subject|patient|participant|donor|animal|mouse|rater|seed|fold|dataset"
    r"|jahr|ort|standort|année|annee|lieu|año|localidad)s?"
)
_ENTRY = re.compile(
    r"variet(y|ies)|cultivars?|gen|geno|genotypes?|entry|entries|hybrids?|accessions?|clones?|sorte"
)
_ENTRY_CODE = re.compile(rf"(g|v|var|{_ENTRY.pattern}) ?\d+")
_CHECK = re.compile(
    r"((negative|untreated|local) )?(check|control|ctrl)|placebo|untreated|vehicle|sham|baseline"
    r"|wt|wild ?type|reference"
)
_YEARS = (1850, 2100)


def _words(text: str) -> str:
    """In lower case, and without an ending such as "_id" or "name"."""
    spaced = re.sub(r"[\s_.:#-]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return re.sub(r" (id|no|nr|number|name|code)$", "", spaced.strip().casefold())


def _named(factor: Factor, pattern: re.Pattern[str]) -> bool:
    """A factor that joins several columns has a role only if all of them have it."""
    return all(pattern.fullmatch(_words(part)) for part in factor.name.split("+"))


def _is_condition(factor: Factor) -> bool:
    labels = factor.labels
    if labels.dtype.kind == "M" or _named(factor, _CONDITION) or looks_like_block(factor.name):
        return True
    if labels.dtype.kind not in "iu" or len(labels) < 2:
        return False
    in_turn = np.diff(np.sort(labels)).min() == 1  # unlike 1900, 2000 and 2100 rpm
    return bool(in_turn and _YEARS[0] <= labels.min() and labels.max() <= _YEARS[1])


def _is_entry(factor: Factor) -> bool:
    """The sides of a wide table may have no names, and then labels such as G01 tell."""
    if factor.name in ("row", "column"):
        return all(_ENTRY_CODE.fullmatch(_words(label_text(x))) for x in factor.labels)
    return _named(factor, _ENTRY)


def likely_conditions(table: Factors) -> list[int]:
    """Guess the factors that are nothing to choose. None, if that would leave nothing else."""
    factors = table.factors
    found = [axis for axis, factor in enumerate(factors) if _is_condition(factor)]
    left = [axis for axis, factor in enumerate(factors) if axis not in found and varies(factor)]
    return found if left else []


def nested_blocks(table: Factors) -> list[str]:
    """List blocks such as "site+rep", which may be numbered anew under each condition."""
    plain = [factor for factor in table.factors if "+" not in factor.name and not factor.range]
    pairs = permutations((factor.name for factor in plain if _is_condition(factor)), 2)
    return [f"{outer}+{inner}" for outer, inner in pairs if looks_like_block(inner)]


def varies(factor: Factor) -> bool:
    return factor.range is not None or len(factor) > 1


def choices(table: Factors, conditions: list[int]) -> list[int]:
    """List the factors whose setting is for the user to choose."""
    return [j for j, factor in enumerate(table.factors) if j not in conditions and varies(factor)]


def entries(table: Factors, conditions: list[int]) -> int | None:
    """Give the one factor to choose, or else one that is named as the entries of a trial are."""
    if len(free := choices(table, conditions)) > 1:
        free = [axis for axis in free if _is_entry(table.factors[axis])]
    return free[0] if len(free) == 1 and free[0] not in table.ranges else None


def likely_check(factor: Factor) -> int | None:
    """The one level that is labelled as a control, if there is just one."""
    if factor.labels.dtype.kind in "iufmM":
        return None
    found = [i for i, x in enumerate(factor.labels) if _CHECK.fullmatch(_words(label_text(x)))]
    return found[0] if len(found) == 1 else None
