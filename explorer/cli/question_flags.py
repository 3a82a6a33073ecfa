"""The options that say what is wanted of a table."""

import re
from collections.abc import Sequence
from typing import Any

import click

from explorer.cli.file_flags import together
from explorer.core.intervals import Span
from explorer.data.response_limits import typed_limits


def _named(texts: Sequence[str], flag: str, example: str) -> dict[str, str]:
    pairs = [re.fullmatch(r"(.*)(?<![<>])=(.*)", text, re.DOTALL) for text in texts]
    if not all(pair and pair[1].strip() for pair in pairs):
        raise click.BadParameter(f"name the response, as in {example}.", param_hint=flag)
    return {pair[1].strip(): pair[2] for pair in pairs if pair}


def _with_equals(goal: str) -> str:
    """Spell out "impurity<2" and "impurity<=2" as "impurity=<2" and "impurity=<=2"."""
    return re.sub(r"=?\s*([<>≤≥]=?[^<>=]*)$", r"=\1", goal, count=1)


def goal_flags(texts: Sequence[str]) -> dict[str, str]:
    """Read flags such as "yield=max" and "impurity<2" as the argument `goal`."""
    return _named(list(map(_with_equals, texts)), "--goal", "yield=max")


def limit_flags(texts: Sequence[str]) -> dict[str, Span]:
    """Read flags such as "yield=0,100" as the argument `limits`."""
    named = _named(texts, "--limits", "yield=0,100")
    return {name: typed_limits(text) for name, text in named.items()}


def _goal(_context: Any, _option: Any, texts: tuple[str, ...]) -> Any:
    """Read --goal, where a single aim with no name, such as "min" or "7", is for the value."""
    if len(texts) == 1 and not re.match(r"\s*[^\s<>=≤≥].*[<>=≤≥]", texts[0], re.DOTALL):
        return texts[0]
    return goal_flags(texts) or None


def _conditions(_context: Any, _option: Any, texts: tuple[str, ...]) -> list[str] | None:
    return list(texts) or None


question_options = together(
    click.option("--goal", multiple=True, metavar="RESPONSE=AIM", callback=_goal,
                 help='max, min, a number to hit, or a threshold, as in "impurity<2". Alone, '
                      "such as min, it is for the value. May be repeated."),
    click.option("--conditions", multiple=True, metavar="A,B", callback=_conditions,
                 help="Factors such as site or year, which are averaged over and never chosen. "
                      'By default their names tell; "" names none.'),
)  # fmt: skip
