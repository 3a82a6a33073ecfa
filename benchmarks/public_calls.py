"""Work that takes plain data and uses only public names, so that any release can do it."""

import time

import numpy as np
import pandas as pd

import explorer as ex


def location() -> str:
    return ex.__file__


def completion(seen: pd.DataFrame, rest: pd.DataFrame, levels: dict[str, list]) -> list[float]:
    """The error, the share of cells in their typical range, and the processor time."""

    def cells(table: pd.DataFrame) -> np.ndarray:
        return np.column_stack([pd.Index(own).get_indexer(table[x]) for x, own in levels.items()])

    shape, truth = list(map(len, levels.values())), rest.iloc[:, -1].to_numpy()
    given, asked = ex.Observations(cells(seen), seen.iloc[:, -1], shape, levels), cells(rest)
    start = time.process_time()
    found = ex.complete(given).predict(asked)
    seconds = time.process_time() - start
    inside = (found["typical_lower"] <= truth) & (truth <= found["typical_upper"])
    return [float(np.sqrt(np.mean((found["estimate"] - truth) ** 2))), inside.mean(), seconds]


def replay(
    table: pd.DataFrame, goals: dict[str, str], seed: int, batch: int, runs: int
) -> list[int]:
    """The rows of a screen that a campaign runs."""
    candidates, rows = table.drop(columns=list(goals)), []
    campaign = ex.Campaign(candidates, goals, seed=seed)
    while len(rows) < runs:
        asked = campaign.ask(batch)[candidates.columns].merge(candidates.reset_index())["index"]
        campaign.tell(table.loc[asked])
        rows += asked.tolist()
    return rows
