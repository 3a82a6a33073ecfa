"""The comparison tells a break from an addition."""

import pytest

from tests.release.breaks import breaks
from tests.release.library import signature
from tests.release.records import RELEASES

CALL = signature(lambda data, order=1, *, seed=0: None)
TABLE = {"columns": ["lower", "upper"]}
RATE = {"(range)": [[0, True], [1, True]]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (CALL, signature(lambda data, s=1, *, seed=0: None), "order is gone"),
        (CALL, signature(lambda data, fast=0, order=1, *, seed=0: None), "order moved"),
        (CALL, signature(lambda data, order=2, *, seed=0: None), "order: default"),
        (CALL, signature(lambda data, *, order=1, seed=0: None), "order became KEYWORD_ONLY"),
        (CALL, signature(lambda data, order=1, *, seed=0, to: None), "to is new and required"),
        (TABLE, {"columns": ["lower"]}, "upper is gone"),
        (TABLE, {"columns": ["upper", "lower"]}, "the order"),
        (TABLE, {}, "columns is gone"),
        (RATE, {"(range)": [[0, False], [1, True]]}, "narrowed"),
        ({"(required)": []}, {"(required)": ["--to"]}, "--to is now required"),
    ],
)
def test_a_break_is_named(old, new, message):
    (found,) = breaks(old, new, "item")
    assert found.startswith("item: ") and message in found


def test_additions_are_no_break():
    call = signature(lambda data, order=1, fast=False, *, to=None, seed=0: None)
    new = call | {"columns": ["lower", "upper", "width"], "(range)": [None, [2, False]], "more": 1}
    assert breaks(CALL | TABLE | RATE, new, "item") == []


def test_every_release_is_found():
    assert {"c4b30f9", "6193ebf", "9dfcf9d"} <= {release.name for release in RELEASES}
