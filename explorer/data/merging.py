"""Results that are told to a table: which run each one answers, and which are known already."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Ints
from explorer.data.results import Results
from explorer.data.runs import SOURCE, WHY, Runs
from explorer.text.labels import label_text
from explorer.text.numbers import counted

_TRIED = 100  # rows that are looked at for a rare result, each by a pass over the table


class _Row(NamedTuple):
    """One run: its block, and each result as its value and its side, or None for a failure."""

    block: tuple[str, ...]
    results: dict[str, tuple[float, int] | None]

    @classmethod
    def of(cls, runs: Runs, row: int) -> "_Row":
        results = {
            name: None if own.failed[row] else (float(own.values[row]), int(own.sides[row]))
            for name, own in runs.results.items()
            if own.failed[row] or not np.isnan(own.values[row])
        }
        labels = runs.blocks.iloc[row] if runs.block_names else ()
        return cls(tuple(label_text(label).strip() for label in labels), results)

    @property
    def done(self) -> bool:
        return any(result is not None for result in self.results.values())

    def agrees(self, other: "_Row") -> bool:
        """Tell whether both could be one run: no block and no result differs."""
        blocks = zip(self.block, other.block, strict=False)
        return all(a == b or not (a and b) for a, b in blocks) and all(
            other.results.get(name, own) == own for name, own in self.results.items()
        )


def _rows_at(runs: Runs, told: Runs) -> dict[tuple[float, ...], list[int]]:
    """List the rows of the runs at each point that is told."""
    places = defaultdict(list)
    for row in np.flatnonzero(runs.at(told.points)).tolist():
        places[tuple(runs.points[row].tolist())].append(row)
    return places


def _written_in(table: pd.DataFrame, size: int, rows: Ints, told: pd.DataFrame) -> pd.DataFrame:
    """Return a table of `size` rows with the entries that were told for some of them."""
    for name in told:
        given = (told[name].map(label_text).str.strip() != "").to_numpy(bool)
        if given.any():
            column = (
                table[name].to_numpy(object, copy=True) if name in table else np.full(size, None)
            )
            column[rows[given]] = told[name].to_numpy(object)[given]
            table = table.assign(**{name: pd.Series(column, dtype=object)})
    return table


def _filled(runs: Runs, pairs: list[tuple[int, int]], told: Runs) -> Runs:
    """Put all that some told rows hold into the runs that they answer."""
    results = dict(runs.results)
    rows, new = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    for name, own in told.results.items():
        given = (own.known | own.failed)[new]
        results[name] = results[name].replaced(rows[given], own.take(new[given]))
    sources = told.log[[SOURCE] if SOURCE in told.log else []]
    tables = {
        name: _written_in(getattr(runs, name), len(runs), rows, own.iloc[new])
        for name, own in (("blocks", told.blocks), ("left_out", told.left_out), ("log", sources))
        if own.shape[1]
    }
    return replace(runs, results=results, code="", **tables)


def merged(runs: Runs, told: Runs) -> Runs:
    """Give each told result to the first run at its point that lacks it, or else to a new run.

    A told row without results is a run under way, unless its point has a run already.
    """
    both, places, pairs = runs.joined(told), _rows_at(runs.within(told.space), told), []
    held: dict[int, _Row] = {}
    kept = np.ones(len(both), dtype=bool)
    for at, point in enumerate(map(tuple, told.points.tolist())):
        new, own = _Row.of(told, at), len(runs) + at
        for row in places[point]:
            old = held.get(row) or _Row.of(both, row)
            adds = old.done and new.done and not new.results.keys() <= old.results.keys()
            if not new.results or not old.results or (adds and old.agrees(new)):
                held[row] = _Row(new.block if any(new.block) else old.block, old[1] | new[1])
                pairs += [(row, at)] * bool(new.results)
                kept[own] = False
                break
        else:
            places[point].append(own)
    return both if kept.all() else _filled(both, pairs, told).take(kept)


def _is_rare(runs: Runs, row: int) -> bool:
    """Tell whether a run has a result that none at other settings has, unlike a 0 or a pass."""
    elsewhere = ~runs.at(runs.points[[row]])
    return any(
        own.known[row] and not (own.values[elsewhere] == own.values[row]).any()
        for own in runs.results.values()
    )


def with_list(runs: Runs, told: Runs, name: str) -> tuple[Runs, list[str]]:
    """Merge a filled-in list, of which some rows may have been added before, and say what was done.

    A row with the settings and the results of a run is that run again, and no repeat. Results that
    many runs share, such as 0 or a pass, count so only if no row of the list differs from its run.
    Where the list is known by such rows, another result corrects the one that it gave before.
    """
    told = replace(told, log=told.log.assign(**{SOURCE: [name] * len(told)}))
    places = _rows_at(runs.within(told.space), told)
    places = {at: [r for r in rows if not runs.under_way[r]] for at, rows in places.items()}
    same: list[tuple[int, int]] = []
    others: list[tuple[tuple[float, ...], int]] = []
    for at, point in enumerate(map(tuple, told.points.tolist())):
        if not (new := _Row.of(told, at)).results:
            continue
        olds = ((row, _Row.of(runs, row)) for row in places.get(point, ()))
        again = (r for r, old in olds if old.agrees(new) and old[1].keys() & new[1].keys())
        if (row := next(again, None)) is None:
            others.append((point, at))
        else:
            places[point].remove(row)
            same.append((row, at))
    differing = [(point, at) for point, at in others if places.get(point)]
    if not same or (differing and not any(_is_rare(runs, row) for row, _ in same[:_TRIED])):
        return merged(runs, told), []
    sources, corrected = runs.logged(SOURCE, ""), []
    earlier = {name, *sources[[row for row, _ in same]]} - {""}
    for point, at in differing:
        if (row := next((r for r in places[point] if sources[r] in earlier), None)) is not None:
            places[point].remove(row)
            corrected.append((row, at))
    new_rows: Bools = ~np.isin(np.arange(len(told)), [at for _, at in same + corrected])
    known = _filled(runs, corrected, told)
    known = _filled(known, same, replace(told, log=told.log.drop(columns=SOURCE)))
    notes = [
        f"{counted(len(same), 'row was', 'rows were')} in the table already, with the same "
        f"settings and results, and {'count' if len(same) > 1 else 'counts'} once."
    ]
    notes += [f"Corrected the results of {counted(len(corrected), 'run')}."] * bool(corrected)
    return merged(known, told.take(new_rows)), notes


def taken_back(runs: Runs, rows: Bools) -> Runs:
    """Return the table without the results of some runs. Those that were proposed wait again."""
    blank = Results.blank(int(rows.sum()))
    results = {name: own.replaced(rows, blank) for name, own in runs.results.items()}
    log = runs.log.assign(**{SOURCE: np.where(rows, "", runs.logged(SOURCE, ""))})
    proposed = runs.logged(WHY, "") != ""
    return replace(runs, results=results, log=log).take(~rows | proposed)
