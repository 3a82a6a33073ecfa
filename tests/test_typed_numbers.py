"""Wherever a number is typed, "1,5" is one and a half, and "1,200" is asked about."""

import click
import pandas as pd
import pytest

import explorer as ex
from explorer.answers.goals import aim_of, threshold_of
from explorer.campaign.typed import typed_levels, typed_mixtures
from explorer.cli.number_flags import Number, NumberRange
from explorer.core.errors import InputError
from explorer.data.conditions import stretch_of
from explorer.data.entries import result_of, setting_of
from explorer.data.grid import Factor
from explorer.data.response_limits import typed_limits
from explorer.ui.state import catalogue

HEAT = Factor("heat", pd.Index([], dtype=float), range=ex.Range(0, 2000))


def damping(text):
    code = catalogue.source("sobol", 2, 2, text, "").code
    return float(code.removesuffix("])").rpartition(" ")[2])


READERS = {
    "result": result_of,
    "bound": lambda text: result_of(f"<{text}"),
    "setting": lambda text: setting_of(HEAT, text),
    "rule": lambda text: stretch_of(HEAT, f">{text}").low,
    "target": aim_of,
    "threshold": lambda text: threshold_of(f"<{text}").value,
    "range": lambda text: typed_levels(f"heat: 0 to {text}")["heat"].high,
    "mixture": lambda text: typed_mixtures(f"a + b = {text}")[0]["a", "b"],
    "limits": lambda text: typed_limits(f"0; {text}")[1],
    "list": lambda text: damping(f"0; {text}"),
    "flag": Number(),
    "flag with ends": NumberRange(0, 2000),
}


@pytest.mark.parametrize("name", READERS)
def test_one_rule(name):
    read = READERS[name]
    texts = {"1,5": 1.5, "0,125": 0.125, "1,2345": 1.2345, "1.200": 1.2, "1200": 1200, "2e1": 20}
    assert {text: read(text) for text in texts} == texts
    with pytest.raises((InputError, click.BadParameter), match=r"could be 1\.200 or 1200"):
        read("1,200")


def test_commas_part_a_list_unless_one_could_set_off_thousands():
    assert typed_limits("1,200") == typed_limits("1, 200") == (1, 200)
    assert damping("1,200") == damping("1 200") == 200
    for read in (typed_limits, damping):
        with pytest.raises(InputError, match="could be"):
            read("0, 1,200")
