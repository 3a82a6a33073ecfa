"""A small invented table, with labels of each type."""

from itertools import product

import pandas as pd

LEVELS = {
    "blend": ["plain", "crème 東", "=1+1"],
    "dose": [0.5, 2.0, 10.0],
    "day": [pd.Timestamp("2024-02-29"), pd.Timestamp("2024-11-05")],
}


def whole():
    rows = [
        (blend, dose, day, 10 + 3 * i + j * j - 2 * k + (5 * i + 3 * j + i * j + k * j) % 7 / 7)
        for (i, blend), (j, dose), (k, day) in product(*map(enumerate, LEVELS.values()))
    ]
    return pd.DataFrame(rows, columns=[*LEVELS, "yield"])


def with_holes():
    """Order 1 determines every cell. Order 2 cannot, as one blend never meets one dose."""
    return whole().drop([3, 6, 16, 17]).reset_index(drop=True)
