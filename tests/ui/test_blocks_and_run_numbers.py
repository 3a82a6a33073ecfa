"""Blocks that are numbered anew at each site, and the numbers of runs after repeats."""

import io
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import explorer as ex
from explorer.core.errors import InputError
from explorer.ui.table_controls import _blocks_control
from explorer.ui.tabs.campaign_tab import CampaignTab
from explorer.ui.tabs.next_runs import NextRuns


def trial():
    rows = pd.DataFrame(
        product(["A", "B", "C", "D"], ["north", "south"], [1, 2]),
        columns=["variety", "site", "rep"],
    )
    rows["yield"] = np.repeat([3, 5, 6, 9], 4) + np.random.default_rng(0).random(16)
    return ex.load(rows, "yield", ["variety", "site", "rep"])


def test_the_menu_of_blocks_offers_the_reps_within_each_site():
    session = ex.Explorer(trial())._session
    menu = _blocks_control(session)
    assert menu.options == ["variety", "site", "rep", "site+rep"]
    menu.hear({"value": [3]})
    view = NextRuns(session)
    with view.completion(view.snapshot) as best:
        assert list(best.blocks) == ["site+rep"]
    listed = pd.read_excel(io.BytesIO(view._list()[1]()), engine="calamine")
    assert list(listed) == ["variety", "site", "rep", "yield"]
    session.settings.blocks = "site,rep"
    with pytest.raises(InputError, match="one column of blocks"):
        session.start_campaign()()


def test_new_runs_are_numbered_after_all_repeats():
    cells = pd.DataFrame(product(["KOH", "CsF", "TEA"], list("pqrs")), columns=["base", "ligand"])
    rows = pd.concat([cells[:6], cells[:2]]).assign(**{"yield": [5, 9, 2, 7, 4, 8, 6, 10]})
    rows = pd.concat([rows, cells[-1:].assign(**{"yield": 3})])
    session = ex.Explorer(ex.load(rows, "yield", ["base", "ligand"]))._session
    session.take(session.start_campaign()())
    tab = CampaignTab(session)
    assert "9 runs done" in tab._summary.object
    assert re.findall(r"yield of run (\d+)", tab._table.object)[:5] == list(map(str, range(10, 15)))
    tab._enter("9:0", "lots")
    assert "Run 10:" in tab.message.object
