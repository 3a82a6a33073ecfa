"""A campaign's workbook as a release writes it, and what it should hold."""

import numbers
import re

import pandas as pd

import explorer as ex
from tests.release import stored, table

GOAL = {"yield": "max", "cost": 2.5}
LIMITS = {"yield": (0, 100)}
EXCLUDE = [{"blend": "plain", "dose": 10.0}]


def _entry(value):
    """Sheets hold a missing number and a missing text alike, as a blank."""
    if value is None or value != value or value == "":
        return None
    return float(value) if isinstance(value, numbers.Real) else stored.label(value)


def runs(campaign):
    return {name: list(map(_entry, column)) for name, column in campaign.runs.items()}


def open_cells(campaign):
    """The cells that are still to be run, which show the levels, candidates and exclusions."""
    return sorted(stored.cell_names(campaign.ask(100), list(table.LEVELS)))


def _played(factors):
    """With a failed run, a repeat, a run that lacks one response, and two that are under way."""
    campaign = ex.Campaign(factors, GOAL, LIMITS, EXCLUDE, seed=3)
    batch = campaign.ask(7)
    results = {"yield": [12, 55.5, "failed", 40, 7, 31, 64], "cost": [1, 2, None, 4, None, 3, 5]}
    campaign.tell(batch.assign(**results))
    campaign.tell(batch.head(1).assign(**{"yield": 14, "cost": 1.5}))
    campaign.ask(2)
    return campaign


def write(folder):
    """The expected content comes from the campaigns in memory, never from reading the files."""
    candidates = table.with_holes()[list(table.LEVELS)]
    expected = {}
    for name, factors in {"campaign.xlsx": table.LEVELS, "candidates.xlsx": candidates}.items():
        campaign = _played(factors)
        campaign.save(folder / name)
        expected[name] = {"runs": runs(campaign), "open": open_cells(campaign)}
    return expected


SHARES = ["oil", "water", "soap"]
LIGANDS = pd.DataFrame(
    {"cone": [118.0, 145.0, 170.0, 182.0, 194.0], "charge": [0.3, -0.1, 0.2, -0.4, 0.1]},
    index=pd.Index(["L1", "L2", "L3", "L4", "L5"], name="ligand"),
)


def _over_ranges():
    """With a mixture, a threshold, an excluded stretch, a bound, a failure and runs under way."""
    factors = {
        "base": ["KOH", "CsF"],
        "heat": ex.Range(60, 120, step=5),
        "rate": ex.Range(1e-4, 0.1, log=True),
    }
    campaign = ex.Campaign(
        factors,
        {"yield": "max", "impurity": "<2"},
        LIMITS,
        [{"base": "KOH", "heat": ">80"}],
        seed=3,
        mixture={tuple(SHARES): 100},
    )
    results = {
        "yield": [12, 55.5, "failed", 40, 7, 31, 97, 64],
        "impurity": [1.5, "<0.5", None, 0.8, 1.1, 3, 10.5, 1.9],
    }
    campaign.tell(campaign.ask(8).assign(**results))
    campaign.ask(2)
    return campaign, {
        "levels": {"base": factors["base"]},
        "ranges": {"heat": [60, 120, 5], "rate": [1e-4, 0.1, None]}
        | {share: [0, 100, None] for share in SHARES},
        "sums": [[SHARES, 100]],
        "never": [[{"base": "KOH"}, "base == 'KOH' and heat > 80"]],
    }


def _in_blocks():
    """With a control, and descriptors that alone name the level L5."""
    factors = {"ligand": list(LIGANDS.index[:4]), "base": ["KOH", "CsF", "DBU"]}
    control = {"ligand": "L1", "base": "KOH"}
    campaign = ex.Campaign(
        factors,
        {"yield": "max"},
        seed=3,
        descriptors={"ligand": LIGANDS},
        blocks="day",
        control=control,
    )
    for day, results in {"Mon": [20, 35, 61.5, 12], "Tue": [26, 44, 18, 52]}.items():
        campaign.tell(campaign.ask(4).assign(**{"yield": results, "day": day}))
    campaign.ask(3)
    levels = factors | {"ligand": list(LIGANDS.index)}
    return campaign, {"levels": levels, "control": control}


def _from_repeats():
    """Begun from observations, of which one setting was run three times and three twice."""
    heats = [61.5, 68.2, 74.9, 83.1, 90.4, 97.7, 104.3, 118.6]
    yields = [20.0, 31, 38, 52, 66, 58, 47, 25]
    once = pd.DataFrame({"base": ["KOH", "CsF"] * 4, "heat": heats, "yield": yields})
    again = once.iloc[[0, 3, 4, 5, 5]].assign(**{"yield": [22.0, 55, 63, 60, 56]})
    seen = ex.load(pd.concat([once, again]), "yield", ["base", "heat"], quantities={"heat": True})
    campaign = ex.Campaign(seen, {"yield": "max"}, seed=3)
    campaign.ask(2)
    return campaign, {
        "levels": {"base": ["KOH", "CsF"]},
        "ranges": {"heat": [61.5, 118.6, None]},
    }


def _rows(frame):
    return [list(map(_entry, row)) for row in frame.itertuples(index=False)]


def facts(campaign, columns):
    """What any release must find in a campaign, whichever model it has.

    Equal runs are listed once, so a row that is a mean may count as one run or as its repeats.
    """
    tally = re.findall(r"(done|under_way|failed)=(\d+)", repr(campaign))
    best = campaign.best(100)
    best = best[[name for name in [*columns, "runs"] if name in best]]
    return {
        "runs": _rows(campaign.runs[columns].drop_duplicates()),
        "tally": {name: int(count) for name, count in tally},
        "best": _rows(best),
    }


def write_format_2(folder):
    """The `rules` are those that the campaign was given, and the `facts` come from memory."""
    expected = {}
    plays = {"ranges.xlsx": _over_ranges, "blocks.xlsx": _in_blocks, "repeats.xlsx": _from_repeats}
    for name, play in plays.items():
        campaign, rules = play()
        campaign.save(folder / name)
        columns = list(campaign.runs.loc[:, :"batch"])
        expected[name] = {"columns": columns, "facts": facts(campaign, columns), "rules": rules}
    return expected
