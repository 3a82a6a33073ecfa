"""Tables of results as people read them, in the page, the report and the terminal."""

import numpy as np
import pandas as pd

from explorer.text.numbers import number, percent

TYPICAL, GUARANTEED = "typical range (9 in 10)", "guaranteed range"


def span(lower: float, upper: float, digits: int = 4, *, outward: bool = False) -> str:
    """A guaranteed range is rounded `outward`, so that it still holds as printed."""
    if not np.isfinite([lower, upper]).all():
        return "unbounded" if np.isinf([lower, upper]).any() else "–"
    largest = max(abs(lower), abs(upper))
    if not largest or upper - lower <= 1e-12 * largest:
        return number(lower, digits)
    # Enough digits to tell the ends apart.
    power = np.floor(np.log10(largest))
    digits = int(max(digits, min(12, power - np.floor(np.log10(upper - lower)) + 2)))
    step = 10.0 ** (power - digits + 1)
    down, up = (np.floor, np.ceil) if outward else (np.round, np.round)
    ends = down(lower / step + 1e-9) * step + 0.0, up(upper / step - 1e-9) * step + 0.0
    return " to ".join(number(end, digits) for end in ends)


def with_ranges(table: pd.DataFrame) -> pd.DataFrame:
    """A table of predictions, with each pair of bounds as one column: the typical pair first."""
    out = table.loc[:, :"estimate"].copy()
    out[TYPICAL] = list(map(span, table["typical_lower"], table["typical_upper"]))
    pairs = zip(table["lower"], table["upper"], strict=True)
    out[GUARANTEED] = [span(*pair, outward=True) for pair in pairs]
    if table["reason"].any():
        out["why unbounded"] = table["reason"]
    return out


def index_table(sobol: pd.DataFrame) -> pd.DataFrame:
    """Sobol indices in percent, with their ranges if they have any."""
    out = pd.DataFrame({"factor": sobol.index})
    for column, name in (("first", "alone"), ("total", "with interactions")):
        out[name] = ["undefined" if np.isnan(x) else percent(x) for x in sobol[column]]
        if f"{column}_lower" in sobol:
            ends = zip(sobol[f"{column}_lower"], sobol[f"{column}_upper"], strict=True)
            out[f"{name}: guaranteed %"] = [
                span(100 * a, 100 * b, 3, outward=True) for a, b in ends
            ]
    return out


def order_errors(orders: pd.DataFrame) -> pd.DataFrame:
    names = {"dimension": "coefficients", "held_out_rmse": "held-out error (RMS)"}
    return orders.rename(columns=names)
