"""A table of our figures beside the paper's."""

import math
from dataclasses import dataclass, field

import pandas as pd


def like(printed: str, value: float) -> str:
    """`value` with as many digits as the paper's figure."""
    if math.isinf(value):
        return "unbounded"
    mantissa, exponent, _ = printed.partition("e")
    return f"{value:.{len(mantissa.partition('.')[2])}{exponent or 'f'}}"


@dataclass
class Comparison:
    """`name` is the file that it is written to. `reasons` explain each difference."""

    name: str
    title: str
    reasons: list[str] = field(default_factory=list)
    rows: list[dict[str, str]] = field(default_factory=list)

    def add(self, quantity: str, paper: str, ours: float, **more: str) -> None:
        self.rows.append({"quantity": quantity, "paper": paper, "ours": like(paper, ours), **more})

    def add_new(self, quantity: str, ours: str) -> None:
        """A figure that the paper does not have."""
        self.rows.append({"quantity": quantity, "paper": "–", "ours": ours})

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows).fillna("")
